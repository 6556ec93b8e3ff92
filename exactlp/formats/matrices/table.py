"""The cells of a table, and what surrounds its numbers: titles, a header and row labels."""

import re
from bisect import bisect_right
from dataclasses import dataclass, field
from itertools import pairwise, takewhile
from operator import not_
from typing import NamedTuple

from exactlp.core.display import quoted
from exactlp.core.errors import FormatError
from exactlp.core.matrix import Matrix
from exactlp.formats.text import warn

_QUOTED_LABEL = re.compile(r'"[^"]*"[^"]+')
WORD = re.compile(r"[^\W\d_]{3}")
_MISSING = (
    r"[-+]?(?:nan|inf|infinity|∞)|<?n[/.]?a\.?>?|nat|null|none|missing|error|true|false"
    r"|#[\w/]+[!?]|#n/?[av]|##+|err:\d+|--?|[.?\u2013\u2014]"
)
# Superscripts, subscripts and fractions such as ½, which a regular expression takes for letters.
_NUMERALS = "\xb2\xb3\xb9\xbc-\xbe\u2070\u2074-\u2079\u2080-\u2089\u2150-\u215f\u2189"
# A number, or a failed attempt at one. A row of these is data, and must not pass for a header.
_VALUE = re.compile(
    rf"\W*(?:[\d{_NUMERALS}]|(?:sqrt|exp|log|ln|sin|cos|tan)\([-\d./]+\)).*|{_MISSING}",
    re.IGNORECASE,
)
_NO_LABEL = re.compile(
    rf"\W{{0,2}}[\d{_NUMERALS}][\d{_NUMERALS} ']*(?:[.,/]\d*)?(?:[ed][-+]?\d+)?\W{{0,2}}"
    rf"|{_MISSING}|",
    re.IGNORECASE,
)
_CELL = re.compile(r"\S+")
_PANDAS_UNNAMED = re.compile(r"Unnamed: [0-9.]+")  # An index that was read as a column.
_RULE = re.compile(r"[-=_:+]{3,}")
_TOTAL = re.compile(r"(?:.*\s|sub-?)?totals?\W*", re.IGNORECASE)
_SUMMARY = re.compile(
    r"(?:sum|summe|gesamt|all|overall|mean|average|avg|\u03a3|)\W*", re.IGNORECASE
)
_HINT_OF_TOTAL = re.compile(r"\b(?:totaa?l|gesamt|sum\b|suma\b|somm[ae]\b)", re.IGNORECASE)
_NUMBER = re.compile(r"[-+]?[.,]?\d[\d.,/eEdD+-]*")
_SPOILT_ENTRY = re.compile(r"|[^\W\d]+\W+\d+[.,]\d+")
_WORD_AND_NUMBER = re.compile(r"[^\W\d]++\W++\d++")
_LABELS_OR_DATA = "say which with labels=True or False (--labels, --no-labels)"
_UNNAMED_COLUMN = (
    "the first column has no name in the header, so it may be row labels or data: "
    + _LABELS_OR_DATA
)
HEADER_HINT = "if this line names the columns, set the header option: header=True (--header)"
LABELS_HINT = "if this column holds row labels, set labels=True (--labels)"


class TableOptions(NamedTuple):
    """What the caller says about a table; None leaves it to the content."""

    decimal: str | None = None
    header: bool | None = None
    labels: bool | None = None
    sheet: str | None = None


class Numbers(NamedTuple):
    """A file's matrix, its lines of column names, and the rows that have an empty one above."""

    matrix: Matrix
    headers: tuple[list[str], ...] = ()
    gaps: tuple[int, ...] = ()


@dataclass
class Table:
    """Rows of cells, and the line of the file on which each stands."""

    rows: list[list[str]]
    lines: list[int]
    texts: dict[int, str]  # By the number of the line.
    separator: str
    source: str | None
    headers: list[list[str]] = field(default_factory=list)
    header_line: int = 0
    has_labels: bool = False
    margin: int = 0  # How many columns were removed on the left.

    def row_texts(self) -> list[str]:
        """Each row as it stands in the file."""
        return [self.texts[line].strip() for line in self.lines]

    def column(self, column: int) -> list[str]:
        """The cells of a column."""
        return [cells[column] for cells in self.rows]

    def error(self, row: int, cause: str) -> FormatError:
        """The error for a fault in this row."""
        return FormatError(cause, self.source, self.lines[row])

    def warn(self, row: int, cause: str) -> None:
        """Warn about this row."""
        warn(cause, self.source, self.lines[row])


def filled(cells: list[str]) -> int:
    """How many cells are not empty."""
    return len(cells) - cells.count("")


def _is_heading(cells: list[str], width: int, separator: str) -> bool:
    """Tell a title or a header from a row of data, even from one with a typing error."""
    values = [cell for cell in cells if _VALUE.fullmatch(cell)]
    if not values or (len(cells) != width and not any(map(str.isalnum, "".join(cells)))):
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


def _is_rule(cells: list[str]) -> bool:
    return any(cells) and all(map(_RULE.fullmatch, filter(None, cells)))


def _align_header(table: Table, width: int) -> None:
    """Give a header an empty cell above each column of labels, in a table as pandas prints it.

    There, and in R, each name ends where the entries below it end.
    """
    is_data = (len(cells) == width and not _is_heading(cells, width, " ") for cells in table.rows)
    first = next((row for row, found in enumerate(is_data) if found), 0)
    ends = [cell.end() for cell in _CELL.finditer(table.texts[table.lines[first]])]
    for row in range(first - 1, max(first - 3, -1), -1):
        text = table.texts[table.lines[row]].rstrip()
        unnamed = bisect_right(ends, _indent(text))
        name_ends = {cell.end() for cell in _CELL.finditer(text)}
        if unnamed and len(text) == ends[-1] and name_ends.issuperset(ends[unnamed:]):
            table.rows[row] = [text[start:end].strip() for start, end in pairwise([0, *ends])]
            del table.rows[row + 1 : first], table.lines[row + 1 : first]
            return
        if len(table.rows[row]) >= width or text[0].isspace() or not _is_name(text):
            return  # Only the name of the labels may stand between the header and the data.


def _indent(text: str) -> int:
    return len(text) - len(text.lstrip())


def _is_name(text: str) -> bool:
    return not any(map(_VALUE.fullmatch, text.split()))


def remove_heading(table: Table, width: int, header: bool | None) -> list[str]:
    """Remove the titles and the header, and return the cells of the header."""
    if table.separator == " ":
        _align_header(table, width)
    count = _count_headings(table, width)
    has_header = count > 0 and len(table.rows[count - 1]) >= width
    if not has_header and (header or (header is None and _is_pandas_header(table, count))):
        count += 1
    if count >= len(table.rows):
        raise table.error(-1, "the file holds no row of numbers")
    if header is None and not count:
        _refuse_numbered_columns(table)
    heads_a_column = count == width == 1 and table.lines[1] == table.lines[0] + 1
    if header is None and heads_a_column and _WORD_AND_NUMBER.fullmatch(table.rows[0][0]):
        table.warn(0, f"{quoted(table.rows[0][0])} is taken for a header, not for an entry")
    _check_lines_below_header(table, count, width)
    table.headers = [cells for cells in table.rows[:count] if not _is_rule(cells)]
    table.header_line = table.lines[count - 1] if count else 0
    names = table.rows[count - 1] if count else []
    if count > 1 and _is_rule(names) and len(names) == len(table.rows[count - 2]) > 1:
        names = table.rows[count - 2]
    if len(names) == 1 and " " in names[0] and table.lines[count] > table.lines[count - 1] + 1:
        names = []  # Several words, set off by a blank line, are a title.
    del table.rows[:count], table.lines[:count]
    return ["" if _PANDAS_UNNAMED.fullmatch(name) else name for name in names]


def _is_pandas_header(table: Table, row: int) -> bool:
    """Whether this row has an empty corner above row labels, and names that look like numbers."""
    if row + 1 >= len(table.rows):
        return False
    (corner, *names), labels = table.rows[row], [cells[0] for cells in table.rows[row + 1 :]]
    if corner or not names or not names[0]:
        return False
    are_names = _counts(names, 0) or are_words(names)
    return are_words(labels) or (are_names and _counts(labels, 0, 1))


def _check_lines_below_header(table: Table, count: int, width: int) -> None:
    """Text between the header and the numbers may give units, or be a row without any number."""
    for row in range(1, count):
        above, cells = table.rows[row - 1], table.rows[row]
        is_header = len(above) == width and filled(above) >= max(width - 1, min(width, 2))
        if not is_header or _is_rule(cells):
            continue
        text = quoted(table.texts[table.lines[row]].strip())
        if not any(map(str.isalnum, "".join(cells))) and "".join(cells).strip("%$€£°"):
            raise table.error(row, f"{text} is neither a header nor a row of numbers")
        is_adjacent = table.lines[row] == table.lines[row - 1] + 1
        if is_adjacent and table.separator != " " and (width > 1 or " " not in above[0]):
            table.warn(row, f"{text} holds no number, and is skipped as part of the header")


def _refuse_numbered_columns(table: Table) -> None:
    """Refuse 0, 1, 2, ... above rows of decimals: pandas names columns so by default."""
    first, *others = table.rows
    cells = (cell for row in others for cell in row)
    if len(first) > 1 and _counts(first, 0) and others and all("." in cell for cell in cells):
        advice = "set the header option, header=True or False (--header, --no-header)"
        raise table.error(0, f"this line may number the columns or be data: {advice}")


def _has_unnamed_labels(table: Table, names: list[str]) -> bool:
    """Whether quoted labels stand before numbers under a header one cell short, as R writes."""
    labelled = (_QUOTED_LABEL.fullmatch(table.texts[line]) for line in table.lines)
    return len(names) == len(table.rows[0]) - 1 > 0 and all(labelled) and _are_labels(table, 0)


def remove_margins(table: Table, names: list[str], labels: bool | None) -> None:
    """Remove empty columns on the left and any column of row labels; check the widths."""
    is_told = bool(labels)
    if labels is None and _has_unnamed_labels(table, names):
        labels = True
    width = len(table.rows[0])
    header = names
    if table.separator == " " and all(names):
        names = []  # Split at spaces, a title cannot be told from the names of the columns.
    for row, cells in enumerate(table.rows):
        if len(cells) != width:
            cause = f"this row has {len(cells)} entries, but line {table.lines[0]} has {width}"
            raise table.error(row, cause)
    if len(names) > width and names[-1] and all(" " not in name for name in names):
        raise table.error(0, f"this row has {width} entries, but the header names {len(names)}")
    if labels is None and header and all(header) and table.lines[0] == table.header_line + 1:
        _warn_of_row_numbers(table, header)
    margin = 0
    while margin < width - 1 and not any(cells[margin] for cells in table.rows):
        margin += 1
    unnamed = len(list(takewhile(not_, names))) if len(names) == width and names[-1] else 0
    if labels is None and len(names) == width - 1 > 1:
        if _numbers_the_rows(table, 0):
            raise table.error(0, _UNNAMED_COLUMN)
    elif labels is None and len(names) == width and not names[margin]:
        if unnamed > margin + 1 or not _are_labels(table, margin):
            raise table.error(0, _UNNAMED_COLUMN)
        labels = True
    if labels and margin + 1 < width:  # One option serves a labelled matrix and a bare column.
        _refuse_totals(table, table.column(margin))
        table.has_labels, margin = True, margin + 1
        # pandas writes its own index before a column of names, and an index may have levels.
        while (
            is_told
            and margin + 1 < width
            and (margin < unnamed or not any(map(_NO_LABEL.fullmatch, table.column(margin))))
        ):
            _refuse_totals(table, table.column(margin))
            margin += 1
    table.margin = margin
    full = (width, width - 1) if table.has_labels else (width,)
    table.headers = [cells[margin - width :] for cells in table.headers if len(cells) in full]
    if margin:
        table.rows = [cells[margin:] for cells in table.rows]


def _refuse_totals(table: Table, labels: list[str]) -> None:
    """A row of totals would be fitted, or solved for, as if it were one more row of data."""
    for row, label in enumerate(labels):
        is_last = 0 < row == len(labels) - 1
        if _TOTAL.fullmatch(label) or (is_last and _SUMMARY.fullmatch(label)):
            cause = "seems to sum up other rows: remove it, or give it another label"
            raise table.error(row, f"the row {quoted(label)} {cause}")
        if is_last and _HINT_OF_TOTAL.search(label):
            table.warn(row, f"the row {quoted(label)} may sum up the others, and is read as data")


def _warn_of_row_numbers(table: Table, names: list[str]) -> None:
    """A column that counts the rows, and may have no name in the line above, may be an index."""
    width, above = len(table.rows[0]), table.texts[table.header_line]
    if table.separator == " ":
        is_short = len(above.split()) == width - 1
        is_short |= _indent(above) > _indent(table.texts[table.lines[0]]) + len(table.rows[0][0])
        if is_short and width > 1 and _numbers_the_rows(table, 0):
            table.warn(0, f"the first column is read as data, but may be labels: {_LABELS_OR_DATA}")
    elif len(names) == width - 1 > 1 and _numbers_the_rows(table, -1):
        table.warn(0, "the last column has no name and counts the rows, but is read as data")


def _numbers_the_rows(table: Table, column: int) -> bool:
    return len(table.rows) > 1 and _counts(table.column(column), 0, 1)


def _are_labels(table: Table, column: int) -> bool:
    """Whether the column holds words, or counts the rows from 0 or 1."""
    labels = table.column(column)
    return _counts(labels, 0, 1) or are_words(labels)


def are_words(cells: list[str]) -> bool:
    """Whether at least half are names or dates, or the last one labels a row of totals."""
    others = [cell for cell in cells if _NO_LABEL.fullmatch(cell)]
    return 2 * len(others) <= len(cells) or bool(_TOTAL.fullmatch(cells[-1]))


def _counts(cells: list[str], *starts: int) -> bool:
    return any(all(cell == str(at) for at, cell in enumerate(cells, start)) for start in starts)
