"""Matching the rows and columns that another solver lists to those of a model."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from gmpy2 import mpq

from exactlp.core.display import quoted
from exactlp.core.errors import FormatError, InputError
from exactlp.core.integers import common_denominator
from exactlp.core.numbers import parse_rational
from exactlp.core.vector import Vector
from exactlp.model.basis import BASIC, LOWER, Basis
from exactlp.model.model import Model

# The names that HiGHS, GLPK, CBC and SoPlex make up for a row or column that has none.
_MADE_UP = re.compile(r"(?:[cCrR]|r\.|cons|HiGHS_R)[0-9]+")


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


class Entry(NamedTuple):
    """One row or column as a solver lists it, with whatever is said of it."""

    name: str | None
    line: int | None = None
    value: mpq | None = None
    dual: mpq | None = None
    state: int | None = None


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
        return cls("row", model.row_names, [row for row, pair in sides if pair != (None, None)])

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

    def place(self, entries: Sequence[Entry], *, sparse: bool = False) -> dict[int, Entry]:
        """The entries by position. Unless the list is `sparse`, it must leave nothing out."""
        order = None if sparse else self.order(len(entries))
        if order is not None and self._is_in_order(entries, order):
            return dict(zip(order, entries, strict=True))
        placed = self._place_by_name(entries) if all(entry.name for entry in entries) else {}
        if not sparse and any(position not in placed for position in self._kept):
            raise FormatError(
                f"{len(entries)} {self.kind}s are listed, but the model has {len(self.names)}"
            )
        return placed

    def _is_in_order(self, entries: Sequence[Entry], order: Sequence[int]) -> bool:
        if all(self.find(entry.name) is not None for entry in entries):
            return False
        return all(
            entry.name is None
            or self.find(entry.name) == position
            or _MADE_UP.fullmatch(entry.name)
            for entry, position in zip(entries, order, strict=True)
        )

    def _place_by_name(self, entries: Sequence[Entry]) -> dict[int, Entry]:
        placed: dict[int, Entry] = {}
        for entry in entries:
            position = self.find(entry.name)
            if position is None:
                message = f"the model has no {self.kind} named {quoted(entry.name)}"
                raise FormatError(message, line=entry.line)
            if position in placed:
                message = f"the {self.kind} {quoted(entry.name)} is listed twice"
                raise FormatError(message, line=entry.line)
            placed[position] = entry
        return placed

    def values(self, entries: Sequence[Entry], *, sparse: bool = False) -> Vector | None:
        """The entries' values, and zero where none is listed; None if they carry no values."""
        placed = self.place(entries, sparse=sparse)
        values = [mpq(0)] * len(self.names)
        for position, entry in placed.items():
            if entry.value is None:
                return None
            values[position] = entry.value
        return Vector(*common_denominator(values), self.names)

    def align(self, vector: Vector) -> Vector:
        """A vector whose entries have names, in the model's order and with zero for the rest."""
        if vector.names in (None, self.names) and len(vector) == len(self.names):
            return vector.named(self.names)
        names = vector.names or (None,) * len(vector)
        placed = self._place_by_name([Entry(name) for name in names])
        numerators = np.zeros(len(self.names), dtype=vector.numerators.dtype)
        numerators[list(placed)] = vector.numerators
        return Vector(numerators, vector.denominator, self.names)

    def duals(self, entries: Sequence[Entry]) -> Vector | None:
        """The duals in a full list; None if it carries none."""
        return self.values([entry._replace(value=entry.dual) for entry in entries])


def listed_basis(
    model: Model, columns: Sequence[Entry], rows: Sequence[Entry], *, sparse: bool = False
) -> Basis | None:
    """The basis in two lists; None if they carry no states. What is left out is a slack basis."""
    row_count, column_count = model.shape
    states = np.array([LOWER] * column_count + [BASIC] * row_count, dtype=np.int8)
    for axis, entries, offset in (
        (Axis.columns(model), columns, 0),
        (Axis.rows(model), rows, column_count),
    ):
        for position, entry in axis.place(entries, sparse=sparse).items():
            if entry.state is None:
                return None
            states[offset + position] = entry.state
    # `states_for` moves whatever rests on an infinite bound to a finite one, or to zero.
    names = model.column_names, model.row_names
    return Basis(Basis(states, *names).states_for(model), *names)
