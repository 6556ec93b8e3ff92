"""MPS basis files, which list how a basis differs from the one of all rows."""

from exactlp.core.errors import FormatError
from exactlp.formats.solutions.claim import Claim
from exactlp.formats.solutions.listing import Axis, Entry, Line, listed_basis
from exactlp.model.basis import BASIC, LOWER, UPPER
from exactlp.model.model import Model

_ROW_STATES = {"XL": LOWER, "XU": UPPER}
_COLUMN_STATES = {"LL": LOWER, "UL": UPPER, "BS": BASIC}


def is_basis(lines: list[Line]) -> bool:
    """Whether the lines are an MPS basis file."""
    cards = _cards(lines)
    starts = [line.text.split()[0].upper() for line in cards[:2]]
    return starts[:1] == ["NAME"] and set(starts[1:]) <= {"ENDATA", *_ROW_STATES, *_COLUMN_STATES}


def read_basis(lines: list[Line], model: Model) -> Claim:
    """The basis in an MPS basis file, fixed or free."""
    name, *cards = _cards(lines)
    if not cards or cards.pop().text.strip().upper() != "ENDATA":
        raise FormatError("the file is cut short: it does not end in ENDATA")
    has_values = name.text.split()[-1] == "VALUES"
    column_axis, row_axis = Axis.columns(model), Axis.rows(model)
    columns, rows = [], []
    for line in cards:
        code, *words = line.text.split()
        code = code.upper()
        if code not in _ROW_STATES and code not in _COLUMN_STATES:
            raise line.unexpected("XL, XU, LL, UL or BS")
        if code in _ROW_STATES:
            column, row = _names(line, words, (column_axis, row_axis))
            columns.append(Entry(column, line.number, state=BASIC))
            rows.append(Entry(row, line.number, state=_ROW_STATES[code]))
        elif not (code == "BS" and has_values):  # So Clp gives the value of a free nonbasic column.
            (column,) = _names(line, words, (column_axis,))
            columns.append(Entry(column, line.number, state=_COLUMN_STATES[code]))
    return Claim(basis=listed_basis(model, columns, rows, sparse=True))


def _cards(lines: list[Line]) -> list[Line]:
    return [line for line in lines if not line.text.startswith("*")]


def _names(line: Line, words: list[str], axes: tuple[Axis, ...]) -> list[str]:
    """The names on a card: by fixed fields if one has a blank in it, and else its first words."""
    text = line.text.ljust(24)
    fields = [text[4:12].strip(), text[14:22].strip()][: len(axes)]
    if (
        any(" " in field for field in fields)
        and text[3] + text[12:14] + text[22:24] == " " * 5
        and all(axis.find(field) is not None for axis, field in zip(axes, fields, strict=True))
    ):
        return fields
    if len(words) < len(axes):
        raise line.unexpected(" and ".join(f"a {axis.kind}" for axis in axes))
    return words[: len(axes)]
