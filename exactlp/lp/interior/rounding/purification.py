"""Purification: from a point inside the optimal face to a vertex of it, with its basis.

This is Megiddo's method, in floats. It never looks for a better objective: each variable that is
off its bound is pushed to one or into the basis, and then each basic variable's reduced cost is
pushed to zero. Every variable is pushed at most once each way. The result is only a guess.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import eye_array, hstack

from exactlp.core.deadline import checkpoint
from exactlp.core.display import to_float
from exactlp.core.integers import to_floats
from exactlp.core.matching import UNMATCHED, match_rows
from exactlp.core.sparse import ScipyMatrix, SparseIntegers
from exactlp.floating import Stalled
from exactlp.floating.lu import superlu
from exactlp.model.basis import BASIC, LOWER, UPPER, ZERO
from exactlp.model.model import Bounds, Model

_SAFE_PIVOT = 1e-2
_NOISE = 1e-11
_OVERSHOOT = 1e-11
_VIOLATION = 1e-11
_EXCHANGES_PER_FACTORIZATION = 50


class NearOptimum(NamedTuple):
    """A nearly optimal solution, for columns and then rows. `sides` is LOWER, UPPER or BASIC."""

    values: np.ndarray
    multipliers: np.ndarray
    sides: np.ndarray


class Rounding(NamedTuple):
    """A basis, and how many of its bounds and reduced costs look wrong in floats."""

    states: np.ndarray
    faults: int


def purify(model: Model, guess: NearOptimum) -> Rounding:
    """Round a guess at the optimum of a well-scaled model that is to be minimized."""
    with np.errstate(all="ignore"):
        pushes = _Pushes(model, guess)
        try:
            pushes.push_values()
            pushes.push_multipliers()
            faults = pushes.faults()
        except Stalled:
            faults = len(guess.values)
        return Rounding(pushes.states(), faults)


class _Pushes:
    def __init__(self, model: Model, guess: NearOptimum) -> None:
        row_count, column_count = model.shape
        rows, denominators = model.integer_rows, model.matrix.denominators
        matrix = rows.to_scipy(to_floats(rows.data, denominators[rows.row_indices]))
        self.columns = hstack((matrix, -eye_array(row_count)), format="csc")
        self.costs = np.zeros(column_count + row_count)
        self.costs[:column_count] = model.objective.to_numpy()
        self.lower = _floats(model.lower + model.row_lower, -np.inf)
        self.upper = _floats(model.upper + model.row_upper, np.inf)
        inside = np.clip(np.nan_to_num(guess.values), self.lower, self.upper)
        at_bound = [guess.sides == LOWER, guess.sides == UPPER]
        self.values = np.select(at_bound, [self.lower, self.upper], inside)
        self.multipliers = np.where(guess.sides == BASIC, 0, np.nan_to_num(guess.multipliers))
        self.basis = FloatBasis(self.columns, column_count + np.arange(row_count))

    def push_values(self) -> None:
        """Leave no nonbasic variable between its bounds."""
        off_bound = (self.lower < self.values) & (self.values < self.upper)
        waiting = off_bound.copy()
        waiting[self.basis.members] = False
        indices = np.flatnonzero(waiting)
        shortest_first = indices[np.argsort(np.diff(self.columns.indptr)[indices], kind="stable")]
        replaceable = ~off_bound[self.basis.members]
        left = [index for index in shortest_first if not self._enter_in_place(index, replaceable)]
        for index in left:
            self._push_value(index)

    def _enter_in_place(self, index: int, replaceable: np.ndarray) -> bool:
        """Take the place of a basic variable that is at its bound, if a large pivot allows."""
        checkpoint()
        if not replaceable.any():
            return False
        column = self.basis.column(index)
        sizes = abs(column)
        position = int((sizes * replaceable).argmax())
        if not (replaceable[position] and sizes[position] > _SAFE_PIVOT * sizes.max()):
            return False
        self.basis.exchange(position, index, column)
        replaceable[position] = False
        return True

    def _push_value(self, index: int) -> None:
        """Push to the nearer bound; or the other way, if that avoids a small pivot."""
        checkpoint()
        column = self.basis.column(index)
        largest = max(1, abs(column).max(initial=0))
        positions = np.flatnonzero(abs(column) > _NOISE * largest)
        moved = self.basis.members[positions]
        value, pushes = self.values[index], []
        for goal in _goals(value, self.lower[index], self.upper[index]):
            rates = column[positions] * (-1 if goal > value else 1)
            ends = np.where(rates > 0, self.upper[moved], self.lower[moved])
            blocker, length = _ratio_test(ends - self.values[moved], rates, abs(goal - value))
            if np.isfinite(length):
                pivot = largest if blocker is None else abs(rates[blocker])
                pushes.append((pivot, goal, rates, ends, blocker, length))
                if pivot > _SAFE_PIVOT * largest:
                    break
        if not pushes:
            raise Stalled("a variable is out of the range of floats")
        _, goal, rates, ends, blocker, length = max(pushes, key=lambda push: push[0])
        self.values[moved] += length * rates
        self.values[index] = goal
        if blocker is not None:
            self.values[index] = value + (length if goal > value else -length)
            self.values[moved[blocker]] = ends[blocker]
            self.basis.exchange(positions[blocker], index, column)

    def push_multipliers(self) -> None:
        """Leave no basic variable with a reduced cost."""
        basis, multipliers = self.basis, self.multipliers
        rows = self.columns.T
        # +1 where a multiplier may not fall below 0, -1 where it may not rise; 0 is no limit.
        signs = np.where(self.values >= self.upper, -1, 1) * (self.lower < self.upper)
        free = np.isinf(self.lower) & np.isinf(self.upper)
        nonbasic = np.ones(len(signs), dtype=bool)
        nonbasic[basis.members] = False
        for position in np.flatnonzero(multipliers[basis.members]).tolist():
            checkpoint()
            index = basis.members[position]
            row = rows @ basis.solve_transposed(np.eye(1, len(basis.members), position)[0])
            sizes = abs(row)
            moved = np.flatnonzero((sizes > _NOISE * sizes.max()) & nonbasic)
            rates = row[moved] * -np.sign(multipliers[index])
            room = np.where(
                (rates * signs[moved] < 0) | free[moved], -multipliers[moved], np.inf * rates
            )
            blocker, length = _ratio_test(room, rates, abs(multipliers[index]))
            multipliers[moved] += length * rates
            multipliers[index] -= length * np.sign(multipliers[index])
            if blocker is not None:
                entering = moved[blocker]
                multipliers[entering], nonbasic[entering], nonbasic[index] = 0, False, True
                basis.exchange(position, entering, basis.column(entering))

    def states(self) -> np.ndarray:
        """The basis as it stands, with each nonbasic variable at its nearer bound."""
        nearer_upper = self.upper - self.values < self.values - self.lower
        free = np.isinf(self.lower) & np.isinf(self.upper)
        states = np.select([free, nearer_upper], [ZERO, UPPER], LOWER).astype(np.int8)
        states[self.basis.members] = BASIC
        return states

    def faults(self) -> int:
        """Solve afresh with the basis, and count what keeps it from being optimal."""
        basis, states = self.basis, self.states()
        basis.factorize()
        values = np.select([states == LOWER, states == UPPER], [self.lower, self.upper], 0.0)
        duals = np.zeros(len(basis.members))
        for _ in range(2):
            values[basis.members] -= basis.solve(self.columns @ values)
            duals += basis.solve_transposed((self.costs - duals @ self.columns)[basis.members])
        reduced = (self.costs - duals @ self.columns) * (self.lower < self.upper)
        wrong_sign = np.select(
            [states == LOWER, states == UPPER, states == ZERO], [-reduced, reduced, abs(reduced)]
        )
        outside = np.maximum(self.lower - values, values - self.upper)
        return int((~(np.maximum(outside, wrong_sign) <= _VIOLATION)).sum())


def _goals(value: float, low: float, high: float) -> tuple[float, ...]:
    """Where a variable may come to rest, the best first. A free one may also stay out, at 0."""
    if np.isinf(low) and np.isinf(high):
        return (low, high, 0.0) if value > 0 else (high, low, 0.0)
    return (low, high) if value - low <= high - value else (high, low)


def _ratio_test(room: np.ndarray, rates: np.ndarray, longest: float) -> tuple[int | None, float]:
    """Harris's test: of the entries that block about first, the fastest; and the step to it."""
    lengths = room / rates
    reach = (np.maximum(lengths + _OVERSHOOT / abs(rates), 0)).min(initial=np.inf)
    if not reach < longest:
        return None, longest
    blocker = int((abs(rates) * (lengths <= reach)).argmax())
    return blocker, max(lengths[blocker], 0.0)


def _floats(bounds: Bounds, missing: float) -> np.ndarray:
    return np.array([missing if bound is None else to_float(bound) for bound in bounds])


class FloatBasis:
    """`members[p]` is the column at position p. Raises Stalled if found singular.

    After k exchanges the inverse is (I - E T P) times that of the last factorization, where P
    picks the k positions, E holds the k entering columns less a unit vector, and T is triangular.
    """

    def __init__(self, columns: ScipyMatrix, members: np.ndarray) -> None:
        self._columns = columns
        self.members = members
        limit = _EXCHANGES_PER_FACTORIZATION
        self._entered = np.empty((limit, len(members)))
        self._triangle = np.zeros((limit, limit))
        self._positions = np.empty(limit, dtype=np.intp)
        self.factorize()

    def factorize(self) -> None:
        """Start again from a fresh factorization."""
        matrix = self._columns[:, self.members]
        # SuperLU prints errors, or worse, if the pattern alone makes a matrix singular.
        pattern = SparseIntegers(
            matrix.shape, matrix.indptr, matrix.indices, np.ones(matrix.nnz, dtype=np.int64)
        )
        if (match_rows(pattern) == UNMATCHED).any():
            raise Stalled("the basis is singular")
        self._factors = superlu(matrix, relax=1, panel_size=1)
        self._count = 0

    def solve(self, right: np.ndarray) -> np.ndarray:
        """The inverse times a vector."""
        count, solution = self._count, self._factors.solve(right)
        weights = self._triangle[:count, :count] @ solution[self._positions[:count]]
        return solution - weights @ self._entered[:count]

    def solve_transposed(self, right: np.ndarray) -> np.ndarray:
        """A vector times the inverse."""
        count, used = self._count, np.flatnonzero(right)
        weights = self._entered[:count, used] @ right[used] @ self._triangle[:count, :count]
        right = right - np.bincount(self._positions[:count], weights, len(right))
        return self._factors.solve(right, "T")

    def column(self, index: int) -> np.ndarray:
        """A column of the matrix in terms of the basis."""
        columns, dense = self._columns, np.zeros(len(self.members))
        stored = slice(columns.indptr[index], columns.indptr[index + 1])
        dense[columns.indices[stored]] = columns.data[stored]
        return self.solve(dense)

    def exchange(self, position: int, index: int, column: np.ndarray) -> None:
        """Put column `index` at `position`; `column` is what `self.column(index)` gave."""
        self.members[position] = index
        count, pivot = self._count, column[position]
        if count == _EXCHANGES_PER_FACTORIZATION:
            self.factorize()
            return
        earlier = self._entered[:count, position] @ self._triangle[:count, :count]
        self._triangle[count, :count] = -earlier / pivot
        self._triangle[count, count] = 1 / pivot
        self._entered[count] = column
        self._entered[count, position] -= 1
        self._positions[count] = position
        self._count += 1
