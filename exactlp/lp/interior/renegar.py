"""Renegar's path-following method, from the paper's closing remark.

The inequality c.y < level joins y > 0, and is counted `copies` times. The analytic centre of that
polytope is where the barrier

    -copies log(level - c.y) - sum of log y_j

is least. Newton's method follows the centre while the level falls to 0. Each y is first divided by
the sum of y_j / start_j, which makes the start the centre of the inequalities y > 0.

Renegar, "A polynomial-time algorithm, based on Newton's method, for linear programming" (1988).
"""

from functools import partial

import gmpy2
import numpy as np
from gmpy2 import mpfr, mpq

from exactlp.core.display import to_float
from exactlp.floating import NumericalFailure
from exactlp.lp.interior.embedding.canonical_form import CanonicalForm, Point
from exactlp.lp.interior.iteration import InteriorMethod, Options, Position, directed
from exactlp.lp.interior.projection.augmented_system import AugmentedSystem
from exactlp.lp.interior.projection.null_space import Projection
from exactlp.lp.interior.step import Best, line_search, searched_move

_LEAST_DECREMENT = 1 / 2  # A damped Newton step then lowers the barrier by more than 1/11.
_LEAST_FALL = 1 / 32
_LONG_STEP = 1 / 2
_LONG_COPIES = 16  # For each inequality. A heavy level keeps the centre far below it.


class Renegar(InteriorMethod):
    """Newton steps towards the analytic centre. Whenever that is near, the level is lowered."""

    name = "renegar"

    def __init__(self, form: CanonicalForm, system: AugmentedSystem, options: Options) -> None:
        start, is_long = form.start.values, options.beta is None
        self._weights = start.max() // start
        self._copies = len(start) * (_LONG_COPIES if is_long else 1)
        self._delta = options.beta or _LONG_STEP
        self._near = 2 * len(start) ** 0.5 if is_long else _LEAST_DECREMENT
        super().__init__(form, system, options)
        self._ratio, self._normal = 0.0, np.zeros(len(start))  # Those of the last move.
        self._level = self._next_level = self._cost(form.start) * (2 + self._copies)

    def move(self, projection: Projection) -> np.ndarray:
        """Newton's step, after as many cuts of the level as leave the centre near."""
        point, priced, shares = projection.point, self.form.priced, projection.cost_shares()
        ones, costs = np.ones_like(projection.drift), np.zeros_like(projection.drift)
        costs[priced] = shares
        normal = projection.projector.quotients(self._weights * point.values, self._sum(point))
        projected_normal, centring, ascent = map(projection.apply, (normal, ones, costs))
        centring, ascent = (
            d - projected_normal * (normal @ d / (normal @ projected_normal))
            for d in (centring, ascent)
        )
        cost, copies = self._cost(point), self._copies
        e_c, c_c, e_e = float(ones @ ascent), float(costs @ ascent), float(ones @ centring)
        if not (0 < c_c < np.inf and np.isfinite(e_c + e_e)):
            raise NumericalFailure("the direction is not the projection")
        # The Hessian is the identity plus a term of rank 1, so by Sherman and Morrison's formula
        # one projection serves every level. The condition below is on the squared Newton decrement.
        ratio = to_float(cost / (self._level - cost))
        while True:
            weight = copies * ratio
            coefficient = weight * (1 + ratio * e_c) / (1 + weight * ratio * c_c)
            if not e_e - coefficient * e_c - weight * (e_c - coefficient * c_c) < self._near**2:
                break
            ratio /= 1 - self._delta
        self._next_level = cost * (1 + 1 / mpq(ratio))
        self._ratio, self._normal = ratio, normal.astype(float)
        direction = centring - coefficient * ascent
        return searched_move(projection, direction, partial(self.search, projection))

    def search(self, projection: Projection, changes: np.ndarray) -> Best:
        """The multiple of a move at which the barrier is least."""
        growth = float(self._normal @ changes)  # Of the sum by which y is divided.
        changes = changes - growth
        cost_change = float(projection.cost_shares() @ changes[self.form.priced])
        length, fall = line_search(projection, changes, -self._copies, -self._ratio * cost_change)
        return Best(length / max(1 - length * growth, 1 / 2), fall)

    def accepts(self, there: Position) -> bool:
        """Whether the barrier is proved to fall by 1/32. If so, the new level stands."""
        here, level = self.position, self._next_level
        before, after = self._cost(here.point), self._cost(there.point)
        with directed(gmpy2.RoundDown):
            # The barrier is the potential, less m log(c.y), plus the level's term.
            fall = here.lower - there.upper + len(self._weights) * gmpy2.log(mpfr(after / before))
            fall += self._copies * gmpy2.log(mpfr((level - after) / (level - before)))
        if proved := after < level and fall >= _LEAST_FALL:
            self._level = level
        return bool(proved)

    def _sum(self, point: Point) -> gmpy2.mpz:
        return gmpy2.mpz(self._weights @ point.values)

    def _cost(self, point: Point) -> mpq:
        return mpq(self.form.cost(point), self._sum(point))
