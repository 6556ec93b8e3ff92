"""The public `lstsq`: any shape and rank, with weights, checked against the caller's data."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Generic, NamedTuple, TypedDict, TypeVar, Unpack, overload

import numpy as np
from gmpy2 import mpq, mpz

from exactlp.core.alignment import axis_labels, in_order
from exactlp.core.arrays.integers import (
    as_objects,
    common_factors,
    compact,
    divide,
    least_common_multiple,
    least_denominator,
    max_bits,
    multiply,
    subtract,
)
from exactlp.core.arrays.products import product
from exactlp.core.arrays.sparse import (
    IntegerMatrix,
    as_dense,
    as_sparse,
    entries,
    scale_rows,
    submatrix,
)
from exactlp.core.convert import Flat, Nested, as_matrix, as_vector, read_doubles
from exactlp.core.deferred import defers
from exactlp.core.display import short_text
from exactlp.core.errors import ExactLPError, InputError, SingularMatrixError, require_choice
from exactlp.core.matrix import Matrix
from exactlp.core.process.background import quiet_floats
from exactlp.core.process.deadline import report, time_limited
from exactlp.core.types import FloatArray, Floats, MatrixLike, VectorLike
from exactlp.core.vector import Vector, trusted_vector
from exactlp.lifting.driver import Solution, require_checked, satisfies
from exactlp.linalg.lstsq.forms import FORMS, solve_in_form, solve_normal
from exactlp.linalg.lstsq.problem import Equations, Weights, primitive_columns
from exactlp.linalg.lstsq.regression import exact_product, normal_equations
from exactlp.linalg.operands import RightSide, right_side, row_labels
from exactlp.linalg.rank.profile import rank_profile
from exactlp.linalg.square import SolverFactory
from exactlp.linalg.square.blocks import Block
from exactlp.linalg.square.methods import SOLVE_METHODS, square_solver

Solve = Callable[[Equations], Solution]
Array = TypeVar("Array", bound=Vector | Matrix)
Sum = TypeVar("Sum")

_DENSE_SHARE = 0.1
_MANY_ROWS = 100
_LONG_WEIGHT = 2000
_NORMAL_FORMS = ("auto", "normal")


class _Options(TypedDict, total=False):
    weights: VectorLike | None
    form: str
    method: str
    floats: Floats
    time_limit: float | None


@defers("residual")
@dataclass(frozen=True)
class LeastSquares(Generic[Array, Sum]):
    """The answer of `lstsq`.

    Attributes
    ----------
    x : Vector or Matrix
        The minimiser; if there are many, the one of least Euclidean norm.
    residual : Vector or Matrix
        b - A x, without weights. For many rows it is computed when it is first read.
    rss : mpq or Vector
        The sum of `weights[i] * residual[i] ** 2`; for a matrix b, one for each column.
    rank : int
        The proved rank of the rows of A whose weight is not zero.

    See Also
    --------
    lstsq

    Examples
    --------
    >>> import exactlp as xl
    >>> fit = xl.lstsq([[1], [1]], [1, 2])
    >>> print(fit.x, fit.residual, fit.rss, fit.rank)
    Vector([3/2]) Vector([-1/2, 1/2]) 1/2 1
    """

    x: Array
    residual: Array
    rss: Sum
    rank: int


@overload
def lstsq(A: MatrixLike, b: Flat, **options: Unpack[_Options]) -> LeastSquares[Vector, mpq]: ...
@overload
def lstsq(
    A: MatrixLike, b: Nested, **options: Unpack[_Options]
) -> LeastSquares[Matrix, Vector]: ...
@overload
def lstsq(
    A: MatrixLike, b: VectorLike | MatrixLike, **options: Unpack[_Options]
) -> LeastSquares: ...
@quiet_floats
@time_limited
def lstsq(
    A: MatrixLike,
    b: VectorLike | MatrixLike,
    *,
    weights: VectorLike | None = None,
    form: str = "auto",
    method: str = "auto",
    floats: Floats = "exact",
    time_limit: float | None = None,
) -> LeastSquares:
    """Minimise the sum of `weights[i] * (b - A x)[i] ** 2` exactly.

    Parameters
    ----------
    A : matrix
        Of any shape and rank, dense or sparse.
    b : vector or matrix
        A matrix holds a right-hand side in each column.
    weights : vector, optional
        Zero or positive. An observation of variance v takes the weight 1/v.
    form : {"auto", "normal", "blow-up", "partitioned"}
        The square system that stands for the problem: equation (1), (2), or (3) and (4) of the
        paper. Like `method`, it changes the time and never the answer.
    method : {"auto", "krylov", "pan-reif", "dissection", "cg"}
        How that system is solved, as for `solve`. "cg" serves every A.
    floats : {"exact", "decimal"}
        Read a float as the binary number that it is, or as its shortest decimal.
    time_limit : float, optional
        Seconds, after which `TimeLimitReached` is raised.

    Returns
    -------
    LeastSquares
        Checked exactly against the normal equations.

    Raises
    ------
    InputError
        If the shapes do not fit, or a weight is negative.

    See Also
    --------
    verify_lstsq : The error of a floating-point fit.

    Examples
    --------
    >>> import exactlp as xl
    >>> xl.lstsq([[1, 0], [1, 1], [1, 2]], [1, 2, 4]).x
    Vector([5/6, 3/2])
    >>> xl.lstsq([[1], [1]], [0.1, 0.4], weights=[1, 2], floats="decimal").x
    Vector([3/10])
    """
    require_choice("form", form, FORMS)
    require_choice("method", method, SOLVE_METHODS)
    weights = in_order(weights, row_labels(A, b), "weights")
    b = in_order(b, axis_labels(A, 0), "b", 0)
    matrix = _read_design(A, floats)
    right = right_side(b, len(matrix), floats)
    w = _read_weights(weights, len(matrix), floats)
    factorize: SolverFactory = partial(square_solver, method=method)
    solve: Solve = partial(solve_in_form, form=form, factorize=factorize)
    if method == "cg":
        from exactlp.linalg.square.conjugate import NormalSolver

        factorize = partial(NormalSolver, prover=Block)
        solve = partial(solve_in_form, form=form, factorize=factorize)
        if form in _NORMAL_FORMS:  # The others are indefinite, and must be squared.
            solve = partial(solve_normal, factorize=factorize)
    fields: dict[str, object] = {}
    if form in _NORMAL_FORMS and _is_regression(matrix, w):
        x, rank, sums = _regress(matrix, right.numerators, w, factorize, solve)
        fields["_source"] = _Fit(matrix, right, x)
    else:
        matrix = as_matrix(matrix, what="A")
        x, rank = _minimise(matrix, right.numerators, w, solve)
        residual = _residual(matrix, right.numerators, x)
        sums = _checked_sums(matrix, right.numerators, w, residual)
        fields["residual"] = right.answer(*residual)
    rss, fit = sums / right.denominator**2, object.__new__(LeastSquares)
    vars(fit).update(fields, x=right.answer(*x), rss=rss[0] if right.is_vector else rss, rank=rank)
    return fit


class _Fit(NamedTuple):
    """The source of a deferred residual. It holds no array of the caller's."""

    A: Matrix | FloatArray
    b: RightSide
    x: Solution

    def residual(self) -> Vector | Matrix:
        return self.b.answer(*_residual(self.A, self.b.numerators, self.x))


def _read_design(A: MatrixLike, floats: Floats) -> Matrix | FloatArray:
    """Many rows of doubles stay doubles."""
    doubles = read_doubles(A, "A", _MANY_ROWS) if floats == "exact" else None
    return as_matrix(A, floats=floats, what="A") if doubles is None else doubles


def _is_regression(A: Matrix | FloatArray, w: Vector) -> bool:
    """Whether A is tall and dense, and the weights are short over their common denominator."""
    (m, n), stored = A.shape, entries(A.numerators) if isinstance(A, Matrix) else A
    is_tall = m >= max(_MANY_ROWS, 2 * n) and max_bits(w.numerators) <= _LONG_WEIGHT
    return is_tall and bool(np.count_nonzero(stored) > _DENSE_SHARE * m * n)


def _regress(
    A: Matrix | FloatArray, b: np.ndarray, w: Vector, factorize: SolverFactory, solve: Solve
) -> tuple[Solution, int, Vector]:
    """The shortest minimiser, the rank and the sums of squares, from the normal equations alone."""
    report("least squares", f"normal form, shape {A.shape}")
    G, c, scales, denominator = normal_equations(A, w.numerators, b)
    try:
        y, d = factorize(G).solve(c)
        factors, common = common_factors(scales)
        x, rank = (multiply(y, factors[:, None]), d * common), len(G)
    except SingularMatrixError:
        rows = rank_profile(G)[0]
        x, rank = (np.zeros(c.shape, np.int64), mpz(1)), len(rows)
        if rank:
            x = _shortest(multiply(G[rows], scales), c[rows], solve)
    y, d = multiply(x[0], scales[:, None]), x[1]
    require_checked(satisfies(G, c, y, d))
    # As A x is orthogonal to r, r W r = b W b - b W A x.
    squares = product(w.numerators[None, :], multiply(b, b))[0]
    sums = subtract(multiply(squares, d), as_objects(multiply(c, y)).sum(axis=0))
    x = least_denominator(multiply(x[0], denominator), d)
    return x, rank, trusted_vector(compact(sums), d * w.denominator)


def _read_weights(weights: VectorLike | None, count: int, floats: Floats) -> Vector:
    if weights is None:
        return trusted_vector(np.ones(count, np.int64))
    w = as_vector(weights, floats=floats, what="weights")
    if len(w) != count:
        raise InputError(f"A has {count} rows, but there are {len(w)} weights")
    for row in np.flatnonzero(w.numerators < 0)[:1]:
        raise InputError(f"weights[{row}] is negative: {short_text(w[row])}")
    return w


def _minimise(A: Matrix, b: np.ndarray, w: Vector, solve: Solve) -> tuple[Solution, int]:
    """Pass to integers. Scaling a row by d is undone by dividing its weight by d^2."""
    rows = np.flatnonzero(w.numerators)
    d = A.denominators[rows]
    W = Weights.reduced(w.numerators[rows], multiply(d, d))
    integers = _stored_by_density(submatrix(A.numerators, rows))
    return _least_norm(integers, W, multiply(b[rows], d[:, None]), solve)


def _stored_by_density(A: IntegerMatrix) -> IntegerMatrix:
    is_dense = np.count_nonzero(entries(A)) > _DENSE_SHARE * A.shape[0] * A.shape[1]
    return as_dense(A) if is_dense else as_sparse(A)


def _least_norm(A: IntegerMatrix, W: Weights, b: np.ndarray, solve: Solve) -> tuple[Solution, int]:
    """The shortest minimiser, and the rank. Full rank is tried first: success proves it."""
    m, n = A.shape
    with suppress(SingularMatrixError):
        if m >= n > 0:
            return _fit(A, W, b, solve), n
        if n > m > 0:
            return _shortest(A, b, solve), m
    rows, columns = rank_profile(A)
    if not len(rows):
        return (np.zeros((n, b.shape[1]), np.int64), mpz(1)), 0
    # All minimisers have the same A x, which independent columns find and independent rows fix.
    z, z_denominator = _fit(submatrix(A, None, columns), W, b, solve)
    fitted = product(submatrix(A, rows, columns), z)
    x, denominator = _shortest(submatrix(A, rows), fitted, solve)
    return (x, denominator * z_denominator), len(rows)


def _fit(A: IntegerMatrix, W: Weights, b: np.ndarray, solve: Solve) -> Solution:
    """The minimiser for independent columns, as x = D_0 y with the paper's column scaling D_0."""
    scaled, divisors = primitive_columns(A)
    y, denominator = solve(Equations(scaled, W, b, np.zeros((A.shape[1], b.shape[1]), np.int64)))
    common = least_common_multiple(divisors)
    return multiply(y, divide(common, divisors)[:, None]), denominator * common


def _shortest(A: IntegerMatrix, b: np.ndarray, solve: Solve) -> Solution:
    """The shortest x with A x = b, for independent rows: the one of the form A^T y."""
    n = A.shape[1]
    y, denominator = solve(
        Equations(A.T, Weights.equal(n), np.zeros((n, b.shape[1]), np.int64), -b)
    )
    return product(A.T, y), denominator


def _residual(A: Matrix | FloatArray, b: np.ndarray, x: Solution) -> Solution:
    if isinstance(A, Matrix):
        factors, common = common_factors(A.denominators)
        fitted = scale_rows(product(A.numerators, x[0]), factors)
    else:
        fitted, common = exact_product(A, x[0])
    return subtract(multiply(b, common * x[1]), fitted), common * x[1]


def _checked_sums(A: Matrix, b: np.ndarray, w: Vector, residual: Solution) -> Vector:
    """The weighted sums of squares of the residual r, once A^T W r = 0 is seen to hold."""
    R, denominator = residual
    factors, _ = common_factors(A.denominators)
    if product(A.numerators.T, scale_rows(R, multiply(w.numerators, factors))).any():
        raise ExactLPError("a least-squares solution failed its exact check; please report this")
    # As A x is orthogonal to r, r W r = b W r, and the entries of b are far shorter.
    sums = product(w.numerators[None, :], multiply(b, R))[0]
    return trusted_vector(sums, w.denominator * denominator)
