"""Auditing a PuLP problem."""

import pytest
from gmpy2 import mpq

import exactlp as xl

pulp = pytest.importorskip("pulp")
IS_PULP_4 = hasattr(pulp, "LpSolveStatus")
pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")


def bakery(category="Continuous", oven=0.7):
    problem = pulp.LpProblem("bakery", pulp.LpMaximize)
    bread, buns = (problem.add_variable(name, 0, 4, category) for name in ("bread", "buns"))
    problem += 3 * bread + buns + 10
    problem += 0.3 * bread + 0.2 * buns <= oven, "oven"
    return problem, bread, buns


def test_an_answer_is_judged_and_left_in_place():
    problem, bread, _ = bakery()
    problem.solve(pulp.HiGHS(msg=False))
    before = problem.toDict()
    audit = xl.verify(problem)
    assert (audit.verdict, audit.optimum) == ("rounding error", 17)
    assert "HiGHS" in str(audit) and problem.toDict() == before
    bread.varValue = 3
    audit = xl.verify(problem)
    assert audit.verdict == "wrong"
    assert [fault[:2] for fault in audit.violations] == [("oven", mpq(1, 5))]


def test_the_eight_digits_of_cbc_are_rounding():
    solvers = [getattr(pulp, name, pulp.COIN_CMD) for name in ("PULP_CBC_CMD", "COIN_CMD")]
    found = [solver for kind in solvers if (solver := kind(msg=False)).available()]
    if not found:
        pytest.skip("CBC is not installed")
    problem, bread, _ = bakery()
    returned = problem.solve(found[0])
    assert bread.varValue == 2.3333333
    assert xl.verify(problem).verdict == xl.verify(problem, returned).verdict == "rounding error"


def test_an_integer_answer_is_refuted_by_a_better_point():
    problem, bread, _ = bakery("Integer")
    returned = problem.solve(pulp.HiGHS(msg=False))
    assert xl.verify(problem, returned).verdict == "feasible"
    assert xl.verify(problem, prove=True).verdict == "correct"
    bread.varValue = 1
    audit = xl.verify(problem, returned)
    assert audit.verdict == "wrong" and audit.better["bread"] == 2


def test_a_solved_relaxation_is_judged_as_one():
    problem, *_ = bakery("Integer")
    problem.solve(xl.plugins.pulp.ExactLP(mip=False, msg=False))
    assert xl.verify(problem, tolerance=1e-12).optimum == 17


@pytest.mark.skipif(IS_PULP_4, reason="PuLP 4 keeps no status")
def test_the_best_point_at_a_limit_claims_no_optimum():
    problem, bread, buns = bakery("Integer")
    bread.varValue = buns.varValue = 1
    problem.assignStatus(pulp.LpStatusOptimal, pulp.LpSolutionIntegerFeasible)
    assert xl.verify(problem).verdict == "feasible"
    problem.assignStatus(pulp.LpStatusInfeasible)
    assert xl.verify(problem).verdict == "wrong"


def test_an_infeasible_problem_is_confirmed_and_explained():
    problem, *_ = bakery("Integer", oven=-0.1)
    found = xl.conflict(problem)
    assert (found.rows, found.bounds) == (["oven"], ["bread", "buns"])
    assert found.members[0].bound == mpq(-1, 10)
    assert xl.conflict(problem, floats="exact").members[0].bound == mpq(-0.1)
    assert xl.verify(problem, problem.solve(pulp.HiGHS(msg=False))).verdict == "correct"


def test_missing_values_are_named():
    problem, bread, buns = bakery()
    with pytest.raises(xl.InputError, match="solve it first"):
        xl.verify(problem)
    assert xl.verify(problem, {"bread": "7/3"}).verdict == "correct"
    bread.varValue = 1
    with pytest.raises(xl.InputError, match="'buns' has no value"):
        xl.verify(problem)
    buns.varValue = 0
    assert xl.verify(problem).gap == 4


def test_a_problem_without_an_objective_is_judged_for_feasibility():
    problem = pulp.LpProblem("any")
    problem += problem.add_variable("x") == 0.5
    problem.solve(pulp.HiGHS(msg=False))
    assert xl.verify(problem).verdict == "correct"
