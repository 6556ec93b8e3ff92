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

from exactlp.core.arrays.integers import object_array
from exactlp.core.arrays.products import product
from exactlp.core.arrays.sparse import SparseIntegers, as_sparse, stack
from exactlp.core.process.deadline import checkpoint, report
from exactlp.core.types import IntegerArray

Row = dict[int, int]


class _Step(NamedTuple):
    """The pivot's row, and the multiple of it that each other row lost. Or so for columns."""

    line: int
    multiples: Row


class DivisorElimination:
    """Eliminates pivots for as long as one divides every entry that is left.

    `factors` are their sizes, and `core` is what is left, without its empty rows and columns.
    """

    def __init__(self, matrix: SparseIntegers) -> None:
        columns, values = matrix.indices.tolist(), [*map(int, matrix.data.tolist())]
        self._shape = matrix.shape
        self._rows = {
            index: dict(zip(columns[start:stop], values[start:stop], strict=True))
            for index, (start, stop) in enumerate(pairwise(matrix.indptr.tolist()))
            if start < stop
        }
        self._patterns: dict[int, set[int]] = defaultdict(set)  # The rows that have each column.
        for index, column in zip(matrix.row_indices.tolist(), columns, strict=True):
            self._patterns[column].add(index)
        self._pivots: list[int] = []
        self._row_steps: list[_Step] = []
        self._column_steps: list[_Step] = []
        while self._eliminate_all(gcd(*{a for row in self._rows.values() for a in row.values()})):
            report("integer elimination", f"{len(self._pivots)} pivots")
        self.factors = [abs(pivot) for pivot in self._pivots]
        self._core_rows = [index for index, row in self._rows.items() if row]
        self._core_columns = sorted(column for column, rows in self._patterns.items() if rows)
        rest = _from_rows([self._rows[index] for index in self._core_rows], self._shape[1])
        self.core = rest.take(None, self._core_columns)

    def left(self, of_core: IntegerArray) -> SparseIntegers:
        """The row operations, followed by these on the core. The pivots' rows come first."""
        whole = _transform(self._row_steps, self._core_rows, of_core, self._shape[0])
        signs = np.ones(self._shape[0], np.int64)
        signs[: len(self._pivots)] = [1 if pivot > 0 else -1 for pivot in self._pivots]
        return whole.scale_rows(signs)

    def right(self, of_core: IntegerArray) -> SparseIntegers:
        """The same for the columns. The argument and the result are both transposed."""
        return _transform(self._column_steps, self._core_columns, of_core, self._shape[1])

    def _eliminate_all(self, size: int) -> bool:
        """Take every pivot of this size, and say whether there was one."""
        rows, patterns, before = self._rows, self._patterns, len(self._pivots)
        queue = [(len(pattern), column) for column, pattern in patterns.items()]
        heapify(queue)
        while queue:
            count, column = heappop(queue)
            if count != len(patterns[column]):  # Done, or queued again since.
                continue
            if fit := [(len(rows[i]), i) for i in patterns[column] if abs(rows[i][column]) == size]:
                checkpoint()
                for changed in self._eliminate(min(fit)[1], column):
                    heappush(queue, (len(patterns[changed]), changed))
        return len(self._pivots) > before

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


def _transform(
    steps: list[_Step], core: list[int], of_core: IntegerArray, order: int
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
    inner = _from_rows([lines.pop(index) for index in core], order)
    mixed = as_sparse(product(of_core, inner.to_dense())) if core else inner
    return stack([_from_rows(finished, order), mixed, _from_rows([*lines.values()], order)], order)


def _from_rows(rows: list[Row], width: int) -> SparseIntegers:
    return SparseIntegers.from_triplets(
        (len(rows), width),
        np.repeat(np.arange(len(rows)), np.fromiter(map(len, rows), np.int64)),
        np.fromiter(chain.from_iterable(rows), np.int64),
        object_array(chain.from_iterable(row.values() for row in rows)),
    )
