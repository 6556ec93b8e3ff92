"""Scalars in: every accepted kind of number becomes an exact `mpq`."""

import re
from decimal import Decimal
from typing import Any

import numpy as np
from gmpy2 import get_exp, mpfr, mpq, mpz

from exactlp.core.display import quoted
from exactlp.core.errors import InputError, require_choice
from exactlp.core.limits import current_limits

FLOAT_READINGS = ("exact", "decimal")

_BITS_PER_DIGIT = 4  # Rounded up.
_PLAIN = re.compile(r"-?[0-9]++(?:\.[0-9]*+)?|\.[0-9]++")
_DECIMAL = re.compile(r"([+-]?)([0-9]*)(?:\.([0-9]*))?(?:[eEdD]([+-]?[0-9]+))?")
_FRACTION = re.compile(r"([+-]?[0-9]+)/([0-9]+)")


def parse_rational(text: str) -> mpq:
    """Read `12`, `-0.5`, `1.5D-2` or `1/3` exactly. The whole text must be one number."""
    limits = current_limits()
    if len(text) > limits.digits:
        raise InputError(f"{quoted(text)} is longer than the limit of {limits.digits} digits")
    if _PLAIN.fullmatch(text):
        return mpq(text)  # GMP reads the commonest form itself, ten times as fast.
    if match := _DECIMAL.fullmatch(text):
        sign, whole, fraction, exponent = match.groups("")
        if whole or fraction:
            power = mpz(exponent) if exponent else 0
            if abs(power) > limits.exponent:
                raise InputError(
                    f"the exponent of {quoted(text)} is past the limit of {limits.exponent}"
                )
            power -= len(fraction)
            digits = mpz(sign + whole + fraction, 10)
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
    if isinstance(value, (float, np.floating, mpfr)):
        return _from_float(value, floats)
    if isinstance(value, np.timedelta64):  # NumPy counts it among the integers.
        raise InputError(f"{quoted(value)} is not a rational number")
    if isinstance(value, (np.integer, np.bool_)):
        return mpq(int(value))
    if isinstance(value, (str, Decimal)):
        return parse_rational(str(value).strip())
    if isinstance(value, np.ndarray) and value.ndim == 0 and value[()] is not value:
        return to_rational(value[()], floats)
    if getattr(value, "is_Float", None) is True or type(value).__name__ == "mpf":
        return _from_long_float(value, floats)
    try:
        return mpq(mpz(int(value.numerator)), mpz(int(value.denominator)))
    except (AttributeError, TypeError):
        raise InputError(f"{quoted(value)} is not a rational number") from None


def to_bound(value: Any, floats: str, side: int) -> mpq | None:
    """A lower (`side` -1) or upper (+1) bound, with None for an infinite one."""
    sign = infinite_sign(value)
    if value is None or sign == side:
        return None
    if sign:
        raise InputError(f"{'an upper' if side > 0 else 'a lower'} bound cannot be {value}")
    return to_rational(value, floats)


def infinite_sign(value: Any) -> int:
    """+1 or -1 for an infinity of any accepted kind, and 0 for anything else."""
    if isinstance(value, str):
        word = value.strip().lower()
        return (-1 if word[0] == "-" else 1) if word.lstrip("+-") in ("inf", "infinity") else 0
    if isinstance(value, Decimal) and value.is_nan():
        return 0
    if isinstance(value, (float, np.floating, mpfr, Decimal)) or hasattr(value, "is_infinite"):
        return int(value == float("inf")) - int(value == float("-inf"))
    return 0


def _from_float(value: Any, floats: str) -> mpq:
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
        return parse_rational(str(value))
    return parse_rational(np.format_float_scientific(value, unique=True))


def _check_binary_exponent(value: Any, exponent: int) -> None:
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
    return _from_float(float(value), floats) if float(value) == exact else to_rational(str(value))
