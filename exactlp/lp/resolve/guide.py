"""One HiGHS object that follows the changes, and keeps its basis and factors. It only guesses."""

from collections.abc import Iterable, Mapping
from itertools import accumulate, chain
from math import inf

import highspy
import numpy as np
from gmpy2 import mpq

from exactlp.core.display import quotient_to_float, to_float
from exactlp.core.process.background import in_background
from exactlp.core.process.deadline import checkpoint
from exactlp.core.types import FloatArray, IndexArray, Integer
from exactlp.lp.guided.highs import PLAIN, TIGHT, _start_from, set_options
from exactlp.lp.resolve.data import Data, Integers, Key, Terms
from exactlp.model.basis import BASIC, LOWER, UPPER
from exactlp.model.certificate import Status

# Devex weights are free to set up. Strategy 0 takes the primal method if the basis is feasible.
_OPTIONS = {
    "output_flag": False,
    "threads": 1,
    "small_matrix_value": 1e-12,
    "simplex_dual_edge_weight_strategy": 1,
    "simplex_strategy": 0,
    **PLAIN,
    **TIGHT,
}
_STATUSES = {
    highspy.HighsModelStatus.kOptimal: Status.OPTIMAL,
    highspy.HighsModelStatus.kInfeasible: Status.INFEASIBLE,
    highspy.HighsModelStatus.kUnknown: Status.INFEASIBLE,  # Mostly a proof that it gave up on.
    highspy.HighsModelStatus.kUnbounded: Status.UNBOUNDED,
}
_ERROR = highspy.HighsStatus.kError
_HUGE, _LARGEST_ENTRY = 1e18, 1e14  # HiGHS reads 1e20 as infinite, and refuses an entry of 1e15.
_SAFE_BITS = range(-10, 30)
_NOISE = 1e-13


class Guide:
    """The program in floats, each variable in units of `2**exponents[key]`, and its basis.

    `keys` are those of the `width` columns and then of the rows, and `states` are in that order.
    """

    def __init__(self, data: Data, exponents: dict[Key, int]) -> None:
        self._data, self._exponents = data, exponents
        self._highs = highspy._core._Highs()
        set_options(self._highs, _OPTIONS)
        self.keys, self.width = np.zeros(0, np.int64), 0
        self.states = np.zeros(0, np.int8)
        self._positions: dict[Key, int] = {}  # Among the columns, or among the rows.
        self._terms: dict[Key, Terms] = {}
        self._middles = np.zeros(0)  # Halfway between two different bounds, or else infinite.
        # Where the basic variables are, in the order of HiGHS's factors; None if those are stale.
        self._heads: IndexArray | None = None

    @property
    def entries(self) -> int:
        """The number of nonzero entries."""
        return int(self._highs.getNumNz())

    def follow(self, touched: Iterable[Key], repriced: bool) -> bool:
        """Take in the changes to the data. Returns whether the basis is sure to be one still."""
        data, positions = self._data, self._positions
        gone = [key for key in touched if key in positions and key not in data.bounds]
        kept = [key for key in touched if key in positions and key in data.bounds]
        new = sorted(key for key in touched if key not in positions and key in data.bounds)
        is_intact = not gone or self._remove(gone)
        added: dict[Key, dict[int, float]] = {key: {} for key in new if key not in data.terms}
        for key in kept:
            lower, upper = self._float_bounds(key)
            position = self._positions[key]
            if key in data.terms:
                self._highs.changeRowBounds(position, lower, upper)
                is_intact &= self._change_row(key, added)
                position += self.width
            else:
                self._highs.changeColBounds(position, lower, upper)
            self._middles[position] = _middle(lower, upper)
        if added:
            self._add(added, LOWER)
        if rows := [key for key in new if key in data.terms]:
            self._add({key: self._float_row(key) for key in rows}, BASIC)
        if repriced:
            self._reprice()
        return is_intact

    def _remove(self, keys: list[Key]) -> bool:
        gone = np.isin(self.keys, keys)
        is_row = np.arange(len(gone)) >= self.width
        is_intact = bool(np.all(((self.states == BASIC) == is_row)[gone]))
        for delete, part in zip(
            (self._highs.deleteCols, self._highs.deleteRows),
            np.split(gone, [self.width]),
            strict=True,
        ):
            if part.any():
                delete(int(part.sum()), np.flatnonzero(part).astype(np.int32))
        self.width -= int(gone[: self.width].sum())
        self.keys, self.states = self.keys[~gone], self.states[~gone]
        self._middles, self._heads = self._middles[~gone], None
        places = chain(range(self.width), range(len(self.keys) - self.width))
        self._positions = dict(zip(self.keys.tolist(), places, strict=True))
        for key in keys:
            self._terms.pop(key, None)
            self._exponents.pop(key, None)
        return is_intact

    def _change_row(self, key: Key, added: dict[Key, dict[int, float]]) -> bool:
        """Pass on the entries that differ, but collect those of new columns."""
        (old, old_unit), terms = self._terms[key], self._data.terms[key]
        if terms is self._terms[key]:
            return True
        self._terms[key], (new, unit) = terms, terms
        position, is_intact = self._positions[key], True
        for column in old.keys() | new.keys():
            if (entry := new.get(column, 0)) * old_unit == old.get(column, 0) * unit:
                continue
            value = self._float_entry(key, column, entry)
            if column in added:
                added[column][position] = value
            elif column in self._positions:
                self._highs.changeCoeff(position, self._positions[column], value)
                self._heads = None
                is_basic = self.states[[self._positions[column], self.width + position]] == BASIC
                is_intact &= bool(is_basic[1] or not is_basic[0])
        return is_intact

    def _add(self, lines: Mapping[Key, dict[int, float]], state: int) -> None:
        """Add columns, which start at a bound, or rows, which start basic."""
        count, bounds = len(lines), [self._float_bounds(key) for key in lines]
        starts = np.fromiter(accumulate(map(len, lines.values()), initial=0), np.int32)
        indices = np.fromiter(chain.from_iterable(lines.values()), np.int32)
        entries = np.fromiter(chain.from_iterable(map(dict.values, lines.values())), float)
        arguments = (*np.array(bounds).T.copy(), len(entries), starts[:-1], indices, entries)
        if state == BASIC:
            first, place = len(self.keys) - self.width, len(self.keys)
            self._highs.addRows(count, *arguments)
        else:
            first = place = self.width
            self._highs.addCols(count, np.zeros(count), *arguments)
            self.width += count
        self._positions.update(zip(lines, range(first, first + count), strict=True))
        parts: tuple[np.ndarray, ...] = (self.keys, self.states, self._middles)
        news = (list(lines), [state] * count, [_middle(*pair) for pair in bounds])
        self.keys, self.states, self._middles = (
            np.concatenate((old[:place], np.array(new, old.dtype), old[place:]))
            for old, new in zip(parts, news, strict=True)
        )
        self._heads = None

    def _reprice(self) -> None:
        costs, floats = self._data.costs, np.zeros(self.width)
        scaled = [_times_power(cost, self._exponents.get(key, 0)) for key, cost in costs.items()]
        size = _bits(sorted(map(abs, scaled))[len(scaled) // 2]) if scaled else 0
        if size not in _SAFE_BITS:
            scaled = [_times_power(cost, -size) for cost in scaled]
        floats[[self._positions[key] for key in costs]] = [*map(to_float, scaled)]
        floats = (-floats if self._data.maximize else floats).clip(-_HUGE, _HUGE)
        self._highs.changeColsCost(self.width, np.arange(self.width, dtype=np.int32), floats)

    def _float_bounds(self, key: Key) -> tuple[float, float]:
        (lower, upper), power = self._data.bounds[key], -self._exponents.get(key, 0)
        low = -inf if lower is None else to_float(_times_power(lower, power))
        high = inf if upper is None else to_float(_times_power(upper, power))
        return -inf if low < -_HUGE else min(low, _HUGE), inf if high > _HUGE else max(high, -_HUGE)

    def _float_row(self, key: Key) -> dict[int, float]:
        checkpoint()
        entries, unit = self._terms[key] = self._data.terms[key]
        exponents, positions = self._exponents, self._positions
        if key not in exponents and entries:
            size = max([a.bit_length() + exponents.get(j, 0) for j, a in entries.items()])
            size -= unit.bit_length()
            exponents[key] = 0 if size in _SAFE_BITS else size
        return {positions[j]: self._float_entry(key, j, entry) for j, entry in entries.items()}

    def _float_entry(self, row: Key, column: Key, entry: Integer) -> float:
        power = self._exponents.get(column, 0) - self._exponents.get(row, 0)
        unit = self._terms[row].denominator
        value = quotient_to_float(
            *((entry << power, unit) if power > 0 else (entry, unit << -power))
        )
        return value if abs(value) < _LARGEST_ENTRY else _LARGEST_ENTRY * (1 if value > 0 else -1)

    def start_from(self, states: np.ndarray) -> None:
        """Take this basis in place of HiGHS's own."""
        self.states, self._heads = states, None

    def _prepare(self) -> bool:
        """Give HiGHS the basis if it lacks it. Returns False if it has no program to work on."""
        highs, is_stale, self._heads = self._highs, self._heads is None, None
        shape = (len(self.keys) - self.width, self.width)
        # `getBasicVariables` crashes the process on a matrix of zeros.
        if not self.entries or (highs.getNumRow(), highs.getNumCol()) != shape:
            return False
        if is_stale:  # After a deletion it would go on with the old positions.
            _start_from(highs, self.states, self.width)
        return True

    def factorize(self) -> bool:
        """Have HiGHS hold the factors of this very basis, and say whether it does."""
        if self._heads is None and self._prepare():
            heads = self._read_heads()
            if heads is not None and (self.states[heads] == BASIC).all():
                self._heads = heads
        return self._heads is not None

    def run(self) -> Status | None:
        """What HiGHS believes after some pivots, if anything. It replaces `states`."""
        highs, size = self._highs, len(self.keys)
        if not self._prepare():
            return None
        # Past this many pivots the basis was no help, and a fresh start has better algorithms.
        highs.setOptionValue("simplex_iteration_limit", 1000 + size)
        try:
            # HiGHS has one scheduler for each thread, and the caller's is not ours to use.
            in_background(highs.run)
        except BaseException:
            highs.setOptionValue("time_limit", 0.0)
            raise
        status = _STATUSES.get(highs.getModelStatus())
        return status if status is not None and self._read_basis() else None

    def _read_heads(self) -> IndexArray | None:
        outcome, heads = self._highs.getBasicVariables()
        return None if outcome == _ERROR else np.where(heads >= 0, heads, self.width - 1 - heads)

    def _read_basis(self) -> bool:
        self._heads = self._read_heads()
        if self._heads is None:
            return False
        states, width = np.full(len(self.keys), LOWER, np.int8), self.width
        has_choice = self._middles < inf
        if has_choice.any():
            solution, values = self._highs.getSolution(), np.zeros(len(states))
            if has_choice[:width].any():
                values[:width] = solution.col_value
            if has_choice[width:].any():
                values[width:] = solution.row_value
            states[values > self._middles] = UPPER
        states[self._heads] = BASIC
        self.states = states
        return True

    def support(self, right: Integers, transpose: bool) -> list[Key] | None:
        """The basic columns, or the tight rows, that seem to be needed to make up `right`."""
        if self._heads is None:
            return None
        floats, exponents = np.zeros(len(self.keys)), self._exponents
        if transpose:
            exact = [_times_power(mpq(v), exponents.get(key, 0)) for key, v in right.items()]
        else:
            exact = [
                _times_power(mpq(v, self._terms[key].denominator), -exponents.get(key, 0))
                for key, v in right.items()
            ]
        power = -_bits(max(map(abs, exact)))
        floats[[self._positions[key] for key in right]] = [
            float(_times_power(value, power)) for value in exact
        ]
        if transpose:
            outcome, found = self._highs.getBasisTransposeSolve(floats[self._heads])
        else:
            outcome, found = self._highs.getBasisSolve(floats[: len(self._heads)])
        if outcome == _ERROR:
            return None
        sizes = np.abs(found)
        places = np.flatnonzero(sizes > _NOISE * sizes.max())
        if transpose:
            places += self.width
            return self.keys[places[self.states[places] != BASIC]].tolist()
        places = self._heads[places]
        return self.keys[places[places < self.width]].tolist()

    def witness(self, status: Status) -> Key | None:
        """The basic variable whose row cannot be met, or the nonbasic one whose edge never ends."""
        highs, is_dual = self._highs, status == Status.INFEASIBLE
        # A ray that HiGHS does not have yet would cost it another solve.
        if not (highs.getDualRayExist() if is_dual else highs.getPrimalRayExist())[1]:
            return None
        ray: FloatArray = (highs.getDualRay() if is_dual else highs.getPrimalRay())[2]
        places = np.flatnonzero(ray).astype(np.int32)
        if not len(places):
            return None
        read = highs.getRowsEntries if is_dual else highs.getColsEntries
        _, starts, indices, entries = read(len(places), places)
        weights = np.repeat(ray[places], np.diff(starts, append=len(entries)))
        image = np.bincount(indices, weights * entries, len(self.keys) - len(ray))
        whole = np.concatenate((image, ray) if is_dual else (ray, image))
        return int(self.keys[np.argmax(np.abs(whole) * ((self.states == BASIC) == is_dual))])


def _middle(lower: float, upper: float) -> float:
    return (lower + upper) / 2 if -inf < lower < upper else inf


def _times_power(value: mpq, power: int) -> mpq:
    return value * mpq(2) ** power if power else value


def _bits(value: mpq) -> int:
    """About the binary logarithm of its size."""
    return int(value.numerator.bit_length() - value.denominator.bit_length())
