"""Matrix files: Matrix Market or CSV, told apart by their content."""

import re

from exactlp.core.errors import FormatError, require_choice
from exactlp.core.matrix import Matrix
from exactlp.formats.matrices.delimited import parse_csv
from exactlp.formats.matrices.matrix_market import BANNER, parse_matrix_market
from exactlp.formats.text import Source, read_text

_MATRIX_MARKET_NAME = re.compile(r"\.mtx(?:\.\w+)?$", re.IGNORECASE)
_MATRIX_MARKET_TRACE = re.compile(r"^[ \t]*%|MatrixMarket", re.MULTILINE)


def read_matrix(
    path: Source,
    *,
    decimal: str | None = None,
    header: bool | None = None,
    encoding: str | None = None,
) -> Matrix:
    """Read a Matrix Market or CSV file exactly; `"-"` is standard input.

    The file may be compressed with gzip, bzip2 or xz. A coordinate file gives a sparse matrix.
    The options settle what a CSV file leaves open: `decimal` is the decimal mark, `"."` or `","`,
    and `header` says whether the first row names the columns even though it looks like numbers.
    """
    if decimal is not None:
        require_choice("decimal", decimal, (".", ","))
    text, source = read_text(path, encoding)
    if BANNER.match(text):
        return parse_matrix_market(text, source)
    if _has_lost_its_banner(text, source):
        raise FormatError("a Matrix Market file must start with '%%MatrixMarket'", source, 1)
    return parse_csv(text, source, decimal=decimal, header=header)


def _has_lost_its_banner(text: str, source: str) -> bool:
    """Whether this is Matrix Market data, whose triplets would pass for a table of 3 columns."""
    last_line = text.rstrip().rpartition("\n")[2]
    if "," in last_line or ";" in last_line:
        return False
    return bool(_MATRIX_MARKET_NAME.search(source) or _MATRIX_MARKET_TRACE.search(text))
