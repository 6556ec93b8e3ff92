"""Checked numeric lifting: selected entries with a proof, and half the digits by symmetry.

Selected entries cannot be tested by A x = b. They are proved by a bound H on the determinant D and
on the cofactors of A. Lifting gives A X = M b - r exactly, with M a power of two and |r|_1 <= R.
An entry v of x is an integer over D, and its approximation V / M has |D (v - V / M)| <= H R / M.
For a fraction p / q, the integer D q (v - p / q) is therefore zero once

    H (q R + |q V - p M|) < M.

If W A is symmetric for a positive diagonal W, each step gives twice as many bits of the quadratic
form r^T W A^-1 r as of x, and its denominator is most often that of x.
"""

from collections import deque
from collections.abc import Callable
from functools import partial

import numpy as np
from gmpy2 import mpz

from exactlp.core.arrays.integers import (
    add,
    as_objects,
    compact,
    least_denominator,
    max_bits,
    multiply,
    shift_left,
)
from exactlp.core.arrays.sparse import submatrix
from exactlp.core.process.deadline import report, slices
from exactlp.core.types import IndexArray, IntegerArray
from exactlp.floating import NumericalFailure
from exactlp.floating.lu import FloatSolve
from exactlp.floating.scaling import ScaledFloats
from exactlp.lifting.binary import BinaryExpansion, Diverged
from exactlp.lifting.checked_residual import (
    OVERSHOOT_BITS,
    CheckedResidual,
    CheckedRows,
    QuadraticForm,
)
from exactlp.lifting.driver import Sample, Solution, lift, satisfies
from exactlp.lifting.reconstruction import find_denominator, nearest_fractions

_SPARE_BITS = 64  # Beyond the least that a reconstruction needs, so that it seldom fails.
_LOOKS = 16  # Reconstruction is tried about this many times while the digits double.
_ROWS_AT_ONCE = 512

Approximation = Callable[[int], tuple[IntegerArray, int]]
"""For a wanted length, integers V and a length t of at least that: the values are near V / 2**t."""


class CheckedSystem:
    """A nonsingular matrix A, with a floating-point solver that is good to `digit_bits` bits.

    Its determinant and cofactors must be below 2**bound_bits in size. `weights`, if there are any,
    are positive factors for the rows that make A symmetric.
    """

    def __init__(
        self,
        floats: ScaledFloats,
        solve: FloatSolve,
        digit_bits: int,
        bound_bits: int,
        weights: IntegerArray | None = None,
    ) -> None:
        self._layout = CheckedRows(floats, solve, digit_bits)
        self._matrix, self._shifts = floats.matrix, floats.column_shifts[:, None]
        self._bound_bits, self._weights = bound_bits, weights

    def solve(self, right: IntegerArray, hint: mpz) -> Solution:
        """The solution for an (n, k) array, tested by A x = b.

        `hint` is a guess at a large factor of its denominator, or 1 for none.
        """
        return self._retrying(lambda: self._all_entries(right, hint))

    def entries(self, right: IntegerArray, places: IndexArray) -> Solution:
        """The rows `places` of the solution, proved by the bound H.

        Raises ShortSolution if it is cheaper to find all of x by `solve`.
        """
        return self._retrying(lambda: self._selected_entries(right, places))

    def _retrying(self, attempt: Callable[[], Solution]) -> Solution:
        """Run `attempt`, with digits about a quarter shorter each time that it diverges."""
        while True:
            try:
                return attempt()
            except Diverged:
                old = self._layout
                self._layout = CheckedRows(old.floats, old.solve, old.bits * 3 // 4 - 1)

    def _quadratic_form(self, size: int) -> QuadraticForm | None:
        if self._weights is None:
            return None
        form = QuadraticForm(self._layout, self._weights, size)
        return form if form.fits_words else None

    def _digits(self, residual: IntegerArray) -> "_CheckedExpansion":
        steps = CheckedResidual(self._layout, residual)
        return _CheckedExpansion(
            steps, self._layout.bits, self._bound_bits + int(self._shifts.max())
        )

    def _all_entries(self, right: IntegerArray, hint: mpz) -> Solution:
        """Lift all of x. With symmetry and no hint, r^T W A^-1 r supplies the denominator."""
        integer_part, residual = self._layout.integer_part(right)
        digits = self._digits(residual)
        if hint == 1 and (form := self._quadratic_form(right.size)):
            skew = self._form_bits() + right.shape[1].bit_length() + int(self._shifts.max())
            hint = digits.look_ahead(form, skew)

        solution, order = right, np.arange(len(right))

        def accept(numerators: IntegerArray, denominator: mpz) -> bool:
            # In place and by slices, so that the long numerators never exist twice.
            nonlocal solution
            solution = as_objects(numerators).reshape(right.shape)
            for rows in slices(len(right), _ROWS_AT_ONCE):
                part = add(solution[rows], multiply(integer_part[rows], denominator))
                solution[rows] = shift_left(part, self._shifts[rows])
            return all(
                satisfies(submatrix(self._matrix, order[rows]), right[rows], solution, denominator)
                for rows in slices(len(right), _ROWS_AT_ONCE)
            )

        _, denominator = lift(digits, accept, hint)
        return least_denominator(compact(solution), denominator)

    def _form_bits(self) -> int:
        """A bound on log2 |W r|_1, for one column r of any residual."""
        assert self._weights is not None
        return self._layout.residual_bits + max_bits(self._weights)

    def _selected_entries(self, right: IntegerArray, places: IndexArray) -> Solution:
        """Lift the rows `places` of x. A diagonal entry of A^-1 can use the quadratic form."""
        integer_part, residual = self._layout.integer_part(right)
        digits = self._digits(residual)
        is_diagonal = right.shape[1] == 1 and {*places.tolist()} == {*np.flatnonzero(right)}
        if is_diagonal and np.count_nonzero(right) == 1:
            digits.form = self._quadratic_form(len(right))
        flat = np.arange(right.size).reshape(right.shape)[places]
        sample = Sample(digits, flat.ravel(), self._bound_bits)
        if digits.form:
            value, denominator = self._diagonal(
                right, integer_part, residual, digits.steps, digits.form
            )
            return np.full(flat.shape, value, dtype=object), denominator

        def approximate(bits: int) -> tuple[IntegerArray, int]:
            fraction, modulus = sample.values(bits)
            length = modulus.bit_length() - 1
            values = (as_objects(integer_part[places]) << length) + fraction.reshape(flat.shape)
            return shift_left(values, self._shifts[places]), length

        return _proved(approximate, self._bound_bits, self._layout.residual_bits, self._skew())

    def _diagonal(
        self,
        right: IntegerArray,
        integer_part: IntegerArray,
        residual: IntegerArray,
        steps: CheckedResidual,
        form: QuadraticForm,
    ) -> tuple[mpz, mpz]:
        """x_i as a numerator and a denominator, where b_i is the only nonzero of b.

        It is b^T W x / (w_i b_i). With the integer part x0 and r = b - A x0,

            b^T W x = x0^T W (b + r) + r^T W A^-1 r.

        The first term is the integer `start`, and `form` approximates the second.
        """
        assert self._weights is not None
        weights = self._weights[:, None]
        weighted = multiply(shift_left(integer_part, self._shifts), weights)
        start = mpz(sum(multiply(weighted, add(right, residual)).ravel().tolist()))

        def approximate(bits: int) -> tuple[IntegerArray, int]:
            while 2 * steps.count * self._layout.bits < bits:
                form.advance(steps)
            value, length = form.value()
            return np.array([(start << length) + value], dtype=object), length

        sizes = self._form_bits()
        residual_bits = sizes + self._layout.residual_bits
        values, denominator = _proved(
            approximate, self._bound_bits, residual_bits, sizes + self._skew()
        )
        divisor = mpz(multiply(right, weights).sum())
        return mpz(values[0]) * (1 if divisor > 0 else -1), denominator * abs(divisor)

    def _skew(self) -> int:
        """The expected bits of error in M x, once the column shifts are undone."""
        return OVERSHOOT_BITS + 1 + int(self._shifts.max())


def _proved(approximate: Approximation, bound_bits: int, residual_bits: int, skew: int) -> Solution:
    """Lift until the fractions p / q nearest to V / M satisfy H (q R + |q V - p M|) < M.

    H = 2**bound_bits and R = 2**residual_bits. V is expected to be within 2**skew of M v; that only
    guides the search for p / q, and the proof does not use it.
    """
    least = bound_bits + max(residual_bits, skew) + _SPARE_BITS
    bits = least
    while bits <= 3 * least:
        values, length = approximate(bits)
        report("lifting", f"{length} bits of at most {least + bound_bits}")
        bits = length + bound_bits // _LOOKS + _SPARE_BITS
        if found := nearest_fractions(values, length, skew):
            numerators, denominator = found
            distance = np.abs(values * denominator - (numerators << length)).max(initial=0)
            if ((denominator << residual_bits) + distance).bit_length() + bound_bits <= length:
                return compact(numerators), denominator
            bits = max(length + _SPARE_BITS, least + denominator.bit_length())
        elif length < least + bound_bits < bits:
            bits = least + bound_bits
    raise NumericalFailure


class _CheckedExpansion(BinaryExpansion):
    """The digits of x after the binary point. Those that `look_ahead` computed come first."""

    skew = OVERSHOOT_BITS + 1

    def __init__(self, steps: CheckedResidual, digit_bits: int, bound_bits: int) -> None:
        super().__init__(digit_bits, 0, bound_bits)
        self.steps, self._most_steps = steps, self._steps_left
        self.form: QuadraticForm | None = None
        """If set, steps are taken through it, so that it gains a term from each."""
        self._ahead: deque[np.ndarray] = deque()

    def look_ahead(self, form: QuadraticForm, skew: int) -> mpz:
        """The denominator of r^T W A^-1 r, which converges twice as fast as x.

        The digits drawn on the way are kept. Given the denominator, they suffice for x's
        numerators.
        """
        bits = _SPARE_BITS + skew
        while self.steps.count <= self._most_steps:
            while self.steps.count < self.steps_for(bits):
                self._ahead.append(form.advance(self.steps))
            value, length = form.value()
            if found := find_denominator(value, mpz(1) << length, skew + self.skew):
                return found[0]
            if bits > 20_000:
                report("lifting", f"{bits} bits")
            bits += max(bits // _LOOKS, _SPARE_BITS)
        raise NumericalFailure

    def next_digits(self, count: int) -> np.ndarray:
        """The digits of `count` more steps, a row for each step."""
        if self.steps.count > self._most_steps:
            raise NumericalFailure
        return self._draw(count)

    def _draw(self, count: int) -> np.ndarray:
        ahead, form, steps = self._ahead, self.form, self.steps
        advance = partial(form.advance, steps) if form else steps.advance
        return np.array([(ahead.popleft() if ahead else advance()).ravel() for _ in range(count)])
