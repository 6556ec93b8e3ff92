"""The public functions of linear algebra. Each reads its arguments, and hands integers on.

Every one takes `floats`: "exact" reads a float as its binary value, "decimal" as its shortest
decimal.
"""

from typing import Any

import numpy as np
from gmpy2 import mpq, mpz

from exactlp.core.convert import as_matrix
from exactlp.core.errors import SingularMatrixError, require_choice
from exactlp.core.integers import multiply, product_of
from exactlp.core.matrix import Matrix, trusted_matrix
from exactlp.core.sparse import IntegerMatrix
from exactlp.core.vector import Vector
from exactlp.linalg.operands import right_side, square_matrix
from exactlp.linalg.rank.profile import null_basis, proved_rank
from exactlp.linalg.rank.systems import solve_system
from exactlp.linalg.square.methods import METHODS, AutoSolver, square_solver

DET_METHODS = ("auto", "krylov", "lu")
_POLYNOMIAL_METHODS = ("auto", "krylov")


def solve(A: Any, b: Any, *, method: str = "auto", floats: str = "exact") -> Vector | Matrix:
    """The one x with A x = b, for A of any shape; a matrix `b` gives a matrix.

    Raises InconsistentSystemError, with a witness, if there is no solution, and
    SingularMatrixError if there are many. `method` is "auto", "krylov", "pan-reif" or
    "dissection".
    """
    require_choice("method", method, METHODS)
    matrix = as_matrix(A, floats=floats, what="A")
    right = right_side(b, len(matrix), floats)
    return right.answer(*solve_system(matrix, right.numerators, method))


def det(A: Any, *, method: str = "auto", floats: str = "exact") -> mpq:
    """The determinant. `method` is "auto", "krylov" or "lu"."""
    require_choice("method", method, DET_METHODS)
    matrix = square_matrix(A, floats)
    return mpq(_integer_det(matrix.numerators, method), product_of(matrix.denominators.tolist()))


def _integer_det(matrix: IntegerMatrix, method: str) -> mpz:
    if method == "krylov":
        from exactlp.linalg.krylov import route

        return route.det(matrix)
    if method == "lu":
        from exactlp.linalg.square.determinant import lu_det

        return lu_det(matrix)
    try:
        return AutoSolver(matrix, prove=False, purpose="det").det()
    except SingularMatrixError:
        return mpz(0)


def charpoly(A: Any, *, method: str = "auto", floats: str = "exact") -> list[mpq]:
    """The coefficients of det(t I - A), highest degree first, by the Krylov route."""
    from exactlp.linalg.krylov import route

    require_choice("method", method, _POLYNOMIAL_METHODS)
    numerators, denominator = square_matrix(A, floats).over_one_denominator()
    coefficients = route.charpoly(numerators)
    return [mpq(value, denominator**power) for power, value in enumerate(coefficients)]


def adjugate(
    A: Any, b: Any = None, *, method: str = "auto", floats: str = "exact"
) -> Vector | Matrix:
    """adj(A), or adj(A) b without forming adj(A), by the Krylov route. A may be singular."""
    from exactlp.linalg.krylov import route

    require_choice("method", method, _POLYNOMIAL_METHODS)
    matrix = square_matrix(A, floats)
    right = right_side(np.eye(len(matrix), dtype=np.int64) if b is None else b, len(matrix), floats)
    # With A = N / D by rows, adj(A) = adj(N) D / det D.
    scaled = multiply(right.numerators, matrix.denominators[:, None])
    numerators = route.adjugate(matrix.numerators, scaled)
    return right.answer(numerators, product_of(matrix.denominators.tolist()))


def inverse(A: Any, *, method: str = "auto", floats: str = "exact") -> Matrix:
    """The inverse, or SingularMatrixError. `method` is as for `solve`."""
    require_choice("method", method, METHODS)
    matrix = square_matrix(A, floats)
    solver = square_solver(matrix.numerators, method, reuse=False)
    return trusted_matrix(*solver.solve(np.diag(matrix.denominators)))


def rank(A: Any, *, floats: str = "exact") -> int:
    """The rank: proved, not probable."""
    return proved_rank(as_matrix(A, floats=floats, what="A").numerators)


def nullspace(A: Any, *, floats: str = "exact") -> list[Vector]:
    """A basis of the vectors x with A x = 0; each is 1 at a place where the others are 0."""
    return null_basis(as_matrix(A, floats=floats, what="A").numerators)
