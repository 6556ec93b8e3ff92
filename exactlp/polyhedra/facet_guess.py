"""Clarkson's method in floating point: guess which rows are facets, and a proof for each guess.

Seen from an inner point, a row is the polar point g with g u <= 1 for every step u that stays
inside. It is redundant if g lies in the convex hull of the origin and the facets' points.
Nonnegative least squares finds that combination, or else a direction in which g beats all facets
found so far. The row that this direction meets first is a new facet.
"""

import math
from typing import NamedTuple

import flint
import numpy as np
from gmpy2 import mpq, mpz

from exactlp.core.arrays.integers import compact, multiply, to_floats
from exactlp.core.arrays.products import product
from exactlp.core.process.deadline import checkpoint, report
from exactlp.core.types import FloatArray, IntegerArray
from exactlp.core.vector import Vector, trusted_vector
from exactlp.linalg.rank.echelon import null_basis
from exactlp.polyhedra.system import EQUAL, System, Weights

_NOISE = 1e-11  # Relative differences below this are left to exact arithmetic.
_SEED = 1994


class Guesses(NamedTuple):
    """Unchecked proofs: for a facet a point that fails it alone, and multipliers for the rest."""

    points: dict[int, Vector]
    weights: dict[int, Weights]


def guess_facets(system: System, centre: Vector) -> Guesses:
    """Guesses for as many inequalities as floats can tell. The equations are independent."""
    loose = np.flatnonzero(system.relations != EQUAL)
    equations = np.flatnonzero(system.relations == EQUAL)
    integer_rows = system.integer_rows[0].to_dense()
    if len(equations):
        spanning = [v.numerators for v in null_basis(integer_rows[equations, :-1])]
        steps = compact(np.array(spanning, dtype=object).reshape(-1, len(centre)).T)
    else:
        steps = np.eye(len(centre), dtype=np.int64)
    slacks = product(
        integer_rows[loose], compact([*centre.numerators.tolist(), centre.denominator])
    )
    rates = multiply(product(-integer_rows[loose, :-1], steps), centre.denominator)
    polar = to_floats(rates, slacks[:, None])
    if not (np.isfinite(polar).all() and polar.any()):
        return Guesses({}, {})
    axes = _rounding_axes(polar)
    directions, supports = _clarkson(polar @ axes)
    radius = np.abs(polar).sum(axis=1).max()
    rows, combine = (
        loose.tolist(),
        _Combiner(integer_rows, system.integer_rows[1], equations.tolist()),
    )
    points = {
        rows[i]: _exact_point(centre, steps, axes @ direction, margin / radius)
        for i, (direction, margin) in directions.items()
    }
    weights = {
        rows[i]: combine(rows[i], [rows[j] for j in support if j >= 0], -1 in support)
        for i, support in supports.items()
    }
    return Guesses(points, weights)


def _rounding_axes(polar: FloatArray) -> FloatArray:
    """Coordinates in which the polar points spread alike in every direction that they span."""
    scales = np.abs(polar).max(axis=0)
    scales[scales == 0] = 1
    _, values, axes = np.linalg.svd(polar / scales, full_matrices=False)
    rank = np.count_nonzero(values > _NOISE * values[0])
    return axes[:rank].T / values[:rank] / scales[:, None] * math.sqrt(len(polar) / rank)


def _clarkson(
    polar: FloatArray,
) -> tuple[dict[int, tuple[FloatArray, float]], dict[int, list[int]]]:
    """For each facet a step just past it, with its margin; for other rows the facets that imply it.

    The origin counts as the facet -1.
    """
    from scipy.optimize import nnls

    count, width = polar.shape
    lengths = np.sqrt(1 + (polar * polar).sum(axis=1))
    rays = np.column_stack((polar, np.ones(count))) / lengths[:, None]
    found, facets = np.zeros((count + 1, width + 1)), [-1]
    found[0, -1] = 1
    directions: dict[int, tuple[FloatArray, float]] = {}
    supports: dict[int, list[int]] = {}
    random = np.random.default_rng(_SEED)
    for done, row in enumerate(np.argsort(-lengths, kind="stable").tolist()):
        if done % 256 == 0:
            report("facets", f"{len(directions)} among {done} of {count} rows")
        while row not in directions:
            checkpoint()
            known = found[: len(facets)].T
            try:
                weights, distance = nnls(known, rays[row])
            except (RuntimeError, np.linalg.LinAlgError):
                break
            if distance < _NOISE:
                supports[row] = [facets[j] for j in np.flatnonzero(weights).tolist()]
                break
            # A little noise, too small to undo the row's lead, breaks ties between the others.
            aim = (
                rays[row]
                - known @ weights
                + random.uniform(-1, 1, width + 1) * distance**2 / (4 * math.sqrt(width + 1))
            )
            hit = _first_hit(polar, aim[:-1])
            if hit is None or hit[0] in directions:
                break
            directions[hit[0]] = hit[1:]
            found[len(facets)] = rays[hit[0]]
            facets.append(hit[0])
    return directions, {i: support for i, support in supports.items() if i not in directions}


def _first_hit(polar: FloatArray, direction: FloatArray) -> tuple[int, FloatArray, float] | None:
    """The first row along the direction, a step that passes it alone, and by how much."""
    speeds = polar @ direction
    top = speeds.max()
    if not top > 0:
        return None
    ties = speeds >= top * (1 - _NOISE)
    second = max(speeds[~ties].max(initial=0), top / 2)
    return int(ties.argmax()), direction * 2 / (top + second), (top - second) / (top + second)


def _exact_point(centre: Vector, steps: IntegerArray, step: FloatArray, error: float) -> Vector:
    """The centre plus the step, on the coarsest binary grid that keeps within the error."""
    scale = 1 << max(0, 1 - math.frexp(error)[1])
    moves = compact([mpq(entry) * scale // 1 for entry in step.tolist()])
    return centre + trusted_vector(product(steps, moves), scale)


class _Combiner:
    """Solves exactly for the multipliers, given the rows that have any."""

    def __init__(
        self, integer_rows: IntegerArray, denominators: IntegerArray, equations: list[int]
    ) -> None:
        self._rows = [[int(entry) for entry in row] for row in integer_rows.tolist()]
        self._denominators, self._equations = denominators.tolist(), equations
        self._spare = [0] * (integer_rows.shape[1] - 1) + [1]

    def __call__(self, row: int, support: list[int], has_slack: bool) -> Weights:
        checkpoint()
        used = support + self._equations
        columns = [self._rows[i] for i in (row, *used)] + [self._spare] * has_slack
        kernel, _ = flint.fmpz_mat(columns).transpose().nullspace()
        own = -mpz(int(kernel[0, 0])) * self._denominators[row]
        if own == 0:
            return {}
        shares = [int(kernel[place + 1, 0]) for place in range(len(used))]
        pairs = zip(used, shares, strict=True)
        return {i: mpq(share * self._denominators[i], own) for i, share in pairs if share}
