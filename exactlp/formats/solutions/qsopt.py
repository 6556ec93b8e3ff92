"""The solutions that QSopt_ex writes with `esolver -O`. They are exact, and leave zeros out."""

import re

from exactlp.formats.solutions.claim import OPTIMAL, Claim, statuses_named
from exactlp.formats.solutions.listing import Axis, Entry, Line, activity, cut_short, stated
from exactlp.model.model import Model

_STATUS = re.compile(r"status (?:= )?([A-Z_]+)")
_PARTS = ("VARS:", "REDUCED COST:", "PI:", "SLACK:")


def is_solution(lines: list[Line]) -> bool:
    """Whether the lines are a solution that QSopt_ex wrote."""
    return bool(_STATUS.fullmatch(lines[0].text.strip()))


def read_solution(lines: list[Line], model: Model) -> Claim:
    """The claim in a solution file."""
    statuses = statuses_named(lines[0].text.split()[-1])
    if statuses != OPTIMAL:
        return Claim(statuses)
    parts: dict[str, list[Entry]] = {"": []}
    entries = parts[""]
    for line in lines:
        if (text := line.text.strip()) in _PARTS:
            entries = parts.setdefault(text, [])
        elif len(parts) > 1 or not _STATUS.fullmatch(text):
            name, equals, value = text.rpartition(" = ")
            if not equals:
                raise line.unexpected("a name, = and a value")
            entries.append(Entry(name.strip(), line.number, line.rational(value.strip())))
    if len(parts) <= len(_PARTS) or not parts[""]:
        raise cut_short()
    columns, rows = Axis.columns(model), Axis.rows(model)
    x, costs, duals, slacks = (parts[title] for title in _PARTS)
    slack_rows = rows.locate(slacks, sparse=True)
    activities = (
        activity(model, row, slack.value, signed=False)
        for row, slack in zip(slack_rows, slacks, strict=True)
    )
    return Claim(
        statuses,
        parts[""][0].value,
        columns.values(x, sparse=True),
        rows.values(duals, sparse=True),
        activities=stated(slack_rows, activities),
        reduced_costs=stated(columns.locate(costs, sparse=True), [cost.value for cost in costs]),
    )
