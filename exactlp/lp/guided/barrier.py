"""A guess from Mehrotra's interior-point method in doubles, on sparse normal equations.

It factorizes them directly, in a nested dissection order. HiGHS's own method iterates with a basis
for preconditioner, which is slow where bases have full factors. Its crossover finishes either.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy.sparse import diags_array

from exactlp.core.arrays.sparse import ScipyMatrix, SparseIntegers
from exactlp.core.process.deadline import checkpoint, report
from exactlp.core.types import FloatArray, IndexArray
from exactlp.floating import Stalled
from exactlp.floating.lu import FloatSolve, cholesky, superlu
from exactlp.linalg.dissection.ordering import dissect
from exactlp.lp.guided.floats import FloatPoint, FloatProgram

Newton = Callable[[FloatArray, FloatArray], tuple[FloatArray, FloatArray]]

_MOST_STEPS, _IDLE_STEPS = 120, 10
_GAP, _FAIR_GAP, _RESIDUAL = 1e-14, 1e-7, 1e-5
_CORRECTORS = 2
_RIDGES = (1e-14, 1e-11, 1e-8)
_DENSE_SPEED = 40  # LAPACK's operations for the price of one of SuperLU's.
_DENSE_ORDER = 8000
# The operations of one factorization, for each entry of the matrix. Past this, the factorization
# costs many times the rest of a step, and HiGHS's iterative method is the better one.
_WORK_PER_ENTRY = 1000


def interior_point(program: FloatProgram) -> FloatPoint:
    """A point near the middle of the optimal face.

    It raises Stalled if the normal equations are too full, or the steps come to nothing, as they do
    when there is no optimum.
    """
    if program.pattern.nnz == 0:
        raise Stalled("a program without entries has no normal equations")
    path = _Path(program, _Equations(program))
    least, least_step, best = np.inf, 0, None
    for step in range(_MOST_STEPS):
        checkpoint()
        gap, residual = path.errors()
        report("interior point", f"step {step}, gap {gap:.1e}, residual {residual:.1e}")
        if gap < _FAIR_GAP and residual < _RESIDUAL:
            best = path.point()
        elif best is not None:  # Rounding errors have taken over.
            break
        if path.mean < least / 2:
            least, least_step = path.mean, step
        if step > least_step + _IDLE_STEPS or gap < _GAP or not path.mean < 1e12 * least:
            break
        try:
            path.step()
        except Stalled:
            break
    if best is None:
        raise Stalled("the interior-point method makes no progress")
    return best


class _Equations:
    """The equilibrated rows [N, -I], and their normal equations on the shorter side of N."""

    def __init__(self, program: FloatProgram) -> None:
        pattern = program.pattern
        rows, self.columns = pattern.shape
        self.by_rows = rows <= self.columns
        self._order = _elimination_order(pattern if self.by_rows else pattern.T)
        row_units, column_units = np.ones(rows), np.ones(self.columns)
        entries = program.entries
        for _ in range(4):
            by_row = _root_of_largest(entries, pattern.row_indices, rows)
            by_column = _root_of_largest(entries, pattern.indices, self.columns)
            entries = entries / by_row[pattern.row_indices] / by_column[pattern.indices]
            row_units, column_units = row_units * by_row, column_units / by_column
        self.units = np.concatenate((column_units, row_units))
        self._matrix = pattern.to_scipy(entries)
        self._transposed = self._matrix.T.tocsr()
        side = self._matrix if self.by_rows else self._transposed
        self._side = side if self._order is None else side[self._order]
        self._other_side = self._side.T.tocsr()

    def times(self, values: FloatArray) -> FloatArray:
        """By how much the values miss each row."""
        return np.asarray(self._matrix @ values[: self.columns] - values[self.columns :])

    def combination(self, duals: FloatArray) -> FloatArray:
        """This combination of the rows."""
        return np.concatenate((self._transposed @ duals, -duals))

    def newton(self, weights: FloatArray) -> Newton:
        """A solver for `weights * dz - combination(dy) = pull` and `times(dz) = missing`."""
        n = self.columns

        def by_rows(pull: FloatArray, missing: FloatArray) -> tuple[FloatArray, FloatArray]:
            dy = solve(missing - self.times(pull / weights))
            return (pull + self.combination(dy)) / weights, dy

        def by_columns(pull: FloatArray, missing: FloatArray) -> tuple[FloatArray, FloatArray]:
            dx = solve(pull[:n] + self._transposed @ (pull[n:] + weights[n:] * missing))
            ds = self._matrix @ dx - missing
            return np.concatenate((dx, ds)), pull[n:] - weights[n:] * ds

        if self.by_rows:
            solve = self._factorize(1 / weights[:n], 1 / weights[n:])
            return by_rows
        solve = self._factorize(weights[n:], weights[:n])
        return by_columns

    def _factorize(self, inner: FloatArray, outer: FloatArray) -> FloatSolve:
        """A solver for `side @ diag(inner) @ side.T + diag(outer)`."""
        order, weighted = self._order, self._side.copy()
        weighted.data *= inner[weighted.indices]
        matrix: ScipyMatrix = weighted @ self._other_side
        diagonal, outer = matrix.diagonal(), outer + 1e-100
        if order is not None:
            matrix = matrix + diags_array(outer[order] + _RIDGES[0] * diagonal)
            symmetric = {"diag_pivot_thresh": 0, "options": {"SymmetricMode": True}}
            factors, back = superlu(matrix.T, permc_spec="NATURAL", **symmetric), np.argsort(order)
            return lambda right: factors.solve(right[order])[back]
        for ridge in _RIDGES:
            dense = matrix.toarray()
            np.fill_diagonal(dense, diagonal * (1 + ridge) + outer)
            with suppress(Stalled):
                return cholesky(dense.T)
        raise Stalled("the normal equations are singular")


def _elimination_order(side: SparseIntegers) -> IndexArray | None:
    """A sparse order for `side @ side.T`, or None if a dense factorization is cheaper."""
    order, most = side.shape[0], _WORK_PER_ENTRY * side.nnz
    dense = order**3 / 3 / _DENSE_SPEED if order <= _DENSE_ORDER else np.inf
    forming, sparse = 4 * (np.bincount(side.indices).astype(float) ** 2).sum(), np.inf
    if forming < min(most, dense / 2):
        ones = side.to_scipy(np.ones(side.nnz))
        graph = (ones @ ones.T).sorted_indices()
        tree = dissect(SparseIntegers(graph.shape, graph.indptr, graph.indices, graph.data)).tree
        borders = np.array([len(boundary) for boundary in tree.boundaries], dtype=float)
        sparse = ((np.diff(tree.starts) + borders) ** 3 - borders**3).sum() / 3
    if forming + min(sparse, dense) > most:
        raise Stalled("the normal equations are too full")
    return tree.permutation if sparse < dense else None


def _root_of_largest(entries: FloatArray, lines: IndexArray, count: int) -> FloatArray:
    largest = np.zeros(count)
    np.maximum.at(largest, lines, np.abs(entries))
    return np.sqrt(np.where(largest > 0, largest, 1))


class _Direction(NamedTuple):
    """A change of each part of the point, and how far the primal and the dual parts can follow."""

    values: FloatArray
    duals: FloatArray
    distances: FloatArray
    prices: FloatArray
    primal_reach: float
    dual_reach: float


class _Path:
    """Values and duals, and for each finite bound the distance from it and its price."""

    def __init__(self, program: FloatProgram, equations: _Equations) -> None:
        self._program, self._equations, units = program, equations, equations.units
        lower, upper, self._cost = (
            program.lower / units,
            program.upper / units,
            program.cost * units,
        )
        self._fixed = fixed = lower == upper
        floors, ceilings = (
            np.flatnonzero(np.isfinite(bounds) & ~fixed) for bounds in (lower, upper)
        )
        self._owners = np.concatenate((floors, ceilings))
        if len(self._owners) == 0:
            raise Stalled("a program without inequalities has no interior")
        self._signs = np.repeat([1.0, -1.0], [len(floors), len(ceilings)])
        self._bounds = np.concatenate((lower[floors], upper[ceilings]))
        counts = self._by_variable(np.ones(len(self._owners)))
        self._free = (counts == 0) & ~fixed
        # Mehrotra's start: the least-squares solutions, pushed well inside their bounds.
        solve = equations.newton(np.select([fixed, self._free], [1e8, 1e-6], 1.0))
        values = np.clip(0, lower, upper)
        self._values = values + solve(0 * values, -equations.times(values))[0] * ~fixed
        self._duals = solve(-self._cost, np.zeros(program.pattern.shape[0]))[1]
        distances = self._signs * (self._values[self._owners] - self._bounds)
        prices = self._signs * self._reduced_costs()[self._owners] / counts[self._owners]
        distances, prices = (v + max(-1.5 * v.min(), 0) + 1e-3 for v in (distances, prices))
        self._distances = distances + distances @ prices / prices.sum() / 2
        self._prices = prices + distances @ prices / distances.sum() / 2

    @property
    def mean(self) -> float:
        """The mean product of a distance and its price."""
        return float(self._distances @ self._prices) / len(self._prices)

    def errors(self) -> tuple[float, float]:
        """The relative gap, and the largest relative residual."""
        rows, bounds, costs = (np.abs(residual).max() for residual in self._residuals())
        primal = max(rows, bounds) / (1 + np.abs(self._values).max())
        dual = costs / (1 + np.abs(self._reduced_costs()).max())
        gap = self._distances @ self._prices / (1 + abs(self._cost @ self._values))
        return float(gap), float(max(primal, dual))

    def step(self) -> None:
        """Predict, correct as Mehrotra does and then as Gondzio does, and move."""
        distances, prices, mean = self._distances, self._prices, self.mean
        solve, (rows, bounds, costs) = self._equations.newton(self._weights()), self._residuals()

        def towards(goal: FloatArray) -> _Direction:
            pull = self._by_variable(self._signs * (goal - prices * bounds) / distances) - costs
            values, duals = solve(pull, rows)
            values[self._fixed] = 0
            moves = self._signs * values[self._owners] + bounds
            rises = (goal - prices * moves) / distances
            reaches = (1 / max(-(v / u).min(), 1) for u, v in ((distances, moves), (prices, rises)))
            return _Direction(values, duals, moves, rises, *reaches)

        def products(way: _Direction, further: float) -> FloatArray:
            moved = distances + min(way.primal_reach + further, 1) * way.distances
            return moved * (prices + min(way.dual_reach + further, 1) * way.prices)

        way = towards(-distances * prices)
        aim = mean * (products(way, 0).mean() / mean) ** 3
        goal = aim - distances * prices - way.distances * way.prices
        way = towards(goal)
        for _ in range(_CORRECTORS):
            if min(way.primal_reach, way.dual_reach) > 0.9:
                break
            outliers = products(way, 0.2)
            goal = goal + (outliers.clip(aim / 10, 10 * aim) - outliers).clip(min=-10 * aim)
            other = towards(goal)
            if other.primal_reach + other.dual_reach < 1.01 * (way.primal_reach + way.dual_reach):
                break
            way = other
        primal, dual = 0.995 * way.primal_reach, 0.995 * way.dual_reach
        self._values += primal * way.values
        self._distances += primal * way.distances
        self._duals += dual * way.duals
        self._prices += dual * way.prices

    def point(self) -> FloatPoint:
        """The point in the program's units, with the smaller of each distance and price zero."""
        program, units, tight = self._program, self._equations.units, self._prices > self._distances
        priced = self._by_variable(self._signs * self._prices * tight)
        values = (self._values * units).clip(program.lower, program.upper)
        values = np.select([priced > 0, priced < 0], [program.lower, program.upper], values)
        return FloatPoint(values, np.where(self._fixed, self._reduced_costs(), priced) / units)

    def _weights(self) -> FloatArray:
        """The barrier's curvature. A free variable counts as far from a bound, a fixed as near."""
        distances, prices, mean = self._distances, self._prices, self.mean
        free = mean / (np.abs(self._values) + distances.mean()) ** 2
        fixed = 1e4 * (np.abs(self._reduced_costs()) + prices.mean()) ** 2 / mean
        extremes = [1e60 if self._equations.by_rows else fixed, free]
        return np.select([self._fixed, self._free], extremes, self._by_variable(prices / distances))

    def _residuals(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        bounds = self._signs * (self._values[self._owners] - self._bounds) - self._distances
        costs = self._reduced_costs() - self._by_variable(self._signs * self._prices)
        return -self._equations.times(self._values), bounds, costs * ~self._fixed

    def _reduced_costs(self) -> FloatArray:
        return self._cost - self._equations.combination(self._duals)

    def _by_variable(self, terms: FloatArray) -> FloatArray:
        return np.asarray(np.bincount(self._owners, terms, len(self._cost)), dtype=float)
