"""The dual simplex method with bounded variables.

A basic variable that is out of bounds leaves. With its tableau row r and the reduced costs d, the
entering variable has the least |d_j / r_j| among those that can move it towards its bound. Boxed
variables that come earlier are flipped to their other bounds, while some violation is left: the
long-step ratio test of Maros, "Computational techniques of the simplex method" (2003).
"""

import numpy as np
from gmpy2 import mpq, mpz

from exactlp.core.arrays.integers import multiply, subtract
from exactlp.core.vector import Vector
from exactlp.lp.simplex.pricing import EdgeLogs, Pricing, ascending_ties
from exactlp.lp.simplex.revised import Exchange, RevisedSimplex
from exactlp.model.basis import BASIC, UPPER, ZERO
from exactlp.model.certificate import Certificate


def dual_simplex(simplex: RevisedSimplex) -> Certificate | None:
    """From a dual feasible basis, pivot to a feasible one, or return the proof that none exists."""
    pricing = Pricing(simplex.states == BASIC)
    while True:
        candidates, excess = simplex.primal_violations()
        if len(candidates) == 0:
            return None
        best = pricing.best(candidates, simplex.scaling.value_logs(candidates, excess))
        leaving, too_high = int(candidates[best]), excess[best] > 0
        row = -simplex.row(leaving) if too_high else simplex.row(leaving)
        step = _long_step(simplex, row, mpq(abs(mpz(excess[best])), simplex.values.denominator))
        if step is None:
            return simplex.form.infeasible(row)
        passed, ties = step
        edge = EdgeLogs.of(row, leaving, simplex.scaling.cost_logs)
        entering = _choose(simplex, pricing, ties, leaving, edge)
        simplex.flip(passed)
        column = simplex.column(entering)
        simplex.exchange(Exchange(entering, leaving, column, row), too_high)
        crossing = EdgeLogs.of(column, leaving, simplex.scaling.value_logs)
        pricing.update_weights(leaving, entering, edge, crossing, simplex.states == BASIC)


def _long_step(
    simplex: RevisedSimplex, row: Vector, violation: mpq
) -> tuple[np.ndarray, np.ndarray] | None:
    """The ratio test: the variables to flip, and those tied to enter; None if nothing blocks.

    A boxed variable whose reduced cost changes sign can move to its other bound instead of
    entering, as long as such moves leave some of the violation.
    """
    form = simplex.form
    variables = simplex.movable_against(row)
    slope = violation * row.denominator
    passed = [variables[:0]]
    costs, rates = simplex.reduced_costs.numerators[variables], row.numerators[variables]
    for group in ascending_ties(costs, rates):
        ties = variables[group]
        if not form.boxed[ties].all():
            return np.concatenate(passed), ties
        widths = subtract(form.upper[ties], form.lower[ties])
        slope -= sum(multiply(np.abs(rates[group]), widths).tolist())
        if slope <= 0:
            return np.concatenate(passed), ties
        passed.append(ties)
    return None


def _choose(
    simplex: RevisedSimplex, pricing: Pricing, ties: np.ndarray, leaving: int, edge: EdgeLogs
) -> int:
    states = simplex.states
    if simplex.reduced_costs.numerators[ties[0]] != 0:
        return pricing.among_nondegenerate(ties, edge)
    if (states[ties] == ZERO).any():  # It never leaves again, so this cannot cycle.
        return int(ties[states[ties] == ZERO][0])
    return pricing.among_degenerate(
        ties, leaving, edge, states, lambda: np.where(states == UPPER, -1, 1)
    )
