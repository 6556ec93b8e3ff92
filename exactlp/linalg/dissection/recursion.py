"""The recursive factorization (6), written once for the rationals and for a prime modulus.

          [ X_g  W_g ]
    H_g = [          ],    H_(g+1) = Z_g - Y_g X_g^-1 W_g,
          [ Y_g  Z_g ]

where X_g is block diagonal, one block for each node of level g, and W_g is the transpose of Y_g
if H is symmetric. A singular block gets 1 added to as few entries as it takes (the variable
diagonals of Remark 3), so what is factorized is S = H + UV with `corrections` for U and V.
"""

from typing import NamedTuple

import numpy as np

from exactlp.core.process.deadline import report
from exactlp.core.types import IndexArray, Integer, Rational
from exactlp.graphs.fronts import Batch
from exactlp.graphs.multifrontal import traverse
from exactlp.linalg.dissection.rings import ModularRing, RationalRing

ExactRing = ModularRing | RationalRing


class Factors(NamedTuple):
    """For each front of a batch: X, X^-1, Y X^-1 and X^-1 W."""

    batch: Batch
    pivot: np.ndarray
    inverse: np.ndarray
    lower: np.ndarray
    upper: np.ndarray


class RecursiveFactorization:
    """The factors of S, its determinant `det`, and the (row, column) places of the corrections."""

    def __init__(
        self, ring: ExactRing, batches: list[Batch], parents: np.ndarray, data: np.ndarray
    ) -> None:
        self.ring = ring
        self.factors: list[Factors] = []
        self.corrections: list[tuple[int, int]] = []
        self.zero, self.one = elements = ring.convert(np.arange(2))
        self._parents, self._levels = parents, batches[-1].level + 1 if batches else 0
        # The minor of S on all the nodes below each node; the last is on every node.
        self._minors = np.full(len(parents) + 1, self.one, dtype=elements.dtype)
        traverse(batches, ring.convert(data), self)
        self.det: Integer | Rational = self._minors[-1]

    def add_at(self, totals: np.ndarray, places: IndexArray, terms: np.ndarray) -> None:
        """`Domain.add_at`."""
        self.ring.add_at(totals, places, terms)

    def eliminate(self, batch: Batch, fronts: np.ndarray) -> np.ndarray:
        """Equation (6) on one batch of fronts."""
        report("nested dissection", f"level {batch.level + 1} of {self._levels}")
        ring, size = self.ring, batch.own.shape[1]
        fronts = ring.reduce(fronts)
        x, w = fronts[:, :size, :size].copy(), fronts[:, :size, size:]
        y, z = fronts[:, size:, :size], fronts[:, size:, size:]
        inverse = self._invert_with_variable_diagonals(batch, x)
        lower, upper = ring.multiply(y, inverse), ring.multiply(inverse, w)
        self.factors.append(Factors(batch, x, inverse, lower, upper))
        return ring.subtract(z, ring.multiply(y, upper))

    def _invert_with_variable_diagonals(self, batch: Batch, blocks: np.ndarray) -> np.ndarray:
        """The inverses of the blocks, which are corrected in place where they are singular."""
        ring = self.ring
        # By Sylvester's identity, these clear the denominators of all minors of the blocks.
        below = self._minors[batch.nodes]
        inverses, determinants = ring.invert(blocks, below)
        singular = np.flatnonzero(determinants == 0)
        for member in singular:
            rows, columns = ring.dependent_lines(blocks[member])
            blocks[member, rows, columns] = ring.reduce(blocks[member, rows, columns] + 1)
            places = batch.own[member]
            self.corrections += zip(places[rows].tolist(), places[columns].tolist(), strict=True)
        if len(singular):
            corrected = ring.invert(blocks[singular], below[singular])
            inverses[singular], determinants[singular] = corrected
        minors = ring.reduce(below * determinants)
        for parent, minor in zip(self._parents[batch.nodes].tolist(), minors, strict=True):
            self._minors[parent] = ring.reduce(self._minors[parent] * minor)
        return inverses
