"""Writing the CPLEX LP format, in the part of it that other solvers also read."""

import re
from collections.abc import Iterator

from gmpy2 import mpq

from exactlp.core.display import plain_text
from exactlp.formats.cplex.sections import KEYWORD
from exactlp.formats.spelling import LONGEST_NAME, Speller, with_stand_ins
from exactlp.model.model import Model

_WIDTH = 100
_PLAIN = r"[a-z0-9_.#$%&@{}~]"
# Some readers take a name that begins like an exponent, an infinity or a NaN for a number.
_SAFE = re.compile(
    r"(?!e[0-9]|inf|nan|(free|subject|such|lazy|user)\Z)"
    rf"[a-z_]{_PLAIN}*+(\(({_PLAIN}|,)*+\){_PLAIN}*+)*+",
    re.IGNORECASE | re.ASCII,
)


def lp_lines(model: Model, spell: Speller) -> Iterator[str]:
    """The lines of the file."""
    # HiGHS and GLPK refuse `lower <= terms <= upper`, so a ranged row is written as two.
    sides = enumerate(zip(model.row_lower, model.row_upper, strict=True))
    ranged = {row for row, (low, high) in sides if None not in (low, high) and low != high}
    model, notes = with_stand_ins(model, _is_safe, ranged)
    if model.name:
        yield f"\\ Problem: {plain_text(model.name)}"
    yield from (f"\\ {note}" for note in notes)
    yield "Maximize" if model.maximize else "Minimize"
    yield from _wrap(model.objective_name, _objective_terms(model, spell) or [_no_terms(model)])
    yield "Subject To"
    yield from _rows(model, spell)
    bounds = dict(zip(model.column_names, zip(model.lower, model.upper, strict=True), strict=True))
    binaries = [name for name in model.integers if bounds[name] == (0, 1)]
    generals = [name for name in model.integers if bounds[name] != (0, 1)]
    for name in binaries:
        del bounds[name]
    if lines := [f" {_bound(spell, name, *b)}" for name, b in bounds.items() if b != (0, None)]:
        yield from ("Bounds", *lines)
    for header, names in (("Generals", generals), ("Binaries", binaries)):
        if names:
            yield from (header, *(f" {name}" for name in names))
    yield "End"


def _is_safe(name: str) -> bool:
    return len(name) <= LONGEST_NAME and bool(_SAFE.fullmatch(name)) and not KEYWORD.fullmatch(name)


def _term(number: str, name: str) -> str:
    sign, size = ("-", number[1:]) if number[0] == "-" else ("+", number)
    return f"{sign} {name}" if size == "1" and name else f"{sign} {size} {name}".rstrip()


def _no_terms(model: Model) -> str:
    return f"0 {model.column_names[0]}" if model.column_names else "0"


def _objective_terms(model: Model, spell: Speller) -> list[str]:
    costs = model.objective.tolist()
    columns = [column for column, cost in enumerate(costs) if cost]
    # Columns are numbered as they first appear; zero terms keep that order where need be.
    everything = list(range(len(costs)))
    if list(dict.fromkeys(columns + model.integer_rows.indices.tolist())) != everything:
        columns = everything
    terms = [_term(spell.number(costs[column]), model.column_names[column]) for column in columns]
    return [*terms, _term(spell.number(model.constant), "")] if model.constant else terms


def _rows(model: Model, spell: Speller) -> Iterator[str]:
    names = [model.column_names[column] for column in model.integer_rows.indices.tolist()]
    terms = list(map(_term, spell.entries(model), names))
    starts = model.integer_rows.indptr.tolist()
    for row, name in enumerate(model.row_names):
        left = terms[starts[row] : starts[row + 1]] or [_no_terms(model)]
        yield from _wrap(name, [*left, _side(spell, model.row_lower[row], model.row_upper[row])])


def _side(spell: Speller, lower: mpq | None, upper: mpq | None) -> str:
    if upper is None:
        return f">= {'-inf' if lower is None else spell.bound(lower)}"
    return f"{'<=' if lower is None else '='} {spell.bound(upper)}"


def _bound(spell: Speller, name: str, lower: mpq | None, upper: mpq | None) -> str:
    if lower is None and upper is None:
        return f"{name} free"
    if upper is None or lower == upper:
        return f"{name} {_side(spell, lower, upper)}"
    return f"{'-inf' if lower is None else spell.bound(lower)} <= {name} <= {spell.bound(upper)}"


def _wrap(label: str, parts: list[str]) -> Iterator[str]:
    line = f" {label}: {parts[0].removeprefix('+ ')}"
    for part in parts[1:]:
        if len(line) + len(part) >= _WIDTH:
            yield line
            line = "  "
        line += " " + part
    yield line
