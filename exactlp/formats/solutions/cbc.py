"""The solution files of CBC and Clp, with or without their rows (`printingOptions`)."""

import re

from exactlp.formats.solutions.claim import Claim, statuses_named
from exactlp.formats.solutions.listing import Axis, Entry, Line, listed_claim
from exactlp.model.model import Model

# Text that has passed through mail or a word processor has other spaces and dashes.
_OBJECTIVE = re.compile(r"\s[-\u2013\u2014]\sobjective\svalue")
_INDEX = re.compile(r"[0-9]{1,18}")


def is_solution(lines: list[Line]) -> bool:
    """Whether the lines are a solution that CBC wrote."""
    return bool(_OBJECTIVE.search(lines[0].text)) and not lines[0].text.startswith("#")


def read_solution(lines: list[Line], model: Model) -> Claim:
    """The claim in a solution file. Its numbers have eight digits, and zeros may be left out."""
    status, objective = _OBJECTIVE.split(re.sub(r"\s", " ", lines[0].text), maxsplit=1)
    entries = [_entry(line) for line in lines[1:]]
    middle = _count_rows(entries, lines[1:], model)
    said = Claim(
        statuses_named(status),
        lines[0].rational(objective.strip()),
        digits=8,
        feasible=False if "no integer solution" in status else None,
        integer="integer" in status.lower() or "gap" in status,
    )
    columns = _without_default_names(entries[middle:], Axis.columns(model))
    return listed_claim(model, said, columns, entries[:middle] or None, sparse=True)


def _without_default_names(columns: list[Entry], axis: Axis) -> list[Entry]:
    """If CBC dislikes one name in an LP file, it calls all the columns x0, x1 and so on."""
    if all(e.name == f"x{e.place}" and axis.find(e.name) is None for e in columns):
        return [entry._replace(name=None) for entry in columns]
    return columns


def _count_rows(entries: list[Entry], lines: list[Line], model: Model) -> int:
    """Counting starts again where the rows end, but that may not show if zeros are left out."""
    places = [entry.place or 0 for entry in entries]
    restarts = [at for at in range(1, len(places)) if places[at] <= places[at - 1]]
    for at in restarts[1:2]:
        raise lines[at].unexpected(f"an index above {places[at - 1]}")
    if restarts:
        return restarts[0]
    columns, rows = Axis.columns(model), Axis.rows(model)
    count = len(entries)
    while count and columns.find(entries[count - 1].name) is not None:
        count -= 1
    return count if all(rows.find(entry.name) is not None for entry in entries[:count]) else 0


def _entry(line: Line) -> Entry:
    words = line.text.strip().removeprefix("**").split()  # Stars mark a value out of its bounds.
    if len(words) < 4 or not _INDEX.fullmatch(words[0]):
        raise line.unexpected("an index, a name, a value and a dual")
    value, dual = line.rational(words[-2]), line.rational(words[-1])
    return Entry(" ".join(words[1:-2]), line.number, value, dual, place=int(words[0]))
