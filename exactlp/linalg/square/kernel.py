"""Null vectors, which prove that pivots found modulo a prime are as many as there can be."""

import numpy as np
from gmpy2 import mpz

from exactlp.core.arrays.products import product
from exactlp.core.arrays.sparse import IntegerMatrix, as_dense, submatrix
from exactlp.core.errors import SingularMatrixError
from exactlp.lifting.driver import Solution
from exactlp.linalg.square import SolverFactory, SquareSolver
from exactlp.modular.pivots import Pivots, pivot_guesses


def free_columns(matrix: IntegerMatrix, pivots: Pivots) -> np.ndarray:
    """The columns without a pivot."""
    return np.delete(np.arange(matrix.shape[1]), pivots.columns)


def null_vectors(
    matrix: IntegerMatrix, pivots: Pivots, solver: SquareSolver, free: np.ndarray
) -> Solution | None:
    """For each of these free columns, the null vector that is 1 there and 0 at the other free ones.

    `solver` is for the pivots' submatrix. None means that the matrix has a higher rank.
    """
    numerators, denominator = solver.solve(as_dense(submatrix(matrix, pivots.rows, free)))
    short = numerators.dtype != object and denominator.bit_length() < 63
    vectors = np.zeros((matrix.shape[1], len(free)), dtype=np.int64 if short else object)
    vectors[pivots.columns] = -numerators
    vectors[free, np.arange(len(free))] = denominator
    others = submatrix(matrix, np.delete(np.arange(matrix.shape[0]), pivots.rows))
    return None if np.any(product(others, vectors)) else (vectors, mpz(denominator))


def require_nonsingular(matrix: IntegerMatrix, factory: SolverFactory) -> None:
    """Prove a square matrix nonsingular by one prime, or raise with a null vector as the proof."""
    for pivots in pivot_guesses(matrix):
        if pivots.determinant:
            return
        if len(pivots.rows):
            solver = factory(submatrix(matrix, pivots.rows, pivots.columns))
            singular = bool(null_vectors(matrix, pivots, solver, free_columns(matrix, pivots)[:1]))
        else:
            singular = not np.any(as_dense(submatrix(matrix, None, [0])))
        if singular:
            raise SingularMatrixError("the matrix is singular")
