import itertools

import numpy as np
import pytest
from flint import nmod_mat
from gmpy2 import is_prime, mpz
from hypothesis import given
from hypothesis import strategies as st

from exactlp.core.errors import SingularMatrixError
from exactlp.core.sparse import SparseIntegers
from exactlp.modular.dense import ModularLU, invert_stack, permutation_sign
from exactlp.modular.primes import blas_prime_bits, combine, primes, recover_integer
from exactlp.modular.products import Multiplier, multiply_modulo, residues

LARGEST = next(primes())
PRIMES = st.sampled_from([3, 101, next(primes(20)), LARGEST])
GENERATORS = st.integers(0, 2**32).map(np.random.default_rng)


def oracle(matrix, prime):
    return nmod_mat(*matrix.shape, matrix.ravel().tolist(), prime)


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
    for prime in (LARGEST, next(primes(blas_prime_bits(terms)))):
        for a, b in itertools.product([prime // 2, prime // 2 + 2, prime - 2], repeat=2):
            left, right = np.full((1, terms), a), np.full((terms, 1), b)
            wanted = terms * a * b % prime
            assert multiply_modulo(left, right, prime) == wanted
            assert Multiplier(left, prime)(right) == wanted
            sparse = SparseIntegers.from_dense(np.pad(left, ((0, 9), (0, 0))))
            assert Multiplier(sparse, prime)(right)[0] == wanted


@given(GENERATORS, PRIMES, st.integers(1, 80), st.integers(1, 80), st.sampled_from([0.02, 0.2, 1]))
def test_lu_finds_the_rank_profile_and_solves(generator, prime, height, width, density):
    inner = int(generator.integers(1, 100))
    left, right = (
        generator.integers(-9, 9, shape) * (generator.random(shape) < density)
        for shape in ((height, inner), (inner, width))
    )
    matrix = left @ right
    factors = ModularLU(matrix, prime)
    echelon, rank = oracle(matrix, prime).rref()
    leading = [[int(v) != 0 for v in row].index(True) for row in echelon.tolist()[:rank]]
    assert factors.columns.tolist() == leading
    b = generator.integers(0, prime, (height, 2))
    chosen = matrix[np.ix_(factors.rows, factors.columns)]
    assert np.array_equal(chosen @ factors.solve(b) % prime, b[factors.rows])


@given(GENERATORS, PRIMES, st.sampled_from([1, 2, 7, 40]), st.sampled_from([1, 8]))
def test_stacks_are_inverted_with_their_determinants(generator, prime, order, count):
    blocks = generator.integers(-1, 2, (count, order, order)) % prime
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
