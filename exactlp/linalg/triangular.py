"""The block triangular form of a square sparse matrix, from its pattern alone."""

from typing import Any, NamedTuple

import numpy as np

from exactlp.core.errors import SingularMatrixError
from exactlp.core.sparse import SparseIntegers

_PEELED_ORDER = 400  # Up to here peeling in Python comes first, and often spares SciPy altogether.
_UNSPLIT_ORDER = 60


class TriangularForm(NamedTuple):
    """`A[rows][:, columns]` is block lower triangular, and its blocks begin at `starts`."""

    rows: list[int]
    columns: list[int]
    starts: list[int]


def block_triangular_form(matrix: SparseIntegers) -> TriangularForm:
    """The form of the matrix. Raises SingularMatrixError if the pattern shows it singular."""
    order = matrix.shape[0]
    if order > _PEELED_ORDER:
        return _strong_components(matrix)
    rows_left, columns_left = [True] * order, [True] * order
    first_rows, first_columns = _peel(matrix, matrix.T, rows_left, columns_left)
    last_columns, last_rows = _peel(matrix.T, matrix, columns_left, rows_left)
    rows, columns = np.flatnonzero(rows_left), np.flatnonzero(columns_left)
    starts = [0] if len(rows) else []
    if len(rows) > _UNSPLIT_ORDER:
        kernel = _strong_components(matrix.take(rows, columns))
        rows, columns, starts = rows[kernel.rows], columns[kernel.columns], kernel.starts[:-1]
    peeled = len(first_rows)
    return TriangularForm(
        first_rows + rows.tolist() + last_rows[::-1],
        first_columns + columns.tolist() + last_columns[::-1],
        [*range(peeled), *(peeled + at for at in starts), *range(peeled + len(rows), order + 1)],
    )


def _peel(
    matrix: SparseIntegers,
    transpose: SparseIntegers,
    rows_left: list[bool],
    columns_left: list[bool],
) -> tuple[list[int], list[int]]:
    """Strike out rows with one entry left, and their columns, until there are none."""
    present = np.array(columns_left, dtype=bool)[matrix.indices]
    owners, order = matrix.row_indices[present], len(rows_left)
    counts = np.bincount(owners, minlength=order).tolist()
    # Once a row has one entry left, the sum of its column numbers names it.
    sums = np.bincount(owners, matrix.indices[present], order).astype(np.int64).tolist()
    starts, holders = transpose.indptr.tolist(), transpose.indices.tolist()
    rows = [row for row in range(order) if counts[row] <= 1 and rows_left[row]]
    columns = []
    for row in rows:
        if counts[row] == 0:
            raise _singular()
        column = sums[row]
        columns.append(column)
        rows_left[row] = columns_left[column] = False
        for other in holders[starts[column] : starts[column + 1]]:
            counts[other] -= 1
            sums[other] -= column
            if counts[other] == 1 and rows_left[other]:
                rows.append(other)
    return rows, columns


def _strong_components(matrix: SparseIntegers) -> TriangularForm:
    from scipy.sparse.csgraph import connected_components

    # A full diagonal is kept, and with it any symmetry.
    row_of_column = np.arange(matrix.shape[0]) if matrix.has_full_diagonal else _matching(matrix)
    needed = row_of_column[matrix.indices]
    graph = _graph(np.diff(matrix.indptr), needed, float)
    _, labels = connected_components(graph, connection="strong")
    # SciPy numbers a component after those that it reaches, but does not promise to.
    if np.any(labels[needed] > labels[matrix.row_indices]):
        labels[:] = 0
    rows = np.argsort(labels, kind="stable")
    columns = np.argsort(row_of_column)[rows]
    starts = [0, *np.cumsum(np.bincount(labels)).tolist()]
    return TriangularForm(rows.tolist(), columns.tolist(), starts)


def _matching(matrix: SparseIntegers) -> np.ndarray:
    """For each column a row of its own with an entry there, from a maximum flow.

    SciPy's `maximum_bipartite_matching` takes exponential time on some banded patterns.
    """
    from scipy.sparse.csgraph import maximum_flow

    order = matrix.shape[0]
    source, sink = 2 * order, 2 * order + 1
    degrees = np.concatenate((np.diff(matrix.indptr), np.ones(order, dtype=np.int64), [order, 0]))
    heads = np.concatenate((order + matrix.indices, np.full(order, sink), np.arange(order)))
    result = maximum_flow(_graph(degrees, heads, np.int32), source, sink, method="dinic")
    if result.flow_value < order:
        raise _singular()
    flow = result.flow
    used = flow.data[: flow.indptr[order]] > 0
    return np.argsort(flow.indices[: flow.indptr[order]][used])


def _graph(degrees: np.ndarray, heads: np.ndarray, dtype: type) -> Any:
    from scipy.sparse import csr_array

    starts = np.concatenate(([0], np.cumsum(degrees))).astype(np.int32)
    shape = (len(degrees), len(degrees))
    return csr_array((np.ones(len(heads), dtype), heads.astype(np.int32), starts), shape=shape)


def _singular() -> SingularMatrixError:
    return SingularMatrixError("the matrix is singular: its pattern of zeros makes it so")
