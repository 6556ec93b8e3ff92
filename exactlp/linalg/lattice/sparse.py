"""Sparse elimination that stays in the integers.

An entry p that divides all others is the next invariant factor. Integer multiples of its row and
its column clear the rest of both, and leave the Schur complement:

    [ 1    0] [p  u] [1  -u/p]   [p  0        ]
    [-l/p  I] [l  B] [0   I  ] = [0  B - l u/p].

In a boundary matrix nearly all pivots are 1 or -1, and a small core is left for dense methods
(Dumas, Saunders and Villard, "On efficient sparse integer matrix Smith normal form computations",
2001). As in Markowitz's rule, each step takes a shortest column, and in it a shortest row.
"""

from collections import defaultdict
from heapq import heapify, heappop, heappush
from itertools import chain, pairwise
from math import gcd
from typing import NamedTuple

import numpy as np

from exactlp.core.arrays.integers import max_bits, object_array
from exactlp.core.arrays.products import product
from exactlp.core.arrays.sparse import SparseIntegers, as_sparse, only_columns, stack
from exactlp.core.choices import choose
from exactlp.core.process.deadline import checkpoint, report
from exactlp.core.types import IndexArray, IntegerArray

Row = dict[int, int]

# From so many products in one step, NumPy is quicker than the dicts. On three chessboard complexes,
# 300 to 3,000 did about equally well, and the one that fills most took a third of the time.
_ARRAY_WORK = 1000
_ARRAY_ENTRIES = 2**24  # The array then takes 128 MiB.
_ARRAY_BITS = 30  # So that a step cannot overflow a word.


class _Step(NamedTuple):
    """The pivot's row, and the multiple of it that each other row lost. Or so for columns."""

    line: int
    multiples: Row


class DivisorElimination:
    """Eliminates pivots for as long as one divides every entry that is left.

    `factors` are their sizes, and `core` is what is left, without its empty rows and columns.
    """

    def __init__(self, matrix: SparseIntegers) -> None:
        self._shape = height, width = matrix.shape
        self._pivots: list[int] = []
        self._row_steps: list[_Step] = []
        self._column_steps: list[_Step] = []
        self._load(matrix, np.arange(height), np.arange(width))
        while self._eliminate_all(gcd(*{a for row in self._rows.values() for a in row.values()})):
            report("integer elimination", f"{len(self._pivots)} pivots")
        self.factors = [abs(pivot) for pivot in self._pivots]
        self.core, self._core_rows, self._core_columns = self._rest()

    def left(self, of_core: IntegerArray) -> SparseIntegers:
        """The row operations, followed by these on the core. The pivots' rows come first."""
        whole = _transform(self._row_steps, self._core_rows, of_core, self._shape[0])
        signs = np.ones(self._shape[0], np.int64)
        signs[: len(self._pivots)] = [1 if pivot > 0 else -1 for pivot in self._pivots]
        return whole.scale_rows(signs)

    def right(self, of_core: IntegerArray) -> SparseIntegers:
        """The same for the columns. The argument and the result are both transposed."""
        return _transform(self._column_steps, self._core_columns, of_core, self._shape[1])

    def _load(self, matrix: SparseIntegers, rows: IndexArray, columns: IndexArray) -> None:
        """Hold the matrix, whose rows and columns have these numbers, as dicts."""
        places, values = columns[matrix.indices].tolist(), [*map(int, matrix.data.tolist())]
        ends = zip(rows.tolist(), pairwise(matrix.indptr.tolist()), strict=True)
        self._rows = {i: dict(zip(places[a:b], values[a:b], strict=True)) for i, (a, b) in ends}
        self._patterns: dict[int, set[int]] = defaultdict(set)  # The rows that have each column.
        for index, column in zip(rows[matrix.row_indices].tolist(), places, strict=True):
            self._patterns[column].add(index)

    def _rest(self) -> tuple[SparseIntegers, IndexArray, IndexArray]:
        """What is left without its empty rows and columns, and the numbers of the others."""
        rows = np.fromiter((index for index, row in self._rows.items() if row), np.int64)
        rest = _from_rows([row for row in self._rows.values() if row], self._shape[1])
        columns = np.unique(rest.indices)
        return only_columns(rest, columns), rows, columns

    def _eliminate_all(self, size: int) -> bool:
        """Take every pivot of this size, and say whether there was one."""
        rows, patterns, before = self._rows, self._patterns, len(self._pivots)
        queue = [(len(pattern), column) for column, pattern in patterns.items()]
        heapify(queue)
        least_work = choose("integer_array_work", _ARRAY_WORK)
        while queue:
            count, column = heappop(queue)
            if count != len(patterns[column]):  # Done, or queued again since.
                continue
            if fit := [(len(rows[i]), i) for i in patterns[column] if abs(rows[i][column]) == size]:
                checkpoint()
                length, chosen = min(fit)
                if count * length >= least_work:
                    if self._eliminate_in_array(size):
                        return True
                    least_work = 2 * count * length  # It may fit later, when less is left.
                for changed in self._eliminate(chosen, column):
                    heappush(queue, (len(patterns[changed]), changed))
        return len(self._pivots) > before

    def _eliminate_in_array(self, size: int) -> bool:
        """The same steps on a dense array of words, if what is left fits one, and while it does."""
        rest, rows, columns = self._rest()
        if len(rows) * len(columns) > _ARRAY_ENTRIES or max_bits(rest.data) > _ARRAY_BITS:
            return False
        block = rest.to_dense()
        lengths, counts = np.diff(rest.indptr), np.bincount(rest.indices)
        is_open = counts > 0  # The columns that may hold a pivot.
        while is_open.any():
            checkpoint()
            j = np.where(is_open, counts, len(rows) + 1).argmin()
            is_open[j], below = False, np.flatnonzero(block[:, j])
            if len(fit := below[np.abs(block[below, j]) == size]) == 0:
                continue
            i = fit[lengths[fit].argmin()]
            beside, pivot = np.flatnonzero(block[i]), int(block[i, j])
            old = block[below[:, None], beside]
            multiples, upper = block[below, j] // pivot, block[i, beside]
            block[below[:, None], beside] = new = old - multiples[:, None] * upper
            filled = (new != 0).view(np.int8) - (old != 0).view(np.int8)
            lengths[below] += filled.sum(axis=1)
            counts[beside] += filled.sum(axis=0)
            is_open[beside] = counts[beside] > 0
            self._pivots.append(pivot)
            self._row_steps.append(_step(int(rows[i]), rows[below], multiples))
            self._column_steps.append(_step(int(columns[j]), columns[beside], upper // pivot))
            if max_bits(new) > _ARRAY_BITS:
                break
        self._load(as_sparse(block), rows, columns)
        return True

    def _eliminate(self, chosen: int, column: int) -> Row:
        """One step. It returns the rest of the pivot's row."""
        rows, patterns = self._rows, self._patterns
        upper = rows.pop(chosen)
        for other in upper:
            patterns[other].remove(chosen)
        pivot = upper.pop(column)
        multiples = {index: rows[index].pop(column) // pivot for index in patterns[column]}
        patterns[column] = set()
        for index, multiple in multiples.items():
            row = rows[index]
            for other, value in upper.items():
                if (old := row.get(other)) is None:
                    row[other] = -multiple * value
                    patterns[other].add(index)
                elif new := old - multiple * value:
                    row[other] = new
                else:
                    del row[other]
                    patterns[other].remove(index)
        self._pivots.append(pivot)
        self._row_steps.append(_Step(chosen, multiples))
        self._column_steps.append(_Step(column, {j: a // pivot for j, a in upper.items()}))
        return upper


def _step(line: int, lines: IndexArray, multiples: IntegerArray) -> _Step:
    others = dict(zip(lines.tolist(), multiples.tolist(), strict=True))
    del others[line]
    return _Step(line, others)


def _transform(
    steps: list[_Step], core: IndexArray, of_core: IntegerArray, order: int
) -> SparseIntegers:
    """The steps applied to the identity: the pivots' lines, the core's, then the empty ones."""
    lines = {index: {index: 1} for index in range(order)}
    finished = []
    for chosen, multiples in steps:
        checkpoint()
        finished.append(source := lines.pop(chosen))
        for index, multiple in multiples.items():
            line = lines[index]
            for other, value in source.items():
                if new := line.get(other, 0) - multiple * value:
                    line[other] = new
                else:
                    del line[other]
    inner = _from_rows([lines.pop(index) for index in core.tolist()], order)
    mixed = as_sparse(product(of_core, inner.to_dense())) if len(core) else inner
    return stack([_from_rows(finished, order), mixed, _from_rows([*lines.values()], order)], order)


def _from_rows(rows: list[Row], width: int) -> SparseIntegers:
    return SparseIntegers.from_triplets(
        (len(rows), width),
        np.repeat(np.arange(len(rows)), np.fromiter(map(len, rows), np.int64)),
        np.fromiter(chain.from_iterable(rows), np.int64),
        object_array(chain.from_iterable(row.values() for row in rows)),
    )
