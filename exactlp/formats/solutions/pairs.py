"""Solutions as names with their values: the style of Gurobi, MIPLIB and SCIP, and tables."""

import re

from exactlp.core.errors import FormatError
from exactlp.formats.solutions import table
from exactlp.formats.solutions.claim import INFEASIBLE, Claim, Statuses, statuses_named
from exactlp.formats.solutions.listing import Axis, Entry, Line, named_value
from exactlp.model.model import Model

_OBJECTIVE = re.compile(r"#\s*objective value\s*=|=obj=|objective value:", re.IGNORECASE)
_STATUS = "solution status:"
_CONSTANT = "Constant"


def read_solution(lines: list[Line], model: Model) -> Claim:
    """The claim in a list of names and values. Zeros may be left out."""
    columns = Axis.columns(model)
    statuses: Statuses = ()
    objective = None
    listed: list[Line] = []
    for line in lines:
        text = line.text.strip()
        if match := _OBJECTIVE.match(text):
            objective = line.rational(text[match.end() :].strip())
        elif text.startswith(_STATUS):
            statuses = statuses_named(text.removeprefix(_STATUS))
        elif text == "=infeas=":
            statuses = INFEASIBLE
        elif text != "no solution available" and not _is_comment(text, columns):
            listed.append(line)
    if listed or objective is not None:
        entries = _entries(listed, columns)
        entries += _unlisted_constant(entries, model)
        return Claim(statuses, objective, columns.values(entries, sparse=True))
    if not statuses:
        raise FormatError("the file holds no solution")
    return Claim(statuses)


def _entries(lines: list[Line], columns: Axis) -> list[Entry]:
    if separator := table.find_separator(lines, columns):
        return table.read_entries(lines, separator, columns)
    return [_entry(line, first=line is lines[0]) for line in lines]


def _unlisted_constant(entries: list[Entry], model: Model) -> list[Entry]:
    """Gurobi's LP files carry the objective's constant on a column that its solutions leave out."""
    if _CONSTANT not in model.column_names or any(entry.name == _CONSTANT for entry in entries):
        return []
    column = model.column_names.index(_CONSTANT)
    is_one = model.lower[column] == 1 == model.upper[column]
    return [Entry(_CONSTANT, value=model.lower[column])] if is_one else []


def _entry(line: Line, first: bool) -> Entry:
    try:
        return named_value(line._replace(text=line.text.partition("(obj:")[0]))
    except FormatError as error:
        if not first:
            raise
        raise line.error(
            f"{error.message}; the file is neither a list of two fields a line, a column's name "
            "and then its value, nor a solution of HiGHS, GLPK, CBC or SoPlex, nor a basis"
        ) from None


def _is_comment(text: str, columns: Axis) -> bool:
    """Whether the line starts with #, and is not the entry of a column whose name does."""
    names = (text.rsplit(mark, 1)[0].strip() for mark in (None, ",", ";"))
    return text.startswith("#") and all(columns.find(name) is None for name in names)
