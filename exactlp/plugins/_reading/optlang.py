"""An optlang model of any interface, with its last solution."""

import math
from contextlib import suppress
from dataclasses import replace
from typing import Any

from optlang import interface

from exactlp.core.display import quoted
from exactlp.core.errors import InputError
from exactlp.core.numbers import one_number
from exactlp.core.types import Floats
from exactlp.formats.solutions.claim import (
    INFEASIBLE,
    NO_OPTIMUM,
    OPTIMAL,
    UNBOUNDED,
    UNFINISHED,
    Claim,
)
from exactlp.plugins._expressions import linear_parts, plain
from exactlp.plugins._mirror import Mirror
from exactlp.plugins._reading.host import HostModel, Stated
from exactlp.plugins.optlang import Model as ExactModel

_STATUSES = {
    interface.OPTIMAL: OPTIMAL,
    interface.INFEASIBLE: INFEASIBLE,
    interface.NOFEASIBLE: INFEASIBLE,
    interface.UNBOUNDED: UNBOUNDED,
    interface.INFEASIBLE_OR_UNBOUNDED: NO_OPTIMUM,
}


class OptlangModel(HostModel):
    """The solution is that of the last `optimize`."""

    def __init__(self, model: interface.Model, floats: Floats) -> None:
        super().__init__(floats)
        self._model, self.program = model, mirror_of(model).program(floats)

    def stated(self, answer: Any) -> Stated | None:
        """The model holds all of the answer."""
        return last_solution(self._model, self.floats) if answer is None else None


def mirror_of(model: interface.Model) -> Mirror:
    """A mirror that shares nothing with the model."""
    if isinstance(model, ExactModel):
        return model._current_mirror().copy()
    mirror = Mirror()
    for variable in model.variables:
        bounds = plain(variable.lb), plain(variable.ub)
        mirror.add_column(variable.name, bounds, variable.type != "continuous")
    for row in model.constraints:
        if row.indicator_variable is not None:
            raise InputError(
                f"the constraint {quoted(row.name)} has an indicator: it is not linear"
            )
        mirror.add_row(row.name, linear_parts(row.expression)[1], (plain(row.lb), plain(row.ub)))
    if (objective := model.objective) is not None:
        mirror.set_objective(linear_parts(objective.expression)[1], objective.direction == "max")
    return mirror


def last_solution(model: interface.Model, floats: Floats) -> Stated:
    """What the model's solver said last."""
    values, objective = dict.fromkeys(model.variables.keys()), None
    if model.status is not None:  # Before a solve, GLPK gives zeros.
        # Without a point, or after a change, each interface raises its own solver's error.
        with suppress(Exception):
            values, objective = dict(model.primal_values), model.objective.value
    claim = claim_of(model.status, objective, floats)
    return Stated(replace(claim, solver=_solver_name(model)), values)


def claim_of(status: str | None, objective: float | None, floats: Floats) -> Claim:
    """The claim of an optlang status and an objective value."""
    if status is None:
        return Claim()
    claim = Claim(_STATUSES.get(status, UNFINISHED))
    if status in (interface.FEASIBLE, interface.SUBOPTIMAL):
        claim = replace(claim, feasible=True)
    elif status != interface.OPTIMAL:
        return claim
    if objective is None or not math.isfinite(objective):
        return claim
    return replace(claim, objective=one_number(objective, floats, "the objective value"))


def _solver_name(model: interface.Model) -> str:
    """The name that COBRApy gives the model's interface, such as "glpk"."""
    if isinstance(model, ExactModel):
        return "exactlp"
    return type(model).__module__.rpartition(".")[2].removesuffix("_interface")
