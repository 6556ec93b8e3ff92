"""Parallel columns: those that are multiples of one another, and so act only through one sum.

If column j is f_j times a column a, the rows see only z = sum f_j x_j, which takes their place
(Andersen and Andersen, "Presolving in linear programming", 1995). Every way to split a feasible z
is feasible, so f_j x_j takes each value within its bounds that is z less a value of the other
terms. The costs are ignored: this reduction serves only questions about the feasible set.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from gmpy2 import mpq

from exactlp.core.process.deadline import checkpoint
from exactlp.lp.presolve.problem import ZERO, Affine, Problem, intersection, is_empty
from exactlp.model.editable import Interval


class Summand(NamedTuple):
    """A column x within `bounds`: `factor * x` and a value in `others` add up to a merged one."""

    column: int
    factor: mpq = mpq(1)
    bounds: Interval = (None, None)
    others: Interval = (ZERO, ZERO)

    def values(self, total: Interval) -> Interval:
        """The range of x as the merged column runs through this interval."""
        low, high = (
            None if end is None or rest is None else end - rest
            for end, rest in zip(total, self.others[::-1], strict=True)
        )
        return intersection(self.bounds, Affine(ZERO, 1 / self.factor).image((low, high)))


def merge_parallel_columns(problem: Problem) -> list[Summand]:
    """Merge them. Returns each column that there was, as part of one of the reduced model.

    It must come last, and after `column_values`: postsolve cannot undo it.
    """
    summands = {j: Summand(j) for j in problem.bounds}
    for factors in _parallel_classes(problem):
        first, *rest = factors
        bounds = {j: problem.bounds[j] for j in factors}
        terms = [Affine(ZERO, factor).image(bounds[j]) for j, factor in factors.items()]
        (low, lows), (high, highs) = (_sums([term[side] for term in terms]) for side in (0, 1))
        problem.bounds[first] = None, None
        if problem.tighten(first, (low, high)) is None:
            problem.bounds[first] = bounds[first]
            continue
        for j in rest:
            problem.substitute(j, Affine(ZERO))
        for j, others in zip(factors, zip(lows, highs, strict=True), strict=True):
            summands[j] = Summand(first, factors[j], bounds[j], others)
    positions = {j: position for position, j in enumerate(problem.bounds)}
    return [part._replace(column=positions[part.column]) for part in summands.values()]


def _parallel_classes(problem: Problem) -> Iterator[dict[int, mpq]]:
    """Each class of two or more columns, with their ratios to its first."""
    columns: dict[int, dict[int, mpq]] = {j: {} for j in problem.bounds}
    for i, row in problem.rows.items():
        checkpoint()
        for j, entry in row.items():
            columns[j][i] = mpq(entry)
    classes: dict[tuple[tuple[int, mpq], ...], dict[int, mpq]] = defaultdict(dict)
    for j, column in columns.items():
        checkpoint()
        if not is_empty(problem.bounds[j]):  # A sum would hide that the program is infeasible.
            lead = next(iter(column.values()), mpq(1))
            classes[tuple([(i, entry / lead) for i, entry in column.items()])][j] = lead
    for leads in classes.values():
        if len(leads) > 1:
            first = next(iter(leads.values()))
            yield {j: lead / first for j, lead in leads.items()}


def _sums(ends: list[mpq | None]) -> tuple[mpq | None, list[mpq | None]]:
    """The sum of all, and the sum without each. None is infinite, always with the same sign."""
    infinite, finite = sum(end is None for end in ends), sum(filter(None, ends), ZERO)
    without = [None if infinite > (end is None) else finite - (end or 0) for end in ends]
    return None if infinite else finite, without
