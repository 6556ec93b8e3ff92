"""Proved rank and null space. A prime gives a lower bound; exact null vectors give the upper."""

from collections import deque

import numpy as np

from exactlp.core.arrays.sparse import IntegerMatrix, as_dense, as_sparse, entries, submatrix
from exactlp.core.vector import Vector, trusted_vector
from exactlp.linalg.rank.null_vectors import lifted_blocks, with_a_lucky_prime
from exactlp.linalg.rank.sparse import Profile, sparse_null_basis, sparse_profile
from exactlp.linalg.square.kernel import free_columns
from exactlp.modular.pivots import modular_pivots, prime_bits, stays_sparse
from exactlp.modular.products import to_flint

_FLINT_ENTRIES = 900


def proved_rank(matrix: IntegerMatrix) -> int:
    """The rank. On a small matrix FLINT's exact elimination is quicker than any set-up."""
    if 0 < matrix.shape[0] * matrix.shape[1] <= _FLINT_ENTRIES and entries(matrix).dtype != object:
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
    profile = sparse_profile(as_sparse(tall)) if stays_sparse(tall) else _dense_profile(tall)
    rows, columns = profile[::-1] if is_wide else profile
    return filled_rows[rows], filled_columns[columns]


def _dense_profile(matrix: IntegerMatrix) -> Profile:
    def attempt(prime: int) -> Profile:
        pivots = modular_pivots(matrix, prime)
        deque(lifted_blocks(matrix, pivots, free_columns(matrix, pivots)), maxlen=0)
        return pivots.rows, pivots.columns

    return with_a_lucky_prime(attempt, prime_bits(matrix))


def null_basis(matrix: IntegerMatrix) -> list[Vector]:
    """A basis of the null space: each vector is 1 at its own free column, and 0 at the others."""
    if stays_sparse(matrix):
        return sparse_null_basis(as_sparse(matrix))

    def attempt(prime: int) -> list[Vector]:
        pivots = modular_pivots(matrix, prime)
        return [
            trusted_vector(vector, vector.item(own))
            for free, vectors in lifted_blocks(matrix, pivots, free_columns(matrix, pivots))
            for own, vector in zip(free.tolist(), as_dense(vectors).T, strict=True)
        ]

    return with_a_lucky_prime(attempt, prime_bits(matrix))
