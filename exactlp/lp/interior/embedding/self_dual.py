"""The canonical form (7) for any model: the homogeneous self-dual embedding of Ye, Todd and Mizuno.

The unknowns are z = (x, y, tau) and theta, and the slacks are s = M z + q theta, where

        [  0   -A^T   c ]
    M = [  A    0    -b ]      (the last slack is called kappa)
        [ -c^T  b^T   0 ]

and q makes the start feasible. The least theta is 0, and there z s = 0. In the limit either tau > 0
and (x, y) / tau is optimal, or kappa > 0 and y proves infeasibility or x is an improving ray.
"""

import numpy as np
from gmpy2 import lcm, mpq, mpz

from exactlp.core.arrays.integers import as_objects, common_denominator, multiply
from exactlp.core.arrays.products import product
from exactlp.core.arrays.sparse import SparseIntegers, as_sparse
from exactlp.core.vector import trusted_vector
from exactlp.lp.interior.embedding.canonical_form import CanonicalForm, Point
from exactlp.lp.interior.embedding.scaling import exponent
from exactlp.model.model import Model


class Complementarity:
    """The complementary pairs of a model written as: minimize c x subject to A x >= b, x >= 0.

    Each *line* (a column or a row) has one pair, or two: one for each finite side, or for the two
    halves of a free column. Pair k belongs to line `line[k]`; the first pairs are those of lines
    0, 1, ... in order.

    A pair's primal member is `sign` times (the line's value less its `bound`), and its dual member
    is the multiplier of that bound. Where `is_column`, the primal member is an unknown of the
    embedding and the dual one its slack; elsewhere it is the other way round.
    """

    def __init__(self, model: Model) -> None:
        lower, upper = model.lower + model.row_lower, model.upper + model.row_upper
        sides = [_sides(low, high) for low, high in zip(lower, upper, strict=True)]
        self.doubled = np.flatnonzero([len(of_line) == 2 for of_line in sides])
        listed = [of_line[0] for of_line in sides] + [sides[line][1] for line in self.doubled]
        self.line_count = len(sides)
        self.line = np.concatenate((np.arange(self.line_count), self.doubled))
        self.sign = np.array([sign for sign, _ in listed], dtype=np.int64)
        self.bound = np.array([bound for _, bound in listed], dtype=object)
        free = [low is None and high is None for low, high in zip(lower, upper, strict=True)]
        self.is_free = np.array(free, dtype=bool)[self.line]
        fixed = [low is not None and low == high for low, high in zip(lower, upper, strict=True)]
        self.is_fixed = np.array(fixed, dtype=bool)[self.line]
        self.is_column = (np.arange(len(self.line)) < model.shape[1]) | self.is_free

    def __len__(self) -> int:
        return len(self.line)

    def totals(self, values: np.ndarray) -> np.ndarray:
        """For each line, the sum of its pairs' values."""
        sums = values[: self.line_count].copy()
        sums[self.doubled] += values[self.line_count :]
        return sums

    def log_scales(self, primal: np.ndarray, dual: np.ndarray) -> np.ndarray:
        """For each line, the unit in which its members are alike in size. All are logarithms."""
        scales, second = (primal - dual)[: self.line_count] / 2, slice(self.line_count, None)
        # The larger half stands for a free column, and the nearer side for another line.
        both = scales[self.doubled], (primal - dual)[second] / 2
        scales[self.doubled] = np.where(self.is_free[second], np.maximum(*both), np.minimum(*both))
        return scales


def _sides(lower: mpq | None, upper: mpq | None) -> list[tuple[int, mpq]]:
    """Signs and bounds, the bound nearer to zero first: a column is measured from that one."""
    sides = [(sign, bound) for sign, bound in ((1, lower), (-1, upper)) if bound is not None]
    return sorted(sides, key=lambda side: abs(side[1])) or [(1, mpq(0)), (-1, mpq(0))]


class Embedding(CanonicalForm):
    """The embedding of a model to be minimized that has no free row.

    A point's values are z, theta and s, in that order. The attributes `tau`, `theta`, `kappa`,
    `primal` and `dual` give places in it, the last two for each of the `pairs`.
    """

    def __init__(self, model: Model) -> None:
        self.model = model
        self.pairs = pairs = Complementarity(model)
        count = len(pairs)
        self.tau, self.theta, self.kappa = count, count + 1, 2 * count + 2
        unknown, slack = np.arange(count), np.arange(count) + count + 2
        self.primal = np.where(pairs.is_column, unknown, slack)
        self.dual = np.where(pairs.is_column, slack, unknown)
        data = _tau_column(model, pairs)
        skew, denominator = _skew_matrix(model, pairs, *common_denominator(data))
        start, slacks = _start(data, pairs)
        self.q = slacks * denominator - product(skew, start[:-1])
        objective = trusted_vector(np.eye(1, self.kappa + 1, self.theta, dtype=np.int64)[0])
        super().__init__(_with_column(skew, self.q), denominator, objective, start)

    def without_theta(self, point: Point) -> np.ndarray:
        """The values less theta's part in them: tau times the model's own slacks."""
        values = point.values.copy()
        values[self.theta + 1 :] -= self.q * point.unknowns[self.theta]
        return values


def _tau_column(model: Model, pairs: Complementarity) -> np.ndarray:
    """(c, -b), with each column measured from the bound of its first pair."""
    origin = pairs.bound[: model.shape[1]]
    activities = model.matrix @ trusted_vector(*common_denominator(origin))
    values = np.array([*origin, *activities], dtype=object)
    costs = np.array([*model.objective, *[mpq(0)] * model.shape[0]], dtype=object)
    line = pairs.line
    return np.where(pairs.is_column, costs[line], values[line] - pairs.bound) * pairs.sign


def _skew_matrix(
    model: Model, pairs: Complementarity, data: np.ndarray, data_denominator: mpz
) -> tuple[SparseIntegers, mpz]:
    """M as integers, and their denominator."""
    integers, matrix_denominator = model.matrix.over_one_denominator()
    denominator, tau = lcm(matrix_denominator, data_denominator), len(pairs)
    on_row = pairs.line >= model.shape[1]
    rows, columns = np.flatnonzero(on_row), np.flatnonzero(pairs.is_column)
    boxes = np.flatnonzero(~on_row & ~pairs.is_column)
    by_row = (
        as_sparse(integers).take(pairs.line[rows] - model.shape[1]).scale_rows(pairs.sign[rows])
    )
    by_column = by_row.T.take(pairs.line[columns]).scale_rows(pairs.sign[columns])
    below = np.concatenate((rows[by_column.indices], boxes, np.arange(tau)))
    beside = np.concatenate((columns[by_column.row_indices], pairs.line[boxes], np.full(tau, tau)))
    entries = np.concatenate(
        (
            as_objects(multiply(by_column.data, denominator // matrix_denominator)),
            np.full(len(boxes), -denominator, dtype=object),
            as_objects(multiply(data, denominator // data_denominator)),
        )
    )
    places = np.concatenate((below, beside)), np.concatenate((beside, below))
    both = np.concatenate((entries, -entries))
    return SparseIntegers.from_triplets((tau + 1, tau + 1), *places, both), denominator


def _start(data: np.ndarray, pairs: Complementarity) -> tuple[np.ndarray, np.ndarray]:
    """(z, theta) and s, as integers: all equal, but that a far side starts with a large slack.

    Its multiplier is as much smaller, so every product z s is the same. Theta is 1 in the last
    place, which makes q integer.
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
