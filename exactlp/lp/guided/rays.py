"""Exact proofs of infeasibility and unboundedness from HiGHS's hints."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from exactlp.core.arrays.integers import multiply, shift_left
from exactlp.core.arrays.sparse import SparseIntegers
from exactlp.core.errors import SingularMatrixError
from exactlp.core.vector import Vector, trusted_vector
from exactlp.lp.guided.floats import FloatView
from exactlp.lp.simplex.form import StandardForm
from exactlp.lp.simplex.vertex import BasisSolver, Vertex, trusting_solver
from exactlp.model.basis import BASIC


def impossible_row(form: StandardForm, states: np.ndarray, variable: int) -> Vector | None:
    """The variable's tableau row, signed so that the bounds keep it above zero, if they do."""
    if states[variable] != BASIC:
        return None
    with suppress(SingularMatrixError):
        row = Vertex(form, states, BasisSolver(form, states, trusting_solver)).row(variable)
        return next((signed for signed in (row, -row) if _stays_positive(form, signed)), None)
    return None


def _stays_positive(form: StandardForm, row: Vector) -> bool:
    support = np.flatnonzero(row.numerators)
    entries = row.numerators[support]
    if not np.where(entries > 0, form.has_lower[support], form.has_upper[support]).all():
        return False
    bounds = np.where(entries > 0, form.lower[support], form.upper[support])
    return bool(sum(multiply(entries, bounds).tolist()) > 0)


def endless_edge(vertex: Vertex, variable: int) -> Vector | None:
    """The variable's column, signed to lower the cost, if it does and no bound blocks it."""
    if vertex.states[variable] == BASIC:
        return None
    form, column = vertex.form, vertex.column(variable)
    slope = column @ trusted_vector(form.cost)
    ray = column if slope < 0 else -column
    blocked = (ray.numerators > 0) & form.has_upper | (ray.numerators < 0) & form.has_lower
    return None if slope == 0 or blocked.any() else ray


class ElasticForm:
    """The form in which each row may be violated at a price. It always has an optimum.

    If that is positive, its duals prove the original infeasible; if zero, its basis is feasible.
    """

    def __init__(self, view: FloatView) -> None:
        original = view.form
        matrix, self._columns = original.matrix, original.columns
        raised = np.flatnonzero(original.has_lower[self._columns :])
        self._rows = np.concatenate((raised, np.flatnonzero(original.has_upper[self._columns :])))
        count, slacks = len(self._rows), self._columns + self._rows
        entries = original.units[slacks] * np.where(np.arange(count) < len(raised), 1, -1)
        exponents = view.scaling.exponents[slacks]
        zeros = np.zeros(count, dtype=np.int64)
        prices = shift_left(zeros + 1, exponents.max(initial=0) - exponents)
        self.form = replace(
            original,
            matrix=SparseIntegers.from_triplets(
                (matrix.shape[0], self._columns + count),
                np.concatenate((matrix.row_indices, self._rows)),
                np.concatenate((matrix.indices, self._columns + np.arange(count))),
                np.concatenate((matrix.data, entries)),
            ),
            cost=self._widened(np.zeros(original.size, dtype=np.int64), prices),
            cost_denominator=1,
            lower=self._widened(original.lower, zeros),
            upper=self._widened(original.upper, zeros),
            has_lower=self._widened(original.has_lower, zeros == 0),
            has_upper=self._widened(original.has_upper, zeros != 0),
            units=self._widened(original.units, zeros + 1),
        )

    def original_states(self, states: np.ndarray) -> np.ndarray:
        """States of the original form: a row's slack takes the place of its basic violation."""
        columns, violations, slacks = np.split(states.copy(), [self._columns, self.form.columns])
        slacks[self._rows[violations == BASIC]] = BASIC
        return np.concatenate((columns, slacks))

    def _widened(self, array: np.ndarray, added: np.ndarray) -> np.ndarray:
        return np.concatenate((array[: self._columns], added, array[self._columns :]))
