"""The nested dissection ordering: each separator after its parts, by METIS if it is installed.

An ordering depends on the pattern alone, so one serves every matrix with that pattern.
(George 1973; Karypis and Kumar 1998.)
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from exactlp.core.arrays.sparse import SparseIntegers, row_starts
from exactlp.core.errors import InputError
from exactlp.graphs.metis import metis_order
from exactlp.graphs.separators import order_without_metis
from exactlp.graphs.tree import SeparatorTree, separator_tree

_HUB_FACTOR = 10


@dataclass(frozen=True, eq=False)
class Ordering:
    """An order of elimination for the vertices of a graph.

    `permutation[k]` is the vertex that comes k-th, so the ordered matrix is
    `A[permutation][:, permutation]`. Its last `root_size` vertices share the root separator.
    """

    graph: SparseIntegers
    permutation: np.ndarray
    root_size: int = 0

    @cached_property
    def tree(self) -> SeparatorTree:
        """The separators, level by level. Worked out when first read."""
        return separator_tree(self.graph, self.permutation, self.root_size)


def dissect(pattern: SparseIntegers, last: Iterable[int] = ()) -> Ordering:
    """Order the graph of a square matrix, whose edges are taken in both directions.

    The vertices `last` go into the root separator, and so does any that is joined to so many
    others that no small separator could leave it out.
    """
    order = pattern.shape[0]
    if pattern.shape != (order, order):
        raise InputError(f"only a square matrix can be dissected, not one of shape {pattern.shape}")
    graph = graph_of(pattern)
    in_root = np.diff(graph.indptr) > _HUB_FACTOR * np.sqrt(order)
    in_root[np.fromiter(last, dtype=np.int64)] = True
    root, rest = np.flatnonzero(in_root), np.flatnonzero(~in_root)
    inner = graph.take(rest, rest) if len(root) else graph
    return Ordering(graph, np.concatenate((rest[_order(inner)], root)), len(root))


def _order(graph: SparseIntegers) -> np.ndarray:
    if graph.nnz == 0:
        return np.arange(graph.shape[0])
    try:
        return metis_order(graph)
    except ImportError:
        return order_without_metis(graph)


def graph_of(pattern: SparseIntegers) -> SparseIntegers:
    """The undirected graph without loops of a square matrix (the paper's Definition 2)."""
    order = pattern.shape[0]
    edges = pattern.row_indices != pattern.indices
    tails, heads = pattern.row_indices[edges], pattern.indices[edges].astype(np.int64)
    keys = np.sort(np.concatenate((tails * order + heads, heads * order + tails)))
    tails, heads = np.divmod(keys[np.diff(keys, prepend=-1) > 0], max(order, 1))
    return SparseIntegers(pattern.shape, row_starts(tails, order), heads, np.ones_like(heads))
