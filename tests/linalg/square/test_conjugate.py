"""`method="cg"` and `entries=`, against FLINT and the other methods."""

import tracemalloc
from fractions import Fraction

import flint
import numpy as np
import pytest
import scipy.sparse as sp
import sympy
from hypothesis import given
from hypothesis import strategies as st

import exactlp as xl
from exactlp.floating import scaling
from exactlp.linalg import systems
from exactlp.linalg.square import conjugate
from exactlp.linalg.square.methods import SOLVE_METHODS
from tests.sparse_matrices import grid, scattered

SEEDS = st.integers(0, 2**32 - 1)


def trefethen(order):
    steps = [sign << k for k in range((order - 1).bit_length()) for sign in (1, -1)]
    primes = list(sympy.primerange(sympy.prime(order) + 1))
    return sp.diags_array([primes, *[1] * len(steps)], offsets=[0, *steps], dtype=int).tocsr()


def hilbert(order):
    return np.array([[Fraction(1, i + j + 1) for j in range(order)] for i in range(order)])


def by_flint(A, b):
    def exact(rows):
        return flint.fmpq_mat(
            [[flint.fmpq(str(value)) for value in row] for row in xl.Matrix(rows)]
        )

    return xl.Matrix(exact(A).solve(exact(b)))


def definite(rng, order, bits):
    """D B^T B D, where D holds fractions whose sizes differ by up to so many bits."""
    B = rng.integers(-9, 10, (order + 2, order)) * (rng.random((order + 2, order)) < 0.4)
    gram = (B.T @ B + np.eye(order, dtype=int)).astype(object)
    pairs = zip(rng.integers(0, bits + 1, order), rng.integers(1, 7, order), strict=True)
    scales = np.array([Fraction(2 ** int(k) + 1, int(q)) for k, q in pairs])
    return gram * scales * scales[:, None]


@pytest.fixture
def always_entries_alone(force):
    """Small systems take the route of large ones."""
    force(selected_entries_alone=True)


@pytest.fixture
def no_factors(monkeypatch):
    monkeypatch.delattr(scaling.ScaledFloats, "factorize")


@given(SEEDS, st.integers(1, 14), st.sampled_from([0, 20, 200]), st.integers(1, 2))
def test_definite_systems(no_factors, seed, order, bits, count):
    rng = np.random.default_rng(seed)
    A, b = definite(rng, order, bits), rng.integers(-9, 10, (order, count)).astype(object) * 3**bits
    assert xl.solve(A, b, method="cg") == by_flint(A, b)


def test_a_matrix_that_defeats_doubles(no_factors):
    b = np.eye(20, 1, dtype=int)
    assert xl.solve(hilbert(20), b, method="cg") == by_flint(hilbert(20), b)


def test_empty_and_zero():
    assert len(xl.solve([], [], method="cg")) == 0
    assert xl.solve([[2, 1], [1, 2]], [0, 0], method="cg") == [0, 0]
    assert xl.solve([[2]], np.zeros((1, 0)), method="cg").shape == (1, 0)


@pytest.mark.parametrize(
    ("A", "cause"),
    [
        ([[2, 1], [0, 2]], r"A\[0, 1\] is 1 and A\[1, 0\] is 0"),
        ([[2, 1], ["1/2", 1]], r"A\[0, 1\] is 1 and A\[1, 0\] is 1/2"),
        ([[1], [1]], r"shape \(2, 1\)"),
        ([[1, 1], [1, -1]], r"A\[1, 1\] is not positive"),
        ([[1, 1], [1, 0]], r"A\[1, 1\] is not positive"),
        ([[1, 2], [2, 1]], "x A x <= 0"),
        ([[10**40, 10**40], [10**40, 10**40 - 1]], "x A x <= 0"),
    ],
)
def test_refusals(A, cause):
    with pytest.raises(xl.InputError, match=f"symmetric positive definite.*{cause}"):
        xl.solve(A, [1, 1], method="cg")


def test_no_modulus():
    with pytest.raises(xl.InputError, match="takes no modulus"):
        xl.solve([[2]], [1], method="cg", modulus=7)


@pytest.mark.parametrize("method", SOLVE_METHODS)
@pytest.mark.parametrize("order", [3, 40])
def test_semidefinite_matrices_are_singular(always_entries_alone, method, order):
    path = np.eye(order - 1, order, dtype=int) - np.eye(order - 1, order, 1, dtype=int)
    A = path.T @ path
    with pytest.raises(xl.SingularMatrixError):
        xl.solve(A, A[0], method=method, entries=[0])
    with pytest.raises(xl.InconsistentSystemError):
        xl.solve(A, [1] * order, method=method, entries=[0])


def test_a_large_matrix_without_dominance_is_proved_regular_or_singular():
    B = scattered(1500, 500, 4, top=3)
    B = B.to_scipy(B.data)
    A, x = (B.T @ B).tocsr(), np.arange(500)
    assert xl.solve(A, A @ x, method="cg") == x
    twice = A[[0, *range(500)]][:, [0, *range(500)]]
    with pytest.raises(xl.SingularMatrixError):
        xl.solve(twice, twice @ np.arange(501), method="cg")


def test_auto_takes_conjugate_gradients_where_fill_is_heavy(no_factors):
    A = xl.Matrix(trefethen(1000)) / 6  # The rows then have different denominators.
    factors, b = xl.factorize(A), A @ list(range(1000))
    assert factors.solve(b) == factors.solve(b, transpose=True) == list(range(1000))
    assert A @ xl.solve(A, [1] * 1000) == [1] * 1000


def test_auto_keeps_factors_for_a_grid(monkeypatch):
    monkeypatch.delattr(conjugate.ConjugateSolver, "solve")
    A = xl.Matrix(grid(30))
    assert A @ xl.solve(A, [1] * 900) == [1] * 900


def test_auto_leaves_conjugate_gradients_for_an_indefinite_matrix():
    A = trefethen(1000).tolil()
    A[0, 1] = A[1, 0] = 50
    assert xl.solve(A, A @ np.arange(1000)) == np.arange(1000)


@given(SEEDS, st.sampled_from(SOLVE_METHODS), st.sampled_from([0, 20, 200]), st.booleans())
def test_entries_of_definite_systems(always_entries_alone, seed, method, bits, on_diagonal):
    rng = np.random.default_rng(seed)
    A, b = definite(rng, 9, bits), rng.integers(-9, 10, (9, 2)).astype(object) * 3**bits
    places = rng.integers(0, 9, 3).tolist()
    if on_diagonal:
        b, places = np.eye(9, dtype=int)[:, places[:1]] * -7, places[:1]
    x = by_flint(A, b)
    assert xl.solve(A, b, method=method, entries=places) == [x[i] for i in places]


@given(SEEDS, st.sampled_from(["auto", "dissection"]), st.sampled_from([1, 9, 10**30]))
def test_entries_of_any_square_system(always_entries_alone, seed, method, top):
    A = scattered(40, 40, 3, seed, top, diagonal=True)
    if xl.det(A):
        b = np.random.default_rng(seed).integers(-9, 10, (40, 1))
        x = by_flint(A, b)
        assert xl.solve(A, b[:, 0], method=method, entries=[39, 0]) == [x[39, 0], x[0, 0]]


@pytest.mark.parametrize("top", [2, 2**12, 2**61])
def test_entries_of_a_dense_well_conditioned_system(always_entries_alone, top):
    rng = np.random.default_rng(0)
    A = rng.integers(-top, top, (70, 70)).astype(object) + np.eye(70, dtype=object) * 70 * top
    b = rng.integers(-9, 10, (70, 1))
    assert xl.solve(A, b, entries=[3]) == [by_flint(A, b)[3]]


def test_entries_where_doubles_fail_or_the_solution_is_short(always_entries_alone):
    b = np.eye(30, 1, dtype=int)
    assert xl.solve(hilbert(30), b, entries=[0, 1]) == [[900], [-404550]]
    A = trefethen(300)
    for method in ("auto", "cg", "dissection"):
        assert xl.solve(A, A @ np.arange(300), method=method, entries=[7]) == [7]


@pytest.mark.parametrize("method", ["auto", "cg", "dissection"])
def test_a_near_fraction_is_not_taken_for_the_entry(always_entries_alone, method):
    """The first entry is 1/3 to 5,000 bits."""
    A = (np.eye(41, k=1, dtype=int) + np.eye(41, k=-1, dtype=int)).astype(object)
    A[range(41), range(41)] = 2**130
    b = A @ np.array([1] + [0] * 40, dtype=object) + np.eye(41, dtype=int)[-1]
    (entry,) = xl.solve(3 * A, b, method=method, entries=[0])
    assert entry == by_flint(3 * A, b[:, None])[0, 0] != Fraction(1, 3)


@pytest.mark.parametrize("method", ["auto", "cg", "dissection"])
def test_large_systems_do_not_form_the_other_entries(monkeypatch, method):
    A, b = trefethen(700), np.eye(700, dtype=int)[0]
    x = xl.solve(A, b)
    monkeypatch.delattr(systems, "_solution")
    monkeypatch.delattr(conjugate.DefiniteSolver, "solve")
    assert xl.solve(A, b, method=method, entries=[5, 0]) == [x[5], x[0]]


def test_one_entry_takes_less_memory_than_the_solution():
    A = xl.Matrix(trefethen(1200))
    b = np.eye(1200, dtype=int)[0]
    peaks = []
    for entries in (None, [0]):
        tracemalloc.start()
        x = xl.solve(A, b, entries=entries)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        assert float(x[0]) == pytest.approx(0.72497, abs=1e-4)
    assert 2 * peaks[1] < peaks[0]


def test_entries_with_a_modulus_of_other_shapes_and_refused():
    assert xl.solve([[2, 1], [1, 3]], [1, 0], modulus=7, entries=[1]) == [4]
    assert xl.solve([[1, 0], [0, 2], [1, 2]], [1, 1, 2], entries=np.array([1, 1])) == ["1/2"] * 2
    assert len(xl.solve([[2]], [1], entries=[])) == 0
    for entries in (0, [1], [-1], [0.5], "0"):
        with pytest.raises(xl.InputError, match="entries"):
            xl.solve([[2]], [1], entries=entries)


@pytest.mark.parametrize("form", ["auto", "normal", "blow-up", "partitioned"])
@pytest.mark.parametrize(
    "shape", [(9, 3, 3), (5, 4, 4), (3, 3, 3), (2, 5, 2), (6, 4, 2), (0, 2, 0)]
)
def test_least_squares_of_any_shape_and_rank(form, shape):
    m, n, rank = shape
    rng = np.random.default_rng(m)
    A, b = rng.integers(-5, 6, (m, rank)) @ rng.integers(-5, 6, (rank, n)), rng.normal(size=m)
    weights = rng.integers(1, 5, m)
    assert xl.lstsq(A, b, weights=weights, form=form, method="cg") == xl.lstsq(
        A, b, weights=weights
    )
