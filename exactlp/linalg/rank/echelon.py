"""The reduced row echelon form over the rationals or modulo a prime, and null vectors from it."""

import numpy as np
from gmpy2 import mpz

from exactlp.core.arrays.integers import compact, multiply
from exactlp.core.arrays.products import product
from exactlp.core.arrays.sparse import IntegerMatrix, as_dense, as_sparse
from exactlp.core.matrix import Matrix, trusted_matrix
from exactlp.core.types import IndexArray, IntegerArray
from exactlp.core.vector import Vector, trusted_vector
from exactlp.linalg.rank.sparse import sparse_null_basis, sparse_rref
from exactlp.linalg.square.kernel import free_columns
from exactlp.linalg.square.methods import AutoSolver
from exactlp.modular.dense import ModularLU
from exactlp.modular.pivots import Pivots, pivot_guesses, stays_sparse
from exactlp.modular.products import from_flint, residues, to_flint

_FLINT_ENTRIES = 900


def reduced_echelon(matrix: IntegerMatrix, prime: int | None) -> tuple[Matrix, IndexArray]:
    """The form, dense or sparse, and the columns of its pivots; modulo any prime given."""
    if stays_sparse(matrix):
        return sparse_rref(as_sparse(matrix), prime)
    dense = as_dense(matrix)
    if prime:
        factors = ModularLU(dense, prime)
        rows, denominator, pivots = factors.reduced_rows(), mpz(1), factors.columns
    elif 0 < dense.size <= _FLINT_ENTRIES and dense.dtype != object:
        echelon, scale, rank = to_flint(dense).rref()
        rows = compact(from_flint(echelon)[:rank] * (1 if scale > 0 else -1))
        denominator, pivots = mpz(abs(int(scale))), (rows != 0).argmax(axis=1)
    else:
        attempts = (_attempt(dense, pivots) for pivots in pivot_guesses(dense))
        rows, denominator, pivots = next(found for found in attempts if found)
    padded = np.zeros(dense.shape, rows.dtype)
    padded[: len(rows)] = rows
    return trusted_matrix(padded, denominator), pivots


def _attempt(matrix: IntegerArray, pivots: Pivots) -> tuple[IntegerArray, mpz, IndexArray] | None:
    """The nonzero rows on these pivots. None if the prime hid a pivot, or moved one right."""
    columns, free = pivots.columns, free_columns(matrix, pivots)
    chosen, others = matrix[pivots.rows], np.delete(matrix, pivots.rows, axis=0)
    solved, denominator = np.zeros((len(columns), 0), np.int64), mpz(1)
    if len(free):
        solver = AutoSolver(chosen[:, columns], purpose="once")
        solved, denominator = solver.solve(chosen[:, free])
        spanned = product(others[:, columns], solved) == multiply(others[:, free], denominator)
        if solved[columns[:, None] > free].any() or not spanned.all():
            return None
    is_short = solved.dtype != object and denominator.bit_length() < 63
    rows = np.zeros(chosen.shape, np.int64 if is_short else object)
    rows[:, free], rows[np.arange(len(columns)), columns] = solved, denominator
    return rows, denominator, columns


def null_basis_modulo(matrix: IntegerMatrix, prime: int) -> list[Vector]:
    """A basis of the null space: each vector is 1 at its own free column, and 0 at the others."""
    if stays_sparse(matrix):
        return sparse_null_basis(as_sparse(matrix), prime)
    factors = ModularLU(as_dense(matrix), prime)
    free = np.delete(np.arange(matrix.shape[1]), factors.columns)
    solved = residues(-factors.reduced_rows().take(free, axis=1), prime)
    basis = np.zeros((len(free), matrix.shape[1]), solved.dtype)
    basis[:, factors.columns] = solved.T
    basis[np.arange(len(free)), free] = 1
    return [trusted_vector(row) for row in basis]
