"""A search that stops at a limit hands its best point to each caller, and never as an optimum."""

import json

import numpy as np
import pytest
from gmpy2 import mpq

import exactlp as xl
from exactlp.cli.main import main

WEIGHTS = np.random.default_rng(1).integers(20, 60, (3, 20))
GAINS, ROOM = WEIGHTS.sum(axis=0) + np.arange(20) % 9, WEIGHTS.sum(axis=1) // 2
KNAPSACK = xl.LinearProgram(GAINS, WEIGHTS, None, ROOM, upper=1, maximize=True, integers=True)


@pytest.fixture(autouse=True)
def no_room_for_a_tree():
    """Unlike the clock, this limit stops every run at the same place."""
    with xl.limits(tree_bytes=1):
        yield


def assert_unproved(values, objective, bound):
    assert set(values) == {0, 1} and all(WEIGHTS @ values <= ROOM)
    assert GAINS @ values == objective < bound


def weighted(weights, x):
    return sum(a * v for a, v in zip(weights.tolist(), x, strict=True))


def rows(x):
    return [weighted(row, x) <= side for row, side in zip(WEIGHTS, ROOM.tolist(), strict=True)]


def test_milp():
    result = xl.milp(GAINS, 1, (0, 1), (WEIGHTS, None, ROOM), maximize=True)
    assert (result.status, result.success) == (1, False)
    assert_unproved(result.x.tolist(), result.fun, result.mip_dual_bound)
    assert result.mip_gap == result.bound / result.fun - 1


def test_calls_without_a_status_raise():
    sympy = pytest.importorskip("sympy")
    x = sympy.symbols("x:20", integer=True, nonnegative=True)
    with pytest.raises(xl.TimeLimitReached):
        xl.lpmax(weighted(GAINS, x), [*rows(x), *(v <= 1 for v in x)])
    with pytest.raises(xl.TimeLimitReached):
        xl.parametric(KNAPSACK, GAINS)


def test_the_command(tmp_path, capsys):
    KNAPSACK.write(path := tmp_path / "knapsack.lp")
    assert main(["solve", str(path), "--json"]) == 3
    found = json.loads(capsys.readouterr().out)
    values = [int(found["x"].get(name, 0)) for name in KNAPSACK.column_names]
    assert_unproved(values, mpq(found["objective"]), mpq(found["bound"]))
    assert main(["solve", str(path)]) == 3
    out, err = capsys.readouterr()
    assert f"best point: {found['objective']}\nbound: {found['bound']}" in out
    assert "nonzero values of the best point" in out and "tree_bytes" in err


def test_the_command_after_ctrl_c(tmp_path, capsys, monkeypatch):
    interrupt = KeyboardInterrupt()
    interrupt.result = KNAPSACK.solve()

    def interrupted(*_, **__):
        raise interrupt

    KNAPSACK.write(path := tmp_path / "knapsack.lp")
    monkeypatch.setattr(xl.LinearProgram, "solve", interrupted)
    assert main(["solve", str(path)]) == 130
    assert f"best point: {interrupt.result.objective}\n" in capsys.readouterr().out


def test_optlang():
    pytest.importorskip("optlang")
    model = xl.plugins.optlang.Model(problem=KNAPSACK)
    assert model.optimize() == "time_limit"
    assert_unproved([v.primal for v in model.variables], model.objective.value, model.result.bound)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_pulp():
    pulp = pytest.importorskip("pulp")
    problem = pulp.LpProblem("knapsack", pulp.LpMaximize)
    x = [problem.add_variable(f"x{j}", cat=pulp.LpBinary) for j in range(20)]
    for part in (weighted(GAINS, x), *rows(x)):
        problem += part
    outcome = problem.solve(solver := xl.plugins.pulp.ExactLP(msg=False))
    assert_unproved([v.value() for v in x], solver.optimum, solver.result.bound)
    if hasattr(pulp, "LpSolveStatus"):
        assert (outcome.status, outcome.has_solution) == (pulp.LpSolveStatus.TimeLimit, True)
    else:
        assert outcome == pulp.LpStatusNotSolved
        assert problem.sol_status == pulp.LpSolutionIntegerFeasible


def test_pyomo():
    pyo = pytest.importorskip("pyomo.environ")
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(20), domain=pyo.Binary)
    x = list(model.x.values())
    model.gain = pyo.Objective(expr=weighted(GAINS, x), sense=pyo.maximize)
    model.room = pyo.Constraint(range(3), rule=lambda _, i: rows(x)[i])
    results = xl.plugins.pyomo.ExactLP().solve(model, raise_exception_on_nonoptimal_result=False)
    assert results.solution_status.name == "feasible"
    assert_unproved([v.value for v in x], results.incumbent_objective, results.objective_bound)
    assert not pyo.check_optimal_termination(pyo.SolverFactory("exactlp").solve(model))


def test_cvxpy():
    cp = pytest.importorskip("cvxpy")
    x = cp.Variable(20, boolean=True)
    problem = cp.Problem(cp.Maximize(GAINS @ x), [WEIGHTS @ x <= ROOM])
    with pytest.warns(UserWarning, match="inaccurate"):
        problem.solve(solver=(solver := xl.plugins.cvxpy.ExactLP()))
    assert problem.status == "user_limit"
    assert_unproved(x.value, problem.value, -solver.result.bound)
