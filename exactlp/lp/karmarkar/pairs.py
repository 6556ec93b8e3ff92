"""The complementary pairs of a model written as: minimize c x subject to A x >= b, x >= 0.

Each *line* (a column or a row) has one pair, or two: one for each finite side, or for the two
halves of a free column. The second pair of a line adds no unknown to the system (9): it is folded
into the first, as two resistors make one.
"""

from typing import NamedTuple

import numpy as np
from gmpy2 import mpq

from exactlp.lp.karmarkar.splitting import Split
from exactlp.model.model import Model


class Pairs:
    """Pair k belongs to line `line[k]`; the first pairs are those of lines 0, 1, ... in order.

    A pair's primal member is `sign` times (the line's value less its `bound`), and its dual member
    is the multiplier of that bound. Where `is_column`, the primal member is an unknown of the
    embedding and the dual one its slack; elsewhere it is the other way round.
    """

    def __init__(self, model: Model) -> None:
        lower, upper = model.lower + model.row_lower, model.upper + model.row_upper
        sides = [_sides(low, high) for low, high in zip(lower, upper, strict=True)]
        self.doubled = np.flatnonzero([len(of_line) == 2 for of_line in sides])
        listed = [of_line[0] for of_line in sides] + [sides[line][1] for line in self.doubled]
        self.line_count = len(sides)
        self.line = np.concatenate((np.arange(self.line_count), self.doubled))
        self.sign = np.array([sign for sign, _ in listed], dtype=np.int64)
        self.bound = np.array([bound for _, bound in listed], dtype=object)
        free = [low is None and high is None for low, high in zip(lower, upper, strict=True)]
        self.is_free = np.array(free, dtype=bool)[self.line]
        fixed = [low is not None and low == high for low, high in zip(lower, upper, strict=True)]
        self.is_fixed = np.array(fixed, dtype=bool)[self.line]
        self.is_column = (np.arange(len(self.line)) < model.shape[1]) | self.is_free

    def __len__(self) -> int:
        return len(self.line)

    def totals(self, values: np.ndarray) -> np.ndarray:
        """For each line, the sum of its pairs' values."""
        sums = values[: self.line_count].copy()
        sums[self.doubled] += values[self.line_count :]
        return sums


def _sides(lower: mpq | None, upper: mpq | None) -> list[tuple[int, mpq]]:
    """Signs and bounds, the bound nearer to zero first: a column is measured from that one."""
    sides = [(sign, bound) for sign, bound in ((1, lower), (-1, upper)) if bound is not None]
    return sorted(sides, key=lambda side: abs(side[1])) or [(1, mpq(0)), (-1, mpq(0))]


class Fold(NamedTuple):
    """The primal or the dual members of all pairs, scaled by their sizes, as one number a line.

    In *series* the line's value is the signed sum of its members, which may also move against
    each other. Otherwise each member moves by the signed change in the line's value.
    """

    pairs: Pairs
    in_series: np.ndarray
    scales: np.ndarray
    unit: np.ndarray

    @classmethod
    def of(cls, pairs: Pairs, sizes: np.ndarray, in_series: np.ndarray) -> "Fold":
        """Fold members of these sizes. `unit` is each line's own direction among its members."""
        weights = np.where(in_series, sizes, 1 / sizes)
        norms = pairs.totals(weights**2) ** 0.5
        scales = np.where(in_series[: pairs.line_count], norms, 1 / norms)
        return cls(pairs, in_series, scales, pairs.sign * weights / norms[pairs.line])

    def project(self, vectors: np.ndarray, split: Split, part: int) -> np.ndarray:
        """Project each column, taking from the lines the inside (0) or outside (1) `part`."""
        unit, line = self.unit[:, None], self.pairs.line
        folded = self.pairs.totals(unit * vectors)
        projected = unit * split.parts(folded)[part][line]
        series = np.flatnonzero(self.in_series)
        projected[series] += vectors[series] - unit[series] * folded[line[series]]
        return projected
