"""The cells of a CSV file, and what surrounds its numbers: titles, a header and row labels."""

import re
from dataclasses import dataclass
from itertools import pairwise

from exactlp.core.errors import FormatError

_QUOTED_LABEL = re.compile(r'"[^"]*"[^"]+')
WORD = re.compile(r"[^\W\d_]{3}")
# A number, or a failed attempt at one. A row of these is data, and must not pass for a header.
_VALUE = re.compile(
    r"\W*\d.*|[-+]?(?:nan|inf|infinity|∞)|n/?a|null|none|true|false|#[\w/]+[!?]|#n/?[av]|[-?]",
    re.IGNORECASE,
)
_NUMBER = re.compile(r"[-+]?[.,]?\d[\d.,/eEdD+-]*")
_SPOILT_ENTRY = re.compile(r"|[^\W\d]+\W+\d+[.,]\d+")
_UNNAMED_COLUMN = (
    "the first column has no name in the header, so it may be row labels or data: "
    "name it or remove it"
)


@dataclass
class Table:
    """Rows of cells, and the line of the file on which each stands."""

    rows: list[list[str]]
    lines: list[int]
    texts: dict[int, str]  # By the number of the line.
    separator: str
    source: str | None

    def row_texts(self) -> list[str]:
        """Each row as it stands in the file."""
        return [self.texts[line].strip() for line in self.lines]

    def error(self, row: int, cause: str) -> FormatError:
        """The error for a fault in this row."""
        return FormatError(cause, self.source, self.lines[row])


def filled(cells: list[str]) -> int:
    """How many cells are not empty."""
    return len(cells) - cells.count("")


def _is_heading(cells: list[str], width: int, separator: str) -> bool:
    """Tell a title or a header from a row of data, even from one with a typing error."""
    values = [cell for cell in cells if _VALUE.fullmatch(cell)]
    if not values:
        return True
    has_words = any(WORD.search(cell) and (" " in cell or cell not in values) for cell in cells)
    return has_words and filled(cells) != width and not _is_spoilt_row(cells, width, separator)


def _is_spoilt_row(cells: list[str], width: int, separator: str) -> bool:
    """Whether numbers stand as they do in data, but with a remark or a gap beside them."""
    numbers = [bool(_NUMBER.fullmatch(cell)) for cell in cells]
    if any(numbers) and (width == 1 or any(map(all, pairwise(numbers)))):
        return True
    # Split at spaces, "2024 results" is still a title.
    return separator != " " and any(numbers) and (numbers[0] or len(cells) == width)


def _count_headings(table: Table, width: int) -> int:
    rows, count = table.rows, 0
    while count < len(rows) and _is_heading(rows[count], width, table.separator):
        count += 1
    # In a single column, a spoilt first entry looks much like one more heading.
    while count and width == 1 and _SPOILT_ENTRY.fullmatch(rows[count - 1][0]):
        count -= 1
    return count


def remove_heading(table: Table, width: int, header: bool | None) -> list[str]:
    """Remove the titles and the header, and return the cells of the header."""
    count = _count_headings(table, width)
    if header and not (count and len(table.rows[count - 1]) >= width):
        count += 1
    if count >= len(table.rows):
        raise table.error(-1, "the file holds no row of numbers")
    if header is None and not count:
        _refuse_numbered_columns(table)
    names = table.rows[count - 1] if count else []
    if len(names) == 1 and " " in names[0] and table.lines[count] > table.lines[count - 1] + 1:
        names = []  # Several words, set off by a blank line, are a title.
    del table.rows[:count], table.lines[:count]
    return names


def _refuse_numbered_columns(table: Table) -> None:
    """Refuse 0, 1, 2, ... above rows of decimals: pandas names columns so by default."""
    first, *others = table.rows
    counts_up = first == [str(column) for column in range(len(first))]
    if counts_up and len(first) > 1 and others and all("." in c for row in others for c in row):
        raise table.error(0, "this line may number the columns or be data: set the header option")


def _has_unnamed_labels(table: Table, names: list[str]) -> bool:
    """Whether quoted labels stand before numbers under a header one cell short, as R writes."""
    labelled = (_QUOTED_LABEL.fullmatch(table.texts[line]) for line in table.lines)
    return len(names) == len(table.rows[0]) - 1 > 0 and all(labelled) and _are_labels(table, 0)


def remove_margins(table: Table, names: list[str]) -> None:
    """Remove empty columns on the left and an unnamed column of row labels; check the widths."""
    if _has_unnamed_labels(table, names):
        table.rows = [cells[1:] for cells in table.rows]
    if table.separator == " ":
        names = []  # Split at spaces, a title cannot be told from the names of the columns.
    width = len(table.rows[0])
    for row, cells in enumerate(table.rows):
        if len(cells) != width:
            cause = f"this row has {len(cells)} entries, but line {table.lines[0]} has {width}"
            raise table.error(row, cause)
    if len(names) > width and names[-1] and all(" " not in name for name in names):
        raise table.error(0, f"this row has {width} entries, but the header names {len(names)}")
    if len(names) == width - 1 > 1 and len(table.rows) > 1 and _counts_rows(table, 0):
        raise table.error(0, _UNNAMED_COLUMN)
    margin = 0
    while margin < width - 1 and not any(cells[margin] for cells in table.rows):
        margin += 1
    if len(names) == width and not names[margin]:
        if not _are_labels(table, margin):
            raise table.error(0, _UNNAMED_COLUMN)
        margin += 1
    if margin:
        table.rows = [cells[margin:] for cells in table.rows]


def _are_labels(table: Table, column: int) -> bool:
    """Whether the column holds words, or counts the rows from 0 or 1."""
    labels = (cells[column] for cells in table.rows)
    return _counts_rows(table, column) or not any(map(_VALUE.fullmatch, labels))


def _counts_rows(table: Table, column: int) -> bool:
    labels = [cells[column] for cells in table.rows]
    counts = [str(count) for count in range(len(labels) + 1)]
    return labels in (counts[:-1], counts[1:])
