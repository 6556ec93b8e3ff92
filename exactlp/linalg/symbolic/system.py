"""A and b as integer polynomials, and results in the kind of object that they came in."""

from collections.abc import Callable
from typing import Any

from exactlp.core.alignment import axis_labels, in_order
from exactlp.core.errors import InputError, require_choice
from exactlp.core.numbers import FLOAT_READINGS
from exactlp.linalg.symbolic.blocks import QuotientRows
from exactlp.linalg.symbolic.entries import Entries, is_from, is_symbolic, read_entries
from exactlp.linalg.symbolic.notation import FlintNotation, Notation
from exactlp.linalg.symbolic.polynomials import (
    Quotient,
    Rows,
    lowest_terms,
    multiply,
    over_one_denominator,
    transpose,
)


class System:
    """A = D^-1 N and b = R E^-1, where D and E are diagonal.

    N is `matrix`, and `right` is R. D and E are `row_denominators` and `right_denominators`.
    If `rational_shape` is given, A is left to the rational solvers and is not read here.
    """

    def __init__(
        self, A: Any, b: Any, floats: str, rational_shape: tuple[int, int] | None = None
    ) -> None:
        require_choice("floats", floats, FLOAT_READINGS)
        left = Entries("A", rational_shape, {}) if rational_shape else read_entries(A, "A")
        if left.is_vector and left.shape[0]:
            raise InputError("A must be a matrix (a list of rows), not a vector")
        self.height, self.width = (0, 0) if left.is_vector else left.shape
        sides = Entries("b", (self.height, 0), {})
        if b is not None:
            sides = read_entries(in_order(b, axis_labels(A, 0), "b", 0), "b")
        if sides.shape[0] != self.height:
            parts = "entries" if sides.is_vector else "rows"
            raise InputError(f"b has {sides.shape[0]} {parts}, but A has {self.height} rows")
        self.right_width, self._is_vector = sides.shape[1], sides.is_vector
        self.notation = notation = _notation([left, sides], [A, b], floats)
        self.field, self.ring = notation.field, notation.ring
        rows = [over_one_denominator(row, self.ring) for row in notation.read_rows(left)]
        self.matrix: Rows = [numerators for numerators, _ in rows]
        self.row_denominators = [denominator for _, denominator in rows]
        columns = transpose(notation.read_rows(sides), self.right_width)
        cleared = [over_one_denominator(column, self.ring) for column in columns]
        self.right = transpose([numerators for numerators, _ in cleared], self.height)
        self.right_denominators = [denominator for _, denominator in cleared]

    def require_square(self) -> None:
        """Refuse any other shape."""
        if self.height != self.width:
            raise InputError(f"A must be square, not of shape {(self.height, self.width)}")

    def require_defined(self) -> None:
        """Refuse a denominator that may be zero, as 1 - sin(t)**2 - cos(t)**2 is."""
        for denominator in (*self.row_denominators, *self.right_denominators):
            if not denominator.is_constant():
                self.field.require_nonsingular([{0: denominator}])

    def use_identity(self) -> None:
        """Let b be the identity matrix."""
        one = self.ring.constant(1)
        self.right = [{i: one} for i in range(self.height)]
        self.right_width, self.right_denominators = self.height, [one] * self.height

    def scaled_right(self) -> Rows:
        """D R, the right side for N."""
        rows = zip(self.right, self.row_denominators, strict=True)
        return [{k: multiply(entry, scale) for k, entry in row.items()} for row, scale in rows]

    def answer(self, rows: QuotientRows, divides: bool = True) -> Any:
        """The answer for b, and of its kind, from that for R. Only a solve `divides`."""
        scales = self.right_denominators
        rows = [
            {
                k: x if scales[k].is_one() else lowest_terms(x[0], multiply(x[1], scales[k]))
                for k, x in row.items()
            }
            for row in rows
        ]
        write = self.notation.quotient if divides else self.notation.scalar
        if self._is_vector:
            return self.vector({i: row[0] for i, row in enumerate(rows) if row}, len(rows), write)
        return self.result_matrix(rows, self.right_width, write)

    def vector(
        self, entries: dict[int, Quotient], length: int, write: Callable[[Any], Any] | None = None
    ) -> Any:
        """A vector for the caller."""
        write = write or self.notation.quotient
        written = {i: write(entry) for i, entry in entries.items()}
        return self.notation.vector(written, length, write(self.notation.zero))

    def result_matrix(self, rows: QuotientRows, width: int, write: Callable[[Any], Any]) -> Any:
        """A matrix for the caller."""
        written = [{j: write(entry) for j, entry in row.items()} for row in rows]
        return self.notation.matrix(written, width, write(self.notation.zero))


def _notation(operands: list[Entries], containers: list[Any], floats: str) -> Notation:
    kinds = {type(value): value for entries in operands for value in entries.values.values()}
    libraries = {is_from("sympy", value) for value in kinds.values() if is_symbolic(value)}
    if not libraries:
        return Notation(floats)
    if len(libraries) > 1:
        raise InputError("the entries mix SymPy's expressions with FLINT's polynomials")
    if not libraries.pop():
        return FlintNotation(floats, operands)
    from sympy.matrices.repmatrix import RepMatrix

    from exactlp.linalg.symbolic.expressions import SympyNotation

    matrix_type = next((type(given) for given in containers if isinstance(given, RepMatrix)), None)
    return SympyNotation(floats, operands, matrix_type)
