"""Matching the rows and columns that another solver lists to those of a model."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from gmpy2 import mpq

from exactlp.core.arrays.integers import common_denominator
from exactlp.core.display import quoted
from exactlp.core.errors import FormatError, InputError
from exactlp.core.numbers import parse_rational
from exactlp.core.vector import Vector, trusted_vector
from exactlp.formats.solutions.claim import Claim
from exactlp.model.basis import BASIC, LOWER, Basis
from exactlp.model.model import Model

# The names that solvers make up for a row or column that has none.
_MADE_UP = re.compile(r"(?:[cCrR]|[cr]_ekk|r\.|cons|HiGHS_R)[0-9]+")


class Line(NamedTuple):
    """A line that is not blank, with its number in the file."""

    number: int
    text: str

    def error(self, message: str) -> FormatError:
        """An error placed at this line."""
        return FormatError(message, line=self.number)

    def unexpected(self, wanted: str) -> FormatError:
        """An error saying what should have stood here."""
        return self.error(f"expected {wanted}, not {quoted(self.text.strip())}")

    def rational(self, text: str) -> mpq:
        """A number that stands on this line."""
        try:
            return parse_rational(text)
        except InputError as error:
            raise self.error(str(error)) from None


def numbered_lines(text: str) -> list[Line]:
    """The lines of a text that are not blank."""
    lines = (Line(number, line.rstrip()) for number, line in enumerate(text.split("\n"), 1))
    return [line for line in lines if line.text]


def cut_short() -> FormatError:
    """The error for a file that lacks its end."""
    return FormatError("the file is cut short")


class Entry(NamedTuple):
    """One row or column as a solver lists it, with whatever is said of it.

    `place` is its index in the solver's own order, which counts only if its name is made up.
    """

    name: str | None
    line: int | None = None
    value: mpq | None = None
    dual: mpq | None = None
    state: int | None = None
    place: int | None = None


def named_value(line: Line) -> Entry:
    """The entry on a line that holds a name and then a number."""
    words = line.text.strip().rsplit(None, 1)
    if len(words) != 2:
        raise line.unexpected("a name and a value")
    return Entry(words[0], line.number, line.rational(words[1]))


class Axis:
    """A model's rows, or its columns, as other solvers name and list them."""

    def __init__(self, kind: str, names: tuple[str, ...], kept: Sequence[int]) -> None:
        self.kind = kind
        self.names = names
        self._kept = kept

    @classmethod
    def columns(cls, model: Model) -> "Axis":
        """The columns of a model."""
        return cls("column", model.column_names, range(model.shape[1]))

    @classmethod
    def rows(cls, model: Model) -> "Axis":
        """The rows of a model. Solvers may leave out those that have no bounds."""
        sides = enumerate(zip(model.row_lower, model.row_upper, strict=True))
        return cls(
            "row",
            model.row_names,
            [row for row, (low, high) in sides if low is not None or high is not None],
        )

    def find(self, name: str | None) -> int | None:
        """The position of the row or column that a solver calls by this name."""
        return None if name is None else self._positions.get(name)

    @cached_property
    def _positions(self) -> dict[str, int]:
        # HiGHS writes the blanks in a name as underscores; GLPK and CBC leave them out.
        spellings = [
            (name.replace(" ", filler), position)
            for position, name in enumerate(self.names)
            if " " in name
            for filler in ("_", "")
        ]
        counts = Counter(spelling for spelling, _ in spellings)
        positions = {name: position for name, position in spellings if counts[name] == 1}
        if self.kind == "row":
            for count, row in enumerate(self._kept):
                positions |= {f"HiGHS_R{count}": row, f"cons{count}": row, f"C{count + 1}": row}
        return positions | {name: position for position, name in enumerate(self.names)}

    def order(self, count: int) -> Sequence[int] | None:
        """The positions that a full list of `count` entries stands for, if there can be one."""
        if count == len(self.names):
            return range(count)
        return self._kept if count == len(self._kept) else None

    def locate(self, entries: Sequence[Entry], *, sparse: bool = False) -> Sequence[int]:
        """The position of each entry. Unless the list is `sparse`, it must leave nothing out."""
        if tuple(entry.name for entry in entries) == self.names:
            return range(len(entries))
        order = self._places(entries) if sparse else self.order(len(entries))
        if order is not None and self._is_in_order(entries, order):
            return order
        unnamed = any(entry.name is None for entry in entries)
        positions = [] if unnamed else self._locate_by_name(entries)
        if unnamed and len(entries) == len(self.names):
            raise FormatError(f"a {self.kind} has no name, and the others are not in order")
        if unnamed or not (sparse or self.is_covered(positions)):
            raise FormatError(
                f"{len(entries)} {self.kind}s are listed, but the model has {len(self.names)}"
            )
        return positions

    def is_covered(self, positions: Sequence[int]) -> bool:
        """Whether these positions leave out nothing that a solver would list."""
        return set(self._kept) <= set(positions)

    def _places(self, entries: Sequence[Entry]) -> list[int] | None:
        """The places that the entries state, if each has one of its own within the model."""
        places = [entry.place for entry in entries if entry.place is not None]
        fit = len(set(places)) == len(entries) and max(places, default=0) < len(self.names)
        return places if fit else None

    def _is_in_order(self, entries: Sequence[Entry], order: Sequence[int]) -> bool:
        """Whether names are missing or made up, and the others stand where the model has them."""
        if all(self.find(entry.name) is not None for entry in entries):
            return False
        return all(
            entry.name is None
            or self.find(entry.name) == position
            or _MADE_UP.fullmatch(entry.name)
            for entry, position in zip(entries, order, strict=True)
        )

    def _locate_by_name(self, entries: Sequence[Entry]) -> list[int]:
        positions: dict[int, None] = {}
        for entry in entries:
            position = self.find(entry.name)
            if position is None:
                message = f"the model has no {self.kind} named {quoted(entry.name)}"
                raise FormatError(message, line=entry.line)
            if position in positions:
                message = f"the {self.kind} {quoted(entry.name)} is listed twice"
                raise FormatError(message, line=entry.line)
            positions[position] = None
        return list(positions)

    def spread(self, positions: Sequence[int], values: Vector) -> Vector:
        """A vector with these values at these positions, and zero at the others."""
        numerators = np.zeros(len(self.names), dtype=values.numerators.dtype)
        numerators[np.asarray(positions, dtype=np.int64)] = values.numerators
        return trusted_vector(numerators, values.denominator, self.names)

    def align(self, vector: Vector) -> Vector:
        """A vector whose entries have names, in the model's order and with zero for the rest."""
        names = (None,) * len(vector) if vector.names is None else vector.names
        entries = [Entry(name) for name in names]
        return self.spread(self.locate(entries, sparse=vector.names is not None), vector)

    def values(self, entries: Sequence[Entry], *, sparse: bool = False) -> Vector | None:
        """The entries' values, and zero where none is listed; None if they carry no values."""
        return self.vector(self.locate(entries, sparse=sparse), [e.value for e in entries])

    def vector(self, positions: Sequence[int], numbers: list[mpq | None]) -> Vector | None:
        """These numbers at these positions, and zero at the others; None if one is missing."""
        if any(number is None for number in numbers):
            return None
        return self.spread(positions, trusted_vector(*common_denominator(numbers)))


def listed_claim(
    model: Model,
    said: Claim,
    columns: Sequence[Entry],
    rows: Sequence[Entry] | None = None,
    *,
    sparse: bool = False,
) -> Claim:
    """The claim `said`, with all that the lists of columns and rows add to it.

    In `sparse` lists a column that is left out is zero, and nothing is said of such a row.
    """
    column_axis, row_axis = Axis.columns(model), Axis.rows(model)
    at_columns = column_axis.locate(columns, sparse=sparse)
    claim = replace(
        said,
        x=column_axis.vector(at_columns, [entry.value for entry in columns]),
        reduced_costs=stated(at_columns, [entry.dual for entry in columns]),
    )
    if rows is None:
        return claim
    at_rows = row_axis.locate(rows, sparse=sparse)
    claim = replace(claim, activities=stated(at_rows, [entry.value for entry in rows]))
    if said.integer or not row_axis.is_covered(at_rows):
        return claim
    states = [entry.state for entry in (*columns, *rows) if entry.state is not None]
    if len(states) == len(model.column_names) + len(rows):
        claim = replace(claim, basis=basis_at(model, at_columns, at_rows, states))
    if claim.x is None:
        return claim
    return replace(claim, duals=row_axis.vector(at_rows, [entry.dual for entry in rows]))


def stated(positions: Sequence[int], numbers: Iterable[mpq | None]) -> dict[int, mpq] | None:
    """The numbers that are there, by position; None if there are none."""
    pairs = zip(positions, numbers, strict=True)
    return {position: number for position, number in pairs if number is not None} or None


def activity(model: Model, row: int, slack: mpq | None, *, signed: bool) -> mpq | None:
    """A row's value from its slack: its side minus its value if `signed`, else their distance.

    Solvers measure the slack of a ranged row from either side, so that says nothing.
    """
    lower, upper = model.row_lower[row], model.row_upper[row]
    if slack is None or len({lower, upper} - {None}) != 1:
        return None
    if upper is not None:
        return upper - slack
    return lower - slack if signed else lower + slack


def listed_basis(
    model: Model, columns: Sequence[Entry], rows: Sequence[Entry], *, sparse: bool = False
) -> Basis:
    """The basis in two lists of states."""
    return basis_at(
        model,
        Axis.columns(model).locate(columns, sparse=sparse),
        Axis.rows(model).locate(rows, sparse=sparse),
        [entry.state for entry in (*columns, *rows) if entry.state is not None],
    )


def basis_at(model: Model, columns: Sequence[int], rows: Sequence[int], listed: list[int]) -> Basis:
    """The slack basis, changed to the listed states at these columns and then these rows."""
    height, width = model.shape
    states = np.repeat([LOWER, BASIC], [width, height])
    states[[*columns, *(width + row for row in rows)]] = listed
    # `states_for` moves whatever rests on an infinite bound to a finite one, or to zero.
    names = model.column_names, model.row_names
    return Basis(Basis(states, *names).states_for(model), *names)
