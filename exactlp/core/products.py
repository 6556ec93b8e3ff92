"""Exact products of integer matrices."""

from typing import Any

import numpy as np

from exactlp.core.integers import WORD_BITS, as_objects, max_bits, multiply, segment_sums
from exactlp.core.sparse import IntegerMatrix, SparseIntegers


def product(left: IntegerMatrix, right: IntegerMatrix) -> Any:
    """`left @ right`, where `right` may be a vector. It is sparse if both factors are."""
    if isinstance(right, SparseIntegers):
        if isinstance(left, SparseIntegers):
            return _sparse_times_sparse(left, right)
        return product(right.T, left.T).T
    if isinstance(left, SparseIntegers):
        factors = left.data if right.ndim == 1 else left.data[:, None]
        return segment_sums(multiply(factors, right[left.indices]), left.indptr)
    return _dense_times_dense(left, right)


def _sparse_times_sparse(left: SparseIntegers, right: SparseIntegers) -> SparseIntegers:
    positions, starts = right.row_positions(left.indices)
    counts = np.diff(starts)
    return SparseIntegers.from_triplets(
        (left.shape[0], right.shape[1]),
        np.repeat(left.row_indices, counts),
        right.indices[positions],
        multiply(np.repeat(left.data, counts), right.data[positions]),
    )


def _dense_times_dense(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    bits = max_bits(left) + max_bits(right) + left.shape[1].bit_length()
    if bits <= 53:
        return (left.astype(float) @ right.astype(float)).astype(np.int64)
    if bits <= WORD_BITS:
        return left.astype(np.int64) @ right.astype(np.int64)
    return as_objects(left) @ as_objects(right)
