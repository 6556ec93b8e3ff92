"""Rank, determinant, solutions and null vectors of a sparse matrix modulo a prime.

Stages of structural pivots leave a Schur complement, the *core*, to dense elimination. Every
column of it is computed and eliminated, so the rank is certain: nothing rests on a random choice.
"""

from collections.abc import Iterator

import numpy as np

from exactlp.core.arrays.integers import product_of
from exactlp.core.arrays.sparse import IntegerMatrix, SparseIntegers, as_sparse, only_columns, stack
from exactlp.core.choices import choose
from exactlp.core.process.deadline import slices
from exactlp.core.types import IndexArray, IntegerArray
from exactlp.modular.dense import permutation_sign
from exactlp.modular.residues import residues, symmetric_matrix, symmetric_residues
from exactlp.modular.sparse.core import Core
from exactlp.modular.sparse.planning import block_width, choose_stages, cost_of, spread

_SPARSE_SHARE = 0.03  # Null vectors that are fuller than this are quicker as dense columns.
_FEW_NULL_VECTORS = 0.25  # As a share of the rank.


class SparseEchelon:
    """The elimination of a sparse integer matrix of any shape and rank, modulo a prime.

    `rows` and `columns`, in rising order, select a submatrix of order `rank` that is invertible.
    Under `leftmost` no column depends on earlier ones. If independent columns are `preferred`,
    they are among `columns`.
    """

    def __init__(
        self,
        matrix: SparseIntegers,
        prime: int,
        *,
        leftmost: bool = False,
        preferred: IndexArray | None = None,
    ) -> None:
        self.prime, self.shape = int(prime), matrix.shape
        allowed = np.ones(self.shape[1], dtype=bool)
        if preferred is not None:
            allowed[np.delete(np.arange(self.shape[1]), preferred)] = False
        reduced = symmetric_matrix(matrix, self.prime)
        self._stages = choose_stages(reduced, self.prime, allowed, leftmost)
        rows, columns = np.arange(self.shape[0]), np.arange(self.shape[1])
        pivot_rows, pivot_columns = [], []
        for stage in self._stages:
            pivot_rows.append(rows[stage.triangle.rows])
            pivot_columns.append(columns[stage.triangle.columns])
            rows, columns = rows[stage.other_rows], columns[stage.other_columns]
        self._last_columns = columns
        self._core = Core(self._stages[-1], self.prime, allowed[columns], leftmost)
        self._pivots = (
            np.concatenate([*pivot_rows, rows[self._core.rows]]),
            np.concatenate([*pivot_columns, columns[self._core.columns]]),
        )
        self.rows, self.columns = map(np.sort, self._pivots)
        self.rank = len(self.rows)
        # Modulo 2 the core takes its pivots from the left, and it may have been left all of them.
        is_all_core = self.rank == len(self._core.rows) and preferred is None
        self.is_leftmost = leftmost or (self.prime == 2 and is_all_core)

    @property
    def invertible(self) -> bool:
        """Whether the matrix is square and of full rank modulo the prime."""
        return self.shape == (self.rank, self.rank)

    @property
    def free_columns(self) -> IndexArray:
        """The columns without a pivot."""
        return np.delete(np.arange(self.shape[1]), self.columns)

    @property
    def cost(self) -> float:
        """An estimate, in nanoseconds, of what another prime would take."""
        return cost_of(self._stages)

    def det(self) -> int:
        """The determinant of a square matrix, as a residue."""
        if not self.invertible:
            return 0
        rows, columns = self._pivots
        value = permutation_sign(rows[np.argsort(columns)]) * self._core.det()
        pivots = np.concatenate([stage.pivots for stage in self._stages])
        for part in slices(len(pivots), 256):
            value = value * product_of(pivots[part].tolist()) % self.prime
        return int(value % self.prime)

    def solve(self, right: IntegerArray, transpose: bool = False) -> IntegerArray:
        """The residues x with `matrix[rows][:, columns] @ x = right[rows]`, for an (m, k) array.

        Under `transpose`, rows and columns change places.
        """
        stages = [stage.T for stage in self._stages] if transpose else self._stages
        parts = []
        for block in slices(max(right.shape[1], 1), block_width(max(self.shape))):
            rights = [symmetric_residues(right[:, block], self.prime)]
            for stage in stages:
                rights.append(stage.reduce(rights[-1]))
            x = self._core.solve(rights.pop(), transpose)
            for stage in reversed(stages):
                x = stage.extend(x, rights.pop())
            parts.append(residues(x[self.rows if transpose else self.columns], self.prime))
        return np.concatenate(parts, axis=1)

    def null_blocks(self, free: IndexArray) -> Iterator[tuple[IndexArray, IntegerMatrix]]:
        """A few of these free columns at a time, with a column of symmetric residues for each.

        That is the null vector that is 1 at its own free column, and 0 at all other free ones.
        """
        width, is_sparse = block_width(max(self.shape)), False
        if len(free) > len(sample := spread(free)):
            share = np.count_nonzero(self._dense_null_vectors(sample)) / self.shape[1] / len(sample)
            if is_sparse := choose("sparse_null_vectors", bool(share < _SPARSE_SHARE)):
                width = int(width / share)
        for block in slices(len(free), width):
            build = self._sparse_null_vectors if is_sparse else self._dense_null_vectors
            yield free[block], build(free[block])

    def null_rows(self, free: IndexArray) -> SparseIntegers:
        """The same vectors, as the rows of one matrix."""
        return stack([as_sparse(block.T) for _, block in self.null_blocks(free)], self.shape[1])

    def _dense_null_vectors(self, free: IndexArray) -> IntegerArray:
        x = self._core.dense_null_vectors(np.searchsorted(self._last_columns, free))
        for stage in reversed(self._stages):
            x = stage.extend(x)
        return x

    def _sparse_null_vectors(self, free: IndexArray) -> SparseIntegers:
        x = self._core.null_vectors(np.searchsorted(self._last_columns, free))
        for stage in reversed(self._stages):
            x = stage.extend(x)
        return x


def leftmost_echelon(matrix: SparseIntegers, prime: int) -> SparseEchelon:
    """An elimination whose pivot columns are those of the reduced row echelon form.

    Leftmost pivots make much fill, so they are sought only among independent rows, or, from the
    right, among the null vectors if those are few.
    """
    first = SparseEchelon(matrix, prime)
    free, width = first.free_columns, matrix.shape[1]
    if len(free) == 0 or first.rank == 0 or first.is_leftmost:
        return first
    if len(free) < _FEW_NULL_VECTORS * first.rank:
        mirrored = only_columns(first.null_rows(free), np.arange(width)[::-1])
        free = width - 1 - SparseEchelon(mirrored, prime, leftmost=True).columns
        columns = np.delete(np.arange(width), free)
    else:
        columns = SparseEchelon(matrix.take(first.rows), prime, leftmost=True).columns
    if np.array_equal(columns, first.columns):
        return first
    return SparseEchelon(matrix, prime, preferred=columns)
