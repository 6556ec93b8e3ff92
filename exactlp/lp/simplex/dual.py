"""The dual simplex method with bounded variables and long steps."""

import numpy as np
from gmpy2 import mpq, mpz

from exactlp.core.arrays.integers import multiply, subtract
from exactlp.core.vector import Vector
from exactlp.lp.simplex.pricing import Pricing, Sketch, ascending_ties
from exactlp.lp.simplex.tableau import Exchange, Tableau
from exactlp.model.basis import BASIC, UPPER, ZERO
from exactlp.model.certificate import Certificate


def dual_simplex(tableau: Tableau) -> Certificate | None:
    """From a dual feasible basis, pivot to a feasible one, or return the proof that none exists."""
    pricing = Pricing(tableau.states == BASIC)
    while True:
        candidates, excess = tableau.primal_violations()
        if len(candidates) == 0:
            return None
        best = pricing.best(candidates, tableau.scaling.value_logs(candidates, excess))
        leaving, too_high = int(candidates[best]), excess[best] > 0
        row = -tableau.row(leaving) if too_high else tableau.row(leaving)
        step = _long_step(tableau, row, mpq(abs(mpz(excess[best])), tableau.values.denominator))
        if step is None:
            return tableau.form.infeasible(row)
        passed, ties = step
        edge = Sketch.of(row, leaving, tableau.scaling.cost_logs)
        entering = _choose(tableau, pricing, ties, leaving, edge)
        tableau.flip(passed)
        column = tableau.column(entering)
        tableau.exchange(Exchange(entering, leaving, column, row), too_high)
        crossing = Sketch.of(column, leaving, tableau.scaling.value_logs)
        pricing.reweigh(leaving, entering, edge, crossing, tableau.states == BASIC)


def _long_step(
    tableau: Tableau, row: Vector, violation: mpq
) -> tuple[np.ndarray, np.ndarray] | None:
    """The ratio test: the variables to flip, and those tied to enter; None if nothing blocks.

    A boxed variable whose reduced cost changes sign can move to its other bound instead of
    entering, as long as such moves leave some of the violation.
    """
    form = tableau.form
    variables = tableau.movable_against(row)
    slope = violation * row.denominator
    passed = [variables[:0]]
    costs, speeds = tableau.reduced_costs.numerators[variables], row.numerators[variables]
    for group in ascending_ties(costs, speeds):
        ties = variables[group]
        if not form.boxed[ties].all():
            return np.concatenate(passed), ties
        widths = subtract(form.upper[ties], form.lower[ties])
        slope -= sum(multiply(np.abs(speeds[group]), widths).tolist())
        if slope <= 0:
            return np.concatenate(passed), ties
        passed.append(ties)
    return None


def _choose(
    tableau: Tableau, pricing: Pricing, ties: np.ndarray, leaving: int, edge: Sketch
) -> int:
    states = tableau.states
    if tableau.reduced_costs.numerators[ties[0]] != 0:
        return pricing.after_progress(ties, edge)
    if (states[ties] == ZERO).any():  # It never leaves again, so this cannot cycle.
        return int(ties[states[ties] == ZERO][0])
    return pricing.in_stall(ties, leaving, edge, states, lambda: np.where(states == UPPER, -1, 1))
