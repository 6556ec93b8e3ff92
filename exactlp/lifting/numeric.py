"""Numeric lifting: the binary digits of A^-1 b from a floating-point solver.

With r = b at the start, each step takes s more bits of every entry:

    z = round(2^s solve(r)),    r <- 2^s r - A z,    X <- 2^s X + z.

Only `solve` rounds. The residual r is exact and stays short, so X / 2^(st) converges to x, and
rational reconstruction gives its fractions. If the solver is too coarse for s, r grows, and the
lifting starts again with shorter digits. (Wan, J. Symbolic Computation 41, 2006.)
"""

import math

import numpy as np
from gmpy2 import mpz

from exactlp.core.arrays.integers import least_denominator, shift_left
from exactlp.core.choices import choose
from exactlp.core.process.deadline import checkpoint
from exactlp.core.types import IndexArray
from exactlp.floating import NumericalFailure
from exactlp.floating.lu import FloatSolve
from exactlp.floating.scaling import ScaledFloats, along_rows
from exactlp.lifting.binary import BinaryExpansion, Diverged
from exactlp.lifting.checked import CheckedSystem
from exactlp.lifting.driver import Solution, lift, satisfies
from exactlp.lifting.residual import LimbRows, Residual
from exactlp.modular.hadamard import determinant_bits

_MARGIN_BITS = 3  # Between the accuracy that a probe shows and the length of a digit.
_FEWEST_BITS = 4
_GOOD_BITS = 30  # With fewer, a better scaling of the columns is worth a try.


def best_scaled(floats: ScaledFloats, solve: FloatSolve) -> "ScaledSystem":
    """Measure each unknown in units of its own error, if that gives more bits at a step."""
    errors = floats.probe_errors(solve)
    for _ in range(3):
        if _bits(errors) >= _GOOD_BITS:
            break
        shifts = shifts_for(floats.column_shifts + np.log2(errors))
        other = ScaledFloats(floats.matrix, shifts)
        other_solve = _rescaled(
            solve, other.row_bits - floats.row_bits, floats.column_shifts - shifts
        )
        other_errors = other.probe_errors(other_solve)
        if _bits(other_errors) < _bits(errors) + 2:
            break
        floats, solve, errors = other, other_solve, other_errors
    return ScaledSystem(floats, solve, _bits(errors))


def _rescaled(solve: FloatSolve, before: np.ndarray, after: np.ndarray) -> FloatSolve:
    row_factors, column_factors = (
        powers_of_two(before - before.max()),
        powers_of_two(after + before.max()),
    )
    return lambda right: solve(right * row_factors) * column_factors


def _bits(errors: np.ndarray) -> int:
    return math.floor(-math.log2(errors.max())) - choose("digit_margin_bits", _MARGIN_BITS)


def shifts_for(logarithms: np.ndarray) -> np.ndarray:
    """Integer shifts, none negative, that differ about as these logarithms do."""
    return (logarithms - logarithms.min()).astype(np.int64)


def powers_of_two(exponents: np.ndarray) -> np.ndarray:
    """A column of floats, cut to their range."""
    return np.exp2(np.clip(exponents, -1000, 1000))[:, None]


class ScaledSystem:
    """The matrix or its transpose, laid out for lifting."""

    def __init__(self, floats: ScaledFloats, solve: FloatSolve, digit_bits: int) -> None:
        self._floats = floats
        self._solve = solve
        self._lay_out(digit_bits)
        norms = along_rows(np.add, floats.matrix, floats.values * floats.values)
        self._hadamard_bits = int((np.log2(norms) / 2 + floats.row_bits).sum())

    def _lay_out(self, digit_bits: int) -> None:
        if digit_bits < _FEWEST_BITS:
            raise NumericalFailure
        self._rows = LimbRows(self._floats, digit_bits)

    def solve(self, right: np.ndarray, hint: mpz) -> Solution:
        """The checked solution; `hint` may be most of its denominator."""
        while True:
            try:
                return self._lift(right, hint)
            except Diverged:
                self._lay_out(self._rows.digit_bits * 3 // 4 - 1)

    def entries(self, right: np.ndarray, places: IndexArray) -> Solution:
        """These rows of the solution, proved if the matrix is nonsingular."""
        bound_bits = determinant_bits(self._floats.matrix)
        system = CheckedSystem(self._floats, self._solve, self._rows.digit_bits, bound_bits)
        return system.entries(right, places)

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
        self._scale = 2.0 ** (rows.digit_bits - rows.leading_bits)
        self._solve = solve
        self._residual = Residual(rows, right)
        super().__init__(rows.digit_bits, self._residual.integer_steps, bound)

    def _draw(self, count: int) -> np.ndarray:
        residual, solve, scale = self._residual, self._solve, self._scale
        digits = np.empty((count, *residual.leading.shape), dtype=np.int64)
        for step in range(count):
            checkpoint()
            digit = digits[step]
            np.rint(solve(residual.leading * scale), out=digit, casting="unsafe")
            residual.advance(digit)
        return digits.reshape(count, -1)
