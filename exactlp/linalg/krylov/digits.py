"""The Krylov system modulo p^s in base-p digits, so that all of its work is in BLAS.

This arithmetic suits large matrices. An array's first axis runs over its digits, lowest first;
they are integers in floats, below p in size. The paper's route lifts K^-1 by Newton-Hensel steps.
It is cheaper to lift the solution alone, by halves.
"""

import numpy as np
from gmpy2 import mpz

from exactlp.core.arrays.integers import as_objects, max_bits, object_array
from exactlp.core.arrays.products import split_limbs
from exactlp.core.process.deadline import checkpoint
from exactlp.linalg.krylov.chains import Chains
from exactlp.linalg.krylov.hensel import doublings
from exactlp.modular.dense import ModularLU
from exactlp.modular.primes import blas_prime_bits
from exactlp.modular.residues import symmetric_floats

_LIMB_BITS = 16
WIDEST = 1 << 18
"""Entries must have fewer bits than this, or their digits would be rounded."""


def digit_prime_bits(order: int, exponent: int) -> int:
    """How large a prime may be if every sum of products of digits is to be exact."""
    return blas_prime_bits(4 * order * exponent)


def split_into_limbs(matrix: np.ndarray) -> np.ndarray:
    """The matrix in base 2**16, as floats with the signs of the entries."""
    count = max(1, -(-max_bits(matrix) // _LIMB_BITS))
    return split_limbs(matrix, _LIMB_BITS, count).astype(float)


def solve_in_digits(
    limbs: np.ndarray, chains: Chains, prime: int, exponent: int, by_halves: bool = False
) -> np.ndarray | None:
    """The digits of the y with y K = ends modulo p^s; None if K is singular modulo p.

    `limbs` are those of the transpose of A.
    """
    transposed = _without_leading_zeros(_digits_of_limbs(limbs, prime, exponent))
    starts = np.zeros((exponent, *chains.starts.shape))
    starts[0] = chains.starts
    basis, ends = chains.walk(_carry(starts, prime), lambda x: _product(x, transposed, prime))
    factors = ModularLU(basis[0].astype(np.int64), prime)
    if not factors.invertible:
        return None
    basis, inverse = _without_leading_zeros(basis), symmetric_floats(factors.inverse(), prime)
    if by_halves:
        return _Halves(basis, inverse, prime).solve(ends)
    return _newton_hensel(basis, inverse[None], ends, prime)


def _newton_hensel(
    basis: np.ndarray, inverse: np.ndarray, right: np.ndarray, prime: int
) -> np.ndarray:
    """B <- B + (I - B K) B doubles the digits of K^-1. The last step is for y = right B alone."""
    identity = np.eye(basis.shape[1])[None]
    for known, wanted in doublings(len(right)):
        if wanted == len(right):
            start, target = _product(right[:known], inverse, prime), right
        else:
            start, target = inverse, identity
        error = np.zeros((wanted, *start.shape[1:]))
        error[: len(target)] = target
        for place, digit in enumerate(basis[:wanted]):
            checkpoint()
            error[place : place + known] -= _times(start[: wanted - place], digit)
        correction = _product(_carry(error, prime)[known:], inverse, prime)
        inverse = np.concatenate((start, correction))
    return inverse


def join_digits(digits: np.ndarray, prime: int) -> np.ndarray:
    """The integers that have these digits."""
    powers = object_array(mpz(prime) ** place for place in range(len(digits)))
    return powers @ as_objects(digits.astype(np.int64))


class _Halves:
    """Lifts the solution to half the precision, removes that half, and lifts the other."""

    def __init__(self, basis: np.ndarray, inverse: np.ndarray, prime: int) -> None:
        self._basis, self._inverse, self._prime = basis, inverse, prime

    def solve(self, right: np.ndarray) -> np.ndarray:
        self._residual = np.concatenate((right, np.zeros_like(right[:1])))
        self._solution = np.empty_like(right)
        self._lift(0, len(right))
        return self._solution

    def _lift(self, start: int, stop: int) -> None:
        if stop - start == 1:
            self._lift_digit(start)
            return
        middle = (start + stop) // 2
        self._lift(start, middle)
        for place in range(1, min(stop - start, len(self._basis))):
            checkpoint()
            low, high = max(start, middle - place), min(middle, stop - place)
            known = _times(self._solution[low:high], self._basis[place])
            self._residual[low + place : high + place] -= known
        self._lift(middle, stop)

    def _lift_digit(self, place: int) -> None:
        prime, residual = self._prime, self._residual
        digit = symmetric_floats(symmetric_floats(residual[place], prime) @ self._inverse, prime)
        self._solution[place] = digit
        residual[place + 1] += (residual[place] - digit @ self._basis[0]) / prime


def _product(vectors: np.ndarray, matrix: np.ndarray, prime: int) -> np.ndarray:
    total = _times(vectors, matrix[0])
    for place in range(1, min(len(matrix), len(vectors))):
        checkpoint()
        total[place:] += _times(vectors[:-place], matrix[place])
    return _carry(total, prime)


def _times(digits: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    return (digits.reshape(-1, len(matrix)) @ matrix).reshape(digits.shape)


def _carry(digits: np.ndarray, prime: int) -> np.ndarray:
    """Pass carries on, in place, until every digit is below p in size."""
    while True:
        carries = np.rint(digits * (1.0 / prime))
        digits -= carries * prime
        digits[1:] += carries[:-1]
        if max(carries.max(), -carries.min()) < prime // 2 - 2:
            return digits


def _digits_of_limbs(limbs: np.ndarray, prime: int, exponent: int) -> np.ndarray:
    powers = np.zeros((exponent, len(limbs)))
    power, modulus = 1, prime**exponent
    for limb in range(len(limbs)):
        checkpoint()
        rest, power = power, (power << _LIMB_BITS) % modulus
        for place in range(exponent):
            rest, powers[place, limb] = divmod(rest, prime)
    # Two more places hold all the carries of a short matrix.
    used = powers[: len(_without_leading_zeros(powers)) + 2]
    return _carry(np.tensordot(used, limbs, axes=1), prime)


def _without_leading_zeros(digits: np.ndarray) -> np.ndarray:
    count = len(digits)
    while count > 1 and not digits[count - 1].any():
        count -= 1
    return digits[:count]
