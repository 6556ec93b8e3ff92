"""The double description method (Motzkin, Raiffa, Thompson and Thrall 1953), on arrays.

The rows cut a simplicial cone one at a time. A row a keeps the rays with a r >= 0, and each
adjacent pair with a p > 0 > a n gives the new ray

    (a p) n - (a n) p.

Degeneracy costs little, but the cones on the way may have far more rays than the last. So a run
is a sequence of steps, which a chooser can leave.
"""

import numpy as np

from exactlp.core.arrays.products import product
from exactlp.core.process.deadline import checkpoint, report
from exactlp.core.types import IntegerArray
from exactlp.polyhedra.enumeration.adjacency import WORD, adjacent_pairs, packed
from exactlp.polyhedra.enumeration.cone import (
    Cone,
    as_array,
    cross_difference,
    primitive_rows,
    require_rays_fit,
    stored_bits,
)
from exactlp.polyhedra.signs import Signs

_SCREENED_ROWS, _SCREENED_PAIRS = 512, 2**22


class DoubleDescription:
    """The extreme `rays` of the cone of the rows so far, and the `tight` rows of each."""

    def __init__(self, cone: Cone) -> None:
        self.dimension = self._cuts = len(cone.rays)
        self.pending = as_array(cone.rows[self.dimension :], cone.width)
        self._screened = 0  # So many of the pending rows were seen to cut, when last looked at.
        self.rays = as_array(cone.rays, cone.width)
        self.tight = packed(~np.eye(self.dimension, dtype=bool))

    def step(self) -> None:
        """Cut by the next row."""
        checkpoint()
        values = product(self.rays, self.pending[0])
        self.pending, self._screened = self.pending[1:], self._screened - 1
        if (values < 0).any():  # A row that cuts nothing off is not needed to tell adjacency.
            self._cut(values)
            report("double description", f"{len(self.rays)} rays, {len(self.pending)} rows to go")
        elif self._screened <= 0:
            self._screen()

    def _screen(self) -> None:
        """Where one row cuts nothing off, many do. Drop those among the next rows at once."""
        block = self.pending[: min(_SCREENED_ROWS, 1 + _SCREENED_PAIRS // (1 + len(self.rays)))]
        cutting = block[(Signs(block).at(self.rays) < 0).any(axis=0)]
        self.pending, self._screened = self.pending[len(block) - len(cutting) :], len(cutting)
        self.pending[: len(cutting)] = cutting

    def _cut(self, values: IntegerArray) -> None:
        rays, tight, stays = self.rays, self.tight, values >= 0
        new_rays, new_tight = [rays[stays]], [tight[stays]]
        count = len(new_rays[0])
        for n, p in adjacent_pairs(tight, ~stays, values > 0, self.dimension):
            if len(n):
                count += len(n)
                require_rays_fit(count, stored_bits(new_rays[-1]) + 64 * tight.shape[1])
                crossings = cross_difference(values[p, None], rays[n], values[n, None], rays[p])
                new_rays.append(primitive_rows(crossings))
                new_tight.append(tight[n] & tight[p])
        self.rays, self.tight = np.concatenate(new_rays), np.concatenate(new_tight)
        word, bit = divmod(self._cuts, 64)
        if word == tight.shape[1]:
            self.tight = np.hstack((self.tight, np.zeros((count, 1), WORD)))
        is_on_row = np.ones(count, WORD)
        is_on_row[: len(new_rays[0])] = values[stays] == 0
        self.tight[:, word] |= is_on_row << np.uint64(bit)
        self._cuts += 1
