"""The public `det`, `charpoly` and `adjugate`."""

from typing import Unpack, overload

import numpy as np
from gmpy2 import mpq, mpz

from exactlp.core.background import quiet_floats
from exactlp.core.errors import SingularMatrixError, require_choice
from exactlp.core.integers import multiply, product_of
from exactlp.core.matrix import Matrix
from exactlp.core.sparse import IntegerMatrix
from exactlp.core.types import Floats, MatrixLike, VectorLike
from exactlp.core.vector import Vector
from exactlp.linalg.operands import Flat, Nested, Options, right_side, square_matrix
from exactlp.linalg.square.determinant import lu_det
from exactlp.linalg.square.methods import AutoSolver

DET_METHODS = ("auto", "krylov", "lu")
_POLYNOMIAL_METHODS = ("auto", "krylov")


@quiet_floats
def det(A: MatrixLike, *, method: str = "auto", floats: Floats = "exact") -> mpq:
    """The determinant of a square matrix.

    Parameters
    ----------
    A : matrix
        Square, dense or sparse.
    method : {"auto", "krylov", "lu"}
        It changes the time, never the answer. "krylov" takes the last term of the characteristic
        polynomial, and "lu" multiplies the pivots of LU factors modulo many primes.
    floats : {"exact", "decimal"}
        Read a float as the binary number that it is, or as its shortest decimal.

    Returns
    -------
    mpq

    Raises
    ------
    InputError
        If `A` is not square.

    See Also
    --------
    rank : Much cheaper, where the question is only whether A is singular.
    charpoly, adjugate

    Examples
    --------
    >>> import exactlp as xl
    >>> print(xl.det([["0.1", 2], [3, 4]]))
    -28/5
    """
    require_choice("method", method, DET_METHODS)
    matrix = square_matrix(A, floats)
    return mpq(_integer_det(matrix.numerators, method), product_of(matrix.denominators.tolist()))


def _integer_det(matrix: IntegerMatrix, method: str) -> mpz:
    if method == "krylov":
        from exactlp.linalg.krylov import route

        return route.det(matrix)
    if method == "lu":
        return lu_det(matrix)
    try:
        return AutoSolver(matrix, prove=False, purpose="det").det()
    except SingularMatrixError:
        return mpz(0)


@quiet_floats
def charpoly(A: MatrixLike, *, method: str = "auto", floats: Floats = "exact") -> list[mpq]:
    """The characteristic polynomial det(t I - A).

    Parameters
    ----------
    A : matrix
        Square. It may be singular or derogatory.
    method : {"auto", "krylov"}
        Both take the Krylov route.
    floats : {"exact", "decimal"}
        Read a float as the binary number that it is, or as its shortest decimal.

    Returns
    -------
    list of mpq
        The coefficients, highest degree first.

    Raises
    ------
    InputError
        If `A` is not square.

    See Also
    --------
    det, adjugate

    Examples
    --------
    >>> import exactlp as xl
    >>> print(*xl.charpoly([[2, 1], [1, "1/2"]]))
    1 -5/2 0
    """
    from exactlp.linalg.krylov import route

    require_choice("method", method, _POLYNOMIAL_METHODS)
    numerators, denominator = square_matrix(A, floats).over_one_denominator()
    coefficients = route.charpoly(numerators)
    return [mpq(value, denominator**power) for power, value in enumerate(coefficients)]


@overload
def adjugate(A: MatrixLike, b: Flat, **options: Unpack[Options]) -> Vector: ...
@overload
def adjugate(A: MatrixLike, b: Nested | None = None, **options: Unpack[Options]) -> Matrix: ...
@overload
def adjugate(
    A: MatrixLike, b: VectorLike | MatrixLike, **options: Unpack[Options]
) -> Vector | Matrix: ...
@quiet_floats
def adjugate(
    A: MatrixLike,
    b: VectorLike | MatrixLike | None = None,
    *,
    method: str = "auto",
    floats: Floats = "exact",
) -> Vector | Matrix:
    """The transposed matrix of cofactors, adj(A), or its product with `b`.

    Parameters
    ----------
    A : matrix
        Square. It may be singular.
    b : vector or matrix, optional
        If it is given, adj(A) b is computed without forming adj(A).
    method : {"auto", "krylov"}
        As for `charpoly`.
    floats : {"exact", "decimal"}
        Read a float as the binary number that it is, or as its shortest decimal.

    Returns
    -------
    Matrix or Vector
        A vector if `b` is one.

    Raises
    ------
    InputError
        If `A` is not square, or `b` has another number of rows.

    See Also
    --------
    inverse : adj(A) / det(A).

    Examples
    --------
    >>> import exactlp as xl
    >>> xl.adjugate([[1, 2], [2, 4]])
    Matrix([[4, -2], [-2, 1]])
    >>> xl.adjugate([[1, 2], [2, 4]], [1, 0])
    Vector([4, -2])
    """
    from exactlp.linalg.krylov import route

    require_choice("method", method, _POLYNOMIAL_METHODS)
    matrix = square_matrix(A, floats)
    right = right_side(np.eye(len(matrix), dtype=np.int64) if b is None else b, len(matrix), floats)
    # With A = N / D by rows, adj(A) = adj(N) D / det D.
    scaled = multiply(right.numerators, matrix.denominators[:, None])
    numerators = route.adjugate(matrix.numerators, scaled)
    return right.answer(numerators, product_of(matrix.denominators.tolist()))
