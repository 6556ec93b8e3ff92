"""The proved rank, and a submatrix that attains it.

A submatrix that is nonsingular modulo a prime is so over the rationals, which bounds the rank from
below. An exact null vector for every other column bounds it from above. If one of those fails, the
prime was unlucky, and the next is tried.
"""

from collections import deque
from functools import partial

import numpy as np

from exactlp.core.arrays.integers import compact, max_bits
from exactlp.core.arrays.matching import UNMATCHED, match_rows
from exactlp.core.arrays.sparse import (
    IntegerMatrix,
    SparseIntegers,
    as_dense,
    as_sparse,
    entries,
    submatrix,
)
from exactlp.core.types import IndexArray
from exactlp.linalg.rank.null_vectors import (
    lifted_blocks,
    long_blocks,
    long_on_the_left,
    short_blocks,
    with_a_lucky_prime,
)
from exactlp.linalg.square.kernel import free_columns
from exactlp.modular.pivots import modular_pivots, prime_bits, stays_sparse
from exactlp.modular.products import to_flint
from exactlp.modular.sparse.echelon import SparseEchelon

Profile = tuple[IndexArray, IndexArray]

FLINT_ENTRIES = 900
"""Up to so many short entries, FLINT's exact elimination is quicker than any set-up."""
_SHORT_PER_LONG = 50  # So many short null vectors cost about as much as one long one.


def proved_rank(matrix: IntegerMatrix) -> int:
    """The rank."""
    if 0 < matrix.shape[0] * matrix.shape[1] <= FLINT_ENTRIES and entries(matrix).dtype != object:
        return int(to_flint(as_dense(matrix)).rank())
    return len(rank_profile(matrix)[0])


def rank_profile(matrix: IntegerMatrix) -> Profile:
    """The rows and the columns, in rising order, of a largest nonsingular submatrix."""
    pattern = as_sparse(matrix)
    filled_rows = np.flatnonzero(np.diff(pattern.indptr))
    filled_columns = np.flatnonzero(np.bincount(pattern.indices))
    filled = pattern if stays_sparse(pattern) else matrix
    if filled.shape != (len(filled_rows), len(filled_columns)):
        filled = submatrix(filled, filled_rows, filled_columns)
    # The side with fewer null vectors is the cheaper one to prove.
    is_wide = filled.shape[0] < filled.shape[1]
    tall = filled.T if is_wide else filled
    if stays_sparse(tall):
        profile = with_a_lucky_prime(partial(_sparse_profile, _without_contents(as_sparse(tall))))
    else:
        profile = with_a_lucky_prime(partial(_dense_profile, tall), prime_bits(tall))
    rows, columns = profile[::-1] if is_wide else profile
    return filled_rows[rows], filled_columns[columns]


def _dense_profile(matrix: IntegerMatrix, prime: int) -> Profile:
    pivots = modular_pivots(matrix, prime)
    deque(lifted_blocks(matrix, pivots, free_columns(matrix, pivots)), maxlen=0)
    return pivots.rows, pivots.columns


def _sparse_profile(matrix: SparseIntegers, prime: int) -> Profile:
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
