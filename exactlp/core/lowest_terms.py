"""Many fractions over one long denominator, reduced with far fewer gcds than there are fractions.

A gcd costs several modular multiplications. What the denominator shares with any numerator
of a group, it shares with their product, so a group needs one long gcd and then only short ones.
"""

from fractions import Fraction
from numbers import Rational
from typing import Any, NamedTuple

from gmpy2 import context, divexact, gcd, mpq, mpz

from exactlp.core.threads import side_by_side

_LONG_BITS = 2500
_THREADED_BITS = 20_000
_GROUP = 64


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
    running = mpz(1)
    for numerator in numerators:
        if numerator:
            running = running * numerator % denominator
        if not running:  # Some share nearly all of it, so the product tells nothing.
            return [mpq(numerator, denominator) for numerator in numerators]
    shared = gcd(running, denominator)
    fractions, remaining = [], {}
    for numerator in numerators:
        common = gcd(numerator, shared) if numerator else denominator
        if common not in remaining:
            remaining[common] = int(divexact(denominator, common))
        reduced = _Reduced(int(divexact(numerator, common)), remaining[common])
        fractions.append(mpq(Fraction(reduced)))  # type: ignore[call-overload]
    return fractions
