"""The checker's three proofs, on the dense whole numbers of a small program.

The standalone checker takes longer to set up than a small program takes to solve. These functions
ask the same questions, and share nothing with the tableau. Every denominator is positive.
"""

from collections.abc import Mapping, Sequence
from operator import mul

from exactlp.core.types import Integer
from exactlp.lp.small.program import SmallProgram, WholeBounds


def is_optimal(
    program: SmallProgram, x: list[int], duals: Mapping[int, Integer], denominator: int
) -> bool:
    """Whether x is feasible, and the duals show that nothing costs less."""
    least = _least_value(program, [price * denominator for price in program.cost], duals)
    return least == sum(map(mul, program.cost, x)) and _is_feasible(program, x, denominator)


def is_infeasible(program: SmallProgram, farkas: Mapping[int, Integer]) -> bool:
    """Whether the multipliers show that 0 . x is positive at every feasible x."""
    least = _least_value(program, [0] * len(program.cost), farkas)
    return least is not None and least > 0


def is_unbounded(program: SmallProgram, x: list[int], denominator: int, ray: list[int]) -> bool:
    """Whether x is feasible, stays so along the ray, and costs ever less."""
    is_open = _is_feasible(program, ray, 0)  # Every bound times 0: the cone of directions.
    return (
        is_open and sum(map(mul, program.cost, ray)) < 0 and _is_feasible(program, x, denominator)
    )


def _is_feasible(program: SmallProgram, x: list[int], denominator: int) -> bool:
    values = x + [sum(map(mul, row, x)) for row in program.rows]
    lower: WholeBounds = program.lower + program.row_lower
    for value, low, high in zip(values, lower, program.upper + program.row_upper):  # noqa: B905
        if high is not None and value > high * denominator:
            return False
        if low is not None and value < low * denominator:
            return False
    return True


def _least_value(
    program: SmallProgram, cost: Sequence[Integer], y: Mapping[int, Integer]
) -> Integer | None:
    """The lower bound on cost . x that the multipliers prove, if they prove any."""
    total, reduced = 0, list(cost)
    for i, weight in y.items():
        if weight:
            side = program.row_lower[i] if weight > 0 else program.row_upper[i]
            if side is None:
                return None
            total += weight * side
            for j, entry in enumerate(program.rows[i]):
                reduced[j] -= weight * entry
    for j, weight in enumerate(reduced):
        if weight:
            bound = program.lower[j] if weight > 0 else program.upper[j]
            if bound is None:
                return None
            total += weight * bound
    return total
