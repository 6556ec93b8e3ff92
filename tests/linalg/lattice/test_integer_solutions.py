"""`integer=True`: the whole lattice in a reduced basis, or a witness that there is no solution."""

import flint
import numpy as np
import pytest
import scipy.sparse as sp
import sympy
from gmpy2 import mpq
from hypothesis import given
from hypothesis import strategies as st

import exactlp as xl
from exactlp.core.choices import forced
from exactlp.core.matrix import trusted_matrix
from tests.linalg.lattice_cases import in_flint, integer_matrices, longest, random_integers
from tests.sparse_matrices import chessboard


def is_integer(vector):
    return all(x.denominator == 1 for x in vector)


def assert_lll_reduced(basis):
    orthogonal = []
    for vector in basis:
        weights = [(vector @ other) / (other @ other) for other in orthogonal]
        assert all(abs(weight) <= mpq(51, 100) for weight in weights)
        for weight, other in zip(weights, orthogonal, strict=True):
            vector = vector - other * weight
        if orthogonal:
            last = orthogonal[-1]
            assert vector @ vector >= (mpq(98, 100) - weights[-1] ** 2) * (last @ last)
        orthogonal.append(vector)


@given(integer_matrices(), st.booleans())
def test_the_basis_is_reduced_and_misses_no_integer_vector(A, eliminates):
    with forced(integer_elimination=eliminates):
        basis = xl.nullspace(A, integer=True)
    assert len(basis) == A.shape[1] - in_flint(A).rank()
    assert not any(any(xl.Matrix(A) @ vector) for vector in basis)
    assert_lll_reduced(basis)
    if basis:  # A sublattice of index k would have factors whose product is k.
        assert in_flint(basis).snf()[len(basis) - 1, len(basis) - 1] == 1


@given(integer_matrices(), st.integers(0, 99), st.sampled_from([1, 1, 2, 6]), st.booleans())
def test_a_solution_or_a_witness(integers, seed, denominator, eliminates):
    height, width = integers.shape
    A = xl.Matrix(integers, [1 + (seed * i) % 3 for i in range(height)])
    b = A @ xl.Vector(random_integers(1, width, 9, seed)[0], denominator)
    if seed % 4 == 0:
        b = b + xl.Vector(random_integers(1, height, 1, seed)[0], 3)
    try:
        with forced(integer_elimination=eliminates):
            x, basis = xl.solve_all(A, b, integer=True)
    except xl.InconsistentSystemError as error:
        assert is_integer(error.witness @ A) and (error.witness @ b).denominator > 1
    else:
        assert is_integer(x) and A @ x == b
        assert len(basis) == width - xl.rank(A)


def test_the_vector_that_clearing_denominators_misses():
    assert xl.Vector([1, 1, -1]) in xl.nullspace([[2, 3, 5]], integer=True)
    assert xl.Vector([1, 1, -1]) in xl.nullspace([[0.2, 0.3, 0.5]], integer=True, floats="decimal")


def test_the_solution_is_short():
    A = random_integers(20, 30, 100)
    x, basis = xl.solve_all(A, A @ random_integers(30, 1, 1)[:, 0], integer=True)
    assert longest([x]) <= longest(basis) + 2 < 22


@pytest.mark.parametrize("A", [[[2, 4, 6], [0, 3, 3]], [[2, 4], [0, 3]], [[2], [3]]])
def test_several_right_sides(A):
    B = xl.Matrix(A) @ random_integers(len(A[0]), 3, 9)
    assert A @ xl.solve_all(A, B, integer=True).x == B
    B = B + xl.Matrix([[0, 1, 0], [0, 0, 0]])
    with pytest.raises(xl.InconsistentSystemError) as caught:
        xl.solve_all(A, B, integer=True)
    assert is_integer(caught.value.witness @ A) and not is_integer(caught.value.witness @ B)


def test_a_cycle_that_bounds_only_when_it_is_tripled():
    boundary = trusted_matrix(chessboard(5, 5, 4)).T
    form = xl.smith(boundary)
    cycle = boundary @ form.right[:, len(form.factors) - 1] / 3
    with pytest.raises(xl.InconsistentSystemError, match="no integer one") as caught:
        xl.solve_all(boundary, cycle, integer=True)
    assert is_integer(caught.value.witness @ boundary)
    assert (caught.value.witness @ cycle).denominator == 3


def test_a_large_sparse_system_with_one_solution():
    T = sp.diags_array([-1, 2, -1], offsets=[-1, 0, 1], shape=(3000, 3000), dtype=np.int64)
    x = np.arange(3000) % 7
    assert xl.solve_all(T, T @ x, integer=True) == (x, [])
    with pytest.raises(xl.InconsistentSystemError) as caught:
        xl.solve_all(T, np.eye(1, 3000, dtype=int)[0], integer=True)
    assert is_integer(caught.value.witness @ T) and caught.value.witness[0].denominator == 3001


@pytest.mark.parametrize("call", [xl.nullspace, lambda A, **given: xl.solve_all(A, [1], **given)])
def test_refusals(call):
    for A in ([[sympy.Symbol("t"), 1]], sympy.Matrix([[sympy.Symbol("t"), 1]])):
        with pytest.raises(xl.InputError, match=r"integer= .* takes no symbols"):
            call(A, integer=True)
    with pytest.raises(xl.InputError, match=r"integer= .* takes no modulus"):
        call([[1, 2]], integer=True, modulus=5)
    with pytest.raises(xl.InputError, match=r"integer= .* takes no modulus"):
        call(flint.nmod_mat([[1, 2]], 5), integer=True)
    with pytest.raises(xl.InputError, match="True or False"):
        call([[1, 2]], integer=[True, False])
