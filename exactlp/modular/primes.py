"""Word-sized primes, and integers of proved size from their residues (Chinese remaindering).

The primes come in a fixed order, so that every run makes the same choices.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from gmpy2 import invert, mpz, next_prime, prev_prime

from exactlp.core.errors import InputError
from exactlp.core.process.deadline import checkpoint, report
from exactlp.core.process.threads import side_by_side
from exactlp.core.types import Integer, IntegerArray
from exactlp.modular.residues import symmetric

Image = tuple[Integer | IntegerArray, mpz]
"""A residue, or an array of objects that holds some, and the modulus."""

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


def combine(images: Sequence[Image]) -> Any:
    """The value of least size with these images, whose moduli are coprime."""
    return symmetric(*_merge(images))


def _merge(images: Sequence[Image]) -> Image:
    if len(images) == 1:
        return images[0]
    checkpoint()
    middle = len(images) // 2
    (first, modulus), (second, other) = _merge(images[:middle]), _merge(images[middle:])
    return first + (second - first) * invert(modulus, other) % other * modulus, modulus * other


def recover_integer(
    residue: Callable[[int], int],
    bound_bits: int,
    prime_bits: int,
    divisor: Integer = 1,
    threaded: bool = False,
) -> mpz:
    """The integer below 2**bound_bits in size that is `residue(p)` modulo every prime p.

    A known `divisor` of it saves the primes that its bits would take. If `threaded`, the residues
    are computed side by side.
    """

    def one_by_one(chosen: list[int]) -> list[int]:
        def image(place: int) -> int:
            checkpoint()
            report("remainders", f"prime {place + 1} of {len(chosen)}")
            return residue(chosen[place])

        return side_by_side(image, range(len(chosen)), threaded)

    return recover_at_once(one_by_one, bound_bits, prime_bits, divisor)


def recover_at_once(
    residues: Callable[[list[int]], list[int]], bound_bits: int, prime_bits: int, divisor: Integer
) -> mpz:
    """The same, from a function that takes all the primes together."""
    chosen = _enough_primes(bound_bits, prime_bits, divisor)
    pairs = zip(residues(chosen), chosen, strict=True)
    images = [(residue * invert(divisor, prime) % prime, mpz(prime)) for residue, prime in pairs]
    return combine([(mpz(0), mpz(1)), *images]) * divisor


def _enough_primes(bound_bits: int, prime_bits: int, divisor: Integer) -> list[int]:
    chosen, product, candidates = [], mpz(abs(divisor)), primes(prime_bits)
    while product.bit_length() <= bound_bits + 1:
        checkpoint()
        if (prime := next(candidates, None)) is None:
            raise InputError(
                f"a determinant of up to {bound_bits} bits is too long for word-sized primes"
            )
        if divisor % prime:
            chosen.append(prime)
            product *= prime
    return chosen
