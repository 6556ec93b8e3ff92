"""Rational reconstruction: the denominator of a fraction known modulo a number, or to some bits."""

from gmpy2 import mpz

from exactlp.core.deadline import checkpoint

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
