"""An exact solver for Pyomo. Importing this module registers it as "exactlp".

Examples
--------
>>> import exactlp.plugins.pyomo
>>> import pyomo.environ as pyo
>>> model = pyo.ConcreteModel()
>>> model.x = pyo.Var()
>>> model.gain = pyo.Objective(expr=model.x, sense=pyo.maximize)
>>> model.cap = pyo.Constraint(expr=0.3 * model.x <= 0.1)
>>> solver = pyo.SolverFactory("exactlp")
>>> pyo.check_optimal_termination(solver.solve(model))
True
>>> model.x.value, solver.result.x["x"]
(0.3333333333333333, mpq(1,3))
"""

from collections.abc import Iterable, Mapping
from datetime import UTC, datetime
from time import perf_counter
from typing import Any, TypeVar

from exactlp import __version__
from exactlp.core.errors import require_choice
from exactlp.core.numbers import FLOAT_READINGS
from exactlp.model.certificate import Status
from exactlp.plugins._answer import Answer, Answering
from exactlp.plugins._hosts import distinct, importing
from exactlp.plugins._mirror import Affine, Mirror
from exactlp.plugins._options import Options

with importing("pyomo"):
    import pyomo.environ as pyo
    from pyomo.common.collections import ComponentMap
    from pyomo.common.config import ConfigValue, In
    from pyomo.common.timing import HierarchicalTimer
    from pyomo.contrib.solver.common import util
    from pyomo.contrib.solver.common.base import Availability, LegacySolverWrapper, SolverBase
    from pyomo.contrib.solver.common.config import SolverConfig
    from pyomo.contrib.solver.common.factory import SolverFactory
    from pyomo.contrib.solver.common.results import Results, SolutionStatus, TerminationCondition
    from pyomo.contrib.solver.common.solution_loader import SolutionLoader
    from pyomo.core.base import BlockData, ConstraintData, ObjectiveData, VarData
    from pyomo.core.expr.numvalue import NumericValue
    from pyomo.core.staleflag import StaleFlagManager
    from pyomo.repn import StandardRepn, generate_standard_repn
    from pyomo.repn.util import categorize_valid_components

__all__ = ["ExactLP"]

Part = TypeVar("Part")

_CONDITIONS = {
    Status.OPTIMAL: TerminationCondition.convergenceCriteriaSatisfied,
    Status.INFEASIBLE: TerminationCondition.provenInfeasible,
    Status.UNBOUNDED: TerminationCondition.unbounded,
    Status.LIMIT: TerminationCondition.maxTimeLimit,
}
_UNDERSTOOD = {pyo.Block, pyo.Constraint, pyo.Objective, pyo.Suffix}  # Of what can be active.


class ExactLP(Answering, SolverBase):
    """What `SolverFactory("exactlp")` makes, in `pyomo.contrib.solver` and in `pyomo.environ`.

    Parameters
    ----------
    floats : {"decimal", "exact"}
        Read a float as its shortest decimal, or as the binary number that it is.
    relax : number
        If the model is infeasible, or its optimum rests on rounding errors, solve it again with
        each side of each constraint moved outward by this much.
    **config
        Pyomo's options, such as `time_limit`. That and the two above may also be solver options.

    Attributes
    ----------
    result : Result or None
        The exact result of the last solve, with its certificate, even if Pyomo raised at its
        status. The new interface also returns it as `results.extra_info.result`.
    program : LinearProgram or None
        The program that `result` answers, under Pyomo's names.
    """

    CONFIG = SolverConfig()
    CONFIG.declare("floats", ConfigValue("decimal", In(FLOAT_READINGS), "How floats are read."))
    CONFIG.declare("relax", ConfigValue(0, None, "How far the sides of a constraint may move."))

    def available(self) -> Availability:
        """Always available."""
        return Availability.FullLicense

    def version(self) -> tuple[int, ...]:
        """The version of exactlp."""
        return tuple(int(part) for part in __version__.split(".") if part.isdigit())

    def solve(self, model: BlockData, **options: Any) -> Results:
        """Solve a model, and load its values and its `dual` and `rc` suffixes.

        Parameters
        ----------
        model : Block
        **options
            As for the class, for this solve only.

        Returns
        -------
        Results
            The optimum lies between its `incumbent_objective` and `objective_bound`.

        Raises
        ------
        IncompatibleModelError
            If the model is not a continuous linear program.
        NoOptimalSolutionError, NoFeasibleSolutionError
            If there is no optimum, unless `raise_exception_on_nonoptimal_result` and
            `load_solutions` are false.
        """
        results, start, self._answer = Results(), perf_counter(), None
        results.timing_info.start_timestamp = datetime.now(UTC)
        config = self.config(value=options, preserve_implicit=True)
        own = {name: config[name] for name in ("time_limit", "floats", "relax")}
        for option in config.solver_options:
            require_choice("a solver option", option, tuple(own))
        chosen = Options(**own | config.solver_options.value())
        StaleFlagManager.mark_all_as_stale()
        translation = _Translation(model)
        results.timing_info.timer = timer = config.timer or HierarchicalTimer()
        timer.start("solve")
        try:
            self._answer = answer = chosen.solve(translation.mirror.program(chosen.floats))
        finally:
            timer.stop("solve")
        result, is_optimal = answer.result, answer.result.status == Status.OPTIMAL
        for stream in config.tee:
            stream.write(f"{answer.message}\n")
        answer.warn_if_barely_infeasible()
        answer.warn_if_fragile()

        results.solver_name, results.solver_version = self.name, self.version()
        results.solver_config, results.solver_log = config, answer.message
        results.termination_condition = _CONDITIONS[result.status]
        results.solution_status = (
            SolutionStatus.optimal if is_optimal else SolutionStatus.noSolution
        )
        if translation.objective is not None:
            results.incumbent_objective, results.objective_bound = answer.objective, answer.bound
        results.solution_loader = _Loader(model, translation, answer)
        results.extra_info.result = result
        if not is_optimal and config.raise_exception_on_nonoptimal_result:
            raise util.NoOptimalSolutionError
        if config.load_solutions:
            if not is_optimal:
                raise util.NoFeasibleSolutionError
            results.solution_loader.load_solution()
        results.timing_info.wall_time = perf_counter() - start
        return results

    def __getstate__(self) -> dict[str, Any]:
        # Pyomo's configuration objects and streams cannot be pickled.
        config = {name: value for name, value in self.config.value().items() if name in self.CONFIG}
        return {"config": config | {"tee": bool(self.config.tee)}, "answer": self._answer}

    def __setstate__(self, state: dict[str, Any]) -> None:
        type(self).__init__(self, **state["config"])
        self._answer = state["answer"]


class _Translation:
    """A model's active parts as a mirror, and their names in it. Fixed variables are constants."""

    def __init__(self, model: BlockData) -> None:
        _, unknown = categorize_valid_components(model, active=True, valid=_UNDERSTOOD)
        for kind in unknown:
            raise _incompatible(f"the model has an active {kind.__name__}")
        self.objective = util.get_objective(model)
        constraints = list(model.component_data_objects(pyo.Constraint, active=True))
        ranges = [row.to_bounded_expression(evaluate_bounds=True) for row in constraints]
        bodies = [_linear(row, parts[1]) for row, parts in zip(constraints, ranges, strict=True)]
        costs = _linear(self.objective, 0 if self.objective is None else self.objective.expr)
        variables = {id(v): v for body in (costs, *bodies) for v in body.linear_vars}.values()
        self.columns = ComponentMap(
            zip(variables, distinct(v.name for v in variables), strict=True)
        )
        self.rows = dict(zip(constraints, distinct(row.name for row in constraints), strict=True))

        self.mirror = Mirror()
        for variable, name in self.columns.items():
            if not variable.is_continuous():
                raise _incompatible(f"{name} is not continuous")
            self.mirror.add_column(name, variable.bounds)
        for name, body, (lower, _, upper) in zip(self.rows.values(), bodies, ranges, strict=True):
            self.mirror.add_row(name, self._affine(body), (lower, upper))
        maximize = self.objective is not None and self.objective.sense == pyo.maximize
        self.mirror.set_objective(self._affine(costs), maximize)

    def _affine(self, body: StandardRepn) -> Affine:
        names = [self.columns[variable] for variable in body.linear_vars]
        return Affine(dict(zip(names, body.linear_coefs, strict=True)), body.constant)


def _linear(owner: ConstraintData | ObjectiveData, expression: NumericValue) -> StandardRepn:
    body = generate_standard_repn(expression, quadratic=False)
    if not body.is_linear():
        raise _incompatible(f"{owner.name} is not linear")
    return body


def _incompatible(cause: str) -> util.IncompatibleModelError:
    return util.IncompatibleModelError(f"exactlp solves only continuous linear programs: {cause}")


class _Loader(SolutionLoader):
    """Hands Pyomo the values, duals and reduced costs of one solve."""

    def __init__(self, model: BlockData, translation: _Translation, answer: Answer) -> None:
        self._pyomo_model, self._answer = model, answer
        self._columns, self._rows = translation.columns, translation.rows

    def get_number_of_solutions(self) -> int:
        return int(self._answer.result.status == Status.OPTIMAL)

    def get_vars(self, vars_to_load: Iterable[VarData] | None = None) -> Mapping[VarData, float]:
        if not self.get_number_of_solutions():
            raise util.NoSolutionError
        return ComponentMap(_chosen(self._columns, vars_to_load, self._answer.values))

    def get_reduced_costs(
        self, vars_to_load: Iterable[VarData] | None = None
    ) -> Mapping[VarData, float]:
        if not self.get_number_of_solutions():
            raise util.NoReducedCostsError
        return ComponentMap(_chosen(self._columns, vars_to_load, self._answer.reduced_costs))

    def get_duals(
        self, cons_to_load: Iterable[ConstraintData] | None = None
    ) -> dict[ConstraintData, float]:
        if not self.get_number_of_solutions():
            raise util.NoDualsError
        return dict(_chosen(self._rows, cons_to_load, self._answer.duals))


def _chosen(
    names: Mapping[Part, str], wanted: Iterable[Part] | None, values: dict[str, float]
) -> list[tuple[Part, float]]:
    """The values of those wanted parts that were in the program; by default, of all."""
    parts = names if wanted is None else wanted
    return [(part, values[names[part]]) for part in parts if part in names]


class _LegacyExactLP(LegacySolverWrapper, ExactLP):
    """The solver of `pyomo.environ.SolverFactory`. Pyomo's own wrapper could not be pickled."""


SolverFactory.register("exactlp", doc="Exact linear programming")(ExactLP, _LegacyExactLP)
