"""Presolve: the rules that remove a row, and the loop that applies them until none does.

The rules are those of Andersen and Andersen, "Presolving in linear programming" (1995), in exact
arithmetic. None decides a status: a row that cannot be met stays, for the solver to prove it so.
A column whose bounds meet is always removed.
"""

from collections.abc import Callable, Sequence

from exactlp.core.process.deadline import checkpoint
from exactlp.lp.presolve.problem import ZERO, Affine, Problem, RowAsBound, is_empty
from exactlp.model.model import Model

Rule = Callable[[Problem, int], set[int] | None]
"""It removes the row and returns the other rows that changed, or returns None."""


def presolve(model: Model, rules: Sequence[Rule], new_bits: int) -> Problem:
    """The model after these rules. `new_bits` is as for `Problem`."""
    problem = Problem(model, new_bits)
    for column in range(model.shape[1]):
        _fixed_column(problem, column)
    waiting = set(problem.rows)
    while waiting:
        for row in sorted(waiting):
            checkpoint()
            waiting.remove(row)
            for rule in rules:
                if (changed := rule(problem, row)) is not None:
                    waiting |= changed
                    break
    return problem


def redundant_row(problem: Problem, row: int) -> set[int] | None:
    """A row with no sides, or with no entries and sides that admit 0."""
    lower, upper = problem.sides[row]
    is_free = lower is None and upper is None
    if not is_free and (problem.rows[row] or is_empty((lower, ZERO)) or is_empty((ZERO, upper))):
        return None
    del problem.rows[row]
    return set()


def singleton_row(problem: Problem, row: int) -> set[int] | None:
    """l <= a x_j <= u becomes bounds on x_j."""
    if len(problem.rows[row]) != 1:
        return None
    (column,) = problem.rows[row]
    entry = problem.entry(row, column)
    sides = problem.tighten(column, Affine(ZERO, 1 / entry).image(problem.sides[row]))
    if sides is None:
        return None
    problem.stack.append(RowAsBound(row, column, entry, sides))
    del problem.rows[row]
    return _fixed_column(problem, column) or problem.rows_of(column)


def doubleton_equation(problem: Problem, row: int) -> set[int] | None:
    """a x_j + b x_k = r gives x_k = (r - a x_j) / b, and x_j takes over the bounds of x_k."""
    entries, (side, upper) = problem.rows[row], problem.sides[row]
    if len(entries) != 2 or side is None or side != upper:
        return None
    j, k = sorted(entries, key=lambda column: abs(entries[column]))
    a, b = problem.entry(row, j), problem.entry(row, k)
    if problem.tighten(j, Affine(side / a, -b / a).image(problem.bounds[k])) is None:
        return None
    del problem.rows[row]
    changed = problem.substitute(k, Affine(side / b, -a / b, j))
    return changed | (_fixed_column(problem, j) or problem.rows_of(j))


def forcing_row(problem: Problem, row: int) -> set[int] | None:
    """A row that is met only where each of its columns is at one bound fixes them all there."""
    entries, bounds = problem.rows[row], problem.bounds
    for side, is_greatest in zip(problem.sides[row], (True, False), strict=True):
        corner = {j: bounds[j][(entry > 0) == is_greatest] for j, entry in entries.items()}
        if side is None or None in corner.values():
            continue
        activity = sum([entries[j] * value for j, value in corner.items() if value])
        intervals = (problem.sides[row], *(bounds[j] for j in entries))
        if activity == side * problem.denominators[row] and not any(map(is_empty, intervals)):
            del problem.rows[row]
            return set().union(*[problem.substitute(j, Affine(x)) for j, x in corner.items()])
    return None


def _fixed_column(problem: Problem, column: int) -> set[int]:
    lower, upper = problem.bounds[column]
    is_fixed = lower is not None and lower == upper
    return problem.substitute(column, Affine(lower)) if is_fixed else set()


DUAL_SAFE_RULES = (redundant_row, singleton_row)
"""Postsolve carries multipliers and bases back through these."""
ALL_RULES = (*DUAL_SAFE_RULES, doubleton_equation, forcing_row)
"""Through these it carries only the columns' values."""
