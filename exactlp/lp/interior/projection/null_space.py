"""Step 2 of Karmarkar's method: the projection on the null space of B in (8).

The feasible y are (u, M u), so that null space is the graph of M, scaled by D = diag(y). For the
caller's own canonical form this is one augmented system (9). For the self-dual embedding, M is
[[0, -A'], [A, 0]] with a dense border: its graph splits into one of A and one of -A', and the
border is added afterwards as a correction of rank 3.
"""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from exactlp.core.arrays.integers import to_mpz
from exactlp.core.types import FloatArray, IntegerArray
from exactlp.floating.lu import require_finite
from exactlp.floating.multiprecision import rounded
from exactlp.floating.scaling import log_sizes
from exactlp.lp.interior.embedding.canonical_form import CanonicalForm, Point
from exactlp.lp.interior.embedding.self_dual import Complementarity, Embedding
from exactlp.lp.interior.projection.augmented_system import Decomposition, Projector
from exactlp.lp.interior.projection.large_volume import LargeVolumeBasis, LargeVolumeProjector

_INSIDE, _OUTSIDE = 0, 1


class Projection(ABC):
    """The projection at one point, in the space that D = diag(y) scales.

    The metric is that of an approximate scaling, `drift` times D. A *move* is a change of each y_j
    relative to itself. Where y_j is one of a complementary pair, `centrality` is their product over
    the mean of all such.
    """

    drift: np.ndarray
    centrality: FloatArray | float = 1.0

    def __init__(self, form: CanonicalForm, point: Point, projector: Projector) -> None:
        self.form, self.point, self.projector = form, point, projector

    def cost_shares(self) -> np.ndarray:
        """The part of the objective that each of the form's `priced` values makes up."""
        form, point = self.form, self.point
        return self.projector.quotients(form.prices * point.values[form.priced], form.cost(point))

    def unknown_changes(self, origin: IntegerArray, move: np.ndarray) -> IntegerArray:
        """A feasible move as integer changes of `origin`, a multiple of the point's unknowns."""
        if isinstance(self.projector, LargeVolumeProjector):
            require_finite(move)
            return self._through(self.projector.basis, origin, move)
        changes = self.projector.quotients(origin, 1) * move[: len(origin)]
        if not self.projector.exact:
            require_finite(changes)
        return to_mpz(changes)

    @abstractmethod
    def _through(
        self, basis: LargeVolumeBasis, origin: IntegerArray, move: FloatArray
    ) -> IntegerArray:
        """The same, taking from the move only its part that is nonbasic."""

    @abstractmethod
    def apply(self, gradient: np.ndarray) -> np.ndarray:
        """The feasible move that represents this linear function of the moves."""


def project(form: CanonicalForm, point: Point, projector: Projector) -> Projection:
    """The projection at this point, with `projector` solving the systems (9)."""
    if isinstance(form, Embedding):
        return _SelfDualProjection(form, point, projector)
    return _DirectProjection(form, point, projector)


class _DirectProjection(Projection):
    """One augmented system (9), of the form's own matrix."""

    def __init__(self, form: CanonicalForm, point: Point, projector: Projector) -> None:
        super().__init__(form, point, projector)
        sizes = projector.sizes(point, int(point.logs.min() + point.logs.max()) // 2)
        (self._decomposition,) = projector.decompose(sizes)
        self.drift = self._decomposition.scales / sizes

    def apply(self, gradient: np.ndarray) -> np.ndarray:
        return self.drift * self._decomposition.parts((self.drift * gradient)[:, None])[0][:, 0]

    def _through(
        self, basis: LargeVolumeBasis, origin: IntegerArray, move: FloatArray
    ) -> IntegerArray:
        logs = self.point.logs + (log_sizes(origin[0]) - self.point.logs[0])
        return basis.complete(move, logs, dual=False)[: len(origin)]


class _SelfDualProjection(Projection):
    """Two systems (9), primal and dual, and a correction of rank 3 for tau, theta and kappa.

    Their columns and row of M are dense, and huge once scaled by D. The point itself stands in for
    tau's column, and the identity z s = theta q z for kappa's row: both stay near size 1.
    """

    def __init__(self, form: Embedding, point: Point, projector: Projector) -> None:
        super().__init__(form, point, projector)
        first_slack, logs = form.theta + 1, point.logs
        sizes = projector.sizes(point, int(logs[form.tau] + logs[form.kappa]) // 2)
        # On this scale the diagonal of (9) is as far above 1 for one member of a pair as it is
        # below for the other, which lets a floating-point solver choose its pivots by size.
        sizes /= (sizes[: form.theta] @ sizes[first_slack:] / form.theta) ** 0.5
        metric = projector.metric(sizes, min(sizes[form.tau], sizes[form.kappa]))
        self._blocks = _Blocks(form, metric, projector)
        self.drift = drift = self._blocks.drift * metric / sizes
        along_theta = np.zeros_like(sizes)
        along_theta[form.theta] = 1
        along_theta[first_slack:] = projector.quotients(form.q, form.denominator) * (
            sizes[form.theta] / sizes[first_slack:]
        )
        gaps = sizes[: form.theta] * sizes[first_slack:]
        self.centrality = np.concatenate((gaps, [1], gaps)).astype(float)
        identity = np.concatenate((gaps * (1 - along_theta[first_slack:]), [-gaps.sum()], gaps))
        self._border = np.stack((1 / drift, along_theta / drift, identity * drift))
        self._embedding, self._sizes, self._along_theta = form, sizes, along_theta
        self._known: list[np.ndarray] = []

    def apply(self, gradient: np.ndarray) -> np.ndarray:
        vectors = np.vstack((self._border, gradient * self.drift))
        # The border shares its solve with the first gradient, and is kept for later ones.
        projected = [*self._known, *self._blocks.project(vectors[len(self._known) :].T).T]
        self._known = projected[:-1]
        return self.drift * _bordered(vectors, np.stack(projected))

    def _through(
        self, basis: LargeVolumeBasis, origin: IntegerArray, move: FloatArray
    ) -> IntegerArray:
        form = self._embedding
        along_point, along_theta = move[form.tau], move[form.theta] - move[form.tau]
        rest = move - along_point - along_theta * self._along_theta
        log_scale = log_sizes(origin[form.theta]) - np.log2(self._sizes[form.theta])
        numerator, denominator = float(along_point).as_integer_ratio()
        changes = origin * numerator // denominator
        changes[: form.tau] += self._blocks.unknown_changes(basis, rest, log_scale)
        changes[form.theta :] += rounded(np.array([along_theta]), log_sizes(origin[form.theta]))
        return changes


class _Blocks:
    """The projection on the moves that leave tau and theta alone, with kappa left free."""

    def __init__(self, form: Embedding, sizes: np.ndarray, projector: Projector) -> None:
        pairs, self._form = form.pairs, form
        self._primal = _Fold.of(pairs, sizes[form.primal], pairs.is_free)
        self._dual = _Fold.of(pairs, sizes[form.dual], ~pairs.is_free)
        # The dual moves (-A^T y, y) are orthogonal to the moves (x, A x) under inverse scales.
        self._inside, self._outside = projector.decompose(
            self._primal.scales, 1 / self._dual.scales
        )
        self.drift = sizes / sizes
        self.drift[form.primal] = (self._inside.scales / self._primal.scales)[pairs.line]
        self.drift[form.dual] = 1 / (self._outside.scales * self._dual.scales)[pairs.line]

    def project(self, vectors: np.ndarray) -> np.ndarray:
        form, result = self._form, np.zeros_like(vectors)
        result[form.primal] = self._primal.project(vectors[form.primal], self._inside, _INSIDE)
        result[form.dual] = self._dual.project(vectors[form.dual], self._outside, _OUTSIDE)
        result[form.kappa] = vectors[form.kappa]
        return result

    def unknown_changes(
        self, basis: LargeVolumeBasis, move: FloatArray, log_scale: FloatArray
    ) -> IntegerArray:
        """The integer changes of x and y in such a move. A size of 1 stands for `2**log_scale`."""
        form = self._form
        primal = self._primal.changes(basis, move[form.primal], log_scale, dual=False)
        dual = self._dual.changes(basis, move[form.dual], log_scale, dual=True)
        return np.where(form.pairs.is_column, primal, dual)


def _bordered(vectors: np.ndarray, projected: np.ndarray) -> np.ndarray:
    """Vector 3 projected on a subspace, widened by vectors 0 and 1, then cut orthogonal to 2.

    `projected` holds all four projected on the subspace itself.
    """
    first, second = vectors[:2] - projected[:2]
    second = second - first * (first @ second / (first @ first))
    normal, wanted = (
        inside + sum(extra * (extra @ vector / (extra @ extra)) for extra in (first, second))
        for vector, inside in zip(vectors[2:], projected[2:], strict=True)
    )
    return wanted - normal * (vectors[2] @ wanted / (vectors[2] @ normal))


class _Fold(NamedTuple):
    """The primal or the dual members of all pairs, scaled by their sizes, as one number a line.

    So the second pair of a line adds no unknown to (9): it is folded into the first, as two
    resistors make one. In *series* the line's value is the signed sum of its members, which may
    also move against each other. Otherwise each moves by the signed change in the line's value.
    """

    pairs: Complementarity
    in_series: np.ndarray
    scales: np.ndarray
    direction: np.ndarray

    @classmethod
    def of(cls, pairs: Complementarity, sizes: np.ndarray, in_series: np.ndarray) -> "_Fold":
        """Fold members of these sizes. `direction` is each line's own among its members."""
        weights = np.where(in_series, sizes, 1 / sizes)
        norms, second = weights[: pairs.line_count].copy(), weights[pairs.line_count :]
        larger = np.maximum(norms[pairs.doubled], second)  # Squares could overflow.
        norms[pairs.doubled] = (
            larger * ((norms[pairs.doubled] / larger) ** 2 + (second / larger) ** 2) ** 0.5
        )
        scales = np.where(in_series[: pairs.line_count], norms, 1 / norms)
        return cls(pairs, in_series, scales, pairs.sign * weights / norms[pairs.line])

    def project(self, vectors: np.ndarray, decomposition: Decomposition, part: int) -> np.ndarray:
        """Project each column, taking from the lines the inside (0) or outside (1) `part`."""
        direction, line = self.direction[:, None], self.pairs.line
        folded = self.pairs.totals(direction * vectors)
        projected = direction * decomposition.parts(folded)[part][line]
        series = np.flatnonzero(self.in_series)
        projected[series] += vectors[series] - direction[series] * folded[line[series]]
        return projected

    def changes(
        self, basis: LargeVolumeBasis, move: FloatArray, log_scale: FloatArray, dual: bool
    ) -> IntegerArray:
        """The members' changes in a move, such that the lines' changes are feasible."""
        pairs, logs = self.pairs, np.log2(self.scales) + log_scale
        changes = (
            basis.complete(pairs.totals(self.direction * move), logs, dual)[pairs.line] * pairs.sign
        )
        # Of two members in series, the smaller follows the move and the larger takes up the rest.
        second = pairs.line_count + np.flatnonzero(self.in_series[pairs.line_count :])
        both = np.stack((pairs.line[second], second))
        smaller, larger = np.take_along_axis(
            both, abs(self.direction[both]).argsort(axis=0), axis=0
        )
        changes[smaller] = rounded(move[smaller] * abs(self.direction[smaller]), logs[both[0]])
        changes[larger] += changes[smaller]
        return changes
