"""The solver for Pyomo, with Pyomo's own tests of its solvers."""

import inspect
import pickle
from contextlib import suppress

import numpy as np
import pytest
from gmpy2 import mpq

import exactlp as xl

pyo = pytest.importorskip("pyomo.environ")
kernel = pytest.importorskip("pyomo.kernel")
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
    "test_node_limit": "sets an option of HiGHS on an integer program",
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


def with_a_zero_term(**declaration):
    model = workshop()
    model.p, model.z = pyo.Param(initialize=0, mutable=True), pyo.Var(**declaration)
    model.z.set_value(99, skip_validation=True)
    return model


@pytest.mark.parametrize("owner", ["cost", "tie"])
@pytest.mark.parametrize(
    "term",
    [lambda m: m.p * m.z, lambda m: m.z - m.z, lambda m: m.p * m.z**2, lambda m: m.z * m.x[0]],
)
def test_a_variable_whose_coefficient_is_zero_keeps_its_bounds(owner, term):
    model, solver = with_a_zero_term(bounds=(2, 3)), pyo.SolverFactory("exactlp")
    model.x[0].fix(0)
    if owner == "cost":
        model.cost.expr += term(model)
    else:
        model.tie.set_value(model.tie.body + term(model) == 4)
    solver.solve(model)
    assert 2 <= model.z.value <= 3
    model.z.bounds = (3, 2)
    assert solver.solve(model, load_solutions=False).solver.termination_condition == "infeasible"


def test_an_integer_whose_coefficient_is_zero_gets_a_whole_value():
    model = with_a_zero_term(bounds=(1.5, 2.5), within=pyo.Integers)
    model.cost.expr += model.p * model.z
    ExactLP().solve(model)
    assert model.z.value == 2
    model.p = 1
    (solver := ExactLP()).solve(model)
    assert (model.z.value, solver.program.integers) == (2, ("z",))


def test_a_fixed_variable_has_the_value_of_its_solve():
    model = workshop()
    model.spare = pyo.Var()
    model.spare.fix(7)
    model.x[0].fix(1)
    loader = ExactLP().solve(model, load_solutions=False).solution_loader
    model.x[0].fix(3)
    assert list(loader.get_vars([model.x[0], model.spare]).values()) == [1, 7]
    assert [loader.get_vars()[x] for x in model.x.values()] == [1, 0, 1]
    loader.load_vars()
    assert [x.value for x in model.x.values()] == [3, 0, 1]


@pytest.mark.parametrize("load_solutions", [False, True])
@pytest.mark.parametrize(
    "limit", [{"timelimit": 0}, {"options": {"time_limit": 0}}, {"options_string": "time_limit=0"}]
)
def test_a_time_limit_holds_for_one_solve(limit, load_solutions):
    solver = pyo.SolverFactory("exactlp")
    with suppress(util.NoFeasibleSolutionError):
        solver.solve(workshop(), load_solutions=load_solutions, **limit)
    assert solver.result.status == xl.Status.LIMIT
    assert pyo.check_optimal_termination(solver.solve(workshop()))


def test_only_the_options_on_the_solver_last():
    model, solver = workshop(), pyo.SolverFactory("exactlp")
    model.x[0].setlb(-0.1)
    solver.options["floats"] = "exact"
    for options, lower in (({"floats": "decimal"}, mpq(-1, 10)), ({"relax": 1}, mpq(-0.1))):
        solver.solve(model, options=options, tee=True)
        assert solver.result.x["x[0]"] == lower
    with pytest.raises(ValueError, match="mipgap"):
        solver.solve(model, options={"mipgap": 0})
    assert (solver.options.value(), solver.config.tee) == ({"floats": "exact"}, [])
    assert pyo.check_optimal_termination(solver.solve(model))


def test_the_arguments_of_solvers_that_read_files(tmp_path):
    model, solver, log = workshop(), pyo.SolverFactory("exactlp", solver_io="lp"), tmp_path / "log"
    solver.solve(model, solver_io="lp", suffixes=["dual"], logfile=str(log), file_determinism=0)
    assert model.dual[model.band] == 1 / 3
    assert log.read_text() == f"{solver.result.message}\n"
    model.x.fix(9)
    with pytest.raises(util.NoFeasibleSolutionError):
        solver.solve(model, False, True, log)
    assert "infeasible" in log.read_text().lower()


def test_a_solution_can_be_loaded_later():
    model, solver = workshop(), pyo.SolverFactory("exactlp")
    del model.dual
    results = solver.solve(model, load_solutions=False, suffixes=["dual"])
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    assert model.x[2].value is None
    model.solutions.load_from(results)
    assert (model.x[2].value, model.dual[model.band], model.rc[model.x[0]]) == (4 / 3, 1 / 3, 5 / 3)
    model.cost.deactivate()
    model.x[1].fix(3)
    model.solutions.load_from(solver.solve(model, load_solutions=False))
    assert model.x[2].value == 2


def kernel_workshop(tie):
    model = kernel.block()
    model.x = kernel.variable_list(kernel.variable(lb=-1, ub=5) for _ in range(3))
    x, y, z = model.x
    model.weight, model.part = kernel.parameter(2), kernel.block()
    model.cost = kernel.objective(kernel.expression(model.weight * x) + y - z + 3)
    model.band, model.part.tie = kernel.constraint((1, x + 2 * y, 7)), tie(y, z)
    model.dual, model.rc = (kernel.suffix(direction=kernel.suffix.IMPORT) for _ in range(2))
    return model


@pytest.mark.parametrize("make", [pyo.SolverFactory, factory.SolverFactory])
@pytest.mark.parametrize(
    "tie",
    [
        lambda y, z: kernel.constraint(3 * z - y + 1 == 4),
        lambda y, z: kernel.linear_constraint([y, z], [-1, 3], rhs=3),
        lambda y, z: kernel.matrix_constraint(np.array([[-1, 3]]), rhs=3, x=[y, z]),
    ],
)
def test_a_kernel_model(make, tie):
    model, solver = kernel_workshop(tie), make("exactlp")
    solver.solve(model)
    assert [x.value for x in model.x] == [-1, 1, 4 / 3]
    assert (sorted(model.dual.values()), model.rc[model.x[0]]) == ([-1 / 3, 1 / 3], 5 / 3)
    assert (solver.result.objective, solver.result.x["x[2]"]) == (mpq(2, 3), mpq(4, 3))
    model.part.one = kernel.sos1(model.x)
    with pytest.raises(util.IncompatibleModelError, match="SOS"):
        solver.solve(model)


def test_a_kernel_model_can_load_its_solution_later():
    model = kernel_workshop(lambda y, z: kernel.constraint(3 * z - y == 3))
    model.x[0].fix(-1)
    results = pyo.SolverFactory("exactlp").solve(model, load_solutions=False)
    model.load_solution(results.solution(0))
    assert (model.x[2].value, model.dual[model.band]) == (4 / 3, 1 / 3)


def test_an_abstract_model_is_refused():
    with pytest.raises(util.IncompatibleModelError, match="create_instance"):
        ExactLP().solve(pyo.AbstractModel())


@pytest.mark.parametrize(
    ("cause", "spoil"),
    [
        ("neither continuous nor", lambda m: setattr(m.x[1], "domain", pyo.RangeSet(0, 4, 2))),
        ("cost is not linear, but quadratic", lambda m: m.cost.set_value(m.x[0] ** 2)),
        ("tie is not linear", lambda m: m.tie.set_value(m.x[0] * m.x[1] == 1)),
        ("SOSConstraint", lambda m: setattr(m, "one", pyo.SOSConstraint(var=m.x, sos=1))),
    ],
)
def test_refusals(cause, spoil):
    spoil(model := workshop())
    with pytest.raises(util.IncompatibleModelError, match=cause):
        ExactLP().solve(model)


@pytest.mark.parametrize("make", [pyo.SolverFactory, factory.SolverFactory])
def test_an_integer_program_leaves_the_suffixes_empty(make):
    model, solver = workshop(), make("exactlp")
    solver.solve(model)
    model.x.domain = pyo.Integers
    solver.solve(model)
    assert (pyo.value(model.cost), solver.result.objective) == (2, 2)
    assert len(model.dual) == len(model.rc) == 0


def test_an_integer_point_can_be_loaded_later():
    model = workshop()
    model.x.domain = pyo.Binary
    model.solutions.load_from(pyo.SolverFactory("exactlp").solve(model, load_solutions=False))
    assert [v.value for v in model.x.values()] == [1, 0, 1]
    with pytest.raises(util.NoDualsError):
        ExactLP().solve(model).solution_loader.get_duals()
