"""Numeric lifting (Wan 2006): binary digits from a floating-point solver, residuals kept exact."""

import math
from functools import partial

import numpy as np
from gmpy2 import lcm, mpz

from exactlp.core.deadline import checkpoint
from exactlp.core.integers import least_denominator, shift_left
from exactlp.core.products import FLOAT_BITS
from exactlp.core.sparse import IntegerMatrix, as_dense
from exactlp.core.threads import side_by_side, thread_count
from exactlp.lifting.binary import BinaryExpansion, Diverged
from exactlp.lifting.dominance import shows_nonsingular
from exactlp.lifting.driver import Solution, concatenate, lift, satisfies
from exactlp.lifting.float_lu import FloatSolve, Stalled
from exactlp.lifting.floating import ScaledFloats, along_rows
from exactlp.lifting.residual import LimbRows, Residual

THREADED_ORDER = 2000
"""From this order on, a step is spent mostly outside Python, and lifts may run side by side."""

_MARGIN_BITS = 3  # Between the accuracy that a probe shows and the length of a digit.
_FEWEST_BITS = 4
_GOOD_BITS = 30  # With fewer, a better scaling of the columns is worth a try.


class NumericSolver:
    """Solves with a matrix and its transpose on one floating-point factorization.

    Every solution is checked, but that does not prove it the only one. Raises Stalled where the
    matrix is too ill-conditioned. No row or column may be zero.
    """

    def __init__(self, matrix: IntegerMatrix) -> None:
        floats = ScaledFloats(matrix, np.zeros(matrix.shape[0], dtype=np.int64))
        maxima = floats.column_maxima()
        if maxima.min() < 2.0**-10:
            floats = ScaledFloats(matrix, _shifts(-np.log2(np.maximum(maxima, 2.0**-1000))))
        self._floats = floats
        checkpoint()
        self._factors = floats.factorize()
        self._systems = {False: self._system(False)}
        self._hint = mpz(1)

    def solve(self, right: np.ndarray, transpose: bool = False) -> Solution:
        """Numerators and a denominator for the (n, k) integer array `right`."""
        if transpose not in self._systems:
            self._systems[transpose] = self._system(transpose)
        solve = partial(self._systems[transpose].solve, hint=self._hint)
        # BLAS uses every core by itself, but SuperLU takes one right-hand side after another.
        is_long = self._factors.inverse is None and len(right) >= THREADED_ORDER
        if is_long and (count := min(thread_count(), right.shape[1])) > 1:
            parts = side_by_side(solve, np.array_split(right, count, axis=1))
            numerators, denominator = concatenate(parts, axis=1)
        else:
            numerators, denominator = solve(right)
        self._hint = lcm(self._hint, denominator)
        return numerators, denominator

    def proves_nonsingular(self) -> bool:
        """Whether the floating-point inverse, if one was formed, leads to a proof."""
        inverse, row_bits = self._factors.inverse, self._floats.row_bits
        if inverse is None or row_bits.max() > FLOAT_BITS:
            return False
        matrix = as_dense(self._floats.matrix).astype(float)
        return shows_nonsingular(inverse * np.exp2(-row_bits), matrix, int(row_bits.max()))

    def _system(self, transpose: bool) -> "_System":
        checkpoint()
        base, solve = self._floats, self._factors.solve_transposed
        if not transpose:
            return _best_scaled(base, self._factors.solve)
        longest = base.row_bits.max()
        floats = ScaledFloats(base.matrix.T, longest - base.row_bits)
        row_factors = _powers(floats.row_bits + base.column_shifts - longest)
        return _best_scaled(floats, lambda right: solve(right * row_factors))


def _best_scaled(floats: ScaledFloats, solve: FloatSolve) -> "_System":
    """Measure each unknown in units of its own error, if that gives more bits at a step."""
    errors = floats.probe_errors(solve)
    for _ in range(3):
        if _bits(errors) >= _GOOD_BITS:
            break
        shifts = _shifts(floats.column_shifts + np.log2(errors))
        other = ScaledFloats(floats.matrix, shifts)
        other_solve = _rescaled(
            solve, other.row_bits - floats.row_bits, floats.column_shifts - shifts
        )
        other_errors = other.probe_errors(other_solve)
        if _bits(other_errors) < _bits(errors) + 2:
            break
        floats, solve, errors = other, other_solve, other_errors
    return _System(floats, solve, _bits(errors))


def _rescaled(solve: FloatSolve, before: np.ndarray, after: np.ndarray) -> FloatSolve:
    row_factors, column_factors = _powers(before - before.max()), _powers(after + before.max())
    return lambda right: solve(right * row_factors) * column_factors


def _bits(errors: np.ndarray) -> int:
    return math.floor(-math.log2(errors.max())) - _MARGIN_BITS


def _shifts(logarithms: np.ndarray) -> np.ndarray:
    return (logarithms - logarithms.min()).astype(np.int64)


def _powers(exponents: np.ndarray) -> np.ndarray:
    return np.exp2(np.clip(exponents, -1000, 1000))[:, None]


class _System:
    """The matrix or its transpose, laid out for lifting."""

    def __init__(self, floats: ScaledFloats, solve: FloatSolve, digit_bits: int) -> None:
        self._floats = floats
        self._solve = solve
        self._lay_out(digit_bits)
        norms = along_rows(np.add, floats.matrix, floats.values * floats.values)
        self._hadamard_bits = int((np.log2(norms) / 2 + floats.row_bits).sum())

    def _lay_out(self, digit_bits: int) -> None:
        if digit_bits < _FEWEST_BITS:
            raise Stalled
        self._rows = LimbRows(self._floats, digit_bits)

    def solve(self, right: np.ndarray, hint: mpz) -> Solution:
        while True:
            try:
                return self._lift(right, hint)
            except Diverged:
                self._lay_out(self._rows.digit_bits * 3 // 4 - 1)

    def _lift(self, right: np.ndarray, hint: mpz) -> Solution:
        matrix, shifts = self._floats.matrix, self._floats.column_shifts[:, None]
        solution = right

        def accept(numerators: np.ndarray, denominator: mpz) -> bool:
            nonlocal solution
            solution = shift_left(numerators.reshape(right.shape), shifts)
            return satisfies(matrix, right, solution, denominator)

        expansion = _LimbExpansion(self._rows, self._solve, right, self._hadamard_bits)
        _, denominator = lift(expansion, accept, hint, self._hadamard_bits)
        return least_denominator(solution, denominator)


class _LimbExpansion(BinaryExpansion):
    def __init__(self, rows: LimbRows, solve: FloatSolve, right: np.ndarray, bound: int) -> None:
        self._unit = 2.0 ** (rows.digit_bits - rows.leading_bits)
        self._solve = solve
        self._residual = Residual(rows, right)
        super().__init__(rows.digit_bits, self._residual.whole_steps, bound)

    def _draw(self, count: int) -> np.ndarray:
        residual, solve, unit = self._residual, self._solve, self._unit
        digits = np.empty((count, *residual.leading.shape), dtype=np.int64)
        for step in range(count):
            checkpoint()
            digit = digits[step]
            np.rint(solve(residual.leading * unit), out=digit, casting="unsafe")
            residual.advance(digit)
        return digits.reshape(count, -1)
