"""Rationals out: as fractions in lowest terms, and into NumPy's and SymPy's containers."""

from fractions import Fraction
from itertools import compress
from numbers import Rational
from typing import Any, NamedTuple

import numpy as np
from gmpy2 import context, divexact, gcd, mpfr, mpq, mpz

from exactlp.core.display import to_float
from exactlp.core.errors import InputError
from exactlp.core.integers import compact, max_bits
from exactlp.core.threads import side_by_side

_fractions = np.frompyfunc(mpq, 2, 1)
_LONG_BITS = 2500
_THREADED_BITS = 20_000
_GROUP = 64
_MOST_LEADING_BITS = 2500


def rationals_to_numpy(numerators: np.ndarray, denominators: Any, dtype: Any) -> np.ndarray:
    """The quotients in a new array. Floats are correctly rounded; integers must be exact."""
    dtype, denominators = np.dtype(dtype), compact(denominators)
    if dtype == np.float64 and max(max_bits(numerators), max_bits(denominators)) <= 53:
        return np.asarray(numerators.astype(float) / denominators.astype(float))
    exact = _fractions(numerators, denominators)
    if dtype.kind == "O":
        return exact
    if dtype.kind not in "fciu":
        raise InputError(f"rationals cannot be stored as {dtype}")
    convert = _whole if dtype.kind in "iu" else _rounded
    return np.array([convert(entry, dtype) for entry in exact.flat], dtype).reshape(exact.shape)


def _whole(value: mpq, dtype: np.dtype) -> int:
    if value.denominator != 1 or not np.iinfo(dtype).min <= value <= np.iinfo(dtype).max:
        raise InputError(f"an entry is not an integer that fits {dtype}; use dtype=object or float")
    return int(value)


def _rounded(value: mpq, dtype: np.dtype) -> Any:
    precision = np.finfo(dtype).nmant + 1
    if precision == 53:
        return to_float(value)
    mantissa, exponent = mpfr(value, precision).as_mantissa_exp()
    with np.errstate(over="ignore"):
        return np.ldexp(np.finfo(dtype).dtype.type(int(mantissa)), int(exponent))


def rational_to_sympy(value: mpq | mpz) -> Any:
    """A SymPy `Rational`."""
    import sympy

    return sympy.Rational(int(value.numerator), int(value.denominator))


def rationals_to_sympy(shape: tuple[int, int], entries: list[mpq]) -> Any:
    """A SymPy matrix of these entries, row after row."""
    import sympy

    return sympy.Matrix(*shape, [rational_to_sympy(entry) for entry in entries])


@Rational.register
class _Reduced(NamedTuple):
    """`Fraction` trusts a `Rational` to be in lowest terms, and `mpq` trusts a `Fraction`."""

    numerator: int
    denominator: int


def lowest_terms(numerators: list[Any], denominator: mpz) -> list[mpq]:
    """The fractions, for a positive denominator, with far fewer long gcds than there are of them.

    A gcd costs several modular multiplications. What the denominator shares with any numerator
    of a group, it shares with their product, so a group needs one long gcd and then short ones.
    """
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
