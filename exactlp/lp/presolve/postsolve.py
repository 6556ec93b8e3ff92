"""Postsolve: from an answer for the reduced program to one for the original.

The steps are undone in reverse order. A removed column gets the value that was substituted for it.
A bound that came from a singleton row hands its multiplier back to that row: if column j has the
reduced cost d_j at that bound, the row gets y_i = d_j / a_ij, and j becomes basic in its place.
"""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from gmpy2 import mpq

from exactlp.core.arrays.integers import common_denominator
from exactlp.core.limits import any_size
from exactlp.core.process.deadline import checkpoint
from exactlp.core.vector import Vector, trusted_vector
from exactlp.lp.presolve.problem import ZERO, Affine, Problem, RowAsBound, Substitution
from exactlp.lp.proof import Answer
from exactlp.lp.standard_form import scatter
from exactlp.model.basis import BASIC, LOWER, UPPER
from exactlp.model.certificate import Certificate, Status


def column_values(problem: Problem) -> list[Affine]:
    """Each of the original columns, in terms of a column of the reduced model."""
    values = {j: Affine(ZERO, mpq(1), position) for position, j in enumerate(problem.bounds)}
    for step in reversed(problem.stack):
        if isinstance(step, Substitution):
            shift, factor, column = step.value
            inner = Affine(ZERO) if column is None else values[column]
            values[step.column] = Affine(
                shift + factor * inner.shift, factor * inner.factor, inner.column
            )
    return [values[j] for j in range(len(values))]


def postsolve(problem: Problem, certificate: Certificate, states: np.ndarray | None) -> Answer:
    """The original's proof, with the basis if it is an optimum. The rules must be dual safe."""
    model, columns = problem.model, problem.model.shape[1]
    if certificate.farkas is not None:
        no_costs = trusted_vector(np.zeros(columns, dtype=np.int64))
        farkas, _ = _multipliers(problem, certificate.farkas, no_costs, None)
        return replace(certificate, farkas=farkas), None
    assert certificate.x is not None
    fixed = _computed_vector(value.shift for value in column_values(problem))
    x = _padded(certificate.x, problem.bounds, columns) + fixed
    if certificate.ray is not None:
        ray = _padded(certificate.ray, problem.bounds, columns)
        return replace(certificate, x=x, ray=ray), None
    assert certificate.duals is not None
    sense = -1 if model.maximize else 1
    duals, states = _multipliers(
        problem, certificate.duals * sense, model.objective * sense, states
    )
    return Certificate(
        Status.OPTIMAL, model.objective @ x + model.constant, x, duals * sense
    ), states


def _multipliers(
    problem: Problem, reduced: Vector, costs: Vector, reduced_states: np.ndarray | None
) -> tuple[Vector, np.ndarray]:
    """The multipliers of all rows and the states of all variables, for costs to be minimized."""
    model, (rows, columns) = problem.model, problem.model.shape
    states = np.repeat(np.array([LOWER, BASIC], np.int8), [columns, rows])
    if reduced_states is not None:
        states[[*problem.bounds, *(columns + i for i in problem.rows)]] = reduced_states
    multipliers = _padded(reduced, problem.rows, rows)
    reduced_costs = costs - multipliers @ model.matrix
    added, corrections = [ZERO] * rows, [ZERO] * columns  # To y, and so to c - y A.
    matrix = model.integer_rows
    for step in reversed(problem.stack):
        if not isinstance(step, RowAsBound):
            continue
        checkpoint()
        row, column, entry, sides = step
        if cost := reduced_costs[column] + corrections[column]:
            states[column] = LOWER if cost > 0 else UPPER
        if states[column] in sides:
            added[row], stored = cost / entry, slice(*matrix.indptr[row : row + 2])
            for j, a in zip(
                matrix.indices[stored].tolist(), matrix.data[stored].tolist(), strict=True
            ):
                corrections[j] -= added[row] * a / problem.denominators[row]
            at_lower = (states[column] == LOWER) == (entry > 0)
            states[column], states[columns + row] = BASIC, LOWER if at_lower else UPPER
    return multipliers + _computed_vector(added), states


def _computed_vector(values: Iterable[mpq]) -> Vector:
    with any_size():
        return trusted_vector(*common_denominator(values))


def _padded(vector: Vector, positions: Iterable[int], size: int) -> Vector:
    numerators = scatter(size, np.fromiter(positions, np.int64), vector.numerators)
    return trusted_vector(numerators, vector.denominator)
