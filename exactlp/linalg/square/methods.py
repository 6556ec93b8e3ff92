"""The square solver that each name of `method` stands for."""

from functools import partial

import numpy as np
from gmpy2 import mpz

from exactlp.core.arrays.sparse import IntegerMatrix, SparseIntegers, as_sparse
from exactlp.core.errors import require_choice
from exactlp.lifting.driver import Solution, require_checked, satisfies
from exactlp.linalg.square import ProvingSolver
from exactlp.linalg.square.blocks import Block, Purpose
from exactlp.linalg.square.triangular import Substitution

METHODS = ("auto", "krylov", "pan-reif", "dissection")
SOLVE_METHODS = (*METHODS, "cg")
"""Those of `solve` and `lstsq`. Conjugate gradients leave no factors to serve the other calls."""

_SPARSE_SHARE = 0.6  # A triangular matrix is half full.


def square_solver(matrix: IntegerMatrix, method: str, *, reuse: bool = True) -> ProvingSolver:
    """The solver that `method` names."""
    require_choice("method", method, METHODS)
    if method == "auto":
        return AutoSolver(matrix, purpose="reuse" if reuse else "once")
    if method == "krylov":
        from exactlp.linalg.krylov.solver import KrylovSolver

        return KrylovSolver(matrix)
    from exactlp.linalg.dissection.solvers import DissectionSolver, PanReifSolver

    return PanReifSolver(matrix) if method == "pan-reif" else DissectionSolver(matrix)


class AutoSolver:
    """Solves by whatever is fastest: through the triangular structure first, then block by block.

    Raises SingularMatrixError, here or in `solve`, only with a proof. With `prove=False` every
    solution is still exact, but a singular matrix is not certain to be noticed. Unless
    the purpose is "reuse", a method may be chosen that keeps no factors for a second solve.
    """

    def __init__(
        self, matrix: IntegerMatrix, *, prove: bool = True, purpose: Purpose = "reuse"
    ) -> None:
        self._matrix = matrix
        self._prove = prove
        self._solver: Block | Substitution | None = None
        block = partial(Block, prove=prove, purpose=purpose)
        if matrix.shape[0] == 0:
            return
        if isinstance(matrix, SparseIntegers) or _is_mostly_zero(matrix):
            self._solver = Substitution(as_sparse(matrix), block)
        else:
            self._solver = block(matrix)

    def solve(self, right: np.ndarray, transpose: bool = False) -> Solution:
        """Numerators, shaped like the integer array `right`, and their positive denominator."""
        if self._solver is None:
            return np.zeros(right.shape, dtype=np.int64), mpz(1)
        if right.size == 0:
            self.solve(np.zeros(len(right), dtype=np.int64))
            return np.zeros(right.shape, dtype=np.int64), mpz(1)
        columns = right.reshape(len(right), -1)
        numerators, denominator = self._solver.solve(columns, transpose)
        if self._prove and not self._solver.is_checked:
            matrix = self._matrix.T if transpose else self._matrix
            require_checked(satisfies(matrix, columns, numerators, denominator))
        return numerators.reshape(right.shape), denominator

    def det(self) -> mpz:
        """The determinant."""
        return self._solver.det() if self._solver else mpz(1)


def _is_mostly_zero(matrix: np.ndarray) -> bool:
    return len(matrix) > 12 and int(np.count_nonzero(matrix)) < _SPARSE_SHARE * matrix.size
