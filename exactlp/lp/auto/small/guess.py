"""Which few rows of a tall program decide it, by the dual simplex method in floats.

Every bound and side is written as `normal @ x <= side`. A basis is n tight ones, held as the
inverse of their matrix. The most violated inequality enters, and the ratio test on the multipliers
says which one leaves.
"""

import numpy as np

from exactlp.core.process.background import quiet_floats
from exactlp.core.types import FloatArray
from exactlp.lp.auto.small.program import SmallProgram

_FLOAT_BITS = 400  # Squares of the data must fit a double.
_BIG_M = 1e4  # Artificial bounds are so many times the largest side.
_NOISE = 1e-11
_PIVOTS_PER_COLUMN = 10


@quiet_floats
def deciding_rows(program: SmallProgram) -> list[int] | None:
    """The rows that seem tight at the optimum, or that seem to contradict one another."""
    if max(program.entry_bits, program.cost_bits, program.bound_bits) > _FLOAT_BITS:
        return None
    m, n = len(program.rows), len(program.cost)
    cost, lines = (
        np.array(program.cost, float),
        np.vstack((np.eye(n), np.array(program.rows, float))),
    )
    # Each finite bound becomes `normal @ x <= side`; None turns into NaN.
    upper, lower = program.upper + program.row_upper, program.lower + program.row_lower
    lengths = np.linalg.norm(lines, axis=1).clip(1)
    sides = np.array([upper, lower], float) * [[1], [-1]] / lengths
    big_m = _BIG_M * np.nanmax(np.abs(sides), initial=1)
    sides[:, :n] = np.nan_to_num(sides[:, :n], nan=big_m)
    kept = np.flatnonzero(~np.isnan(sides))
    lines /= lengths[:, None]
    normals = np.vstack((lines, -lines))[kept]
    start = kept.searchsorted(np.arange(n) + (m + n) * (cost > 0))
    tight = _dual_simplex(cost, normals, sides.ravel()[kept], start)
    if tight is None:
        return None
    return sorted({k - n for k in (kept[tight] % (m + n)).tolist() if k >= n})


def _dual_simplex(
    cost: FloatArray, normals: FloatArray, sides: FloatArray, tight: np.ndarray
) -> np.ndarray | None:
    """From the corner of a box that the costs prefer. The last row of `edges` holds the duals."""
    n = len(cost)
    edges = np.vstack((normals[tight], np.abs(cost)))
    inverse, duals = edges[:n], edges[n]
    for _ in range(_PIVOTS_PER_COLUMN * n):
        x = inverse @ sides[tight]
        excess = normals @ x - sides
        worst = excess.argmax()
        if excess[worst] <= _NOISE * (1 + abs(sides[worst]) + np.abs(x).max()):
            return tight
        weights = normals[worst] @ inverse
        leaving = np.where(weights > _NOISE, duals / weights, np.inf).argmin()
        pivot = weights[leaving]
        if not pivot > _NOISE:
            return np.append(tight, worst)
        weights[leaving] -= 1
        edges -= edges[:, leaving, None] * (weights / pivot)
        tight[leaving] = worst
    return None
