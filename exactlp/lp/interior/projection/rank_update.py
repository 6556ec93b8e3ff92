"""The rank-j update from the end of section 5: keep the inverse, and correct it by formula (5).

The paper counts on few entries of the diagonal changing at each step, but with the true scaling all
of them do. So the scaling is allowed to drift, and only entries that are too far off are refreshed.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import eye_array, hstack

from exactlp.floating import NumericalFailure
from exactlp.floating.lu import FloatSolve
from exactlp.lp.interior.normal_equations import dense
from exactlp.lp.interior.projection.augmented_system import AugmentedSystem, Decomposition
from exactlp.lp.interior.projection.estimated import CondensedProjector

_DRIFT_BITS = 1
_UPDATES_PER_INVERSION = 4  # Times the order. Rounding errors build up with each update.


class _Kept(NamedTuple):
    """The inverse of the condensed system for `diagonal`, after `updates` changes of rank 1."""

    diagonal: np.ndarray
    inverse: np.ndarray
    updates: int = 0


class UpdatingProjector(CondensedProjector):
    """Keeps a dense inverse for each system of a step, within a factor 2 of the true diagonal."""

    def __init__(self, system: AugmentedSystem) -> None:
        super().__init__(system)
        self._inverses: dict[int, _Kept] = {}
        self._scales: dict[int, np.ndarray] = {}
        # The condensed system is a constant plus the sum of weight * u u^T over these columns u.
        self._lines = np.concatenate((self._kept, system.eliminated))
        self._vectors = hstack((eye_array(len(self._kept)), self._through), format="csc")

    def factorize(self, scales: np.ndarray, block: int = 0) -> Decomposition:
        """A factor common to all scales changes no projection, so it does not count as drift."""
        common = np.median(self._scales.get(block, scales) / scales) if len(scales) else 1
        decomposition = super().factorize(scales * common, block)
        self._scales[block] = decomposition.scales
        return decomposition._replace(scales=decomposition.scales / common)

    def _factorize(self, diagonal: np.ndarray, block: int) -> tuple[np.ndarray, FloatSolve]:
        try:
            kept = self._updated(self._inverses.get(block), diagonal)
            kept = kept or _Kept(diagonal, np.linalg.inv(dense(self._condense(diagonal))))
        except np.linalg.LinAlgError as error:
            raise NumericalFailure("the system is singular in floats") from error
        self._inverses[block] = kept
        return kept.diagonal, self._expand(kept.diagonal, kept.inverse.dot)

    def _updated(self, old: _Kept | None, diagonal: np.ndarray) -> _Kept | None:
        """None if inverting afresh is due, or cheaper."""
        if old is None:
            return None
        drifted = abs(np.log2(diagonal / old.diagonal)) > _DRIFT_BITS
        rank, order = int(drifted.sum()), len(old.inverse)
        if 2 * rank > order or old.updates + rank > _UPDATES_PER_INVERSION * order:
            return None
        refreshed = np.where(drifted, diagonal, old.diagonal)
        changed = np.flatnonzero(drifted[self._lines])
        changes = (self._weights(refreshed) - self._weights(old.diagonal))[changed]
        inverse = _woodbury(old.inverse, self._vectors[:, changed].toarray(), changes)
        return _Kept(refreshed, inverse, old.updates + rank)

    def _weights(self, diagonal: np.ndarray) -> np.ndarray:
        return np.concatenate((diagonal[self._kept], -1 / diagonal[self.system.eliminated]))


def _woodbury(inverse: np.ndarray, vectors: np.ndarray, changes: np.ndarray) -> np.ndarray:
    """Formula (5): the inverse of S + U diag(changes) U^T, from that of the symmetric S."""
    solved = inverse @ vectors
    capacitance = np.diag(1 / changes) + vectors.T @ solved
    return inverse - solved @ np.linalg.solve(capacitance, solved.T)
