"""Iterative refinement of a basis that is optimal only within HiGHS's tolerances.

Let x and d be the basis's exact values and reduced costs, with errors of size 1 / P and 1 / D.
The program

    minimize (D d) @ z   subject to   [N, -I] z = 0,   P (l - x) <= z <= P (u - x)

is the original, [N, -I] x = 0 with l <= x <= u, moved to the origin x and magnified by P. It has
the same bases, and the same optimal ones. But its errors are of size 1, so HiGHS sees them and
pivots them away. This is repeated until a basis is exactly optimal.

Gleixner, Steffy and Wolter, "Iterative refinement for linear programming" (2016).
"""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from exactlp.core.errors import SingularMatrixError
from exactlp.core.process.deadline import report
from exactlp.floating import MethodFailure
from exactlp.lp.auto.routes import propose, warm_pivots
from exactlp.lp.auto.substitution import without_near_dependencies
from exactlp.lp.floats import FloatProgram, Guess, Scaling
from exactlp.lp.highs.session import DEVEX, INTERIOR, SIMPLEX, TIGHT, Options
from exactlp.lp.highs.solve import run_highs
from exactlp.lp.simplex.vertex import Vertex, trusting_solver, vertex_near
from exactlp.model.certificate import Status
from exactlp.model.statistics import Statistics

_ROUNDS, _BRIEF_ROUNDS = 30, 4
# A magnified program is cut down to these sizes, beside errors of size 1. The nearby bound is for
# the interior-point method, which is slow if the feasible set is huge.
_LARGEST_COST, _LARGEST_BOUND, _NEARBY_BOUND = 1e9, 1e12, 1e4
_OPTIONS = SIMPLEX | TIGHT | DEVEX
_RESCALED: Options = {
    "simplex_scale_strategy": 4
}  # By the largest entries, which HiGHS never skips.
_LOOSE: Options = {"primal_feasibility_tolerance": 1e-6, "dual_feasibility_tolerance": 1e-6}


class Errors(NamedTuple):
    """The binary logarithms of the worst primal and dual violation; minus infinity for none."""

    primal: float
    dual: float


def refine(
    scaling: Scaling,
    guess: Guess,
    statistics: Statistics,
    substitutions: int = 3,
    brief: bool = False,
) -> Vertex | Guess:
    """The exactly optimal vertex that an optimal guess leads to, or else the last guess.

    Each round solves the basis exactly, and has HiGHS correct it on the magnified program. `zooms`
    is (log2 P, log2 D); a round updates P if there is a primal error, and otherwise D. It gives up
    when a basis repeats or the rounds run out.

    `substitutions` limits the calls of `_refine_substituted`. With `brief` there are none, and only
    a few rounds of a few pivots.
    """
    seen: set[bytes] = set()
    zooms = (0, 0)
    while guess.status == Status.OPTIMAL and guess.states is not None:
        states = scaling.form.settled(guess.states)
        if len(seen) == (_BRIEF_ROUNDS if brief else _ROUNDS) or states.tobytes() in seen:
            return Guess(states=states)
        seen.add(states.tobytes())
        with statistics.stage("exact solves"):
            vertex = vertex_near(scaling.form, states, trusting_solver)
            errors = _errors(scaling, vertex)
        if max(errors) == -np.inf:
            return vertex
        report("refinement", f"errors 2^{errors.primal:.0f} and 2^{errors.dual:.0f}")
        if substitutions and not brief and errors.primal == -np.inf:
            substitutions -= 1
            if better := _refine_substituted(scaling, vertex, statistics, substitutions):
                guess = better
                continue
        with statistics.stage("refinement"):
            # Magnifying both sides in one round can be more than floating point holds.
            if errors.primal > -np.inf:
                zooms = (max(-round(errors.primal), 0), zooms[1])
            else:
                zooms = (zooms[0], max(-round(errors.dual), 0))
            guess = _correct(_magnified(scaling, vertex, *zooms), vertex.states, brief)
        if guess.states is None:
            return Guess(states=vertex.states)
    return guess


def _refine_substituted(
    scaling: Scaling, vertex: Vertex, statistics: Statistics, substitutions: int
) -> Guess | None:
    """The optimal basis of the program without the near dependencies that this vertex shows."""
    changed = None
    with statistics.stage("refinement"), suppress(SingularMatrixError, MethodFailure):
        changed = without_near_dependencies(scaling, vertex)
    if changed is None:
        return None
    guess = propose(changed.program(), statistics, feasible=True)
    refined = refine(changed, guess, statistics, substitutions)
    return Guess(Status.OPTIMAL, refined.states) if isinstance(refined, Vertex) else None


def _correct(program: FloatProgram, states: np.ndarray, brief: bool) -> Guess:
    """Solve the magnified program by HiGHS, starting with a few pivots from the basis `states`.

    If that gives no status, and unless `brief`, try the interior-point method, then many pivots.
    """
    few = _OPTIONS | {"simplex_iteration_limit": warm_pivots(program)}
    # Rounding errors can break a run, or pass for a ray. A true ray shows under any options.
    for options in (few, few | _RESCALED, few | _RESCALED | _LOOSE):
        guess = run_highs(program, states, options)
        if guess.states is not None and guess.status in (Status.OPTIMAL, None):
            break
    if guess.status is not None or brief:
        return guess
    # A degenerate vertex with many errors is as hard as a new program, but its optimum is near
    # z = 0, so the bounds can be drawn in.
    limit = {"simplex_iteration_limit": 1000 + 2 * len(states)}
    nearby = program.clipped(_LARGEST_COST, _NEARBY_BOUND)
    fresh = run_highs(nearby, None, INTERIOR | limit | {"presolve": "off"})
    if fresh.status == Status.OPTIMAL and fresh.states is not None:
        return fresh
    return run_highs(program, states, _OPTIONS | limit)


def _errors(scaling: Scaling, vertex: Vertex) -> Errors:
    """The vertex's worst violations, measured in the scaled program that HiGHS sees."""
    costs, wrong = vertex.reduced_costs, vertex.dual_violations()
    primal = scaling.value_logs(*vertex.primal_violations(), vertex.values.denominator)
    dual = scaling.cost_logs(wrong, costs.numerators[wrong], costs.denominator)
    return Errors(*(logs.max(initial=-np.inf) for logs in (primal, dual)))


def _magnified(scaling: Scaling, vertex: Vertex, value_zoom: int, cost_zoom: int) -> FloatProgram:
    """The program for z in doubles, with P = 2**value_zoom and D = 2**cost_zoom."""
    everything = np.arange(scaling.form.size)
    below, above = (
        scaling.values(vertex.slack(everything, upward), vertex.values.denominator, value_zoom)
        for upward in (everything < 0, everything >= 0)
    )
    costs = scaling.costs(
        vertex.reduced_costs.numerators, vertex.reduced_costs.denominator, cost_zoom
    )
    costs[scaling.form.fixed] = 0
    return scaling.assemble(costs, -below, above).clipped(_LARGEST_COST, _LARGEST_BOUND)
