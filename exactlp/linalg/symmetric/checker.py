"""What proves a symmetric integer matrix Q positive semidefinite, and what refutes that.

A symmetric matrix whose diagonal entries are at least the sums of the sizes of the others in their
rows has no negative eigenvalue (Gershgorin, 1931). For a nonsingular X, the eigenvalues of X Q X'
have the signs of those of Q (Sylvester's law of inertia). So such an X proves a yes, and any x with
x' Q x < 0 proves a no.
"""

import numpy as np

from exactlp.core.arrays.integers import multiply, segment_sums, subtract
from exactlp.core.arrays.products import product
from exactlp.core.arrays.sparse import IntegerMatrix, SparseIntegers, as_sparse, submatrix
from exactlp.core.types import Integer, IntegerArray
from exactlp.linalg.rank.profile import proved_rank


def value_at(form: IntegerMatrix, x: IntegerArray) -> Integer:
    """The number x' Q x."""
    return product(x[None, :], product(form, x)).item()  # type: ignore[no-any-return]


def refutes(form: IntegerMatrix, x: IntegerArray, strict: bool) -> bool:
    """Whether x' Q x < 0; or, if `strict`, whether x is not zero and x' Q x <= 0."""
    value = value_at(form, x)
    return bool(value < 0 or (strict and value == 0 and x.any()))


def proves(form: IntegerMatrix, change: IntegerMatrix, strict: bool) -> bool:
    """Whether the square matrix X is nonsingular, and X Q X' has a dominant diagonal, all >= 0."""
    image = product(change, form)
    # A null vector gives a row and a column of zeros, and may be too long to multiply again.
    kept = np.flatnonzero(np.diff(as_sparse(image).indptr))
    congruent = product(submatrix(image, kept), submatrix(change, kept).T)
    if strict:  # Then X Q X' is nonsingular, and so is X.
        return len(kept) == form.shape[0] and is_dominant(congruent, strict)
    return is_dominant(congruent, strict) and proved_rank(change) == form.shape[0]


def is_dominant(matrix: IntegerMatrix, strict: bool) -> bool:
    """Whether each diagonal entry reaches, or passes, the sum of the other sizes in its row."""
    diagonal, radii = gershgorin_discs(matrix)
    return bool(np.all(diagonal > radii if strict else diagonal >= radii))


def gershgorin_discs(matrix: IntegerMatrix) -> tuple[IntegerArray, IntegerArray]:
    """The diagonal, and for each row the sum of the sizes of its other entries."""
    order = matrix.shape[0]
    if isinstance(matrix, SparseIntegers):
        values, starts = matrix.data, matrix.indptr
        diagonal = segment_sums(
            multiply(values, 1 * (matrix.indices == matrix.row_indices)), starts
        )
    else:
        values, starts, diagonal = matrix.ravel(), order * np.arange(order + 1), matrix.diagonal()
    return diagonal, subtract(segment_sums(np.abs(values), starts), np.abs(diagonal))
