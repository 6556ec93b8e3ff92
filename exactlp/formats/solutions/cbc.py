"""The solution files of CBC and Clp, with or without their rows (`printingOptions all`)."""

import re

from exactlp.formats.solutions.claim import Claim, statuses_named
from exactlp.formats.solutions.listing import Axis, Entry, Line
from exactlp.model.model import Model

_OBJECTIVE = " - objective value"
_INDEX = re.compile(r"[0-9]{1,18}")


def is_solution(lines: list[Line]) -> bool:
    """Whether the lines are a solution that CBC wrote."""
    return _OBJECTIVE in lines[0].text and not lines[0].text.startswith("#")


def read_solution(lines: list[Line], model: Model) -> Claim:
    """The claim in a solution file. Its numbers have eight digits, and zeros may be left out."""
    status, _, objective = lines[0].text.partition(_OBJECTIVE)
    rows: list[Entry] = []
    columns: list[Entry] = []
    last_index = -1
    for line in lines[1:]:
        index, entry = _entry(line)
        if index <= last_index:  # Counting starts again where the rows end.
            if rows:
                raise line.unexpected(f"an index above {last_index}")
            rows, columns = columns, []
        columns.append(entry)
        last_index = index
    return Claim(
        statuses_named(status),
        lines[0].rational(objective.strip()),
        Axis.columns(model).values(columns, sparse=True),
        Axis.rows(model).duals(rows) if rows else None,
        digits=8,
    )


def _entry(line: Line) -> tuple[int, Entry]:
    words = line.text.strip().removeprefix("**").split()  # Stars mark a value out of its bounds.
    if len(words) < 4 or not _INDEX.fullmatch(words[0]):
        raise line.unexpected("an index, a name, a value and a dual")
    value, dual = line.rational(words[-2]), line.rational(words[-1])
    return int(words[0]), Entry(" ".join(words[1:-2]), line.number, value, dual)
