"""A host's model by names, in the host's own numbers, with a `Solver` that follows its changes."""

import copy
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import islice
from typing import Any

import numpy as np
from gmpy2 import mpq

from exactlp.core.display import quoted
from exactlp.core.errors import InputError
from exactlp.core.numbers import one_number, to_rational
from exactlp.core.types import Floats, NumberLike
from exactlp.lp.builder import Builder
from exactlp.lp.program import LinearProgram
from exactlp.lp.solver import Solver
from exactlp.model.arguments import bound_pair
from exactlp.model.model import Model

Pair = tuple[NumberLike | None, NumberLike | None]

_LARGEST_INTEGER_FLOAT = 2**53


def host_number(number: NumberLike) -> float | Fraction:
    """A number for a host's arithmetic: a float, unless that could change its value."""
    if isinstance(number, float):
        return number
    exact = to_rational(number, "decimal")
    if exact.denominator == 1 and abs(exact) <= _LARGEST_INTEGER_FLOAT:
        return float(exact)
    return Fraction(int(exact.numerator), int(exact.denominator))


def rounded_inward(lower: Any, upper: Any) -> Pair:
    """The same bounds for an integer variable, as integers."""
    return (
        lower if lower in (None, -math.inf) else math.ceil(lower),
        upper if upper in (None, math.inf) else math.floor(upper),
    )


@dataclass
class Affine:
    """Coefficients by column name, and a constant."""

    terms: dict[str, NumberLike] = field(default_factory=dict)
    constant: NumberLike = 0

    def update(self, terms: Mapping[str, NumberLike]) -> None:
        """Set some coefficients. Zeros are not kept."""
        for name, value in terms.items():
            if value == 0:
                self.terms.pop(name, None)
            else:
                self.terms[name] = value

    def copy(self) -> "Affine":
        """One that shares nothing that can change."""
        return Affine(self.terms.copy(), self.constant)


class Mirror:
    """Columns, rows and an objective. Read the attributes, and change them by the methods.

    Numbers stay as the host gave them until a solve needs them. The solver is made at the first
    solve, and made again after a change that it cannot follow.
    """

    def __init__(self) -> None:
        self.bounds: dict[str, Pair] = {}
        self.integers: set[str] = set()
        self.rows: dict[str, Affine] = {}
        self.sides: dict[str, Pair] = {}
        self.objective, self.maximize = Affine(), False
        self._solver: Solver | None = None
        self._floats: Floats = "decimal"
        self._is_repriced = False

    @classmethod
    def of(cls, program: Model) -> "Mirror":
        """The mirror of a program."""

        def pair(*bounds: NumberLike | None) -> Pair:
            lower, upper = (None if bound is None else host_number(bound) for bound in bounds)
            return lower, upper

        mirror, names, matrix = cls(), program.column_names, program.integer_rows
        mirror.bounds = dict(zip(names, map(pair, program.lower, program.upper), strict=True))
        mirror.integers = set(program.integers)
        sides = map(pair, program.row_lower, program.row_upper)
        entries = zip(matrix.indices.tolist(), matrix.data.tolist(), strict=True)
        lengths, denominators = (
            np.diff(matrix.indptr).tolist(),
            program.matrix.denominators.tolist(),
        )
        for name, length, denominator in zip(program.row_names, lengths, denominators, strict=True):
            terms = {names[j]: mpq(entry, denominator) for j, entry in islice(entries, length)}
            mirror.add_row(name, Affine(terms), next(sides))
        mirror.set_objective(Affine({}, program.constant), program.maximize)
        mirror.set_costs(dict(zip(names, program.objective, strict=True)))
        return mirror

    def add_column(self, name: str, bounds: Pair, integer: bool = False) -> None:
        """Add a variable that is in no row yet."""
        self.bounds[name] = bounds
        if integer:
            self.integers.add(name)
        self._follow(lambda solver: solver.add_column(name, None, 0, *bounds, integer=integer))

    def set_integer(self, name: str, integer: bool) -> None:
        """Make a column integer, or continuous."""
        if integer != (name in self.integers):
            self.integers ^= {name}
            self._solver = None

    def add_row(self, name: str, row: Affine, sides: Pair) -> None:
        """Add `sides[0] <= row <= sides[1]`."""
        self.rows[name], self.sides[name] = row, sides
        self._follow(lambda solver: solver.add_row(name, row.terms, *self._sides_of_terms(name)))

    def set_bounds(self, bounds: dict[str, Pair]) -> None:
        """Give some columns new bounds."""
        self.bounds |= bounds
        self._follow(lambda solver: solver.set_bounds(bounds))

    def set_sides(self, name: str, sides: Pair) -> None:
        """Give a row new sides."""
        self.sides[name] = sides
        self._follow(lambda solver: solver.set_row_bounds({name: self._sides_of_terms(name)}))

    def set_entries(self, name: str, terms: Mapping[str, NumberLike]) -> None:
        """Set some coefficients of a row."""
        self.rows[name].update(terms)
        self._follow(lambda solver: solver.set_entries({(name, j): a for j, a in terms.items()}))

    def replace_row(self, name: str, row: Affine) -> None:
        """Give a row a new left side."""
        self.set_entries(name, dict.fromkeys(self.rows[name].terms, 0) | row.terms)
        self.rows[name].constant = row.constant
        self.set_sides(name, self.sides[name])

    def set_costs(self, terms: Mapping[str, NumberLike]) -> None:
        """Set some coefficients of the objective."""
        self.objective.update(terms)
        self._is_repriced = True

    def set_objective(self, objective: Affine, maximize: bool) -> None:
        """Replace the objective."""
        if objective.constant != self.objective.constant:
            self._solver = None
        self.objective, self.maximize, self._is_repriced = objective, maximize, True

    def remove_columns(self, names: list[str]) -> None:
        """Remove these variables, with their coefficients."""
        gone = set(names)
        for row in (*self.rows.values(), self.objective):
            for name in row.terms.keys() & gone:
                del row.terms[name]
        for name in gone:
            del self.bounds[name]
        self.integers -= gone
        self._follow(lambda solver: solver.remove_columns(names))

    def remove_rows(self, names: list[str]) -> None:
        """Remove these rows."""
        for name in set(names):
            del self.rows[name], self.sides[name]
        self._follow(lambda solver: solver.remove_rows(names))

    def rename_column(self, old: str, new: str) -> None:
        """Give a column a name that no other has. It becomes the last."""
        self.bounds[new], self._solver = self.bounds.pop(old), None
        if old in self.integers:
            self.integers ^= {old, new}
        for row in (*self.rows.values(), self.objective):
            if old in row.terms:
                row.terms[new] = row.terms.pop(old)

    def rename_row(self, old: str, new: str) -> None:
        """Give a row a name that no other has. It becomes the last."""
        self.rows[new], self.sides[new] = self.rows.pop(old), self.sides.pop(old)
        self._solver = None

    def reorder(self, columns: Iterable[str], rows: Iterable[str]) -> None:
        """Put all columns and rows in this order."""
        self.bounds, self._solver = {name: self.bounds[name] for name in columns}, None
        self.rows = {name: self.rows[name] for name in rows}
        self.sides = {name: self.sides[name] for name in self.rows}

    def solver(self, floats: Floats) -> Solver:
        """The solver, up to date. Raises InputError if a number is unusable."""
        if self._solver is None or floats != self._floats:
            self._solver = Solver(self.program(floats), floats=floats)
        elif self._is_repriced:
            self._solver.set_objective(self.objective.terms, self.maximize)
        self._is_repriced = False
        return self._solver

    def program(self, floats: Floats) -> LinearProgram:
        """The model as it stands, built afresh. Raises InputError if a number is unusable."""
        self._solver, self._floats = None, floats
        costs, constant = self.objective.terms, self.objective.constant
        builder = Builder(maximize=self.maximize, constant=constant, floats=floats)
        for name, (lower, upper) in self.bounds.items():
            integer = name in self.integers
            builder.add_column(name, None, costs.get(name, 0), lower, upper, integer=integer)
        for name, row in self.rows.items():
            lower, upper = self._sides_of_terms(name)
            # A Builder takes a free row only if an infinite side is spelled out.
            builder.add_row(
                name, row.terms, lower=lower, upper=math.inf if upper is None else upper
            )
        return builder.build()

    def copy(self) -> "Mirror":
        """One that changes on its own, and starts from the same basis."""
        twin = copy.copy(self)
        twin.bounds, twin.sides = self.bounds.copy(), self.sides.copy()
        twin.integers = self.integers.copy()
        twin.rows = {name: row.copy() for name, row in self.rows.items()}
        twin.objective, twin._solver = self.objective.copy(), copy.copy(self._solver)
        return twin

    def __setstate__(self, state: dict[str, object]) -> None:
        vars(self).update({"integers": set()} | state)  # Releases up to ce63c39 had none.

    def _follow(self, change: Callable[[Solver], None]) -> None:
        # The solver is out during the change, so one that was refused or interrupted is dropped.
        solver, self._solver = self._solver, None
        if solver is not None:
            try:
                change(solver)
            except InputError:
                return  # The next solve reports the number, unless the host has mended it by then.
            self._solver = solver

    def _sides_of_terms(self, name: str) -> Pair:
        """A row's sides, less its constant."""
        what = f"row {quoted(name)}"
        lower, upper = bound_pair(self.sides[name], self._floats, what)
        shift = one_number(self.rows[name].constant, self._floats, what)
        return None if lower is None else lower - shift, None if upper is None else upper - shift
