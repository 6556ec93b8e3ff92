"""The CSV reader: a table of numbers, as spreadsheets and scripts save it.

The separator, the decimal mark and the lines above the numbers are found from the content. Where
two readings would give different matrices, the file is refused and the message names the option
that decides.
"""

import csv
import re
from dataclasses import dataclass
from itertools import islice

from exactlp.core.display import quoted
from exactlp.core.errors import FormatError
from exactlp.core.matrix import Matrix
from exactlp.core.numerals import BadNumber, parse_many

_IGNORED_LINE = re.compile(r'[\s,;|]*|\s*#(?:\s.*)?|sep=.|""(?:[,;\t]"")+')
_QUOTED = re.compile(r'"[^"]*"')
_SEPARATING_TAB = re.compile(r"[^,;|\s] *\t\s*[^,;|\s]")
_GAP = re.compile(r"[\s,;|]+")
_WORD = re.compile(r"[^\W\d_]{3}")
_NUMBER_START = re.compile(r"\b\d")
# A number, or a failed attempt at one. A row of these is data, and must not pass for a header.
_VALUE = re.compile(
    r"\W*\d.*|[-+]?(?:nan|inf|infinity|∞)|n/?a|null|none|true|false|#[\w/]+[!?]|#n/?[av]|[-?]",
    re.IGNORECASE,
)
_SPOILT_ENTRY = re.compile(r"|[^\W\d]+\W+\d+[.,]\d+")
_MAYBE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_MAYBE_DECIMAL_COMMA = re.compile(r"[-+]?\d+(?:,\d+(?:[eE][-+]?\d+)?)?")
_PADDED_FRACTION = re.compile(r",0\d")
_GROUPED = re.compile(r"[-+]?\d{1,3}(?:[\s'\u2019]\d{3})+(?:[.,]\d*)?")
_SWAP_MARKS = str.maketrans(",.", ".,")


@dataclass
class _Table:
    """Rows of cells, and the line of the file on which each stands."""

    rows: list[list[str]]
    lines: list[int]
    source: str | None

    def error(self, row: int, cause: str) -> FormatError:
        return FormatError(cause, self.source, self.lines[row])


def parse_csv(
    text: str, source: str | None = None, *, decimal: str | None = None, header: bool | None = None
) -> Matrix:
    """Return the matrix in the text of a CSV file; `read_matrix` describes the options."""
    numbered = enumerate(text.replace("\N{MINUS SIGN}", "-").split("\n"), start=1)
    lines = {number: line for number, line in numbered if not _IGNORED_LINE.fullmatch(line)}
    if not lines:
        raise FormatError("the file holds no numbers", source)
    sample = _sample_line(list(lines.values()))
    separator = _find_separator(sample, decimal)
    table = _Table([_split(line, separator) for line in lines.values()], list(lines), source)
    names = _remove_heading(table, _filled(_split(sample, separator)), header)
    if separator == "," and decimal is None:
        _refuse_split_decimals(table, names, lines)
    # Split at spaces, a title cannot be told from the names of the columns.
    _remove_margins(table, [] if separator == " " else names)
    return _to_matrix(table, decimal or _find_decimal_mark(table, separator))


def _sample_line(lines: list[str]) -> str:
    """Return a whole line of data: not a title, a note, or a last line that is cut short."""
    wordless = (line for line in reversed(lines) if not _WORD.search(line))
    last_two = islice(filter(_NUMBER_START.search, wordless), 2)
    return max(last_two, key=lambda line: len(_GAP.findall(line.strip())), default=lines[-1])


def _find_separator(line: str, decimal: str | None) -> str:
    bare = _QUOTED.sub("0", line)
    if _SEPARATING_TAB.search(bare):
        return "\t"
    marks = ";| " if decimal == "," and '","' not in line else ";|, "
    # If there is one column, a comma in some other line must not pass as a decimal mark unasked.
    return next((mark for mark in marks if mark in bare.strip()), ";" if decimal == "," else ",")


def _split(line: str, separator: str) -> list[str]:
    """Return the cells of a line, without the empty ones at its end."""
    if separator == " ":
        line = line.replace("\t", " ")
    cells = list(map(str.strip, _unquoted_cells(line, separator)))
    if separator == " ":
        return [cell for cell in cells if cell] or [""]
    while len(cells) > 1 and not cells[-1]:
        cells.pop()
    return cells


def _unquoted_cells(line: str, separator: str) -> list[str]:
    if '"' not in line:
        return line.split(separator)
    try:
        reader = csv.reader(
            [line.strip(" ")], delimiter=separator, skipinitialspace=True, strict=True
        )
        return next(reader)
    except csv.Error:
        # The quotes stay in the cells: harmless in a title, and refused in a number.
        return line.split(separator)


def _filled(cells: list[str]) -> int:
    return len(cells) - cells.count("")


def _is_heading(cells: list[str], width: int) -> bool:
    """Tell a title or a header from a row of data, even from one with a typing error."""
    values = [cell for cell in cells if _VALUE.fullmatch(cell)]
    if not values:
        return True
    has_words = any(_WORD.search(cell) and (" " in cell or cell not in values) for cell in cells)
    return has_words and _filled(cells) != width


def _count_headings(rows: list[list[str]], width: int) -> int:
    count = 0
    while count < len(rows) and _is_heading(rows[count], width):
        count += 1
    # In a single column, a spoilt first entry looks much like one more heading.
    while count and width == 1 and _SPOILT_ENTRY.fullmatch(rows[count - 1][0]):
        count -= 1
    return count


def _remove_heading(table: _Table, width: int, header: bool | None) -> list[str]:
    """Remove the titles and the header, and return the cells of the header."""
    count = _count_headings(table.rows, width)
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


def _refuse_numbered_columns(table: _Table) -> None:
    """Refuse 0, 1, 2, ... above rows of decimals: pandas names columns so by default."""
    first, *others = table.rows
    counts_up = first == [str(column) for column in range(len(first))]
    if counts_up and len(first) > 1 and others and all("." in c for row in others for c in row):
        raise table.error(0, "this line may number the columns or be data: set the header option")


def _refuse_split_decimals(table: _Table, names: list[str], lines: dict[int, str]) -> None:
    """Refuse what may be one column with decimal commas, if anything speaks for that reading."""
    texts = [lines[number].strip() for number in table.lines]
    if len(names) > 1 or not all(map(_MAYBE_DECIMAL_COMMA.fullmatch, texts)):
        return
    split = [row for row, text in enumerate(texts) if "," in text]
    if split and (names or any(map(_PADDED_FRACTION.search, texts))):
        raise table.error(
            split[0],
            f"{quoted(texts[split[0]])} may be two numbers, or one with a decimal comma: "
            "set the decimal option to '.' or ','",
        )


def _remove_margins(table: _Table, names: list[str]) -> None:
    """Remove empty columns on the left and an unnamed column of row labels; check the widths."""
    width = len(table.rows[0])
    for row, cells in enumerate(table.rows):
        if len(cells) != width:
            cause = f"this row has {len(cells)} entries, but line {table.lines[0]} has {width}"
            raise table.error(row, cause)
    if len(names) > width and names[-1] and all(" " not in name for name in names):
        raise table.error(0, f"this row has {width} entries, but the header names {len(names)}")
    margin = 0
    while margin < width - 1 and not any(cells[margin] for cells in table.rows):
        margin += 1
    if len(names) == width and not names[margin]:
        _check_row_labels(table, margin)
        margin += 1
    if margin:
        table.rows = [cells[margin:] for cells in table.rows]


def _check_row_labels(table: _Table, column: int) -> None:
    """Refuse a column without a name unless it holds words, or counts the rows from 0 or 1."""
    labels = [cells[column] for cells in table.rows]
    counts = [str(count) for count in range(len(labels) + 1)]
    if labels not in (counts[:-1], counts[1:]) and any(map(_VALUE.fullmatch, labels)):
        raise table.error(
            0,
            "the first column has no name in the header, so it may be row labels or data: "
            "name it or remove it",
        )


def _find_decimal_mark(table: _Table, separator: str) -> str:
    """Return the mark of the first cell that can be read only one way, or else the usual one."""
    usual = "," if separator == ";" else "."
    doubtful = None
    for row, cells in enumerate(table.rows):
        for cell in cells:
            if "." not in cell and "," not in cell:
                continue
            if not _MAYBE_THOUSANDS.fullmatch(cell):
                return "," if cell.rfind(",") > cell.rfind(".") else "."
            if doubtful is None and usual not in cell:
                doubtful = table.error(
                    row,
                    f"{quoted(cell)} may have a decimal mark or a thousands separator: set the "
                    "decimal option to that mark, or remove the separators",
                )
    if doubtful:
        raise doubtful
    return usual


def _to_matrix(table: _Table, decimal: str) -> Matrix:
    shape = len(table.rows), len(table.rows[0])
    cells = [cell for row in table.rows for cell in row]
    # Swapping the marks leaves a comma, which no number has, wherever the other mark stood.
    words = [cell.translate(_SWAP_MARKS) for cell in cells] if decimal == "," else cells
    try:
        numerators, denominators = parse_many(words)
    except BadNumber as error:
        row, column = divmod(error.index, shape[1])
        cause = _explain(cells[error.index], decimal, str(error))
        raise table.error(row, f"column {column + 1}: {cause}") from None
    return Matrix.from_quotients(numerators.reshape(shape), denominators.reshape(shape))


def _explain(cell: str, decimal: str, cause: str) -> str:
    if not cell:
        return "the entry is empty"
    if decimal.translate(_SWAP_MARKS) in cell or _GROUPED.fullmatch(cell):
        return (
            f"{quoted(cell)} is not a number with the decimal mark '{decimal}' and no thousands "
            "separators"
        )
    return cause.replace(quoted(cell.translate(_SWAP_MARKS)), quoted(cell))
