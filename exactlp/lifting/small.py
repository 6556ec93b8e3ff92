"""Numeric lifting on a small dense matrix of short entries, where each call of NumPy counts.

There is no scaling and there are no limbs: digits and residuals are whole numbers held in floats.
"""

import math

import numpy as np
from gmpy2 import mpz

from exactlp.core.integers import max_bits
from exactlp.core.products import FLOAT_BITS
from exactlp.lifting.binary import BinaryExpansion
from exactlp.lifting.dominance import shows_nonsingular
from exactlp.lifting.driver import Solution, lift, satisfies
from exactlp.lifting.float_lu import Stalled, factorize_dense

_FEWEST_BITS = 20


class SmallSolver:
    """Solves for one short right-hand side, and proves the matrix nonsingular; or stalls.

    The entries are below 2**bits. It keeps no factors.
    """

    def __init__(self, matrix: np.ndarray, bits: int) -> None:
        self._matrix = matrix
        self._bits = bits

    def solve(self, right: np.ndarray, transpose: bool = False) -> Solution:
        """Numerators and a denominator for the (n, 1) integer array `right`."""
        if right.shape[1] != 1 or max_bits(right) > _FEWEST_BITS + self._bits:
            raise Stalled
        matrix = self._matrix.T if transpose else self._matrix
        floats = matrix.astype(float)
        inverse = factorize_dense(floats).inverse
        if inverse is None or not shows_nonsingular(inverse, floats, self._bits):
            raise Stalled
        squares = np.square(floats).sum(axis=1)
        bound_bits = int(np.log2(squares).sum() / 2)
        norm = math.sqrt(squares.max() * len(floats))
        # A digit times the matrix must fit a float, and the inverse must be good to as many bits.
        lost = math.log2(norm * max(1.0, 8 * np.abs(inverse).max()))
        if not (digit_bits := FLOAT_BITS - 1 - lost) >= _FEWEST_BITS:
            raise Stalled

        def accept(numerators: np.ndarray, denominator: mpz) -> bool:
            return satisfies(matrix, right[:, 0], numerators, denominator)

        expansion = _FloatExpansion(floats, inverse, right[:, 0], int(digit_bits), bound_bits)
        numerators, denominator = lift(expansion, accept, bound_bits=bound_bits)
        return numerators[:, None], denominator


class _FloatExpansion(BinaryExpansion):
    """The state is a residual r and its digit z; one product gives the next 2**bits (r - A z)."""

    def __init__(
        self, matrix: np.ndarray, inverse: np.ndarray, right: np.ndarray, bits: int, bound_bits: int
    ) -> None:
        super().__init__(bits, 1, bound_bits)
        self._inverse = inverse
        self._advance = np.concatenate((np.eye(len(matrix)), -matrix), axis=1) * 2.0**bits
        self._residual = right.astype(float)

    def _draw(self, count: int) -> np.ndarray:
        order, solve, advance = len(self._residual), self._inverse.dot, self._advance.dot
        states = np.empty((count + 1, 2 * order))
        residuals, digits = states[:, :order], states[:count, order:]
        residuals[0] = self._residual
        for state, digit, following in zip(states, digits, residuals[1:], strict=False):
            np.rint(solve(self._residual), digit)
            self._residual = advance(state, following)
        return digits.astype(np.int64)
