"""The recursive factorization (6), written once for the rationals and for a prime modulus.

          [ X_g  W_g ]
    H_g = [          ],    H_(g+1) = Z_g - Y_g X_g^-1 W_g,
          [ Y_g  Z_g ]

where X_g is block diagonal, one block for each node of level g, and W_g is the transpose of Y_g
if H is symmetric. A singular block gets 1 added to as few entries as it takes (the variable
diagonals of Remark 3), so what is factorized is S = H + UV with `corrections` for U and V.
"""

from collections import Counter
from typing import NamedTuple

import numpy as np

from exactlp.core.process.deadline import checkpoint, report
from exactlp.core.types import Integer, Rational
from exactlp.linalg.dissection.fronts import PADDING, Batch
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
        self._zero, self._one = ring.convert(np.arange(2))
        self._values = ring.convert(data)
        self._parents = parents
        # The minor of S on all the nodes below each node; the last is on every node.
        self._minors = np.full(len(parents) + 1, self._one, dtype=self._values.dtype)
        self._updates: dict[int, np.ndarray] = {}
        self._readers = Counter(move.batch for batch in batches for move in batch.transfers)
        for number, batch in enumerate(batches):
            checkpoint()
            report("nested dissection", f"level {batch.level + 1} of {batches[-1].level + 1}")
            self._eliminate(number, batch)
        self.det: Integer | Rational = self._minors[-1]

    def _eliminate(self, number: int, batch: Batch) -> None:
        """Equation (6) on one batch of fronts."""
        ring, size = self.ring, batch.own.shape[1]
        fronts = self._assemble(batch)
        x, w = fronts[:, :size, :size].copy(), fronts[:, :size, size:]
        y, z = fronts[:, size:, :size], fronts[:, size:, size:]
        inverse = self._invert_with_variable_diagonals(batch, x)
        lower, upper = ring.multiply(y, inverse), ring.multiply(inverse, w)
        self._updates[number] = ring.subtract(z, ring.multiply(y, upper))
        self.factors.append(Factors(batch, x, inverse, lower, upper))

    def _assemble(self, batch: Batch) -> np.ndarray:
        """The matrix's own entries, plus what the levels below have subtracted from them."""
        order = batch.order
        fronts = np.full((len(batch.nodes), order, order), self._zero, dtype=self._values.dtype)
        flat = fronts.reshape(-1)
        flat[batch.slots] = self._values[batch.entries]
        members, lines = np.nonzero(batch.own == PADDING)
        fronts[members, lines, lines] = self._one
        for source, members, targets, lines in batch.transfers:
            checkpoint()
            rows = (targets[:, None] * order + lines) * order
            slots = rows[:, :, None] + lines[:, None, :]
            self.ring.add_at(flat, slots.ravel(), self._updates[source][members].ravel())
            self._readers[source] -= 1
            if not self._readers[source]:
                del self._updates[source]
        return self.ring.reduce(fronts)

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
