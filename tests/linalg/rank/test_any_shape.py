"""`solve`, `rank` and `nullspace` for every shape and rank, with unlucky primes among them."""

import re
from itertools import islice
from math import prod

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st

import exactlp as xl
from exactlp.core.arrays.sparse import as_sparse
from exactlp.linalg.rank.profile import rank_profile
from exactlp.linalg.square.methods import METHODS
from exactlp.modular.pivots import modular_pivots, prime_bits
from exactlp.modular.primes import primes
from tests.linalg.square_cases import (
    grid_incidence,
    identity,
    random_matrix,
    random_sparse,
    to_flint,
)


@st.composite
def systems(draw):
    """Integer A and B of low rank or full, often consistent."""
    m, n, inner, k = (draw(st.integers(1, top)) for top in (8, 6, 8, 2))
    bound, seed = draw(st.sampled_from([1, 9, 10**25])), draw(st.integers(0, 2**32))
    A = random_matrix(m, inner, 1, seed).astype(object) @ random_matrix(inner, n, bound, seed + 1)
    return A, A @ random_matrix(n, k) if draw(st.booleans()) else random_matrix(m, k, 3, seed)


def check_solve(integers, B, method="auto", sparse=False):
    scales = np.arange(len(B)) % 3 + 1
    A = xl.Matrix(as_sparse(integers) if sparse else integers, scales)
    rank, B, joined = to_flint(integers).rank(), xl.Matrix(B, scales), np.hstack([integers, B])
    if to_flint(joined).rank() > rank:
        with pytest.raises(xl.InconsistentSystemError) as caught:
            xl.solve(A, B, method=method)
        assert not any(caught.value.witness @ A)
        assert any(caught.value.witness @ B)
    elif rank < A.shape[1]:
        with pytest.raises(xl.SingularMatrixError, match="many solutions"):
            xl.solve(A, B, method=method)
    else:
        assert A @ xl.solve(A, B, method=method) == B


def check_rank(matrix):
    rank = to_flint(matrix).rank()
    for stored in (matrix, as_sparse(matrix)):
        A, (rows, columns) = xl.Matrix(stored, 3), rank_profile(stored)
        assert xl.rank(A) == len(rows) == to_flint(matrix[rows][:, columns]).rank() == rank
        basis = xl.nullspace(A)
        assert len(basis) == A.shape[1] - rank
        assert not any(any(A @ vector) for vector in basis)
        assert not basis or to_flint(np.array([x.numerators for x in basis])).rank() == len(basis)


@pytest.mark.parametrize("method", METHODS)
@given(systems(), st.booleans())
def test_a_solution_or_the_proof_that_there_is_not_one(method, system, sparse):
    check_solve(*system, method, sparse)


@given(systems())
def test_rank_and_nullspace(system):
    check_rank(system[0])


@pytest.mark.parametrize("shape", [(60, 48), (48, 56), (50, 50)])
@pytest.mark.parametrize("rank", [1, 40, 48])
def test_larger_dense_matrices(shape, rank):
    A = random_matrix(shape[0], rank, seed=1) @ random_matrix(rank, shape[1], seed=2)
    check_rank(A)
    check_solve(A, A @ random_matrix(shape[1], 2))
    check_solve(A, random_matrix(shape[0], 1))


@pytest.mark.parametrize("transpose", [False, True])
def test_a_sparse_incidence_matrix(transpose):
    A = grid_incidence(15).T if transpose else grid_incidence(15)
    assert xl.rank(sp.csr_array(A)) == 224
    assert len(xl.nullspace(sp.csr_array(A))) == A.shape[1] - 224
    check_solve(A, random_matrix(len(A), 1), sparse=True)


@pytest.mark.parametrize("order", [3, 31])
@pytest.mark.parametrize("extra_rows", [0, 2])
@pytest.mark.parametrize("lost", [0, 1])
def test_primes_that_hide_part_of_the_rank(order, extra_rows, lost):
    unlucky = prod(islice(primes(prime_bits(identity(order))), 3))
    scales = np.array([unlucky, 1 - lost, *[1] * (order - 2)], dtype=object)
    A = random_matrix(order + extra_rows, order) * scales @ random_matrix(order, order, seed=1)
    assert len(modular_pivots(A, next(primes(prime_bits(A)))).rows) < to_flint(A).rank()
    check_rank(A)
    check_rank(A * unlucky)
    check_solve(A, A @ random_matrix(order, 1))
    check_solve(A, random_matrix(len(A), 1, seed=7))


def test_sparse_elimination_keeps_the_determinant_modulo_the_prime():
    matrix = random_sparse(300, 3)
    prime = next(primes(prime_bits(as_sparse(matrix))))
    assert modular_pivots(as_sparse(matrix), prime).determinant == to_flint(matrix).det() % prime


def test_empty_shapes():
    assert xl.solve([], []) == []
    assert xl.solve(np.zeros((2, 0)), [0, 0]) == []
    assert xl.solve(identity(2), np.zeros((2, 0))).shape == (2, 0)
    assert [xl.rank(np.zeros(shape)) for shape in ((0, 0), (0, 3), (3, 0), (40, 40))] == [0] * 4
    assert xl.nullspace(np.zeros((0, 2))) == [[1, 0], [0, 1]]
    assert xl.nullspace(np.zeros((2, 0))) == []
    with pytest.raises(xl.InconsistentSystemError):
        xl.solve(np.zeros((2, 0)), [0, 1])
    with pytest.raises(xl.SingularMatrixError):
        xl.solve(np.zeros((0, 2)), [])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: xl.solve([[1, 2]], [1, 2]), "b has 2 entries, but A has 1 rows"),
        (lambda: xl.solve([[1]], [[1], [2]]), "b has 2 rows"),
        (lambda: xl.solve([[1]], [np.nan]), "b[0]"),
        (lambda: xl.solve([1, 2], [1, 2]), "A must be a matrix"),
        (lambda: xl.solve([[1]], [1], method="lu"), "method must be one of"),
        (lambda: xl.det([[1]], method="dissection"), "method must be one of"),
        (lambda: xl.det([[1, 2]]), "A must be square"),
        (lambda: xl.inverse([[1, 2]]), "A must be square"),
        (lambda: xl.inverse([[1, 2], [2, 4]]), "singular"),
        (lambda: xl.rank([[1, "x"]]), "A[0, 1]"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(xl.InputError, match=re.escape(message)):
        call()
