"""A model's columns and rows with their bounds as vectors, so that all are compared at once."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from gmpy2 import mpq

from exactlp.core.integers import as_objects, common_denominator, object_array
from exactlp.core.matrix import Matrix, trusted_matrix
from exactlp.core.vector import Vector, trusted_vector
from exactlp.lp.simplex.form import scatter
from exactlp.model.model import Bounds, Model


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
            yield which, trusted_vector(np.where(finite, slacks.numerators, 0), slacks.denominator)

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
