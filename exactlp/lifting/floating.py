"""An integer matrix as floats, scaled by powers of two so that none overflows."""

import numpy as np

from exactlp.core.integers import bit_lengths
from exactlp.core.sparse import IntegerMatrix, SparseIntegers, entries
from exactlp.lifting.driver import random_integers
from exactlp.lifting.float_lu import FloatFactors, FloatSolve, factorize_dense, factorize_sparse

_PROBES = 3
_NO_ENTRY = -(1 << 40)


class ScaledFloats:
    """The floats A[i, j] * 2**(column_shifts[j] - row_bits[i]), each row's largest in [1/2, 1)."""

    def __init__(self, matrix: IntegerMatrix, column_shifts: np.ndarray) -> None:
        self.matrix = matrix
        self.column_shifts = column_shifts
        mantissas, exponents = _frexp(entries(matrix))
        exponents += by_column(matrix, column_shifts)
        self.row_bits = along_rows(np.maximum, matrix, exponents)
        exponents -= by_row(matrix, self.row_bits)
        self.values = np.ldexp(mantissas, np.maximum(exponents, -1100).astype(np.int32))

    def times(self, vectors: np.ndarray) -> np.ndarray:
        """The scaled matrix times these columns."""
        if isinstance(self.matrix, SparseIntegers):
            terms = self.values[:, None] * vectors[self.matrix.indices]
            return np.add.reduceat(terms, self.matrix.indptr[:-1])
        return self.values @ vectors

    def column_maxima(self) -> np.ndarray:
        """The largest entry in size of each column."""
        if not isinstance(self.matrix, SparseIntegers):
            return np.maximum(self.values.max(axis=0), -self.values.min(axis=0))
        maxima = np.zeros(self.matrix.shape[1])
        np.maximum.at(maxima, self.matrix.indices, np.abs(self.values))
        return maxima

    def factorize(self) -> FloatFactors:
        """The factors of the scaled matrix. Stalled if it looks singular."""
        if isinstance(self.matrix, SparseIntegers):
            return factorize_sparse(self.matrix, self.values, int(self.row_bits.sum()))
        return factorize_dense(self.values)

    def probe_errors(self, solve: FloatSolve) -> np.ndarray:
        """Each unknown's error on trial systems with solutions below 1, rounded as lifting's."""
        order = self.matrix.shape[0]
        trials = random_integers(2 * order * _PROBES, 16) / 32771.0 - 1
        wanted, noise = trials.reshape(2, order, _PROBES)
        with np.errstate(all="ignore"):
            errors = np.abs(solve(self.times(wanted) + noise * 2.0**-52) - wanted).max(axis=1)
        return np.where(np.isfinite(errors), np.maximum(errors, 2.0**-53), 2.0**1000)


def by_row(matrix: IntegerMatrix, values: np.ndarray) -> np.ndarray:
    """One value for each row, spread to match the stored entries."""
    return values[matrix.row_indices] if isinstance(matrix, SparseIntegers) else values[:, None]


def by_column(matrix: IntegerMatrix, values: np.ndarray) -> np.ndarray:
    """One value for each column, spread to match the stored entries."""
    return values[matrix.indices] if isinstance(matrix, SparseIntegers) else values


def along_rows(operation: np.ufunc, matrix: IntegerMatrix, values: np.ndarray) -> np.ndarray:
    """Values that match the stored entries, reduced over each row. No row may be empty."""
    if isinstance(matrix, SparseIntegers):
        return operation.reduceat(values, matrix.indptr[:-1])
    return np.asarray(operation.reduce(values, axis=1))


def _frexp(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    dropped: np.ndarray | int = 0
    if values.dtype == object:
        dropped = np.maximum(bit_lengths(values) - 60, 0)
        values = values >> dropped
    mantissas, exponents = np.frexp(values.astype(float))
    return mantissas, np.where(mantissas == 0, _NO_ENTRY, exponents.astype(np.int64) + dropped)
