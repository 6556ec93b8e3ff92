"""Arithmetic leaves the least denominators, and gives the same values in either storage."""

from fractions import Fraction
from math import lcm

import numpy as np
import pytest
import scipy.sparse as sp

import exactlp as xl
from exactlp.core.arrays.products import product
from exactlp.core.arrays.sparse import SparseIntegers, as_dense, as_sparse


def least(row):
    return lcm(*(int(entry.denominator) for entry in row))


@pytest.mark.parametrize("left", [np.array, sp.csr_array])
@pytest.mark.parametrize("right", [np.array, sp.csr_array])
@pytest.mark.parametrize("scale", [1, 6**40])
@pytest.mark.parametrize("seed", range(5))
def test_results_are_right_and_in_lowest_terms(left, right, scale, seed):
    rng = np.random.default_rng(seed)
    entries = rng.choice([0, 0, 0, 2, -4, 6, 3], (2, 4, 4))
    entries[0, seed % 4] = 0
    A = xl.Matrix(left(entries[0]), [2, 12 * scale, 1, 9])
    B = xl.Matrix(right(entries[1]), [4 * scale, 3, 6, 1])
    a, b, c = A.to_numpy(object), B.to_numpy(object), Fraction(4 * scale, 3)
    for found, wanted in [
        (A @ B, a @ b),
        (A + B, a + b),
        (A + B - B, a),
        (A * c / c, a),
        (A.T, a.T),
        (A[:, 1:3], a[:, 1:3]),
        (A**3, a @ a @ a),
    ]:
        assert found.tolist() == wanted.tolist()
        assert found.denominators.tolist() == [least(row) for row in wanted]
    v, w = B[0], B[1]
    for found, wanted in [
        (A @ v, a @ b[0]),
        (v @ A, b[0] @ a),
        (v + w - v, b[1]),
        (v / c * c, b[0]),
    ]:
        assert (found.tolist(), found.denominator) == (wanted.tolist(), least(wanted))


def test_a_factor_that_cancels_leaves_no_trace():
    A = np.random.default_rng(0).integers(-9, 10, (20, 20))
    D = np.diag(np.array([2**500 + i for i in range(20)], dtype=object))
    B = A @ xl.inverse(D) @ D
    assert B.denominators.tolist() == [1] * 20
    assert B.numerators.dtype == np.int64 and np.array_equal(B.numerators, A)


def test_sparse_rows_do_not_share_their_denominators():
    places, values = np.arange(5000), [2**500 + i for i in range(5000)]
    D = xl.Matrix.from_triplets((5000, 5000), places, places, 1, values)
    assert D.T.denominators.tolist() == values
    assert (D @ D).denominators.tolist() == [value**2 for value in values]


@pytest.mark.parametrize("share", [0.02, 0.3, 1])
@pytest.mark.parametrize("bits", [(0, 0), (55, 55), (0, 300), (300, 0), (500, 500)])
def test_sparse_products_at_any_density(share, bits):
    rng = np.random.default_rng(0)
    left, right = (
        (rng.integers(-9, 10, shape) * (rng.random(shape) < share)).astype(object) << shift
        for shape, shift in zip([(30, 40), (40, 35)], bits, strict=True)
    )
    both = product(as_sparse(left), as_sparse(right))
    assert isinstance(both, SparseIntegers) and both.data.all()
    for found in (both, product(as_sparse(left), right), product(left, as_sparse(right))):
        assert np.array_equal(as_dense(found), left @ right)
