"""The COLUMNS section, which is most of an MPS file and so is read a block at a time."""

import re
from itertools import chain

import numpy as np

from exactlp.core.display import quoted
from exactlp.core.errors import FormatError
from exactlp.core.numerals import BadNumber, look_up, parse_many
from exactlp.formats.draft import OBJECTIVE, Draft, refusal, unsupported
from exactlp.formats.mps.sections import Record, Section, Splitter

_MARKER = re.compile(r"'?MARKER'? '?(INT|SOS)(ORG|END)'?", re.IGNORECASE)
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
        self._marked = False
        self._last_name = ""
        self._places: list[np.ndarray] = []

    def read(self, section: Section, split: Splitter, blank_names: bool) -> None:
        """Read the section. With `blank_names`, a line without a name continues the column."""
        for first, text, records in section.blocks(split):
            if blank_names or self._marked or "$" in text or "MARKER" in text.upper():
                records = [self._tidy(record, line) for line, record in enumerate(records, first)]
            self._read_block(records, first)
        if self._places:
            self._refuse_repeats(*np.concatenate(self._places, axis=1))

    def _tidy(self, record: Record, line: int) -> Record:
        """The record with only a name and coefficients left in it."""
        if not record:
            return record
        if marker := record[-1][-1:] in "'GgDd" and _MARKER.fullmatch(" ".join(record[-2:])):
            if marker[1].upper() == "SOS":
                raise unsupported("SOS constraints", line)
            self._marked = marker[2].upper() == "ORG"
            return []
        self._last_name = record[0] = record[0] or self._last_name
        if not record[0]:
            raise refusal("the column has no name", line)
        if self._marked:
            self._draft.allow_integers(line)
            self.integers.setdefault(self._draft.columns[record[0]], line)
        else:
            self._draft.columns[record[0]]  # Numbers the columns in the order of the file.
        return without_comment(record, 1, self._rows)

    def _read_block(self, records: list[Record], first: int) -> None:
        counts = np.fromiter(map(len, records), dtype=np.int64, count=len(records))
        malformed = (counts != 0) & (counts != 3) & (counts != 5)
        if malformed.any():
            at = int(np.argmax(malformed))
            raise refusal(
                f"expected a column and one or two pairs of row and value, "
                f"not {quoted(' '.join(records[at]))}",
                first + at,
            )
        words = np.fromiter(chain.from_iterable(records), dtype=object, count=int(counts.sum()))
        filled = np.flatnonzero(counts)
        name_at = (np.cumsum(counts) - counts)[filled]
        pair_counts = counts[filled] // 2
        lines = np.repeat(filled + first, pair_counts)
        columns = np.repeat(look_up(self._draft.columns, words[name_at].tolist()), pair_counts)
        pairs = np.delete(words, name_at)
        row_names = pairs[::2].tolist()
        try:
            rows = look_up(self._rows, row_names)
            self._draft.add_entries(rows, columns, parse_many(pairs[1::2].tolist()))
        except KeyError as error:
            raise unknown_row(error.args[0], lines[row_names.index(error.args[0])]) from None
        except BadNumber as error:
            raise refusal(str(error), lines[error.index]) from None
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
