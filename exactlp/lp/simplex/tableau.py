"""A vertex that moves by exact pivots."""

import numpy as np

from exactlp.core.deadline import checkpoint, report
from exactlp.core.errors import ExactLPError
from exactlp.core.vector import Vector, trusted_vector
from exactlp.lp.scaling import Scaling
from exactlp.lp.simplex.updates import Exchange, UpdatedSolver, slide
from exactlp.lp.vertex import Vertex
from exactlp.model.basis import BASIC, LOWER, UPPER
from exactlp.model.statistics import Statistics


class PivotBudgetSpent(ExactLPError):
    """The simplex method needed more pivots than it was allowed. `states` is where it stopped."""

    def __init__(self, states: np.ndarray) -> None:
        super().__init__("the simplex method used up its pivots")
        self.states = states


class Tableau(Vertex):
    """A basis whose values and reduced costs are kept up to date."""

    def __init__(self, start: Vertex, statistics: Statistics, budget: int | None = None) -> None:
        self._updates = UpdatedSolver(start.solver)
        super().__init__(start.form, start.states, self._updates)
        self.values, self.reduced_costs = start.values, start.reduced_costs
        self.scaling = Scaling(self.form)
        self._statistics = statistics
        self._last_pivot = None if budget is None else statistics.pivots + budget

    def exchange(self, exchange: Exchange, to_upper: bool) -> None:
        """Pivot. The leaving variable goes to its upper or its lower bound."""
        self._count_pivot()
        self._move(exchange.leaving, exchange.column, to_upper)
        self.reduced_costs = slide(self.reduced_costs, exchange.row, exchange.entering, 0)
        self.states[exchange.entering] = BASIC
        self._updates.exchange(exchange, self.states)

    def cross(self, variable: int, column: Vector) -> None:
        """Move one nonbasic variable, whose column is known, to its other bound."""
        self._count_pivot()
        self._move(variable, column, self.states[variable] == LOWER)

    def flip(self, variables: np.ndarray) -> None:
        """Move these nonbasic variables to their other bounds."""
        if len(variables):
            self.states[variables] = np.where(self.states[variables] == LOWER, UPPER, LOWER)
            self.values = self.solver.complete(self.form.resting_values(self.states))

    def forgive(self, variables: np.ndarray) -> None:
        """Change the costs of these nonbasic variables so that their reduced costs are zero."""
        numerators = self.reduced_costs.numerators.copy()
        numerators[variables] = 0
        self.reduced_costs = trusted_vector(numerators, self.reduced_costs.denominator)

    def restore_costs(self) -> None:
        """Undo `forgive`."""
        self.reduced_costs = self.solver.reduce(self.form.cost)

    def _move(self, variable: int, column: Vector, to_upper: bool) -> None:
        bounds = self.form.upper if to_upper else self.form.lower
        self.values = slide(self.values, column, variable, bounds[variable])
        self.states[variable] = UPPER if to_upper else LOWER

    def _count_pivot(self) -> None:
        checkpoint()
        if self._statistics.pivots == self._last_pivot:
            raise PivotBudgetSpent(self.states)
        self._statistics.pivots += 1
        report("simplex", f"pivot {self._statistics.pivots}")
