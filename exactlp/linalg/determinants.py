"""The public `det`, `charpoly` and `adjugate`."""

from contextlib import suppress
from typing import SupportsIndex, Unpack, overload

from gmpy2 import mpq, mpz

from exactlp.core.arrays.integers import multiply, product_of
from exactlp.core.arrays.sparse import IntegerMatrix, as_dense
from exactlp.core.convert import Flat, Nested
from exactlp.core.errors import SingularMatrixError, require_choice
from exactlp.core.matrix import Matrix, trusted_matrix
from exactlp.core.process.background import quiet_floats
from exactlp.core.types import Floats, Integer, IntegerArray, MatrixLike, VectorLike
from exactlp.core.vector import Vector
from exactlp.linalg.congruences.modulus import Modulus, common_modulus
from exactlp.linalg.congruences.square import ResidueSolver
from exactlp.linalg.operands import (
    Options,
    accepts_symbols,
    right_side,
    square_matrix,
    system_arguments,
)
from exactlp.linalg.square.determinant import lu_det
from exactlp.linalg.square.methods import AutoSolver
from exactlp.linalg.square.small import small_det
from exactlp.modular.dense import ModularLU
from exactlp.modular.pivots import det_modulo
from exactlp.modular.products import multiply_entries
from exactlp.modular.residues import residues, symmetric_matrix

DET_METHODS = ("auto", "krylov", "lu")
_POLYNOMIAL_METHODS = ("auto", "krylov")


@quiet_floats
@accepts_symbols
def det(
    A: MatrixLike,
    *,
    method: str = "auto",
    floats: Floats = "exact",
    modulus: SupportsIndex | None = None,
    time_limit: float | None = None,
) -> mpq:
    """The determinant of a square matrix.

    Entries may be SymPy's expressions or FLINT's polynomials, and the answer is then of that kind.
    The methods for them are "auto", "krylov", "bareiss" and "minors".

    Parameters
    ----------
    A : matrix
        Square, dense or sparse.
    method : {"auto", "krylov", "lu"}
        It changes the time, never the answer. "krylov" takes the last term of the characteristic
        polynomial, and "lu" multiplies the pivots of LU factors modulo many primes.
    floats : {"exact", "decimal"}
        Read a float as the binary number that it is, or as its shortest decimal.
    modulus : int, optional
        Any from 2 on. The answer then holds its residues.
    time_limit : float, optional
        Seconds, after which `TimeLimitReached` is raised.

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
    >>> print(xl.det([[1, 2], [3, 4]], modulus=12))
    10
    >>> from sympy.abc import s
    >>> xl.det([[s, 1], [1, s]])
    s**2 - 1
    """
    require_choice("method", method, DET_METHODS)
    if method == "auto" and modulus is None and (small := small_det(A, floats)) is not None:
        return small
    ring, A = common_modulus(modulus, A=A)
    matrix = square_matrix(A, floats, ring)
    if ring:
        return mpq(_det_modulo(matrix.numerators, ring, method))
    return mpq(_integer_det(matrix.numerators, method), product_of(matrix.denominators.tolist()))


def _det_modulo(matrix: IntegerMatrix, ring: Modulus, method: str) -> Integer:
    """Outside a field there may be no pivot to divide by, so the integers are used."""
    if not ring.is_worth_testing(matrix.shape[0] ** 4) or not ring.is_prime:
        return _integer_det(symmetric_matrix(matrix, ring.value), method) % ring.value
    if method == "krylov":
        from exactlp.linalg.krylov.field import KrylovField

        return KrylovField(matrix, ring.value).det
    if method == "lu":
        return ModularLU(as_dense(matrix), ring.value).det()
    return det_modulo(matrix, ring.value)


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
@accepts_symbols
def charpoly(
    A: MatrixLike,
    *,
    method: str = "auto",
    floats: Floats = "exact",
    modulus: SupportsIndex | None = None,
    time_limit: float | None = None,
) -> list[mpq]:
    """The characteristic polynomial det(t I - A).

    Entries may be SymPy's expressions or FLINT's polynomials, and the answer is then of that kind.
    The methods for them are "auto", "krylov", "bareiss" and "minors".

    Parameters
    ----------
    A : matrix
        Square. It may be singular or derogatory.
    method : {"auto", "krylov"}
        Both solve the Krylov system modulo powers of primes. "krylov" doubles the precision by
        Newton-Hensel steps, as the paper does; "auto" lifts in whatever way is quickest.
    floats : {"exact", "decimal"}
        Read a float as the binary number that it is, or as its shortest decimal.
    modulus : int, optional
        Any from 2 on. The answer then holds its residues.
    time_limit : float, optional
        Seconds, after which `TimeLimitReached` is raised.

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
    >>> print(*xl.charpoly([[1, 2], [3, 4]], modulus=4))
    1 3 2
    """
    from exactlp.linalg.krylov import field, route

    require_choice("method", method, _POLYNOMIAL_METHODS)
    ring, A = common_modulus(modulus, A=A)
    numerators, denominator = square_matrix(A, floats, ring).over_one_denominator()
    if ring and ring.is_worth_testing(numerators.shape[0] ** 4) and ring.is_prime:
        return list(map(mpq, field.KrylovField(numerators, ring.value).charpoly))
    if ring:
        integers = symmetric_matrix(numerators, ring.value)
        return [mpq(value % ring.value) for value in route.charpoly(integers, method == "auto")]
    coefficients = route.charpoly(numerators, by_halves=method == "auto")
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
@accepts_symbols
def adjugate(
    A: MatrixLike,
    b: VectorLike | MatrixLike | None = None,
    *,
    method: str = "auto",
    floats: Floats = "exact",
    modulus: SupportsIndex | None = None,
    time_limit: float | None = None,
) -> Vector | Matrix:
    """The transposed matrix of cofactors, adj(A), or its product with `b`.

    Entries may be SymPy's expressions or FLINT's polynomials, and the answer is then of that kind.
    The methods for them are "auto", "krylov", "bareiss" and "minors".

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
    modulus : int, optional
        Any from 2 on. The answer then holds its residues.
    time_limit : float, optional
        Seconds, after which `TimeLimitReached` is raised.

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
    ring, A, b = system_arguments(A, b, modulus)
    matrix = square_matrix(A, floats, ring)
    right = None if b is None else right_side(b, len(matrix), floats, ring)
    if ring:
        found = _adjugate_modulo(
            matrix.numerators, right.numerators if right else None, ring, method
        )
        return right.answer(found, 1) if right else trusted_matrix(found)
    # With A = N / D by rows, adj(A) = adj(N) D / det D.
    scales, scale = matrix.denominators, product_of(matrix.denominators.tolist())
    if right is None:
        return trusted_matrix(multiply(route.adjugate(matrix.numerators), scales), scale)
    scaled = multiply(right.numerators, scales[:, None])
    return right.answer(route.adjugate(matrix.numerators, scaled, method == "auto"), scale)


def _adjugate_modulo(
    matrix: IntegerMatrix, right: IntegerArray | None, ring: Modulus, method: str
) -> IntegerArray:
    from exactlp.linalg.krylov import field, route

    if not ring.is_worth_testing(matrix.shape[0] ** 4) or not ring.is_prime:
        integers = symmetric_matrix(matrix, ring.value)
        return residues(route.adjugate(integers, right, method == "auto"), ring.value)
    if method == "auto":
        with suppress(SingularMatrixError):
            solver = ResidueSolver(matrix, ring, method)
            solved = solver.inverse() if right is None else solver.solve(right)[0]
            return multiply_entries(solved, int(solver.det()), ring.value)
    return field.KrylovField(matrix, ring.value).adjugate(right)
