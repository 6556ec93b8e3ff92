"""Square systems under a modulus with several prime factors, small or too large to find."""

import pickle
from math import gcd

import numpy as np
import pytest
import scipy.sparse as sp
import sympy

import exactlp as xl
from exactlp.linalg.square.methods import METHODS
from tests.linalg.congruences.test_residues import COMPOSITES, check_square
from tests.linalg.square_cases import random_matrix, to_flint

P, Q, R = 65537, 2**31 - 1, 2**89 - 1
UNFACTORED = [P * Q, P * P * Q, P * Q * R, 12 * Q * R, (P * R) ** 2]


def invertible(order, modulus, seed=0):
    """A product of unit triangular matrices, with its rows reversed."""
    lower, upper = (random_matrix(order, order, 10**30, seed + k).astype(object) for k in (0, 1))
    unit = np.eye(order, dtype=int)
    return ((np.tril(lower, -1) + unit) @ (np.triu(upper, 1) + unit) % modulus)[::-1]


def test_the_key_of_a_hill_cipher():
    key, inverse = [[6, 24, 1], [13, 16, 10], [20, 17, 15]], [[8, 5, 10], [21, 8, 21], [21, 12, 8]]
    assert xl.inverse(key, modulus=26) == inverse
    assert xl.solve(key, [15, 14, 7], modulus=26) == [0, 2, 19]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("modulus", COMPOSITES + UNFACTORED, ids=str)
def test_square_systems(method, modulus):
    if method != "auto" and modulus in [*UNFACTORED, 2**64 - 1]:
        with pytest.raises(xl.InputError, match='needs method="auto"'):
            xl.solve(invertible(2, modulus), [1, 1], modulus=modulus, method=method)
        return
    for order in (0, 1, 2, 5):
        check_square(invertible(order, modulus), modulus, method, sparse=order == 5)
        check_square(random_matrix(order, order, 9, order), modulus, method)


@pytest.mark.parametrize("modulus", UNFACTORED, ids=str)
def test_zero_divisors_as_entries(modulus):
    random, outcomes = np.random.default_rng(1), set()
    for _ in range(25):
        A = random.choice(np.array([0, 1, P, Q, R, P * Q, P * R], object), (3, 3))
        outcomes.add(gcd(int(to_flint(A).det()), modulus) == 1)
        check_square(A, modulus, "auto")
    assert outcomes == {False, True}
    check_square(invertible(37, modulus), modulus, "auto")


def test_an_invertible_matrix_may_have_no_unit_as_an_entry():
    A = [[P, Q], [Q, P]]
    assert xl.inverse(A, modulus=P * Q) == sympy.Matrix(A).inv_mod(P * Q)


@pytest.mark.parametrize("modulus", [26, P * Q])
def test_updates_and_pickles(modulus):
    A, outcomes = invertible(4, modulus), set()
    factors = xl.factorize(A, modulus=modulus)
    for U in (*random_matrix(8, 4, 9), -A[:, 0]):
        changed = A + np.outer(U, [1, 0, 0, 0])
        determinant = int(to_flint(changed).det()) % modulus
        outcomes.add(is_unit := gcd(determinant, modulus) == 1)
        if not is_unit:
            with pytest.raises(xl.SingularMatrixError):
                factors.update(U, [1, 0, 0, 0])
            continue
        updated = pickle.loads(pickle.dumps(factors.update(U, [1, 0, 0, 0])))
        assert updated.det() == determinant
        assert updated.solve(changed @ [1, 2, 3, 4]) == [1, 2, 3, 4]
    assert outcomes == {False, True}


def test_a_large_sparse_system():
    order = 20_000
    A = sp.diags_array([[7] * order, [10] * (order - 1)], offsets=[0, 1], dtype=np.int64)
    x = np.arange(order)
    assert xl.solve(A, A @ x, modulus=10**6) == x
