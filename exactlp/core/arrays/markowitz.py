"""Sparse elimination in rounds, modulo a prime or in floating point, with no loop over entries.

A round takes many pivots of low Markowitz count that form a diagonal block, and removes them by one
sparse product. On LP bases this fills in several times less than a column ordering fixed ahead.
"""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from exactlp.core.arrays.integers import random_integers
from exactlp.core.arrays.sparse import ScipyMatrix
from exactlp.core.choices import choose
from exactlp.core.process.deadline import checkpoint

_DENSE_ENTRIES = 200 * 200  # Up to here dense methods are as quick, and need no SciPy.
_DENSE_SHARE = 0.12
UNFIT = 1 << 28
"""The charge for an entry that should not be a pivot."""


class Round(NamedTuple):
    """The pivots of a round, and the SciPy arrays beside them in the lines that it leaves.

    `upper` is divided by the pivots, `lower` is not. Lines are numbered as in the whole matrix.
    """

    rows: np.ndarray
    columns: np.ndarray
    pivots: np.ndarray
    lower: ScipyMatrix
    upper: ScipyMatrix
    rows_left: np.ndarray
    columns_left: np.ndarray


def is_worth_sparse(shape: tuple[int, int], count: int) -> bool:
    """Whether a matrix with this many entries is better eliminated as a sparse one."""
    size = shape[0] * shape[1]
    return size > choose("most_dense_entries", _DENSE_ENTRIES) and count < _DENSE_SHARE * size


class Remainder(ABC):
    """What is left of a SciPy CSR array, in the arithmetic that a subclass supplies.

    Rows and columns that become zero are dropped.
    """

    def __init__(self, matrix: ScipyMatrix) -> None:
        self.matrix = matrix
        self.rows, self.columns = np.arange(matrix.shape[0]), np.arange(matrix.shape[1])
        self._drop_zeros()

    @property
    def is_sparse(self) -> bool:
        """Whether another round pays."""
        return is_worth_sparse(self.matrix.shape, self.matrix.nnz)

    def eliminate(self) -> Round:
        """Do one round."""
        checkpoint()
        rows, columns, pivots = independent_pivots(self.matrix, self._charges())
        other_rows = np.delete(np.arange(len(self.rows)), rows)
        other_columns = np.delete(np.arange(len(self.columns)), columns)
        upper, below = self.matrix[rows][:, other_columns], self.matrix[other_rows]
        factors = np.repeat(self._reciprocals(pivots), np.diff(upper.indptr))
        upper.data = self._reduced(upper.data * factors)
        lower = below[:, columns]
        self.matrix = below[:, other_columns] - lower @ upper
        self.matrix.data = self._reduced(self.matrix.data)
        rows, columns = self.rows[rows], self.columns[columns]
        self.rows, self.columns = self.rows[other_rows], self.columns[other_columns]
        done = Round(rows, columns, pivots, lower, upper, self.rows, self.columns)
        self._drop_zeros()
        return done

    @abstractmethod
    def _reciprocals(self, values: np.ndarray) -> np.ndarray:
        """One over each pivot."""

    def _reduced(self, values: np.ndarray) -> np.ndarray:
        return values

    def _drop_zeros(self) -> None:
        self.matrix.eliminate_zeros()
        rows = np.diff(self.matrix.indptr) > 0
        columns = np.bincount(self.matrix.indices, minlength=len(self.columns)) > 0
        if not (rows.all() and columns.all()):
            self.matrix = self.matrix[rows][:, columns]
            self.rows, self.columns = self.rows[rows], self.columns[columns]

    def _charges(self) -> np.ndarray:
        """For each entry, the length of its column."""
        return np.bincount(self.matrix.indices)[self.matrix.indices]


def independent_pivots(
    matrix: ScipyMatrix, charges: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The rows, columns and values of cheap pivots that form a diagonal block.

    Each stored entry is charged the length of its column, or UNFIT. No row may be empty.
    """
    best = np.minimum.reduceat(charges << 32 | np.arange(matrix.nnz), matrix.indptr[:-1])
    charges, positions = best >> 32, best & 0xFFFFFFFF
    rows = np.flatnonzero(charges <= max(charges.min(), UNFIT - 1))
    costs = (np.diff(matrix.indptr)[rows] - 1) * (charges[rows] - 1)
    cheap = costs <= max(2 * costs.min() + 4, np.quantile(costs, 0.2))
    rows = rows[cheap][np.lexsort((random_integers(int(cheap.sum()), 16), costs[cheap]))]
    rows = rows[np.sort(np.unique(matrix.indices[positions[rows]], return_index=True)[1])]
    columns = matrix.indices[positions[rows]]
    chosen = _independent_set(matrix[rows][:, columns].tocoo())
    return rows[chosen], columns[chosen], matrix.data[positions[rows[chosen]]]


def _independent_set(conflicts: ScipyMatrix) -> np.ndarray:
    """Vertices with no edge between them, earlier ones first (a few rounds of Luby's method)."""
    apart = conflicts.row != conflicts.col
    early = np.minimum(conflicts.row, conflicts.col)[apart]
    late = np.maximum(conflicts.row, conflicts.col)[apart]
    possible = np.ones(conflicts.shape[0], dtype=bool)
    for _ in range(4):
        chosen = possible.copy()
        chosen[late[possible[early]]] = False
        possible[late[chosen[early]]] = False
    return chosen
