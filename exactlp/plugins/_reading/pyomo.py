"""A Pyomo model, with the values of its variables."""

import math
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
            # The results keep their map of symbols until their solution is loaded.
            is_unloaded = len(answer.solution) > 0 and vars(answer).get("_smap") is not None
            claim = _claim(answer.solver.termination_condition, answer.solver.name, is_unloaded)
        elif hasattr(answer, "termination_condition"):
            name = getattr(answer, "solver_name", None)
            claim = _claim(answer.termination_condition, name, self._is_unloaded(answer))
        else:
            return None
        return Stated(claim, {name: v.value for v, name in self._translation.columns.items()})

    def _is_unloaded(self, results: Any) -> bool:
        """Whether loading was put off, and the objective is still not that of the results."""
        config, objective = getattr(results, "solver_config", None), self._translation.objective
        if config is None or config.load_solutions or objective is None:
            return False
        if results.incumbent_objective is None:
            return False
        held = objective(exception=False)
        # The solver's sum differs from Pyomo's by its tolerance at most.
        return held is None or not math.isclose(
            held, results.incumbent_objective, rel_tol=1e-6, abs_tol=1e-6
        )


def _claim(condition: Any, solver: object, is_unloaded: bool) -> Claim:
    statuses = _STATUSES.get(getattr(condition, "name", str(condition)), UNFINISHED)
    claim = Claim(statuses, solver=solver if isinstance(solver, str) else None)
    if is_unloaded and not claim.denies_optimum:
        raise InputError("the results hold a solution that is not in the model: load it first")
    return claim
