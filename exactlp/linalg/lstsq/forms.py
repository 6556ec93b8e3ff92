"""Equations (1) to (4) of the paper: square systems that each solve a least-squares problem.

The paper has no weights. They enter as W between A^T and A, or as its inverse on the diagonal of
a blown-up system, so that no square root is taken.
"""

import numpy as np

from exactlp.core.arrays.integers import add, compact, multiply, subtract
from exactlp.core.arrays.products import product
from exactlp.core.arrays.sparse import (
    IntegerMatrix,
    SparseIntegers,
    as_dense,
    as_sparse,
    scale_rows,
    submatrix,
)
from exactlp.core.errors import SingularMatrixError
from exactlp.core.process.deadline import report
from exactlp.lifting.driver import Solution
from exactlp.linalg.lstsq.problem import Equations
from exactlp.linalg.rank.profile import rank_profile
from exactlp.linalg.square import SolverFactory

FORMS = ("auto", "normal", "blow-up", "partitioned")

_SHORT_ROW = 32
_FEW_EXTRA_ROWS = 4


def solve_normal(problem: Equations, factorize: SolverFactory) -> Solution:
    """Equation (1), the normal equations: A^T W A x = A^T W b - e."""
    w, scale = problem.W.over_one_denominator()
    WA = scale_rows(problem.A, w)
    right = subtract(product(WA.T, problem.b), multiply(problem.e, scale))
    return factorize(_gram(WA, problem.A)).solve(right)


def solve_blown_up(problem: Equations, factorize: SolverFactory) -> Solution:
    """Equation (2), the blown-up system H v = d, which is as sparse as A.

        [ D_1 W^-1 D_1   D_1 A ] [ s ]   [ D_1 b ]
        [ A^T D_1        0     ] [ x ] = [ e     ]

    D_1 = P makes H integer. The column scaling D_0 serves every form, so A has had it already.
    """
    (m, n), P, Q = problem.A.shape, problem.W.P, problem.W.Q
    zero = SparseIntegers.from_triplets((n, n), [], [], [])
    H = _symmetric_blocks(multiply(P, Q), scale_rows(problem.A, P), zero)
    v, denominator = factorize(H).solve(np.vstack([multiply(problem.b, P[:, None]), problem.e]))
    return v[m:], denominator


def solve_reduced(problem: Equations, in_B: np.ndarray, factorize: SolverFactory) -> Solution:
    """Equation (3) with u eliminated, a system of order m - n: the rows `in_B` must be a basis.

    With E = C B^-1, V = W^-1 and h = b_B - V_B B^-T e, it reads

        (V_C + E V_B E^T) r = b_C - E h,    u = h + V_B E^T r,    x = B^-1 u.
    """
    B, C = _split(problem, in_B)
    V, scale = problem.W.inverse().over_one_denominator()
    solver = factorize(B.A)
    # One solve gives F = d E^T and d B^-T e, over the same d; h and r below are scaled by d too.
    solved, d = solver.solve(np.hstack([as_dense(C.A).T, problem.e]), transpose=True)
    F, shift = np.hsplit(solved, [len(C.b)])
    VF = scale_rows(F, V[in_B])
    h = subtract(multiply(B.b, d * scale), scale_rows(shift, V[in_B]))
    G = add(np.diag(multiply(V[~in_B], d * d)), product(F.T, VF))
    r, r_denominator = factorize(G).solve(subtract(multiply(C.b, d * d * scale), product(F.T, h)))
    x, denominator = solver.solve(add(multiply(h, r_denominator), product(VF, r)))
    return x, denominator * r_denominator * d * scale


def solve_partitioned(problem: Equations, in_B: np.ndarray, factorize: SolverFactory) -> Solution:
    """Equation (4): the normal equations of the rows `in_B`, with the others, C, blown up.

        [ -W_C^-1   C         ] [ r ]   [ 0           ]
        [ C^T       B^T W_B B ] [ x ] = [ A^T W b - e ]

    The paper takes B invertible, but this holds for any split. The rows C are scaled as in (2).
    """
    B, C = _split(problem, in_B)
    w, scale = B.W.over_one_denominator()
    WB = scale_rows(B.A, w)
    # Shifting r by W_C b_C leaves b_C on the right, without the denominators of W_C.
    P, Q = multiply(C.W.P, scale), C.W.Q
    H = _symmetric_blocks(-multiply(P, Q), scale_rows(C.A, P), _gram(WB, B.A))
    right = subtract(product(WB.T, B.b), multiply(problem.e, scale))
    v, denominator = factorize(H).solve(np.vstack([multiply(C.b, P[:, None]), right]))
    return v[len(P) :], denominator


def _gram(WA: IntegerMatrix, A: IntegerMatrix) -> IntegerMatrix:
    """A^T W A. A sparse product holds all its terms at once, so too many go the dense way."""
    if isinstance(A, SparseIntegers) and (np.diff(A.indptr) ** 2).sum() > A.shape[0] * A.shape[1]:
        WA, A = as_dense(WA), as_dense(A)
    return product(WA.T, A)


def _split(problem: Equations, in_B: np.ndarray) -> tuple[Equations, Equations]:
    B, C = (
        Equations(submatrix(problem.A, rows), problem.W[rows], problem.b[rows], problem.e)
        for rows in (np.flatnonzero(in_B), np.flatnonzero(~in_B))
    )
    return B, C


def _symmetric_blocks(
    diagonal: np.ndarray, border: IntegerMatrix, corner: IntegerMatrix
) -> SparseIntegers:
    """The matrix [[diag(diagonal), border], [border^T, corner]]."""
    border, corner = as_sparse(border), as_sparse(corner)
    m, n = border.shape
    first = np.arange(m)
    return SparseIntegers.from_triplets(
        (m + n, m + n),
        np.concatenate([first, border.row_indices, m + border.indices, m + corner.row_indices]),
        np.concatenate([first, m + border.indices, border.row_indices, m + corner.indices]),
        compact(np.concatenate([diagonal, border.data, border.data, corner.data])),
    )


def solve_in_form(problem: Equations, form: str, factorize: SolverFactory) -> Solution:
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


def _solve_on_a_basis(problem: Equations, factorize: SolverFactory) -> Solution:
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
