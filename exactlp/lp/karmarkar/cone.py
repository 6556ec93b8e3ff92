"""Form (7) without its equations: the cone of vectors y = (u, M u) that are positive.

Whatever the integers u are, y satisfies the equations of (7) exactly, so u can be rounded to short
numbers at no cost in feasibility. Dividing y by its sum gives the paper's point.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from gmpy2 import mpz

from exactlp.core.integers import as_objects, segment_sums
from exactlp.core.sparse import SparseIntegers
from exactlp.core.vector import Vector
from exactlp.lp.karmarkar.multiplier import RepeatedProduct
from exactlp.lp.karmarkar.point import Point
from exactlp.lp.karmarkar.splitting import Splitter
from exactlp.lp.scaling import split_floats


class Projection(NamedTuple):
    """The projection at one point, in the space that D = diag(y) scales.

    The metric is that of an approximate scaling, `drift` times D. `apply(g)` is the move, as a
    change of each y_j relative to itself, that the linear form g represents in that metric.
    """

    apply: Callable[[np.ndarray], np.ndarray]
    drift: np.ndarray


class Cone(ABC):
    """Minimize `objective` . y over y = (u, M u) > 0, where M = `matrix` / `denominator`."""

    def __init__(
        self, matrix: SparseIntegers, denominator: mpz, objective: Vector, start: np.ndarray
    ) -> None:
        self.matrix = matrix
        self.denominator = denominator
        self._times = RepeatedProduct(matrix)
        self.priced = np.flatnonzero(objective.numerators)
        self.prices = as_objects(objective.numerators[self.priced])
        self.price_denominator = objective.denominator
        self.start = self.point(as_objects(start))

    def point(self, unknowns: np.ndarray) -> Point:
        """The point with these unknowns. It is in the cone if all its values are positive."""
        slacks = self._times(unknowns)
        return Point(unknowns, np.concatenate((unknowns * self.denominator, slacks)))

    def cost(self, point: Point) -> mpz:
        """The objective at a point, on the scale of its values, times `price_denominator`."""
        return mpz((self.prices * point.values[self.priced]).sum())

    def cost_shares(self, point: Point, splitter: Splitter) -> np.ndarray:
        """The part of the objective that each `priced` value makes up."""
        return splitter.quotients(self.prices * point.values[self.priced], self.cost(point))

    def shown(self, point: Point) -> np.ndarray:
        """The values in the order in which the caller knows them."""
        return point.values

    def spare_bits(self, point: Point) -> int:
        """About how many low bits of the unknowns can change before a value or the cost is 0."""
        room = point.floats[1] - self._reach
        cost_reach = (split_floats(self.prices)[1] + self._reach[self.priced]).max()
        return int(min(room.min(), self.cost(point).bit_length() - cost_reach))

    @cached_property
    def _reach(self) -> np.ndarray:
        """The length in bits of the most a value moves when every unknown moves by 1."""
        own = np.full(self.matrix.shape[1], self.denominator.bit_length())
        row_sums = segment_sums(abs(self.matrix.data), self.matrix.indptr)
        return np.concatenate((own, split_floats(row_sums)[1]))

    @abstractmethod
    def projection(self, point: Point, splitter: Splitter) -> Projection:
        """Step 2 of the method at this point, with `splitter` solving the systems (9)."""
