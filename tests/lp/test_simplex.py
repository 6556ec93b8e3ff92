from fractions import Fraction
from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from exactlp.core.arrays.integers import compact
from exactlp.core.errors import SingularMatrixError, TimeLimitReached
from exactlp.core.process.deadline import deadline
from exactlp.lp.program import LinearProgram
from exactlp.lp.simplex import pricing
from exactlp.lp.simplex import revised as simplex
from exactlp.lp.simplex.driver import solve_simplex
from exactlp.lp.simplex.pricing import ascending_ties
from exactlp.lp.simplex.revised import PivotBudgetSpent
from exactlp.lp.simplex.vertex import BasisSolver, Vertex
from exactlp.lp.standard_form import StandardForm
from exactlp.model.basis import BASIC, LOWER
from exactlp.model.statistics import Statistics
from tests.helpers import small_programs
from tests.lp.lp_cases import BEALE, EDGE_CASES, answer, by_enumeration, known_model, same


@pytest.mark.parametrize("name", EDGE_CASES)
def test_edge_cases(name):
    program, wanted = EDGE_CASES[name]
    assert same(answer(solve_simplex, program), wanted)


@given(small_programs(max_rows=3, max_columns=3), st.data())
def test_any_start_agrees_with_enumeration(program, draws):
    size = sum(program.shape)
    states = np.array(draws.draw(st.lists(st.integers(0, 3), min_size=size, max_size=size)))
    wanted = by_enumeration(program)
    assert same(answer(solve_simplex, program), wanted)
    assert same(answer(solve_simplex, program, states), wanted)


@pytest.mark.parametrize(
    "name",
    ["netlib/afiro", "netlib/kb2", "netlib/boeing2", "infeasible/galenet", "infeasible/forest6"],
)
def test_public_models_from_the_slacks(data, expected, name):
    program, wanted = known_model(data, expected, name)
    assert same(answer(solve_simplex, program), wanted)


def test_an_optimal_start_needs_no_pivot():
    _, states = solve_simplex(BEALE, None, Statistics())
    statistics = Statistics()
    assert answer(solve_simplex, BEALE, states, statistics) == Fraction(-1, 20)
    assert statistics.pivots == 0


def test_a_singular_start_is_refused_by_a_vertex_and_repaired_by_the_method():
    program = LinearProgram([1, 2], [[1, 1], [2, 2]], row_lower=[1, 1])
    states = np.array([BASIC, BASIC, LOWER, LOWER])
    with pytest.raises(SingularMatrixError):
        Vertex(StandardForm.of(program), states).is_optimal()
    assert answer(solve_simplex, program, states) == 1


def test_a_spent_budget_leaves_states_to_go_on_from(data, expected):
    program, wanted = known_model(data, expected, "netlib/afiro")
    statistics = Statistics()
    with pytest.raises(PivotBudgetSpent) as spent:
        solve_simplex(program, None, statistics, budget=5)
    assert statistics.pivots == 5
    assert answer(solve_simplex, program, spent.value.states) == wanted


def test_the_deadline_stops_the_pivots():
    with deadline(0), pytest.raises(TimeLimitReached):
        solve_simplex(BEALE, None, Statistics())


def test_updates_stand_in_for_factorizations(data, expected, monkeypatch):
    program, wanted = known_model(data, expected, "netlib/sc50a")
    made = []
    monkeypatch.setattr(
        simplex, "BasisSolver", lambda *given: made.append(1) or BasisSolver(*given)
    )
    statistics = Statistics()
    assert answer(solve_simplex, program, None, statistics) == wanted
    assert len(made) < statistics.pivots / 3


def test_blands_rule_breaks_a_cycle(monkeypatch):
    """Dantzig's rule with ties to the lowest index cycles on Beale's example."""
    fell_back = []
    among_degenerate = pricing.Pricing.among_degenerate

    def lowest_tie(self, ties, *rest):
        among_degenerate(self, ties, *rest)
        fell_back.append(self._bland)
        return int(ties.min())

    monkeypatch.setattr(pricing.Pricing, "among_degenerate", lowest_tie)
    monkeypatch.setattr(pricing.Pricing, "update_weights", lambda *_: None)
    monkeypatch.setattr("exactlp.lp.floats.balancing_exponents", lambda *_: ([0] * 3, [0] * 4))
    assert answer(partial(solve_simplex, budget=100), BEALE) == Fraction(-1, 20)
    assert any(fell_back)


@given(
    st.lists(st.tuples(st.integers(0, 3), st.integers(-1, 1), st.integers(1, 4)), max_size=8),
    st.sampled_from([1, 10**15, 10**400]),
)
def test_ratios_are_grouped_in_exact_order(entries, scale):
    distances = [abs(whole * scale + nudge) for whole, nudge, _ in entries]
    rates = [rate for _, _, rate in entries]
    ratios = list(map(Fraction, distances, rates))
    groups = [sorted(group) for group in ascending_ties(compact(distances), compact(rates))]
    assert groups == [[i for i, r in enumerate(ratios) if r == v] for v in sorted(set(ratios))]
