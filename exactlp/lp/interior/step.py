"""From a direction in floating point to a short point that is exactly feasible.

The unknowns follow the move, and the slacks follow from them exactly. A small slack magnifies the
error of an estimated projection, so the point may end far from where the move aimed. That miss is
known exactly; it is projected in turn, and the best combination of all the tries is taken.
"""

import math

import numpy as np

from exactlp.core.deadline import checkpoint
from exactlp.core.integers import to_mpz
from exactlp.floating import Stalled
from exactlp.floating.lu import require_finite
from exactlp.lp.interior.embedding.canonical_form import Point
from exactlp.lp.interior.projection.null_space import Projection

_BOUNDARY_SHARE = 0.95
_BISECTIONS = 12
_GUARD_BITS = 12
_WEIGHT_BITS = 60
_TRIES = 8
_MISS_ALLOWED = 0.1
_LEAST_SHARE = 0.2  # Of the move. A step that keeps less is not worth taking.


def longest_step(changes: np.ndarray, cost_change: float) -> float:
    """The length at which a value, or the cost, has gone most of the way to 0.

    `changes` and `cost_change` are relative, per unit of length.
    """
    return _BOUNDARY_SHARE / max(-changes.min(), -cost_change, changes.max() / len(changes))


def line_search(changes: np.ndarray, cost_change: float) -> float:
    """The length at which the potential is least, keeping clear of the boundary."""

    def falls(length: float) -> bool:
        cost_slope = len(changes) * cost_change / (1 + length * cost_change)
        return bool(cost_slope < (changes / (1 + length * changes)).sum())

    low, high = 0.0, longest_step(changes, cost_change)
    if falls(high):
        return high
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        low, high = (middle, high) if falls(middle) else (low, middle)
    return high


def rounded_step(projection: Projection, move: np.ndarray) -> Point:
    """A short point near y (1 + move). Raises Stalled if none is found."""
    wanted = move.astype(float)
    target = 1 + wanted
    tries = _Tries(projection, target.min())
    arrived = tries.add(move)
    weights, reached = np.ones(1), tries.effects[0]
    if _is_near(reached, wanted):
        return arrived
    for _ in range(_TRIES - 1):
        tries.add(projection.apply((wanted - reached) / projection.drift**2))
        weights, reached = tries.fit(wanted)
        if _is_near(reached, wanted):
            return tries.combined(weights)
    cost_change = float(projection.cost_shares() @ reached[projection.form.priced])
    length = min(1.0, line_search(reached, cost_change))
    if not length * (reached @ wanted) >= _LEAST_SHARE * (wanted @ wanted):
        raise Stalled("the step misses its target")
    return tries.combined(weights * length)


def _is_near(reached: np.ndarray, wanted: np.ndarray) -> bool:
    return bool((abs(wanted - reached) <= _MISS_ALLOWED * (1 + wanted)).all())


class _Tries:
    """Changes of the unknowns, and the true `effects` of each on all values, relative to them."""

    def __init__(self, projection: Projection, shrinkage: float) -> None:
        form, point, projector = projection.form, projection.point, projection.projector
        self._form, self._splitter = form, projector
        shift = _GUARD_BITS - math.floor(math.log2(shrinkage)) - form.spare_bits(point)
        self._origin = point.unknowns << shift if shift >= 0 else point.unknowns >> -shift
        self._sizes = projector.quotients(self._origin, 1)
        self._twos = form.denominator.bit_length()
        self._values = projector.sizes(point, self._twos - shift)
        self._changes: list[np.ndarray] = []
        self.effects: list[np.ndarray] = []

    def add(self, move: np.ndarray) -> Point:
        """Try a move from the origin, and return where it ends."""
        checkpoint()
        changes = self._sizes * move[: len(self._sizes)]
        if not self._splitter.exact:
            require_finite(changes)
        self._changes.append(to_mpz(changes))
        arrived = self._form.point(self._origin + self._changes[-1])
        ratios = self._splitter.sizes(arrived, self._twos) / self._values
        self.effects.append((ratios - 1).astype(float))
        require_finite(self.effects[-1])
        return arrived

    def fit(self, wanted: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The weights of the tries whose joint effect is nearest to `wanted`, and that effect."""
        effects = np.array(self.effects)
        relative = effects / (1 + wanted)
        sizes = np.maximum(abs(relative).max(axis=1), 2.0**-_GUARD_BITS)
        weights = np.linalg.lstsq(relative.T / sizes, wanted / (1 + wanted), rcond=1e-15)[0] / sizes
        return weights, weights @ effects

    def combined(self, weights: np.ndarray) -> Point:
        """Where the tries end together, with these weights."""
        total = to_mpz(np.ldexp(weights, _WEIGHT_BITS)) @ np.array(self._changes)
        return self._form.point(self._origin + (total >> _WEIGHT_BITS))
