"""Symmetric matrices: how to know one whose rows are scaled, and proofs that need no factors."""

from contextlib import suppress
from itertools import islice
from random import Random

import numpy as np
from gmpy2 import mpq

from exactlp.core.arrays.integers import common_denominator, common_factors, shift_left
from exactlp.core.arrays.products import product
from exactlp.core.arrays.sparse import SparseIntegers, as_sparse
from exactlp.core.display import short_text
from exactlp.core.errors import InputError
from exactlp.core.matrix import Matrix, trusted_matrix
from exactlp.core.process.deadline import checkpoint
from exactlp.core.types import FloatArray, IntegerArray
from exactlp.floating import MethodFailure
from exactlp.floating.conjugate import ConjugateGradients
from exactlp.floating.scaling import ScaledFloats
from exactlp.modular.primes import PRIME_BITS, primes
from exactlp.modular.residues import residues

NEEDS_DEFINITE = 'method="cg" needs a symmetric positive definite matrix'

_LONGEST_WEIGHT = 200
_LANCZOS_ATTEMPTS = 2
_TERMS_AT_ONCE = 1024  # So many products of residues add up within a word.


class NotDefinite(InputError):
    """A symmetric matrix is proved not to be positive definite."""


def require_symmetric(matrix: Matrix) -> IntegerArray:
    """Positive factors that make the integer rows symmetric; InputError unless the matrix is."""
    if matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"{NEEDS_DEFINITE}, but A has shape {matrix.shape}; lstsq takes any")
    weights, _ = common_factors(matrix.denominators)
    rows = as_sparse(matrix.numerators).scale_rows(weights)
    if not is_symmetric(rows):
        apart = as_sparse((trusted_matrix(rows) - trusted_matrix(rows.T)).numerators)
        i, j = int(apart.row_indices[0]), int(apart.indices[0])
        raise InputError(
            f"{NEEDS_DEFINITE}, but A[{i}, {j}] is {short_text(matrix[i, j])} and "
            f"A[{j}, {i}] is {short_text(matrix[j, i])}"
        )
    return weights


def symmetrizing_weights(matrix: SparseIntegers) -> IntegerArray | None:
    """Short positive factors for the rows that make a connected matrix symmetric, if there are any.

    They undo the clearing of denominators, which scales each row by its own.
    """
    from scipy.sparse.csgraph import breadth_first_order

    other, order = matrix.T, matrix.shape[0]
    if not is_symmetric(
        matrix.with_data(np.sign(matrix.data)), other.with_data(np.sign(other.data))
    ):
        return None
    if np.array_equal(matrix.data, other.data):
        return np.ones(order, np.int64)
    reached, parents = breadth_first_order(matrix.to_scipy(np.ones(matrix.nnz)), 0)
    edges = np.flatnonzero(parents[matrix.row_indices] == matrix.indices)
    pairs = zip(other.data[edges].tolist(), matrix.data[edges].tolist(), strict=True)
    ratios = dict(zip(matrix.row_indices[edges].tolist(), pairs, strict=True))
    fractions = [mpq(1)] * order
    for row in reached[1:].tolist():
        fractions[row] = weight = fractions[parents[row]] * mpq(*ratios[row])
        if max(weight.numerator, weight.denominator).bit_length() > _LONGEST_WEIGHT:
            return None
    with suppress(InputError):  # The denominators may have a multiple past the limit on size.
        weights, _ = common_denominator(fractions)
        return weights if is_symmetric(matrix.scale_rows(weights)) else None
    return None


def is_symmetric(matrix: SparseIntegers, transpose: SparseIntegers | None = None) -> bool:
    """Whether the matrix equals its transpose, which may be given."""
    other = transpose or matrix.T
    return (
        np.array_equal(matrix.indptr, other.indptr)
        and np.array_equal(matrix.indices, other.indices)
        and np.array_equal(matrix.data, other.data)
    )


def is_dominant(floats: ScaledFloats, scales: FloatArray, limit: int) -> bool:
    """Whether positive factors for the columns are found that make the diagonal strictly dominant.

    With a positive diagonal, that proves a symmetric matrix positive definite. The factors solve
    the comparison matrix, which has -|a| off the diagonal. False proves nothing.
    """
    matrix = as_sparse(floats.matrix)
    signs = np.where(matrix.row_indices == matrix.indices, 1, -1)
    try:
        solver = ConjugateGradients(matrix, np.abs(floats.values) * signs, scales, limit)
        solver.tolerance = 2.0**-10 / len(scales)
        guess = solver(1 / solver.row_scales[:, None])[:, 0]
    except MethodFailure:
        return False
    if not (np.isfinite(guess).all() and guess.min() > 0):
        return False
    factors = np.ceil(guess / guess.max() * 2.0**52).astype(np.int64).clip(1)
    comparison = matrix.with_data(np.abs(matrix.data) * signs)
    return bool((product(comparison, shift_left(factors, floats.column_shifts)) > 0).all())


def has_conjugate_basis(symmetric: SparseIntegers) -> bool:
    """Whether Lanczos's recurrence finds n conjugate vectors modulo a prime, none of curvature 0.

    In that basis the matrix is diagonal and nonsingular. False proves nothing.
    """
    longest_row = int(np.diff(symmetric.indptr).max())
    bits = min(PRIME_BITS, (63 - longest_row.bit_length()) // 2)
    return any(_lanczos(symmetric, prime) for prime in islice(primes(bits), _LANCZOS_ATTEMPTS))


def _lanczos(symmetric: SparseIntegers, prime: int) -> bool:
    order = symmetric.shape[0]
    random = np.frombuffer(Random(prime).randbytes(8 * order), "<u4").astype(np.int64)
    scales, vector = (random % (prime - 1) + 1).reshape(2, order)
    # Scaling both sides at random parts equal eigenvalues, which would end the recurrence early.
    data = residues(symmetric.data, prime) * scales[symmetric.row_indices] % prime
    matrix = symmetric.to_scipy(data * scales[symmetric.indices] % prime)
    starts = np.arange(0, order, _TERMS_AT_ONCE)

    def dot(left: IntegerArray, right: IntegerArray) -> int:
        return int(sum(np.add.reduceat(left * right, starts).tolist())) % prime

    previous, last_reciprocal = np.zeros(order, np.int64), 0
    for _ in range(order):
        checkpoint()
        image = residues(matrix @ vector, prime)
        if not (curvature := dot(vector, image)):
            return False
        reciprocal = pow(curvature, -1, prime)
        own, earlier = dot(image, image) * reciprocal % prime, curvature * last_reciprocal % prime
        previous, vector = vector, residues(image - own * vector - earlier * previous, prime)
        last_reciprocal = reciprocal
    return True
