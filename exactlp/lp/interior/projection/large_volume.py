"""Projections through a basis of large volume (Remark 2), for matrices that defeat doubles.

The lines of A are split into basic and nonbasic ones, so that the scaled tableau E has small
entries. Then I + E'E is well conditioned, and doubles give the move of the nonbasic lines. The
basic lines follow through E in multiprecision, precisely enough that no slack misses its target.
"""

import numpy as np

from exactlp.core.arrays.sparse import SparseIntegers
from exactlp.core.types import FloatArray, IndexArray, IntegerArray
from exactlp.floating.lu import require_finite
from exactlp.floating.scaling import log_sizes
from exactlp.floating.tableau import RebasedTableau
from exactlp.lp.interior.normal_equations import factorize_tableau
from exactlp.lp.interior.projection.augmented_system import (
    AugmentedSystem,
    Decomposition,
    Projector,
)

_MOST_ENTRIES, _ALWAYS_DENSE, _LEAST_DENSITY = 1 << 22, 1 << 14, 1 / 20
_GUARD_BITS = 40


def suits_dense_tableau(system: AugmentedSystem) -> bool:
    """Whether the tableau fits in memory, and is small or no fuller than the matrix allows for."""
    entries = system.matrix.shape[0] * system.matrix.shape[1]
    is_dense = entries <= _ALWAYS_DENSE or system.matrix.nnz >= _LEAST_DENSITY * entries
    return is_dense and 0 < entries <= _MOST_ENTRIES


class LargeVolumeBasis:
    """The equations (basic lines) = E (nonbasic lines), for a basis that follows the scales."""

    basic: IndexArray
    nonbasic: IndexArray

    def __init__(self, system: AugmentedSystem) -> None:
        matrix, self._denominator = system.matrix, system.denominator
        self._matrix, self._entry_logs = matrix, log_sizes(matrix.data)
        self._row_logs = system.is_row * log_sizes(system.denominator)
        rows, self._width = matrix.shape
        starts = np.append(matrix.indptr, matrix.nnz)
        bordered = SparseIntegers((rows + 1, self._width + 1), starts, matrix.indices, matrix.data)
        self._tableau = RebasedTableau(bordered)
        self.is_used = False

    @property
    def noise(self) -> float:
        """An entry of E that is no larger may be zero."""
        return 2.0 ** (_GUARD_BITS // 2 - self._tableau.accuracy)

    def scaled(self, logs: FloatArray) -> FloatArray:
        """E in doubles, for lines measured in units of `2**logs`."""
        require_finite(logs)
        logs, matrix, tableau = logs + self._row_logs, self._matrix, self._tableau
        # The slacks follow from the unknowns through A, which magnifies an error by its entries.
        magnified = self._entry_logs + logs[matrix.indices] - logs[self._width + matrix.row_indices]
        accuracy = int(magnified.max(initial=0)) + _GUARD_BITS
        table = tableau.scaled(self._with_border(logs, logs.mean()), accuracy)
        self.basic, self.nonbasic = (
            lines[:-1] - (lines[:-1] > self._width) for lines in (tableau.basic, tableau.nonbasic)
        )
        self.is_used = True
        return table[:-1, :-1]

    def complete(self, floats: FloatArray, logs: FloatArray, dual: bool) -> IntegerArray:
        """A point (x, A x) in integers, whose nonbasic lines are about `floats * 2**logs`.

        If `dual`, a point (-A^T y, y), whose basic lines are.
        """
        spare = self._denominator.bit_length() * dual
        logs = logs + spare + (-self._row_logs if dual else self._row_logs)
        integers = self._tableau.complete(
            self._with_border(floats, 0), self._with_border(logs, 0), dual
        )
        columns, rows = integers[: self._width], integers[self._width + 1 : -1]
        rows = rows * self._denominator if dual else rows // self._denominator
        return np.concatenate((columns, rows)) >> spare

    def _with_border(self, lines: FloatArray, value: float) -> FloatArray:
        return np.insert(lines, [self._width, len(lines)], value)


class LargeVolumeProjector(Projector):
    """Solves the smaller of Remark 2's systems, I + E'E or I + E E', in place of (9)."""

    def __init__(self, system: AugmentedSystem, basis: LargeVolumeBasis) -> None:
        super().__init__(system)
        self.basis = basis

    def decompose(self, *scales: np.ndarray) -> list[Decomposition]:
        """One basis, chosen for the mean of the scales, serves them all."""
        logs = np.log2(scales)
        mean, basis = logs.mean(axis=0), self.basis
        table = basis.scaled(mean)
        basic, nonbasic = basis.basic, basis.nonbasic
        return [
            _decomposition(own, table * factors[nonbasic] / factors[basic, None], nonbasic, basic)
            for own, factors in zip(scales, np.exp2(logs - mean), strict=True)
        ]


def _decomposition(
    scales: FloatArray, table: FloatArray, free: IndexArray, bound: IndexArray
) -> Decomposition:
    """The subspace in which the lines `bound` are `table` times the lines `free`."""
    if is_wide := len(free) > len(bound):
        table, free, bound = -table.T, bound, free  # Its orthogonal complement is smaller.
    solve = factorize_tableau(table)

    def parts(vectors: FloatArray) -> tuple[FloatArray, FloatArray]:
        near = np.zeros_like(vectors)
        for _ in range(2):  # The second round wins back what squaring E has lost.
            rest = vectors - near
            near[free] += solve(rest[free] + table.T @ rest[bound])
            near[bound] = table @ near[free]
        return (vectors - near, near) if is_wide else (near, vectors - near)

    return Decomposition(scales, parts)
