"""Exact values for the columns of a point that its host does not report.

With the other columns fixed, they first make the sum of the rows' violations least, and then the
objective best. So a point is never blamed for them. For CVXPY's t >= |x| that gives t = |x|, and
the row t <= 1 is violated by just as much as the user's |x| <= 1.
"""

from collections.abc import Set

import numpy as np
from scipy.sparse import csr_array

from exactlp.audit.proofs import prove
from exactlp.core.matrix import Matrix, stack_rows, trusted_matrix
from exactlp.core.vector import Vector, trusted_vector
from exactlp.lp.program import LinearProgram, program_from
from exactlp.lp.standard_form import scatter
from exactlp.model.model import Model


def completed(model: Model, x: Vector, unknown: list[int], definitions: Set[str]) -> Vector:
    """The point with values for the `unknown` columns, where x has zeros.

    The rows that `definitions` names are violated only if they cannot all hold.
    """
    if not unknown:
        return x
    rest = _with_others_fixed(model, x, unknown)
    stated = [i for i, name in enumerate(rest.row_names) if name not in definitions]
    values = _least_violating(rest, stated)
    if values is None:
        values = _least_violating(rest, list(range(rest.shape[0])))
    if values is None:  # Their own bounds cross, so any values are as infeasible as these.
        return x
    if rest.objective.numerators.any():
        best = prove(_widened_to(rest, values))
        values = values if best.objective is None else best.x
    assert values is not None
    return x + trusted_vector(
        scatter(len(x), np.array(unknown), values.numerators), values.denominator
    )


def _with_others_fixed(model: Model, x: Vector, columns: list[int]) -> LinearProgram:
    """The program over these columns and the rows that they are in."""
    entries = model.integer_rows.take(columns=np.array(columns))
    rows = np.unique(entries.row_indices)
    activities, costs = (model.matrix @ x).tolist(), model.objective.tolist()
    row_lower, row_upper = (
        [None if sides[i] is None else sides[i] - activities[i] for i in rows]
        for sides in (model.row_lower, model.row_upper)
    )
    integers = set(model.integer_indices)
    return LinearProgram(
        [costs[j] for j in columns],
        trusted_matrix(entries.take(rows), model.matrix.denominators[rows]),
        row_lower,
        row_upper,
        [model.lower[j] for j in columns],
        [model.upper[j] for j in columns],
        maximize=model.maximize,
        integers=[k for k, j in enumerate(columns) if j in integers],
        row_names=[model.row_names[i] for i in rows],
    )


def _least_violating(model: Model, elastic: list[int]) -> Vector | None:
    """A point with the least total violation of the elastic rows; None if the others fail."""
    height, width = model.shape
    sides = ((1, model.row_lower), (-1, model.row_upper))
    slacks = [(i, sign) for sign, side in sides for i in elastic if side[i] is not None]
    count, matrix = len(slacks), model.matrix
    if slacks:
        rows, signs = zip(*slacks, strict=True)
        columns = Matrix(csr_array((signs, (range(count), rows)), shape=(count, height)))
        matrix = stack_rows(matrix.T, columns).T
    program = LinearProgram(
        [0] * width + [1] * count,
        matrix,
        model.row_lower,
        model.row_upper,
        [*model.lower, *[0] * count],
        [*model.upper, *[None] * count],
        integers=model.integer_indices,
    )
    x = prove(program).x
    return None if x is None else trusted_vector(x.numerators[:width], x.denominator)


def _widened_to(model: Model, x: Vector) -> LinearProgram:
    """The program with each side that the point violates moved out to it."""
    activities = (model.matrix @ x).tolist()
    row_lower, row_upper = (
        tuple(
            None if side is None else outer(side, activity)
            for side, activity in zip(sides, activities, strict=True)
        )
        for outer, sides in ((min, model.row_lower), (max, model.row_upper))
    )
    return program_from(model, row_lower=row_lower, row_upper=row_upper)
