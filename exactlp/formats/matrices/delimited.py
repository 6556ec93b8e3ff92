"""The CSV reader: a table of numbers, as spreadsheets and scripts save it.

The separator, the decimal mark and the lines above the numbers are found from the content. Where
two readings would give different matrices, the file is refused and the message names the option
that decides.
"""

import csv
import re
from contextlib import suppress
from itertools import islice, pairwise

import numpy as np

from exactlp.core.display import quoted
from exactlp.core.errors import FormatError, InputError
from exactlp.core.limits import current_limits
from exactlp.core.matrix import Matrix, trusted_quotients
from exactlp.core.numbers import BadNumber, parse_many
from exactlp.formats.matrices.table import (
    HEADER_HINT,
    LABELS_HINT,
    WORD,
    Numbers,
    Table,
    TableOptions,
    are_words,
    filled,
    remove_heading,
    remove_margins,
)
from exactlp.formats.text import warn

_IGNORED_LINE = re.compile(r'[\s,;|]*|\s*#(?:\s.*)?|"?sep=."?|""(?:[,;\t]"")+')
_DECLARED_SEPARATOR = re.compile(r'\s*"?sep=([,;|\t])"?\n')
_QUOTED = re.compile(r'"[^"]*"')
_COMMENT_OR_QUOTED_CELL = re.compile(
    r'^[ \t]*+# .*|(?:^|(?<=[,;|\t])|(?<=" )) *+"(?:[^"]++|"")*+"(?=[,;|\s])', re.MULTILINE
)
_SEPARATING_TAB = re.compile(r"[^,;|\s] *\t\s*[^,;|\s]")
_DIGITS = re.compile(r"[0-9]+")
_GAP = re.compile(r"[\s,;|]+")
_NUMBER_START = re.compile(r"\b\d")
_MAYBE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_MAYBE_DECIMAL_COMMA = re.compile(r"[-+]?\d+(?:,\d+(?:[eE][-+]?\d+)?)?")
_PADDED_FRACTION = re.compile(r",0\d")
_GROUPED = re.compile(r"[-+]?\d{1,3}(?:[\s'\u2019]\d{3})+(?:[.,]\d*)?")
_COMMA_GROUPED = re.compile(r"[-+]?\d{1,3}(?:,\d{3})*(?:\.\d*)?")
_POINT_GROUPED = re.compile(r"[-+]?\d{1,3}(?:\.\d{3})*,\d+")
_MIXED_FRACTION = re.compile(r"[-+]?\d+ \d+/\d+")
_FEWEST_SUMMED = 3
_SWAP_MARKS = str.maketrans(",.", ".,")


def parse_csv(text: str, source: str, options: TableOptions, separator: str = "") -> Numbers:
    """Return the numbers in the text of a CSV file; `read_matrix` describes the options."""
    every_line = _split_lines(text.replace("\N{MINUS SIGN}", "-"))
    numbered = enumerate(every_line, start=1)
    lines = {
        number: line for number, line in numbered if line and not _IGNORED_LINE.fullmatch(line)
    }
    if not lines:
        raise FormatError("the file holds no numbers", source)
    _refuse_long_numbers(lines, source)
    sample = _sample_line(list(lines.values()))
    if declared := _DECLARED_SEPARATOR.match(text):
        separator = declared[1]
    decimal, is_known = options.decimal, bool(separator)
    separator = separator or _find_separator(sample, decimal)
    rows = [_split(line, separator) for line in lines.values()]
    table = Table(rows, list(lines), lines, separator, source)
    names = remove_heading(table, filled(_split(sample, separator)), options.header)
    if separator == "," and decimal is None and not is_known:
        _refuse_split_decimals(table, names)
    if separator == " ":
        _refuse_split_thousands(table, names)
    remove_margins(table, names, options.labels)
    gaps = _find_gaps(table, names, every_line)
    matrix = _to_matrix(table, decimal or _find_decimal_mark(table))
    if table.has_labels and _ends_in_sums(matrix):
        table.warn(-1, "this row is the sum of those above it, and is read as data")
    return Numbers(matrix, tuple(table.headers), gaps)


def _split_lines(text: str) -> list[str]:
    """A line end in a quoted cell becomes a space. Comments keep the lines' numbers as they are."""
    if '"' not in text or not any(line.count('"') % 2 for line in text.split("\n")):
        return text.split("\n")
    marked = _COMMENT_OR_QUOTED_CELL.sub(lambda cell: cell[0].replace("\n", "\0"), text)
    lines = []
    for line in marked.split("\n"):
        lines += ["#"] * line.count("\0") + [line.replace("\0", " ")]
    return lines


def _find_gaps(table: Table, names: list[str], every_line: list[str]) -> tuple[int, ...]:
    """Return the rows below an empty line. In a single column, that may be an entry left out."""
    lines = table.lines
    if lines[-1] - (table.header_line or lines[0] - 1) == len(lines):
        return ()
    empty = [
        next((at for at in range(above + 1, line) if "#" not in every_line[at - 1]), 0)
        for above, line in pairwise([table.header_line or lines[0], *lines])
    ]
    if len(lines) > 1 and all(empty[1:]) and (len(lines) > 3 or empty[0]):
        steps = {line - above for above, line in pairwise(lines)}
        if len(steps) == 1:
            return ()  # The file is double-spaced.
    is_column = len(table.rows[0]) == 1 and not table.has_labels
    gaps = tuple(row for row, line in enumerate(empty) if line and (row or (is_column and names)))
    if is_column and gaps:
        warn(
            "this line is empty and is skipped, but an entry may be missing",
            table.source,
            empty[gaps[0]],
        )
    return gaps


def _ends_in_sums(matrix: Matrix) -> bool:
    """Whether the last of several rows is the sum of the others, as a spreadsheet rounds it."""
    if len(matrix) < _FEWEST_SUMMED + 1:
        return False
    with suppress(InputError, OverflowError), np.errstate(all="ignore"):
        values = matrix.to_numpy()
        return bool(values[-1].any()) and np.allclose(values[:-1].sum(axis=0), values[-1], 1e-12, 0)
    return False


def _refuse_long_numbers(lines: dict[int, str], source: str | None) -> None:
    """Apply the limit on digits before the search for the layout spends time on them."""
    limit = current_limits().digits
    for number, line in lines.items():
        if len(line) > limit and max(map(len, _DIGITS.findall(line)), default=0) > limit:
            raise FormatError(
                f"a number is longer than the limit of {limit} digits", source, number
            )


def _sample_line(lines: list[str]) -> str:
    """Return a whole line of data: not a title, a note, or a last line that is cut short."""
    wordless = (line for line in reversed(lines) if not WORD.search(line))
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


def _refuse_split_decimals(table: Table, names: list[str]) -> None:
    """Refuse what may be one column with decimal commas, if anything speaks for that reading."""
    texts = table.row_texts()
    forms = (_MAYBE_DECIMAL_COMMA, _COMMA_GROUPED, _POINT_GROUPED)
    if len(names) > 1 or not any(all(map(form.fullmatch, texts)) for form in forms):
        return
    split = [row for row, text in enumerate(texts) if "," in text]
    if split and (names or any(map(_PADDED_FRACTION.search, texts))):
        if not all(map(_MAYBE_DECIMAL_COMMA.fullmatch, texts)):
            cause = "may be several numbers, or one with thousands separators: remove those, or "
            cause += "set the decimal option to '.' if the commas separate columns"
            raise table.error(split[0], f"{quoted(texts[split[0]])} {cause}")
        raise table.error(
            split[0],
            f"{quoted(texts[split[0]])} may be two numbers, or one with a decimal comma: "
            "set the decimal option to '.' or ','",
        )


def _refuse_split_thousands(table: Table, names: list[str]) -> None:
    """Refuse what may be one column of numbers such as 1 000, or 1 200 under one heading."""
    texts = table.row_texts()
    if not any(all(map(form.fullmatch, texts)) for form in (_GROUPED, _MIXED_FRACTION)):
        return
    for row, text in enumerate(texts):
        if " 0" in text or (names and len(names) != len(table.rows[row])):
            advice = "remove the spaces, or put commas between the columns"
            raise table.error(row, f"{quoted(text)} may be one number or several: {advice}")
    if names and WORD.search(" ".join(names)):
        table.warn(0, f"{quoted(texts[0])} is read as several numbers, not as one with a space")


def _find_decimal_mark(table: Table) -> str:
    """Return the mark of the first cell that can be read only one way, or else the usual one."""
    usual = "," if table.separator == ";" else "."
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


def _to_matrix(table: Table, decimal: str) -> Matrix:
    shape = len(table.rows), len(table.rows[0])
    cells = [cell for row in table.rows for cell in row]
    # Swapping the marks leaves a comma, which no number has, wherever the other mark stood.
    words = [cell.translate(_SWAP_MARKS) for cell in cells] if decimal == "," else cells
    try:
        numerators, denominators = parse_many(words)
    except BadNumber as error:
        row, column = divmod(error.index, shape[1])
        cause = _explain(cells[error.index], decimal, str(error))
        if "limit" not in cause:
            cause += _hint(table, row, column)
        raise table.error(row, f"column {table.margin + column + 1}: {cause}") from None
    return trusted_quotients(numerators.reshape(shape), denominators.reshape(shape))


def _hint(table: Table, row: int, column: int) -> str:
    """The option that would take this cell for a name."""
    is_label = column == 0 and len(table.rows[0]) > 1 and are_words(table.column(0))
    hints = [HEADER_HINT] * (row == 0 and not table.headers and len(table.rows) > 1)
    return "".join(f"; {hint}" for hint in hints + [LABELS_HINT] * is_label)


def _explain(cell: str, decimal: str, cause: str) -> str:
    if not cell:
        return "the entry is empty"
    if decimal.translate(_SWAP_MARKS) in cell or _GROUPED.fullmatch(cell):
        return (
            f"{quoted(cell)} is not a number with the decimal mark '{decimal}' and no thousands "
            "separators"
        )
    return cause.replace(quoted(cell.translate(_SWAP_MARKS)), quoted(cell))
