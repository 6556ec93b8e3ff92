"""Auditing a CVXPY problem, and the warnings where CVXPY finds an answer by itself."""

import warnings

import numpy as np
import pytest
from gmpy2 import mpq
from hypothesis import given, settings
from hypothesis import strategies as st

import exactlp as xl

cp = pytest.importorskip("cvxpy")
ExactLP = xl.plugins.cvxpy.ExactLP

FORMS = [
    lambda x, a, b: a @ x <= b,
    lambda x, a, b: a @ x >= b,
    lambda x, a, b: a @ x == b,
    lambda x, a, b: cp.norm1(x - a) <= b + 3,
    lambda x, a, b: cp.abs(x[0]) + cp.abs(x[1]) <= b + 3,
    lambda x, a, b: cp.min(x + a) - cp.abs(x[0]) >= b,
    lambda x, a, b: cp.max(cp.abs(cp.cumsum(x) + a)) <= b + 3,
    lambda x, a, b: cp.sum_largest(x + a, 2) <= b,
]
vectors = st.lists(st.integers(-3, 3), min_size=3, max_size=3).map(np.array)
recipes = st.lists(st.tuples(st.sampled_from(FORMS), vectors, st.integers(-3, 3)), min_size=1)


@settings(max_examples=40, deadline=None)
@given(recipes.map(lambda each: each[:5]), vectors)
def test_violations_and_the_objective_are_those_that_cvxpy_evaluates(recipe, point):
    x = cp.Variable(3, name="x")
    constraints = [form(x, a, b) for form, a, b in recipe]
    problem = cp.Problem(cp.Maximize(1 - cp.norm1(x) - cp.norm_inf(x - 1)), constraints)
    x.value = point
    audit = xl.verify(problem)
    amounts = {f"constraints[{k}]": float(c.violation()) for k, c in enumerate(constraints)}
    assert {f.name: f.amount for f in audit.violations} == {k: v for k, v in amounts.items() if v}
    assert audit.objective == problem.objective.value


@settings(max_examples=25, deadline=None)
@given(recipes.map(lambda each: each[:6]))
def test_a_conflict_is_irreducible_in_the_users_constraints(recipe):
    x = cp.Variable(3, name="x")
    stated = [form(x, a, b) for form, a, b in recipe] + [x[0] >= 2, x[1] >= 0, cp.sum(x) <= -1]
    constraints = {f"constraints[{k}]": constraint for k, constraint in enumerate(stated)}

    def is_feasible(names):
        problem = cp.Problem(cp.Minimize(0 * x[0]), [constraints[name] for name in names])
        return problem.solve(solver=cp.HIGHS) == 0

    problem = cp.Problem(cp.Minimize(cp.norm1(x)), stated)
    if is_feasible(constraints):
        with pytest.raises(xl.InputError, match="is feasible"):
            xl.conflict(problem)
        return
    found = xl.conflict(problem)
    assert not found.bounds and not is_feasible(found.rows)
    assert all(is_feasible(set(found.rows) - {name}) for name in found.rows)
    assert found.lp.solve().status == xl.Status.INFEASIBLE


def test_a_constraint_that_only_repeats_a_definition_is_no_member():
    x, y = cp.Variable(name="x"), cp.Variable(name="y")
    problem = cp.Problem(cp.Minimize(0), [y >= 0, cp.abs(x) + cp.abs(y) <= 1, x >= 2])
    sides = [(m.name, m.side, m.bound) for m in xl.conflict(problem).members]
    assert sides == [("constraints[1]", "upper", 1), ("constraints[2]", "lower", 2)]


def test_an_answer_is_judged_and_left_in_place():
    x, size = cp.Variable((2, 2), name="x"), cp.Parameter(value=0.1)
    box = cp.abs(x) <= size
    problem = cp.Problem(cp.Maximize(cp.sum(x) + 1), [box])
    problem.solve(solver=cp.HIGHS)
    before = problem.value, x.value.tolist(), box.dual_value.tolist(), problem._cache.key
    audit = xl.verify(problem)
    assert (audit.verdict, audit.optimum) == ("correct", mpq(7, 5))
    assert (problem.value, x.value.tolist(), box.dual_value.tolist(), problem._cache.key) == before
    x.value = np.array([[0, -0.4], [0, 0]])
    assert [f[:2] for f in xl.verify(problem).violations] == [("constraints[0][0,1]", mpq(3, 10))]
    assert xl.verify(problem, {"x[1,0]": 0.2}).violations[0].name == "constraints[0][1,0]"


@pytest.mark.skipif(not hasattr(cp.Constraint, "set_label"), reason="this CVXPY has no labels")
def test_labels_are_the_names():
    x = cp.Variable(2, name="x", nonneg=True)
    found = xl.conflict(cp.Problem(cp.Minimize(0), [(cp.sum(x) <= -1).set_label("budget")]))
    assert (found.rows, found.bounds) == (["budget"], ["x[0]", "x[1]"])


@pytest.mark.filterwarnings("ignore:.*sparse")
@pytest.mark.parametrize(
    "attributes",
    [
        {"symmetric": True},
        {"diag": True},
        {"sparsity": [(0, 2, 1), (1, 0, 1)]},
        {"nonneg": True},
        {"bounds": [0, 6]},
        {"integer": True},
        {"boolean": True},
    ],
    ids=lambda attributes: next(iter(attributes)),
)
def test_each_kind_of_variable_is_read(attributes):
    x, target = cp.Variable((3, 3), name="x", **attributes), np.arange(9).reshape(3, 3)
    problem = cp.Problem(cp.Minimize(cp.sum(cp.multiply(target + 1, cp.abs(x - target)))))
    problem.solve(solver=cp.HIGHS)
    audit = xl.verify(problem, prove=True)
    assert (audit.verdict, audit.optimum) == ("correct", problem.value)


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_a_finite_set_is_completed_by_integers():
    x = cp.Variable(name="x")
    problem = cp.Problem(cp.Minimize(x), [x >= 2, cp.constraints.FiniteSet(x, [1, 3, 7])])
    problem.solve(solver=cp.HIGHS)
    assert xl.verify(problem, prove=True).verdict == "correct"
    x.value = 4
    (fault,) = xl.verify(problem).violations
    assert fault.name.startswith("constraints[1]") and fault.amount == 1


def test_the_constraints_of_an_indicator_are_not_hidden():
    x = cp.Variable(name="x")
    problem = cp.Problem(cp.Minimize(cp.transforms.indicator([cp.abs(x) <= 1])), [x >= 2])
    assert len(xl.conflict(problem).rows) == 3
    x.value = 2
    assert xl.verify(problem).feasible is False


def test_statuses_without_a_point_are_judged():
    x = cp.Variable()
    for constraints in ([x >= 1, x <= 0], [x <= 0]):
        problem = cp.Problem(cp.Minimize(x), constraints)
        with pytest.raises(xl.InputError, match="solve it first"):
            xl.verify(problem)
        problem.solve(solver=cp.HIGHS)
        assert xl.verify(problem).verdict == "correct"


def test_what_is_no_linear_program_is_refused():
    x = cp.Variable(pos=True)
    for cost, cause in ((x**2, "conic"), (cp.ceil(x), "not DCP"), (cp.Parameter() * x, "no value")):
        with pytest.raises(xl.InputError, match=cause):
            xl.verify(cp.Problem(cp.Minimize(cost)))


def test_an_answer_that_cvxpy_finds_in_floats_warns_at_the_users_line():
    x, y = cp.Variable(pos=True), cp.Variable(pos=True)
    cases = {
        "bisects": (cp.Problem(cp.Minimize(x / y), [x >= 1, y <= 3]), {"qcp": True}),
        "logarithms": (cp.Problem(cp.Minimize(x * y), [x >= 2, y >= 3]), {"gp": True}),
        "without variables": (cp.Problem(cp.Minimize(1)), {}),
    }
    for cause, (problem, options) in cases.items():
        with pytest.warns(xl.ExactLPWarning, match=f"{cause}.*not proved") as caught:
            problem.solve(solver=(solver := ExactLP()), **options)
        assert [each.filename for each in caught if cause in str(each.message)] == [__file__]
        assert (solver.result is None) == (cause != "logarithms")


def test_a_linear_program_does_not_warn_of_qcp():
    x = cp.Variable()
    with warnings.catch_warnings(action="error"):
        assert cp.Problem(cp.Minimize(x), [x >= 1]).solve(solver=ExactLP(), qcp=True) == 1
