"""Purification: from a point inside the optimal face to a vertex of it, with its basis.

Each variable that is off its bounds is *pushed* along its column of the tableau, until it reaches a
bound or a basic variable does, which it then replaces. Next each basic variable's reduced cost is
pushed to zero along its row in the same way. By complementarity neither changes the objective, and
every variable is pushed at most once each way. This runs in floats, so the result is only a guess.

Megiddo, "On finding primal- and dual-optimal bases" (1991).
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from exactlp.core.types import BoolArray, FloatArray, IndexArray
from exactlp.floating import MethodFailure, NumericalFailure
from exactlp.lp.crossover.tableau import Panel, PanelTableau
from exactlp.lp.floats import FloatProgram
from exactlp.model.basis import BASIC, LOWER, UPPER, ZERO

_SAFE_PIVOT = 1e-2  # Beside the largest entry of its line.
_NOISE = 1e-11  # So small an entry, beside the largest, is zero.
_OVERSHOOT = 1e-11  # The tolerance of Harris's ratio test.
_VIOLATION = 1e-11  # A larger one counts as a fault of the basis.
_STREAK = 4  # After this many pushes without a pivot, as many times more are tried at once.


class NearOptimum(NamedTuple):
    """A nearly optimal solution, for columns and then rows. `sides` is LOWER, UPPER or BASIC."""

    values: np.ndarray
    multipliers: np.ndarray
    sides: np.ndarray


class Rounding(NamedTuple):
    """A basis, and how many of its bounds and reduced costs look wrong in floats."""

    states: np.ndarray
    faults: int


def purify(model: FloatProgram, guess: NearOptimum, tolerance: float = _VIOLATION) -> Rounding:
    """Round a guess at the optimum to a basis."""
    with np.errstate(all="ignore"):
        pushes = _Pushes(model, guess)
        try:
            pushes.push_values()
            pushes.push_multipliers()
            faults = pushes.faults(tolerance)
        except MethodFailure:
            faults = len(guess.values)
        return Rounding(pushes.states(), faults)


def purify_in_cone(
    tableau: FloatArray,
    basic: IndexArray,
    nonbasic: IndexArray,
    values: FloatArray,
    is_basic: BoolArray,
) -> int | None:
    """The same pushes on a dense tableau of nonnegative variables, whose last row is the cost.

    Each nonbasic variable goes to zero or into the basis, and the cost never rises. It changes
    `is_basic`. If a variable can lower the cost without limit, it stops and returns that one.
    """
    cost = len(values)  # The cost is one more basic variable, with no bounds.
    box = _Box(np.append(values, 0), np.append(0 * values, -np.inf), np.full(cost + 1, np.inf))
    lines, scale = tableau.T.copy(), abs(tableau[-1]).max(initial=1)
    lines[:, -1] /= scale
    panel = Panel(nonbasic, np.append(basic, cost), lines)
    for variable, line in panel:
        is_improving = cost in panel.variables[-1:] and line[-1] * scale < -_VIOLATION
        try:
            _push(panel, variable, line, box, np.array([np.inf if is_improving else 0]), is_basic)
        except _Unblocked:
            return variable
    return None


class _Unblocked(NumericalFailure):
    """Nothing stops a variable on its way to an infinite goal."""


class _Box(NamedTuple):
    """The values or the multipliers of all variables, and the bounds that they must keep."""

    at: FloatArray
    lower: FloatArray
    upper: FloatArray


_Goals = Callable[[IndexArray | int], FloatArray]


class _Pushes:
    def __init__(self, model: FloatProgram, guess: NearOptimum) -> None:
        self._model, self._tableau = model, PanelTableau(model.matrix())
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
        lengths = np.bincount(self._model.pattern.indices, minlength=len(at_bound))
        waiting = waiting[np.argsort(lengths[waiting], kind="stable")]
        # First take the places of basic variables at their bounds, where a large pivot allows.
        for panel in tableau.columns(waiting):
            replaceable = at_bound[panel.variables]
            for variable, line in panel if replaceable.any() else ():
                sizes = abs(line)
                slot = int((sizes * replaceable).argmax())
                if replaceable[slot] and sizes[slot] > _SAFE_PIVOT * sizes.max():
                    _exchange(panel, variable, line, slot, tableau.is_basic)
                    replaceable[slot] = False
            if not at_bound[tableau.is_basic].any():
                break
        for panel in tableau.columns(waiting[~tableau.is_basic[waiting]]):
            self._push_all(panel, box, lambda variables: _goals(*(part[variables] for part in box)))

    def push_multipliers(self) -> None:
        """Leave no basic variable with a reduced cost."""
        at_upper, fixed = self._values >= self._model.upper, self._model.lower == self._model.upper
        box = _Box(
            self._multipliers,
            np.where(fixed | at_upper, -np.inf, 0),
            np.where(fixed | ~(at_upper | self._free), np.inf, 0),
        )
        for panel in self._tableau.rows(np.flatnonzero(self._tableau.is_basic & (box.at != 0))):
            self._push_all(panel, box, lambda variables: np.zeros((1, *np.shape(variables))))

    def _push_all(self, panel: Panel, box: _Box, goals: _Goals) -> None:
        streak, is_basic = 0, self._tableau.is_basic
        for variable, line in panel:
            streak = (
                0 if _push(panel, variable, line, box, goals(variable), is_basic) else streak + 1
            )
            if streak >= _STREAK:
                count = _push_together(panel, box, goals, _STREAK * streak)
                streak = streak + count if count else 0

    def states(self) -> np.ndarray:
        """The basis as it stands, with each nonbasic variable at its nearer bound."""
        nearer_upper = self._model.upper - self._values < self._values - self._model.lower
        kinds = [self._tableau.is_basic, self._free, nearer_upper]
        return np.select(kinds, [BASIC, ZERO, UPPER], LOWER).astype(np.int8)

    def faults(self, tolerance: float) -> int:
        """Solve afresh with the basis, and count what keeps it from being optimal."""
        (*_, costs, lower, upper), states = self._model, self.states()
        nonbasic = np.select([states == LOWER, states == UPPER], [lower, upper], 0.0)
        values = self._tableau.complete(nonbasic)
        reduced = self._tableau.reduce(costs) * (lower < upper)
        wrong_sign = np.select(
            [states == LOWER, states == UPPER, states == ZERO], [-reduced, reduced, abs(reduced)]
        )
        outside = np.maximum(lower - values, values - upper)
        return int((~(np.maximum(outside, wrong_sign) <= tolerance)).sum())


def _push(
    panel: Panel, variable: int, line: FloatArray, box: _Box, goals: FloatArray, is_basic: BoolArray
) -> bool:
    """Push one variable to the first goal, or to another that avoids a small pivot.

    `line` holds the rates at which the panel's variables follow it. Returns whether one of them
    blocked the way and was exchanged for it. Raises _Unblocked if no push ends.
    """
    sizes = abs(line)
    largest = sizes.max(initial=1)
    slots = np.flatnonzero(sizes > _NOISE * largest)
    moved, start, pushes = panel.variables[slots], box.at[variable], []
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
        raise _Unblocked
    _, goal, rates, ends, blocker, length = max(pushes, key=lambda push: push[0])
    box.at[moved] += length * rates
    box.at[variable] = goal
    if blocker is not None:
        box.at[variable] = start + (length if goal > start else -length)
        box.at[moved[blocker]] = ends[blocker]
        _exchange(panel, variable, line, int(slots[blocker]), is_basic)
    return blocker is not None


def _exchange(
    panel: Panel, variable: int, line: FloatArray, slot: int, is_basic: BoolArray
) -> None:
    is_basic[[variable, panel.variables[slot]]] ^= True
    panel.pivot(variable, line, slot)


def _push_together(panel: Panel, box: _Box, goals: _Goals, most: int) -> int:
    """Push the longest run of the next variables that needs no pivot, and return its length."""
    pushed, lines = panel.ahead(most)
    ends, sizes = goals(pushed)[0], abs(lines)
    lines = lines * (sizes > _NOISE * sizes.max(axis=1, initial=1, keepdims=True))
    at, lower, upper = (part[panel.variables] for part in box)
    steps = ends - box.at[pushed]
    reached = at + np.cumsum(steps[:, None] * lines, axis=0)
    lower, upper = np.minimum(lower - _OVERSHOOT, at), np.maximum(upper + _OVERSHOOT, at)
    fits = ((lower <= reached) & (reached <= upper)).all(axis=1) & np.isfinite(steps.cumsum())
    if count := int(np.flatnonzero(fits).max(initial=-1)) + 1:
        box.at[panel.variables], box.at[pushed[:count]] = reached[count - 1], ends[:count]
        panel.skip(count)
    return count


def _goals(values: FloatArray, lower: FloatArray, upper: FloatArray) -> FloatArray:
    """Where variables may end up, the best first. A free one may also stay out, at 0."""
    is_free = np.isinf(lower) & np.isinf(upper)
    goes_down = np.where(is_free, values > 0, values - lower <= upper - values)
    sides = np.where(goes_down, [lower, upper], [upper, lower])
    return np.array([*sides, np.zeros_like(values)]) if is_free.all() else sides


def _ratio_test(slack: np.ndarray, rates: np.ndarray, longest: float) -> tuple[int | None, float]:
    """Harris's test: of the entries that block about first, the fastest; and the step to it."""
    lengths = slack / rates
    bound = (np.maximum(lengths + _OVERSHOOT / abs(rates), 0)).min(initial=np.inf)
    if not bound < longest:
        return None, longest
    blocker = int((abs(rates) * (lengths <= bound)).argmax())
    return blocker, max(lengths[blocker], 0.0)
