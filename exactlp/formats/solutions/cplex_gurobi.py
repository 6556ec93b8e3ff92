"""The XML solutions of CPLEX and the JSON solutions of Gurobi, which hold much the same fields."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple
from xml.parsers import expat

from gmpy2 import mpq

from exactlp.core.display import quoted
from exactlp.core.errors import FormatError, InputError
from exactlp.core.numbers import parse_rational
from exactlp.formats.solutions.claim import (
    INFEASIBLE,
    NO_OPTIMUM,
    OPTIMAL,
    UNBOUNDED,
    UNFINISHED,
    Claim,
)
from exactlp.formats.solutions.listing import Axis, Entry, activity, listed_claim
from exactlp.formats.text import require_modest_exponents
from exactlp.model.basis import BASIC, LOWER, UPPER, ZERO
from exactlp.model.model import Model

_CPLEX_STATUSES = {
    **dict.fromkeys(("1", "101", "102", "129", "130"), OPTIMAL),
    **dict.fromkeys(("2", "118"), UNBOUNDED),
    **dict.fromkeys(("3", "103"), INFEASIBLE),
    **dict.fromkeys(("4", "119"), NO_OPTIMUM),
}
_GUROBI_STATUSES = {2: OPTIMAL, 3: INFEASIBLE, 4: NO_OPTIMUM, 5: UNBOUNDED}
_STATES = {"BS": BASIC, "LL": LOWER, "UL": UPPER, "SB": ZERO}
_STATES |= {"0": BASIC, "-1": LOWER, "-2": UPPER, "-3": ZERO}
_INDEX = re.compile(r"[0-9]{1,18}")
_RANGE_COLUMN = re.compile(r"(?:MPS_)?Rg(.+)")
_REFERENCE = re.compile(r"&#(?:x0*+([0-9a-fA-F]{2})|0*+([0-9]{2,3}));")
_CONSTANT = "Constant"


class _Record(NamedTuple):
    """An XML element's attributes, or a JSON object."""

    fields: Mapping[str, object]
    line: int | None = None

    def text(self, key: str) -> str:
        return str(self.fields.get(key, ""))

    def number(self, key: str) -> mpq | None:
        if key not in self.fields:
            return None
        try:
            return parse_rational(self.text(key))
        except InputError as error:
            raise FormatError(f"{key}: {error}", line=self.line) from None

    def entry(self, name: str, value: str, dual: str, state: str) -> Entry:
        index = self.text("index")
        return Entry(
            self.text(name) or None,
            self.line,
            self.number(value),
            self.number(dual),
            _STATES.get(self.text(state).removesuffix(".0")),
            int(index) if _INDEX.fullmatch(index) else None,
        )


@dataclass
class _CplexSolution:
    header: _Record = field(default_factory=lambda: _Record({}))
    columns: list[Entry] = field(default_factory=list)
    rows: list[Entry] = field(default_factory=list)


def read_cplex(text: str, model: Model) -> Claim:
    """The claim in a solution file of CPLEX. Of a pool of solutions, the incumbent counts."""
    if "&#" in text:  # References can hide a number from the check that every text gets.
        require_modest_exponents(_REFERENCE.sub(_referenced, text))
    solutions = _parse_xml(text)
    if len(solutions) > 1:
        solutions = [one for one in solutions if one.header.text("solutionName") == "incumbent"]
        if len(solutions) != 1:
            raise FormatError("the file holds a pool of solutions; write one of them alone")
    if not solutions:
        raise FormatError("this XML file holds no CPLEXSolution")
    header, columns, rows = solutions[0].header, solutions[0].columns, solutions[0].rows
    code, level = header.text("solutionStatusValue"), header.text("writeLevel")
    if level in ("2", "4") and len(columns) < model.shape[1]:
        message = f"writeLevel {level} leaves out the continuous variables; write it with level 1"
        raise FormatError(message, line=header.line)
    said = Claim(
        _CPLEX_STATUSES.get(code, UNFINISHED) if code else (),
        header.number("objectiveValue"),
        feasible={"1": True, "0": False}.get(header.text("primalFeasible")),
        integer=header.text("solutionMethodString") == "mip",
    )
    axis = Axis.columns(model)
    is_unnamed = all(e.place is not None and e.name == f"x{e.place + 1}" for e in columns)
    if is_unnamed and any(axis.find(entry.name) is None for entry in columns):
        columns = [entry._replace(name=None) for entry in columns]
    return _claim(model, said, columns, rows, sparse=level == "3")


def _referenced(match: re.Match[str]) -> str:
    return chr(int(match[1], 16) if match[1] else int(match[2]))


def _parse_xml(text: str) -> list[_CplexSolution]:
    solutions: list[_CplexSolution] = []
    parser = expat.ParserCreate()
    skipped = text[: text.index("<")]

    def start(tag: str, attributes: dict[str, str]) -> None:
        record = _Record(attributes, parser.CurrentLineNumber + skipped.count("\n"))
        if tag == "CPLEXSolution":
            solutions.append(_CplexSolution())
        elif solutions and tag == "header":
            solutions[-1].header = record
        elif solutions and tag == "variable":
            solutions[-1].columns.append(record.entry("name", "value", "reducedCost", "status"))
        elif solutions and tag == "constraint":
            solutions[-1].rows.append(record.entry("name", "slack", "dual", "status"))

    def refuse_entities(*_: object) -> None:
        raise FormatError("a DOCTYPE is not read: its entities could expand past every limit")

    parser.StartElementHandler, parser.StartDoctypeDeclHandler = start, refuse_entities
    try:
        parser.Parse(text[len(skipped) :], True)
    except expat.ExpatError as error:
        message = f"this XML is damaged or cut short: {expat.ErrorString(error.code)}"
        raise FormatError(message, line=error.lineno + skipped.count("\n")) from None
    except UnicodeEncodeError:
        raise FormatError("this XML holds a character that is not Unicode") from None
    return solutions


def is_gurobi(document: Mapping[str, object]) -> bool:
    """Whether the JSON data is a solution of Gurobi."""
    return isinstance(document.get("SolutionInfo"), dict)


def read_gurobi(document: Mapping[str, object], model: Model) -> Claim:
    """The claim in a JSON solution. Without `JSONSolDetail`, it lists only nonzero values."""
    (info,) = _records([document["SolutionInfo"]], "SolutionInfo")
    code = info.number("Status")
    statuses = () if code is None else _GUROBI_STATUSES.get(code, UNFINISHED)
    said = Claim(statuses, integer="SolCount" in info.fields or "NodeCount" in info.fields)
    if "Vars" not in document:
        return replace(said, objective=info.number("ObjVal")) if statuses == OPTIMAL else said
    variables, constraints = (_records(document.get(key, []), key) for key in ("Vars", "Constrs"))
    if any("VTag" in one.fields or "CTag" in one.fields for one in (*variables, *constraints)):
        raise FormatError("with tags, Gurobi lists only what is tagged; write it without tags")
    columns = [one.entry("VarName", "X", "RC", "VBasis") for one in variables]
    columns = [
        entry._replace(place=int(entry.name[1:]))
        if entry.name and entry.name[0] == "C" and _INDEX.fullmatch(entry.name[1:])
        else entry
        for entry in columns
    ]
    rows = [one.entry("ConstrName", "Slack", "Pi", "CBasis") for one in constraints]
    # A ranged row is basic if the column that Gurobi adds for it is.
    kept = without_gurobis_habits(columns, model)
    basic = {_ranged_row(entry) for entry in set(columns) - set(kept) if entry.state == BASIC}
    rows = [entry._replace(state=BASIC) if entry.name in basic else entry for entry in rows]
    rows = [entry._replace(place=place) for place, entry in enumerate(rows)]
    return _claim(model, replace(said, objective=info.number("ObjVal")), kept, rows, sparse=True)


def _records(value: object, key: str) -> list[_Record]:
    if not (isinstance(value, list) and all(isinstance(one, dict) for one in value)):
        raise FormatError(f"{key} must be a list of objects, not {quoted(value)}")
    return [_Record(one) for one in value]


def without_gurobis_habits(columns: list[Entry], model: Model) -> list[Entry]:
    """Drop the columns that Gurobi adds for ranged rows, and add the one that it leaves out.

    Its LP files carry the objective's constant on a column that its solutions do not list.
    """
    axis, rows = Axis.columns(model), Axis.rows(model)
    kept = [
        entry
        for entry in columns
        if axis.find(entry.name) is not None or rows.find(_ranged_row(entry)) is None
    ]
    column = axis.find(_CONSTANT)
    if column is None or any(entry.name == _CONSTANT for entry in kept):
        return kept
    is_one = model.lower[column] == 1 == model.upper[column]
    return [*kept, Entry(_CONSTANT, value=mpq(1), state=LOWER)] if is_one else kept


def _ranged_row(column: Entry) -> str | None:
    match = _RANGE_COLUMN.fullmatch(column.name or "")
    return match[1] if match else None


def _claim(
    model: Model, said: Claim, columns: list[Entry], rows: list[Entry], sparse: bool
) -> Claim:
    """The rows hold slacks, and their states are those of the slack variables."""
    if said.denies_optimum:
        return said.without_leftovers()
    for entry in (entry for entry in columns if entry.value is None):
        raise FormatError(f"the column {quoted(entry.name)} has no value", line=entry.line)
    point = listed_claim(model, said, columns, sparse=sparse)
    if not rows or point.x is None:
        return point
    values = model.matrix @ point.x if rows[0].state is not None else None
    settled = []
    for row, entry in zip(Axis.rows(model).locate(rows, sparse=sparse), rows, strict=True):
        lower, upper, state = model.row_lower[row], model.row_upper[row], entry.state
        if (
            values is not None
            and state in (LOWER, UPPER)
            and lower is not None
            and upper is not None
        ):
            state = UPPER if lower < upper and 2 * values[row] > lower + upper else LOWER
        value = activity(model, row, entry.value, signed=True)
        settled.append(entry._replace(value=value, state=state))
    return listed_claim(model, said, columns, settled, sparse=sparse)
