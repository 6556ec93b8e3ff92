"""The public `solve`, `solve_all` and `inverse`."""

from functools import partial
from typing import NamedTuple, SupportsIndex, Unpack, overload

from gmpy2 import gcd, mpz

from exactlp.core.alignment import axis_labels
from exactlp.core.arrays.integers import least_denominator, multiply
from exactlp.core.convert import Flat, Nested
from exactlp.core.errors import InputError, SingularMatrixError, require_choice
from exactlp.core.indices import read_selection
from exactlp.core.matrix import Matrix, trusted_matrix
from exactlp.core.process.background import quiet_floats
from exactlp.core.types import Floats, IntegerArray, MatrixLike, VectorLike
from exactlp.core.vector import Vector
from exactlp.lifting.driver import Solution
from exactlp.linalg.congruences.modulus import Modulus, common_modulus, reduced
from exactlp.linalg.congruences.square import solve_once
from exactlp.linalg.lattice.solutions import integer_solutions, wants_integers
from exactlp.linalg.operands import (
    Options,
    accepts_symbols,
    any_matrix,
    right_side,
    square_matrix,
    system_arguments,
)
from exactlp.linalg.rank.any_shape import solve_any_shape
from exactlp.linalg.square.methods import METHODS, SOLVE_METHODS, square_solver
from exactlp.linalg.square.small import small_inverse, small_solution
from exactlp.linalg.square.sparse_inverse import rational_inverse, sparse_inverse
from exactlp.linalg.subspaces import nullspace


class _SolveOptions(Options, total=False):
    entries: VectorLike | None


@overload
def solve(A: MatrixLike, b: Flat, **options: Unpack[_SolveOptions]) -> Vector: ...
@overload
def solve(A: MatrixLike, b: Nested, **options: Unpack[_SolveOptions]) -> Matrix: ...
@overload
def solve(
    A: MatrixLike, b: VectorLike | MatrixLike, **options: Unpack[_SolveOptions]
) -> Vector | Matrix: ...
@quiet_floats
@accepts_symbols
def solve(
    A: MatrixLike,
    b: VectorLike | MatrixLike,
    *,
    method: str = "auto",
    floats: Floats = "exact",
    modulus: SupportsIndex | None = None,
    entries: VectorLike | None = None,
    time_limit: float | None = None,
) -> Vector | Matrix:
    """The one x with A x = b.

    Entries may be SymPy's expressions or FLINT's polynomials, and the answer is then of that kind.
    It holds for generic values of the symbols. The methods for them are "auto", "krylov",
    "bareiss" and "minors".

    Parameters
    ----------
    A : matrix
        Of any shape, dense or sparse.
    b : vector or matrix
        A matrix holds a right-hand side in each column.
    method : {"auto", "krylov", "pan-reif", "dissection", "cg"}
        It changes the time, never the answer. "auto" takes the fastest route. "krylov" is
        adj(A) b / det(A) from the characteristic polynomial. "pan-reif" is nested dissection over
        the rationals, with Krylov inverses. "dissection" is the same factorization modulo a prime,
        with p-adic lifting. "cg" lifts digits from conjugate gradients, so nothing fills; it is for
        a symmetric positive definite A, and takes no modulus.
    floats : {"exact", "decimal"}
        Read a float as the binary number that it is, or as its shortest decimal.
    modulus : int, optional
        A prime of any size; for a square A, any number from 2 on. The answer then holds its
        residues. An array of galois or a modular matrix of FLINT brings its own.
    entries : sequence of int or bool, optional
        Return only these entries of x, counted from 0 or marked by a mask; rows, for a matrix `b`.
        For a large square A they are proved without holding the others, except by "krylov" and
        "pan-reif".
    time_limit : float, optional
        Seconds, after which `TimeLimitReached` is raised.

    Returns
    -------
    Vector or Matrix
        Of the same kind as `b`, and checked exactly.

    Raises
    ------
    InconsistentSystemError
        If there is no solution. Its `witness` is a y with y A = 0 and y b != 0.
    SingularMatrixError
        If there are many, or the determinant shares a factor with a modulus that is not prime.
    InputError
        If "cg" meets a matrix that is not symmetric, or a proof that it is not positive definite.

    See Also
    --------
    factorize : For many solves with one matrix.
    solve_all : Every solution, where there are many.
    lstsq : The best x where there is none, and the shortest where there are many.

    Examples
    --------
    >>> import exactlp as xl
    >>> xl.solve([[2, 1], [1, 3]], [1, "1/2"])
    Vector([1/2, 0])
    >>> xl.solve([[0.1]], [[0.3, 1]], floats="decimal")
    Matrix([[3, 10]])
    >>> xl.solve([[2, 1], [1, 3]], [1, 0], modulus=7)
    Vector([2, 4])
    >>> xl.solve([[2, 1], [1, 3]], [1, 0], method="cg", entries=[0])
    Vector([3/5])
    """
    require_choice("method", method, SOLVE_METHODS)
    is_plain = method == "auto" and modulus is entries is None
    if is_plain and (small := small_solution(A, b, floats)) is not None:
        return small
    ring, A, b = system_arguments(A, b, modulus)
    if ring and method == "cg":
        raise InputError('method="cg" takes no modulus: residues are never positive definite')
    matrix = any_matrix(A, floats, ring)
    right = right_side(b, len(matrix), floats, ring)
    places = None
    if entries is not None:
        places = read_selection(entries, matrix.shape[1], "entries", axis_labels(A, 1))
    if not ring and (method == "cg" or places is not None):
        from exactlp.linalg.selected_entries import solve_selected

        try:
            if found := solve_selected(matrix, right.numerators, method, places):
                return right.answer(*found)
        except SingularMatrixError:
            method = "auto"  # What is left is to tell no solution from many.
    x, denominator = _solution(matrix, right.numerators, method, ring, unique=True)[0]
    if places is not None:
        x, denominator = least_denominator(x[places], denominator)
    return right.answer(x, denominator)


class Solutions(NamedTuple):
    """The answer of `solve_all`: every solution is `x` plus a combination of `nullspace`.

    Examples
    --------
    >>> xl.solve_all([[2, 0]], [1])
    Solutions(x=Vector([1/2, 0]), nullspace=[Vector([0, 1])])
    """

    x: Vector | Matrix
    nullspace: list[Vector]


@quiet_floats
@accepts_symbols
def solve_all(
    A: MatrixLike,
    b: VectorLike | MatrixLike,
    *,
    method: str = "auto",
    floats: Floats = "exact",
    modulus: SupportsIndex | None = None,
    integer: bool = False,
    time_limit: float | None = None,
) -> Solutions:
    """All x with A x = b: one of them, and a basis of the differences.

    Entries may be SymPy's expressions or FLINT's polynomials, and the answer is then of that kind.
    It holds for generic values of the symbols. The methods for them are "auto", "krylov",
    "bareiss" and "minors".

    Parameters
    ----------
    A : matrix
        Of any shape and rank, dense or sparse.
    b : vector or matrix
        A matrix holds a right-hand side in each column.
    method : {"auto", "krylov", "pan-reif", "dissection"}
        How the largest nonsingular part of A is solved, as for `solve`.
    floats : {"exact", "decimal"}
        Read a float as the binary number that it is, or as its shortest decimal.
    modulus : int, optional
        A prime of any size. The work is then done, and the answer given, in its residues.
    integer : bool
        Give all integer solutions: a short one, and an LLL-reduced basis whose integer combinations
        are the differences. A and b may hold fractions, but no symbols and no residues.
    time_limit : float, optional
        Seconds, after which `TimeLimitReached` is raised.

    Returns
    -------
    x : Vector or Matrix
        One solution, of the same kind as `b`.
    nullspace : list of Vector
        As `nullspace` gives it; empty if `x` is the only solution. The two are the attributes of
        a named pair.

    Raises
    ------
    InconsistentSystemError
        If there is no solution. Its `witness` is a y with y A = 0 and y b != 0. Under
        `integer`, it is a y for which y A is integer and y b is not.

    See Also
    --------
    solve, nullspace
    lstsq : The shortest solution.

    Examples
    --------
    >>> import exactlp as xl
    >>> xl.solve_all([[1, 2, 3], [2, 4, 7]], [1, 3])
    Solutions(x=Vector([-2, 0, 1]), nullspace=[Vector([-2, 1, 0])])
    >>> xl.solve_all([[6, 10]], [8], integer=True)
    Solutions(x=Vector([-2, 2]), nullspace=[Vector([5, -3])])
    """
    require_choice("method", method, METHODS)
    ring, A, b = system_arguments(A, b, modulus)
    integer = wants_integers(integer, ring is not None)
    if ring:
        ring.require_prime("solve_all")
    matrix = any_matrix(A, floats, ring)
    right = right_side(b, len(matrix), floats, ring)
    one_solution = partial(_solution, matrix, right.numerators, method, ring, unique=False)
    if integer:
        return Solutions(*integer_solutions(matrix, right, one_solution))
    x, is_unique = one_solution()
    basis = [] if is_unique else nullspace(matrix, modulus=ring and ring.value)
    return Solutions(right.answer(*x), basis)


def _solution(
    matrix: Matrix, right: IntegerArray, method: str, ring: Modulus | None, unique: bool
) -> tuple[Solution, bool]:
    """A solution, and whether it is proved the only one. If `unique`, a second one is an error."""
    rows, scaled = matrix.numerators, multiply(right, matrix.denominators[:, None])
    if rows.shape[0] == rows.shape[1]:
        try:
            if ring:
                return (solve_once(rows, right, ring, method), mpz(1)), True
            return square_solver(rows, method, reuse=False).solve(scaled), True
        except SingularMatrixError:
            if ring and not ring.is_prime:
                raise
    if ring:
        ring.require_prime("a system that is not square")
    return solve_any_shape(matrix, scaled, ring, method, unique)


@quiet_floats
@accepts_symbols
def inverse(
    A: MatrixLike,
    *,
    method: str = "auto",
    floats: Floats = "exact",
    modulus: SupportsIndex | None = None,
    time_limit: float | None = None,
) -> Matrix:
    """The inverse of a square matrix.

    Entries may be SymPy's expressions or FLINT's polynomials, and the answer is then of that kind.
    It holds for generic values of the symbols. The methods for them are "auto", "krylov",
    "bareiss" and "minors".

    Parameters
    ----------
    A : matrix
        Square, dense or sparse.
    method : {"auto", "krylov", "pan-reif", "dissection"}
        As for `solve`.
    floats : {"exact", "decimal"}
        Read a float as the binary number that it is, or as its shortest decimal.
    modulus : int, optional
        Any from 2 on. The answer then holds its residues.
    time_limit : float, optional
        Seconds, after which `TimeLimitReached` is raised.

    Returns
    -------
    Matrix
        Checked exactly. Under "auto" it is sparse if `A` is large and sparse, and its blocks leave
        nine tenths of the inverse zero. Otherwise it is dense.

    Raises
    ------
    SingularMatrixError
        If there is no inverse.

    See Also
    --------
    solve : Much cheaper, where only a few products with the inverse are needed.
    pinv : For a matrix of any shape and rank.
    approximate_inverse : Short entries, with a proved error.

    Examples
    --------
    >>> import exactlp as xl
    >>> xl.inverse([[1, 2], [3, 4]])
    Matrix([[-2, 1], [3/2, -1/2]])
    >>> xl.inverse([[1, 2], [3, 4]], modulus=9)
    Matrix([[7, 1], [6, 4]])
    """
    require_choice("method", method, METHODS)
    if method == "auto" and modulus is None and (small := small_inverse(A, floats)) is not None:
        return small
    ring, A = common_modulus(modulus, A=A)
    matrix = square_matrix(A, floats, ring)
    return _inverse_modulo(matrix, ring, method) if ring else rational_inverse(matrix, method)


def _inverse_modulo(matrix: Matrix, ring: Modulus, method: str = "auto") -> Matrix:
    def residues(step: Matrix) -> Matrix:
        """Only pivots have been divided by."""
        if any(gcd(pivot, ring.value) != 1 for pivot in set(step.denominators.tolist())):
            raise SingularMatrixError(f"the matrix is singular modulo {ring}")
        return reduced(step, ring, "A")

    invert = partial(_inverse_modulo, ring=ring)
    if method == "auto" and (found := sparse_inverse(matrix, invert, residues)) is not None:
        return found
    return trusted_matrix(solve_once(matrix.numerators, None, ring, method))
