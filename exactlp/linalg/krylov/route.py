"""The Krylov route for every square integer matrix, singular and derogatory ones included.

The solution y of K y = A^n v holds the characteristic polynomial. It is computed modulo prime
powers whose product passes Hadamard's bound. No luck is involved: once K is invertible modulo p
and y has the block triangular pattern, A is similar modulo p^s to a matrix of companion blocks.
"""

import math
from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np
from gmpy2 import mpz, next_prime

from exactlp.core.arrays.integers import add, compact, max_bits, multiply, object_array
from exactlp.core.arrays.products import product
from exactlp.core.arrays.sparse import IntegerMatrix, as_dense
from exactlp.core.process.deadline import checkpoint, report
from exactlp.core.types import Integer
from exactlp.linalg.krylov import digits
from exactlp.linalg.krylov.chains import Chains, guess_chains
from exactlp.linalg.krylov.hensel import LiftedSystem, times
from exactlp.modular.hadamard import minor_bits
from exactlp.modular.primes import blas_prime_bits, combine, primes

_WORD_PRIME_BITS = 61
FIRST_WORD_PRIME = (1 << _WORD_PRIME_BITS) - 1
_SMALLEST_ORDER_FOR_DIGITS = 32
_NARROW_BITS = 32
_NARROW_EXPONENT, _WIDE_EXPONENT, _DOUBLED_EXPONENT = 48, 12, 8
_MOST_DIGITS_STORED = 1 << 25


class Adjugate(NamedTuple):
    """adj(A) and det(A) modulo `modulus`."""

    matrix: np.ndarray
    det: mpz
    modulus: mpz


def charpoly(matrix: IntegerMatrix, by_halves: bool = False) -> list[mpz]:
    """The coefficients of det(xI - A), highest degree first.

    The precision doubles at each step, as in the paper, unless the quicker `by_halves` is chosen.
    """
    dense = compact(as_dense(matrix))
    if len(dense) == 0:
        return [mpz(1)]
    bits = minor_bits(dense) + 1
    width = max_bits(dense)
    exponent = _NARROW_EXPONENT if width <= _NARROW_BITS else _WIDE_EXPONENT
    exponent = exponent if by_halves else _DOUBLED_EXPONENT
    exponent = max(2, min(exponent, _MOST_DIGITS_STORED // dense.size))
    prime_bits = digits.digit_prime_bits(len(dense), exponent)
    # The squares of the primes of k bits hold more than 2**k bits between them.
    if (
        len(dense) >= _SMALLEST_ORDER_FOR_DIGITS
        and bits < 1 << prime_bits
        and width < digits.WIDEST
    ):
        images = _images_from_digits(dense, bits, prime_bits, exponent, by_halves)
        return combine(list(images)).tolist()
    system, chains, y = _solve_lifted(dense, bits, lifting="least" if by_halves else "half")
    modulus = mpz(int(system.modulus))
    owners = chains.owners()
    own = _to_gmp(y[owners, np.arange(len(dense))])
    return combine([(_polynomial(own, owners, modulus), modulus)]).tolist()


def det(matrix: IntegerMatrix) -> mpz:
    """The determinant: (-1)^n times the constant term, so (-1)^(n+1) y_0 for one chain."""
    return det_from_charpoly(charpoly(matrix))


def det_from_charpoly(coefficients: list[mpz]) -> mpz:
    """The determinant of a matrix that has this characteristic polynomial."""
    return coefficients[-1] if len(coefficients) % 2 else -coefficients[-1]


def adjugate(
    matrix: IntegerMatrix, b: np.ndarray | None = None, by_halves: bool = False
) -> np.ndarray:
    """adj(A), or adj(A) b. Unless b has many columns, adj(A) is not formed for that."""
    if b is not None:
        if is_wide(b):
            return product(adjugate(matrix), b)
        return cayley_hamilton(matrix, charpoly(matrix, by_halves), b)
    dense = compact(as_dense(matrix))
    if len(dense) == 0:
        return dense
    image = adjugate_modulo(dense, minor_bits(dense) + 1)
    return compact(combine([(image.matrix, image.modulus)]))


def is_wide(b: np.ndarray) -> bool:
    """Whether b has so many columns that all of adj(A) is cheaper than Horner's rule on each."""
    return b.ndim == 2 and b.shape[1] >= 8 + len(b) // 8


def cayley_hamilton(matrix: IntegerMatrix, coefficients: list[mpz], b: np.ndarray) -> np.ndarray:
    """adj(A) b = (-1)^(n+1) (A^(n-1) + c_1 A^(n-2) + ... + c_(n-1) I) b, by Horner's rule."""
    b = b if len(coefficients) % 2 == 0 else -b
    total = b
    for coefficient in coefficients[1:-1]:
        checkpoint()
        total = add(product(matrix, total), multiply(b, coefficient))
    return total


def adjugate_modulo(matrix: np.ndarray, bits: int, coprime_to: Integer = 1) -> Adjugate:
    """adj(A) and det(A) modulo a prime power above 2**bits, from adj(A) K and K^-1.

    adj(A) takes each vector of a chain to det(A) times the one before. Its values on the first
    vectors follow from the relations y, with no division, so that A may be singular.
    """
    order = len(matrix)
    system, chains, y = _solve_lifted(matrix, bits, coprime_to)
    modulus, chain_count = system.modulus, len(chains.lengths)
    by_chain = np.argsort(chains.owners(), kind="stable")
    before = np.empty(order, dtype=np.int64)
    before[by_chain] = np.roll(by_chain, 1)
    shifted = system.basis[before[chain_count:]]
    lasts = system.basis[by_chain[np.cumsum(chains.lengths) - 1]]
    cofactors, determinant = _triangular_adjugate(y[:, :chain_count], modulus)
    sign = (-1) ** (order + chain_count)
    firsts = times(cofactors * sign, (lasts - times(y[:, chain_count:], shifted)) % modulus)
    images = np.concatenate((firsts, shifted * (determinant * sign))) % modulus
    transposed = times(system.inverse, images) % modulus
    return Adjugate(_to_gmp(transposed.T), mpz(int(determinant * sign)), mpz(int(modulus)))


def _triangular_adjugate(lower: np.ndarray, modulus: Integer) -> tuple[np.ndarray, Integer]:
    """The adjugate and the determinant of a lower triangular matrix."""
    if len(lower) == 1:
        return np.ones((1, 1), dtype=object), lower[0, 0]
    half = len(lower) // 2
    first, first_det = _triangular_adjugate(lower[:half, :half], modulus)
    second, second_det = _triangular_adjugate(lower[half:, half:], modulus)
    corner = -times(second, times(lower[half:, :half], first) % modulus)
    blocks = [[first * second_det, np.zeros_like(corner.T)], [corner, second * first_det]]
    return np.block(blocks) % modulus, first_det * second_det % modulus


def _solve_lifted(
    matrix: np.ndarray,
    bits: int,
    coprime_to: Integer = 1,
    lifting: Literal["full", "half", "least"] = "full",
) -> tuple[LiftedSystem, Chains, np.ndarray]:
    """The Krylov system and its solution modulo one prime power above 2**bits.

    K^-1 is lifted the whole way, or half of it so that one more doubling gives the solution, or
    only as far as pays.
    """
    guesses = guess_chains(matrix, primes(blas_prime_bits(len(matrix))))
    exponent = max(bits // (_WORD_PRIME_BITS - 1) + 1, 1 if lifting == "least" else 2)
    prime = FIRST_WORD_PRIME
    while True:
        if coprime_to % prime:
            chains = next(guesses)
            system = LiftedSystem(matrix, chains, prime, exponent)
            least = -(-exponent * len(chains.lengths) // len(matrix))
            precisions = {"full": exponent, "half": max(2, (exponent + 1) // 2), "least": least}
            if system.lift(precisions[lifting]):
                y = system.solve(system.ends)
                if _is_block_triangular(y, chains.owners()):
                    return system, chains, y
        prime = int(next_prime(prime))


def _images_from_digits(
    matrix: np.ndarray, bits: int, prime_bits: int, longest: int, by_halves: bool
) -> Iterator[tuple[np.ndarray, mpz]]:
    """The polynomial modulo powers of several primes, since the cost grows with s squared."""
    limbs = digits.split_into_limbs(matrix.T)
    guesses = guess_chains(matrix, primes(blas_prime_bits(len(matrix))))
    chains, product = next(guesses), mpz(1)
    for prime in primes(prime_bits):
        report("Krylov route", f"{product.bit_length()} of {bits} bits")
        missing = math.ceil((bits + 1 - product.bit_length()) / math.log2(prime))
        exponent = max(2, math.ceil(missing / math.ceil(missing / longest)))
        y = digits.solve_in_digits(limbs, chains, prime, exponent, by_halves)
        owners = chains.owners()
        if y is None or not _is_block_triangular(y, owners):
            chains = next(guesses)
            continue
        own = digits.join_digits(y[:, owners, np.arange(len(matrix))], prime)
        modulus = mpz(prime) ** exponent
        yield _polynomial(own, owners, modulus), modulus
        product *= modulus
        if product.bit_length() > bits:
            return


def _is_block_triangular(y: np.ndarray, owners: np.ndarray) -> bool:
    """Whether the end of each chain depends on no later chain."""
    return not y[..., np.arange(y.shape[-2])[:, None] < owners].any()


def _polynomial(own: np.ndarray, owners: np.ndarray, modulus: mpz) -> np.ndarray:
    """The product over the chains of x^d - y_(d-1) x^(d-1) - ... - y_0."""
    total = object_array([mpz(1)])
    for chain in range(owners.max() + 1):
        checkpoint()
        total = np.convolve(total, np.append(mpz(1), -own[owners == chain][::-1])) % modulus
    return total


def _to_gmp(array: np.ndarray) -> np.ndarray:
    return object_array(mpz(int(entry)) for entry in array.flat).reshape(array.shape)
