"""Primes past a word: their test, and the eliminations that they take, against FLINT."""

from random import Random

import numpy as np
import pytest
from flint import fmpz, fmpz_mod_ctx, fmpz_mod_mat
from gmpy2 import mpz

import exactlp as xl
from exactlp.core.process.deadline import deadline
from exactlp.modular import primality
from exactlp.modular.direct import flint_residues

PRIMES = [2**62 + 135, 2**63 + 29, 2**64 - 59, 2**127 - 1]


def random_rows(height, width, prime):
    random = Random(height)
    return [[random.randrange(prime) for _ in range(width)] for _ in range(height)]


def integers(matrix):
    return [list(map(int, row)) for row in matrix.tolist()]


def test_the_stoppable_test_agrees_with_flint(force):
    force(slow_primality_test=True)
    mersenne = [2**k - 1 for k in range(2, 130)]
    pseudoprimes = [3825123056546413051, 318665857834031151167461, 2**64 + 1, 65537**2]
    for number in [*range(10**12, 10**12 + 600), *mersenne, *pseudoprimes, 65537, 2**255 - 19]:
        assert primality.is_prime.__wrapped__(number) == bool(fmpz(number).is_prime())


def test_a_time_limit_stops_the_test():
    for number in (2**44497 - 1, 2**16384 + 1):
        with deadline(0), pytest.raises(xl.TimeLimitReached):
            primality.is_prime.__wrapped__(number)


def test_a_small_system_needs_no_test(monkeypatch):
    monkeypatch.setattr("exactlp.linalg.congruences.modulus.is_prime", pytest.fail)
    prime = 2**44497 - 1
    assert xl.det([[1, 2], [3, 5]], modulus=prime) == prime - 1
    assert xl.charpoly([[1, 2], [3, 5]], modulus=prime) == [1, prime - 6, prime - 1]
    assert xl.adjugate([[1, 2], [3, 5]], modulus=prime) == [[5, prime - 2], [prime - 3, 1]]
    assert xl.inverse([[1, 2], [3, 5]], modulus=prime) == [[prime - 5, 2], [3, prime - 1]]
    assert xl.solve([[0, 2], [1, 5]], [1, 0], modulus=prime) == [prime // 2 - 2, prime // 2 + 1]


@pytest.mark.parametrize("prime", PRIMES)
@pytest.mark.parametrize(
    "route", [{}, {"flint_modulo_a_prime": False}, {"slow_primality_test": True}], ids=str
)
def test_every_route_gives_flints_answers(prime, route, force):
    force(**route)
    field, rows = fmpz_mod_ctx(prime), random_rows(36, 41, prime)
    rows[0][0], rows[9] = 0, rows[4]
    for row in rows:
        row[3], row[5] = row[1], 0
    form, rank = fmpz_mod_mat(rows, field).rref()
    found = xl.rref(rows, modulus=prime)
    assert found.matrix == integers(form)
    assert len(found.pivots) == xl.rank(rows, modulus=prime) == rank
    for order in (3, 35):
        square = random_rows(order, order, prime)
        square[0][0] = 0
        oracle = fmpz_mod_mat(square, field)
        assert xl.det(square, modulus=prime) == int(oracle.det())
        assert xl.inverse(square, modulus=prime) == integers(oracle.inv())
    with pytest.raises(xl.InconsistentSystemError):
        xl.solve([[1, 2], [2, 4]], [1, 1], modulus=prime)
    assert xl.rref([[0, 0]], modulus=prime).pivots == ()


@pytest.mark.parametrize("prime", PRIMES[:3])
@pytest.mark.parametrize("kind", [int, mpz])
def test_residues_of_either_sign_reach_flint(prime, kind):
    for row in ([0, prime // 2, prime // 2 + 1, prime - 1], [-1, -(prime // 2), 5]):
        found = flint_residues(np.array([list(map(kind, row))], object), prime)
        assert integers(found) == [[value % prime for value in row]]
