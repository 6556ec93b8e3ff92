"""A proof that a matrix is nonsingular, from a floating-point guess at its inverse."""

import numpy as np

from exactlp.core.deadline import checkpoint
from exactlp.core.products import FLOAT_BITS

_FEWEST_BITS = 20


def shows_nonsingular(inverse: np.ndarray, matrix: np.ndarray, bits: int) -> bool:
    """Whether the inverse, rounded to integers, times the matrix is strictly diagonally dominant.

    `matrix` holds integers below 2**bits as floats. The rounded entries are so short that BLAS
    rounds no sum, so the product is exact. False proves nothing.
    """
    room = FLOAT_BITS - 1 - bits - len(matrix).bit_length()
    if room < _FEWEST_BITS:
        return False
    with np.errstate(all="ignore"):
        guess = np.rint(inverse * (2.0**room / np.abs(inverse).max(axis=1, keepdims=True)))
    if not np.isfinite(guess).all():
        return False
    checkpoint()
    sizes = np.abs(guess @ matrix)
    # Sums of nonnegative integers are exact below 2**53, and a larger one cannot round below that.
    return bool((2 * sizes.diagonal() > sizes.sum(axis=1)).all())
