"""Iterative refinement (Gleixner, Steffy and Wolter 2016), on bases.

A basis that is optimal to HiGHS may be off by less than its tolerances. Move the origin to that
vertex, take its reduced costs for costs, and magnify both until the errors are of size 1. This is
the same program, but now HiGHS sees the errors and pivots them away.
"""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from exactlp.core.errors import SingularMatrixError
from exactlp.core.process.deadline import report
from exactlp.floating import Stalled
from exactlp.lp.guided.estimate import PRECISION_BITS, EstimatingSolver
from exactlp.lp.guided.floats import FloatProgram, FloatView
from exactlp.lp.guided.highs import INTERIOR, PLAIN, TIGHT, Guess, Plan, run_highs
from exactlp.lp.guided.routes import propose, warm_pivots
from exactlp.lp.guided.substitution import without_near_dependencies
from exactlp.lp.simplex.vertex import BasisSolver, Vertex, trusting_solver, vertex_near
from exactlp.model.basis import BASIC
from exactlp.model.certificate import Status
from exactlp.model.statistics import Statistics

_ROUNDS, _BRIEF_ROUNDS = 30, 4
_DEAR, _DEAR_IF_SUSPECT = 15_000, 1000
_NOISE_BITS = PRECISION_BITS - 60
_LARGEST_COST = 1e9
_LARGEST_BOUND, _NEARBY_BOUND = 1e12, 1e4
_OPTIONS = PLAIN | TIGHT | {"simplex_dual_edge_weight_strategy": 1}  # Devex is free to set up.
_RESCALED: Plan = {"simplex_scale_strategy": 4}  # By the largest entries, which HiGHS never skips.
_LOOSE: Plan = {"primal_feasibility_tolerance": 1e-6, "dual_feasibility_tolerance": 1e-6}


class Errors(NamedTuple):
    """The binary logarithms of the worst primal and dual violation; minus infinity for none."""

    primal: float
    dual: float


def refine(
    view: FloatView,
    guess: Guess,
    statistics: Statistics,
    substitutions: int = 3,
    brief: bool = False,
) -> Vertex | Guess:
    """The exactly optimal vertex that an optimal guess leads to, or else the last guess.

    To be `brief` is to make a few rounds of a few pivots, and never to solve afresh.
    """
    seen: set[bytes] = set()
    zooms = (0, 0)
    while guess.status == Status.OPTIMAL and guess.states is not None:
        states = view.form.settled(guess.states)
        if len(seen) == (_BRIEF_ROUNDS if brief else _ROUNDS) or states.tobytes() in seen:
            return Guess(states=states)
        seen.add(states.tobytes())
        vertex, errors = _examine(view, states, len(seen) > 1, statistics)
        if max(errors) == -np.inf:
            return vertex
        report("refinement", f"errors 2^{errors.primal:.0f} and 2^{errors.dual:.0f}")
        if substitutions and not brief and errors.primal == -np.inf:
            substitutions -= 1
            if better := _refine_substituted(view, vertex, statistics, substitutions):
                guess = better
                continue
        with statistics.stage("refinement"):
            # Magnifying both sides in one round can be more than floating point holds.
            if errors.primal > -np.inf:
                zooms = (max(-round(errors.primal), 0), zooms[1])
            else:
                zooms = (zooms[0], max(-round(errors.dual), 0))
            guess = _correct(_magnified(view, vertex, *zooms), vertex.states, brief)
        if guess.states is None:
            return Guess(states=vertex.states)
    return guess


def _refine_substituted(
    view: FloatView, vertex: Vertex, statistics: Statistics, substitutions: int
) -> Guess | None:
    """The optimal basis of the program without the near dependencies that this vertex shows."""
    changed = None
    with statistics.stage("refinement"), suppress(SingularMatrixError, Stalled):
        changed = without_near_dependencies(view, vertex)
    if changed is None:
        return None
    guess = propose(changed.program(), statistics, feasible=True)
    refined = refine(changed, guess, statistics, substitutions)
    return Guess(Status.OPTIMAL, refined.states) if isinstance(refined, Vertex) else None


def _correct(program: FloatProgram, states: np.ndarray, brief: bool) -> Guess:
    """HiGHS's answer by a few pivots, or else by the interior-point method, or by many pivots."""
    few = _OPTIONS | {"simplex_iteration_limit": warm_pivots(program)}
    # Rounding errors can break a run, or pass for a ray. A true ray shows under any options.
    for options in (few, few | _RESCALED, few | _RESCALED | _LOOSE):
        guess = run_highs(program, states, options)
        if guess.states is not None and guess.status in (Status.OPTIMAL, None):
            break
    if guess.status is not None or brief:
        return guess
    # Errors all over a degenerate vertex make a new problem of full size, with its answer near.
    limit = {"simplex_iteration_limit": 1000 + 2 * len(states)}
    nearby = program.clipped(_LARGEST_COST, _NEARBY_BOUND)
    fresh = run_highs(nearby, None, INTERIOR | limit | {"presolve": "off"})
    if fresh.status == Status.OPTIMAL and fresh.states is not None:
        return fresh
    return run_highs(program, states, _OPTIONS | limit)


def _examine(
    view: FloatView, states: np.ndarray, suspect: bool, statistics: Statistics
) -> tuple[Vertex, Errors]:
    """The vertex and its errors. It is exact unless an estimate already shows errors."""
    if _core_entries(view, states) > (_DEAR_IF_SUSPECT if suspect else _DEAR):
        with statistics.stage("estimates"), suppress(SingularMatrixError, Stalled):
            vertex = Vertex(view.form, states, BasisSolver(view.form, states, EstimatingSolver))
            errors = _errors(view, vertex, -_NOISE_BITS)
            if max(errors) > -np.inf:
                return vertex, errors
    with statistics.stage("exact solves"):
        vertex = vertex_near(view.form, states, trusting_solver)
        return vertex, _errors(view, vertex, -np.inf)


def _core_entries(view: FloatView, states: np.ndarray) -> int:
    """The kernel's entries beyond a few a column: a sign that its exact solution will be long."""
    matrix = view.form.matrix
    basic, tight = states[: view.form.columns] == BASIC, states[view.form.columns :] != BASIC
    entries = np.count_nonzero(basic[matrix.indices] & tight[matrix.row_indices])
    return int(entries - 4 * np.count_nonzero(basic))


def _errors(view: FloatView, vertex: Vertex, noise: float) -> Errors:
    costs, wrong = vertex.reduced_costs, vertex.dual_violations()
    primal = view.value_logs(*vertex.primal_violations(), vertex.values.denominator)
    dual = view.cost_logs(wrong, costs.numerators[wrong], costs.denominator)
    return Errors(*(logs[logs > noise].max(initial=-np.inf) for logs in (primal, dual)))


def _magnified(view: FloatView, vertex: Vertex, value_zoom: int, cost_zoom: int) -> FloatProgram:
    everything = np.arange(view.form.size)
    below, above = (
        view.values(vertex.room(everything, upward), vertex.values.denominator, value_zoom)
        for upward in (everything < 0, everything >= 0)
    )
    costs = view.costs(vertex.reduced_costs.numerators, vertex.reduced_costs.denominator, cost_zoom)
    costs[view.form.fixed] = 0
    return view.assemble(costs, -below, above).clipped(_LARGEST_COST, _LARGEST_BOUND)
