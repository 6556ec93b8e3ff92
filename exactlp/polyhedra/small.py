"""The simplex method for a small system, on lists, with no array and no program to set up.

The dictionary is fraction-free (Edmonds 1967):

    denominator * basic[i] = columns[-1][i] + sum(columns[j][i] * nonbasic[j]).

Dual steps with no costs lead from the origin to a point of the set, and every objective starts from
there. A variable of the system has no bound, so once it has entered it never leaves. The tableau of
`lp.auto.small` starts each program anew, at artificial bounds, and takes twice as long on 10 by 5.
"""

from collections.abc import Sequence
from typing import NamedTuple

from gmpy2 import lcm, mpq, mpz

from exactlp.core.arrays.integers import compact
from exactlp.core.choices import choose
from exactlp.core.process.deadline import checkpoint
from exactlp.core.types import Integer
from exactlp.core.vector import Vector, trusted_vector
from exactlp.polyhedra.system import EQUAL, System, Weights

_PYTHON_BITS = 200  # Up to a few words, Python's integers are quicker than GMP's.


class Maximum(NamedTuple):
    """The optimum of a program, where it is attained, and the nonzero duals by row."""

    value: mpq
    point: Vector
    weights: Weights


class Dictionary:
    """A basis for the closure of a system. It is feasible unless there is a `farkas` proof.

    Variable j of the system has the number j - width, and the slack of row i has i. The other half
    of each equation is a further row.
    """

    def __init__(self, system: System) -> None:
        lists, width = system.lists, system.width
        self._scales, self._width = lists.scales, width
        self._equations = [i for i, relation in enumerate(lists.relations) if relation == EQUAL]
        rows = lists.rows + [[-entry for entry in lists.rows[i]] for i in self._equations]
        self._columns: list[Sequence[Integer]] = [*zip(*rows)]  # noqa: B905
        self._basic, self._nonbasic = [*range(len(rows))], [*range(-width, 0)]
        self._slack_rows = self._basic.copy()
        # Every entry is divided by it, and so takes its type.
        self._denominator: Integer = mpz(1) if system.minor_bits > _PYTHON_BITS else 1
        # After so many steps the first choice is taken, which cannot cycle.
        self._steps_to_bland = choose("small_steps_to_bland", 2 * len(rows))
        self.farkas = self._make_feasible()

    def _make_feasible(self) -> Weights | None:
        steps = self._steps_to_bland
        while self._slack_rows:
            values = self._columns[-1]
            leaving = min(self._slack_rows, key=values.__getitem__)
            if values[leaving] >= 0:
                break
            if (steps := steps - 1) < 0:
                failing = (i for i in self._slack_rows if values[i] < 0)
                leaving = min(failing, key=self._basic.__getitem__)
            row = [column[leaving] for column in self._columns]
            if (entering := self._raising(row, steps < 0)) is None:
                return self._multipliers(row, self._denominator, self._basic[leaving])
            self._pivot(row, leaving, entering)
        return None

    def point(self) -> Vector:
        """The basic solution."""
        return trusted_vector(compact(self._variables(self._columns[-1])), self._denominator)

    def maximize(self, terms: dict[int, mpq], cutoff: mpq | None = None) -> Maximum | Vector:
        """The maximum of these costs, or a ray along which they grow. This basis stays as it is.

        The first point beyond the `cutoff` is returned in its place, with no duals.
        """
        scale = lcm(*[cost.denominator for cost in terms.values()])
        costs = {j - self._width: int(cost * scale) for j, cost in terms.items()}
        priced = [(i, costs[v]) for i, v in enumerate(self._basic) if v in costs]
        row = [sum([cost * column[i] for i, cost in priced]) for column in self._columns]
        for j, variable in enumerate(self._nonbasic):
            if variable in costs:
                row[j] += costs[variable] * self._denominator
        copy = object.__new__(Dictionary)
        vars(copy).update(vars(self))
        copy._columns = [[*column, cost] for column, cost in zip(self._columns, row, strict=True)]
        copy._basic, copy._nonbasic = self._basic.copy(), self._nonbasic.copy()
        copy._slack_rows = self._slack_rows.copy()
        return copy._raise_last_row(scale, cutoff)

    def _raise_last_row(self, scale: mpz, cutoff: mpq | None) -> Maximum | Vector:
        columns, steps = self._columns, self._steps_to_bland
        while True:
            costs, steps = [column[-1] for column in columns], steps - 1
            divisor = scale * self._denominator
            if cutoff is not None and costs[-1] > cutoff * divisor:
                return Maximum(mpq(costs[-1], divisor), self.point(), {})
            if (entering := self._raising(costs, steps < 0)) is None:
                weights = self._multipliers(costs, divisor)
                return Maximum(mpq(costs[-1], divisor), self.point(), weights)
            sign = 1 if costs[entering] > 0 else -1
            values, rates = columns[-1], columns[entering]
            ratios = [
                (mpq(values[i], -sign * rates[i]), self._basic[i], i)
                for i in self._slack_rows
                if sign * rates[i] < 0
            ]
            if not ratios:
                ray = self._variables(rates)
                if (variable := self._nonbasic[entering]) < 0:
                    ray[variable] = self._denominator
                return trusted_vector(compact(ray), sign)
            leaving = min(ratios)[2]
            self._pivot([column[leaving] for column in columns], leaving, entering)

    def _raising(self, row: list[Integer], takes_first: bool) -> int | None:
        """A column that can raise this row: the steepest, or that of the first variable."""
        candidates = [
            (takes_first or -abs(entry), variable, j)
            for j, (variable, entry) in enumerate(zip(self._nonbasic, row))  # noqa: B905
            if entry > 0 or (variable < 0 and entry)
        ]
        return min(candidates)[2] if candidates else None

    def _pivot(self, row: list[Integer], leaving: int, entering: int) -> None:
        checkpoint()
        columns, denominator = self._columns, self._denominator
        sign = 1 if row[entering] > 0 else -1  # It keeps the denominator positive.
        pivot, along = sign * row[entering], [sign * entry for entry in columns[entering]]
        for j, entry in enumerate(row):
            if j != entering:
                pairs = zip(columns[j], along)  # noqa: B905
                columns[j] = new = [(pivot * x - entry * y) // denominator for x, y in pairs]
                new[leaving] = -sign * entry
        along[leaving] = sign * denominator
        columns[entering], self._denominator = along, pivot
        variable = self._nonbasic[entering]
        self._nonbasic[entering], self._basic[leaving] = self._basic[leaving], variable
        if variable < 0:
            self._slack_rows.remove(leaving)

    def _variables(self, column: Sequence[Integer]) -> list[Integer]:
        entries: list[Integer] = [0] * self._width
        for variable, entry in zip(self._basic, column, strict=False):
            if variable < 0:
                entries[variable] = entry
        return entries

    def _multipliers(self, row: list[Integer], divisor: Integer, own: int | None = None) -> Weights:
        """Of the system's rows, read off a row that no column can raise."""
        shares = {v: -entry for v, entry in zip(self._nonbasic, row, strict=False) if entry}
        if own is not None:
            shares[own] = divisor
        weights, count = {}, len(self._scales)
        for slack, share in shares.items():  # They are independent, so no equation comes twice.
            i = slack if slack < count else self._equations[slack - count]
            weights[i] = mpq((share if slack < count else -share) * self._scales[i], divisor)
        return weights
