"""A largest matching of rows to columns, from a maximum flow.

SciPy's `maximum_bipartite_matching` takes exponential time on some banded patterns.
"""

import numpy as np

from exactlp.core.arrays.sparse import SparseIntegers

UNMATCHED = -1


def match_rows(pattern: SparseIntegers) -> np.ndarray:
    """For each row a column of its own with an entry there, or UNMATCHED.

    Earlier columns are tried first.
    """
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import maximum_flow

    height, width = pattern.shape
    source, sink = height + width, height + width + 1
    degrees = np.concatenate(([0], np.diff(pattern.indptr), np.ones(width, int), [height, 0]))
    heads = np.concatenate((height + pattern.indices, np.full(width, sink), np.arange(height)))
    edges = (np.ones(len(heads), np.int32), heads.astype(np.int32), degrees.cumsum(dtype=np.int32))
    network = csr_array(edges, shape=(sink + 1, sink + 1))
    flow = maximum_flow(network, source, sink, method="dinic").flow
    used = np.flatnonzero(flow.data[: flow.indptr[height]] > 0)
    columns = np.full(height, UNMATCHED, dtype=np.int64)
    columns[np.searchsorted(flow.indptr, used, "right") - 1] = flow.indices[used] - height
    return columns
