"""Solving with the recursive factorization: one sparse product for each level, up and down.

           [ I  -X_g^-1 W_g ] [ X_g^-1        0      ] [      I        0 ]
H_g^-1  =  [                ] [                      ] [                 ]
           [ 0       I      ] [   0     H_(g+1)^-1   ] [ -Y_g X_g^-1   I ]
"""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from exactlp.core.arrays.sparse import SparseIntegers
from exactlp.core.process.deadline import checkpoint
from exactlp.graphs.fronts import PADDING
from exactlp.linalg.dissection.analysis import Analysis
from exactlp.linalg.dissection.recursion import ExactRing, RecursiveFactorization
from exactlp.linalg.dissection.rings import Operator, Triplets


class _Step(NamedTuple):
    """Level g holds the places `start:stop`. Both operators take the places from `start` on."""

    start: int
    stop: int
    forward: Operator | None
    backward: Operator


class Sweeps:
    """Multiplication by S^-1, or by its transpose.

    The top levels, as far as they hold no more than `dense_order` places, are multiplied out into
    one dense H_g^-1: they are nearly dense anyway, and one call then replaces many.
    """

    def __init__(
        self,
        factorization: RecursiveFactorization,
        analysis: Analysis,
        transpose: bool,
        dense_order: int = 0,
    ) -> None:
        ring, size = factorization.ring, len(analysis.rows)
        self._steps = []
        for level, (start, stop) in enumerate(pairwise(analysis.level_places)):
            checkpoint()
            parts = _level_entries(factorization, analysis, level)
            self._steps.append(
                _step(ring, _transposed(*parts) if transpose else parts, start, stop, size)
            )
        top = [step for step in self._steps if size - step.start <= dense_order]
        if len(top) > 1:
            self._steps[-len(top) :] = [_multiplied_out(ring, top)]

    def __call__(self, b: np.ndarray) -> np.ndarray:
        """The product with an (n, k) array."""
        return _sweep(self._steps, b.copy())


def _sweep(steps: list[_Step], x: np.ndarray, offset: int = 0) -> np.ndarray:
    for start, stop, forward, _ in steps:
        if forward:
            x[stop - offset :] = forward(x[start - offset :])
    for start, stop, _, backward in reversed(steps):
        x[start - offset : stop - offset] = backward(x[start - offset :])
    return x


def _multiplied_out(ring: ExactRing, steps: list[_Step]) -> _Step:
    start, stop = steps[0].start, steps[-1].stop
    inverse = _sweep(steps, ring.convert(np.eye(stop - start, dtype=np.int64)), start)
    return _Step(start, stop, None, ring.prepare(inverse))


def _level_entries(
    factorization: RecursiveFactorization, analysis: Analysis, level: int
) -> tuple[Triplets, Triplets, Triplets]:
    """X^-1, Y X^-1 and X^-1 W of one level, at their places in H_0."""
    factors = [part for part in factorization.factors if part.batch.level == level]
    inverse = joined(block_entries(f.inverse, f.batch.own, f.batch.own) for f in factors)
    if len(couplings := analysis.couplings(level)):
        return inverse, *_over_diagonal(factorization.ring, analysis.matrix, couplings, inverse)
    lower = joined(block_entries(f.lower, f.batch.boundary, f.batch.own) for f in factors)
    upper = joined(block_entries(f.upper, f.batch.own, f.batch.boundary) for f in factors)
    return inverse, lower, upper


def _over_diagonal(
    ring: ExactRing, matrix: SparseIntegers, couplings: np.ndarray, inverse: Triplets
) -> tuple[Triplets, Triplets]:
    """Y X^-1 and X^-1 W of a peeled level, where X is diagonal."""
    rows, columns = matrix.row_indices[couplings], matrix.indices[couplings]
    places, _, reciprocals = inverse
    scales = reciprocals[np.searchsorted(places, np.minimum(rows, columns))]
    values = ring.reduce(ring.convert(matrix.data[couplings]) * scales)
    below, above = rows > columns, rows < columns
    return (rows[below], columns[below], values[below]), (
        rows[above],
        columns[above],
        values[above],
    )


def _transposed(inverse: Triplets, lower: Triplets, upper: Triplets) -> list[Triplets]:
    return [(columns, rows, values) for rows, columns, values in (inverse, upper, lower)]


def _step(ring: ExactRing, parts: Sequence[Triplets], start: int, stop: int, size: int) -> _Step:
    """The operators [-Y X^-1, I] and [X^-1, -X^-1 W] of one level."""

    def difference(plus: Triplets, minus: Triplets, first_row: int, last_row: int) -> Operator:
        rows, columns, values = joined([plus, (*minus[:2], ring.reduce(-minus[2]))])
        shape = (last_row - first_row, size - start)
        return ring.prepare_sparse(shape, (rows - first_row, columns - start, values))

    inverse, lower, upper = parts
    rest = np.arange(stop, size)
    identity = (rest, rest, ring.convert(np.ones_like(rest)))
    forward = difference(identity, lower, stop, size) if stop < size else None
    return _Step(start, stop, forward, difference(inverse, upper, start, stop))


def block_entries(blocks: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> Triplets:
    """The nonzero entries of a stack of blocks, whose lines stand at these places."""
    kept = (blocks != 0) & (rows != PADDING)[:, :, None] & (columns != PADDING)[:, None, :]
    members, row, column = np.nonzero(kept)
    return rows[members, row], columns[members, column], blocks[kept]


def joined(parts: Iterable[Triplets]) -> Triplets:
    """Several lists of entries as one."""
    rows, columns, values = map(np.concatenate, zip(*parts, strict=True))
    return rows, columns, values
