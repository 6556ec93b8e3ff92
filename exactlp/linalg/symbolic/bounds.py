"""Proved bounds on det A and on the entries of adj(A) B, all of which are minors of [A B].

A minor's degree is at most the sum of its rows' largest degrees, and likewise for its columns.
No coefficient exceeds the largest value on the unit torus. So Hadamard's bound holds for them, on
the matrix of the entries' 1-norms (Goldstein and Graham 1974).
"""

from functools import cached_property

import numpy as np

from exactlp.core.arrays.integers import product_of
from exactlp.core.process.deadline import checkpoint
from exactlp.linalg.symbolic.polynomials import Ring, Rows, monomial_count, term_bytes


class Bounds:
    """The degrees and sizes of the minors of a square A, with at most one column from B."""

    def __init__(self, matrix: Rows, right: Rows, ring: Ring) -> None:
        self.order, self.symbol_count = len(matrix), ring.nvars()
        self._matrix, self._right = matrix, right
        self.width = 1 + max((k for row in right for k in row), default=-1)
        # The last place of a list of degrees is the total degree.
        by_row = np.zeros((self.order, self.symbol_count + 1), np.int64)
        by_column = np.zeros((self.order + 1, self.symbol_count + 1), np.int64)
        for i, (row, sides) in enumerate(zip(matrix, right, strict=True)):
            checkpoint()
            for j, entry in (*row.items(), *((self.order, side) for side in sides.values())):
                if not entry.is_constant():
                    degrees = np.array([*map(int, entry.degrees()), int(entry.total_degree())])
                    np.maximum(by_row[i], degrees, out=by_row[i])
                    np.maximum(by_column[j], degrees, out=by_column[j])
        self.column_degrees, self.right_degrees = by_column[:-1, :-1], by_column[-1, :-1]
        least = np.minimum(by_row.sum(axis=0), by_column.sum(axis=0) - by_column.min(axis=0))
        self.degrees: list[int] = least[:-1].tolist()
        self.total_degree = int(least[-1])
        self.row_terms = [sum(map(len, row.values())) for row in matrix]

    @cached_property
    def bits(self) -> int:
        """Every coefficient is below 2**bits in size."""
        rows, columns, sides = [], [0] * self.order, [0] * self.width
        for row, right in zip(self._matrix, self._right, strict=True):
            checkpoint()
            own, other = (
                {j: int(sum(map(abs, entry.coeffs()))) ** 2 for j, entry in part.items()}
                for part in (row, right)
            )
            rows.append(max(1, sum(own.values()) + max(other.values(), default=0)))
            for totals, squares in ((columns, own), (sides, other)):
                for j, square in squares.items():
                    totals[j] += square
        by_columns = product_of([max(1, column) for column in columns]) * max([1, *sides])
        return (min(product_of(rows), by_columns).bit_length() + 1) // 2

    def terms(self, share: float = 1) -> float:
        """A bound on the terms of a whole minor; an estimate for one on this share of the rows."""
        degrees = (degree * share for degree in self.degrees)
        return monomial_count(degrees, self.total_degree * share)

    @property
    def term_bytes(self) -> float:
        """The memory of one term of the answer."""
        return term_bytes(self.symbol_count, self.bits)
