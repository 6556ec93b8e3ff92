"""The dual simplex method on a dense, fraction-free tableau whose columns are single integers.

Each variable, a column or a row's activity, is `anchor + sign * s`, where s >= 0 is its distance
from one of its bounds. The tableau gives the cost, in row 0, and the basic distances:

    denominator * s[basic[i]] = values[i] + sum(columns[j][i] * s[nonbasic[j]])

Every entry is a minor of the data (Edmonds 1967), so Hadamard's bound gives a width in bits that
holds them all. A column is its entries laid side by side at that width, and a pivot then costs
four operations of GMP for each column, whatever the number of rows.

A column whose cost improves where it has no bound gets an artificial one, `big_m`. That makes the
first basis dual feasible, so one phase is enough.
"""

from collections.abc import Iterable, Sequence
from itertools import chain

from gmpy2 import divexact, mpq, mpz, pack, unpack

from exactlp.core.types import Integer
from exactlp.lp.auto.small.program import SmallProgram
from exactlp.model.basis import BASIC, LOWER, UPPER


class Packing:
    """A vector of `count` signed entries e_i as the one integer sum of e_i 2**(i width).

    Sums and multiples of such integers act on all entries at once. To read them, add `bias`: field
    i then holds e_i + `half` >= 0, with no borrows, and its top bit is set if e_i >= 0.
    """

    def __init__(self, count: int, width: int) -> None:
        self.count, self.width = count, width
        self.half = half = mpz(1) << width - 1
        self.mask, self.bias = 2 * half - 1, pack([half] * count, width)
        self.bits = width, self.mask, half, self.bias

    def biased_columns(self, lines: Iterable[tuple[int, ...]], last: Sequence[int]) -> list[mpz]:
        """Each line, and then the last, as one integer with the bias added."""
        half = self.half
        fields = [half + entry for entry in chain(*lines, last)]
        return unpack(pack(fields, self.width), self.width * self.count)

    def fields(self, biased: mpz) -> Sequence[Integer]:
        """Each entry plus `half`."""
        return unpack(biased, self.width)

    def entries(self, column: mpz) -> list[mpz]:
        """The entries themselves."""
        return [field - self.half for field in self.fields(column + self.bias)]


_ONE = mpz(1)


class FractionFreeTableau:
    """A dual feasible basis of a small program. The last of its `columns` holds the values.

    Variables 0 to n - 1 are the program's columns, and n + i is the activity of row i. At first the
    rows are basic, and each column is at the bound that its cost favours. `widths` are upper -
    lower, unrelated to the width in bits of the packing.
    """

    __slots__ = (
        *("anchors", "signs", "widths", "big_m"),
        *("basic", "nonbasic", "boxed", "columns", "denominator", "packing", "pivots"),
    )

    def __init__(self, program: SmallProgram, big_m: int, packing: Packing) -> None:
        cost, rows = program.cost, program.rows
        sides: list[int] = program.row_upper  # type: ignore[assignment]  # Unless turned below.
        n, m = len(cost), len(rows)
        self.packing, bias = packing, packing.bias
        self.big_m, self.denominator, self.pivots = big_m, _ONE, 0
        self.nonbasic, self.basic = [*range(n)], [-1, *range(n, n + m)]  # Row 0 has no variable.
        self.widths: dict[int, int] = {}  # From bound to bound, for the variables that have two.
        self.boxed: dict[int, int] = {}  # The widths of the basic ones among them, by row.
        self.signs = signs = [-1] * (n + m)
        self.anchors = anchors = [0] * n + sides
        if program.has_lower_sides or not program.has_upper_sides:
            rows, sides = self._normalize_rows(program)
        self.columns = columns = packing.biased_columns(zip(cost, *rows), (0, *sides))  # noqa: B905
        values = columns[n] - bias
        for j, price in enumerate(cost):
            lower, upper = program.lower[j], program.upper[j]
            # As in a row a x <= b, whose distance is b - a x, the cost is 0 - (-c) x.
            column = columns[j] - bias - 2 * price
            if price > 0 or (price == 0 and lower is not None):
                anchor, signs[j], columns[j] = -big_m if lower is None else lower, 1, -column
                if upper is not None:
                    self.widths[j] = upper - anchor
            else:
                anchor, columns[j] = big_m if upper is None else upper, column
                if lower is not None:
                    self.widths[j] = anchor - lower
            anchors[j] = anchor
            values -= anchor * column
        columns[n] = values

    def _normalize_rows(self, program: SmallProgram) -> tuple[list[Sequence[int]], list[int]]:
        """The rows as a x <= b. One with no side becomes 0 <= 0."""
        rows, sides, n = list(program.rows), [], len(program.cost)
        for i, (lower, upper) in enumerate(zip(program.row_lower, program.row_upper, strict=True)):
            if upper is not None:
                sides.append(upper)
                if lower is not None:
                    self.widths[n + i] = self.boxed[i + 1] = upper - lower
            elif lower is not None:
                rows[i] = [-entry for entry in rows[i]]
                sides.append(-lower)
                self.anchors[n + i], self.signs[n + i] = lower, 1
            else:
                rows[i], self.anchors[n + i] = [0] * n, 0
                sides.append(0)
        return rows, sides

    def run(self, budget: int) -> int | None:
        """Take dual simplex steps, each on the row that violates its bound most.

        Returns 0 if the basis is feasible, or the index of a row that cannot be met; in both cases
        the artificial bounds count as bounds. Returns None once `pivots` reaches `budget`, which is
        the only guard against cycling.
        """
        (width, mask, half, bias), fields = self.packing.bits, self.packing.fields
        columns, boxed, widths = self.columns, self.boxed, self.widths
        while self.pivots < budget:
            packed = columns[-1] + bias | half  # The cost, in row 0, is never to be chosen.
            if not boxed and packed & bias == bias:  # Each top bit says "not negative".
                return 0
            values = fields(packed)
            worst, leaving = min(values), 0  # These are biased: `half` stands for zero.
            if boxed:
                for index, bound_width in boxed.items():
                    slack = bound_width * self.denominator - values[index] + 2 * half
                    if slack < worst:
                        worst, leaving = slack, index
                if worst >= half:
                    return 0
            if leaving:
                self._complement_row(leaving)
            else:
                leaving = values.index(worst)
            shift = leaving * width
            row: list[mpz] = []
            entering, pivot, price = -1, 0, 1
            # The ratio test: the least cost / entry. Row 0 is the lowest field, and is >= 0.
            for column in columns:  # The value comes last, and is negative.
                entry = (column + bias >> shift & mask) - half
                if entry > 0 and (cost := column & mask) * pivot < price * entry:
                    entering, pivot, price = len(row), entry, cost
                row.append(entry)
            if widths:
                entering = self._long_step(row)
            if entering < 0:
                return leaving
            self._pivot(leaving, entering, row)
        return None

    def _long_step(self, row: list[mpz]) -> int:
        """The ratio test with bound flipping. Returns the entering column, or -1 for none.

        In order of ratio, each candidate moves to its other bound if the leaving row is still
        infeasible after that. The first that cannot do so enters. `row` is updated in place.
        """
        columns, widths, nonbasic, mask = (
            self.columns,
            self.widths,
            self.nonbasic,
            self.packing.mask,
        )
        candidates = [
            (mpq(columns[j] & mask, entry), -entry, j)
            for j, entry in enumerate(row)
            if entry > 0 and widths.get(nonbasic[j]) != 0
        ]
        for _, _, j in sorted(candidates):
            bound_width = widths.get(nonbasic[j])
            if bound_width is None or row[-1] + bound_width * row[j] >= 0:
                return j
            row[-1] += bound_width * row[j]
            row[j] = -row[j]
            self._flip(j, bound_width)
        return -1

    def _pivot(self, leaving: int, entering: int, row: list[mpz]) -> None:
        """One Bareiss step: column j becomes (pivot * column j - row[j] * pivot column) / d.

        The division by the old denominator d is exact, and the pivot is the new denominator.
        """
        columns, denominator, pivot = self.columns, self.denominator, row[entering]
        shift = leaving * self.packing.width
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
        if variable in self.widths:
            self.boxed[leaving] = self.widths[variable]
        elif leaving in self.boxed:
            del self.boxed[leaving]

    def _flip(self, j: int, distance: int) -> None:
        """Move a nonbasic variable this far, and measure it backwards from there."""
        self.columns[-1] += distance * self.columns[j]
        self.columns[j] = -self.columns[j]
        self._reanchor(self.nonbasic[j], distance)

    def _complement_row(self, index: int) -> None:
        """Measure a basic variable from its other bound."""
        columns, bound_width, shift = self.columns, self.boxed[index], index * self.packing.width
        for j, entry in enumerate(self.row(index)):
            columns[j] -= entry << shift + 1
        columns[-1] += bound_width * self.denominator << shift
        self._reanchor(self.basic[index], bound_width)

    def _reanchor(self, variable: int, distance: int) -> None:
        self.anchors[variable] += self.signs[variable] * distance
        self.signs[variable] *= -1

    def row(self, index: int) -> list[mpz]:
        """The entries of one row, with its value last."""
        width, mask, half, bias = self.packing.bits
        shift = index * width
        return [(column + bias >> shift & mask) - half for column in self.columns]

    def artificial_columns(self) -> list[int]:
        """The columns of the variables that are at an artificial bound."""
        anchors, big_m, nonbasic = self.anchors, self.big_m, self.nonbasic
        if min(nonbasic) >= len(nonbasic):
            return []
        return [j for j, variable in enumerate(nonbasic) if abs(anchors[variable]) == big_m]

    def leave_artificial_bound(self, j: int) -> None:
        """Move a variable off its artificial bound, until a true bound stops it or it is zero.

        This is a primal ratio test on column j. A basic variable that blocks the move leaves the
        basis, by a negative pivot, so all signs are then reversed to keep the denominator positive.
        """
        anchors, signs, big_m = self.anchors, self.signs, self.big_m
        distance = self.widths.get(self.nonbasic[j], big_m)
        step, leaving, rising = mpq(distance), 0, False
        rates, values = (
            self.packing.entries(self.columns[j]),
            self.packing.entries(self.columns[-1]),
        )
        for index in range(1, len(rates)):
            variable, rate, slack = self.basic[index], rates[index], values[index]
            bound = anchors[variable]
            if rate > 0 and index in self.boxed:
                bound += signs[variable] * self.boxed[index]
                slack = self.boxed[index] * self.denominator - slack
            elif rate >= 0:
                continue
            if abs(bound) != big_m and slack < step * abs(rate):
                step, leaving, rising = mpq(slack, abs(rate)), index, rate > 0
        if not leaving:
            self._flip(j, distance)
            return
        if rising:
            self._complement_row(leaving)
        self._pivot(leaving, j, self.row(leaving))
        self.columns, self.denominator = [-column for column in self.columns], -self.denominator

    def point(self) -> list[int]:
        """The values of the program's columns, times the denominator."""
        width, mask, half, bias = self.packing.bits
        basic, denominator, values = self.basic, self.denominator, self.columns[-1] + bias
        x = []
        for variable in range(len(self.nonbasic)):
            value = self.anchors[variable] * denominator
            if variable in basic:
                distance = (values >> basic.index(variable) * width & mask) - half
                value += distance if self.signs[variable] > 0 else -distance
            x.append(int(value))
        return x

    def ray(self, artificial_columns: list[int]) -> list[mpz]:
        """How the program's columns move as the artificial bounds recede."""
        n, signs = len(self.nonbasic), self.signs
        ray = [mpz(0)] * n
        for j in artificial_columns:
            ray[self.nonbasic[j]] = -signs[self.nonbasic[j]] * self.denominator
        rates = self.packing.entries(sum(self.columns[j] for j in artificial_columns))
        for variable, rate in zip(self.basic[1:], rates[1:], strict=True):
            if variable < n:
                ray[variable] = -signs[variable] * rate
        return ray

    def duals(self) -> dict[int, mpz]:
        """The multipliers of the program's rows, times the denominator."""
        _, mask, half, _ = self.packing.bits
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
        """The state of each variable. A nonbasic one may name a bound that it lacks."""
        states = [BASIC] * len(self.signs)
        for variable in self.nonbasic:
            states[variable] = LOWER if self.signs[variable] > 0 else UPPER
        return states
