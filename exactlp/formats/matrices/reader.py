"""Matrix files: Matrix Market, SMS, CSV or a workbook, told apart by their content."""

import re

import numpy as np

from exactlp.core.display import quoted
from exactlp.core.errors import FormatError, InputError, require_choice
from exactlp.core.matrix import Matrix, trusted_matrix
from exactlp.core.vector import Vector
from exactlp.formats.matrices.delimited import parse_csv
from exactlp.formats.matrices.matrix_market import (
    BANNER,
    SMS_HEADER,
    parse_matrix_market,
    parse_sms,
)
from exactlp.formats.matrices.table import Numbers, TableOptions
from exactlp.formats.matrices.workbook import sheet_text
from exactlp.formats.text import ZIP_SIGNATURE, Source, as_text, read_content, reading

_MATRIX_MARKET_NAME = re.compile(r"\.mtx(?:\.\w+)?$", re.IGNORECASE)
_SMS_NAME = re.compile(r"\.sms(?:\.(?:gz|bz2|xz))?$", re.IGNORECASE)
_MATRIX_MARKET_TRACE = re.compile(r"^[ \t]*%|MatrixMarket", re.MULTILINE)


def read_matrix(
    path: Source,
    *,
    decimal: str | None = None,
    header: bool | None = None,
    labels: bool | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> Matrix:
    """Read a Matrix Market, SMS or CSV file, or an .xlsx workbook, exactly.

    The content decides the format, and the layout of a table: its separator, titles, header and
    row labels. Where it allows two readings, the error names the option that decides.

    Parameters
    ----------
    path : path or open file
        It may be compressed with gzip, bzip2 or xz. "-" is standard input.
    decimal : {".", ","}, optional
        The decimal mark of a table.
    header : bool, optional
        Whether a first row that looks like numbers names the columns.
    labels : bool, optional
        Whether the first column holds row labels, and is left out.
    sheet : str, optional
        The sheet of a workbook; by default, the first that holds a number.
    encoding : str, optional
        The text encoding of a file that has no byte-order mark.

    Returns
    -------
    Matrix
        It is sparse if the file lists its entries by position.

    Raises
    ------
    FormatError
        If the file is malformed, ambiguous or past one of the `limits`. A workbook needs the
        extra ``exactlp[xlsx]``.

    See Also
    --------
    read : Read a linear program.

    Examples
    --------
    >>> import io
    >>> import exactlp as xl
    >>> xl.read_matrix(io.StringIO("width;height\\n0,1;2\\n-3;1/3\\n"))
    Matrix([[1/10, 2], [-3, 1/3]])
    >>> xl.read_matrix(io.StringIO("name,a,b\\nann,1,2\\n"), labels=True)
    Matrix([[1, 2]])
    """
    return read_numbers(path, TableOptions(decimal, header, labels, sheet), encoding).matrix


def read_numbers(path: Source, options: TableOptions, encoding: str | None = None) -> Numbers:
    """The matrix in a file, with what a table says about it."""
    if options.decimal is not None:
        require_choice("decimal", options.decimal, (".", ","))
    content, source = read_content(path)
    if isinstance(content, bytes) and content.startswith(ZIP_SIGNATURE):
        with reading(source):
            return parse_csv(sheet_text(content, source, options), source, options, "\t")
    text = as_text(content, encoding, source)
    del content
    with reading(source):
        if BANNER.match(text):
            return Numbers(parse_matrix_market(text, source))
        if SMS_HEADER.match(text):
            return Numbers(parse_sms(text, source))
        if _SMS_NAME.search(source):  # Its triplets would pass for a table of 3 columns.
            raise FormatError("an SMS file must start with 'ROWS COLUMNS M'", source, 1)
        if _has_lost_its_banner(text, source):
            raise FormatError("a Matrix Market file must start with '%%MatrixMarket'", source, 1)
        return parse_csv(text, source, options)


def split_target(table: Numbers, target: str) -> tuple[Matrix, Vector, list[str] | None]:
    """The other columns, the one of this name or number from 1, and the others' names if any."""
    width, target = table.matrix.shape[1], target.replace("\n", " ")  # As in a header's cell.
    names = next((names for names in table.headers if target in names), None)
    if names is not None and names.count(target) > 1:
        raise InputError(f"the table has several columns named {quoted(target)}")
    if names is not None:
        column = names.index(target)
    elif target.isascii() and target.isdigit() and len(target) < 19 and 1 <= int(target) <= width:
        column, names = int(target) - 1, table.headers[0] if table.headers else None
    else:
        known = f"are {quoted(', '.join(table.headers[0]))}" if table.headers else "have no names"
        advice = f"its columns {known}, and a number from 1 to {width} serves too"
        raise InputError(f"the table has no column {quoted(target)}: {advice}")
    if width == 1:
        raise InputError("the table has no column besides the target")
    others = [at for at in range(width) if at != column]
    entries = table.matrix.numerators
    rest = entries[:, others] if isinstance(entries, np.ndarray) else entries.take(None, others)
    matrix = trusted_matrix(rest, table.matrix.denominators)
    return matrix, table.matrix[:, column], names and [names[at] for at in others]


def _has_lost_its_banner(text: str, source: str) -> bool:
    """Whether this is Matrix Market data, whose triplets would pass for a table of 3 columns."""
    last_line = text.rstrip().rpartition("\n")[2]
    if "," in last_line or ";" in last_line:
        return False
    return bool(_MATRIX_MARKET_NAME.search(source) or _MATRIX_MARKET_TRACE.search(text))
