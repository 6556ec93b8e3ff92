"""The exact solves that an audit asks for, each ending in a checked certificate."""

from collections.abc import Mapping

import numpy as np
from gmpy2 import mpq

from exactlp.audit.measures import Geometry, magnitudes
from exactlp.core.errors import CertificateError, TimeLimitReached
from exactlp.core.vector import Vector
from exactlp.lp.program import LinearProgram, program_from
from exactlp.lp.solve import solve
from exactlp.model.basis import Basis
from exactlp.model.certificate import Certificate
from exactlp.model.check import certify
from exactlp.model.model import Bounds, Model


def prove(model: Model, start: Basis | None = None) -> Certificate:
    """Solve the model, or raise TimeLimitReached."""
    certificate = solve(model, basis=start).certificate
    if certificate is None:
        raise TimeLimitReached("the time limit was reached")
    return certificate


def accepted(model: Model, candidate: Certificate | None) -> Certificate | None:
    """The candidate if the checker accepts it, and else None."""
    try:
        return candidate and certify(model, candidate)
    except CertificateError:
        return None


def best_point_near(
    geometry: Geometry, x: Vector, precision: mpq, start: Basis | None
) -> Vector | None:
    """The best feasible point that agrees with x to this precision, or None if there is none.

    It solves the model over the small box around x, magnified so that floats can guess its basis.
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
    return None if step is None else x + step * precision


def _magnified(
    lower: Bounds, upper: Bounds, centre: Vector, radius: Vector, precision: mpq
) -> tuple[Bounds, Bounds]:
    """The bounds on (value - centre) / precision, without those that are out of reach."""
    centres, reaches = centre.tolist(), radius.tolist()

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


def optimal_duals_with(
    geometry: Geometry, optimal_x: Vector, reduced_costs: Mapping[int, tuple[mpq, mpq]]
) -> Vector | None:
    """Optimal duals that leave these columns' reduced costs within these ranges, if any do.

    Duals are optimal just when they are complementary to one optimal point.
    """
    model = geometry.model
    signs = []
    for side, values in zip(geometry.sides, geometry.values(optimal_x), strict=True):
        (_, above), (_, below) = side.slacks(values)
        rises = side.has_lower & (above.numerators == 0)
        falls = side.has_upper & (below.numerators == 0)
        may_be = (rises, falls) if model.maximize else (falls, rises)  # Negative, and positive.
        signs.append([[None if free else mpq(0) for free in allowed] for allowed in may_be])
    (least, most), (lower, upper) = signs
    for j, (low, high) in reduced_costs.items():
        least[j] = low if least[j] is None else max(low, 0)
        most[j] = high if most[j] is None else min(high, 0)
    costs = model.objective.tolist()
    row_lower, row_upper = (
        [None if bound is None else cost - bound for cost, bound in zip(costs, bounds, strict=True)]
        for bounds in (most, least)
    )
    zeros = np.zeros(model.shape[0], dtype=np.int64)
    return prove(LinearProgram(zeros, model.matrix.T, row_lower, row_upper, lower, upper)).x
