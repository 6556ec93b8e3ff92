"""One solver follows a CVXPY problem through random changes, and HiGHS solves a twin of it."""

import random

import numpy as np
import pytest

import exactlp as xl

cp = pytest.importorskip("cvxpy")
ExactLP = xl.plugins.cvxpy.ExactLP

pytestmark = pytest.mark.filterwarnings("ignore:Solution may be inaccurate")


class Changes:
    """A problem, and the changes that a user may make between solves."""

    def __init__(self, seed):
        self.rng = random.Random(seed)
        self.weight, self.side = cp.Parameter(value=1), cp.Parameter(value=1)
        self.variables, self.rows, self.objective = [], [], cp.Minimize(0)
        for _ in range(2):
            self.add_variable()
            self.add_row()
        self.set_objective()

    def numbers(self, shape=()):
        return np.reshape([self.rng.randint(-6, 6) / 2 for _ in np.ndindex(shape)], shape)

    def affine(self):
        x, y = self.rng.choices(self.variables, k=2)
        first, second = (cp.sum(cp.multiply(self.numbers(v.shape), v)) for v in (x, y))
        return first + self.rng.choice([1, self.weight]) * second + self.numbers()

    def convex(self):
        pair = cp.hstack([self.affine(), self.affine()])
        return self.rng.choice([cp.sum, cp.sum, cp.max, cp.norm1, cp.norm_inf])(pair)

    def rebuild(self):
        self.problem = cp.Problem(self.objective, self.rows)

    def add_variable(self):
        shape = self.rng.choice([(), (2,), (2, 2)])
        bounds = {"bounds": [-abs(self.numbers(shape)), abs(self.numbers(shape))]}
        attributes = self.rng.choice([{}, {"nonneg": True}, {"nonpos": True}, bounds, bounds])
        # A variable cannot be renamed, but several may have one name.
        self.variables.append(cp.Variable(shape, name=self.rng.choice("xy"), **attributes))

    def add_row(self):
        x = self.rng.choice(self.variables)
        rows = [self.convex() <= self.side + 3, self.affine() == 0, x >= self.numbers(x.shape) - 2]
        self.rows.append(self.rng.choice(rows))
        self.rebuild()

    def remove_row(self):
        if len(self.rows) > 1:
            del self.rows[self.rng.randrange(len(self.rows))]
            self.rebuild()

    def set_objective(self):
        cost = self.convex()
        self.objective = self.rng.choice([cp.Minimize(cost), cp.Maximize(-cost)])
        self.rebuild()

    def set_parameter(self):
        self.rng.choice([self.weight, self.side]).value = self.rng.choice([0, self.numbers()])

    def make_one(self):
        changes = [self.add_variable, self.add_row, self.remove_row, self.set_objective]
        self.rng.choice(changes + [self.set_parameter] * 2)()


def assert_optimal(problem):
    """The values are feasible, and the optimum is that of the Lagrangian at the dual values."""
    optimum = problem.value
    assert problem.solution.opt_val == pytest.approx(optimum, abs=1e-9)
    for row in problem.constraints + [row for x in problem.variables() for row in x.domain]:
        assert np.all(row.violation() <= 1e-9)
    sign = 1 if isinstance(problem.objective, cp.Minimize) else -1
    prices = sum(cp.sum(cp.multiply(row.dual_value, row.expr)) for row in problem.constraints)
    lagrangian = cp.Problem(cp.Minimize(sign * problem.objective.expr + prices))
    assert sign * lagrangian.solve(solver="CLARABEL", ignore_dpp=True) == pytest.approx(
        optimum, abs=1e-6
    )


def follow(seed):
    """The statuses that one sequence passes through."""
    ours, theirs, solver, statuses = Changes(seed), Changes(seed), ExactLP(), []
    for step in range(8):
        ours.make_one()
        theirs.make_one()
        if step == seed % 8:
            ours.problem.solve(solver=solver, time_limit=0)
        ours.problem.solve(solver=solver)
        # HiGHS's presolve may call an unbounded problem infeasible.
        theirs.problem.solve(solver="HIGHS", warm_start=False, presolve="off")
        statuses.append(ours.problem.status)
        assert ours.problem.status == theirs.problem.status
        assert ours.problem.value == pytest.approx(theirs.problem.value, abs=1e-7)
        xl.check(solver.program, solver.result.certificate)
        if ours.problem.status == "optimal":
            assert_optimal(ours.problem)
        else:
            assert all(x.value is None for x in ours.problem.variables())
    return statuses


def test_random_changes():
    statuses = {status for seed in range(6) for status in follow(seed)}
    assert statuses == {"optimal", "infeasible", "unbounded"}
