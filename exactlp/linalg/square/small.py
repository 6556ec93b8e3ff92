"""The short path: a small matrix goes from the caller's lists straight to FLINT's exact routines.

Each function returns None for what it leaves to the general route: large or unusual input, and
every error, a singular system included.
"""

from collections.abc import Sequence
from itertools import chain
from math import prod
from typing import TYPE_CHECKING, Any

import numpy as np
from gmpy2 import mpq

from exactlp.core.choices import choose
from exactlp.core.limits import has_default_limits
from exactlp.core.lists import LISTS, MOST_BITS, NUMBERS, as_list, cleared
from exactlp.core.matrix import Matrix, trusted_matrix
from exactlp.core.numbers import FLOAT_READINGS
from exactlp.core.vector import Vector, trusted_vector
from exactlp.lifting.driver import require_checked

if TYPE_CHECKING:
    from flint import fmpz_mat

# Past these, lifting or the search for structure can save more than the general route's set-up.
_ORDER_TO_SOLVE, _ORDER_TO_ELIMINATE = 54, 80
_ALL_BITS = 200_000  # Of all entries together.
# A larger matrix is sampled at a stride, and left to the sparse routes if this share is zero.
_ENTRIES_TO_SAMPLE, _STRIDE, _MOST_ZEROS = 900, 11, 0.4

_bits = int.bit_length  # It refuses whatever is not an `int`, so one pass checks and measures.


def small_det(A: object, floats: str) -> mpq | None:
    """The determinant."""
    matrix, denominators = _integer_rows(A, floats, _ORDER_TO_ELIMINATE)
    if matrix is None or not matrix.is_square():
        return None
    return mpq(int(matrix.det()), prod(denominators))


def small_rank(A: object, floats: str) -> int | None:
    """The rank."""
    matrix, _ = _integer_rows(A, floats, _ORDER_TO_ELIMINATE)
    return None if matrix is None else int(matrix.rank())


def small_solution(A: object, b: object, floats: str) -> Vector | None:
    """The solution of a square system, where b is a vector."""
    matrix, denominators = _integer_rows(A, floats, _ORDER_TO_SOLVE)
    if matrix is None:
        return None
    sides = b.tolist() if type(b) is Vector and len(b) == matrix.nrows() else as_list(b)
    row, side_denominators = _integer_rows([sides], floats, _ORDER_TO_SOLVE)
    if row is None or row.ncols() != matrix.nrows():
        return None
    right = row.transpose()
    for i, row_denominator in enumerate(denominators):
        right[i, 0] *= row_denominator
    found = _solved(matrix, right)
    return found and trusted_vector(found[0], found[1] * prod(side_denominators))


def small_inverse(A: object, floats: str) -> Matrix | None:
    """The inverse."""
    matrix, denominators = _integer_rows(A, floats, _ORDER_TO_SOLVE)
    if matrix is None:
        return None
    order = matrix.nrows()
    right = matrix * 0
    for i, row_denominator in enumerate(denominators or [1] * order):
        right[i, i] = row_denominator
    found = _solved(matrix, right)
    return found and trusted_matrix(found[0].reshape(order, order), found[1])


def _solved(matrix: "fmpz_mat", right: "fmpz_mat") -> tuple[np.ndarray, int] | None:
    """The checked numerators, row after row, and their denominator."""
    if not matrix.is_square():
        return None
    try:
        numerators, denominator = matrix.solve(right).numer_denom()
    except ZeroDivisionError:
        return None
    require_checked(matrix * numerators == right * denominator)
    return np.array([*map(int, numerators.entries())], object), int(denominator)


def _integer_rows(A: object, floats: str, order: int) -> tuple["fmpz_mat | None", Sequence[int]]:
    """The rows cleared of denominators, and what each was multiplied by, unless all by 1."""
    denominators: Sequence[int] = ()
    if not choose("small_matrix_by_flint", True):
        return None, ()
    if type(A) is Matrix and max(A.shape) <= order:
        denominators, A = [*map(int, A.denominators.tolist())], A.numerators
    rows = as_list(A)
    if not (rows and len(rows) <= order and LISTS.issuperset(map(type, rows))):
        return None, ()
    width = len(rows[0])
    is_usual = type(floats) is str and floats in FLOAT_READINGS and has_default_limits()
    if not (is_usual and 0 < width <= order and {*map(len, rows)} == {width}):
        return None, ()
    entries: list[Any] = [*chain(*rows)]
    if len(entries) > _ENTRIES_TO_SAMPLE:
        zeros = [entry for entry in entries[::_STRIDE] if type(entry) is int and not entry]
        if len(zeros) * _STRIDE > _MOST_ZEROS * len(entries):
            return None, ()
    try:
        bits = max(map(_bits, entries))
    except TypeError:
        if not NUMBERS.issuperset(map(type, entries)):
            return None, ()
        try:
            rows, denominators = zip(*[cleared(row, floats) for row in rows], strict=True)  # type: ignore[assignment]
        except (ValueError, OverflowError):
            return None, ()
        entries = [*chain(*rows)]
        bits = max(map(_bits, entries))
    if bits > MOST_BITS or bits * len(entries) > _ALL_BITS:
        return None, ()
    import flint

    return flint.fmpz_mat(len(entries) // width, width, entries), denominators
