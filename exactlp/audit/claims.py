"""Claims as users have them: arrays, dicts, files, and the results of SciPy, HiGHS and exactlp."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from exactlp.core.convert import as_vector
from exactlp.core.display import quoted
from exactlp.core.errors import InputError
from exactlp.core.integers import common_denominator
from exactlp.core.vector import Vector, trusted_vector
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
from exactlp.lp.arguments import one_number
from exactlp.model.basis import Basis
from exactlp.model.certificate import Certificate, Status
from exactlp.model.model import Model
from exactlp.model.result import Result


def as_claim(model: Model, answer: Any, duals: Any, basis: Any, status: Any, floats: str) -> Claim:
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
    if isinstance(answer, Claim):
        return answer
    if isinstance(answer, (str, os.PathLike)) or hasattr(answer, "read"):
        return read_solution(answer, model)
    if isinstance(answer, Result):
        if answer.certificate is None:
            return Claim(UNFINISHED)
        return replace(certificate_claim(answer.certificate, model), basis=answer.basis)
    if isinstance(answer, Certificate):
        return certificate_claim(answer, model)
    if isinstance(answer, Basis) or hasattr(answer, "col_status"):
        return Claim(basis=_basis(model, answer))
    if hasattr(answer, "col_value"):
        return _from_highs_solution(model, answer, floats)
    if hasattr(answer, "getModelStatus"):
        return _from_highs(model, answer, floats)
    if hasattr(answer, "status") and hasattr(answer, "fun"):
        return _from_scipy(model, answer, floats)
    if isinstance(answer, Mapping) and is_certificate(answer, model):
        return certificate_claim(Certificate.from_dict(answer), model)
    return Claim(x=_vector(Axis.columns(model), answer, floats, "x"))


def _vector(axis: Axis, values: Any, floats: str, what: str) -> Vector:
    if isinstance(values, Vector) and values.names and set(values.names) <= set(axis.names):
        return axis.align(values)
    # A pandas Series counts as a mapping when its index holds names.
    if isinstance(values, Mapping) or (hasattr(values, "items") and _has_names(values)):
        named = dict(values.items())
        numbers = [one_number(v, floats, f"{what}[{quoted(name)}]") for name, v in named.items()]
        return axis.align(trusted_vector(*common_denominator(numbers), tuple(named)))
    vector = as_vector(values, floats=floats, what=what)
    if len(vector) != len(axis.names):
        raise InputError(
            f"{what} has {len(vector)} entries, but the model has {len(axis.names)} {axis.kind}s"
        )
    return vector.named(axis.names)


def _has_names(values: Any) -> bool:
    return all(isinstance(name, str) for name, _ in values.items())


def _duals(model: Model, duals: Any, floats: str) -> Vector:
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


def _from_scipy(model: Model, result: Any, floats: str) -> Claim:
    """`fun` is left out: it lacks the constant, and is negated for a maximisation."""
    if result.status in tuple(Status):
        statuses: Statuses = (Status(result.status),)
    else:
        undecided = "unbounded or infeasible" in str(getattr(result, "message", ""))
        statuses = NO_OPTIMUM if undecided else UNFINISHED
    if result.x is None or Claim(statuses).denies_optimum:
        return Claim(statuses)
    x = _vector(Axis.columns(model), result.x, floats, "x")
    return Claim(statuses, x=x, duals=_scipy_duals(model, result, floats))


def _scipy_duals(model: Model, result: Any, floats: str) -> Vector | None:
    """The marginals, if the model's rows are those of `linprog`: ub0, ub1, ..., eq0, eq1, ..."""
    marginals: dict[str, Any] = {}
    for prefix, part in (("ub", "ineqlin"), ("eq", "eqlin")):
        values = getattr(getattr(result, part, None), "marginals", None)
        if values is None:
            return None
        marginals |= {f"{prefix}{row}": value for row, value in enumerate(values)}
    if tuple(marginals) != model.row_names:
        return None
    duals = _vector(Axis.rows(model), marginals, floats, "marginals")
    return -duals if model.maximize else duals  # SciPy can only have minimised the negated costs.


def _from_highs_solution(model: Model, solution: Any, floats: str) -> Claim:
    if not solution.value_valid:
        raise InputError("the HighsSolution holds no values")
    x = _vector(Axis.columns(model), np.array(solution.col_value), floats, "col_value")
    if not solution.dual_valid:
        return Claim(x=x)
    return Claim(x=x, duals=_vector(Axis.rows(model), solution.row_dual, floats, "row_dual"))


def _from_highs(model: Model, highs: Any, floats: str) -> Claim:
    data, solution, basis = highs.getLp(), highs.getSolution(), highs.getBasis()
    column_axis, row_axis = Axis.columns(model), Axis.rows(model)
    columns = _positions(column_axis, data.num_col_, data.col_names_)
    rows = _positions(row_axis, data.num_row_, data.row_names_)
    claim = Claim(_highs_statuses(highs.getModelStatus()))
    if basis.valid:
        claim = replace(claim, basis=basis_at(model, columns, rows, _highs_states(basis)))
    if claim.denies_optimum or not solution.value_valid:
        return claim
    x = as_vector(np.array(solution.col_value), floats=floats, what="col_value")
    claim = replace(claim, x=column_axis.spread(columns, x))
    if not solution.dual_valid:
        return claim
    duals = as_vector(np.array(solution.row_dual), floats=floats, what="row_dual")
    # A model may have been passed to HiGHS with negated costs, in the other sense.
    same_sense = (data.sense_.name == "kMaximize") == model.maximize
    return replace(claim, duals=row_axis.spread(rows, duals if same_sense else -duals))


def _positions(axis: Axis, count: int, names: Sequence[str] = ()) -> Sequence[int]:
    if tuple(names) == axis.names:
        return range(count)
    listed = names if len(names) == count else [""] * count
    return axis.locate([Entry(name or None) for name in listed])


def _highs_statuses(status: Any) -> Statuses:
    if status.name == "kUnboundedOrInfeasible":
        return NO_OPTIMUM
    return statuses_named(status.name.removeprefix("k"))


def _highs_states(basis: Any) -> list[int]:
    return [STATE_CODES[int(code)] for code in (*basis.col_status, *basis.row_status)]
