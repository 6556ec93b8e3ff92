"""Writing MPS. The layout is free, but keeps to the fixed columns wherever the fields fit."""

from collections.abc import Iterator

import numpy as np
from gmpy2 import mpq

from exactlp.core.display import plain_text
from exactlp.formats.mps.sections import KEYWORDS
from exactlp.formats.spelling import LONGEST_NAME, Speller, unused_name, with_stand_ins
from exactlp.model.model import Model


def mps_lines(model: Model, spell: Speller) -> Iterator[str]:
    """The lines of the file."""
    sides = enumerate(zip(model.row_lower, model.row_upper, strict=True))
    crossed = {row for row, (lo, up) in sides if lo is not None and up is not None and lo > up}
    model, notes = with_stand_ins(model, _is_safe, crossed)
    yield from (f"* {note}" for note in notes)
    yield f"NAME          {plain_text(model.name)}".rstrip()
    if model.maximize:
        yield from ("OBJSENSE", "    MAX")
    yield from ("ROWS", f" N  {model.objective_name}")
    for name, lower, upper in zip(model.row_names, model.row_lower, model.row_upper, strict=True):
        yield f" {_row_kind(lower, upper)}  {name}"
    yield "COLUMNS"
    yield from _columns(model, spell)
    # Some readers tell whether a set's name is missing by looking for a row or column of that name.
    taken = {model.objective_name, *model.row_names, *model.column_names}
    yield "RHS"
    yield from _right_sides(model, spell, unused_name("RHS", taken))
    if ranges := list(_ranges(model, spell, unused_name("RNG", taken))):
        yield from ("RANGES", *ranges)
    if bounds := list(_bounds(model, spell, unused_name("BND", taken))):
        yield from ("BOUNDS", *bounds)
    yield "ENDATA"


def _is_safe(name: str) -> bool:
    return (
        name.isprintable()
        and 0 < len(name.encode()) <= LONGEST_NAME
        and " " not in name
        and name[0] not in "$*'"
        and name.upper() not in KEYWORDS
        and name.upper() != "MARKER"
    )


def _card(kind: str, first: str, second: str, value: str) -> str:
    return f" {kind:2} {first:8}  {second:8}  {value}".rstrip()


def _row_kind(lower: mpq | None, upper: mpq | None) -> str:
    if lower is None:
        return "N" if upper is None else "L"
    return "E" if lower == upper else "G"


def _columns(model: Model, spell: Speller) -> Iterator[str]:
    values = spell.entries(model)
    by_column = model.integer_rows.with_data(np.arange(len(values))).T
    starts, rows, positions = (
        part.tolist() for part in (by_column.indptr, by_column.indices, by_column.data)
    )
    integers = set(model.integer_indices)
    for column, (name, cost) in enumerate(zip(model.column_names, model.objective, strict=True)):
        if column in integers and column - 1 not in integers:
            yield _marker("INTORG")
        entries = range(starts[column], starts[column + 1])
        if cost or not entries:
            yield _card("", name, model.objective_name, spell.number(cost))
        for at in entries:
            yield _card("", name, model.row_names[rows[at]], values[positions[at]])
        if column in integers and column + 1 not in integers:
            yield _marker("INTEND")


def _marker(kind: str) -> str:
    return _card("", "MARKER", "'MARKER'", f"{'':15}'{kind}'")


def _right_sides(model: Model, spell: Speller, set_name: str) -> Iterator[str]:
    if model.constant:
        yield _card("", set_name, model.objective_name, spell.bound(-model.constant))
    for name, lower, upper in zip(model.row_names, model.row_lower, model.row_upper, strict=True):
        if side := upper if lower is None else lower:
            yield _card("", set_name, name, spell.bound(side))


def _ranges(model: Model, spell: Speller, set_name: str) -> Iterator[str]:
    for name, lower, upper in zip(model.row_names, model.row_lower, model.row_upper, strict=True):
        if lower is not None and upper is not None and lower != upper:
            yield _card("", set_name, name, spell.bound(upper - lower))


def _bounds(model: Model, spell: Speller, set_name: str) -> Iterator[str]:
    integers = set(model.integers)
    for name, lower, upper in zip(model.column_names, model.lower, model.upper, strict=True):
        kinds = _bound_kinds(lower, upper)
        if name in integers and upper is None and lower is not None:
            kinds.append(("PL", None))  # Most readers would give a marked column the bound 1.
        for kind, value in kinds:
            yield _card(kind, set_name, name, "" if value is None else spell.bound(value))


def _bound_kinds(lower: mpq | None, upper: mpq | None) -> list[tuple[str, mpq | None]]:
    if lower == upper:
        return [("FR" if lower is None else "FX", lower)]
    if upper is None:
        return [("LO", lower)] if lower else []
    if lower != 0:
        return [("MI" if lower is None else "LO", lower), ("UP", upper)]
    # A negative UP frees a lower bound of 0 in many readers, so that bound is stated after it.
    return [("UP", upper), ("LO", lower)] if upper < 0 else [("UP", upper)]
