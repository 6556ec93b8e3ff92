"""Seeded random changes, renames and solves, made alike on a problem for us and one for HiGHS."""

import math
import random
from contextlib import suppress

import pytest

import exactlp as xl

pulp = pytest.importorskip("pulp")
ExactLP = xl.plugins.pulp.ExactLP

IS_PULP_4 = hasattr(pulp, "LpSolveStatus")
OPTIMAL, INFEASIBLE, UNBOUNDED = 1, -1, -2
SEEDS, STEPS = range(12), 50
pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")


class Editor:
    """One problem, and the random choices that change it. Equal seeds make equal changes."""

    def __init__(self, seed):
        self.rng, self.problem = random.Random(seed), pulp.LpProblem("random")
        self.columns, self.rows = [], []
        for change in [self.add_variable] * 3 + [self.add_constraint] * 2 + [self.set_objective]:
            change()

    def name(self):
        return f"n{self.rng.getrandbits(40)}"

    def bounds(self):
        lower, upper = -self.rng.randrange(6), self.rng.randrange(9)
        return self.rng.choice([(lower, upper)] * 3 + [(lower, None), (None, upper), (None, None)])

    def terms(self):
        numbers = [-3, -2, -1, -0.5, 0.1, 1, 2, 5]
        terms = (self.rng.choice(numbers) * v for v in self.rng.sample(self.columns, 3))
        return pulp.lpSum(terms) + self.rng.randrange(3)

    def add_variable(self):
        self.columns.append(self.problem.add_variable(self.name(), *self.bounds()))

    def add_constraint(self):
        terms, side, name = self.terms(), self.rng.randrange(9), self.name()
        self.problem += self.rng.choice([terms <= side, terms >= -side, terms == side]), name
        self.rows.append(self.problem.get_constraint_by_name(name))

    def rename(self):
        self.rng.choice(self.columns + self.rows).name = self.name()

    def swap_names(self):
        first, second = self.rng.sample(self.rng.choice([self.columns, self.rows]), 2)
        one, other = first.name, second.name
        first.name, second.name = "spare", one
        first.name = other

    def set_bounds(self):
        variable = self.rng.choice(self.columns)
        variable.lowBound, variable.upBound = self.bounds()

    def set_side(self):
        row, side = self.rng.choice(self.rows), self.rng.randrange(-20, 20)
        with suppress(NotImplementedError):  # PuLP 4.0 and 4.1 cannot change a constraint.
            row.changeRHS(side)

    def set_objective(self):
        self.problem.setObjective(self.terms())

    def turn_objective(self):
        self.problem.sense = -self.problem.sense

    def change(self):
        changes = [self.add_variable, self.add_constraint, self.rename, self.swap_names]
        changes += [self.set_bounds, self.set_bounds, self.set_side, self.set_objective]
        self.rng.choice([*changes, self.turn_objective])()

    def solve(self, solver):
        outcome = self.problem.solve(solver)
        return outcome.status if IS_PULP_4 else outcome

    def readings(self):
        columns = [value for v in self.columns for value in (v.varValue, v.dj)]
        return columns + [value for row in self.rows for value in (row.pi, row.slack)]


def assert_optimal(editor):
    """The values and duals that the problem holds meet the conditions of optimality."""
    problem = editor.problem
    reduced = {v.name: 0 for v in problem.variables()}
    reduced |= {v.name: cost for v, cost in problem.objective.items()}
    for row in editor.rows:
        assert row.slack == pytest.approx(-row.value(), abs=1e-9)
        assert row.valid(1e-9)
        assert row.pi * row.slack == 0
        assert problem.sense * row.sense * row.pi >= 0
        for v, a in row.items():
            reduced[v.name] -= row.pi * a
    for v in problem.variables():
        assert v.valid(1e-9)
        assert v.dj == pytest.approx(reduced[v.name], abs=1e-9)
        assert v.dj == 0 or v.varValue == (v.lowBound if problem.sense * v.dj > 0 else v.upBound)


def run(seed):
    """Yield the status of each solve, after comparing the two problems."""
    ours, theirs, rng = Editor(seed), Editor(seed), random.Random(-seed)
    solver = ExactLP(msg=False)
    for _ in range(STEPS):
        ours.change()
        theirs.change()
        if rng.random() < 0.6:
            continue
        if is_stopped := rng.random() < 0.1:
            ours.solve(ExactLP(msg=False, timeLimit=0))
        else:
            # HiGHS's presolve does not tell infeasible from unbounded.
            status = theirs.solve(pulp.HiGHS(msg=False, presolve="off"))
            assert ours.solve(solver) == status
            yield status
        if is_stopped or status != OPTIMAL:
            assert all(value is None or math.isnan(value) for value in ours.readings())
            assert ours.problem.solver.optimum is None
        else:
            assert solver.optimum == pytest.approx(theirs.problem.objective.value(), abs=1e-7)
            assert_optimal(ours)


def test_random_sequences_agree_with_highs():
    statuses = {status for seed in SEEDS for status in run(seed)}
    assert statuses == {OPTIMAL, INFEASIBLE, UNBOUNDED}
