"""Solutions as names with their values: the style of Gurobi, MIPLIB and SCIP, and tables."""

import csv
import re
from collections.abc import Iterable

from gmpy2 import mpq

from exactlp.core.display import quoted
from exactlp.core.errors import FormatError
from exactlp.formats.solutions.claim import INFEASIBLE, Claim, Statuses, statuses_named
from exactlp.formats.solutions.cplex_gurobi import without_gurobis_habits
from exactlp.formats.solutions.listing import Axis, Entry, Line, named_value
from exactlp.formats.text import warn
from exactlp.model.model import Model

_OBJECTIVE = re.compile(
    r"#\s*objective value\s*=|=obj=|objective value:"
    r"|#\s*objective(?: value)?\s*[:=]\s*(?=-?[0-9]++(?:\.[0-9]++)?(?:e[-+]?[0-9]++)?$)",
    re.IGNORECASE,
)
_STATUS = "solution status:"
_LINES_SEARCHED, _COLUMNS_SEARCHED = 20, 4
_NUMBER_START = re.compile(r"[-+\u2212]?[.,]?[0-9]")
_NUMBER = re.compile(r"[-+\u2212]?[.,]?[0-9][-+0-9.,/eE]*")
_VALUE_HEADING = re.compile(
    r"x|val|(?:(?:final|primal|optimal|var)[ _]?)?value|primal|solution|activity|level",
    re.IGNORECASE,
)
_COST_HEADING = re.compile(r"reduced[ _]?costs?|rc|dj|dual|marginal", re.IGNORECASE)
_MAYBE_THOUSANDS = re.compile(r"[-+\u2212]?[1-9][0-9]{0,2}[.,][0-9]{3}")

_Row = tuple[Line, str, str, str]  # With a name, a value, and any reduced cost.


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
        entries = without_gurobis_habits(_entries(listed, columns), model)
        positions = columns.locate(entries, sparse=True)
        costs = {k: e.dual for k, e in zip(positions, entries, strict=True) if e.dual is not None}
        x = columns.vector(positions, [entry.value for entry in entries])
        return Claim(statuses, objective, x, reduced_costs=costs or None)
    if not statuses:
        raise FormatError("the file holds no solution")
    return Claim(statuses)


def solver_of(lines: list[Line]) -> str | None:
    """The solver whose own heading the list has. Many programs write such lists."""
    first = lines[0].text.strip()
    if first.startswith(_STATUS):
        return "SCIP"
    return "Gurobi" if first.startswith("# Solution for model") else None


def _entries(lines: list[Line], columns: Axis) -> list[Entry]:
    """The entries of the reading that finds most names: pairs, or a table of any width."""
    lines = [line._replace(text=line.text.partition("(obj:")[0]) for line in lines]
    sample = lines[:_LINES_SEARCHED]

    def known(names: Iterable[str | None]) -> int:
        return sum(columns.find(name) is not None for name in names)

    def paired(separator: str) -> int:
        return known(name for name, value in (_pair(line, separator) for line in sample) if value)

    def in_column(separator: str, at: int) -> int:
        table = (_cells(line, separator) for line in sample)
        names = [cells[at] if len(cells) > max(at, 1) else None for cells in table]
        # Between spaces any text is a table, so there it may have no more than a header above it.
        return known(names) if separator != " " or known(names[:2]) else 0

    separator = max(";\t,", key=paired)
    plain = known(line.text.strip().rsplit(None, 1)[0] for line in sample if line.text.strip())
    wide = {(mark, at): in_column(mark, at) for mark in ";\t, " for at in range(_COLUMNS_SEARCHED)}
    if max(wide.values()) > max(paired(separator), plain):
        separator, at = max(wide, key=wide.__getitem__)
        return _table_entries(_wide_rows(lines, separator, at, columns), separator)
    if not paired(separator):
        return [_entry(line, first=line is lines[0]) for line in lines]
    rows = [(line, *pair, "") for line in lines if any(pair := _pair(line, separator))]
    start = next(k for k, (_, name, value, _) in enumerate(rows) if _is_data(name, value, columns))
    return _table_entries(rows[start:], separator)


def _entry(line: Line, first: bool) -> Entry:
    try:
        return named_value(line)
    except FormatError as error:
        if not first:
            raise
        raise line.error(
            f"{error.message}; the file is neither a list of column names with their values, "
            "nor a solution of HiGHS, GLPK, CBC, SoPlex, QSopt_ex, CPLEX or Gurobi, nor a basis"
        ) from None


def _is_comment(text: str, columns: Axis) -> bool:
    """Whether the line starts with #, and is not the entry of a column whose name does."""
    names = (text.rsplit(mark, 1)[0].strip() for mark in (None, ",", ";"))
    return text.startswith("#") and all(columns.find(name) is None for name in names)


def _wide_rows(lines: list[Line], separator: str, at: int, columns: Axis) -> list[_Row]:
    """The names, which stand in column `at`, and the values in a table of any width."""
    table = [(line, cells) for line in lines if (cells := _cells(line, separator))]
    start = next(
        k
        for k, (_, cells) in enumerate(table)
        if len(cells) > max(at, 1)
        and (columns.find(cells[at]) is not None or any(map(_NUMBER.fullmatch, cells[at + 1 :])))
    )
    (line, first), body = table[start], table[start:]
    headers = [_header(*above, line, len(first), separator, at) for above in table[:start]]
    headed = [
        k for cells in headers for k, cell in enumerate(cells) if _VALUE_HEADING.fullmatch(cell)
    ]
    numeric = {k for _, cells in body for k, cell in enumerate(cells) if _NUMBER.fullmatch(cell)}
    numeric = {k for k in numeric if k > at} or numeric - {at}
    choices = [k for k in headed if k != at] or sorted(numeric) or [at + 1]
    for short, cells in body:
        if len(cells) <= max(at, choices[0]):
            raise short.unexpected(f"a name, and a value in column {choices[0] + 1}")
    if len(choices) > 1:
        warn(f"the values are taken from column {choices[0] + 1} of the table", line=line.number)
    costs = [
        k for cells in headers for k, cell in enumerate(cells) if _COST_HEADING.fullmatch(cell)
    ]
    cost = slice(costs[0], costs[0] + 1) if costs and costs[0] not in (at, choices[0]) else slice(0)
    return [(line, cells[at], cells[choices[0]], "".join(cells[cost])) for line, cells in body]


def _header(
    line: Line, cells: list[str], first: Line, width: int, separator: str, names_at: int
) -> list[str]:
    """A line above the table, cell over cell. The index of pandas or R has no heading."""
    if len(cells) != width - 1:
        return cells
    text = line.text.strip(" ")
    if text.endswith(separator) and not (
        text.startswith(separator) or first.text.rstrip(" ").endswith(separator)
    ):
        return [*cells, ""]
    if separator == "," and not names_at and len(cells) > 1 and text[0] not in ',"':
        raise first.error(f"this row has {width} cells, but the header has {len(cells)}")
    return ["", *cells]


def _table_entries(rows: list[_Row], separator: str) -> list[Entry]:
    costs = [(line, cost) for line, _, _, cost in rows if _NUMBER.fullmatch(cost)]
    has_commas = _has_decimal_commas(
        [(line, value) for line, _, value, _ in rows] + costs, separator
    )

    def number(line: Line, text: str) -> mpq:
        if has_commas and "." in text:
            raise line.error(f"{quoted(text)} has a point, but the decimal mark is a comma")
        text = text.replace("\N{MINUS SIGN}", "-")
        return line.rational(text.replace(",", ".") if has_commas else text)

    stated = {line: number(line, cost) for line, cost in costs}
    return [
        Entry(name, line.number, number(line, value), stated.get(line))
        if value
        else named_value(line)
        for line, name, value, _ in rows
    ]


def _cells(line: Line, separator: str) -> list[str]:
    """The cells of a line, without the empty ones at either end."""
    text = line.text.removeprefix("** ")  # So CBC marks a value out of its bounds.
    try:
        cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        cells = text.split(separator)
    filled = [at for at, cell in enumerate(cells) if cell.strip()]
    return [cell.strip() for cell in cells[filled[0] : filled[-1] + 1]] if filled else []


def _pair(line: Line, separator: str) -> tuple[str, str]:
    """The name and the value. CBC does not quote a name that holds the separator."""
    cells = _cells(line, separator)
    return ("".join(cells), "") if len(cells) < 2 else (separator.join(cells[:-1]), cells[-1])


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
