"""Random changes of every kind, mirrored in plain dicts and solved cold by the exact simplex."""

import copy
import pickle
from fractions import Fraction

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, precondition, rule, run_state_machine_as_test

import exactlp as xl

PLAIN = st.integers(-3, 3) | st.sampled_from([Fraction(1, 3), Fraction(-5, 2), 0.1])
AWKWARD = st.sampled_from([1 + Fraction(1, 10**30), Fraction(-1, 10**400), 10**25, -(10**400)])
NUMBERS = st.one_of(*[PLAIN] * 7, st.integers(-50, 50), AWKWARD)
WIDE = st.tuples(st.none() | st.integers(-6, 0), st.none() | st.integers(0, 9))
BOUNDS = st.one_of(WIDE, WIDE.map(tuple), st.tuples(st.none() | NUMBERS, st.none() | NUMBERS))


class Mirror(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.columns = {"a": (0, 4), "b": (0, None), "c": (-2, 2)}
        self.rows = {"p": (None, 5), "q": (1, 1)}
        self.costs = {"a": -1, "b": -2}
        self.entries = {("p", "a"): 1, ("p", "b"): 3, ("q", "b"): 1, ("q", "c"): -2}
        self.maximize = False
        self.solver = xl.Solver(self.program())
        self.earlier = []
        self.solve()

    def program(self):
        return xl.LinearProgram(
            [self.costs.get(column, 0) for column in self.columns],
            [[self.entries.get((row, column), 0) for column in self.columns] for row in self.rows],
            *(
                [pair[k] for pair in part.values()]
                for part in (self.rows, self.columns)
                for k in (0, 1)
            ),
            maximize=self.maximize,
            constant=7,
            row_names=list(self.rows),
            column_names=list(self.columns),
        )

    def some(self, data, names, values, most=4):
        keys = st.sampled_from(list(names)) if names else st.nothing()
        return data.draw(
            st.dictionaries(
                keys, values, min_size=min(1, len(names)), max_size=most if names else 0
            )
        )

    def maybe_solve(self, data):
        if data.draw(st.integers(0, 3)) < 3:
            self.solve()

    def solve(self):
        result, program = self.solver.solve(), self.program()
        cold = program.solve("simplex")
        assert (result.status, result.objective) == (cold.status, cold.objective)
        self.earlier.append((result, self.solver.program, program))

    def teardown(self):
        """Only now are the results read, so later changes have had their chance to touch them."""
        for result, snapshot, program in self.earlier:
            assert snapshot == program
            xl.check(program, result.certificate)
            if result.status == xl.Status.OPTIMAL:
                again = program.solve("simplex", basis=result.basis)
                assert (again.pivots, again.x, again.duals) == (0, result.x, result.duals)

    @rule(data=st.data(), maximize=st.none() | st.booleans())
    def set_objective(self, data, maximize):
        kept = self.costs if data.draw(st.booleans()) else {}
        self.costs = kept | self.some(data, self.columns, NUMBERS)
        self.maximize = self.maximize if maximize is None else maximize
        self.solver.set_objective(self.costs, maximize=maximize)
        self.maybe_solve(data)

    @rule(data=st.data())
    def set_bounds(self, data):
        bounds = self.some(data, self.columns, BOUNDS, 2)
        self.columns |= bounds
        self.solver.set_bounds(bounds)
        self.maybe_solve(data)

    @rule(data=st.data())
    def set_row_bounds(self, data):
        bounds = self.some(data, self.rows, BOUNDS, 2)
        self.rows |= bounds
        self.solver.set_row_bounds(bounds)
        self.maybe_solve(data)

    @rule(data=st.data())
    def set_entries(self, data):
        entries = self.some(data, [(r, c) for r in self.rows for c in self.columns], NUMBERS)
        self.entries |= entries
        self.solver.set_entries(entries)
        self.maybe_solve(data)

    @precondition(lambda self: len(self.rows) < 7)
    @rule(data=st.data(), bounds=BOUNDS)
    def add_row(self, data, bounds):
        name = next(name for name in "pqrsabc" if name not in self.rows)
        terms = self.some(data, self.columns, NUMBERS)
        self.rows[name] = bounds
        self.entries |= {(name, column): value for column, value in terms.items()}
        self.solver.add_row(name, terms, *bounds)
        self.maybe_solve(data)

    @precondition(lambda self: len(self.columns) < 7)
    @rule(data=st.data(), cost=NUMBERS, bounds=BOUNDS)
    def add_column(self, data, cost, bounds):
        name = next(name for name in "abcdefp" if name not in self.columns)
        terms = self.some(data, self.rows, NUMBERS)
        self.columns[name], self.costs = bounds, self.costs | {name: cost}
        self.entries |= {(row, name): value for row, value in terms.items()}
        self.solver.add_column(name, terms, cost, *bounds)
        self.maybe_solve(data)

    @rule(data=st.data())
    def remove_rows(self, data):
        names = self.some(data, self.rows, st.none(), 2)
        self.rows = {name: pair for name, pair in self.rows.items() if name not in names}
        self.entries = {key: value for key, value in self.entries.items() if key[0] not in names}
        self.solver.remove_rows(list(names))
        self.maybe_solve(data)

    @rule(data=st.data())
    def remove_columns(self, data):
        names = self.some(data, self.columns, st.none(), 1)
        self.columns = {name: pair for name, pair in self.columns.items() if name not in names}
        self.costs = {name: cost for name, cost in self.costs.items() if name not in names}
        self.entries = {key: value for key, value in self.entries.items() if key[1] not in names}
        self.solver.remove_columns(list(names))
        self.maybe_solve(data)

    @rule(way=st.sampled_from(["refuse", "stop", "copy", "pickle"]))
    def disturb(self, way):
        if way == "refuse":
            with pytest.raises(xl.InputError):
                self.solver.set_bounds(dict.fromkeys([*self.columns, "absent"], (8, 9)))
        elif way == "stop":
            assert self.solver.solve(time_limit=0).status == xl.Status.LIMIT
        elif way == "copy":
            original, self.solver = self.solver, copy.copy(self.solver)
            original.remove_columns(list(self.columns))
        else:
            self.solver = pickle.loads(pickle.dumps(self.solver))
        self.solve()


@pytest.mark.parametrize(("route", "examples"), [("support", 40), ("lifting", 25), ("afresh", 8)])
def test_a_solver_always_agrees_with_a_cold_exact_simplex(route, examples, monkeypatch, force):
    if route != "afresh":  # As programs so small would be solved.
        force(solve_afresh=False)
    if route == "lifting":
        force(solve_on_support=False)
    bounds_of = settings(max_examples=examples, stateful_step_count=25)
    run_state_machine_as_test(Mirror, settings=bounds_of)
