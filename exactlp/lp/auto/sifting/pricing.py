"""Pricing: which of very many linear inequalities a vector violates, exactly, but mostly in floats.

A dot product of n terms in doubles is within (n + 16) 2^-52 times the sum of the terms' sizes,
conversions included (Higham, "Accuracy and stability of numerical algorithms", chapter 3). Only
the inequalities whose slack is within that bound of zero are evaluated exactly.
"""

from typing import NamedTuple

import numpy as np

from exactlp.core.arrays.integers import multiply, subtract
from exactlp.core.arrays.products import product
from exactlp.core.arrays.sparse import SparseIntegers
from exactlp.core.types import FloatArray, IndexArray, IntegerArray
from exactlp.core.vector import Vector, trusted_vector
from exactlp.floating.scaling import scaled_floats, split_floats

_TINY = 2.0**-900  # More than any underflow loses.


class Limits(NamedTuple):
    """For each k, `signs[k] * (matrix[lines[k]] @ v - tops[k] / bottoms[k]) >= 0`."""

    lines: IndexArray
    signs: IndexArray
    tops: IntegerArray
    bottoms: IntegerArray


class Pricer:
    """Finds the limits that a vector violates. Floats decide only beyond their proved error.

    The slack of each limit is kept for one vector, the anchor, and floats see only the step from
    there. So they stay sharp while the vectors agree in ever more digits.
    """

    def __init__(self, matrix: SparseIntegers, limits: Limits) -> None:
        self.matrix, self._limits = matrix, limits
        mantissas, exponents = split_floats(matrix.data)
        tops = np.zeros(matrix.shape[0], dtype=np.int64)
        np.maximum.at(tops, matrix.row_indices, exponents)
        entries = np.ldexp(
            mantissas, (exponents - tops[matrix.row_indices]).clip(min=-2000).astype(np.int32)
        )
        self._floats, self._sizes = matrix.to_scipy(entries), matrix.to_scipy(np.abs(entries))
        self._exponents = tops[limits.lines]
        self._anchor = trusted_vector(np.zeros(matrix.shape[1], dtype=np.int64))
        self._slack = -limits.signs * scaled_floats(
            limits.tops, limits.bottoms, 1.0, -self._exponents
        )

    def violated(self, point: Vector) -> IndexArray:
        """Some of the lines whose limits the point violates, the worst first; none only if none."""
        slack, error = self._estimate(point - self._anchor, self._slack)
        if (slack < -error).any():
            return self._worst_first(np.flatnonzero(slack < -error), slack)
        undecided = np.flatnonzero(~(slack > error))
        if len(undecided) > len(slack) // 4:
            undecided = np.arange(len(slack))
        limits = Limits(*(part[undecided] for part in self._limits))
        activities = multiply(self._activities(limits.lines, point), limits.bottoms)
        exact = limits.signs * subtract(activities, multiply(limits.tops, point.denominator))
        top, exponent = split_floats(point.denominator)
        slack[undecided] = scaled_floats(
            exact, limits.bottoms, 1 / top, -exponent - self._exponents[undecided]
        )
        if len(undecided) == len(slack):
            self._anchor, self._slack = point, slack
        return self._worst_first(undecided[exact < 0], slack)

    def blocking(self, ray: Vector) -> IndexArray:
        """The same for the limits that a ray runs into."""
        slopes, error = self._estimate(ray, np.zeros(len(self._slack)))
        if (slopes < -error).any():
            return self._worst_first(np.flatnonzero(slopes < -error), slopes)
        undecided = np.flatnonzero(~(slopes > error))
        exact = self._limits.signs[undecided] * self._activities(self._limits.lines[undecided], ray)
        return self._worst_first(undecided[exact < 0], slopes)

    def _estimate(self, step: Vector, slack: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The slack after this step, and a bound on its error. Overflow decides nothing."""
        steps, (lines, signs, *_) = (
            scaled_floats(step.numerators, step.denominator, 1.0, 0),
            self._limits,
        )
        sizes = (self._sizes @ np.abs(steps))[lines] + np.abs(slack)
        error = (len(steps) + 16) * (2.0**-52 * sizes + _TINY * (1 + np.abs(steps).max(initial=0)))
        return slack + signs * (self._floats @ steps)[lines], error

    def _activities(self, lines: IndexArray, vector: Vector) -> IntegerArray:
        return np.asarray(product(self.matrix.take(lines), vector.numerators))

    def _worst_first(self, limits: IndexArray, slack: FloatArray) -> IndexArray:
        return np.asarray(self._limits.lines[limits[np.argsort(slack[limits], kind="stable")]])
