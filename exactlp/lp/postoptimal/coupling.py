"""The same feasible set on fewer columns, by exact substitutions. The objective is left out.

An equation of two terms ties one column to another, so that one range gives both. A row of one term
is a bound, and a row that only its columns' bounds can meet fixes them all. In a network, the first
joins the links of a chain, and the others remove the dead ends.
"""

from typing import NamedTuple

from gmpy2 import lcm, mpq

from exactlp.core.choices import choose
from exactlp.core.limits import any_size
from exactlp.core.process.deadline import checkpoint
from exactlp.lp.builder import Builder
from exactlp.lp.program import LinearProgram
from exactlp.lp.resolve.data import Data, Interval, Key
from exactlp.model.model import Model

_ZERO = mpq(0)
# A cold solve puts all bounds over one denominator, which substitutions must not make much longer.
_NEW_BITS = 2000


class Tie(NamedTuple):
    """A value that is `shift + factor * x[column]`, or with no column the shift alone."""

    shift: mpq
    factor: mpq = _ZERO
    column: Key | None = None

    def image(self, interval: Interval) -> Interval:
        """The values as the column runs through this interval."""
        low, high = (None if end is None else self.shift + self.factor * end for end in interval)
        return (high, low) if self.factor < 0 else (low, high)


def coupled(model: Model) -> tuple[LinearProgram, list[Tie]]:
    """The smaller program, and each of the model's columns in terms of one of its columns."""
    system = _System(model)
    for column in range(len(model.column_names)):
        system.fix_if_pinned(column)
    waiting = set(system.rows)
    while waiting:
        for row in sorted(waiting):
            checkpoint()
            waiting.remove(row)
            waiting |= system.simplify(row) - {row}
    return system.program(), system.ties()


class _System:
    """Rows by key, and the `bounds` of the rows and columns that are left."""

    def __init__(self, model: Model) -> None:
        data = Data.of(model)
        self._names, self._bounds = model.column_names + model.row_names, data.bounds
        self.rows = {key: terms.rationals() for key, terms in data.terms.items()}
        self._holders: dict[Key, set[Key]] = {key: set() for key in data.columns.values()}
        for key, row in self.rows.items():
            for column in row:
                self._holders[column].add(key)
        self._removed: dict[Key, Tie] = {}
        self._common = lcm(1, *{b.denominator for pair in data.bounds.values() for b in pair if b})
        self._most_bits = self._common.bit_length() + choose("presolve_denominator_bits", _NEW_BITS)

    def simplify(self, key: Key) -> set[Key]:
        """Use up this row, if it is of one of the three kinds. Returns the rows that changed.

        Bounds that cross, and a row that cannot be met, stay for the solver to find.
        """
        row, (lower, upper) = self.rows[key], self._bounds[key]
        if len(row) == 1:
            ((column, entry),) = row.items()
            if self._tighten(column, Tie(_ZERO, 1 / entry).image((lower, upper))):
                self._drop(key)
                return self.fix_if_pinned(column)
        elif lower is not None and lower == upper and len(row) == 2:
            kept, gone = sorted(row, key=lambda column: abs(row[column]))
            inverse = Tie(lower / row[kept], -row[gone] / row[kept])
            if self._tighten(kept, inverse.image(self._bounds[gone])):
                self._drop(key)
                tie = Tie(lower / row[gone], -row[kept] / row[gone], kept)
                return self._substitute(gone, tie) | self.fix_if_pinned(kept)
        elif (corner := self._only_point(row, lower, upper)) is not None:
            self._drop(key)
            return set().union(*[self._substitute(j, Tie(value)) for j, value in corner.items()])
        return set()

    def _only_point(
        self, row: dict[Key, mpq], lower: mpq | None, upper: mpq | None
    ) -> dict[Key, mpq] | None:
        """The corner of the columns' bounds, if the row is met there and nowhere else."""
        if lower is not None and upper is not None and lower > upper:
            return None
        for side, is_greatest in ((lower, True), (upper, False)):
            corner = {j: self._bounds[j][(entry > 0) == is_greatest] for j, entry in row.items()}
            if side is not None and None not in corner.values():
                is_met = side == sum([row[j] * value for j, value in corner.items() if value])
                if is_met and not any(_is_crossed(self._bounds[j]) for j in row):
                    return corner
        return None

    def _tighten(self, column: Key, interval: Interval) -> bool:
        """Add these bounds, unless their denominators are too long."""
        lows, highs = (
            [b for b in pair if b is not None]
            for pair in zip(self._bounds[column], interval, strict=True)
        )
        bounds = max(lows, default=None), min(highs, default=None)
        common = lcm(self._common, *[bound.denominator for bound in bounds if bound])
        if common.bit_length() > self._most_bits:
            return False
        self._common, self._bounds[column] = common, bounds
        return True

    def fix_if_pinned(self, column: Key) -> set[Key]:
        """Remove the column if its bounds meet. Returns its rows either way."""
        lower, upper = self._bounds[column]
        if lower is not None and lower == upper:
            return self._substitute(column, Tie(lower))
        return self._holders[column].copy()

    def _substitute(self, column: Key, tie: Tie) -> set[Key]:
        self._removed[column] = tie
        holders = self._holders.pop(column)
        for key in holders:
            row = self.rows[key]
            entry = row.pop(column)
            if tie.shift:
                self._bounds[key] = Tie(-entry * tie.shift, mpq(1)).image(self._bounds[key])
            if tie.column is None:
                continue
            if total := row.pop(tie.column, 0) + entry * tie.factor:
                row[tie.column] = total
                self._holders[tie.column].add(key)
            else:
                self._holders[tie.column].remove(key)
        return holders

    def _drop(self, key: Key) -> None:
        for column in self.rows.pop(key):
            self._holders[column].remove(key)

    def ties(self) -> list[Tie]:
        """For each of the model's columns, with positions in `program`."""
        ties = {key: Tie(_ZERO, mpq(1), position) for position, key in enumerate(self._holders)}
        for key, (shift, factor, column) in reversed(self._removed.items()):
            inner = Tie(_ZERO) if column is None else ties[column]
            ties[key] = Tie(shift + factor * inner.shift, factor * inner.factor, inner.column)
        return [ties[key] for key in range(len(ties))]

    def program(self) -> LinearProgram:
        """What is left, with no costs."""
        builder, names = Builder(), self._names
        with any_size():
            for key in self._holders:
                lower, upper = self._bounds[key]
                builder.add_column(names[key], lower=lower, upper=upper)
            for key, row in self.rows.items():
                lower, upper = self._bounds[key]
                if lower is not None or upper is not None:
                    terms = {names[column]: entry for column, entry in row.items()}
                    builder.add_row(names[key], terms, lower=lower, upper=upper)
            return builder.build()


def _is_crossed(bounds: Interval) -> bool:
    lower, upper = bounds
    return lower is not None and upper is not None and lower > upper
