"""A small program in lists of Python's integers, read straight from the caller's lists."""

from collections.abc import Sequence
from itertools import chain
from typing import Any

import numpy as np
from gmpy2 import mpq

from exactlp.core.arrays.integers import compact
from exactlp.core.arrays.sparse import SparseIntegers
from exactlp.core.errors import InputError
from exactlp.core.limits import has_default_limits
from exactlp.core.lists import (
    LISTS,
    MOST_BITS,
    MOST_ENTRIES,
    NUMBERS,
    as_list,
    cleared,
    common_denominator,
)
from exactlp.core.matrix import Matrix, trusted_matrix
from exactlp.core.numbers import FLOAT_READINGS, to_bound
from exactlp.core.vector import Vector, trusted_vector
from exactlp.model.model import Bounds, Model

IntegerBounds = list[int | None]

ONE_BOUND = NUMBERS | {type(None)}
_bits = int.bit_length  # It refuses whatever is not an `int`, so one pass checks and measures.


class SmallProgram:
    """Minimize `cost @ x`, with x and each `row @ x` within bounds. None is no bound.

    These are the model's numbers cleared of denominators: its costs times `cost_denominator`, which
    is negative if it maximizes; each row times its entry of `denominators`; and x times `scale`.
    `has_upper_sides` says that every row has one, and `has_lower_sides` that some row has one.
    Raises TypeError unless every number is an `int`.
    """

    cost_denominator, scale = 1, 1
    denominators: list[int] | None = None

    def __init__(
        self,
        cost: list[int],
        rows: list[Sequence[int]],
        row_lower: IntegerBounds,
        row_upper: IntegerBounds,
        lower: IntegerBounds,
        upper: IntegerBounds,
    ) -> None:
        self.cost, self.rows = cost, rows
        self.row_lower, self.row_upper, self.lower, self.upper = row_lower, row_upper, lower, upper
        self.cost_bits = max(map(_bits, cost))
        self.entry_bits = max(map(_bits, chain((0,), *rows)))
        try:  # The usual rows, a x <= b, spare every later search for None.
            side_bits, rest = max(map(_bits, row_upper)), lower + upper  # type: ignore[arg-type]
            self.has_upper_sides = True
        except (TypeError, ValueError):
            side_bits, rest = 0, lower + upper + row_upper
            self.has_upper_sides = not rows
        self.has_lower_sides = row_lower.count(None) < len(rows)
        if self.has_lower_sides:
            rest += row_lower
        self.bound_bits = side_bits
        for bound in rest:
            if bound is not None and _bits(bound) > self.bound_bits:
                self.bound_bits = _bits(bound)

    def restricted(self, kept: list[int]) -> "SmallProgram":
        """The program with these rows alone."""
        rows = [self.rows[i] for i in kept]
        sides = [self.row_lower[i] for i in kept], [self.row_upper[i] for i in kept]
        return SmallProgram(self.cost, rows, *sides, self.lower, self.upper)


def read_small(
    cost: object,
    matrix: object,
    row_lower: object,
    row_upper: object,
    lower: object,
    upper: object,
    maximize: bool,
    floats: str,
) -> SmallProgram | None:
    """The program, if these are small, plain lists or arrays of valid numbers.

    Anything else is left to the general conversion, which says what is wrong with it.
    """
    cost = as_list(cost)
    if type(matrix) is not list:
        matrix = [] if matrix is None else as_list(matrix)
    if not cost or matrix is None or floats not in FLOAT_READINGS or not has_default_limits():
        return None
    n, m = len(cost), len(matrix)
    if (m + 1) * n > MOST_ENTRIES:
        return None
    rows: list[Sequence[Any]] = [(*row,) for row in matrix if type(row) in LISTS and len(row) == n]
    bounds = (_each(row_lower, m), _each(row_upper, m), _each(lower, n), _each(upper, n))
    if len(rows) < m or None in bounds:
        return None
    try:
        program = SmallProgram(cost, rows, *bounds)  # type: ignore[arg-type]
    except (TypeError, ValueError):
        return _from_rationals(cost, rows, bounds, maximize, floats)  # type: ignore[arg-type]
    if program.entry_bits + program.cost_bits + program.bound_bits > MOST_BITS:
        return None
    return _minimizing(program, 1, True) if maximize else program


def _each(bounds: object, count: int) -> list[Any] | None:
    if type(bounds) in ONE_BOUND:
        return [bounds] * count
    listed = bounds.copy() if type(bounds) is list else as_list(bounds)
    return listed if listed is not None and len(listed) == count else None


def _from_rationals(
    cost: list[Any],
    rows: list[Sequence[Any]],
    bounds: Sequence[list[Any]],
    maximize: bool,
    floats: str,
) -> SmallProgram | None:
    if not ONE_BOUND.issuperset(map(type, chain(cost, *rows, *bounds))):
        return None
    try:
        cost, cost_denominator = cleared(cost, floats)
        scaled = [cleared(row, floats) for row in rows]
        exact = [
            [b if b is None or type(b) is int else to_bound(b, floats, side) for b in part]
            for part, side in zip(bounds, (-1, 1, -1, 1), strict=True)
        ]
        denominators = [denominator for _, denominator in scaled]
        return _assembled(
            cost, cost_denominator, [row for row, _ in scaled], denominators, exact, maximize
        )
    except (InputError, OverflowError, ValueError):
        return None


def _assembled(
    cost: list[int],
    cost_denominator: int,
    rows: list[Any],
    denominators: list[int],
    bounds: Sequence[Sequence[Any]],
    maximize: bool,
) -> SmallProgram:
    """From rational sides and bounds. Raises OverflowError if the numbers are too long."""
    sides = [
        [b and b * denominator for b, denominator in zip(part, denominators, strict=True)]
        for part in bounds[:2]
    ]
    parts = [*sides, *bounds[2:]]
    scale = common_denominator({int(b.denominator) for b in chain(*parts) if b})
    scaled = [[None if b is None else int(b * scale) for b in part] for part in parts]
    program = SmallProgram(cost, rows, *scaled)
    if program.entry_bits + program.cost_bits + program.bound_bits > MOST_BITS:
        raise OverflowError
    program.denominators, program.scale = denominators, scale
    return _minimizing(program, cost_denominator, maximize)


def _minimizing(program: SmallProgram, cost_denominator: int, maximize: bool) -> SmallProgram:
    program.cost_denominator = -cost_denominator if maximize else cost_denominator
    if maximize:
        program.cost = [-price for price in program.cost]
    return program


def small_form(model: Model) -> SmallProgram | None:
    """The model in lists, if it is small."""
    source = model.__dict__.get("_source")
    if type(source) is SmallFields:
        return source.program
    m, n = len(model.row_names), len(model.column_names)
    if not 0 < (m + 1) * n <= MOST_ENTRIES:
        return None
    objective = model.objective
    cost = _integers(objective.numerators)
    if source is not None:
        rows, denominators = source.dense_rows()
    else:
        rows, denominators = (
            _integers(model.integer_rows.to_dense()),
            _integers(model.matrix.denominators),
        )
    bounds = (model.row_lower, model.row_upper, model.lower, model.upper)
    try:
        return _assembled(
            cost, int(objective.denominator), rows, denominators, bounds, model.maximize
        )
    except OverflowError:
        return None


def _integers(array: np.ndarray) -> list[Any]:
    return (np.frompyfunc(int, 1, 1)(array) if array.dtype == object else array).tolist()


class SmallFields:
    """The source of the deferred fields of a LinearProgram that was read by `read_small`."""

    __slots__ = ("_names", "program")

    def __init__(self, program: SmallProgram, column_names: tuple[str, ...]) -> None:
        self.program, self._names = program, column_names

    def objective(self) -> Vector:
        """`Model.objective`."""
        return trusted_vector(
            compact(self.program.cost), self.program.cost_denominator, self._names
        )

    def matrix(self) -> Matrix:
        """`Model.matrix`."""
        program = self.program
        dense = compact(program.rows).reshape(len(program.rows), len(program.cost))
        return trusted_matrix(SparseIntegers.from_dense(dense), compact(program.denominators or 1))

    def row_lower(self) -> Bounds:
        """`Model.row_lower`."""
        return self._bounds(self.program.row_lower, self.program.denominators)

    def row_upper(self) -> Bounds:
        """`Model.row_upper`."""
        return self._bounds(self.program.row_upper, self.program.denominators)

    def lower(self) -> Bounds:
        """`Model.lower`."""
        return self._bounds(self.program.lower, None)

    def upper(self) -> Bounds:
        """`Model.upper`."""
        return self._bounds(self.program.upper, None)

    def _bounds(self, bounds: IntegerBounds, denominators: list[int] | None) -> Bounds:
        pairs = zip(bounds, denominators or [1] * len(bounds), strict=True)
        return tuple(
            None if b is None else mpq(b, denominator * self.program.scale)
            for b, denominator in pairs
        )
