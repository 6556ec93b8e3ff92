"""The error that `approximate_inverse` reports is the true one, and within the tolerance."""

from fractions import Fraction

import numpy as np
import pytest
import scipy.sparse as sp
import sympy
from hypothesis import given
from hypothesis import strategies as st

from exactlp.core.errors import InputError, SingularMatrixError
from exactlp.linalg import newton
from exactlp.linalg.newton import approximate_inverse


def hilbert(n):
    return [[Fraction(1, i + j + 1) for j in range(n)] for i in range(n)]


def assert_proved(A, tolerance):
    result = approximate_inverse(A, tolerance)
    B = np.array([[Fraction(v) for v in row] for row in result.matrix.tolist()])
    residual = np.eye(len(A), dtype=object) - B @ np.array([[Fraction(v) for v in r] for r in A])
    assert abs(residual).sum(axis=1).max() == result.error <= min(Fraction(tolerance), 0.5)


@pytest.mark.parametrize("tolerance", [100, "1/3", 1e-10, 1e-100, "1e-1000"])
@pytest.mark.parametrize(
    "A",
    [
        [[3]],
        [[0, 1], [1, 0]],
        [[0.1, "2/3"], [-7, 1e-5]],
        [[1e300, 1e-300], [2e300, 3e-300]],
        [[1e-200, 2e-200], [1e200, 1e200]],
        [[1, 1], [1, 1 + Fraction(1, 10**400)]],
        [[10**30, 10**30 + 1], [10**30 - 1, 10**30]],
        hilbert(8),
        hilbert(12),
        hilbert(20),
    ],
    ids=range(10),
)
def test_error_is_exact_and_within_tolerance(A, tolerance):
    assert_proved(A, tolerance)


@given(st.integers(0, 2**32 - 1), st.integers(1, 6), st.integers(0, 200))
def test_random_matrices(seed, n, bits):
    A = np.random.default_rng(seed).integers(-2, 3, (n, n)).tolist()
    if sympy.Matrix(A).det():
        assert_proved(A, Fraction(1, 2**bits))
    else:
        with pytest.raises(SingularMatrixError, match="its rank is"):
            approximate_inverse(A, Fraction(1, 2**bits))


def test_the_papers_start_serves_a_well_conditioned_matrix(monkeypatch):
    monkeypatch.delattr(newton, "_start_ill_conditioned")
    assert_proved(np.random.default_rng(0).normal(size=(15, 15)).tolist(), 1e-40)


def test_entries_are_about_as_long_as_the_tolerance_needs():
    A = np.random.default_rng(0).integers(-1000, 1000, (40, 40))
    B = approximate_inverse(A, Fraction(1, 2**200)).matrix
    assert max(entry.denominator.bit_length() for row in B for entry in row) < 250


def test_sparse_and_empty_input():
    assert approximate_inverse(4 * sp.eye_array(3), 1e-30).error <= 1e-30
    assert approximate_inverse([], 1).matrix.shape == (0, 0)


@pytest.mark.parametrize(
    ("A", "tolerance", "message"),
    [
        ([[1, 2]], 1, "square"),
        ([[1]], 0, "positive"),
        ([[1]], -1, "positive"),
        ([[1]], float("nan"), "tolerance"),
        ([[0]], 1, "singular"),
        ([[1, 2], [2, 4]], 100, "singular"),
    ],
)
def test_bad_arguments(A, tolerance, message):
    with pytest.raises(InputError, match=message):
        approximate_inverse(A, tolerance)
