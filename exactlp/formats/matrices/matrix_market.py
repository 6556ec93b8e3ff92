"""Matrix Market files, sparse or dense, and the SMS files of SpaSM and LinBox, which are sparse."""

import re
from dataclasses import dataclass

import numpy as np

from exactlp.core.display import quoted
from exactlp.core.errors import FormatError
from exactlp.core.limits import current_limits
from exactlp.core.matrix import Matrix, trusted_quotients, trusted_triplets
from exactlp.core.numbers import BadNumber, parse_many

BANNER = re.compile(r"\s*%%?[ \t]*MatrixMarket", re.IGNORECASE)
SMS_HEADER = re.compile(r"\s*+[0-9]++[ \t]++[0-9]++[ \t]++[MIRPmirp][ \t]*\n")

_SMS_END = re.compile(r"0\s+0\s+0(?:\.0*)?")
_MIRROR_SIGNS = {"general": 0, "symmetric": 1, "hermitian": 1, "skew-symmetric": -1}
_FIELDS = ("real", "double", "integer", "unsigned-integer", "rational", "pattern")
_COUNT = re.compile(r"\+?0*[0-9]{1,18}")
_COUNTS = re.compile(r"[0-9]+")


@dataclass(frozen=True)
class _Header:
    """What the banner and the size line declare."""

    is_coordinate: bool
    field: str
    mirror_sign: int
    shape: tuple[int, int]
    entries: int

    @property
    def width(self) -> int:
        """How many numbers stand on each line of data."""
        return 2 * self.is_coordinate + (self.field != "pattern")


def parse_matrix_market(text: str, source: str | None = None) -> Matrix:
    """Return the matrix in the text of a Matrix Market file."""
    lines = text.split("\n")
    banner = next(index for index, line in enumerate(lines) if line.strip())
    content = [index for index, line in enumerate(lines) if line.lstrip()[:1] not in "%"]
    try:
        kind = _parse_banner(lines[banner])
    except ValueError as error:
        raise FormatError(str(error), source, banner + 1) from None
    if not content:
        raise FormatError("the file is cut short: it has no size line", source, banner + 1)
    try:
        header = _parse_sizes(lines[content[0]], *kind)
    except ValueError as error:
        raise FormatError(str(error), source, content[0] + 1) from None
    try:
        return _parse_data([lines[index] for index in content[1:]], header)
    except BadNumber as error:
        raise FormatError(str(error), source, content[error.index + 1] + 1) from None


def parse_sms(text: str, source: str | None = None) -> Matrix:
    """Return the matrix in the text of an SMS file, whose entries end at the line `0 0 0`."""
    lines = text.split("\n")
    first, *content = (index for index, line in enumerate(lines) if line.strip())
    if not content or not _SMS_END.fullmatch(lines[content[-1]].strip()):
        ends = [index for index in content if _SMS_END.fullmatch(lines[index].strip())]
        cause = "there is text after" if ends else "the file is cut short: it lacks"
        line = (ends or content[-1:] or [first])[0] + 1
        raise FormatError(f"{cause} the closing line '0 0 0'", source, line)
    rows, columns, _ = lines[first].split()
    try:
        header = _parse_sizes(f"{rows} {columns} {len(content) - 1}", True, "rational", 0)
    except ValueError as error:
        raise FormatError(str(error), source, first + 1) from None
    try:
        return _parse_data([lines[index] for index in content[:-1]], header)
    except BadNumber as error:
        raise FormatError(str(error), source, content[error.index] + 1) from None


def _parse_banner(line: str) -> tuple[bool, str, int]:
    words = BANNER.sub("", line, count=1).lower().split()
    if len(words) != 4:
        raise ValueError("the banner must read '%%MatrixMarket matrix FORMAT FIELD SYMMETRY'")
    kind, layout, field, symmetry = words
    for what, word, known in (
        ("object", kind, ("matrix",)),
        ("format", layout, ("coordinate", "array")),
        ("field", field, _FIELDS),
        ("symmetry", symmetry, tuple(_MIRROR_SIGNS)),
    ):
        if word not in known:
            raise ValueError(f"the {what} {quoted(word)} is not supported, only {', '.join(known)}")
    if field == "pattern" and (layout == "array" or symmetry == "skew-symmetric"):
        raise ValueError("a pattern matrix has no values, so it cannot be array or skew-symmetric")
    return layout == "coordinate", field, _MIRROR_SIGNS[symmetry]


def _parse_sizes(line: str, is_coordinate: bool, field: str, mirror_sign: int) -> _Header:
    words = line.split()
    if len(words) != 2 + is_coordinate or not all(map(_COUNT.fullmatch, words)):
        expected = "rows, columns and entries" if is_coordinate else "rows and columns"
        raise ValueError(f"the size line must give the numbers of {expected}, not {quoted(line)}")
    rows, columns, *declared = (int(word[-18:]) for word in words)
    limit = current_limits().dimension
    if max(rows, columns) > limit:
        raise ValueError(
            f"the size {rows} x {columns} is past the dimension limit of {limit}; "
            "raise it with exactlp.limits(dimension=...)"
        )
    if mirror_sign and rows != columns:
        raise ValueError(f"a matrix with symmetry must be square, not {rows} x {columns}")
    stored = rows * (rows + mirror_sign) // 2 if mirror_sign else rows * columns
    entries = declared[0] if is_coordinate else stored
    return _Header(is_coordinate, field, mirror_sign, (rows, columns), entries)


def _parse_data(lines: list[str], header: _Header) -> Matrix:
    """Build the matrix from one entry a line; a BadNumber's index counts those lines."""
    _check_layout(lines, header)
    words = " ".join(lines).split()
    numerators, denominators = _parse_values(words, header)
    if not header.is_coordinate:
        return _array_matrix(numerators, denominators, header)
    rows = _parse_indices(words[0 :: header.width], header.shape[0], "row")
    columns = _parse_indices(words[1 :: header.width], header.shape[1], "column")
    _check_distinct(rows, columns, header)
    return _coordinate_matrix(rows, columns, numerators, denominators, header)


def _check_layout(lines: list[str], header: _Header) -> None:
    widths = np.fromiter(map(len, map(str.split, lines)), np.int64, len(lines))
    for index in np.flatnonzero(widths != header.width)[:1]:
        expected = ("one value", "a row and a column", "a row, a column and a value")
        raise BadNumber(
            f"expected {expected[header.width - 1]}, not {quoted(lines[index])}", int(index)
        )
    if len(lines) < header.entries:
        cause = f"the file is cut short: it has {len(lines)} of {header.entries} entries"
        raise BadNumber(cause, len(lines) - 1)
    if len(lines) > header.entries:
        cause = f"there are more entries than the {header.entries} that the header calls for"
        raise BadNumber(cause, header.entries)


def _parse_values(words: list[str], header: _Header) -> tuple[np.ndarray, np.ndarray]:
    if header.field == "pattern":
        ones = np.ones(header.entries, np.int64)
        return ones, ones
    values = words[header.width - 1 :: header.width]
    numerators, denominators = parse_many(values)
    if header.field.endswith("integer"):
        for index in np.flatnonzero(denominators != 1)[:1]:
            raise BadNumber(
                f"{quoted(values[index])} is not the integer that is declared", int(index)
            )
    return numerators, denominators


def _parse_indices(words: list[str], size: int, what: str) -> np.ndarray:
    """Return indices that count from 0."""
    if _COUNTS.fullmatch("".join(words)) and max(map(len, words), default=0) <= 18:
        indices = np.fromstring(" ".join(words), np.int64, sep=" ")
    else:
        indices = np.fromiter(map(_index_or_zero, words), np.int64)
    for index in np.flatnonzero((indices < 1) | (indices > size))[:1]:
        cause = f"the {what} index {quoted(words[index])} is not an integer from 1 to {size}"
        raise BadNumber(cause, int(index))
    return indices - 1


def _index_or_zero(word: str) -> int:
    return int(word[-18:]) if _COUNT.fullmatch(word) else 0


def _check_distinct(rows: np.ndarray, columns: np.ndarray, header: _Header) -> None:
    """Refuse an entry given twice: some programs add the two, and others keep the last."""
    major, minor = rows, columns
    if header.mirror_sign:
        major, minor = np.maximum(rows, columns), np.minimum(rows, columns)
    order = np.lexsort((minor, major))
    repeats = order[1:][(np.diff(major[order]) == 0) & (np.diff(minor[order]) == 0)]
    if repeats.size:
        index = repeats.min()
        how = ", itself or as its mirror image" if header.mirror_sign else ""
        raise BadNumber(
            f"the entry ({rows[index] + 1}, {columns[index] + 1}) was given before{how}", int(index)
        )


def _coordinate_matrix(
    rows: np.ndarray,
    columns: np.ndarray,
    numerators: np.ndarray,
    denominators: np.ndarray,
    header: _Header,
) -> Matrix:
    if header.mirror_sign < 0:
        for index in np.flatnonzero((rows == columns) & (numerators != 0))[:1]:
            raise BadNumber("the diagonal of a skew-symmetric matrix must be zero", int(index))
    mirrored = np.flatnonzero((rows != columns) & bool(header.mirror_sign))
    return trusted_triplets(
        header.shape,
        np.concatenate([rows, columns[mirrored]]),
        np.concatenate([columns, rows[mirrored]]),
        np.concatenate([numerators, header.mirror_sign * numerators[mirrored]]),
        np.concatenate([denominators, denominators[mirrored]]),
    )


def _array_matrix(numerators: np.ndarray, denominators: np.ndarray, header: _Header) -> Matrix:
    """Arrange entries that are listed column by column, from the diagonal down under symmetry."""
    if not header.mirror_sign:
        return trusted_quotients(
            numerators.reshape(header.shape, order="F"),
            denominators.reshape(header.shape, order="F"),
        )
    columns, rows = np.triu_indices(header.shape[0], k=int(header.mirror_sign < 0))
    above = np.zeros(header.shape, numerators.dtype)
    below = np.ones(header.shape, denominators.dtype)
    above[columns, rows], above[rows, columns] = header.mirror_sign * numerators, numerators
    below[columns, rows] = below[rows, columns] = denominators
    return trusted_quotients(above, below)
