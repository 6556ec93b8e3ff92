"""The pattern of the blown-up system (9), and its one nested dissection ordering.

The system has a vertex for each *line* of A: its columns, then its rows. No two columns are joined,
nor two rows, so the short lines of one kind are eliminated at once, as the first level of the
recursive factorization. Long lines stay, since eliminating one would fill the whole matrix.
"""

from functools import cached_property

import numpy as np
from gmpy2 import mpz

from exactlp.core.integers import to_floats
from exactlp.core.sparse import SparseIntegers
from exactlp.linalg.dissection.ordering import Ordering, dissect

_SHORTEST_LONG_LINE = 40
_LONG_LINE_FACTOR = 8


class BlowUp:
    """The matrix [[0, A^T], [A, 0]] for A = `matrix` / `denominator`, awaiting a diagonal."""

    def __init__(self, matrix: SparseIntegers, denominator: mpz) -> None:
        row_count, column_count = matrix.shape
        self.denominator = denominator
        self.is_row = np.arange(column_count + row_count) >= column_count
        rows, columns = matrix.row_indices + column_count, matrix.indices
        self.links = SparseIntegers.from_triplets(
            (len(self.is_row), len(self.is_row)),
            np.concatenate((rows, columns)),
            np.concatenate((columns, rows)),
            np.concatenate((matrix.data, matrix.data)),
        )
        first = _first_level(np.diff(self.links.indptr), self.is_row)
        self.eliminated, self.kept = np.flatnonzero(first), np.flatnonzero(~first)

    @cached_property
    def float_links(self) -> "np.ndarray":
        """The matrix as a SciPy array of floats."""
        return self.links.to_scipy(to_floats(self.links.data, self.denominator))

    @cached_property
    def ordering(self) -> Ordering:
        """The ordering of the kept lines. It serves every projection of a run."""
        edges = self.links.to_scipy(np.ones(self.links.nnz))[self.kept]
        through = edges[:, self.eliminated]
        graph = (edges[:, self.kept] + through @ through.T).tocoo()
        ones = np.ones(graph.nnz, dtype=np.int64)
        return dissect(SparseIntegers.from_triplets(graph.shape, graph.row, graph.col, ones))


def _first_level(lengths: np.ndarray, is_row: np.ndarray) -> np.ndarray:
    """The short columns; or the short rows, if that leaves a far smaller system."""
    columns, rows = (_short_lines(lengths, kind) for kind in (~is_row, is_row))

    def size_left(lines: np.ndarray) -> float:
        return min(float((lengths[lines] ** 2).sum()), float((~lines).sum()) ** 2) + (~lines).sum()

    far_smaller = 2 * (~rows).sum() < (~columns).sum() and 2 * size_left(rows) < size_left(columns)
    return rows if far_smaller else columns


def _short_lines(lengths: np.ndarray, kind: np.ndarray) -> np.ndarray:
    typical = lengths[kind].mean() if kind.any() else 0
    return kind & (lengths <= max(_SHORTEST_LONG_LINE, _LONG_LINE_FACTOR * typical))
