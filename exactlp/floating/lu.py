"""The calls of LAPACK and SuperLU, and the choice among them. A singular matrix fails."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple, Protocol

import numpy as np

from exactlp.core.arrays.markowitz import UNFIT, Remainder, Round, is_worth_sparse
from exactlp.core.arrays.sparse import ScipyMatrix, SparseIntegers
from exactlp.core.choices import choose
from exactlp.core.process.deadline import checkpoint
from exactlp.core.types import FloatArray, IndexArray
from exactlp.floating import NumericalFailure
from exactlp.floating.owner_thread import made_to_last

FloatSolve = Callable[[np.ndarray], np.ndarray]

_MARKOWITZ_ORDER = 1800  # Its rounds take some 50 ms, which large or long solves repay.
_MARKOWITZ_BITS = 40_000
_MOST_ROUNDS = 60
_THRESHOLD = 0.3  # A pivot is at least this share of its column's largest entry.
_LAPACK_ORDER = 400
_HARMLESS_SIZE = 2.0**16
_HEAVY_FILL = 0.25  # Past this share of a dense matrix, SuperLU's solves lose to a dense tail.


class FloatFactors(NamedTuple):
    """Solvers for (n, k) arrays, with a matrix and with its transpose; its inverse, if formed."""

    solve: FloatSolve
    solve_transposed: FloatSolve
    inverse: np.ndarray | None = None


class SparseLU(Protocol):
    """SuperLU's factors."""

    L: ScipyMatrix
    U: ScipyMatrix
    nnz: int

    def solve(self, right: FloatArray, trans: str = "N", /) -> FloatArray:
        """The solution with the matrix, or under "T" with its transpose."""


def superlu(matrix: ScipyMatrix, **options: object) -> SparseLU:
    """The factors of a CSC array. The options are those of SciPy's `splu`."""
    from scipy.sparse.linalg import splu

    require_finite(matrix.data)
    try:
        return made_to_last(lambda: splu(matrix, **options))
    except RuntimeError:
        raise NumericalFailure("the matrix is singular in floating point") from None


def dense_lu(values: FloatArray) -> FloatSolve:
    """A solver on LAPACK's factors, which may overwrite an array in Fortran's order."""
    from scipy.linalg import lapack

    factors, pivots = _lapack_lu(values, overwrite=True)
    return lambda right: lapack.dgetrs(factors, pivots, right)[0]


def _lapack_lu(values: FloatArray, overwrite: bool = False) -> tuple[FloatArray, IndexArray]:
    from scipy.linalg import lapack

    factors, pivots, singular = lapack.dgetrf(values, overwrite_a=overwrite)
    if singular:
        raise NumericalFailure("the matrix is singular in floating point")
    return factors, pivots


def cholesky(values: FloatArray) -> FloatSolve:
    """The same for a symmetric matrix. It fails unless that is positive definite in floats."""
    from scipy.linalg import lapack

    root, failure = lapack.dpotrf(values, lower=True, overwrite_a=True, clean=False)
    if failure:
        raise NumericalFailure("the matrix is not positive definite in floating point")
    return lambda right: lapack.dpotrs(root, right, lower=True)[0]


def require_finite(values: FloatArray) -> None:
    """Fail on an overflow or a NaN."""
    if not np.isfinite(values).all():
        raise NumericalFailure("floating point has overflowed")


def factorize_dense(values: np.ndarray) -> FloatFactors:
    """The explicit inverse: a product with it is quicker than two triangular solves."""
    inverse = _left_inverse(values)

    # An inverse is accurate from one side only, which shows once the matrix is ill-conditioned.
    @cache
    def for_transpose() -> np.ndarray:
        return inverse.T if np.abs(inverse).max() < _HARMLESS_SIZE else _left_inverse(values.T)

    return FloatFactors(inverse.dot, lambda right: for_transpose().dot(right), inverse)


def _left_inverse(values: np.ndarray) -> np.ndarray:
    if len(values) < _LAPACK_ORDER:
        try:
            return np.linalg.inv(values.T).T
        except np.linalg.LinAlgError:
            raise NumericalFailure from None
    from scipy.linalg import lapack

    factors, pivots = _lapack_lu(values)
    checkpoint()
    inverse, _ = lapack.dgetri(factors, pivots, lwork=64 * len(values), overwrite_lu=True)
    return np.ascontiguousarray(inverse)


def factorize_sparse(pattern: SparseIntegers, values: np.ndarray, bits: int) -> FloatFactors:
    """Factors of the matrix with this pattern and these values, for solutions of about `bits`."""
    if not is_worth_sparse(pattern.shape, pattern.nnz):
        return factorize_dense(pattern.with_data(values).to_dense())
    matrix, order = pattern.to_scipy(values.copy()), pattern.shape[0]
    is_large = choose("markowitz_in_floats", order >= _MARKOWITZ_ORDER or bits >= _MARKOWITZ_BITS)
    if _is_like_a_mesh(pattern):
        factors = superlu(matrix.T, relax=1, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0.01)
        if not is_large or factors.nnz < _HEAVY_FILL * order * order:
            return _swapped(factors)
    return (
        _markowitz(matrix)
        if is_large
        else _swapped(superlu(matrix.T, relax=1, diag_pivot_thresh=_THRESHOLD))
    )


def _is_like_a_mesh(pattern: SparseIntegers) -> bool:
    """Whether the pattern is symmetric, with a full diagonal and no dense row."""
    counts = np.diff(pattern.indptr)
    return (
        pattern.has_full_diagonal
        and counts.max() ** 2 <= 25 * len(counts)
        and np.array_equal(counts, np.bincount(pattern.indices))
        and np.array_equal(pattern.indices, pattern.T.indices)
    )


def _swapped(factors: SparseLU) -> FloatFactors:
    """From SuperLU's factors of the transpose, whose transposed solve is the quicker one."""
    return FloatFactors(lambda right: factors.solve(right, "T"), lambda right: factors.solve(right))


class _FloatRemainder(Remainder):
    def _reciprocals(self, values: FloatArray) -> FloatArray:
        return 1 / values

    def _charges(self) -> np.ndarray:
        indices = self.matrix.indices
        sizes, largest = np.abs(self.matrix.data), np.zeros(len(self.columns))
        np.maximum.at(largest, indices, sizes)
        return np.where(sizes >= _THRESHOLD * largest[indices], super()._charges(), UNFIT)


def _markowitz(matrix: ScipyMatrix) -> FloatFactors:
    """The permuted matrix as L diag(I, T) U, where T is what the rounds leave."""
    order, rest = matrix.shape[0], _FloatRemainder(matrix)
    rounds: list[Round] = []
    with np.errstate(all="ignore"):
        while rest.is_sparse and len(rounds) < _MOST_ROUNDS:
            rounds.append(rest.eliminate())
    rows = np.concatenate([*(step.rows for step in rounds), rest.rows])
    columns = np.concatenate([*(step.columns for step in rounds), rest.columns])
    if not rounds or len(rows) < order or len(columns) < order:
        raise NumericalFailure
    left = rest.matrix
    tail = _swapped(superlu(left.T, relax=1)) if rest.is_sparse else factorize_dense(left.toarray())
    done, row_places, column_places = order - len(rest.rows), np.argsort(rows), np.argsort(columns)
    pivots = np.concatenate([*(step.pivots for step in rounds), np.ones(order - done)])
    lower = _triangle([(step.lower.T, row_places[step.rows_left]) for step in rounds], pivots)
    upper = _triangle(
        [(step.upper, column_places[step.columns_left]) for step in rounds], np.ones(order)
    )

    def solver(
        first: SparseLU, middle: FloatSolve, last: SparseLU, into: IndexArray, back: IndexArray
    ) -> FloatSolve:
        def solve(right: np.ndarray) -> np.ndarray:
            partial = first.solve(right.take(into, axis=0), "T")
            partial[done:] = middle(partial[done:])
            return np.asarray(last.solve(partial).take(back, axis=0))

        return solve

    return FloatFactors(
        solver(lower, tail.solve, upper, rows, column_places),
        solver(upper, tail.solve_transposed, lower, columns, row_places),
    )


def _triangle(strips: list[tuple[ScipyMatrix, IndexArray]], diagonal: FloatArray) -> SparseLU:
    """SuperLU's solver for the upper triangle of these strips of rows, each with its columns."""
    from scipy.sparse import csc_array

    order, first = len(diagonal), 0
    parts = [(diagonal, np.arange(order), np.arange(order))]
    for strip, places in strips:
        entries = strip.tocoo()
        parts.append((entries.data, entries.row + first, places[entries.col]))
        first += strip.shape[0]
    data, rows, columns = map(np.concatenate, zip(*parts, strict=True))
    triangle = csc_array((data, (rows.astype(np.int32), columns.astype(np.int32))), (order, order))
    as_it_is = {"ColPerm": "NATURAL", "DiagPivotThresh": 0.0, "SymmetricMode": True}
    return superlu(triangle, relax=1, panel_size=1, options=as_it_is)
