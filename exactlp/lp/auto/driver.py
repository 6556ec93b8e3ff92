"""The default method: follow guesses in floating point as far as they hold, then pivot exactly.

1. A very tall or wide program is solved in parts (`sifting/`), each by the steps below.
2. A dense program's basis is guessed by the homogeneous method on a multiprecision tableau.
3. Any other's is guessed in doubles (`routes.py`), and refined until it is exact (`refinement.py`).
4. If that fails, a few exact pivots follow; then an interior-point method that needs no help from
   doubles; and last as many exact pivots as it takes.

A step returns an `Answer` when it has a proof, and else the `Guess` for the next to start from.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from exactlp.core.choices import choose
from exactlp.core.vector import Vector, trusted_vector
from exactlp.floating import MethodFailure
from exactlp.lp.auto.elastic import ElasticForm
from exactlp.lp.auto.refinement import refine
from exactlp.lp.auto.routes import propose, resume
from exactlp.lp.auto.sifting.driver import sift
from exactlp.lp.floats import Guess, Scaling
from exactlp.lp.proof import Answer
from exactlp.lp.simplex.driver import pivot_from, solve_from
from exactlp.lp.simplex.rays import farkas_row, primal_ray
from exactlp.lp.simplex.revised import PivotBudgetSpent
from exactlp.lp.simplex.vertex import Vertex, vertex_near
from exactlp.lp.standard_form import StandardForm
from exactlp.model.certificate import Status
from exactlp.model.model import Model
from exactlp.model.statistics import Statistics

_LARGEST_TABLEAU = 1 << 22  # Entries. They take some 300 MB at the first precision.
_FEWEST_DENSE_ENTRIES = 7000  # Below this HiGHS ends before the multiprecision tableau is set up.
_FEW_PIVOTS, _MANY_PIVOTS = 3, 40  # Exact pivots, before an interior-point method is tried.


def solve_auto(model: Model, states: np.ndarray | None, statistics: Statistics) -> Answer:
    """Solve the model, from these states if there are any. They need not be a basis."""
    return sift(model, states, statistics, _solve_unsifted)


def _solve_unsifted(model: Model, states: np.ndarray | None, statistics: Statistics) -> Answer:
    form = StandardForm.of(model)
    states = None if states is None else form.settled(states)
    if is_dense := _is_dense(form):
        if states is not None and (answer := _by_few_pivots(form, states, statistics)):
            return answer
        outcome = _by_multiprecision(form, statistics)
        if not isinstance(outcome, Guess):
            return outcome
    outcome = _by_doubles(form, states, statistics)
    if not isinstance(outcome, Guess):
        return outcome
    try:
        return solve_from(
            form, outcome.states, statistics, None if is_dense else _pivot_limit(form)
        )
    except PivotBudgetSpent as spent:
        states = spent.states
    if choose("karmarkar_as_last_resort", _tableau_entries(form) > _LARGEST_TABLEAU):
        return _by_karmarkar(model, statistics)
    outcome = _by_multiprecision(form, statistics)
    if not isinstance(outcome, Guess):
        return outcome
    return solve_from(form, states if outcome.states is None else outcome.states, statistics)


def _tableau_entries(form: StandardForm) -> int:
    return int(form.matrix.shape[0] + np.count_nonzero(form.boxed)) * form.columns


def _is_dense(form: StandardForm) -> bool:
    """Whether a tableau is no larger than the program, so that extra precision costs little."""
    entries = _tableau_entries(form)
    is_small = form.matrix.nnz < _FEWEST_DENSE_ENTRIES
    return not is_small and entries <= min(2 * form.matrix.nnz, _LARGEST_TABLEAU)


def _pivot_limit(form: StandardForm) -> int:
    """The exact pivots that cost about what an interior point would: more, the sparser the form."""
    return min(_FEW_PIVOTS + _tableau_entries(form) // (1 + form.matrix.nnz), _MANY_PIVOTS)


def _by_doubles(
    form: StandardForm, states: np.ndarray | None, statistics: Statistics
) -> Answer | Guess:
    """The answer that a guess in doubles leads to without exact pivots, or else the last guess."""
    with statistics.stage("highs"):
        scaling = Scaling.where_needed(form)
        program = scaling.program()
    if states is not None:
        guess = resume(program, states, statistics)
        outcome = _prove(scaling, refine(scaling, guess, statistics, brief=True), statistics)
        if not isinstance(outcome, Guess):
            return outcome
    outcome = _prove(scaling, refine(scaling, propose(program, statistics), statistics), statistics)
    if isinstance(outcome, Guess) and outcome.status == Status.INFEASIBLE:
        outcome = _minimize_violation(scaling, outcome, statistics)
    return outcome


def _by_multiprecision(form: StandardForm, statistics: Statistics) -> Answer | Guess:
    """The answer at the end of the central path, or else the last guess."""
    states = None
    for guess in _path_guesses(form, statistics):
        states = guess.states
        if proof := _prove_infeasible(form, guess, statistics):
            return proof
        if (ray := _primal_ray(form, guess, statistics)) is not None:
            outcome = _by_multiprecision(_without_costs(form), statistics)
            if isinstance(outcome, Guess) or outcome[0].status == Status.INFEASIBLE:
                return outcome
            vertex = vertex_near(form, outcome[1])
            return form.unbounded(vertex.values, ray), vertex.states
        with suppress(PivotBudgetSpent):
            return solve_from(form, states, statistics, _FEW_PIVOTS)
    return Guess(states=states)


def _by_few_pivots(form: StandardForm, states: np.ndarray, statistics: Statistics) -> Answer | None:
    """The answer if it is a few exact pivots away. It gives up at once on more wrong signs."""
    with statistics.stage("exact solves"):
        start = vertex_near(form, states)
        wrong = len(start.primal_violations()[0])
        if wrong > _FEW_PIVOTS or wrong + len(start.dual_violations()) > _FEW_PIVOTS:
            return None
    with suppress(PivotBudgetSpent):
        return pivot_from(start, statistics, _FEW_PIVOTS)
    return None


def _path_guesses(form: StandardForm, statistics: Statistics) -> Iterator[Guess]:
    from exactlp.lp.interior.homogeneous import follow_path

    path = follow_path(form)
    while True:
        with statistics.stage("long floats"):
            try:
                guess = next(path)
            except (StopIteration, MethodFailure):
                return
        yield guess


def _by_karmarkar(model: Model, statistics: Statistics) -> Answer:
    from exactlp.lp.interior.driver import solve_interior
    from exactlp.lp.interior.karmarkar import Karmarkar

    return solve_interior(Karmarkar, model, statistics)


def _prove(scaling: Scaling, refined: Vertex | Guess, statistics: Statistics) -> Answer | Guess:
    """The answer that a refined guess stands for, or else the guess."""
    if isinstance(refined, Vertex):
        return refined.certificate(), refined.states
    form = scaling.form
    if (ray := _primal_ray(form, refined, statistics)) is not None:
        feasibility = Scaling.where_needed(_without_costs(form))
        vertex = refine(feasibility, Guess(Status.OPTIMAL, refined.states), statistics)
        if isinstance(vertex, Vertex):
            return form.unbounded(vertex.values, ray), vertex.states
    return _prove_infeasible(form, refined, statistics) or refined


def _prove_infeasible(form: StandardForm, guess: Guess, statistics: Statistics) -> Answer | None:
    if guess.status != Status.INFEASIBLE or guess.states is None or guess.witness is None:
        return None
    with statistics.stage("exact solves"):
        row = farkas_row(form, guess.states, guess.witness)
    return None if row is None else (form.infeasible(row), form.settled(guess.states))


def _primal_ray(form: StandardForm, guess: Guess, statistics: Statistics) -> Vector | None:
    if guess.status != Status.UNBOUNDED or guess.states is None or guess.witness is None:
        return None
    with statistics.stage("exact solves"):
        return primal_ray(vertex_near(form, guess.states), guess.witness)


def _without_costs(form: StandardForm) -> StandardForm:
    return replace(form, cost=np.zeros(form.size, dtype=np.int64))


def _minimize_violation(scaling: Scaling, guess: Guess, statistics: Statistics) -> Answer | Guess:
    """Settle a claim of infeasibility that came with no valid proof."""
    with statistics.stage("highs"):
        elastic = ElasticForm(scaling)
        elastic_scaling = Scaling.where_needed(elastic.form)
    first = propose(elastic_scaling.program(), statistics, feasible=True)
    least = refine(elastic_scaling, first, statistics)
    if least.states is None:
        return guess
    states = scaling.form.settled(elastic.original_states(least.states))
    if isinstance(least, Guess):
        return Guess(states=states)
    if least.values @ trusted_vector(elastic.form.cost) > 0:
        return elastic.form.infeasible(least.reduced_costs), states
    return _prove(scaling, refine(scaling, Guess(Status.OPTIMAL, states), statistics), statistics)
