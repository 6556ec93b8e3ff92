"""One step of Karmarkar's method: project, choose a length, round, and prove the drop."""

import math
from typing import NamedTuple

import gmpy2
import numpy as np
from gmpy2 import mpfr, mpz

from exactlp.core.deadline import checkpoint
from exactlp.core.integers import max_bits
from exactlp.core.progress import report
from exactlp.lp.karmarkar.cone import Cone, Point, Projection
from exactlp.lp.karmarkar.iterate import directed, potential_bounds
from exactlp.lp.karmarkar.splitting import Splitter

PAPER_STEP = 0.25
import os

_BOUNDARY_SHARE = float(os.environ.get("KB", 0.9))
_BISECTIONS = 12
_GUARD_BITS = 12
_REFINEMENTS = 4
_MISS_ALLOWED = 0.1

_to_mpz = np.frompyfunc(mpz, 1, 1)


class Position(NamedTuple):
    """A point inside the cone, and proved bounds on its potential."""

    point: Point
    lower: mpfr
    upper: mpfr


def locate(cone: Cone, point: Point) -> Position | None:
    """The point with its potential, or None unless it and its cost are strictly positive."""
    cost = cone.cost(point)
    if cost <= 0 or point.values.min() <= 0:
        return None
    return Position(point, *potential_bounds(cost, point.values))


def take_step(
    cone: Cone, here: Position, splitter: Splitter, beta: float | None
) -> Position | None:
    """The next iterate, or None if this splitter's projection fails the exact test.

    `beta` is the paper's fixed step; None searches along the direction. Where the minimum is 0,
    a step of beta along the true projection lowers the potential by more than beta / 2. The test
    asks for beta / 4, which leaves room for the approximate scaling and for rounding.
    """
    point = here.point
    with splitter.arithmetic(max(max_bits(point.values), max_bits(cone.prices))):
        try:
            projection = cone.projection(point, splitter)
            move = _move(cone, point, splitter, projection, beta)
            there = locate(cone, _land(cone, point, splitter, projection, move))
        except FloatingPointError as error:
            report("karmarkar", f"a projection is refused: {error}")
            return None
    with directed(gmpy2.RoundDown):
        proved = there is not None and here.lower - there.upper >= (beta or PAPER_STEP) / 4
    return there if proved else None


def _move(
    cone: Cone, point: Point, splitter: Splitter, projection: Projection, beta: float | None
) -> np.ndarray:
    """Steps 2 and 3: the change in each y_j, relative to y_j."""
    size = len(point.values)
    shares = splitter.quotients(cone.prices * point.values[cone.priced], cone.cost(point))
    gradient = np.full(size, -1, dtype=shares.dtype)
    gradient[cone.priced] += size * shares
    direction = -projection.apply(gradient)  # It is -c_p, times m / c.y.
    changes, cost_change = direction.astype(float), float(shares @ direction[cone.priced])
    norm = float(np.linalg.norm(changes / projection.drift.astype(float)))
    slope = size * cost_change - changes.sum()
    # Along a true projection the potential's slope is minus the squared norm.
    if not abs(slope + norm**2) < norm**2 / 2:
        raise FloatingPointError("the direction is not the projection")
    if beta is None:
        return direction * _line_search(changes, cost_change)
    paper_length = beta * math.sqrt(size / (size - 1)) / float(np.linalg.norm(changes))
    return direction * min(paper_length, _longest(changes, cost_change))


def _longest(changes: np.ndarray, cost_change: float) -> float:
    return _BOUNDARY_SHARE / max(-changes.min(), -cost_change, changes.max() / len(changes))


def _line_search(changes: np.ndarray, cost_change: float) -> float:
    """The length at which the potential is least, keeping clear of the boundary."""

    def falls(length: float) -> bool:
        cost_slope = len(changes) * cost_change / (1 + length * cost_change)
        return bool(cost_slope < (changes / (1 + length * changes)).sum())

    low, high = 0.0, _longest(changes, cost_change)
    if falls(high):
        return high
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        low, high = (middle, high) if falls(middle) else (low, middle)
    return high


def _land(
    cone: Cone, point: Point, splitter: Splitter, projection: Projection, move: np.ndarray
) -> Point:
    """Step 4: the shortest point near y (1 + move), refined with exact residuals if need be."""
    target = 1 + move
    shift = _GUARD_BITS - math.floor(math.log2(target.min())) - cone.spare_bits(point)
    unknowns = point.unknowns << shift if shift >= 0 else point.unknowns >> -shift
    sizes = splitter.quotients(unknowns, 1)
    growth = splitter.quotients(unknowns[:1], point.unknowns[:1])[0]
    worst_before = math.inf
    for _ in range(_REFINEMENTS + 1):
        checkpoint()
        changes = sizes * move[: len(sizes)]
        if not splitter.exact and not np.isfinite(changes).all():
            break
        landed = cone.point(unknowns + _to_mpz(changes))
        miss = target - splitter.quotients(landed.values, point.values) / growth
        worst = abs(miss / target).max()
        if worst <= _MISS_ALLOWED:
            return landed
        if not worst < worst_before:
            break
        unknowns, worst_before = landed.unknowns, worst
        move = projection.apply(miss / projection.drift**2)
    raise FloatingPointError("the step misses its target")
