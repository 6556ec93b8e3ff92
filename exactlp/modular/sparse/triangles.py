"""Pivots that the pattern alone shows to be sound: they form a triangular submatrix.

Such pivots need no arithmetic to be nonzero (Faugère and Lachartre 2010; Bouillaguet, Delaplace
and Voge 2017). The functions here are different ways to find many of them.
"""

from collections import deque
from typing import NamedTuple

import numpy as np

from exactlp.core.arrays.markowitz import independent_pivots
from exactlp.core.arrays.sparse import SparseIntegers, filled_shape
from exactlp.core.process.deadline import checkpoint
from exactlp.core.types import IndexArray

_LONGEST_QUEUED = 24  # Rows with more open columns than this are not kept in order.


class Triangle(NamedTuple):
    """`A[rows][:, columns]` is lower triangular, with no zero on its diagonal.

    Level g is the pivots `starts[g]:starts[g + 1]`, whose own block is diagonal.
    """

    rows: IndexArray
    columns: IndexArray
    starts: IndexArray

    @property
    def depth(self) -> int:
        """The number of levels."""
        return len(self.starts) - 1

    @property
    def T(self) -> "Triangle":
        """The same pivots in the transpose."""
        return Triangle(self.columns[::-1], self.rows[::-1], len(self.rows) - self.starts[::-1])


NO_PIVOTS = Triangle(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(1, np.int64))


def greedy_triangle(pattern: SparseIntegers) -> Triangle:
    """A large triangle, which on boundary matrices falls short of the rank by little or nothing."""
    height, width = filled_shape(pattern)
    return _peel(pattern, True) if height >= width else _peel(pattern.T, True).T


def singleton_triangle(pattern: SparseIntegers) -> Triangle:
    """Columns with one entry, and those that are then left with one. No other row needs them."""
    if not np.any(np.bincount(pattern.indices) == 1):
        return NO_PIVOTS
    return _peel(pattern.T, False).T


def markowitz_triangle(pattern: SparseIntegers) -> Triangle:
    """One level of pivots that make little fill."""
    filled = np.flatnonzero(np.diff(pattern.indptr))
    matrix = pattern.take(filled).to_scipy(np.ones(pattern.nnz, dtype=np.int8))
    rows, columns, _ = independent_pivots(matrix, np.bincount(pattern.indices)[pattern.indices])
    return Triangle(filled[rows], columns.astype(np.int64), np.array([0, len(rows)]))


def leftmost_triangle(pattern: SparseIntegers) -> Triangle:
    """Entries that come first in their rows, and so are pivots of the reduced echelon form."""
    lengths = np.diff(pattern.indptr)
    rows = np.flatnonzero(lengths)
    firsts = np.minimum.reduceat(pattern.indices, pattern.indptr[rows])
    lasts = np.maximum.reduceat(pattern.indices, pattern.indptr[rows])
    # A short row makes little fill, and one that ends late leaves the others their own beginnings.
    order = np.lexsort((-lasts, lengths[rows], -firsts))
    order = order[np.diff(firsts[order], prepend=-1) != 0]
    rows, columns = rows[order], firsts[order]
    chosen = pattern.take(rows)
    starts, indices, levels = (
        chosen.indptr.tolist(),
        chosen.indices.tolist(),
        [0] * pattern.shape[1],
    )
    for place, column in enumerate(columns.tolist()):
        levels[column] = 1 + max(
            map(levels.__getitem__, indices[starts[place] : starts[place + 1]])
        )
    return _by_levels(rows, columns, levels)


def _peel(pattern: SparseIntegers, may_set_aside: bool) -> Triangle:
    """Take each row that has one open column as that column's pivot, which closes the column.

    When there is no such row, set a column of a shortest row aside. Rows are served first come,
    first served, which keeps the levels few and the null vectors sparse.
    """
    starts, indices = pattern.indptr.tolist(), pattern.indices.tolist()
    by_column = pattern.to_scipy(np.ones(pattern.nnz, dtype=np.int8)).tocsc()
    tops, column_pattern = by_column.indptr.tolist(), by_column.indices.tolist()
    lengths, heights = np.diff(pattern.indptr), np.diff(by_column.indptr)
    counts, weights = lengths.tolist(), heights.tolist()
    queues = [deque(np.flatnonzero(lengths == k).tolist()) for k in range(_LONGEST_QUEUED + 1)]
    heaviest = iter(np.argsort(-heights, kind="stable").tolist())
    is_open, levels = (heights > 0).tolist(), [0] * pattern.shape[1]
    rows, columns = [], []
    for _ in range(np.count_nonzero(heights)):
        checkpoint()
        row = _shortest_row(queues, counts)
        if row is not None and counts[row] == 1:
            level = 0
            for other in indices[starts[row] : starts[row + 1]]:
                if is_open[other]:
                    column = other
                elif levels[other] > level:
                    level = levels[other]
            levels[column] = level + 1
            rows.append(row)
            columns.append(column)
        elif not may_set_aside:
            break
        elif row is None:
            column = next(filter(is_open.__getitem__, heaviest))
        else:
            candidates = filter(is_open.__getitem__, indices[starts[row] : starts[row + 1]])
            column = max(candidates, key=weights.__getitem__)
        is_open[column] = False
        for touching_row in column_pattern[tops[column] : tops[column + 1]]:
            counts[touching_row] = count = counts[touching_row] - 1
            if 0 < count <= _LONGEST_QUEUED:
                queues[count].append(touching_row)
    return _by_levels(np.array(rows, dtype=np.int64), np.array(columns, dtype=np.int64), levels)


def _shortest_row(queues: list[deque[int]], counts: list[int]) -> int | None:
    for count in range(1, len(queues)):
        queue = queues[count]
        while queue:
            if counts[row := queue.popleft()] == count:
                return row
    return None


def _by_levels(rows: IndexArray, columns: IndexArray, column_levels: list[int]) -> Triangle:
    levels = np.array(column_levels, dtype=np.int64)[columns]
    order = np.argsort(levels, kind="stable")
    return Triangle(rows[order], columns[order], np.cumsum(np.bincount(levels, minlength=1)))
