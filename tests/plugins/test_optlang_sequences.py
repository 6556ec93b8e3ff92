"""Seeded random changes, renames, copies and solves, made alike on our model and on GLPK's."""

import copy
import json
import math
import pickle
import random

import pytest

import exactlp as xl

glpk = pytest.importorskip("optlang.glpk_interface")
swiglpk = pytest.importorskip("swiglpk")
plugin = xl.plugins.optlang

SEEDS, STEPS = range(12), 60


class Editor:
    """One model, and the random choices that change it. Equal seeds make equal changes."""

    def __init__(self, host, seed):
        self.host, self.rng, self.model = host, random.Random(seed), host.Model()
        for change in [self.add_variable] * 3 + [self.add_constraint] * 2 + [self.set_objective]:
            change()

    def number(self):
        return self.rng.choice([-3, -2, -1, -0.5, 0.25, 1, 2, 5])

    def sides(self):
        lower, upper = -self.rng.randrange(6), self.rng.randrange(9)
        pairs = [(lower, upper)] * 3 + [(lower, None), (None, upper), (upper, upper)]
        return self.rng.choice(pairs)

    def terms(self):
        variables = self.rng.sample(list(self.model.variables), 2)
        return sum(self.number() * v for v in variables[1:]) + variables[0] / 2

    def parts(self):
        return self.rng.choice([self.model.variables, self.model.constraints])

    def unused_name(self, parts):
        # Few names, so that one that was given up is soon taken again.
        names = [f"n{k}" for k in range(len(parts) + 2)]
        return self.rng.choice([name for name in names if name not in parts])

    def add_variable(self):
        lower, upper = self.sides()
        name = self.unused_name(self.model.variables)
        # SymEngine knows a variable by its first name, so that one must not come again.
        variable = self.host.Variable(f"v{self.rng.getrandbits(60)}", lb=lower, ub=upper)
        variable.name = name
        self.model.add(variable)

    def add_constraint(self):
        (lower, upper), name = self.sides(), self.unused_name(self.model.constraints)
        total = self.terms() + self.rng.randrange(3)
        self.model.add(self.host.Constraint(total, lb=lower, ub=upper, name=name))

    def remove(self):
        if len(parts := self.parts()) > 2:
            self.model.remove(self.rng.choice(list(parts)))

    def rename(self):
        parts = self.parts()
        self.rng.choice(list(parts)).name = self.unused_name(parts)

    def swap_names(self):
        first, second = self.rng.sample(list(self.parts()), 2)
        one, other = first.name, second.name
        first.name, second.name = "spare", one
        first.name = other

    def set_bounds(self):
        self.rng.choice(list(self.model.variables)).set_bounds(*self.sides())

    def set_sides(self):
        row = self.rng.choice(list(self.model.constraints))
        row.lb = row.ub = None
        if self.rng.random() < 0.8:
            row.lb, row.ub = self.sides()

    def set_coefficient(self):
        part = self.rng.choice([*self.model.constraints, self.model.objective])
        variable = self.rng.choice(list(self.model.variables))
        part.set_linear_coefficients({variable: self.rng.choice([0, self.number()])})

    def set_objective(self):
        total = self.terms() + self.rng.randrange(3)
        self.model.objective = self.host.Objective(total, direction=self.rng.choice(["min", "max"]))

    def turn_objective(self):
        self.model.objective.direction = self.rng.choice(["min", "max"])

    def change(self):
        changes = [self.add_variable, self.add_constraint, self.remove, self.remove, self.rename]
        changes += [self.swap_names, self.set_bounds, self.set_sides, self.set_coefficient]
        self.rng.choice([*changes, self.set_objective, self.turn_objective])()


def outcome(model):
    if isinstance(model, glpk.Model):  # GLPK can abort on the basis that some edits leave.
        model.update()
        swiglpk.glp_std_basis(model.problem)
    status = model.optimize()
    optimum = pytest.approx(model.objective.value, abs=1e-9) if status == "optimal" else None
    return status, optimum


def readings(model):
    return [(part.primal, part.dual) for part in (*model.variables, *model.constraints)]


def assert_optimal_for(theirs, ours):
    """Our values and duals meet the conditions of optimality in GLPK's copy of the data."""
    x, y = ours.primal_values, ours.shadow_prices
    columns = list(theirs.variables)
    reduced = theirs.objective.get_linear_coefficients(columns)
    for row in theirs.constraints:
        entries = row.get_linear_coefficients(columns)
        activity = sum(a * x[v.name] for v, a in entries.items())
        assert ours.constraints[row.name].primal == pytest.approx(activity, abs=1e-9)
        reduced = {v: cost - y[row.name] * entries[v] for v, cost in reduced.items()}
    assert ours.reduced_costs == pytest.approx({v.name: d for v, d in reduced.items()}, abs=1e-9)
    sign = 1 if theirs.objective.direction == "min" else -1
    for part, (value, dual) in zip((*columns, *theirs.constraints), readings(ours), strict=True):
        assert part.lb is None or value >= part.lb - 1e-9
        assert part.ub is None or value <= part.ub + 1e-9
        assert dual == 0 or value == pytest.approx(part.lb if sign * dual > 0 else part.ub)


def assert_values_stay(model, solved):
    """What was there at the last solve has its values of then, and nothing else has any."""
    for part, now in zip((*model.variables, *model.constraints), readings(model), strict=True):
        then = solved.get(id(part), (part, (math.nan, math.nan)))[1]
        assert repr(now) == repr(then)


def through_json(model, host):
    return host.Model.from_json(json.loads(json.dumps(model.to_json())))


TRANSFERS = [
    lambda model: through_json(model, glpk),
    lambda model: through_json(model, plugin),
    lambda model: glpk.Model.from_lp(model.to_lp()),
    lambda model: plugin.Model.from_lp(model.to_lp()),
    lambda model: plugin.Model.clone(glpk.Model.clone(model)),
]


def run(seed):
    """Yield the status of each solve, after comparing the two models."""
    ours, theirs, rng = Editor(plugin, seed), Editor(glpk, seed), random.Random(-seed)
    solved = None
    for _ in range(STEPS):
        ours.change()
        theirs.change()
        if solved is not None and rng.random() < 0.5:
            assert_values_stay(ours.model, solved)
            twin = rng.choice([copy.copy, lambda m: pickle.loads(pickle.dumps(m))])(ours.model)
            assert repr(readings(twin)) == repr(readings(ours.model))
        if rng.random() < 0.6:
            continue
        model, expected = ours.model, outcome(theirs.model)
        assert (model.optimize(), model.objective.value) == expected
        assert list(model.program.column_names) == theirs.model.variables.keys()
        assert list(model.program.row_names) == theirs.model.constraints.keys()
        parts = (*model.variables, *model.constraints)
        solved = {id(p): (p, values) for p, values in zip(parts, readings(model), strict=True)}
        if model.status == "optimal":
            assert_optimal_for(theirs.model, model)
        else:
            assert all(math.isnan(value) for pair in readings(model) for value in pair)
        assert outcome(rng.choice(TRANSFERS)(model)) == (model.status, model.objective.value)
        yield model.status


def test_random_sequences_agree_with_glpk():
    statuses = {status for seed in SEEDS for status in run(seed)}
    assert statuses == {"optimal", "infeasible", "unbounded"}
