"""The exact primal and dual solution of a basis, and the signs that prove it optimal.

Basic slacks drop out of the equations. What is left is the kernel K: the basic columns of the rows
whose slacks are nonbasic. With the nonbasic variables at their bounds,

    K x_B = (those slacks) - (the nonbasic columns' part),    K' y = c_B,    d = c - N' y.

The basis is optimal if x is within its bounds and each d_j has the sign that its bound allows.
"""

from functools import cached_property, partial
from typing import Protocol

import numpy as np
from gmpy2 import mpz

from exactlp.core.arrays.integers import compact, multiply, subtract
from exactlp.core.arrays.sparse import SparseIntegers
from exactlp.core.errors import SingularMatrixError
from exactlp.core.vector import Vector, trusted_vector
from exactlp.linalg.square import SolverFactory
from exactlp.linalg.square.methods import AutoSolver
from exactlp.lp.standard_form import StandardForm, product_on_support, scatter
from exactlp.model.basis import BASIC, LOWER, UPPER
from exactlp.model.certificate import Certificate
from exactlp.modular.pivots import pivot_guesses

# Its solutions are exact, but it does not spend time on proving the basis nonsingular.
trusting_solver = partial(AutoSolver, prove=False)


class SolvesWithBasis(Protocol):
    """The two solves that a vertex needs. Vectors have one entry for each variable of the form."""

    def complete(self, values: np.ndarray) -> Vector:
        """The solution of the rows that agrees with `values` on the nonbasic variables."""

    def reduce(self, costs: np.ndarray) -> Vector:
        """The costs less the combination of rows that makes them zero on the basic variables."""


class BasisSolver:
    """Solves with a basis. Only its kernel is factorized: the basic columns of the tight rows.

    A solve raises SingularMatrixError if the states are not a basis.
    """

    def __init__(
        self,
        form: StandardForm,
        states: np.ndarray,
        factorize: SolverFactory = AutoSolver,
    ) -> None:
        self.form = form
        self._basic = states == BASIC
        self._rows, self._columns, self.kernel = _kernel(form, states)
        if len(self._rows) != len(self._columns):
            raise SingularMatrixError("a basis needs one basic variable for each row")
        self._factors = factorize(self.kernel) if len(self._rows) else None

    def complete(self, values: np.ndarray) -> Vector:
        """The solution of the rows that agrees with `values` on the nonbasic variables."""
        form = self.form
        x, slacks = np.split(np.where(self._basic, 0, values), [form.columns])
        missing = subtract(slacks, product_on_support(form.matrix, x))[self._rows]
        solution, denominator = self._solve(missing, transpose=False)
        x = _replaced(_times(x, denominator), self._columns, solution)
        loose = np.flatnonzero(self._basic[form.columns :])
        activities = product_on_support(form.matrix.take(loose), x)
        slacks = _replaced(_times(slacks, denominator), loose, activities)
        return trusted_vector(np.concatenate((x, slacks)), denominator)

    def reduce(self, costs: np.ndarray) -> Vector:
        """The costs less the combination of rows that makes them zero on the basic variables."""
        form = self.form
        direct, on_slacks = np.split(costs, [form.columns])
        if on_slacks.any():
            direct = subtract(direct, product_on_support(form.matrix.T, -on_slacks))
        duals, denominator = self._solve(direct[self._columns], transpose=True)
        duals = scatter(len(on_slacks), self._rows, duals)
        nonbasic = np.flatnonzero(~self._basic[: form.columns])
        priced = product_on_support(form.matrix.T.take(nonbasic), duals)
        reduced = subtract(_times(direct[nonbasic], denominator), priced)
        return trusted_vector(
            np.concatenate((scatter(form.columns, nonbasic, reduced), duals)), denominator
        )

    def _solve(self, side: np.ndarray, transpose: bool) -> tuple[np.ndarray, mpz]:
        if self._factors is None:
            return side, mpz(1)
        return self._factors.solve(compact(side), transpose=transpose)


class Vertex:
    """The basic solution of a set of states. Each half is computed when it is first read."""

    def __init__(
        self, form: StandardForm, states: np.ndarray, solver: SolvesWithBasis | None = None
    ) -> None:
        self.form = form
        self.states = form.settled(states)
        self.solver = solver or BasisSolver(form, self.states)

    @cached_property
    def values(self) -> Vector:
        """The value of every variable."""
        return self.solver.complete(self.form.nonbasic_values(self.states))

    @cached_property
    def reduced_costs(self) -> Vector:
        """The reduced cost of every variable. Those of the slacks are the duals."""
        return self.solver.reduce(self.form.cost)

    def column(self, variable: int) -> Vector:
        """How all variables change when this nonbasic one rises by 1."""
        return self.solver.complete(self.form.unit_vector(variable))

    def row(self, variable: int) -> Vector:
        """The combination of rows with 1 at this basic variable and 0 at the other basic ones."""
        others = self.solver.reduce(-self.form.unit_vector(variable))
        one = compact([others.denominator])
        return trusted_vector(
            _replaced(others.numerators, np.array([variable]), one), others.denominator
        )

    def slack(self, variables: np.ndarray, upward: np.ndarray) -> np.ndarray:
        """The numerators of how far each variable is inside its upper or its lower bound."""
        bounds = np.where(upward, self.form.upper[variables], self.form.lower[variables])
        above = subtract(self.values.numerators[variables], _times(bounds, self.values.denominator))
        return np.asarray(np.negative(above, out=above, where=upward))

    def primal_violations(self) -> tuple[np.ndarray, np.ndarray]:
        """The variables out of bounds, and the numerators of their excess; negative if too low."""
        basic = self.states == BASIC
        floors = np.flatnonzero(basic & self.form.has_lower)
        variables = np.concatenate((floors, np.flatnonzero(basic & self.form.has_upper)))
        upward = np.arange(len(variables)) >= len(floors)
        slack = self.slack(variables, upward)
        out = slack < 0
        return variables[out], np.where(upward[out], -slack[out], slack[out])

    def dual_violations(self) -> np.ndarray:
        """The nonbasic variables that would lower the cost by moving."""
        return self.movable_against(self.reduced_costs)

    def movable_against(self, slopes: Vector) -> np.ndarray:
        """The nonbasic variables free to move in the direction in which `slopes @ z` falls."""
        variables = np.flatnonzero((self.states != BASIC) & ~self.form.fixed)
        variables = variables[slopes.numerators[variables].astype(bool)]
        blocked = np.where(slopes.numerators[variables] > 0, LOWER, UPPER)
        return variables[self.states[variables] != blocked]

    def is_feasible(self) -> bool:
        """Whether the values lie within all bounds."""
        return len(self.primal_violations()[0]) == 0

    def is_optimal(self) -> bool:
        """Whether the basis is exactly optimal."""
        return self.is_feasible() and len(self.dual_violations()) == 0

    def certificate(self) -> Certificate:
        """The claim that this vertex is optimal, in the model's own terms."""
        return self.form.optimal(self.values, self.reduced_costs)


def vertex_near(
    form: StandardForm, states: np.ndarray | None, factorize: SolverFactory = AutoSolver
) -> Vertex:
    """The vertex of these states, after slacks replace whatever keeps them from being a basis."""
    if states is None:
        return Vertex(form, form.slack_states())
    try:
        vertex = Vertex(form, states, BasisSolver(form, states, factorize))
        _ = vertex.values  # Some solvers find singularity only when they solve.
    except SingularMatrixError:
        return Vertex(form, _independent_states(form, states))
    return vertex


def _independent_states(form: StandardForm, states: np.ndarray) -> np.ndarray:
    rows, columns, kernel = _kernel(form, states)
    kept = next(pivot_guesses(kernel))  # Surely nonsingular; it need not be the largest such part.
    repaired = states.copy()
    repaired[np.delete(columns, kept.columns)] = LOWER
    repaired[form.columns + np.delete(rows, kept.rows)] = BASIC
    return repaired


def _kernel(
    form: StandardForm, states: np.ndarray
) -> tuple[np.ndarray, np.ndarray, SparseIntegers]:
    rows = np.flatnonzero(states[form.columns :] != BASIC)
    columns = np.flatnonzero(states[: form.columns] == BASIC)
    return rows, columns, form.matrix.take(rows, columns)


def _times(entries: np.ndarray, factor: mpz) -> np.ndarray:
    """A mostly zero array times one integer."""
    if factor == 1:
        return entries
    support = np.flatnonzero(entries)
    return scatter(len(entries), support, multiply(entries[support], factor))


def _replaced(array: np.ndarray, positions: np.ndarray, entries: np.ndarray) -> np.ndarray:
    array = array.astype(np.result_type(array, entries))
    array[positions] = entries
    return array
