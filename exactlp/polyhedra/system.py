"""A system of equations and of weak and strict inequalities, as plain data."""

import re
from collections.abc import Sequence
from functools import cached_property
from itertools import chain
from typing import NamedTuple

import numpy as np
from gmpy2 import mpq

from exactlp.core.arrays.integers import (
    common_denominator,
    compact,
    max_bits,
    multiply,
    split_rationals,
)
from exactlp.core.arrays.sparse import SparseIntegers, as_sparse
from exactlp.core.choices import choose
from exactlp.core.matrix import Matrix, stack_rows, trusted_matrix, trusted_triplets
from exactlp.core.types import IndexArray, IntegerArray
from exactlp.core.vector import Vector, trusted_vector

WEAK, STRICT, EQUAL = range(3)
SIGNS = ("<=", "<", "=")
# In rows times variables. On random systems of 50 by 10, lists answer ten implications 2.7 times
# sooner than a `Solver`, and at 100 by 20 the first question is level.
SMALL_ENTRIES = 500
# In bits of a minor. At 40 by 10, lists are 1.8 times quicker at 1,900, and 1.7 slower at 8,000.
_SMALL_BITS = 2000
_NUMBERED = re.compile(r"(row|equation) [0-9]+")

Weights = dict[int, mpq]  # The nonzero multipliers of a system's rows.


class Row(NamedTuple):
    """`terms @ x` against `side`, by a relation. The terms are the nonzero ones, by column."""

    terms: dict[int, mpq]
    side: mpq
    relation: int = WEAK

    @classmethod
    def of(cls, a: Vector, side: mpq, relation: int) -> "Row":
        """The row with these coefficients."""
        return cls(nonzero(a), side, relation)

    def turned(self) -> "Row":
        """`terms @ x >= side`."""
        return Row({j: -value for j, value in self.terms.items()}, -self.side)

    def inequalities(self) -> list["Row"]:
        """The row itself, or an equation's two halves."""
        return [self._replace(relation=WEAK), self.turned()] if self.relation == EQUAL else [self]


FALSE = Row({}, mpq(-1))


class RowLists(NamedTuple):
    """Each row a, b as Python's integers k (-a, b), each k > 0, and the relations."""

    rows: list[Sequence[int]]
    scales: list[int]
    relations: list[int]

    def split(self) -> tuple[list[Sequence[int]], list[Sequence[int]]]:
        """The inequalities, and the equations."""
        pairs = [*zip(self.rows, self.relations, strict=True)]
        return [row for row, r in pairs if r != EQUAL], [row for row, r in pairs if r == EQUAL]


class System:
    """Rows of `matrix` against `sides`, by `relations`, on variables that may have `names`.

    A system may be part of a larger one, whose rows have the `labels`: row i is its `origins[i]`.
    By default the equations come last. A system never changes.
    """

    def __init__(
        self,
        matrix: Matrix,
        sides: Sequence[mpq],
        relations: np.ndarray,
        names: tuple[str, ...] | None = None,
        labels: tuple[str, ...] | None = None,
        origins: IndexArray | None = None,
    ) -> None:
        self.matrix, self.sides, self.relations = matrix, tuple(sides), relations
        self._begin(*matrix.shape, names)
        if labels is not None:
            self.labels = labels
        if origins is not None:
            self.origins = origins

    def _begin(self, height: int, width: int, names: tuple[str, ...] | None) -> None:
        self._height, self.width, self.names = height, width, names or None
        self._rows: dict[int, Row] = {}
        self._source: tuple[System, list[int] | None] | None = None

    def _from(self, source: "System", places: list[int] | None = None) -> "System":
        """Take the labels of the source, in which these are the rows' places; -1 is none."""
        self._source = source, places
        return self

    @cached_property
    def variables(self) -> tuple[str, ...]:
        """The names, or x0, x1 and so on."""
        return self.names or tuple([f"x{j}" for j in range(self.width)])

    @cached_property
    def labels(self) -> tuple[str, ...]:
        """What the rows of the whole system are called."""
        if self._source:
            return self._source[0].labels
        loose = np.count_nonzero(self.relations != EQUAL)
        return tuple(f"row {i}" if i < loose else f"equation {i - loose}" for i in range(len(self)))

    @cached_property
    def origins(self) -> IndexArray:
        """The place of each row in the whole system."""
        if not self._source:
            return np.arange(len(self))
        source, places = self._source
        return source.origins if places is None else np.append(source.origins, -1)[places]

    @property
    def is_small(self) -> bool:
        """Whether lists serve it better than arrays."""
        entries = self._height * self.width
        is_small = entries <= SMALL_ENTRIES and self.minor_bits <= _SMALL_BITS
        return entries > 0 and choose("small_system", is_small)

    @cached_property
    def minor_bits(self) -> int:
        """About how long a minor of the integer rows can be."""
        return self.width * max_bits(self.integer_rows[0].data)

    @property
    def is_closed(self) -> bool:
        """Whether no row is strict."""
        return not (self.relations == STRICT).any()

    def renumbered(self) -> "System":
        """A part as a whole system. Rows that had numbers for labels get new ones."""
        labels = tuple(self.labels[origin] for origin in self.origins.tolist())
        is_numbered = all(map(_NUMBERED.fullmatch, labels))
        whole = self.with_relations(self.relations)
        whole._source = None
        if not is_numbered:
            whole.labels = labels
        return whole

    def arrays(self, is_sparse: bool) -> tuple[Matrix, Vector]:
        """The matrix and the sides."""
        numerators = self.numerators if is_sparse else self.numerators.to_dense()
        matrix = trusted_matrix(numerators, self.matrix.denominators)
        return matrix, trusted_vector(*common_denominator(self.sides))

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return System, (
            self.matrix,
            self.sides,
            self.relations,
            self.names,
            self.labels,
            self.origins,
        )

    def __len__(self) -> int:
        return self._height

    @cached_property
    def numerators(self) -> SparseIntegers:
        """Those of the matrix."""
        return as_sparse(self.matrix.numerators)

    def row(self, index: int) -> Row:
        """One row in rationals."""
        if index not in self._rows:
            rows, denominator = self.numerators, self.matrix.denominators.item(index)
            part = slice(*rows.indptr[index : index + 2].tolist())
            pairs = zip(rows.indices[part].tolist(), rows.data[part].tolist(), strict=True)
            terms = {j: mpq(entry, denominator) for j, entry in pairs}
            self._rows[index] = Row(terms, self.sides[index], int(self.relations[index]))
        return self._rows[index]

    def take(self, rows: Sequence[int] | IndexArray) -> "System":
        """The system of these rows."""
        places = np.asarray(rows, dtype=np.int64)
        matrix = trusted_matrix(self.numerators.take(places), self.matrix.denominators[places])
        sides = [self.sides[i] for i in places.tolist()]
        return System(matrix, sides, self.relations[places], self.names)._from(
            self, places.tolist()
        )

    def with_equations(self, rows: Sequence[int] | IndexArray) -> "System":
        """The system in which these rows are equations."""
        relations = self.relations.copy()
        relations[np.asarray(rows, dtype=np.int64)] = EQUAL
        return self.with_relations(relations)

    def with_relations(self, relations: np.ndarray) -> "System":
        """The same rows under other relations."""
        return System(self.matrix, self.sides, relations, self.names)._from(self)

    def with_row(self, row: Row) -> "System":
        """The system with one more row, which has no label."""
        matrix = stack_rows(self.matrix, dense(row.terms, self.width))
        relations = np.append(self.relations, row.relation)
        longer = System(matrix, (*self.sides, row.side), relations, self.names)
        return longer._from(self, [*range(len(self)), -1])

    @cached_property
    def lists(self) -> RowLists:
        """The `integer_rows` as dense lists."""
        rows, scales = self.integer_rows
        return RowLists(
            [[*map(int, row)] for row in rows.to_dense().tolist()],
            [*map(int, scales.tolist())],
            self.relations.tolist(),
        )

    @cached_property
    def integer_rows(self) -> tuple[SparseIntegers, IntegerArray]:
        """Each row a, b as the integers k (-a, b), and each k > 0. At (x, 1) it gives the slack."""
        rows, (height, width) = self.numerators, self.matrix.shape
        tops, bottoms = split_rationals(self.sides)
        entries = -multiply(rows.data, bottoms[rows.row_indices])
        integer_rows = SparseIntegers.from_triplets(
            (height, width + 1),
            np.concatenate((rows.row_indices, np.arange(height))),
            np.concatenate((rows.indices, np.full(height, width))),
            np.concatenate((entries, multiply(tops, self.matrix.denominators))),
        )
        return integer_rows, multiply(bottoms, self.matrix.denominators)


class ListSystem(System):
    """A system that is given as lists, and makes its arrays only when they are read."""

    def __init__(self, lists: RowLists, width: int, names: tuple[str, ...] | None = None) -> None:
        self.lists = lists
        self._begin(len(lists.rows), width, names)

    @cached_property
    def matrix(self) -> Matrix:  # type: ignore[override]
        """The left sides."""
        rows = compact(self.lists.rows).reshape(len(self), self.width + 1)
        return trusted_matrix(-rows[:, :-1], compact(self.lists.scales))

    @cached_property
    def sides(self) -> tuple[mpq, ...]:  # type: ignore[override]
        """The right sides."""
        return tuple([mpq(row[-1], k) for row, k in zip(*self.lists[:2], strict=True)])

    @cached_property
    def relations(self) -> np.ndarray:  # type: ignore[override]
        """WEAK, STRICT or EQUAL for each row."""
        return np.array(self.lists.relations, np.int64)

    @property
    def is_closed(self) -> bool:
        """Whether no row is strict."""
        return STRICT not in self.lists.relations

    @cached_property
    def minor_bits(self) -> int:
        """About how long a minor of the integer rows can be."""
        return self.width * max(map(int.bit_length, chain(*self.lists.rows)), default=0)

    def row(self, index: int) -> Row:
        """One row in rationals."""
        if index not in self._rows:
            rows, scales, relations = self.lists
            (*entries, side), scale = rows[index], scales[index]
            terms = {j: mpq(-entry, scale) for j, entry in enumerate(entries) if entry}
            self._rows[index] = Row(terms, mpq(side, scale), relations[index])
        return self._rows[index]

    def take(self, rows: Sequence[int] | IndexArray) -> System:
        """The system of these rows."""
        places = rows.tolist() if isinstance(rows, np.ndarray) else [*rows]
        lists = RowLists._make([part[i] for i in places] for part in self.lists)
        return ListSystem(lists, self.width, self.names)._from(self, places)

    def with_relations(self, relations: np.ndarray) -> System:
        """The same rows under other relations."""
        lists = self.lists._replace(relations=relations.tolist())
        return ListSystem(lists, self.width, self.names)._from(self)


def system_of_rows(
    rows: list[Sequence[int]],
    relations: list[int],
    width: int,
    names: tuple[str, ...] | None = None,
) -> System:
    """The system of the integer rows (-a, b)."""
    return ListSystem(RowLists(rows, [1] * len(rows), relations), width, names)


def nonzero(vector: Vector) -> dict[int, mpq]:
    """The nonzero entries by position."""
    places = np.flatnonzero(vector.numerators)
    entries = trusted_vector(vector.numerators[places], vector.denominator).tolist()
    return dict(zip(places.tolist(), entries, strict=True))


def dense(entries: dict[int, mpq], length: int) -> Vector:
    """The vector that is zero but for these entries."""
    numerators, denominator = common_denominator(entries.values())
    filled = np.zeros(length, numerators.dtype)
    filled[list(entries)] = numerators
    return trusted_vector(filled, denominator)


def sparse_rows(lines: Sequence[dict[int, mpq]], width: int) -> Matrix:
    """The matrix whose rows are zero but for these entries."""
    rows = [row for row, line in enumerate(lines) for _ in line]
    columns = [column for line in lines for column in line]
    entries = split_rationals(entry for line in lines for entry in line.values())
    return trusted_triplets((len(lines), width), rows, columns, *entries)
