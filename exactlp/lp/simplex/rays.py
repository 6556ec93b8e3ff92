"""Exact rays from a basis and a witness: a Farkas row, or a primal ray.

A row r of the tableau has r @ z = 0 on every solution of the rows. If the bounds keep r @ z above
zero, the program is infeasible. A column of the tableau that lowers the cost and meets no bound
makes a feasible program unbounded.
"""

from contextlib import suppress

import numpy as np

from exactlp.core.arrays.integers import multiply
from exactlp.core.errors import SingularMatrixError
from exactlp.core.vector import Vector, trusted_vector
from exactlp.lp.simplex.vertex import BasisSolver, Vertex, trusting_solver
from exactlp.lp.standard_form import StandardForm
from exactlp.model.basis import BASIC


def farkas_row(form: StandardForm, states: np.ndarray, variable: int) -> Vector | None:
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


def primal_ray(vertex: Vertex, variable: int) -> Vector | None:
    """The variable's column, signed to lower the cost, if it does and no bound blocks it."""
    if vertex.states[variable] == BASIC:
        return None
    form, column = vertex.form, vertex.column(variable)
    slope = column @ trusted_vector(form.cost)
    ray = column if slope < 0 else -column
    blocked = (ray.numerators > 0) & form.has_upper | (ray.numerators < 0) & form.has_lower
    return None if slope == 0 or blocked.any() else ray
