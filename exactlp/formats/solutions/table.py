"""Names and values as two columns of a table, as CBC, pandas and spreadsheets save them."""

import csv
import re

from exactlp.core.display import quoted
from exactlp.formats.solutions.listing import Axis, Entry, Line, named_value

_LINES_SEARCHED = 20
_NUMBER_START = re.compile(r"[-+]?[.,]?[0-9]")
_MAYBE_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")


def find_separator(lines: list[Line], columns: Axis) -> str | None:
    """The mark that most often follows a column's name in the first rows, if any does."""

    def count(separator: str) -> int:
        rows = (_cells(line, separator) for line in lines[:_LINES_SEARCHED])
        return sum(columns.find(name) is not None for name, value in rows if value)

    separator = max(";\t,", key=count)
    return separator if count(separator) else None


def read_entries(lines: list[Line], separator: str, columns: Axis) -> list[Entry]:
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
