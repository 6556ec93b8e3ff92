"""Sparse elimination modulo a prime, against FLINT, by each of its routes."""

import flint
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from exactlp.core.arrays.sparse import SparseIntegers, as_dense
from exactlp.modular.products import SparseMultiplier
from exactlp.modular.residues import symmetric_matrix
from exactlp.modular.sparse.echelon import SparseEchelon, leftmost_echelon
from tests.sparse_matrices import chessboard, low_rank, scattered

PRIMES = [2, 3, 65521, 2**31 - 1, 2**45 - 55, 2**61 - 1, 2**62 + 135, 2**255 - 19]

# Costs under which small matrices go each of the ways that large ones do.
ROUTES = {
    "as planned": {"sparse_null_vectors": False},
    "sparse complements": {"sparse_complement": True, "markowitz_rounds": False},
    "dense complement": {"sparse_complement": False, "block_entries": 1, "core_entries": 100},
    "rounds": {"markowitz_rounds": True},
}


@pytest.fixture(params=ROUTES)
def route(request, force):
    if request.param != "as planned":
        force(structural_pivots=True, sparse_null_vectors=True)
    force(most_dense_entries=16, **ROUTES[request.param])


def by_flint(matrix, prime):
    dense = as_dense(matrix)
    whole = flint.fmpz_mat(*dense.shape, [int(entry) for entry in dense.ravel()])
    return flint.fmpz_mod_mat(whole, flint.fmpz_mod_ctx(prime))


def matrices(prime):
    wide = scattered(50, 90, 3, seed=2)
    return [
        scattered(70, 70, 3, seed=1, diagonal=True),
        scattered(60, 60, 4, seed=3, diagonal=True, top=prime),
        wide,
        wide.T,
        low_rank(80, 50, 70, seed=4),
        chessboard(4, 4, 3),
    ]


@pytest.mark.parametrize("prime", PRIMES)
def test_elimination_agrees_with_flint(prime, route):
    for matrix in matrices(prime):
        found, oracle = SparseEchelon(matrix, prime), by_flint(matrix, prime)
        minor = by_flint(matrix.take(found.rows, found.columns), prime)
        assert found.rank == oracle.rank() == minor.rank()
        if matrix.shape[0] == matrix.shape[1]:
            assert found.det() == int(oracle.det())
        for transpose, lines in ((False, found.rows), (True, found.columns)):
            right = as_dense(scattered(matrix.shape[transpose], 2, 2, top=prime)) % prime
            x = found.solve(right, transpose)
            assert x.min() >= 0 and x.max() < prime
            side = minor.transpose() if transpose else minor
            assert side * by_flint(x, prime) == by_flint(right[lines], prime)
        free = found.free_columns
        vectors = found.null_rows(free)
        assert np.array_equal(vectors.take(None, free).to_dense(), np.eye(len(free)))
        assert not any((oracle * by_flint(vectors.T, prime)).entries())


@pytest.mark.parametrize("prime", [2, 65521, 2**255 - 19])
def test_leftmost_pivots_are_those_of_the_reduced_form(prime, route):
    for matrix in matrices(prime):
        reduced, rank = by_flint(matrix, prime).rref()
        firsts = [
            next(j for j, entry in enumerate(row) if entry) for row in reduced.tolist()[:rank]
        ]
        assert leftmost_echelon(matrix, prime).columns.tolist() == firsts


@pytest.mark.parametrize("shape", [(0, 0), (0, 3), (3, 0), (300, 300)])
def test_a_matrix_with_no_entries(shape):
    found = SparseEchelon(SparseIntegers.from_triplets(shape, [], [], []), 7)
    assert (found.rank, found.det()) == (0, int(shape == (0, 0)))
    assert np.array_equal(found.null_rows(found.free_columns).to_dense(), np.eye(shape[1]))
    assert found.solve(np.ones((shape[0], 2), dtype=np.int64)).shape == (0, 2)


@given(st.sampled_from(PRIMES), st.integers(1, 70), st.integers(1, 70), st.integers(1, 40))
def test_products_do_not_overflow(prime, left_bits, right_bits, terms):
    left, right = (
        symmetric_matrix(scattered(*shape, 3 * terms, seed=bits, top=2**bits), prime)
        for shape, bits in (((4, terms), left_bits), ((terms, 3), right_bits))
    )
    wanted = by_flint(left, prime) * by_flint(right, prime)
    for operand in (right, right.to_dense()):
        result = as_dense(SparseMultiplier(left, prime)(operand))
        assert by_flint(result, prime) == wanted
        assert 2 * int(abs(result).max()) <= prime


def test_torsion_lowers_the_rank_modulo_its_prime():
    matrix = chessboard(5, 5, 4)  # The complex of a 5 by 5 board has 3-torsion in dimension 2.
    assert [SparseEchelon(matrix, prime).rank for prime in (2, 3, 42013)] == [424, 423, 424]
