import pickle
import subprocess
import sys
from fractions import Fraction
from random import Random

import numpy as np
import pytest
import sympy
from hypothesis import given, settings

import exactlp as xl
from exactlp.lp.auto.small import checker as check
from exactlp.lp.auto.small import solve as short
from exactlp.lp.auto.small.program import small_form
from exactlp.lp.auto.small.solve import solve_small
from exactlp.lp.result import deferred_result
from tests.helpers import small_programs
from tests.lp.lp_cases import BEALE, EDGE_CASES, by_enumeration, same

SHORT = ["exact pivots", "check"]


def outcome(lp):
    """The short path's optimum or status, once its certificate and its basis are seen to hold."""
    result = deferred_result(solve_small(lp))
    xl.check(lp, result.certificate)
    if result.status != xl.Status.OPTIMAL:
        return result.status
    again = lp.solve("simplex", basis=result.basis)
    assert (again.pivots, again.x, again.duals) == (0, result.x, result.duals)
    return result.objective


def random_program(random, rows, columns):
    """Degenerate, with every kind of bound, and feasible but for a few sides."""
    top, point = random.choice([1, 1, 20, 10**12]), [random.randint(-2, 2) for _ in range(columns)]

    def line():
        return [random.choice([0, random.randint(-top, top)]) for _ in range(columns)]

    def around(values):
        values = [value + (random.random() < 0.03) for value in values]
        return (
            [random.choice([None, v, v + s * random.randint(0, 5)]) for v in values]
            for s in (-1, 1)
        )

    matrix = [line() for _ in range(rows)]
    sides = around(sum(a * x for a, x in zip(row, point, strict=True)) for row in matrix)
    return xl.LinearProgram(line(), matrix, *sides, *around(point), maximize=random.random() < 0.5)


@settings(max_examples=60)
@given(small_programs(3, 3))
def test_it_agrees_with_enumerating_the_vertices(lp):
    assert same(outcome(lp), by_enumeration(lp))


def test_it_finishes_degenerate_programs_of_every_status_and_shape():
    random = Random(0)
    found = [
        outcome(random_program(random, random.randint(0, 14), random.randint(1, 9)))
        for _ in range(400)
    ]
    for status in (xl.Status.INFEASIBLE, xl.Status.UNBOUNDED):
        assert 20 < sum(same(answer, status) for answer in found) < 200


@pytest.mark.parametrize("name", EDGE_CASES)
def test_edge_cases(name):
    lp, wanted = EDGE_CASES[name]
    result = lp.solve()
    xl.check(lp, result.certificate)
    assert same(result.status if result.objective is None else result.objective, wanted)


def test_beales_cycle_and_its_dual_end():
    dual = xl.LinearProgram(BEALE.row_upper, BEALE.matrix.T, row_lower=-BEALE.objective)
    assert outcome(BEALE) == -outcome(dual) == Fraction(-1, 20)


def test_an_optimum_beyond_the_first_artificial_bound():
    chain = [[1, 0, 0], [-1000, 1, 0], [0, -1000, 1]]
    assert outcome(xl.LinearProgram([0, 0, -1], chain, row_upper=[1, 0, 0], lower=None)) == -(10**6)
    assert outcome(xl.LinearProgram([0, 0, 1], chain, row_lower=[1, 0, 0], lower=None)) == 10**6


def test_every_door_leads_to_it(monkeypatch):
    monkeypatch.setattr("exactlp.lp.solve._solve", None)
    builder = xl.Builder().add_column("x", cost=-1).add_column("y", cost=-2)
    builder.add_row("a", {"x": 1, "y": 3}, upper=6).add_row("b", {"x": 2, "y": 1}, upper=5)
    rows, (x, y) = [[1, 3], [2, 1]], sympy.symbols("x y")
    results = [
        xl.linprog([-1, -2], rows, [6, 5]),
        xl.linprog(np.array([-1.0, -2]), np.array(rows), (6, 5), bounds=[(0, np.inf)] * 2),
        xl.LinearProgram([-1, -2], rows, row_upper=[6, 5]).solve(time_limit=100),
        xl.LinearProgram([-1, -2], sympy.Matrix(rows), row_upper=[6, 5]).solve(),
        builder.build().solve(),
    ]
    assert {(result.objective, *result.stages) for result in results} == {
        (Fraction(-23, 5), *SHORT)
    }
    assert xl.lpmin(-x - 2 * y, [x + 3 * y <= 6, 2 * x + y <= 5])[0] == sympy.Rational(-23, 5)


def test_it_loads_neither_highs_nor_scipy():
    code = "import sys, exactlp as xl; xl.linprog([1], [[-1]], [-1]).x; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert {"highspy", "scipy"}.isdisjoint(loaded.stdout.split())


@pytest.mark.parametrize("floats", ["exact", "decimal"])
def test_lists_are_read_as_by_the_general_conversion(floats):
    parts = ([0.1, True], [[Fraction(1, 3), "2.5"], (np.int64(7), 1e-9)], [None, 0.3], ["inf", 4])
    options = {"lower": (-np.inf, 2), "upper": 9, "maximize": True, "floats": floats}
    with xl.limits(dimension=99):  # Any limit of the caller's sends all through that conversion.
        general = xl.LinearProgram(*parts, **options)
    assert xl.LinearProgram(*parts, **options) == general
    parts = ([0.1, 1], *parts[1:])
    assert "_source" in vars(short := xl.LinearProgram(*parts, **options))
    assert short == general


@pytest.mark.parametrize(
    "arguments",
    [
        ([1, 2], [[1, 2], [3]], [1, 1]),
        ([1, 2], [[1, 2], {0: 1, 1: 2}], [1, 1]),
        ([1, 2], [[1, None]], [1]),
        ([1, np.nan], [[1, 2]], [1]),
        ([1, 2], [[1, 2]], [None]),
        ([1, 2], [[1, 2]], [np.inf]),
        ([1, 2], [[1, 2]], [""]),
        ([1, 2], [[1, 2]], [1, 2]),
        ([1, 2], [[1, 2]], [1], None, None, [(0, 1), (np.ones(2), 1)]),
        ([1, 2], [[1, 2]], [1], None, None, [(0, 1)] * 3),
    ],
)
def test_bad_lists_are_still_refused(arguments):
    with pytest.raises(xl.InputError):
        xl.linprog(*arguments)


def test_a_result_outlives_the_callers_lists_and_pickles_whole():
    costs, rows, sides = [-1, -2], [[1, 3], [2, 1]], [6, 5]
    result = xl.linprog(costs, rows, sides)
    costs[0] = rows[0][0] = sides[0] = 99
    stored = pickle.dumps(result)
    assert b"small" not in stored
    for read in (result, pickle.loads(stored)):
        assert read.program == xl.from_scipy([-1, -2], [[1, 3], [2, 1]], [6, 5])
        assert (read.x * 5, read.ineqlin.marginals * 5, read.slack) == ([9, 7], [-3, -1], [0, 0])
        assert read.basis.rows == {"ub0": "upper", "ub1": "upper"}
        xl.check(read.program, read.certificate)


def test_its_check_refuses_false_proofs():
    program = small_form(xl.LinearProgram([1, 2], [[1, 1], [1, 0]], [3, None], [None, 1]))
    assert check.is_optimal(program, [1, 2], 5, {0: 2, 1: -1}, 1)
    assert not check.is_optimal(program, [3, 1], 5, {0: 2, 1: -1}, 1)
    assert not check.is_optimal(program, [0, 3], 6, {0: 2}, 1)
    assert not check.is_optimal(program, [0, 3], 6, {0: 2, 1: -1}, 1)
    assert not any(check.is_infeasible(program, y) for y in ({}, {0: 1}, {0: -1}, {0: 1, 1: -1}))
    assert not any(check.is_unbounded(program, [1, 2], 1, ray) for ray in ([0, 1], [1, -1], [0, 0]))


def test_a_tall_program_is_pivoted_on_the_few_rows_that_floats_pick():
    random = Random(2)
    matrix = [[random.randint(-20, 20) for _ in range(12)] for _ in range(200)]
    sides = [random.randint(30, 60) + 9 * row[0] for row in matrix]
    for cut in ([], [[-a for a in matrix[7]]]):
        upper = sides + [-sides[7] - 1] * len(cut)
        lp = xl.LinearProgram(range(1, 13), matrix + cut, row_upper=upper, lower=None)
        lp = lp.with_bounds({"x1": (0, 1)})
        assert len(short.deciding_rows(small_form(lp))) <= 13
        assert solve_small(lp).pivots < 18
        assert same(outcome(lp), xl.Status.INFEASIBLE if cut else lp.solve("simplex").objective)


@pytest.mark.parametrize("guess", [None, lambda _: [], lambda program: [0, len(program.rows) - 1]])
def test_a_guess_of_rows_never_changes_the_answer(guess, monkeypatch, force):
    random = Random(3)
    programs = [
        random_program(random, random.randint(2, 20), random.randint(1, 6)) for _ in range(80)
    ]
    wanted = [outcome(lp) for lp in programs]
    force(small_rows_from_floats=True)
    monkeypatch.setattr(short, "deciding_rows", guess or short.deciding_rows)
    assert all(same(outcome(lp), answer) for lp, answer in zip(programs, wanted, strict=True))
