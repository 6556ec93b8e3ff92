"""Whether a point is an optimal one but for rounding, and which basis it stands for."""

from decimal import Decimal

import numpy as np
from gmpy2 import mpq

from exactlp.audit.measures import absolute_matrix, magnitudes
from exactlp.audit.proofs import prove
from exactlp.core.display import to_float
from exactlp.core.vector import Vector
from exactlp.lp.program import program_from
from exactlp.model.basis import BASIC, LOWER, UPPER, Basis
from exactlp.model.model import Bounds, Model

# What a solve in double precision keeps of a moderately conditioned basis.
SOLVER_PRECISION = mpq(1, 10**9)
_PRINTED_DIGITS = range(6, 10)


def precision_of(vector: Vector) -> mpq:
    """The relative error that rounding explains: more if the entries were printed short."""
    values = set(_floats(vector).tolist())
    # A whole number shows no sign of rounding, unless it ends in zeros.
    rounded = (value for value in values if not (value.is_integer() and value % 10))
    digits = max((len(Decimal(repr(v)).normalize().as_tuple().digits) for v in rounded), default=0)
    return SOLVER_PRECISION + (mpq(5, 10**digits) if digits in _PRINTED_DIGITS else 0)


def distance_within(x: Vector, exact: Vector, precision: mpq) -> mpq | None:
    """The largest difference between two points, if every entry agrees to this precision."""
    difference, allowed = x - exact, magnitudes(x) * precision
    sizes = Vector(np.abs(difference.numerators), difference.denominator)
    if np.any((sizes - allowed).numerators > 0):
        return None
    return mpq(max(sizes.numerators.tolist(), default=0), sizes.denominator)


def guess_states(model: Model, x: Vector) -> np.ndarray:
    """States for a point: basic where it is clear of its bounds. They need not form a basis."""
    precision, size = float(precision_of(x)), magnitudes(x)
    values = np.concatenate([_floats(x), _floats(model.matrix @ x)])
    margins = precision * np.concatenate([_floats(size), _floats(absolute_matrix(model) @ size)])
    with np.errstate(invalid="ignore"):
        above = values - _bound_floats(model.lower + model.row_lower, -np.inf)
        below = _bound_floats(model.upper + model.row_upper, np.inf) - values
    clear = np.minimum(above, below) > margins
    return np.select([clear, below < above], [BASIC, UPPER], LOWER).astype(np.int8)


def optimal_point_near(
    model: Model, x: Vector, precision: mpq, optimum: mpq, start: Basis | None
) -> Vector | None:
    """An optimal point that agrees with x to this precision, or None if there is none.

    It solves the model over the small box around x, magnified so that floats can guide the solve.
    """
    size = magnitudes(x)
    lower, upper = _magnified(model.lower, model.upper, x, size, precision)
    row_lower, row_upper = _magnified(
        model.row_lower, model.row_upper, model.matrix @ x, absolute_matrix(model) @ size, precision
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
    return np.array([to_float(value) for value in vector])


def _bound_floats(bounds: Bounds, absent: float) -> np.ndarray:
    return np.array([absent if bound is None else to_float(bound) for bound in bounds])
