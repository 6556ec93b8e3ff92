"""The solution and basis files of HiGHS: its raw, sparse, pretty and old raw styles."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice, takewhile

from exactlp.formats.solutions.claim import Claim, statuses_named
from exactlp.formats.solutions.listing import (
    Axis,
    Entry,
    Line,
    cut_short,
    listed_basis,
    listed_claim,
    named_value,
    stated,
)
from exactlp.model.basis import BASIC, LOWER, UPPER, ZERO
from exactlp.model.model import Model

STATE_CODES = {0: LOWER, 1: BASIC, 2: UPPER, 3: ZERO, 4: LOWER}

_STATE_WORDS = {"LB": LOWER, "BS": BASIC, "UB": UPPER, "FR": ZERO, "FX": LOWER, "NB": LOWER}
_HEADING = re.compile(r"# (Columns|Rows) (-?)([0-9]{1,18})(?: sparse)?")
_BASIS_VERSION = re.compile(r"HiGHS(?:_basis_file)? v[12]")
_OLD_TITLE = re.compile(r"([0-9]{1,18}) ([0-9]{1,18}) : Number of columns and rows .*")
_FEASIBILITY = {"Feasible": True, "Infeasible": False}
_PRIMAL, _DUAL, _BASIS = "# Primal solution values", "# Dual solution values", "# Basis"


def without_ranging(lines: list[Line]) -> list[Line]:
    """The lines above the sensitivity analysis that `ranging=on` appends in every style."""
    return lines[:1] + list(takewhile(lambda line: line.text.strip() != "# Ranging", lines[1:]))


def is_raw(lines: list[Line]) -> bool:
    """Whether the lines are a solution in the raw or sparse style."""
    return lines[0].text.strip() == "Model status"


def read_raw(lines: list[Line], model: Model) -> Claim:
    """The claim in a raw or sparse solution file."""
    rest = iter(lines[1:])
    claim = Claim(statuses_named(_next(rest).text))
    if (quality := _part(_next(rest), _PRIMAL, rest)) != "None":
        objective, line = named_value(_next(rest)).value, _next(rest)
        claim = replace(claim, objective=objective, feasible=_FEASIBILITY.get(quality))
        while line.text.startswith(("Objective_bound", "MIP_rel_gap")):
            claim, line = replace(claim, integer=True), _next(rest)
        columns, sparse = _values(line, rest, "Columns")
        heading = next(rest, None)
        rows = _values(heading, rest, "Rows")[0] if heading else None
        claim = replace(listed_claim(model, claim, columns, rows, sparse=sparse), duals=None)
    if (heading := next(rest, None)) and _part(heading, _DUAL, rest) != "None":
        columns, rows = (_values(_next(rest), rest, kind)[0] for kind in ("Columns", "Rows"))
        costs = stated(Axis.columns(model).locate(columns), [entry.value for entry in columns])
        claim = replace(claim, duals=Axis.rows(model).values(rows), reduced_costs=costs)
    if heading := next(rest, None):
        _require(heading, _BASIS)
        claim = replace(claim, basis=read_basis(list(rest), model).basis)
    return claim


def _next(lines: Iterator[Line]) -> Line:
    if (line := next(lines, None)) is None:
        raise cut_short()
    return line


def _require(line: Line, text: str) -> None:
    if line.text.strip() != text:
        raise line.unexpected(repr(text))


def _part(line: Line, heading: str, rest: Iterator[Line]) -> str:
    """The word below a heading: None, Feasible or Infeasible."""
    _require(line, heading)
    return _next(rest).text.strip()


def _heading(line: Line, kind: str) -> tuple[int, bool]:
    """How many entries follow, and whether zeros are left out."""
    match = _HEADING.fullmatch(line.text.strip())
    if not match or match[1] != kind:
        raise line.unexpected(f"'# {kind}' and their number")
    count = int(match[3])
    return count, bool(match[2]) or (not count and kind == "Columns")


def _take(rest: Iterator[Line], count: int) -> list[Line]:
    lines = list(islice(rest, count))
    if len(lines) < count:
        raise cut_short()
    return lines


def _values(heading: Line, rest: Iterator[Line], kind: str) -> tuple[list[Entry], bool]:
    count, sparse = _heading(heading, kind)
    return [_sparse_value(line) if sparse else _value(line) for line in _take(rest, count)], sparse


def _value(line: Line) -> Entry:
    """Older versions leave a missing name blank, and newer ones make one up."""
    words = line.text.split()
    return named_value(line) if words[1:] else Entry(None, line.number, line.rational(words[0]))


def _sparse_value(line: Line) -> Entry:
    *front, index = line.text.rsplit(None, 1)
    if not (front and index.isascii() and index.isdigit() and len(index) < 19):
        raise line.unexpected("a name, a value and an index")
    return _value(line._replace(text=front[0]))._replace(place=int(index))


def is_old_raw(lines: list[Line]) -> bool:
    """Whether the lines are a solution in the old raw style, number -1."""
    return bool(_OLD_TITLE.fullmatch(lines[0].text.strip()))


def read_old_raw(lines: list[Line], model: Model) -> Claim:
    """The claim in the old raw style, which has neither names nor a status."""
    rest = iter(lines)
    counts = _next(rest).text.split()[:2]
    parts = [part for part in ("value", "dual", "state") if _next(rest).text.lstrip()[0] == "T"]
    tables = []
    for kind, count in zip(("Columns", "Rows"), counts, strict=True):
        _require(_next(rest), kind)
        tables.append([_old_entry(line, parts) for line in _take(rest, int(count))])
    claim = listed_claim(model, Claim(), *tables)
    return claim if "dual" in parts else replace(claim, duals=None)


def _old_entry(line: Line, parts: list[str]) -> Entry:
    if len(words := line.text.split()) != len(parts):
        raise line.unexpected(f"{len(parts)} numbers")
    given = dict(zip(parts, words, strict=True))
    value, dual = (line.rational(given[p]) if p in given else None for p in ("value", "dual"))
    state = _state(line, given["state"]) if "state" in given else None
    return Entry(None, line.number, value, dual, state)


def is_basis(lines: list[Line]) -> bool:
    """Whether the lines are a basis in HiGHS's own format."""
    return bool(_BASIS_VERSION.fullmatch(lines[0].text.strip()))


def read_basis(lines: list[Line], model: Model) -> Claim:
    """The basis in a file of version 1, which has no names, or of version 2."""
    rest = iter(lines)
    version = _next(rest)
    if not is_basis(lines):
        raise version.unexpected("a HiGHS basis of version 1 or 2")
    if _next(rest).text.strip() == "None":
        return Claim()
    read_states = _named_states if version.text.endswith("2") else _unnamed_states
    columns, rows = (
        read_states(rest, _heading(_next(rest), kind)[0]) for kind in ("Columns", "Rows")
    )
    return Claim(basis=listed_basis(model, columns, rows))


def _named_states(rest: Iterator[Line], count: int) -> list[Entry]:
    return [
        named_value(line)._replace(state=_state(line, line.text.split()[-1]))
        for line in _take(rest, count)
    ]


def _unnamed_states(rest: Iterator[Line], count: int) -> list[Entry]:
    return [
        Entry(None, line.number, state=_state(line, code))
        for line in _take(rest, min(count, 1))
        for code in line.text.split()
    ]


def _state(line: Line, code: str) -> int:
    state = STATE_CODES.get(line.rational(code))
    if state is None:
        raise line.unexpected("a basis status from 0 to 4")
    return state


def is_pretty(lines: list[Line]) -> bool:
    """Whether the lines are a solution in the pretty style."""
    return [line.text.split()[:2] for line in lines[:2]] == [["Columns"], ["Index", "Status"]]


def read_pretty(lines: list[Line], model: Model) -> Claim:
    """The claim in a pretty solution file, whose numbers have six digits."""
    texts = [line.text.strip() for line in lines]
    end = next((at for at, text in enumerate(texts[:-1]) if text.startswith("Model status:")), 0)
    if "Rows" not in texts[:end]:
        raise cut_short()
    middle = texts.index("Rows")
    columns = [_pretty_entry(line, lines[1].text) for line in lines[2:middle]]
    rows = [_pretty_entry(line, lines[middle + 1].text) for line in lines[middle + 2 : end]]
    has_values = all(entry.value is not None for entry in columns)
    objective = named_value(lines[end + 1]).value if has_values else None
    statuses = statuses_named(texts[end].partition(":")[2])
    said = Claim(statuses, objective, digits=6, integer="Type" in texts[1].split())
    return listed_claim(model, said, columns, rows)


def _pretty_entry(line: Line, heading: str) -> Entry:
    words = line.text.split()[1:]
    state = _STATE_WORDS.get(words[0]) if words else None
    words = words[2 if state is None else 3 :]  # The bounds are not needed.
    name = words.pop() if words and heading.endswith("Name") else None
    if words and "Type" in heading:
        words.pop()
    if len(words) > 2 or (name is None and heading.endswith("Name")):
        raise line.unexpected("an index, a status, two bounds, a value, a dual and a name")
    numbers = [line.rational(word) for word in words] + [None, None]
    return Entry(name, line.number, numbers[0], numbers[1], state)
