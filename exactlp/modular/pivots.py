"""Pivots and determinants modulo a prime, for matrices of any shape, dense or sparse."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from exactlp.core.markowitz import Remainder, is_worth_sparse
from exactlp.core.sparse import IntegerMatrix, SparseIntegers, as_dense
from exactlp.modular.dense import ModularLU, permutation_sign
from exactlp.modular.primes import blas_prime_bits, primes
from exactlp.modular.products import residues

_SPARSE_PRIME_BITS = 21  # Sums of two million products still fit in a word.


class Pivots(NamedTuple):
    """A largest submatrix that is invertible modulo a prime, and so over the rationals.

    The rows and the columns are in rising order. `determinant` is that of the whole matrix
    modulo the prime, or 0 if it is not square.
    """

    rows: np.ndarray
    columns: np.ndarray
    determinant: int


class _ModularRemainder(Remainder):
    def __init__(self, matrix: SparseIntegers, prime: int) -> None:
        self._prime = prime
        super().__init__(matrix.to_scipy(residues(matrix.data, prime)))

    def _reciprocals(self, values: np.ndarray) -> np.ndarray:
        return np.array([pow(value, -1, self._prime) for value in values.tolist()])

    def _reduced(self, values: np.ndarray) -> np.ndarray:
        return residues(values, self._prime)


def prime_bits(matrix: IntegerMatrix) -> int:
    """The size of the primes that suit this matrix best."""
    return _SPARSE_PRIME_BITS if stays_sparse(matrix) else blas_prime_bits(min(matrix.shape))


def pivot_guesses(matrix: IntegerMatrix) -> Iterator[Pivots]:
    """Pivots modulo one prime after another. All but finitely many reach the true rank."""
    return (modular_pivots(matrix, prime) for prime in primes(prime_bits(matrix)))


def modular_pivots(matrix: IntegerMatrix, prime: int) -> Pivots:
    """The pivots of an elimination modulo this prime."""
    rows, columns = np.arange(matrix.shape[0]), np.arange(matrix.shape[1])
    pivot_rows, pivot_columns, minor = [], [], 1
    if isinstance(matrix, SparseIntegers) and stays_sparse(matrix):
        rest = _ModularRemainder(matrix, prime)
        while rest.is_sparse:
            step = rest.eliminate()
            pivot_rows.append(step.rows)
            pivot_columns.append(step.columns)
            for value in step.pivots.tolist():
                minor = minor * value % prime
        dense, rows, columns = rest.matrix.toarray(), rest.rows, rest.columns
    else:
        dense = as_dense(matrix)
    factors = ModularLU(dense, prime)
    rows = np.concatenate([*pivot_rows, rows[np.sort(factors.rows)]])
    columns = np.concatenate([*pivot_columns, columns[factors.columns]])
    sign = permutation_sign(np.argsort(rows)) * permutation_sign(np.argsort(columns))
    determinant = sign * minor * factors.det() % prime if len(rows) == max(matrix.shape) else 0
    return Pivots(np.sort(rows), np.sort(columns), determinant)


def stays_sparse(matrix: IntegerMatrix) -> bool:
    """Whether the matrix is eliminated as a sparse one."""
    return isinstance(matrix, SparseIntegers) and is_worth_sparse(matrix.shape, matrix.nnz)
