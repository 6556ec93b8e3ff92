"""The solver for PuLP 3 or 4, whichever is installed, with PuLP's own tests of a solver."""

import copy
import importlib
import math
import pickle

import pytest
from gmpy2 import mpq

import exactlp as xl

pulp = pytest.importorskip("pulp")
ExactLP = xl.plugins.pulp.ExactLP

IS_PULP_4 = hasattr(pulp, "LpSolveStatus")
suite = importlib.import_module(f"pulp.tests.{'solver_common' if IS_PULP_4 else 'test_pulp'}")
pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")

OTHER_SOLVERS_TESTS = {"test_logPath", "test_longname_lp", "test_options_parsing_SCIP_HIGHS"}
# PuLP runs these only for a solver that asks (in 4) or has a name that it knows (in 3).
OPTIONAL_TESTS = [
    "test_colum_based_empty_constraints",
    "test_dual_variables_reduced_costs",
    "test_sequential_solve",
]


class TestPulpSuite(suite.BaseSolverTest.PuLPTest):
    solveInst = ExactLP
    if IS_PULP_4:
        pulp_test_overrides = dict.fromkeys(OPTIONAL_TESTS, suite.PulpTestConfig(skip=False))

    @pytest.fixture(autouse=True)
    def scratch_folder(self, tmp_path, monkeypatch):
        monkeypatch.chdir(tmp_path)

    def setUp(self):
        if self._testMethodName in OTHER_SOLVERS_TESTS:
            self.skipTest("is about another solver's files or options")
        super().setUp()
        if self._testMethodName in OPTIONAL_TESTS and not IS_PULP_4:
            self.solver.name = "COINMP_DLL"


def workshop(sense):
    problem = pulp.LpProblem("workshop", sense)
    x, y, z = (problem.add_variable(name, -1, 5) for name in "xyz")
    problem += 2 * x + y - z + 3
    problem += x + 2 * y <= 7, "cap"
    problem += x + 2 * y >= 1, "floor"
    problem += 3 * z - y + 1 == 4, "tie"
    return problem


def status_of(problem, solver):
    outcome = problem.solve(solver)
    assert IS_PULP_4 or problem.status == outcome
    return outcome.status if IS_PULP_4 else outcome


@pytest.mark.parametrize(
    ("sense", "optimum", "x", "dj", "pi", "slack"),
    [
        (1, mpq(2, 3), [-1, 1, 4 / 3], [5 / 3, 0, 0], [0, 1 / 3, -1 / 3], [6, 0, 0]),
        (-1, mpq(38, 3), [5, 1, 4 / 3], [5 / 3, 0, 0], [1 / 3, 0, -1 / 3], [0, -6, 0]),
    ],
)
def test_values_duals_and_slacks(sense, optimum, x, dj, pi, slack):
    problem, solver = workshop(sense), ExactLP(msg=False)
    assert status_of(problem, solver) == 1
    rows = [problem.get_constraint_by_name(name) for name in ("cap", "floor", "tie")]
    assert [v.varValue for v in problem.variables()] == pytest.approx(x)
    assert [v.dj for v in problem.variables()] == dj
    assert ([row.pi for row in rows], [row.slack for row in rows]) == (pi, slack)
    assert solver.result.objective == optimum
    xl.check(solver.program, solver.result.certificate)


def test_other_statuses_leave_no_values():
    problem = workshop(1)
    problem.solve(ExactLP(msg=False))
    assert status_of(problem, ExactLP(msg=False, timeLimit=0)) == (-4 if IS_PULP_4 else 0)
    problem += problem.variables()[0] >= 6
    assert status_of(problem, ExactLP(msg=False)) == -1
    row = problem.get_constraint_by_name("tie")
    left = [row.pi, row.slack, *(n for v in problem.variables() for n in (v.varValue, v.dj))]
    assert all(number is None or (IS_PULP_4 and math.isnan(number)) for number in left)
    xl.check(problem.solver.program, problem.solver.result.certificate)


@pytest.mark.parametrize(("floats", "optimum"), [("decimal", 3), ("exact", mpq(0.3) / mpq(0.1))])
def test_readings_of_floats(floats, optimum):
    problem = pulp.LpProblem("tenths", pulp.LpMaximize)
    x = problem.add_variable("x")
    problem += x
    problem += 0.1 * x <= 0.3
    problem.solve(solver := ExactLP(msg=False, floats=floats))
    assert solver.result.objective == optimum
    problem += x >= x.value()
    assert status_of(problem, solver) == 1


@pytest.mark.parametrize("denominator", range(3, 15))
def test_the_optimum_can_be_fed_back(denominator):
    problem, solver = pulp.LpProblem("two", pulp.LpMaximize), ExactLP(msg=False)
    x, y = (problem.add_variable(name, 0, 1) for name in "xy")
    problem += 0.1 * x + 0.7 * y
    problem += denominator * x + y <= 2
    problem.solve(solver)
    assert solver.optimum == pytest.approx(0.7 + 0.1 / denominator, rel=1e-15)
    problem += 0.1 * x + 0.7 * y >= solver.optimum
    assert status_of(problem, solver) == 1


def test_a_misspelled_time_limit_is_refused():
    with pytest.raises(TypeError, match="timeLimit"):
        ExactLP(time_limit=1)


def test_the_message_gives_no_advice_on_arguments_that_pulp_lacks(capsys):
    problem = pulp.LpProblem("negative")
    problem += problem.add_variable("x", 0) <= -1
    problem.solve(ExactLP())
    assert capsys.readouterr().out == "The problem is infeasible, with a checked proof.\n"


def test_integers_are_kept_unless_the_relaxation_is_asked_for():
    problem = pulp.LpProblem("whole", pulp.LpMaximize)
    x = problem.add_variable("x", 0, 3.5, pulp.LpInteger)
    problem += x
    problem.solve(ExactLP(msg=False))
    assert x.value() == 3
    problem.solve(ExactLP(msg=False, mip=False))
    assert x.value() == 3.5


def test_copies_keep_the_settings():
    workshop(1).solve(solver := ExactLP(msg=False, timeLimit=50, floats="exact"))
    pickled = pickle.loads(pickle.dumps(solver))
    for twin in (solver.copy(), copy.deepcopy(solver), pickled):
        assert twin.toDict() == solver.toDict()
    assert pickled.result.objective == mpq(2, 3)


def test_an_integer_program_has_slacks_but_no_duals():
    problem = pulp.LpProblem("knapsack", pulp.LpMaximize)
    x, y = (problem.add_variable(name, cat=pulp.LpBinary) for name in "xy")
    problem += 3 * x + 2 * y
    problem += 2 * x + 2 * y <= 3, "room"
    problem.solve(solver := ExactLP(msg=False))
    (room,) = xl.plugins.pulp.Translation(problem).rows.values()
    assert (x.value(), y.value(), solver.optimum, room.slack) == (1, 0, 3, 1)
    assert room.pi is x.dj is None
