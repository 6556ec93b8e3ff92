"""The sections that bound rows and columns: RHS, RANGES and BOUNDS."""

import re
from collections.abc import Iterable, Iterator
from itertools import takewhile

from gmpy2 import mpq

from exactlp.core.display import quoted
from exactlp.formats.draft import (
    INFINITY,
    OBJECTIVE,
    ZERO,
    Bound,
    Draft,
    check_sides,
    is_infinite,
    parse_number,
    refusal,
    unsupported,
)
from exactlp.formats.mps.columns import unknown_row, without_comment
from exactlp.formats.mps.sections import Record

Records = Iterable[tuple[int, Record]]

_VALUE = object()
_SIDES: dict[str, tuple[Bound, Bound]] = {  # What each type makes the lower and the upper bound.
    "LO": (_VALUE, None),
    "UP": (None, _VALUE),
    "FX": (_VALUE, _VALUE),
    "FR": (-INFINITY, INFINITY),
    "MI": (-INFINITY, None),
    "PL": (None, INFINITY),
    "BV": (ZERO, mpq(1)),
    "LI": (_VALUE, None),
    "UI": (None, _VALUE),
}
_WITHOUT_VALUE = frozenset(("FR", "MI", "PL", "BV"))
_COMMONEST = frozenset(("LO", "UP", "FX"))
_INTEGER = frozenset(("BV", "LI", "UI"))
_NUMERIC = re.compile(r"[+-]?[0-9.][0-9.eEdD+-]*")


class _FirstSet:
    """A section may hold several named sets of values. The model uses the first."""

    def __init__(self, draft: Draft, keyword: str) -> None:
        self.name = ""
        self._draft = draft
        self._keyword = keyword
        self._warned = False

    def holds(self, name: str, line: int) -> bool:
        self.name = self.name or name
        if name == self.name or not name:
            return True
        if not self._warned:
            self._warned = True
            message = f"only the first {self._keyword} set, {quoted(self.name)}, is used"
            self._draft.warnings.append((f"{message}; {quoted(name)} is ignored", line))
        return False


def read_right_sides(draft: Draft, records: Records, rows: dict[str, int], kinds: str) -> None:
    """Bound each row as its kind (N, L, G or E) and its right-hand side say."""
    lower = draft.row_lower = [ZERO if kind in "GE" else -INFINITY for kind in kinds]
    upper = draft.row_upper = [ZERO if kind in "LE" else INFINITY for kind in kinds]
    for line, row, word in _row_values(draft, "RHS", records, rows):
        if row == OBJECTIVE:
            draft.constant = -parse_number(word, line)
            continue
        value = draft.parse_bound(word, line)
        if kinds[row] in "GE":
            lower[row] = value
        if kinds[row] in "LE":
            upper[row] = value
        check_sides(lower[row], upper[row], line)


def read_ranges(draft: Draft, records: Records, rows: dict[str, int], kinds: str) -> None:
    """Give rows their second side. Only on an E row does the sign of the range matter."""
    lower, upper = draft.row_lower, draft.row_upper
    for line, row, word in _row_values(draft, "RANGES", records, rows):
        width = draft.parse_bound(word, line)
        if row == OBJECTIVE or kinds[row] == "N":
            draft.warnings.append(("a range on an N row has no meaning and is ignored", line))
        elif is_infinite(lower[row]) and is_infinite(upper[row]):
            raise refusal("a row with an infinite right-hand side cannot have a range", line)
        elif kinds[row] == "G" or (kinds[row] == "E" and width > 0):
            upper[row] = INFINITY if is_infinite(width) else lower[row] + abs(width)
        else:
            lower[row] = -INFINITY if is_infinite(width) else upper[row] - abs(width)


def _row_values(
    draft: Draft, keyword: str, records: Records, rows: dict[str, int]
) -> Iterator[tuple[int, int, str]]:
    first_set = _FirstSet(draft, keyword)
    seen: dict[str, int] = {}
    for line, record in records:
        if len(record) > 3:
            record = without_comment(record, 1, rows)
        if not 2 <= len(record) <= 5:
            found = quoted(" ".join(record))
            raise refusal(f"expected one or two pairs of row and value, not {found}", line)
        named = len(record) % 2
        used = first_set.holds(record[0] if named else "", line)
        for at in range(named, len(record), 2):
            name = record[at]
            if name not in rows:
                raise unknown_row(name, line)
            if not used:
                draft.parse_bound(record[at + 1], line)
                continue
            if name in seen:
                entry = f"the {keyword} entry of row {quoted(name)}"
                raise refusal(f"{entry} is repeated from line {seen[name]}", line)
            seen[name] = line
            yield line, rows[name], record[at + 1]


def read_bounds(draft: Draft, records: Records, integers: dict[int, int]) -> None:
    """Bound the columns. `integers` holds the line of each one that a marker made integer."""
    first_set = _FirstSet(draft, "BOUNDS")
    seen: dict[str, dict[int, int]] = {kind: {} for kind in _SIDES}
    new: dict[int, int] = {}
    for line, record in records:
        if len(record) == 4 and record[0] in _COMMONEST and record[3]:
            kind, set_name, name, word = record
        else:
            kind = _bound_kind(record[0], line)
            set_name, name, word = _bound_fields(draft, kind, record, first_set.name, line)
        value = draft.parse_bound(word, line) if word else None
        if set_name != first_set.name and not first_set.holds(set_name, line):
            continue
        if (column := draft.columns.get(name)) is None:
            if not name or name == first_set.name:
                raise refusal("the name of this bound's column is missing", line)
            column = draft.columns[name]
            new[column] = line
        if kind in _INTEGER:
            draft.integers.add(column)
        if seen[kind].setdefault(column, line) != line:
            entry = f"the {kind} bound of {quoted(name)}"
            raise refusal(f"{entry} is repeated from line {seen[kind][column]}", line)
        lower, upper = _SIDES[kind]
        lower, upper = value if lower is _VALUE else lower, value if upper is _VALUE else upper
        if type(value) is float:
            check_sides(lower, upper, line)
        if (lower is not None and draft.lower.setdefault(column, lower) != lower) or (
            upper is not None and draft.upper.setdefault(column, upper) != upper
        ):
            raise refusal(f"a bound of {quoted(name)} is repeated with another value", line)
    draft.warn_about_columns("{} is not in COLUMNS, so it is a column with no entries", new)
    _apply_defaults(draft, seen["UP"] | seen["UI"], integers)


def _bound_kind(word: str, line: int) -> str:
    kind = word.upper()
    if kind in ("SC", "SI"):
        raise unsupported("semi-continuous variables", line)
    if kind not in _SIDES:
        raise refusal(f"{quoted(word)} is not a bound type ({', '.join(_SIDES)})", line)
    return kind


def _bound_fields(draft: Draft, kind: str, record: Record, set_name: str, line: int) -> Record:
    """The set, the column and the value. The set is optional, and so is a value that is unused."""
    # After the second field only a value can stand, so there a `$` begins a comment.
    fields = [*record[1:3], *takewhile(lambda field: not field.startswith("$"), record[3:])]
    if kind not in _WITHOUT_VALUE:
        fields = ["", *fields] if len(fields) == 2 else fields
    elif len(fields) == 1:
        fields = ["", *fields, ""]
    elif len(fields) == 2:
        first, second = fields
        has_value = first in draft.columns and first != set_name and _NUMERIC.fullmatch(second)
        if has_value and second in draft.columns:
            either = f"{quoted(first)} or {quoted(second)}"
            raise refusal(f"this bound is ambiguous: its column may be {either}", line)
        fields = ["", *fields] if has_value else [*fields, ""]
    if len(fields) != 3 or not (fields[2] or kind in _WITHOUT_VALUE):
        found = quoted(" ".join(record))
        raise refusal(f"expected a bound's type, set, column and value, not {found}", line)
    return fields


def _apply_defaults(draft: Draft, upper_lines: dict[int, int], integers: dict[int, int]) -> None:
    lower, upper = draft.lower, draft.upper
    draft.integers.update(integers)
    freed = {j: line for j, line in upper_lines.items() if j not in lower and upper[j] < 0}
    binary = {j: line for j, line in integers.items() if j not in lower and j not in upper}
    lower.update(dict.fromkeys(freed, -INFINITY))
    upper.update(dict.fromkeys(binary, mpq(1)))
    draft.warn_about_columns(
        "{} has a negative upper bound and no lower bound, so its lower bound is -infinity", freed
    )
    draft.warn_about_columns(
        "{} is marked as integer and has no bounds, so it lies between 0 and 1", binary
    )
