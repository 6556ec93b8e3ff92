"""A guess from Mehrotra's predictor-corrector method in doubles, on sparse normal equations.

The program is: minimize c x subject to A x = 0 and l <= x <= u, where A = [N, -I] includes the
slacks. Each finite bound has a distance s (x - l, or u - x) and a multiplier z, and y are the
multipliers of the rows. A Newton step on s z = sigma mu, with ds and dz eliminated, solves

    Theta dx - A' dy = r_dual,    A dx = r_primal,    Theta = diag(sum of z / s).

That is reduced to the normal equations on the shorter side of N, and factorized directly in a
nested dissection order. HiGHS's own method iterates with a basis for preconditioner instead, which
is slow where bases have full factors. Its crossover finishes either.

Mehrotra, "On the implementation of a primal-dual interior point method" (1992); Gondzio, "Multiple
centrality corrections in a primal-dual method for linear programming" (1996).
"""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy.sparse import diags_array

from exactlp.core.arrays.sparse import ScipyMatrix, SparseIntegers
from exactlp.core.process.deadline import checkpoint, report
from exactlp.core.types import FloatArray, IndexArray
from exactlp.floating import MethodFailure, NotApplicable, NumericalFailure
from exactlp.floating.lu import FloatSolve, cholesky
from exactlp.graphs.ordering import dissect
from exactlp.lp.floats import FloatPoint, FloatProgram
from exactlp.lp.interior.normal_equations import sparse_lu

Newton = Callable[[FloatArray, FloatArray], tuple[FloatArray, FloatArray]]

_MOST_STEPS = 120
_STEPS_WITHOUT_PROGRESS = 10  # It gives up if mu has not halved in so many.
_GAP = 1e-14  # The relative gap at which it stops.
_FAIR_GAP, _RESIDUAL = 1e-7, 1e-5  # A point within these is good enough for crossover.
_CORRECTORS = 2
_REGULARIZATIONS = (1e-14, 1e-11, 1e-8)  # Relative increases of the diagonal, tried in turn.
_DENSE_SPEED = 40  # LAPACK's operations for the price of one of SuperLU's.
_DENSE_ORDER = 8000  # A dense matrix of this order takes 500 MB.
# The operations of one factorization, for each entry of the matrix. Past this, the factorization
# costs many times the rest of a step, and HiGHS's iterative method is the better one.
_WORK_PER_ENTRY = 1000


def interior_point(program: FloatProgram) -> FloatPoint:
    """A point near the middle of the optimal face.

    It raises MethodFailure if the normal equations are too full, or the steps come to nothing, as
    they do when there is no optimum.
    """
    if program.pattern.nnz == 0:
        raise NotApplicable("a program without entries has no normal equations")
    iterate = _Iterate(program, _Equations(program))
    least, least_step, best = np.inf, 0, None
    for step in range(_MOST_STEPS):
        checkpoint()
        gap, residual = iterate.errors()
        report("interior point", f"step {step}, gap {gap:.1e}, residual {residual:.1e}")
        if gap < _FAIR_GAP and residual < _RESIDUAL:
            best = iterate.point()
        elif best is not None:  # Rounding errors have taken over.
            break
        if iterate.mu < least / 2:
            least, least_step = iterate.mu, step
        if (
            step > least_step + _STEPS_WITHOUT_PROGRESS
            or gap < _GAP
            or not iterate.mu < 1e12 * least
        ):
            break
        try:
            iterate.step()
        except MethodFailure:
            break
    if best is None:
        raise NumericalFailure("the interior-point method makes no progress")
    return best


def centrality_correction(products: FloatArray, mu: float) -> FloatArray:
    """Gondzio's corrector: the change that brings outlying products into [mu / 10, 10 mu]."""
    return (products.clip(mu / 10, 10 * mu) - products).clip(min=-10 * mu)


class _Equations:
    """The equilibrated rows [N, -I], and their normal equations on the shorter side of N."""

    def __init__(self, program: FloatProgram) -> None:
        pattern = program.pattern
        rows, self.columns = pattern.shape
        self.by_rows = rows <= self.columns
        self._order = _elimination_order(pattern if self.by_rows else pattern.T)
        row_scales, column_scales = np.ones(rows), np.ones(self.columns)
        entries = program.entries
        for _ in range(4):
            by_row = _root_of_largest(entries, pattern.row_indices, rows)
            by_column = _root_of_largest(entries, pattern.indices, self.columns)
            entries = entries / by_row[pattern.row_indices] / by_column[pattern.indices]
            row_scales, column_scales = row_scales * by_row, column_scales / by_column
        self.scales = np.concatenate((column_scales, row_scales))
        self._matrix = pattern.to_scipy(entries)
        self._transposed = self._matrix.T.tocsr()
        side = self._matrix if self.by_rows else self._transposed
        self._side = side if self._order is None else side[self._order]
        self._other_side = self._side.T.tocsr()

    def times(self, x: FloatArray) -> FloatArray:
        """By how much the values miss each row."""
        return np.asarray(self._matrix @ x[: self.columns] - x[self.columns :])

    def combination(self, y: FloatArray) -> FloatArray:
        """This combination of the rows."""
        return np.concatenate((self._transposed @ y, -y))

    def newton(self, theta: FloatArray) -> Newton:
        """A solver for the Newton system of the module's docstring, which returns dx and dy."""
        n = self.columns

        def by_rows(r_dual: FloatArray, r_primal: FloatArray) -> tuple[FloatArray, FloatArray]:
            dy = solve(r_primal - self.times(r_dual / theta))
            return (r_dual + self.combination(dy)) / theta, dy

        def by_columns(r_dual: FloatArray, r_primal: FloatArray) -> tuple[FloatArray, FloatArray]:
            dx = solve(r_dual[:n] + self._transposed @ (r_dual[n:] + theta[n:] * r_primal))
            d_rows = self._matrix @ dx - r_primal
            return np.concatenate((dx, d_rows)), r_dual[n:] - theta[n:] * d_rows

        if self.by_rows:
            solve = self._factorize(1 / theta[:n], 1 / theta[n:])
            return by_rows
        solve = self._factorize(theta[n:], theta[:n])
        return by_columns

    def _factorize(self, inner: FloatArray, outer: FloatArray) -> FloatSolve:
        """A solver for `side @ diag(inner) @ side.T + diag(outer)`."""
        order, weighted = self._order, self._side.copy()
        weighted.data *= inner[weighted.indices]
        matrix: ScipyMatrix = weighted @ self._other_side
        diagonal, outer = matrix.diagonal(), outer + 1e-100
        if order is not None:
            matrix = matrix + diags_array(outer[order] + _REGULARIZATIONS[0] * diagonal)
            factors, back = sparse_lu(matrix.T, 0.0), np.argsort(order)
            return lambda right: factors.solve(right[order])[back]
        for regularization in _REGULARIZATIONS:
            dense = matrix.toarray()
            np.fill_diagonal(dense, diagonal * (1 + regularization) + outer)
            with suppress(MethodFailure):
                return cholesky(dense.T)
        raise NumericalFailure("the normal equations are singular")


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
        raise NotApplicable("the normal equations are too full")
    return tree.permutation if sparse < dense else None


def _root_of_largest(entries: FloatArray, lines: IndexArray, count: int) -> FloatArray:
    largest = np.zeros(count)
    np.maximum.at(largest, lines, np.abs(entries))
    return np.sqrt(np.where(largest > 0, largest, 1))


class _Direction(NamedTuple):
    """The changes dx, dy, ds and dz, and the longest steps that keep s and z positive."""

    x: FloatArray
    y: FloatArray
    s: FloatArray
    z: FloatArray
    primal_step: float
    dual_step: float


class _Iterate:
    """x and y, and for each finite bound its s and z. `_bounded` lists the bounds' variables."""

    def __init__(self, program: FloatProgram, equations: _Equations) -> None:
        self._program, self._equations, scales = program, equations, equations.scales
        lower, upper, self._cost = (
            program.lower / scales,
            program.upper / scales,
            program.cost * scales,
        )
        self._fixed = fixed = lower == upper
        with_lower, with_upper = (
            np.flatnonzero(np.isfinite(bounds) & ~fixed) for bounds in (lower, upper)
        )
        self._bounded = np.concatenate((with_lower, with_upper))
        if len(self._bounded) == 0:
            raise NotApplicable("a program without inequalities has no interior")
        self._signs = np.repeat([1.0, -1.0], [len(with_lower), len(with_upper)])
        self._bounds = np.concatenate((lower[with_lower], upper[with_upper]))
        counts = self._by_variable(np.ones(len(self._bounded)))
        self._free = (counts == 0) & ~fixed
        # Mehrotra's start: the least-squares solutions, pushed well inside their bounds.
        solve = equations.newton(np.select([fixed, self._free], [1e8, 1e-6], 1.0))
        x = np.clip(0, lower, upper)
        self._x = x + solve(0 * x, -equations.times(x))[0] * ~fixed
        self._y = solve(-self._cost, np.zeros(program.pattern.shape[0]))[1]
        s = self._signs * (self._x[self._bounded] - self._bounds)
        z = self._signs * self._reduced_costs()[self._bounded] / counts[self._bounded]
        s, z = (v + max(-1.5 * v.min(), 0) + 1e-3 for v in (s, z))
        self._s = s + s @ z / z.sum() / 2
        self._z = z + s @ z / s.sum() / 2

    @property
    def mu(self) -> float:
        """The mean product s z."""
        return float(self._s @ self._z) / len(self._z)

    def errors(self) -> tuple[float, float]:
        """The relative gap, and the largest relative residual."""
        rows, bounds, costs = (np.abs(residual).max() for residual in self._residuals())
        primal = max(rows, bounds) / (1 + np.abs(self._x).max())
        dual = costs / (1 + np.abs(self._reduced_costs()).max())
        gap = self._s @ self._z / (1 + abs(self._cost @ self._x))
        return float(gap), float(max(primal, dual))

    def step(self) -> None:
        """Predict, correct as Mehrotra does and then as Gondzio does, and move."""
        s, z, mu = self._s, self._z, self.mu
        solve, (rows, bounds, costs) = self._equations.newton(self._theta()), self._residuals()

        def newton_direction(r_products: FloatArray) -> _Direction:
            r_dual = self._by_variable(self._signs * (r_products - z * bounds) / s) - costs
            x, y = solve(r_dual, rows)
            x[self._fixed] = 0
            ds = self._signs * x[self._bounded] + bounds
            dz = (r_products - z * ds) / s
            steps = (1 / max(-(v / u).min(), 1) for u, v in ((s, ds), (z, dz)))
            return _Direction(x, y, ds, dz, *steps)

        def products(d: _Direction, extra_step: float) -> FloatArray:
            moved = s + min(d.primal_step + extra_step, 1) * d.s
            return moved * (z + min(d.dual_step + extra_step, 1) * d.z)

        d = newton_direction(-s * z)
        sigma_mu = mu * (products(d, 0).mean() / mu) ** 3
        r_products = sigma_mu - s * z - d.s * d.z
        d = newton_direction(r_products)
        for _ in range(_CORRECTORS):
            if min(d.primal_step, d.dual_step) > 0.9:
                break
            r_products = r_products + centrality_correction(products(d, 0.2), sigma_mu)
            corrected = newton_direction(r_products)
            if corrected.primal_step + corrected.dual_step < 1.01 * (d.primal_step + d.dual_step):
                break
            d = corrected
        primal, dual = 0.995 * d.primal_step, 0.995 * d.dual_step
        self._x += primal * d.x
        self._s += primal * d.s
        self._y += dual * d.y
        self._z += dual * d.z

    def point(self) -> FloatPoint:
        """The point in the program's own scale, with the smaller of each s and z set to zero."""
        program, scales, tight = self._program, self._equations.scales, self._z > self._s
        priced = self._by_variable(self._signs * self._z * tight)
        x = (self._x * scales).clip(program.lower, program.upper)
        x = np.select([priced > 0, priced < 0], [program.lower, program.upper], x)
        return FloatPoint(x, np.where(self._fixed, self._reduced_costs(), priced) / scales)

    def _theta(self) -> FloatArray:
        """Theta. A free variable counts as far from a bound, and a fixed one as near."""
        s, z, mu = self._s, self._z, self.mu
        free = mu / (np.abs(self._x) + s.mean()) ** 2
        fixed = 1e4 * (np.abs(self._reduced_costs()) + z.mean()) ** 2 / mu
        extremes = [1e60 if self._equations.by_rows else fixed, free]
        return np.select([self._fixed, self._free], extremes, self._by_variable(z / s))

    def _residuals(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        bounds = self._signs * (self._x[self._bounded] - self._bounds) - self._s
        costs = self._reduced_costs() - self._by_variable(self._signs * self._z)
        return -self._equations.times(self._x), bounds, costs * ~self._fixed

    def _reduced_costs(self) -> FloatArray:
        return self._cost - self._equations.combination(self._y)

    def _by_variable(self, terms: FloatArray) -> FloatArray:
        return np.asarray(np.bincount(self._bounded, terms, len(self._cost)), dtype=float)
