"""The solutions that SoPlex writes with -x, -y, -X and -Y, in a file or in its log."""

import re

from exactlp.formats.solutions.claim import INFEASIBLE, UNBOUNDED, Claim, Statuses, statuses_named
from exactlp.formats.solutions.listing import Axis, Entry, Line, cut_short, named_value
from exactlp.model.model import Model

_HEADING = " (name, value):"
_NOTHING = re.compile(r"No (primal|dual) (information|\(rational\) solution) available\.")
_STATUS = re.compile(r"SoPlex status\s*:[^[]*\[([^]]*)\]")


def is_solution(lines: list[Line]) -> bool:
    """Whether the lines hold a solution that SoPlex wrote."""
    return any(line.text.endswith(_HEADING) or _NOTHING.match(line.text) for line in lines)


def read_solution(lines: list[Line], model: Model) -> Claim:
    """The claim in a solution file. Where it has both, the rational solution counts."""
    lists = _lists(lines)
    x, duals = (
        axis.values(lists[title], sparse=True) if title in lists else None
        for axis, title in (
            (Axis.columns(model), "Primal solution"),
            (Axis.rows(model), "Dual solution"),
        )
    )
    return Claim(_statuses(lines, lists), x=x, duals=duals)


def _lists(lines: list[Line]) -> dict[str, list[Entry]]:
    lists: dict[str, list[Entry]] = {}
    entries = None
    for line in lines:
        if entries is None:
            if line.text.endswith(_HEADING):
                entries = lists[line.text.removesuffix(_HEADING).strip()] = []
        elif line.text.lstrip().startswith("All other "):
            entries = None
        else:
            entries.append(named_value(line))
    if entries is not None:
        raise cut_short()
    return lists


def _statuses(lines: list[Line], lists: dict[str, list[Entry]]) -> Statuses:
    for line in lines:
        if match := _STATUS.match(line.text):
            return statuses_named(match[1])
    if "Dual ray" in lists:
        return INFEASIBLE
    return UNBOUNDED if "Primal ray" in lists else ()
