"""What an audit needs of any host: a program in the user's names, and a claim about it."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from gmpy2 import mpq

from exactlp.audit.claims import as_claim
from exactlp.core.convert import Labels, labels_of
from exactlp.core.display import quoted
from exactlp.core.errors import InputError
from exactlp.core.types import Floats
from exactlp.formats.solutions.claim import UNFINISHED, Claim, Statuses
from exactlp.lp.program import LinearProgram
from exactlp.plugins._reading.completion import completed


class Stated(NamedTuple):
    """A host's claim without its point, and the point's values by column.

    None or NaN is a value that the solver did not give. A column that is left out has no value in
    this host, and is completed.
    """

    claim: Claim
    values: Mapping[str, Any]


class HostModel(ABC):
    """A host's model as a `program`.

    `auxiliary` names the columns that the host added on its own, and `definitions` the rows that
    give them their meaning.
    """

    program: LinearProgram
    auxiliary: frozenset[str] = frozenset()
    definitions: frozenset[str] = frozenset()

    def __init__(self, floats: Floats) -> None:
        self.floats = floats

    @abstractmethod
    def stated(self, answer: Any) -> Stated | None:
        """What an answer of this host says, or with None the model itself. None for any other."""

    def claim(self, answer: Any, statuses: Statuses) -> Claim:
        """The claim of an answer, or of the model. Any `statuses` replace the host's own."""
        stated = self.stated(answer) or self._stated_by_name(answer)
        if stated is None:
            return as_claim(self.program, answer, None, None, None, self.floats)
        claim = replace(stated.claim, statuses=statuses or stated.claim.statuses)
        if claim.denies_optimum:
            return claim.without_leftovers()
        given = {name: value for name, value in stated.values.items() if is_number(value)}
        missing = self._with_effect(stated.values.keys() - given.keys())
        if missing and not given:
            return claim
        if missing and claim.statuses == UNFINISHED and not claim.feasible:
            return Claim(UNFINISHED, solver=claim.solver)
        if missing:
            raise InputError(
                f"the variable {quoted(missing[0])} has no value: solve the model again"
            )
        x = Labels(self.program.column_names, "column").vector(given, self.floats, "the values")
        unknown = [j for j, name in enumerate(self.program.column_names) if name not in given]
        return replace(claim, x=completed(self.program, x, unknown, self.definitions))

    def _stated_by_name(self, answer: Any) -> Stated | None:
        """The user's own values by name, which cannot include the auxiliary ones."""
        if not self.auxiliary or labels_of(answer) is None:
            return None
        own = tuple(name for name in self.program.column_names if name not in self.auxiliary)
        return Stated(Claim(), by_name(answer, own, "column", self.floats))

    def _with_effect(self, names: set[str]) -> list[str]:
        """Those that have a cost, or are in a row with a side. Hosts send a solver no others."""
        program, rows = self.program, self.program.integer_rows
        sides = zip(program.row_lower, program.row_upper, strict=True)
        has_side = np.array([pair != (None, None) for pair in sides], dtype=bool)
        used = program.objective.numerators != 0
        used[rows.indices[has_side[rows.row_indices]]] = True
        return [name for j in np.flatnonzero(used) if (name := program.column_names[j]) in names]


def by_name(x: Any, names: tuple[str, ...], kind: str, floats: str) -> dict[str, mpq]:
    """An exact value for each name, from labelled values that may leave out zeros."""
    return dict(zip(names, Labels(names, kind).vector(x, floats, "x"), strict=True))


def is_number(value: Any) -> bool:
    """Whether a host has a value here. It has None or NaN for none."""
    return value is not None and not (isinstance(value, float) and math.isnan(value))
