"""Rationals out: as fractions in lowest terms, and into other libraries' containers."""

import sys
from fractions import Fraction
from itertools import compress
from numbers import Rational
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from gmpy2 import context, divexact, gcd, mpq, mpz

from exactlp.core.arrays.integers import compact, max_bits
from exactlp.core.display import nearest_integer, quotient_to_float
from exactlp.core.errors import InputError
from exactlp.core.process.threads import side_by_side
from exactlp.core.types import Integer, IntegerArray

if TYPE_CHECKING:
    import flint
    import sympy
    from numpy.typing import DTypeLike

_fractions = np.frompyfunc(mpq, 2, 1)
_floats = np.frompyfunc(quotient_to_float, 2, 1)
_LONG_BITS = 2500
_THREADED_BITS = 20_000
_GROUP = 64
_MOST_LEADING_BITS = 2500


def rationals_to_numpy(
    numerators: IntegerArray, denominators: Integer | IntegerArray, dtype: "DTypeLike"
) -> np.ndarray:
    """The quotients in a new array. Floats are correctly rounded; integers must be exact."""
    dtype, denominators = np.dtype(dtype), compact(denominators)
    if dtype == np.float64:
        if max(max_bits(numerators), max_bits(denominators)) <= 53:
            return np.asarray(numerators.astype(float) / denominators.astype(float))
        with np.errstate(all="ignore"):
            return _floats(numerators, denominators).astype(float)
    exact = _fractions(numerators, denominators)
    if dtype.kind == "O":
        return exact
    if dtype.kind not in "fciu":
        raise InputError(f"rationals cannot be stored as {dtype}")
    convert = _integer if dtype.kind in "iu" else _rounded
    with np.errstate(all="ignore"):
        return np.array([convert(entry, dtype) for entry in exact.flat], dtype).reshape(exact.shape)


def _integer(value: mpq, dtype: np.dtype) -> int:
    if value.denominator != 1 or not np.iinfo(dtype).min <= value <= np.iinfo(dtype).max:
        raise InputError(f"an entry is not an integer that fits {dtype}; use dtype=object or float")
    return int(value)


def _rounded(value: mpq, dtype: np.dtype) -> np.floating:
    """Rounded once, at the last place that the type has for a number of this size."""
    kind = np.finfo(dtype)
    exponent = value.numerator.bit_length() - value.denominator.bit_length()
    if abs(value) < mpq(2) ** exponent:
        exponent -= 1
    last_place = max(exponent, kind.minexp) - kind.nmant
    mantissa = kind.dtype.type(int(nearest_integer(abs(value) / mpq(2) ** last_place)))
    return np.ldexp(-mantissa if value < 0 else mantissa, min(last_place, kind.maxexp))


def rational_to_sympy(value: mpq | mpz) -> "sympy.Rational":
    """A SymPy `Rational`."""
    import sympy

    return sympy.Rational(int(value.numerator), int(value.denominator))


def rationals_to_sympy(shape: tuple[int, int], entries: list[mpq]) -> "sympy.Matrix":
    """A SymPy matrix of these entries, row after row."""
    import sympy

    return sympy.Matrix(*shape, [rational_to_sympy(entry) for entry in entries])


def rationals_to_flint(shape: tuple[int, int], entries: list[mpq]) -> "flint.fmpq_mat":
    """A FLINT matrix of these entries, row after row."""
    from flint import fmpq, fmpq_mat

    return fmpq_mat(*shape, [fmpq(int(x.numerator), int(x.denominator)) for x in entries])


class _SympyWatch:
    """Tells SymPy, once it is loaded, that `mpq` and `mpz` are exact.

    SymPy knows so only when gmpy2 is its ground type, and python-flint displaces gmpy2; it would
    then turn our results into Floats. This sits among the import finders, and finds nothing.
    """

    done = False

    def find_spec(self, *_: object, **__: object) -> None:
        """Register the converters if SymPy's table of them has appeared."""
        if self.done:
            return
        converter = getattr(sys.modules.get("sympy.core.sympify"), "converter", None)
        if converter is not None:
            self.done = True
            for kind in (mpq, mpz):
                converter.setdefault(kind, rational_to_sympy)


_watch = _SympyWatch()
_watch.find_spec()
if not _watch.done:
    sys.meta_path.insert(0, _watch)


@Rational.register
class _Reduced(NamedTuple):
    """`Fraction` trusts a `Rational` to be in lowest terms, and `mpq` trusts a `Fraction`."""

    numerator: int
    denominator: int


def lowest_terms(numerators: list[Integer], denominator: mpz) -> list[mpq]:
    """The fractions, for a positive denominator, with far fewer long gcds than there are of them.

    A gcd costs several modular multiplications. What the denominator shares with any numerator
    of a group, it shares with their product, so a group needs one long gcd and then short ones.
    """
    bits = denominator.bit_length()
    if bits < _LONG_BITS or len(numerators) < 4:
        return [mpq(numerator, denominator) for numerator in numerators]
    groups = [numerators[start : start + _GROUP] for start in range(0, len(numerators), _GROUP)]
    threaded = bits > _THREADED_BITS

    def reduce(group: list[Integer]) -> list[mpq]:
        with context(allow_release_gil=threaded):
            return _reduce(group, denominator)

    return [fraction for part in side_by_side(reduce, groups, threaded) for fraction in part]


def _reduce(numerators: list[Integer], denominator: mpz) -> list[mpq]:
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


def _shared_factor(numerators: list[Integer], denominator: mpz) -> mpz | None:
    """The gcd of the denominator and the nonzero numerators' product; None if too long to help."""
    running = mpz(1)
    for numerator in numerators:
        if numerator:
            running = running * numerator % denominator
        if not running:
            return None
    shared = gcd(running, denominator)
    return shared if 10 * shared.bit_length() < 9 * denominator.bit_length() else None


def _looks_short(numerator: Integer, denominator: mpz) -> bool:
    """A guess: on the leading bits of a short fraction, Euclid's remainders drop all at once."""
    bits = denominator.bit_length()
    kept = min(bits // 20, _MOST_LEADING_BITS)
    a, b = denominator >> bits - kept, numerator % denominator >> bits - kept
    limit = mpz(1) << kept // 2
    while b > limit:
        a, b = b, a % b
    return a.bit_length() > b.bit_length() + 20


def _divided(numerators: list[Integer], denominator: mpz, shared: mpz) -> list[mpq]:
    fractions, remaining = [], {}
    for numerator in numerators:
        common = gcd(numerator, shared) if numerator else denominator
        if common not in remaining:
            remaining[common] = int(divexact(denominator, common))
        reduced = _Reduced(int(divexact(numerator, common)), remaining[common])
        fractions.append(mpq(Fraction(reduced)))  # type: ignore[call-overload]
    return fractions
