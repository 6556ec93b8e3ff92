"""A HiGHS session that follows the changes to an editable model, and keeps its basis and factors.

It translates between the model's keys and HiGHS's positions, and between exact numbers and scaled
floats. Like everything from HiGHS, its answers are only guesses.
"""

from collections.abc import Iterable, Mapping
from itertools import accumulate, chain
from math import inf

import numpy as np
from gmpy2 import mpq

from exactlp.core.display import quotient_to_float, to_float
from exactlp.core.process.deadline import checkpoint
from exactlp.core.types import IndexArray, Integer
from exactlp.lp.floats import HUGE, SAFE_EXPONENTS
from exactlp.lp.highs.session import DEVEX, SIMPLEX, TIGHT, Session
from exactlp.model.basis import BASIC, LOWER, UPPER
from exactlp.model.certificate import Status
from exactlp.model.editable import EditableModel, Integers, Key, Terms

# Strategy 0 takes the primal method if the basis is feasible, and else the dual.
_OPTIONS = SIMPLEX | TIGHT | DEVEX | {"simplex_strategy": 0}
_LARGEST_ENTRY = 1e14  # HiGHS refuses one of 1e15.
_NOISE = 1e-13  # An entry of a solution that is smaller than this, beside the largest, is zero.
_FEWEST_PIVOTS = 1000
# Pivots times entries. Pivots on a large model cost more, and a run that goes on past this has
# most often lost its way: it can take five times as long as a fresh start.
_MOST_WORK = 120_000_000


class ModelSession:
    """The program in floats, each variable in units of `2**exponents[key]`, and its basis.

    `keys` are those of the `width` columns and then of the rows, and `states` are in that order.
    """

    def __init__(self, editable: EditableModel, exponents: dict[Key, int]) -> None:
        self._editable, self._exponents = editable, exponents
        self._highs = Session(_OPTIONS)
        self.keys, self.width = np.zeros(0, np.int64), 0
        self.states = np.zeros(0, np.int8)
        self._positions: dict[Key, int] = {}  # Among the columns, or among the rows.
        self._terms: dict[Key, Terms] = {}
        self._midpoints = np.zeros(0)  # Halfway between two different bounds, or else infinite.
        # Where the basic variables are, in the order of HiGHS's factors; None if those are stale.
        self._basic: IndexArray | None = None

    @property
    def entries(self) -> int:
        """The number of nonzero entries."""
        return self._highs.nonzeros

    def follow(self, changed_keys: Iterable[Key], costs_changed: bool) -> bool:
        """Take in the changes to the data. Returns whether the basis is sure to be one still."""
        editable, positions = self._editable, self._positions
        gone = [key for key in changed_keys if key in positions and key not in editable.bounds]
        kept = [key for key in changed_keys if key in positions and key in editable.bounds]
        new = sorted(key for key in changed_keys if key not in positions and key in editable.bounds)
        is_intact = not gone or self._remove(gone)
        added: dict[Key, dict[int, float]] = {key: {} for key in new if key not in editable.terms}
        for key in kept:
            lower, upper = self._float_bounds(key)
            position = self._positions[key]
            if key in editable.terms:
                is_intact &= self._change_row(key, added)
                position += self.width
            self._highs.set_bounds(position, lower, upper)
            self._midpoints[position] = _midpoint(lower, upper)
        if added:
            self._add(added, LOWER)
        if rows := [key for key in new if key in editable.terms]:
            self._add({key: self._float_row(key) for key in rows}, BASIC)
        if costs_changed:
            self._reprice()
        return is_intact

    def _remove(self, keys: list[Key]) -> bool:
        gone = np.isin(self.keys, keys)
        is_row = np.arange(len(gone)) >= self.width
        is_intact = bool(np.all(((self.states == BASIC) == is_row)[gone]))
        self._highs.remove(gone)
        self.width -= int(gone[: self.width].sum())
        self.keys, self.states = self.keys[~gone], self.states[~gone]
        self._midpoints, self._basic = self._midpoints[~gone], None
        places = chain(range(self.width), range(len(self.keys) - self.width))
        self._positions = dict(zip(self.keys.tolist(), places, strict=True))
        for key in keys:
            self._terms.pop(key, None)
            self._exponents.pop(key, None)
        return is_intact

    def _change_row(self, key: Key, added: dict[Key, dict[int, float]]) -> bool:
        """Pass on the entries that differ, but collect those of new columns."""
        (old, old_denominator), terms = self._terms[key], self._editable.terms[key]
        if terms is self._terms[key]:
            return True
        self._terms[key], (new, denominator) = terms, terms
        position, is_intact = self._positions[key], True
        for column in old.keys() | new.keys():
            if (entry := new.get(column, 0)) * old_denominator == old.get(column, 0) * denominator:
                continue
            value = self._float_entry(key, column, entry)
            if column in added:
                added[column][position] = value
            elif column in self._positions:
                self._highs.set_entry(position, self._positions[column], value)
                self._basic = None
                is_basic = self.states[[self._positions[column], self.width + position]] == BASIC
                is_intact &= bool(is_basic[1] or not is_basic[0])
        return is_intact

    def _add(self, lines: Mapping[Key, dict[int, float]], state: int) -> None:
        """Add columns, which start at a bound, or rows, which start basic."""
        count, bounds = len(lines), [self._float_bounds(key) for key in lines]
        starts = np.fromiter(accumulate(map(len, lines.values()), initial=0), np.int32)
        indices = np.fromiter(chain.from_iterable(lines.values()), np.int32)
        entries = np.fromiter(chain.from_iterable(map(dict.values, lines.values())), float)
        lower, upper = np.array(bounds).T.copy()
        if state == BASIC:
            first, place = len(self.keys) - self.width, len(self.keys)
            self._highs.add_rows(lower, upper, (starts[:-1], indices, entries))
        else:
            first = place = self.width
            self._highs.add_columns(lower, upper, (starts[:-1], indices, entries))
            self.width += count
        self._positions.update(zip(lines, range(first, first + count), strict=True))
        parts: tuple[np.ndarray, ...] = (self.keys, self.states, self._midpoints)
        news = (list(lines), [state] * count, [_midpoint(*pair) for pair in bounds])
        self.keys, self.states, self._midpoints = (
            np.concatenate((old[:place], np.array(new, old.dtype), old[place:]))
            for old, new in zip(parts, news, strict=True)
        )
        self._basic = None

    def _reprice(self) -> None:
        costs, floats = self._editable.costs, np.zeros(self.width)
        scaled = [_times_power(cost, self._exponents.get(key, 0)) for key, cost in costs.items()]
        size = _bits(sorted(map(abs, scaled))[len(scaled) // 2]) if scaled else 0
        if size not in SAFE_EXPONENTS:
            scaled = [_times_power(cost, -size) for cost in scaled]
        floats[[self._positions[key] for key in costs]] = [*map(to_float, scaled)]
        floats = (-floats if self._editable.maximize else floats).clip(-HUGE, HUGE)
        self._highs.set_costs(floats)

    def _float_bounds(self, key: Key) -> tuple[float, float]:
        (lower, upper), power = self._editable.bounds[key], -self._exponents.get(key, 0)
        low = -inf if lower is None else to_float(_times_power(lower, power))
        high = inf if upper is None else to_float(_times_power(upper, power))
        return -inf if low < -HUGE else min(low, HUGE), inf if high > HUGE else max(high, -HUGE)

    def _float_row(self, key: Key) -> dict[int, float]:
        checkpoint()
        entries, denominator = self._terms[key] = self._editable.terms[key]
        exponents, positions = self._exponents, self._positions
        if key not in exponents and entries:
            size = max([a.bit_length() + exponents.get(j, 0) for j, a in entries.items()])
            size -= denominator.bit_length()
            exponents[key] = 0 if size in SAFE_EXPONENTS else size
        return {positions[j]: self._float_entry(key, j, entry) for j, entry in entries.items()}

    def _float_entry(self, row: Key, column: Key, entry: Integer) -> float:
        power = self._exponents.get(column, 0) - self._exponents.get(row, 0)
        denominator = self._terms[row].denominator
        value = quotient_to_float(
            *((entry << power, denominator) if power > 0 else (entry, denominator << -power))
        )
        return value if abs(value) < _LARGEST_ENTRY else _LARGEST_ENTRY * (1 if value > 0 else -1)

    def start_from(self, states: np.ndarray) -> None:
        """Take this basis in place of HiGHS's own."""
        self.states, self._basic = states, None

    def _prepare(self) -> bool:
        """Give HiGHS the basis if it lacks it. Returns False if it has no program to work on."""
        highs, is_stale, self._basic = self._highs, self._basic is None, None
        shape = (len(self.keys) - self.width, self.width)
        if not self.entries or highs.shape != shape:
            return False
        if is_stale:  # After a deletion it would go on with the old positions.
            highs.set_states(self.states)
        return True

    def factorize(self) -> bool:
        """Have HiGHS hold the factors of this very basis, and say whether it does."""
        if self._basic is None and self._prepare():
            basic = self._highs.basic_variables()
            if basic is not None and (self.states[basic] == BASIC).all():
                self._basic = basic
        return self._basic is not None

    def run(self) -> Status | None:
        """What HiGHS believes after some pivots, if anything. It replaces `states`."""
        if not self._prepare():
            return None
        # Past this many pivots the basis was no help, and a fresh start has better algorithms.
        size = len(self.keys)
        affordable = _MOST_WORK // (1 + self.entries + 10 * size)
        limit = max(_FEWEST_PIVOTS, min(_FEWEST_PIVOTS + size, affordable))
        self._highs.set_options({"simplex_iteration_limit": limit})
        status = self._highs.run()
        return status if status is not None and self._read_basis() else None

    def _read_basis(self) -> bool:
        self._basic = self._highs.basic_variables()
        if self._basic is None:
            return False
        states, width = np.full(len(self.keys), LOWER, np.int8), self.width
        has_choice = self._midpoints < inf
        if has_choice.any():
            values = self._highs.values(
                *(bool(part.any()) for part in np.split(has_choice, [width]))
            )
            states[values > self._midpoints] = UPPER
        states[self._basic] = BASIC
        self.states = states
        return True

    def support(self, right: Integers, transpose: bool) -> list[Key] | None:
        """The basic columns, or the tight rows, that seem to be needed to make up `right`."""
        if self._basic is None:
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
        floats = floats[self._basic] if transpose else floats[: len(self._basic)]
        if (found := self._highs.solve_with_basis(floats, transpose)) is None:
            return None
        sizes = np.abs(found)
        places = np.flatnonzero(sizes > _NOISE * sizes.max())
        if transpose:
            places += self.width
            return self.keys[places[self.states[places] != BASIC]].tolist()
        places = self._basic[places]
        return self.keys[places[places < self.width]].tolist()

    def witness(self, status: Status) -> Key | None:
        """The basic variable of a Farkas row, or the nonbasic one of a primal ray."""
        position = self._highs.witness(status, self.states == BASIC)
        return None if position is None else int(self.keys[position])


def _midpoint(lower: float, upper: float) -> float:
    return (lower + upper) / 2 if -inf < lower < upper else inf


def _times_power(value: mpq, power: int) -> mpq:
    return value * mpq(2) ** power if power else value


def _bits(value: mpq) -> int:
    """About the binary logarithm of its size."""
    return int(value.numerator.bit_length() - value.denominator.bit_length())
