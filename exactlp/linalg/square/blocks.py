"""The choice of method for one block that has no triangular structure left to use."""

from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from typing import Literal

import numpy as np
from gmpy2 import mpz

from exactlp.core.arrays.integers import compact, max_bits
from exactlp.core.arrays.sparse import IntegerMatrix, SparseIntegers, as_dense, as_sparse, entries
from exactlp.core.process.deadline import seconds_left
from exactlp.core.types import Integer
from exactlp.floating import MethodFailure
from exactlp.lifting.driver import Solution
from exactlp.linalg.square import SquareSolver
from exactlp.linalg.square.determinant import block_determinant
from exactlp.linalg.square.direct import DixonSolver, FlintSolver
from exactlp.linalg.square.elimination import Elimination
from exactlp.linalg.square.kernel import require_nonsingular
from exactlp.linalg.square.numeric import NumericSolver, SmallSolver

Purpose = Literal["reuse", "once", "det"]
"""What a solver is wanted for: many solves, a single one, or the determinant."""

# Where one method overtakes the next, on random dense matrices and on simplex bases: `bench`'s
# suites dense and bases. Orders are in rows, lengths in bits of the longest entry.
_DENSE_SHARE = 0.3  # Of all entries. Beyond it dense storage is the quicker.
_TINY_ORDER = 4  # Any set-up costs more than elimination in Python.
_SPARSE_ORDER, _SPARSE_ENTRIES = 150, 600  # Elimination in Python, while it makes little fill.
_SHORT_BITS = 20  # Such entries let lifting run wholly in doubles.
_DOUBLES_FROM_ORDER, _DOUBLES_TO_ORDER = {"once": 38, "det": 80}, 200
_FLINT_ORDER, _FLINT_BITS = {"once": 45, "det": 80}, {"once": 200, "det": 50}
_FLINT_EXTRA_ORDER = 35  # For longer entries, of which lifting in doubles gains less at a step.
_FLINT_LARGEST_ORDER = 250
_UNSTOPPABLE_BITS = 2_000_000  # Of the matrix in all: the most that FLINT gets under a time limit.
_FILLING_ORDER = 400  # Below it even full factors are cheaper than conjugate gradients.
_DENSE_INVERSE_ORDER = 700  # Beyond it a sparse block is dissected, and not inverted densely.


class Block:
    """Solves with a square matrix by the first method that does not fail.

    With `prove`, no solution is returned before the matrix is proved nonsingular. Only for the
    purpose "reuse" is a method certain to keep its factors.
    """

    def __init__(
        self, matrix: IntegerMatrix, prove: bool = False, purpose: Purpose = "reuse"
    ) -> None:
        self._matrix = matrix
        self._prove = prove
        self._traits, self._tried = _Traits(matrix, prove, purpose), 0
        self._solver = self._next_solver()

    def _next_solver(self) -> SquareSolver:
        """By the next method that suits the block. One that is interrupted does not count."""
        for place, (suits, build) in enumerate(_METHODS):
            if place >= self._tried and suits(self._traits):
                with suppress(MethodFailure):
                    solver = build(self._traits)
                    self._tried = place + 1
                    return solver
        raise AssertionError("the last method never fails")

    @property
    def is_checked(self) -> bool:
        """Whether the method in use multiplies each solution out before it returns it."""
        return not isinstance(self._solver, Elimination)

    def solve(self, right: np.ndarray, transpose: bool = False) -> Solution:
        """Numerators and a denominator for the (n, k) integer array `right`."""
        while True:
            try:
                return self._solver.solve(right, transpose)
            except MethodFailure:
                self._solver = self._next_solver()

    def solve_lists(
        self, rights: list[list[Integer]], transpose: bool
    ) -> tuple[list[list[Integer]], mpz]:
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
        return block_determinant(self._matrix, self)


class _Traits:
    """What the choice of method reads from a block, and the conditions that it draws from that."""

    def __init__(self, matrix: IntegerMatrix, prove: bool, purpose: Purpose) -> None:
        self.given, self.prove, self.purpose = matrix, prove, purpose
        self.order, self.count = matrix.shape[0], entries(matrix).size
        self.is_dense = self.count > _DENSE_SHARE * self.order**2

    @cached_property
    def matrix(self) -> IntegerMatrix:
        """The block, stored as suits its density."""
        given = self.given
        if not isinstance(given, SparseIntegers):
            return given
        return given.to_dense() if self.is_dense else given.with_data(compact(given.data))

    @cached_property
    def bits(self) -> int:
        """The length of the entries, where a method that keeps no factors may serve; else 0."""
        may_serve = self.is_dense and self.purpose != "reuse" and self.order <= _FLINT_LARGEST_ORDER
        return max_bits(entries(self.matrix)) if may_serve else 0

    def proved(self) -> IntegerMatrix:
        """The block, once it is proved nonsingular."""
        require_nonsingular(self.matrix, Block)
        return self.matrix

    def is_tiny(self) -> bool:
        return self.order <= _TINY_ORDER

    def is_small_and_sparse(self) -> bool:
        is_small = self.order <= _SPARSE_ORDER and self.count <= _SPARSE_ENTRIES
        return is_small and isinstance(self.given, SparseIntegers)

    def is_middling_and_short(self) -> bool:
        if not 0 < self.bits <= _SHORT_BITS:
            return False
        return _DOUBLES_FROM_ORDER[self.purpose] <= self.order <= _DOUBLES_TO_ORDER

    def is_small_or_long(self) -> bool:
        if not self.suits_flint():
            return False
        order = _FLINT_ORDER[self.purpose] + _FLINT_EXTRA_ORDER * (self.bits > _SHORT_BITS)
        return self.order <= order or self.bits > _FLINT_BITS[self.purpose]

    def suits_flint(self) -> bool:
        """No time limit can stop a call of FLINT, so under one the call must be short."""
        is_short = self.order**2 * self.bits <= _UNSTOPPABLE_BITS
        return self.bits > 0 and (is_short or seconds_left() == np.inf)

    def may_fill(self) -> bool:
        return self.order >= _FILLING_ORDER and not self.is_dense

    def fits_a_dense_inverse(self) -> bool:
        return self.is_dense or self.order <= _DENSE_INVERSE_ORDER

    def always(self) -> bool:
        return True


def _numeric_lifting(block: _Traits) -> SquareSolver:
    solver = NumericSolver(block.matrix)
    if block.prove and not solver.proves_nonsingular():
        require_nonsingular(block.matrix, Block)
    return solver


def _conjugate_gradients(block: _Traits) -> SquareSolver:
    from exactlp.linalg.square.conjugate import AutoConjugateSolver

    return AutoConjugateSolver(block.matrix, Block if block.prove else None)


def _dissection(block: _Traits) -> SquareSolver:
    from exactlp.linalg.dissection.solvers import DissectionSolver

    return DissectionSolver(block.proved())


# Fastest first, by measurement. The last two never fail.
_METHODS: tuple[tuple[Callable[[_Traits], bool], Callable[[_Traits], SquareSolver]], ...] = (
    (_Traits.is_tiny, lambda block: Elimination(as_sparse(block.given), budget=np.inf)),
    (_Traits.is_small_and_sparse, lambda block: Elimination(as_sparse(block.given), budget=1500)),
    (_Traits.is_middling_and_short, lambda block: SmallSolver(as_dense(block.matrix), block.bits)),
    (_Traits.is_small_or_long, lambda block: FlintSolver(block.matrix)),
    (_Traits.may_fill, _conjugate_gradients),
    (_Traits.always, _numeric_lifting),
    (_Traits.suits_flint, lambda block: FlintSolver(block.matrix)),
    (_Traits.fits_a_dense_inverse, lambda block: DixonSolver(block.proved())),
    (_Traits.always, _dissection),
)
