"""Floating-point factorizations, and the choice among them. They only guess."""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from exactlp.core.deadline import checkpoint
from exactlp.core.sparse import SparseIntegers
from exactlp.lifting.markowitz import Remainder, Round, is_worth_sparse

FloatSolve = Callable[[np.ndarray], np.ndarray]

_MARKOWITZ_ORDER = 1800  # Its rounds take some 50 ms, which large or long solves repay.
_MARKOWITZ_BITS = 40_000
_MOST_ROUNDS = 60
_LAPACK_ORDER = 400
_HARMLESS_SIZE = 2.0**16
_HEAVY_FILL = 0.25  # Past this share of a dense matrix, SuperLU's solves lose to a dense tail.


class Stalled(Exception):
    """A fast method gives up, and a slower one must take over."""


class FloatFactors(NamedTuple):
    """Solvers for (n, k) arrays, with a matrix and with its transpose; its inverse, if formed."""

    solve: FloatSolve
    solve_transposed: FloatSolve
    inverse: np.ndarray | None = None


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
            raise Stalled from None
    from scipy.linalg import lapack

    factors, pivots, singular = lapack.dgetrf(values)
    if singular:
        raise Stalled
    checkpoint()
    inverse, _ = lapack.dgetri(factors, pivots, lwork=64 * len(values), overwrite_lu=True)
    return np.ascontiguousarray(inverse)


def factorize_sparse(pattern: SparseIntegers, values: np.ndarray, bits: int) -> FloatFactors:
    """Factors of the matrix with this pattern and these values, for solutions of about `bits`."""
    if not is_worth_sparse(pattern.shape, pattern.nnz):
        return factorize_dense(pattern.with_data(values).to_dense())
    matrix, order = pattern.to_scipy(values.copy()), pattern.shape[0]
    is_large = order >= _MARKOWITZ_ORDER or bits >= _MARKOWITZ_BITS
    if _is_like_a_mesh(pattern):
        factors = _superlu(matrix.T, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0.01)
        if not is_large or factors.nnz < _HEAVY_FILL * order * order:
            return _swapped(factors)
    return _markowitz(matrix) if is_large else _swapped(_superlu(matrix.T, diag_pivot_thresh=0.3))


def _is_like_a_mesh(pattern: SparseIntegers) -> bool:
    """Whether the pattern is symmetric, with a full diagonal and no dense row."""
    counts = np.diff(pattern.indptr)
    return (
        pattern.has_full_diagonal
        and counts.max() ** 2 <= 25 * len(counts)
        and np.array_equal(counts, np.bincount(pattern.indices))
        and np.array_equal(pattern.indices, pattern.T.indices)
    )


def _superlu(matrix: Any, **options: Any) -> Any:
    from scipy.sparse.linalg import splu

    try:
        return splu(matrix, relax=1, **options)
    except RuntimeError:
        raise Stalled from None


def _swapped(factors: Any) -> FloatFactors:
    """From SuperLU's factors of the transpose, whose transposed solve is the quicker one."""
    return FloatFactors(lambda right: factors.solve(right, "T"), factors.solve)


def _markowitz(matrix: Any) -> FloatFactors:
    """The permuted matrix as L diag(I, T) U, where T is what the rounds leave."""
    order, rest = matrix.shape[0], Remainder(matrix)
    rounds: list[Round] = []
    with np.errstate(all="ignore"):
        while rest.is_sparse and len(rounds) < _MOST_ROUNDS:
            rounds.append(rest.eliminate())
    rows = np.concatenate([*(step.rows for step in rounds), rest.rows])
    columns = np.concatenate([*(step.columns for step in rounds), rest.columns])
    if not rounds or len(rows) < order or len(columns) < order:
        raise Stalled
    left = rest.matrix
    tail = _swapped(_superlu(left.T)) if rest.is_sparse else factorize_dense(left.toarray())
    done, row_places, column_places = order - len(rest.rows), np.argsort(rows), np.argsort(columns)
    pivots = np.concatenate([*(step.pivots for step in rounds), np.ones(order - done)])
    lower = _triangle([(step.lower.T, row_places[step.rows_left]) for step in rounds], pivots)
    upper = _triangle(
        [(step.upper, column_places[step.columns_left]) for step in rounds], np.ones(order)
    )

    def solver(first: Any, middle: FloatSolve, last: Any, into: Any, back: Any) -> FloatSolve:
        def solve(right: np.ndarray) -> np.ndarray:
            partial = first.solve(right.take(into, axis=0), "T")
            partial[done:] = middle(partial[done:])
            return np.asarray(last.solve(partial).take(back, axis=0))

        return solve

    return FloatFactors(
        solver(lower, tail.solve, upper, rows, column_places),
        solver(upper, tail.solve_transposed, lower, columns, row_places),
    )


def _triangle(strips: list[tuple[Any, np.ndarray]], diagonal: np.ndarray) -> Any:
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
    return _superlu(triangle, panel_size=1, options=as_it_is)
