"""Proved bounds on the size of a determinant."""

import numpy as np

from exactlp.core.integers import multiply, product_of, segment_sums, shift_left
from exactlp.core.products import FLOAT_BITS, product
from exactlp.core.sparse import IntegerMatrix, SparseIntegers, as_dense
from exactlp.lifting.floating import ScaledFloats

_NORM_BITS = 20  # Entries are rounded up to this length, so that their squares add in a word.


def hadamard_bits(matrix: IntegerMatrix) -> int:
    """A number of bits that the determinant does not exceed, by Hadamard's inequality on rows."""
    if isinstance(matrix, SparseIntegers):
        squares = segment_sums(multiply(matrix.data, matrix.data), matrix.indptr)
        return int(product_of(squares.tolist()).bit_length() + 1) // 2
    sizes = np.abs(matrix)
    dropped = np.array(
        [max(0, top.bit_length() - _NORM_BITS) for top in sizes.max(axis=1).tolist()]
    )
    leading = (-(-sizes >> dropped[:, None])).astype(np.int64)
    squares = np.einsum("ij,ij->i", leading, leading)
    return int(product_of(squares.tolist()).bit_length() + 1) // 2 + int(dropped.sum())


def tight_bits(matrix: IntegerMatrix) -> int | None:
    """Such a bound that is within a few bits of the truth unless the matrix is ill-conditioned.

    Floating point proposes a triangular integer T that makes the rows of T A nearly orthogonal.
    Hadamard's inequality is then sharp for the exact product, and det T is known.
    """
    from scipy.linalg import lapack

    floats = ScaledFloats(as_dense(matrix), np.zeros(matrix.shape[0], dtype=np.int64))
    factor, _, _, _ = lapack.dgeqrf(floats.values.T, lwork=64 * matrix.shape[0])
    inverse, singular = lapack.dtrtri(factor)
    guess = np.triu(inverse).T
    if singular or not np.isfinite(guess).all():
        return None
    guess /= np.abs(guess).max(axis=1, keepdims=True)
    # Just long enough for the diagonal to survive the rounding; shorter makes fewer BLAS calls.
    needed = 12 - np.log2(max(np.abs(guess.diagonal()).min(), 2.0**-FLOAT_BITS))
    triangle = np.rint(guess * 2.0 ** min(int(needed), FLOAT_BITS)).astype(np.int64)
    triangle = shift_left(triangle, floats.row_bits.max() - floats.row_bits)
    scale = product_of(triangle.diagonal().tolist())
    if scale == 0:
        return None
    return hadamard_bits(product(triangle, matrix)) - int(scale.bit_length()) + 1
