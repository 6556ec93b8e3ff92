"""An exact solver for PuLP 3 and 4."""

import math
from typing import Any

from exactlp.core.display import to_float
from exactlp.core.errors import InputError
from exactlp.core.numbers import to_rational
from exactlp.core.types import Floats, NumberLike
from exactlp.model.certificate import Status
from exactlp.plugins._answer import Answer, Answering
from exactlp.plugins._hosts import importing
from exactlp.plugins._options import Options

with importing("pulp"):
    import pulp

    from exactlp.plugins._problems import IS_PULP_4, Translation, has_sos

__all__ = ["ExactLP"]

_STATUSES = {
    Status.OPTIMAL: pulp.LpSolveStatus.Optimal if IS_PULP_4 else pulp.LpStatusOptimal,
    Status.INFEASIBLE: pulp.LpSolveStatus.Infeasible if IS_PULP_4 else pulp.LpStatusInfeasible,
    Status.UNBOUNDED: pulp.LpSolveStatus.Unbounded if IS_PULP_4 else pulp.LpStatusUnbounded,
    Status.LIMIT: pulp.LpSolveStatus.TimeLimit if IS_PULP_4 else pulp.LpStatusNotSolved,
}


class ExactLP(Answering, pulp.LpSolver):
    """The solver to pass to `LpProblem.solve`.

    It sets each variable's `varValue` and `dj`, and each constraint's `pi` and `slack`. `pi` and
    `dj` are derivatives of the optimum, and `slack` is the right side less the left. Without an
    optimum they are None, or NaN where PuLP 4 cannot set an earlier value back to None. An
    integer program has no `pi` or `dj`, and at a time limit its values are the best checked point.

    Parameters
    ----------
    mip : bool
        If false, integer variables are taken as continuous, and special ordered sets are left out.
    msg : bool
        Print the status in a sentence.
    timeLimit : float, optional
        Seconds after which the status is `NotSolved`, or `TimeLimit` in PuLP 4. With a point,
        `sol_status` is `LpSolutionIntegerFeasible`, or `has_solution` is true in PuLP 4.
    floats : {"decimal", "exact"}
        Read a float as its shortest decimal, or as the binary number that it is.
    relax : number
        If the model is infeasible, or its optimum rests on rounding errors, solve it again with
        each side of each constraint moved outward by this much.
    **options
        Those of PuLP's other solvers, such as `threads`. They are without effect.

    Attributes
    ----------
    result : Result or None
        The exact result of the last solve, with its certificate.
    program : LinearProgram or None
        The program that `result` answers.
    optimum : float or None
        The optimum, rounded to its feasible side. PuLP's own sum may fall on either side.

    Examples
    --------
    >>> import exactlp, pulp
    >>> problem = pulp.LpProblem("third", pulp.LpMaximize)
    >>> x = problem.add_variable("x", 0)
    >>> problem += x
    >>> problem += 0.3 * x <= 0.1
    >>> _ = problem.solve(exactlp.plugins.pulp.ExactLP())
    The solution is optimal, with a checked proof.
    >>> x.value(), problem.solver.result.x["x"]
    (0.3333333333333333, mpq(1,3))
    """

    name = "ExactLP"

    def __init__(
        self,
        mip: bool = True,
        msg: bool = True,
        timeLimit: float | None = None,
        floats: Floats = "decimal",
        relax: NumberLike = 0,
        **options: Any,
    ) -> None:
        if "time_limit" in options:  # PuLP would keep it, and solve with no limit.
            raise TypeError("PuLP calls the time limit timeLimit, not time_limit")
        Options(floats, relax)  # Refuses bad values now.
        super().__init__(
            mip=mip, msg=msg, timeLimit=timeLimit, floats=floats, relax=relax, **options
        )

    @property
    def optimum(self) -> float | None:
        """The last optimum, rounded to its feasible side, so that it is safe as a bound."""
        return None if self._answer is None else self._answer.objective

    def available(self) -> bool:
        """Always true."""
        return True

    def copy(self) -> "ExactLP":
        """A solver with the same settings, and no result."""
        return type(self)(self.mip, self.msg, self.timeLimit, **self.optionsDict)

    def actualSolve(self, lp: pulp.LpProblem) -> "int | pulp.LpSolveStats":
        """Solve for `LpProblem.solve`, and fill in the problem.

        Returns
        -------
        int or LpSolveStats
            The status in PuLP 3, and the statistics in PuLP 4.

        Raises
        ------
        PulpSolverError
            If the problem has special ordered sets, or an unusable number.
        """
        start = pulp.apis.core.clocks() if IS_PULP_4 else None
        self._answer = None
        if self.mip and has_sos(lp):
            raise pulp.PulpSolverError(
                "ExactLP does not support SOS constraints: mip=False solves the relaxation"
            )
        if IS_PULP_4:
            lp.checkDuplicateVars()
        translation = Translation(lp)
        try:
            options = Options(self.optionsDict["floats"], self.optionsDict["relax"], self.timeLimit)
            program = translation.mirror().program(options.floats)
            answer = options.solve(program if self.mip else program.relaxed())
        except InputError as error:
            raise pulp.PulpSolverError(f"ExactLP: {error}") from error
        self._answer = answer
        self._fill_in(answer, translation)
        if self.msg:
            print(answer.message)
        answer.warn_if_barely_infeasible()
        answer.warn_if_fragile()
        status, has_solution = _STATUSES[answer.result.status], answer.result.x is not None
        if IS_PULP_4:
            return self.buildStats(lp, status, has_solution, start=start, best_bound=answer.bound)
        is_unproved = has_solution and answer.result.status == Status.LIMIT
        lp.assignStatus(status, pulp.LpSolutionIntegerFeasible if is_unproved else None)
        return status

    def _fill_in(self, answer: Answer, translation: Translation) -> None:
        for name, variable in translation.columns.items():
            _assign(variable, "varValue", answer.values.get(name))
            _assign(variable, "dj", answer.reduced_costs.get(name))
        for name, constraint in translation.rows.items():
            slack = None
            if name in answer.activities:
                side = -to_rational(constraint.constant, self.optionsDict["floats"])
                slack = to_float(side - answer.activities[name])
            _assign(constraint, "pi", answer.duals.get(name))
            _assign(constraint, "slack", slack)


def _assign(part: pulp.LpVariable | pulp.LpConstraint, attribute: str, value: float | None) -> None:
    setattr(part, attribute, value)
    if value is None and getattr(part, attribute) is not None:  # PuLP 4's setters pass over None.
        setattr(part, attribute, math.nan)


# So that `getSolver("ExactLP")` and `getSolverFromDict` find it.
if hasattr(pulp.apis, "addSolver"):
    pulp.apis.addSolver(ExactLP)
else:
    pulp.apis._all_solvers.append(ExactLP)
