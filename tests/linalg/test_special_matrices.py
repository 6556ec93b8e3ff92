"""Every named method against FLINT, on the special matrices and on random ones."""

import pytest
from hypothesis import given

from exactlp.core.errors import SingularMatrixError
from exactlp.linalg.dissection.solvers import DissectionSolver, PanReifSolver
from exactlp.linalg.krylov import route
from exactlp.linalg.krylov.solver import KrylovSolver
from exactlp.linalg.square.determinant import lu_det
from exactlp.modular.hadamard import determinant_bits, minor_bits
from tests.linalg.square_cases import (
    SPECIAL,
    assert_solves,
    identity,
    random_matrix,
    square_matrices,
    to_flint,
)

SOLVERS = [KrylovSolver, PanReifSolver, DissectionSolver]


def check_polynomial_and_determinants(matrix):
    oracle = to_flint(matrix)
    coefficients = [int(c) for c in reversed(oracle.charpoly().coeffs())]
    assert route.charpoly(matrix) == route.charpoly(matrix, by_halves=True) == coefficients
    assert route.det(matrix) == lu_det(matrix) == int(oracle.det())
    assert abs(oracle.det()) < 2 ** determinant_bits(matrix)
    assert max(map(abs, coefficients)) < 2 ** minor_bits(matrix)


def check_adjugate(matrix):
    oracle, order = to_flint(matrix), len(matrix)
    wanted = to_flint(0 * matrix)
    for coefficient in reversed(oracle.charpoly().coeffs()[1:]):
        wanted = wanted * oracle + to_flint(identity(order)) * coefficient * (-1) ** (order + 1)
    assert to_flint(route.adjugate(matrix)) == wanted
    b = random_matrix(order, 2)
    assert to_flint(route.adjugate(matrix, b)) == wanted * to_flint(b)


def check_solver(solver_class, matrix):
    determinant = int(to_flint(matrix).det())
    if determinant == 0:
        with pytest.raises(SingularMatrixError):
            solver_class(matrix)
    else:
        solver = solver_class(matrix)
        assert solver.det() == determinant
        assert_solves(solver, matrix)


@pytest.mark.parametrize("name", SPECIAL)
def test_special_polynomials_and_determinants(name):
    check_polynomial_and_determinants(SPECIAL[name])


@pytest.mark.parametrize("name", SPECIAL)
def test_special_adjugates(name):
    check_adjugate(SPECIAL[name])


@pytest.mark.parametrize("solver_class", SOLVERS)
@pytest.mark.parametrize("name", SPECIAL)
def test_special_systems(name, solver_class):
    check_solver(solver_class, SPECIAL[name])


@given(square_matrices())
def test_random_polynomials_determinants_and_adjugates(matrix):
    check_polynomial_and_determinants(matrix)
    check_adjugate(matrix)


@pytest.mark.parametrize("solver_class", SOLVERS)
@given(matrix=square_matrices())
def test_random_systems(solver_class, matrix):
    check_solver(solver_class, matrix)
