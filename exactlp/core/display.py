"""Scalars and names out: floats for guessing, and short text for people."""

import math
from typing import Any

from gmpy2 import mpq, mpz


def to_float(value: Any) -> float:
    """The nearest float to a rational, or an infinity if it is too large."""
    try:
        return float(value)
    except OverflowError:
        return math.inf if value > 0 else -math.inf


def decimal_text(value: Any, digits: int = 15) -> str:
    """A rational of any size, correctly rounded to `digits` significant digits."""
    size = abs(mpq(value))
    if not size:
        return "0"
    exponent = size.numerator.num_digits(10) - size.denominator.num_digits(10) + 1
    while size < mpq(10) ** exponent:
        exponent -= 1
    text = str(mpz(round(size * mpq(10) ** (digits - 1 - exponent))))
    exponent += len(text) - digits  # Rounding may carry into one more digit.
    return ("-" if value < 0 else "") + _place_point(text.rstrip("0"), exponent, digits)


def _place_point(text: str, exponent: int, digits: int) -> str:
    if not -5 <= exponent < digits:
        return f"{text[0]}.{text[1:]}".rstrip(".") + f"e{exponent:+03d}"
    if exponent < 0:
        return "0." + "0" * (-exponent - 1) + text
    text = text.ljust(exponent + 1, "0")
    return f"{text[: exponent + 1]}.{text[exponent + 1 :]}".rstrip(".")


def short_text(value: Any, digits: int = 40) -> str:
    """`p/q`, leaving out the middle of a numerator or denominator of more than `digits` digits."""
    return "/".join(_shorten(part, digits) for part in str(mpq(value)).split("/"))


def _shorten(integer: str, digits: int) -> str:
    length = len(integer.lstrip("-"))
    return integer if length <= digits else f"{integer[:8]}...({length} digits)...{integer[-8:]}"


def exact_and_decimal(value: Any, digits: int = 40) -> str:
    """A short fraction, with its decimal beside it unless it is a short integer."""
    exact = short_text(value, digits)
    return exact if exact.lstrip("-").isdigit() else f"{exact} ~ {decimal_text(value)}"


def plain_text(name: str) -> str:
    """A name with control characters spelled out, so that it cannot drive a terminal."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in name)


def quoted(value: Any, width: int = 40) -> str:
    """A short, printable quotation of some input, for a message."""
    try:
        text = repr(str(value[: width + 1]) if isinstance(value, str) else value)
    except ValueError:  # It holds an int too long for Python to print.
        return f"a {type(value).__name__}"
    return plain_text(text if len(text) <= width + 2 else text[:width] + "...")
