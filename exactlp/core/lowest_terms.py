"""Many fractions over one long denominator, reduced with far fewer gcds than there are fractions.

A gcd costs several modular multiplications. What the denominator shares with any numerator
of a group, it shares with their product, so a group needs one long gcd and then only short ones.
"""

from fractions import Fraction
from itertools import compress
from numbers import Rational
from typing import Any, NamedTuple

from gmpy2 import context, divexact, gcd, mpq, mpz

from exactlp.core.threads import side_by_side

_LONG_BITS = 2500
_THREADED_BITS = 20_000
_GROUP = 64
_MOST_LEADING_BITS = 2500


@Rational.register
class _Reduced(NamedTuple):
    """`Fraction` trusts a `Rational` to be in lowest terms, and `mpq` trusts a `Fraction`."""

    numerator: int
    denominator: int


def lowest_terms(numerators: list[Any], denominator: mpz) -> list[mpq]:
    """The fractions, for a positive denominator."""
    bits = denominator.bit_length()
    if bits < _LONG_BITS or len(numerators) < 4:
        return [mpq(numerator, denominator) for numerator in numerators]
    groups = [numerators[start : start + _GROUP] for start in range(0, len(numerators), _GROUP)]
    threaded = bits > _THREADED_BITS

    def reduce(group: list[Any]) -> list[mpq]:
        with context(allow_release_gil=threaded):
            return _reduce(group, denominator)

    return [fraction for part in side_by_side(reduce, groups, threaded) for fraction in part]


def _reduce(numerators: list[Any], denominator: mpz) -> list[mpq]:
    if shared := _shared_factor(numerators, denominator):
        return _divided(numerators, denominator, shared)
    # Short fractions share nearly all of the denominator. Their own gcds end early.
    is_long = [not _looks_short(numerator, denominator) for numerator in numerators]
    long = list(compress(numerators, is_long))
    shared = 4 <= len(long) < len(numerators) and _shared_factor(long, denominator)
    if not shared:
        return [mpq(numerator, denominator) for numerator in numerators]
    fractions = iter(_divided(long, denominator, shared))
    pairs = zip(numerators, is_long, strict=True)
    return [next(fractions) if flag else mpq(numerator, denominator) for numerator, flag in pairs]


def _shared_factor(numerators: list[Any], denominator: mpz) -> mpz | None:
    """The gcd of the denominator and the nonzero numerators' product; None if too long to help."""
    running = mpz(1)
    for numerator in numerators:
        if numerator:
            running = running * numerator % denominator
        if not running:
            return None
    shared = gcd(running, denominator)
    return shared if 10 * shared.bit_length() < 9 * denominator.bit_length() else None


def _looks_short(numerator: Any, denominator: mpz) -> bool:
    """A guess: on the leading bits of a short fraction, Euclid's remainders drop all at once."""
    bits = denominator.bit_length()
    kept = min(bits // 20, _MOST_LEADING_BITS)
    a, b = denominator >> bits - kept, numerator % denominator >> bits - kept
    limit = mpz(1) << kept // 2
    while b > limit:
        a, b = b, a % b
    return a.bit_length() > b.bit_length() + 20


def _divided(numerators: list[Any], denominator: mpz, shared: mpz) -> list[mpq]:
    fractions, remaining = [], {}
    for numerator in numerators:
        common = gcd(numerator, shared) if numerator else denominator
        if common not in remaining:
            remaining[common] = int(divexact(denominator, common))
        reduced = _Reduced(int(divexact(numerator, common)), remaining[common])
        fractions.append(mpq(Fraction(reduced)))  # type: ignore[call-overload]
    return fractions
