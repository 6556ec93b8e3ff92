"""The editable model behind `Builder` and `Solver`, and the snapshots of it that programs keep.

Columns and rows are both *variables*: a row stands for its activity, the value of its left side.
Each has a key that is never used again, so removing one renumbers nothing.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import cached_property
from itertools import chain, pairwise, repeat
from typing import NamedTuple

import numpy as np
from gmpy2 import gcd, lcm, mpq

from exactlp.core.arrays.integers import compact, object_array
from exactlp.core.arrays.sparse import SparseIntegers
from exactlp.core.matrix import Matrix, trusted_matrix
from exactlp.core.types import Integer
from exactlp.core.vector import Vector, trusted_vector
from exactlp.model.model import Bounds, Model

Key = int
Interval = tuple[mpq | None, mpq | None]
Integers = dict[Key, Integer]


class Terms(NamedTuple):
    """A sparse vector by key: nonzero numerators over a positive denominator. Never changed."""

    numerators: Integers
    denominator: Integer = 1

    @classmethod
    def of(cls, values: Mapping[Key, mpq]) -> "Terms":
        """The terms of these rationals."""
        common = lcm(1, *{value.denominator for value in values.values()})
        numerators = {k: v.numerator * (common // v.denominator) for k, v in values.items() if v}
        return cls(numerators, common)

    @classmethod
    def of_vector(cls, vector: Vector, keys: Iterable[Key]) -> "Terms":
        """The terms of a vector whose entries have these keys."""
        pairs = zip(keys, vector.numerators.tolist(), strict=True)
        return cls({key: value for key, value in pairs if value}, vector.denominator)

    def rationals(self) -> dict[Key, mpq]:
        """The nonzero entries."""
        return {key: mpq(value, self.denominator) for key, value in self.numerators.items()}

    def replaced(self, values: Mapping[Key, mpq]) -> "Terms":
        """These terms with some entries set, in lowest terms."""
        kept = self.numerators.copy()
        for key in values:
            kept.pop(key, None)
        return Terms(kept, self.denominator).plus(Terms.of(values)).reduced()

    def plus(self, other: "Terms") -> "Terms":
        """The sum, over the least common multiple of the denominators."""
        if not other.numerators:
            return self
        if not self.numerators:
            return other
        common = lcm(self.denominator, other.denominator)
        total, factor = self.times(common // self.denominator), common // other.denominator
        for key, value in (other.numerators if factor == 1 else other.times(factor)).items():
            if key not in total or (value := total[key] + value):
                total[key] = value
            else:
                del total[key]
        return Terms(total, common)

    def times(self, factor: Integer) -> Integers:
        """A new dict of the numerators times a nonzero integer."""
        if factor == 1:
            return self.numerators.copy()
        return {key: value * factor for key, value in self.numerators.items()}

    def reduced(self) -> "Terms":
        """The same vector over its least denominator."""
        shared = self.denominator == 1 or gcd(self.denominator, *self.numerators.values())
        if shared == 1:
            return self
        numerators = {key: value // shared for key, value in self.numerators.items()}
        return Terms(numerators, self.denominator // shared)

    def vector(self, keys: Iterable[Key], names: tuple[str, ...]) -> Vector:
        """The entries at these keys, under these names."""
        get = self.numerators.get
        numerators = compact(object_array([get(key, 0) for key in keys]))
        return trusted_vector(numerators, self.denominator, names)


NO_TERMS = Terms({})


def integer_matrix(rows: Iterable[Integers], columns: Iterable[Key]) -> SparseIntegers:
    """The entries of these rows in these columns, whose keys ascend."""
    lines, keys = list(rows), np.fromiter(columns, np.int64)
    found = np.fromiter(chain.from_iterable(lines), np.int64)
    entries = compact(object_array(chain.from_iterable(line.values() for line in lines)))
    owners = np.repeat(np.arange(len(lines)), [len(line) for line in lines])
    places = keys.searchsorted(found)
    kept = np.append(keys, -1)[places] == found
    shape = (len(lines), len(keys))
    return SparseIntegers.from_triplets(shape, owners[kept], places[kept], entries[kept])


class Structure:
    """The columns, rows and entries at one moment. Snapshots share it while those stay the same."""

    def __init__(
        self,
        columns: dict[str, Key],
        rows: dict[str, Key],
        terms: dict[Key, Terms],
        integers: set[Key],
    ) -> None:
        self.column_names, self.columns = tuple(columns), tuple(columns.values())
        self.row_names, self.rows = tuple(rows), tuple(rows.values())
        self.terms = terms.copy()
        self.integers = tuple(
            [n for n, key in columns.items() if key in integers] if integers else ()
        )

    @cached_property
    def matrix(self) -> Matrix:
        """The entries."""
        rows = [self.terms[key] for key in self.rows]
        entries = integer_matrix([row.numerators for row in rows], self.columns)
        return trusted_matrix(entries, compact(object_array(row.denominator for row in rows)))


class Snapshot:
    """The source of the deferred fields of the program at one moment."""

    def __init__(
        self, structure: Structure, bounds: dict[Key, Interval], costs: dict[Key, mpq]
    ) -> None:
        self.structure, self.bounds, self.costs = structure, bounds, costs

    def objective(self) -> Vector:
        """`Model.objective`."""
        return Terms.of(self.costs).vector(self.structure.columns, self.structure.column_names)

    def matrix(self) -> Matrix:
        """`Model.matrix`."""
        return self.structure.matrix

    def row_lower(self) -> Bounds:
        """`Model.row_lower`."""
        return tuple([self.bounds[key][0] for key in self.structure.rows])

    def row_upper(self) -> Bounds:
        """`Model.row_upper`."""
        return tuple([self.bounds[key][1] for key in self.structure.rows])

    def lower(self) -> Bounds:
        """`Model.lower`."""
        return tuple([self.bounds[key][0] for key in self.structure.columns])

    def upper(self) -> Bounds:
        """`Model.upper`."""
        return tuple([self.bounds[key][1] for key in self.structure.columns])

    def dense_rows(self) -> tuple[list[list[int]], list[int]]:
        """Each row's numerators, zeros included, and the denominators. It makes no array."""
        rows, columns = self.structure.terms.values(), self.structure.columns
        dense = [[*map(int, map(row.get, columns, repeat(0)))] for row, _ in rows]
        return dense, [int(row.denominator) for row in rows]


class Change(NamedTuple):
    """A valid change. Applying it twice is the same as applying it once.

    `costs` replace the model's for their keys; in `columns` and `rows`, None removes.
    `terms` are those of new rows, and `entries` are set in old ones, by row and then by column.
    `growth` is how many bits longer the new entries are than what they were read from.
    `integers` are those of the new columns that are integer.
    """

    bounds: Mapping[Key, Interval] = {}
    terms: Mapping[Key, Terms] = {}
    costs: Mapping[Key, mpq] = {}
    columns: Mapping[str, Key | None] = {}
    rows: Mapping[str, Key | None] = {}
    removed: Iterable[Key] = ()
    maximize: bool | None = None
    growth: int = 0
    integers: Iterable[Key] = ()
    entries: Mapping[Key, Mapping[Key, mpq]] = {}


class EditableModel:
    """A program in dicts. Keys ascend in the order of the columns, and in that of the rows.

    `changed_keys` are the variables whose bounds, terms or existence have changed since a solver
    last emptied the set, and `costs_changed` says the same of the objective.

    Snapshots share the rows, so to change one is to copy it. Edits therefore wait until `terms` is
    read, and a series of them costs one copy.
    """

    def __init__(
        self, name: str, maximize: bool, constant: mpq, objective_name: str = "objective"
    ) -> None:
        self.columns: dict[str, Key] = {}
        self.rows: dict[str, Key] = {}
        self.bounds: dict[Key, Interval] = {}
        self.costs: dict[Key, mpq] = {}
        self._terms: dict[Key, Terms] = {}
        self._edits: dict[Key, dict[Key, mpq]] = {}  # By row. They fit the row's denominator.
        self._rows_by_column: dict[Key, set[Key]] | None = None  # Made when first asked for.
        self.integers: set[Key] = set()
        self.maximize, self.constant = maximize, constant
        self._titles = {"name": str(name), "objective_name": objective_name}
        self.next_key = 0
        self.changed_keys: set[Key] = set()
        self.costs_changed = False
        self._structure: Structure | None = None
        self._bounds: dict[Key, Interval] | None = None
        self._costs: dict[Key, mpq] | None = None

    @classmethod
    def of(cls, model: Model) -> "EditableModel":
        """The same program, ready to be changed."""
        m, n = model.shape
        editable = cls(model.name, model.maximize, model.constant, model.objective_name)
        editable.columns = dict(zip(model.column_names, range(n), strict=True))
        editable.rows = dict(zip(model.row_names, range(n, n + m), strict=True))
        pairs = zip(model.lower + model.row_lower, model.upper + model.row_upper, strict=True)
        editable.bounds = dict(enumerate(pairs))
        editable.integers = set(model.integer_indices)
        editable.costs = {key: cost for key, cost in enumerate(model.objective) if cost}
        matrix, denominators = model.integer_rows, model.matrix.denominators.tolist()
        indices, entries = matrix.indices.tolist(), matrix.data.tolist()
        editable._terms = {
            n + i: Terms(dict(zip(indices[a:b], entries[a:b], strict=True)), denominators[i])
            for i, (a, b) in enumerate(pairwise(matrix.indptr.tolist()))
        }
        editable.next_key, editable.structure.matrix = n + m, model.matrix
        return editable

    @property
    def terms(self) -> dict[Key, Terms]:
        """The entries of each row."""
        if self._edits:
            for row in list(self._edits):
                self._rewrite(row)
        return self._terms

    def _rewrite(self, row: Key) -> None:
        self._terms[row] = self._terms[row].replaced(self._edits[row])
        del self._edits[row]

    def row_size(self, row: Key) -> tuple[int, Integer]:
        """A bound on the number of the row's entries, and a common denominator of them."""
        numerators, denominator = self._terms[row]
        return len(numerators) + len(self._edits.get(row, ())), denominator

    def rows_of(self, column: Key) -> Iterable[Key]:
        """The rows in which the column has an entry."""
        if self._rows_by_column is None:
            index: dict[Key, set[Key]] = defaultdict(set)
            for row, terms in self.terms.items():
                for key in terms.numerators:
                    index[key].add(row)
            self._rows_by_column = index
        return self._rows_by_column.get(column, ())

    def apply(self, change: Change) -> None:
        """Make the whole change, even if Ctrl-C comes in the middle of it."""
        try:
            self._apply(change)
        except KeyboardInterrupt:
            self._apply(change)
            raise

    def _apply(self, change: Change) -> None:
        bounds, terms, costs, columns, rows, removed, maximize, _, integers, entries = change
        self.changed_keys.update(bounds, terms, removed, entries)
        if terms or columns or rows or entries:
            self._structure = None
        if bounds or removed:
            self._bounds = None
        self.bounds.update(bounds)
        if self._rows_by_column is not None:
            self._update_index(self._rows_by_column, change)
        self._terms.update(terms)
        for row, values in entries.items():
            self._edit(row, values)
        self.integers.update(integers)
        if costs or maximize is not None:
            self._costs, self.costs_changed = None, True
            self.maximize = self.maximize if maximize is None else maximize
            for key, cost in costs.items():
                self.costs[key] = cost
                if not cost:
                    del self.costs[key]
        names = self.columns if columns else self.rows  # No change has both.
        for name, new in (columns or rows).items():
            if new is None:
                names.pop(name, None)
            else:
                names[name], self.next_key = new, new + 1
        for key in removed:
            self.bounds.pop(key, None)
            self._edits.pop(key, None)
            self._terms.pop(key, None)
            self.integers.discard(key)

    def _edit(self, row: Key, values: Mapping[Key, mpq]) -> None:
        (numerators, denominator), edits = self._terms[row], self._edits.setdefault(row, {})
        edits.update(values)
        # A new denominator changes every entry, and the limit on size must see it.
        if len(edits) > len(numerators) or any(
            denominator % value.denominator for value in values.values()
        ):
            self._rewrite(row)

    def _update_index(self, index: dict[Key, set[Key]], change: Change) -> None:
        for row, terms in change.terms.items():
            for column in terms.numerators:
                index[column].add(row)
        for row, values in change.entries.items():
            for column, value in values.items():
                (index[column].add if value else index[column].discard)(row)
        for key in change.removed:
            index.pop(key, None)
            for column in chain(self._terms.get(key, NO_TERMS)[0], self._edits.get(key, ())):
                if column in index:
                    index[column].discard(key)

    def has_crossed_bounds(self) -> bool:
        """Whether a changed variable has its lower bound above its upper bound."""
        pairs = filter(None, map(self.bounds.get, self.changed_keys))
        return any(low is not None and high is not None and low > high for low, high in pairs)

    @property
    def structure(self) -> Structure:
        """The columns, rows and entries as they stand."""
        if self._structure is None:
            self._structure = Structure(self.columns, self.rows, self.terms, self.integers)
        return self._structure

    def snapshot(self) -> dict[str, object]:
        """The fields of a `Model` as it stands, with the numbers deferred to `_source`.

        Only what has changed since the last snapshot is copied, and nothing is converted.
        """
        if self._bounds is None:
            self._bounds = self.bounds.copy()
        if self._costs is None:
            self._costs = self.costs.copy()
        structure = self.structure
        return {
            "_source": Snapshot(structure, self._bounds, self._costs),
            "row_names": structure.row_names,
            "column_names": structure.column_names,
            "integers": structure.integers,
            "maximize": self.maximize,
            "constant": self.constant,
            **self._titles,
        }
