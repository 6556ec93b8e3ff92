"""The layout of the factorization (6): which dense fronts there are, and what goes where.

A node's *front* is the dense part of H_g on the node's own places, then its boundary. Fronts of
one level and similar size form a batch, padded to one shape, for one call of BLAS. The layout
depends on the pattern alone.
"""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from exactlp.core.arrays.sparse import SparseIntegers
from exactlp.core.process.deadline import checkpoint
from exactlp.graphs.tree import SeparatorTree

PADDING = -1
_SIZES_PER_OCTAVE = 2
_LARGEST_PADDED = 128


class Transfer(NamedTuple):
    """Updates of fronts `sources` of batch `batch` are added to fronts `targets`, at `lines`."""

    batch: int
    sources: np.ndarray
    targets: np.ndarray
    lines: np.ndarray


@dataclass(eq=False)
class Batch:
    """Fronts of one level. Row k of `own` and `boundary` lists the places of node `nodes[k]`.

    The matrix's stored entries `entries` go to the positions `slots` of the flattened fronts.
    """

    level: int
    nodes: np.ndarray
    own: np.ndarray
    boundary: np.ndarray
    entries: np.ndarray = field(init=False)
    slots: np.ndarray = field(init=False)
    transfers: list[Transfer] = field(default_factory=list)

    @property
    def order(self) -> int:
        """The order of each padded front."""
        return self.own.shape[1] + self.boundary.shape[1]


def lay_out(tree: SeparatorTree, pattern: SparseIntegers, batched: bool) -> list[Batch]:
    """The batches, lowest level first, for a pattern that is in the tree's order.

    Unless `batched`, every front stands alone and none is padded.
    """
    batches = [
        _batch(tree, level, nodes)
        for level in range(tree.depth)
        for nodes in _group_by_size(tree, level, batched)
    ]
    if batches:
        index = _FrontIndex(tree, batches)
        _place_entries(batches, index, pattern, np.flatnonzero(~tree.is_coupling(pattern)))
        _route_updates(batches, index, tree.parents)
    return batches


def _group_by_size(tree: SeparatorTree, level: int, batched: bool) -> list[np.ndarray]:
    nodes = np.arange(*tree.level_starts[level : level + 2])
    if not batched:
        return list(nodes[:, None])
    own = tree.starts[nodes + 1] - tree.starts[nodes]
    boundary = np.array([len(tree.boundaries[node]) for node in nodes.tolist()])
    classes = np.ceil(_SIZES_PER_OCTAVE * np.log2([np.maximum(own, 1), boundary + 1])).astype(
        np.int64
    )
    alone = np.where(own + boundary > _LARGEST_PADDED, own + boundary, 0)
    _, labels = np.unique([*classes, alone], axis=1, return_inverse=True)
    return [nodes[members] for members in _groups(labels.ravel()).values()]


def _groups(labels: np.ndarray) -> dict[int, np.ndarray]:
    """The positions at which each label stands."""
    order = np.argsort(labels, kind="stable")
    values, firsts = np.unique(labels[order], return_index=True)
    return dict(zip(values.tolist(), np.split(order, firsts)[1:], strict=True))


def _batch(tree: SeparatorTree, level: int, nodes: np.ndarray) -> Batch:
    checkpoint()
    firsts, stops = tree.starts[nodes, None], tree.starts[nodes + 1, None]
    own = firsts + np.arange((stops - firsts).max())
    boundaries = [tree.boundaries[node] for node in nodes.tolist()]
    sizes = np.array([len(places) for places in boundaries])
    boundary = np.full((len(nodes), sizes.max()), PADDING)
    boundary[np.arange(sizes.max()) < sizes[:, None]] = np.concatenate(boundaries)
    return Batch(level, nodes, np.where(own < stops, own, PADDING), boundary)


class _FrontIndex:
    """Finds the batch of a node, its position there, and the line of a place in its front."""

    def __init__(self, tree: SeparatorTree, batches: list[Batch]) -> None:
        self._size = len(tree.permutation)
        self.node_of_place = np.repeat(np.arange(len(tree.parents)), np.diff(tree.starts))
        self.batch, self.position = np.empty((2, len(tree.parents)), dtype=np.int64)
        keys, lines = [], []
        for number, batch in enumerate(batches):
            self.batch[batch.nodes] = number
            self.position[batch.nodes] = np.arange(len(batch.nodes))
            places = np.concatenate((batch.own, batch.boundary), axis=1)
            members, line = np.nonzero(places != PADDING)
            keys.append(batch.nodes[members] * self._size + places[members, line])
            lines.append(line)
        order = np.argsort(np.concatenate(keys))
        self._keys, self._lines = np.concatenate(keys)[order], np.concatenate(lines)[order]

    def line(self, nodes: np.ndarray, places: np.ndarray) -> np.ndarray:
        """Padding gets some valid line, which is harmless since it carries only zeros."""
        keys = nodes * self._size + np.maximum(places, 0)
        return self._lines[np.searchsorted(self._keys, keys)]


def _place_entries(
    batches: list[Batch], index: _FrontIndex, pattern: SparseIntegers, entries: np.ndarray
) -> None:
    """An entry belongs to the front of its row or its column, whichever is eliminated first."""
    rows, columns = pattern.row_indices[entries], pattern.indices[entries]
    nodes = index.node_of_place[np.minimum(rows, columns)]
    rows, columns = index.line(nodes, rows), index.line(nodes, columns)
    by_batch = defaultdict(lambda: np.zeros(0, dtype=np.int64), _groups(index.batch[nodes]))
    for number, batch in enumerate(batches):
        chosen = by_batch[number]
        batch.entries = entries[chosen]
        lines = index.position[nodes[chosen]] * batch.order + rows[chosen]
        batch.slots = lines * batch.order + columns[chosen]


def _route_updates(batches: list[Batch], index: _FrontIndex, all_parents: np.ndarray) -> None:
    for number, batch in enumerate(batches):
        checkpoint()
        if batch.boundary.size == 0:
            continue
        parents = all_parents[batch.nodes]
        lines = index.line(parents[:, None], batch.boundary)
        for target, sources in _groups(index.batch[parents]).items():
            transfer = Transfer(number, sources, index.position[parents[sources]], lines[sources])
            batches[target].transfers.append(transfer)
