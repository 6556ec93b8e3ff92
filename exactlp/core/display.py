"""Scalars and names out: floats for guessing, and short text for people."""

import math

from gmpy2 import mpq, mpz

from exactlp.core.types import Integer, Rational


def to_float(value: Rational | float) -> float:
    """The nearest float to a rational, or an infinity if it is too large."""
    if isinstance(value, float):
        return float(value)
    exact = value if type(value) is mpq else mpq(value)
    return quotient_to_float(exact.numerator, exact.denominator)  # Its `as_integer_ratio` leaks.


def quotient_to_float(numerator: Integer, denominator: Integer) -> float:
    """`to_float` of a quotient. Python divides, since gmpy2 rounds as its context says."""
    try:
        return int(numerator) / int(denominator)
    except OverflowError:
        return math.inf if (numerator > 0) == (denominator > 0) else -math.inf


def nearest_integer(value: Rational) -> mpz:
    """The nearest integer, the even one in a tie, whatever gmpy2's context says."""
    nearest, rest = divmod(2 * value.numerator + value.denominator, 2 * value.denominator)
    return nearest - 1 if not rest and nearest % 2 else nearest


def decimal_text(value: Rational, digits: int = 15) -> str:
    """A rational of any size, correctly rounded to `digits` significant digits."""
    size = abs(mpq(value))
    if not size:
        return "0"
    exponent = size.numerator.num_digits(10) - size.denominator.num_digits(10) + 1
    while size < mpq(10) ** exponent:
        exponent -= 1
    text = str(nearest_integer(size * mpq(10) ** (digits - 1 - exponent)))
    exponent += len(text) - digits  # Rounding may carry into one more digit.
    return ("-" if value < 0 else "") + _place_point(text.rstrip("0"), exponent, digits)


def _place_point(text: str, exponent: int, digits: int) -> str:
    if not -5 <= exponent < digits:
        return f"{text[0]}.{text[1:]}".rstrip(".") + f"e{exponent:+03d}"
    if exponent < 0:
        return "0." + "0" * (-exponent - 1) + text
    text = text.ljust(exponent + 1, "0")
    return f"{text[: exponent + 1]}.{text[exponent + 1 :]}".rstrip(".")


def short_text(value: Rational, digits: int = 40) -> str:
    """`p/q`, leaving out the middle of a numerator or denominator of more than `digits` digits."""
    return "/".join(_shorten(part, digits) for part in str(mpq(value)).split("/"))


def _shorten(integer: str, digits: int) -> str:
    length = len(integer.lstrip("-"))
    return integer if length <= digits else f"{integer[:8]}...({length} digits)...{integer[-8:]}"


def exact_and_decimal(value: Rational, digits: int = 40) -> str:
    """A short fraction, with its decimal beside it unless it is a short integer."""
    exact = short_text(value, digits)
    return exact if exact.lstrip("-").isdigit() else f"{exact} ~ {decimal_text(value)}"


def plain_text(name: str) -> str:
    """A name with control characters spelled out, so that it cannot drive a terminal."""
    if name.isprintable():
        return name
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in name)


def quoted(value: object, width: int = 40) -> str:
    """A short, printable quotation of some input, for a message."""
    if type(value) is str and len(value) <= width and value.isidentifier() and value.isascii():
        return f"'{value}'"  # Names are quoted ahead of any error, once for each row of a model.
    try:
        text = repr(str(value[: width + 1]) if isinstance(value, str) else value)
    except ValueError:  # It holds an int too long for Python to print.
        return f"a {type(value).__name__}"
    return plain_text(text if len(text) <= width + 2 else text[:width] + "...")
