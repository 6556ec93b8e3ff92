"""A node's linear relaxation in floating point, and the exact multipliers that it suggests.

Any multipliers give a valid bound, if the reduced costs are computed exactly and each meets a
finite bound (Neumaier and Shcherbina, "Safe bounds in linear and mixed-integer linear programming",
2004). So rounded duals do. Where a column lacks a bound, rounding must not give its reduced cost
the wrong sign; its cost is therefore shifted a little, which leaves a margin of the right sign.

Here the columns are numbered first, and then the rows of this relaxation, each divided by a power
of two. `variables` has the proof's number for each.
"""

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from math import inf

import numpy as np

from exactlp.core.arrays.sparse import SparseIntegers
from exactlp.core.display import quotient_to_float
from exactlp.core.types import BoolArray, FloatArray, IndexArray
from exactlp.lp.floats import HUGE, FloatProgram
from exactlp.lp.highs.session import DEVEX, SIMPLEX, TIGHT, Lines, Session
from exactlp.lp.integer.derivation import Derivation, Number, Terms
from exactlp.model.certificate import Status
from exactlp.model.checker import Leaf

_COST_SHIFT = 1.6e-8  # HiGHS would ignore a shift within its tolerance, which is 1e-9.
_MULTIPLIER_BITS = 44  # After the point. Their rounding stays far below the shift.
_LARGEST_ENTRY_BITS = 30  # HiGHS refuses entries beyond 1e15.
_MARGIN = 1e-7  # Relative. A value nearer to the cutoff needs the optimal duals.
_NO_LIMIT = 2**31 - 1
_LARGEST_DENOMINATOR = 10**5  # Beyond it, any double is near some fraction.


class Relaxation:
    """The proof's columns and some of its other variables as rows, in a HiGHS session."""

    def __init__(self, proof: Derivation, rows: Iterable[int]) -> None:
        self.proof, self.width = proof, proof.width
        self.variables = list(range(self.width))
        self.exponents = [0] * self.width
        self._lines: list[tuple[IndexArray, FloatArray]] = []
        self._append(rows)
        self.cost_exponent, columns, costs = _scaled(proof.terms[proof.objective])
        self.cost = np.zeros(self.width)
        self.cost[columns] = costs
        self.session = Session(SIMPLEX | DEVEX | TIGHT)
        self.is_loaded = self.session.load(self.program())
        self.status: Status | None = None
        self._is_shifted, self._pivots, self._stop_value = False, _NO_LIMIT, inf

    def program(self) -> FloatProgram:
        """The relaxation as it stands, with its true costs."""
        shape, ones = (len(self._lines), self.width), np.ones_like(self.column_of)
        pattern = SparseIntegers(shape, self.starts, self.column_of, ones)
        return FloatProgram(pattern, self.entries, self.cost, self.lower, self.upper)

    # Rows and bounds.

    @property
    def rows(self) -> list[int]:
        """The proof's variable for each row."""
        return self.variables[self.width :]

    def add_rows(self, rows: Sequence[int]) -> None:
        """Add variables of the proof as rows."""
        first = len(self.variables)
        self._append(rows)
        new = _stacked(self._lines[first - self.width :])
        self.session.add_rows(self.lower[first:], self.upper[first:], new)

    def remove_rows(self, is_removed: BoolArray) -> None:
        """Remove rows whose slacks are basic; the mask covers the columns too."""
        self.session.remove(is_removed)
        kept = np.flatnonzero(~is_removed).tolist()
        self.variables = [self.variables[place] for place in kept]
        self.exponents = [self.exponents[place] for place in kept]
        self._lines = [self._lines[place - self.width] for place in kept[self.width :]]
        self._append([])

    def _append(self, rows: Iterable[int]) -> None:
        for row in rows:
            exponent, columns, entries = _scaled(self.proof.terms[row])
            self.variables.append(row)
            self.exponents.append(exponent)
            self._lines.append((columns, entries))
        self.place = {variable: place for place, variable in enumerate(self.variables)}
        starts, self.column_of, self.entries = _stacked(self._lines)
        self.starts = np.append(starts, len(self.entries))
        self.row_of = np.repeat(np.arange(len(starts)), np.diff(self.starts))
        bounds = np.array([self._bounds(place) for place in range(len(self.variables))])
        self.lower, self.upper = bounds.T.copy()

    def _bounds(self, place: int) -> tuple[float, float]:
        variable, exponent = self.variables[place], self.exponents[place]
        lower, upper = self.proof.lower[variable], self.proof.upper[variable]
        low = -inf if lower is None else _divided(lower, exponent)
        high = inf if upper is None else _divided(upper, exponent)
        return -inf if low < -HUGE else min(low, HUGE), inf if high > HUGE else max(high, -HUGE)

    def update(self, variables: Iterable[int]) -> None:
        """Follow a change in the bounds of these variables."""
        for variable in variables:
            place = self.place[variable]
            self.lower[place], self.upper[place] = bounds = self._bounds(place)
            self.session.set_bounds(place, *bounds)

    def shift_costs(self) -> None:
        """Move the cost of each column that has one bound only, toward its open side."""
        side = np.isinf(self.lower[: self.width]) * 1.0 - np.isinf(self.upper[: self.width])
        self._is_shifted = bool(side.any())
        self.session.set_costs(self.cost + side * _COST_SHIFT * np.maximum(np.abs(self.cost), 1))

    def combine(self, multipliers: FloatArray) -> FloatArray:
        """The sum of the rows times their multipliers."""
        return np.bincount(self.column_of, self.entries * multipliers[self.row_of], self.width)

    def scaled_objective(self, value: Number) -> float:
        """A value of the objective variable in the units of `cost`."""
        return _divided(value, self.cost_exponent)

    # Solving.

    def stop_beyond(self, value: float) -> None:
        """Let the dual simplex method stop once its objective is safely above this."""
        self._stop_value = value + _MARGIN * (1 + abs(value))
        self.session.set_options({"objective_bound": self._stop_value})

    def solve(self, pivots: int = _NO_LIMIT) -> Status | None:
        """Solve from the present basis. The caller must be within `session.in_background`.

        The status is LIMIT after so many pivots, or beyond the value of `stop_beyond`.
        """
        if pivots != self._pivots:
            self._pivots = pivots
            self.session.set_options({"simplex_iteration_limit": pivots})
        self.status = self.session.run_here()
        if self.status == Status.UNBOUNDED and self._is_shifted:  # Along a ray of no true cost.
            self._is_shifted = False
            self.session.set_costs(self.cost)
            self.status = self.session.run_here()
        return self.status

    def proved_bound(self) -> Number | None:
        """The bound on the objective that the duals of an optimal solve prove, if any."""
        leaf = next(self.leaves(), None)
        return None if leaf is None else self.proof.objective_bound(leaf)

    def leaves(self) -> Iterator[Leaf]:
        """Multipliers that may prove the outcome of the last solve, the cheapest first."""
        is_optimal = self.status != Status.INFEASIBLE
        y = self.session.duals() if is_optimal else self.session.dual_ray()
        if y is None or not np.isfinite(y).all() or np.abs(y).max(initial=0) > HUGE:
            return
        if not is_optimal:
            y = y / np.abs(y).max(initial=1e-300)
        y[np.isinf(np.where(y > 0, self.lower[self.width :], self.upper[self.width :]))] = 0
        yield self.leaf(y, 1 << _MULTIPLIER_BITS, is_optimal)
        if denominator := small_denominator(y):  # It settles ties, and free columns.
            yield self.leaf(y, denominator, is_optimal)
        if self.status == Status.LIMIT:  # The duals on the way can be slightly infeasible.
            self.session.set_options({"objective_bound": inf})
            status = self.solve()
            self.session.set_options({"objective_bound": self._stop_value})
            if status in (Status.OPTIMAL, Status.INFEASIBLE):
                yield from self.leaves()

    def leaf(self, y: FloatArray, denominator: int, has_objective: bool) -> Leaf:
        """The multipliers y of the scaled rows, rounded to fractions with this denominator."""
        numerators = np.rint(y * denominator)
        used = np.flatnonzero(numerators)
        places = (used + self.width).tolist()
        exponents = [self.exponents[place] for place in places]
        top = max([*exponents, self.cost_exponent if has_objective else 0])
        pairs = zip(numerators[used].tolist(), exponents, strict=True)
        return Leaf(
            denominator << top - self.cost_exponent if has_objective else 0,
            [self.variables[place] for place in places],
            [int(numerator) << top - exponent for numerator, exponent in pairs],
        )


def small_denominator(values: FloatArray) -> int | None:
    """A small common denominator that the values seem to have."""
    denominator = 1
    while len(values):
        scaled = values * denominator
        errors = np.abs(scaled - np.rint(scaled))
        if errors[worst := errors.argmax()] < 1e-7:
            break
        largest = _LARGEST_DENOMINATOR // denominator
        near = Fraction(scaled[worst]).limit_denominator(largest)
        if near.denominator == 1 or abs(near - scaled[worst]) * near.denominator >= 1e-7:
            return None
        denominator *= near.denominator
    return denominator


def _scaled(terms: Terms) -> tuple[int, IndexArray, FloatArray]:
    """An exponent that centres the entries on 1, the columns, and the entries over that power."""
    bits = [entry.bit_length() for _, entry in terms] or [1]
    exponent = max((min(bits) + max(bits)) // 2 - 1, max(bits) - _LARGEST_ENTRY_BITS)
    divisor = 1 << exponent
    columns = np.array([column for column, _ in terms], dtype=np.int64)
    return exponent, columns, np.array([entry / divisor for _, entry in terms], dtype=float)


def _divided(value: Number, exponent: int) -> float:
    if not exponent and type(value) is int and -HUGE < value < HUGE:
        return float(value)
    return quotient_to_float(value.numerator, value.denominator << exponent)


def _stacked(lines: Sequence[tuple[IndexArray, FloatArray]]) -> Lines:
    starts = np.cumsum([0, *[len(columns) for columns, _ in lines]])[:-1]
    columns = np.concatenate([np.zeros(0, np.int64), *[columns for columns, _ in lines]])
    return starts, columns, np.concatenate([np.zeros(0), *[entries for _, entries in lines]])
