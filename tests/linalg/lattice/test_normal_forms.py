"""Hermite and Smith forms, against FLINT's and SymPy's."""

import math
import pickle
from collections import Counter
from random import Random

import flint
import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
import sympy
from hypothesis import given
from sympy.matrices.normalforms import invariant_factors

import exactlp as xl
from exactlp.core.choices import forced
from exactlp.core.matrix import trusted_matrix
from exactlp.modular.pivots import prime_bits
from exactlp.modular.primes import primes
from tests.linalg.lattice_cases import in_flint, integer_matrices, longest, random_integers
from tests.sparse_matrices import chessboard


def assert_smith(A, form):
    assert form.left @ A @ form.right == form.matrix
    assert abs(xl.det(form.left)) == abs(xl.det(form.right)) == 1
    assert set(form.left.denominators) | set(form.right.denominators) <= {1}


@given(integer_matrices())
def test_hermite_is_flints(A):
    H, U = xl.hermite(A)
    assert in_flint(H) == in_flint(A).hnf() == in_flint(U) * in_flint(A)
    assert abs(in_flint(U).det()) == 1


@pytest.mark.parametrize(("eliminates", "work"), [(False, 1000), (True, 1000), (True, 1)])
@given(integer_matrices())
def test_smith_is_flints(eliminates, work, A):
    with forced(integer_elimination=eliminates, integer_array_work=work):
        form = xl.smith(A)
        assert in_flint(form.matrix) == in_flint(A).snf()
        assert len(form.factors) == in_flint(A).rank()
        assert_smith(A, form)


@pytest.mark.parametrize("seed", range(5))
def test_factors_are_sympys(seed):
    A = random_integers(5, 3, 6, seed) @ np.diag([2, 6, 9]) @ random_integers(3, 6, 6, seed + 9)
    expected = invariant_factors(sympy.Matrix(A))
    assert xl.smith(sympy.Matrix(A)).factors == tuple(abs(d) for d in expected if d)


@pytest.mark.parametrize("shape", [(25, 30), (30, 25)])
def test_transforms_are_short(shape):
    A = random_integers(*shape, 100)
    form = xl.smith(A)
    assert_smith(A, form)
    assert max(longest(form.left), longest(form.right)) < 45  # The minors have 190 bits.
    assert longest(xl.hermite(A if shape[0] > shape[1] else A.T).transform) < 45


def test_many_factors_behind_unimodular_mixing():
    random, factors = Random(1), [1] * 6 + [2] * 6 + [6] * 5 + [60, 60, 420]
    A = np.zeros((24, 22), object)
    A[range(20), range(20)] = factors
    for _ in range(300):
        i, j = random.sample(range(len(A)), 2)
        A[i] += random.choice([-1, 1]) * A[j]
        A = A.T
    form = xl.smith(A)
    assert list(form.factors) == factors
    assert_smith(A, form)


@pytest.mark.parametrize("scale", [1, 10**30])
def test_the_torsion_of_a_chessboard_complex(scale):
    A = trusted_matrix(chessboard(5, 5, 4)) * scale
    form = xl.smith(A)
    assert Counter(form.factors) == {scale: 423, 3 * scale: 1}
    assert form.left.is_sparse and form.left @ A @ form.right == form.matrix
    assert xl.det(form.left) ** 2 == xl.det(form.right) ** 2 == 1


def test_entries_that_outgrow_the_array_of_words(force):
    force(integer_elimination=True, integer_array_work=1)
    A = np.eye(8, dtype=int) + 2**29 * np.roll(np.eye(8, dtype=int), 1, axis=1)
    assert xl.smith(A).factors == (1,) * 7 + (2 ** (29 * 8) - 1,)
    assert_smith(A, xl.smith(A))


def test_the_factors_of_blocks_are_merged():
    A = sp.block_diag([[[2]], [[3, 3], [3, -3]], [[10, 15]], [[4]]] * 100)
    assert Counter(xl.smith(A).factors) == {1: 200, 2: 100, 6: 100, 60: 100}
    assert xl.smith(np.diag(range(1, 301))).factors[-1] == math.lcm(*range(1, 301))


def test_a_prime_that_hides_a_pivot_changes_nothing():
    p = next(primes(prime_bits(np.eye(2, dtype=int))))
    for A in ([[p, 1, 0], [0, 1, 1]], [[p, 0], [0, p]], [[1, 1], [1, 1 + p]]):
        assert in_flint(xl.hermite(A).matrix) == flint.fmpz_mat(A).hnf()
        assert_smith(A, xl.smith(A))


@pytest.mark.parametrize("kind", [np.array, sp.csr_array, pd.DataFrame, flint.fmpz_mat])
def test_containers(kind):
    A = [[2, 4], [6, 8], [0, 4]]
    assert xl.smith(kind(A)).factors == (2, 4)
    assert xl.hermite(kind(A)).matrix == [[2, 0], [0, 4], [0, 0]]


def test_integers_may_be_written_as_fractions_or_floats():
    assert xl.smith(xl.Matrix([[4, 0], [0, 6]]) / 2).factors == (1, 6)
    assert xl.smith([[1e23]], floats="decimal").factors == (10**23,)


@pytest.mark.parametrize("call", [xl.smith, xl.hermite])
def test_refusals(call):
    with pytest.raises(xl.InputError, match=r"needs integers, but A\[1, 0\] is 1/2"):
        call([[1, 2], [0.5, 3]])
    with pytest.raises(xl.InputError, match="takes no modulus"):
        call(flint.nmod_mat([[1, 2]], 5))
    with pytest.raises(xl.InputError):
        call([[sympy.Symbol("t")]])


def test_a_dense_transform_past_the_limit_on_size_is_refused():
    A = np.full((100_000, 1), 6)
    with pytest.raises(xl.InputError, match="total_bytes"):
        xl.hermite(A)


def test_a_form_prints_and_pickles():
    A = np.diag([1, 1, 1, 10**18])
    form = xl.smith(A)
    assert repr(form) == f"<SmithForm of a 4 by 4 matrix: factors 1 (3 times), {10**18}>"
    assert_smith(A, pickle.loads(pickle.dumps(form)))
    assert form.left == pickle.loads(pickle.dumps(form)).left
    assert pickle.loads(pickle.dumps(xl.hermite(A))) == xl.hermite(A)
