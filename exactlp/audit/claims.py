"""Claims as users have them: arrays, dicts, files, and the results of SciPy, HiGHS and exactlp."""

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from gmpy2 import mpq

from exactlp.core.convert import Labels, as_vector, labels_of
from exactlp.core.display import quoted
from exactlp.core.errors import InputError
from exactlp.core.numbers import one_number
from exactlp.core.process.files import PathLike
from exactlp.core.types import NamedVectorLike
from exactlp.core.vector import Vector
from exactlp.formats.basis_file import read_basis
from exactlp.formats.solutions.claim import NO_OPTIMUM, UNFINISHED, Claim, Statuses, statuses_named
from exactlp.formats.solutions.highs import STATE_CODES
from exactlp.formats.solutions.listing import Axis, Entry, basis_at
from exactlp.formats.solutions.reader import (
    certificate_claim,
    is_certificate,
    read_duals,
    read_solution,
)
from exactlp.lp.result import Result
from exactlp.model.basis import Basis
from exactlp.model.certificate import Certificate, Status
from exactlp.model.model import Model

if TYPE_CHECKING:
    from highspy import Highs, HighsBasis, HighsModelStatus, HighsSolution
    from scipy.optimize import OptimizeResult


def as_claim(
    model: Model,
    answer: object,
    duals: NamedVectorLike | PathLike | None,
    basis: object,
    status: object,
    floats: str,
) -> Claim:
    """The claim in `answer`, with each part that is given separately in place of its own."""
    claim = _answer(model, answer, floats)
    if duals is not None:
        claim = replace(claim, duals=_duals(model, duals, floats))
    if basis is not None:
        claim = replace(claim, basis=_basis(model, basis))
    if status is not None:
        claim = replace(claim, statuses=_statuses(status))
    return claim


def _answer(model: Model, answer: Any, floats: str) -> Claim:
    if answer is None:
        return Claim()
    if isinstance(answer, partial):  # The command's file, which is read within the time limit.
        answer = answer()
    if isinstance(answer, Claim):
        return answer
    if isinstance(answer, (str, os.PathLike)) or hasattr(answer, "read"):
        return read_solution(answer, model)
    if isinstance(answer, Result):
        if answer.certificate is None:
            if answer.x is None:
                return Claim(UNFINISHED, solver="exactlp")
            x = Axis.columns(model).align(answer.x)
            return Claim(UNFINISHED, answer.objective, x, feasible=True, solver="exactlp")
        claim = certificate_claim(answer.certificate, model)
        return replace(claim, basis=answer.basis, solver="exactlp")
    if isinstance(answer, Certificate):
        return certificate_claim(answer, model)
    if isinstance(answer, Basis) or hasattr(answer, "col_status"):
        solver = None if isinstance(answer, Basis) else "HiGHS"
        return Claim(basis=_basis(model, answer), solver=solver)
    if hasattr(answer, "col_value"):
        return replace(_from_highs_solution(model, answer, floats), solver="HiGHS")
    if hasattr(answer, "getModelStatus"):
        return replace(_from_highs(model, answer, floats), solver="HiGHS")
    if hasattr(answer, "status") and hasattr(answer, "fun"):
        return replace(_from_scipy(model, answer, floats), solver="SciPy")
    if isinstance(answer, Mapping) and is_certificate(answer, model):
        return certificate_claim(Certificate.from_dict(answer), model)
    return Claim(x=_vector(Axis.columns(model), answer, floats, "x"))


def _vector(axis: Axis, values: NamedVectorLike, floats: str, what: str) -> Vector:
    """Labelled values are always matched by name, in any spelling that solvers give the names."""
    labels: Any = labels_of(values)
    if labels is None:
        return Labels(axis.names, axis.kind).vector(values, floats, what)
    return axis.align(Labels(labels, axis.kind).vector(values, floats, what))


def _duals(model: Model, duals: NamedVectorLike | PathLike, floats: str) -> Vector:
    if isinstance(duals, (str, os.PathLike)):
        return read_duals(duals, model)
    return _vector(Axis.rows(model), duals, floats, "duals")


def _basis(model: Model, basis: Any) -> Basis:
    if isinstance(basis, (str, os.PathLike)):
        return read_basis(basis, model)
    if isinstance(basis, Basis):
        return Basis(basis.states_for(model), model.column_names, model.row_names)
    if hasattr(basis, "col_status") and basis.valid:
        columns = _positions(Axis.columns(model), len(basis.col_status))
        rows = _positions(Axis.rows(model), len(basis.row_status))
        return basis_at(model, columns, rows, _highs_states(basis))
    raise InputError(f"basis must be a Basis, a valid HighsBasis or a path, not {quoted(basis)}")


def _statuses(status: Any) -> Statuses:
    if isinstance(status, str):
        if (statuses := statuses_named(status)) != UNFINISHED or status.lower() == "limit":
            return statuses
    elif hasattr(status, "__index__") and not isinstance(status, bool):
        if type(status).__name__ == "HighsModelStatus":
            return _highs_statuses(status)
        if status in tuple(Status):
            return (Status(status),)
    raise InputError(
        "status must be a Status, its code, or one of 'optimal', 'infeasible', 'unbounded' and "
        f"'infeasible or unbounded', not {quoted(status)}"
    )


def _from_scipy(model: Model, result: "OptimizeResult", floats: str) -> Claim:
    if result.status in tuple(Status):
        statuses: Statuses = (Status(result.status),)
    else:
        undecided = "unbounded or infeasible" in str(getattr(result, "message", ""))
        statuses = NO_OPTIMUM if undecided else UNFINISHED
    if result.x is None or Claim(statuses).denies_optimum:
        return Claim(statuses)
    # SciPy knows no constant, and can only have minimised the negated costs.
    sign = -1 if model.maximize else 1
    claim = Claim(statuses, x=_vector(Axis.columns(model), result.x, floats, "x"))
    if (value := _finite(result.fun, floats)) is not None:
        claim = replace(claim, objective=sign * value + model.constant)
    ub, eq, lower, upper = (
        getattr(getattr(result, part, None), "marginals", None)
        for part in ("ineqlin", "eqlin", "lower", "upper")
    )
    if ub is None or eq is None or lower is None or upper is None:
        return claim
    names = (*(f"ub{i}" for i in range(len(ub))), *(f"eq{i}" for i in range(len(eq))))
    if names != model.row_names:  # Only the rows of `from_scipy` are known to be SciPy's.
        return claim
    slacks = _stated(range(len(names)), [*result.slack, *result.con], floats)
    columns = range(model.shape[1])
    return replace(
        claim,
        duals=_vector(Axis.rows(model), [*ub, *eq], floats, "marginals") * sign,
        activities={
            i: side - slacks[i] for i in slacks if (side := model.row_upper[i]) is not None
        },
        reduced_costs=_stated(columns, np.add(lower, upper).tolist(), floats, sign),
    )


def _from_highs_solution(model: Model, solution: "HighsSolution", floats: str) -> Claim:
    if not solution.value_valid:
        raise InputError("the HighsSolution holds no values")
    Labels(model.column_names, "column").require_count(len(solution.col_value), "col_value")
    if solution.dual_valid:
        Labels(model.row_names, "row").require_count(len(solution.row_dual), "row_dual")
    height, width = model.shape
    return _highs_numbers(model, solution, range(width), range(height), 1, floats)


def _from_highs(model: Model, highs: "Highs", floats: str) -> Claim:
    data, solution, basis = highs.getLp(), highs.getSolution(), highs.getBasis()
    columns = _positions(Axis.columns(model), data.num_col_, data.col_names_)
    rows = _positions(Axis.rows(model), data.num_row_, data.row_names_)
    claim = Claim(_highs_statuses(highs.getModelStatus()))
    if solution.value_valid and not claim.denies_optimum:
        # A model may have been passed to HiGHS with negated costs, in the other sense.
        sign = 1 if (data.sense_.name == "kMaximize") == model.maximize else -1
        claim = replace(
            _highs_numbers(model, solution, columns, rows, sign, floats), statuses=claim.statuses
        )
        info = highs.getInfo()
        if info.valid and (value := _finite(info.objective_function_value, floats)) is not None:
            value = sign * (value - one_number(data.offset_, floats, "offset")) + model.constant
            claim = replace(claim, objective=value, feasible=info.primal_solution_status == 2)
    if basis.valid:
        claim = replace(claim, basis=basis_at(model, columns, rows, _highs_states(basis)))
    return replace(claim, integer=any(map(int, data.integrality_)))


def _highs_numbers(
    model: Model,
    solution: "HighsSolution",
    columns: Sequence[int],
    rows: Sequence[int],
    sign: int,
    floats: str,
) -> Claim:
    x = as_vector(np.array(solution.col_value), floats=floats, what="col_value")
    activities = _stated(rows, solution.row_value, floats)
    claim = Claim(x=Axis.columns(model).spread(columns, x), activities=activities)
    if not solution.dual_valid:
        return claim
    duals = as_vector(np.array(solution.row_dual), floats=floats, what="row_dual")
    return replace(
        claim,
        duals=Axis.rows(model).spread(rows, duals * sign),
        reduced_costs=_stated(columns, solution.col_dual, floats, sign),
    )


def _stated(
    positions: Sequence[int], values: Sequence[float], floats: str, sign: int = 1
) -> dict[int, mpq]:
    """The values by position; none, if the list is not for these positions."""
    if len(values) != len(positions):
        return {}
    numbers = zip(positions, (_finite(value, floats) for value in values), strict=True)
    return {k: sign * number for k, number in numbers if number is not None}


def _finite(value: object, floats: str) -> mpq | None:
    if value is None or (isinstance(value, float) and not math.isfinite(value)):
        return None
    return one_number(value, floats, "a number of the answer")


def _positions(axis: Axis, count: int, names: Sequence[str] = ()) -> Sequence[int]:
    if tuple(names) == axis.names:
        return range(count)
    listed = names if len(names) == count else [""] * count
    return axis.locate([Entry(name or None) for name in listed])


def _highs_statuses(status: "HighsModelStatus") -> Statuses:
    if status.name == "kUnboundedOrInfeasible":
        return NO_OPTIMUM
    return statuses_named(status.name.removeprefix("k"))


def _highs_states(basis: "HighsBasis") -> list[int]:
    return [STATE_CODES[int(code)] for code in (*basis.col_status, *basis.row_status)]
