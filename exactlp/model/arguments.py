"""Turn the arguments of `LinearProgram` into the plain data of a `Model`."""

import re
import warnings
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence, Set
from functools import lru_cache
from typing import Any

import numpy as np
from gmpy2 import mpq

from exactlp.core.alignment import axis_labels, label_order, warn_of_disagreement
from exactlp.core.arrays.sparse import SparseIntegers, as_sparse
from exactlp.core.containers import flatten, is_container, is_mapping
from exactlp.core.convert import Labels, as_matrix, as_vector, labels_of
from exactlp.core.display import quoted
from exactlp.core.errors import ExactLPWarning, InputError
from exactlp.core.indices import read_selection
from exactlp.core.limits import require_size
from exactlp.core.matrix import Matrix, trusted_matrix, trusted_triplets
from exactlp.core.numbers import growth_bits, to_bound
from exactlp.core.types import BoundsLike, MatrixLike, NamedVectorLike
from exactlp.core.vector import Vector
from exactlp.model.model import Bounds

_NAMES_KEPT = 2000
_LOWER, _UPPER = (
    re.compile(rf"(?:.*[ _])?(?:{words})(?:[ _]?bounds?|[ _].*)?", re.IGNORECASE)
    for words in ("lower|low|lo|lb|min|minimum", "upper|up|high|hi|ub|max|maximum")
)


class NewLabels(Labels):
    """The names of a program that is being built, whose data may come from another program.

    Data under labels of its own is read by position. Further data under those same labels, in
    whatever order, follows the first.
    """

    def __init__(self, names: Iterable[str] | None, count: int | None, kind: str) -> None:
        prefix = "r" if kind == "row" else "x"
        super().__init__(name_list(names, count, prefix, f"{kind}_names"), kind)
        self._are_chosen = names is not None
        self._foreign: tuple[Hashable, ...] = ()
        self._indexes: list[Sequence[Hashable]] = []  # Of pandas, with no text: years or dates.
        self.is_reordered = False

    def places(self, value: object, what: str, axis: int | None = None) -> list[int] | None:
        """Where each entry, or each line along an `axis`, belongs; None if it goes by position."""
        own = axis_labels(value, axis)
        if own is None or labels_of(value, axis) is not None:
            return super().places(value, what, axis)
        for earlier in self._indexes:
            if order := label_order(own, earlier, what):
                return np.argsort(order).tolist()
        self._indexes.append(own)
        return None

    def take_order_of(self, labels: tuple[Hashable, ...]) -> None:
        """Read data under the objective's labels by position, unless they are the chosen names."""
        old, new = set(labels), set(self.names)
        if not len(old) == len(labels) == len(new) or labels == self.names:
            return
        if self._are_chosen and old == new:
            self.is_reordered = True
            return
        self._foreign = labels
        pairs = zip(labels, self.names, strict=True)
        for label, name in pairs if self._are_chosen else ():
            if label != name and label in new:
                message = f"{quoted(label)} of the objective becomes the column {quoted(name)}"
                _warn(f"{message}: it is read by position, as not all of its names are columns", 1)
                return

    def _names_for(
        self, value: object, labels: tuple[Hashable, ...]
    ) -> tuple[Hashable, ...] | None:
        given, is_keyed = set(labels), is_mapping(value)
        are_ours = given.issubset(self.names)
        if given.issubset(self._foreign) and not (are_ours and (is_keyed or self._are_chosen)):
            return self._foreign
        if are_ours or is_keyed or (self._are_chosen and not given.isdisjoint(self.names)):
            return self.names
        if not self._foreign and len(given) == len(labels) == len(self.names):
            self._foreign = labels
        warn_of_disagreement(labels, self._foreign, f"the data for each {self.kind}")
        return None


def _warn(message: str, depth: int = 0) -> None:
    """Blame the caller of `LinearProgram`."""
    warnings.warn(message, ExactLPWarning, stacklevel=4 + depth)


def labelled_costs(
    value: NamedVectorLike, column_names: Iterable[str] | None, floats: str
) -> tuple[Vector, NewLabels]:
    """The objective, and the columns' names. A mapping gives them if nothing else does."""
    if (labels := labels_of(value)) is None:
        costs = as_vector(value, floats=floats, what="objective")
        columns = NewLabels(column_names, len(costs), "column")
        columns.places(value, "objective")  # Later data follows its labels, if it has any.
        return costs.named(columns.names), columns
    if column_names is None and is_mapping(value):
        column_names = tuple(value)
    columns = NewLabels(column_names, len(labels) if column_names is None else None, "column")
    if isinstance(
        value, Vector
    ):  # Such as the objective of a program that is renamed or rearranged.
        columns.take_order_of(labels)
    return columns.vector(value, floats, "objective"), columns


def constraint_matrix(value: MatrixLike | None, width: int, floats: str, what: str) -> Matrix:
    """A sparse matrix of `width` columns; None and `[]` have no rows."""
    matrix = as_matrix([] if value is None else value, floats=floats, what=what)
    if len(matrix) == 0:
        return trusted_triplets((0, width), [], [], [])
    if matrix.shape[1] != width:
        raise InputError(f"{what} has {matrix.shape[1]} columns, but the objective has {width}")
    return trusted_matrix(as_sparse(matrix.numerators), matrix.denominators)


def labelled_matrix(
    value: MatrixLike | None, row_names: Iterable[str] | None, columns: NewLabels, floats: str
) -> tuple[Matrix, Labels]:
    """`constraint_matrix` and its rows' names. Labelled rows and columns are put in their order."""
    width = len(columns.names)
    if columns.is_reordered and isinstance(value, Matrix):  # As when two columns swap names.
        _warn("the objective follows its names into another order, but the matrix has no names")
    if isinstance(value, (list, tuple)) and any(labels_of(row) is not None for row in value):
        value = [columns.vector(row, floats, f"matrix[{i}]") for i, row in enumerate(value)]
    across = columns.places(value, "matrix", axis=1)
    matrix = constraint_matrix(value, width if across is None else len(across), floats, "matrix")
    rows = NewLabels(row_names, len(matrix), "row")
    down = rows.places(value, "matrix", axis=0)
    if across is None and down is None:
        return matrix, rows
    entries = as_sparse(matrix.numerators)
    i = np.arange(len(matrix)) if down is None else np.array(down, np.int64)
    j = entries.indices if across is None else np.array(across, np.int64)[entries.indices]
    moved = SparseIntegers.from_triplets((len(i), width), i[entries.row_indices], j, entries.data)
    return trusted_matrix(moved, matrix.denominators[np.argsort(i)]), rows


def bound_list(
    value: BoundsLike, labels: Labels, side: int, floats: str, what: str, missing: mpq | None = None
) -> Bounds:
    """A bound on one side for each name: from one for all, one for each, or some by name."""
    count = len(labels.names)
    if is_mapping(value):
        entries = list(value.values())
    elif value is None or type(value) is int or not is_container(value):
        bound = one_bound(value, side, floats, what)
        require_size(count * growth_bits(bound, None) if bound else 0, what)
        return (bound,) * count
    else:
        shape, entries = table_of(value, what)
        if len(shape) == 2 and 1 not in shape:
            raise InputError(f"{what} must be a vector, not a matrix of shape {shape}")
    places = labels.places(value, what)
    if places is None:
        if len(entries) != count:
            raise InputError(f"{what} has {len(entries)} entries, but {count} are needed")
        return _bounds(entries, side, floats, what, range(count))
    bounds = _bounds(entries, side, floats, what, labels_of(value) or range(count))
    return _placed((missing,) * count, places, bounds)


def bound_pairs(
    value: object, labels: Labels, old: tuple[Bounds, Bounds], floats: str, what: str = "bounds"
) -> tuple[Bounds, Bounds]:
    """Lower and upper bounds, from a pair for each name or some by name. The rest stay `old`."""
    value = lower_then_upper(value, labels.names)
    keys = labels_of(value, axis=0) or range(len(labels.names))
    if is_mapping(value):
        pairs = [_pair(pair, f"{what}[{quoted(name)}]") for name, pair in value.items()]
        entries = [bound for pair in pairs for bound in pair]
    else:
        shape, entries = table_of(value, what) if is_container(value) else ((), [])
        if shape[1:] != (2,) and shape != (0,):
            raise InputError(
                f"{what} must map {labels.kind} names to pairs (lower, upper), or list them all"
            )
    sides = [entries[::2], entries[1::2]]
    places = labels.places(value, what, axis=0)
    if places is None:
        labels.require_count(len(sides[0]), what)
        places = list(range(len(sides[0])))
    return (
        _placed(old[0], places, _bounds(sides[0], -1, floats, what, keys)),
        _placed(old[1], places, _bounds(sides[1], 1, floats, what, keys)),
    )


def lower_then_upper(value: Any, names: tuple[str, ...] = ()) -> Any:
    """A frame of bounds with a row for each pair and the lower one first, as its labels tell."""
    if not hasattr(type(value), "iloc") or value.ndim != 2:
        return value
    down, across = labels_of(value, axis=0), labels_of(value, axis=1)
    if len(value) == 2 and not _direction(across) and set(down or ()).isdisjoint(names):
        is_on_its_side = _direction(down) or not set(across or ()).isdisjoint(names)
        value = value.astype(object).T if is_on_its_side else value
    return value.iloc[:, ::-1] if _direction(labels_of(value, axis=1)) < 0 else value


def _direction(labels: tuple[Hashable, ...] | None) -> int:
    """+1 for two labels that say lower and then upper, -1 for the reverse, and 0 for others."""
    if labels is None or len(labels) != 2:
        return 0
    first, second = (
        bool(_UPPER.fullmatch(str(k))) - bool(_LOWER.fullmatch(str(k))) for k in labels
    )
    return second if first == -second else 0


def table_of(value: object, what: str) -> tuple[tuple[int, ...], list[Any]]:
    """The shape of any accepted container, and its entries, still unread, row after row."""
    shape, entries = flatten(value, what)
    if isinstance(entries, np.ndarray) and (entries.dtype == float or entries.dtype.kind in "iu"):
        return shape, entries.tolist()
    return shape, list(entries)


def _bounds(
    entries: list[Any], side: int, floats: str, what: str, keys: Sequence[Hashable]
) -> Bounds:
    bounds: list[mpq | None] = []
    growth, last, bound = 0, None, None
    try:
        for entry in entries:
            is_repeat = entry is last
            if not is_repeat:
                last, bound = entry, to_bound(entry, floats, side)
            if bound and (grown := growth_bits(bound, None if is_repeat else entry)):
                require_size(growth := growth + grown)
            bounds.append(bound)
    except InputError as error:
        raise InputError(f"{what}[{quoted(keys[len(bounds)])}]: {error}") from None
    return tuple(bounds)


def _placed(old: Bounds, places: list[int], bounds: Bounds) -> Bounds:
    new = list(old)
    for place, bound in zip(places, bounds, strict=True):
        new[place] = bound
    return tuple(new)


def one_bound(value: object, side: int, floats: str, what: str) -> mpq | None:
    """One bound, with `what` in the message if it is none."""
    try:
        return to_bound(value, floats, side)
    except InputError as error:
        raise InputError(f"{what}: {error}") from None


def bound_pair(value: object, floats: str, what: str) -> tuple[mpq | None, mpq | None]:
    """A lower and an upper bound."""
    lower, upper = _pair(value, what)
    return one_bound(lower, -1, floats, what), one_bound(upper, 1, floats, what)


def _pair(value: object, what: str) -> Sequence[object]:
    if type(value) is tuple and len(value) == 2:
        return value
    sides = table_of(value, what)[1] if is_container(value) else []
    if len(sides) != 2:
        raise InputError(f"{what} must be a pair (lower, upper), not {quoted(value)}")
    return sides[::-1] if _direction(labels_of(value)) < 0 else sides


def is_maximum(maximize: object) -> bool:
    """The truth of the argument. A word such as "min" is true to Python, but means the reverse."""
    if isinstance(maximize, str) and maximize.lower().startswith(("min", "f", "n", "0")):
        raise InputError(f"maximize must be True or False, not {quoted(maximize)}")
    return bool(maximize)


def numbered_names(prefix: str, count: int) -> tuple[str, ...]:
    """The prefix with each number from 0."""
    return (_kept_names if count <= _NAMES_KEPT else _new_names)(prefix, count)


def _new_names(prefix: str, count: int) -> tuple[str, ...]:
    return tuple([f"{prefix}{index}" for index in range(count)])


_kept_names = lru_cache(64)(_new_names)


def name_list(
    names: Iterable[str] | None, count: int | None, prefix: str, what: str
) -> tuple[str, ...]:
    """Distinct names, `count` of them if given; by default the prefix and a number from 0."""
    if names is None:
        return numbered_names(prefix, count or 0)
    is_ordered = not isinstance(names, (str, bytes, Mapping, set, frozenset))
    is_ordered = is_ordered and getattr(names, "ndim", None) != 0
    listed = tuple(names) if is_ordered and isinstance(names, Iterable) else ()
    if count is not None and len(listed) != count:
        raise InputError(f"{what} has {len(listed)} names, but {count} are needed")
    for name in listed:
        if not (isinstance(name, str) and name):
            raise InputError(f"{what}: a name must be a nonempty string, not {quoted(name)}")
    if len(set(listed)) < len(listed):
        raise InputError(f"{what}: {quoted(Counter(listed).most_common(1)[0][0])} is repeated")
    return tuple(map(str, listed))


def integer_names(value: Any, names: tuple[str, ...]) -> tuple[str, ...]:
    """The columns that `integers=` picks, in column order: by names, indices or truth values."""
    if value is None or isinstance(value, (bool, np.bool_)):
        return names if value else ()
    if is_mapping(value):
        Labels(names, "column").places(value, "integers")  # Refuses an unknown name.
        value = [name for name, mark in value.items() if is_integer_mark(mark, "integers")]
    elif isinstance(value, (str, Set, Iterator)):
        value = [value] if isinstance(value, str) else list(value)
    if not is_container(value):
        raise InputError(f"integers must list column names or indices, not {quoted(value)}")
    listed = table_of(value, "integers")[1]
    if any(isinstance(entry, str) for entry in listed):
        position = {name: j for j, name in enumerate(names)}
        for entry in listed:
            if not (isinstance(entry, str) and entry in position):
                raise InputError(f"integers: the model has no column {quoted(entry)}")
        return tuple([names[j] for j in sorted({position[name] for name in listed})])
    indices = read_selection(value, len(names), "integers", names).tolist() if listed else []
    if len(set(indices)) < len(indices):  # As in [1, 0, 1], which is meant as a mask.
        raise InputError(
            f"integers: the index {Counter(indices).most_common(1)[0][0]} is repeated; "
            "to mark each column, use True and False"
        )
    return tuple([names[j] for j in sorted(indices)])


def is_integer_mark(mark: object, what: str) -> bool:
    """Whether a column is marked as integer. A word such as "continuous" is true to Python."""
    if isinstance(mark, (bool, np.bool_, int, np.integer)) and mark in (0, 1):
        return bool(mark)
    raise InputError(f"{what} takes True or False, not {quoted(mark)}")


def row_sides(
    lower: object, upper: object, equals: object, floats: str, what: str
) -> tuple[mpq | None, mpq | None]:
    """The lower and upper side of a new row."""
    if equals is not None:
        if not (lower is None and upper is None):
            raise InputError(f"{what} takes either equals=, or lower= and upper=")
        lower = upper = equals
    return one_bound(lower, -1, floats, what), one_bound(upper, 1, floats, what)
