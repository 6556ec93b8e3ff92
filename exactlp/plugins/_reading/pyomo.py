"""A Pyomo model, with the values of its variables."""

from typing import Any

from exactlp.core.errors import InputError
from exactlp.core.types import Floats
from exactlp.formats.solutions.claim import (
    INFEASIBLE,
    NO_OPTIMUM,
    OPTIMAL,
    UNBOUNDED,
    UNFINISHED,
    Claim,
)
from exactlp.plugins._hosts import importing
from exactlp.plugins._reading.host import HostModel, Stated

with importing("pyomo"):
    from pyomo.contrib.solver.common.util import IncompatibleModelError
    from pyomo.opt import SolverResults

    from exactlp.plugins._components import Translation

# Each of Pyomo's solver interfaces has its own class of conditions, so they are known by name.
_STATUSES = {
    "optimal": OPTIMAL,
    "globallyOptimal": OPTIMAL,
    "locallyOptimal": OPTIMAL,
    "convergenceCriteriaSatisfied": OPTIMAL,
    "infeasible": INFEASIBLE,
    "provenInfeasible": INFEASIBLE,
    "locallyInfeasible": INFEASIBLE,
    "unbounded": UNBOUNDED,
    "infeasibleOrUnbounded": NO_OPTIMUM,
}


class PyomoModel(HostModel):
    """The model keeps no status; that is in the results that `solve` returned."""

    def __init__(self, model: Any, floats: Floats) -> None:
        super().__init__(floats)
        try:
            self._translation = Translation(model)
        except IncompatibleModelError as error:
            raise InputError(str(error)) from error
        self.program = self._translation.mirror.program(floats)

    def stated(self, answer: Any) -> Stated | None:
        """The answer may be the results of any of Pyomo's solver interfaces."""
        if answer is None:
            claim = Claim()
        elif isinstance(answer, SolverResults):
            has_point = any(solution.variable for solution in answer.solution)
            claim = _claim(answer.solver.termination_condition, answer.solver.name, has_point)
        elif hasattr(answer, "termination_condition"):
            config = getattr(answer, "solver_config", None)
            is_unloaded = not getattr(config, "load_solutions", True) and self._differs(answer)
            name = getattr(answer, "solver_name", None)
            claim = _claim(answer.termination_condition, name, is_unloaded)
        else:
            return None
        return Stated(claim, {name: v.value for v, name in self._translation.columns.items()})

    def _differs(self, results: Any) -> bool:
        """Whether the results have a point, and the model holds no value of some variable."""
        columns = self._translation.columns
        return results.incumbent_objective is not None and all(v.stale for v in columns)


def _claim(condition: Any, solver: object, is_unloaded: bool) -> Claim:
    statuses = _STATUSES.get(getattr(condition, "name", str(condition)), UNFINISHED)
    claim = Claim(statuses, solver=solver if isinstance(solver, str) else None)
    if is_unloaded and not claim.denies_optimum:
        raise InputError("the results hold a solution that is not in the model: load it first")
    return claim
