"""Integer polynomials and their quotients, with a guard on the size of what is multiplied.

FLINT ends the process when memory runs out, so every operation that can grow asks first.
"""

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, TypeAlias

from flint import fmpz_mpoly_ctx

from exactlp.core.errors import InputError
from exactlp.core.limits import current_limits
from exactlp.core.process.deadline import checkpoint

Polynomial: TypeAlias = Any
"""An `fmpz_mpoly`."""
Ring: TypeAlias = Any
"""An `fmpz_mpoly_ctx`."""
Rows: TypeAlias = list[dict[int, Polynomial]]
"""A matrix: for each row, its nonzero entries by column."""

_WORD_BITS = 62  # FLINT keeps a longer coefficient on the heap.
_SMALL_PRODUCT = 10_000  # Pairs of terms. Up to here, measuring costs more than multiplying.
_LARGEST_STEP = 10**8  # Pairs of terms in one call of FLINT, which nothing can interrupt.


class Quotient(NamedTuple):
    """A rational function in lowest terms. The denominator's leading coefficient is positive."""

    numerator: Polynomial
    denominator: Polynomial


class Cramer(NamedTuple):
    """det A, and the wanted rows of adj(A) B, which mean nothing if the determinant is zero."""

    det: Polynomial
    numerators: Rows


class TooLarge(InputError):
    """The polynomials would not fit."""


def polynomial_ring(symbol_count: int) -> Ring:
    """The ring in so many symbols."""
    return fmpz_mpoly_ctx.get(("x", symbol_count), "lex")


def memory_limit() -> int:
    """The bytes that polynomials may take: enough for operands and a result of `total_bytes`."""
    return 2 * current_limits().total_bytes


def require_memory(size: float, what: str = "the polynomials", advice: str = "") -> None:
    """Refuse to go on if something of `size` bytes would not fit."""
    if size > memory_limit():
        raise TooLarge(
            f"{what} would be too large, past the limit total_bytes="
            f"{current_limits().total_bytes}; exactlp.limits raises it, "
            f"or {advice or 'give some of the symbols values'}"
        )


def require_degree(degree: int, what: object) -> None:
    """Refuse a power that is past the limit on exponents."""
    if abs(degree) > (limit := current_limits().exponent):
        raise InputError(
            f"the degree of {what} is too large, past the limit exponent={limit}; "
            "exactlp.limits raises it"
        )


def term_bytes(symbol_count: int, bits: float) -> float:
    """The memory of one term: a byte for each exponent, and the coefficient."""
    return 16 + symbol_count + (32 + bits / 8 if bits > _WORD_BITS else 0)


def size_of(polynomial: Polynomial) -> float:
    """An estimate in bytes."""
    return len(polynomial) * term_bytes(polynomial.context().nvars(), _typical_bits(polynomial))


def _typical_bits(polynomial: Polynomial) -> int:
    return polynomial.coefficient(len(polynomial) // 2).bit_length() if polynomial else 0


def monomial_count(degrees: Iterable[float], total_degree: float) -> float:
    """A bound on the number of monomials within these degrees."""
    used = [degree for degree in degrees if degree]
    box = sum(map(math.log1p, used))
    return bounded_exp(min(box, log_binomial(total_degree + len(used), len(used))))


def log_binomial(n: float, k: float) -> float:
    """The natural logarithm of n choose k."""
    return math.lgamma(n + 1) - math.lgamma(k + 1) - math.lgamma(n - k + 1)


def bounded_exp(logarithm: float) -> float:
    """An estimate from its logarithm, capped so that products of a few do not overflow."""
    return math.exp(min(logarithm, 150))


def multiply(left: Polynomial, right: Polynomial) -> Polynomial:
    """The product. One that may not fit is made in pieces, which shows how many terms merge."""
    if (pairs := len(left) * len(right)) <= _SMALL_PRODUCT:
        return left * right
    checkpoint()
    each = term_bytes(left.context().nvars(), _typical_bits(left) + _typical_bits(right))
    step = min(_LARGEST_STEP, memory_limit() / 4 / each)
    if pairs <= step:
        return left * right
    degrees = map(int, map(sum, zip(left.degrees(), right.degrees(), strict=True)))
    if monomial_count(degrees, int(left.total_degree() + right.total_degree())) * each <= step:
        return left * right
    short, long = sorted((left, right), key=len)
    ring, terms, count = left.context(), list(short.terms()), max(1, int(step / len(long)))
    found = ring.constant(0)
    for start in range(0, len(terms), count):
        checkpoint()
        found += ring.from_dict(dict(terms[start : start + count])) * long
        require_memory(2 * size_of(found))
    return found


def power(base: Polynomial, exponent: int) -> Polynomial:
    """A power with an exponent of at least 0."""
    if len(base) > 1 or base.total_degree() < 1 or abs(base.leading_coefficient()) > 1:
        degrees = (max(0, int(degree)) * exponent for degree in base.degrees())
        terms = min(
            monomial_count(degrees, max(0, int(base.total_degree())) * exponent),
            bounded_exp(log_binomial(exponent + len(base), exponent)),
        )
        bits = exponent * math.log2(max(1, int(sum(map(abs, base.coeffs())))))
        require_memory(terms * term_bytes(base.context().nvars(), bits), "a power")
    return base**exponent


def product(factors: Sequence[Polynomial]) -> Polynomial:
    """The product of one polynomial or more, by halves."""
    if len(factors) == 1:
        return factors[0]
    half = len(factors) // 2
    left, right = product(factors[:half]), product(factors[half:])
    require_memory(size_of(left) + size_of(right) if half > 1 else 0)
    return multiply(left, right)


def lowest_terms(numerator: Polynomial, denominator: Polynomial) -> Quotient:
    """The quotient of two polynomials."""
    if denominator.is_one():
        return Quotient(numerator, denominator)
    checkpoint()
    common = numerator.gcd(denominator)
    if denominator.leading_coefficient() < 0:
        common = -common
    return Quotient(numerator / common, denominator / common)


def over_one_denominator(
    quotients: dict[Any, Quotient], ring: Ring
) -> tuple[dict[Any, Polynomial], Polynomial]:
    """The numerators over the least common denominator, and that denominator."""
    common = ring.constant(1)
    for _, below in quotients.values():
        if not below.is_one() and below != common:
            common = multiply(common, below / below.gcd(common))
    numerators = {
        key: above if below == common else multiply(above, common / below)
        for key, (above, below) in quotients.items()
    }
    return numerators, common


def add_quotients(terms: Sequence[Quotient]) -> Quotient:
    """The sum of one quotient or more, by halves."""
    if len(terms) == 1:
        return terms[0]
    half = len(terms) // 2
    (a, b), (c, d) = add_quotients(terms[:half]), add_quotients(terms[half:])
    if b == d:
        return lowest_terms(a + c, b)
    common = b.gcd(d)
    b, rest = b / common, d / common
    return lowest_terms(multiply(a, rest) + multiply(c, b), multiply(b, d))


def transpose(rows: Rows, width: int) -> Rows:
    """The columns."""
    columns: Rows = [{} for _ in range(width)]
    for i, row in enumerate(rows):
        for j, entry in row.items():
            columns[j][i] = entry
    return columns


def submatrix(rows: Rows, chosen_rows: Iterable[int], chosen_columns: Iterable[int]) -> Rows:
    """The rows and the columns that are named, numbered anew."""
    place = {j: k for k, j in enumerate(chosen_columns)}
    return [{place[j]: entry for j, entry in rows[i].items() if j in place} for i in chosen_rows]


def split_by_monomials(
    rows: Rows, symbols: Sequence[int], ring: Ring
) -> tuple[Rows, list[tuple[int, Polynomial]]]:
    """A column for each monomial in `symbols` of each column, free of them; and which each is.

    A solution is linear in its right side, so these symbols need not enter the solve.
    """
    numbers: dict[tuple[int, tuple[int, ...]], int] = {}
    chosen, split = set(symbols), []
    for row in rows:
        checkpoint()
        parts: dict[int, dict[tuple[int, ...], Any]] = {}
        for j, entry in row.items():
            for powers, coefficient in entry.terms():
                outer = tuple(e if k in chosen else 0 for k, e in enumerate(powers))
                inner = tuple(0 if k in chosen else e for k, e in enumerate(powers))
                column = numbers.setdefault((j, outer), len(numbers))
                parts.setdefault(column, {})[inner] = coefficient
        split.append({column: ring.from_dict(terms) for column, terms in parts.items()})
    return split, [(j, ring.from_dict({outer: 1})) for j, outer in numbers]


def join_monomials(rows: Rows, monomials: list[tuple[int, Polynomial]]) -> Rows:
    """The inverse of `split_by_monomials`."""
    joined = []
    for row in rows:
        checkpoint()
        sums: dict[int, Polynomial] = {}
        for column, entry in row.items():
            j, monomial = monomials[column]
            sums[j] = sums.get(j, 0) + monomial * entry
        joined.append(sums)
    return joined
