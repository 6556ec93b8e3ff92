"""The COLUMNS section, which is most of an MPS file and so is read a block at a time."""

import re

import numpy as np

from exactlp.core.display import quoted
from exactlp.core.errors import FormatError
from exactlp.core.numbers import BadNumber
from exactlp.formats.draft import OBJECTIVE, Draft, refusal, unsupported
from exactlp.formats.mps.sections import Record, Section, split_lines
from exactlp.formats.words import Words

_MARKER = re.compile(r"'?MARKER'? '?(INT|SOS)(ORG|END)'?", re.IGNORECASE)
_MARKER_AT_END = re.compile(r"(?m)[GgDd](?<=(?i:ORG|END))'?[^\S\n]*$")  # Quick to search for.
_COMMENT = re.compile(r"\$(?<=\s\$)")
_NUMBER_START = re.compile(r"[+-]?\.?[0-9]")


def without_comment(record: Record, pairs_from: int, rows: dict[str, int]) -> Record:
    """Drop a comment that begins with `$` where a further row's name could stand."""
    for at in range(pairs_from + 2, len(record), 2):
        if record[at].startswith("$") and record[at] not in rows:
            is_pair = len(record) == at + 2 and _NUMBER_START.match(record[-1])
            return record if is_pair and record[at] != "$" else record[:at]
    return record


def unknown_row(name: str, line: int) -> FormatError:
    """The error for a row that ROWS does not declare."""
    return refusal(f"unknown row {quoted(name)}: it is not in ROWS", line)


class ColumnReader:
    """Reads coefficients into a draft, and notes the line of each column marked as integer."""

    def __init__(self, draft: Draft, rows: dict[str, int]) -> None:
        self.integers: dict[int, int] = {}
        self._draft = draft
        self._rows = rows
        self._marker_lines = [0]
        self._marked = [False]  # Whether the columns below each of those lines are integer.
        self._last_name = ""
        self._places: list[np.ndarray] = []

    def read(self, section: Section, fixed: bool) -> None:
        """Read the section. In the fixed layout, a line without a name continues the column."""
        for first, text in section.blocks():
            if fixed or ("$" in text and _COMMENT.search(text)):
                records = enumerate(split_lines(section.keyword, text, first, fixed), first)
                words = Words.join([self._tidy(record, line) for line, record in records])
            else:
                words = Words.split(self._without_markers(text, first))
            self._read_block(words, first)
        if self._places:
            self._refuse_repeats(*np.concatenate(self._places, axis=1))

    def _take_marker(self, record: Record, line: int) -> bool:
        """Whether the record is a marker, which is then noted."""
        marker = record[-1][-1:] in "'GgDd" and _MARKER.fullmatch(" ".join(record[-2:]))
        if not marker:
            return False
        if marker[1].upper() == "SOS":
            raise unsupported("SOS constraints", line)
        self._marker_lines.append(line)
        self._marked.append(marker[2].upper() == "ORG")
        return True

    def _without_markers(self, text: str, first: int) -> str:
        """Free text with its markers made blank lines, so that it can be split all at once."""
        if not (self._marked[-1] or "'" in text or "MARKER" in text):
            return text
        kept, start, line, counted = [], 0, first, 0
        for end in (match.end() for match in _MARKER_AT_END.finditer(text)):
            line, counted = line + text.count("\n", counted, end), end
            line_start = text.rfind("\n", 0, end) + 1
            if self._take_marker(text[line_start:end].split(), line):
                kept.append(text[start:line_start])
                start = end
        return "".join([*kept, text[start:]])

    def _tidy(self, record: Record, line: int) -> Record:
        """The record with only a name and coefficients left in it."""
        if not record or self._take_marker(record, line):
            return []
        self._last_name = record[0] = record[0] or self._last_name
        if not all(record):
            raise refusal("the name of a column or row is missing", line)
        return without_comment(record, 1, self._rows)

    def _read_block(self, words: Words, first: int) -> None:
        line_starts = np.concatenate(([0], np.flatnonzero(words.line_feeds()) + 1))
        counts = np.diff(line_starts, append=len(words) + 1) - 1
        malformed = (counts != 0) & (counts != 3) & (counts != 5)
        if malformed.any():
            at = int(np.argmax(malformed))
            found = quoted(words.text(line_starts[at], line_starts[at] + counts[at] - 1))
            message = f"expected a column and one or two pairs of row and value, not {found}"
            raise refusal(message, first + at)
        line_of_pair = np.repeat(np.arange(len(counts)), counts // 2)
        name_at = line_starts[line_of_pair]
        row_at = name_at + np.where(np.diff(name_at, prepend=-1), 1, 3)
        lines = first + line_of_pair
        columns = words.take(name_at).look_up(self._draft.columns)
        try:
            rows = words.take(row_at).look_up(self._rows)
            self._draft.add_entries(rows, columns, words.take(row_at + 1).rationals())
        except KeyError as error:
            name = error.args[0]
            raise unknown_row(name, lines[words.take(row_at).texts().index(name)]) from None
        except BadNumber as error:
            raise refusal(str(error), lines[error.index]) from None
        marked = np.array(self._marked)[np.searchsorted(self._marker_lines, lines, "right") - 1]
        integers, firsts = np.unique(columns[marked], return_index=True)
        for column, line in zip(integers.tolist(), lines[marked][firsts].tolist(), strict=True):
            self.integers.setdefault(column, line)
        self._places.append(np.stack([rows, columns, lines]))

    def _refuse_repeats(self, rows: np.ndarray, columns: np.ndarray, lines: np.ndarray) -> None:
        keys = columns * (len(self._rows) + 1) + rows
        if np.diff(np.sort(keys)).all():
            return
        order = np.argsort(keys, kind="stable")
        at = order[1:][np.diff(keys[order]) == 0].min()
        draft = self._draft
        row = draft.objective_name if rows[at] == OBJECTIVE else draft.row_names[rows[at]]
        raise refusal(
            f"the entry of column {quoted(list(draft.columns)[columns[at]])} in row {quoted(row)} "
            f"is repeated from line {lines[np.argmax(keys == keys[at])]}",
            lines[at],
        )
