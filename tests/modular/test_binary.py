"""Packed rows modulo 2, against FLINT."""

import numpy as np
import pytest
from flint import nmod_mat
from hypothesis import given, settings
from hypothesis import strategies as st

import exactlp as xl
from exactlp.core.arrays.sparse import as_sparse
from exactlp.modular.binary import binary_product
from exactlp.modular.dense import ModularLU
from exactlp.modular.products import Multiplier, multiply_modulo

SIZES = st.sampled_from([0, 1, 5, 63, 64, 65, 130, 200])
SHARES = st.sampled_from([0.01, 0.05, 0.5])
SEEDS = st.integers(0, 2**32)


def bits(height, width, share, seed):
    return (np.random.default_rng(seed).random((height, width)) < share).astype(np.int64)


def reduced_by_flint(matrix):
    form, rank = nmod_mat(*matrix.shape, matrix.ravel().tolist(), 2).rref()
    return np.array(list(map(int, form.entries())), np.int64).reshape(matrix.shape), rank


@settings(max_examples=60)
@given(SIZES, SIZES, SIZES, SHARES, SEEDS)
def test_factors_give_flints_echelon_form_and_solve_both_ways(height, inner, width, share, seed):
    matrix = bits(height, inner, share, seed) @ bits(inner, width, share, seed + 1) - 2
    factors, (form, rank) = ModularLU(matrix, 2), reduced_by_flint(matrix)
    assert factors.rank == rank
    assert np.array_equal(factors.reduced_rows(), form[:rank])
    assert factors.columns.tolist() == [row.argmax() for row in form[:rank]]
    square, right = matrix[factors.rows][:, factors.columns], bits(200, 70, 0.5, seed)
    assert np.array_equal(square @ factors.solve(right[:height]) % 2, right[factors.rows])
    assert np.array_equal(square.T @ factors.solve(right[:width], True) % 2, right[factors.columns])
    turned = ModularLU(square[::-1], 2)
    assert turned.det() == 1
    assert np.array_equal(square[::-1] @ turned.inverse() % 2, np.eye(rank))


def test_rows_that_a_sample_misses_are_found():
    matrix = np.tile(bits(1, 100, 0.5, 0), (900, 1))
    matrix[5::97] = bits(10, 100, 0.5, 1)
    form, rank = reduced_by_flint(matrix)
    assert np.array_equal(ModularLU(matrix, 2).reduced_rows(), form[:rank])


@pytest.mark.parametrize("shape", [(3, 70, 9000), (300, 260, 270), (700, 5, 4000)])
@pytest.mark.parametrize("share", [0.02, 0.5])
def test_products_match_those_of_the_integers(shape, share):
    left, right = bits(*shape[:2], share, 0), bits(*shape[1:], 0.5, 1)
    expected = left.astype(float) @ right % 2
    assert np.array_equal(multiply_modulo(left, right, 2), expected)
    for stored in (left, as_sparse(left)):
        assert np.array_equal(Multiplier(stored, 2)(right), expected)
    assert np.array_equal(binary_product(as_sparse(left + 2), right), expected)


@pytest.mark.parametrize("shape", [(260, 330), (330, 260), (300, 300)])
@pytest.mark.parametrize(
    "route",
    [
        {"structural_pivots": False},
        {"structural_pivots": True, "sparse_complement": False},
        {"structural_pivots": True, "sparse_complement": True},
        {"structural_pivots": False, "core_entries": 5000},
        {"structural_pivots": True, "core_entries": 500, "block_entries": 1},
    ],
    ids=str,
)
def test_sparse_routes_agree_with_flint(shape, route, force):
    force(most_dense_entries=0, **route)
    dense = bits(*shape, 0.03, sum(shape))
    dense[:, 7], dense[11] = dense[:, 2], 0
    A, (form, rank) = xl.Matrix(as_sparse(dense)), reduced_by_flint(dense)
    assert xl.rank(A, modulus=2) == rank
    assert xl.rref(A, modulus=2).matrix == form
    right = dense @ bits(shape[1], 1, 0.5, 0)[:, 0] % 2
    x, basis = xl.solve_all(A, right, modulus=2)
    assert np.array_equal(dense @ x.to_numpy(int) % 2, right)
    vectors = np.array([vector.to_numpy(int) for vector in basis])
    assert len(basis) == reduced_by_flint(vectors)[1] == shape[1] - rank
    assert not (dense @ vectors.T % 2).any()
    right[11] = 1
    with pytest.raises(xl.InconsistentSystemError):
        xl.solve_all(A, right, modulus=2)
