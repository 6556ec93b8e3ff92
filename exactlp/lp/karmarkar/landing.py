"""Step 4: from a move in floating point to a short point that is exactly feasible.

The unknowns follow the move, and the slacks follow from them exactly. A small slack magnifies the
error of an estimated projection, so the point may land far from where the move aimed. That miss is
known exactly; it is projected in turn, and the best combination of all the tries is taken.
"""

import math

import numpy as np

from exactlp.core.deadline import checkpoint
from exactlp.core.integers import to_mpz
from exactlp.lp.karmarkar.cone import Cone, Projection
from exactlp.lp.karmarkar.point import Point
from exactlp.lp.karmarkar.search import line_search
from exactlp.lp.karmarkar.splitting import Splitter, require_finite

_GUARD_BITS = 12
_WEIGHT_BITS = 60
_TRIES = 8
_MISS_ALLOWED = 0.1
_LEAST_SHARE = 0.2  # Of the move. A landing that keeps less is not worth a step.


def land(
    cone: Cone, point: Point, splitter: Splitter, projection: Projection, move: np.ndarray
) -> Point:
    """A short point near y (1 + move). Raises FloatingPointError if none is found."""
    wanted = move.astype(float)
    target = 1 + wanted
    tries = _Tries(cone, point, splitter, target.min())
    landed = tries.add(move)
    weights, reached = np.ones(1), tries.effects[0]
    if _is_near(reached, wanted):
        return landed
    for _ in range(_TRIES - 1):
        tries.add(projection.apply((wanted - reached) / projection.drift**2))
        weights, reached = tries.fit(wanted)
        if _is_near(reached, wanted):
            return tries.combined(weights)
    cost_change = float(cone.cost_shares(point, splitter) @ reached[cone.priced])
    length = min(1.0, line_search(reached, cost_change))
    if not length * (reached @ wanted) >= _LEAST_SHARE * (wanted @ wanted):
        raise FloatingPointError("the step misses its target")
    return tries.combined(weights * length)


def _is_near(reached: np.ndarray, wanted: np.ndarray) -> bool:
    return bool((abs(wanted - reached) <= _MISS_ALLOWED * (1 + wanted)).all())


class _Tries:
    """Changes of the unknowns, and the true `effects` of each on all values, relative to them."""

    def __init__(self, cone: Cone, point: Point, splitter: Splitter, shrinkage: float) -> None:
        self._cone, self._splitter = cone, splitter
        shift = _GUARD_BITS - math.floor(math.log2(shrinkage)) - cone.spare_bits(point)
        self._origin = point.unknowns << shift if shift >= 0 else point.unknowns >> -shift
        self._sizes = splitter.quotients(self._origin, 1)
        self._twos = cone.denominator.bit_length()
        self._values = splitter.sizes(point, self._twos - shift)
        self._changes: list[np.ndarray] = []
        self.effects: list[np.ndarray] = []

    def add(self, move: np.ndarray) -> Point:
        """Try a move from the origin, and return where it lands."""
        checkpoint()
        changes = self._sizes * move[: len(self._sizes)]
        if not self._splitter.exact:
            require_finite(changes)
        self._changes.append(to_mpz(changes))
        landed = self._cone.point(self._origin + self._changes[-1])
        ratios = self._splitter.sizes(landed, self._twos) / self._values
        self.effects.append(require_finite((ratios - 1).astype(float)))
        return landed

    def fit(self, wanted: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The weights of the tries whose joint effect is nearest to `wanted`, and that effect."""
        effects = np.array(self.effects)
        relative = effects / (1 + wanted)
        sizes = np.maximum(abs(relative).max(axis=1), 2.0**-_GUARD_BITS)
        weights = np.linalg.lstsq(relative.T / sizes, wanted / (1 + wanted), rcond=1e-15)[0] / sizes
        return weights, weights @ effects

    def combined(self, weights: np.ndarray) -> Point:
        """Where the tries land together, with these weights."""
        total = to_mpz(np.ldexp(weights, _WEIGHT_BITS)) @ np.array(self._changes)
        return self._cone.point(self._origin + (total >> _WEIGHT_BITS))
