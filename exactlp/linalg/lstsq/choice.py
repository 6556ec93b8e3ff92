"""Which of the paper's forms solves a problem, and how its rows are split for that."""

import numpy as np

from exactlp.core.deadline import report
from exactlp.core.errors import SingularMatrixError
from exactlp.core.sparse import IntegerMatrix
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
    m, n = problem.A.shape
    # By measurement, (1) is the fastest form unless A is all but square.
    if form == "partitioned" or (form == "auto" and m - n <= 1):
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
    basis = rank_profile(problem.A)[0] if m > n else np.arange(m)
    if len(basis) < n:
        raise SingularMatrixError("the columns are dependent")
    in_B = np.isin(np.arange(m), basis)
    if m - n <= _FEW_EXTRA_ROWS:
        return solve_reduced(problem, in_B, factorize)
    return solve_partitioned(problem, in_B & ~_long_rows(problem.A), factorize)


def _long_rows(A: IntegerMatrix) -> np.ndarray:
    """The few rows, if any, that would each fill more of A^T A than a border costs."""
    n = A.shape[1]
    lengths = np.count_nonzero(A, axis=1) if isinstance(A, np.ndarray) else np.diff(A.indptr)
    long = (lengths > _SHORT_ROW) & (lengths**2 > 16 * n)
    filled = min(int((lengths[long] ** 2).sum()), n * n)
    return long & (8 * lengths[long].sum() < filled)
