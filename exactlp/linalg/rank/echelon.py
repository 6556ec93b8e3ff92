"""The null space and the reduced row echelon form, over the rationals or modulo a prime.

Both say the same thing. With the pivot columns C, each free column f is a combination of those:

    A[:, f] = A[:, C] t_f.

The t_f are the free columns of the echelon form, and e_f less t_f, placed on C, is a null vector.
So `_relations` finds them once, for dense or sparse storage and for either field. A `prime` of
None stands for the rationals.
"""

from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from gmpy2 import mpz

from exactlp.core.arrays.integers import compact, multiply
from exactlp.core.arrays.products import product
from exactlp.core.arrays.sparse import (
    IntegerMatrix,
    SparseIntegers,
    as_dense,
    as_sparse,
    entries,
    only_columns,
    stack,
)
from exactlp.core.matrix import Matrix, trusted_matrix, trusted_triplets
from exactlp.core.types import IndexArray, Integer, IntegerArray
from exactlp.core.vector import SparseVector, Vector, trusted_vector
from exactlp.linalg.rank.null_vectors import UnluckyPrime, null_blocks, with_a_lucky_prime
from exactlp.linalg.rank.profile import FLINT_ENTRIES
from exactlp.linalg.square.kernel import free_columns
from exactlp.linalg.square.methods import AutoSolver
from exactlp.modular.dense import ModularLU
from exactlp.modular.pivots import modular_pivots, prime_bits, stays_sparse
from exactlp.modular.products import from_flint, to_flint
from exactlp.modular.residues import residues, with_entries
from exactlp.modular.sparse.echelon import SparseEchelon, leftmost_echelon

_SPARSE_WIDTH = 8  # A null vector is stored sparse if it is so many times as long as its entries.


class _Relations(NamedTuple):
    """Row k of `coefficients`, over `denominators[k]`, is the t of the k-th free column.

    Dense coefficients share one denominator.
    """

    pivots: IndexArray
    free: IndexArray
    coefficients: IntegerMatrix
    denominators: IntegerArray


def null_basis(matrix: IntegerMatrix, prime: int | None = None) -> list[Vector]:
    """A basis of the null space: each vector is 1 at its own free column, and 0 at the others."""
    pivots, free, coefficients, denominators = _relations(matrix, prime, leftmost=False)
    width, own = matrix.shape[1], np.arange(len(free))
    negated = -entries(coefficients) if prime is None else residues(-entries(coefficients), prime)
    if isinstance(coefficients, np.ndarray) and width <= _SPARSE_WIDTH * (len(pivots) + 8):
        vectors = np.zeros((len(free), width), np.result_type(negated, denominators))
        vectors[:, pivots], vectors[own, free] = negated, denominators
        return [*map(trusted_vector, vectors, denominators.tolist())]
    stored = as_sparse(with_entries(coefficients, negated))
    rows = SparseIntegers.from_triplets(
        (len(free), width),
        np.append(stored.row_indices, own),
        np.append(pivots[stored.indices], free),
        np.append(stored.data, denominators),
    )
    parts = (slice(*ends) for ends in pairwise(rows.indptr.tolist()))
    return [
        SparseVector(width, rows.indices[part], rows.data[part], denominator)
        for part, denominator in zip(parts, denominators.tolist(), strict=True)
    ]


def reduced_echelon(matrix: IntegerMatrix, prime: int | None = None) -> tuple[Matrix, IndexArray]:
    """The reduced row echelon form, of the matrix's own shape, and its pivot columns."""
    pivots, free, coefficients, denominators = _relations(matrix, prime, leftmost=True)
    own, ones = np.arange(len(pivots)), np.ones_like(pivots)
    if isinstance(coefficients, np.ndarray):
        denominator = denominators.item(0) if len(free) else 1
        form = np.zeros(matrix.shape, np.result_type(coefficients, denominators))
        form[: len(pivots), free], form[own, pivots] = coefficients.T, denominator
        return trusted_matrix(form, denominator), pivots
    return trusted_triplets(
        matrix.shape,
        np.append(own, coefficients.indices),
        np.append(pivots, free[coefficients.row_indices]),
        np.append(ones, coefficients.data if prime is None else residues(coefficients.data, prime)),
        np.append(ones, denominators[coefficients.row_indices]),
    ), pivots


def _relations(matrix: IntegerMatrix, prime: int | None, leftmost: bool) -> _Relations:
    """Under `leftmost` the pivots are those of the reduced form. A dense matrix's always are."""
    if stays_sparse(matrix):
        attempt = partial(_sparse_relations, as_sparse(matrix), leftmost, prime is None)
        return attempt(prime) if prime else with_a_lucky_prime(attempt)
    dense = as_dense(matrix)
    if prime:
        factors = ModularLU(dense, prime)
        return _from_reduced_rows(factors.reduced_rows(), 1, factors.columns)
    if 0 < dense.size <= FLINT_ENTRIES and dense.dtype != object:
        echelon, scale, rank = to_flint(dense).rref()
        rows = compact(from_flint(echelon)[:rank] * (1 if scale > 0 else -1))
        return _from_reduced_rows(rows, abs(int(scale)), (rows != 0).argmax(axis=1))
    return with_a_lucky_prime(partial(_lifted_relations, dense), prime_bits(dense))


def _from_reduced_rows(rows: IntegerArray, denominator: Integer, pivots: IndexArray) -> _Relations:
    free = np.delete(np.arange(rows.shape[1]), pivots)
    return _Relations(
        pivots, free, rows.take(free, axis=1).T, compact([denominator]).repeat(len(free))
    )


def _lifted_relations(matrix: IntegerArray, prime: int) -> _Relations:
    """Solve on the rows of the pivots, and check on the others."""
    pivots = modular_pivots(matrix, prime)
    columns, free = pivots.columns, free_columns(matrix, pivots)
    chosen, others = matrix[pivots.rows], np.delete(matrix, pivots.rows, axis=0)
    solved, denominator = np.zeros((len(columns), 0), np.int64), mpz(1)
    if len(free):
        solved, denominator = AutoSolver(chosen[:, columns], purpose="once").solve(chosen[:, free])
        spanned = product(others[:, columns], solved) == multiply(others[:, free], denominator)
        if solved[columns[:, None] > free].any() or not spanned.all():
            raise UnluckyPrime  # It hid a pivot, or moved one to the right.
    return _Relations(columns, free, solved.T, compact([denominator]).repeat(len(free)))


def _sparse_relations(
    matrix: SparseIntegers, leftmost: bool, is_rational: bool, prime: int
) -> _Relations:
    """From a null vector for each free column, in symmetric residues or lifted to integers."""
    echelon = leftmost_echelon(matrix, prime) if leftmost else SparseEchelon(matrix, prime)
    free = echelon.free_columns
    if is_rational:
        blocks = list(null_blocks(matrix, echelon))
        order = np.argsort(np.concatenate([free[:0], *(block.free for block in blocks)]))
        vectors = stack([as_sparse(b.vectors.T) for b in blocks], matrix.shape[1]).take(order)
    else:
        vectors = echelon.null_rows(free)
    own = free[vectors.row_indices]
    if leftmost and np.any(vectors.indices > own):
        raise UnluckyPrime  # A free column must depend on earlier ones alone.
    coefficients = only_columns(vectors.with_data(-vectors.data), echelon.columns)
    return _Relations(echelon.columns, free, coefficients, vectors.data[vectors.indices == own])
