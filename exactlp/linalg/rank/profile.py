"""Proved rank and null space. A prime gives a lower bound; exact null vectors give the upper."""

from collections.abc import Iterator

import numpy as np

from exactlp.core.sparse import IntegerMatrix, as_dense, as_sparse, entries, submatrix
from exactlp.core.vector import Vector, trusted_vector
from exactlp.lifting.driver import Solution
from exactlp.linalg.square.kernel import free_columns, null_vectors
from exactlp.linalg.square.methods import AutoSolver
from exactlp.modular.pivots import Pivots, pivot_guesses
from exactlp.modular.products import to_flint

_ENTRIES_AT_ONCE = 100_000
_FLINT_ENTRIES = 900


def proved_rank(matrix: IntegerMatrix) -> int:
    """The rank. On a small matrix FLINT's exact elimination is quicker than any set-up."""
    if 0 < matrix.shape[0] * matrix.shape[1] <= _FLINT_ENTRIES and entries(matrix).dtype != object:
        return int(to_flint(as_dense(matrix)).rank())
    return len(rank_profile(matrix)[0])


def rank_profile(matrix: IntegerMatrix) -> tuple[np.ndarray, np.ndarray]:
    """The rows and the columns, in rising order, of a largest nonsingular submatrix."""
    pattern = as_sparse(matrix)
    filled_rows, filled_columns = np.unique(pattern.row_indices), np.unique(pattern.indices)
    filled = submatrix(matrix, filled_rows, filled_columns)
    # The side with fewer null vectors is the cheaper one to prove.
    is_wide = filled.shape[0] < filled.shape[1]
    tall = filled.T if is_wide else filled
    pivots = next(guess for guess in pivot_guesses(tall) if all(_null_batches(tall, guess)))
    rows, columns = (pivots.columns, pivots.rows) if is_wide else (pivots.rows, pivots.columns)
    return filled_rows[rows], filled_columns[columns]


def null_basis(matrix: IntegerMatrix) -> list[Vector]:
    """A basis of the null space: each vector is 1 at its own free column, and 0 at the others."""
    attempts = (_null_basis(matrix, pivots) for pivots in pivot_guesses(matrix))
    return next(basis for basis in attempts if basis is not None)


def _null_basis(matrix: IntegerMatrix, pivots: Pivots) -> list[Vector] | None:
    basis = []
    for batch in _null_batches(matrix, pivots):
        if batch is None:
            return None
        basis += [trusted_vector(column, batch[1]) for column in batch[0].T]
    return basis


def _null_batches(matrix: IntegerMatrix, pivots: Pivots) -> Iterator[Solution | None]:
    free = free_columns(matrix, pivots)
    if len(free):
        solver = AutoSolver(submatrix(matrix, pivots.rows, pivots.columns), prove=False)
        step = max(1, _ENTRIES_AT_ONCE // max(matrix.shape))
        for start in range(0, len(free), step):
            yield null_vectors(matrix, pivots, solver, free[start : start + step])
