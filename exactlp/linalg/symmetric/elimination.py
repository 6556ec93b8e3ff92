"""Exact elimination of a symmetric integer matrix, with pivots on the diagonal.

With d the pivot and e the one before it, the rest of the matrix becomes

    (d B - u' u) / e,     where u is the rest of the pivot's row.

The division is exact, since every entry is a minor (Bareiss, "Sylvester's identity and multistep
integer-preserving Gaussian elimination", 1968). The pivot of Gaussian elimination is d / e.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from gmpy2 import divexact, mpz

from exactlp.core.arrays.integers import to_mpz
from exactlp.core.process.deadline import checkpoint
from exactlp.core.types import IndexArray, IntegerArray

_divide_exactly = np.frompyfunc(divexact, 2, 1)


class Step(NamedTuple):
    """The pivot d of a variable, the one before it, and its row on those that are `left`."""

    variable: int
    pivot: mpz
    previous: mpz
    left: IndexArray
    row: IntegerArray


class SymmetricElimination:
    """With `tracks`, the row operations are also applied to the identity, to give `change`."""

    def __init__(self, matrix: IntegerArray, tracks: bool) -> None:
        self.left = np.arange(len(matrix))
        self.rest = np.triu(np.asarray(to_mpz(matrix), dtype=object))  # The upper half will do.
        self.change = np.eye(len(matrix), len(matrix) * tracks, dtype=object)
        self._previous = mpz(1)

    def steps(self) -> Iterator[Step]:
        """Take the first nonzero diagonal entry as the pivot, for as long as there is one."""
        while len(nonzero := np.flatnonzero(self.rest.diagonal())):
            yield self._eliminate(nonzero[0])

    def make_pivot(self) -> bool:
        """If a zero diagonal has an entry a beside it, add a row and a column to put 2 a on it."""
        rows, columns = np.nonzero(self.rest)
        if len(rows):
            i, j, whole = rows[0], columns[0], self.rest + self.rest.T
            whole[i] += whole[j]
            whole[:, i] += whole[:, j]
            self.rest = np.triu(whole)
            self.change[self.left[i]] += self.change[self.left[j]]
        return len(rows) > 0

    def _eliminate(self, place: int) -> Step:
        rest, previous = self.rest, self._previous
        index, pivot = int(self.left[place]), rest[place, place]
        row = np.concatenate([rest[:place, place], rest[place, place + 1 :]])
        rest = np.delete(np.delete(rest, place, axis=0), place, axis=1)
        left, change = np.delete(self.left, place), self.change
        for i, (line, entry) in enumerate(zip(left, row, strict=True)):
            checkpoint()
            rest[i, i:] = _divide_exactly(rest[i, i:] * pivot - row[i:] * entry, previous)
            change[line] = _divide_exactly(change[line] * pivot - change[index] * entry, previous)
        self.rest, self.left, self._previous = rest, left, pivot
        return Step(index, pivot, previous, left, row)
