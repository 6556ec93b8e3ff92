"""The core: the Schur complement that the last stage leaves to dense elimination."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from exactlp.core.arrays.integers import compact
from exactlp.core.arrays.sparse import SparseIntegers, unit_columns
from exactlp.core.choices import choose
from exactlp.core.process.deadline import slices
from exactlp.core.types import BoolArray, IndexArray, IntegerArray
from exactlp.modular.binary import BinaryLU
from exactlp.modular.dense import ModularLU
from exactlp.modular.residues import residues, symmetric_residues
from exactlp.modular.sparse.planning import block_width
from exactlp.modular.sparse.stage import Stage

_HELD_ENTRIES = 1 << 26  # Past this many, dependent columns are dropped before more are formed.


class _Part(NamedTuple):
    rows: IndexArray
    columns: IndexArray
    values: IntegerArray


class Core:
    """The factors of a stage's complement, without its zero lines. All lines keep their numbers.

    Pivots are sought in `preferred` columns first, and then from the left or in short columns.
    """

    def __init__(self, stage: Stage, prime: int, preferred: BoolArray, leftmost: bool) -> None:
        self._stage, self._prime, self._preferred = stage, prime, preferred
        self._shape = height, width = len(stage.other_rows), len(stage.other_columns)
        self._norms, self._leftmost = np.zeros(width), leftmost or stage.is_binary
        self._per_word = 8 if stage.is_binary else 1  # Entries modulo 2 are held in bytes.
        held: list[_Part] = []
        self._capacity = choose("core_entries", _HELD_ENTRIES * (2 if stage.is_binary else 1))
        capacity, live = self._capacity, stage.live_columns
        for block in slices(len(live) if height else 0, self._step):
            values = stage.dense_complement(live[block])
            rows, columns = (np.flatnonzero(values.any(axis=axis)) for axis in (1, 0))
            if values.shape != (len(rows), len(columns)):
                values = values.take(rows, axis=0).take(columns, axis=1)
            held.append(_Part(rows, live[block][columns], values))
            is_long = values.dtype == object
            self._norms[held[-1].columns] = np.inf if is_long else abs(values).sum(0, dtype=float)
            if sum(part.values.size for part in held) > capacity and block.stop < len(live):
                values = self._factorize(held)[:, self._factors.columns]
                held, capacity = (
                    [_Part(self._lines, self.columns, values)],
                    max(capacity, 2 * values.size),
                )
        self._factorize(held)

    def det(self) -> int:
        """The determinant, if no line is dependent, with the columns in the order of `columns`."""
        return self._factors.det()

    def solve(self, right: IntegerArray, transpose: bool) -> IntegerArray:
        """The solution that is zero away from the pivots, in symmetric residues."""
        given, found = self._lines, self.columns
        if transpose:
            given, found = self._order, self._lines[self._factors.rows]
        values = self._factors.solve(residues(right[given], self._prime), transpose)
        values = symmetric_residues(values, self._prime)
        x = np.zeros((self._shape[not transpose], right.shape[1]), dtype=values.dtype)
        x[found] = values
        return x

    def null_vectors(self, free: IndexArray) -> SparseIntegers:
        """A column for each of these free columns, which is 1 there and 0 at the other ones."""
        identity_columns = unit_columns(self._shape[1], free)
        parts = [(identity_columns.row_indices, identity_columns.indices, identity_columns.data)]
        for owners, values in self._combinations(free):
            rows, columns = np.nonzero(values)
            parts.append((self.columns[rows], owners[columns], -values[rows, columns]))
        triplets = map(np.concatenate, zip(*parts, strict=True))
        return SparseIntegers.from_triplets(identity_columns.shape, *triplets)

    def dense_null_vectors(self, free: IndexArray) -> IntegerArray:
        """The same, as an array."""
        solved = [(owners, compact(-values)) for owners, values in self._combinations(free)]
        kind = np.result_type(np.int64, *(values for _, values in solved))
        x = np.zeros((self._shape[1], len(free)), kind)
        x[free, np.arange(len(free))] = 1
        for owners, values in solved:
            x[np.ix_(self.columns, owners)] = values
        return x

    def _combinations(self, free: IndexArray) -> list[tuple[IndexArray, IntegerArray]]:
        """Places in `free`, and how the columns there combine those of the pivots."""
        places = np.full(self._shape[1], -1)
        places[self._order] = np.arange(len(self._order))
        kept = np.flatnonzero(places[free] >= 0)
        solved = [(kept, self._reduced_rows[:, places[free[kept]]])] if len(kept) else []
        dropped = np.flatnonzero((places[free] < 0) & (self._norms[free] > 0))
        for block in slices(len(dropped), self._step):
            right = self._stage.dense_complement(free[dropped[block]])
            solved.append((dropped[block], self.solve(right, False)[self.columns]))
        return solved

    @property
    def _step(self) -> int:
        if self._stage.makes_fill:
            return block_width(max(self._stage.matrix.shape)) * self._per_word
        return 1 + self._capacity // (self._shape[0] + 1)

    @cached_property
    def _reduced_rows(self) -> IntegerArray:
        return symmetric_residues(self._factors.reduced_rows(), self._prime)

    def _factorize(self, held: list[_Part]) -> IntegerArray:
        """Put the parts side by side, using them up, and eliminate."""
        none = np.zeros(0, dtype=np.int64)
        self._lines = np.unique(np.concatenate([none, *(part.rows for part in held)]))
        columns = np.concatenate([none, *(part.columns for part in held)])
        # Over the rationals, long columns tend to be short combinations of the short ones.
        key = columns if self._leftmost else self._norms[columns]
        order = np.lexsort((columns, key, ~self._preferred[columns]))
        least = np.int8 if self._stage.is_binary else np.int64
        places, kind = np.argsort(order), np.result_type(least, *(part.values for part in held))
        is_in_order = np.array_equal(order, np.arange(len(order)))
        values = np.zeros((len(self._lines), len(columns)), dtype=kind)
        while held:
            rows, own, part = held.pop(0)
            rows, start = np.searchsorted(self._lines, rows), len(order) - len(places)
            if is_in_order:
                values[rows, start : start + len(own)] = part
            else:
                values[np.ix_(rows, places[: len(own)])] = part
            places = places[len(own) :]
        self._factors = (
            BinaryLU(values) if self._stage.is_binary else ModularLU(values, self._prime)
        )
        self._order = columns[order]
        self.rows = self._lines[np.sort(self._factors.rows)]
        self.columns = self._order[self._factors.columns]
        return values
