"""The solver for Pyomo, with Pyomo's own tests of its solvers."""

import inspect
import pickle

import pytest
from gmpy2 import mpq

import exactlp as xl

pyo = pytest.importorskip("pyomo.environ")
pytest.importorskip("parameterized")
ExactLP = xl.plugins.pyomo.ExactLP
suite = pytest.importorskip("pyomo.contrib.solver.tests.solvers.test_solvers")
factory = pytest.importorskip("pyomo.contrib.solver.common.factory")
util = pytest.importorskip("pyomo.contrib.solver.common.util")

# Pyomo makes a method for each test and solver. Those for HiGHS lead back to the tests themselves.
CASES = {
    f"{case.__name__}.{test.__name__}": (case, test)
    for case in (suite.TestDualSignConvention, suite.TestSolvers, suite.TestLegacySolverInterface)
    for name, method in vars(case).items()
    if name.endswith("_highs")
    for test in [inspect.getclosurevars(inspect.unwrap(method)).nonlocals["func"]]
}
SKIPPED = {
    "test_mutable_quadratic_objective_qp": "has a quadratic objective, which exactlp refuses",
    "test_domain_with_integers": "solves an integer program, which exactlp refuses",
    "test_node_limit": "sets an option of HiGHS on an integer program",
    "test_with_gdp": "solves an integer program, which exactlp refuses",
}


@pytest.fixture
def enrolled(monkeypatch):
    """Pyomo's tests check duals only for the solvers in a list, and add "_v2" to a legacy name."""
    monkeypatch.setattr(suite, "dual_solvers", [("exactlp", ExactLP)])
    pyo.SolverFactory.register("exactlp_v2")(pyo.SolverFactory.get_class("exactlp"))
    yield
    pyo.SolverFactory.unregister("exactlp_v2")


@pytest.mark.parametrize("name", CASES)
def test_pyomo_suite(name, enrolled):
    case, test = CASES[name]
    if test.__name__ in SKIPPED:
        pytest.skip(SKIPPED[test.__name__])
    arguments = (case(), "exactlp", ExactLP, None)
    test(*arguments[: len(inspect.signature(test).parameters)])


def workshop(sense=pyo.minimize):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(3), bounds=(-1, 5))
    x, y, z = model.x.values()
    model.cost = pyo.Objective(expr=2 * x + y - z + 3, sense=sense)
    model.band = pyo.Constraint(expr=(1, x + 2 * y, 7))
    model.tie = pyo.Constraint(expr=3 * z - y + 1 == 4)
    model.dual, model.rc = (pyo.Suffix(direction=pyo.Suffix.IMPORT) for _ in range(2))
    return model


@pytest.mark.parametrize("make", [pyo.SolverFactory, factory.SolverFactory])
@pytest.mark.parametrize(("sense", "optimum"), [(1, mpq(2, 3)), (-1, mpq(38, 3))])
def test_both_factories_fill_in_the_model(make, sense, optimum):
    model, solver = workshop(sense), pickle.loads(pickle.dumps(make("exactlp")))
    solver.solve(model)
    assert pyo.value(model.cost) == pytest.approx(float(optimum))
    assert (model.dual[model.band], model.dual[model.tie]) == (1 / 3, -1 / 3)
    assert model.rc[model.x[0]] == 5 / 3
    assert (solver.result.objective, solver.result.x["x[2]"]) == (optimum, mpq(4, 3))
    xl.check(solver.program, solver.result.certificate)


@pytest.mark.parametrize("sense", [1, -1])
def test_the_optimum_lies_between_the_incumbent_and_the_bound(sense):
    results = ExactLP().solve(workshop(sense))
    ends = [mpq(repr(results.objective_bound)), mpq(repr(results.incumbent_objective))][::sense]
    assert ends[0] < results.extra_info.result.objective < ends[1]


def test_readings_of_floats():
    model = workshop()
    model.x[0].setlb(-0.1)
    legacy, solver = pyo.SolverFactory("exactlp"), ExactLP()
    legacy.solve(model, options={"floats": "exact"})
    assert legacy.result.x["x[0]"] == solver.solve(model, floats="exact").extra_info.result.x[0]
    solver.solve(model)
    assert (legacy.result.x["x[0]"], solver.result.x["x[0]"]) == (mpq(-0.1), mpq(-1, 10))
    with pytest.raises(ValueError, match="'relax', not 'mipgap'"):
        legacy.solve(model, options={"mipgap": 0})


def test_other_statuses():
    def condition(**options):
        results = pyo.SolverFactory("exactlp").solve(model, load_solutions=False, **options)
        return results.solver.termination_condition

    model = workshop()
    assert condition(timelimit=0) == condition(options={"time_limit": 0}) == "maxTimeLimit"
    model.x.setub(None)
    model.x.setlb(None)
    assert condition() == "unbounded"
    model.x.fix(9)
    assert condition() == "infeasible"
    with pytest.raises(util.NoOptimalSolutionError):
        (solver := ExactLP()).solve(model)
    xl.check(solver.program, solver.result.certificate)


@pytest.mark.parametrize(
    ("cause", "spoil"),
    [
        ("not continuous", lambda m: setattr(m.x[1], "domain", pyo.Integers)),
        ("cost is not linear", lambda m: m.cost.set_value(m.x[0] ** 2)),
        ("tie is not linear", lambda m: m.tie.set_value(m.x[0] * m.x[1] == 1)),
        ("SOSConstraint", lambda m: setattr(m, "one", pyo.SOSConstraint(var=m.x, sos=1))),
    ],
)
def test_refusals(cause, spoil):
    spoil(model := workshop())
    with pytest.raises(util.IncompatibleModelError, match=cause):
        ExactLP().solve(model)
