"""`det`, `charpoly` and `adjugate` of a matrix with symbols.

These are polynomial identities, so they hold whatever a symbol stands for.
"""

from typing import Any

from exactlp.core.process.deadline import checkpoint
from exactlp.linalg.symbolic.echelon import Field, determinant_factors, rank_pivots
from exactlp.linalg.symbolic.methods import SMALL_ORDER, cramer
from exactlp.linalg.symbolic.polynomials import (
    Polynomial,
    Quotient,
    Ring,
    Rows,
    lowest_terms,
    polynomial_ring,
    product,
)
from exactlp.linalg.symbolic.system import System


def det(system: System, method: str) -> Any:
    """det N / det D."""
    system.require_square()
    numerator = product(determinant_factors(system.matrix, system.ring, method))
    return system.notation.scalar(_divided(numerator, system.row_denominators))


def _divided(numerator: Polynomial, divisors: list[Polynomial]) -> Quotient:
    """One divisor at a time, since their product may be far larger than the answer."""
    left = [numerator.context().constant(1)]
    for divisor in divisors:
        if not divisor.is_one():
            numerator, rest = lowest_terms(numerator, divisor)
            left.append(rest)
    return Quotient(numerator, product(left))


def charpoly(system: System, method: str) -> list[Any]:
    """The coefficients of det(t D - N) / det D, where t is one more symbol."""
    system.require_square()
    count = system.ring.nvars()
    ring, same = polynomial_ring(count + 1), {k: k for k in range(count)}
    t, matrix = ring.gen(count), []
    for i, (row, scale) in enumerate(zip(system.matrix, system.row_denominators, strict=True)):
        checkpoint()
        matrix.append({j: -entry.project_to_context(ring, same) for j, entry in row.items()})
        matrix[i][i] = matrix[i].get(i, 0) + t * scale.project_to_context(ring, same)
    rest, coefficients = product(determinant_factors(matrix, ring, method)), []
    for _ in range(system.height + 1):
        checkpoint()
        rest, lowest = divmod(rest, t)
        numerator = system.ring.from_dict({m[:-1]: value for m, value in lowest.terms()})
        coefficients.append(system.notation.scalar(_divided(numerator, system.row_denominators)))
    return coefficients[::-1]


def adjugate(system: System, method: str) -> Any:
    """adj(N) D R / det D."""
    system.require_square()
    rows = _adjugate_times(system.matrix, system.scaled_right(), system.ring, method)
    divisors = system.row_denominators
    found = [{k: _divided(entry, divisors) for k, entry in row.items() if entry} for row in rows]
    return system.answer(found, divides=False)


def _adjugate_times(matrix: Rows, right: Rows, ring: Ring, method: str) -> Rows:
    order = len(matrix)
    if not (order and any(right)):
        return [{} for _ in matrix]
    if order <= SMALL_ORDER and method in ("auto", "minors"):  # Minors need no pivots.
        return cramer(matrix, right, range(order), ring, "auto").numerators
    pivots = rank_pivots(matrix, order, Field(ring), method)
    if len(pivots.rows) == order:
        return cramer(matrix, right, range(order), ring, method).numerators
    if len(pivots.rows) < order - 1:
        return [{} for _ in matrix]
    # The cofactor of the one place (i, j) outside the pivots is nonzero. So adding 1 or 2 there
    # makes the matrix nonsingular, and the adjugate is a linear function of what is added.
    i, j = (order * (order - 1) // 2 - sum(side) for side in pivots)
    changed = []
    for step in (1, 2):
        row = matrix[i] | {j: matrix[i].get(j, 0) + ring.constant(step)}
        rows = [*matrix[:i], {k: entry for k, entry in row.items() if entry}, *matrix[i + 1 :]]
        changed.append(cramer(rows, right, range(order), ring, method).numerators)
    return [
        {k: 2 * once.get(k, 0) - twice.get(k, 0) for k in once | twice}
        for once, twice in zip(*changed, strict=True)
    ]
