import itertools

import numpy as np
import pytest
from flint import fmpz_mod_ctx, fmpz_mod_mat
from gmpy2 import is_prime, mpz
from hypothesis import given
from hypothesis import strategies as st

from exactlp.core.arrays.sparse import SparseIntegers
from exactlp.core.errors import SingularMatrixError
from exactlp.modular.dense import ModularLU, invert_stack, permutation_sign
from exactlp.modular.primes import blas_prime_bits, combine, primes, recover_integer
from exactlp.modular.products import Multiplier, multiply_entries, multiply_modulo
from exactlp.modular.residues import residues

LARGEST = next(primes())
WIDE = [
    2**31 - 1,
    2**31 + 11,
    2**32 - 5,
    2**61 - 1,
    2**62 - 57,
    2**62 + 135,
    2**64 - 59,
    2**255 - 19,
]
PRIMES = st.sampled_from([2, 3, 101, next(primes(20)), LARGEST, *WIDE])
GENERATORS = st.integers(0, 2**32).map(np.random.default_rng)


def oracle(matrix, prime):
    return fmpz_mod_mat(*matrix.shape, list(map(int, matrix.flat)), fmpz_mod_ctx(prime))


def test_primes_descend_and_then_go_on_above():
    assert list(itertools.islice(primes(4), 7)) == [13, 11, 7, 5, 3, 17, 19]
    assert is_prime(LARGEST)
    assert LARGEST < 2**26


@pytest.mark.parametrize("size", [5, 2000])
def test_residues_of_words_and_long_integers(size):
    words = np.resize(np.array([0, -1, 2**62 - 1, 1 - 2**62, LARGEST]), size)
    assert residues(words, LARGEST).tolist() == [v % LARGEST for v in words.tolist()]
    long = words.astype(object) * 10**40
    assert residues(long, LARGEST).tolist() == [v % LARGEST for v in long.tolist()]


@pytest.mark.parametrize("terms", [1, 3, 4, 5, 1023, 1024, 20_001, 70_001])
def test_products_of_the_largest_residues_are_not_rounded(terms):
    for prime in (
        LARGEST,
        next(primes(blas_prime_bits(terms))),
        2**31,
        *WIDE[:: 1 + terms // 9000],
    ):
        for a, b in itertools.product([prime // 2, prime // 2 + 2, prime - 2], repeat=2):
            left, right = (
                residues(np.full(shape, value, object), prime)
                for shape, value in (((1, terms), a), ((terms, 1), b))
            )
            wanted = terms * a * b % prime
            assert multiply_modulo(left, right, prime) == wanted
            assert Multiplier(left, prime)(right) == wanted
            sparse = SparseIntegers.from_dense(np.pad(left, ((0, 9), (0, 0))))
            assert Multiplier(sparse, prime)(right)[0] == wanted


def random_residues(generator, shape, prime):
    return residues(generator.integers(0, 2**62, shape).astype(object) ** 5, prime)


@given(GENERATORS, PRIMES | st.sampled_from([2**31, 2**40, 10**18]), st.integers(0, 70))
def test_products_of_random_residues(generator, modulus, terms):
    left, right = (random_residues(generator, shape, modulus) for shape in ((9, terms), (terms, 9)))
    exact = left.astype(object)
    assert np.array_equal(multiply_modulo(left, right, modulus), exact @ right % modulus)
    assert np.array_equal(multiply_entries(left, right.T, modulus), exact * right.T % modulus)


@pytest.mark.parametrize("panel", [3, 32, 40], ids=["many", "narrow", "wide"])
@given(GENERATORS, PRIMES, st.integers(1, 80), st.integers(1, 80), st.sampled_from([0.02, 0.2, 1]))
def test_lu_finds_the_rank_profile_and_solves(
    force, panel, generator, prime, height, width, density
):
    force(panel_width=panel)
    inner = int(generator.integers(1, 100))
    left, right = (
        generator.integers(-9, 9, shape) * (generator.random(shape) < density)
        for shape in ((height, inner), (inner, width))
    )
    matrix = left @ right
    factors = ModularLU(matrix, prime)
    echelon, rank = oracle(matrix, prime).rref()
    reduced = [list(map(int, row)) for row in echelon.tolist()[:rank]]
    assert factors.columns.tolist() == [[v != 0 for v in row].index(True) for row in reduced]
    assert factors.reduced_rows().tolist() == reduced
    b, c = (random_residues(generator, (count, 2), prime) for count in matrix.shape)
    chosen = matrix[np.ix_(factors.rows, factors.columns)].astype(object)
    assert np.array_equal(chosen @ factors.solve(b) % prime, b[factors.rows])
    assert np.array_equal(chosen.T @ factors.solve(c, True) % prime, c[factors.columns])
    if rank:
        square = ModularLU(chosen[::-1], prime)
        assert square.det() == int(oracle(chosen[::-1], prime).det())
        assert oracle(square.inverse(), prime) == oracle(chosen[::-1], prime).inv()


@given(GENERATORS, PRIMES, st.sampled_from([1, 2, 7, 40]), st.sampled_from([1, 8]))
def test_stacks_are_inverted_with_their_determinants(generator, prime, order, count):
    blocks = residues(generator.integers(-1, 2, (count, order, order)), prime)
    for block, inverse, determinant in zip(blocks, *invert_stack(blocks, prime), strict=True):
        assert determinant == int(oracle(block, prime).det())
        if determinant:
            assert oracle(inverse, prime) == oracle(block, prime).inv()


def test_a_singular_matrix_has_no_inverse():
    with pytest.raises(SingularMatrixError, match="modulo 7"):
        ModularLU(np.array([[1, 2], [4, 1]]), 7).inverse()


@given(st.permutations(range(7)))
def test_the_sign_of_a_permutation_counts_its_inversions(order):
    inversions = sum(a > b for a, b in itertools.combinations(order, 2))
    assert permutation_sign(np.array(order)) == (-1) ** inversions


@given(st.integers(-(10**60), 10**60), st.sampled_from([1, -5, LARGEST]))
def test_an_integer_is_recovered_from_its_residues(cofactor, divisor):
    value = cofactor * divisor
    assert recover_integer(lambda prime: value % prime, value.bit_length(), 26, divisor) == value


def test_images_combine_to_the_value_of_least_size():
    values = np.array([-52, 0, 52], dtype=object)
    assert combine([(values % m, mpz(m)) for m in (3, 5, 7)]).tolist() == [-52, 0, 52]
