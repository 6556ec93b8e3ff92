"""Rank, null space and echelon form of sparse matrices over the rationals, against FLINT."""

import pickle

import flint
import numpy as np
import pytest

import exactlp as xl
from exactlp.core.arrays.integers import compact
from exactlp.core.arrays.products import product
from exactlp.core.arrays.sparse import SparseIntegers, stack
from exactlp.core.matrix import trusted_matrix
from exactlp.linalg.rank import null_vectors
from exactlp.linalg.rank.echelon import null_basis, reduced_echelon
from exactlp.linalg.rank.profile import rank_profile
from exactlp.modular.primes import primes
from exactlp.modular.products import to_flint
from exactlp.modular.sparse.echelon import SparseEchelon
from tests.sparse_matrices import chessboard, grid, low_rank, scattered

FIRST, SECOND = (prime for prime, _ in zip(primes(null_vectors._PRIME_BITS), "12", strict=False))


def with_entry(matrix, row, column, value):
    rows, columns = np.append(matrix.row_indices, row), np.append(matrix.indices, column)
    return SparseIntegers.from_triplets(matrix.shape, rows, columns, [*matrix.data.tolist(), value])


def rescaled(matrix):
    return matrix.scale_columns(compact([3 + 7 * j**3 for j in range(matrix.shape[1])]))


def repeated_rows():
    """Its null vectors are long, and those of its transpose short."""
    rows = scattered(212, 220, 5, seed=5)
    return stack([rows, rows.take(np.arange(8))], 220)


def combined_rows():
    """Its null vectors are many, long and full, on both sides."""
    return product(scattered(240, 170, 3, seed=2), scattered(170, 210, 4, seed=3))


CASES = {
    "boundary": lambda: chessboard(5, 4, 3),
    "coboundary": lambda: chessboard(5, 4, 3).T,
    "rescaled": lambda: rescaled(chessboard(5, 4, 3)),
    "scattered": lambda: scattered(230, 230, 3, seed=1),
    "low rank": lambda: low_rank(260, 150, 240),
    "low rank, long entries": lambda: low_rank(210, 100, 210, top=2**40),
    "singular grid": lambda: grid(15, diagonal=0),
    "repeated rows": repeated_rows,
    "combined rows": combined_rows,
    "combined rows, rank lost": lambda: with_entry(combined_rows(), 7, 9, FIRST),
    "rank lost modulo two primes": lambda: with_entry(chessboard(5, 4, 3), 7, 9, FIRST * SECOND),
    "pivot lost modulo a prime": lambda: chessboard(5, 4, 3).scale_columns(
        np.append(FIRST, np.ones(119, dtype=np.int64))
    ),
    "zero": lambda: SparseIntegers.from_triplets((210, 220), [], [], []),
}


@pytest.fixture(params=CASES, scope="module")
def case(request):
    matrix = CASES[request.param]()
    return matrix, *to_flint(matrix.to_dense()).rref()


@pytest.fixture(autouse=True)
def small_is_sparse(force):
    force(most_dense_entries=2500)


def test_rank_and_its_minor(case):
    matrix, _, _, rank = case
    rows, columns = rank_profile(matrix)
    assert len(rows) == len(columns) == rank == xl.rank(trusted_matrix(matrix.T))
    assert flint.nmod_mat(to_flint(matrix.take(rows, columns).to_dense()), 2**61 - 1).rank() == rank


def test_null_space(case):
    matrix, _, _, rank = case
    basis = xl.nullspace(trusted_matrix(matrix))
    assert len(basis) == matrix.shape[1] - rank
    vectors = xl.Matrix(basis)
    assert vectors.is_sparse
    assert (trusted_matrix(matrix) @ vectors.T).numerators.nnz == 0
    dense = vectors.numerators.to_dense()
    alone = np.count_nonzero(dense, axis=0) == 1
    assert (dense[:, alone] == vectors.denominators[:, None]).any(axis=1).all()


def test_reduced_echelon_form(case):
    matrix, numerators, denominator, rank = case
    reduced, pivots = reduced_echelon(matrix)
    wanted = np.array([[int(entry) for entry in row] for row in numerators.tolist()], dtype=object)
    assert reduced.is_sparse
    assert reduced * int(denominator) == trusted_matrix(wanted)
    assert pivots.tolist() == (wanted[:rank] != 0).argmax(axis=1).tolist()


@pytest.mark.parametrize("prime", [2, 3, 2**61 - 1, 2**255 - 19])
def test_echelon_form_and_null_space_modulo_a_prime(prime):
    matrix = low_rank(90, 60, 80)
    oracle = flint.fmpz_mod_mat(to_flint(matrix.to_dense()), flint.fmpz_mod_ctx(prime))
    wanted, rank = oracle.rref()
    assert reduced_echelon(matrix, prime)[0] == [list(map(int, row)) for row in wanted.tolist()]
    basis = xl.Matrix(null_basis(matrix, prime))
    assert len(basis) == 80 - rank
    assert all(0 < entry < prime for entry in basis.numerators.data)
    assert not ((trusted_matrix(matrix) @ basis.T).numerators.data.astype(object) % prime).any()


@pytest.mark.parametrize("name", ["boundary", "rescaled", "scattered", "repeated rows"])
def test_these_ranks_take_no_long_vector(name, monkeypatch):
    monkeypatch.setattr(null_vectors, "AutoSolver", None)
    monkeypatch.setattr(null_vectors, "combine", None)
    matrix = CASES[name]()
    assert len(rank_profile(matrix)[0]) == to_flint(matrix.to_dense()).rank()


def over_one_denominator(matrix, keep=True):
    echelon = SparseEchelon(matrix, FIRST)
    return list(null_vectors._over_one_denominator(matrix, echelon, echelon.free_columns, keep))


@pytest.mark.parametrize("scale", [1, 2**70 + 1])
@pytest.mark.parametrize("keep", [True, False])
def test_one_denominator_gives_every_vector(scale, keep):
    matrix = combined_rows().scale_rows(compact([scale] * 240))
    [(free, vectors)] = over_one_denominator(matrix, keep)
    assert len(free) == vectors.shape[1] == 210 - to_flint(matrix.to_dense()).rank() > 12
    if keep:
        assert not product(matrix, vectors).any()
        assert vectors[free[0], 0] > 2**64
        assert np.array_equal(vectors[free], vectors[free[0], 0] * np.eye(len(free), dtype=object))


@pytest.mark.parametrize("hidden", [FIRST, FIRST**3])
def test_one_denominator_shows_an_unlucky_prime(hidden):
    with pytest.raises(null_vectors.UnluckyPrime):
        over_one_denominator(with_entry(combined_rows(), 7, 9, hidden), keep=False)


def test_a_denominator_that_is_too_short_proves_nothing(monkeypatch):
    monkeypatch.setattr(null_vectors, "random_integers", lambda count, _: np.zeros(count, int))
    matrix = combined_rows()
    nullity = 210 - to_flint(matrix.to_dense()).rank()
    blocks = over_one_denominator(matrix)
    assert sum(len(block.free) for block in blocks) < nullity - 12
    assert not any(product(matrix, block.vectors).any() for block in blocks)
    assert len(null_basis(matrix)) == nullity


def test_an_array_of_mostly_zeros_gives_sparse_vectors_that_act_as_any_other():
    matrix = chessboard(5, 5, 3)
    basis = xl.nullspace(matrix.to_dense())
    assert len(pickle.dumps(basis)) < 8 * len(basis) * matrix.shape[1] / 2
    vector = pickle.loads(pickle.dumps(basis[-1]))
    plain = xl.Vector(vector.tolist())
    assert vector == plain and hash(vector) == hash(plain) and repr(vector) == repr(plain)
    assert [vector[i] for i in range(-len(plain), len(plain))] == 2 * plain.tolist()
    assert vector[3:50] == plain[3:50] and vector + vector == 2 * plain
    assert not any(matrix.to_dense() @ vector)
    with pytest.raises(IndexError):
        vector[len(plain)]
