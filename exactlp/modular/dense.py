"""Dense elimination modulo a prime: rank profile, determinant, solutions and inverses.

The work is in BLAS products of panels; FLINT inverts only the small pivot blocks.
"""

from functools import cached_property
from typing import Any

import numpy as np

from exactlp.core.deadline import checkpoint
from exactlp.core.errors import SingularMatrixError
from exactlp.modular.products import centre, centred_product, residues, uncentre, unreduced_product

_PANEL = 32
# From this many small matrices on, one elimination across all of them beats one call for each.
_STACK_WORTH_SWEEPING = 6


class ModularLU:
    """Block LU factors of a dense integer array of any shape and rank, modulo a prime.

    `columns` are those that do not depend on earlier ones, in order. With `rows` they select a
    submatrix of order `rank` that is invertible modulo the prime.
    """

    def __init__(self, matrix: np.ndarray, prime: int) -> None:
        self.prime = prime
        self.shape = height, width = matrix.shape
        self.rank = 0
        self.columns = np.zeros(0, dtype=np.int64)
        self._order = np.arange(height)
        self._lower = np.zeros((height, min(height, width)))
        self._upper = np.zeros((min(height, width), width))
        self._pivots: list[tuple[slice, np.ndarray]] = []
        self._pivot_product = 1
        entries = centre(residues(matrix, prime), prime)
        for start in range(0, width, _PANEL):
            checkpoint()
            if self.rank < height:
                self._eliminate(entries, start, start + _PANEL)
        self.rows = self._order[: self.rank]

    @property
    def invertible(self) -> bool:
        """Whether the matrix is square and of full rank modulo the prime."""
        return self.shape == (self.rank, self.rank)

    def det(self) -> int:
        """The determinant of a square matrix, as a residue."""
        if not self.invertible:
            return 0
        return permutation_sign(self._order) * self._pivot_product % self.prime

    def solve(self, right: np.ndarray) -> np.ndarray:
        """The residues x with `matrix[rows][:, columns] @ x = right[rows]`, for (m, k) residues."""
        prime = self.prime
        x = centre(right[self.rows], prime)
        for block, inverse in self._pivots:
            checkpoint()
            known = unreduced_product(self._lower[block, : block.start], x[: block.start], prime)
            x[block] = centred_product(inverse, centre(x[block] - known, prime), prime)
        for block, _ in reversed(self._pivots):
            checkpoint()
            known = unreduced_product(
                self._pivot_upper[block, block.stop :], x[block.stop :], prime
            )
            x[block] = centre(x[block] - known, prime)
        return uncentre(x, prime)

    def inverse(self) -> np.ndarray:
        """The residues of the inverse."""
        if not self.invertible:
            raise SingularMatrixError(f"the matrix is singular modulo {self.prime}")
        return self.solve(np.eye(self.rank, dtype=np.int64))

    @cached_property
    def _pivot_upper(self) -> np.ndarray:
        return self._upper[: self.rank, self.columns]

    def _eliminate(self, entries: np.ndarray, start: int, stop: int) -> None:
        """Crout's step: bring one panel of columns and its pivot rows up to date, reducing once."""
        prime, done, lower, upper = self.prime, self.rank, self._lower, self._upper
        known = unreduced_product(lower[done:, :done], upper[:done, start:stop], prime)
        panel = centre(entries[self._order[done:], start:stop] - known, prime)
        columns = np.arange(min(panel.shape))
        inverse, determinant = _invert_small(panel[: len(columns), : len(columns)], prime)
        if determinant == 0:
            columns = _independent_columns(panel[panel.any(axis=1)], prime)
            if len(columns) == 0:
                return
            panel = self._raise_pivot_rows(panel[:, columns])
            inverse, determinant = _invert_small(panel[: len(columns)], prime)
        block, inverse = slice(done, done + len(columns)), centre(inverse, prime)
        lower[done:, block] = panel[:, : len(columns)]
        known = unreduced_product(lower[block, :done], upper[:done, stop:], prime)
        pivot_rows = centre(entries[self._order[block], stop:] - known, prime)
        upper[block, stop:] = centred_product(inverse, pivot_rows, prime)
        self._pivots.append((block, inverse))
        self._pivot_product = self._pivot_product * determinant % prime
        self.columns = np.concatenate((self.columns, start + columns))
        self.rank = block.stop

    def _raise_pivot_rows(self, panel: np.ndarray) -> np.ndarray:
        """Move independent rows of a panel of full column rank to its top."""
        candidates = np.flatnonzero(panel.any(axis=1))
        chosen = candidates[_independent_columns(panel[candidates].T, self.prime)]
        for place, row in enumerate(chosen.tolist()):
            for array in (panel, self._order[self.rank :], self._lower[self.rank :]):
                array[[place, row]] = array[[row, place]]
        return panel


def invert_stack(blocks: np.ndarray, prime: int) -> tuple[np.ndarray, np.ndarray]:
    """The inverses and determinants of a (k, n, n) stack of residues.

    Where a determinant is zero, the inverse holds nothing of use.
    """
    count, order, _ = blocks.shape
    if count >= _STACK_WORTH_SWEEPING and order <= _PANEL:
        inverses, determinants = _sweep(blocks, prime)
    else:
        inverses, determinants = np.zeros_like(blocks), np.zeros(count, dtype=np.int64)
    for index in np.flatnonzero(determinants == 0):
        if order <= _PANEL:
            inverses[index], determinants[index] = _invert_small(blocks[index], prime)
        elif (factors := ModularLU(blocks[index], prime)).invertible:
            inverses[index], determinants[index] = factors.inverse(), factors.det()
    return inverses, determinants


def _sweep(blocks: np.ndarray, prime: int) -> tuple[np.ndarray, np.ndarray]:
    """Gauss-Jordan on a whole stack, without row exchanges: a zero pivot gives determinant 0."""
    work = centre(blocks, prime)
    determinants = np.ones(len(blocks), dtype=np.int64)
    for step in range(blocks.shape[1]):
        pivots = uncentre(work[:, step, step], prime)
        determinants = determinants * pivots % prime
        reciprocals = np.array([pow(pivot or 1, -1, prime) for pivot in pivots.tolist()])
        column = work[:, :, step].copy()
        work[:, :, step] = 0
        work[:, step, step] = 1
        row = centre(work[:, step] * reciprocals[:, None], prime)
        work = centre(work - column[:, :, None] * row[:, None, :], prime)
        work[:, step] = row
    return uncentre(work, prime), determinants


def permutation_sign(permutation: np.ndarray) -> int:
    """1 for an even permutation of 0..n-1, -1 for an odd one."""
    images, sign = permutation.tolist(), 1
    for place in range(len(images)):
        while (image := images[place]) != place:
            images[place], images[image] = images[image], image
            sign = -sign
    return sign


def _invert_small(block: np.ndarray, prime: int) -> tuple[np.ndarray, int]:
    matrix = _to_flint(block, prime)
    determinant = int(matrix.det())
    if determinant == 0:
        return np.zeros(block.shape, dtype=np.int64), 0
    entries = np.fromiter(map(int, matrix.inv().entries()), dtype=np.int64, count=block.size)
    return entries.reshape(block.shape), determinant


def _independent_columns(block: np.ndarray, prime: int) -> np.ndarray:
    echelon, rank = _to_flint(block, prime).rref()
    columns, column = [], 0
    for row in range(rank):
        while int(echelon[row, column]) == 0:
            column += 1
        columns.append(column)
    return np.array(columns, dtype=np.int64)


def _to_flint(block: np.ndarray, prime: int) -> Any:
    from flint import fmpz_mat, nmod_mat

    return nmod_mat(fmpz_mat(*block.shape, block.astype(np.int64).ravel().tolist()), prime)
