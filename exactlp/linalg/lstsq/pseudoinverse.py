"""The public `pinv`."""

from contextlib import suppress
from functools import partial

import numpy as np

from exactlp.core.arrays.sparse import as_dense, as_sparse
from exactlp.core.convert import as_matrix
from exactlp.core.errors import SingularMatrixError, require_choice
from exactlp.core.matrix import Matrix, in_lowest_terms, trusted_matrix
from exactlp.core.process.background import quiet_floats
from exactlp.core.process.deadline import time_limited
from exactlp.core.types import Floats, MatrixLike
from exactlp.linalg.lstsq.solve import lstsq
from exactlp.linalg.square.methods import METHODS
from exactlp.linalg.square.small import small_inverse
from exactlp.linalg.square.sparse_inverse import (
    by_parts,
    connected_parts,
    is_large_and_sparse,
    rational_inverse,
    sparse_inverse,
)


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
    if not (matrix.is_sparse or is_large_and_sparse(matrix)):
        return in_lowest_terms(_all_columns(matrix, method))
    labels = connected_parts(as_sparse(matrix.numerators))
    found = in_lowest_terms(by_parts(matrix, labels, partial(_of_part, method=method)))
    if matrix.is_sparse:
        return found
    return trusted_matrix(as_dense(found.numerators), found.denominators)


def _of_part(part: Matrix, method: str) -> Matrix:
    """An inverse is the pseudoinverse, and a small or a sparse one is far cheaper."""
    if method == "auto" and part.shape[0] == part.shape[1]:
        if (found := small_inverse(part, "exact")) is not None:
            return found
        with suppress(SingularMatrixError):
            if (found := sparse_inverse(part, rational_inverse)) is not None:
                return found
    return _all_columns(part, method)


def _all_columns(matrix: Matrix, method: str) -> Matrix:
    """Least squares for each unit vector, on the side that has fewer."""
    if matrix.shape[0] > matrix.shape[1]:
        return _all_columns(matrix.T, method).T
    return lstsq(matrix, trusted_matrix(np.eye(len(matrix), dtype=np.int64)), method=method).x
