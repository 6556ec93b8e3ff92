"""A solution's binary digits, most significant first, as numeric lifting draws them."""

from abc import abstractmethod

import numpy as np
from gmpy2 import mpz

from exactlp.core.arrays.integers import max_bits
from exactlp.core.arrays.products import join_limbs
from exactlp.floating import NumericalFailure
from exactlp.lifting.driver import Expansion

_OVERSHOOT_BITS = 3


class Diverged(NumericalFailure):
    """The digits were longer than the floating-point solver is accurate."""


class BinaryExpansion(Expansion):
    """Signed digits of `digit_bits` bits, of which the first `integer_steps` precede the point.

    It fails once it is far past `bound_bits`, a bound on the length of the denominator.
    """

    skew = _OVERSHOOT_BITS + 1

    def __init__(self, digit_bits: int, integer_steps: int, bound_bits: int) -> None:
        self._bits = digit_bits
        self._integer_steps = integer_steps
        self._steps_left = self.steps_for(3 * bound_bits + 4000)

    @abstractmethod
    def _draw(self, count: int) -> np.ndarray:
        """The digits of `count` more steps, whatever floating point has made of them."""

    def next_digits(self, count: int) -> np.ndarray:
        """The digits of `count` more steps, a row for each step."""
        if self._steps_left < 0:
            raise NumericalFailure
        self._steps_left -= count
        with np.errstate(all="ignore"):
            digits = self._draw(count)
        if max_bits(digits) > self._bits + _OVERSHOOT_BITS:
            raise Diverged
        return digits

    def steps_for(self, bits: int) -> int:
        """How many steps give this many bits after the point."""
        return self._integer_steps - (-bits // self._bits)

    def modulus(self, steps: int) -> mpz:
        """The power of two M for which the digits so far, as integers, are about M x."""
        return mpz(1) << (steps - self._integer_steps) * self._bits

    def assemble(self, digits: np.ndarray) -> np.ndarray:
        """The first digits as integers."""
        return join_limbs(digits[::-1], self._bits)

    def separate(self, multiples: np.ndarray, modulus: mpz) -> tuple[np.ndarray, np.ndarray]:
        """The nearest quotients by the modulus, and the remainders."""
        bits = modulus.bit_length() - 1
        nearest = (multiples + (modulus >> 1)) >> bits
        return nearest, multiples - (nearest << bits)


class FloatExpansion(BinaryExpansion):
    """Digits for a small dense matrix of short entries: integers in floats, with no limbs.

    The state is a residual r and its digit z; one product gives the next 2**bits (r - A z).
    """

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
