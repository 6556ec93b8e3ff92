"""Hadamard's bounds on determinants and minors, in exact arithmetic."""

import numpy as np
from gmpy2 import isqrt

from exactlp.core.arrays.integers import multiply, product_of, segment_sums
from exactlp.core.arrays.sparse import IntegerMatrix, SparseIntegers


def determinant_bits(matrix: IntegerMatrix) -> int:
    """A number b with |det| < 2**b."""
    squares = (product_of(_squared_norms(side)) for side in (matrix, matrix.T))
    return (min(squares).bit_length() + 1) // 2


def minor_bits(matrix: IntegerMatrix) -> int:
    """A number b such that 2**b is above every minor and every sum of principal minors."""
    factors = (isqrt(square) + 2 if square else 1 for square in _squared_norms(matrix))
    return product_of(list(factors)).bit_length()


def _squared_norms(matrix: IntegerMatrix) -> list[int]:
    if isinstance(matrix, SparseIntegers):
        values, starts = matrix.data, matrix.indptr
    else:
        values, starts = matrix.ravel(), np.arange(len(matrix) + 1) * matrix.shape[1]
    return segment_sums(multiply(values, values), starts).tolist()
