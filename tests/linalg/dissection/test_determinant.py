"""Sparse determinants on many primes at once, and the bound that they stop at, against FLINT."""

from functools import cache
from itertools import islice

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import exactlp as xl
from exactlp.core.arrays.integers import compact
from exactlp.core.arrays.sparse import SparseIntegers
from exactlp.core.errors import SingularMatrixError
from exactlp.core.matrix import trusted_matrix
from exactlp.floating import MethodFailure
from exactlp.linalg.dissection.analysis import analyse
from exactlp.linalg.dissection.determinant import frontal
from exactlp.linalg.dissection.determinant.bounds import sparse_tight_bits
from exactlp.modular.hadamard import determinant_bits
from exactlp.modular.primes import primes
from exactlp.modular.products import to_flint
from tests.sparse_matrices import from_entries, grid, scattered


def saddle():
    """A grid bordered by constraints, with zeros on the diagonal."""
    inner, border = grid(12), scattered(70, 144, 3, seed=2, top=1)
    entries = list(zip(inner.row_indices, inner.indices, inner.data, strict=True))
    for i, j, value in zip(border.row_indices + 144, border.indices, border.data, strict=True):
        entries += [(i, j, value), (j, i, value)]
    return from_entries((214, 214), entries)


def powers(count):
    return compact([7 ** (j * j % 40) for j in range(count)])


CASES = {
    "definite": lambda: grid(16),
    "indefinite": lambda: grid(16, diagonal=2),
    "zero minors": lambda: grid(16, diagonal=1, backward=-1),
    "unsymmetric": lambda: grid(15, 3, -2, 1),
    "negative": lambda: grid(15, -4, 1, 1),
    "saddle": saddle,
    "scattered": lambda: scattered(220, 220, 3, seed=1, top=1, diagonal=True),
    "rows out of order": lambda: grid(15).take(np.arange(225) * 7 % 225),
    "long entries": lambda: grid(15, 2**70 + 1, -(3**40), 5**20),
    "badly scaled": lambda: grid(15).scale_rows(powers(225)).scale_columns(powers(225)[::-1]),
}


@cache
def with_determinant(name):
    matrix = CASES[name]()
    return matrix, int(to_flint(matrix.to_dense()).det())


@pytest.mark.parametrize("name", CASES)
def test_the_fronts_alone_give_nearly_every_residue(name, monkeypatch):
    matrix, wanted = with_determinant(name)
    left_over, pivots = [], frontal.modular_pivots
    monkeypatch.setattr(frontal, "modular_pivots", lambda *a: left_over.append(a) or pivots(*a))
    plan = frontal.FrontalPlan(analyse(matrix))
    moduli = list(islice(primes(plan.prime_bits), 20))
    assert plan.residues(moduli) == [wanted % prime for prime in moduli]
    assert len(left_over) <= 1 or wanted == 0


@pytest.mark.parametrize("name", CASES)
def test_public_determinant(name):
    matrix, wanted = with_determinant(name)
    assert xl.det(trusted_matrix(matrix)) == wanted


@pytest.mark.parametrize("name", CASES)
def test_the_sparse_bound_is_tight(name):
    matrix, wanted = with_determinant(name)
    slack = sparse_tight_bits(matrix, np.inf) - wanted.bit_length()
    assert slack >= 0
    assert slack <= 4 or name in ("scattered", "saddle") or wanted == 0


def test_primes_that_meet_a_zero_pivot_or_are_too_long():
    matrix, wanted = with_determinant("unsymmetric")
    moduli = [3, 5, 7, 101, 65521, 2**31 - 1]
    assert frontal.FrontalPlan(analyse(matrix)).residues(moduli) == [wanted % p for p in moduli]


@given(st.integers(1, 40), st.integers(0, 99), st.sampled_from([1, 9, 2**40]), st.booleans())
def test_small_matrices_singular_or_not(order, seed, top, symmetric):
    matrix = scattered(order, order, 2, seed, top, diagonal=seed % 3 > 0)
    if symmetric:
        matrix = SparseIntegers.from_dense(matrix.to_dense() + matrix.T.to_dense())
    wanted = int(to_flint(matrix.to_dense()).det())
    try:
        analysis = analyse(matrix)
    except SingularMatrixError:
        assert wanted == 0
        return
    assert frontal.frontal_determinant(analysis, determinant_bits(matrix), 1) == wanted
    assert wanted == 0 or wanted.bit_length() <= sparse_tight_bits(matrix, np.inf)


def test_the_bound_gives_up_rather_than_fill_in():
    with pytest.raises(MethodFailure):
        sparse_tight_bits(scattered(300, 300, 4, diagonal=True), most_terms=1e5)
