"""A floating-point dual simplex on a dense inverse, for bases whose sparse factors fill in.

On those, BLAS makes a pivot many times cheaper than HiGHS's sparse LU does. This too only guesses.
"""

import numpy as np
from scipy.linalg import blas
from scipy.sparse import eye_array, hstack

from exactlp.core.deadline import checkpoint
from exactlp.lp.guided.floats import FloatProgram
from exactlp.model.basis import BASIC, LOWER, UPPER

_TOLERANCE = 1e-9
_SMALLEST_PIVOT = 1e-7
_PERTURBATION = 1e-7
_PIVOTS_PER_INVERSE = 200
_SEED = 1986


def dense_dual_simplex(program: FloatProgram, states: np.ndarray, limit: int) -> np.ndarray:
    """The basis after at most about `limit` dual pivots towards feasibility."""
    simplex = _DenseSimplex(program, states)
    for _ in range(0, limit, _PIVOTS_PER_INVERSE):
        if not simplex.invert() or not simplex.pivot():
            break
        for _ in range(_PIVOTS_PER_INVERSE):
            checkpoint()
            if not simplex.pivot():
                break
    return simplex.states


class _DenseSimplex:
    """Dual steepest edge, with Harris's ratio test."""

    def __init__(self, program: FloatProgram, states: np.ndarray) -> None:
        pattern = program.pattern
        self._matrix = hstack(
            [pattern.to_scipy(program.entries), -eye_array(pattern.shape[0])], "csc"
        )
        self._transposed = self._matrix.T
        self._lower, self._upper = program.lower, program.upper
        self._movable = program.lower < program.upper
        self.states = states.copy()
        self._basic = np.flatnonzero(states == BASIC)
        noise = np.random.default_rng(_SEED).uniform(1, 2, len(states)) * _PERTURBATION
        self._cost = program.cost + noise * self._directions()

    def invert(self) -> bool:
        """Compute everything afresh from the basis; False if that is singular."""
        try:
            self._inverse = np.linalg.inv(self._matrix[:, self._basic].toarray().T).T
        except np.linalg.LinAlgError:
            return False
        bounds = np.where(self.states == UPPER, self._upper, self._lower)
        resting = np.where((self.states != BASIC) & np.isfinite(bounds), bounds, 0)
        self._values = -(self._inverse @ (self._matrix @ resting))
        self._reduced = self._cost - self._transposed @ (self._cost[self._basic] @ self._inverse)
        self._weights = np.einsum("ij,ij->i", self._inverse, self._inverse)
        return True

    def pivot(self) -> bool:
        """Make one pivot; False if none is needed, or none is safe."""
        allowed = self._values.clip(self._lower[self._basic], self._upper[self._basic])
        excess = np.where(np.abs(self._values - allowed) > _TOLERANCE, self._values - allowed, 0)
        place = int(np.argmax(excess * excess / self._weights))
        multipliers = self._inverse[place].copy()
        row = self._transposed @ multipliers * -np.sign(excess[place])
        entering = self._ratio_test(row)
        if entering is None:
            return False
        self._reduced -= row * (self._reduced[entering] / row[entering])
        stored = slice(*self._matrix.indptr[entering : entering + 2])
        column = self._inverse[:, self._matrix.indices[stored]] @ self._matrix.data[stored]
        step = excess[place] / column[place]
        bound = (self._upper if self.states[entering] == UPPER else self._lower)[entering]
        self._values -= step * column
        self._values[place] = step + (bound if np.isfinite(bound) else 0)
        self._update_inverse(place, multipliers, column)
        self.states[self._basic[place]] = UPPER if excess[place] > 0 else LOWER
        self.states[entering], self._basic[place] = BASIC, entering
        return True

    def _directions(self) -> np.ndarray:
        return (self.states == LOWER).astype(float) - (self.states == UPPER)

    def _ratio_test(self, row: np.ndarray) -> int | None:
        speeds = np.abs(row)
        blocking = (self.states != BASIC) & self._movable & (row * self._directions() <= 0)
        candidates = np.flatnonzero(blocking & (speeds > _SMALLEST_PIVOT))
        if len(candidates) == 0:
            return None
        room = np.maximum(self._reduced[candidates] * -np.sign(row[candidates]), 0)
        speeds = speeds[candidates]
        near = room / speeds <= ((room + _TOLERANCE) / speeds).min()
        best = np.argmax(speeds * near)
        entering = int(candidates[best])
        if room[best] == 0:  # Shift the cost rather than step backwards.
            self._cost[entering] -= self._reduced[entering]
            self._reduced[entering] = 0
        return entering

    def _update_inverse(self, place: int, multipliers: np.ndarray, column: np.ndarray) -> None:
        ratios, weight = column / column[place], multipliers @ multipliers
        ratios[place] = 1 - 1 / column[place]
        change = ratios * (ratios * weight - 2 * (self._inverse @ multipliers))
        self._weights = np.maximum(self._weights + change, _TOLERANCE)
        self._weights[place] = weight / column[place] ** 2
        self._inverse = blas.dger(-1.0, ratios, multipliers, a=self._inverse, overwrite_a=True)
