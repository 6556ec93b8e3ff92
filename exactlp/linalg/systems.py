"""The public `solve` and `inverse`. Each reads its arguments, and hands integers on."""

from contextlib import suppress
from typing import Unpack, overload

import numpy as np

from exactlp.core.background import quiet_floats
from exactlp.core.convert import as_matrix
from exactlp.core.errors import SingularMatrixError, require_choice
from exactlp.core.integers import multiply
from exactlp.core.matrix import Matrix, trusted_matrix
from exactlp.core.types import Floats, MatrixLike, VectorLike
from exactlp.core.vector import Vector
from exactlp.linalg.operands import Flat, Nested, Options, right_side, square_matrix
from exactlp.linalg.rank.any_shape import solve_system
from exactlp.linalg.square.methods import METHODS, square_solver


@overload
def solve(A: MatrixLike, b: Flat, **options: Unpack[Options]) -> Vector: ...
@overload
def solve(A: MatrixLike, b: Nested, **options: Unpack[Options]) -> Matrix: ...
@overload
def solve(
    A: MatrixLike, b: VectorLike | MatrixLike, **options: Unpack[Options]
) -> Vector | Matrix: ...
@quiet_floats
def solve(
    A: MatrixLike, b: VectorLike | MatrixLike, *, method: str = "auto", floats: Floats = "exact"
) -> Vector | Matrix:
    """The one x with A x = b.

    Parameters
    ----------
    A : matrix
        Of any shape, dense or sparse.
    b : vector or matrix
        A matrix holds a right-hand side in each column.
    method : {"auto", "krylov", "pan-reif", "dissection"}
        It changes the time, never the answer. "auto" takes the fastest route. "krylov" is
        adj(A) b / det(A) from the characteristic polynomial. "pan-reif" is nested dissection over
        the rationals, with Krylov inverses. "dissection" is the same factorization modulo a prime,
        with p-adic lifting.
    floats : {"exact", "decimal"}
        Read a float as the binary number that it is, or as its shortest decimal.

    Returns
    -------
    Vector or Matrix
        Of the same kind as `b`, and checked exactly.

    Raises
    ------
    InconsistentSystemError
        If there is no solution. Its `witness` is a y with y A = 0 and y b != 0.
    SingularMatrixError
        If there are many.

    See Also
    --------
    factorize : For many solves with one matrix.
    lstsq : The best x where there is none, and the shortest where there are many.

    Examples
    --------
    >>> import exactlp as xl
    >>> xl.solve([[2, 1], [1, 3]], [1, "1/2"])
    Vector([1/2, 0])
    >>> xl.solve([[0.1]], [[0.3, 1]], floats="decimal")
    Matrix([[3, 10]])
    """
    require_choice("method", method, METHODS)
    matrix = as_matrix(A, floats=floats, what="A")
    right = right_side(b, len(matrix), floats)
    scaled = multiply(right.numerators, matrix.denominators[:, None])
    if matrix.shape[0] == matrix.shape[1]:
        with suppress(SingularMatrixError):
            solver = square_solver(matrix.numerators, method, reuse=False)
            return right.answer(*solver.solve(scaled))
    return right.answer(*solve_system(matrix, scaled, method))


@quiet_floats
def inverse(A: MatrixLike, *, method: str = "auto", floats: Floats = "exact") -> Matrix:
    """The inverse of a square matrix.

    Parameters
    ----------
    A : matrix
        Square, dense or sparse.
    method : {"auto", "krylov", "pan-reif", "dissection"}
        As for `solve`.
    floats : {"exact", "decimal"}
        Read a float as the binary number that it is, or as its shortest decimal.

    Returns
    -------
    Matrix
        Dense, and checked exactly.

    Raises
    ------
    SingularMatrixError
        If there is no inverse.

    See Also
    --------
    solve : Much cheaper, where only a few products with the inverse are needed.
    approximate_inverse : Short entries, with a proved error.

    Examples
    --------
    >>> import exactlp as xl
    >>> xl.inverse([[1, 2], [3, 4]])
    Matrix([[-2, 1], [3/2, -1/2]])
    """
    require_choice("method", method, METHODS)
    matrix = square_matrix(A, floats)
    solver = square_solver(matrix.numerators, method, reuse=False)
    return trusted_matrix(*solver.solve(np.diag(matrix.denominators)))
