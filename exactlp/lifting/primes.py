"""Word-sized primes in a fixed order, so that every run makes the same choices."""

from collections.abc import Iterator

from gmpy2 import next_prime, prev_prime

PRIME_BITS = 26
"""Modular arithmetic here takes primes below 2**PRIME_BITS."""


def primes(bits: int = PRIME_BITS) -> Iterator[int]:
    """The odd primes below 2**bits, largest first.

    A caller that uses them all up gets the larger ones next, as far as 2**PRIME_BITS.
    """
    prime = 1 << bits
    while prime > 3:
        prime = int(prev_prime(prime))
        yield prime
    prime = 1 << bits
    while (prime := int(next_prime(prime))) < 1 << PRIME_BITS:
        yield prime


def blas_prime_bits(terms: int) -> int:
    """The size of the largest primes for which a sum of `terms` products takes one BLAS call."""
    return min(PRIME_BITS, (54 - max(terms, 1).bit_length()) // 2)
