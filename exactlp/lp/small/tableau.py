"""The dual simplex method on a dense, fraction-free tableau whose columns are single integers.

Each variable, a column or a row's activity, is `anchor + sign * s`, where s >= 0 is its distance
from one of its bounds. The tableau gives the cost, in row 0, and the basic distances:

    denominator * s[basic[i]] = values[i] + sum(columns[j][i] * s[nonbasic[j]])

Every entry is a minor of the data (Edmonds 1967), so Hadamard's bound gives a width in bits that
holds them all. A column is its entries laid side by side at that width, and a pivot then costs
four operations of GMP for each column, whatever the number of rows.

A column whose cost pulls it where it has no bound gets an artificial one, at `far`. That makes the
first basis dual feasible, so one phase is enough.
"""

from collections.abc import Sequence

from gmpy2 import divexact, mpq, mpz

from exactlp.lp.small.layout import Layout
from exactlp.lp.small.program import SmallProgram
from exactlp.model.basis import BASIC, LOWER, UPPER

_ONE = mpz(1)


class Tableau:
    """A dual feasible basis of a small program. The last of its `columns` holds the values."""

    __slots__ = (
        *("anchors", "signs", "spans", "far"),
        *("basic", "nonbasic", "boxed", "columns", "denominator", "layout", "pivots"),
    )

    def __init__(self, program: SmallProgram, far: int, layout: Layout) -> None:
        cost, rows = program.cost, program.rows
        sides: list[int] = program.row_upper  # type: ignore[assignment]  # Unless turned below.
        n, m = len(cost), len(rows)
        self.layout, bias = layout, layout.bias
        self.far, self.denominator, self.pivots = far, _ONE, 0
        self.nonbasic, self.basic = [*range(n)], [-1, *range(n, n + m)]  # Row 0 has no variable.
        self.spans: dict[int, int] = {}  # From bound to bound, for the variables that have two.
        self.boxed: dict[int, int] = {}  # The spans of the basic ones among them, by row.
        self.signs = signs = [-1] * (n + m)
        self.anchors = anchors = [0] * n + sides
        if program.has_lower_sides or not program.has_upper_sides:
            rows, sides = self._turn_rows(program)
        self.columns = columns = layout.biased_columns(zip(cost, *rows), (0, *sides))  # noqa: B905
        values = columns[n] - bias
        for j, price in enumerate(cost):
            lower, upper = program.lower[j], program.upper[j]
            # As in a row a x <= b, whose distance is b - a x, the cost is 0 - (-c) x.
            column = columns[j] - bias - 2 * price
            if price > 0 or (price == 0 and lower is not None):
                anchor, signs[j], columns[j] = -far if lower is None else lower, 1, -column
                if upper is not None:
                    self.spans[j] = upper - anchor
            else:
                anchor, columns[j] = far if upper is None else upper, column
                if lower is not None:
                    self.spans[j] = anchor - lower
            anchors[j] = anchor
            values -= anchor * column
        columns[n] = values

    def _turn_rows(self, program: SmallProgram) -> tuple[list[Sequence[int]], list[int]]:
        """The rows as a x <= b. One with no side becomes 0 <= 0."""
        rows, sides, n = list(program.rows), [], len(program.cost)
        for i, (lower, upper) in enumerate(zip(program.row_lower, program.row_upper, strict=True)):
            if upper is not None:
                sides.append(upper)
                if lower is not None:
                    self.spans[n + i] = self.boxed[i + 1] = upper - lower
            elif lower is not None:
                rows[i] = [-entry for entry in rows[i]]
                sides.append(-lower)
                self.anchors[n + i], self.signs[n + i] = lower, 1
            else:
                rows[i], self.anchors[n + i] = [0] * n, 0
                sides.append(0)
        return rows, sides

    def run(self, budget: int) -> int | None:
        """Pivot to a feasible basis, and return 0; or to a row that cannot be met, and return it.

        None means that `budget` pivots were not enough, so a cycle cannot last.
        """
        (width, mask, half, bias), fields = self.layout.bits, self.layout.fields
        columns, boxed, spans = self.columns, self.boxed, self.spans
        while self.pivots < budget:
            packed = columns[-1] + bias | half  # The cost, in row 0, is never to be chosen.
            if not boxed and packed & bias == bias:  # Each top bit says "not negative".
                return 0
            values = fields(packed)
            worst, leaving = min(values), 0
            if boxed:
                for index, span in boxed.items():
                    room = span * self.denominator - values[index] + 2 * half
                    if room < worst:
                        worst, leaving = room, index
                if worst >= half:
                    return 0
            if leaving:
                self._turn_row(leaving)
            else:
                leaving = values.index(worst)
            shift = leaving * width
            row: list[mpz] = []
            entering, pivot, price = -1, 0, 1
            for column in columns:  # The value comes last, and is negative.
                entry = (column + bias >> shift & mask) - half
                if entry > 0 and (cost := column & mask) * pivot < price * entry:
                    entering, pivot, price = len(row), entry, cost
                row.append(entry)
            if spans:
                entering = self._long_step(row)
            if entering < 0:
                return leaving
            self._pivot(leaving, entering, row)
        return None

    def _long_step(self, row: list[mpz]) -> int:
        """The ratio test where spans are finite: cross those that are too short to meet the row."""
        columns, spans, nonbasic, mask = self.columns, self.spans, self.nonbasic, self.layout.mask
        candidates = [
            (mpq(columns[j] & mask, entry), -entry, j)
            for j, entry in enumerate(row)
            if entry > 0 and spans.get(nonbasic[j]) != 0
        ]
        for _, _, j in sorted(candidates):
            span = spans.get(nonbasic[j])
            if span is None or row[-1] + span * row[j] >= 0:
                return j
            row[-1] += span * row[j]
            row[j] = -row[j]
            self._cross(j, span)
        return -1

    def _pivot(self, leaving: int, entering: int, row: list[mpz]) -> None:
        columns, denominator, pivot = self.columns, self.denominator, row[entering]
        shift = leaving * self.layout.width
        # With the denominator added in the pivot's place, one formula serves the pivot row too.
        column = columns[entering] + (denominator << shift)
        for j, entry in enumerate(row):
            if j != entering:
                columns[j] = divexact(pivot * columns[j] - entry * column, denominator)
        columns[entering] = column - (pivot << shift)
        self.denominator = pivot
        self.pivots += 1
        variable = self.nonbasic[entering]
        self.nonbasic[entering], self.basic[leaving] = self.basic[leaving], variable
        if variable in self.spans:
            self.boxed[leaving] = self.spans[variable]
        elif leaving in self.boxed:
            del self.boxed[leaving]

    def _cross(self, j: int, distance: int) -> None:
        """Move a nonbasic variable this far, and measure it backwards from there."""
        self.columns[-1] += distance * self.columns[j]
        self.columns[j] = -self.columns[j]
        self._reanchor(self.nonbasic[j], distance)

    def _turn_row(self, index: int) -> None:
        """Measure a basic variable from its other bound."""
        columns, span, shift = self.columns, self.boxed[index], index * self.layout.width
        for j, entry in enumerate(self.row(index)):
            columns[j] -= entry << shift + 1
        columns[-1] += span * self.denominator << shift
        self._reanchor(self.basic[index], span)

    def _reanchor(self, variable: int, distance: int) -> None:
        self.anchors[variable] += self.signs[variable] * distance
        self.signs[variable] *= -1

    def row(self, index: int) -> list[mpz]:
        """The entries of one row, with its value last."""
        width, mask, half, bias = self.layout.bits
        shift = index * width
        return [(column + bias >> shift & mask) - half for column in self.columns]

    def far_columns(self) -> list[int]:
        """The columns of the variables that rest on an artificial bound."""
        anchors, far, nonbasic = self.anchors, self.far, self.nonbasic
        if min(nonbasic) >= len(nonbasic):
            return []
        return [j for j, variable in enumerate(nonbasic) if abs(anchors[variable]) == far]

    def come_back(self, j: int) -> None:
        """Move a variable off its artificial bound, until a true bound stops it or it is zero."""
        anchors, signs, far = self.anchors, self.signs, self.far
        distance = self.spans.get(self.nonbasic[j], far)
        step, leaving, rising = mpq(distance), 0, False
        rates, values = self.layout.entries(self.columns[j]), self.layout.entries(self.columns[-1])
        for index in range(1, len(rates)):
            variable, rate, room = self.basic[index], rates[index], values[index]
            bound = anchors[variable]
            if rate > 0 and index in self.boxed:
                bound += signs[variable] * self.boxed[index]
                room = self.boxed[index] * self.denominator - room
            elif rate >= 0:
                continue
            if abs(bound) != far and room < step * abs(rate):
                step, leaving, rising = mpq(room, abs(rate)), index, rate > 0
        if not leaving:
            self._cross(j, distance)
            return
        if rising:
            self._turn_row(leaving)
        self._pivot(leaving, j, self.row(leaving))
        self.columns, self.denominator = [-column for column in self.columns], -self.denominator

    def point(self) -> list[int]:
        """The values of the program's columns, times the denominator."""
        width, mask, half, bias = self.layout.bits
        basic, denominator, values = self.basic, self.denominator, self.columns[-1] + bias
        x = []
        for variable in range(len(self.nonbasic)):
            value = self.anchors[variable] * denominator
            if variable in basic:
                distance = (values >> basic.index(variable) * width & mask) - half
                value += distance if self.signs[variable] > 0 else -distance
            x.append(int(value))
        return x

    def ray(self, far_columns: list[int]) -> list[mpz]:
        """How the program's columns move as the artificial bounds recede."""
        n, signs = len(self.nonbasic), self.signs
        ray = [mpz(0)] * n
        for j in far_columns:
            ray[self.nonbasic[j]] = -signs[self.nonbasic[j]] * self.denominator
        rates = self.layout.entries(sum(self.columns[j] for j in far_columns))
        for variable, rate in zip(self.basic[1:], rates[1:], strict=True):
            if variable < n:
                ray[variable] = -signs[variable] * rate
        return ray

    def duals(self) -> dict[int, mpz]:
        """The multipliers of the program's rows, times the denominator."""
        _, mask, half, _ = self.layout.bits
        n, duals = len(self.nonbasic), {}
        for j, variable in enumerate(self.nonbasic):
            if variable >= n:
                cost = (self.columns[j] + half & mask) - half
                duals[variable - n] = cost if self.signs[variable] > 0 else -cost
        return duals

    def farkas(self, index: int) -> dict[int, mpz]:
        """The multipliers of the program's rows that add up to this row, which cannot be met."""
        n, signs, row = len(self.nonbasic), self.signs, self.row(index)
        weights = {v - n: -signs[v] * row[j] for j, v in enumerate(self.nonbasic) if v >= n}
        if (variable := self.basic[index]) >= n:
            weights[variable - n] = signs[variable] * self.denominator
        return weights

    def states(self) -> list[int]:
        """The state of each variable. A bound that does not exist stands for any other rest."""
        states = [BASIC] * len(self.signs)
        for variable in self.nonbasic:
            states[variable] = LOWER if self.signs[variable] > 0 else UPPER
        return states
