"""Scalars in: every accepted kind of number becomes an exact `mpq`, one or many at a time."""

import itertools
import math
import operator
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
from gmpy2 import context, get_exp, mpfr, mpq, mpz

from exactlp.core.arrays.integers import split_rationals
from exactlp.core.display import quoted, to_float
from exactlp.core.errors import InputError, require_choice
from exactlp.core.limits import current_limits, require_size

FLOAT_READINGS = ("exact", "decimal")

_ARITHMETIC = {"__array_ufunc__", "__add__", "__mul__", "__matmul__"}
_FLINT_RESIDUES = ("nmod", "fmpz_mod", "fq_")
_BITS_PER_DIGIT = 4  # Rounded up.
_PLAIN = re.compile(r"-?[0-9]++(?:\.[0-9]*+)?|\.[0-9]++")
_DECIMAL = re.compile(r"([+-]?)([0-9]*)(?:\.([0-9]*))?(?:[eEdD]([+-]?[0-9]+))?")
_FRACTION = re.compile(r"([+-]?[0-9]+)/([0-9]+)")
_WORD_DIGITS = 18
_POWERS = 10 ** np.arange(_WORD_DIGITS + 1, dtype=np.int64)
_FEW = 32  # Below this, NumPy's overhead costs more than it saves.
_TO_SHAPE = str.maketrans("123456789-EdD", "000000000+eee")
_TO_INTEGERS = str.maketrans("eEdD", "    ", ".")
_SHAPE = re.compile(r"\+?(0*)(?:\.(0*))?(e\+?0{1,3})?")


def parse_rational(text: str) -> mpq:
    """Read `12`, `-0.5`, `1.5D-2` or `1/3` exactly. The whole text must be one number."""
    limits = current_limits()
    if len(text) > limits.digits:
        raise InputError(f"{quoted(text)} is longer than the limit of {limits.digits} digits")
    if _PLAIN.fullmatch(text):
        return mpq(text)  # GMP reads the commonest form itself, ten times as fast.
    if match := _DECIMAL.fullmatch(text):
        sign, integer_part, fraction, exponent = match.groups("")
        if integer_part or fraction:
            power = mpz(exponent) if exponent else 0
            if abs(power) > limits.exponent:
                raise InputError(
                    f"the exponent of {quoted(text)} is past the limit of {limits.exponent}"
                )
            power -= len(fraction)
            digits = mpz(sign + integer_part + fraction, 10)
            return mpq(digits * mpz(10) ** power) if power >= 0 else mpq(digits, mpz(10) ** -power)
    elif match := _FRACTION.fullmatch(text):
        if not (denominator := mpz(match[2], 10)):
            raise InputError(f"{quoted(text)} divides by zero")
        return mpq(mpz(match[1], 10), denominator)
    raise InputError(f"{quoted(text)} is not a number")


def to_rational(value: Any, floats: str = "exact") -> mpq:
    """The exact value of a number. With `floats="decimal"`, a float means its shortest decimal."""
    if isinstance(value, (int, mpz, mpq)):
        return mpq(value)
    if type(value) is Fraction:
        return mpq(int(value.numerator), int(value.denominator))
    if isinstance(value, (float, np.floating, mpfr)):
        return _from_float(value, floats)
    if isinstance(value, np.timedelta64):  # NumPy counts it among the integers.
        raise InputError(f"{quoted(value)} is not a rational number")
    if isinstance(value, (np.integer, np.bool_)):
        return mpq(int(value))
    if isinstance(value, (str, Decimal)):
        return parse_rational(str(value).strip())
    refuse_own_arithmetic(value, "the number")
    if isinstance(value, np.ndarray) and value.ndim == 0 and value[()] is not value:
        return to_rational(value[()], floats)
    if getattr(value, "is_Float", None) is True or type(value).__name__ == "mpf":
        return _from_long_float(value, floats)
    try:
        return mpq(operator.index(value.numerator), operator.index(value.denominator))
    except (AttributeError, TypeError, ValueError, ZeroDivisionError):
        raise InputError(f"{quoted(value)} is not a rational number") from None


def one_number(value: object, floats: str, what: str) -> mpq:
    """`to_rational`, with `what` in the message if the value is no number."""
    try:
        return to_rational(value, floats)
    except InputError as error:
        raise InputError(f"{what}: {error}") from None


def refuse_own_arithmetic(value: object, what: str) -> None:
    """Refuse residues and quantities: read as plain rationals, they would give a wrong answer."""
    kind = type(value)
    if kind in (list, tuple, np.ndarray):
        return
    domain = getattr(value, "domain", None) if hasattr(kind, "to_Matrix") else None
    if (
        hasattr(kind, "modulus")
        or (kind.__name__.startswith(_FLINT_RESIDUES) and kind.__module__.startswith("flint."))
        or hasattr(kind, "characteristic")
        or (domain is not None and domain.characteristic())
    ):
        cause = "is over a finite field or ring, not the rationals"
    elif any(
        hasattr(kind, name) and getattr(value, name) is not None for name in ("unit", "units")
    ):
        cause = "has units; pass its magnitude"
    elif issubclass(kind, np.ndarray) and any(
        base.__module__.split(".")[0] != "numpy" and not _ARITHMETIC.isdisjoint(vars(base))
        for base in kind.__mro__
    ):
        cause = "has arithmetic of its own; pass numpy.asarray of it if its numbers are plain"
    else:
        return
    raise InputError(f"{what}, a {kind.__name__}, {cause}")


def growth_bits(number: mpq, source: object) -> int:
    """How much longer a number is than the text or float that it was read from."""
    if isinstance(source, (int, mpz, mpq, Fraction)):
        return 0
    held = _BITS_PER_DIGIT * len(source) if isinstance(source, str) else 0
    return max(0, number.numerator.bit_length() + number.denominator.bit_length() - held - 128)


def to_bound(value: object, floats: str, side: int) -> mpq | None:
    """A lower (`side` -1) or upper (+1) bound, with None for an infinite one."""
    if value is None:
        return None
    if type(value) in (int, mpq):
        return mpq(value)
    if (sign := infinite_sign(value)) == side:
        return None
    if sign:
        raise InputError(f"{'an upper' if side > 0 else 'a lower'} bound cannot be {value}")
    return to_rational(value, floats)


def infinite_sign(value: Any) -> int:
    """+1 or -1 for an infinity of any accepted kind, and 0 for anything else."""
    if isinstance(value, str):
        word = value.strip().lower()
        return (-1 if word[0] == "-" else 1) if word.lstrip("+-") in ("inf", "infinity") else 0
    if isinstance(value, (Decimal, mpfr)):
        return (-1 if value.is_signed() else 1) if value.is_infinite() else 0
    if type(value) is np.ndarray and value.ndim == 0 and value.dtype.kind == "f":
        value = value[()]
    is_long_float = hasattr(value, "is_infinite") or type(value).__name__ == "mpf"
    if isinstance(value, (float, np.floating)) or is_long_float:
        return int(value == float("inf")) - int(value == float("-inf"))
    return 0


def _from_float(value: float | np.floating | mpfr, floats: str) -> mpq:
    require_choice("floats", floats, FLOAT_READINGS)
    if isinstance(value, mpfr) and value.is_regular():
        _check_binary_exponent(value, get_exp(value))
    try:
        ratio = value.as_integer_ratio()
    except (OverflowError, ValueError):
        raise InputError(f"{value} is not a finite number") from None
    if floats == "exact":
        return mpq(*ratio)
    if isinstance(value, mpfr):
        with context():
            return parse_rational(str(value))
    return parse_rational(np.format_float_scientific(value, unique=True))


def _check_binary_exponent(value: object, exponent: int) -> None:
    if abs(exponent) > _BITS_PER_DIGIT * (limit := current_limits().exponent):
        raise InputError(f"the exponent of {quoted(value)} is past the limit of {limit}")


def _from_long_float(value: Any, floats: str) -> mpq:
    """A float of SymPy or mpmath."""
    negative, mantissa, exponent, bits = value._mpf_
    if bits < 0:  # So mpmath marks NaN and the infinities.
        raise InputError(f"{value} is not a finite number")
    _check_binary_exponent(value, exponent + bits)
    exact = mpq(int(-mantissa if negative else mantissa)) * mpq(2) ** int(exponent)
    if floats == "exact":
        return exact
    nearest = to_float(exact)
    is_double = math.isfinite(nearest) and mpq(*nearest.as_integer_ratio()) == exact
    return _from_float(nearest, floats) if is_double else to_rational(str(value))


class BadNumber(InputError):
    """One of many words is not a number; `index` says which."""

    def __init__(self, message: str, index: int = 0) -> None:
        super().__init__(message)
        self.index = index


def numbering() -> defaultdict[str, int]:
    """A dictionary that gives each new key the next number."""
    return defaultdict(itertools.count().__next__)


def look_up(numbers: dict[str, int], words: Iterable[str]) -> np.ndarray:
    """The number of each word."""
    return np.fromiter(map(numbers.__getitem__, words), dtype=np.int64)


def parse_many(words: Sequence[str]) -> tuple[np.ndarray, np.ndarray]:
    """Numerators and denominators in lowest terms, as integer arrays. Raises BadNumber."""
    numbers = numbering()
    positions = look_up(numbers, words)
    return parse_distinct(list(numbers), positions)


def parse_distinct(distinct: list[str], positions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """`parse_many` of the words `distinct[positions]`, with `distinct` in order of first use."""
    numerators, denominators, is_short = _parse_short(distinct)
    others = np.flatnonzero(~is_short).tolist()
    uses = np.bincount(positions, minlength=len(distinct)) if others else positions
    values, growth = [], 0
    for other in others:
        try:
            values.append(parse_rational(distinct[other]))
            if grown := growth_bits(values[-1], distinct[other]):
                require_size(growth := growth + grown * int(uses[other]))
        except InputError as error:
            raise BadNumber(str(error), int(np.argmax(positions == other))) from None
    if values:
        tops, bottoms = split_rationals(values)
        numerators, denominators = numerators.astype(tops.dtype), denominators.astype(bottoms.dtype)
        numerators[others], denominators[others] = tops, bottoms
    return numerators[positions], denominators[positions]


def _parse_short(words: list[str]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The values of those decimals that fit machine words, and which ones these are."""
    # Words differ in their digits but have few shapes, such as "+0.000e+00": check each shape
    # once, and NumPy can then read all mantissas and exponents as plain integers.
    shapes = numbering()
    shape_of = look_up(shapes, " ".join(words).translate(_TO_SHAPE).split(" "))
    if len(words) < _FEW or len(shape_of) != len(words):
        unread = np.zeros(len(words), dtype=np.int64)
        return unread, unread, unread > 0
    digits, decimals, has_exponent = np.array([_layout(shape) for shape in shapes])[shape_of].T
    if not digits.all():
        words = [word if count else "0" for word, count in zip(words, digits.tolist(), strict=True)]
    integers = np.fromstring(" ".join(words).translate(_TO_INTEGERS), dtype=np.int64, sep=" ")
    last = np.cumsum(1 + has_exponent) - 1
    mantissas, exponents = integers[last - has_exponent], integers[last] * has_exponent
    powers = exponents - decimals
    is_short = (digits > 0) & (digits + powers <= _WORD_DIGITS) & (-powers <= _WORD_DIGITS)
    is_short &= abs(exponents) <= min(current_limits().exponent, 2 * _WORD_DIGITS)
    powers *= is_short
    numerators = mantissas * _POWERS[np.maximum(powers, 0)]
    denominators = _POWERS[np.maximum(-powers, 0)]
    common = np.gcd(numerators, denominators)
    return numerators // common, denominators // common, is_short


def _layout(shape: str) -> tuple[int, int, int]:
    """Digits in all, digits after the point, and 1 if there is an exponent; zeros if not short."""
    if len(shape) <= current_limits().digits and (match := _SHAPE.fullmatch(shape)):
        integer_part, fraction, exponent = match.groups("")
        if 0 < len(integer_part + fraction) <= _WORD_DIGITS:
            return len(integer_part + fraction), len(fraction), int(bool(exponent))
    return 0, 0, 0
