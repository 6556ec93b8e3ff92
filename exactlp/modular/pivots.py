"""Pivots and determinants modulo a prime, for matrices of any shape, dense or sparse."""

from collections.abc import Iterator
from typing import NamedTuple, Protocol

import numpy as np
from gmpy2 import mpz

from exactlp.core.arrays.markowitz import is_worth_sparse
from exactlp.core.arrays.sparse import IntegerMatrix, SparseIntegers, as_dense, as_sparse
from exactlp.core.types import IndexArray, IntegerArray
from exactlp.modular.dense import ModularLU
from exactlp.modular.direct import fits_one_call, flint_residues
from exactlp.modular.primes import blas_prime_bits, primes
from exactlp.modular.sparse.echelon import SparseEchelon

_LARGE_CORE = 4000  # The order up to which one BLAS call multiplies in a sparse matrix's core.


class Pivots(NamedTuple):
    """A largest submatrix that is invertible modulo a prime, and so over the rationals.

    The rows and the columns are in rising order. `determinant` is that of the whole matrix
    modulo the prime, or 0 if it is not square.
    """

    rows: np.ndarray
    columns: np.ndarray
    determinant: int


class Echelon(Protocol):
    """An elimination modulo a prime, dense or sparse, of a matrix of any shape and rank.

    `rows` and `columns` select a largest invertible submatrix. The columns are in rising order.
    """

    @property
    def rows(self) -> IndexArray:
        """The rows of the pivots."""

    @property
    def columns(self) -> IndexArray:
        """The columns of the pivots."""

    @property
    def rank(self) -> int:
        """The number of pivots."""

    def det(self) -> int:
        """The determinant as a residue, or 0 if the matrix is not square."""

    def solve(self, right: IntegerArray, transpose: bool = False) -> IntegerArray:
        """The residues x with `matrix[rows][:, columns] @ x = right[rows]`, or the transpose."""


class PivotSolver:
    """An elimination as a square solver for its pivots' submatrix, with the rows in order."""

    def __init__(self, echelon: Echelon, shape: tuple[int, ...]) -> None:
        self._echelon, self._shape = echelon, shape

    def solve(self, right: IntegerArray, /, transpose: bool = False) -> tuple[IntegerArray, mpz]:
        """The residues of the solution for (rank, k) residues, over the denominator 1."""
        echelon = self._echelon
        padded = np.zeros((self._shape[transpose], right.shape[1]), right.dtype)
        padded[echelon.columns if transpose else np.sort(echelon.rows)] = right
        x = echelon.solve(padded, transpose)
        return x[np.argsort(echelon.rows)] if transpose else x, mpz(1)


def eliminate(matrix: IntegerMatrix, prime: int) -> Echelon:
    """The elimination that suits the entries, however they are stored."""
    if stays_sparse(matrix):
        return SparseEchelon(as_sparse(matrix), prime)
    return ModularLU(as_dense(matrix), prime)


def suits_flint(matrix: IntegerMatrix, prime: int) -> bool:
    """Whether one call of FLINT beats the elimination here."""
    return fits_one_call(matrix.shape[0] * matrix.shape[1], prime) and not stays_sparse(matrix)


def rank_modulo(matrix: IntegerMatrix, prime: int) -> int:
    """The rank of a matrix of residues."""
    if suits_flint(matrix, prime):
        return int(flint_residues(as_dense(matrix), prime).rank())
    return eliminate(matrix, prime).rank


def det_modulo(matrix: IntegerMatrix, prime: int) -> int:
    """The determinant of a square matrix of residues."""
    if suits_flint(matrix, prime):
        return int(flint_residues(as_dense(matrix), prime).det())
    return eliminate(matrix, prime).det()


def stays_sparse(matrix: IntegerMatrix) -> bool:
    """Whether the matrix is large and mostly zeros, and so is eliminated as a sparse one."""
    if isinstance(matrix, SparseIntegers):
        return is_worth_sparse(matrix.shape, matrix.nnz)
    shape = (matrix.shape[0], matrix.shape[1])
    return is_worth_sparse(shape, 0) and is_worth_sparse(shape, int(np.count_nonzero(matrix)))


def prime_bits(matrix: IntegerMatrix) -> int:
    """The size of the primes that suit this matrix best."""
    order = min(matrix.shape)
    return blas_prime_bits(min(order, _LARGE_CORE) if stays_sparse(matrix) else order)


def pivot_guesses(matrix: IntegerMatrix) -> Iterator[Pivots]:
    """Pivots modulo one prime after another. All but finitely many reach the true rank."""
    return (modular_pivots(matrix, prime) for prime in primes(prime_bits(matrix)))


def modular_pivots(matrix: IntegerMatrix, prime: int) -> Pivots:
    """The pivots of an elimination modulo this prime."""
    factors = eliminate(matrix, prime)
    return Pivots(np.sort(factors.rows), factors.columns, factors.det())
