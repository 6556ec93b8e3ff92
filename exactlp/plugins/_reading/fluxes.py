"""COBRApy splits each flux into a forward and a reverse variable, and reports their difference."""

import re
from collections.abc import Mapping
from typing import Any

from gmpy2 import mpq

from exactlp.core.convert import labels_of
from exactlp.model.model import Model
from exactlp.plugins._reading.host import by_name

_REVERSE = re.compile(r"(.+)_reverse_[0-9a-f]{5}")  # The reaction's id, and a part of its hash.


def split(fluxes: Mapping[str, mpq], reverse: Mapping[str, str]) -> dict[str, mpq]:
    """The values, with each flux that has a `reverse` column in two parts, of which one is zero."""
    values = dict(fluxes)
    for name in fluxes.keys() & reverse.keys():
        values[name], values[reverse[name]] = max(fluxes[name], mpq(0)), max(-fluxes[name], mpq(0))
    return values


def split_if_fluxes(program: Model, x: Any, floats: str) -> Any:
    """Net fluxes as a point of a program that COBRApy made, and any other answer as it is."""
    if (labels := labels_of(x)) is None:
        return x
    columns = set(program.column_names)
    matches = (_REVERSE.fullmatch(name) for name in program.column_names if "_reverse_" in name)
    reverse = {match[1]: match[0] for match in matches if match and match[1] in columns}
    if not reverse or not set(labels) <= columns - set(reverse.values()):
        return x
    return split(by_name(x, program.column_names, "column", floats), reverse)
