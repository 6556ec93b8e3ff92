"""The choice of method for one block that has no triangular structure left to use."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
from gmpy2 import mpz

from exactlp.core.integers import compact, max_bits
from exactlp.core.sparse import IntegerMatrix, SparseIntegers, as_sparse, entries
from exactlp.lifting.driver import Solution
from exactlp.lifting.float_lu import Stalled
from exactlp.lifting.numeric import NumericSolver
from exactlp.linalg.determinant import lifted_determinant
from exactlp.linalg.direct import DixonSolver, FlintSolver
from exactlp.linalg.elimination import Elimination
from exactlp.linalg.kernel import require_nonsingular
from exactlp.linalg.square import SquareSolver


class Block:
    """Solves with a square matrix by the first method that does not stall.

    With `prove`, no solution is returned before the matrix is proved nonsingular. Without
    `reuse`, a method may be chosen that keeps no factors.
    """

    def __init__(self, matrix: IntegerMatrix, prove: bool = False, reuse: bool = True) -> None:
        self._matrix = matrix
        self._methods = _methods(matrix, prove, reuse)
        self._solver = next(self._methods)

    @property
    def is_checked(self) -> bool:
        """Whether the method in use multiplies each solution out before it returns it."""
        return not isinstance(self._solver, Elimination)

    def solve(self, right: np.ndarray, transpose: bool = False) -> Solution:
        """Numerators and a denominator for the (n, k) integer array `right`."""
        while True:
            try:
                return self._solver.solve(right, transpose)
            except Stalled:
                self._solver = next(self._methods)

    def solve_lists(self, rights: list[list[Any]], transpose: bool) -> tuple[list[list[Any]], mpz]:
        """The same for right-hand sides in lists, which spares a tiny block the arrays."""
        if isinstance(self._solver, Elimination) and len(rights) == 1:
            solution, denominator = self._solver.solve_list(rights[0], transpose)
            return [solution], denominator
        numerators, denominator = self.solve(compact(rights).T, transpose)
        return numerators.T.tolist(), denominator

    def det(self) -> mpz:
        """The determinant."""
        if isinstance(self._solver, (Elimination, FlintSolver)):
            return self._solver.det()
        return lifted_determinant(self._matrix, self)


def _methods(matrix: IntegerMatrix, prove: bool, reuse: bool) -> Iterator[SquareSolver]:
    """The methods worth trying, fastest first by measurement. The last one never stalls."""
    order, count = matrix.shape[0], entries(matrix).size
    if order <= 4 or (isinstance(matrix, SparseIntegers) and order <= 150 and count <= 600):
        with suppress(Stalled):
            yield Elimination(as_sparse(matrix), budget=np.inf if order <= 4 else 1500)
    is_dense = count > 0.3 * order * order
    if isinstance(matrix, SparseIntegers):
        matrix = matrix.to_dense() if is_dense else matrix.with_data(compact(matrix.data))
    suits_flint = is_dense and not reuse and order <= 250
    if suits_flint and (order <= 40 or max_bits(entries(matrix)) > 200):
        yield FlintSolver(matrix)
    with suppress(Stalled):
        solver = NumericSolver(matrix)
        if prove and not solver.proves_nonsingular():
            require_nonsingular(matrix, Block)
        yield solver
    if suits_flint:
        yield FlintSolver(matrix)
    require_nonsingular(matrix, Block)
    if is_dense or order <= 700:
        yield DixonSolver(matrix)
    from exactlp.linalg.dissection.solvers import DissectionSolver

    yield DissectionSolver(matrix)
