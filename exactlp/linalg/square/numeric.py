"""The solvers that lift digits from floating point, and their proof of nonsingularity."""

import math
from functools import partial

import numpy as np
from gmpy2 import lcm, mpz

from exactlp.core.arrays.integers import max_bits
from exactlp.core.arrays.products import FLOAT_BITS
from exactlp.core.arrays.sparse import IntegerMatrix, as_dense
from exactlp.core.choices import choose
from exactlp.core.process.background import in_background
from exactlp.core.process.deadline import checkpoint, seconds_left
from exactlp.core.process.threads import side_by_side, thread_count
from exactlp.floating import NotApplicable, NumericalFailure
from exactlp.floating.lu import FloatFactors, factorize_dense
from exactlp.floating.owner_thread import lasting_factors
from exactlp.floating.scaling import ScaledFloats
from exactlp.lifting.binary import FloatExpansion
from exactlp.lifting.driver import Solution, concatenate, lift, satisfies
from exactlp.lifting.numeric import ScaledSystem, best_scaled, powers_of_two, shifts_for

_THREADED_ORDER = 2000  # From here a step is spent mostly outside Python, free of the GIL.
_FEWEST_BITS = 20
_SLOW_ORDER = 1500  # From here on, one call of LAPACK or SuperLU may outlast a time limit.


def is_threaded_order(order: int) -> bool:
    """Whether lifts of this order gain from running side by side."""
    return order >= choose("threaded_lifting_order", _THREADED_ORDER)


class NumericSolver:
    """Solves with a matrix and its transpose on one floating-point factorization.

    Every solution is checked, but that does not prove it the only one. Raises MethodFailure where
    the matrix is too ill-conditioned. No row or column may be zero.
    """

    def __init__(self, matrix: IntegerMatrix) -> None:
        floats = ScaledFloats(matrix, np.zeros(matrix.shape[0], dtype=np.int64))
        maxima = floats.column_maxima()
        if maxima.min() < 2.0**-10:
            floats = ScaledFloats(matrix, shifts_for(-np.log2(np.maximum(maxima, 2.0**-1000))))
        self._floats = floats
        checkpoint()
        self._factors = _factorize(floats)
        self._systems = {False: self._system(False)}
        self._hint = mpz(1)

    def solve(self, right: np.ndarray, transpose: bool = False) -> Solution:
        """Numerators and a denominator for the (n, k) integer array `right`."""
        if transpose not in self._systems:
            self._systems[transpose] = self._system(transpose)
        solve = partial(self._systems[transpose].solve, hint=self._hint)
        # BLAS uses every core by itself, but SuperLU takes one right-hand side after another.
        is_long = self._factors.inverse is None and is_threaded_order(len(right))
        if is_long and (count := min(thread_count(), right.shape[1])) > 1:
            parts = side_by_side(solve, np.array_split(right, count, axis=1))
            numerators, denominator = concatenate(parts, axis=1)
        else:
            numerators, denominator = solve(right)
        self._hint = lcm(self._hint, denominator)
        return numerators, denominator

    def entries(self, right: np.ndarray, places: np.ndarray) -> Solution:
        """These rows of the solution, proved if the matrix is nonsingular."""
        return self._systems[False].entries(right, places)

    def proves_nonsingular(self) -> bool:
        """Whether the floating-point inverse, if one was formed, leads to a proof."""
        inverse, row_bits = self._factors.inverse, self._floats.row_bits
        if inverse is None or row_bits.max() > FLOAT_BITS:
            return False
        matrix = as_dense(self._floats.matrix).astype(float)
        return _shows_nonsingular(inverse * np.exp2(-row_bits), matrix, int(row_bits.max()))

    def _system(self, transpose: bool) -> ScaledSystem:
        checkpoint()
        base, solve = self._floats, self._factors.solve_transposed
        if not transpose:
            return best_scaled(base, self._factors.solve)
        longest = base.row_bits.max()
        floats = ScaledFloats(base.matrix.T, longest - base.row_bits)
        row_factors = powers_of_two(floats.row_bits + base.column_shifts - longest)
        return best_scaled(floats, lambda right: solve(right * row_factors))


def _factorize(floats: ScaledFloats) -> FloatFactors:
    if floats.matrix.shape[0] < _SLOW_ORDER or seconds_left() == math.inf:
        return floats.factorize()
    with lasting_factors():  # They pass from one thread to another.
        return in_background(floats.factorize)


class SmallSolver:
    """Solves for one short right-hand side, and proves the matrix nonsingular; or fails.

    It suits a small dense matrix, where each call of NumPy counts. The entries are below 2**bits.
    It keeps no factors.
    """

    def __init__(self, matrix: np.ndarray, bits: int) -> None:
        self._matrix = matrix
        self._bits = bits

    def solve(self, right: np.ndarray, transpose: bool = False) -> Solution:
        """Numerators and a denominator for the (n, 1) integer array `right`."""
        if right.shape[1] != 1 or max_bits(right) > _FEWEST_BITS + self._bits:
            raise NotApplicable
        matrix = self._matrix.T if transpose else self._matrix
        floats = matrix.astype(float)
        inverse = factorize_dense(floats).inverse
        if inverse is None or not _shows_nonsingular(inverse, floats, self._bits):
            raise NumericalFailure
        squares = np.square(floats).sum(axis=1)
        bound_bits = int(np.log2(squares).sum() / 2)
        norm = math.sqrt(squares.max() * len(floats))
        # A digit times the matrix must fit a float, and the inverse must be good to as many bits.
        lost = math.log2(norm * max(1.0, 8 * np.abs(inverse).max()))
        if not (digit_bits := FLOAT_BITS - 1 - lost) >= _FEWEST_BITS:
            raise NumericalFailure

        def accept(numerators: np.ndarray, denominator: mpz) -> bool:
            return satisfies(matrix, right[:, 0], numerators, denominator)

        expansion = FloatExpansion(floats, inverse, right[:, 0], int(digit_bits), bound_bits)
        numerators, denominator = lift(expansion, accept, bound_bits=bound_bits)
        return numerators[:, None], denominator


def _shows_nonsingular(inverse: np.ndarray, matrix: np.ndarray, bits: int) -> bool:
    """Whether the inverse, rounded to integers, times the matrix is strictly diagonally dominant.

    `matrix` holds integers below 2**bits as floats. The rounded entries are so short that BLAS
    rounds no sum, so the product is exact. False proves nothing.
    """
    spare_bits = FLOAT_BITS - 1 - bits - len(matrix).bit_length()
    if spare_bits < _FEWEST_BITS:
        return False
    with np.errstate(all="ignore"):
        guess = np.rint(inverse * (2.0**spare_bits / np.abs(inverse).max(axis=1, keepdims=True)))
    if not np.isfinite(guess).all():
        return False
    checkpoint()
    sizes = np.abs(guess @ matrix)
    # Sums of nonnegative integers are exact below 2**53, and a larger one cannot round below that.
    return bool((2 * sizes.diagonal() > sizes.sum(axis=1)).all())
