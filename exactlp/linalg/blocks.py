"""The choice of method for one block that has no triangular structure left to use."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any, Literal

import numpy as np
from gmpy2 import mpz

from exactlp.core.deadline import seconds_left
from exactlp.core.integers import compact, max_bits
from exactlp.core.sparse import IntegerMatrix, SparseIntegers, as_dense, as_sparse, entries
from exactlp.lifting.driver import Solution
from exactlp.lifting.float_lu import Stalled
from exactlp.lifting.numeric import NumericSolver
from exactlp.lifting.small import SmallSolver
from exactlp.linalg.determinant import lifted_determinant
from exactlp.linalg.direct import DixonSolver, FlintSolver
from exactlp.linalg.elimination import Elimination
from exactlp.linalg.kernel import require_nonsingular
from exactlp.linalg.square import SquareSolver

Purpose = Literal["reuse", "once", "det"]
"""What a solver is wanted for: many solves, a single one, or the determinant."""


class Block:
    """Solves with a square matrix by the first method that does not stall.

    With `prove`, no solution is returned before the matrix is proved nonsingular. Only for the
    purpose "reuse" is a method certain to keep its factors.
    """

    def __init__(
        self, matrix: IntegerMatrix, prove: bool = False, purpose: Purpose = "reuse"
    ) -> None:
        self._matrix = matrix
        self._prove = prove
        self._methods = _methods(matrix, prove, purpose)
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

    def pass_over(self) -> None:
        """Stand in for a solve with zeros. Some methods test for singularity only as they solve."""
        if self._prove and isinstance(self._solver, (FlintSolver, SmallSolver)):
            self.solve(np.zeros((self._matrix.shape[0], 1), dtype=np.int64))

    def det(self) -> mpz:
        """The determinant."""
        if isinstance(self._solver, (Elimination, FlintSolver)):
            return self._solver.det()
        return lifted_determinant(self._matrix, self)


def _methods(matrix: IntegerMatrix, prove: bool, purpose: Purpose) -> Iterator[SquareSolver]:
    """The methods worth trying, fastest first by measurement. The last one never stalls."""
    order, count = matrix.shape[0], entries(matrix).size
    if order <= 4 or (isinstance(matrix, SparseIntegers) and order <= 150 and count <= 600):
        with suppress(Stalled):
            yield Elimination(as_sparse(matrix), budget=np.inf if order <= 4 else 1500)
    is_dense = count > 0.3 * order * order
    if isinstance(matrix, SparseIntegers):
        matrix = matrix.to_dense() if is_dense else matrix.with_data(compact(matrix.data))
    bits = max_bits(entries(matrix)) if is_dense and purpose != "reuse" and order <= 250 else 0
    suits_flint = bits > 0 and _may_run_unwatched(order, bits)
    if 0 < bits <= 20 and (80 if purpose == "det" else 38) <= order <= 200:
        yield SmallSolver(as_dense(matrix), bits)
    small_order, long_bits = (80, 50) if purpose == "det" else (45, 200)
    if suits_flint and (order <= small_order or bits > long_bits):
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


def _may_run_unwatched(order: int, bits: int) -> bool:
    """Whether one call of FLINT, which no time limit can stop, is short or there is no limit."""
    return order**2 * bits <= 2_000_000 or seconds_left() == np.inf
