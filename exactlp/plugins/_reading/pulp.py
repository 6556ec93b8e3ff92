"""A PuLP problem, with the values of its variables."""

from dataclasses import replace
from typing import Any

import pulp

from exactlp.core.errors import InputError
from exactlp.core.types import Floats
from exactlp.formats.solutions.claim import INFEASIBLE, OPTIMAL, UNBOUNDED, UNFINISHED, Claim
from exactlp.plugins._problems import IS_PULP_4, Translation, has_sos
from exactlp.plugins._reading.host import HostModel, Stated

_STATUSES = {1: OPTIMAL, -1: INFEASIBLE, -2: UNBOUNDED}  # The same codes in PuLP 3 and 4.
_CBC_DIGITS = 8  # PuLP reads CBC's answer from a solution file.


class PulpModel(HostModel):
    """It is the relaxation if the problem's solver has `mip=False`."""

    def __init__(self, problem: pulp.LpProblem, floats: Floats) -> None:
        super().__init__(floats)
        is_relaxed = not getattr(problem.solver, "mip", True)
        if has_sos(problem) and not is_relaxed:
            raise InputError("the problem has SOS constraints, which are not supported")
        self._problem, self._translation = problem, Translation(problem)
        program = self._translation.mirror().program(floats)
        self.program = program.relaxed() if is_relaxed else program

    def stated(self, answer: Any) -> Stated | None:
        """The answer may be what `solve` returned: a status, or PuLP 4's statistics."""
        solver = self._problem.solver
        if IS_PULP_4 and isinstance(answer, pulp.LpSolveStats):
            claim = _claim(int(answer.status), answer.has_solution)
        elif type(answer) is int and answer in (0, -3, *_STATUSES):
            claim = self._own_claim(answer)
        elif answer is not None:
            return None
        elif IS_PULP_4 or (self._problem.status == 0 and not self._problem.solutionTime):
            claim = Claim()  # PuLP 4 keeps no status, and values may have been set by hand.
        else:
            claim = self._own_claim(self._problem.status)
        if solver is not None:
            digits = _CBC_DIGITS if isinstance(solver, pulp.COIN_CMD) else None
            claim = replace(claim, solver=solver.name, digits=digits)
        return Stated(claim, {name: v.varValue for name, v in self._translation.columns.items()})

    def _own_claim(self, status: int) -> Claim:
        # PuLP 3 calls the best point at a limit optimal, and only `sol_status` tells them apart.
        if not IS_PULP_4 and self._problem.sol_status == pulp.LpSolutionIntegerFeasible:
            return Claim(UNFINISHED, feasible=True)
        return _claim(status, has_solution=False)


def _claim(status: int, has_solution: bool) -> Claim:
    if status in _STATUSES:
        return Claim(_STATUSES[status])
    return Claim(UNFINISHED, feasible=has_solution)
