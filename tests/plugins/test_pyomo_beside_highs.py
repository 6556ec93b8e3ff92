"""One solver follows a Pyomo model through random changes, and HiGHS solves each state afresh."""

import random

import pytest

import exactlp as xl

pyo = pytest.importorskip("pyomo.environ")
factory = pytest.importorskip("pyomo.contrib.solver.common.factory")
ExactLP = xl.plugins.pyomo.ExactLP

STATUSES = {
    "convergenceCriteriaSatisfied": {"optimal"},
    "provenInfeasible": {"infeasible"},
    "unbounded": {"unbounded"},
    "infeasibleOrUnbounded": {"infeasible", "unbounded"},
}


class Changes:
    """A model, and the changes that a user may make between solves."""

    def __init__(self, seed):
        self.rng = random.Random(seed)
        self.model = model = pyo.ConcreteModel()
        model.p = pyo.Param(range(3), initialize=1, mutable=True)
        model.dual, model.rc = (pyo.Suffix(direction=pyo.Suffix.IMPORT) for _ in range(2))
        self.variables, self.rows = [], []
        for _ in range(3):
            self.add_variable()
            self.add_row()
        model.cost = pyo.Objective(expr=self.expression())
        # HiGHS gives no status for a model without columns.
        model.anchor = pyo.Var(bounds=(0, 1))
        model.anchored = pyo.Constraint(expr=model.anchor <= 1)

    def number(self):
        return self.rng.randint(-6, 6) / 2

    def sides(self):
        lower, upper = -abs(self.number()), abs(self.number())
        return self.rng.choice(
            [(lower, upper)] * 3 + [(lower, None), (None, upper), (upper, upper)]
        )

    def expression(self):
        chosen = self.rng.sample(self.variables, min(3, len(self.variables)))
        weights = [self.number(), self.number(), *self.model.p.values()]
        return sum(self.rng.choice(weights) * x for x in chosen) + self.rng.choice([0, 0.5])

    def attach(self, component):
        self.model.add_component(f"n{self.rng.getrandbits(40)}", component)
        return component

    def add_variable(self):
        self.variables.append(self.attach(pyo.Var(bounds=self.sides())))

    def add_row(self):
        lower, upper = self.sides()
        self.rows.append(self.attach(pyo.Constraint(expr=(lower, self.expression(), upper))))

    def remove_row(self):
        if len(self.rows) > 1:
            self.model.del_component(self.rows.pop(self.rng.randrange(len(self.rows))))

    def toggle_row(self):
        row = self.rng.choice(self.rows)
        row.deactivate() if row.active else row.activate()

    def set_bounds(self):
        self.rng.choice(self.variables).bounds = self.sides()

    def set_parameter(self):
        self.model.p[self.rng.randrange(3)] = self.rng.choice([0, self.number()])

    def toggle_fixed(self):
        x = self.rng.choice(self.variables)
        x.unfix() if x.fixed else x.fix(self.rng.choice([b for b in x.bounds if b is not None]))

    def set_objective(self):
        self.model.cost.expr, self.model.cost.sense = self.expression(), self.rng.choice([1, -1])

    def swap_names(self):
        parts = self.rng.sample(self.variables + self.rows, 2)
        names = [part.name for part in parts]
        for part in parts:
            self.model.del_component(part)
        for name, part in zip(names, reversed(parts), strict=True):
            self.model.add_component(name, part)

    def make_one(self):
        changes = [self.add_variable, self.add_row, self.remove_row, self.toggle_row]
        changes += [self.set_bounds, self.set_parameter, self.toggle_fixed, self.set_objective]
        self.rng.choice([*changes, self.swap_names])()


def assert_optimal(model, variables):
    """The values and suffixes in the model meet the conditions of Karush, Kuhn and Tucker."""
    free = [x for x in variables if not x.fixed]
    rows = list(model.component_data_objects(pyo.Constraint, active=True))
    assert (len(model.dual), len(model.rc)) == (len(rows), len(free))
    priced = [(x.lb, x.value, x.ub, model.rc[x]) for x in free]
    priced += [(row.lb, pyo.value(row.body), row.ub, model.dual[row]) for row in rows]
    for lower, value, upper, price in priced:
        assert lower is None or value >= lower - 1e-9
        assert upper is None or value <= upper + 1e-9
        if price:
            assert value == pytest.approx(lower if price * model.cost.sense > 0 else upper)
    lagrangian = model.cost.expr - sum(model.dual[row] * row.body for row in rows)
    gradient = pyo.differentiate(lagrangian, wrt_list=free)
    assert gradient == pytest.approx([model.rc[x] for x in free], abs=1e-9)


def follow(seed):
    """The statuses that one sequence passes through."""
    changes, solver, statuses = Changes(seed), pyo.SolverFactory("exactlp"), []
    model = changes.model
    for _ in range(15):
        changes.make_one()
        if changes.rng.random() < 0.2:
            solver.solve(model, timelimit=0, load_solutions=False)
        theirs = factory.SolverFactory("highs").solve(
            model,
            load_solutions=False,
            raise_exception_on_nonoptimal_result=False,
            solver_options={"presolve": "off"},  # It may call an unbounded model infeasible.
        )
        expected = STATUSES[theirs.termination_condition.name]
        is_loaded = expected == {"optimal"} and changes.rng.random() < 0.5
        ours = solver.solve(model, load_solutions=is_loaded)
        statuses.append(status := str(ours.solver.termination_condition))
        assert status in expected
        xl.check(solver.program, solver.result.certificate)
        if status == "optimal":
            if not is_loaded:
                model.solutions.load_from(ours)
            assert pyo.value(model.cost) == pytest.approx(theirs.incumbent_objective, abs=1e-9)
            assert_optimal(model, theirs.solution_loader.get_vars())
            for name in solver.program.column_names:
                assert model.component(name).value == pytest.approx(float(solver.result.x[name]))
    return statuses


def test_random_changes():
    statuses = {status for seed in range(12) for status in follow(seed)}
    assert statuses == {"optimal", "infeasible", "unbounded"}
