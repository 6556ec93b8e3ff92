"""What is decided from the pattern: the order of the rows and columns, and the separator tree.

A zero on the diagonal makes a block singular unless the right neighbour is eliminated with it or
before it. Every such block costs a correction, so vertices are arranged to leave few.
"""

from typing import NamedTuple

import numpy as np

from exactlp.core.arrays.matching import UNMATCHED, match_rows
from exactlp.core.arrays.sparse import SparseIntegers
from exactlp.core.errors import InputError, SingularMatrixError
from exactlp.core.process.deadline import checkpoint
from exactlp.graphs.ordering import Ordering, dissect, graph_of
from exactlp.graphs.tree import SeparatorTree

# A long thin triangle is left to the separators, which need only log n levels for it.
_FEWEST_VERTICES, _LEAST_SHARE = 16, 0.02


class Analysis(NamedTuple):
    """`matrix` is H_0: the given matrix with its `rows` and `columns` in the order of `tree`."""

    matrix: SparseIntegers
    rows: np.ndarray
    columns: np.ndarray
    tree: SeparatorTree

    @property
    def level_places(self) -> list[int]:
        """The place at which each level starts, and last the order of the matrix."""
        return self.tree.starts[self.tree.level_starts].tolist()

    def couplings(self, level: int) -> np.ndarray:
        """The stored entries of the matrix that make up Y_g and W_g, if this level was peeled."""
        start, stop = self.level_places[level : level + 2]
        if stop > self.tree.peeled:
            return np.zeros(0, dtype=np.int64)
        first = np.minimum(self.matrix.row_indices, self.matrix.indices)
        return np.flatnonzero(
            self.tree.is_coupling(self.matrix) & (start <= first) & (first < stop)
        )


def analyse(matrix: SparseIntegers, ordering: Ordering | None = None) -> Analysis:
    """Arrange a square matrix, by the given ordering of its pattern or by a new one.

    Rows and columns move together if every zero of the diagonal can be paired with a neighbour,
    as in the blown-up system (2). Otherwise the rows first move to fill the diagonal.
    """
    order = matrix.shape[0]
    rows = np.arange(order)
    if ordering is not None:
        ordering = _covering(ordering, matrix)
    empty = np.ones(order, dtype=bool)
    empty[matrix.indices[matrix.row_indices == matrix.indices]] = False
    if empty.any():
        transversal = _transversal(matrix)
        if ordering is not None or UNMATCHED not in _partners(matrix, empty, rows):
            ordering = _paired(ordering or dissect(matrix), matrix, empty)
        else:
            rows = transversal
    tree = ordering.tree if ordering else _peel_and_dissect(matrix.take(rows))
    rows = rows[tree.permutation]
    return Analysis(matrix.take(rows, tree.permutation), rows, tree.permutation, tree)


def _covering(ordering: Ordering, matrix: SparseIntegers) -> Ordering:
    """The ordering, on a graph that has all the edges of the matrix."""
    if ordering.graph.shape != matrix.shape:
        raise InputError(
            f"the ordering has {len(ordering.permutation)} vertices, "
            f"but the matrix has the shape {matrix.shape}"
        )
    graph = graph_of(matrix)
    if _also_in(graph, ordering.graph).all():
        return ordering
    return Ordering(graph, ordering.permutation, ordering.root_size)


def _also_in(pattern: SparseIntegers, other: SparseIntegers) -> np.ndarray:
    """Which entries of a pattern stand where another of the same shape has one."""
    own, others = (side.row_indices * side.shape[1] + side.indices for side in (pattern, other))
    return np.isin(own, others, assume_unique=True)


def _transversal(matrix: SparseIntegers) -> np.ndarray:
    """An order of the rows that leaves no zero on the diagonal."""
    columns = match_rows(matrix)
    if UNMATCHED in columns:
        raise SingularMatrixError("the matrix is singular: every term of its determinant is zero")
    return np.argsort(columns)


def _partners(matrix: SparseIntegers, empty: np.ndarray, permutation: np.ndarray) -> np.ndarray:
    """For the vertices with an empty diagonal, in order: the place of a neighbour of its own.

    A partner has a diagonal entry, and the two are joined in both directions.
    """
    lacking, places = permutation[empty[permutation]], np.flatnonzero(~empty[permutation])
    out, back = (side.take(lacking, permutation[places]) for side in (matrix, matrix.T))
    mutual = _also_in(out, back)
    edges = out.row_indices[mutual], out.indices[mutual], out.data[mutual]
    matched = match_rows(SparseIntegers.from_triplets(out.shape, *edges))
    return np.append(places, UNMATCHED)[matched]


def _paired(ordering: Ordering, matrix: SparseIntegers, empty: np.ndarray) -> Ordering:
    """The ordering with each vertex that lacks a diagonal entry held back until its partner."""
    permutation = ordering.permutation
    lacking = np.flatnonzero(empty[permutation])
    ranks = 2 * np.arange(len(permutation))
    ranks[lacking] = np.maximum(ranks[lacking], 2 * _partners(matrix, empty, permutation) + 1)
    root_size = int(np.count_nonzero(ranks >= 2 * (len(ranks) - ordering.root_size)))
    return Ordering(ordering.graph, permutation[np.argsort(ranks)], root_size)


def _peel_and_dissect(matrix: SparseIntegers) -> SeparatorTree:
    """The tree of a matrix with no zero on its diagonal, whose triangular part comes first.

    On such a level X_g is diagonal and W_g or Y_g is zero, so H_(g+1) = Z_g: there is no fill,
    however the vertices are joined. Most of an LP basis goes this way.
    """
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
