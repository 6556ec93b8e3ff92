"""Arrays in: every accepted kind of container becomes new integers over row denominators.

Containers of other libraries are recognised by their methods, so that none has to be imported.
"""

from collections.abc import Iterable, Iterator, KeysView, Mapping, Sequence, Set, ValuesView
from itertools import chain, islice
from math import prod
from typing import Any, NamedTuple, SupportsInt, TypeGuard

import numpy as np
from gmpy2 import mpz

from exactlp.core.arrays.integers import common_factors, multiply
from exactlp.core.arrays.sparse import (
    IntegerMatrix,
    ScipyMatrix,
    SparseIntegers,
    as_dense,
    row_starts,
    stack,
)
from exactlp.core.display import quoted
from exactlp.core.errors import InputError, require_choice
from exactlp.core.limits import current_limits, require_size
from exactlp.core.numbers import FLOAT_READINGS, BadNumber, refuse_own_arithmetic
from exactlp.core.rows import Values, integer_rows
from exactlp.core.types import IndexArray, Integer, IntegerArray

Shape = tuple[int, ...]

_FEW = 64
_SLOT_BITS = 64


class Rationals(NamedTuple):
    """A matrix with a positive denominator for each row, or a vector with one."""

    numerators: IntegerMatrix
    denominators: IntegerArray

    def flat(self, what: str) -> tuple[IntegerArray, Integer]:
        """A vector, or a matrix of one row or one column, as numerators over a denominator."""
        shape = self.numerators.shape
        if len(shape) == 2 and 1 not in shape:
            raise InputError(f"{what} must be a vector, not a matrix of shape {shape}")
        entries = as_dense(self.numerators).ravel()
        if len(self.denominators) == 1:
            return entries, self.denominators.item()
        factors, denominator = common_factors(self.denominators)
        return multiply(entries, factors), denominator

    def grid(self, what: str) -> "Rationals":
        """The same, if it is a matrix; `[]` is the matrix of order 0."""
        if self.numerators.ndim == 2:
            return self
        if self.numerators.shape[0]:
            raise InputError(f"{what} must be a matrix (a list of rows), not a vector")
        return Rationals(np.zeros((0, 0), np.int64), np.zeros(0, np.int64))


class ExactArray:
    """What Vector and Matrix share. They never change, so they are read without a copy."""

    __array_ufunc__ = None  # `array @ ours` then comes to us, and stays exact.

    def _rationals(self) -> Rationals:
        raise NotImplementedError

    def _sparse_row(self) -> Rationals | None:
        """A vector that stores only its nonzero entries, as a matrix of one row."""
        return None


def read_array(value: Any, floats: str, what: str) -> Rationals:
    """The numbers in a container of one dimension or two. `what` names it in messages."""
    require_choice("floats", floats, FLOAT_READINGS)
    if isinstance(value, ExactArray):
        return value._rationals()
    if isinstance(value, SparseIntegers):
        places = np.array([value.row_indices, value.indices])
        return _sparse(value.shape, places, value.data, floats, what)
    if hasattr(type(value), "tocoo"):
        return _from_scipy(value, floats, what)
    if hasattr(type(value), "todok") and "Sparse" in type(value).__name__:
        return _from_sympy(value, floats, what)
    if type(value) in (list, tuple) and (stacked := _from_sparse_rows(value)):
        return stacked
    shape, values = flatten(value, what)
    starts = np.arange(shape[0] + 1) * shape[1] if len(shape) == 2 else np.array([0, shape[0]])
    numerators, denominators = _read_rows(values, starts, shape, floats, what)
    return Rationals(numerators.reshape(shape), denominators)


def read_entries(value: object, floats: str, what: str) -> tuple[IntegerArray, IntegerArray]:
    """The numerator and the denominator of each entry of a container, or of one number."""
    require_choice("floats", floats, FLOAT_READINGS)
    shape, values = flatten(value, what) if is_container(value) else ((), [value])
    numerators, denominators = _read_rows(values, np.arange(len(values) + 1), shape, floats, what)
    return numerators.reshape(shape), denominators.reshape(shape)


def is_mapping(value: object) -> TypeGuard[Mapping[Any, Any]]:
    """Whether the value maps names to entries. SciPy's DOK arrays only pose as dictionaries."""
    return isinstance(value, Mapping) and not hasattr(value, "tocoo")


def is_container(value: object) -> bool:
    """Whether the value lists entries in order, rather than being one."""
    # gmpy2 gives its integers an `__array__`, and no `ndim`.
    if isinstance(value, (str, bytes, bytearray, type, mpz)) or getattr(value, "ndim", 1) == 0:
        return False
    methods = ("tolist", "__array__", "to_numpy", "tocoo", "todok", "to_Matrix")
    return _is_ordered(value) or any(hasattr(value, method) for method in methods)


def _read_rows(
    values: Values, starts: IndexArray, shape: Shape, floats: str, what: str
) -> tuple[IntegerArray, IntegerArray]:
    try:
        return integer_rows(values, starts, floats)
    except BadNumber as error:
        raise _bad_entry(what, np.unravel_index(error.index, shape), str(error)) from None
    except InputError as error:
        raise InputError(f"{what}: {error}") from None


def _sparse(
    shape: Shape, places: IndexArray, values: np.ndarray, floats: str, what: str
) -> Rationals:
    """The array with `values[k]` at the index `places[:, k]`; repeats are summed exactly."""
    check_shape(shape, what)
    if places.size and (places.min() < 0 or (places.max(axis=1) >= shape).any()):
        raise InputError(f"{what} has an entry outside its shape {shape}")
    rows, columns = places if len(shape) == 2 else (np.zeros_like(places[0]), places[0])
    height, width = shape if len(shape) == 2 else (1, shape[0])
    order = np.argsort(rows, kind="stable")
    try:
        numerators, denominators = integer_rows(values[order], row_starts(rows, height), floats)
    except BadNumber as error:
        raise _bad_entry(what, places[:, order[error.index]], str(error)) from None
    entries = SparseIntegers.from_triplets((height, width), rows[order], columns[order], numerators)
    return Rationals(entries if len(shape) == 2 else entries.to_dense()[0], denominators)


def _from_sparse_rows(items: Sequence[object]) -> Rationals | None:
    """Null vectors stay sparse when they are put together."""
    rows: list[Any] = []
    for item in items:
        if not (isinstance(item, ExactArray) and (row := item._sparse_row())):
            return None
        rows.append(row)
    if len(widths := {row.numerators.shape[1] for row in rows}) != 1:
        return None
    numerators, denominators = zip(*rows, strict=True)
    return Rationals(stack(numerators, widths.pop()), np.concatenate(denominators))


def _from_scipy(value: ScipyMatrix, floats: str, what: str) -> Rationals:
    check_shape(value.shape, what)
    entries = value.tocoo(copy=True)
    if entries.dtype == bool:
        entries.sum_duplicates()  # To SciPy, True stored twice is still True.
    return _sparse(value.shape, np.array(entries.coords, np.int64), entries.data, floats, what)


def _from_sympy(value: Any, floats: str, what: str) -> Rationals:
    shape = tuple(map(int, value.shape))
    entries = value.todok()
    places = np.array(list(entries), np.int64).reshape(-1, 2).T
    return _sparse(shape, places, np.fromiter(entries.values(), object), floats, what)


def flatten(value: Any, what: str) -> tuple[Shape, Values]:
    """The shape of a container, and all its entries, still unread, row after row."""
    kind = type(value)
    if kind is list or kind is tuple:
        return _flatten_rows(list(value), what)
    refuse_own_arithmetic(value, what)
    if isinstance(value, np.ndarray):
        return _flatten_array(value, what)
    if hasattr(kind, "nrows") and hasattr(kind, "entries"):  # python-flint
        return (value.nrows(), value.ncols()), value.entries()
    if any(hasattr(kind, method) for method in ("tocoo", "todok", "to_Matrix")):
        check_shape(shape := tuple(map(int, value.shape)), what)
        if hasattr(kind, "tocoo") or "Sparse" in kind.__name__ or hasattr(kind, "to_Matrix"):
            _limit_slots(prod(shape), what)
        if hasattr(kind, "tocoo"):
            return shape, value.toarray().ravel()
        return shape, (value.to_Matrix() if hasattr(kind, "to_Matrix") else value).flat()
    is_frame = hasattr(value, "columns") and len(getattr(value, "shape", ())) == 2
    if is_frame and len(set(getattr(value, "dtypes", ()))) > 1:
        return _flatten_frame(value)
    if _is_sequence(value):
        return _flatten_rows(_listed(value, what), what)
    if hasattr(kind, "__array__"):
        return _flatten_array(np.asanyarray(value), what)
    for method in ("to_numpy", "tolist"):
        if hasattr(kind, method):
            return flatten(getattr(value, method)(), what)
    if _is_ordered(value):
        return _flatten_rows(_listed(value, what), what)
    raise InputError(f"{what} must be a list or an array of rationals, not {quoted(value)}")


def _listed(values: Any, what: str) -> list[Any]:
    """A range or an iterator may be infinite."""
    limit = current_limits().dimension
    is_long = isinstance(values, range) and bool(values[limit:])
    if is_long or len(items := list(islice(values, limit + 1))) > limit:
        raise InputError(f"{what} is longer than the dimension limit of {limit}")
    return items


def _limit_slots(count: int, what: str) -> None:
    require_size(count * _SLOT_BITS, what)


def _flatten_array(array: np.ndarray, what: str) -> tuple[Shape, Values]:
    refuse_own_arithmetic(array, what)
    check_shape(array.shape, what)
    if 0 in array.strides:  # It is broadcast, and holds far fewer entries than it shows.
        _limit_slots(array.size, what)
    if type(array) is not np.ndarray and np.ma.is_masked(array):
        raise _bad_entry(what, np.argwhere(np.ma.getmaskarray(array))[0], "the entry is masked")
    if array.ndim == 1 and array.dtype.names:  # Records, as np.genfromtxt gives under a header.
        return _flatten_rows(list(map(list, array)), what)
    if array.ndim == 1 and array.dtype == object:  # Its entries may be rows.
        return _flatten_rows(array.tolist(), what)
    return array.shape, np.asarray(array).ravel()


def _flatten_frame(frame: Any) -> tuple[Shape, Values]:
    """Read by columns: as one array, integers that stand beside floats would be rounded."""
    cells = getattr(frame, "iloc", frame)
    columns = [np.asarray(cells[:, column]) for column in range(frame.shape[1])]
    return frame.shape, list(chain.from_iterable(zip(*columns, strict=True)))


def _flatten_rows(items: list[Any], what: str) -> tuple[Shape, Values]:
    if not (items and _is_row(items[0])):
        return (len(items),), items
    rows, made = [], 0
    for index, row in enumerate(items):
        if type(row) is not list and type(row) is not tuple:
            is_held = isinstance(row, np.ndarray) and row is not items[index - 1]
            if hasattr(type(row), "iloc"):
                from exactlp.core.alignment import axis_labels, in_order

                row = in_order(row, axis_labels(items[0]), f"{what}[{index}]")
            row = _row_entries(row, what, index)
            _limit_slots(made := made + len(row) * (not is_held), what)
        rows.append(row)
    width = len(rows[0])
    for index, row in enumerate(rows):
        if len(row) != width:
            raise InputError(f"{what}[{index}] has {len(row)} entries, but row 0 has {width}")
    if len(rows) * width > _FEW:  # As in [row] * n, one row may stand for many.
        _limit_slots((len(rows) - len(set(map(id, items)))) * width, what)
    return (len(rows), width), list(chain.from_iterable(rows))


def _row_entries(row: Any, what: str, index: int) -> list[Any]:
    if not _is_row(row):
        raise InputError(f"{what}[{index}] must be a row, as {what}[0] is, not {quoted(row)}")
    if _is_sequence(row):
        return _listed(row, what)
    if type(row) is np.ma.MaskedArray:
        return list(row.flat)  # A masked entry is then refused in its place.
    return list(flatten(row, f"{what}[{index}]")[1])


def _is_sequence(value: object) -> bool:
    is_text = isinstance(value, (str, bytes, bytearray))
    is_grid = isinstance(value, memoryview) and value.ndim != 1
    is_ordered = isinstance(value, (Sequence, Iterator, ValuesView)) or _is_sympy_tuple(value)
    return is_ordered and not (is_text or is_grid)


def _is_ordered(value: object) -> bool:
    """Whether iteration gives the entries, in an order that means something."""
    is_other = isinstance(value, (str, bytes, bytearray, Mapping, Set))
    return isinstance(value, KeysView) or (isinstance(value, Iterable) and not is_other)


def _is_sympy_tuple(value: object) -> bool:
    return type(value).__name__ == "Tuple"


def _is_row(value: object) -> bool:
    """Whether this is flat, or a matrix of one row."""
    if type(value) in (list, int, float):
        return type(value) is list
    # SymPy's a[i] is a scalar, but has the shape of its array, or raises an error of its own.
    shape = None if type(value).__name__ == "Indexed" else getattr(value, "shape", None)
    is_flat = isinstance(shape, tuple) and shape != () and shape[:-1] in ((), (1,))
    return is_flat or _is_sequence(value)


def check_shape(shape: Shape, what: str) -> None:
    """Refuse all but one dimension or two, and any that is past the limit."""
    if len(shape) not in (1, 2):
        raise InputError(f"{what} has {len(shape)} dimensions, not 1 or 2")
    limit = current_limits().dimension
    if max(shape) > limit:
        raise InputError(f"{what} has shape {shape}, past the dimension limit of {limit}")


def _bad_entry(what: str, index: Iterable[SupportsInt], cause: str) -> InputError:
    return InputError(f"{what}{list(map(int, index)) or ''}: {cause}")
