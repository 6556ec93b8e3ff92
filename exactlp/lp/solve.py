"""Run the chosen method under the time limit, and let no unchecked answer out."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from exactlp.core.display import quoted
from exactlp.core.errors import InputError, TimeLimitReached, require_choice
from exactlp.core.limits import current_limits
from exactlp.core.process.background import quiet_floats
from exactlp.core.process.deadline import checkpoint, deadline, seconds_left
from exactlp.lp.auto.small.solve import solve_small
from exactlp.lp.hints import find_hints
from exactlp.lp.proof import Answer
from exactlp.lp.result import Result, deferred_result, stopped_result
from exactlp.model.basis import Basis
from exactlp.model.certificate import Certificate, Status
from exactlp.model.check import certify
from exactlp.model.model import Model, require_continuous
from exactlp.model.statistics import Statistics

if TYPE_CHECKING:
    from exactlp.lp.interior.iteration import Iterate


def _auto(model: Model, states: np.ndarray | None, statistics: Statistics) -> Answer:
    from exactlp.lp.auto.driver import solve_auto

    return solve_auto(model, states, statistics)


def _karmarkar(model: Model, _: None, statistics: Statistics, **options: object) -> Answer:
    from exactlp.lp.interior.driver import solve_interior
    from exactlp.lp.interior.karmarkar import Karmarkar

    return solve_interior(Karmarkar, model, statistics, **options)


def _renegar(model: Model, _: None, statistics: Statistics, **options: object) -> Answer:
    from exactlp.lp.interior.driver import solve_interior
    from exactlp.lp.interior.renegar import Renegar

    return solve_interior(Renegar, model, statistics, **options)


def _simplex(model: Model, states: np.ndarray | None, statistics: Statistics) -> Answer:
    from exactlp.lp.simplex.driver import solve_simplex

    return solve_simplex(model, states, statistics)


# Each method is imported when it is first run, so that none pays for another's libraries.
_METHODS: dict[str, Callable[..., Answer]] = {
    "auto": _auto,
    "karmarkar": _karmarkar,
    "renegar": _renegar,
    "simplex": _simplex,
}
METHODS = tuple(_METHODS)
INTERIOR_METHODS = ("karmarkar", "renegar")
PROJECTIONS = ("auto", "dissection", "pan-reif")


def solve(
    model: Model,
    method: str = "auto",
    projection: str = "auto",
    time_limit: float | None = None,
    basis: Basis | None = None,
    callback: "Callable[[Iterate], object] | None" = None,
    **options: object,
) -> Result:
    """Solve the model; see `LinearProgram.solve`."""
    is_plain = method == "auto" and projection == "auto" and basis is callback is None
    if is_plain and not options and _has_time(time_limit) and (proof := solve_small(model)):
        return deferred_result(proof)
    return _solve(model, method, projection, time_limit, basis, callback, options)


def _has_time(time_limit: float | None) -> bool:
    """The short path ends within milliseconds, so it looks at the clock only before it starts."""
    if time_limit is None:
        return seconds_left() > 0
    with deadline(time_limit):
        return seconds_left() > 0


@quiet_floats
def _solve(
    model: Model,
    method: str,
    projection: str,
    time_limit: float | None,
    basis: Basis | None,
    callback: "Callable[[Iterate], object] | None",
    options: dict[str, object],
) -> Result:
    _check_options(method, projection, basis, callback, options)
    if basis is not None:
        require_continuous(model, "basis=")
    states = None if basis is None else basis.states_for(model)
    if method in INTERIOR_METHODS:
        options |= {"projection": projection, "callback": callback}
    statistics = Statistics()
    if model.integers and not _crossed_bounds(model):
        return _solve_integer(model, method, time_limit, statistics, options)
    with deadline(time_limit):
        try:
            certificate, states = _run(model, method, states, statistics, options)
        except TimeLimitReached:
            return Result(model, method, None, None, statistics)
    with statistics.stage("check"):
        certificate = certify(model, certificate)
    final = None if states is None else Basis(states, model.column_names, model.row_names)
    return Result(model, method, certificate, final, statistics, find_hints(model, certificate))


def _solve_integer(
    model: Model,
    method: str,
    time_limit: float | None,
    statistics: Statistics,
    options: dict[str, object],
) -> Result:
    from exactlp.lp.integer.driver import IntegerSolver

    def by_named_method(relaxation: Model, _: np.ndarray | None) -> Answer:
        with statistics.counts_only() as inner:
            return _METHODS[method](relaxation, None, inner, **options)

    def stopped(reason: str) -> Result:
        solver.check_last_guess()
        return stopped_result(model, method, statistics, solver.outcome(), reason)

    with deadline(time_limit):
        solver = IntegerSolver(model, statistics, None if method == "auto" else by_named_method)
        try:
            checkpoint()
            if (certificate := solver.solve()) is None:
                limit = current_limits().tree_bytes
                return stopped(f"the tree reached tree_bytes={limit}, which exactlp.limits raises")
            with statistics.stage("check"):
                certificate = certify(model, certificate)
        except TimeLimitReached:
            return stopped("the time limit was reached")
        except KeyboardInterrupt as interrupt:
            interrupt.result = stopped("the search was interrupted")  # type: ignore[attr-defined]
            interrupt.add_note("Its attribute `result` has the best point and the proved bound.")
            raise
    hints = find_hints(model, certificate)
    return Result(model, method, certificate, None, statistics, hints, nodes=solver.nodes)


def _check_options(
    method: str, projection: str, basis: object, callback: object, options: dict[str, object]
) -> None:
    require_choice("method", method, METHODS)
    require_choice("projection", projection, PROJECTIONS)
    if not (basis is None or isinstance(basis, Basis)):
        raise InputError(f"basis must be a Basis, such as result.basis, not {quoted(basis)}")
    if not (callback is None or callable(callback)):
        raise InputError(f"callback must be a function, not {quoted(callback)}")
    if method in INTERIOR_METHODS:
        if basis is not None:
            raise InputError(f"method={method!r} starts from the centre and takes no basis")
    elif projection != "auto":
        raise InputError(f"projection={projection!r} needs method='karmarkar' or 'renegar'")
    elif options:
        raise InputError(f"method={method!r} has no option {quoted(next(iter(options)))}")


def _run(
    model: Model,
    method: str,
    states: np.ndarray | None,
    statistics: Statistics,
    options: dict[str, object],
) -> Answer:
    checkpoint()
    if crossed := _crossed_bounds(model):
        return crossed, None
    return _METHODS[method](model, states, statistics, **options)


def _crossed_bounds(model: Model) -> Certificate | None:
    bounds = zip(model.lower + model.row_lower, model.upper + model.row_upper, strict=True)
    for index, (lower, upper) in enumerate(bounds):
        if lower is not None and upper is not None and lower > upper:
            if index < model.shape[1]:
                return Certificate(Status.INFEASIBLE, crossed_column=model.column_names[index])
            return Certificate(
                Status.INFEASIBLE, crossed_row=model.row_names[index - model.shape[1]]
            )
    return None
