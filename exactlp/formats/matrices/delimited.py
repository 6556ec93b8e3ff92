"""The CSV reader: a table of numbers, as spreadsheets and scripts save it.

The separator, the decimal mark and the lines above the numbers are found from the content. Where
two readings would give different matrices, the file is refused and the message names the option
that decides.
"""

import csv
import re
from itertools import islice

from exactlp.core.display import quoted
from exactlp.core.errors import FormatError
from exactlp.core.limits import current_limits
from exactlp.core.matrix import Matrix, trusted_quotients
from exactlp.core.numbers import BadNumber, parse_many
from exactlp.formats.matrices.table import WORD, Table, filled, remove_heading, remove_margins

_IGNORED_LINE = re.compile(r'[\s,;|]*|\s*#(?:\s.*)?|"?sep=."?|""(?:[,;\t]"")+')
_DECLARED_SEPARATOR = re.compile(r'\s*"?sep=([,;|\t])"?\n')
_QUOTED = re.compile(r'"[^"]*"')
_SEPARATING_TAB = re.compile(r"[^,;|\s] *\t\s*[^,;|\s]")
_DIGITS = re.compile(r"[0-9]+")
_GAP = re.compile(r"[\s,;|]+")
_NUMBER_START = re.compile(r"\b\d")
_MAYBE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_MAYBE_DECIMAL_COMMA = re.compile(r"[-+]?\d+(?:,\d+(?:[eE][-+]?\d+)?)?")
_PADDED_FRACTION = re.compile(r",0\d")
_GROUPED = re.compile(r"[-+]?\d{1,3}(?:[\s'\u2019]\d{3})+(?:[.,]\d*)?")
_SWAP_MARKS = str.maketrans(",.", ".,")


def parse_csv(
    text: str, source: str | None = None, *, decimal: str | None = None, header: bool | None = None
) -> Matrix:
    """Return the matrix in the text of a CSV file; `read_matrix` describes the options."""
    numbered = enumerate(text.replace("\N{MINUS SIGN}", "-").split("\n"), start=1)
    lines = {
        number: line for number, line in numbered if line and not _IGNORED_LINE.fullmatch(line)
    }
    if not lines:
        raise FormatError("the file holds no numbers", source)
    _refuse_long_numbers(lines, source)
    sample = _sample_line(list(lines.values()))
    declared = _DECLARED_SEPARATOR.match(text)
    separator = declared[1] if declared else _find_separator(sample, decimal)
    rows = [_split(line, separator) for line in lines.values()]
    table = Table(rows, list(lines), lines, separator, source)
    names = remove_heading(table, filled(_split(sample, separator)), header)
    if separator == "," and decimal is None and not declared:
        _refuse_split_decimals(table, names)
    if separator == " ":
        _refuse_split_thousands(table)
    remove_margins(table, names)
    return _to_matrix(table, decimal or _find_decimal_mark(table))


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
    if len(names) > 1 or not all(map(_MAYBE_DECIMAL_COMMA.fullmatch, texts)):
        return
    split = [row for row, text in enumerate(texts) if "," in text]
    if split and (names or any(map(_PADDED_FRACTION.search, texts))):
        raise table.error(
            split[0],
            f"{quoted(texts[split[0]])} may be two numbers, or one with a decimal comma: "
            "set the decimal option to '.' or ','",
        )


def _refuse_split_thousands(table: Table) -> None:
    """Refuse what may be one column of numbers such as 1 000."""
    texts = table.row_texts()
    if all(map(_GROUPED.fullmatch, texts)):
        for row in (row for row, text in enumerate(texts) if " 0" in text):
            cause = "may be one number or several: remove the spaces, or the leading zeros"
            raise table.error(row, f"{quoted(texts[row])} {cause}")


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
        raise table.error(row, f"column {column + 1}: {cause}") from None
    return trusted_quotients(numerators.reshape(shape), denominators.reshape(shape))


def _explain(cell: str, decimal: str, cause: str) -> str:
    if not cell:
        return "the entry is empty"
    if decimal.translate(_SWAP_MARKS) in cell or _GROUPED.fullmatch(cell):
        return (
            f"{quoted(cell)} is not a number with the decimal mark '{decimal}' and no thousands "
            "separators"
        )
    return cause.replace(quoted(cell.translate(_SWAP_MARKS)), quoted(cell))
