"""The simplex method on a dense tableau of long floats, for small programs that defeat doubles.

Moment problems, polynomial fits and coding bounds need hundreds of pivots through bases that are
too ill-conditioned for HiGHS. A pivot here costs a fraction of an exact one. It too only guesses.
"""

from random import Random

import gmpy2
import numpy as np
from gmpy2 import mpfr

from exactlp.core.deadline import checkpoint, report
from exactlp.lp.guided.packed import PackedTable
from exactlp.lp.simplex.form import StandardForm, Units
from exactlp.model.basis import BASIC, LOWER, UPPER, ZERO

_SEED = 1986
_PIVOTS_PER_VARIABLE = 10
_MOST_ENTRIES, _ALWAYS_DENSE, _LEAST_DENSITY = 400_000, 5000, 0.05

_long_floats = np.frompyfunc(mpfr, 1, 1)
_powers_of_two = np.frompyfunc(lambda exponent: mpfr(2) ** exponent, 1, 1)


def suits_dense_tableau(form: StandardForm) -> bool:
    """Whether the matrix is small and full enough for a dense tableau to pay."""
    entries = form.matrix.shape[0] * form.columns
    dense = entries <= _ALWAYS_DENSE or form.matrix.nnz >= _LEAST_DENSITY * entries
    return dense and 0 < entries <= _MOST_ENTRIES


def pivot_precisely(form: StandardForm, states: np.ndarray, bits: int) -> np.ndarray:
    """The basis at which pivots with mantissas of so many bits end, from these states."""
    with gmpy2.context(precision=bits):
        tableau = _Tableau(form, bits)
        tableau.move_to(states)
        tableau.forgive_costs()
        for count in range(_PIVOTS_PER_VARIABLE * form.size):
            checkpoint()
            report("long floats", f"{bits} bits, pivot {count}")
            if not tableau.pivot():
                break
        return tableau.states


class _Tableau:
    """Each basic variable, the cost and a changed cost, as rows over the nonbasic variables.

    Bounds are widened and costs moved by tiny random amounts, so that no step has length zero.
    """

    def __init__(self, form: StandardForm, bits: int) -> None:
        rows, columns = form.matrix.shape
        units = _long_floats(form.units) * _powers_of_two(Units(form).exponents)
        self._tolerance = mpfr(2) ** -(bits * 5 // 8)
        random, blur = Random(_SEED), mpfr(2) ** -(bits * 3 // 8)
        self._blur = _long_floats([random.uniform(1, 2) for _ in units]) * blur
        bounds = _normalized(np.array([form.lower / units, form.upper / units]))
        self._lower = np.where(form.has_lower, bounds[0] - self._blur * ~form.fixed, -np.inf)
        self._upper = np.where(form.has_upper, bounds[1] + self._blur * ~form.fixed, np.inf)
        self._form = form
        cost = _normalized((form.cost * units)[:columns])
        matrix = form.matrix.to_dense() * units[:columns] / units[columns:, None]
        self._table, self._costs = PackedTable(matrix, bits), np.vstack((cost, cost))
        self._basic, self._resting = columns + np.arange(rows), np.arange(columns)
        self.states = form.slack_states()
        self._values = np.zeros(rows, dtype=object)

    def move_to(self, states: np.ndarray) -> None:
        """Pivot to as much of this basis as is independent."""
        for place in np.flatnonzero(states[self._resting] == BASIC).tolist():
            sizes = np.abs(self._table.column(place)) * (states[self._basic] != BASIC)
            if sizes.max() > self._tolerance:
                self._exchange(int(sizes.argmax()), place)
        self.states = np.where(states == BASIC, LOWER, states)
        self.states[self._basic] = BASIC
        self.states = self._form.settled(self.states)
        rests = np.array([self._rest(variable) for variable in self._resting.tolist()])
        self._values = np.array([self._table.row(row) @ rests for row in range(len(self._basic))])

    def forgive_costs(self) -> None:
        """Make the changed cost one for which this basis is dual feasible."""
        signs = self._directions()
        self._costs[1] = (np.abs(self._costs[0]) + self._blur[self._resting]) * signs

    def pivot(self) -> bool:
        """Make a dual pivot or, once feasible, a primal one. False if there is none to make."""
        allowed = self._values.clip(self._lower[self._basic], self._upper[self._basic])
        row = self._steepest(np.abs(self._values - allowed), axis=0)
        if row is None:
            return self._primal_pivot()
        too_high = self._values[row] > allowed[row]
        gains = self._gains(self._table.row(row) * (1 if too_high else -1))
        places = np.flatnonzero(gains > self._tolerance)
        if len(places) == 0:
            return False
        place = places[(np.abs(self._costs[1, places]) / gains[places]).argmin()]
        self._step(row, place, self._table.column(place), too_high)
        return True

    def _primal_pivot(self) -> bool:
        place = self._steepest(self._gains(self._costs[0]), axis=1)
        if place is None:
            return False
        entering, sign = self._resting[place], 1 if self._costs[0, place] < 0 else -1
        column = self._table.column(place)
        speeds = column * sign
        rows = np.flatnonzero(np.abs(speeds) > self._tolerance)
        ends = np.where(speeds > 0, self._upper[self._basic], self._lower[self._basic])
        lengths = (ends[rows] - self._values[rows]) / speeds[rows]
        width = self._upper[entering] - self._lower[entering]
        if len(rows) and lengths.min() < width:
            row = rows[lengths.argmin()]
            self._step(row, place, column, speeds[row] > 0)
        elif width == np.inf:
            return False
        else:
            self._values += speeds * width
            self.states[entering] = UPPER if sign > 0 else LOWER
        return True

    def _directions(self) -> np.ndarray:
        states = self.states[self._resting]
        return (states == LOWER).astype(int) - (states == UPPER)

    def _gains(self, slopes: np.ndarray) -> np.ndarray:
        """How fast each nonbasic variable can make this row fall."""
        free, movable = self.states[self._resting] == ZERO, ~self._form.fixed[self._resting]
        return np.where(free, np.abs(slopes), -slopes * (self._directions() * movable))

    def _steepest(self, violations: np.ndarray, axis: int) -> int | None:
        candidates = np.flatnonzero(violations > self._tolerance)
        if len(candidates) == 0:
            return None
        slopes = violations[candidates] / self._table.lengths(candidates, axis)
        return int(candidates[slopes.argmax()])

    def _rest(self, variable: int) -> mpfr:
        state = self.states[variable]
        return 0 if state == ZERO else (self._upper if state == UPPER else self._lower)[variable]

    def _step(self, row: int, place: int, column: np.ndarray, to_upper: bool) -> None:
        leaving, entering = self._basic[row], self._resting[place]
        self.states[leaving] = UPPER if to_upper else LOWER
        change = (self._rest(leaving) - self._values[row]) / column[row]
        self._values += column * change
        self._values[row] = self._rest(entering) + change
        self.states[entering] = BASIC
        self._exchange(row, place)

    def _exchange(self, row: int, place: int) -> None:
        solved, factors = self._table.exchange(row, place), self._costs[:, place].copy()
        self._costs[:, place] = 0
        self._costs += np.outer(factors, solved)
        self._basic[row], self._resting[place] = self._resting[place], self._basic[row]


def _normalized(numbers: np.ndarray) -> np.ndarray:
    """The numbers, scaled so that the typical nonzero one has size 1."""
    sizes = sorted(np.abs(numbers[numbers != 0]))
    return numbers / sizes[len(sizes) // 2] if sizes else numbers
