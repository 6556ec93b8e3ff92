import numpy as np
import pytest
import sympy
from flint import fmpz, nmod_mat

from exactlp.core.deadline import deadline
from exactlp.core.errors import TimeLimitReached
from exactlp.core.sparse import SparseIntegers
from exactlp.linalg.krylov import digits, route
from exactlp.linalg.krylov.chains import Chains, guess_chains
from exactlp.linalg.krylov.hensel import LiftedSystem, newton_hensel
from exactlp.linalg.krylov.solver import KrylovSolver
from exactlp.modular.primes import primes
from tests.linalg.square_cases import assert_solves, identity, of_rank, random_matrix, to_flint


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
    y = digits.solve_in_digits(digits.split_into_limbs(matrix.T), chain, prime, exponent)
    assert (digits.join_digits(y[:, 0], prime) % modulus).tolist() == wanted


def test_chains_are_as_long_as_the_invariant_factors():
    jordan = np.diag([1, 1, 1, 0, 1, 1, 1, 0, 1, 0], k=1)
    guesses = guess_chains(jordan, primes())
    assert next(guesses).lengths == [11]
    assert next(guesses).lengths == [4, 4, 2, 1]


@pytest.mark.parametrize(("order", "length"), [(130, 3), (33, 200), (40, 18)])
def test_several_prime_powers_are_combined(order, length):
    matrix = random_matrix(order, order, 10**length)
    assert route.charpoly(matrix)[::-1] == [int(c) for c in to_flint(matrix).charpoly().coeffs()]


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
