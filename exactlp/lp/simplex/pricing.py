"""Pricing and the ratio test: which variable to improve, which one blocks, and how to break ties.

Pricing is by Devex (Harris 1973): the largest violation over an estimate of its edge's length.
Degenerate ties are broken by a virtual perturbation, and by Bland's rule (1977) if a basis repeats.
The order of the ratios is exact. Every other choice keeps the method correct, so floating point
makes it, on logarithms. The primal and the dual method share this code: an *edge* is a tableau
column to one and a tableau row to the other.
"""

from collections.abc import Callable, Iterator
from hashlib import blake2b
from typing import NamedTuple

import numpy as np
from gmpy2 import mpq

from exactlp.core.vector import Vector
from exactlp.floating.scaling import log_sizes

_WORST_WEIGHT_ERROR_BITS = 2
_FLOAT_BITS = 200
_SEED = 1986
# Far above the rounding error of a logarithm, for any number that fits in memory.
_SAFE_LOG_GAP = 1e-4


class EdgeLogs(NamedTuple):
    """The nonzero entries of an exact vector in balanced units, as signs and binary logarithms."""

    support: np.ndarray
    signs: np.ndarray
    logs: np.ndarray

    @classmethod
    def of(
        cls, vector: Vector, one: int, logs_of: Callable[[np.ndarray, np.ndarray], np.ndarray]
    ) -> "EdgeLogs":
        """The sketch of a vector, scaled so that its entry `one` has size 1."""
        support = np.flatnonzero(vector.numerators)
        entries = vector.numerators[support]
        logs = logs_of(support, entries)
        return cls(support, np.where(entries > 0, 1, -1), logs - logs[support.searchsorted(one)])


class Pricing:
    """Devex weights and a virtual perturbation, with Bland's rule if a basis ever comes back."""

    def __init__(self, reference: np.ndarray) -> None:
        self._reference = reference
        self._log_weights = np.zeros(len(reference))
        self._random = np.random.default_rng(_SEED)
        self._offsets: np.ndarray | None = None
        self._seen: set[bytes] = set()
        self._bland = False

    def best(self, candidates: np.ndarray, log_violations: np.ndarray) -> int:
        """The position of the candidate whose violation is largest for the length of its edge."""
        if self._bland:
            return int(candidates.argmin())
        return int(np.argmax(log_violations - self._log_weights[candidates]))

    def update_weights(
        self, chosen: int, blocker: int, edge: EdgeLogs, crossing: EdgeLogs, candidates: np.ndarray
    ) -> None:
        """Update the weights for a pivot. `crossing` has size 1 at `chosen`, as `edge` has."""
        weights = self._log_weights
        counted = edge.logs[self._reference[edge.support]]
        length = max(np.logaddexp2.reduce(2 * counted) / 2, 0.0)
        if weights[chosen] > length + _WORST_WEIGHT_ERROR_BITS:
            self._reference = candidates
            weights[:] = 0
            return
        weights[blocker] = 0
        weights[crossing.support] = np.maximum(weights[crossing.support], crossing.logs + length)

    def among_nondegenerate(self, ties: np.ndarray, edge: EdgeLogs) -> int:
        """Choose among the variables that block a step of positive length: the largest pivot."""
        self._offsets, self._bland = None, False
        self._seen.clear()
        return int(ties[edge.logs[edge.support.searchsorted(ties)].argmax()])

    def among_degenerate(
        self,
        ties: np.ndarray,
        chosen: int,
        edge: EdgeLogs,
        states: np.ndarray,
        inward: Callable[[], np.ndarray],
    ) -> int:
        """Choose among the variables that block a step of length zero.

        Each is imagined a small random way inside its limit (`inward` gives the signs), and the
        first to arrive there blocks. These offsets move along the edges until the stall ends.
        """
        if self._bland:
            return int(ties.min())
        digest = blake2b(states.tobytes(), digest_size=16).digest()
        self._bland = digest in self._seen
        self._seen.add(digest)
        if self._offsets is None:
            self._offsets = inward() * self._random.uniform(1, 2, len(states))
        rates = edge.signs * np.exp2(np.clip(edge.logs, -_FLOAT_BITS, _FLOAT_BITS))
        steps = -self._offsets[ties] / rates[edge.support.searchsorted(ties)]
        first = steps.argmin()
        self._offsets[chosen] = 0
        self._offsets[edge.support] += np.clip(steps[first], 0, 2.0**_FLOAT_BITS) * rates
        return int(ties[first])


def ascending_ties(distances: np.ndarray, rates: np.ndarray) -> Iterator[np.ndarray]:
    """The positions of equal `|distances / speeds|`, group by group from the least.

    Logarithms order the ratios that are clearly apart; only close ones are compared as fractions.
    """
    moving = distances.astype(bool)
    if not moving.all():
        yield np.flatnonzero(~moving)
    positions = np.flatnonzero(moving)
    logs = log_sizes(distances[positions]) - log_sizes(rates[positions])
    order = np.argsort(logs, kind="stable")
    start = 0
    for end in (np.flatnonzero(np.diff(logs[order], append=np.inf) > _SAFE_LOG_GAP) + 1).tolist():
        close = positions[order[start:end]]
        start = end
        yield from [close] if len(close) == 1 else _exact_ties(close, distances, rates)


def _exact_ties(close: np.ndarray, distances: np.ndarray, rates: np.ndarray) -> list[np.ndarray]:
    groups: dict[mpq, list[int]] = {}
    pairs = zip(close.tolist(), distances[close].tolist(), rates[close].tolist(), strict=True)
    for position, distance, rate in pairs:
        groups.setdefault(abs(mpq(distance, rate)), []).append(position)
    return [np.array(groups[ratio]) for ratio in sorted(groups)]
