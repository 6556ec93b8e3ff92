"""Every call under `modulus=` and every method name, against FLINT and SymPy."""

import pickle

import numpy as np
import pytest
import sympy
from flint import fmpz_mod_ctx, fmpz_mod_mat
from hypothesis import example, given, settings
from hypothesis import strategies as st

import exactlp as xl
from exactlp.core.arrays.sparse import as_sparse
from exactlp.linalg.congruences import square
from exactlp.linalg.dissection.recursion import RecursiveFactorization
from exactlp.linalg.krylov import field
from exactlp.linalg.square.methods import METHODS
from tests.linalg.square_cases import (
    SPECIAL,
    grid_laplacian,
    identity,
    random_matrix,
    random_sparse,
    square_matrices,
    to_flint,
)

PRIMES = [2, 3, 65521, 2**31 - 1, 2**61 - 1, 2**255 - 19]
POWERS = [4, 3**5, 2**31, 2**62, 2**64, 65521**3, (2**61 - 1) ** 2, 7**100]
COMPOSITES = [6, 12, 10**9, 2**64 - 1, 36**20]
EVERY_PRIME = pytest.mark.parametrize("prime", PRIMES, ids=lambda prime: prime.bit_length())
SMALL_SPECIAL = [case for case in SPECIAL.values() if len(case) <= 6]
DEROGATORY = np.array([[5, 1, 0, 0], [0, 5, 0, 0], [0, 2, 5, 0], [3, 0, 0, 7]])
SQUARES = square_matrices(largest=9) | st.sampled_from(SMALL_SPECIAL)


@st.composite
def rectangles(draw):
    """Integer A and B, of low rank or full, often consistent and sometimes empty."""
    m, n, inner, k = (draw(st.integers(0, top)) for top in (7, 7, 8, 2))
    bound, seed = draw(st.sampled_from([1, 9, 10**25])), draw(st.integers(0, 2**32))
    A = random_matrix(m, inner, 1, seed).astype(object) @ random_matrix(inner, n, bound, seed + 1)
    return A, A @ random_matrix(n, k) if draw(st.booleans()) else random_matrix(m, k, 3, seed)


def stored(matrix, sparse):
    return xl.Matrix(as_sparse(matrix) if sparse else matrix, 1)


def oracle(matrix, modulus):
    return fmpz_mod_mat(to_flint(matrix), fmpz_mod_ctx(modulus))


def residues(result, modulus):
    """The entries as integers, once they are seen to lie from 0 to modulus - 1."""
    entries = np.array(result, dtype=object)
    assert all(x.denominator == 1 and 0 <= x < modulus for x in entries.flat)
    return np.frompyfunc(int, 1, 1)(entries)


def check_square(matrix, modulus, method, sparse=False):
    A, B = stored(matrix, sparse), random_matrix(len(matrix), 2, 10**20)
    options, exact = {"modulus": modulus, "method": method}, matrix.astype(object)
    determinant = int(to_flint(matrix).det())
    if sympy.gcd(determinant, modulus) > 1:
        for call in (xl.inverse, xl.factorize):
            with pytest.raises(xl.SingularMatrixError):
                call(A, **options)
        with pytest.raises(xl.SingularMatrixError, match=r"singular|many solutions"):
            xl.solve(A, exact @ B, **options)
        return
    unit = exact @ residues(xl.inverse(A, **options), modulus)
    assert np.array_equal(unit % modulus, identity(len(matrix)))
    assert not ((exact @ residues(xl.solve(A, B, **options), modulus) - B) % modulus).any()
    factors = xl.factorize(A, **options)
    assert not ((exact.T @ residues(factors.solve(B, True), modulus) - B) % modulus).any()
    assert factors.det() == determinant % modulus


def check_polynomial(matrix, modulus, sparse=False):
    A, order = stored(matrix, sparse), len(matrix)
    coefficients = [int(c) for c in reversed(to_flint(matrix).charpoly().coeffs())]
    adjugate, b = identity(order).astype(object) * 0, random_matrix(order, 1)
    for coefficient in coefficients[:-1]:
        adjugate = (
            adjugate @ matrix - (-1) ** order * coefficient * identity(order).astype(object)
        ) % modulus
    for method in ("auto", "krylov", "lu"):
        assert xl.det(A, method=method, modulus=modulus) == int(to_flint(matrix).det()) % modulus
    for method in ("auto", "krylov"):
        options = {"modulus": modulus, "method": method}
        assert xl.charpoly(A, **options) == [c % modulus for c in coefficients]
        assert xl.adjugate(A, **options).tolist() == adjugate.tolist()
        assert xl.adjugate(A, b[:, 0], **options) == adjugate @ b[:, 0] % modulus


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("modulus", PRIMES + POWERS, ids=str)
@settings(max_examples=8)
@example(np.zeros((0, 0), int), False)
@example(DEROGATORY, False)
@example(DEROGATORY - 5 * identity(4), True)
@given(SQUARES, st.booleans())
def test_square_systems(method, modulus, matrix, sparse):
    check_square(matrix, modulus, method, sparse)


@pytest.mark.parametrize("modulus", PRIMES + POWERS + COMPOSITES, ids=str)
@settings(max_examples=8)
@example(np.zeros((0, 0), int), False)
@example(DEROGATORY, False)
@example(DEROGATORY - 5 * identity(4), True)
@given(SQUARES, st.booleans())
def test_determinants_polynomials_and_adjugates(modulus, matrix, sparse):
    check_polynomial(matrix, modulus, sparse)


@EVERY_PRIME
def test_derogatory_and_singular_matrices(prime):
    for matrix in SPECIAL.values():
        wanted = oracle(matrix, prime).charpoly().coeffs() if len(matrix) else [1]
        assert xl.charpoly(matrix, modulus=prime, method="krylov")[::-1] == list(map(int, wanted))


@pytest.mark.parametrize("modulus", [*PRIMES, 9, 2**64, 12, 2**64 - 1], ids=str)
@settings(max_examples=4)
@example(DEROGATORY)
@given(square_matrices(largest=4).filter(len))
def test_against_sympy(modulus, matrix):
    A = sympy.Matrix(matrix.tolist())
    adjugate, coefficients = A.adjugate() % modulus, A.charpoly().all_coeffs()
    for method in ("auto", "krylov"):
        assert xl.adjugate(A, method=method, modulus=modulus).to_sympy() == adjugate
        assert xl.charpoly(A, method=method, modulus=modulus) == [c % modulus for c in coefficients]
    if modulus not in (12, 2**64 - 1) and sympy.gcd(A.det(), modulus) == 1:
        inverse = adjugate * sympy.mod_inverse(A.det(), modulus) % modulus
        for method in METHODS:
            assert xl.inverse(A, method=method, modulus=modulus).to_sympy() == inverse


@pytest.mark.parametrize("prime", [*PRIMES, 2**64 - 59], ids=str)
def test_flint_and_the_elimination_agree(prime, force):
    """Small matrices go to FLINT, so here they are also made to take the route of large ones."""
    for _ in range(2):
        for matrix in (DEROGATORY, random_matrix(40, 40, 10**30), 0 * DEROGATORY):
            check_square(matrix, prime, "auto")
            assert xl.det(matrix, modulus=prime) == int(to_flint(matrix).det()) % prime
            assert xl.rank(matrix[1:], modulus=prime) == oracle(matrix[1:], prime).rank()
        force(flint_modulo_a_prime=False)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("modulus", [*PRIMES, 3**30, 2**70], ids=lambda m: m.bit_length())
def test_a_grid_with_several_levels(modulus, method):
    grid = grid_laplacian(6) + np.eye(36, k=2, dtype=int)
    shifts = (grid + k * np.diag(np.arange(36) % (k + 1)) for k in range(99))
    matrix = next(A for A in shifts if sympy.gcd(int(to_flint(A).det()), modulus) == 1)
    check_square(matrix, modulus, method, sparse=True)


@pytest.mark.parametrize("modulus", [65521, 2**61 - 1, 2**89 - 1, 10007**3])
def test_a_large_sparse_system(modulus):
    matrix, b = random_sparse(260, 2), np.arange(260)
    x = residues(xl.solve(stored(matrix, True), b, modulus=modulus), modulus)
    assert np.array_equal(matrix @ x % modulus, b)


def check_any_shape(matrix, B, prime, method, sparse):
    A, options = stored(matrix, sparse), {"modulus": prime, "method": method}
    B = xl.Matrix(B, 1)
    exact = B.to_numpy(object)
    rank = oracle(matrix, prime).rank()
    if oracle(np.hstack([matrix, exact]), prime).rank() > rank:
        for call in (xl.solve, xl.solve_all):
            with pytest.raises(xl.InconsistentSystemError) as caught:
                call(A, B, **options)
            y = residues(caught.value.witness, prime)
            assert not (y @ matrix % prime).any()
            assert (y @ exact % prime).any()
        return
    x, basis = xl.solve_all(A, B, **options)
    assert not ((matrix @ residues(x, prime) - exact) % prime).any()
    assert basis == xl.nullspace(A, modulus=prime)
    if basis:
        with pytest.raises(xl.SingularMatrixError, match="many solutions"):
            xl.solve(A, B, **options)
    else:
        assert xl.solve(A, B, **options) == x


@pytest.mark.parametrize("method", METHODS)
@EVERY_PRIME
@settings(max_examples=14)
@given(rectangles(), st.booleans())
def test_systems_of_any_shape(method, prime, system, sparse):
    check_any_shape(*system, prime, method, sparse)


def check_subspaces(matrix, prime, sparse):
    A, (echelon, rank) = stored(matrix, sparse), oracle(matrix, prime).rref()
    rows = [list(map(int, row)) for row in echelon.tolist()]
    form = xl.rref(A, modulus=prime)
    assert (form.matrix.shape, form.matrix.is_sparse) == (A.shape, sparse)
    assert form.matrix.tolist() == rows
    assert form.pivots == tuple(row.index(1) for row in rows[:rank])
    assert xl.rank(A, modulus=prime) == rank
    basis = [residues(vector, prime) for vector in xl.nullspace(A, modulus=prime)]
    assert len(basis) == A.shape[1] - rank
    if basis:
        assert (oracle(matrix, prime) * oracle(np.array(basis).T, prime)).rank() == 0
        assert oracle(np.array(basis), prime).rank() == len(basis)


@EVERY_PRIME
@given(rectangles(), st.booleans())
def test_rank_null_space_and_echelon_form(prime, system, sparse):
    check_subspaces(system[0], prime, sparse)


@pytest.mark.parametrize("prime", [2, 65521, 2**89 - 1])
@pytest.mark.parametrize("sparse", [False, True])
def test_a_large_matrix_that_is_mostly_zero(prime, sparse):
    matrix = random_sparse(220, 1)[:200]
    matrix[::7] = matrix[1::7] - matrix[3::7]
    check_subspaces(matrix, prime, sparse)
    for B in (random_matrix(200, 1), matrix[:, :2]):
        check_any_shape(matrix, B, prime, "auto", sparse)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("modulus", [101, 101**3, 2**61 - 1, 2**255 - 19])
def test_updates(method, modulus):
    matrix, b = random_matrix(6, 6), np.arange(6)
    factors = xl.factorize(matrix, method=method, modulus=modulus)
    for seed in (1, 2):
        U, V = random_matrix(6, seed, seed=seed), random_matrix(seed, 6, seed=3)
        factors, matrix = factors.update(xl.Matrix(U) / 2, 2 * V), matrix + U @ V
        assert factors.det() == int(to_flint(matrix).det()) % modulus
        assert factors.solve(b) == xl.solve(matrix, b, modulus=modulus)
        again = pickle.loads(pickle.dumps(factors))
        assert again.solve(b, transpose=True) == xl.solve(matrix.T, b, modulus=modulus)
    with pytest.raises(xl.SingularMatrixError, match="A \\+ U V is singular modulo"):
        factors.update(-matrix[:, 0], identity(6)[0])


@pytest.mark.parametrize(
    ("method", "wanted"),
    [
        ("auto", set()),
        ("krylov", {"KrylovField"}),
        ("pan-reif", {"RecursiveFactorization", "KrylovField"}),
        ("dissection", {"RecursiveFactorization"}),
    ],
)
@pytest.mark.parametrize("extra_rows", [0, 1])
def test_each_name_is_its_own_route(method, wanted, extra_rows, monkeypatch):
    used = set()
    for kind in (square._Eliminated, field.KrylovField, RecursiveFactorization):

        def spy(self, *arguments, real=kind.__init__):
            used.add(type(self).__name__)
            real(self, *arguments)

        monkeypatch.setattr(kind, "__init__", spy)
    A = np.vstack([grid_laplacian(5), np.ones((extra_rows, 25), int)])
    assert xl.solve(A, A @ np.arange(25), method=method, modulus=65521) == range(25)
    assert used == wanted


def test_levels_belong_to_the_callers_prime():
    levels = xl.factorize(grid_laplacian(7), method="pan-reif", modulus=2**89 - 1).levels
    exact = xl.factorize(grid_laplacian(7), method="pan-reif").levels
    assert {level.modulus for level in levels} == {2**89 - 1}
    assert xl.reconstruct(levels[0].schur_complement, 2**89 - 1) == exact[0].schur_complement
