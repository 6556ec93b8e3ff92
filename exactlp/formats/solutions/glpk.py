"""The raw (`glpsol -w`) and printed (`glpsol -o`) solutions of GLPK, which HiGHS writes too."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import accumulate, pairwise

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
from exactlp.formats.solutions.listing import Axis, Entry, Line, cut_short, listed_claim
from exactlp.formats.text import warn
from exactlp.model.basis import BASIC, LOWER, UPPER, ZERO
from exactlp.model.model import Model

_RAW_STATES = {"b": BASIC, "l": LOWER, "u": UPPER, "f": ZERO, "s": LOWER}
_PRINTED_STATES = {"B": BASIC, "NL": LOWER, "NU": UPPER, "NF": ZERO, "NS": LOWER}
_SOLUTION_LINE = re.compile(r"s\s+(bas|ipt|mip)\s")
_OBJECTIVE = re.compile(r"(\S+) \(\S+\)$")
_RAW_FEASIBILITY = {"f": True, "o": True, "i": False}
_PRINTED_FEASIBILITY = {
    **dict.fromkeys(("OPTIMAL", "FEASIBLE", "INTEGER OPTIMAL", "INTEGER NON-OPTIMAL"), True),
    "INFEASIBLE (INTERMEDIATE)": False,
}
_NAME_WIDTH = 12


def is_raw(lines: list[Line]) -> bool:
    """Whether the lines are a raw solution."""
    first = next((line for line in lines if line.text.split()[0] != "c"), None)
    return first is not None and bool(_SOLUTION_LINE.match(first.text.lstrip()))


def read_raw(lines: list[Line], model: Model) -> Claim:
    """The claim in a raw solution file, which lists rows and columns by position only."""
    head, *body = (line for line in lines if line.text.split()[0] != "c")
    words = head.text.split()
    has_basis, integer = words[1] == "bas", words[1] == "mip"
    if len(words) != 6 + has_basis:
        raise head.unexpected("two counts, the status and the objective value")
    codes = "".join(words[4:-1])
    statuses = INFEASIBLE if integer and codes == "n" else _raw_statuses(codes)
    comment = _status_comment(lines)  # Only there does HiGHS tell these apart.
    if (words[1] != "ipt" and comment in (INFEASIBLE, UNBOUNDED)) or (
        statuses == OPTIMAL and comment == UNFINISHED
    ):
        statuses = comment
    said = Claim(statuses, integer=integer)
    if set(codes) == {"u"} or (said.denies_optimum and not has_basis):
        return said
    if not body or body.pop().text.split()[0] != "e":
        raise cut_short()
    tables: dict[str, list[Entry]] = {"i": [], "j": []}
    for line in body:
        _add_raw_entry(line, tables, has_basis, 1 if integer else 2)
    objective, feasible = head.rational(words[-1]), _RAW_FEASIBILITY.get(codes[0])
    said = replace(said, objective=objective, feasible=feasible)
    return _claim(model, said, tables["j"], tables["i"])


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


def _add_raw_entry(line: Line, tables: dict[str, list[Entry]], has_basis: bool, count: int) -> None:
    """Add a row or column with `count` numbers. Without crossover, HiGHS leaves the state out."""
    words = line.text.split()
    has_state = has_basis and len(words) == 3 + count
    if words[0] not in tables or len(words) != 2 + has_state + count:
        raise line.unexpected(f"a row or a column with its value{' and dual' * (count - 1)}")
    table = tables[words[0]]
    if words[1] != str(len(table) + 1):
        raise line.unexpected(f"number {len(table) + 1}")
    if has_state and words[2] not in _RAW_STATES:
        raise line.unexpected("a basis status b, l, u, f or s")
    value, dual, *_ = *map(line.rational, words[-count:]), None
    table.append(Entry(None, line.number, value, dual, _RAW_STATES.get(words[2])))


def is_printed(lines: list[Line]) -> bool:
    """Whether the lines are a printed solution."""
    return list(_header(lines[:2])) == ["Problem", "Rows"]


def read_printed(lines: list[Line], model: Model) -> Claim:
    """The claim in a printed solution file, whose numbers have six digits."""
    header = _header(lines[:6])
    if "Status" not in header or "Objective" not in header:
        raise cut_short()
    status = header["Status"].text
    said = Claim(statuses_named(status), integer=status.startswith("INTEGER"))
    if status.endswith("UNDEFINED") or (len(lines) == 6 and said.statuses != OPTIMAL):
        return said
    if not (objective := _OBJECTIVE.search(header["Objective"].text)):
        raise header["Objective"].unexpected("the objective value")
    starts = [k for k, line in enumerate(lines) if line.text.split()[0] in ("No.", "End")]
    if len(starts) != 3:
        raise cut_short()
    has_basis = "St" in lines[starts[0]].text.split()
    rows, columns = (list(_printed_table(lines[start + 2 :], has_basis)) for start in starts[:2])
    if said.statuses == INFEASIBLE and not (has_basis or said.integer):
        return Claim(NO_OPTIMUM)  # The interior-point method says this of unbounded models too.
    value = header["Objective"].rational(objective[1])
    said = replace(said, objective=value, digits=6, feasible=_PRINTED_FEASIBILITY.get(status))
    return _claim(model, said, columns, rows)


def _header(lines: list[Line]) -> dict[str, Line]:
    parts = ((line.number, *line.text.partition(":")) for line in lines)
    return {key.strip(): Line(number, rest.strip()) for number, key, colon, rest in parts if colon}


def _printed_table(lines: list[Line], has_basis: bool) -> Iterator[Entry]:
    rest = iter(lines)
    for line in rest:
        if not line.text[:6].strip().isdigit():
            return
        # Empty cells make the columns the only landmark. A long name has a line of its own.
        name, cells = line.text[7 : 7 + _NAME_WIDTH].strip(), line
        if line.text[7 + _NAME_WIDTH : 8 + _NAME_WIDTH].strip():
            name, cells = line.text[7:].strip(), next(rest, line)
        state = _PRINTED_STATES.get(cells.text[20:22].strip())
        if has_basis and state is None:
            raise cells.unexpected("a basis status in columns 21 and 22")
        if marginal := cells.text[64:].strip():
            dual = mpq(0) if marginal == "< eps" else cells.rational(marginal)
        else:
            dual = mpq(0) if state == BASIC else None
        value = cells.rational(cells.text[22:37].strip())
        yield Entry(name or None, line.number, value, dual, state)


def _claim(model: Model, said: Claim, columns: list[Entry], rows: list[Entry]) -> Claim:
    """HiGHS and MathProg list the objective as a row, wherever the model's file has it."""
    axis = Axis.rows(model)
    if axis.order(len(rows)) is not None or axis.order(len(rows) - 1) is None:
        return listed_claim(model, said, columns, rows)
    places = _objective_rows(model, said.objective, columns, rows)
    if not places:
        raise FormatError(f"{len(rows)} rows are listed, but the model has {len(axis.names)}")
    if places[-1] - places[0] < len(places):  # Side by side they are alike, so any one may go.
        return listed_claim(model, said, columns, rows[: places[0]] + rows[places[0] + 1 :])
    if said.statuses == OPTIMAL and not said.integer:
        warn("it is not clear which listed row is the objective, so only the columns are read")
    return listed_claim(model, said, columns)


def _objective_rows(
    model: Model, objective: mpq, columns: list[Entry], rows: list[Entry]
) -> list[int]:
    """The places in a list with one row too many that may be the objective's."""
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
    if len(places) > 1 and (x := Axis.columns(model).values(columns)) is not None:
        # Without the right one, the listed activities are nearest to those of the point.
        values = model.matrix @ x
        true = [values[row] for row in Axis.rows(model).order(len(rows) - 1) or ()]
        shifts = (
            abs(a.value - t) - abs(b.value - t)
            for (a, b), t in zip(pairwise(rows), true, strict=True)
        )
        errors = [0, *accumulate(shifts)]
        least = min(errors[k] for k in places)
        places = [k for k in places if errors[k] == least]
    return places
