"""Many problems at once, on local processes or on any executor."""

import os
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any

from exactlp.audit.verify import verify
from exactlp.core.deadline import report
from exactlp.core.errors import InputError
from exactlp.core.files import PathLike
from exactlp.interop.workers import Call, run_all
from exactlp.lp.program import LinearProgram, program_from, read
from exactlp.model.model import Model, require_model
from exactlp.model.result import Result


def solve_many(
    models: Iterable[Model | PathLike],
    *,
    executor: Any = None,
    workers: int | None = None,
    **options: Any,
) -> list[Result | Exception]:
    """Solve programs or model files side by side, with the options of `LinearProgram.solve`.

    The list has a Result for each model in order, or the exception in its place: a bad model or a
    killed worker loses no other result. `executor` is a `concurrent.futures.Executor` or a Dask
    `Client`; by default `workers` local processes run, one for each core.
    """
    if isinstance(models, (str, os.PathLike, Model)):
        raise InputError("models must be a list of programs or paths, not a single one")
    return _gather([partial(_solve, _absolute(m), options) for m in models], executor, workers)


def solve_objectives(
    lp: Model,
    objectives: Iterable[Any],
    *,
    maximize: bool | None = None,
    executor: Any = None,
    workers: int | None = None,
    floats: str = "exact",
    **options: Any,
) -> list[Result | Exception]:
    """Solve one program under many objectives, each a vector or a dict by column name.

    Every solve starts from the basis of one solve of `lp` itself. The rest is as in `solve_many`.
    """
    program = program_from(require_model(lp))
    if options.get("method") != "karmarkar":
        options["basis"] = program.solve(**options).basis
    change = partial(program.with_objective, maximize=maximize, floats=floats)
    calls = [partial(_solve_changed, change, objective, options) for objective in objectives]
    return _gather(calls, executor, workers)


def verify_many(
    claims: Iterable[tuple[Model | PathLike, Any]],
    *,
    executor: Any = None,
    workers: int | None = None,
    **options: Any,
) -> list[Any]:
    """Audit pairs of a model and a claim, each as in `verify`, side by side as in `solve_many`."""
    calls = [partial(_verify, _absolute(m), _absolute(claim), options) for m, claim in claims]
    return _gather(calls, executor, workers)


def _gather(calls: Sequence[Call], executor: Any, workers: int | None) -> list[Any]:
    outcomes: list[Any] = [None] * len(calls)
    for count, (position, outcome) in enumerate(run_all(calls, executor, workers), start=1):
        outcomes[position] = outcome
        report("batch", f"{count} of {len(calls)} done")
    return outcomes


def _absolute(value: Any) -> Any:
    """A worker may stand in another directory."""
    return os.path.abspath(value) if isinstance(value, (str, os.PathLike)) else value


def _program(model: Model | PathLike) -> LinearProgram:
    if isinstance(model, (str, os.PathLike)):
        return read(model)
    return program_from(require_model(model))


def _solve(model: Model | PathLike, options: Mapping[str, Any]) -> Result:
    return _program(model).solve(**options)


def _solve_changed(change: Any, objective: Any, options: Mapping[str, Any]) -> Result:
    return _solve(change(objective), options)


def _verify(model: Model | PathLike, claim: Any, options: Mapping[str, Any]) -> Any:
    return verify(_program(model), claim, **options)
