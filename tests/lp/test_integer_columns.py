"""Every copy, edit and loop keeps the integer columns, or says that it cannot."""

import copy
import itertools
import pickle
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from gmpy2 import mpq
from hypothesis import given, settings
from hypothesis import strategies as st

import exactlp as xl

# The relaxation's optimum is 21 at (3, 3/2), and the integer one is 20 at (4, 0).
LP = xl.LinearProgram(
    {"x": 5, "y": 4}, [[6, 4], [1, 2]], row_upper=[24, 6], maximize=True, integers=True
)
POINTS = [(x, y) for x in range(5) for y in range(4) if 6 * x + 4 * y <= 24 and x + 2 * y <= 6]


@pytest.mark.parametrize("width", [3, 3000], ids=["small", "large"])
@pytest.mark.parametrize(
    "given", [["x2", "x0"], [2, 0], {"x0", "x2"}, np.array([0, 2]), {"x0": 1, "x1": 0, "x2": True}]
)
def test_integers_become_names_in_column_order(given, width):
    lp = xl.LinearProgram([1] * width, integers=given)
    assert (lp.integers, lp.integer_indices) == (("x0", "x2"), (0, 2))


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        (["z"], "no column 'z'"),
        (["x0", 1], "no column 1"),
        ([3], "no index below 3"),
        ([-1], "no index below 3"),
        ([0.5], "no index"),
        ([1, 0, 1], "use True and False"),
        ([True, False], "mask of 2 entries"),
        (1, "must list column names or indices"),
        ({"x0": "continuous"}, "True or False"),
    ],
)
def test_unusable_integers_name_the_cause(given, cause):
    with pytest.raises(xl.InputError, match=cause):
        xl.LinearProgram([1, 1, 1], integers=given)


def test_the_relaxation_is_another_program():
    relaxed = LP.relaxed()
    assert relaxed != LP and relaxed.integers == ()
    assert (LP.solve().objective, relaxed.solve().objective) == (20, 21)
    assert repr(LP) == "<LinearProgram: maximize, 2 rows, 2 columns (2 integer), 4 nonzeros>"


@pytest.mark.parametrize(
    "twin",
    [
        copy.copy,
        copy.deepcopy,
        replace,
        lambda lp: pickle.loads(pickle.dumps(lp)),
        lambda lp: lp.with_objective(lp.objective),
        lambda lp: lp.with_bounds({}),
        lambda lp: lp.with_row_bounds({}),
        lambda lp: lp.with_row("loose", [1, 1], upper=99),
        lambda lp: pickle.loads(pickle.dumps(xl.Solver(lp))).program,
    ],
)
def test_a_copy_keeps_them(twin):
    assert (twin(LP).integers, twin(LP).solve().objective) == (("x", "y"), 20)


def test_a_builder_keeps_them():
    builder = xl.Builder().add_column("a", integer=True).add_column("b")
    first = builder.build()
    builder = pickle.loads(pickle.dumps(builder)).add_column("c", upper=1, integer=True)
    assert (first.integers, builder.build().integers) == (("a",), ("a", "c"))
    with pytest.raises(xl.InputError, match="True or False"):
        builder.add_column("d", integer="no")


@pytest.mark.parametrize("afresh", [False, True])
def test_a_solver_passes_between_continuous_and_integer(force, afresh):
    force(solve_afresh=afresh)
    solver = xl.Solver(LP.relaxed())
    assert solver.solve().objective == 21
    solver.add_column("z", {"r0": 16}, cost=100, integer=True)
    solver.set_row_bounds({"r1": (None, 2)})
    assert solver.solve().x == [1, "1/2", 1]
    assert repr(solver) == "<Solver: 2 rows, 3 columns (1 integer)>"
    solver.remove_columns(["z"])
    assert solver.solve().duals == [0, 5]
    solver.add_column("z", {"r0": 16}, cost=100)
    assert (solver.program.integers, solver.solve().objective) == ((), 150)


@settings(max_examples=15)
@given(st.data())
def test_ranges_agree_with_enumeration(data):
    entries = st.lists(st.integers(-4, 4), min_size=3, max_size=3)
    row, equation = data.draw(entries), [*data.draw(entries)[:2], 0]
    lp = xl.LinearProgram([0] * 3, [row, equation], [None, 0], [3, 0], -3, "7/2", integers=True)
    box = itertools.product(range(-3, 4), repeat=3)
    points = np.array([p for p in box if np.dot(row, p) <= 3 and np.dot(equation, p) == 0])
    assert list(xl.ranges(lp).values()) == list(zip(points.min(0), points.max(0), strict=True))


def test_ranges_without_an_end():
    lp = xl.LinearProgram([0, 0], [[2, -3]], 1, 1, integers=True)
    assert xl.ranges(lp) == {"x0": (2, None), "x1": (1, None)}


def test_parametric_costs_agree_with_enumeration():
    optimum = xl.parametric(LP, {"y": 1})
    for t in [*optimum.breakpoints, *(mpq(k, 3) for k in range(-30, 60))]:
        assert optimum(t) == max(5 * x + (4 + t) * y for x, y in POINTS)


def test_batches_keep_them(tmp_path):
    LP.write(path := tmp_path / "model.mps")
    costs = [[5, 4], [1, 3], [2, 3]]
    with ThreadPoolExecutor(1) as pool:
        assert [r.objective for r in xl.solve_many([LP, path], executor=pool)] == [20, 20]
        for options in ({}, {"executor": pool}, {"executor": pool, "projection": "auto"}):
            found = [result.objective for result in xl.solve_objectives(LP, costs, **options)]
            assert found == [max(a * x + b * y for x, y in POINTS) for a, b in costs]


@pytest.mark.parametrize(
    "call",
    [
        lambda: LP.solve().sensitivity(),
        lambda: LP.solve(basis=LP.relaxed().solve().basis),
        lambda: xl.parametric(LP, sides=[1, 0]),
        lambda: xl.Polyhedron.from_program(LP),
    ],
)
def test_what_needs_a_continuous_program_names_the_relaxation(call):
    with pytest.raises(xl.InputError, match=r"relaxed\(\)"):
        call()
