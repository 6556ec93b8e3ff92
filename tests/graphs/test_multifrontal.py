from itertools import product

import numpy as np
import pytest
import scipy.sparse
from scipy.sparse.csgraph import floyd_warshall

from exactlp.core.arrays.sparse import SparseIntegers
from exactlp.graphs.fronts import PADDING, lay_out
from exactlp.graphs.multifrontal import traverse
from exactlp.graphs.ordering import dissect


class ShortestPaths:
    """The semiring (min, +). The root's front ends as the distances between its vertices."""

    zero, one = np.inf, 0.0
    add_at = staticmethod(np.minimum.at)

    def eliminate(self, batch, fronts):
        size = batch.own.shape[1]
        for k in range(size):
            fronts = np.minimum(fronts, fronts[..., :, k, None] + fronts[..., None, k, :])
        self.last = batch, fronts
        return fronts[..., size:, size:]


@pytest.mark.parametrize("batched", [False, True])
def test_the_traversal_takes_a_semiring(batched):
    line = scipy.sparse.diags_array([1.0, 1.0], offsets=[-1, 1], shape=(12, 12))
    grid = scipy.sparse.kronsum(line, line).toarray().astype(np.int64)
    lengths = grid * np.random.default_rng(0).integers(1, 99, grid.shape)
    tree, domain = dissect(SparseIntegers.from_dense(lengths)).tree, ShortestPaths()
    ordered = lengths[np.ix_(tree.permutation, tree.permutation)]
    matrix = SparseIntegers.from_dense(ordered)
    traverse(lay_out(tree, matrix, batched), matrix.data.astype(float), domain)
    (batch, fronts), distances = domain.last, floyd_warshall(ordered)
    root = [(k, place) for k, place in enumerate(batch.own[0]) if place != PADDING]
    assert len(root) > 5
    assert all(
        fronts[0, i, j] == distances[u, v] for (i, u), (j, v) in product(root, root) if u != v
    )
