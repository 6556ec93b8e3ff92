"""Products of a fixed int64 matrix with many int64 vectors, each by the fastest exact means."""

from collections.abc import Callable

import numpy as np

from exactlp.core.integers import max_bits
from exactlp.core.products import FLOAT_BITS, split_limbs
from exactlp.core.sparse import IntegerMatrix, SparseIntegers

Multiplier = Callable[[np.ndarray], np.ndarray]

SMALL_ENTRIES = 4000  # Up to here plain NumPy beats setting up anything better.


def multiplier(matrix: IntegerMatrix, digit_bits: int) -> Multiplier:
    """z -> matrix @ z modulo 2**64, for int64 matrices z with entries up to 2**digit_bits."""
    if isinstance(matrix, SparseIntegers):
        return _sparse_multiplier(matrix)
    return matrix.__matmul__ if matrix.size <= SMALL_ENTRIES else _blas(matrix, digit_bits)


def _sparse_multiplier(matrix: SparseIntegers) -> Multiplier:
    if matrix.nnz > SMALL_ENTRIES:
        return matrix.to_scipy(matrix.data).__matmul__  # type: ignore[no-any-return]
    data, indices = matrix.data[:, None], matrix.indices
    filled = np.flatnonzero(np.diff(matrix.indptr))
    starts = matrix.indptr[filled]

    def without_empty_rows(digits: np.ndarray) -> np.ndarray:
        return np.add.reduceat(data * digits.take(indices, axis=0), starts)

    def with_empty_rows(digits: np.ndarray) -> np.ndarray:
        result = np.zeros((matrix.shape[0], digits.shape[1]), dtype=np.int64)
        result[filled] = without_empty_rows(digits)
        return result

    return without_empty_rows if len(filled) == matrix.shape[0] else with_empty_rows


def _blas(matrix: np.ndarray, digit_bits: int) -> Multiplier:
    present = np.bitwise_or.reduce(matrix, axis=1, keepdims=True)
    powers = np.maximum(present & -present, 1)
    odd = matrix >> np.bitwise_count(powers - 1)
    whole = odd.astype(float)
    if digit_bits <= exact_digit_bits(whole):
        return lambda digits: (whole @ digits.astype(float)).astype(np.int64) * powers
    width = FLOAT_BITS - digit_bits - matrix.shape[1].bit_length()
    count = -(-max_bits(odd) // width)
    pieces = split_limbs(odd, width, count).reshape(-1, matrix.shape[1]).astype(float)
    places = powers << width * np.arange(count)[:, None, None]

    def by_pieces(digits: np.ndarray) -> np.ndarray:
        terms = (pieces @ digits.astype(float)).astype(np.int64)
        return (terms.reshape(count, len(matrix), -1) * places).sum(axis=0)

    return by_pieces


def exact_digit_bits(matrix: np.ndarray) -> int:
    """How long digits may be for BLAS to multiply them by this float matrix without rounding."""
    return FLOAT_BITS - int(np.abs(matrix).sum(axis=1).max()).bit_length()
