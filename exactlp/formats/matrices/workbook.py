"""Excel workbooks (.xlsx). A sheet becomes tab-separated text, which is then read like CSV."""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import closing
from typing import TYPE_CHECKING

from exactlp.core.display import quoted
from exactlp.core.errors import ExactLPError, FormatError
from exactlp.core.limits import current_limits, require_size
from exactlp.core.process.deadline import checkpoint
from exactlp.formats.matrices.table import TableOptions
from exactlp.formats.text import allowed_size, too_large, warn

if TYPE_CHECKING:
    from openpyxl import Workbook

_NUMBER = re.compile(r"[-+.\u2212]*[0-9][-+0-9.,/eE]*")
_SEPARATORS = str.maketrans('\t\n\r"', "   '")
_NOT_CALCULATED = re.compile(
    rb"""calcPr\s[^<>]{0,999}(?:fullCalcOnLoad=["'](?:1|true)|calcOnSave=["'](?:0|false))"""
)
_TEXT_WITHOUT_VALUE = re.compile(rb't="str"[^<>]{0,999}><f\b[^<]*+(?:</f>)?</c>')
_BITS_PER_EMPTY_CELL = 512  # What its place takes on the way to the matrix.


def sheet_text(content: bytes, source: str, options: TableOptions) -> str:
    """The chosen sheet, or else the first that holds a number. Line n is its row n."""
    try:
        _check_archive(content)
        with closing(_open(content, formulas=True)) as book:
            title = _choose_sheet(book, options.sheet, source)
            rows = list(_rows(book, title))
        if any(_is_formula(cell) for cells in rows for cell in cells):
            with closing(_open(content, formulas=False)) as book:
                rows = _with_values(rows, book, title, content)
    except (ExactLPError, MemoryError, Warning):
        raise
    except Exception as error:  # openpyxl lets through whatever a damaged part causes.
        raise FormatError(f"this workbook is damaged: {quoted(str(error))}") from None
    mark = options.decimal or "."
    return "".join("\t".join(_cell_text(cell, mark) for cell in cells) + "\n" for cells in rows)


def _check_archive(content: bytes) -> None:
    """A part is never unpacked past the size that it declares."""
    parts = zipfile.ZipFile(io.BytesIO(content)).infolist()
    if not any(
        part.filename.startswith("xl/") and part.filename.endswith(".xml") for part in parts
    ):
        raise FormatError("this zip archive is no .xlsx workbook: save it as one, or as CSV")
    if sum(part.file_size for part in parts) > (allowed := allowed_size(len(content))):
        raise FormatError(too_large(allowed))
    if any(part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for part in parts):
        raise FormatError("this workbook is damaged: it is compressed as no workbook is")


def _open(content: bytes, formulas: bool) -> "Workbook":
    try:
        from openpyxl import load_workbook
    except ImportError:
        raise FormatError('.xlsx workbooks need openpyxl: pip install "exactlp[xlsx]"') from None
    file = io.BytesIO(content)
    return load_workbook(file, read_only=True, data_only=not formulas, keep_links=False)


def _choose_sheet(book: "Workbook", wanted: str | None, source: str) -> str:
    titles = [sheet.title for sheet in book.worksheets]
    if wanted is not None:
        if wanted not in titles:
            raise FormatError(f"there is no sheet {quoted(wanted)}, only {quoted(titles)}")
        return wanted
    used = (title for title in titles if any(map(_has_number, _rows(book, title))))
    if (first := next(used, None)) is None:
        raise FormatError("the workbook holds no numbers")
    if next(used, None):
        warn(f"of several sheets, {quoted(first)} is read; choose with sheet= (--sheet)", source)
    return first


def _rows(book: "Workbook", title: str) -> Iterator[list[object]]:
    """The cells of each row up to its last value. A few bytes can place one very far out."""
    sheet, bits, most = book[title], 0, current_limits().dimension
    sheet.reset_dimensions()  # Some writers state the size wrongly.
    for number, cells in enumerate(sheet.iter_rows(values_only=True), 1):
        if number > min(most, 2**20):
            raise FormatError(f"the sheet is past the limit of {number - 1} rows")
        if not cells:
            yield []
            continue
        checkpoint()
        filled = [at for at, cell in enumerate(cells) if cell is not None]
        bits += _BITS_PER_EMPTY_CELL * (len(cells) - len(filled))
        bits += 8 * sum(len(cells[at]) for at in filled if isinstance(cells[at], str))
        require_size(bits, "the sheet")  # One long string may be shared by every cell.
        yield list(cells[: filled[-1] + 1]) if filled else []


def _has_number(cells: list[object]) -> bool:
    return any(_is_formula(cell) or _NUMBER.fullmatch(str(cell).strip()) for cell in cells)


def _is_formula(cell: object) -> bool:
    return cell.startswith("=") if isinstance(cell, str) else "Formula" in type(cell).__name__


def _with_values(
    formulas: list[list[object]], book: "Workbook", title: str, content: bytes
) -> list[list[object]]:
    """A workbook stores each formula's last value. A script leaves none, or 0 in its place."""
    # openpyxl tells neither whether a workbook is calculated, nor an empty text from no value.
    doubts_zero = _holds(content, "xl/workbook", _NOT_CALCULATED)
    trusts_empty_text = not _holds(content, "xl/worksheets/", _TEXT_WITHOUT_VALUE)
    sheet, rows = book[title], []
    sheet.reset_dimensions()
    for number, (written, cells) in enumerate(zip(formulas, sheet.iter_rows(), strict=True), 1):
        checkpoint()
        for at, (formula, cell) in enumerate(zip(written, cells, strict=False)):
            if cell.value is None:
                is_stored = cell.data_type == "str" and trusts_empty_text
            else:
                is_stored = cell.value != 0 or not doubts_zero
            if not is_stored and _is_formula(formula):
                cause = "no stored value" + ", only a 0 in its place" * (cell.value is not None)
                advice = "open the workbook in a spreadsheet, recalculate it and save it"
                message = f"column {at + 1}: the formula has {cause}; {advice}"
                raise FormatError(message, line=number)
        rows.append([cell.value for cell in cells[: len(written)]])
    require_size(8 * sum(len(v) for row in rows for v in row if isinstance(v, str)), "the sheet")
    return rows


def _holds(content: bytes, prefix: str, pattern: re.Pattern[bytes]) -> bool:
    archive = zipfile.ZipFile(io.BytesIO(content))
    parts = (name for name in archive.namelist() if name.startswith(prefix))
    return any(pattern.search(archive.read(name)) for name in parts)


def _cell_text(cell: object, mark: str) -> str:
    """A spreadsheet holds a typed 0.1 as the nearest double, whose shortest decimal is 0.1."""
    if isinstance(cell, float):
        return repr(cell).replace(".", mark)
    return "" if cell is None else str(cell).translate(_SEPARATORS)
