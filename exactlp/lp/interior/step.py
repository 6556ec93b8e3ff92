"""From a move in floating point to a point with short integer entries that is exactly feasible.

A *move* m takes each y_j to y_j (1 + m_j). The unknowns u follow it and are rounded, and the slacks
M u follow from them exactly. A small slack magnifies the error of an estimated projection, so the
point may end far from its target. That miss is known exactly. It is projected in turn, as in
iterative refinement, and the least-squares combination of all the tries is taken.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from exactlp.core.arrays.integers import to_mpz
from exactlp.core.process.deadline import checkpoint
from exactlp.floating import NumericalFailure
from exactlp.floating.lu import require_finite
from exactlp.lp.interior.embedding.canonical_form import Point
from exactlp.lp.interior.projection.null_space import Projection

_BOUNDARY_SHARE = 0.95  # Of the distance to the boundary, for the longest step.
_BISECTIONS = 12
_CORRECTIONS = 6
# A product y_j s_j below this share of the mean is off-centre, and shortens the step for y_j.
_LEAST_CENTRALITY, _MOST_CROWDING = 1 / 64, 16
_COMFORTABLE_SHARE = 0.5  # Of its size, for a value to keep.
_WORTHWHILE_GAIN = 1.02  # A correction that gains less is the last.
_GUARD_BITS = 12  # Rounding changes no value by more than 2**-12 of itself.
_WEIGHT_BITS = 60
_TRIES = 8
_MISS_ALLOWED = 0.1  # Relative to each value's target.
_LEAST_SHARE = 0.2  # Of the move. A step that keeps less is not worth taking.


class Best(NamedTuple):
    """The best multiple of a move, and how far the function being minimized falls there."""

    length: float
    fall: float


Search = Callable[[np.ndarray], Best]


def longest_step(changes: np.ndarray, cost_change: float) -> float:
    """The step length that takes a value, or the cost, 95% of the way to 0.

    `changes` and `cost_change` are relative, per unit of length. The length is also capped so that
    none of the n values grows by more than about n times itself.
    """
    return _BOUNDARY_SHARE / max(-changes.min(), -cost_change, changes.max() / len(changes))


def line_search(
    projection: Projection, changes: np.ndarray, weight: float, cost_change: float
) -> Best:
    """Minimize the potential `weight` log(cost) - sum of log y_j, by bisection on its slope.

    At length t, y_j is multiplied by 1 + t changes[j], and the cost by 1 + t cost_change. The
    search stops short of the boundary, and further from it for off-centre values.
    """

    def falls(length: float) -> bool:
        cost_slope = weight * cost_change / (1 + length * cost_change)
        return bool(cost_slope < (changes / (1 + length * changes)).sum())

    allowance = 1 - (1 - _BOUNDARY_SHARE) * _crowding(projection)
    low, high = 0.0, longest_step(changes * (_BOUNDARY_SHARE / allowance), cost_change)
    for _ in range(0 if falls(high) else _BISECTIONS):
        middle = (low + high) / 2
        low, high = (middle, high) if falls(middle) else (low, middle)
    fall = np.log1p(high * changes).sum() - weight * np.log1p(high * cost_change)
    return Best(high, float(fall))


def searched_move(projection: Projection, direction: np.ndarray, search: Search) -> np.ndarray:
    """The best move along a direction, with Gondzio's correctors for the values that block it.

    Each corrector doubles the move, finds how far each value then falls below its floor
    `comfortable`, and adds the projection of that shortfall. They are skipped if projections are
    exact, since each would then cost as much as a new step.
    """
    best = search(direction.astype(float))
    move, comfortable = direction * best.length, _COMFORTABLE_SHARE * _crowding(projection) ** 0.5
    for _ in range(0 if projection.projector.exact else _CORRECTIONS):
        lack = np.maximum(comfortable - (1 + 2 * move), 0)
        push = projection.apply(lack / projection.drift**2)
        if not lack @ push > 0:
            break
        bent = 2 * move + push * (lack @ lack / (lack @ push))
        last, best = best, search(bent)
        if best.fall > last.fall:
            move = bent * best.length
        if not best.fall > _WORTHWHILE_GAIN * last.fall:
            break
    return move


def _crowding(projection: Projection) -> np.ndarray:
    """The factor, from 1 to 16, by which y_j s_j is below 1/64 of the mean of those products.

    A step may shrink y_j less when this is large.
    """
    return np.clip(_LEAST_CENTRALITY / projection.centrality, 1, _MOST_CROWDING)


def rounded_step(projection: Projection, move: np.ndarray, search: Search) -> Point:
    """An exactly feasible point with short integer entries, near y (1 + move).

    Each try rounds a move, measures its true effect, and projects what is still missing. If the
    tries do not reach the target, `search` picks a length along their best combination. Raises
    NumericalFailure if that keeps too little of the move.
    """
    wanted = move.astype(float)
    target = 1 + wanted
    if not 0 < target.min() < np.inf:
        raise NumericalFailure("the move leaves the interior")
    tries = _Tries(projection, target.min())
    weights, reached, trial = np.zeros(0), np.zeros(len(wanted)), move
    for _ in range(_TRIES):
        arrived, effect = tries.add(trial, weights, reached)
        if _is_near(effect, wanted):
            return arrived
        weights, reached = tries.fit(wanted) if len(weights) else (np.ones(1), effect)
        if _is_near(reached, wanted):
            return tries.combined(weights)
        trial = projection.apply((wanted - reached) / projection.drift**2)
    length = min(1.0, search(reached).length)
    if not length * (reached @ wanted) >= _LEAST_SHARE * (wanted @ wanted):
        raise NumericalFailure("the step misses its target")
    return tries.combined(weights * length)


def _is_near(reached: np.ndarray, wanted: np.ndarray) -> bool:
    return bool((abs(wanted - reached) <= _MISS_ALLOWED * (1 + wanted)).all())


class _Tries:
    """Integer changes of the unknowns u, and the relative change that each truly makes in y.

    `_origin` is u times a power of two, with enough bits that rounding hardly moves any y_j, even
    after y_j is multiplied by `shrinkage`, the least entry of 1 + move.
    """

    def __init__(self, projection: Projection, shrinkage: float) -> None:
        form, point = projection.form, projection.point
        self._form, self._projection = form, projection
        shift = _GUARD_BITS - math.floor(math.log2(shrinkage)) - form.spare_bits(point)
        self._origin = point.unknowns << shift if shift >= 0 else point.unknowns >> -shift
        self._mantissas, self._exponents = point.floats[0], point.floats[1] + shift
        self._changes: list[np.ndarray] = []
        self._effects: list[np.ndarray] = []

    def add(
        self, move: np.ndarray, weights: np.ndarray, reached: np.ndarray
    ) -> tuple[Point, np.ndarray]:
        """Try a move on top of the earlier ones with these weights, whose effect is `reached`.

        Returns where they end together, and that whole effect.
        """
        checkpoint()
        change = self._projection.unknown_changes(self._origin, move)
        arrived = self._form.point(self._unknowns(weights) + change)
        mantissas, exponents = arrived.floats
        twos = (exponents - self._exponents).astype(np.int32)
        effect = np.ldexp(mantissas / self._mantissas, twos) - 1
        require_finite(effect)
        self._changes.append(change)
        self._effects.append(effect - reached)
        return arrived, effect

    def fit(self, wanted: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The weights of the tries whose joint effect is nearest to `wanted`, and that effect."""
        effects = np.array(self._effects)
        relative = effects / (1 + wanted)
        sizes = np.maximum(abs(relative).max(axis=1), 2.0**-_GUARD_BITS)
        weights = np.linalg.lstsq(relative.T / sizes, wanted / (1 + wanted), rcond=1e-15)[0] / sizes
        return weights, weights @ effects

    def combined(self, weights: np.ndarray) -> Point:
        """Where the tries end together, with these weights."""
        return self._form.point(self._unknowns(weights))

    def _unknowns(self, weights: np.ndarray) -> np.ndarray:
        """`_origin` plus the weighted sum of the changes, rounded to integers."""
        if (weights == 1).all():
            return np.asarray(sum(self._changes, self._origin))
        total = to_mpz(np.ldexp(weights, _WEIGHT_BITS)) @ np.array(self._changes)
        return np.asarray(self._origin + (total >> _WEIGHT_BITS))
