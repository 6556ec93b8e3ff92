"""The primal simplex method with bounded variables."""

import numpy as np

from exactlp.lp.simplex.pricing import Pricing, Sketch, ascending_ties
from exactlp.lp.simplex.tableau import Exchange, Tableau
from exactlp.model.basis import BASIC
from exactlp.model.certificate import Certificate


def primal_simplex(tableau: Tableau) -> Certificate:
    """From a feasible basis, pivot to an optimal one or to an edge that never ends."""
    pricing = Pricing(tableau.states != BASIC)
    while len(candidates := tableau.dual_violations()):
        slopes = tableau.reduced_costs.numerators[candidates]
        best = pricing.best(candidates, tableau.scaling.cost_logs(candidates, slopes))
        entering = int(candidates[best])
        column = tableau.column(entering) if slopes[best] < 0 else -tableau.column(entering)
        edge = Sketch.of(column, entering, tableau.scaling.value_logs)
        leaving = _blocker(tableau, pricing, entering, column.numerators, edge)
        if leaving is None:
            return tableau.form.unbounded(tableau.values, column)
        if leaving == entering:
            tableau.cross(entering, column)
            continue
        row = tableau.row(leaving)
        tableau.exchange(Exchange(entering, leaving, column, row), column.numerators[leaving] > 0)
        crossing = Sketch.of(row, entering, tableau.scaling.cost_logs)
        pricing.reweigh(entering, leaving, edge, crossing, tableau.states != BASIC)
    return tableau.certificate()


def _blocker(
    tableau: Tableau, pricing: Pricing, entering: int, speeds: np.ndarray, edge: Sketch
) -> int | None:
    """The ratio test: a variable that is first to reach a bound, the entering one included."""
    form = tableau.form
    bounded = np.where(edge.signs > 0, form.has_upper[edge.support], form.has_lower[edge.support])
    variables = edge.support[bounded]
    room = tableau.room(variables, edge.signs[bounded] > 0)
    first = next(ascending_ties(room, speeds[variables]), None)
    if first is None:
        return None
    ties = variables[first]
    if room[first[0]] != 0:
        return pricing.after_progress(ties, edge)
    if form.fixed[ties].any():  # It never enters again, so this cannot cycle.
        return int(ties[form.fixed[ties]][0])
    return pricing.in_stall(ties, entering, edge, tableau.states, lambda: _inward(tableau))


def _inward(tableau: Tableau) -> np.ndarray:
    capped = np.flatnonzero(tableau.form.has_upper)
    signs = np.ones(tableau.form.size)
    signs[capped[tableau.room(capped, np.ones(len(capped), dtype=bool)) == 0]] = -1
    return signs
