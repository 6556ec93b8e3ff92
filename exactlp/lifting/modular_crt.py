"""Integers of proved size from their residues, by the Chinese remainder theorem."""

from collections.abc import Callable, Sequence
from typing import Any

from gmpy2 import invert, mpz

from exactlp.core.deadline import checkpoint, report
from exactlp.core.errors import InputError
from exactlp.core.threads import side_by_side
from exactlp.lifting.primes import primes


def combine(images: Sequence[tuple[Any, mpz]]) -> Any:
    """The value of least size with these (residue, modulus) images, whose moduli are coprime.

    A residue is one integer, or an array of objects.
    """
    value, modulus = _merge(images)
    half = modulus // 2
    return (value + half) % modulus - half


def _merge(images: Sequence[tuple[Any, mpz]]) -> tuple[Any, mpz]:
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
    divisor: Any = 1,
    threaded: bool = False,
) -> mpz:
    """The integer below 2**bound_bits in size that is `residue(p)` modulo every prime p.

    A known `divisor` of it saves the primes that its bits would take. If `threaded`, the residues
    are computed side by side.
    """
    chosen = _enough_primes(bound_bits, prime_bits, divisor)

    def image(place: int) -> tuple[mpz, mpz]:
        checkpoint()
        report("remainders", f"prime {place + 1} of {len(chosen)}")
        prime = chosen[place]
        return residue(prime) * invert(divisor, prime) % prime, mpz(prime)

    images = side_by_side(image, range(len(chosen)), threaded)
    return combine([(mpz(0), mpz(1)), *images]) * divisor


def _enough_primes(bound_bits: int, prime_bits: int, divisor: Any) -> list[int]:
    chosen, reach, candidates = [], mpz(abs(divisor)), primes(prime_bits)
    while reach.bit_length() <= bound_bits + 1:
        checkpoint()
        if (prime := next(candidates, None)) is None:
            raise InputError(
                f"a determinant of up to {bound_bits} bits is too long for word-sized primes"
            )
        if divisor % prime:
            chosen.append(prime)
            reach *= prime
    return chosen
