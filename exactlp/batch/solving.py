"""Many problems at once, on local processes or on any executor."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from copy import copy
from functools import partial
from typing import Any, TypeVar

from exactlp.audit.report import Audit
from exactlp.batch.workers import Call, DaskClient, run_all
from exactlp.core.display import quoted
from exactlp.core.errors import InputError
from exactlp.core.numbers import refuse_own_arithmetic
from exactlp.core.process.deadline import report
from exactlp.core.process.files import PathLike
from exactlp.core.types import Floats, NamedVectorLike
from exactlp.hosts import verify
from exactlp.lp.program import LinearProgram, program_from, read
from exactlp.lp.result import Result
from exactlp.lp.solver import Solver
from exactlp.model.arguments import table_of
from exactlp.model.model import Model, require_model

Value = TypeVar("Value")
Series = Callable[[list[NamedVectorLike]], list[Result | Exception]]

_SERIES = 16
# A solve that goes on from another takes about 0.3 microseconds for each entry of the matrix.
_ENTRIES_OF_OVERHEAD, _ENTRIES_TO_START_PROCESSES = 1000, 3_000_000
_SOLVES_IN_A_SEARCH = 100  # A guess: the size of a tree is not known before it is searched.


def solve_many(
    models: Iterable[Model | PathLike],
    *,
    executor: Executor | DaskClient | None = None,
    workers: int | None = None,
    **options: Any,
) -> list[Result | Exception]:
    """Solve programs or model files side by side.

    Parameters
    ----------
    models : iterable of LinearProgram or path
        Workers on other machines must see a file at the same path.
    executor : concurrent.futures.Executor or dask.distributed.Client, optional
        Where the work runs. If it breaks or is closed, local processes finish what it left.
    workers : int, optional
        Without an executor, the number of local processes; by default one for each core. Where
        Python allows none (in a daemonic process, or after the main script has ended), the calling
        thread does the work.
    **options
        Options of `LinearProgram.solve`, for each model.

    Returns
    -------
    list of Result or Exception
        In the order of `models`. A bad model or a killed worker loses no other result: its
        exception stands in its place.

    Raises
    ------
    InputError
        If `models` is a single model, or `executor` or `workers` is unusable.

    See Also
    --------
    solve_objectives, verify_many

    Examples
    --------
    >>> import exactlp as xl
    >>> from concurrent.futures import ThreadPoolExecutor
    >>> with ThreadPoolExecutor(2) as threads:
    ...     good, bad = xl.solve_many(["docs/examples/bakery.mps", "absent.mps"], executor=threads)
    >>> good.objective, type(bad).__name__
    (mpq(5000,61), 'InputError')
    """
    if isinstance(models, (str, os.PathLike, Model)):
        raise InputError("models must be a list of programs or paths, not a single one")
    return _gather([partial(_solve, _absolute(m), options) for m in models], executor, workers)


def solve_objectives(
    lp: Model,
    objectives: Iterable[NamedVectorLike],
    *,
    maximize: bool | None = None,
    executor: Executor | DaskClient | None = None,
    workers: int | None = None,
    floats: Floats = "exact",
    **options: Any,
) -> list[Result | Exception]:
    """Solve one program under many objectives.

    Under "auto", each worker takes a series of them through one `Solver`, and a batch that is
    quicker than starting processes stays in the caller's. "simplex" starts each from one basis.

    Parameters
    ----------
    lp : LinearProgram
    objectives : iterable of vector or dict
        Costs, in order or by column name. A data frame has one objective in each row.
    maximize : bool, optional
        The sense; by default that of `lp`.
    floats : {"exact", "decimal"}
        Read a float as the binary number that it is, or as its shortest decimal.
    executor, workers, **options
        As for `solve_many`.

    Returns
    -------
    list of Result or Exception
        In the order of `objectives`.

    Raises
    ------
    InputError
        If `lp` is no program, or an option is unusable.

    See Also
    --------
    solve_many, ranges, Solver

    Examples
    --------
    >>> import exactlp as xl
    >>> from concurrent.futures import ThreadPoolExecutor
    >>> lp = xl.read("docs/examples/bakery.mps")
    >>> with ThreadPoolExecutor(2) as threads:
    ...     results = xl.solve_objectives(lp, [{"bread": 1}, {"buns": 1}], executor=threads)
    >>> [str(result.objective) for result in results]
    ['20', '25']
    """
    program = program_from(require_model(lp))
    objectives = list(_rows(objectives))
    if options.get("method", "auto") == "auto" and options.keys() <= {"method", "time_limit"}:
        solver, time_limit = Solver(program, floats=floats), options.get("time_limit")
        if not program.integers:  # Only a continuous program goes on from an earlier solve.
            solver.solve(time_limit)
        series = partial(_solve_in_turn, solver, maximize, time_limit)
        work = len(objectives) * (program.integer_rows.nnz + _ENTRIES_OF_OVERHEAD)
        work *= _SOLVES_IN_A_SEARCH if program.integers else 1
        if executor is None and workers is None and work <= _ENTRIES_TO_START_PROCESSES:
            return series(objectives)
        return _gather_series(series, objectives, executor, workers)
    if options.get("method", "auto") in ("auto", "simplex") and not program.integers:
        options["basis"] = program.solve(**options).basis
    change = partial(program.with_objective, maximize=maximize, floats=floats)
    calls = [partial(_solve_changed, change, costs, options) for costs in objectives]
    return _gather(calls, executor, workers)


def verify_many(
    claims: Iterable[tuple[Model | PathLike, object]],
    *,
    executor: Executor | DaskClient | None = None,
    workers: int | None = None,
    **options: Any,
) -> list[Audit | Exception]:
    """Audit many answers side by side.

    Parameters
    ----------
    claims : iterable of pairs
        Each a model or its file, and an answer in any form that `verify` takes.
    executor, workers
        As for `solve_many`.
    **options
        Options of `verify`, for each pair.

    Returns
    -------
    list of Audit or Exception
        In the order of `claims`. An exception is truthy, so test for one first.

    Raises
    ------
    InputError
        If an entry is no pair, or `executor` or `workers` is unusable.

    See Also
    --------
    verify, solve_many

    Examples
    --------
    >>> import exactlp as xl
    >>> from concurrent.futures import ThreadPoolExecutor
    >>> lp = xl.LinearProgram([1], [[2]], row_lower=1)
    >>> with ThreadPoolExecutor(2) as threads:
    ...     xl.verify_many([(lp, [0.5]), (lp, [1])], executor=threads)
    [<Audit: correct>, <Audit: wrong, gap 0.5>]
    """
    calls = []
    for pair in claims:
        try:
            model, claim = pair
        except (TypeError, ValueError):
            message = f"claims must be pairs of a model and an answer, not {quoted(pair)}"
            raise InputError(message) from None
        calls.append(partial(verify, _absolute(model), _absolute(claim), **options))
    return _gather(calls, executor, workers)


def _gather(
    calls: Sequence[Call[Value]], executor: Executor | DaskClient | None, workers: int | None
) -> list[Value | Exception]:
    outcomes = {}
    for position, outcome in run_all(calls, executor, workers):
        outcomes[position] = outcome
        report("batch", f"{len(outcomes)} of {len(calls)} done")
    return [outcomes[position] for position in range(len(calls))]


def _gather_series(
    series: Series,
    objectives: list[NamedVectorLike],
    executor: Executor | DaskClient | None,
    workers: int | None,
) -> list[Result | Exception]:
    """Their length does not follow the number of workers, so neither does the choice among ties."""
    size = max(1, len(objectives) // _SERIES)
    parts = [objectives[k : k + size] for k in range(0, len(objectives), size)]
    outcomes: list[Result | Exception] = []
    calls = [partial(series, part) for part in parts]
    for part, outcome in zip(parts, _gather(calls, executor, workers), strict=True):
        if not isinstance(outcome, Exception):
            outcomes += outcome
        else:  # A worker died, which must cost one result at most.
            outcomes += _gather_series(series, part, executor, workers) if size > 1 else [outcome]
    return outcomes


def _solve_in_turn(
    start: Solver,
    maximize: bool | None,
    time_limit: float | None,
    objectives: list[NamedVectorLike],
) -> list[Result | Exception]:
    solver = copy(start)
    outcomes: list[Result | Exception] = []
    for costs in objectives:
        try:
            solver.set_objective(costs, maximize)
            outcomes.append(solver.solve(time_limit))
        except Exception as error:
            outcomes.append(error)
    return outcomes


def _rows(table: Any) -> Iterable[NamedVectorLike]:
    """Iterating gives a frame's labels, and the entries of SymPy's and FLINT's matrices."""
    if hasattr(table, "iloc") and table.ndim == 2:
        return [table.iloc[k] for k in range(len(table))]
    refuse_own_arithmetic(table, "objectives")
    if hasattr(table, "tocoo"):
        return table.tocsr()
    is_foreign = any(hasattr(table, name) for name in ("nrows", "row_join", "to_Matrix"))
    if is_foreign or not isinstance(table, Iterable):
        (*height, width), entries = table_of(table, "objectives")
        return [entries[k * width : (k + 1) * width] for k in range(height[0] if height else 1)]
    return table


def _absolute(value: Any) -> Any:
    """A worker may stand in another directory."""
    return os.path.abspath(value) if isinstance(value, (str, os.PathLike)) else value


def _program(model: Model | PathLike) -> LinearProgram:
    if isinstance(model, (str, os.PathLike)):
        return read(model)
    return program_from(require_model(model))


def _solve(model: Model | PathLike, options: Mapping[str, Any]) -> Result:
    return _program(model).solve(**options)


def _solve_changed(
    change: Callable[[NamedVectorLike], Model], costs: NamedVectorLike, options: Mapping[str, Any]
) -> Result:
    return _solve(change(costs), options)
