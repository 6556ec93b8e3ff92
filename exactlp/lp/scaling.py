"""Floating-point views of exact data of any size, scaled by powers of two. They only guide."""

from typing import Any

import numpy as np

from exactlp.core.deadline import checkpoint
from exactlp.core.integers import compact
from exactlp.core.sparse import SparseIntegers
from exactlp.lp.form import StandardForm

_PASSES = 60
_OUTLIER_BITS = 6
_LARGEST_ENTRY_BITS = 24


def split_floats(integers: Any) -> tuple[np.ndarray, np.ndarray]:
    """Mantissas and binary exponents, as `np.frexp` gives them, with no limit on the exponent."""
    if not isinstance(integers, np.ndarray):
        integers = compact([integers])
    try:
        mantissas, exponents = np.frexp(integers.astype(float))
    except OverflowError:
        entries = integers.tolist()
        shifts = [max(entry.bit_length() - 64, 0) for entry in entries]
        leading = [float(entry >> shift) for entry, shift in zip(entries, shifts, strict=True)]
        mantissas, exponents = np.frexp(leading)
        return mantissas, exponents + np.array(shifts)
    return mantissas, exponents.astype(np.int64)


def log_sizes(integers: Any) -> np.ndarray:
    """The binary logarithm of each entry's size; minus infinity for zero."""
    mantissas, exponents = split_floats(integers)
    with np.errstate(divide="ignore"):
        return np.log2(np.abs(mantissas)) + exponents


def scaled_floats(
    numerators: np.ndarray, denominator: Any, factors: Any, exponents: Any
) -> np.ndarray:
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


class Scaling:
    """A unit for each variable of a standard form, in which its data suits floating point.

    Variable j is measured in `form.units[j] * 2**exponents[j]`. By default the exponents balance
    the matrix; with zeros, the floats are the model's own numbers.
    """

    def __init__(self, form: StandardForm, exponents: np.ndarray | None = None) -> None:
        self.form = form
        matrix = form.matrix
        self._mantissas, self._unit_exponents = split_floats(form.units)
        unit_logs = np.log2(self._mantissas) + self._unit_exponents
        if exponents is None:
            logs = log_sizes(matrix.data) - unit_logs[form.columns + matrix.row_indices]
            rows, columns = balancing_exponents(matrix, logs)
            exponents = np.concatenate((columns, rows))
        self.exponents = exponents
        self.log_units = unit_logs + self.exponents

    def entries(self) -> np.ndarray:
        """The stored entries of the matrix."""
        form = self.form
        slacks = form.columns + form.matrix.row_indices
        exponents = self.exponents[form.matrix.indices] - self.exponents[slacks]
        return scaled_floats(form.matrix.data, form.units[slacks], 1.0, exponents)

    def values(self, numerators: np.ndarray, denominator: Any, exponent: int = 0) -> np.ndarray:
        """Values or bounds of all variables, times `2**exponent`."""
        exponents = exponent - self.exponents - self._unit_exponents
        return scaled_floats(numerators, denominator, 1 / self._mantissas, exponents)

    def costs(self, numerators: np.ndarray, denominator: Any, exponent: int = 0) -> np.ndarray:
        """Costs or reduced costs of all variables, times `2**exponent`."""
        exponents = exponent + self.exponents + self._unit_exponents
        return scaled_floats(numerators, denominator, self._mantissas, exponents)

    def value_logs(self, variables: np.ndarray, integers: np.ndarray) -> np.ndarray:
        """The binary logarithms of the sizes of these values of some variables."""
        return log_sizes(integers) - self.log_units[variables]

    def cost_logs(self, variables: np.ndarray, integers: np.ndarray) -> np.ndarray:
        """The binary logarithms of the sizes of these costs of some variables."""
        return log_sizes(integers) + self.log_units[variables]
