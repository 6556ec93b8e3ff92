"""Form (7) for any model: the homogeneous self-dual embedding of Ye, Todd and Mizuno.

The unknowns are z = (x, y, tau) and theta, and the slacks are s = M z + q theta, where

        [  0   -A^T   c ]
    M = [  A    0    -b ]      (the last slack is called kappa)
        [ -c^T  b^T   0 ]

and q makes the start feasible. The least theta is 0, and there z s = 0. In the limit either tau > 0
and (x, y) / tau is optimal, or kappa > 0 and y proves infeasibility or x is an improving ray.
"""

import numpy as np
from gmpy2 import lcm, mpq, mpz

from exactlp.core.integers import as_objects, common_denominator, multiply
from exactlp.core.products import product
from exactlp.core.sparse import SparseIntegers
from exactlp.core.vector import trusted_vector
from exactlp.lp.karmarkar.blowup import BlowUp
from exactlp.lp.karmarkar.cone import Cone, Projection
from exactlp.lp.karmarkar.pairs import Fold, Pairs
from exactlp.lp.karmarkar.point import Point
from exactlp.lp.karmarkar.scaling import exponent
from exactlp.lp.karmarkar.splitting import Splitter
from exactlp.model.model import Model

_INSIDE, _OUTSIDE = 0, 1


class Embedding(Cone):
    """The embedding of a model to be minimized that has no free row. `system` is its matrix's.

    A point's values are z, theta and s, in that order. The attributes `tau`, `theta`, `kappa`,
    `primal` and `dual` give places in it, the last two for each of the `pairs`.
    """

    def __init__(self, model: Model, system: BlowUp) -> None:
        self.model = model
        self.pairs = pairs = Pairs(model)
        count = len(pairs)
        self.tau, self.theta, self.kappa = count, count + 1, 2 * count + 2
        unknown, slack = np.arange(count), np.arange(count) + count + 2
        self.primal = np.where(pairs.is_column, unknown, slack)
        self.dual = np.where(pairs.is_column, slack, unknown)
        data = _tau_column(model, pairs)
        skew, denominator = _skew_matrix(pairs, system, *common_denominator(data))
        start, slacks = _start(data, pairs)
        self._q = slacks * denominator - product(skew, start[:-1])
        objective = trusted_vector(np.eye(1, self.kappa + 1, self.theta, dtype=np.int64)[0])
        super().__init__(_with_column(skew, self._q), denominator, objective, start)

    def projection(self, point: Point, splitter: Splitter) -> Projection:
        """Two systems (9), primal and dual, and a correction of rank 3 for tau, theta and kappa.

        Their columns and row of M are dense, and huge once scaled by D. The point itself stands in
        for tau's column, and the identity z s = theta q z for kappa's row: both stay near size 1.
        """
        sizes = splitter.sizes(point, point.values[self.theta].bit_length())
        first_slack = self.theta + 1
        # In this unit the diagonal of (9) is as far above 1 for one member of a pair as it is
        # below for the other, which lets a floating-point solver choose its pivots by size.
        sizes /= (sizes[: self.theta] @ sizes[first_slack:] / self.theta) ** 0.5
        blocks = _Blocks(self, sizes, splitter)
        drift = blocks.drift
        along_theta = np.zeros_like(sizes)
        along_theta[self.theta] = 1
        along_theta[first_slack:] = splitter.quotients(self._q, self.denominator) * (
            sizes[self.theta] / sizes[first_slack:]
        )
        gaps = sizes[: self.theta] * sizes[first_slack:]
        identity = np.concatenate((gaps * (1 - along_theta[first_slack:]), [-gaps.sum()], gaps))

        border = np.stack((1 / drift, along_theta / drift, identity * drift))
        known: list[np.ndarray] = []

        def apply(form: np.ndarray) -> np.ndarray:
            vectors = np.vstack((border, form * drift))
            # The border shares its solve with the first form, and is kept for later ones.
            projected = [*known, *blocks.project(vectors[len(known) :].T).T]
            known[:] = projected[:-1]
            return drift * _bordered(vectors, np.stack(projected))

        return Projection(apply, drift)


class _Blocks:
    """The projection on the moves that leave tau and theta alone, with kappa left free."""

    def __init__(self, cone: Embedding, sizes: np.ndarray, splitter: Splitter) -> None:
        pairs, self._cone = cone.pairs, cone
        self._primal = Fold.of(pairs, sizes[cone.primal], pairs.is_free)
        self._dual = Fold.of(pairs, sizes[cone.dual], ~pairs.is_free)
        # The dual moves (-A^T y, y) are orthogonal to the moves (x, A x) under inverse scales.
        self._primal_split = splitter.factorize(self._primal.scales, block=0)
        self._dual_split = splitter.factorize(1 / self._dual.scales, block=1)
        self.drift = sizes / sizes
        self.drift[cone.primal] = (self._primal_split.scales / self._primal.scales)[pairs.line]
        self.drift[cone.dual] = 1 / (self._dual_split.scales * self._dual.scales)[pairs.line]

    def project(self, vectors: np.ndarray) -> np.ndarray:
        cone, result = self._cone, np.zeros_like(vectors)
        result[cone.primal] = self._primal.project(
            vectors[cone.primal], self._primal_split, _INSIDE
        )
        result[cone.dual] = self._dual.project(vectors[cone.dual], self._dual_split, _OUTSIDE)
        result[cone.kappa] = vectors[cone.kappa]
        return result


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


def _tau_column(model: Model, pairs: Pairs) -> np.ndarray:
    """(c, -b), with each column measured from the bound of its first pair."""
    origin = pairs.bound[: model.shape[1]]
    activities = model.matrix @ trusted_vector(*common_denominator(origin))
    values = np.array([*origin, *activities], dtype=object)
    costs = np.array([*model.objective, *[mpq(0)] * model.shape[0]], dtype=object)
    line = pairs.line
    return np.where(pairs.is_column, costs[line], values[line] - pairs.bound) * pairs.sign


def _skew_matrix(
    pairs: Pairs, system: BlowUp, data: np.ndarray, data_denominator: mpz
) -> tuple[SparseIntegers, mpz]:
    """M as integers, and their denominator."""
    denominator, tau = lcm(system.denominator, data_denominator), len(pairs)
    on_row = system.is_row[pairs.line]
    rows, columns = np.flatnonzero(on_row), np.flatnonzero(pairs.is_column)
    boxes = np.flatnonzero(~on_row & ~pairs.is_column)
    by_row = system.links.take(pairs.line[rows]).scale_rows(pairs.sign[rows])
    by_column = by_row.T.take(pairs.line[columns]).scale_rows(pairs.sign[columns])
    below = np.concatenate((rows[by_column.indices], boxes, np.arange(tau)))
    beside = np.concatenate((columns[by_column.row_indices], pairs.line[boxes], np.full(tau, tau)))
    entries = np.concatenate(
        (
            as_objects(multiply(by_column.data, denominator // system.denominator)),
            np.full(len(boxes), -denominator, dtype=object),
            as_objects(multiply(data, denominator // data_denominator)),
        )
    )
    places = np.concatenate((below, beside)), np.concatenate((beside, below))
    both = np.concatenate((entries, -entries))
    return SparseIntegers.from_triplets((tau + 1, tau + 1), *places, both), denominator


def _start(data: np.ndarray, pairs: Pairs) -> tuple[np.ndarray, np.ndarray]:
    """(z, theta) and s, as integers: all equal, but that a far side starts with a large slack.

    Its multiplier is as much smaller, so every product z s is the same. Theta is 1 in the last
    place, which makes q whole.
    """
    far = [max(exponent(entry), 0) if entry > 1 else 0 for entry in data]
    twos = as_objects(np.array([*far, 0], dtype=np.int64))
    top = twos.max()
    return np.append(1 << (top - twos), mpz(1)), 1 << (top + twos)


def _with_column(matrix: SparseIntegers, column: np.ndarray) -> SparseIntegers:
    size = matrix.shape[0]
    return SparseIntegers.from_triplets(
        (size, size + 1),
        np.concatenate((matrix.row_indices, np.arange(size))),
        np.concatenate((matrix.indices, np.full(size, size))),
        np.concatenate((as_objects(matrix.data), column)),
    )
