"""The state of the revised simplex method: a basis, its values and its reduced costs, all exact.

No tableau is stored. A pivot solves for one column and one row of it, and with those it updates

    x <- x + theta column,    d <- d - (d_entering / row_entering) row.

The basis is held in the product form of the inverse (Dantzig and Orchard-Hays 1954): one
factorization, and the pivots since then, which are applied to each solution in turn.
"""

from typing import NamedTuple, cast

import numpy as np
from gmpy2 import gcd, mpz

from exactlp.core.arrays.integers import add, compact, least_denominator, multiply
from exactlp.core.errors import ExactLPError
from exactlp.core.process.deadline import checkpoint, report
from exactlp.core.types import Integer
from exactlp.core.vector import Vector, trusted_vector
from exactlp.lp.floats import Scaling
from exactlp.lp.simplex.vertex import BasisSolver, Vertex, trusting_solver
from exactlp.lp.standard_form import scatter
from exactlp.model.basis import BASIC, LOWER, UPPER
from exactlp.model.statistics import Statistics

# When to factorize again. Costs are in operations on short integers, so that runs are repeatable.
_WORK_PER_UPDATE = 200
_WORK_PER_FACTORIZATION = 3000
_SHORT_BITS = 700  # From this length on, the cost of an operation grows with its operands.


def eliminate_along(vector: Vector, along: Vector, index: int, target: Integer) -> Vector:
    """The vector plus the multiple of `along` that makes its entry `index` equal `target`."""
    gap = mpz(target) * vector.denominator - mpz(vector.numerators[index])
    if gap == 0:
        return vector
    pivot = mpz(along.numerators[index])
    shared = gcd(gap, pivot)
    gap, pivot = gap // shared, pivot // shared
    support = np.flatnonzero(vector.numerators.astype(bool) | along.numerators.astype(bool))
    entries = add(
        multiply(vector.numerators[support], pivot), multiply(along.numerators[support], gap)
    )
    entries, denominator = least_denominator(entries, vector.denominator * pivot)
    return trusted_vector(scatter(len(vector), support, compact(entries)), denominator)


class Exchange(NamedTuple):
    """One pivot, with the tableau column and row that it used."""

    entering: int
    leaving: int
    column: Vector
    row: Vector


class ProductForm:
    """A BasisSolver for the basis reached by some exchanges from the factorized one.

    An update costs more the longer the numbers are. Once the updates have cost as much as a
    factorization would, the next exchange makes a new one.
    """

    def __init__(self, base: BasisSolver) -> None:
        self._base = base
        self._exchanges: list[Exchange] = []
        self._work = 0.0

    def complete(self, values: np.ndarray) -> Vector:
        """The solution of the rows that agrees with `values` on the nonbasic variables."""
        result = self._base.complete(values)
        for exchange in self._exchanges:
            result = self._apply(
                result, exchange.column, exchange.leaving, values[exchange.leaving]
            )
        return result

    def reduce(self, costs: np.ndarray) -> Vector:
        """The costs less the combination of rows that makes them zero on the basic variables."""
        result = self._base.reduce(costs)
        for exchange in self._exchanges:
            result = self._apply(result, exchange.row, exchange.entering, 0)
        return result

    def exchange(self, exchange: Exchange, states: np.ndarray) -> None:
        """Follow a pivot that led to these states."""
        allowance = _WORK_PER_FACTORIZATION + self._base.kernel.nnz
        if self._work + _update_work(exchange.column) + _update_work(exchange.row) <= allowance:
            self._exchanges.append(exchange)
        else:
            self._base = BasisSolver(self._base.form, states, trusting_solver)
            self._exchanges, self._work = [], 0.0

    def _apply(self, vector: Vector, along: Vector, index: int, target: Integer) -> Vector:
        checkpoint()
        result = eliminate_along(vector, along, index, target)
        self._work += 10 if result is vector else _update_work(result)
        return result


def _update_work(vector: Vector) -> float:
    if vector.numerators.dtype != object:
        return _WORK_PER_UPDATE + len(vector) / 50
    length = 1 + vector.denominator.bit_length() / _SHORT_BITS
    return _WORK_PER_UPDATE + len(vector) / 5 + np.count_nonzero(vector.numerators) * length**1.6


class PivotBudgetSpent(ExactLPError):
    """The simplex method needed more pivots than it was allowed. `states` is where it stopped."""

    def __init__(self, states: np.ndarray) -> None:
        super().__init__("the simplex method used up its pivots")
        self.states = states


class RevisedSimplex(Vertex):
    """A basis whose values and reduced costs are kept up to date."""

    def __init__(self, start: Vertex, statistics: Statistics, budget: int | None = None) -> None:
        self._updates = ProductForm(cast(BasisSolver, start.solver))
        super().__init__(start.form, start.states, self._updates)
        self.values, self.reduced_costs = start.values, start.reduced_costs
        self.scaling = Scaling(self.form)
        self._statistics = statistics
        self._last_pivot = None if budget is None else statistics.pivots + budget

    def exchange(self, exchange: Exchange, to_upper: bool) -> None:
        """Pivot. The leaving variable goes to its upper or its lower bound."""
        self._count_pivot()
        self._move(exchange.leaving, exchange.column, to_upper)
        self.reduced_costs = eliminate_along(self.reduced_costs, exchange.row, exchange.entering, 0)
        self.states[exchange.entering] = BASIC
        self._updates.exchange(exchange, self.states)

    def flip_along(self, variable: int, column: Vector) -> None:
        """Move one nonbasic variable, whose column is known, to its other bound."""
        self._count_pivot()
        self._move(variable, column, self.states[variable] == LOWER)

    def flip(self, variables: np.ndarray) -> None:
        """Move these nonbasic variables to their other bounds."""
        if len(variables):
            self.states[variables] = np.where(self.states[variables] == LOWER, UPPER, LOWER)
            self.values = self.solver.complete(self.form.nonbasic_values(self.states))

    def shift_costs(self, variables: np.ndarray) -> None:
        """Change the costs of these nonbasic variables so that their reduced costs are zero."""
        numerators = self.reduced_costs.numerators.copy()
        numerators[variables] = 0
        self.reduced_costs = trusted_vector(numerators, self.reduced_costs.denominator)

    def restore_costs(self) -> None:
        """Undo `shift_costs`."""
        self.reduced_costs = self.solver.reduce(self.form.cost)

    def _move(self, variable: int, column: Vector, to_upper: bool) -> None:
        bounds = self.form.upper if to_upper else self.form.lower
        self.values = eliminate_along(self.values, column, variable, bounds[variable])
        self.states[variable] = UPPER if to_upper else LOWER

    def _count_pivot(self) -> None:
        checkpoint()
        if self._statistics.pivots == self._last_pivot:
            raise PivotBudgetSpent(self.states)
        self._statistics.pivots += 1
        report("simplex", f"pivot {self._statistics.pivots}")
