"""The determinant from one solve: its denominator divides it, and a few primes give the rest."""

from gmpy2 import mpz

from exactlp.core.integers import least_denominator
from exactlp.core.sparse import IntegerMatrix
from exactlp.lifting.bounds import hadamard_bits, tight_bits
from exactlp.lifting.driver import random_integers
from exactlp.lifting.modular_crt import recover_integer
from exactlp.linalg.echelon import modular_pivots, prime_bits
from exactlp.linalg.square import SquareSolver

_TIGHT_ORDER = 3000  # The tight bound takes dense matrices.
_PRIMES_WORTH_SAVING = 4


def lifted_determinant(matrix: IntegerMatrix, solver: SquareSolver) -> mpz:
    """The determinant of a square matrix (Abbott, Bronstein and Mulders 1999), proved by a bound."""
    order, bits = matrix.shape[0], prime_bits(matrix)
    _, divisor = least_denominator(*solver.solve(random_integers(order, 8)[:, None]))
    bound = hadamard_bits(matrix)
    if order <= _TIGHT_ORDER and bound - divisor.bit_length() > _PRIMES_WORTH_SAVING * bits:
        bound = min(bound, tight_bits(matrix) or bound)
    return recover_integer(lambda p: modular_pivots(matrix, p).determinant, bound, bits, divisor)
