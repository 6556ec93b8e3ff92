"""Arrays in: every accepted kind of container becomes a Vector or a Matrix.

Containers of other libraries are recognised by their methods, so that none has to be imported.
"""

from collections.abc import Iterator, Sequence, ValuesView
from itertools import chain
from typing import Any

import numpy as np

from exactlp.core.display import quoted
from exactlp.core.errors import InputError, require_choice
from exactlp.core.limits import current_limits
from exactlp.core.matrix import Matrix, trusted_matrix
from exactlp.core.numbers import FLOAT_READINGS, BadNumber
from exactlp.core.rows import Values, integer_rows
from exactlp.core.sparse import SparseIntegers, row_starts
from exactlp.core.vector import Vector, trusted_vector

Shape = tuple[int, ...]


def as_vector(value: Any, *, floats: str = "exact", what: str = "the vector") -> Vector:
    """A Vector from a flat container, or from a matrix of one row or one column."""
    array = as_vector_or_matrix(value, floats=floats, what=what)
    if isinstance(array, Vector):
        return array
    if 1 not in array.shape:
        raise InputError(f"{what} must be a vector, not a matrix of shape {array.shape}")
    return array[0] if len(array) == 1 else array[:, 0]


def as_matrix(value: Any, *, floats: str = "exact", what: str = "the matrix") -> Matrix:
    """A Matrix from a two-dimensional container; `[]` is the matrix of order 0."""
    array = as_vector_or_matrix(value, floats=floats, what=what)
    if isinstance(array, Matrix):
        return array
    if len(array):
        raise InputError(f"{what} must be a matrix (a list of rows), not a vector")
    return trusted_matrix(np.zeros((0, 0), dtype=np.int64), 1)


def as_vector_or_matrix(
    value: Any, *, floats: str = "exact", what: str = "the array"
) -> Vector | Matrix:
    """A Vector or a Matrix, as the container has one dimension or two. `what` names it."""
    require_choice("floats", floats, FLOAT_READINGS)
    if isinstance(value, (Vector, Matrix)):
        return value
    if isinstance(value, type):
        raise _not_an_array(value, what)
    if hasattr(value, "tocoo"):
        return _from_scipy(value, floats, what)
    if hasattr(value, "todok"):
        return _from_sympy(value, floats, what)
    return _dense(*_flatten(value, what), floats, what)


def _dense(shape: Shape, values: Values, floats: str, what: str) -> Vector | Matrix:
    starts = np.arange(shape[0] + 1) * shape[1] if len(shape) == 2 else np.array([0, shape[0]])
    try:
        numerators, denominators = integer_rows(values, starts, floats)
    except BadNumber as error:
        raise _bad_entry(what, np.unravel_index(error.index, shape), str(error)) from None
    if len(shape) == 1:
        return trusted_vector(numerators, denominators[0])
    return trusted_matrix(numerators.reshape(shape), denominators)


def _sparse(
    shape: Shape, places: np.ndarray, values: np.ndarray, floats: str, what: str
) -> Vector | Matrix:
    """The array with `values[k]` at the index `places[:, k]`; repeats are summed exactly."""
    rows, columns = places if len(shape) == 2 else (np.zeros_like(places[0]), places[0])
    height, width = shape if len(shape) == 2 else (1, shape[0])
    order = np.argsort(rows, kind="stable")
    try:
        numerators, denominators = integer_rows(values[order], row_starts(rows, height), floats)
    except BadNumber as error:
        raise _bad_entry(what, places[:, order[error.index]], str(error)) from None
    entries = SparseIntegers.from_triplets((height, width), rows[order], columns[order], numerators)
    matrix = trusted_matrix(entries, denominators)
    return matrix if len(shape) == 2 else matrix[0]


def _from_scipy(value: Any, floats: str, what: str) -> Vector | Matrix:
    _check_shape(value.shape, what)
    entries = value.tocoo(copy=True)
    if entries.dtype == bool:
        entries.sum_duplicates()  # To SciPy, True stored twice is still True.
    return _sparse(value.shape, np.array(entries.coords, np.int64), entries.data, floats, what)


def _from_sympy(value: Any, floats: str, what: str) -> Vector | Matrix:
    shape = tuple(map(int, value.shape))
    _check_shape(shape, what)
    if "Sparse" not in type(value).__name__:
        return _dense(shape, value.flat(), floats, what)
    entries = value.todok()
    places = np.array(list(entries), np.int64).reshape(-1, 2).T
    return _sparse(shape, places, np.fromiter(entries.values(), object), floats, what)


def _flatten(value: Any, what: str) -> tuple[Shape, Values]:
    """The shape of a dense container, and its entries row after row."""
    if isinstance(value, np.ndarray):
        return _flatten_array(value, what)
    if hasattr(value, "nrows") and hasattr(value, "entries"):  # python-flint
        return (value.nrows(), value.ncols()), value.entries()
    if hasattr(value, "to_Matrix") and value.domain.characteristic() == 0:  # DomainMatrix
        return value.shape, value.to_Matrix().flat()
    if hasattr(value, "columns") and len(set(getattr(value, "dtypes", ()))) > 1:
        return _flatten_frame(value)
    if _is_sequence(value):
        return _flatten_rows(list(value), what)
    if hasattr(value, "__array__"):
        return _flatten_array(np.asanyarray(value), what)
    for method in ("to_numpy", "tolist"):
        if hasattr(value, method):
            return _flatten(getattr(value, method)(), what)
    raise _not_an_array(value, what)


def _flatten_array(array: np.ndarray, what: str) -> tuple[Shape, Values]:
    _check_shape(array.shape, what)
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
    rows = [row if type(row) is list else _row_entries(row, what, i) for i, row in enumerate(items)]
    width = len(rows[0])
    for index, row in enumerate(rows):
        if len(row) != width:
            raise InputError(f"{what}[{index}] has {len(row)} entries, but row 0 has {width}")
    return (len(rows), width), list(chain.from_iterable(rows))


def _row_entries(row: Any, what: str, index: int) -> list[Any]:
    if not _is_row(row):
        raise InputError(f"{what}[{index}] must be a row, as {what}[0] is, not {quoted(row)}")
    if _is_sequence(row):
        return list(row)
    return list(np.asanyarray(row.toarray() if hasattr(row, "toarray") else row).flat)


def _is_sequence(value: Any) -> bool:
    is_text = isinstance(value, (str, bytes, bytearray))
    is_grid = isinstance(value, memoryview) and value.ndim != 1
    is_ordered = isinstance(value, (Sequence, Iterator, ValuesView)) or _is_sympy_tuple(value)
    return is_ordered and not (is_text or is_grid)


def _is_sympy_tuple(value: Any) -> bool:
    return type(value).__name__ == "Tuple"


def _is_row(value: Any) -> bool:
    """Whether this is flat, or a matrix of one row."""
    shape = getattr(value, "shape", None)
    is_flat = isinstance(shape, tuple) and shape != () and shape[:-1] in ((), (1,))
    return is_flat or _is_sequence(value)


def _check_shape(shape: Shape, what: str) -> None:
    if len(shape) not in (1, 2):
        raise InputError(f"{what} has {len(shape)} dimensions, not 1 or 2")
    limit = current_limits().dimension
    if max(shape) > limit:
        raise InputError(f"{what} has shape {shape}, past the dimension limit of {limit}")


def _bad_entry(what: str, index: Any, cause: str) -> InputError:
    return InputError(f"{what}{list(map(int, index))}: {cause}")


def _not_an_array(value: Any, what: str) -> InputError:
    return InputError(f"{what} must be a list or an array of rationals, not {quoted(value)}")
