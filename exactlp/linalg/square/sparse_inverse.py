"""Inverses that stay sparse: by connected parts, and through the block triangular form.

Rows and columns that no entry joins have zeros between them in the inverse and the pseudoinverse.
If A = B + C, where B holds the diagonal blocks of the form, then N = -B^-1 C is nilpotent, and

    A^-1 = (I + N + N^2 + ...) B^-1 = ... (I + N^4) (I + N^2) (I + N) B^-1.

On the pattern of an inverse see Gilbert (1994), "Predicting structure in sparse matrix
computations".
"""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from exactlp.core.arrays.integers import compact
from exactlp.core.arrays.products import term_count
from exactlp.core.arrays.sparse import (
    SparseIntegers,
    as_dense,
    as_sparse,
    entries,
    only_entries,
)
from exactlp.core.choices import choose
from exactlp.core.errors import SingularMatrixError
from exactlp.core.limits import any_size
from exactlp.core.matrix import Matrix, in_lowest_terms, trusted_matrix
from exactlp.core.process.deadline import checkpoint
from exactlp.core.types import IndexArray
from exactlp.floating import NotApplicable
from exactlp.lifting.driver import require_checked
from exactlp.linalg.square.methods import square_solver
from exactlp.linalg.square.small import small_inverse
from exactlp.linalg.square.triangular import TriangularForm, block_triangular_form

MatrixFunction = Callable[[Matrix], Matrix]

_SMALL_ORDER = 64  # Up to here a dense inverse takes milliseconds, and spares the import of SciPy.
_SPARSE_SHARE = 0.1  # Of all entries. Beyond it a matrix, or a step to its inverse, counts as full.
_MOST_OF_THE_ROWS = 0.9  # To split off less than the rest saves less than the assembly costs.
_DENSE_PART = 4096  # Entries. A part with no more is quicker to handle as an array.


def rational_inverse(matrix: Matrix, method: str = "auto") -> Matrix:
    """The checked inverse of a square matrix. Raises SingularMatrixError if there is none."""
    if method == "auto":
        if (found := sparse_inverse(matrix, rational_inverse)) is not None:
            return found
        if (found := small_inverse(matrix, "exact")) is not None:
            return in_lowest_terms(found)
    solver = square_solver(matrix.numerators, method, reuse=False)
    return in_lowest_terms(trusted_matrix(*solver.solve(np.diag(matrix.denominators))))


def is_large_and_sparse(matrix: Matrix) -> bool:
    """Whether structure is worth a search, however the matrix is stored."""
    height, width = matrix.shape
    return choose(
        "sparse_inverse",
        max(height, width) > _SMALL_ORDER
        and int(np.count_nonzero(entries(matrix.numerators))) <= _SPARSE_SHARE * height * width,
    )


def sparse_inverse(
    matrix: Matrix, invert: MatrixFunction, reduce: MatrixFunction = lambda matrix: matrix
) -> Matrix | None:
    """The inverse, or None if the pattern promises too few zeros in it or shows that there is none.

    It is stored sparse if the matrix is and few entries are filled. `invert` takes the smaller
    matrices that the work comes down to. Under a modulus, `reduce` turns fractions into residues.
    """
    if not (len(matrix) and is_large_and_sparse(matrix)):
        return None
    rows = as_sparse(matrix.numerators)
    try:
        form = block_triangular_form(rows, unsplit_order=1)
    except SingularMatrixError:
        return None
    if len(form.starts) == 2:
        return None
    A, labels = trusted_matrix(rows, matrix.denominators), connected_parts(rows)
    if np.bincount(labels[: len(A)]).max() <= _MOST_OF_THE_ROWS * len(A):
        inverse = reduce(in_lowest_terms(by_parts(A, labels, invert)))
    else:
        try:
            inverse = _by_series(A, form, invert, reduce)
        except NotApplicable:
            return None
    if matrix.is_sparse and entries(inverse.numerators).size <= _most_entries(A):
        return inverse
    return trusted_matrix(as_dense(inverse.numerators), inverse.denominators)


def connected_parts(matrix: SparseIntegers) -> IndexArray:
    """The number of the part that each row, and after them each column, belongs to."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    height, width = matrix.shape
    ends = matrix.row_indices, height + matrix.indices
    edges = coo_array((np.ones(matrix.nnz), ends), shape=(height + width,) * 2)
    return np.asarray(connected_components(edges, directed=False)[1], dtype=np.int64)


def by_parts(matrix: Matrix, labels: IndexArray, invert: MatrixFunction) -> Matrix:
    """The sparse matrix that holds `invert` of each connected part in the transposed place."""
    stored, (height, width) = as_sparse(matrix.numerators), matrix.shape
    row_labels, column_labels = labels[:height], labels[height:]
    sizes = np.bincount(row_labels[stored.row_indices], minlength=len(labels))
    denominators = np.ones(width, dtype=object)

    # Parts of one entry are inverted all at once.
    lone = only_entries(stored, sizes[row_labels[stored.row_indices]] == 1)
    scales = matrix.denominators[lone.row_indices]
    triplets = [(lone.indices, lone.row_indices, np.where(lone.data < 0, -scales, scales))]
    denominators[lone.indices] = np.abs(lone.data)

    # In this order the others lie along the diagonal.
    rows, row_starts = _grouped(row_labels, sizes > 1)
    columns, column_starts = _grouped(column_labels, sizes > 1)
    diagonal = stored.take(rows, columns)
    for (top, bottom), (left, right) in zip(
        pairwise(row_starts), pairwise(column_starts), strict=True
    ):
        checkpoint()
        own_rows, own_columns = rows[top:bottom], columns[left:right]
        starts = diagonal.indptr[top : bottom + 1]
        own, shape = slice(starts[0], starts[-1]), (bottom - top, right - left)
        part = SparseIntegers(
            shape, starts - starts[0], diagonal.indices[own] - left, diagonal.data[own]
        )
        numerators = part.to_dense() if shape[0] * shape[1] <= _DENSE_PART else part
        inverse = invert(trusted_matrix(numerators, matrix.denominators[own_rows]))
        found = as_sparse(inverse.numerators)
        triplets.append((own_columns[found.row_indices], own_rows[found.indices], found.data))
        denominators[own_columns] = inverse.denominators
    places_and_values = map(np.concatenate, zip(*triplets, strict=True))
    return trusted_matrix(
        SparseIntegers.from_triplets((width, height), *places_and_values), compact(denominators)
    )


def _grouped(labels: IndexArray, is_kept: np.ndarray) -> tuple[IndexArray, list[int]]:
    """The places whose label is kept, sorted by label, and where each label starts among them."""
    places = np.flatnonzero(is_kept[labels])
    counts = np.bincount(labels, minlength=len(is_kept))[is_kept]
    return places[np.argsort(labels[places], kind="stable")], [0, *np.cumsum(counts).tolist()]


def _most_entries(matrix: Matrix) -> float:
    return choose("sparse_inverse_share", _SPARSE_SHARE) * len(matrix) ** 2


def _by_series(
    A: Matrix, form: TriangularForm, invert: MatrixFunction, reduce: MatrixFunction
) -> Matrix:
    """The product in the module's heading. Raises NotApplicable before a step that would fill."""
    rows, sizes, most = as_sparse(A.numerators), np.diff(form.starts), _most_entries(A)

    def times(left: Matrix, right: Matrix) -> Matrix:
        checkpoint()
        if term_count(as_sparse(left.numerators), as_sparse(right.numerators)) > most:
            raise NotApplicable("the inverse fills in")
        return reduce(left @ right)

    if sizes @ sizes > most:
        raise NotApplicable("the inverse fills in")
    blocks = np.repeat(np.arange(len(sizes)), sizes)
    row_blocks, column_blocks = blocks[np.argsort(form.rows)], blocks[np.argsort(form.columns)]
    is_inside = row_blocks[rows.row_indices] == column_blocks[rows.indices]
    labels = np.concatenate([row_blocks, column_blocks])
    B = trusted_matrix(only_entries(rows, is_inside), A.denominators)
    inverse = reduce(in_lowest_terms(by_parts(B, labels, invert)))
    with any_size():
        power = times(inverse, B - A)
        while entries(power.numerators).size:
            inverse, power = reduce(inverse + times(power, inverse)), times(power, power)
        require_checked(times(A, inverse) == A**0)
    return inverse
