"""A basis of [A, -I] in floating point, which follows exchanges of one column at a time."""

from typing import Any

import numpy as np
from scipy.sparse.linalg import splu

from exactlp.core.matching import UNMATCHED, match_rows
from exactlp.core.sparse import SparseIntegers

_EXCHANGES_PER_FACTORIZATION = 50


class FloatBasis:
    """`members[p]` is the column at position p. Raises FloatingPointError if found singular.

    After k exchanges the inverse is (I - E T P) times that of the last factorization, where P
    picks the k positions, E holds the k entering columns less a unit vector, and T is triangular.
    """

    def __init__(self, columns: Any, members: np.ndarray) -> None:
        self._columns = columns
        self.members = members
        limit = _EXCHANGES_PER_FACTORIZATION
        self._entered = np.empty((limit, len(members)))
        self._triangle = np.zeros((limit, limit))
        self._positions = np.empty(limit, dtype=np.intp)
        self.factorize()

    def factorize(self) -> None:
        """Start again from a fresh factorization."""
        matrix = self._columns[:, self.members]
        # SuperLU prints errors, or worse, if the pattern alone makes a matrix singular.
        pattern = SparseIntegers(
            matrix.shape, matrix.indptr, matrix.indices, np.ones(matrix.nnz, dtype=np.int64)
        )
        if (match_rows(pattern) == UNMATCHED).any():
            raise FloatingPointError("the basis is singular")
        try:
            self._factors = splu(matrix, relax=1, panel_size=1)
        except RuntimeError as error:
            raise FloatingPointError("the basis is singular in floats") from error
        self._count = 0

    def solve(self, right: np.ndarray) -> np.ndarray:
        """The inverse times a vector."""
        count, solution = self._count, self._factors.solve(right)
        weights = self._triangle[:count, :count] @ solution[self._positions[:count]]
        return solution - weights @ self._entered[:count]

    def solve_transposed(self, right: np.ndarray) -> np.ndarray:
        """A vector times the inverse."""
        count, used = self._count, np.flatnonzero(right)
        weights = self._entered[:count, used] @ right[used] @ self._triangle[:count, :count]
        right = right - np.bincount(self._positions[:count], weights, len(right))
        return self._factors.solve(right, "T")

    def column(self, index: int) -> np.ndarray:
        """A column of the matrix in terms of the basis."""
        columns, dense = self._columns, np.zeros(len(self.members))
        stored = slice(columns.indptr[index], columns.indptr[index + 1])
        dense[columns.indices[stored]] = columns.data[stored]
        return self.solve(dense)

    def exchange(self, position: int, index: int, column: np.ndarray) -> None:
        """Put column `index` at `position`; `column` is what `self.column(index)` gave."""
        self.members[position] = index
        count, pivot = self._count, column[position]
        if count == _EXCHANGES_PER_FACTORIZATION:
            self.factorize()
            return
        earlier = self._entered[:count, position] @ self._triangle[:count, :count]
        self._triangle[count, :count] = -earlier / pivot
        self._triangle[count, count] = 1 / pivot
        self._entered[count] = column
        self._entered[count, position] -= 1
        self._positions[count] = position
        self._count += 1
