"""The public `pinv`."""

import numpy as np

from exactlp.core.arrays.sparse import SparseIntegers, as_sparse
from exactlp.core.convert import as_matrix
from exactlp.core.errors import require_choice
from exactlp.core.matrix import Matrix, trusted_matrix, trusted_triplets
from exactlp.core.process.background import quiet_floats
from exactlp.core.process.deadline import time_limited
from exactlp.core.types import Floats, IntegerArray, MatrixLike
from exactlp.linalg.lstsq.solve import lstsq
from exactlp.linalg.square.methods import METHODS


@quiet_floats
@time_limited
def pinv(
    A: MatrixLike,
    *,
    method: str = "auto",
    floats: Floats = "exact",
    time_limit: float | None = None,
) -> Matrix:
    """The Moore-Penrose pseudoinverse, which takes b to the shortest minimiser of |b - A x|.

    Parameters
    ----------
    A : matrix
        Of any shape and rank, dense or sparse.
    method : {"auto", "krylov", "pan-reif", "dissection"}
        As for `lstsq`.
    floats : {"exact", "decimal"}
        Read a float as the binary number that it is, or as its shortest decimal.
    time_limit : float, optional
        Seconds, after which `TimeLimitReached` is raised.

    Returns
    -------
    Matrix
        Of the shape of A transposed. It is sparse if `A` is, but any connected part of A is likely
        to fill in.

    Raises
    ------
    InputError
        If `A` is not a matrix of rationals.

    See Also
    --------
    lstsq : Much cheaper, where only a few products with the pseudoinverse are needed.
    inverse

    Examples
    --------
    >>> import exactlp as xl
    >>> xl.pinv([[1, 2], [2, 4], [0, 0]])
    Matrix([[1/25, 2/25, 0], [2/25, 4/25, 0]])
    """
    require_choice("method", method, METHODS)
    matrix = as_matrix(A, floats=floats, what="A")
    if isinstance(matrix.numerators, SparseIntegers):
        return _by_parts(matrix.numerators, matrix.denominators, method)
    return _all_columns(matrix, method)


def _all_columns(matrix: Matrix, method: str) -> Matrix:
    """Least squares for each unit vector, on the side that has fewer."""
    if matrix.shape[0] > matrix.shape[1]:
        return _all_columns(matrix.T, method).T
    return lstsq(matrix, trusted_matrix(np.eye(len(matrix), dtype=np.int64)), method=method).x


def _by_parts(numerators: SparseIntegers, denominators: IntegerArray, method: str) -> Matrix:
    """Rows and columns that no entry joins have zeros between them in the pseudoinverse too."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    height, width = numerators.shape
    if numerators.nnz == 0:
        return trusted_triplets((width, height), [], [], [])
    rows, columns = numerators.row_indices, numerators.indices
    edges = coo_array((np.ones(len(rows)), (rows, height + columns)), shape=(height + width,) * 2)
    labels = connected_components(edges, directed=False)[1][rows]
    order = np.argsort(labels, kind="stable")
    triplets = []
    for part in np.split(order, np.flatnonzero(np.diff(labels[order])) + 1):
        own_rows, row_places = np.unique(rows[part], return_inverse=True)
        own_columns, column_places = np.unique(columns[part], return_inverse=True)
        shape = (len(own_rows), len(own_columns))
        block = SparseIntegers.from_triplets(
            shape, row_places, column_places, numerators.data[part]
        )
        inverse = _all_columns(trusted_matrix(block, denominators[own_rows]), method)
        stored = as_sparse(inverse.numerators)
        places = own_columns[stored.row_indices], own_rows[stored.indices]
        triplets.append((*places, stored.data, inverse.denominators[stored.row_indices]))
    return trusted_triplets((width, height), *map(np.concatenate, zip(*triplets, strict=True)))
