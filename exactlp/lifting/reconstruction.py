"""Rational reconstruction: the denominator of a fraction known modulo a number, or to some bits.

Both tasks ask for a short d with d V near a multiple of M. Euclid's algorithm on (M, V), stopped
half way, has it as a cofactor (Wang, Guy and Davenport 1982). The steps are taken from leading
bits, as in Lehmer's and Schönhage's gcd.
"""

from collections.abc import Iterable, Iterator

import numpy as np
from gmpy2 import gcd, isqrt, lcm, mpq, mpz

from exactlp.core.process.deadline import checkpoint
from exactlp.core.types import Integer
from exactlp.modular.residues import symmetric

Cofactors = tuple[mpz, mpz, mpz, mpz]

_DIRECT_BITS = 400  # Up to this many bits are removed by plain division steps.
_GUARD_BITS = 16
_SURPRISE_BITS = 20  # A chance remainder is this much too short about once in a million.


def find_denominator(value: mpz, modulus: mpz, skew: int) -> tuple[mpz, int] | None:
    """A d > 0 for which d * value is unusually near a multiple of `modulus`, or None.

    The distance is expected to be about `skew` bits longer than d; its length is returned too.
    """
    length = modulus.bit_length()
    if length < skew + _SURPRISE_BITS:
        return None
    _, remainder, cofactors = _euclid(modulus, value % modulus, (length + skew) // 2)
    denominator = abs(cofactors[3])
    distance = max(remainder.bit_length(), denominator.bit_length() + skew)
    if not denominator or denominator.bit_length() + distance + _SURPRISE_BITS > length:
        return None
    return denominator, distance


def nearest_fractions(values: np.ndarray, bits: int, skew: int) -> tuple[np.ndarray, mpz] | None:
    """Short fractions near `values / 2**bits`, over one denominator; or None. They are a guess.

    The values are objects, and are expected to be within 2**skew of the truth.
    """
    modulus, denominator = mpz(1) << bits, mpz(1)
    for value in values.flat:
        multiple = value * denominator % modulus
        allowed = skew + denominator.bit_length()
        if min(multiple, modulus - multiple).bit_length() > allowed:
            if not (found := find_denominator(multiple, modulus, allowed)):
                return None
            denominator *= found[0]
    return (values * denominator + (modulus >> 1)) >> bits, denominator


def _euclid(a: mpz, b: mpz, stop: int) -> tuple[mpz, mpz, Cofactors]:
    """Run Euclid's algorithm on a >= b >= 0 until b has about `stop` bits, in subquadratic time.

    Each half of the way is found from leading bits alone. A quotient that is slightly wrong
    does no harm: the cofactors stay unimodular, and the remainders short.
    """
    checkpoint()
    half = max(_DIRECT_BITS, (a.bit_length() - stop + 1) // 2)
    s, t, u, v = mpz(1), mpz(0), mpz(0), mpz(1)
    while b.bit_length() > stop:
        size = a.bit_length()
        gain = min(half, size - stop)
        cut = max(0, size - 2 * gain - _GUARD_BITS)
        leading = (a >> cut, b >> cut, size - gain - cut)
        e, f, g, h = _divisions(*leading) if gain <= _DIRECT_BITS else _euclid(*leading)[2]
        a, b = e * a + f * b, g * a + h * b
        s, t, u, v = e * s + f * u, e * t + f * v, g * s + h * u, g * t + h * v
        if b < 0:
            b, u, v = -b, -u, -v
        if b.bit_length() > stop:
            quotient, remainder = divmod(a, b)
            a, b, s, t, u, v = b, remainder, u, v, s - quotient * u, t - quotient * v
    return a, b, (s, t, u, v)


def _divisions(a: mpz, b: mpz, stop: int) -> Cofactors:
    # The cofactors ride in the low bits of the remainders, so that a step is one operation.
    field = a.bit_length() - stop + 4
    a, b = (a << 2 * field) + (1 << field), (b << 2 * field) + 1
    limit = mpz(1) << stop + 2 * field
    while b >= limit:
        a %= b
        if a < limit:
            a, b = b, a
            break
        b %= a
    return (*_signed_fields(a, field), *_signed_fields(b, field))


def _signed_fields(packed: mpz, field: int) -> tuple[mpz, mpz]:
    half, mask = 1 << field - 1, (1 << field) - 1
    packed += half + (half << field)
    return (packed >> field & mask) - half, (packed & mask) - half


def short_fractions(residues: Iterable[Integer], modulus: int) -> Iterator[mpq | None]:
    """For each residue its fraction with both terms below sqrt(modulus / 2), or None."""
    bound, known = max(isqrt((modulus - 1) // 2), 1), mpz(1)
    for residue in residues:
        # Entries of one solution share most of their denominator, which spares Euclid's algorithm.
        numerator = symmetric(residue * known, modulus)
        denominator = known
        if abs(numerator) > bound:
            numerator, denominator = _shortest_vector(mpz(residue), mpz(modulus))
            if max(abs(numerator), denominator) > bound or gcd(denominator, modulus) > 1:
                yield None
                continue
            known = common if (common := lcm(known, denominator)) <= bound else denominator
        yield mpq(numerator, denominator) if modulus > 2 else mpq(residue)


def _shortest_vector(residue: mpz, modulus: mpz) -> tuple[mpz, mpz]:
    """The shortest nonzero (n, d) with n = d * residue modulo the modulus, and d >= 0.

    A short fraction is that vector, since it and a shorter one would span too small an area.
    Euclid's algorithm comes near it, and Lagrange's reduction ends there.
    """
    n, a, (_, d, _, b) = _euclid(modulus, residue, modulus.bit_length() // 2)
    while True:
        square = a * a + b * b
        times = (2 * (n * a + d * b) + square) // (2 * square)
        n, d = n - times * a, d - times * b
        if n * n + d * d >= square:
            return (a, b) if b >= 0 else (-a, -b)
        n, d, a, b = a, b, n, d
