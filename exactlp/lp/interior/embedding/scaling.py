"""Exact scaling, so that the start (all ones) is of about the size of a solution.

Karmarkar's steps do not depend on scaling; the start, and the floats used in rounding, do.
Each row is cleared of its denominator, and every other factor is a power of two.
"""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from gmpy2 import lcm, mpq, mpz

from exactlp.core.arrays.integers import (
    as_objects,
    common_denominator,
    compact,
    multiply,
    object_array,
)
from exactlp.core.arrays.sparse import SparseIntegers
from exactlp.core.matrix import Matrix, trusted_matrix
from exactlp.core.vector import Vector, trusted_vector
from exactlp.floating.scaling import balancing_exponents, equilibrating_exponents, log_sizes
from exactlp.model.model import Bounds, Model

_TYPICAL_QUANTILE = 0.9
_HEADROOM = 16  # Runs are shorter from a start that is too large than from one too small.
_SPARE_BITS = 32
_FARTHEST = mpq(2) ** 100


class ExactScaling:
    """`model` is the given one scaled, and to be minimized. The two have the same bases."""

    def __init__(self, original: Model) -> None:
        integers, multiples = _integer_rows(original)
        row_twos, column_twos = _equilibrate(integers)
        columns = _powers(column_twos)
        rows = _powers(row_twos) * multiples
        sides = _times(original.row_lower, rows) + _times(original.row_upper, rows)
        bounds = _times(original.lower, 1 / columns) + _times(original.upper, 1 / columns)
        typical = _typical_size(sides if any(sides) else bounds)
        self._columns, self._rows = columns * typical, rows / typical
        costs = np.array(original.objective.tolist(), dtype=object) * columns
        costs = costs / (_typical_size(tuple(costs)) * (-1 if original.maximize else 1))
        self.model = replace(
            original,
            objective=trusted_vector(*common_denominator(costs)),
            matrix=_shifted(
                integers, row_twos[integers.row_indices] + column_twos[integers.indices]
            ),
            row_lower=_times(original.row_lower, self._rows),
            row_upper=_times(original.row_upper, self._rows),
            lower=_times(original.lower, 1 / self._columns),
            upper=_times(original.upper, 1 / self._columns),
            maximize=False,
            constant=mpq(0),
        )

    def original_ray(self, ray: Vector) -> Vector:
        """A direction of the scaled model, in the original's columns."""
        return _entrywise(ray, self._columns)

    def original_farkas(self, farkas: Vector) -> Vector:
        """Multipliers of the scaled model's rows, for the original's rows."""
        return _entrywise(farkas, self._rows)


def clipped(model: Model) -> Model:
    """A scaled model with its absurdly large bounds and costs cut down, so that floats hold them.

    Such a number mostly stands for infinity, and the optimal basis seldom depends on its size.
    The iterates run on this model; the proof is always for the true one.
    """

    def cut(numbers: Iterable[mpq | None]) -> Bounds:
        return tuple(number and max(-_FARTHEST, min(number, _FARTHEST)) for number in numbers)

    return replace(
        model,
        objective=trusted_vector(*common_denominator(cut(model.objective))),
        row_lower=cut(model.row_lower),
        row_upper=cut(model.row_upper),
        lower=cut(model.lower),
        upper=cut(model.upper),
    )


def _integer_rows(model: Model) -> tuple[SparseIntegers, np.ndarray]:
    """The rows as integers, and the multiple of the model's own that each is.

    Every iterate is longer by the common denominator of all sides. Where the sides' denominators
    have little in common, each row is cleared of its own.
    """
    multiples = as_objects(model.matrix.denominators)
    own = [
        lcm(*((side * multiple).denominator if side else 1 for side in sides))
        for multiple, *sides in zip(multiples, model.row_lower, model.row_upper, strict=True)
    ]
    most_bits, common = 2 * max(own, default=1).bit_length() + _SPARE_BITS, 1
    for denominator in set(own):
        if (common := lcm(common, denominator)).bit_length() > most_bits:
            factors = object_array(own)
            return model.integer_rows.scale_rows(compact(factors)), multiples * factors
    return model.integer_rows, multiples


def _equilibrate(matrix: SparseIntegers) -> tuple[np.ndarray, np.ndarray]:
    """Exponents for rows and columns: typical entries near 1, then largest entries near 1."""
    logs = log_sizes(matrix.data)
    return equilibrating_exponents(matrix, logs, start=balancing_exponents(matrix, logs)[1])


def exponent(value: mpq) -> int:
    """The binary logarithm of the size of a nonzero rational, to within 1."""
    return int(value.numerator.bit_length() - value.denominator.bit_length())


def _typical_size(values: Bounds) -> mpq:
    exponents = [exponent(value) for value in values if value]
    typical = np.quantile(exponents or [0], _TYPICAL_QUANTILE, method="lower")
    return _HEADROOM * mpq(2) ** int(typical)


def _powers(twos: np.ndarray) -> np.ndarray:
    return np.array([mpq(2) ** power for power in twos.tolist()], dtype=object)


def _times(bounds: Bounds, factors: np.ndarray) -> Bounds:
    return tuple(b and b * factor for b, factor in zip(bounds, factors.tolist(), strict=True))


def _shifted(matrix: SparseIntegers, twos: np.ndarray) -> Matrix:
    lowest = int(twos.min(initial=0))
    data = compact(as_objects(matrix.data) << (twos - lowest).astype(object))
    return trusted_matrix(matrix.with_data(data), mpz(1) << -lowest)


def _entrywise(vector: Vector, factors: np.ndarray) -> Vector:
    numerators, denominator = common_denominator(factors)
    return trusted_vector(multiply(vector.numerators, numerators), vector.denominator * denominator)
