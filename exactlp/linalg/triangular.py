"""The block triangular form of a square sparse matrix, from its pattern alone."""

from typing import NamedTuple

import numpy as np

from exactlp.core.errors import SingularMatrixError
from exactlp.core.sparse import SparseIntegers
from exactlp.linalg.matching import UNMATCHED, match_rows

_PEELED_ENTRIES = 25_000  # Up to here Python peels first, which often spares SciPy altogether.
_UNSPLIT_ORDER = 150  # What is left up to here is quicker to eliminate than to split.


class TriangularForm(NamedTuple):
    """`A[rows][:, columns]` is block lower triangular, and its blocks begin at `starts`."""

    rows: list[int]
    columns: list[int]
    starts: list[int]


def block_triangular_form(matrix: SparseIntegers) -> TriangularForm:
    """The form of the matrix. Raises SingularMatrixError if the pattern shows it singular."""
    order = matrix.shape[0]
    if matrix.nnz > _PEELED_ENTRIES:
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
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    # A full diagonal is kept, and with it any symmetry.
    matched = np.arange(matrix.shape[0]) if matrix.has_full_diagonal else match_rows(matrix)
    if np.any(matched == UNMATCHED):
        raise _singular()
    needed = np.argsort(matched)[matrix.indices]
    edges = (np.ones(matrix.nnz), needed.astype(np.int32), matrix.indptr.astype(np.int32))
    graph = csr_array(edges, shape=matrix.shape)
    _, labels = connected_components(graph, connection="strong")
    # SciPy numbers a component after those that it reaches, but does not promise to.
    if np.any(labels[needed] > labels[matrix.row_indices]):
        labels[:] = 0
    rows = np.argsort(labels, kind="stable")
    starts = [0, *np.cumsum(np.bincount(labels)).tolist()]
    return TriangularForm(rows.tolist(), matched[rows].tolist(), starts)


def _singular() -> SingularMatrixError:
    return SingularMatrixError("the matrix is singular: its pattern of zeros makes it so")
