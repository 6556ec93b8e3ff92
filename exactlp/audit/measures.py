"""How far a point, or a vector of duals, is from feasible and from optimal. All of it is exact."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from gmpy2 import mpq

from exactlp.core.display import decimal_text
from exactlp.core.integers import as_objects, compact
from exactlp.core.matrix import Matrix
from exactlp.core.vector import Vector
from exactlp.model.certificate import Certificate
from exactlp.model.model import Bounds, Model

_ZERO = mpq(0)


class Violation(NamedTuple):
    """The `amount` by which the "lower" or "upper" `side` of a "row" or "column" is missed."""

    name: str
    amount: mpq
    kind: str
    side: str

    def __repr__(self) -> str:
        return f"<{self.kind} {self.name!r}, {self.side}: {decimal_text(self.amount, 3)}>"


class Tolerances(NamedTuple):
    """The largest violation, and the largest gap over max(1, |optimum|), that still pass."""

    feasibility: mpq = _ZERO
    optimality: mpq = _ZERO


@dataclass(frozen=True)
class Measure:
    """The errors of a point or of duals.

    `gap` is how much worse than the `optimum` the `objective` is, and `losses` say where it arises.
    `relative_violation` and `objective_size` compare errors with the terms that were added up.
    """

    objective: mpq
    violations: tuple[Violation, ...] = ()
    relative_violation: mpq = _ZERO
    objective_size: mpq = _ZERO
    optimum: mpq | None = None
    gap: mpq | None = None
    losses: tuple[Violation, ...] = ()

    @property
    def worst(self) -> mpq:
        """The largest violation, or 0."""
        return self.violations[0].amount if self.violations else _ZERO

    def is_feasible(self, tolerances: Tolerances) -> bool:
        """Whether no violation is above the tolerance."""
        return bool(self.worst <= tolerances.feasibility)

    def is_optimal(self, tolerances: Tolerances) -> bool:
        """Whether it is feasible, and the gap is within the tolerance."""
        if self.gap is None or self.optimum is None or not self.is_feasible(tolerances):
            return False
        return bool(abs(self.gap) <= tolerances.optimality * max(1, abs(self.optimum)))

    def is_within(self, precision: mpq) -> bool:
        """Whether relative changes of this size in the entries could explain every error."""
        if self.gap is None or self.relative_violation > precision:
            return False
        return bool(abs(self.gap) <= precision * self.objective_size)


class _Side(NamedTuple):
    """The columns or the rows, with their bounds."""

    kind: str
    names: tuple[str, ...]
    lower: Bounds
    upper: Bounds


def _sides(model: Model) -> tuple[_Side, _Side]:
    return (
        _Side("column", model.column_names, model.lower, model.upper),
        _Side("row", model.row_names, model.row_lower, model.row_upper),
    )


def measure_point(model: Model, x: Vector) -> Measure:
    """The objective of a point, and the bounds and rows that it violates."""
    size = magnitudes(x)
    found = []
    for side, values, scales in zip(
        _sides(model), (x, model.matrix @ x), (size, absolute_matrix(model) @ size), strict=True
    ):
        for k, (value, lower, upper) in enumerate(zip(values, side.lower, side.upper, strict=True)):
            if lower is not None and value < lower:
                found.append(
                    (Violation(side.names[k], lower - value, side.kind, "lower"), scales[k])
                )
            if upper is not None and value > upper:
                found.append(
                    (Violation(side.names[k], value - upper, side.kind, "upper"), scales[k])
                )
    objective = model.objective @ x + model.constant
    return _measure(objective, found, _absolute(model.objective) @ size)


def measure_duals(model: Model, duals: Vector) -> Measure:
    """The bound on the objective that duals give, and those of a sign that no bound allows.

    Reduced costs follow from the duals. A multiplier of the wrong sign adds nothing to the bound.
    """
    size = magnitudes(duals)
    column_sizes = _absolute(model.objective) + size @ absolute_matrix(model)
    objective, objective_size, found = model.constant, _ZERO, []
    for side, multipliers, scales in zip(
        _sides(model), _multipliers(model, duals), (column_sizes, size), strict=True
    ):
        for k, multiplier, which, bound in _selected_bounds(model, side, multipliers):
            if bound is None:
                found.append(
                    (Violation(side.names[k], abs(multiplier), side.kind, which), scales[k])
                )
            elif bound:
                objective += multiplier * bound
                objective_size += scales[k] * abs(bound)
    return _measure(objective, found, objective_size)


def compare_point(model: Model, measure: Measure, x: Vector, proof: Certificate) -> Measure:
    """The measure of a point, with its gap to the optimum that `proof` proves."""
    return _compared(model, measure, proof, 1, x, proof.duals)


def compare_duals(model: Model, measure: Measure, duals: Vector, proof: Certificate) -> Measure:
    """The measure of duals, with their gap to the optimum that `proof` proves."""
    return _compared(model, measure, proof, -1, proof.x, duals)


def _compared(
    model: Model,
    measure: Measure,
    proof: Certificate,
    sign: int,
    x: Vector | None,
    duals: Vector | None,
) -> Measure:
    if proof.objective is None or x is None or duals is None:
        return measure
    gap = (measure.objective - proof.objective) * (-sign if model.maximize else sign)
    losses = _losses(model, x, duals) if gap > 0 else ()
    return replace(measure, optimum=proof.objective, gap=gap, losses=losses)


def _losses(model: Model, x: Vector, duals: Vector) -> tuple[Violation, ...]:
    """Complementary slackness: the gap is the sum of each multiplier times its bound's slack."""
    losses = []
    for side, values, multipliers in zip(
        _sides(model), (x, model.matrix @ x), _multipliers(model, duals), strict=True
    ):
        for k, multiplier, which, bound in _selected_bounds(model, side, multipliers):
            slack = 0 if bound is None else (values[k] - bound) * (1 if which == "lower" else -1)
            if slack > 0:
                losses.append(Violation(side.names[k], abs(multiplier) * slack, side.kind, which))
    return _worst_first(losses)


def _multipliers(model: Model, duals: Vector) -> tuple[Vector, Vector]:
    return model.objective - duals @ model.matrix, duals


def _selected_bounds(
    model: Model, side: _Side, multipliers: Vector
) -> Iterable[tuple[int, mpq, str, mpq | None]]:
    """Each nonzero multiplier with its position, and the bound that its sign selects."""
    for k in np.flatnonzero(multipliers.numerators).tolist():
        multiplier = multipliers[k]
        if (multiplier > 0) != model.maximize:
            yield k, multiplier, "lower", side.lower[k]
        else:
            yield k, multiplier, "upper", side.upper[k]


def _measure(objective: mpq, found: list[tuple[Violation, mpq]], objective_size: mpq) -> Measure:
    relative = max((fault.amount / max(scale, fault.amount) for fault, scale in found), default=0)
    violations = _worst_first(fault for fault, _ in found)
    return Measure(objective, violations, mpq(relative), objective_size)


def _worst_first(violations: Iterable[Violation]) -> tuple[Violation, ...]:
    return tuple(sorted(violations, key=lambda fault: (-fault.amount, fault.kind != "row")))


def magnitudes(vector: Vector) -> Vector:
    """The size of each entry, but at least 1 or that of the largest entry, whichever is less.

    The floor is there because an entry that should be zero picks up noise from the others.
    """
    sizes = as_objects(np.abs(vector.numerators))
    floor = min(vector.denominator, max(sizes, default=0))
    return Vector(compact(np.where(sizes < floor, floor, sizes)), vector.denominator)


def absolute_matrix(model: Model) -> Matrix:
    """The sizes of the model's coefficients."""
    rows = model.integer_rows
    return Matrix(rows.with_data(np.abs(rows.data)), model.matrix.denominators)


def _absolute(vector: Vector) -> Vector:
    return Vector(np.abs(vector.numerators), vector.denominator)
