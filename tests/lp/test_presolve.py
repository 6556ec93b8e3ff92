from hypothesis import given, settings

import exactlp as xl
from exactlp.lp.presolve.postsolve import column_values, postsolve
from exactlp.lp.presolve.rules import ALL_RULES, DUAL_SAFE_RULES, presolve
from exactlp.lp.program import program_from
from exactlp.lp.simplex.driver import solve_simplex
from exactlp.model.basis import BASIC
from exactlp.model.statistics import Statistics
from tests.helpers import small_programs


def pivots_from(model, states):
    statistics = Statistics()
    solve_simplex(model, states, statistics)
    return statistics.pivots


@settings(max_examples=150)
@given(small_programs(max_rows=5, max_columns=2))
def test_presolve_restores_proofs_and_bases(program):
    problem = presolve(program, DUAL_SAFE_RULES, 32)
    certificate, states = postsolve(
        problem, *solve_simplex(problem.reduced_model(), None, Statistics())
    )
    xl.check(program, certificate)
    if certificate.status == xl.Status.OPTIMAL:
        assert (states == BASIC).sum() == program.shape[0]
        assert pivots_from(program, states) == 0


def test_presolve_follows_a_chain_of_fixings():
    rows = [[2, 0, 0, 0], [1, 1, 0, 0], [0, 1, -3, 0], [1, 1, 1, 1], [0, 0, 1, 1]]
    program = xl.LinearProgram([1, 1, 1, 1], rows, [2, 3, None, 6, None], [2, 3, -1, None, None])
    model = presolve(program, DUAL_SAFE_RULES, 32).reduced_model()
    assert (model.shape, model.lower, model.row_lower) == ((1, 2), (1, 0), (3,))


@settings(max_examples=300)
@given(small_programs(max_rows=4, max_columns=3))
def test_all_rules_keep_the_status_and_the_optimum(program):
    problem = presolve(program, ALL_RULES, 32)
    reduced, whole = (
        program_from(problem.reduced_model()).solve("simplex"),
        program.solve("simplex"),
    )
    assert reduced.status == whole.status
    if whole.x is not None:
        x = [s + (j is not None and f * reduced.x[j]) for s, f, j in column_values(problem)]
        xl.check(program, xl.Certificate(whole.status, whole.objective, x, whole.duals))
