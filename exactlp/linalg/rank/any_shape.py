"""Linear systems of any shape and rank: the one solution, or the proof that there is not one."""

import numpy as np

from exactlp.core.arrays.integers import least_denominator, multiply
from exactlp.core.arrays.products import product
from exactlp.core.arrays.sparse import IntegerMatrix, submatrix
from exactlp.core.errors import InconsistentSystemError, SingularMatrixError
from exactlp.core.matrix import Matrix
from exactlp.core.vector import trusted_vector
from exactlp.lifting.driver import Solution
from exactlp.linalg.square import SquareSolver, Transposed
from exactlp.linalg.square.kernel import free_columns, null_vectors
from exactlp.linalg.square.methods import square_solver
from exactlp.modular.pivots import Pivots, pivot_guesses


def solve_system(
    matrix: Matrix, right: np.ndarray, method: str, unique: bool
) -> tuple[Solution, bool]:
    """An X with matrix.numerators @ X = right, and whether it is proved the only one.

    If `unique`, a second one is an error.
    """
    rows = matrix.numerators
    attempts = (_attempt(matrix, right, method, unique, pivots) for pivots in pivot_guesses(rows))
    return next(solution for solution in attempts if solution)


def _attempt(
    matrix: Matrix, right: np.ndarray, method: str, unique: bool, pivots: Pivots
) -> tuple[Solution, bool] | None:
    """Solve the pivots' subsystem and judge the rest by it. None if the prime was unlucky."""
    rows = matrix.numerators
    solver = square_solver(submatrix(rows, pivots.rows, pivots.columns), method)
    numerators, denominator = solver.solve(right[pivots.rows])
    reached = product(submatrix(rows, None, pivots.columns), numerators)
    missed = np.flatnonzero((reached != multiply(right, denominator)).any(axis=1))
    if len(missed):
        witness = _dependency(rows, pivots, solver, missed[:1])
        if witness is None:
            return None
        raise InconsistentSystemError(
            f"the system has no solution: row {missed[0]} contradicts the others",
            trusted_vector(multiply(witness, matrix.denominators), 1),
        )
    free = free_columns(rows, pivots)
    if len(free) == 0:
        return (numerators, denominator), True
    if not unique:
        x = np.zeros((rows.shape[1], right.shape[1]), numerators.dtype)
        x[pivots.columns] = numerators
        return (x, denominator), False
    if null_vectors(rows, pivots, solver, free[:1]) is None:
        return None
    raise SingularMatrixError(
        f"the system has many solutions: column {free[0]} depends on the others"
    )


def _dependency(
    rows: IntegerMatrix, pivots: Pivots, solver: SquareSolver, row: np.ndarray
) -> np.ndarray | None:
    """Integer multipliers under which this row and the pivot rows add up to zero."""
    found = null_vectors(rows.T, Pivots(pivots.columns, pivots.rows, 0), Transposed(solver), row)
    return least_denominator(*found)[0][:, 0] if found else None
