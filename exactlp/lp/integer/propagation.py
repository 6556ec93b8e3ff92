"""Bounds that one row implies (Savelsbergh, "Preprocessing and probing techniques", 1994).

In a row a x <= b with a_j > 0, every other term is at least its value at one of its bounds, so

    x_j <= (b - the sum of those least values) / a_j,

which is rounded down if x_j is an integer. Floats find the bounds worth having. The proof of each
is one leaf, whose only multiplier is that of the row.
"""

from collections.abc import Iterator

import numpy as np
from gmpy2 import mpq

from exactlp.core.process.deadline import checkpoint
from exactlp.core.types import FloatArray, IndexArray
from exactlp.lp.integer.derivation import ceiling, leaf_text
from exactlp.lp.integer.relaxation import Relaxation
from exactlp.model.checker import Inequality, Leaf

_TOLERANCE = 1e-6
_ROOT_ROUNDS, _NODE_ROUNDS = 20, 3
_WORTHWHILE = 0.05  # The share of its range that a column must lose to earn a lemma.
# Each lemma costs the length of its row. This many terms in all, for each of the matrix and beyond
# that, keep dense rows from taking quadratic time.
_EFFORT_PER_TERM, _LEAST_EFFORT = 20, 100_000
_BOUND_BITS = 32  # A longer denominator is rounded outward to this.


class Propagator:
    """The finite sides of the relaxation's rows, each written as a x <= b."""

    def __init__(self, lp: Relaxation, height: int) -> None:
        self._lp, width = lp, lp.width
        sides = np.concatenate((lp.upper[width:][:height], -lp.lower[width:][:height]))
        count = lp.starts[height]
        side_of = np.concatenate((lp.row_of[:count], lp.row_of[:count] + height))
        entries = np.concatenate((lp.entries[:count], -lp.entries[:count]))
        kept = np.isfinite(sides[side_of]) & (entries != 0)
        self._height, self._sides, self._side_of = height, sides, side_of[kept]
        self._entries, self._columns = entries[kept], np.tile(lp.column_of[:count], 2)[kept]
        self._starts = np.searchsorted(self._side_of, np.arange(2 * height + 1))
        # Bounds are held as `limits`: the lower ones, and then the negatives of the upper ones.
        self._used = self._columns + width * (self._entries < 0)
        self._implied = self._columns + width * (self._entries > 0)
        self._sizes = np.abs(self._entries)
        self._is_integer = np.array(lp.proof.is_integer[:width], dtype=bool)[self._columns]

    def _limits(self) -> FloatArray:
        lp = self._lp
        return np.concatenate((lp.lower[: lp.width], -lp.upper[: lp.width]))

    def _implied_limits(self, limits: FloatArray) -> FloatArray:
        """For each entry, the limit that its row implies for its column."""
        used, count = limits[self._used], len(self._sides)
        is_open = np.isinf(used)
        used[is_open] = 0
        slack = self._sides - np.bincount(self._side_of, self._sizes * used, count)
        implied = -used - slack[self._side_of] / self._sizes
        implied[np.bincount(self._side_of, is_open, count)[self._side_of] > is_open] = -np.inf
        return np.where(self._is_integer, np.ceil(implied - _TOLERANCE), implied)

    def _best(self, entries: IndexArray, implied: FloatArray) -> IndexArray:
        """Of these entries, the one that implies the most for each limit."""
        entries = entries[np.argsort(-implied[entries], kind="stable")]
        return entries[np.unique(self._implied[entries], return_index=True)[1]]

    def _row(self, entry: int) -> tuple[int, int]:
        """The proof's variable for an entry's row, and the sign of its multiplier."""
        is_lower, row = divmod(int(self._side_of[entry]), self._height)
        return self._lp.variables[self._lp.width + row], 1 if is_lower else -1

    def tighten_root(self) -> int | None:
        """Prove implied bounds as lemmas. Return a column whose bounds then cross, if any."""
        lp, proof = self._lp, self._lp.proof
        effort = _LEAST_EFFORT + _EFFORT_PER_TERM * len(self._entries)
        for _ in range(_ROOT_ROUNDS):
            limits = self._limits()
            implied, old = self._implied_limits(limits), limits[self._implied]
            span = -limits[self._used] - old
            least_gain = _WORTHWHILE * np.where(np.isinf(span), 1 + np.abs(old), span) + _TOLERANCE
            is_gain = np.where(np.isinf(old), np.isfinite(implied), implied - old > least_gain)
            entries = self._best(np.flatnonzero(is_gain), implied).tolist()
            for entry in entries:
                checkpoint()
                row, side = self._row(entry)
                if (effort := effort - len(proof.terms[row])) < 0:
                    return None
                column = int(self._columns[entry])
                self._prove_bound(column, row, side)
                if proof.is_crossed(column):
                    return column
                lp.update([column])
            if not entries:
                break
        return None

    def _prove_bound(self, column: int, row: int, side: int) -> None:
        proof = self._lp.proof
        entry = side * next(entry for place, entry in proof.terms[row] if place == column)
        least = proof.least(column, Leaf(entry, [row], [side]))
        if least is not None:
            sign, limit = 1 if entry > 0 else -1, mpq(least) / abs(entry)
            if limit.denominator.bit_length() > _BOUND_BITS and not proof.is_integer[column]:
                limit = mpq(-ceiling(-limit * 2**_BOUND_BITS), 2**_BOUND_BITS)
            leaf = leaf_text(Leaf(abs(entry), [row], [side]))
            proof.add_lemma(Inequality(column, sign, sign * limit), [leaf])
            proof.round_bounds(column)

    def cut_off(self, x: FloatArray) -> Iterator[tuple[Inequality, Leaf]]:
        """Bounds on integer columns that x violates, after those that they rest on.

        Each comes with the leaf that should refute its opposite. Bounds that x satisfies anyway
        are left out: they would lengthen the proof, and not change the relaxation's solution.
        """
        limits, point = self._limits(), np.concatenate((x, -x)) + _TOLERANCE
        found: list[tuple[int, float]] = []
        for _ in range(_NODE_ROUNDS):
            implied = self._implied_limits(limits)
            entries = np.flatnonzero((implied > limits[self._implied]) & self._is_integer)
            violated = entries[implied[entries] > point[self._implied[entries]]]
            if len(violated):
                last = self._best(violated, implied)
                steps = zip(last.tolist(), implied[last].tolist(), strict=True)
                yield from map(self._deduction, self._with_reasons(found, list(steps)))
                return
            if not len(entries):
                return
            entries = self._best(entries, implied)
            limits[self._implied[entries]] = implied[entries]
            found += zip(entries.tolist(), implied[entries].tolist(), strict=True)

    def _with_reasons(
        self, earlier: list[tuple[int, float]], steps: list[tuple[int, float]]
    ) -> list[tuple[int, float]]:
        """The steps, after those of the earlier ones whose limits their rows use."""
        is_needed = np.zeros(2 * self._lp.width, dtype=bool)
        chosen = []
        for count, (entry, limit) in enumerate(steps + earlier[::-1]):
            if count < len(steps) or is_needed[self._implied[entry]]:
                side = self._side_of[entry]
                is_needed[self._used[self._starts[side] : self._starts[side + 1]]] = True
                chosen.append((entry, limit))
        return chosen[::-1]

    def _deduction(self, step: tuple[int, float]) -> tuple[Inequality, Leaf]:
        entry, limit = step
        (row, side), sign = self._row(entry), -1 if self._entries[entry] > 0 else 1
        bound = Inequality(int(self._columns[entry]), sign, sign * int(min(limit, 2.0**63)))
        return bound, Leaf(0, [row], [side])
