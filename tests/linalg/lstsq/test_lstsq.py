"""Least squares in every form and by every method, against SymPy, FLINT and NIST's certificates."""

import re
from fractions import Fraction

import flint
import numpy as np
import pytest
import scipy.sparse as sp
import sympy
from hypothesis import given
from hypothesis import strategies as st

from bench.nist import matches, read_regression
from exactlp.core.convert import as_vector
from exactlp.core.errors import ExactLPError, InputError
from exactlp.formats.matrices.reader import read_matrix
from exactlp.linalg.lstsq import solve as driver
from exactlp.linalg.lstsq.solve import lstsq

FORMS = ["auto", "normal", "blow-up", "partitioned"]
METHODS = ["auto", "krylov", "pan-reif", "dissection"]
NIST = ["Norris", "Pontius", "NoInt1", "NoInt2", "Filip", "Longley"]
NIST += [f"Wampler{number}" for number in range(1, 6)]


def rationals(rng, shape, top=5):
    divide = np.frompyfunc(lambda p, q: Fraction(int(p), int(q)), 2, 1)
    return divide(rng.integers(-top, top + 1, shape), rng.integers(1, 5, shape))


def pseudoinverse_solution(A, b, weights):
    """The least-norm solution of the weighted normal equations, by SymPy."""
    A, b, W = sympy.Matrix(A), sympy.Matrix(b), sympy.diag(*weights)
    return (A.T * W * A).pinv() * A.T * W * b


@pytest.fixture
def systems(monkeypatch):
    """The square matrices that are handed to a solver, each with the method asked for."""
    seen, real = [], driver.square_solver

    def spy(matrix, method):
        seen.append((matrix, method))
        return real(matrix, method)

    monkeypatch.setattr(driver, "square_solver", spy)
    return seen


def test_line_through_three_points():
    fit = lstsq([[1, 0], [1, 1], [1, 2]], [1, 2, 4])
    assert fit.x == ["5/6", "3/2"]
    assert fit.residual == ["1/6", "-1/3", "1/6"]
    assert (fit.rss, fit.rank) == (Fraction(1, 6), 2)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    ("m", "n", "rank"), [(9, 3, 3), (5, 4, 4), (3, 3, 3), (2, 5, 2), (6, 4, 2)]
)
def test_forms_and_methods(form, method, m, n, rank, systems):
    rng = np.random.default_rng(m)
    A = rationals(rng, (m, rank)) @ rationals(rng, (rank, n))
    b, weights = rationals(rng, m), abs(rationals(rng, m)) + 1
    fit = lstsq(A, b, weights=weights, form=form, method=method)
    assert fit.x.to_sympy() == pseudoinverse_solution(A, b, weights)
    assert fit.rank == rank
    assert {used for _, used in systems} == {method}


@given(st.integers(0, 2**32 - 1), st.sampled_from(FORMS))
def test_any_shape_rank_and_weights(seed, form):
    rng = np.random.default_rng(seed)
    m, n, inner = rng.integers(1, [9, 5, 5])
    A = rationals(rng, (m, inner), top=2) @ rationals(rng, (inner, n), top=1)
    b, weights = rationals(rng, (m, 2)), abs(rationals(rng, m, top=2))
    fit = lstsq(A, b, weights=weights, form=form)
    assert fit.x.to_sympy() == pseudoinverse_solution(A, b, weights)
    residual = b - A @ np.array(fit.x.tolist())
    assert fit.residual == residual
    assert fit.rss == weights @ residual**2
    assert fit.rank == sympy.Matrix(A * weights[:, None]).rank()


@pytest.mark.parametrize(
    ("form", "m", "orders"),
    [
        ("normal", 12, [4]),
        ("blow-up", 12, [16]),
        ("partitioned", 12, [12]),
        ("partitioned", 5, [4, 1]),
    ],
)
def test_each_form_solves_its_own_system(form, m, orders, systems):
    rng = np.random.default_rng(0)
    lstsq(rng.integers(-9, 10, (m, 4)), np.ones(m), form=form)
    assert [matrix.shape[0] for matrix, _ in systems] == orders


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("transpose", [False, True])
def test_one_dense_row_leaves_the_system_sparse(form, transpose, systems):
    n = 400
    A = sp.vstack([sp.eye_array(n) + sp.eye_array(n, k=1), np.ones((1, n)), sp.eye_array(n)])
    b = np.arange(2 * n + 1) % 7
    fit = lstsq(A.T, b[:n], form=form) if transpose else lstsq(A, b, form=form)
    assert fit.rank == n
    assert not any(fit.residual @ (A.T if transpose else A))
    assert all(matrix.nnz < 20 * n for matrix, _ in systems)


@pytest.mark.parametrize("form", FORMS)
def test_entries_of_very_different_sizes(form):
    A = [[1e-300, 1], [3, 1e300], [0.1, 2**62], ["1/3", 0]]
    b, weights = [1, 1e200, 0, -1], [1e-30, 1, 2**70, "1/7"]
    exact = [[Fraction(entry) for entry in row] for row in A]
    expected = pseudoinverse_solution(exact, [*map(Fraction, b)], [*map(Fraction, weights)])
    assert lstsq(A, b, weights=weights, form=form).x.to_sympy() == expected


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("shape", [(0, 0), (0, 2), (2, 0), (2, 3), (3, 2)])
def test_zero_and_empty_matrices(shape, form):
    fit = lstsq(np.zeros(shape), [3] * shape[0], form=form)
    assert (fit.x.tolist(), fit.rss, fit.rank) == ([0] * shape[1], 9 * shape[0], 0)


def test_rows_without_weight_keep_their_residual():
    fit = lstsq([[1, 0], [0, 1]], [2, 5], weights=[3, 0])
    assert (fit.x.tolist(), fit.residual.tolist(), fit.rss, fit.rank) == ([2, 0], [0, 5], 0, 1)


def test_decimal_reading_covers_every_argument():
    fit = lstsq([[0.1], [0.1]], [0.3, 0.6], weights=[0.1, 0.2], floats="decimal")
    assert fit.x == [5]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"b": [1]}, "b has 1 entries, but A has 2 rows"),
        ({"weights": [1]}, "1 weights"),
        ({"weights": [1, -0.5]}, "weights[1] is negative: -1/2"),
        ({"weights": [1, np.nan]}, "weights[1]"),
        ({"form": "qr"}, "form must be one of"),
        ({"method": "svd"}, "method must be one of"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(InputError, match=re.escape(message)):
        lstsq(**{"A": [[1], [2]], "b": [1, 2]} | options)


def test_a_wrong_solution_never_leaves(monkeypatch):
    monkeypatch.setattr(driver, "solve_in_form", lambda *_, **__: (np.array([[1]]), 1))
    with pytest.raises(ExactLPError, match="exact check"):
        lstsq([[1], [2]], [5, 7])


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("name", NIST)
def test_nist_estimates_to_every_certified_digit(data, name, form):
    A, b, certified = read_regression(data / "nist" / f"{name}.dat")
    for estimate, text in zip(lstsq(A, b, form=form).x, certified, strict=True):
        assert matches(estimate, text)


@pytest.mark.parametrize("form", FORMS)
def test_public_pattern_problem_against_flint(data, form):
    A = read_matrix(data / "least_squares" / "ash219.mtx.gz")
    b = [[row**2] for row in range(len(A))]
    dense = flint.fmpz_mat(A.to_numpy(int).tolist())
    expected = (dense.transpose() * dense).solve(dense.transpose() * flint.fmpz_mat(b))
    assert lstsq(A, b, form=form).x == expected


def test_public_ill_conditioned_problem(data):
    A = read_matrix(data / "least_squares" / "illc1033.mtx.gz")
    b = as_vector(read_matrix(data / "least_squares" / "illc1033.rhs.mtx.gz"))
    expected = np.linalg.lstsq(A.to_numpy(), b.to_numpy())[0]
    assert np.allclose(lstsq(A, b).x.to_numpy(), expected, rtol=1e-7)
