"""Arrays in: every accepted kind of container becomes a Vector or a Matrix."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from gmpy2 import mpq

from exactlp.core.display import quoted
from exactlp.core.errors import InputError, require_choice
from exactlp.core.integers import common_denominator, compact, split_rationals
from exactlp.core.matrix import Matrix
from exactlp.core.numbers import FLOAT_READINGS, to_rational
from exactlp.core.vector import Vector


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
    return Matrix(np.zeros((0, 0), dtype=np.int64))


def as_vector_or_matrix(
    value: Any, *, floats: str = "exact", what: str = "the array"
) -> Vector | Matrix:
    """A Vector or a Matrix, as the container has one dimension or two. `what` names it."""
    require_choice("floats", floats, FLOAT_READINGS)
    if isinstance(value, (Vector, Matrix)):
        return value
    if hasattr(value, "tocoo"):
        return _from_scipy(value.tocoo(), floats, what)
    array = _as_array(value, what)
    if array.dtype.kind in "iub":
        numerators = compact(array.copy())
        return Vector(numerators) if array.ndim == 1 else Matrix(numerators)
    entries = _rationals(
        array.ravel(), floats, lambda k: f"{what}{list(map(int, np.unravel_index(k, array.shape)))}"
    )
    if array.ndim == 1:
        return Vector(*common_denominator(entries))
    numerators, denominators = split_rationals(entries)
    return Matrix.from_quotients(numerators.reshape(array.shape), denominators.reshape(array.shape))


def _from_scipy(entries: Any, floats: str, what: str) -> Vector | Matrix:
    rows, columns = entries.row, entries.col
    values = _rationals(entries.data, floats, lambda k: f"{what}[{rows[k]}, {columns[k]}]")
    shape = entries.shape if entries.ndim == 2 else (1, *entries.shape)
    matrix = Matrix.from_triplets(shape, rows, columns, *split_rationals(values))
    return matrix if entries.ndim == 2 else matrix[0]


def _as_array(value: Any, what: str) -> np.ndarray:
    if not isinstance(value, np.ndarray) and hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, np.ndarray):
        array = np.asarray(value)
    elif _is_row(value):
        array = _from_lists(value, what)
    else:
        raise InputError(f"{what} must be a list or an array, not {quoted(value)}")
    if array.ndim not in (1, 2):
        raise InputError(f"{what} has {array.ndim} dimensions, not 1 or 2")
    return array


def _is_row(value: Any) -> bool:
    if isinstance(value, np.ndarray):
        return value.ndim > 0
    return isinstance(value, Sequence) and not isinstance(value, (str, bytes))


def _from_lists(rows: Sequence[Any], what: str) -> np.ndarray:
    if not (len(rows) and _is_row(rows[0])):
        return np.fromiter(rows, dtype=object, count=len(rows))
    for index, row in enumerate(rows):
        if not _is_row(row) or len(row) != len(rows[0]):
            raise InputError(f"{what}[{index}] is not a row of {len(rows[0])} entries, as row 0 is")
    entries = np.fromiter((entry for row in rows for entry in row), dtype=object)
    return entries.reshape(len(rows), len(rows[0]))


def _rationals(values: np.ndarray, floats: str, place: Callable[[int], str]) -> list[mpq]:
    rationals: list[mpq] = []
    try:
        for value in values:
            rationals.append(to_rational(value, floats))
    except InputError as error:
        raise InputError(f"{place(len(rationals))}: {error}") from None
    return rationals
