"""The least and the greatest value of each column: flux variability analysis."""

from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from copy import copy
from functools import partial
from time import time

import numpy as np
from gmpy2 import mpq

from exactlp.batch.workers import DaskClient, run_all
from exactlp.core.choices import choose
from exactlp.core.display import quoted
from exactlp.core.errors import InputError
from exactlp.core.process.deadline import deadline, report, seconds_left
from exactlp.core.vector import Vector
from exactlp.lp.presolve.parallel import Summand, merge_parallel_columns
from exactlp.lp.presolve.postsolve import column_values
from exactlp.lp.presolve.problem import Affine
from exactlp.lp.presolve.rules import ALL_RULES, presolve
from exactlp.lp.result import Result, proof_of
from exactlp.lp.solver import Solver
from exactlp.model.certificate import Status
from exactlp.model.editable import Interval
from exactlp.model.model import Model, require_model

End = tuple[int, bool]  # A column's position, and whether its greatest value is meant.
Extremes = dict[End, mpq | None]

_NEW_DENOMINATOR_BITS = 2000  # What presolve may add to the bounds. Only the first solve pays.
_ENDS_PER_TASK = 200  # A task sets up its own solver, which costs about as much as 20 solves.
_TASKS_PER_WORKER = 4


def ranges(
    lp: Model,
    columns: Iterable[str] | None = None,
    *,
    executor: Executor | DaskClient | None = None,
    workers: int | None = None,
    time_limit: float | None = None,
) -> dict[str, tuple[mpq | None, mpq | None]]:
    """The least and the greatest value of each column over the feasible set.

    On a metabolic model this is flux variability analysis. The objective plays no part; to stay
    near the optimum, add it as a row. Columns that equations tie together, or that are multiples
    of one another, are first merged, exactly. Each value is then a checked optimum, or a bound that
    a checked point attains, in which case no solve is spent on it. `show_progress` shows the count.
    Integer columns stay integer, so each value may then take a search; `lp.relaxed()` gives wider
    ranges sooner.

    Parameters
    ----------
    lp : LinearProgram
    columns : iterable of str, optional
        By default, all.
    executor : concurrent.futures.Executor or dask.distributed.Client, optional
        Where the work runs, as for `solve_many`.
    workers : int, optional
        Without an executor, the number of local processes. By default the calling thread does all.
    time_limit : float, optional
        Seconds for the whole call.

    Returns
    -------
    dict
        `(least, greatest)` by name, in the order asked for. None is no bound.

    Raises
    ------
    InputError
        If the program is infeasible, or a name is unknown.
    TimeLimitReached
        If `time_limit` passes.

    See Also
    --------
    Solver, solve_objectives

    Examples
    --------
    >>> import exactlp as xl
    >>> lp = xl.LinearProgram([0, 0, 0], [[2, 3, 0]], row_lower=6, row_upper=6, upper=[2, 5, None])
    >>> xl.ranges(lp, ["x1", "x2"])
    {'x1': (mpq(2,3), mpq(2,1)), 'x2': (mpq(0,1), None)}
    """
    positions = _positions(require_model(lp), columns)
    with deadline(time_limit):
        program, values, summands = _presolved(lp)
        asked = {j: summands[j] for k in positions.values() if (j := values[k].column) is not None}
        needed = sorted({summand.column for summand in asked.values()})
        ends = [(j, greatest) for greatest in (False, True) for j in needed]
        solver = Solver(program)
        solver.set_objective({})
        search = _Search(solver, ends)
        search.solve_next(None)
        if executor is None and (workers is None or (type(workers) is int and workers == 1)):
            while search.waiting:
                search.solve_next(next(iter(search.waiting)))
                report("ranges", f"{len(search.found)} of {len(ends)} ends")
        else:
            _share_out(solver, search, executor, workers)
    found: dict[int | None, Interval] = {None: (mpq(0), mpq(0))}
    for j, summand in asked.items():
        total = search.found[summand.column, False], search.found[summand.column, True]
        found[j] = summand.values(total)
    return {name: values[k].image(found[values[k].column]) for name, k in positions.items()}


def _presolved(lp: Model) -> tuple[Model, list[Affine], list[Summand]]:
    """A smaller program, each column's value in terms of a summand, and those of its columns."""
    if lp.integers:  # Merging columns would lose their integrality.
        columns = range(lp.shape[1])
        return lp, [Affine(mpq(0), mpq(1), j) for j in columns], [*map(Summand, columns)]
    problem = presolve(lp, ALL_RULES, choose("presolve_denominator_bits", _NEW_DENOMINATOR_BITS))
    values = column_values(problem)
    summands = merge_parallel_columns(problem)
    return problem.reduced_model(), values, summands


def _positions(lp: Model, columns: Iterable[str] | None) -> dict[str, int]:
    known = {name: j for j, name in enumerate(lp.column_names)}
    if columns is None:
        return known
    if isinstance(columns, (str, bytes)) or not isinstance(columns, Iterable):
        raise InputError(f"columns must be a list of names, not {quoted(columns)}")
    names = list(columns)
    for name in names:
        if not (isinstance(name, str) and name in known):
            raise InputError(f"columns: the model has no column {quoted(name)}")
    return {str(name): known[name] for name in names}


class _Search:
    """The ends that are `found`, and those still `waiting`, each with its column's own bound."""

    def __init__(self, solver: Solver, ends: Iterable[End]) -> None:
        self._solver, program = solver, solver.program
        self._names = program.column_names
        self.waiting: Extremes = {
            (j, top): (program.upper if top else program.lower)[j] for j, top in ends
        }
        self.found: Extremes = {}
        self._was_zero = np.zeros(len(self._names), bool)

    def solve_next(self, end: End | None) -> None:
        """Find this end, or with None any point; and take the ends that the proof shows too."""
        if end is not None:
            self._solver.set_objective({self._names[end[0]]: 1}, maximize=end[1])
        result = self._solver.solve()
        point, ray = _point_and_ray(result)
        if end is not None:
            self._note(end, None if ray is not None else point[end[0]])
        self._note_point(point)
        if ray is not None:
            for j in np.flatnonzero(ray.numerators).tolist():
                self._note((j, bool(ray.numerators[j] > 0)), None)

    def _note_point(self, x: Vector) -> None:
        is_zero = ~x.numerators.astype(bool)
        moved = np.flatnonzero(~(is_zero & self._was_zero))  # Most values are, again and again.
        self._was_zero |= is_zero
        for j, value in zip(moved.tolist(), x.numerators[moved].tolist(), strict=True):
            for end in ((j, False), (j, True)):
                bound = self.waiting.get(end)
                if bound is not None and value == (bound and bound * x.denominator):
                    self._note(end, bound)

    def _note(self, end: End, value: mpq | None) -> None:
        if end in self.waiting:
            del self.waiting[end]
            self.found[end] = value


def _point_and_ray(result: Result) -> tuple[Vector, Vector | None]:
    """A feasible point, and a ray if the program is unbounded."""
    if result.status == Status.OPTIMAL and result.x is not None:
        return result.x, None
    if result.status == Status.INFEASIBLE:
        raise InputError("the program is infeasible, so its columns have no ranges")
    proof = proof_of(result)
    assert proof.x is not None
    return proof.x, proof.ray


def _share_out(
    solver: Solver, search: _Search, executor: Executor | DaskClient | None, workers: int | None
) -> None:
    ends, total = list(search.waiting), len(search.waiting) + len(search.found)
    count = _TASKS_PER_WORKER * (workers if type(workers) is int and workers > 0 else 4)
    size = max(1, min(_ENDS_PER_TASK, -(-len(ends) // count)))
    # Other processes and machines share only the wall clock with this one.
    stop = time() + seconds_left()
    tasks = [partial(_find, solver, ends[k : k + size], stop) for k in range(0, len(ends), size)]
    for _, outcome in run_all(tasks, executor, workers):
        if isinstance(outcome, Exception):
            raise outcome
        search.found |= outcome
        report("ranges", f"{len(search.found)} of {total} ends")


def _find(solver: Solver, ends: Sequence[End], stop: float) -> Extremes:
    search = _Search(copy(solver), ends)
    with deadline(max(0.0, stop - time())):
        while search.waiting:
            search.solve_next(next(iter(search.waiting)))
    return search.found
