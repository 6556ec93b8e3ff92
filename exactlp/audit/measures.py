"""How far a point, or a vector of duals, is from feasible and from optimal. All of it is exact."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
from gmpy2 import mpq

from exactlp.core.arrays.integers import as_objects, common_denominator, multiply, object_array
from exactlp.core.display import decimal_text, to_float
from exactlp.core.matrix import Matrix, trusted_matrix
from exactlp.core.process.deadline import checkpoint, slices
from exactlp.core.vector import Vector, trusted_vector
from exactlp.lp.standard_form import scatter
from exactlp.model.certificate import Certificate
from exactlp.model.model import Bounds, Model

_ZERO = mpq(0)
_BITS_AT_ONCE = 2**20  # Of numbers reduced between two looks at the deadline.


class Violation(NamedTuple):
    """The `amount` by which the "lower" or "upper" `side` of a "row" or "column" is missed.

    For a column that should be an integer and is not, the side is "integer".
    """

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


EXACT = Tolerances()


class Side:
    """The columns, or the rows. `lower` and `upper` share a denominator; no bound is 0."""

    def __init__(self, kind: str, names: tuple[str, ...], lower: Bounds, upper: Bounds) -> None:
        self.kind = kind
        self.names = names
        bounds = object_array(lower + upper)
        nonzero = np.flatnonzero(bounds)
        numerators, denominator = common_denominator(bounds[nonzero])
        halves = np.split(scatter(len(bounds), nonzero, numerators), 2)
        self.lower, self.upper = (trusted_vector(half, denominator) for half in halves)
        finite = np.array([bound is not None for bound in lower + upper], dtype=bool)
        self.has_lower, self.has_upper = np.split(finite, 2)

    def slacks(self, values: Vector) -> Iterator[tuple[str, Vector]]:
        """How far the values are inside their "lower" and "upper" bounds; 0 where there is none."""
        for which, finite, slacks in (
            ("lower", self.has_lower, values - self.lower),
            ("upper", self.has_upper, self.upper - values),
        ):
            yield which, _where(finite, slacks)

    def selected(self, multipliers: Vector) -> Vector:
        """The lower bound where a multiplier is positive, the upper where negative, and else 0."""
        signs = multipliers.numerators
        chosen = np.where(signs > 0, self.lower.numerators, self.upper.numerators)
        return trusted_vector(np.where(signs != 0, chosen, 0), self.lower.denominator)


class Geometry:
    """What every measure of one model shares. Pairs hold the columns first, and then the rows."""

    def __init__(self, model: Model) -> None:
        self.model = model

    @cached_property
    def sides(self) -> tuple[Side, Side]:
        """The columns and the rows."""
        model = self.model
        return (
            Side("column", model.column_names, model.lower, model.upper),
            Side("row", model.row_names, model.row_lower, model.row_upper),
        )

    @cached_property
    def absolute_matrix(self) -> Matrix:
        """The sizes of the model's coefficients."""
        rows = self.model.integer_rows
        return trusted_matrix(rows.with_data(np.abs(rows.data)), self.model.matrix.denominators)

    def values(self, x: Vector) -> tuple[Vector, Vector]:
        """A point and the activities of the rows."""
        return x, self.model.matrix @ x

    def multipliers(self, duals: Vector) -> tuple[Vector, Vector]:
        """The reduced costs and the duals, signed so that a positive one selects a lower bound."""
        reduced = self.model.objective - duals @ self.model.matrix
        return (-reduced, -duals) if self.model.maximize else (reduced, duals)


class Excess(NamedTuple):
    """Amounts, none negative, for one bound of all the columns or of all the rows."""

    side: Side
    which: str
    amounts: Vector


class Measure(ABC):
    """The errors of a point or of duals, each computed when it is first read.

    Those that compare with the optimum are None or empty until `proof` is set.
    """

    def __init__(self, geometry: Geometry, vector: Vector) -> None:
        self.geometry = geometry
        self.vector = vector
        self.proof: Certificate | None = None

    @property
    @abstractmethod
    def objective(self) -> mpq:
        """The value of the point, or the bound on all values that the duals give."""

    @property
    @abstractmethod
    def _is_proved(self) -> bool:
        """Whether the vector is part of the proof itself."""

    @abstractmethod
    def _find_excesses(self) -> Iterator[Excess]: ...

    @property
    @abstractmethod
    def sizes(self) -> tuple[Vector, Vector, mpq]:
        """The size of the terms behind each column's number, each row's, and the objective."""

    @abstractmethod
    def _shortfall(self, optimum: mpq) -> mpq:
        """The gap, were the model a minimisation."""

    @abstractmethod
    def _pair(self, x: Vector, duals: Vector) -> tuple[Vector, Vector]:
        """The optimal pair, with this vector in place of its own half."""

    @cached_property
    def _excesses(self) -> list[Excess]:
        excesses = []
        for excess in () if self._is_proved else self._find_excesses():
            checkpoint()
            excesses.append(excess)
        return excesses

    @cached_property
    def violations(self) -> list[Violation]:
        """Every violation, worst first."""
        return _worst_first(self._excesses)

    @property
    def worst(self) -> mpq:
        """The largest violation, or 0."""
        return self.violations[0].amount if self.violations else _ZERO

    @property
    def gap(self) -> mpq | None:
        """How much worse than the optimum the objective is."""
        if self.proof is None or self.proof.objective is None:
            return None
        if self._is_proved:
            return _ZERO
        return self._shortfall(self.proof.objective) * (-1 if self.geometry.model.maximize else 1)

    @property
    def losses(self) -> list[Violation]:
        """Where a positive gap arises, worst first."""
        return self._losses if (self.gap or 0) > 0 else []

    @cached_property
    def _losses(self) -> list[Violation]:
        if self.proof is None or self.proof.x is None or self.proof.duals is None:
            return []
        return _worst_first(_slackness(self.geometry, *self._pair(self.proof.x, self.proof.duals)))

    def is_feasible(self, tolerances: Tolerances) -> bool:
        """Whether no violation is above the tolerance."""
        return bool(self.worst <= tolerances.feasibility)

    def is_optimal(self, tolerances: Tolerances) -> bool:
        """Whether it is feasible, and the gap is within the tolerance."""
        if self.proof is None or (gap := self.gap) is None:
            return False
        allowed = tolerances.optimality * max(1, abs(self.proof.objective or 0))
        return bool(abs(gap) <= allowed) and self.is_feasible(tolerances)

    def is_within(self, precision: mpq) -> bool:
        """Whether relative changes of this size in the entries could explain every error."""
        if self.is_optimal(EXACT) or (gap := self.gap) is None:
            return self.gap is not None
        return abs(gap) <= precision * self.sizes[2] and self.is_nearly_feasible(precision)

    def is_nearly_feasible(self, precision: mpq) -> bool:
        """Whether relative changes of this size in the entries could explain every violation."""
        columns, rows, _ = self.sizes
        return self.violates_at_most(columns * precision, rows * precision)

    def violates_at_most(self, columns: Vector, rows: Vector, extra: mpq = _ZERO) -> bool:
        """Whether each violation is at most its own column's or row's amount, plus `extra`."""
        allowed = {"column": columns, "row": rows}
        beyond = (
            amounts - allowed[side.kind]
            for side, _, amounts in self._excesses
            if amounts.numerators.any()
        )
        return all(mpq(max(each.numerators.tolist()), each.denominator) <= extra for each in beyond)


class PointMeasure(Measure):
    """The bounds and rows that a point violates, and the objective that it loses."""

    @cached_property
    def objective(self) -> mpq:
        """The value of the point."""
        model = self.geometry.model
        return model.objective @ self.vector + model.constant

    @property
    def _is_proved(self) -> bool:
        return self.proof is not None and self.proof.x is self.vector

    def _find_excesses(self) -> Iterator[Excess]:
        geometry = self.geometry
        for side, values in zip(geometry.sides, geometry.values(self.vector), strict=True):
            for which, slacks in side.slacks(values):
                yield Excess(side, which, -_where(slacks.numerators < 0, slacks))

    @cached_property
    def sizes(self) -> tuple[Vector, Vector, mpq]:
        """Of the entries, of the terms in each row, and of those in the objective."""
        geometry, size = self.geometry, magnitudes(self.vector)
        return size, geometry.absolute_matrix @ size, absolute(geometry.model.objective) @ size

    def _shortfall(self, optimum: mpq) -> mpq:
        return self.objective - optimum

    def _pair(self, x: Vector, duals: Vector) -> tuple[Vector, Vector]:
        return self.vector, duals


class DualMeasure(Measure):
    """The duals and reduced costs of a sign that no bound allows, and the gap that duals leave."""

    @cached_property
    def _multipliers(self) -> list[tuple[Side, Vector]]:
        return list(zip(self.geometry.sides, self.geometry.multipliers(self.vector), strict=True))

    @cached_property
    def objective(self) -> mpq:
        """The bound on all values. A multiplier of the wrong sign adds nothing to it."""
        model = self.geometry.model
        total = sum(side.selected(weights) @ weights for side, weights in self._multipliers)
        return model.constant + (-total if model.maximize else total)

    @property
    def _is_proved(self) -> bool:
        return self.proof is not None and self.proof.duals is self.vector

    def _find_excesses(self) -> Iterator[Excess]:
        for side, weights in self._multipliers:
            signs = weights.numerators
            yield Excess(side, "lower", _where((signs > 0) & ~side.has_lower, weights))
            yield Excess(side, "upper", -_where((signs < 0) & ~side.has_upper, weights))

    @cached_property
    def sizes(self) -> tuple[Vector, Vector, mpq]:
        """Of the terms in each reduced cost, of the duals, and of the terms in their bound."""
        geometry, size = self.geometry, magnitudes(self.vector)
        sizes = absolute(geometry.model.objective) + size @ geometry.absolute_matrix, size
        bounds = (absolute(side.selected(weights)) for side, weights in self._multipliers)
        return *sizes, sum(bound @ terms for bound, terms in zip(bounds, sizes, strict=True))

    def _shortfall(self, optimum: mpq) -> mpq:
        return optimum - self.objective

    def _pair(self, x: Vector, duals: Vector) -> tuple[Vector, Vector]:
        return x, self.vector


def _slackness(geometry: Geometry, x: Vector, duals: Vector) -> Iterator[Excess]:
    """Each multiplier times the slack of its bound. For a feasible pair they add up to the gap."""
    parts = zip(geometry.sides, geometry.values(x), geometry.multipliers(duals), strict=True)
    for side, values, weights in parts:
        for (which, slacks), signed in zip(side.slacks(values), (weights, -weights), strict=True):
            counted = _where((signed.numerators > 0) & (slacks.numerators > 0), slacks)
            products = multiply(counted.numerators, signed.numerators)
            yield Excess(
                side, which, trusted_vector(products, slacks.denominator * weights.denominator)
            )


def relative_amounts(model: Model, x: Vector, violations: list[Violation]) -> list[mpq]:
    """Each violation over its row's size: the largest of 1, |bound| and the sum of |a x|.

    A column is a row with one term.
    """
    geometry = Geometry(model)
    columns, rows = (
        {name: k for k, name in enumerate(names)} for names in (model.column_names, model.row_names)
    )
    sides = {
        "column": (columns, x, absolute(x)),
        "row": (rows, model.matrix @ x, geometry.absolute_matrix @ absolute(x)),
    }
    amounts = []
    for name, amount, kind, side in violations:
        positions, values, terms = sides[kind]
        k = positions[name]
        bound = values[k] + {"lower": amount, "upper": -amount, "integer": 0}[side]
        amounts.append(amount / max(1, abs(bound), terms[k]))
    return amounts


def absolute(vector: Vector) -> Vector:
    """The size of each entry."""
    return trusted_vector(np.abs(vector.numerators), vector.denominator)


def largest(vector: Vector) -> mpq:
    """The size of the largest entry, or 0."""
    return mpq(max(absolute(vector).numerators.tolist(), default=0), vector.denominator)


def magnitudes(vector: Vector) -> Vector:
    """The size of each entry, but at least 1 or that of the largest entry, whichever is less.

    The floor is there because an entry that should be zero picks up noise from the others.
    """
    sizes = as_objects(absolute(vector).numerators)
    floor = min(vector.denominator, max(sizes, default=0))
    return trusted_vector(np.where(sizes < floor, floor, sizes), vector.denominator)


def _where(mask: np.ndarray, vector: Vector) -> Vector:
    return trusted_vector(np.where(mask, vector.numerators, 0), vector.denominator)


def _worst_first(excesses: Iterable[Excess]) -> list[Violation]:
    found = []
    for side, which, amounts in excesses:
        positions = np.flatnonzero(amounts.numerators)
        for part in slices(len(positions), 1 + _BITS_AT_ONCE // amounts.denominator.bit_length()):
            nonzero = trusted_vector(amounts.numerators[positions[part]], amounts.denominator)
            found += [
                Violation(side.names[k], amount, side.kind, which)
                for k, amount in zip(positions[part].tolist(), nonzero, strict=True)
            ]
    # Floats order nearly all pairs, and spare the long products that compare two fractions.
    return sorted(
        found, key=lambda v: (to_float(v.amount), v.amount, v.kind == "row"), reverse=True
    )


_Excess = Excess  # The name in stored audits.
