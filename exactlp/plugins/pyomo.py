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

from datetime import UTC, datetime
from inspect import signature
from pathlib import Path
from time import perf_counter
from typing import Any

from exactlp import __version__
from exactlp.core.errors import require_choice
from exactlp.core.numbers import FLOAT_READINGS
from exactlp.model.certificate import Status
from exactlp.plugins._answer import Answering
from exactlp.plugins._hosts import importing
from exactlp.plugins._options import Options

with importing("pyomo"):
    import pyomo.environ as pyo
    from pyomo.common.config import ConfigValue, In
    from pyomo.common.timing import HierarchicalTimer
    from pyomo.contrib.solver.common import util
    from pyomo.contrib.solver.common.base import Availability, LegacySolverWrapper, SolverBase
    from pyomo.contrib.solver.common.config import SolverConfig
    from pyomo.contrib.solver.common.factory import SolverFactory
    from pyomo.contrib.solver.common.results import Results, SolutionStatus, TerminationCondition
    from pyomo.core.base import BlockData
    from pyomo.core.kernel.block import IBlock
    from pyomo.core.staleflag import StaleFlagManager
    from pyomo.opt import OptSolver, Solution, SolverResults

    from exactlp.plugins._components import Loader, Translation

__all__ = ["ExactLP"]

_CONDITIONS = {
    Status.OPTIMAL: TerminationCondition.convergenceCriteriaSatisfied,
    Status.INFEASIBLE: TerminationCondition.provenInfeasible,
    Status.UNBOUNDED: TerminationCondition.unbounded,
    Status.LIMIT: TerminationCondition.maxTimeLimit,
}
# No file is written for a solver to read, and any duals and reduced costs are always returned.
_WITHOUT_EFFECT = {"solver_io", "file_determinism", "skip_trivial_constraints", "suffixes"}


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

    def solve(self, model: BlockData | IBlock, **options: Any) -> Results:
        """Solve a model, and load its values and its `dual` and `rc` suffixes.

        Parameters
        ----------
        model : Block
            A concrete model, or a block of `pyomo.kernel`.
        **options
            As for the class, for this solve only.

        Returns
        -------
        Results
            The optimum lies between its `incumbent_objective` and `objective_bound`.

        Raises
        ------
        IncompatibleModelError
            If the model has a part that is not linear, or an SOS constraint.
        NoOptimalSolutionError, NoFeasibleSolutionError
            The first without an optimum, unless `raise_exception_on_nonoptimal_result` is false;
            the second without any point, unless `load_solutions` is false.
        """
        results, start, self._answer = Results(), perf_counter(), None
        results.timing_info.start_timestamp = datetime.now(UTC)
        config = self.config(value=options, preserve_implicit=True)
        own = {name: config[name] for name in ("time_limit", "floats", "relax")}
        for option in config.solver_options:
            require_choice("a solver option", option, tuple(own))
        chosen = Options(**own | config.solver_options.value())
        StaleFlagManager.mark_all_as_stale()
        translation = Translation(model)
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
        unproved = SolutionStatus.noSolution if result.x is None else SolutionStatus.feasible
        results.solution_status = SolutionStatus.optimal if is_optimal else unproved
        if translation.objective is not None:
            results.incumbent_objective, results.objective_bound = answer.objective, answer.bound
        results.solution_loader = Loader(model, translation, answer)
        results.extra_info.result = result
        if not is_optimal and config.raise_exception_on_nonoptimal_result:
            raise util.NoOptimalSolutionError
        if config.load_solutions:
            if result.x is None:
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


class _LegacyExactLP(LegacySolverWrapper, ExactLP):
    """The solver of `pyomo.environ.SolverFactory`, which takes the arguments that GLPK's takes."""

    def __init__(self, solver_io: str | None = None, **config: Any) -> None:
        super().__init__(**config)

    def solve(self, model: BlockData | IBlock, *args: Any, **kwargs: Any) -> SolverResults:
        """Solve as Pyomo's older solvers do. The arguments hold for this solve only."""
        options = OptSolver._options_string_to_dict(kwargs.pop("options_string", ""))
        kwargs = {name: value for name, value in kwargs.items() if name not in _WITHOUT_EFFECT}
        arguments = signature(super().solve).bind(model, *args, **kwargs).arguments
        logfile, lasting, self._answer = arguments.pop("logfile", None), self.config, None
        # Pyomo writes the arguments into `config`, and an assignment would only copy values to it.
        self.__dict__["config"] = lasting({"solver_options": options}, preserve_implicit=True)
        try:
            return super().solve(**arguments)
        finally:
            self.__dict__["config"] = lasting
            if logfile is not None and self._answer is not None:
                Path(logfile).write_text(f"{self._answer.message}\n", encoding="utf-8")

    def _solution_handler(
        self,
        load_solutions: bool,
        model: BlockData | IBlock,
        results: Results,
        legacy_results: SolverResults,
        solution: Solution,
    ) -> SolverResults:
        # Pyomo's own loses the point if there is no objective, and 6.10 misplaces reduced costs.
        legacy_results._smap_id, legacy_results.timing_info = None, results.timing_info.value()
        if not load_solutions and results.solution_loader.get_number_of_solutions():
            symbols = solution.symbol_map = pyo.SymbolMap(pyo.NumericLabeler("x"))
            results.solution_loader.store(solution, symbols)
            legacy_results.solution.insert(solution)
            legacy_results._smap, legacy_results._smap_id = symbols, id(symbols)
        return legacy_results


SolverFactory.register("exactlp", doc="Exact linear and integer programming")(
    ExactLP, _LegacyExactLP
)
