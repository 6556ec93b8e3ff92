"""The certificates of infeasibility and unboundedness, as models that can be rounded to a vertex.

The limit of the iterates is only near such a certificate. The exact ones form a cone; cut by one
plane it is a polyhedron, and the limit is purified to a vertex of it like any other guess.
"""

from typing import NamedTuple

import numpy as np
from gmpy2 import mpq

from exactlp.core.arrays.integers import common_denominator, to_floats
from exactlp.core.matrix import Matrix, stack_rows
from exactlp.core.vector import Vector, trusted_vector
from exactlp.lp.crossover.purification import NearOptimum
from exactlp.model.basis import BASIC
from exactlp.model.model import Model

Range = tuple[mpq | None, mpq | None]

_ZERO = mpq(0)


class Section(NamedTuple):
    """A cone cut by a plane, and a point near it. There is none if floats see no proof."""

    model: Model
    guess: NearOptimum | None


def farkas_section(model: Model, multipliers: np.ndarray) -> Section:
    """The Farkas vectors that use the same sides as these multipliers of columns and rows.

    Its columns are the model's rows.
    """
    column_count = model.shape[1]
    bounds = zip(model.lower + model.row_lower, model.upper + model.row_upper, strict=True)
    chosen = [_side(*pair, size) for pair, size in zip(bounds, multipliers.tolist(), strict=True)]
    sides = trusted_vector(*common_denominator(side for side, _ in chosen))
    ranges = [allowed for _, allowed in chosen]
    # A column's multiplier is minus its entry of y A.
    gain = sides[column_count:] - model.matrix @ sides[:column_count]
    return _section(
        -model.matrix.T,
        ranges[column_count:] + ranges[:column_count],
        gain,
        np.roll(multipliers, -column_count),
    )


def ray_section(model: Model, direction: np.ndarray) -> Section:
    """The improving rays of a model to be minimized, near `direction`."""
    bounds = zip(model.lower + model.row_lower, model.upper + model.row_upper, strict=True)
    ranges = [(_zero_for(lower), _zero_for(upper)) for lower, upper in bounds]
    return _section(model.matrix, ranges, -model.objective, direction)


def _zero_for(bound: mpq | None) -> mpq | None:
    return None if bound is None else _ZERO


def _side(lower: mpq | None, upper: mpq | None, multiplier: float) -> tuple[mpq, Range]:
    """The bound that a multiplier belongs to, and the values that it may then take."""
    if lower == upper:
        return (_ZERO, (_ZERO, _ZERO)) if lower is None else (lower, (None, None))
    if upper is None or (lower is not None and multiplier >= 0):
        return lower, (_ZERO, None)
    return upper, (None, _ZERO)


def _section(matrix: Matrix, ranges: list[Range], gain: Vector, values: np.ndarray) -> Section:
    """The points of a cone whose gain is about that of `values`."""
    row_count, column_count = matrix.shape
    with np.errstate(all="ignore"):
        level = float(to_floats(gain.numerators, gain.denominator) @ values[:column_count])
    is_near = 0 < level < np.inf
    plane = mpq(2) ** (round(np.log2(level)) if is_near else 0)
    lower, upper = zip(*ranges, (plane, plane), strict=True)
    section = Model(
        objective=trusted_vector(np.zeros(column_count, dtype=np.int64)),
        matrix=stack_rows(matrix, gain),
        row_lower=lower[column_count:],
        row_upper=upper[column_count:],
        lower=lower[:column_count],
        upper=upper[:column_count],
        row_names=tuple(map(str, range(row_count + 1))),
        column_names=tuple(map(str, range(column_count))),
    )
    if not is_near:
        return Section(section, None)
    values = np.append(values, level) * (float(plane) / level)
    return Section(section, NearOptimum(values, np.zeros(len(values)), np.full(len(values), BASIC)))
