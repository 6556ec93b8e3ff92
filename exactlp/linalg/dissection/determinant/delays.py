"""Delayed pivots: a separator tree rearranged so that no pivot block is singular.

One elimination modulo a prime finds, in each block, a regular principal part. The other vertices
move up to the parent. What is regular modulo one prime is so modulo nearly all.
"""

from dataclasses import replace

import numpy as np

from exactlp.core.process.deadline import checkpoint
from exactlp.core.types import IndexArray, IntegerArray
from exactlp.linalg.dissection.analysis import Analysis
from exactlp.modular.dense import ModularLU
from exactlp.modular.products import multiply_modulo
from exactlp.modular.residues import residues


def with_regular_blocks(analysis: Analysis, prime: int) -> Analysis:
    """The analysis with delays: only a root's block can then be singular modulo the prime."""
    matrix, tree = analysis.matrix, analysis.tree
    owners = np.repeat(np.arange(len(tree.parents)), np.diff(tree.starts))
    entries = np.flatnonzero(~tree.is_coupling(matrix))
    homes = owners[np.minimum(matrix.row_indices, matrix.indices)[entries]]
    entries = entries[np.argsort(homes, kind="stable")]
    own_entries = np.split(entries, np.cumsum(np.bincount(homes, minlength=len(tree.parents))))
    values, boundaries = residues(matrix.data, prime), list(tree.boundaries)
    updates: dict[int, list[tuple[IndexArray, IntegerArray]]] = {}
    for node, parent in enumerate(tree.parents.tolist()):
        checkpoint()
        received, boundary, own = updates.pop(node, []), boundaries[node], own_entries[node]
        if parent < 0:
            continue
        places = [np.arange(*tree.starts[node : node + 2]), boundary]
        lines = np.unique(np.concatenate([*places, *(lines for lines, _ in received)]))
        front = np.zeros((len(lines), len(lines)), dtype=np.int64)
        rows, columns = np.searchsorted(lines, [matrix.row_indices[own], matrix.indices[own]])
        front[rows, columns] = values[own]
        for places_below, update in received:
            spots = np.searchsorted(lines, places_below)
            front[spots[:, None], spots] += update
        size = len(lines) - len(boundary)
        left, update = _eliminate_regular_part(residues(front, prime), size, prime)
        owners[lines[left[left < size]]] = parent
        boundaries[node] = lines[left]
        updates.setdefault(parent, []).append((lines[left], update))
    order = np.argsort(owners, kind="stable")
    new_places = np.argsort(order)
    tree = replace(
        tree,
        permutation=tree.permutation[order],
        starts=np.searchsorted(owners[order], np.arange(len(tree.parents) + 1)),
        boundaries=[np.sort(new_places[places]) for places in boundaries],
    )
    return Analysis(matrix.take(order, order), analysis.rows[order], analysis.columns[order], tree)


def _eliminate_regular_part(
    front: IntegerArray, size: int, prime: int
) -> tuple[IndexArray, IntegerArray]:
    """The lines that are left, and the Schur complement on them. Pivots are in the first `size`."""
    kept = np.arange(size)
    while not (factors := ModularLU(front[kept[:, None], kept], prime)).invertible:
        kept = kept[factors.columns]  # For a symmetric block, this once is enough.
    left = np.delete(np.arange(len(front)), kept)
    upper, below = factors.solve(front[kept[:, None], left]), front[left]
    return left, below[:, left] - multiply_modulo(below[:, kept], upper, prime)
