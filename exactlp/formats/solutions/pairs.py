"""Solutions as names with their values: the style of Gurobi, MIPLIB and SCIP, and tables."""

import re

from exactlp.core.errors import FormatError
from exactlp.formats.solutions import table
from exactlp.formats.solutions.claim import INFEASIBLE, Claim, Statuses, statuses_named
from exactlp.formats.solutions.listing import Axis, Entry, Line, named_value
from exactlp.model.model import Model

_OBJECTIVE = re.compile(r"#\s*objective value\s*=|=obj=|objective value:", re.IGNORECASE)
_STATUS = "solution status:"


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
        return Claim(statuses, objective, columns.values(_entries(listed, columns), sparse=True))
    if not statuses:
        raise FormatError("the file holds no solution")
    return Claim(statuses)


def _entries(lines: list[Line], columns: Axis) -> list[Entry]:
    if separator := table.find_separator(lines, columns):
        return table.read_entries(lines, separator, columns)
    return [_entry(line, first=line is lines[0]) for line in lines]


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
