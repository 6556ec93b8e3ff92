"""The triangular part of a nonsymmetric matrix, taken off as the first levels.

On such a level X_g is diagonal and W_g or Y_g is zero, so H_(g+1) = Z_g: there is no fill, however
the vertices are joined. Most of an LP basis goes this way.
"""

import numpy as np

from exactlp.core.deadline import checkpoint
from exactlp.core.sparse import SparseIntegers
from exactlp.linalg.dissection.ordering import dissect
from exactlp.linalg.dissection.tree import SeparatorTree

# A long thin triangle is left to the separators, which need only log n levels for it.
_FEWEST_VERTICES, _LEAST_SHARE = 16, 0.02


def peel_and_dissect(matrix: SparseIntegers) -> SeparatorTree:
    """The tree of a matrix that has no zero on its diagonal."""
    levels, kernel = _triangular_levels(matrix)
    if not levels:
        return dissect(matrix).tree
    tree = dissect(matrix.take(kernel, kernel)).tree
    ends = np.cumsum([0, *map(len, levels)])
    peeled = int(ends[-1])
    return SeparatorTree(
        permutation=np.concatenate((*levels, kernel[tree.permutation])),
        starts=np.concatenate((np.arange(peeled), tree.starts + peeled)),
        level_starts=np.concatenate((ends[:-1], tree.level_starts + peeled)),
        parents=np.append(
            np.full(peeled, -1), np.where(tree.parents < 0, -1, tree.parents + peeled)
        ),
        boundaries=[kernel[:0]] * peeled + [places + peeled for places in tree.boundaries],
        peeled=peeled,
    )


def _triangular_levels(matrix: SparseIntegers) -> tuple[list[np.ndarray], np.ndarray]:
    """Sets of vertices alone in what is left of their rows, or of their columns; and the rest."""
    order = matrix.shape[0]
    edges = np.array([matrix.row_indices, matrix.indices])
    edges = edges[:, edges[0] != edges[1]]
    levels: list[np.ndarray] = []
    left = np.ones(order, dtype=bool)
    while True:
        checkpoint()
        in_row, in_column = (np.bincount(ends, minlength=order) > 0 for ends in edges)
        level = max(in_column & ~in_row, in_row & ~in_column, key=np.count_nonzero)
        if level.sum() < max(_FEWEST_VERTICES, _LEAST_SHARE * (in_row | in_column).sum()):
            return levels, np.flatnonzero(left)
        levels.append(np.flatnonzero(level))
        left &= ~level
        edges = edges[:, left[edges].all(axis=0)]
