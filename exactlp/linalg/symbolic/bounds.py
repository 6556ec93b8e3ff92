"""Proved bounds on det A and on the entries of adj(A) B, all of which are minors of [A B].

A minor's degree is at most the sum of its rows' largest degrees, and likewise for its columns.
No coefficient exceeds the largest value on the unit torus. So Hadamard's bound holds for them, on
the matrix of the entries' 1-norms (Goldstein and Graham 1974).
"""

from functools import cached_property

import numpy as np
from flint import fmpz_mat

from exactlp.core.arrays.integers import product_of
from exactlp.core.process.deadline import checkpoint
from exactlp.core.types import IndexArray
from exactlp.linalg.symbolic.polynomials import Ring, Rows, bounded_exp, monomial_count, term_bytes

_FEW_ROWS = 4  # A symbol in so few rows is an element of a network, and is looked at more closely.


class Bounds:
    """The degrees and sizes of the minors of a square A, with at most one column from B."""

    def __init__(self, matrix: Rows, right: Rows, ring: Ring) -> None:
        self.order, self.symbol_count = len(matrix), ring.nvars()
        self._matrix, self._right = matrix, right
        self.width = 1 + max((k for row in right for k in row), default=-1)
        # The last place of a list of degrees is the total degree.
        by_row = np.zeros((self.order, self.symbol_count + 1), np.int64)
        by_column = np.zeros((self.order + 1, self.symbol_count + 1), np.int64)
        row_monomials, column_monomials = np.ones(self.order), np.ones(self.order + 1)
        for i, (row, sides) in enumerate(zip(matrix, right, strict=True)):
            checkpoint()
            for j, entry in (*row.items(), *((self.order, side) for side in sides.values())):
                if not entry.is_constant():
                    degrees = np.array([*map(int, entry.degrees()), int(entry.total_degree())])
                    np.maximum(by_row[i], degrees, out=by_row[i])
                    np.maximum(by_column[j], degrees, out=by_column[j])
                    row_monomials[i] += len(entry)
                    column_monomials[j] += len(entry)
        self.column_degrees, self.right_degrees = by_column[:-1, :-1], by_column[-1, :-1]
        least = np.minimum(by_row.sum(axis=0), by_column.sum(axis=0) - by_column.min(axis=0))
        self.degrees: list[int] = least[:-1].tolist()
        for symbol in np.flatnonzero(by_column[:, :-1].max(axis=0) == 1).tolist():
            if 1 < len(rows := np.flatnonzero(by_row[:, symbol])) <= _FEW_ROWS:
                self.degrees[symbol] = min(self.degrees[symbol], self._slope_rank(symbol, rows))
        self.total_degree = min(int(least[-1]), sum(self.degrees))
        # A term of a minor takes one monomial from each row, and one from each column.
        counts = row_monomials, column_monomials
        self._log_products = min(float(np.log(count).sum()) for count in counts)
        self.symbolic_order = min(int(np.count_nonzero(count > 1)) for count in counts)
        self.row_terms = [sum(map(len, row.values())) for row in matrix]

    def _slope_rank(self, symbol: int, rows: IndexArray) -> int:
        """A bound on the rank of C, where [A B] = C x + D. No minor has a higher degree in x.

        A conductance stands in two rows and two columns, but has rank 1.
        """
        slopes: dict[tuple[int, tuple[int, ...]], dict[int, int]] = {}
        for place, i in enumerate(rows.tolist()):
            sides = {self.order + k: entry for k, entry in self._right[i].items()}
            for j, entry in (self._matrix[i] | sides).items():
                for powers, value in entry.derivative(symbol).terms():
                    slopes.setdefault((j, powers), {})[place] = value
        columns = [[part.get(place, 0) for place in range(len(rows))] for part in slopes.values()]
        return fmpz_mat(columns).rank()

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
        within_degrees = monomial_count(degrees, self.total_degree * share)
        return min(within_degrees, bounded_exp(self._log_products * share))

    @property
    def term_bytes(self) -> float:
        """The memory of one term of the answer."""
        return term_bytes(self.symbol_count, self.bits)
