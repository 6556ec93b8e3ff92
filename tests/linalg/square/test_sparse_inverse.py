"""Inverses and pseudoinverses that stay sparse, against FLINT and against their definition."""

import flint
import numpy as np
import pytest
import scipy.sparse as sp

import exactlp as xl


def shuffled(matrix, seed=0):
    rng, matrix = np.random.default_rng(seed), sp.csr_array(matrix, dtype=np.int64)
    return matrix[rng.permutation(matrix.shape[0])][:, rng.permutation(matrix.shape[1])]


def family(name, order):
    places, identity = np.arange(order), sp.eye_array(order)

    def below(columns):
        return sp.coo_array((places[1:] % 5 + 1, (places[1:], columns[1:])), shape=identity.shape)

    return {
        "identity": lambda: sp.csr_array(identity),
        "diagonal": lambda: sp.diags_array((places + 1.0) * (-1) ** places),
        "permutation": lambda: shuffled(identity),
        "blocks": lambda: shuffled(sp.kron(sp.eye_array(order // 10), np.eye(10) + 1)),
        "arrow": lambda: shuffled(3 * identity + below(0 * places)),
        "tree": lambda: shuffled(2 * identity + below(places // 2)),
    }[name]()


@pytest.mark.parametrize("name", ["identity", "diagonal", "permutation", "blocks", "arrow", "tree"])
def test_a_sparse_inverse_is_stored_sparse(name):
    A = xl.Matrix(family(name, 5000))
    X, residues = xl.inverse(A), xl.inverse(A, modulus=65521)
    assert X.is_sparse and X.numerators.nnz < 15 * len(A)
    assert X @ A == A**0
    assert xl.pinv(A) == X
    unit = (residues @ A).numerators
    assert residues.is_sparse and np.array_equal(
        unit.data % 65521, unit.indices == unit.row_indices
    )


def test_each_row_keeps_its_own_denominator():
    X = xl.inverse(family("diagonal", 5000))
    for matrix in (X, X.T):
        assert matrix.denominators.tolist() == list(range(1, 5001))


@pytest.mark.parametrize("call", [xl.inverse, xl.pinv])
def test_dense_storage_is_kept(call):
    A = family("tree", 300)
    X = call(A.toarray())
    assert not X.is_sparse and call(A) == X


def test_an_inverse_that_fills_in_is_dense():
    X = xl.inverse(sp.eye_array(100) - sp.eye_array(100, k=-1))
    assert not X.is_sparse and np.tri(100, dtype=int).tolist() == X.tolist()


@pytest.mark.parametrize("modulus", [None, 7, 12, 49, 2**89 - 1])
@pytest.mark.parametrize("seed", range(25))
def test_random_patterns_agree_with_flint(force, seed, modulus):
    force(sparse_inverse=True, sparse_inverse_share=100)
    rng = np.random.default_rng(seed)
    order = int(rng.integers(1, 12))
    extra = rng.integers(-3, 4, (order, order)) * (rng.random((order, order)) < 0.2)
    rows = shuffled(extra + np.diag(rng.choice([1, -1, 5], order)), seed)
    A = xl.Matrix(rows, [(1, 5, 11**30)[row % 3] for row in range(order)])
    oracle = A.to_flint()
    determinant = flint.fmpz_mat(rows.toarray().tolist()).det()
    if determinant == 0 or (modulus and determinant.gcd(modulus) != 1):
        with pytest.raises(xl.SingularMatrixError):
            xl.inverse(A, modulus=modulus)
    elif modulus:
        wanted = [int(x.p) * pow(int(x.q), -1, modulus) % modulus for x in oracle.inv().entries()]
        assert [x for row in xl.inverse(A, modulus=modulus) for x in row] == wanted
    else:
        force(small_matrix_by_flint=False)
        assert xl.inverse(A).to_flint() == xl.pinv(A).to_flint() == oracle.inv()


@pytest.mark.parametrize("corner", [[[0, 0], [0, 1]], [[1, 2], [2, 4]]])
@pytest.mark.parametrize("modulus", [None, 7])
def test_one_singular_part_is_noticed(corner, modulus):
    A = sp.block_diag([sp.eye_array(3000), sp.coo_array(corner)])
    with pytest.raises(xl.SingularMatrixError):
        xl.inverse(A, modulus=modulus)
    assert xl.pinv(A)[-2:, -2:] == xl.pinv(corner)


def test_the_pseudoinverse_of_a_full_matrix_stored_sparse():
    rng = np.random.default_rng(0)
    left, right = rng.integers(-9, 10, (70, 3)), rng.integers(-9, 10, (3, 80))
    X = xl.pinv(sp.csr_array(left @ right))
    assert X.is_sparse and xl.pinv(right) @ xl.pinv(left) == X
