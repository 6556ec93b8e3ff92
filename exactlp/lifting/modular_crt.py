"""Integers of proved size from their residues, by the Chinese remainder theorem."""

from collections.abc import Callable, Sequence
from typing import Any

from gmpy2 import invert, mpz

from exactlp.core.deadline import checkpoint
from exactlp.core.errors import InputError
from exactlp.core.progress import report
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
    residue: Callable[[int], int], bound_bits: int, prime_bits: int, divisor: Any = 1
) -> mpz:
    """The integer below 2**bound_bits in size that is `residue(p)` modulo every prime p.

    A known `divisor` of it saves the primes that its bits would take.
    """
    images, reach = [(mpz(0), mpz(1))], mpz(abs(divisor))
    for prime in primes(prime_bits):
        if reach.bit_length() > bound_bits + 1:
            return combine(images) * divisor
        checkpoint()
        if divisor % prime:
            report("remainders", f"{reach.bit_length()} of {bound_bits + 1} bits")
            images.append((residue(prime) * invert(divisor, prime) % prime, mpz(prime)))
            reach *= prime
    raise InputError(f"a determinant of up to {bound_bits} bits is too long for word-sized primes")
