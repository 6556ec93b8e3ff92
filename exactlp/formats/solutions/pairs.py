"""Solutions as names with their values: the style of Gurobi, MIPLIB and SCIP, and tables."""

import csv
import re

from exactlp.core.display import quoted
from exactlp.core.errors import FormatError
from exactlp.formats.solutions.claim import INFEASIBLE, Claim, Statuses, statuses_named
from exactlp.formats.solutions.listing import Axis, Entry, Line, named_value
from exactlp.model.model import Model

_OBJECTIVE = re.compile(r"#\s*objective value\s*=|=obj=|objective value:", re.IGNORECASE)
_STATUS = "solution status:"
_CONSTANT = "Constant"
_LINES_SEARCHED = 20
_NUMBER_START = re.compile(r"[-+]?[.,]?[0-9]")
_MAYBE_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")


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
    if separator := _find_separator(lines, columns):
        return _table_entries(lines, separator, columns)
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


def _find_separator(lines: list[Line], columns: Axis) -> str | None:
    """The mark that most often follows a column's name in the first rows, if any does."""

    def count(separator: str) -> int:
        rows = (_cells(line, separator) for line in lines[:_LINES_SEARCHED])
        return sum(columns.find(name) is not None for name, value in rows if value)

    separator = max(";\t,", key=count)
    return separator if count(separator) else None


def _table_entries(lines: list[Line], separator: str, columns: Axis) -> list[Entry]:
    """The entries of a table, below any title and header."""
    rows = [(line, *cells) for line in lines if any(cells := _cells(line, separator))]
    start = next(k for k, (_, name, value) in enumerate(rows) if _is_data(name, value, columns))
    del rows[:start]
    has_commas = _has_decimal_commas([(line, value) for line, _, value in rows], separator)
    entries = []
    for line, name, value in rows:
        if has_commas and "." in value:
            raise line.error(f"{quoted(value)} has a point, but the decimal mark is a comma")
        number = value.replace(",", ".") if has_commas else value
        entries.append(
            Entry(name, line.number, line.rational(number)) if value else named_value(line)
        )
    return entries


def _cells(line: Line, separator: str) -> tuple[str, str]:
    """The name and the value. CBC does not quote a name that holds the separator."""
    text = line.text.removeprefix("** ")  # So CBC marks a value out of its bounds.
    try:
        cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        cells = text.split(separator)
    for end in (0, -1):
        while cells and not cells[end].strip():
            cells.pop(end)
    if len(cells) < 2:
        return "".join(cells).strip(), ""
    return separator.join(cells[:-1]).strip(), cells[-1].strip().replace("\N{MINUS SIGN}", "-")


def _is_data(name: str, value: str, columns: Axis) -> bool:
    """Tell a row from a heading, even if its name or its number is mistyped."""
    if value:
        return columns.find(name) is not None or bool(_NUMBER_START.match(value))
    return any(columns.find(word) is not None for word in (name, re.split(r"[\s,;]", name)[0]))


def _has_decimal_commas(values: list[tuple[Line, str]], separator: str) -> bool:
    marked = [(line, value) for line, value in values if "," in value or "." in value]
    for _, value in marked:
        if not _MAYBE_THOUSANDS.fullmatch(value):
            return "," in value
    usual = "," if separator == ";" else "."
    for line, value in marked:
        if usual not in value:
            raise line.error(
                f"{quoted(value)} may have a decimal mark or a thousands separator: "
                "add a zero after its decimals, or remove the separator"
            )
    return usual == ","
