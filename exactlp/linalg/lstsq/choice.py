"""Which of the paper's forms solves a problem, and how its rows are split for that."""

import numpy as np

from exactlp.core.errors import SingularMatrixError
from exactlp.core.progress import report
from exactlp.core.sparse import IntegerMatrix, submatrix
from exactlp.lifting.driver import Solution
from exactlp.linalg.lstsq.forms import (
    solve_blown_up,
    solve_normal,
    solve_partitioned,
    solve_reduced,
)
from exactlp.linalg.lstsq.problem import Problem
from exactlp.linalg.rank import rank_profile
from exactlp.linalg.square import SolverFactory

FORMS = ("auto", "normal", "blow-up", "partitioned")

_SHORT_ROW = 32
_FEW_EXTRA_ROWS = 4


def solve_in_form(problem: Problem, form: str, factorize: SolverFactory) -> Solution:
    """Solve in the named form. Raises SingularMatrixError if the columns are dependent."""
    report("least squares", f"{form} form, shape {problem.A.shape}")
    if form == "partitioned":
        return _solve_on_a_basis(problem, factorize)
    if form == "blow-up":
        return solve_blown_up(problem, factorize)
    long = _long_rows(problem.A)
    if long.any():
        return solve_partitioned(problem, ~long, factorize)
    return solve_normal(problem, factorize)


def _solve_on_a_basis(problem: Problem, factorize: SolverFactory) -> Solution:
    """Remark 2. E = C B^-1 is dense and long, so (3) pays only if C has very few rows."""
    m, n = problem.A.shape
    # Profiling the transpose prefers earlier columns, so the shortest rows go first.
    order = np.argsort(_row_lengths(problem.A), kind="stable")
    basis = order[rank_profile(submatrix(problem.A, order).T)[1]]
    if len(basis) < n:
        raise SingularMatrixError("the columns are dependent")
    in_B = np.isin(np.arange(m), basis)
    if 0 < m - n <= _FEW_EXTRA_ROWS:
        return solve_reduced(problem, in_B, factorize)
    return solve_partitioned(problem, in_B & ~_long_rows(problem.A), factorize)


def _long_rows(A: IntegerMatrix) -> np.ndarray:
    """The few rows, if any, that would each fill more of A^T A than a border costs."""
    n = A.shape[1]
    lengths = _row_lengths(A)
    long = (lengths > _SHORT_ROW) & (lengths**2 > 16 * n)
    filled = min(int((lengths[long] ** 2).sum()), n * n)
    return long & (8 * lengths[long].sum() < filled)


def _row_lengths(A: IntegerMatrix) -> np.ndarray:
    return np.count_nonzero(A, axis=1) if isinstance(A, np.ndarray) else np.diff(A.indptr)
