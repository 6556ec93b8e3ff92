"""An ill-conditioned model as the iterate sees it, where doubles suffice to purify.

Move the origin to the iterate's x, take its reduced costs for costs, measure each line in the unit
that makes its slack and its multiplier alike, and solve the rows for a basis of large volume. This
is the same program with the same bases, but its entries, costs and near bounds are all moderate.
"""

import numpy as np

from exactlp.core.types import FloatArray, IndexArray
from exactlp.floating.scaling import scaled_floats
from exactlp.lp.crossover.purification import NearOptimum, Rounding, purify
from exactlp.lp.floats import FloatProgram, float_bounds
from exactlp.lp.interior.projection.large_volume import LargeVolumeBasis
from exactlp.lp.interior.rounding.indicators import Indicators
from exactlp.model.basis import BASIC, LOWER
from exactlp.model.model import Model

_TOLERANCE = 1e-8


class LocalModel:
    """The model whose iterates `indicators` follows, around the last of them."""

    def __init__(self, indicators: Indicators, basis: LargeVolumeBasis) -> None:
        form, point, self._basis = indicators.form, indicators.point, basis
        pairs, self._indicators = form.pairs, indicators
        primal, dual = point.logs[form.primal], point.logs[form.dual]
        self._twos = twos = np.rint(pairs.log_scales(primal, dual)).astype(np.int64)
        self._table = basis.scaled(twos.astype(float))
        values, middle = form.without_theta(point), round((primal + dual).mean() / 2)
        slack = scaled_floats(values[form.primal], 1, 1.0, -twos[pairs.line] - middle)
        self._lower, self._upper = np.full((2, pairs.line_count), [[-np.inf], [np.inf]])
        for sign, bounds in ((1, self._lower), (-1, self._upper)):
            side = (pairs.sign == sign) & ~pairs.is_free
            bounds[pairs.line[side]] = -sign * slack[side]
        # Both halves of a free column have its reduced cost for their slack.
        costs = pairs.totals(pairs.sign * values[form.dual])
        self._costs = scaled_floats(costs, 1, 1 / (1 + pairs.is_free[: len(twos)]), twos - middle)
        self._sides = indicators.optimum().sides

    def optimum(self) -> Rounding:
        """The basis that the iterate rounds to."""
        guess = NearOptimum(np.zeros(len(self._costs)), self._costs, self._sides)
        model = FloatProgram.of_dense(self._table, self._costs, self._lower, self._upper)
        return _purify(model, guess, np.concatenate((self._basis.nonbasic, self._basis.basic)))

    def is_limit_real(self) -> bool:
        """Whether no line that leaves its bound moves one that stays, to the last long bit.

        Otherwise what looks like a ray is a long edge, and the iterates will come to its end.
        """
        stays, basis = self._sides != BASIC, self._basis
        block = self._table[np.ix_(stays[basis.basic], ~stays[basis.nonbasic])]
        return bool(abs(block).max(initial=0) <= basis.noise)

    def farkas(self, section: Model) -> Rounding | None:
        """A vertex of the model's `farkas_section`; None if the iterate is near none."""
        width = len(self._twos) - section.shape[1]
        lower, upper = (np.roll(bounds[:-1], width) for bounds in float_bounds(section))
        multipliers = self._scaled(self._indicators.farkas(), self._twos)
        gain = np.select([upper > 0, lower < 0], [self._lower, self._upper], 0.0)
        basic, nonbasic = self._basis.basic, self._basis.nonbasic
        found = _section(-self._table.T, basic, nonbasic, lower, upper, gain, multipliers)
        return found and found._replace(
            states=np.append(np.roll(found.states[:-1], -width), found.states[-1])
        )

    def ray(self, section: Model) -> Rounding | None:
        """The same for its `ray_section`."""
        lower, upper = (bounds[:-1] for bounds in float_bounds(section))
        direction = self._scaled(self._indicators.ray(), -self._twos)
        basic, nonbasic = self._basis.basic, self._basis.nonbasic
        return _section(self._table, nonbasic, basic, lower, upper, -self._costs, direction)

    @staticmethod
    def _scaled(values: FloatArray, twos: IndexArray) -> FloatArray:
        mantissas, exponents = np.frexp(values)
        exponents = exponents + twos
        top = exponents[mantissas != 0].max(initial=exponents.min())
        return np.ldexp(mantissas, np.minimum(exponents - top, 0).astype(np.int32))


def _section(
    table: FloatArray,
    free: IndexArray,
    bound: IndexArray,
    lower: FloatArray,
    upper: FloatArray,
    gain: FloatArray,
    values: FloatArray,
) -> Rounding | None:
    """Purify `values` within a cone, keeping their gain. The plane is the last variable."""
    level = float(gain @ values)
    if not level > _TOLERANCE:
        return None
    matrix = np.vstack((table, gain[free] + gain[bound] @ table))
    lower, upper, values = (np.append(part, level) for part in (lower, upper, values))
    zeros = np.zeros(len(values))
    sides = np.append(np.full(len(gain), BASIC), LOWER)
    order = np.concatenate((free, bound, [len(gain)]))
    return _purify(
        FloatProgram.of_dense(matrix, zeros, lower, upper), NearOptimum(values, zeros, sides), order
    )


def _purify(model: FloatProgram, guess: NearOptimum, order: IndexArray) -> Rounding:
    """Purify with the variables in `order`, which is that of the matrix's columns and rows."""
    ordered = FloatProgram(model.pattern, model.entries, *(part[order] for part in model[2:]))
    states, faults = purify(ordered, NearOptimum(*(part[order] for part in guess)), _TOLERANCE)
    return Rounding(states[np.argsort(order)], faults)
