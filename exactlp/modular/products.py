"""Matrix products modulo a prime below 2**26, in BLAS and in 64-bit sparse products.

*Residues* are int64 arrays with entries in [0, p). *Centred* residues are float64 arrays with
entries of size about p/2 at most: whole numbers, on which floating point makes no error.
"""

import numpy as np

from exactlp.core.sparse import IntegerMatrix, ScipyMatrix, as_dense, as_sparse, entries
from exactlp.core.types import FloatArray

# One bit below the mantissa, which leaves room to add a residue and to subtract a multiple of p.
_FLOAT_LIMIT = 1 << 52
_INTEGER_LIMIT = (1 << 63) - 1
_HALF_BITS = 13
_HALF = 1 << _HALF_BITS
_FEW_ENTRIES = 512
# A sparse product costs a few dense ones for each entry, and this many entries to call.
_DENSE_SHARE, _SPARSE_OVERHEAD = 0.25, 2000


def residues(values: np.ndarray, prime: int) -> np.ndarray:
    """An integer array modulo the prime."""
    if values.dtype == object:
        return (values % prime).astype(np.int64)
    if values.size < _FEW_ENTRIES:
        return values % prime
    # NumPy divides by a scalar with vector instructions, but takes remainders one at a time.
    multiples = values // prime
    multiples *= prime
    return np.subtract(values, multiples, out=multiples)


def centre(values: np.ndarray, prime: int) -> np.ndarray:
    """The centred residues of whole numbers that float64 holds exactly."""
    multiples = values * (1.0 / prime)
    np.rint(multiples, out=multiples)
    multiples *= prime
    return np.subtract(values, multiples, out=multiples)


def uncentre(values: np.ndarray, prime: int) -> np.ndarray:
    """Whole floats, centred or not, as residues."""
    return residues(values.astype(np.int64), prime)


def unreduced_product(left: np.ndarray, right: np.ndarray, prime: int) -> np.ndarray:
    """Whole floats congruent to `left @ right`, for centred matrices or stacks of them."""
    terms = left.shape[-1]
    largest = prime // 2 + 2
    if terms * largest * largest <= _FLOAT_LIMIT:
        return left @ right
    if terms * largest * _HALF > _FLOAT_LIMIT:
        half = terms // 2
        first = centred_product(left[..., :half], right[..., :half, :], prime)
        return first + centred_product(left[..., half:], right[..., half:, :], prime)
    if left.size < right.size:
        high, low = _halves(left)
        return centre(high @ right, prime) * _HALF + low @ right
    high, low = _halves(right)
    return centre(left @ high, prime) * _HALF + left @ low


def _halves(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    high = np.rint(values * (1.0 / _HALF))
    return high, values - high * _HALF


def centred_product(left: np.ndarray, right: np.ndarray, prime: int) -> np.ndarray:
    """`left @ right` for centred matrices or stacks of them, centred."""
    return centre(unreduced_product(left, right, prime), prime)


def multiply_modulo(left: np.ndarray, right: np.ndarray, prime: int) -> np.ndarray:
    """`left @ right` for matrices of residues, or stacks of them."""
    return uncentre(unreduced_product(centre(left, prime), centre(right, prime), prime), prime)


class Multiplier:
    """A dense or sparse matrix of residues, laid out to multiply many (n, k) arrays of them."""

    def __init__(self, matrix: IntegerMatrix, prime: int) -> None:
        self._prime = prime
        self._matrix: FloatArray | ScipyMatrix
        rows, terms = matrix.shape
        if np.count_nonzero(entries(matrix)) < _DENSE_SHARE * rows * terms - _SPARSE_OVERHEAD:
            matrix = as_sparse(matrix)
            self._matrix = matrix.to_scipy(centre(matrix.data, prime).astype(np.int64))
            terms, limit = int(np.diff(matrix.indptr).max()), _INTEGER_LIMIT
        else:
            self._matrix, limit = centre(as_dense(matrix), prime), 2 * _FLOAT_LIMIT
        # A right side is cut into pieces so short that no sum of products passes the limit.
        room = limit // (max(terms, 1) * (prime // 2 + 2)) - 1
        self._piece_bits = room.bit_length() - 1
        self._pieces = 1 if room >= prime else -(-prime.bit_length() // self._piece_bits)

    def __call__(self, right: np.ndarray) -> np.ndarray:
        """The residues of `matrix @ right`."""
        if self._pieces == 1:
            return residues(self._times(right), self._prime)
        bits, prime = self._piece_bits, self._prime
        total = self._times(right >> (self._pieces - 1) * bits) % prime
        for piece in reversed(range(self._pieces - 1)):
            part = self._times((right >> piece * bits) & ((1 << bits) - 1))
            total = (total * pow(2, bits, prime) + part % prime) % prime
        return total

    def _times(self, right: np.ndarray) -> np.ndarray:
        matrix = self._matrix
        return (matrix @ right.astype(matrix.dtype, copy=False)).astype(np.int64, copy=False)
