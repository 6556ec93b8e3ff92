"""The solution and basis files of HiGHS: its raw, sparse and pretty styles."""

import re
from collections.abc import Iterator
from itertools import islice

from exactlp.core.errors import FormatError
from exactlp.formats.solutions.claim import Claim, statuses_named
from exactlp.formats.solutions.listing import Axis, Entry, Line, listed_basis, named_value
from exactlp.model.basis import BASIC, LOWER, UPPER, ZERO
from exactlp.model.model import Model

STATE_CODES = {0: LOWER, 1: BASIC, 2: UPPER, 3: ZERO, 4: LOWER}

_STATE_WORDS = {"LB": LOWER, "BS": BASIC, "UB": UPPER, "FR": ZERO, "FX": LOWER, "NB": LOWER}
_HEADING = re.compile(r"# (Columns|Rows) (-?)([0-9]{1,18})(?: sparse)?")
_BASIS_VERSION = re.compile(r"HiGHS(?:_basis_file)? v[12]")
_PRIMAL, _DUAL, _BASIS = "# Primal solution values", "# Dual solution values", "# Basis"


def is_raw(lines: list[Line]) -> bool:
    """Whether the lines are a solution in the raw or sparse style."""
    return lines[0].text.strip() == "Model status"


def read_raw(lines: list[Line], model: Model) -> Claim:
    """The claim in a raw or sparse solution file."""
    rest = iter(lines[1:])
    statuses = statuses_named(_next(rest).text)
    objective = x = duals = basis = None
    if _part_follows(_next(rest), _PRIMAL, rest):
        objective = named_value(_next(rest)).value
        columns, sparse = _values(rest, "Columns")
        x = Axis.columns(model).values(columns, sparse=sparse)
        if sparse:
            return Claim(statuses, objective, x)
        _values(rest, "Rows")
    if (heading := next(rest, None)) and _part_follows(heading, _DUAL, rest):
        _values(rest, "Columns")
        duals = Axis.rows(model).values(_values(rest, "Rows")[0])
    if heading := next(rest, None):
        _require(heading, _BASIS)
        basis = read_basis(list(rest), model).basis
    return Claim(statuses, objective, x, duals, basis)


def _next(lines: Iterator[Line]) -> Line:
    if (line := next(lines, None)) is None:
        raise FormatError("the file is cut short")
    return line


def _require(line: Line, text: str) -> None:
    if line.text.strip() != text:
        raise line.unexpected(repr(text))


def _part_follows(line: Line, heading: str, rest: Iterator[Line]) -> bool:
    _require(line, heading)
    return _next(rest).text.strip() != "None"


def _heading(rest: Iterator[Line], kind: str) -> tuple[int, bool]:
    """How many entries follow, and whether zeros are left out."""
    line = _next(rest)
    match = _HEADING.fullmatch(line.text.strip())
    if not match or match[1] != kind:
        raise line.unexpected(f"'# {kind}' and their number")
    count = int(match[3])
    return count, bool(match[2]) or (not count and kind == "Columns")


def _take(rest: Iterator[Line], count: int) -> list[Line]:
    lines = list(islice(rest, count))
    if len(lines) < count:
        raise FormatError("the file is cut short")
    return lines


def _values(rest: Iterator[Line], kind: str) -> tuple[list[Entry], bool]:
    count, sparse = _heading(rest, kind)
    lines = _take(rest, count)
    if sparse:  # Each line then ends in the column's index.
        lines = [line._replace(text=line.text.rsplit(None, 1)[0]) for line in lines]
    return [named_value(line) for line in lines], sparse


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
    columns, rows = (read_states(rest, _heading(rest, kind)[0]) for kind in ("Columns", "Rows"))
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
    if "Type" in lines[1].text.split():
        raise lines[1].error("this is the solution of an integer program")
    texts = [line.text.strip() for line in lines]
    if "Rows" not in texts or not texts[-2].startswith("Model status:"):
        raise FormatError("the file is cut short")
    middle = texts.index("Rows")
    statuses = statuses_named(texts[-2].partition(":")[2])
    columns = [_pretty_entry(line) for line in lines[2:middle]]
    rows = [_pretty_entry(line) for line in lines[middle + 2 : -2]]
    x = Axis.columns(model).values(columns)
    objective = None if x is None else named_value(lines[-1]).value
    duals = None if x is None else Axis.rows(model).duals(rows)
    return Claim(statuses, objective, x, duals, listed_basis(model, columns, rows), digits=6)


def _pretty_entry(line: Line) -> Entry:
    words = line.text.split()[1:]
    state = _STATE_WORDS.get(words[0]) if words else None
    words = words[2 if state is None else 3 :]  # The bounds are not needed.
    if not 1 <= len(words) <= 3:
        raise line.unexpected("an index, a status, two bounds, a value, a dual and a name")
    numbers = [line.rational(word) for word in words[:-1]] + [None, None]
    return Entry(words[-1], line.number, numbers[0], numbers[1], state)
