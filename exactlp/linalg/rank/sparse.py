"""Rank, null space and reduced echelon form of a large sparse matrix, with sparse results.

Those that take a `prime` work over the rationals if it is None.
"""

from collections import deque
from collections.abc import Iterable
from functools import partial
from itertools import pairwise

import numpy as np

from exactlp.core.arrays.integers import compact, max_bits
from exactlp.core.arrays.matching import UNMATCHED, match_rows
from exactlp.core.arrays.sparse import SparseIntegers, as_sparse, stack
from exactlp.core.matrix import Matrix, trusted_triplets
from exactlp.core.types import IndexArray, IntegerArray
from exactlp.core.vector import SparseVector, Vector
from exactlp.linalg.rank.null_vectors import (
    NullBlock,
    UnluckyPrime,
    long_blocks,
    long_on_the_left,
    null_blocks,
    short_blocks,
    with_a_lucky_prime,
)
from exactlp.modular.products import residues
from exactlp.modular.sparse.echelon import SparseEchelon, leftmost_echelon

Profile = tuple[IndexArray, IndexArray]

_SHORT_PER_LONG = 50  # So many short null vectors cost about as much as one long one.


def sparse_profile(matrix: SparseIntegers) -> Profile:
    """The rows and the columns, in rising order, of a largest nonsingular submatrix."""
    return with_a_lucky_prime(partial(_profile, _without_contents(matrix)))


def sparse_null_basis(matrix: SparseIntegers, prime: int | None = None) -> list[Vector]:
    """A basis of the null space: each vector is 1 at its own free column, and 0 at the others."""
    free, vectors = with_a_lucky_prime(
        lambda guess: _kernel(matrix, SparseEchelon(matrix, prime or guess), prime)
    )
    values = vectors.data if prime is None else residues(vectors.data, prime)
    parts = (slice(*ends) for ends in pairwise(vectors.indptr.tolist()))
    return [
        SparseVector(matrix.shape[1], vectors.indices[part], values[part], denominator)
        for part, denominator in zip(parts, _own_entries(free, vectors).tolist(), strict=True)
    ]


def sparse_rref(matrix: SparseIntegers, prime: int | None = None) -> tuple[Matrix, IndexArray]:
    """The reduced row echelon form, of the matrix's own shape, and its pivot columns."""

    def attempt(guess: int) -> tuple[IndexArray, SparseIntegers]:
        free, vectors = _kernel(matrix, leftmost_echelon(matrix, prime or guess), prime)
        if np.any(vectors.indices > free[vectors.row_indices]):
            raise UnluckyPrime  # A free column must depend on earlier ones alone.
        return free, vectors

    free, vectors = with_a_lucky_prime(attempt)
    pivots = np.delete(np.arange(matrix.shape[1]), free)
    above = vectors.indices != free[vectors.row_indices]
    owners, values, ones = vectors.row_indices[above], -vectors.data[above], np.ones_like(pivots)
    return trusted_triplets(
        matrix.shape,
        np.searchsorted(pivots, np.append(pivots, vectors.indices[above])),
        np.append(pivots, free[owners]),
        np.append(ones, values if prime is None else residues(values, prime)),
        np.append(ones, _own_entries(free, vectors)[owners]),
    ), pivots


def _profile(matrix: SparseIntegers, prime: int) -> Profile:
    """The pivots modulo the prime, once it is proved that the rationals have no more.

    Long null vectors are the last resort, and are found on the side that is left with fewer.
    """
    echelon, left = _unexplained_columns(matrix, prime)
    is_near = len(left) and matrix.shape[0] - echelon.rank <= _SHORT_PER_LONG * len(left)
    if is_near and long_on_the_left(matrix, echelon) < 2 * len(left):
        kept = np.union1d(echelon.columns, left)
        turned = matrix.T.take(kept)
        other, other_left = _unexplained_columns(turned, prime)
        if len(other_left) < len(left):
            deque(long_blocks(turned, other, other_left, keep=False), maxlen=0)
            return other.columns, kept[other.rows]
    deque(long_blocks(matrix, echelon, left, keep=False), maxlen=0)
    return echelon.rows, echelon.columns


def _unexplained_columns(matrix: SparseIntegers, prime: int) -> tuple[SparseEchelon, IndexArray]:
    """An elimination, and those of its free columns that may yet add to the rank.

    None does that has a short null vector. Nor do any if, without those, a largest matching of
    rows to columns is no larger than the rank.
    """
    echelon = SparseEchelon(matrix, prime)
    left = echelon.free_columns
    if echelon.rank == min(matrix.shape):
        return echelon, left[:0]
    for block in short_blocks(matrix, echelon):
        left = np.setdiff1d(left, block.free, assume_unique=True)
    if len(left):
        matched = match_rows(matrix.take(None, np.union1d(echelon.columns, left)))
        if np.count_nonzero(matched != UNMATCHED) == echelon.rank:
            return echelon, left[:0]
    return echelon, left


def _without_contents(matrix: SparseIntegers) -> SparseIntegers:
    """Each row, then each column, over its gcd: scaling changes no rank, but lengthens vectors."""
    data = matrix.data
    if max_bits(data) <= 1:
        return matrix
    for lines, count in zip((matrix.row_indices, matrix.indices), matrix.shape, strict=True):
        contents = np.zeros(count, dtype=data.dtype)
        np.gcd.at(contents, lines, data)
        data = compact(data // contents[lines])
    return matrix.with_data(data)


def _kernel(
    matrix: SparseIntegers, echelon: SparseEchelon, prime: int | None
) -> tuple[IndexArray, SparseIntegers]:
    """The free columns, and a row for each: its null vector, in integers or balanced residues."""
    free = echelon.free_columns
    if prime is not None:
        return free, echelon.null_rows(free)
    return free, _in_order(null_blocks(matrix, echelon), matrix.shape[1])


def _in_order(blocks: Iterable[NullBlock], width: int) -> SparseIntegers:
    owners, parts = [np.zeros(0, dtype=np.int64)], []
    for free, vectors in blocks:
        owners.append(free)
        parts.append(as_sparse(vectors.T))
    return stack(parts, width).take(np.argsort(np.concatenate(owners)))


def _own_entries(free: IndexArray, vectors: SparseIntegers) -> IntegerArray:
    return vectors.data[vectors.indices == free[vectors.row_indices]]
