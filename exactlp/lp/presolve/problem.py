"""A program while it is being reduced, and the stack of steps that postsolve undoes."""

from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

from gmpy2 import lcm, mpq

from exactlp.core.arrays.integers import common_denominator, compact, object_array
from exactlp.core.limits import any_size
from exactlp.core.matrix import trusted_matrix
from exactlp.core.types import Integer
from exactlp.core.vector import trusted_vector
from exactlp.model.basis import LOWER, UPPER
from exactlp.model.editable import Interval, Terms, integer_matrix
from exactlp.model.model import Model

ZERO = mpq(0)


class Affine(NamedTuple):
    """The value `shift + factor * x[column]`, or with no column the shift alone."""

    shift: mpq
    factor: mpq = ZERO
    column: int | None = None

    def image(self, interval: Interval) -> Interval:
        """The values as the column runs through this interval."""
        low, high = (None if end is None else self.shift + self.factor * end for end in interval)
        return (high, low) if self.factor < 0 else (low, high)


class Substitution(NamedTuple):
    """A column was replaced by this value."""

    column: int
    value: Affine


class RowAsBound(NamedTuple):
    """A row of one entry became bounds of its column, and was tighter on these `sides`."""

    row: int
    column: int
    entry: mpq
    sides: tuple[int, ...]


class Problem:
    """What is left of a model. Rows and columns keep the numbers that they have in the model.

    Row i is `rows[i] / denominators[i]`, between `sides[i]`. The `stack` lists the steps taken.
    All bounds and sides end up over one denominator, whose length every solve pays for. So no
    rule may lengthen it by more than `new_bits`.
    """

    def __init__(self, model: Model, new_bits: int) -> None:
        self.model, matrix = model, model.integer_rows
        indices, entries = matrix.indices.tolist(), matrix.data.tolist()
        self.rows: dict[int, dict[int, Integer | mpq]] = {
            i: dict(zip(indices[start:stop], entries[start:stop], strict=True))
            for i, (start, stop) in enumerate(pairwise(matrix.indptr.tolist()))
        }
        self.denominators = model.matrix.denominators.tolist()
        self.sides = list(zip(model.row_lower, model.row_upper, strict=True))
        self.bounds = dict(enumerate(zip(model.lower, model.upper, strict=True)))
        self.stack: list[Substitution | RowAsBound] = []
        self._costs = model.objective.tolist()
        self._fill: dict[int, set[int]] = defaultdict(set)  # Rows that a column has entered.
        ends = model.lower + model.upper + model.row_lower + model.row_upper
        self._common = lcm(1, *{end.denominator for end in ends if end})
        self._most_bits = self._common.bit_length() + new_bits

    def entry(self, row: int, column: int) -> mpq:
        """One entry of the matrix."""
        return mpq(self.rows[row][column]) / self.denominators[row]

    def rows_of(self, column: int) -> set[int]:
        """The rows in which the column has an entry."""
        by_column, rows = self.model.integer_rows.T, self.rows
        first = by_column.indices[by_column.indptr[column] : by_column.indptr[column + 1]].tolist()
        return {i for i in (*first, *self._fill.get(column, ())) if column in rows.get(i, ())}

    def tighten(self, column: int, interval: Interval) -> tuple[int, ...] | None:
        """Add these bounds, and return the sides that got tighter.

        None, with nothing changed, if the bounds would cross or their denominator grow too long.
        """
        old_lower, old_upper = self.bounds[column]
        lower, upper = intersection((old_lower, old_upper), interval)
        common = lcm(self._common, *(end.denominator for end in (lower, upper) if end))
        if is_empty(interval) or is_empty((lower, upper)) or common.bit_length() > self._most_bits:
            return None
        self._common, self.bounds[column] = common, (lower, upper)
        return (LOWER,) * (lower != old_lower) + (UPPER,) * (upper != old_upper)

    def substitute(self, column: int, value: Affine) -> set[int]:
        """Replace a column by this value everywhere. Returns the rows that change."""
        changed, other = self.rows_of(column), value.column
        self.stack.append(Substitution(column, value))
        del self.bounds[column]
        for i in changed:
            row = self.rows[i]
            entry = row.pop(column)
            if value.shift:
                shift = -entry * value.shift / self.denominators[i]
                self.sides[i] = Affine(shift, mpq(1)).image(self.sides[i])
            if other is not None and (total := row.pop(other, 0) + entry * value.factor):
                row[other] = total
                self._fill[other].add(i)
        if other is not None:
            self._costs[other] += self._costs[column] * value.factor
        return changed

    def reduced_model(self) -> Model:
        """The rows and columns that are left, in their order. The objective loses its constant."""
        model, columns = self.model, list(self.bounds)
        filled = set().union(*self._fill.values())  # Only these rows can hold fractions.
        rows = {i: Terms.of(row) if i in filled else Terms(row) for i, row in self.rows.items()}
        entries = integer_matrix([row.numerators for row in rows.values()], columns)
        denominators = object_array(
            row.denominator * self.denominators[i] for i, row in rows.items()
        )
        with any_size():
            costs = trusted_vector(*common_denominator(self._costs[j] for j in columns))
        return Model(
            objective=costs,
            matrix=trusted_matrix(entries, compact(denominators)),
            row_lower=tuple(self.sides[i][0] for i in rows),
            row_upper=tuple(self.sides[i][1] for i in rows),
            lower=tuple(lower for lower, _ in self.bounds.values()),
            upper=tuple(upper for _, upper in self.bounds.values()),
            row_names=tuple(model.row_names[i] for i in rows),
            column_names=tuple(model.column_names[j] for j in columns),
            maximize=model.maximize,
        )


def intersection(first: Interval, second: Interval) -> Interval:
    """The values in both. Its ends cross if there are none."""
    lower = max((end for end in (first[0], second[0]) if end is not None), default=None)
    upper = min((end for end in (first[1], second[1]) if end is not None), default=None)
    return lower, upper


def is_empty(interval: Interval) -> bool:
    """Whether the lower end is above the upper."""
    lower, upper = interval
    return lower is not None and upper is not None and lower > upper
