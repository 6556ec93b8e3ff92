"""Purification: from a point inside the optimal face to a vertex of it, with its basis.

This is Megiddo's method, in floats. It never looks for a better objective: each variable that is
off its bound is pushed to one or into the basis, and then each basic variable's reduced cost is
pushed to zero. Every variable is pushed at most once each way. The result is only a guess.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from exactlp.core.arrays.integers import to_floats
from exactlp.core.arrays.sparse import ScipyMatrix
from exactlp.core.display import to_float
from exactlp.core.types import FloatArray, IndexArray
from exactlp.floating import Stalled
from exactlp.lp.interior.rounding.float_tableau import FloatTableau, Slab
from exactlp.model.basis import BASIC, LOWER, UPPER, ZERO
from exactlp.model.model import Model

_SAFE_PIVOT = 1e-2
_NOISE = 1e-11
_OVERSHOOT = 1e-11
_VIOLATION = 1e-11
_STREAK = 4  # After this many pushes without a pivot, as many times more are tried at once.


class FloatModel(NamedTuple):
    """A well-scaled model to be minimized, with a cost and bounds for its columns and then rows."""

    matrix: ScipyMatrix
    costs: FloatArray
    lower: FloatArray
    upper: FloatArray

    @classmethod
    def of(cls, model: Model) -> "FloatModel":
        """The model with each number rounded."""
        rows, denominators = model.integer_rows, model.matrix.denominators
        return cls(
            rows.to_scipy(to_floats(rows.data, denominators[rows.row_indices])),
            np.concatenate((model.objective.to_numpy(), np.zeros(model.shape[0]))),
            *float_bounds(model),
        )


class NearOptimum(NamedTuple):
    """A nearly optimal solution, for columns and then rows. `sides` is LOWER, UPPER or BASIC."""

    values: np.ndarray
    multipliers: np.ndarray
    sides: np.ndarray


class Rounding(NamedTuple):
    """A basis, and how many of its bounds and reduced costs look wrong in floats."""

    states: np.ndarray
    faults: int


def purify(model: FloatModel, guess: NearOptimum, tolerance: float = _VIOLATION) -> Rounding:
    """Round a guess at the optimum to a basis."""
    with np.errstate(all="ignore"):
        pushes = _Pushes(model, guess)
        try:
            pushes.push_values()
            pushes.push_multipliers()
            faults = pushes.faults(tolerance)
        except Stalled:
            faults = len(guess.values)
        return Rounding(pushes.states(), faults)


class _Box(NamedTuple):
    """The values or the multipliers of all variables, and the bounds that they must keep."""

    at: FloatArray
    lower: FloatArray
    upper: FloatArray


_Goals = Callable[[IndexArray | int], FloatArray]


class _Pushes:
    def __init__(self, model: FloatModel, guess: NearOptimum) -> None:
        self._model, self._tableau = model, FloatTableau(model.matrix)
        inside = np.clip(np.nan_to_num(guess.values), model.lower, model.upper)
        at_bound = [guess.sides == LOWER, guess.sides == UPPER]
        self._values = np.select(at_bound, [model.lower, model.upper], inside)
        self._multipliers = np.where(guess.sides == BASIC, 0, np.nan_to_num(guess.multipliers))
        self._free = np.isinf(model.lower) & np.isinf(model.upper)

    def push_values(self) -> None:
        """Leave no nonbasic variable between its bounds."""
        tableau, box = self._tableau, _Box(self._values, self._model.lower, self._model.upper)
        at_bound = (box.at <= box.lower) | (box.at >= box.upper)
        waiting = np.flatnonzero(~at_bound & ~tableau.is_basic)
        lengths = np.bincount(self._model.matrix.indices, minlength=len(at_bound))
        waiting = waiting[np.argsort(lengths[waiting], kind="stable")]
        # First take the places of basic variables at their bounds, where a large pivot allows.
        for slab in tableau.columns(waiting):
            replaceable = at_bound[slab.variables]
            for variable, line in slab if replaceable.any() else ():
                sizes = abs(line)
                slot = int((sizes * replaceable).argmax())
                if replaceable[slot] and sizes[slot] > _SAFE_PIVOT * sizes.max():
                    self._exchange(slab, variable, line, slot)
                    replaceable[slot] = False
            if not at_bound[tableau.is_basic].any():
                break
        for slab in tableau.columns(waiting[~tableau.is_basic[waiting]]):
            self._push_all(slab, box, lambda variables: _goals(*(part[variables] for part in box)))

    def push_multipliers(self) -> None:
        """Leave no basic variable with a reduced cost."""
        at_upper, fixed = self._values >= self._model.upper, self._model.lower == self._model.upper
        box = _Box(
            self._multipliers,
            np.where(fixed | at_upper, -np.inf, 0),
            np.where(fixed | ~(at_upper | self._free), np.inf, 0),
        )
        for slab in self._tableau.rows(np.flatnonzero(self._tableau.is_basic & (box.at != 0))):
            self._push_all(slab, box, lambda variables: np.zeros((1, *np.shape(variables))))

    def _push_all(self, slab: Slab, box: _Box, goals: _Goals) -> None:
        streak = 0
        for variable, line in slab:
            streak = 0 if self._push(slab, variable, line, box, goals(variable)) else streak + 1
            if streak >= _STREAK:
                count = _push_together(slab, box, goals, _STREAK * streak)
                streak = streak + count if count else 0

    def _push(
        self, slab: Slab, variable: int, line: FloatArray, box: _Box, goals: FloatArray
    ) -> bool:
        """Push towards the first goal, or another that avoids a small pivot. True if it pivots."""
        sizes = abs(line)
        largest = sizes.max(initial=1)
        slots = np.flatnonzero(sizes > _NOISE * largest)
        moved, start, pushes = slab.variables[slots], box.at[variable], []
        for goal in goals:
            rates = line[slots] if goal > start else -line[slots]
            ends = np.where(rates > 0, box.upper[moved], box.lower[moved])
            blocker, length = _ratio_test(ends - box.at[moved], rates, abs(goal - start))
            if length < np.inf:
                pivot = largest if blocker is None else abs(rates[blocker])
                pushes.append((pivot, goal, rates, ends, blocker, length))
                if pivot > _SAFE_PIVOT * largest:
                    break
        if not pushes:
            raise Stalled("a variable is out of the range of floats")
        _, goal, rates, ends, blocker, length = max(pushes, key=lambda push: push[0])
        box.at[moved] += length * rates
        box.at[variable] = goal
        if blocker is not None:
            box.at[variable] = start + (length if goal > start else -length)
            box.at[moved[blocker]] = ends[blocker]
            self._exchange(slab, variable, line, int(slots[blocker]))
        return blocker is not None

    def _exchange(self, slab: Slab, variable: int, line: FloatArray, slot: int) -> None:
        is_basic, other = self._tableau.is_basic, slab.variables[slot]
        is_basic[variable], is_basic[other] = is_basic[other], is_basic[variable]
        slab.pivot(variable, line, slot)

    def states(self) -> np.ndarray:
        """The basis as it stands, with each nonbasic variable at its nearer bound."""
        nearer_upper = self._model.upper - self._values < self._values - self._model.lower
        kinds = [self._tableau.is_basic, self._free, nearer_upper]
        return np.select(kinds, [BASIC, ZERO, UPPER], LOWER).astype(np.int8)

    def faults(self, tolerance: float) -> int:
        """Solve afresh with the basis, and count what keeps it from being optimal."""
        (_, costs, lower, upper), states = self._model, self.states()
        resting = np.select([states == LOWER, states == UPPER], [lower, upper], 0.0)
        values = self._tableau.complete(resting)
        reduced = self._tableau.reduce(costs) * (lower < upper)
        wrong_sign = np.select(
            [states == LOWER, states == UPPER, states == ZERO], [-reduced, reduced, abs(reduced)]
        )
        outside = np.maximum(lower - values, values - upper)
        return int((~(np.maximum(outside, wrong_sign) <= tolerance)).sum())


def _push_together(slab: Slab, box: _Box, goals: _Goals, most: int) -> int:
    """Push the longest run of the next variables that needs no pivot, and return its length."""
    pushed, lines = slab.ahead(most)
    ends, sizes = goals(pushed)[0], abs(lines)
    lines = lines * (sizes > _NOISE * sizes.max(axis=1, initial=1, keepdims=True))
    at, lower, upper = (part[slab.variables] for part in box)
    steps = ends - box.at[pushed]
    reached = at + np.cumsum(steps[:, None] * lines, axis=0)
    lower, upper = np.minimum(lower - _OVERSHOOT, at), np.maximum(upper + _OVERSHOOT, at)
    fits = ((lower <= reached) & (reached <= upper)).all(axis=1) & np.isfinite(steps.cumsum())
    if count := int(np.flatnonzero(fits).max(initial=-1)) + 1:
        box.at[slab.variables], box.at[pushed[:count]] = reached[count - 1], ends[:count]
        slab.skip(count)
    return count


def _goals(values: FloatArray, lower: FloatArray, upper: FloatArray) -> FloatArray:
    """Where variables may come to rest, the best first. A free one may also stay out, at 0."""
    is_free = np.isinf(lower) & np.isinf(upper)
    goes_down = np.where(is_free, values > 0, values - lower <= upper - values)
    sides = np.where(goes_down, [lower, upper], [upper, lower])
    return np.array([*sides, np.zeros_like(values)]) if is_free.all() else sides


def _ratio_test(room: np.ndarray, rates: np.ndarray, longest: float) -> tuple[int | None, float]:
    """Harris's test: of the entries that block about first, the fastest; and the step to it."""
    lengths = room / rates
    reach = (np.maximum(lengths + _OVERSHOOT / abs(rates), 0)).min(initial=np.inf)
    if not reach < longest:
        return None, longest
    blocker = int((abs(rates) * (lengths <= reach)).argmax())
    return blocker, max(lengths[blocker], 0.0)


def float_bounds(model: Model) -> tuple[FloatArray, FloatArray]:
    """The lower and the upper bounds of a model's columns and rows."""
    lower = [-np.inf if low is None else to_float(low) for low in model.lower + model.row_lower]
    upper = [np.inf if high is None else to_float(high) for high in model.upper + model.row_upper]
    return np.array(lower), np.array(upper)
