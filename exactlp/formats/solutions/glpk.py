"""The raw (`glpsol -w`) and printed (`glpsol -o`) solutions of GLPK, which HiGHS writes too."""

import re
from collections.abc import Iterator
from dataclasses import replace

from gmpy2 import mpq

from exactlp.core.errors import FormatError
from exactlp.formats.solutions.claim import (
    INFEASIBLE,
    NO_OPTIMUM,
    OPTIMAL,
    UNBOUNDED,
    UNFINISHED,
    Claim,
    Statuses,
    statuses_named,
)
from exactlp.formats.solutions.listing import Axis, Entry, Line, listed_basis
from exactlp.model.basis import BASIC, LOWER, UPPER, ZERO
from exactlp.model.model import Model

_RAW_STATES = {"b": BASIC, "l": LOWER, "u": UPPER, "f": ZERO, "s": LOWER}
_PRINTED_STATES = {"B": BASIC, "NL": LOWER, "NU": UPPER, "NF": ZERO, "NS": LOWER}
_SOLUTION_LINE = re.compile(r"s\s+(bas|ipt|mip)\s")
_OBJECTIVE = re.compile(r"(\S+) \(\S+\)$")
_INTEGER_PROGRAM = "this is the solution of an integer program"
_NAME_WIDTH = 12


def is_raw(lines: list[Line]) -> bool:
    """Whether the lines are a raw solution."""
    first = next((line for line in lines if line.text.split()[0] != "c"), None)
    return first is not None and bool(_SOLUTION_LINE.match(first.text.lstrip()))


def read_raw(lines: list[Line], model: Model) -> Claim:
    """The claim in a raw solution file, which lists rows and columns by position only."""
    head, *body = (line for line in lines if line.text.split()[0] != "c")
    words = head.text.split()
    if words[1] == "mip":
        raise head.error(_INTEGER_PROGRAM)
    has_basis = words[1] == "bas"
    if len(words) != 6 + has_basis:
        raise head.unexpected("two counts, the status and the objective value")
    codes = "".join(words[4:-1])
    statuses = _raw_statuses(codes)
    if has_basis and (comment := _status_comment(lines)) in (INFEASIBLE, UNBOUNDED):
        statuses = comment  # HiGHS says these in the comment only.
    if set(codes) == {"u"}:
        return Claim(statuses)
    if not body or body.pop().text.split()[0] != "e":
        raise FormatError("the file is cut short")
    tables: dict[str, list[Entry]] = {"i": [], "j": []}
    for line in body:
        _add_raw_entry(line, tables, has_basis)
    objective = head.rational(words[-1])
    return _claim(model, statuses, objective, tables["j"], tables["i"])


def _status_comment(lines: list[Line]) -> Statuses:
    status = _header(lines[:7]).get("c Status")
    return statuses_named(status.text) if status else ()


def _raw_statuses(codes: str) -> Statuses:
    """From the primal and dual codes of a basic solution, or the one code of an interior one."""
    if codes in ("ff", "o"):
        return OPTIMAL
    if codes == "fn":
        return UNBOUNDED
    if len(codes) == 2 and codes[0] == "n":
        return INFEASIBLE
    return NO_OPTIMUM if codes[-1] == "n" else UNFINISHED


def _add_raw_entry(line: Line, tables: dict[str, list[Entry]], has_basis: bool) -> None:
    words = line.text.split()
    if words[0] not in tables or len(words) != 4 + has_basis:
        raise line.unexpected("a row or a column with its value and dual")
    table = tables[words[0]]
    if words[1] != str(len(table) + 1):
        raise line.unexpected(f"number {len(table) + 1}")
    if has_basis and words[2] not in _RAW_STATES:
        raise line.unexpected("a basis status b, l, u, f or s")
    state = _RAW_STATES[words[2]] if has_basis else None
    table.append(
        Entry(None, line.number, line.rational(words[-2]), line.rational(words[-1]), state)
    )


def is_printed(lines: list[Line]) -> bool:
    """Whether the lines are a printed solution."""
    return list(_header(lines[:2])) == ["Problem", "Rows"]


def read_printed(lines: list[Line], model: Model) -> Claim:
    """The claim in a printed solution file, whose numbers have six digits."""
    header = _header(lines[:6])
    if "Status" not in header or "Objective" not in header:
        raise FormatError("the file is cut short")
    status = header["Status"]
    if status.text.startswith("INTEGER"):
        raise status.error(_INTEGER_PROGRAM)
    statuses = statuses_named(status.text)
    if status.text == "UNDEFINED" or (len(lines) == 6 and statuses != OPTIMAL):
        return Claim(statuses)
    if not (objective := _OBJECTIVE.search(header["Objective"].text)):
        raise header["Objective"].unexpected("the objective value")
    starts = [k for k, line in enumerate(lines) if line.text.split()[0] in ("No.", "End")]
    if len(starts) != 3:
        raise FormatError("the file is cut short")
    has_basis = "St" in lines[starts[0]].text.split()
    rows, columns = (list(_printed_table(lines[start + 2 :], has_basis)) for start in starts[:2])
    if statuses == INFEASIBLE and not has_basis:
        statuses = NO_OPTIMUM  # The interior-point method says this of unbounded models too.
    value = header["Objective"].rational(objective[1])
    return replace(_claim(model, statuses, value, columns, rows), digits=6)


def _header(lines: list[Line]) -> dict[str, Line]:
    parts = ((line.number, *line.text.partition(":")) for line in lines)
    return {key.strip(): Line(number, rest.strip()) for number, key, colon, rest in parts if colon}


def _printed_table(lines: list[Line], has_basis: bool) -> Iterator[Entry]:
    rest = iter(lines)
    for line in rest:
        if not line.text[:6].strip().isdigit():
            return
        # Empty cells make the columns the only guide. A long name has a line of its own.
        name, cells = line.text[7 : 7 + _NAME_WIDTH].strip(), line
        if line.text[7 + _NAME_WIDTH : 8 + _NAME_WIDTH].strip():
            name, cells = line.text[7:].strip(), next(rest, line)
        state = _PRINTED_STATES.get(cells.text[20:22].strip())
        if has_basis and state is None:
            raise cells.unexpected("a basis status in columns 21 and 22")
        marginal = cells.text[64:].strip()
        dual = mpq(0) if marginal in ("", "< eps") else cells.rational(marginal)
        yield Entry(name, line.number, cells.rational(cells.text[22:37].strip()), dual, state)


def _claim(
    model: Model, statuses: Statuses, objective: mpq, columns: list[Entry], rows: list[Entry]
) -> Claim:
    axis = Axis.rows(model)
    if axis.order(len(rows)) is None and axis.order(len(rows) - 1) is not None:
        rows = _without_objective_row(rows, model, objective)
    x = Axis.columns(model).values(columns)
    return Claim(statuses, objective, x, axis.duals(rows), listed_basis(model, columns, rows))


def _without_objective_row(rows: list[Entry], model: Model, objective: mpq) -> list[Entry]:
    """HiGHS and MathProg list the objective as a row, wherever the model's file has it."""
    places = [k for k, row in enumerate(rows) if row.name == model.objective_name] or [
        k
        for k, row in enumerate(rows)
        if row.state in (BASIC, None)
        and not row.dual
        and any(
            abs(value - row.value) <= abs(value) / 10**5
            for value in (objective, objective - model.constant)
        )
    ]
    # Candidates side by side are alike, so it does not matter which of them goes.
    if not places or places[-1] - places[0] >= len(places):
        raise FormatError(
            f"{len(rows)} rows are listed, one more than the model has, "
            "and it is not clear which of them is the objective"
        )
    return rows[: places[0]] + rows[places[0] + 1 :]
