"""The determinant by the multifrontal method, modulo many primes at once.

det H is the product of the determinants of all pivot blocks X. The pattern is analysed once, and
each array has a first axis for the primes. No factors are kept and no pivot is searched for: the
rare prime that meets a zero pivot goes to `modular_pivots`. Residues are symmetric, in floats.
(Duff and Reid 1983.)
"""

from collections.abc import Sequence
from itertools import chain, islice

import numpy as np
from gmpy2 import mpz

from exactlp.core.arrays.integers import random_integers
from exactlp.core.process.deadline import checkpoint, report
from exactlp.core.process.threads import side_by_side
from exactlp.core.types import FloatArray, Integer, IntegerArray
from exactlp.graphs.fronts import Batch, lay_out
from exactlp.graphs.multifrontal import traverse
from exactlp.graphs.tree import SeparatorTree
from exactlp.linalg.dissection.analysis import Analysis
from exactlp.linalg.dissection.determinant.delays import with_regular_blocks
from exactlp.modular.dense import permutation_sign
from exactlp.modular.pivots import modular_pivots
from exactlp.modular.primes import blas_prime_bits, primes, recover_at_once
from exactlp.modular.residues import float_remainders, residues, symmetric_floats, with_entries

_SMALL_BLOCK = 6  # Up to this order Gauss-Jordan beats inverting by halves.
_ENTRIES_AT_ONCE = 1 << 22  # In the fronts of the largest batch, for all the primes of a group.
_MOST_PRIMES = 128
_TRIAL_PRIMES = 3
_FRONT_ENTRY, _TERM = 9.0, 0.06  # Nanoseconds, for an entry of a front and a term of a product.


def cost_per_prime(tree: SeparatorTree) -> float:
    """An estimate in nanoseconds."""
    own, boundary = tree.front_shapes
    return _FRONT_ENTRY * float(np.square(own + boundary).sum()) + _TERM * tree.operations


def frontal_determinant(analysis: Analysis, bound_bits: int, divisor: Integer) -> mpz:
    """The determinant, given that it is below 2**bound_bits in size and has this divisor."""
    if analysis.tree.depth == 0:
        return mpz(1)
    plan = FrontalPlan(analysis)
    return recover_at_once(plan.residues, bound_bits, plan.prime_bits, divisor)


class FrontalPlan:
    """The layout of the fronts, which serves all primes of up to `prime_bits` bits."""

    def __init__(self, analysis: Analysis) -> None:
        self._arrange(analysis, mixed=False)
        trials = list(islice(primes(self.prime_bits), _TRIAL_PRIMES))
        if not any(self._attempt(trials)):  # No accident: some leading minor is zero.
            self._arrange(with_regular_blocks(analysis, trials[0]), mixed=True)

    @property
    def group_size(self) -> int:
        """How many matrices to eliminate at once."""
        largest = max(len(batch.nodes) * batch.order**2 for batch in self._batches)
        return min(_MOST_PRIMES, 1 + _ENTRIES_AT_ONCE // largest)

    def residues(self, moduli: list[int]) -> list[int]:
        """The determinant modulo each of these primes."""
        size = self.group_size
        short = [prime for prime in moduli if prime.bit_length() <= self.prime_bits]

        def group(start: int) -> list[int]:
            report("remainders", f"prime {start + 1} of {len(moduli)}")
            return self._attempt(short[start : start + size])

        parts = side_by_side(group, range(0, len(short), size))
        found = dict(zip(short, chain.from_iterable(parts), strict=True))
        matrix, rows, columns, _ = self.analysis
        sign = permutation_sign(rows[np.argsort(columns)])
        return [
            sign * (found.get(prime) or modular_pivots(matrix, prime).determinant) % prime
            for prime in moduli
        ]

    def determinants(self, values: IntegerArray, prime: int) -> list[int]:
        """Those of other matrices with this pattern, modulo one prime.

        Each row of `values` holds residues for the stored entries of `analysis.matrix`.
        """
        matrix, rows, columns, _ = self.analysis
        found = [0] * len(values)
        if prime.bit_length() <= self.prime_bits:
            fields = _ManyPrimes([prime] * len(values), self._mixed)
            traverse(self._batches, symmetric_floats(values, prime), fields)
            found = fields.determinants()
        sign = permutation_sign(rows[np.argsort(columns)])
        return [
            sign * (det or modular_pivots(with_entries(matrix, own), prime).determinant) % prime
            for det, own in zip(found, values, strict=True)
        ]

    def _arrange(self, analysis: Analysis, mixed: bool) -> None:
        self.analysis, self._mixed, tree = analysis, mixed, analysis.tree
        self._batches = lay_out(tree, analysis.matrix, batched=True)
        # Z is never reduced, so the primes must be small enough for all the products that it
        # gathers.
        sizes, lengths = tree.front_shapes
        weights = np.repeat(sizes, lengths.astype(np.int64))
        gathered = np.bincount(np.concatenate(tree.boundaries), weights).max(initial=0)
        self.prime_bits = blas_prime_bits(int(max(gathered, sizes.max())) + 2)

    def _attempt(self, moduli: Sequence[int]) -> list[int]:
        """The determinant of the ordered matrix modulo each prime; or 0, which proves nothing."""
        fields, data = _ManyPrimes(moduli, self._mixed), self.analysis.matrix.data
        values = np.array([symmetric_floats(residues(data, prime), prime) for prime in moduli])
        traverse(self._batches, values, fields)
        return fields.determinants()


class _ManyPrimes:
    """Arithmetic modulo several primes, on (prime, front, row, column) arrays.

    It keeps the product of the determinants of all pivot blocks, as a fraction.
    """

    zero, one = 0.0, 1.0
    add_at = staticmethod(np.add.at)

    def __init__(self, moduli: Sequence[int], mixed: bool) -> None:
        self._moduli, self._mixed = moduli, mixed
        self._primes = np.array(moduli, dtype=float).reshape(-1, 1, 1, 1)
        self._reciprocals = 1 / self._primes
        self._above, self._below = [1] * len(moduli), [1] * len(moduli)

    def determinants(self) -> list[int]:
        """That product modulo each prime, or 0 if a pivot was zero."""
        fractions = zip(self._above, self._below, self._moduli, strict=True)
        return [above and above * pow(below, -1, p) % p for above, below, p in fractions]

    def reduce(self, values: FloatArray) -> FloatArray:
        """The residues of least size."""
        return float_remainders(values, self._primes, self._reciprocals)

    def eliminate(self, batch: Batch, fronts: FloatArray) -> FloatArray:
        """`Domain.eliminate`."""
        size = batch.own.shape[1]
        if self._mixed:  # Random multiples of later rows leave a regular block no zero pivot.
            weights = random_integers(size * size, 16).reshape(size, size) - 2.0**15
            mixer = self.reduce((np.triu(weights, 1) + np.eye(size))[None, None])
            fronts[:, :, :size] = mixer @ self.reduce(fronts[:, :, :size])
        return self._schur(fronts, size)

    def _schur(self, fronts: FloatArray, size: int) -> FloatArray:
        """Z - Y X^-1 W, not reduced, where X is the first `size` rows and columns."""
        if size == 0:
            return fronts
        if size == fronts.shape[-1] > _SMALL_BLOCK:  # A root needs no inverse of the whole.
            return self._schur(self.reduce(self._schur(fronts, size // 2)), size - size // 2)
        return self._split(fronts, size)[-1]

    def _split(self, blocks: FloatArray, size: int) -> tuple[FloatArray, ...]:
        """X^-1, Y, X^-1 W and Z - Y X^-1 W."""
        checkpoint()
        top, lower = self.reduce(blocks[..., :size, :]), self.reduce(blocks[..., size:, :size])
        inverse = self._invert(top[..., :size])
        upper = self.reduce(inverse @ top[..., size:])
        update = lower @ upper
        return inverse, lower, upper, np.subtract(blocks[..., size:, size:], update, out=update)

    def _invert(self, blocks: FloatArray) -> FloatArray:
        """The inverses of reduced blocks, by halves."""
        half = blocks.shape[-1] // 2
        if blocks.shape[-1] <= _SMALL_BLOCK:
            return self._invert_small(blocks)
        first, lower, upper, rest = self._split(blocks, half)
        inverses = np.empty(blocks.shape)
        inverses[..., half:, half:] = last = self._invert(self.reduce(rest))
        left = self.reduce(last @ self.reduce(lower @ first))
        inverses[..., half:, :half] = -left
        inverses[..., :half, half:] = -self.reduce(upper @ last)
        inverses[..., :half, :half] = self.reduce(first + upper @ left)
        return inverses

    def _invert_small(self, blocks: FloatArray) -> FloatArray:
        """Gauss-Jordan over a common denominator, so that a block takes one modular inverse.

        The blocks' own axes go first, which gives NumPy long runs to work on.
        """
        count, width, size, _ = blocks.shape
        moduli = np.repeat(self._primes.ravel(), width)
        reciprocals = 1 / moduli
        work = blocks.transpose(2, 3, 0, 1).reshape(size, size, -1).copy()
        common, below = np.ones((2, count * width))
        for step in range(size):
            row, column = work[step].copy(), work[:, step].copy()
            pivot, row[step] = column[step], common
            work[:, step] = 0
            work *= pivot
            work -= column[:, None] * row
            work[step] = row * common
            work = float_remainders(work, moduli, reciprocals)
            below, common = float_remainders(
                np.array([below * common, common * pivot]), moduli, reciprocals
            )
        common, below = (values.reshape(count, width, 1, 1) for values in (common, below))
        scales = self._one_over(common, below).ravel()
        work = float_remainders(work * scales, moduli, reciprocals)
        return np.ascontiguousarray(work.transpose(2, 0, 1)).reshape(blocks.shape)

    def _one_over(self, above: FloatArray, below: FloatArray) -> FloatArray:
        """The reciprocals of `above`, all from that of their product; it records above / below."""
        count, width = above.shape[:2]
        if width == 1:
            scalars = []
            for k, (prime, top, bottom) in enumerate(
                zip(self._moduli, map(int, above.flat), map(int, below.flat), strict=True)
            ):
                self._above[k] = self._above[k] * top % prime
                self._below[k] = self._below[k] * bottom % prime
                scalars.append(top and pow(top, -1, prime))
            return self.reduce(np.array(scalars, dtype=float).reshape(above.shape))
        both = np.ones((count, width + width % 2, 2, 1))
        both[:, :width, :1], both[:, :width, 1:] = above, below
        products = self.reduce(both[:, ::2] * both[:, 1::2])
        inverses = self._one_over(products[:, :, :1], products[:, :, 1:])
        partners = both[:, :, 0].reshape(count, -1, 2, 1)[:, :, ::-1]
        return self.reduce(inverses * partners).reshape(count, -1, 1, 1)[:, :width]
