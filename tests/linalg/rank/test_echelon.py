"""`rref`, `solve_all` and `pinv` over the rationals, against SymPy and FLINT."""

import pickle
from itertools import islice
from math import prod

import numpy as np
import pytest
import scipy.sparse as sp
import sympy
from flint import fmpq_mat
from hypothesis import given
from hypothesis import strategies as st

import exactlp as xl
from exactlp.core.arrays.sparse import as_sparse
from exactlp.linalg.square.methods import METHODS
from exactlp.modular.pivots import prime_bits
from exactlp.modular.primes import primes
from tests.linalg.square_cases import identity, random_matrix, random_sparse, to_flint


@st.composite
def matrices(draw):
    m, n, inner = (draw(st.integers(0, top)) for top in (6, 6, 7))
    bound, seed = draw(st.sampled_from([1, 9, 10**25])), draw(st.integers(0, 2**32))
    A = random_matrix(m, inner, 1, seed).astype(object) @ random_matrix(inner, n, bound, seed + 1)
    return xl.Matrix(as_sparse(A) if draw(st.booleans()) else A, np.arange(m) % 3 + 1)


@given(matrices())
def test_echelon_form(A):
    form, (wanted, pivots) = xl.rref(A), A.to_sympy().rref()
    assert (form.matrix.to_sympy(), form.pivots) == (wanted, pivots)
    assert form.matrix.is_sparse == A.is_sparse


def unlucky_column(order):
    """The first primes see a zero column, and so a pivot too far to the right."""
    A = random_matrix(order, order + 3).astype(object)
    A[:, 1] *= prod(islice(primes(prime_bits(identity(order))), 2))
    return A


@pytest.mark.parametrize(
    "A",
    [
        random_matrix(50, 30, seed=1) @ random_matrix(30, 45, seed=2),
        random_matrix(45, 31),
        np.zeros((40, 40), np.int64),
        random_sparse(230, 1)[:200],
        unlucky_column(4),
        unlucky_column(4)[:, :4],
        unlucky_column(31),
    ],
    ids=range(7),
)
def test_larger_and_unlucky_matrices(A):
    assert xl.rref(A).matrix == fmpq_mat(to_flint(A)).rref()[0]


@pytest.mark.parametrize("method", METHODS)
@given(matrices(), st.booleans())
def test_all_solutions(method, A, consistent):
    b = A @ range(A.shape[1]) if consistent else xl.Vector(range(len(A)))
    rank = A.to_sympy().rank()
    if A.to_sympy().row_join(b.to_sympy()).rank() > rank:
        with pytest.raises(xl.InconsistentSystemError) as caught:
            xl.solve_all(A, b, method=method)
        assert not any(caught.value.witness @ A)
        assert caught.value.witness @ b
    else:
        solutions = xl.solve_all(A, b, method=method)
        assert A @ solutions.x == b
        assert len(solutions.nullspace) == A.shape[1] - rank
        assert not any(any(A @ vector) for vector in solutions.nullspace)


@given(matrices(), st.sampled_from(METHODS))
def test_the_four_conditions_of_penrose(A, method):
    X = xl.pinv(A, method=method)
    assert (X.shape, X.is_sparse) == (A.shape[::-1], A.is_sparse)
    assert (A @ X @ A, X @ A @ X, (A @ X).T, (X @ A).T) == (A, X, A @ X, X @ A)


def test_a_sparse_pseudoinverse_goes_part_by_part():
    block = np.array([[1, 2, 0], [2, 4, 0]])
    X = xl.pinv(sp.block_diag([sp.coo_array(block)] * 50 + [sp.coo_array((10**5, 10**5))]))
    assert X[147:150, 98:100].to_sympy() == sympy.Matrix(block).pinv()
    assert X.numerators.nnz == 200


@pytest.mark.parametrize("modulus", [None, 7])
def test_the_null_space_of_one_long_row_is_stored_sparse(modulus):
    basis = xl.nullspace([[1] * 20000], modulus=modulus)
    assert len(basis) == 19999 and len(pickle.dumps(basis[-1])) < 1000
    assert (basis[-1][0], basis[-1][1], basis[-1][-1]) == (6 if modulus else -1, 0, 1)
    x, differences = xl.solve_all([[1] * 20000], [3], modulus=modulus)
    assert (sum(x), len(differences), differences[-1]) == (3, 19999, basis[-1])
    assert len(pickle.dumps(differences[-1])) < 1000
