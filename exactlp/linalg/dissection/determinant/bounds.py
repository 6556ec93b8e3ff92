"""Bounds on a determinant that floating point makes tight, and exact arithmetic proves."""

from contextlib import suppress

import numpy as np

from exactlp.core.arrays.integers import (
    as_objects,
    bit_lengths,
    compact,
    product_of,
    segment_sums,
    shift_left,
)
from exactlp.core.arrays.products import FLOAT_BITS, product
from exactlp.core.arrays.sparse import IntegerMatrix, ScipyMatrix, SparseIntegers, as_dense, entries
from exactlp.core.process.deadline import checkpoint, slices
from exactlp.core.types import FloatArray, Integer, IntegerArray
from exactlp.floating import MethodFailure, NotApplicable, NumericalFailure
from exactlp.floating.lu import superlu
from exactlp.floating.scaling import ScaledFloats, balancing_exponents, log_sizes
from exactlp.graphs.ordering import dissect
from exactlp.modular.hadamard import determinant_bits

TIGHT_ORDER = 3000
"""The largest order for `tight_bits`, which takes dense matrices."""

_BITS_PER_PRIME = 22
_HOPED_SHARE = 0.7  # Of the primes that Hadamard's bound takes.
_SET_UP, _ORDERED_ENTRY, _SPARSE_TERM = 10_000_000, 2000, 2.0
_DENSE_ENTRY, _DENSE_TERM = 100, 0.15
_NORM_BITS = 20
_ROOT_BITS = 30  # No row of a Cholesky factor is longer than about 2**30, so no product overflows.
_FIRST_SHIFT = 2.0 ** (_ROOT_BITS + 3)
_ATTEMPTS = 4
_ROWS_AT_ONCE = 2000


def affordable_bits(matrix: SparseIntegers, divisor: Integer, cost_per_prime: float) -> int:
    """A number b with |det| < 2**b: a tight one, if that costs less than the primes it may save.

    Costs are in nanoseconds. The bits of `divisor` take no primes.
    """
    order, bound = matrix.shape[0], determinant_bits(matrix)
    budget = _HOPED_SHARE * cost_per_prime * (bound - divisor.bit_length()) / _BITS_PER_PRIME
    if budget < _SET_UP + _ORDERED_ENTRY * matrix.nnz:
        return bound
    dense_cost = order**2 * (_DENSE_ENTRY + _DENSE_TERM * order) if order <= TIGHT_ORDER else budget
    with suppress(MethodFailure):
        return min(bound, sparse_tight_bits(matrix, min(budget, dense_cost) / _SPARSE_TERM))
    return min(bound, tight_bits(matrix) or bound) if dense_cost < budget else bound


def tight_bits(matrix: IntegerMatrix) -> int | None:
    """A number b with |det| < 2**b, nearly the least unless the matrix is ill-conditioned.

    Floating point proposes a triangular integer T that makes the rows of T A nearly orthogonal.
    Hadamard's inequality is then sharp for the exact product, and det T is known.
    """
    from scipy.linalg import lapack

    floats = ScaledFloats(as_dense(matrix), np.zeros(matrix.shape[0], dtype=np.int64))
    factor, _, _, _ = lapack.dgeqrf(floats.values.T, lwork=64 * matrix.shape[0])
    checkpoint()
    inverse, singular = lapack.dtrtri(factor)
    guess = np.triu(inverse).T
    if singular or not np.isfinite(guess).all():
        return None
    guess /= np.abs(guess).max(axis=1, keepdims=True)
    # Just long enough for the diagonal to survive the rounding; shorter makes fewer BLAS calls.
    needed = 12 - np.log2(max(np.abs(guess.diagonal()).min(), 2.0**-FLOAT_BITS))
    triangle = np.rint(guess * 2.0 ** min(int(needed), FLOAT_BITS)).astype(np.int64)
    triangle = shift_left(triangle, floats.row_bits.max() - floats.row_bits)
    scale = product_of(triangle.diagonal().tolist())
    if scale == 0:
        return None
    is_very_sparse = 100 * entries(matrix).size < triangle.size
    rows = product(triangle, matrix if is_very_sparse else floats.matrix)
    return _rounded_hadamard_bits(rows) - int(scale.bit_length()) + 1


def _rounded_hadamard_bits(matrix: np.ndarray) -> int:
    """Hadamard's bound, with entries rounded up so far that their squares add in a word."""
    sizes = np.abs(matrix)
    dropped = np.maximum(bit_lengths(sizes.max(axis=1)) - _NORM_BITS, 0)
    return determinant_bits((-(-sizes >> dropped[:, None])).astype(np.int64)) + int(dropped.sum())


def sparse_tight_bits(matrix: SparseIntegers, most_terms: float) -> int:
    """A number b with |det| < 2**b, from sparse factors. It fails rather than pass `most_terms`.

    If M is positive semidefinite and L L^T - M is diagonally dominant, then det M <= det(L)^2.
    Floating point proposes the integer triangle L. M is A itself if that is symmetric and
    diagonally dominant, and else A^T A, whose determinant is det(A)^2.
    """
    if _is_dominant(matrix):
        scales = (
            2 * _ROOT_BITS - bit_lengths(matrix.data[matrix.row_indices == matrix.indices])
        ) // 2
        square, inexact = _rounded(matrix, scales, scales)
        return _cholesky_bits(square, inexact.sum(axis=1), most_terms) - 2 * int(scales.sum())
    matrix = min(matrix, matrix.T, key=_gram_terms)
    if _gram_terms(matrix) > most_terms:
        raise NotApplicable("a long row makes the Gram matrix dense")
    logs = log_sizes(matrix.data)
    row_scales = -balancing_exponents(matrix, logs)[0]
    squares = np.full(matrix.shape[1], -np.inf)
    np.logaddexp2.at(squares, matrix.indices, 2 * (logs + row_scales[matrix.row_indices]))
    column_scales = np.floor(_ROOT_BITS - squares / 2).astype(np.int64)
    rounded, inexact = _rounded(matrix, row_scales, column_scales)
    _require_short_rows(rounded.T)
    # Each entry of the scaled A is within `inexact` of `rounded`, and this bounds what A^T A moves.
    sizes = abs(rounded)
    slack = (sizes + inexact).T @ inexact.sum(axis=1) + inexact.T @ sizes.sum(axis=1)
    bits = _cholesky_bits(rounded.T @ rounded, slack, most_terms)
    return (bits + 1) // 2 - int(row_scales.sum() + column_scales.sum())


def _is_dominant(matrix: SparseIntegers) -> bool:
    """Whether it is symmetric, and no diagonal entry is below the sizes of the rest of its row."""
    parts = ("indptr", "indices", "data")
    if not all(np.array_equal(getattr(matrix, part), getattr(matrix.T, part)) for part in parts):
        return False
    terms = np.where(matrix.row_indices == matrix.indices, matrix.data, -abs(matrix.data))
    margins = product(matrix.with_data(terms), np.ones(matrix.shape[0], dtype=np.int64))
    return matrix.has_full_diagonal and bool((margins >= 0).all())


def _gram_terms(matrix: SparseIntegers) -> float:
    return float(np.square(np.diff(matrix.indptr), dtype=float).sum())


def _rounded(
    matrix: SparseIntegers, row_scales: IntegerArray, column_scales: IntegerArray
) -> tuple[ScipyMatrix, ScipyMatrix]:
    """The matrix times these powers of two, rounded down; and 1 wherever it may have been so."""
    shifts = row_scales[matrix.row_indices] + column_scales[matrix.indices]
    values = shift_left(matrix.data, np.maximum(shifts, 0))
    if np.any(shifts < 0):
        values = as_objects(values) >> np.maximum(-shifts, 0)
    return matrix.to_scipy(compact(values)), matrix.to_scipy((shifts < 0).astype(np.int64))


def _require_short_rows(matrix: ScipyMatrix) -> None:
    """By Cauchy and Schwarz, no sum of products of two such rows then passes 2**61."""
    if not matrix.astype(float).power(2).sum(axis=1).max() < 1.9 * 4.0**_ROOT_BITS:
        raise NumericalFailure("the factors are too long for exact products")


def _cholesky_bits(square: ScipyMatrix, slack: IntegerArray, most_terms: float) -> int:
    """A b with det M < 2**b, for any semidefinite M whose rows are within `slack` of these.

    The diagonal is raised by about what the last attempt's rounding errors added up to.
    """
    pattern = square.tocoo()
    ones = np.ones(pattern.nnz, dtype=np.int64)
    tree = dissect(SparseIntegers.from_triplets(square.shape, pattern.row, pattern.col, ones)).tree
    if tree.operations > most_terms:
        raise NotApplicable("the factors would be too full")
    square, slack = square.tocsr()[tree.permutation][:, tree.permutation], slack[tree.permutation]
    shifts = _FIRST_SHIFT + 2.0 * slack
    for _ in range(_ATTEMPTS):
        triangle = _rounded_cholesky(square, shifts)
        margins, errors = _margins(triangle, square)
        if np.all(margins >= slack):
            return int((product_of(triangle.diagonal().tolist()) ** 2).bit_length())
        shifts = np.maximum(shifts, 2.0 * (errors + slack) + _FIRST_SHIFT)
    raise NumericalFailure("the rounding errors keep growing")


def _rounded_cholesky(square: ScipyMatrix, shifts: FloatArray) -> ScipyMatrix:
    """An integer lower triangle near the factor of the matrix with its diagonal raised."""
    from scipy.sparse import diags_array, tril

    checkpoint()
    raised = (square.astype(float) + diags_array(shifts)).tocsc()
    options = {"SymmetricMode": True}
    factors = superlu(raised, permc_spec="NATURAL", diag_pivot_thresh=0, options=options)
    if not np.all((pivots := factors.U.diagonal()) > 0):
        raise NumericalFailure("the matrix is indefinite in floating point")
    triangle = tril(factors.L @ diags_array(np.sqrt(pivots)), format="csr").rint()
    _require_short_rows(triangle)
    return triangle.astype(np.int64)


def _margins(triangle: ScipyMatrix, square: ScipyMatrix) -> tuple[IntegerArray, IntegerArray]:
    """For each row of L L^T - M: its diagonal entry less the sizes of the rest, and those sizes."""
    transpose, diagonals, totals = triangle.T.tocsr(), [], []
    for part in slices(triangle.shape[0], _ROWS_AT_ONCE):
        errors = triangle[part] @ transpose - square[part]
        diagonals.append(errors.diagonal(part.start))
        totals.append(segment_sums(abs(errors.data), errors.indptr))
    diagonal = np.concatenate(diagonals)
    others = np.concatenate(totals) - abs(diagonal)
    return diagonal - others, others
