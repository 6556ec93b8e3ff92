"""What a modulus may be, arrays that bring their own, fractions as residues, and `reconstruct`."""

import math
import re
from fractions import Fraction

import flint
import numpy as np
import pytest
import scipy.sparse as sp
import sympy
from gmpy2 import mpq, mpz
from hypothesis import given
from hypothesis import strategies as st
from sympy.polys.matrices import DomainMatrix

import exactlp as xl
from tests.linalg.square_cases import random_matrix

CYCLE = [[1, 1, 0], [0, 1, 1], [1, 0, 1]]
RING = flint.fmpz_mod_ctx(2)


@pytest.mark.parametrize(
    "modulus", [7, np.int8(7), np.uint64(7), mpz(7), sympy.Integer(7), flint.fmpz(7)]
)
def test_every_kind_of_integer_is_a_modulus(modulus):
    assert xl.solve([[100]], [1], modulus=modulus) == [4]


@pytest.mark.parametrize("modulus", [0, 1, -7, 7.0, "7", True, Fraction(7, 2), [7], np.array([7])])
@pytest.mark.parametrize("call", [xl.det, xl.rank, xl.inverse, xl.reconstruct])
def test_anything_else_is_refused(call, modulus):
    with pytest.raises(xl.InputError, match="modulus must be an integer, at least 2"):
        call([[1]], modulus=modulus)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: xl.rank([[1]], modulus=4), "rank needs a prime modulus, and 4 is not prime"),
        (lambda: xl.nullspace([[1]], modulus=561), "nullspace needs a prime"),
        (lambda: xl.rref([[1]], modulus=9), "rref needs a prime"),
        (lambda: xl.solve_all([[1]], [1], modulus=9), "solve_all needs a prime"),
        (lambda: xl.solve([[1], [1]], [1, 1], modulus=9), "not square needs a prime"),
        (lambda: xl.solve([[3]], [3], modulus=6), "its determinant shares a factor with 3"),
        (lambda: xl.inverse([[2]], modulus=36), "singular modulo 36"),
        (lambda: xl.inverse([[3]], modulus=9), "singular modulo 9: 3 divides its determinant"),
        (
            lambda: xl.det([[1, 0], ["1/2", "5/21"]], modulus=7),
            "A[1, 1] is 5/21, whose denominator is divisible by",
        ),
        (lambda: xl.det([[0.5]], modulus=6), "A[0, 0] is 1/2, whose denominator shares a factor"),
        (lambda: xl.rank(sp.csr_array([[0, 0.25]]), modulus=2), "A[0, 1] is 1/4"),
        (lambda: xl.solve(np.eye(2), [1, "1/3"], modulus=3), "b[1] is 1/3"),
        (lambda: xl.factorize([[1]], modulus=3).update([1], ["1/3"]), "V[0, 0] is 1/3"),
        (
            lambda: xl.det(flint.nmod_mat(CYCLE, 5), modulus=7),
            "is 7, but A holds residues modulo 5",
        ),
        (
            lambda: xl.solve(flint.nmod_mat([[1]], 5), flint.nmod_mat([[1]], 7)),
            "A holds residues modulo 5, but b holds residues modulo 7",
        ),
        (lambda: xl.factorize([[1]], modulus=7).solve(flint.nmod_mat([[1]], 5)), "modulo 5"),
        (lambda: xl.factorize([[1]]).solve(flint.nmod_mat([[1]], 5)), "finite field"),
        (lambda: xl.pinv(flint.nmod_mat([[1]], 5)), "finite field"),
        (lambda: xl.rank([[1, flint.nmod(1, 5)]]), "A[0, 1]"),
        (lambda: xl.reconstruct([1]), "needs a modulus"),
        (lambda: xl.reconstruct([[1, 8]], 101), "residues[0, 1]: 8 is the residue of no short"),
        (lambda: xl.reconstruct(8, 101), "residues: 8 is"),
    ],
)
def test_clear_errors(call, message):
    with pytest.raises(xl.InputError, match=re.escape(message)):
        call()


@pytest.mark.parametrize("modulus", [7, 49, 2**61 - 1, 2**255 - 19])
@pytest.mark.parametrize("sparse", [False, True])
def test_fractions_are_read_as_residues(modulus, sparse):
    entries = [[Fraction(1, 2), Fraction(7, 3)], [Fraction(-4, 5), Fraction(1, 10**30)]]
    A = xl.Matrix(sympy.SparseMatrix(entries) if sparse else entries)
    wanted = [
        x.numerator * pow(int(x.denominator), -1, modulus) % modulus
        for x in xl.solve(A, ["1/3", 1])
    ]
    assert xl.solve(A, ["1/3", 1], modulus=modulus) == wanted
    # Here the stored denominators are multiples of the modulus, though the fractions' own are not.
    assert (
        xl.solve(A * modulus / modulus, xl.Vector(["1/3", 1]) * modulus / modulus, modulus=modulus)
        == wanted
    )


@pytest.mark.parametrize(
    "A",
    [
        flint.nmod_mat(CYCLE, 2),
        flint.fmpz_mod_mat(CYCLE, RING),
        [[flint.nmod(x, 2) for x in row] for row in CYCLE],
        np.array([[RING(x) for x in row] for row in CYCLE]),
        DomainMatrix.from_list(CYCLE, sympy.GF(2)),
        DomainMatrix.from_list(CYCLE, sympy.GF(2)).to_sparse(),
    ],
    ids=range(6),
)
def test_modular_matrices_bring_their_modulus(A):
    assert xl.rank(A) == xl.rank(A, modulus=2) == 2
    assert (xl.det(A), xl.nullspace(A)) == (0, [[1, 1, 1]])
    assert xl.solve_all(A, [1, 1, 2]).x == [0, 1, 0]


def test_the_right_side_may_bring_it():
    assert xl.solve([[2]], flint.nmod_mat([[1]], 9)) == [[5]]


def test_galois_arrays():
    galois = pytest.importorskip("galois")
    assert xl.rank(galois.GF2(CYCLE)) == xl.rank(list(galois.GF2(CYCLE))) == 2
    field = galois.GF(2**127 - 1, primitive_element=43, verify=False, compile="python-calculate")
    A, b = field(CYCLE), field([1, 0, 0])
    assert xl.solve(A, b) == list(map(int, np.linalg.solve(A, b)))
    assert xl.reconstruct(field(1) / field(3)) == Fraction(1, 3)
    with pytest.raises(xl.InputError, match=r"GF\(2\^2\), but only prime fields"):
        xl.rank(
            galois.GF(
                4, irreducible_poly=7, primitive_element=2, verify=False, compile="python-calculate"
            )(CYCLE)
        )


@pytest.mark.parametrize("modulus", [3, 4, 8, 9, 18, 50, 51, 97, 98, 360])
def test_reconstruction_agrees_with_a_search(modulus):
    terms = [n for n in range(-modulus, modulus) if 2 * n * n < modulus]
    short = {
        n * pow(d, -1, modulus) % modulus: Fraction(n, d)
        for n in terms
        for d in terms
        if d > 0 and math.gcd(d, modulus) == 1
    }
    assert xl.reconstruct(list(short), modulus) == list(short.values())
    for residue in range(modulus):
        if residue in short:
            assert xl.reconstruct(residue - modulus, modulus) == short[residue]
        else:
            with pytest.raises(xl.InputError, match="no short fraction"):
                xl.reconstruct(residue, modulus)


@given(st.randoms(use_true_random=True), st.sampled_from([2**61 - 1, 2**521 - 1, 3**4000]))
def test_the_longest_short_fractions_come_back(generator, modulus):
    bound = math.isqrt(modulus // 2)
    pairs = [
        (generator.randint(-bound, bound), 3 * generator.randrange(bound // 3) + 1)
        for _ in range(3)
    ]
    pairs += [(bound, pairs[0][1]), (0, 1), (-1, 1)]
    found = xl.reconstruct([n * pow(d, -1, modulus) for n, d in pairs], modulus)
    assert found == [mpq(n, d) for n, d in pairs]


def test_reconstruction_keeps_the_kind():
    A = random_matrix(5, 5)
    assert xl.reconstruct(xl.inverse(A, modulus=7**40), 7**40) == xl.inverse(A)
    sparse = xl.reconstruct(sp.csr_array([[0, 34], [101, 100]]), 101)
    assert sparse.is_sparse
    assert sparse == [[0, "1/3"], [0, -1]]
    assert xl.reconstruct(xl.Vector([51], names=("x",)), 101).todict() == {"x": Fraction(1, 2)}
    assert isinstance(xl.reconstruct(np.int64(51), 101), mpq)
    assert xl.reconstruct([], 5) == []
