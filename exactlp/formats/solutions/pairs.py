"""Solutions as lines of a name and a value: the style of Gurobi, MIPLIB and SCIP, and CBC's CSV."""

import re

from exactlp.core.errors import FormatError
from exactlp.formats.solutions.claim import INFEASIBLE, Claim, Statuses, statuses_named
from exactlp.formats.solutions.listing import Axis, Entry, Line, named_value
from exactlp.model.model import Model

_OBJECTIVE = re.compile(r"#\s*objective value\s*=|=obj=|objective value:", re.IGNORECASE)
_STATUS = "solution status:"
_CSV_HEADER = "name,solution"


def read_solution(lines: list[Line], model: Model) -> Claim:
    """The claim in a list of names and values. Zeros may be left out."""
    if lines[0].text.strip() == _CSV_HEADER:
        lines = [line._replace(text=" ".join(line.text.rsplit(",", 1))) for line in lines[1:]]
    columns = Axis.columns(model)
    statuses: Statuses = ()
    objective = None
    entries: list[Entry] = []
    for line in lines:
        text = line.text.strip()
        if match := _OBJECTIVE.match(text):
            objective = line.rational(text[match.end() :].strip())
        elif text.startswith(_STATUS):
            statuses = statuses_named(text.removeprefix(_STATUS))
        elif text == "=infeas=":
            statuses = INFEASIBLE
        elif text != "no solution available" and not _is_comment(text, columns):
            entries.append(_entry(line, first=not entries))
    if entries or objective is not None:
        return Claim(statuses, objective, columns.values(entries, sparse=True))
    if not statuses:
        raise FormatError("the file holds no solution")
    return Claim(statuses)


def _entry(line: Line, first: bool) -> Entry:
    try:
        return named_value(line._replace(text=line.text.partition("(obj:")[0]))
    except FormatError as error:
        if not first:
            raise
        raise line.error(
            f"{error.message}; if this is no list of names and values, then neither is it a "
            "solution of HiGHS, GLPK, CBC or SoPlex, or a basis file"
        ) from None


def _is_comment(text: str, columns: Axis) -> bool:
    return text.startswith("#") and columns.find(text.rsplit(None, 1)[0]) is None
