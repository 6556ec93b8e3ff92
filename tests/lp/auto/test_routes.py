import numpy as np
import pytest
from hypothesis import assume, given

import exactlp as xl
from exactlp.floating import MethodFailure
from exactlp.lp.auto import driver, routes
from exactlp.lp.floats import Guess, Scaling
from exactlp.lp.interior.mehrotra import interior_point
from exactlp.lp.simplex.driver import solve_simplex
from exactlp.lp.simplex.vertex import Vertex
from exactlp.lp.standard_form import StandardForm
from exactlp.model.statistics import Statistics
from tests.helpers import small_programs
from tests.lp.lp_cases import answer, known_model, same

EVERY_ROUTE = [
    routes._simplex,
    routes._brief_simplex,
    routes._simplex_on_dual,
    routes._highs_interior,
    routes._mehrotra,
]


def guess_by(route, program):
    form = StandardForm.of(program)
    with np.errstate(all="ignore"):
        return form, route(Scaling.where_needed(form).program(), Statistics())


def tall_program(rows, columns):
    random = np.random.default_rng(rows)
    matrix = random.integers(-9, 10, (rows, columns)) * (random.random((rows, columns)) < 0.1)
    sides = random.integers(30, 60, rows)
    return xl.LinearProgram(random.integers(-9, 10, columns), matrix, row_upper=sides, lower=None)


@pytest.mark.parametrize("route", EVERY_ROUTE)
@given(program=small_programs())
def test_each_route_leads_to_the_answer(force, route, program):
    force(guess_routes=(route,))
    with np.errstate(all="ignore"):
        assert same(answer(driver.solve_auto, program), answer(solve_simplex, program))


@given(small_programs())
def test_a_basis_of_the_dual_is_one_of_the_program(program):
    assume(program.integer_rows.nnz)
    wanted = answer(solve_simplex, program)
    form, guess = guess_by(routes._simplex_on_dual, program)
    if isinstance(wanted, xl.Status):
        assert guess.status != xl.Status.OPTIMAL
    else:
        assert Vertex(form, guess.states).is_optimal()


def test_a_ray_of_the_dual_proves_infeasibility(data, expected):
    form, guess = guess_by(
        routes._simplex_on_dual, known_model(data, expected, "infeasible/klein3")[0]
    )
    assert driver._prove_infeasible(form, guess, Statistics())


@pytest.mark.parametrize("name", ["sctap3", "boeing2", "capri", "israel", "stocfor2"])
def test_the_interior_point_is_near_the_optimum(data, expected, name):
    program, wanted = known_model(data, expected, f"netlib/{name}")
    floats = Scaling.where_needed(StandardForm.of(program)).program()
    assert floats.cost @ interior_point(floats).values == pytest.approx(float(wanted), rel=1e-6)


@pytest.mark.parametrize("name", ["netlib/adlittle", "infeasible/cplex2"])
def test_a_claim_of_infeasibility_without_a_basis_is_settled_by_the_least_violation(
    data, expected, force, name
):
    order = (lambda *_: Guess(xl.Status.INFEASIBLE), routes._simplex)
    force(guess_routes=order)
    (program, wanted), statistics = known_model(data, expected, name), Statistics()
    assert same(answer(driver.solve_auto, program, statistics=statistics), wanted)
    assert statistics.pivots == 0


def test_normal_equations_that_would_fill_are_refused():
    program = xl.LinearProgram([1] * 3001, xl.Matrix.from_triplets(
        (3000, 3001), [*range(3000)] * 2, [*range(3000), *[3000] * 3000], [1] * 6000
    ), row_lower=1)  # fmt: skip
    with pytest.raises(MethodFailure, match="too full"):
        interior_point(Scaling.where_needed(StandardForm.of(program)).program())


@pytest.mark.parametrize(
    ("rows", "stages"), [(500, ["highs"]), (2000, ["highs", "interior point"])]
)
def test_a_tall_program_is_solved_over_its_columns(rows, stages):
    program = tall_program(rows, 60)
    result, (form, plain) = program.solve(), guess_by(routes._simplex, program)
    assert result.objective == Vertex(form, plain.states).certificate().objective
    assert list(result.stages) == [*stages, "exact solves", "check"]


def test_empty_rows_and_columns_do_not_change_the_shape():
    program = tall_program(500, 60)
    solver = xl.Solver(program)
    for k in range(200):
        solver.add_column(f"unused{k}")
        solver.add_row(f"empty{k}", {}, upper=1)
    padded = solver.program
    shape = routes.Shape.of(padded.integer_rows)
    assert shape.is_tall and shape == routes.Shape.of(program.integer_rows)
    assert padded.solve().objective == program.solve().objective
