"""Farkas multipliers whose rows and bounds form an irreducible infeasible subset.

Farkas multipliers add some constraints up to 0 >= 1. If the normals of those constraints have no
other dependency, then without any one of them they are independent and can all hold at once, so the
subset is irreducible. The vertices of the polyhedron of multipliers are of this kind: one rank
replaces a solve for each member, and one more solve reaches a vertex.
"""

import numpy as np

from exactlp.audit.proofs import prove
from exactlp.audit.sides import Geometry
from exactlp.core.errors import CertificateError
from exactlp.core.matrix import stack_rows, trusted_matrix
from exactlp.core.vector import Vector, trusted_vector
from exactlp.linalg.rank.profile import rank_profile
from exactlp.lp.program import LinearProgram
from exactlp.lp.simplex.form import scatter
from exactlp.model.model import Model


def irreducible_multipliers(model: Model, farkas: Vector) -> Vector:
    """Farkas multipliers of an irreducible subset of what these multipliers use."""
    if not is_irreducible(model, farkas):
        farkas = _vertex_within(model, farkas)
        if not is_irreducible(model, farkas):
            raise CertificateError("the conflict could not be proved irreducible")
    return farkas


def bound_multipliers(model: Model, farkas: Vector) -> Vector:
    """The multipliers of the columns' bounds that cancel what the rows add up to."""
    return -(farkas @ model.matrix)


def is_irreducible(model: Model, farkas: Vector) -> bool:
    """Whether the multipliers are the only dependency among the rows and bounds that they use."""
    rows = np.flatnonzero(farkas.numerators)
    unbounded = np.flatnonzero(bound_multipliers(model, farkas).numerators == 0)
    return len(rank_profile(model.integer_rows.take(rows, unbounded))[0]) == len(rows) - 1


def _vertex_within(model: Model, farkas: Vector) -> Vector:
    """Multipliers of least total size, with these signs or zero, that give 0 >= 1."""
    rows = np.flatnonzero(farkas.numerators)
    matrix = trusted_matrix(model.integer_rows.take(rows), model.matrix.denominators[rows])
    weights = bound_multipliers(model, farkas)
    column_side, row_side = Geometry(model).sides
    corner, sides = column_side.selected(weights), row_side.selected(farkas)
    shortfalls = trusted_vector(sides.numerators[rows], sides.denominator) - matrix @ corner
    signs, column_signs = _signs(farkas)[rows], _signs(weights)
    multipliers = LinearProgram(
        signs,
        stack_rows(matrix.T, shortfalls),
        row_lower=[None if sign > 0 else 0 for sign in column_signs] + [1],
        row_upper=[None if sign < 0 else 0 for sign in column_signs] + [1],
        lower=[0 if sign > 0 else None for sign in signs],
        upper=[0 if sign < 0 else None for sign in signs],
    )
    vertex = prove(multipliers).x
    if vertex is None:
        raise CertificateError("the Farkas multipliers add up to no contradiction")
    return trusted_vector(scatter(len(farkas), rows, vertex.numerators), vertex.denominator)


def _signs(vector: Vector) -> np.ndarray:
    return (vector.numerators > 0).astype(np.int64) - (vector.numerators < 0)
