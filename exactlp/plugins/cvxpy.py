"""An exact solver for CVXPY."""

import warnings
from functools import wraps
from time import perf_counter
from typing import Any

import numpy as np

from exactlp.core.errors import ExactLPWarning, InputError
from exactlp.core.types import Floats, NumberLike
from exactlp.model.certificate import Status
from exactlp.plugins._answer import Answer, Answering
from exactlp.plugins._hosts import importing
from exactlp.plugins._options import Options

with importing("cvxpy"):
    from cvxpy import Problem, settings
    from cvxpy.error import SolverError
    from cvxpy.reductions.dcp2cone.cone_matrix_stuffing import ParamConeProg
    from cvxpy.reductions.solution import Solution, failure_solution
    from cvxpy.reductions.solvers import bisection
    from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver
    from cvxpy.reductions.solvers.solving_chain import SolvingChain
    from cvxpy.reductions.solvers.utilities import extract_dual_value, get_dual_values

    from exactlp.plugins._reductions import linear_chain, program_of

__all__ = ["ExactLP"]

_FAILURES = {Status.INFEASIBLE: settings.INFEASIBLE, Status.UNBOUNDED: settings.UNBOUNDED}
_CVXPY_OPTIONS = {"use_quad_obj"}  # CVXPY reads these itself, and passes them on too.


class ExactLP(Answering, ConicSolver):
    """The solver to pass to `Problem.solve`, for any problem that CVXPY reduces to an LP or MILP.

    Quadratic and conic problems raise CVXPY's `SolverError`. Any function of parameters alone is a
    number, as CVXPY evaluates it. An integer problem has no dual values. Those of any other that is
    infeasible are a Farkas ray, from CVXPY 1.9 on. `Problem.solve` takes the options too, for one
    solve. Where CVXPY itself finds the answer in floats, as with `qcp=True` or `gp=True`, an
    `ExactLPWarning` says that it is not proved.

    Parameters
    ----------
    time_limit : float, optional
        Seconds after which the status is "user_limit". The values are then the best checked point
        if `result.x` is not None, and otherwise mean nothing.
    floats : {"decimal", "exact"}
        Read a float as its shortest decimal, or as the binary number that it is.
    relax : number
        If the model is infeasible, or its optimum rests on rounding errors, solve it again with
        each side of each constraint moved outward by this much.

    Attributes
    ----------
    result : Result or None
        The exact result of the last solve, which is also `problem.solver_stats.extra_stats`.
    program : LinearProgram or None
        The program that `result` answers. CVXPY always minimizes: it negates a `Maximize`.

    Examples
    --------
    >>> import cvxpy, exactlp
    >>> x = cvxpy.Variable(name="x")
    >>> problem = cvxpy.Problem(cvxpy.Minimize(x), [0.3 * x >= 0.1])
    >>> round(float(problem.solve(solver=exactlp.plugins.cvxpy.ExactLP())), 6)
    0.333333
    >>> problem.solver_stats.extra_stats.x["x"]
    mpq(1,3)
    """

    # Otherwise CVXPY would bound its auxiliary variables by interval arithmetic in floats.
    BOUNDED_VARIABLES = False
    MIP_CAPABLE = True
    MI_SUPPORTED_CONSTRAINTS = ConicSolver.SUPPORTED_CONSTRAINTS

    def __init__(
        self, *, time_limit: float | None = None, floats: Floats = "decimal", relax: NumberLike = 0
    ) -> None:
        super().__init__()
        self._options = vars(Options(floats, relax, time_limit))

    def name(self) -> str:
        """The name in CVXPY's messages and statistics."""
        return "EXACTLP"

    def import_solver(self) -> None:
        """Nothing is left to import."""

    def cite(self, data: dict[str, Any]) -> str:
        """A BibTeX entry, for `solve(bibtex=True)`."""
        return "@misc{exactlp,\n  title = {exactlp: exact linear programming in Python}\n}"

    def apply(self, problem: ParamConeProg) -> tuple[dict[str, Any], dict[str, Any]]:
        """CVXPY's data for a conic solver, with the objective's constant and the integers."""
        data, inverse_data = super().apply(problem)
        data[settings.OFFSET] = inverse_data[settings.OFFSET]
        data[settings.BOOL_IDX] = [int(place[0]) for place in problem.x.boolean_idx]
        data[settings.INT_IDX] = [int(place[0]) for place in problem.x.integer_idx]
        return data, inverse_data

    def solve_via_data(
        self,
        data: dict[str, Any],
        warm_start: bool,
        verbose: bool,
        solver_opts: dict[str, Any],
        solver_cache: dict[str, Any] | None = None,
    ) -> tuple[Answer, float]:
        """Solve what `apply` returned, and give `invert` the answer and its seconds."""
        start, options, self._answer = perf_counter(), self._options | (solver_opts or {}), None
        if unknown := options.keys() - self._options.keys() - _CVXPY_OPTIONS:
            raise SolverError(f"EXACTLP takes time_limit, floats and relax, not {min(unknown)}")
        try:
            chosen = Options(**{name: options[name] for name in self._options})
            self._answer = chosen.solve(program_of(data, chosen.floats))
        except InputError as error:
            raise SolverError(f"EXACTLP: {error}") from error
        if verbose:
            print(self._answer.message)
        self._answer.warn_if_barely_infeasible()
        self._answer.warn_if_fragile()
        return self._answer, perf_counter() - start

    def invert(self, solution: tuple[Answer, float], inverse_data: dict[str, Any]) -> Solution:
        """The answer in CVXPY's terms, where the dual value of an inequality is at least 0."""
        answer, seconds = solution
        result, point = answer.result, inverse_data[self.VAR_ID]
        statistics = {settings.SOLVE_TIME: seconds, settings.EXTRA_STATS: result}

        def by_constraint(multipliers: np.ndarray) -> dict[int, np.ndarray] | None:
            if answer.program.integers:
                return None
            constraints = inverse_data[self.EQ_CONSTR] + inverse_data[self.NEQ_CONSTR]
            return get_dual_values(0.0 - multipliers, extract_dual_value, constraints)

        if result.status in _FAILURES:
            failure = failure_solution(_FAILURES[result.status], statistics)
            if not answer.program.integers and (farkas := answer.farkas) is not None:
                # A ray may be scaled at will, and its integers may be too long for floats.
                failure.dual_vars = by_constraint((farkas / max(map(abs, farkas))).to_numpy())
            return failure
        # CVXPY needs values at a limit, and NaN would make its next solve fail.
        rows, columns = answer.program.shape
        x = np.zeros(columns) if result.x is None else np.array(list(answer.values.values()))
        duals = by_constraint(np.zeros(rows) if result.duals is None else result.duals.to_numpy())
        status = settings.OPTIMAL if result.status == Status.OPTIMAL else settings.USER_LIMIT
        objective = np.nan if answer.objective is None else answer.objective
        return Solution(status, objective, {point: x}, duals, statistics)


_cvxpy_chain, _cvxpy_bisect = Problem._construct_chain, bisection.bisect


@wraps(_cvxpy_chain)
def _construct_chain(
    problem: Problem, solver: Any = None, gp: bool = False, *args: Any, **kwargs: Any
) -> SolvingChain:
    if not isinstance(solver, ExactLP):
        return _cvxpy_chain(problem, solver, gp, *args, **kwargs)
    solver._answer = None  # CVXPY may refuse the problem, or answer it without the solver.
    chain = linear_chain(problem, lambda given: _cvxpy_chain(given, solver, gp, *args, **kwargs))
    if not problem.variables():
        _warn_of_no_proof("CVXPY evaluates a problem without variables itself, in floats", 5)
    elif gp:
        _warn_of_no_proof("With gp=True, exactlp gets only the data's logarithms, in floats", 5)
    return chain


@wraps(_cvxpy_bisect)
def _bisect(problem: Problem, solver: Any = None, *args: Any, **kwargs: Any) -> Solution:
    if not isinstance(solver, ExactLP):
        return _cvxpy_bisect(problem, solver, *args, **kwargs)
    _warn_of_no_proof("With qcp=True, CVXPY bisects in floats, and stops at its tolerance", 4)
    try:
        return _cvxpy_bisect(problem, solver, *args, **kwargs)
    finally:
        solver._answer = None  # It would be that of the last step, and not of the user's problem.


def _warn_of_no_proof(cause: str, depth: int) -> None:
    """`depth` is the number of calls from the user's `solve` down to the caller."""
    warnings.warn(f"{cause}, so the answer is not proved.", ExactLPWarning, stacklevel=depth + 1)


# CVXPY has no other way for a solver to choose its reductions, or to learn that it serves a
# bisection. Other solvers are unaffected.
Problem._construct_chain, bisection.bisect = _construct_chain, _bisect
