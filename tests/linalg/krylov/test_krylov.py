import math

import numpy as np
import pytest
import sympy
from flint import fmpz, nmod_mat

import exactlp as xl
from exactlp.core.arrays.sparse import SparseIntegers
from exactlp.core.errors import TimeLimitReached
from exactlp.core.process.deadline import deadline
from exactlp.linalg.krylov import digits, hensel, route
from exactlp.linalg.krylov.chains import Chains, guess_chains
from exactlp.linalg.krylov.hensel import LiftedSystem, newton_hensel
from exactlp.linalg.krylov.solver import KrylovSolver
from exactlp.modular.primes import primes
from tests.linalg.square_cases import (
    assert_solves,
    grid_laplacian,
    identity,
    of_rank,
    random_matrix,
    to_flint,
)


@pytest.mark.parametrize("exponent", [1, 2, 5, 16])
def test_newton_hensel_lifts_an_inverse(exponent):
    matrix, prime = random_matrix(5, 5, 10**30), 101
    start = np.array(nmod_mat(to_flint(matrix), prime).inv().tolist())
    start = np.frompyfunc(int, 1, 1)(start)
    inverse = newton_hensel(matrix, start, fmpz(prime), exponent)
    assert np.array_equal(matrix @ inverse % prime**exponent, identity(5))


@pytest.mark.parametrize("bound", [1000, 10**25])
def test_both_arithmetics_solve_the_papers_system(bound):
    order, prime, exponent = 7, next(primes(digits.digit_prime_bits(7, 9))), 9
    matrix, modulus = random_matrix(order, order, bound), prime**exponent
    chain = Chains(identity(order)[:1], [order])
    wanted = [int(-c % modulus) for c in to_flint(matrix).charpoly().coeffs()[:-1]]
    system = LiftedSystem(matrix, chain, prime, exponent)
    assert system.lift(1)
    assert system.solve(system.ends)[0].tolist() == wanted
    for by_halves in (False, True):
        limbs = digits.split_into_limbs(matrix.T)
        y = digits.solve_in_digits(limbs, chain, prime, exponent, by_halves)
        assert (digits.join_digits(y[:, 0], prime) % modulus).tolist() == wanted


def test_chains_are_as_long_as_the_invariant_factors():
    jordan = np.diag([1, 1, 1, 0, 1, 1, 1, 0, 1, 0], k=1)
    guesses = guess_chains(jordan, primes())
    assert next(guesses).lengths == [11]
    assert next(guesses).lengths == [4, 4, 2, 1]


@pytest.mark.parametrize(("order", "length"), [(130, 3), (33, 200), (40, 18)])
def test_several_prime_powers_are_combined(order, length):
    matrix = random_matrix(order, order, 10**length)
    wanted = [int(c) for c in reversed(to_flint(matrix).charpoly().coeffs())]
    assert route.charpoly(matrix) == route.charpoly(matrix, by_halves=True) == wanted


@pytest.mark.parametrize("rank", [3, 4, 5])
def test_the_adjugate_is_the_matrix_of_cofactors(rank):
    matrix = of_rank(5, rank)
    assert route.adjugate(matrix).tolist() == sympy.Matrix(matrix).adjugate().tolist()


def test_adjugate_times_a_vector_does_not_form_the_adjugate(monkeypatch):
    matrix, b = random_matrix(9, 9), np.arange(9)
    wanted = route.adjugate(matrix).astype(object) @ b
    monkeypatch.delattr(route, "adjugate_modulo")
    assert route.adjugate(matrix, b).tolist() == wanted.tolist()


def test_many_right_sides_and_sparse_input():
    matrix = SparseIntegers.from_dense(random_matrix(9, 9))
    assert_solves(KrylovSolver(matrix), matrix, columns=12)
    assert np.array_equal(route.adjugate(matrix, identity(9)), route.adjugate(matrix))


def test_the_route_heeds_the_time_limit():
    with pytest.raises(TimeLimitReached), deadline(0):
        route.charpoly(random_matrix(40, 40))


@pytest.fixture
def steps(monkeypatch):
    """The digits before and after each Newton-Hensel step."""
    taken = []
    monkeypatch.setattr(hensel, "report_step", lambda *digits: taken.append(digits))
    return taken


def liftings(steps):
    """The final precision of each run of steps, once every run is seen to double from one digit."""
    runs = []
    for known, wanted in steps:
        if known == 1:
            runs.append([1])
        assert known == runs[-1][-1]
        assert 2 * known - 1 <= wanted <= 2 * known
        runs[-1].append(wanted)
    assert all(len(run) - 1 == math.ceil(math.log2(run[-1])) > 0 for run in runs)
    return [run[-1] for run in runs]


@pytest.mark.parametrize(
    ("order", "bound"), [(1, 1), (3, 9), (12, 10**40), (31, 99), (32, 99), (70, 9), (33, 2**80)]
)
@pytest.mark.parametrize("call", [xl.det, xl.charpoly, xl.adjugate, xl.inverse, xl.factorize])
def test_the_precision_doubles_at_every_size(steps, call, order, bound):
    matrix = random_matrix(order, order, bound) + 3 * identity(order)
    call(matrix, method="krylov")
    # No prime is longer than a word, so the steps alone must have reached this many bits.
    assert 62 * sum(liftings(steps)) > to_flint(matrix).det().bit_length()


@pytest.mark.parametrize("method", ["krylov", "pan-reif"])
@pytest.mark.parametrize("order", [1, 2, 5, 33])
@pytest.mark.parametrize("call", [xl.solve, xl.solve_all, xl.lstsq])
def test_systems_are_solved_by_doubling(steps, call, order, method):
    call(random_matrix(order, order, 1) + 9 * identity(order), [1] * order, method=method)
    assert liftings(steps)


@pytest.mark.parametrize("matrix", [grid_laplacian(2), grid_laplacian(7), random_matrix(34, 34)])
def test_every_block_of_the_dissection_is_lifted_by_doubling(steps, matrix):
    levels = xl.factorize(matrix, method="pan-reif").levels
    assert len(liftings(steps)) == sum(len(level.block_sizes) for level in levels)


@pytest.mark.parametrize("method", ["krylov", "pan-reif"])
def test_a_prime_power_takes_a_step_for_each_doubling(steps, method):
    xl.solve(grid_laplacian(8), [1] * 64, method=method, modulus=1009**5)
    assert steps == [(1, 2), (2, 3), (3, 5)]


@pytest.mark.parametrize("order", [5, 40])
def test_auto_lifts_by_halves_to_the_same_polynomial(steps, order):
    matrix = random_matrix(order, order)
    quick = xl.charpoly(matrix)
    assert steps == []
    assert quick == xl.charpoly(matrix, method="krylov")
