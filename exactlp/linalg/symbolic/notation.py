"""The kinds of object in which entries arrive and results go back; here all but SymPy's."""

from collections.abc import Iterator
from typing import Any

import flint
from gmpy2 import mpq

from exactlp.core.errors import InputError
from exactlp.core.matrix import Matrix
from exactlp.core.numbers import to_rational
from exactlp.core.process.deadline import checkpoint
from exactlp.core.vector import Vector
from exactlp.linalg.symbolic.blocks import QuotientRows
from exactlp.linalg.symbolic.echelon import Field
from exactlp.linalg.symbolic.entries import FLINT_POLYNOMIALS, Entries
from exactlp.linalg.symbolic.polynomials import (
    Polynomial,
    Quotient,
    polynomial_ring,
    require_degree,
    require_memory,
)


class Notation:
    """Plain numbers, for a symbolic method that is named on a rational matrix."""

    field: Field

    def __init__(self, floats: str, field: Field | None = None) -> None:
        self.floats, self.field = floats, field or Field(polynomial_ring(1))
        self.ring = self.field.ring
        self.zero = Quotient(self.ring.constant(0), self.ring.constant(1))
        self.one = Quotient(self.zero.denominator, self.zero.denominator)

    def read_rows(self, entries: Entries) -> QuotientRows:
        """The nonzero entries of each row."""
        rows: QuotientRows = [{} for _ in range(entries.shape[0])]
        for (i, j), value in entries.values.items():
            checkpoint()
            try:
                entry = self.read(value)
            except InputError as error:
                raise InputError(f"{entries.place(i, j)}: {error}") from None
            if entry.numerator:
                rows[i][j] = entry
        return rows

    def read(self, value: Any) -> Quotient:
        """One entry."""
        number = to_rational(value, self.floats)
        return self.constant(int(number.numerator), int(number.denominator))

    def constant(self, numerator: int, denominator: int) -> Quotient:
        """A fraction that is in lowest terms."""
        below = self.one.denominator if denominator == 1 else self.ring.constant(denominator)
        return Quotient(self.ring.constant(numerator), below)

    def scalar(self, value: Quotient) -> Any:
        """A result whose denominator comes from those of the entries alone."""
        above, below = (int(part.leading_coefficient()) for part in value)
        return mpq(above, below)

    def quotient(self, value: Quotient) -> Any:
        """A result that may have any denominator."""
        return self.scalar(value)

    def vector(self, entries: dict[int, Any], length: int, zero: Any) -> Any:
        """A vector of results, with `zero` in the other places."""
        return Vector([entries.get(i, zero) for i in range(length)])

    def matrix(self, rows: list[dict[int, Any]], width: int, zero: Any) -> Any:
        """A matrix of results, with `zero` in the other places."""
        places = [(i, j) for i, row in enumerate(rows) for j in row]
        values = [value for row in rows for value in row.values()]
        indices = [i for i, _ in places], [j for _, j in places]
        return Matrix.from_triplets((len(rows), width), *indices, values)


class FlintNotation(Notation):
    """FLINT's polynomials, in lists. It has no rational functions, so a quotient is a pair."""

    def __init__(self, floats: str, operands: list[Entries]) -> None:
        self._context, self._has_fractions = None, False
        found = list(_flint_entries(operands))
        first_place, first = found[0]
        self._context = _context_of(first)
        for place, entry in found:
            if _context_of(entry) is not self._context and not _agree(entry, self._context):
                raise InputError(f"{place} and {first_place} are polynomials of different rings")
            self._has_fractions |= type(entry).__name__.startswith("fmpq")
        ring = polynomial_ring(1)
        if self._context is not None and self._context.nvars():
            ring = flint.fmpz_mpoly_ctx.from_context(self._context)
        super().__init__(floats, Field(ring))

    def read(self, value: Any) -> Quotient:
        """One entry."""
        kind, denominator = type(value).__name__, 1
        if kind not in FLINT_POLYNOMIALS:
            number = super().read(value)
            self._has_fractions |= not number.denominator.is_one()
            return number
        if kind == "fmpz_mpoly" and value.context() is self.ring:
            numerator = value
        else:
            terms = value.terms() if kind.endswith("mpoly") else _univariate_terms(value)
            fractions = {powers or (0,): flint.fmpq(c) for powers, c in terms}
            common = flint.fmpz(1)
            for c in fractions.values():
                common = common.lcm(c.q)
            numerator = self.ring.from_dict({m: (c * common).p for m, c in fractions.items()})
            denominator = int(common)
        if numerator.total_degree() > 1:
            require_degree(int(max(numerator.degrees())), "the polynomial")
        return Quotient(numerator, self.constant(1, denominator).denominator)

    def scalar(self, value: Quotient) -> Any:
        """A polynomial."""
        found = self._polynomial(value.numerator)
        return found / value.denominator.leading_coefficient() if self._has_fractions else found

    def quotient(self, value: Quotient) -> Any:
        """The pair of a numerator and a denominator."""
        return self._polynomial(value.numerator), self._polynomial(value.denominator)

    def _polynomial(self, value: Polynomial) -> Any:
        if self._context is None:
            coefficients = [0] * (int(value.total_degree()) + 1)
            for (power,), coefficient in value.terms():
                coefficients[power] = coefficient
            return (flint.fmpq_poly if self._has_fractions else flint.fmpz_poly)(coefficients)
        kind = flint.fmpq_mpoly_ctx if self._has_fractions else flint.fmpz_mpoly_ctx
        context = kind.from_context(self._context)
        if not context.nvars():
            return context.constant(value.leading_coefficient())
        # A copy, since FLINT's polynomials can be changed in place.
        return flint.fmpq_mpoly(value, context) if self._has_fractions else value + 0

    def vector(self, entries: dict[int, Any], length: int, zero: Any) -> Any:
        """A list."""
        return [entries.get(i, zero) for i in range(length)]

    def matrix(self, rows: list[dict[int, Any]], width: int, zero: Any) -> Any:
        """A list of rows."""
        require_memory(8 * len(rows) * width, "the result")
        return [self.vector(row, width, zero) for row in rows]


def _flint_entries(operands: list[Entries]) -> Iterator[tuple[str, Any]]:
    """One polynomial of each type and context, with its place."""
    seen = set()
    for entries in operands:
        for place, value in entries.values.items():
            is_polynomial = type(value).__name__ in FLINT_POLYNOMIALS
            if is_polynomial and (key := (type(value), id(_context_of(value)))) not in seen:
                seen.add(key)
                yield entries.place(*place), value


def _context_of(polynomial: Any) -> Any:
    return polynomial.context() if hasattr(polynomial, "context") else None


def _agree(polynomial: Any, context: Any) -> bool:
    """Whether the polynomial has the context's symbols, though perhaps other coefficients."""
    own = _context_of(polynomial)
    if own is None or context is None:
        return False
    return own.names() == context.names() and own.ordering() == context.ordering()


def _univariate_terms(polynomial: Any) -> Iterator[tuple[tuple[int], Any]]:
    require_degree(polynomial.degree(), "the polynomial")
    return (((power,), c) for power, c in enumerate(polynomial.coeffs()) if c)
