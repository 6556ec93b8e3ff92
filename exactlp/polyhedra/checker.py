"""Check proofs about a system of inequalities. Nothing here knows how a proof was found."""

from collections.abc import Sequence
from operator import mul

import numpy as np
from gmpy2 import mpq

from exactlp.core.arrays.integers import compact
from exactlp.core.arrays.products import product
from exactlp.core.errors import CertificateError
from exactlp.core.process.deadline import slices
from exactlp.core.types import BoolArray
from exactlp.core.vector import Vector
from exactlp.polyhedra.system import EQUAL, STRICT, WEAK, Row, System, Weights

_BLOCK_ENTRIES = 2**20
_FEW_PRODUCTS = 150  # Of a row and a point. More of them repay the calls of NumPy.
_ZERO = mpq(0)


def combination(system: System, weights: Weights) -> Row:
    """The inequality that these multiples of the rows add up to."""
    terms: dict[int, mpq] = {}
    side, relation = mpq(0), WEAK
    for index, weight in weights.items():
        row = system.row(index)
        if weight < 0 and row.relation != EQUAL:
            raise CertificateError("an inequality has a negative multiplier")
        if weight > 0 and row.relation == STRICT:
            relation = STRICT
        side += weight * row.side
        for column, entry in row.terms.items():
            terms[column] = terms.get(column, 0) + weight * entry
    return Row({column: entry for column, entry in terms.items() if entry}, side, relation)


def is_contradiction(row: Row) -> bool:
    """Whether the inequality is 0 <= -1, 0 < 0 or the like."""
    return not row.terms and not holds_at(row, mpq(0))


def holds_at(row: Row, value: mpq) -> bool:
    """Whether the row holds where its terms have this value."""
    if value == row.side:
        return row.relation != STRICT
    return value < row.side and row.relation != EQUAL


def value_at(row: Row, point: Vector) -> mpq:
    """The row's terms at the point."""
    numerator = point.numerators.item
    total = sum([entry * numerator(column) for column, entry in row.terms.items()], _ZERO)
    return total / point.denominator


def proves(system: System, weights: Weights, goal: Row) -> bool:
    """Whether the multipliers add the rows up to the goal, to more, or to a contradiction."""
    try:
        total = combination(system, weights)
    except CertificateError:
        return False
    if is_contradiction(total):
        return True
    is_enough = holds_at(goal, total.side) or (total.side == goal.side and total.relation == STRICT)
    return total.terms == goal.terms and is_enough


def refutes(system: System, point: Vector, goals: Sequence[Row]) -> bool:
    """Whether every row holds at the point, and some goal does not."""
    if len(point) != system.width:
        return False
    if any(_fails_at(system, point)) if system.is_small else violations(system, [point]).any():
        return False
    return not all(holds_at(goal, value_at(goal, point)) for goal in goals)


def _fails_at(system: System, point: Vector) -> list[bool]:
    """One column of `violations`, on the lists of a small system."""
    rows, _, relations = system.lists
    homogeneous = [*point.numerators.tolist(), int(point.denominator)]
    slacks = [sum(map(mul, row, homogeneous)) for row in rows]
    return [
        slack < 0 or relation == (EQUAL if slack else STRICT)
        for slack, relation in zip(slacks, relations, strict=True)
    ]


def violations(system: System, points: Sequence[Vector]) -> BoolArray:
    """For each row and each point, whether the row fails there."""
    if system.is_small and 0 < len(points) * len(system) <= _FEW_PRODUCTS:
        return np.array([_fails_at(system, point) for point in points]).T
    rows = system.integer_rows[0]
    is_dense = 4 * rows.nnz > rows.shape[0] * rows.shape[1]
    table = rows.to_dense() if is_dense else rows
    fails = np.zeros((len(system), len(points)), dtype=bool)
    relations = system.relations[:, None]
    for block in slices(len(points), 1 + _BLOCK_ENTRIES // (1 + len(system))):
        columns = compact([[*x.numerators.tolist(), x.denominator] for x in points[block]]).T
        slacks = product(table, columns)
        is_tight = slacks == 0
        fails[:, block] = np.where(
            is_tight, relations == STRICT, (slacks < 0) | (relations == EQUAL)
        )
    return fails
