"""Floating-point views of exact data of any size, scaled by powers of two. They only guide."""

from typing import Any

import numpy as np

from exactlp.core.deadline import checkpoint
from exactlp.core.integers import compact
from exactlp.core.sparse import SparseIntegers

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
