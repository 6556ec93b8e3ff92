"""Matrices placed on top of each other."""

import numpy as np

from exactlp.core.matrix import Matrix, trusted_matrix
from exactlp.core.sparse import SparseIntegers, as_sparse
from exactlp.core.vector import Vector


def stack_rows(top: Matrix, bottom: Matrix | Vector) -> Matrix:
    """A sparse matrix of the rows of `top`, then those of `bottom`, which is as wide."""
    if isinstance(bottom, Vector):
        bottom = trusted_matrix(bottom.numerators[None, :], bottom.denominator)
    first, second = as_sparse(top.numerators), as_sparse(bottom.numerators)
    rows = SparseIntegers(
        (len(top) + len(bottom), top.shape[1]),
        np.concatenate([first.indptr, first.nnz + second.indptr[1:]]),
        np.concatenate([first.indices, second.indices]),
        np.concatenate([first.data, second.data]),
    )
    return trusted_matrix(rows, np.concatenate([top.denominators, bottom.denominators]))
