"""Pivots and determinants modulo a prime, for matrices of any shape, dense or sparse.

A sparse matrix loses many independent pivots of little fill at a time, in one sparse product,
until what is left is dense.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from exactlp.core.deadline import checkpoint
from exactlp.core.sparse import IntegerMatrix, SparseIntegers, as_dense
from exactlp.lifting.driver import random_integers
from exactlp.lifting.modular import residues
from exactlp.lifting.modular_lu import ModularLU, permutation_sign
from exactlp.lifting.primes import blas_prime_bits, primes

_DENSE_ENTRIES = 200 * 200
_DENSE_SHARE = 0.07
_SPARSE_PRIME_BITS = 21  # Sums of two million products still fit in a word.


class Pivots(NamedTuple):
    """A largest submatrix that is invertible modulo a prime, and so over the rationals.

    The rows and the columns are in rising order. `determinant` is that of the whole matrix
    modulo the prime, or 0 if it is not square.
    """

    rows: np.ndarray
    columns: np.ndarray
    determinant: int


def prime_bits(matrix: IntegerMatrix) -> int:
    """The size of the primes that suit this matrix best."""
    if _stays_sparse(matrix):
        return _SPARSE_PRIME_BITS
    return blas_prime_bits(min(matrix.shape))


def pivot_guesses(matrix: IntegerMatrix) -> Iterator[Pivots]:
    """Pivots modulo one prime after another. All but finitely many reach the true rank."""
    return (modular_pivots(matrix, prime) for prime in primes(prime_bits(matrix)))


def modular_pivots(matrix: IntegerMatrix, prime: int) -> Pivots:
    """The pivots of an elimination modulo this prime."""
    rows, columns = np.arange(matrix.shape[0]), np.arange(matrix.shape[1])
    pivot_rows, pivot_columns, minor = [], [], 1
    if isinstance(matrix, SparseIntegers) and _stays_sparse(matrix):
        rest = matrix.to_scipy(residues(matrix.data, prime))
        while True:
            checkpoint()
            rest, rows, columns = _without_zeros(rest, rows, columns)
            if not _worth_sparse(rest.shape, rest.nnz):
                break
            chosen_rows, chosen_columns, values = _independent_pivots(rest)
            pivot_rows.append(rows[chosen_rows])
            pivot_columns.append(columns[chosen_columns])
            rows, columns = np.delete(rows, chosen_rows), np.delete(columns, chosen_columns)
            rest = _schur_complement(rest, chosen_rows, chosen_columns, values, prime)
            for value in values.tolist():
                minor = minor * value % prime
        dense = rest.toarray()
    else:
        dense = as_dense(matrix)
    factors = ModularLU(dense, prime)
    rows = np.concatenate([*pivot_rows, rows[np.sort(factors.rows)]])
    columns = np.concatenate([*pivot_columns, columns[factors.columns]])
    sign = permutation_sign(np.argsort(rows)) * permutation_sign(np.argsort(columns))
    determinant = sign * minor * factors.det() % prime if len(rows) == max(matrix.shape) else 0
    return Pivots(np.sort(rows), np.sort(columns), determinant)


def _stays_sparse(matrix: IntegerMatrix) -> bool:
    return isinstance(matrix, SparseIntegers) and _worth_sparse(matrix.shape, matrix.nnz)


def _worth_sparse(shape: tuple[int, int], count: int) -> bool:
    size = shape[0] * shape[1]
    return size > _DENSE_ENTRIES and count < _DENSE_SHARE * size


def _without_zeros(rest: Any, rows: np.ndarray, columns: np.ndarray) -> tuple[Any, Any, Any]:
    rest.eliminate_zeros()
    filled_rows = np.diff(rest.indptr) > 0
    filled_columns = np.bincount(rest.indices, minlength=rest.shape[1]) > 0
    if not (filled_rows.all() and filled_columns.all()):
        rest = rest[filled_rows][:, filled_columns]
    return rest, rows[filled_rows], columns[filled_columns]


def _independent_pivots(rest: Any) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Rows, columns and values of entries with low Markowitz counts that form a diagonal block."""
    row_counts = np.diff(rest.indptr).astype(np.int64)
    column_counts = np.bincount(rest.indices, minlength=rest.shape[1])
    keys = np.minimum.reduceat(
        column_counts[rest.indices] << 32 | np.arange(rest.nnz), rest.indptr[:-1]
    )
    costs, positions = (row_counts - 1) * ((keys >> 32) - 1), keys & 0xFFFFFFFF
    limit = max(2 * costs.min() + 4, np.quantile(costs, 0.15))
    rows = np.flatnonzero(costs <= limit)
    rows = rows[np.lexsort((random_integers(len(rows), 16), costs[rows]))]
    rows = rows[np.sort(np.unique(rest.indices[positions[rows]], return_index=True)[1])]
    columns = rest.indices[positions[rows]]
    chosen = _independent_set(rest[rows][:, columns].tocoo())
    return rows[chosen], columns[chosen], rest.data[positions[rows[chosen]]]


def _independent_set(conflicts: Any) -> np.ndarray:
    """Vertices with no edge between them, earlier ones first (a few rounds of Luby's method)."""
    apart = conflicts.row != conflicts.col
    early = np.minimum(conflicts.row, conflicts.col)[apart]
    late = np.maximum(conflicts.row, conflicts.col)[apart]
    possible = np.ones(conflicts.shape[0], dtype=bool)
    for _ in range(4):
        chosen = possible.copy()
        chosen[late[possible[early]]] = False
        possible[late[chosen[early]]] = False
    return chosen


def _schur_complement(
    rest: Any, rows: np.ndarray, columns: np.ndarray, values: np.ndarray, prime: int
) -> Any:
    other_rows = np.delete(np.arange(rest.shape[0]), rows)
    other_columns = np.delete(np.arange(rest.shape[1]), columns)
    upper, below = rest[rows][:, other_columns], rest[other_rows]
    inverses = np.array([pow(value, -1, prime) for value in values.tolist()])
    upper.data = residues(upper.data * np.repeat(inverses, np.diff(upper.indptr)), prime)
    complement = below[:, other_columns] - below[:, columns] @ upper
    complement.data = residues(complement.data, prime)
    return complement
