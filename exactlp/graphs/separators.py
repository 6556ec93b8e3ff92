"""Nested dissection from SciPy alone, for the platforms on which METIS has no wheel.

A separator is a set of vertices whose removal splits the graph; numbered last, it keeps the fill
of the parts apart (George 1973).
"""

import numpy as np

from exactlp.core.arrays.sparse import ScipyMatrix, SparseIntegers
from exactlp.core.process.deadline import checkpoint
from exactlp.core.types import BoolArray, IndexArray
from exactlp.graphs.tree import separator_tree

_LEAF = 3
_ROUNDS_PER_HALVING = 3  # A part that outlasts this is so dense that its order hardly matters.
_CLEARLY_BETTER = 1.5
_LEVEL_OPERATIONS = 10_000  # What one more level of the tree costs, in multiplications.


def order_without_metis(graph: SparseIntegers) -> IndexArray:
    """Dissection by levels, which suits meshes, unless minimum degree is clearly better."""

    def cost(order: IndexArray) -> float:
        tree = separator_tree(graph, order, 0)
        return tree.operations + _LEVEL_OPERATIONS * tree.depth

    by_levels, by_degree = _level_order(graph), _minimum_degree_order(graph)
    return by_degree if _CLEARLY_BETTER * cost(by_degree) < cost(by_levels) else by_levels


def _level_order(graph: SparseIntegers) -> IndexArray:
    """George and Liu's nested dissection: each separator is a level of a breadth-first search.

    One round splits all the parts at once.
    """
    from scipy.sparse.csgraph import connected_components

    edges, vertices = graph.to_scipy(np.ones(graph.nnz)), np.arange(graph.shape[0])
    leaves: list[IndexArray] = []
    separators: list[IndexArray] = []
    while len(vertices) and len(separators) < _ROUNDS_PER_HALVING * graph.shape[0].bit_length():
        checkpoint()
        _, parts = connected_components(edges, directed=False)
        is_leaf = np.bincount(parts)[parts] <= _LEAF
        is_cut = _separators(edges, parts) & ~is_leaf
        leaves.append(vertices[is_leaf])
        separators.append(vertices[is_cut])
        left = np.flatnonzero(~(is_leaf | is_cut))
        edges, vertices = edges[left][:, left], vertices[left]
    return np.concatenate([vertices, *leaves, *reversed(separators)])


def _separators(edges: ScipyMatrix, parts: IndexArray) -> BoolArray:
    """In each part, the level that is smallest beside what it splits off."""
    from scipy.sparse.csgraph import dijkstra

    sizes, degrees = np.bincount(parts), np.diff(edges.indptr)
    levels = np.zeros(len(parts), dtype=np.int64)
    for _ in range(3):  # Each search starts where the last ended, and so from the periphery.
        starts = np.lexsort((degrees, -levels, parts))[np.cumsum(sizes) - sizes]
        levels = dijkstra(edges, indices=starts, unweighted=True, min_only=True).astype(np.int64)
    # Only those of a level that have a neighbour in the next one are needed.
    tails, leads_on = np.repeat(np.arange(len(parts)), degrees), np.zeros(len(parts), dtype=bool)
    leads_on[tails[levels[edges.indices] > levels[tails]]] = True
    # A part has fewer levels than vertices, so its levels are numbered from its first vertex.
    slots, owners = (np.cumsum(sizes) - sizes)[parts] + levels, np.sort(parts)
    widths = np.bincount(slots[leads_on], minlength=len(parts))
    beyond = np.cumsum(sizes)[owners] - np.cumsum(np.bincount(slots, minlength=len(parts)))
    before = sizes[owners] - beyond - widths
    scores = np.where(widths > 0, widths / (before * beyond + 0.5), np.inf)
    best = np.lexsort((scores, owners))[np.cumsum(sizes) - sizes]
    return np.asarray(leads_on & (slots == best[parts]))


def _minimum_degree_order(graph: SparseIntegers) -> IndexArray:
    """SuperLU's multiple minimum degree, read from factors that keep nothing but a diagonal."""
    from scipy.sparse import diags_array
    from scipy.sparse.linalg import spilu

    matrix = graph.to_scipy(np.full(graph.nnz, 1e-9)) + diags_array(np.ones(graph.shape[0]))
    options = {"SymmetricMode": True}
    factors = spilu(
        matrix.tocsc(), 0.5, 1, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options=options
    )
    return np.argsort(factors.perm_c)
