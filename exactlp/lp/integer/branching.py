"""Reliability branching (Achterberg, Koch and Martin, "Branching rules revisited", 2005).

A variable's pseudocost, in each direction, is the mean rise of the objective for each unit that a
branch has moved it. Its score is the product of the two rises that these predict. Until it has
been observed often enough, both branches are solved to find out, which is strong branching.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from exactlp.core.types import FloatArray, IndexArray

# On MIPLIB 3, 6 observations and a lookahead of 8 save few nodes, and take 15% longer.
_RELIABLE = 2  # Observations in each direction.
_LOOKAHEAD = 4  # Trials in a row that find no better score, before the best is taken.
_MOST_TRIALS = 20  # At one node.
_LEAST_RISE = 1e-6  # So that a rise of zero does not hide the other one.

DOWN, UP = 0, 1


class Choice(NamedTuple):
    """The position among the candidates to branch on, and the rise expected in each direction."""

    position: int
    rises: tuple[float, float]


class Pseudocosts:
    """The observations for each variable of the relaxation."""

    def __init__(self, size: int) -> None:
        self._sums, self._counts = np.zeros((2, size)), np.zeros((2, size))
        self._total, self._count = 0.0, 0

    def observe(self, place: int, direction: int, distance: float, rise: float) -> None:
        """Note that moving a variable this far raised the objective by this much."""
        rate = max(rise, 0.0) / distance
        self._sums[direction, place] += rate
        self._counts[direction, place] += 1
        self._total += rate
        self._count += 1

    def choose(
        self, places: IndexArray, parts: FloatArray, trial: Callable[[int, int], float | None]
    ) -> Choice | None:
        """The best of the variables that have these fractional parts.

        `trial(position, direction)` gives the rise in one branch. If it closes the branch instead,
        it gives None, and so does this method: the node has changed.
        """
        counts, distances = self._counts[:, places], np.array([parts, 1 - parts])
        mean = self._total / self._count if self._total else 1.0
        rises = np.where(counts, self._sums[:, places] / counts, mean) * distances
        scores = np.maximum(rises, _LEAST_RISE).prod(axis=0)
        is_unreliable = counts.min(axis=0) < _RELIABLE
        if is_unreliable.any():
            order = np.argsort(-scores, kind="stable")
            scores[is_unreliable] = 0
            best, misses = scores.max(), 0
            for position in order[is_unreliable[order]][:_MOST_TRIALS].tolist():
                for direction in (DOWN, UP):
                    if (rise := trial(position, direction)) is None:
                        return None
                    self.observe(places[position], direction, distances[direction, position], rise)
                    rises[direction, position] = rise
                scores[position] = score = np.maximum(rises[:, position], _LEAST_RISE).prod()
                best, misses = (score, 0) if score > best else (best, misses + 1)
                if misses == _LOOKAHEAD:
                    break
        position = int(scores.argmax())
        return Choice(position, (rises[DOWN, position], rises[UP, position]))
