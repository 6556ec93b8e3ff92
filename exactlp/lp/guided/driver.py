"""The guided method: follow HiGHS's guess as far as it holds, and finish with exact pivots."""

from dataclasses import replace

import numpy as np

from exactlp.core.vector import trusted_vector
from exactlp.lp.guided.floats import FloatView
from exactlp.lp.guided.highs import Guess, propose
from exactlp.lp.guided.precise import pivot_precisely, suits_dense_tableau
from exactlp.lp.guided.rays import ElasticForm, endless_edge, impossible_row
from exactlp.lp.guided.refinement import refine
from exactlp.lp.simplex.driver import solve_from
from exactlp.lp.simplex.form import StandardForm
from exactlp.lp.simplex.tableau import PivotBudgetSpent
from exactlp.lp.simplex.vertex import Vertex, vertex_near
from exactlp.model.certificate import Certificate, Status
from exactlp.model.model import Model
from exactlp.model.statistics import Statistics

Answer = tuple[Certificate, np.ndarray]

_LONG_FLOAT_BITS = (256, 1024, 4096)
_FEW_EXACT_PIVOTS = 5


def solve_guided(model: Model, states: np.ndarray | None, statistics: Statistics) -> Answer:
    """Solve the model, from these states if there are any. They need not be a basis."""
    with statistics.stage("highs"):
        view = FloatView(StandardForm.of(model))
        guess = propose(view, None if states is None else view.form.settled(states))
    outcome = _prove(view, guess, statistics)
    if isinstance(outcome, Guess) and outcome.status == Status.INFEASIBLE:
        outcome = _minimize_violation(view, outcome, statistics)
    if not isinstance(outcome, Guess):
        return outcome
    return _repair(view.form, outcome.states, statistics)


def _repair(form: StandardForm, states: np.ndarray | None, statistics: Statistics) -> Answer:
    """Finish by exact pivots. Where a few are not enough, ever longer floats lead the way."""
    for bits in _LONG_FLOAT_BITS if suits_dense_tableau(form) else ():
        try:
            return solve_from(form, states, statistics, _FEW_EXACT_PIVOTS)
        except PivotBudgetSpent as spent:
            with statistics.stage("long floats"):
                states = pivot_precisely(form, spent.states, bits)
    return solve_from(form, states, statistics)


def _prove(view: FloatView, guess: Guess, statistics: Statistics) -> Answer | Guess:
    """The answer that a guess leads to without exact pivots, or else the last guess."""
    form, refined = view.form, refine(view, guess, statistics)
    if isinstance(refined, Vertex):
        return refined.certificate(), refined.states
    if refined.states is None or refined.witness is None:
        return refined
    if refined.status == Status.UNBOUNDED:
        return _prove_unbounded(form, refined.states, refined.witness, statistics) or refined
    with statistics.stage("exact solves"):
        row = impossible_row(form, refined.states, refined.witness)
    return refined if row is None else (form.infeasible(row), form.settled(refined.states))


def _prove_unbounded(
    form: StandardForm, states: np.ndarray, witness: int, statistics: Statistics
) -> Answer | None:
    with statistics.stage("exact solves"):
        vertex = vertex_near(form, states)
        ray = endless_edge(vertex, witness)
    if ray is None:
        return None
    if not vertex.is_feasible():
        aimless = FloatView(replace(form, cost=np.zeros(form.size, dtype=np.int64)))
        feasible = refine(aimless, Guess(Status.OPTIMAL, vertex.states), statistics)
        if isinstance(feasible, Guess):
            return None
        vertex = feasible
    return form.unbounded(vertex.values, ray), vertex.states


def _minimize_violation(view: FloatView, guess: Guess, statistics: Statistics) -> Answer | Guess:
    """Settle a claim of infeasibility that came with no valid proof."""
    with statistics.stage("highs"):
        elastic = ElasticForm(view)
        elastic_view = FloatView(elastic.form)
        first = propose(elastic_view, None, feasible=True)
    least = refine(elastic_view, first, statistics)
    if least.states is None:
        return guess
    states = view.form.settled(elastic.original_states(least.states))
    if isinstance(least, Guess):
        return Guess(states=states)
    if least.values @ trusted_vector(elastic.form.cost) > 0:
        return elastic.form.infeasible(least.reduced_costs), states
    return _prove(view, Guess(Status.OPTIMAL, states), statistics)
