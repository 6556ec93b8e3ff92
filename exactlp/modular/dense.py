"""Dense elimination modulo any prime: rank profile, determinant, solutions and echelon form.

The work is in products of wide panels. A wide panel's pivot block is inverted by the same
elimination on narrow panels, and theirs by FLINT. Modulo 2 the rows are packed instead.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from exactlp.core.arrays.integers import WORD_BITS
from exactlp.core.choices import choose
from exactlp.core.errors import SingularMatrixError
from exactlp.core.process.deadline import checkpoint
from exactlp.core.types import IndexArray, IntegerArray
from exactlp.modular.binary import BinaryLU
from exactlp.modular.direct import fits_one_call, independent_columns, invert_small, reduced_form
from exactlp.modular.primes import PRIME_BITS
from exactlp.modular.products import symmetric_product, unreduced_product
from exactlp.modular.residues import as_residues, float_zeros, from_floats, symmetric_floats

_PANEL, _WIDE_PANEL = 32, 128
# The orders from which wide panels repay the inverses of their blocks, in words and in objects.
_WIDE_FROM, _LONG_WIDE_FROM = 700, 200
_SPARE_ROWS = 12  # Even modulo 2, random rows with so many to spare nearly always have full rank.
# From this many small matrices on, one elimination across all of them beats one call for each.
_STACK_WORTH_SWEEPING = 6


class _PivotBlock(NamedTuple):
    """A largest invertible part of a panel, on its leftmost columns, and its inverse."""

    rows: IndexArray
    columns: IndexArray
    inverse: np.ndarray
    determinant: int


class ModularLU:
    """LU factors of a dense integer array of any shape and rank, modulo a prime.

    `columns` are those that do not depend on earlier ones, in order. With `rows` they select a
    submatrix of order `rank` that is invertible modulo the prime. A matrix of floats holds
    symmetric residues.
    """

    def __init__(self, matrix: np.ndarray, prime: int) -> None:
        self.prime, self.shape = prime, matrix.shape
        if prime.bit_length() > WORD_BITS and fits_one_call(matrix.size, prime):
            # The factors wait until they are needed, since FLINT is quicker to the echelon form.
            self._waiting = as_residues(matrix, prime)
        else:
            self._factors = BinaryLU(matrix) if prime == 2 else _PanelLU(matrix, prime)

    @cached_property
    def _factors(self) -> "BinaryLU | _PanelLU":
        return _PanelLU(self._waiting, self.prime)

    @property
    def rows(self) -> IndexArray:
        """The rows of the pivots."""
        return self._factors.rows

    @cached_property
    def columns(self) -> IndexArray:
        """The columns of the pivots."""
        return self._factors.columns

    @property
    def rank(self) -> int:
        """The number of pivots."""
        return len(self.columns)

    @property
    def invertible(self) -> bool:
        """Whether the matrix is square and of full rank modulo the prime."""
        return self.shape == (self.rank, self.rank)

    def det(self) -> int:
        """The determinant of a square matrix, as a residue."""
        return self._factors.det() if self.invertible else 0

    def solve(self, right: IntegerArray, transpose: bool = False) -> IntegerArray:
        """The residues x with `matrix[rows][:, columns] @ x = right[rows]`, for (m, k) residues.

        With `transpose`, those with `matrix[rows][:, columns].T @ x = right[columns]`.
        """
        return self._factors.solve(right, transpose)

    def inverse(self) -> IntegerArray:
        """The residues of the inverse."""
        if not self.invertible:
            raise SingularMatrixError(f"the matrix is singular modulo {self.prime}")
        return self._factors.inverse()

    def reduced_rows(self) -> IntegerArray:
        """The nonzero rows of the reduced row echelon form, as residues."""
        if "_factors" not in vars(self):
            reduced, self.columns = reduced_form(self._waiting, self.prime)
            return reduced
        reduced = self._factors.reduced_rows()
        return reduced.astype(np.int64) if self.prime == 2 else reduced


class _PanelLU:
    """The factors by panels of `step` columns, which by default suits the shape."""

    def __init__(self, matrix: np.ndarray, prime: int, step: int = 0) -> None:
        self.prime = prime
        self.shape = height, width = matrix.shape
        self.rank = 0
        self.columns = np.zeros(0, dtype=np.int64)
        self._order = np.arange(height)
        self._lower = float_zeros((height, min(height, width)), prime)
        self._upper = float_zeros((min(height, width), width), prime)
        self._pivots: list[tuple[slice, np.ndarray]] = []
        self._pivot_product = 1
        entries = matrix if matrix.dtype == float else as_residues(matrix, prime)
        wide_from = _LONG_WIDE_FROM if entries.dtype == object else _WIDE_FROM
        is_large = min(height, width) >= wide_from
        step = step or choose("panel_width", _WIDE_PANEL if is_large else _PANEL)
        for start in range(0, width, step):
            checkpoint()
            if self.rank < height:
                self._eliminate(entries, start, min(start + step, width))
        self.rows = self._order[: self.rank]

    def det(self) -> int:
        return permutation_sign(self._order) * self._pivot_product % self.prime

    def solve(self, right: IntegerArray, transpose: bool = False) -> IntegerArray:
        x = symmetric_floats(right[self.columns if transpose else self.rows], self.prime)
        solved = self._solve_transposed(x) if transpose else self._backward(self._forward(x))
        return from_floats(solved, self.prime)

    def inverse(self) -> IntegerArray:
        return from_floats(self._pivot_inverse().take(np.argsort(self.rows), axis=1), self.prime)

    def reduced_rows(self) -> IntegerArray:
        free = np.delete(np.arange(self.shape[1]), self.columns)
        solved = from_floats(
            self._backward(self._upper[: self.rank].take(free, axis=1)), self.prime
        )
        reduced = np.zeros((self.rank, self.shape[1]), solved.dtype)
        reduced[:, free] = solved
        reduced[np.arange(self.rank), self.columns] = 1
        return reduced

    def _forward(self, x: np.ndarray) -> np.ndarray:
        for block, inverse in self._pivots:
            rest = self._less(x[block], self._lower[block, : block.start], x[: block.start])
            x[block] = symmetric_product(inverse, rest, self.prime)
        return x

    def _backward(self, x: np.ndarray) -> np.ndarray:
        for block, _ in reversed(self._pivots):
            x[block] = self._less(x[block], self._pivot_upper[block, block.stop :], x[block.stop :])
        return x

    def _solve_transposed(self, x: np.ndarray) -> np.ndarray:
        upper, lower = self._pivot_upper.T, self._lower[: self.rank].T
        for block, _ in self._pivots:
            x[block] = self._less(x[block], upper[block, : block.start], x[: block.start])
        for block, inverse in reversed(self._pivots):
            rest = self._less(x[block], lower[block, block.stop :], x[block.stop :])
            x[block] = symmetric_product(inverse.T, rest, self.prime)
        return x

    def _pivot_inverse(self) -> np.ndarray:
        """The inverse of the pivots' submatrix. That of L is block triangular."""
        prime, x = self.prime, float_zeros((self.rank, self.rank), self.prime)
        for block, inverse in self._pivots:
            checkpoint()
            done = block.start
            known = symmetric_product(self._lower[block, :done], x[:done, :done], prime)
            x[block, :done] = symmetric_product(symmetric_floats(-inverse, prime), known, prime)
            x[block, block] = inverse
        return self._backward(x)

    def _less(self, values: np.ndarray, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        """`values - left @ right`, reduced."""
        checkpoint()
        if left.shape[1] == 0:
            return symmetric_floats(values, self.prime)
        known = unreduced_product(left, right, self.prime)
        return symmetric_floats(np.subtract(values, known, out=known), self.prime)

    @cached_property
    def _pivot_upper(self) -> np.ndarray:
        upper = self._upper[: self.rank]
        return upper if self.rank == self.shape[1] else upper.take(self.columns, axis=1)

    def _eliminate(self, entries: np.ndarray, start: int, stop: int) -> None:
        """Crout's step: bring one panel of columns and its pivot rows up to date, reducing once."""
        prime, done, lower, upper = self.prime, self.rank, self._lower, self._upper
        given = entries[self._order[done:], start:stop]
        panel = self._less(given, lower[done:, :done], upper[:done, start:stop])
        found = _pivot_block(panel, prime)
        if found is None:
            return
        count = len(found.rows)
        self._raise_rows(found.rows, panel)
        block = slice(done, done + count)
        lower[done:, block] = panel if count == stop - start else panel[:, found.columns]
        if count < stop - start:
            upper[block, start:stop] = symmetric_product(found.inverse, panel[:count], prime)
        given = entries[self._order[block], stop:]
        pivot_rows = self._less(given, lower[block, :done], upper[:done, stop:])
        upper[block, stop:] = symmetric_product(found.inverse, pivot_rows, prime)
        self._pivots.append((block, found.inverse))
        self._pivot_product = self._pivot_product * found.determinant % prime
        self.columns = np.concatenate((self.columns, start + found.columns))
        self.rank = block.stop

    def _raise_rows(self, rows: IndexArray, panel: np.ndarray) -> None:
        """Move these of the remaining rows to the top, in their order."""
        top = np.arange(len(rows))
        if not np.array_equal(rows, top):
            sources = np.concatenate((rows, np.delete(top, rows[rows < len(rows)])))
            targets = np.concatenate((top, rows[rows >= len(rows)]))
            for array in (panel, self._order[self.rank :], self._lower[self.rank :, : self.rank]):
                array[targets] = array[sources]


def _pivot_block(panel: np.ndarray, prime: int) -> _PivotBlock | None:
    """Pivots from a few rows at a time, until one product shows that they span all the others."""
    width = panel.shape[1]
    rows = np.arange(min(panel.shape))
    if width <= _PANEL:
        inverse, determinant = invert_small(panel[: len(rows), : len(rows)], prime)
        if determinant:
            return _PivotBlock(rows, rows, symmetric_floats(inverse, prime), determinant)
    found, rows, rest, places = None, rows[:0], panel, np.arange(len(panel))
    while len(filled := np.flatnonzero(rest.any(axis=1))):
        spacing = max(1, len(filled) // (width + _SPARE_ROWS))
        sample = filled[::spacing][: width + _SPARE_ROWS]
        if found:  # Rows that a sample misses are rare, and each shows in some column.
            sample = np.concatenate((sample, (rest != 0).argmax(axis=0)))
        trial = np.union1d(rows, places[sample])
        found = _all_pivots(panel[trial], prime)
        found = found._replace(rows=(rows := trial[found.rows]))
        if len(rows) == width or len(filled) <= width + _SPARE_ROWS:
            break
        places = places[filled]
        free = np.delete(np.arange(width), found.columns)
        reduced = symmetric_product(found.inverse, panel[np.ix_(rows, free)], prime)
        left = panel[places]
        spanned = unreduced_product(left.take(found.columns, axis=1), reduced, prime)
        rest = symmetric_floats(left.take(free, axis=1) - spanned, prime)
    return found


def _all_pivots(block: np.ndarray, prime: int) -> _PivotBlock:
    if block.shape[1] > _PANEL:
        factors = _PanelLU(block, prime, _PANEL)
        inverse = factors._pivot_inverse()
        return _PivotBlock(factors.rows, factors.columns, inverse, factors._pivot_product)
    rows = independent_columns(block.T, prime)
    is_full = len(rows) == block.shape[1]
    columns = np.arange(len(rows)) if is_full else independent_columns(block[rows], prime)
    inverse, determinant = invert_small(block[np.ix_(rows, columns)], prime)
    return _PivotBlock(rows, columns, symmetric_floats(inverse, prime), determinant)


def invert_stack(blocks: np.ndarray, prime: int) -> tuple[np.ndarray, np.ndarray]:
    """The inverses and determinants of a (k, n, n) stack of residues.

    Where a determinant is zero, the inverse holds nothing of use.
    """
    count, order, _ = blocks.shape
    if count >= _STACK_WORTH_SWEEPING and order <= _PANEL and prime < 1 << PRIME_BITS:
        inverses, determinants = _sweep(blocks, prime)
    else:
        inverses, determinants = np.zeros_like(blocks), np.zeros(count, dtype=blocks.dtype)
    for index in np.flatnonzero(determinants == 0):
        if order <= _PANEL:
            inverses[index], determinants[index] = invert_small(blocks[index], prime)
        elif (factors := ModularLU(blocks[index], prime)).invertible:
            inverses[index], determinants[index] = factors.inverse(), factors.det()
    return inverses, determinants


def _sweep(blocks: np.ndarray, prime: int) -> tuple[np.ndarray, np.ndarray]:
    """Gauss-Jordan on a whole stack, without row exchanges: a zero pivot gives determinant 0."""
    work = symmetric_floats(blocks, prime)
    determinants = np.ones(len(blocks), dtype=np.int64)
    for step in range(blocks.shape[1]):
        pivots = from_floats(work[:, step, step], prime)
        determinants = determinants * pivots % prime
        reciprocals = np.array([pow(pivot or 1, -1, prime) for pivot in pivots.tolist()])
        column = work[:, :, step].copy()
        work[:, :, step] = 0
        work[:, step, step] = 1
        row = symmetric_floats(work[:, step] * reciprocals[:, None], prime)
        work = symmetric_floats(work - column[:, :, None] * row[:, None, :], prime)
        work[:, step] = row
    return from_floats(work, prime), determinants


def permutation_sign(permutation: np.ndarray) -> int:
    """1 for an even permutation of 0..n-1, -1 for an odd one."""
    images, sign = permutation.tolist(), 1
    for place in range(len(images)):
        while (image := images[place]) != place:
            images[place], images[image] = images[image], image
            sign = -sign
    return sign
