import pickle
from itertools import pairwise

import pytest
import sympy
from gmpy2 import mpq
from hypothesis import given, settings
from hypothesis import strategies as st

import exactlp as xl
from tests.helpers import small_numbers, small_programs

T = sympy.Symbol("t")


def with_costs(program, rates, t):
    return program.with_objective(program.objective + xl.Vector(rates) * t)


def with_sides(program, rates, t):
    rows = zip(program.row_names, program.row_lower, program.row_upper, rates, strict=True)
    return program.with_row_bounds(
        {name: [None if s is None else s + t * mpq(r) for s in sides] for name, *sides, r in rows}
    )


def places(optimum):
    points = optimum.breakpoints or [mpq(0)]
    near = [point + mpq(way, 10**25) for point in points for way in (-1, 0, 1)]
    return [
        points[0] - 10**6,
        *near,
        *((a + b) / 2 for a, b in pairwise(points)),
        points[-1] + 10**6,
    ]


def assert_agrees(optimum, program_at, method="simplex"):
    expression = optimum.to_sympy(T)
    for t in places(optimum):
        result = program_at(t).solve(method)
        assert (optimum.status(t), optimum(t)) == (result.status, result.objective)
        value = expression.subs(T, sympy.Rational(str(t)))
        if result.objective is None:
            is_high = (result.status == xl.Status.UNBOUNDED) == optimum.maximize
            assert value == (sympy.oo if is_high else -sympy.oo)
        else:
            assert value == sympy.Rational(str(result.objective))
    assert optimum.pieces[0].low is None and optimum.pieces[-1].high is None
    for one, other in pairwise(optimum.pieces):
        assert one.high == other.low
        assert (one.status, one.slope) != (other.status, other.slope)


@settings(max_examples=150)
@given(small_programs(), st.data())
def test_costs_agree_with_a_solve_at_each_place(program, data):
    rates = [data.draw(small_numbers) for _ in program.column_names]
    assert_agrees(xl.parametric(program, objective=rates), lambda t: with_costs(program, rates, t))


@settings(max_examples=150)
@given(small_programs(), st.data())
def test_sides_agree_with_a_solve_at_each_place(program, data):
    rates = [data.draw(small_numbers) for _ in program.row_names]
    assert_agrees(xl.parametric(program, sides=rates), lambda t: with_sides(program, rates, t))


def test_many_breakpoints_on_a_netlib_model(data):
    program = xl.read(data / "lp" / "netlib" / "adlittle.mps.gz")
    costs = [(-1) ** j * (j % 5) for j in range(program.shape[1])]
    optimum = xl.parametric(program, costs)
    assert len(optimum.breakpoints) > 20
    for t in places(optimum)[::17]:
        assert optimum(t) == with_costs(program, costs, t).solve().objective


def test_the_tangents_of_a_parabola():
    slopes = range(-5, 6)
    program = xl.LinearProgram([1], [[1] for _ in slopes], [-k * k for k in slopes], lower=None)
    optimum = xl.parametric(program, sides=[2 * k for k in slopes])
    assert optimum.breakpoints == [mpq(2 * k + 1, 2) for k in range(-5, 5)]
    assert pickle.loads(pickle.dumps(optimum))(3) == 9


def test_a_program_that_is_feasible_at_one_value():
    program = xl.LinearProgram([2], [[3]], [0], [0], lower=1, upper=1)
    optimum = xl.parametric(program, sides={"r0": 2})
    assert optimum.breakpoints == [mpq(3, 2)]
    assert_agrees(optimum, lambda t: with_sides(program, [2], t))


def test_crossed_bounds_are_infeasible_throughout():
    program = xl.LinearProgram([1], [[1]], [0], lower=2, upper=1)
    for optimum in (xl.parametric(program, [1]), xl.parametric(program, sides=[1])):
        assert [piece.status for piece in optimum.pieces] == [xl.Status.INFEASIBLE]


def test_bad_arguments_and_the_time_limit():
    program = xl.LinearProgram([1], [[1]], [0])
    for arguments in (
        {},
        {"objective": [1], "sides": [1]},
        {"sides": {"x0": 1}},
        {"sides": [1, 2]},
    ):
        with pytest.raises(xl.InputError):
            xl.parametric(program, **arguments)
    with pytest.raises(xl.TimeLimitReached):
        xl.parametric(program, [1], time_limit=0)


def test_the_plot_follows_the_function():
    pytest.importorskip("matplotlib").use("Agg")
    program = xl.LinearProgram([3, 1], [[1, 1]], row_upper=[4], upper=[2, 5], maximize=True)
    axes = xl.plot_parametric(xl.parametric(program, sides=[1])).axes[0]
    assert axes.lines[0].get_xydata()[:3].tolist() == [[-4, 0], [-2, 6], [3, 11]]
    assert "infeasible" in [text.get_text() for text in axes.get_legend().get_texts()]
