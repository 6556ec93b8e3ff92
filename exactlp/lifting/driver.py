"""The lifting loop: draw digits of the solution until a fraction read from them passes the check.

The digits come from an `Expansion`, p-adic or binary. One random combination of the entries gives
the common denominator, and each numerator then costs one multiplication. Lifting ends as soon as
the check passes, most often far below the Hadamard bound (Steffy, "Exact solutions to linear
systems of equations using output sensitive lifting", 2010).
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from itertools import pairwise

import numpy as np
from gmpy2 import lcm, mpz

from exactlp.core.arrays.integers import compact, multiply, random_integers
from exactlp.core.arrays.products import product
from exactlp.core.arrays.sparse import IntegerMatrix
from exactlp.core.errors import ExactLPError
from exactlp.core.process.deadline import checkpoint, report
from exactlp.core.types import IndexArray
from exactlp.lifting.reconstruction import find_denominator

Solution = tuple[np.ndarray, mpz]

_FIRST_BITS = 100
_FEW_BITS = 1500  # Drawing this many costs about as much as two tries at reconstruction.
_GUARD_BITS = 200  # Enough to find the factors of the denominator that the combination lost.
_WEIGHT_BITS = 8
_SHORT_SHARE = 8
_DIGITS_AT_ONCE = 1 << 18


class Expansion(ABC):
    """The digits of a solution x. Each step gives one more digit of every entry.

    The first digits form integers X, with X = x modulo M = p**k if they are p-adic, and X near M x
    for a power of two M if they are binary. Either way, for the denominator d of x, d X is within
    about d * 2**skew of a multiple of M, so the Euclidean algorithm can find d.
    """

    skew: int
    """The bits of error in X: how many more a reconstruction needs than twice the length of d."""

    @abstractmethod
    def next_digits(self, count: int) -> np.ndarray:
        """The digits of `count` more steps, a row for each step."""

    @abstractmethod
    def steps_for(self, bits: int) -> int:
        """How many steps make the modulus this long."""

    @abstractmethod
    def modulus(self, steps: int) -> mpz:
        """M after this many steps."""

    @abstractmethod
    def assemble(self, digits: np.ndarray) -> np.ndarray:
        """X from the first digits, as objects."""

    @abstractmethod
    def separate(self, multiples: np.ndarray, modulus: mpz) -> tuple[np.ndarray, np.ndarray]:
        """From d X: the numerators d x, and the distances to the nearest multiple of M."""


def lift(
    expansion: Expansion,
    accept: Callable[[np.ndarray, mpz], bool],
    hint: int = 1,
    bound_bits: int = 0,
) -> Solution:
    """The first candidate (flat numerators, denominator) that `accept` passes.

    `hint` is a guess at a large factor of the denominator, and `bound_bits` a bound on its bit
    length, or 0 for none. They only save work: `accept` alone decides.
    """
    digits = _Digits(expansion)
    bits, guard = _FIRST_BITS + expansion.skew, _GUARD_BITS
    hinted = hint.bit_length() + bits if hint > 1 else 0
    enough = 2 * bound_bits + bits
    if bound_bits and enough <= _FEW_BITS:
        bits = min(enough, hinted or enough)
    while True:
        digits.extend(expansion.steps_for(bits))
        found = digits.denominator(mpz(hint if bits >= hinted else 1))
        if found:
            solution = digits.solution(*found, guard)
            if solution and accept(*solution):
                return solution
            guard *= 2
        if bits > 20_000:
            report("lifting", f"{bits} bits")
        # With many entries a step costs more than a reconstruction, so that is tried more often.
        further = bits + max(bits // (10 if digits.width >= 200 else 3), min(2 * bits, 600))
        horizon = further + _FEW_BITS // 2 if digits.width < 200 else further
        bits = min((goal for goal in (hinted, enough) if bits < goal <= horizon), default=further)


class ShortSolution(Exception):
    """The denominator is far below its bound, so it is cheaper to find and check all of x."""


class Sample:
    """Some entries of an expansion. The digits of the others are dropped as they are drawn.

    Raises ShortSolution if a denominator for all entries shows far below `bound_bits`.
    """

    def __init__(self, expansion: Expansion, places: IndexArray, bound_bits: int) -> None:
        self._expansion, self._digits = expansion, _Digits(expansion, places)
        bits = _FIRST_BITS + expansion.skew
        while bits * _SHORT_SHARE <= bound_bits:
            self._digits.extend(expansion.steps_for(bits))
            if self._digits.denominator(mpz(1)):
                raise ShortSolution
            bits += bits // 2

    def values(self, bits: int) -> tuple[np.ndarray, mpz]:
        """Their integers X, and a modulus M of at least this length."""
        digits, expansion = self._digits, self._expansion
        digits.extend(expansion.steps_for(bits))
        return expansion.assemble(digits.first(digits.steps)), expansion.modulus(digits.steps)


def satisfies(
    matrix: IntegerMatrix, right: np.ndarray, numerators: np.ndarray, denominator: mpz
) -> bool:
    """Whether matrix @ numerators equals denominator * right, exactly."""
    return np.array_equal(product(matrix, numerators), multiply(right, denominator))


def checked_solution(
    matrix: IntegerMatrix, b: np.ndarray, numerators: np.ndarray, denominator: mpz
) -> Solution:
    """The solution over a positive denominator, once it is seen to solve matrix @ x = b."""
    if denominator < 0:
        numerators, denominator = -numerators, -denominator
    require_checked(b.size == 0 or satisfies(matrix, b, numerators, denominator))
    return numerators, denominator


def require_checked(passed: bool) -> None:
    """Refuse a solution that exact arithmetic found, and that yet fails its check."""
    if not passed:
        raise ExactLPError("internal error: a computed solution failed the exact check")


class _Digits:
    """The digits drawn so far, and those of one random combination w^T x of all the entries.

    `width` is the number of entries; only the digits of those in `kept` are stored. Digits are
    split at bit 26 before they are combined, so that the sums fit in int64.
    """

    def __init__(self, expansion: Expansion, kept: IndexArray | slice = slice(None)) -> None:
        self._expansion, self._kept = expansion, kept
        self._batches: list[np.ndarray] = []
        self._combined: list[np.ndarray] = []
        self.steps = 0
        self.width = 0

    def extend(self, steps: int) -> None:
        """Draw digits until there are `steps` of each entry."""
        while self.steps < steps:
            count = min(steps - self.steps, max(1, _DIGITS_AT_ONCE // max(self.width, 4096)))
            batch = self._expansion.next_digits(count)
            self.width = batch.shape[1]
            weights = random_integers(self.width, _WEIGHT_BITS)
            halves = ((batch >> 26) @ weights, (batch & (1 << 26) - 1) @ weights)
            self._batches.append(batch[:, self._kept])
            self._combined.append(np.array(halves).T)
            self.steps += count

    def denominator(self, hint: mpz) -> tuple[mpz, int] | None:
        """A candidate d for the denominator of w^T x, or None if the digits show none yet.

        It is sought first as a multiple of `hint`, which takes fewer digits. With d comes a bound
        in bits on the distance from d w^T X to the nearest multiple of M.
        """
        high, low = self._expansion.assemble(np.concatenate(self._combined))
        skew = self._expansion.skew + _WEIGHT_BITS + self.width.bit_length() + hint.bit_length()
        modulus = self._expansion.modulus(self.steps)
        found = find_denominator(((high << 26) + low) * hint, modulus, skew)
        if found:
            return found[0] * hint, found[1]
        return self.denominator(mpz(1)) if hint > 1 else None

    def solution(self, denominator: mpz, distance: int, guard: int) -> Solution | None:
        """Candidate numerators over a multiple of `denominator`, or None.

        Only the first `distance + guard` bits are read. If d X is far from a multiple of M for some
        entry, d lacks a factor that cancelled in w^T x, and that entry is used to find it.
        """
        steps = min(self.steps, self._expansion.steps_for(distance + guard))
        modulus = self._expansion.modulus(steps)
        distance += (modulus.bit_length() - distance) // 8
        parts = []
        # The first few entries most often show every missing factor, and spare the rest a pass.
        first = 32 if self.width > 128 else self.width
        edges = [0, *range(first, self.width, max(512, _DIGITS_AT_ONCE // steps)), self.width]
        for start, stop in pairwise(edges):
            checkpoint()
            multiples = self._expansion.assemble(self.first(steps, start, stop)) * denominator
            while True:
                part, distances = self._expansion.separate(multiples, modulus)
                far = np.flatnonzero(np.abs(distances) >= mpz(1) << distance)
                if len(far) == 0:
                    break
                found = find_denominator(distances[far[0]], modulus, distance)
                if not found or found[0] == 1:
                    return None
                multiples, denominator = multiples * found[0], denominator * found[0]
                distance += found[0].bit_length()
            parts.append((part, denominator))
        return concatenate(parts)

    def first(self, steps: int, start: int = 0, stop: int | None = None) -> np.ndarray:
        """The digits of these first steps, for a range of the kept entries."""
        parts = []
        for batch in self._batches:
            if steps > 0:
                parts.append(batch[:steps, start:stop])
            steps -= len(batch)
        return np.concatenate(parts)


def concatenate(parts: list[Solution], axis: int = 0) -> Solution:
    """Several solutions side by side, over their least common denominator."""
    if len(parts) == 1:
        return compact(parts[0][0]), parts[0][1]
    common = lcm(*[denominator for _, denominator in parts])
    scaled = [x if d == common else multiply(x, common // d) for x, d in parts]
    return compact(np.concatenate(scaled, axis=axis)), common
