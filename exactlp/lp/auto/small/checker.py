"""The checker for small programs: the three proofs of `model/checker.py`, on dense integer lists.

The standalone checker takes longer to set up than a small program takes to solve. These functions
ask the same questions, and share nothing with the tableau. Every denominator is positive.
"""

from collections.abc import Mapping, Sequence
from operator import mul

from exactlp.core.types import Integer
from exactlp.lp.auto.small.program import SmallProgram


def is_optimal(
    program: SmallProgram, x: list[int], cost: int, duals: Mapping[int, Integer], denominator: int
) -> bool:
    """Whether x is feasible, and the duals show that nothing costs less than its `cost`."""
    least = _least_value(program, denominator, duals)
    return least == cost and _is_feasible(program, x, denominator)


def is_infeasible(program: SmallProgram, farkas: Mapping[int, Integer]) -> bool:
    """Whether the multipliers show that 0 . x is positive at every feasible x."""
    least = _least_value(program, 0, farkas)
    return least is not None and least > 0


def is_unbounded(program: SmallProgram, x: list[int], denominator: int, ray: list[int]) -> bool:
    """Whether x is feasible, stays so along the ray, and costs ever less."""
    is_open = _is_feasible(program, ray, 0)  # Every bound times 0: the cone of directions.
    return (
        is_open and sum(map(mul, program.cost, ray)) < 0 and _is_feasible(program, x, denominator)
    )


def _is_feasible(program: SmallProgram, x: list[int], denominator: int) -> bool:
    for value, low, high in zip(x, program.lower, program.upper):  # noqa: B905
        if (low is not None and value < low * denominator) or (
            high is not None and value > high * denominator
        ):
            return False
    if program.has_upper_sides and not program.has_lower_sides:
        for row, side in zip(program.rows, program.row_upper):  # noqa: B905
            if sum(map(mul, row, x)) > side * denominator:  # type: ignore[operator]
                return False
        return True
    for row, low, high in zip(program.rows, program.row_lower, program.row_upper):  # noqa: B905
        value = sum(map(mul, row, x))
        if (low is not None and value < low * denominator) or (
            high is not None and value > high * denominator
        ):
            return False
    return True


def _least_value(program: SmallProgram, share: int, y: Mapping[int, Integer]) -> int | None:
    """The lower bound on `share * cost . x` that the multipliers prove, if they prove any."""
    total, weights = 0, [share]
    lines: list[Sequence[int]] = [program.cost]
    for i, multiplier in y.items():
        if weight := int(multiplier):
            side = program.row_lower[i] if weight > 0 else program.row_upper[i]
            if side is None:
                return None
            total += weight * side
            weights.append(-weight)
            lines.append(program.rows[i])
    for j, column in enumerate(zip(*lines)):  # noqa: B905
        if weight := sum(map(mul, weights, column)):
            bound = program.lower[j] if weight > 0 else program.upper[j]
            if bound is None:
                return None
            total += weight * bound
    return total
