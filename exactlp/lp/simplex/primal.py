"""The primal simplex method with bounded variables.

A nonbasic variable whose reduced cost has the wrong sign enters. Along its tableau column a, the
variable with the least slack_i / |a_i| reaches its bound first, and leaves. If none does, the
column is a primal ray. Chvatal, "Linear programming" (1983), chapter 8.
"""

import numpy as np

from exactlp.lp.simplex.pricing import EdgeLogs, Pricing, ascending_ties
from exactlp.lp.simplex.revised import Exchange, RevisedSimplex
from exactlp.model.basis import BASIC
from exactlp.model.certificate import Certificate


def primal_simplex(simplex: RevisedSimplex) -> Certificate:
    """From a feasible basis, pivot to an optimal one or to a primal ray."""
    pricing = Pricing(simplex.states != BASIC)
    while len(candidates := simplex.dual_violations()):
        slopes = simplex.reduced_costs.numerators[candidates]
        best = pricing.best(candidates, simplex.scaling.cost_logs(candidates, slopes))
        entering = int(candidates[best])
        column = simplex.column(entering) if slopes[best] < 0 else -simplex.column(entering)
        edge = EdgeLogs.of(column, entering, simplex.scaling.value_logs)
        leaving = _blocker(simplex, pricing, entering, column.numerators, edge)
        if leaving is None:
            return simplex.form.unbounded(simplex.values, column)
        if leaving == entering:
            simplex.flip_along(entering, column)
            continue
        row = simplex.row(leaving)
        simplex.exchange(Exchange(entering, leaving, column, row), column.numerators[leaving] > 0)
        crossing = EdgeLogs.of(row, entering, simplex.scaling.cost_logs)
        pricing.update_weights(entering, leaving, edge, crossing, simplex.states != BASIC)
    return simplex.certificate()


def _blocker(
    simplex: RevisedSimplex, pricing: Pricing, entering: int, rates: np.ndarray, edge: EdgeLogs
) -> int | None:
    """The ratio test: a variable that is first to reach a bound, the entering one included."""
    form = simplex.form
    bounded = np.where(edge.signs > 0, form.has_upper[edge.support], form.has_lower[edge.support])
    variables = edge.support[bounded]
    slack = simplex.slack(variables, edge.signs[bounded] > 0)
    first = next(ascending_ties(slack, rates[variables]), None)
    if first is None:
        return None
    ties = variables[first]
    if slack[first[0]] != 0:
        return pricing.among_nondegenerate(ties, edge)
    if form.fixed[ties].any():  # It never enters again, so this cannot cycle.
        return int(ties[form.fixed[ties]][0])
    return pricing.among_degenerate(ties, entering, edge, simplex.states, lambda: _inward(simplex))


def _inward(simplex: RevisedSimplex) -> np.ndarray:
    capped = np.flatnonzero(simplex.form.has_upper)
    signs = np.ones(simplex.form.size)
    signs[capped[simplex.slack(capped, np.ones(len(capped), dtype=bool)) == 0]] = -1
    return signs
