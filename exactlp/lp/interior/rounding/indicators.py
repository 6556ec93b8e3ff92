"""Where the iterates are heading: which member of each complementary pair goes to zero.

A member that stays positive keeps its size while its partner shrinks with theta. So the ratio of
the two, set against the same ratio a few steps earlier, tells them apart whatever their units are
(Tapia's indicator).
"""

import numpy as np
from gmpy2 import mpz

from exactlp.core.display import to_float
from exactlp.floating.scaling import scaled_floats
from exactlp.lp.crossover.purification import NearOptimum
from exactlp.lp.interior.embedding.canonical_form import Point
from exactlp.lp.interior.embedding.self_dual import Embedding
from exactlp.model.basis import BASIC, LOWER, UPPER

_LOOK_BACK_BITS = 5


class Indicators:
    """Follows the iterates of the embedding of `model`. `depth` is how many bits theta has lost."""

    def __init__(self, form: Embedding) -> None:
        self.form, self.model = form, form.model
        self._first = self._log_theta(form.start.logs)
        self._earlier: list[tuple[float, np.ndarray]] = []
        self.follow(form.start)

    def follow(self, point: Point) -> None:
        """Take in the next iterate."""
        form, earlier = self.form, self._earlier
        self.point, self._values, logs = point, point.values, point.logs
        self.depth = self._first - self._log_theta(logs)
        ratios = logs[np.append(form.primal, form.tau)] - logs[np.append(form.dual, form.kappa)]
        if not earlier or self.depth >= earlier[-1][0] + 1:
            earlier.append((self.depth, ratios))
        while len(earlier) > 1 and earlier[1][0] <= self.depth - _LOOK_BACK_BITS:
            del earlier[0]
        self._span = self.depth - earlier[0][0]
        self._trend = ratios - earlier[0][1]

    def _log_theta(self, logs: np.ndarray) -> float:
        form = self.form
        return float(logs[form.theta] - max(logs[form.tau], logs[form.kappa]))

    @property
    def undecided(self) -> int:
        """The number of pairs that lean neither way yet."""
        if self._span < _LOOK_BACK_BITS:
            return len(self._trend)
        return int((abs(self._trend) < self._span / 2).sum())

    @property
    def has_optimum(self) -> bool:
        """Whether tau, rather than kappa, stays positive."""
        return bool(self._trend[-1] > 0)

    def optimum(self) -> NearOptimum:
        """The solution (x, y) / tau of the embedded model."""
        pairs, tau = self.form.pairs, self._values[self.form.tau]
        primal = pairs.sign * scaled_floats(self._values[self.form.primal], tau, 1.0, 0)
        primal[pairs.line_count :][~pairs.is_free[pairs.line_count :]] = 0
        origin = np.array([to_float(bound) for bound in pairs.bound[: pairs.line_count]])
        multipliers = self._multipliers(tau)
        at_lower, at_upper = (pairs.totals(self._active & (pairs.sign == s)) for s in (1, -1))
        at_upper &= ~at_lower | (multipliers < 0)
        sides = np.select([at_upper, at_lower], [UPPER, LOWER], BASIC)
        return NearOptimum(origin + pairs.totals(primal), multipliers, sides)

    def farkas(self) -> np.ndarray:
        """The multiplier of each column and row in the limit, none much above 1 in size."""
        return self._multipliers(self._values[self.form.dual].max(initial=1))

    def ray(self) -> np.ndarray:
        """The direction of each column and row in the limit, none much above 1 in size."""
        pairs, members = self.form.pairs, self._values[self.form.primal]
        sizes = scaled_floats(members, members.max(initial=1), 1.0, 0)
        two_sided = np.isin(pairs.line, pairs.doubled) & ~pairs.is_free
        return pairs.totals(pairs.sign * sizes * (~self._active & ~two_sided))

    @property
    def _active(self) -> np.ndarray:
        """The pairs whose bound holds with equality in the limit."""
        pairs = self.form.pairs
        return ((self._trend[:-1] <= 0) | pairs.is_fixed) & ~pairs.is_free

    def _multipliers(self, divisor: mpz) -> np.ndarray:
        pairs = self.form.pairs
        sizes = scaled_floats(self._values[self.form.dual], divisor, 1.0, 0)
        return pairs.totals(np.where(self._active, pairs.sign * sizes, 0))
