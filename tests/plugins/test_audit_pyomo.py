"""Auditing a Pyomo model."""

import pytest
from gmpy2 import mpq

import exactlp as xl

pyo = pytest.importorskip("pyomo.environ")
kernel = pytest.importorskip("pyomo.kernel")
factory = pytest.importorskip("pyomo.contrib.solver.common.factory")


def diet(domain=pyo.NonNegativeReals):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(["oats", "milk"], within=domain)
    model.cost = pyo.Objective(expr=2 * model.x["oats"] + model.x["milk"])
    model.protein = pyo.Constraint(expr=0.1 * model.x["oats"] + 0.3 * model.x["milk"] >= 1)
    return model


def test_an_answer_is_judged_and_left_in_place():
    pyo.SolverFactory("highs").solve(model := diet())
    before = [(v.value, v.stale) for v in model.x.values()]
    audit = xl.verify(model)
    assert (audit.verdict, audit.optimum) == ("rounding error", mpq(10, 3))
    assert [(v.value, v.stale) for v in model.x.values()] == before
    model.x["milk"].value = 3
    assert [fault[:2] for fault in xl.verify(model).violations] == [("protein", mpq(1, 10))]


@pytest.mark.parametrize(
    "make",
    [
        lambda: pyo.SolverFactory("highs"),
        lambda: pyo.SolverFactory("appsi_highs"),
        lambda: factory.SolverFactory("highs"),
    ],
)
def test_the_results_bring_the_status(make):
    results = make().solve(model := diet(pyo.NonNegativeIntegers))
    assert xl.verify(model, results, prove=True).verdict == "correct"
    model.x["milk"].value = 5
    assert xl.verify(model).verdict == "feasible"
    assert xl.verify(model, results).verdict == "wrong"


def test_a_solution_that_was_not_loaded_is_not_mistaken_for_old_values():
    model = diet()
    for make, load in (
        (pyo.SolverFactory, model.solutions.load_from),
        (factory.SolverFactory, lambda results: results.solution_loader.load_vars()),
    ):
        model.x.set_values({"oats": 10, "milk": 0})
        results = make("highs").solve(model, load_solutions=False)
        with pytest.raises(xl.InputError, match="load it first"):
            xl.verify(model, results)
        load(results)
        make("highs").solve(diet())
        assert xl.verify(model, results, tolerance=1e-9)


def test_an_infeasible_model_is_confirmed_and_explained():
    model = diet()
    model.x["oats"].fix(1)
    model.x["milk"].setub(2)
    found = xl.conflict(model)
    assert (found.rows, found.bounds) == (["protein"], ["x[milk]"])
    results = pyo.SolverFactory("highs").solve(model, load_solutions=False)
    assert xl.verify(model, results).verdict == "correct"
    assert xl.verify(model, status="infeasible").verdict == "correct"
    with pytest.raises(xl.InputError, match="status='infeasible'"):
        xl.verify(model)


def test_a_variable_without_effect_needs_no_value():
    model = diet()
    model.idle, model.price = pyo.Var(bounds=(2, 3)), pyo.Param(initialize=0, mutable=True)
    model.cost.expr += model.price * model.idle
    model.x.set_values({"oats": 1, "milk": 3})
    assert xl.verify(model).feasible and model.idle.value is None


def test_a_kernel_model_is_taken():
    model = kernel.block()
    model.x = kernel.variable(value=0.3)
    model.need, model.cost = kernel.constraint(model.x >= 0.3), kernel.objective(model.x)
    assert xl.verify(model).verdict == "correct"


def test_what_is_not_linear_is_refused():
    model = diet()
    model.curve = pyo.Constraint(expr=model.x["oats"] ** 2 <= 1)
    for call in (xl.verify, xl.conflict):
        with pytest.raises(xl.InputError, match="curve is not linear"):
            call(model)
