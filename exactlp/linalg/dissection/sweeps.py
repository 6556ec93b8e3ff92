"""Solving with the recursive factorization: one sparse product for each level, up and down.

           [ I  -X_g^-1 W_g ] [ X_g^-1        0      ] [      I        0 ]
H_g^-1  =  [                ] [                      ] [                 ]
           [ 0       I      ] [   0     H_(g+1)^-1   ] [ -Y_g X_g^-1   I ]
"""

from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from exactlp.core.deadline import checkpoint
from exactlp.linalg.dissection.fronts import PADDING
from exactlp.linalg.dissection.recursion import ExactRing, Factors, RecursiveFactorization
from exactlp.linalg.rings import Operator, Triplets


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
        level_places: list[int],
        transpose: bool,
        dense_order: int = 0,
    ) -> None:
        ring, size = factorization.ring, level_places[-1]
        self._steps = []
        for level, (start, stop) in enumerate(pairwise(level_places)):
            checkpoint()
            factors = [part for part in factorization.factors if part.batch.level == level]
            factors = [_transposed(part) for part in factors] if transpose else factors
            self._steps.append(_step(ring, factors, start, stop, size))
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


def _transposed(factors: Factors) -> Factors:
    batch, pivot, inverse, lower, upper = factors
    return Factors(batch, pivot.mT, inverse.mT, upper.mT, lower.mT)


def _step(ring: ExactRing, factors: list[Factors], start: int, stop: int, size: int) -> _Step:
    """The operators [-Y X^-1, I] and [X^-1, -X^-1 W] of one level."""
    rest = np.arange(stop, size)
    forward = [(rest, rest, ring.convert(np.ones_like(rest)))]
    backward = []
    for batch, _, inverse, lower, upper in factors:
        forward.append(scatter(ring.reduce(-lower), batch.boundary, batch.own))
        both = np.concatenate((inverse, ring.reduce(-upper)), axis=2)
        backward.append(scatter(both, batch.own, np.hstack((batch.own, batch.boundary))))

    def operator(parts: list[Triplets], first_row: int, last_row: int) -> Operator:
        rows, columns, values = joined(parts)
        shape = (last_row - first_row, size - start)
        return ring.prepare_sparse(shape, (rows - first_row, columns - start, values))

    up = operator(forward, stop, size) if stop < size else None
    return _Step(start, stop, up, operator(backward, start, stop))


def scatter(blocks: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> Triplets:
    """The nonzero entries of a stack of blocks, whose lines stand at these places."""
    kept = (blocks != 0) & (rows != PADDING)[:, :, None] & (columns != PADDING)[:, None, :]
    members, row, column = np.nonzero(kept)
    return rows[members, row], columns[members, column], blocks[kept]


def joined(parts: Iterable[Triplets]) -> Triplets:
    """Several lists of entries as one."""
    rows, columns, values = map(np.concatenate, zip(*parts, strict=True))
    return rows, columns, values
