from fractions import Fraction
from math import comb

import pytest
from hypothesis import given

import exactlp as xl
from exactlp.lp.auto import driver
from exactlp.lp.floats import Guess
from exactlp.lp.interior.homogeneous import follow_path
from exactlp.lp.simplex.driver import solve_simplex
from exactlp.lp.simplex.vertex import Vertex
from exactlp.lp.standard_form import StandardForm
from exactlp.model.statistics import Statistics
from tests.helpers import small_programs
from tests.lp.lp_cases import EDGE_CASES, answer, blurred_program, known_model, same


def by_path(program, _, statistics):
    outcome = driver._by_multiprecision(StandardForm.of(program), statistics)
    assert not isinstance(outcome, Guess)
    return outcome


def hilbert_rows(order):
    return [[Fraction(1, i + j + 1) for j in range(order)] for i in range(order)]


def power_fit(degree, points, error=None):
    """The best polynomial for 1 / (1 + x) on a grid in [0, 1]. The last column is its error."""
    grid = [Fraction(i, points - 1) for i in range(points)]
    rows = [[sign * x**k for k in range(degree + 1)] + [1] for x in grid for sign in (1, -1)]
    sides = [sign / (1 + x) for x in grid for sign in (1, -1)]
    upper = [None] * (degree + 1) + [error]
    return xl.LinearProgram([0] * (degree + 1) + [1], rows, sides, lower=None, upper=upper)


@given(small_programs())
def test_any_bounds_and_any_status_need_no_exact_pivot(program):
    statistics = Statistics()
    assert same(answer(by_path, program, None, statistics), answer(solve_simplex, program))
    assert statistics.pivots == 0


@pytest.mark.parametrize("name", EDGE_CASES)
def test_edge_cases(name):
    program, wanted = EDGE_CASES[name]
    assert same(answer(by_path, program), wanted)


@pytest.mark.parametrize("seed", range(8))
def test_the_path_sees_the_fiftieth_digit(seed):
    program = blurred_program(seed)
    assert same(answer(by_path, program), answer(solve_simplex, program))


@pytest.mark.parametrize(
    "name",
    ["netlib/afiro", "netlib/recipe", "netlib/brandy", "infeasible/klein1", "infeasible/box1"],
)
def test_degenerate_public_models_need_no_exact_pivot(data, expected, name):
    (program, wanted), statistics = known_model(data, expected, name), Statistics()
    assert same(answer(by_path, program, None, statistics), wanted)
    assert statistics.pivots == 0


@pytest.mark.parametrize("order", [24, 90])
def test_hilberts_matrix_is_found_as_the_basis(order):
    rows = hilbert_rows(order)
    sums = [sum(row) for row in rows]
    result = xl.LinearProgram(sums, rows, row_lower=sums).solve()
    assert result.x.tolist() == [1] * order
    assert "long floats" in result.stages
    assert result.pivots <= 5


def test_a_dense_program_needs_no_other_solver():
    result = power_fit(30, 120).solve()
    assert list(result.stages) == ["long floats", "exact solves", "check"]
    assert (
        sum(dual != 0 for dual in result.duals) == 32
    )  # The error alternates at degree + 2 points.


def test_a_fit_just_too_good_to_exist_is_infeasible():
    least = power_fit(30, 120).solve().objective
    result = power_fit(30, 120, least * (1 - Fraction(1, 10**40))).solve()
    assert (result.status, result.pivots) == (xl.Status.INFEASIBLE, 0)


def test_a_ray_that_doubles_cannot_see():
    rows = hilbert_rows(90)
    result = xl.LinearProgram([-1] + [0] * 89, rows, row_lower=0, lower=None).solve()
    assert (result.status, result.pivots) == (xl.Status.UNBOUNDED, 0)


def test_an_optimal_basis_of_a_dense_program_is_only_checked():
    program = power_fit(30, 120)
    assert list(program.solve(basis=program.solve().basis).stages) == ["exact solves", "check"]


def test_a_bad_basis_of_a_dense_program_costs_no_exact_pivot():
    program = power_fit(30, 120)
    bad = power_fit(30, 120, Fraction(1)).with_objective({"x3": 1, "x8": -2}).solve().basis
    result = program.solve(basis=bad)
    assert (result.objective, result.pivots) == (program.solve().objective, 0)


def test_a_near_basis_of_a_dense_program_is_repaired_by_exact_pivots():
    rows = hilbert_rows(90)
    program = xl.LinearProgram([1] * 90, rows, row_lower=[0] * 90)
    changed = program.with_row_bounds({"r0": (1, None)})
    slacks = xl.Basis.from_names({}, dict.fromkeys(program.row_names, "basic"))
    result = changed.solve(basis=slacks)
    assert (result.objective, result.pivots) == (1, 1)
    assert "long floats" not in result.stages


def test_delsartes_bound_is_the_size_of_the_golay_code():
    def krawtchouk(k, x):
        return sum((-1) ** j * comb(x, j) * comb(24 - x, k - j) for j in range(k + 1))

    rows = [[-krawtchouk(k, x) for x in range(8, 25)] for k in range(1, 25)]
    sides = [comb(24, k) for k in range(1, 25)]
    form = StandardForm.of(xl.LinearProgram([-1] * 17, rows, row_upper=sides, constant=-1))
    vertex = Vertex(form, next(follow_path(form)).states)
    assert vertex.is_optimal()
    assert vertex.certificate().objective == -4096
