"""Whether a point is an optimal one but for rounding, and which basis it stands for."""

from decimal import Decimal

import numpy as np
from gmpy2 import mpq

from exactlp.audit.proofs import prove
from exactlp.audit.sides import Geometry, absolute, largest, magnitudes
from exactlp.core.display import to_float
from exactlp.core.integers import to_floats
from exactlp.core.vector import Vector
from exactlp.lp.program import program_from
from exactlp.model.basis import BASIC, LOWER, UPPER, Basis
from exactlp.model.model import Bounds

# What a solve in double precision keeps of a moderately conditioned basis.
_SOLVER_PRECISION = mpq(1, 10**9)
_FEWEST_DIGITS, _MOST_DIGITS = 6, 9


def precision_of(vector: Vector, printed_digits: int | None) -> mpq:
    """The relative error that rounding explains: more if the entries were printed short."""
    digits = printed_digits or 0
    for numerator in set(vector.numerators.tolist()):
        value = to_float(mpq(numerator, vector.denominator))
        # A whole number shows no sign of rounding, unless it ends in zeros.
        if not (value.is_integer() and value % 10):
            digits = max(digits, len(Decimal(f"{value:.15g}").normalize().as_tuple().digits))
        if digits > _MOST_DIGITS:
            return _SOLVER_PRECISION
    return _SOLVER_PRECISION + (mpq(5, 10**digits) if digits >= _FEWEST_DIGITS else 0)


def distance_within(x: Vector, exact: Vector, precision: mpq) -> mpq | None:
    """The largest difference between two points, if every entry agrees to this precision."""
    differences = absolute(x - exact)
    if np.any((differences - magnitudes(x) * precision).numerators > 0):
        return None
    return largest(differences)


def guess_basis(geometry: Geometry, x: Vector, precision: float) -> Basis:
    """A start for the solver: whatever is clear of its bounds is basic, be that too few."""
    model, point, size = geometry.model, _floats(x), _floats(magnitudes(x))
    rows = model.integer_rows
    entries = to_floats(rows.data, model.matrix.denominators[rows.row_indices])
    states = []
    with np.errstate(all="ignore"):
        activities, row_sizes = (
            np.bincount(rows.row_indices, terms, minlength=model.shape[0])
            for terms in (entries * point[rows.indices], np.abs(entries) * size[rows.indices])
        )
        parts = zip(geometry.sides, (point, activities), (size, row_sizes), strict=True)
        for side, values, sizes in parts:
            above = np.where(side.has_lower, values - _floats(side.lower), np.inf)
            below = np.where(side.has_upper, _floats(side.upper) - values, np.inf)
            clear = np.minimum(above, below) > precision * sizes
            states.append(np.select([clear, below < above], [BASIC, UPPER], LOWER))
    return Basis(np.concatenate(states), model.column_names, model.row_names)


def optimal_point_near(
    geometry: Geometry, x: Vector, precision: mpq, optimum: mpq, start: Basis | None
) -> Vector | None:
    """An optimal point that agrees with x to this precision, or None if there is none.

    It solves the model over the small box around x, magnified so that floats can guide the solve.
    """
    model, size = geometry.model, magnitudes(x)
    lower, upper = _magnified(model.lower, model.upper, x, size, precision)
    row_lower, row_upper = _magnified(
        model.row_lower,
        model.row_upper,
        model.matrix @ x,
        geometry.absolute_matrix @ size,
        precision,
    )
    box = program_from(
        model,
        lower=tuple(-r if low is None else low for low, r in zip(lower, size, strict=True)),
        upper=tuple(r if high is None else high for high, r in zip(upper, size, strict=True)),
        row_lower=row_lower,
        row_upper=row_upper,
    )
    step = prove(box, start).x
    if step is None:
        return None
    point = x + step * precision
    return point if model.objective @ point + model.constant == optimum else None


def _magnified(
    lower: Bounds, upper: Bounds, centre: Vector, reach: Vector, precision: mpq
) -> tuple[Bounds, Bounds]:
    """The bounds on (value - centre) / precision, without those that are out of reach."""
    centres, reaches = centre.tolist(), reach.tolist()

    def moved(bounds: Bounds, sign: int) -> Bounds:
        steps = (
            None if bound is None else (bound - middle) / precision
            for bound, middle in zip(bounds, centres, strict=True)
        )
        return tuple(
            None if step is None or sign * step > limit else step
            for step, limit in zip(steps, reaches, strict=True)
        )

    return moved(lower, -1), moved(upper, 1)


def _floats(vector: Vector) -> np.ndarray:
    floats = np.zeros(len(vector))
    nonzero = np.flatnonzero(vector.numerators)
    floats[nonzero] = to_floats(vector.numerators[nonzero], vector.denominator)
    return floats
