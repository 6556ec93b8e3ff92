"""The closure A* = I + A + A^2 + ... of a sparse matrix over a semiring whose sum is the minimum.

With (min, +) for (+, *), the entry (u, v) of A* is the length of a shortest path; with (min, max)
it is the least bottleneck. It plays the part of (I - A)^-1, and so has the factorization (6):

    A = [ X  W ]        A* = [ I  X* W ] [ X*        0        ] [ I     0 ]
        [ Y  Z ],            [ 0   I   ] [ 0   (Z + Y X* W)*  ] [ Y X*  I ].

The rows of A* that are wanted take one sweep up the separator tree and one down. (Carré, "An
algebra for network routing problems", 1971; Pan and Reif, "Fast and efficient solution of path
algebra problems", 1989.)

Entries are integers in doubles, where no sum can round, or else Python's integers or fractions.
"""

from typing import NamedTuple

import numpy as np

from exactlp.core.arrays.sparse import SparseIntegers
from exactlp.core.limits import require_size
from exactlp.core.process.deadline import checkpoint, report, slices
from exactlp.core.types import IndexArray
from exactlp.graphs.fronts import PADDING, Batch, lay_out
from exactlp.graphs.multifrontal import traverse
from exactlp.graphs.ordering import dissect

_ENTRIES_AT_ONCE = 1 << 19  # Of the rows that are swept together, which should stay in the cache.


class Semiring(NamedTuple):
    """The product along a path, and the value of the empty path. No path has the value inf."""

    times: np.ufunc
    one: float


MIN_PLUS, MIN_MAX = Semiring(np.add, 0), Semiring(np.maximum, -np.inf)


class Network(NamedTuple):
    """A directed graph on `order` vertices, with at most one arc from a tail to a head."""

    order: int
    tails: IndexArray
    heads: IndexArray
    weights: np.ndarray

    def within(self, kept: IndexArray) -> "Network":
        """The graph on these vertices, which are numbered in this order."""
        numbers = np.full(self.order, -1)
        numbers[kept] = np.arange(len(kept))
        tails, heads = numbers[self.tails], numbers[self.heads]
        stays = (tails >= 0) & (heads >= 0)
        return Network(len(kept), tails[stays], heads[stays], self.weights[stays])

    def pattern(self) -> SparseIntegers:
        """The matrix whose entries number the arcs, from 1."""
        numbers = np.arange(1, len(self.tails) + 1)
        return SparseIntegers.from_triplets((self.order,) * 2, self.tails, self.heads, numbers)


class NegativeCycle(Exception):
    """A cycle of negative length passes the last of the `vertices`, and none lies in the others."""

    def __init__(self, vertices: IndexArray) -> None:
        self.vertices = vertices


class _Factors(NamedTuple):
    """For each front of a batch: the places of its lines, and X*, X* W and Y X*."""

    own: IndexArray
    boundary: IndexArray
    closure: np.ndarray
    upper: np.ndarray
    lower: np.ndarray


class Closure:
    """The factors of A*. It is the `Domain` of its own traversal. May raise NegativeCycle."""

    zero = np.inf

    def __init__(self, network: Network, semiring: Semiring) -> None:
        self._times, self.one = semiring
        self._dtype = network.weights.dtype
        tree = dissect(network.pattern()).tree
        own, boundary = tree.front_shapes
        require_size(64 * int(own @ (own + 2 * boundary)), "the factors of this graph")
        self._vertices, self._places = tree.permutation, np.argsort(tree.permutation)
        ordered = network.within(tree.permutation)
        pattern = ordered.pattern()
        self._factors: list[_Factors] = []
        traverse(lay_out(tree, pattern, batched=True), ordered.weights[pattern.data - 1], self)

    def add_at(self, totals: np.ndarray, places: IndexArray, terms: np.ndarray) -> None:
        """Keep the least of each total and its terms."""
        np.minimum.at(totals, places, terms)

    def eliminate(self, batch: Batch, fronts: np.ndarray) -> np.ndarray:
        """Floyd and Warshall's steps through the own vertices, which leave all four blocks."""
        size = batch.own.shape[1]
        for line in range(size):
            checkpoint()
            if (is_negative := fronts[:, line, line] < self.one).any():
                places = [factors.own[factors.own != PADDING] for factors in self._factors]
                places.append(batch.own[is_negative.argmax(), : line + 1])
                raise NegativeCycle(self._vertices[np.concatenate(places)])
            fronts[:, line, line] = self.one
            through = self._times(fronts[:, :, line, None], fronts[:, None, line])
            np.minimum(fronts, through, out=fronts)
        blocks = fronts[:, :size, :size], fronts[:, :size, size:], fronts[:, size:, :size]
        self._factors.append(_Factors(batch.own, batch.boundary, *map(np.array, blocks)))
        return fronts[:, size:, size:]

    def rows(self, sources: IndexArray) -> np.ndarray:
        """These rows of A*."""
        order, places = len(self._places), self._places[sources]
        rows = np.empty((len(sources), order), self._dtype)
        ranking = np.argsort(places)  # Sources of one node share their way up the tree.
        for part in slices(len(sources), 1 + _ENTRIES_AT_ONCE // (order + 1)):
            report("paths", f"{part.start} of {len(sources)} sources")
            rows[ranking[part]] = self._sweep(places[ranking[part]])[self._places].T
        return rows

    def _sweep(self, sources: IndexArray) -> np.ndarray:
        """A column for each source. A last line, where no path leads, takes the padding."""
        x = np.full((len(self._places) + 1, len(sources)), np.inf, self._dtype)
        x[sources, np.arange(len(sources))] = self.one
        for own, boundary, closure, upper, _ in self._factors:
            # Only the ancestors of a source have anything to pass on.
            reached = np.flatnonzero((x[own] < np.inf).any(axis=(1, 2)))
            if len(reached):
                start = x[own[reached]]
                x[own[reached]] = self._product(start, closure[reached])
                passed = self._product(start, upper[reached])
                for places, values in zip(boundary[reached], passed, strict=True):
                    x[places] = np.minimum(x[places], values)
        for own, boundary, _, _, lower in reversed(self._factors):
            x[own] = self._product(x[boundary], lower, x[own])
        return x

    def _product(
        self, columns: np.ndarray, blocks: np.ndarray, total: np.ndarray | None = None
    ) -> np.ndarray:
        """For each front, `total` plus the block's transpose times its columns."""
        if total is None:
            total = np.full((len(blocks), blocks.shape[2], columns.shape[2]), np.inf, self._dtype)
        term = np.empty_like(total)
        for line in range(blocks.shape[1]):
            checkpoint()
            self._times(blocks[:, line, :, None], columns[:, None, line], out=term)
            np.minimum(total, term, out=total)
        return total
