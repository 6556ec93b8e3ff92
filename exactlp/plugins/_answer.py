"""An exact result as the floats that a host keeps.

A host often feeds an optimum back as a bound. The nearest float may be better than the optimum, and
then no point attains it. So the optimum is rounded to its worse side, and so is each value that has
a cost. The side is judged by how the float will be read when it comes back.
"""

import math
import warnings
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import TypeVar

from gmpy2 import mpq

from exactlp.core.display import to_float
from exactlp.core.errors import ExactLPWarning
from exactlp.core.numbers import to_rational
from exactlp.core.types import Floats
from exactlp.core.vector import Vector
from exactlp.lp.hints import is_within_rounding
from exactlp.lp.program import LinearProgram
from exactlp.lp.result import Result
from exactlp.model.certificate import Status

# If the terms of the dual objective cancel by this much, one rounding moves its fourth digit.
_FRAGILE = 10**12

_Value = TypeVar("_Value")


def rounded(value: mpq, side: int, floats: Floats) -> float:
    """The nearest float that is read as at most (`side` -1) or at least (+1) the value."""
    nearest = to_float(value)
    # Either reading of a float lies among the numbers that round to it, so one step is enough.
    if math.isfinite(nearest) and (to_rational(nearest, floats) - value) * side < 0:
        return math.nextafter(nearest, side * math.inf)
    return nearest


class Answer:
    """A program's result in floats, by name. A table is empty if the result lacks its vector.

    An integer program has no duals, and at a time limit it may have a best point.
    """

    def __init__(self, program: LinearProgram, result: Result, floats: Floats) -> None:
        self.program, self.result, self._floats = program, result, floats
        self._worse = -1 if program.maximize else 1

    def warn_if_barely_infeasible(self) -> None:
        """Say so if the program is infeasible by no more than a host's arithmetic could cause."""
        if self.farkas is not None and is_within_rounding(self.program, self.farkas):
            _warn(
                "The model is infeasible, but only by about a rounding error, as when a bound is a "
                "value of an earlier solution."
            )

    def warn_if_fragile(self) -> None:
        """Say so if the optimum rests on what may be rounding errors."""
        if self.is_fragile:
            _warn(
                "The optimum depends on rounding errors in the data, as when equations that were "
                "meant to be redundant are not quite so."
            )

    @cached_property
    def is_fragile(self) -> bool:
        """Whether the last bits of the sides decide the first digits of the optimum."""
        if self.result.duals is None or self.result.objective is None:
            return False
        terms = zip(self.result.duals, self.activities.values(), strict=True)
        return sum(abs(y * side) for y, side in terms) > _FRAGILE * (1 + abs(self.result.objective))

    @property
    def farkas(self) -> Vector | None:
        """The multipliers of the rows, if they prove the program infeasible."""
        # The status comes first, since a certificate is put together when it is read.
        if self.result.status != Status.INFEASIBLE or self.result.certificate is None:
            return None
        return self.result.certificate.farkas

    @property
    def message(self) -> str:
        """The status in a sentence, without the hints, which speak of exactlp's own arguments."""
        return self.result.message.removesuffix(" ".join(self.result.hints)).rstrip()

    @property
    def objective(self) -> float | None:
        """A value that some feasible point attains or beats."""
        return self._rounded(self.result.objective, self._worse)

    @property
    def bound(self) -> float | None:
        """A value that no feasible point beats."""
        return self._rounded(self.result.bound, -self._worse)

    def _rounded(self, value: mpq | None, side: int) -> float | None:
        return None if value is None else rounded(value, side, self._floats)

    @cached_property
    def values(self) -> dict[str, float]:
        """The optimal point, or the best one at a limit."""
        x, names = self.result.x, self.program.column_names
        if x is None:
            return {}
        values, costs = _by_name(names, x), self.program.objective.numerators
        for j in ((costs != 0) & (x.numerators != 0)).nonzero()[0].tolist():
            side = self._worse if costs[j] > 0 else -self._worse
            values[names[j]] = rounded(x[j], side, self._floats)
        return values

    @cached_property
    def reduced_costs(self) -> dict[str, float]:
        """The derivative of the optimum by each column's active bound."""
        return _by_name(self.program.column_names, self.result.reduced_costs)

    @cached_property
    def duals(self) -> dict[str, float]:
        """The derivative of the optimum by each row's active side."""
        return _by_name(self.program.row_names, self.result.duals)

    @cached_property
    def activities(self) -> dict[str, mpq]:
        """The exact value of each row, for the host's own sums to start from."""
        if self.result.x is None:
            return {}
        return dict(zip(self.program.row_names, self.program.matrix @ self.result.x, strict=True))


def _warn(finding: str) -> None:
    advice = "A floating-point solver would overlook that, and so does the option relax=1e-9."
    warnings.warn(f"{finding} {advice}", ExactLPWarning, stacklevel=5)


def _by_name(names: Iterable[str], vector: Vector | None) -> dict[str, float]:
    return {} if vector is None else dict(zip(names, vector.to_numpy().tolist(), strict=True))


class Answering:
    """The way from a host's solver to the exact answer of its last solve."""

    _answer: Answer | None = None

    @property
    def result(self) -> Result | None:
        """The exact `Result` of the last solve, with its certificate; None before the first."""
        return None if self._answer is None else self._answer.result

    @property
    def program(self) -> LinearProgram | None:
        """The `LinearProgram` that `result` answers, as it was read from the host."""
        return None if self._answer is None else self._answer.program


class FormerNames:
    """The names that columns, or rows, had in the last answer, where they have changed since."""

    def __init__(self, changed: Mapping[str, str | None] | None = None) -> None:
        self.changed = dict(changed or {})

    def rename(self, old: str, new: str) -> None:
        """Let `new` take over the values of `old`."""
        self.changed[new] = self.changed.get(old, old)
        self.forget(old)

    def forget(self, name: str) -> None:
        """Leave no values for whatever takes this name next."""
        self.changed[name] = None

    def look_up(self, table: Mapping[str, _Value], name: str) -> _Value | float:
        """The entry of an answer's table for what now has this name, or NaN."""
        former = self.changed.get(name, name)
        return math.nan if former is None else table.get(former, math.nan)
