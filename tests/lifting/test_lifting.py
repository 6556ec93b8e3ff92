"""Numeric and p-adic lifting, and the reconstruction and limb arithmetic under them."""

import numpy as np
import pytest
from gmpy2 import gcd, invert, mpz
from hypothesis import given
from hypothesis import strategies as st

from exactlp.core.arrays.products import join_limbs, product, split_limbs
from exactlp.core.arrays.sparse import as_dense, as_sparse
from exactlp.core.errors import ExactLPError
from exactlp.floating import MethodFailure
from exactlp.lifting import driver, numeric
from exactlp.lifting.padic import solve_padic
from exactlp.lifting.reconstruction import find_denominator
from exactlp.lifting.residual import word_product
from exactlp.linalg.square.direct import DixonSolver
from exactlp.linalg.square.numeric import NumericSolver
from tests.linalg.square_cases import (
    assert_solves,
    grid_laplacian,
    identity,
    ill_conditioned,
    of_rank,
    random_matrix,
    random_sparse,
    to_flint,
)

BITS = [1, 10, 26, 45, 61, 62, 64, 200]


@pytest.mark.parametrize("solver", [NumericSolver, DixonSolver])
@pytest.mark.parametrize("bits", BITS)
@pytest.mark.parametrize("shape", ["small", "dense", "sparse"])
def test_entries_of_every_length(solver, bits, shape):
    order = 7 if shape == "small" else 65
    matrix = random_matrix(order, order, 2**bits)
    if shape == "sparse":
        matrix = as_sparse(matrix * (random_sparse(order, 3) != 0) + 2 * identity(order))
    assert_solves(solver(matrix), matrix)


def test_markowitz_rounds_in_floating_point(force):
    force(markowitz_in_floats=True)
    matrix = as_sparse(random_sparse(300, 3))
    assert_solves(NumericSolver(matrix), matrix)


@pytest.mark.parametrize("matrix", [ill_conditioned(80), of_rank(30, 29), np.ones((9, 9), int)])
def test_what_floats_cannot_solve_stalls(matrix):
    with pytest.raises(MethodFailure):
        NumericSolver(matrix).solve(random_matrix(len(matrix), 1))


def test_digits_that_are_too_long_are_shortened(monkeypatch, force):
    matrix = ill_conditioned(22)
    matrix[0] *= 1001
    layouts, real = [], numeric.LimbRows
    force(digit_margin_bits=-15)
    monkeypatch.setattr(numeric, "LimbRows", lambda *given: layouts.append(1) or real(*given))
    assert_solves(NumericSolver(matrix), matrix)
    assert len(layouts) > 2


def test_nonsingularity_is_proved_or_not_claimed(monkeypatch):
    assert NumericSolver(random_matrix(50, 50)).proves_nonsingular()
    monkeypatch.setattr(numeric, "_bits", lambda errors: 20)  # Or it would stall first.
    assert not NumericSolver(of_rank(50, 49)).proves_nonsingular()


@pytest.fixture
def steps(monkeypatch):
    """How many steps each look at the digits came after."""
    counts, real = [], driver._Digits.extend
    monkeypatch.setattr(
        driver._Digits, "extend", lambda self, count: counts.append(count) or real(self, count)
    )
    return counts


@pytest.mark.parametrize("solver", [NumericSolver, DixonSolver])
def test_a_short_solution_stops_early(solver, steps):
    matrix, x = random_matrix(100, 100, 1000), random_matrix(100, 1)
    numerators, denominator = solver(matrix).solve(matrix @ x)
    assert np.array_equal(numerators, x * denominator)
    assert max(steps) < 8


def test_a_second_solve_profits_from_the_first_denominator(steps):
    solver = NumericSolver(random_matrix(150, 150, 1000))
    solver.solve(random_matrix(150, 1, seed=1))
    first = steps[-1]
    solver.solve(random_matrix(150, 1, seed=2))
    assert steps[-1] < 0.65 * first


def test_entries_with_denominators_of_their_own():
    matrix = np.diag(np.arange(2, 102) ** 3) + np.eye(100, k=50, dtype=int)
    assert_solves(NumericSolver(matrix), matrix)
    assert_solves(DixonSolver(matrix), matrix)


def test_a_solver_of_another_matrix_is_noticed():
    with pytest.raises(ExactLPError, match="does not belong"):
        solve_padic(grid_laplacian(3), np.ones(9, np.int64), 10007, lambda residues: residues)


@given(st.randoms(use_true_random=True), st.sampled_from([5, 300, 5000]), st.integers(0, 200))
def test_a_fraction_is_recovered_from_its_residue(generator, bits, skew):
    above, below = generator.getrandbits(bits + skew) + 1, generator.getrandbits(bits) | 1
    modulus = mpz(2) ** (2 * bits + skew + 60)
    denominator, _ = find_denominator(-above * invert(below, modulus), modulus, skew)
    assert denominator == below // gcd(above, below)


@given(st.sampled_from(BITS), st.integers(2, 61), st.sampled_from([1, 3, 300]))
def test_limbs_join_to_what_was_split(bits, width, count):
    values = random_matrix(count, 2, 2**bits - 1)
    assert np.array_equal(join_limbs(split_limbs(values, width, -(-bits // width)), width), values)


@given(
    st.sampled_from([*BITS, 1000]),
    st.sampled_from([*BITS, 1000]),
    st.sampled_from([(1, 1, 1), (3, 0, 2), (50, 50, 1), (20, 33, 12)]),
    st.sampled_from([as_dense, as_sparse]),
    st.sampled_from([as_dense, as_sparse]),
)
def test_products_are_exact(left_bits, right_bits, shape, store_left, store_right):
    left, right = random_matrix(*shape[:2], 2**left_bits), random_matrix(*shape[1:], 2**right_bits)
    found = product(store_left(left), store_right(right))
    assert to_flint(found) == to_flint(left) * to_flint(right)


@pytest.mark.parametrize("store", [as_dense, as_sparse])
@pytest.mark.parametrize("order", [5, 70])
@pytest.mark.parametrize("bits", [10, 61])
def test_machine_products_are_right_modulo_a_word(store, order, bits):
    matrix, digits = random_matrix(order, order, 2**bits), random_matrix(order, 2, 2**26)
    matrix[1] = 0
    assert np.array_equal(word_product(store(matrix), 26)(digits), matrix @ digits)
