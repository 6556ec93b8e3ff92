"""Systems of any shape and rank, over the rationals or modulo a prime.

An elimination modulo a prime selects a largest nonsingular submatrix A[R, C]. Solve that, with the
other unknowns at zero. If some other row i is then missed, the system has no solution: the y with
y A = 0 that is supported on R and i is the witness (Fredholm's alternative). A free column's null
vector shows that the solution is not the only one. Over the rationals either vector may fail its
check, which means that the prime hid some rank, and the next prime is tried.
"""

from functools import partial

import numpy as np

from exactlp.core.arrays.integers import least_denominator, multiply
from exactlp.core.arrays.products import product
from exactlp.core.arrays.sparse import IntegerMatrix, as_dense, submatrix
from exactlp.core.errors import InconsistentSystemError, SingularMatrixError
from exactlp.core.matrix import Matrix
from exactlp.core.types import IntegerArray
from exactlp.core.vector import trusted_vector
from exactlp.lifting.driver import Solution, require_checked
from exactlp.linalg.congruences.modulus import Modulus
from exactlp.linalg.congruences.square import ResidueSolver
from exactlp.linalg.rank.null_vectors import UnluckyPrime, with_a_lucky_prime
from exactlp.linalg.square import SquareSolver, Transposed
from exactlp.linalg.square.kernel import free_columns, null_vectors
from exactlp.linalg.square.methods import square_solver
from exactlp.modular.pivots import Pivots, PivotSolver, eliminate, prime_bits
from exactlp.modular.products import times_modulo
from exactlp.modular.residues import as_residues, residues


def solve_any_shape(
    matrix: Matrix, right: IntegerArray, ring: Modulus | None, method: str, unique: bool
) -> tuple[Solution, bool]:
    """An X with matrix.numerators @ X = right, and whether it is proved the only one.

    If `unique`, a second one is an error. A modulus must be prime.
    """
    attempt = partial(_attempt, matrix, right, ring, method, unique)
    return (
        attempt(ring.value) if ring else with_a_lucky_prime(attempt, prime_bits(matrix.numerators))
    )


def _attempt(
    matrix: Matrix, right: IntegerArray, ring: Modulus | None, method: str, unique: bool, prime: int
) -> tuple[Solution, bool]:
    rows, where = matrix.numerators, f" modulo {ring}" if ring else ""
    echelon, modulus = eliminate(rows, prime), prime if ring else None
    pivots = Pivots(np.sort(echelon.rows), echelon.columns, 0)
    solver: SquareSolver
    if ring and method == "auto":
        solver = PivotSolver(echelon, rows.shape)
    else:
        square = submatrix(rows, pivots.rows, pivots.columns)
        solver = ResidueSolver(square, ring, method) if ring else square_solver(square, method)
    right = as_residues(right, prime) if ring else right
    numerators, denominator = solver.solve(right[pivots.rows])
    x = np.zeros((rows.shape[1], right.shape[1]), numerators.dtype)
    x[pivots.columns] = numerators
    reached = times_modulo(rows, x, prime) if ring else product(rows, x)
    missed = np.flatnonzero((reached != multiply(right, denominator)).any(axis=1))
    if len(missed):
        turned = Pivots(pivots.columns, pivots.rows, 0)
        witness = _null_vector(rows.T, turned, Transposed(solver), missed[0], modulus)
        raise InconsistentSystemError(
            f"the system has no solution{where}: row {missed[0]} contradicts the others",
            trusted_vector(multiply(witness, matrix.denominators)),
        )
    free = free_columns(rows, pivots)
    if unique and len(free):
        _null_vector(rows, pivots, solver, free[0], modulus)
        raise SingularMatrixError(
            f"the system has many solutions{where}: column {free[0]} depends on the others"
        )
    return (x, denominator), len(free) == 0


def _null_vector(
    matrix: IntegerMatrix, pivots: Pivots, solver: SquareSolver, free: int, modulus: int | None
) -> IntegerArray:
    """The checked null vector of one free column, in integers or residues."""
    if modulus is None:
        if (found := null_vectors(matrix, pivots, solver, np.array([free]))) is None:
            raise UnluckyPrime
        return least_denominator(*found)[0][:, 0]
    combination, _ = solver.solve(as_dense(submatrix(matrix, pivots.rows, [free])))
    vector = np.zeros((matrix.shape[1], 1), combination.dtype)
    vector[pivots.columns], vector[free] = residues(-combination, modulus), 1
    require_checked(not times_modulo(matrix, vector, modulus).any())
    return vector[:, 0]
