"""Where to look for cuts: multipliers whose rounding, as in `mir.py`, cuts off the solution.

Gomory's come from the inverse basis. The others add up a few tight rows so that continuous columns
cancel, and scale the sum by one of its entries (Marchand and Wolsey, "Aggregation and mixed integer
rounding to solve MIPs", 2001). All of this is in floating point, and only guesses.
"""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from exactlp.core.process.deadline import checkpoint
from exactlp.core.types import BoolArray, FloatArray, IndexArray
from exactlp.lp.integer.relaxation import Relaxation

_ZERO, _TIGHT = 1e-9, 1e-6
_LEAST_PART = 0.01  # A right side nearer to an integer gives a weak and ill-scaled cut.
_MOST_TABLEAU_ROWS, _MOST_START_ROWS = 50, 200  # In one round.
_MOST_ADDED_ROWS = 5  # To one start row, not counting variable bounds.
_MOST_DIVISORS = 6
_LARGEST_UNIT_BITS = 30  # A row with longer entries is integer to no purpose.


class Candidate(NamedTuple):
    """A cut: its distance from the solution, its sparse unit normal, and what it is made from."""

    distance: float
    columns: IndexArray
    normal: FloatArray
    multipliers: FloatArray
    is_at_upper: BoolArray


class Separator:
    """The solution of the relaxation, with each variable measured from its nearer bound."""

    def __init__(self, lp: Relaxation) -> None:
        self._lp, self._values = lp, lp.session.values()
        above, below = self._values - lp.lower, lp.upper - self._values
        self.is_at_upper, self._is_fixed = below < above, lp.lower == lp.upper
        self.distances = np.where(self._is_fixed, 0, np.minimum(above, below).clip(min=0))
        self.origins = np.asarray(np.where(self.is_at_upper, lp.upper, lp.lower))
        exponents = np.array(lp.exponents)
        self.is_integer = np.array([lp.proof.is_integer[v] for v in lp.variables], dtype=bool)
        self.is_integer &= exponents <= _LARGEST_UNIT_BITS
        self.units = np.ldexp(1.0, -np.where(self.is_integer, exponents, 0))
        self.parts = np.abs(self._values - np.rint(self._values))[: lp.width]
        self.parts[~self.is_integer[: lp.width]] = 0

    def candidate(self, multipliers: FloatArray, is_at_upper: BoolArray) -> Candidate | None:
        """The cut that these multipliers give, if it is violated."""
        lp = self._lp
        equation = np.concatenate((lp.combine(multipliers), -multipliers))
        used = np.flatnonzero(np.abs(equation) > _ZERO * self.units)
        entries, units, is_integer = equation[used], self.units[used], self.is_integer[used]
        signs = np.where(is_at_upper[used], -1.0, 1.0)
        origins = np.where(is_at_upper[used], lp.upper[used], lp.lower[used])
        origins[np.isinf(origins) & is_integer & (np.abs(entries - np.rint(entries)) < _ZERO)] = 0
        right = -entries @ origins
        part = right - np.floor(right)
        if not _LEAST_PART < part < 1 - _LEAST_PART:
            return None
        entries = signs * entries * units
        rounded = np.where(is_integer, np.ceil(entries - part - _ZERO), 0)
        cut = np.zeros(len(equation))
        cut[used] = signs * (np.maximum(rounded - entries, 0) - (1 - part) * rounded) / units
        cut[self._is_fixed] = 0
        violation = cut[used] @ (origins - self._values[used]) - (1 - part) * np.floor(right)
        normal = cut[: lp.width] + lp.combine(cut[lp.width :])
        length = math.sqrt(normal @ normal)
        if not (violation > _TIGHT and length > _ZERO):
            return None
        columns = np.flatnonzero(np.abs(normal) > _ZERO * length)
        unit = normal[columns] / length
        return Candidate(violation / length, columns, unit, multipliers, is_at_upper)

    def from_tableau(self) -> Iterator[Candidate]:
        """Gomory's cuts for the most fractional columns."""
        session = self._lp.session
        basic = session.basic_variables()
        if basic is None:
            return
        parts = np.append(self.parts, 0)[basic.clip(max=self._lp.width)]
        for position in np.argsort(-parts, kind="stable")[:_MOST_TABLEAU_ROWS].tolist():
            if parts[position] < _LEAST_PART:
                break
            checkpoint()
            row = session.solve_with_basis(np.eye(1, len(basic), position)[0], transpose=True)
            if row is not None:
                row[np.abs(row) < _ZERO / 100] = 0
                if cut := self.candidate(row, self.is_at_upper):
                    yield cut

    def from_aggregation(self, height: int, turn: int) -> Iterator[Candidate]:
        """Cuts from sums of the first `height` rows. Each `turn` starts from other ones."""
        lp = self._lp
        sums = _Aggregator(self, lp, height)
        is_loose = (self.distances[: lp.width] > _TIGHT)[lp.column_of]
        is_wanted = is_loose & ((self.parts > _TIGHT) | ~self.is_integer[: lp.width])[lp.column_of]
        rows = np.flatnonzero(np.bincount(lp.row_of, is_wanted, height)[:height])
        rows = np.roll(rows, -turn * _MOST_START_ROWS)
        rows = rows[np.argsort(self.distances[lp.width + rows] > _TIGHT, kind="stable")]
        for row in rows[:_MOST_START_ROWS].tolist():
            checkpoint()
            for weights, flipped in sums.violated_sums(row):
                multipliers, is_at_upper = np.zeros(len(lp.rows)), self.is_at_upper.copy()
                multipliers[list(weights)] = list(weights.values())
                is_at_upper[flipped] ^= True
                if cut := self.candidate(multipliers, is_at_upper):
                    yield cut
                    break


class _Aggregator:
    """Marchand and Wolsey's heuristic. Its rows are short, so it works on lists."""

    def __init__(self, separator: Separator, lp: Relaxation, height: int) -> None:
        self._width = width = lp.width
        self._distances: list[float] = separator.distances.tolist()
        self._is_integer: list[bool] = separator.is_integer.tolist()
        self._signs: list[float] = (1.0 - 2 * separator.is_at_upper).tolist()
        self._origins: list[float] = separator.origins.tolist()
        self._ranges: list[float] = (lp.upper - lp.lower).tolist()
        self._units: list[float] = separator.units.tolist()
        starts, columns, entries = lp.starts.tolist(), lp.column_of.tolist(), lp.entries.tolist()
        self._rows = [
            dict(zip(columns[start:end], entries[start:end], strict=True))
            for start, end in pairwise(starts[: height + 1])
        ]
        # For each continuous column: its tight rows, and the nearest row such as x <= u y.
        self._tight_rows: dict[int, list[int]] = {}
        self._variable_bounds: dict[int, int] = {}
        self._gaps = self._distances[:width]
        for row, terms in enumerate(self._rows):
            continuous = [j for j, entry in terms.items() if entry and not self._is_integer[j]]
            slack = self._distances[width + row]
            if len(terms) == 2 and len(continuous) == 1:
                column = continuous[0]
                if (gap := slack / abs(terms[column])) <= self._gaps[column] + _ZERO:
                    self._gaps[column], self._variable_bounds[column] = gap, row
            elif slack < _TIGHT:
                for column in continuous:
                    self._tight_rows.setdefault(column, []).append(row)

    def violated_sums(self, start: int) -> Iterator[tuple[dict[int, float], list[int]]]:
        """Multipliers that may give a cut, and the columns to measure from their far bound."""
        weights, total = {start: 1.0}, dict(self._rows[start])
        for _ in range(_MOST_ADDED_ROWS + 1):
            bounded_weights, bounded = dict(weights), dict(total)
            for column in total:
                row = self._variable_bounds.get(column)
                if row is not None and row not in weights:
                    self._cancel(column, row, bounded_weights, bounded)
            bounded |= {self._width + row: -weight for row, weight in bounded_weights.items()}
            if found := self._best_rounding(bounded):
                yield {row: weight / found[0] for row, weight in bounded_weights.items()}, found[1]
            options = [
                (self._gaps[column], -len(self._rows[row]), column, row)
                for column in total
                if self._gaps[column] > _TIGHT
                for row in self._tight_rows.get(column, ())
                if row not in weights
            ]
            if not options:
                return
            self._cancel(*max(options)[2:], weights, total)

    def _cancel(
        self, column: int, row: int, weights: dict[int, float], total: dict[int, float]
    ) -> None:
        weights[row] = weight = -total[column] / self._rows[row][column]
        for other, entry in self._rows[row].items():
            total[other] = total.get(other, 0.0) + weight * entry
            if abs(total[other]) <= _ZERO * abs(weight * entry):
                del total[other]

    def _best_rounding(self, equation: dict[int, float]) -> tuple[float, list[int]] | None:
        """The divisor, and the columns to flip, that give the most violated cut."""
        right = rising = falling = 0.0
        integers = []  # Only variables that are off their bounds add to the violation.
        for place, entry in equation.items():
            right -= entry * self._origins[place]
            if (distance := self._distances[place]) > _TIGHT:
                entry *= self._signs[place]
                if self._is_integer[place]:
                    unit = self._units[place]
                    integers.append((place, entry * unit, distance / unit))
                elif entry > 0:
                    rising += entry * distance
                else:
                    falling -= entry * distance
        sizes = (abs(entry) for place, entry, _ in integers if place < self._width)
        divisors = [size for size in dict.fromkeys(sizes) if size > _ZERO][:_MOST_DIVISORS]
        if not divisors or not math.isfinite(right):
            return None

        def violation(divisor: float) -> float:
            part = right / divisor % 1
            if not _LEAST_PART < part < 1 - _LEAST_PART:
                return -math.inf
            rest = 1 - part
            loss = (rest * rising + part * falling) / divisor
            for _, entry, distance in integers:
                own = entry / divisor % 1
                loss += (own * rest if own <= part else (1 - own) * part) * distance
            return part * rest - loss

        divisor = max(divisors, key=violation)
        best, divisor = max((violation(divisor / k), divisor / k) for k in (1, 2, 4, 8))
        flipped = []
        for position, (place, entry, distance) in enumerate(integers):
            if place < self._width and (span := self._ranges[place]) < math.inf:
                integers[position] = place, -entry, span - distance
                right -= entry * span
                if (tried := violation(divisor)) > best + _ZERO:
                    best = tried
                    flipped.append(place)
                else:
                    integers[position] = place, entry, distance
                    right += entry * span
        return (divisor, flipped) if best > _TIGHT else None
