"""One step of Karmarkar's method: project, choose a length, round, and prove the drop."""

import math
from typing import NamedTuple

import gmpy2
import numpy as np
from gmpy2 import mpfr

from exactlp.core.deadline import report
from exactlp.core.integers import max_bits
from exactlp.lp.karmarkar.cone import Cone, Projection
from exactlp.lp.karmarkar.iterate import directed, potential_bounds
from exactlp.lp.karmarkar.landing import land
from exactlp.lp.karmarkar.point import Point
from exactlp.lp.karmarkar.search import line_search, longest_step
from exactlp.lp.karmarkar.splitting import Splitter

PAPER_STEP = 0.25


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
            there = locate(cone, land(cone, point, splitter, projection, move))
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
    size, shares = len(point.values), cone.cost_shares(point, splitter)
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
        return direction * line_search(changes, cost_change)
    paper_length = beta * math.sqrt(size / (size - 1)) / float(np.linalg.norm(changes))
    return direction * min(paper_length, longest_step(changes, cost_change))
