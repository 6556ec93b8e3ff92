"""Integers of any size as floats, scaled by powers of two so that none overflows."""

import numpy as np

from exactlp.core.arrays.integers import bit_lengths, compact, random_integers
from exactlp.core.arrays.sparse import IntegerMatrix, SparseIntegers, entries
from exactlp.core.process.deadline import checkpoint
from exactlp.core.types import FloatArray, IndexArray, Integer, IntegerArray
from exactlp.floating.lu import FloatFactors, FloatSolve, factorize_dense, factorize_sparse

_PASSES = 60
_OUTLIER_BITS = 6
_LARGEST_ENTRY_BITS = 24
_PROBES = 3
_NO_ENTRY = -(1 << 40)


def split_floats(integers: IntegerArray | Integer) -> tuple[FloatArray, IntegerArray]:
    """Mantissas and binary exponents, as `np.frexp` gives them, with no limit on the exponent."""
    if not isinstance(integers, np.ndarray):
        integers = compact([integers])
    try:
        mantissas, exponents = np.frexp(integers.astype(float))
    except OverflowError:
        dropped = np.maximum(bit_lengths(integers) - 64, 0)
        mantissas, exponents = np.frexp((integers >> dropped).astype(float))
        return mantissas, exponents + dropped
    return mantissas, exponents.astype(np.int64)


def log_sizes(integers: IntegerArray | Integer) -> FloatArray:
    """The binary logarithm of each entry's size; minus infinity for zero."""
    mantissas, exponents = split_floats(integers)
    with np.errstate(divide="ignore"):
        return np.log2(np.abs(mantissas)) + exponents


def scaled_floats(
    numerators: IntegerArray,
    denominator: IntegerArray | Integer,
    factors: FloatArray | float,
    exponents: IntegerArray | int,
) -> FloatArray:
    """`numerators / denominator * factors * 2**exponents`, infinite if that is too large."""
    top, top_exponents = split_floats(numerators)
    bottom, bottom_exponents = split_floats(denominator)
    total = np.clip(top_exponents - bottom_exponents + exponents, -4000, 4000).astype(np.int32)
    with np.errstate(over="ignore", under="ignore"):
        return np.ldexp(top / bottom * factors, total)


def balancing_exponents(matrix: SparseIntegers, logs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Exponents r and c that bring most of `logs - r[row] + c[column]` near 0, and none far above.

    This is least squares on the logarithms, reweighted so that a stray 1e-400 distorts nothing.
    """
    rows, columns = matrix.row_indices, matrix.indices
    row_shifts, column_shifts = np.zeros(matrix.shape[0]), np.zeros(matrix.shape[1])
    left = logs.copy()
    for _ in range(_PASSES):
        checkpoint()
        row_step = _centres(left, rows, len(row_shifts))
        left -= row_step[rows]
        column_step = _centres(left, columns, len(column_shifts))
        left -= column_step[columns]
        row_shifts += row_step
        column_shifts -= column_step
        if np.abs(column_step).max(initial=0) < 0.25:
            break
    excess = np.zeros(len(row_shifts))
    np.maximum.at(excess, rows, left - _LARGEST_ENTRY_BITS)
    return np.rint(row_shifts + excess).astype(np.int64), np.rint(column_shifts).astype(np.int64)


def _centres(logs: np.ndarray, groups: np.ndarray, count: int) -> np.ndarray:
    weights = 1 / np.maximum(np.abs(logs), _OUTLIER_BITS)
    totals = np.bincount(groups, weights, count)
    return np.bincount(groups, weights * logs, count) / np.where(totals > 0, totals, 1)


def equilibrating_exponents(
    matrix: SparseIntegers, logs: np.ndarray, start: IntegerArray | None = None
) -> tuple[IntegerArray, IntegerArray]:
    """Exponents r, then c, that bring each line's largest `logs + r[row] + c[column]` near 0.

    The rows are measured under the column exponents `start`.
    """
    rows, columns = matrix.row_indices, matrix.indices
    row_twos = -_maxima(logs if start is None else logs + start[columns], rows, matrix.shape[0])
    column_twos = -_maxima(logs + row_twos[rows], columns, matrix.shape[1])
    return np.rint(row_twos).astype(np.int64), np.rint(column_twos).astype(np.int64)


def _maxima(logs: np.ndarray, groups: IndexArray, count: int) -> FloatArray:
    largest = np.full(count, -np.inf)
    np.maximum.at(largest, groups, logs.astype(float, copy=False))
    return np.where(np.isfinite(largest), largest, 0)


class ScaledFloats:
    """The floats A[i, j] * 2**(column_shifts[j] - row_bits[i]), each row's largest in [1/2, 1)."""

    def __init__(self, matrix: IntegerMatrix, column_shifts: np.ndarray) -> None:
        self.matrix = matrix
        self.column_shifts = column_shifts
        mantissas, exponents = split_floats(entries(matrix))
        exponents[mantissas == 0] = _NO_ENTRY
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
        """The factors of the scaled matrix. It fails if it looks singular."""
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
