"""The simplex tableau in floats, a panel of its rows or columns at a time.

One factorization and one solve with many right sides give a panel. Pivots then update the panel
alone, a block of them in one BLAS product.
"""

from collections.abc import Iterator

import numpy as np
from scipy.linalg.blas import dgemm, dger
from scipy.sparse import eye_array, hstack, vstack

from exactlp.core.arrays.matching import UNMATCHED, match_rows
from exactlp.core.arrays.sparse import ScipyMatrix, SparseIntegers
from exactlp.core.process.deadline import checkpoint
from exactlp.core.types import BoolArray, FloatArray, IndexArray
from exactlp.floating import NumericalFailure
from exactlp.floating.lu import FloatFactors, factorize_sparse

_LINES_PER_PANEL = 128
_ENTRIES_PER_PANEL = 1 << 16  # Short lines come in larger numbers, to repay the factorization.
_PIVOTS_PER_BLOCK = 16


class Panel:
    """How fast each of the `variables` changes with each of some others, the *pushed* ones.

    Iterating gives each pushed variable with its line of rates, as the pivots so far have left it.
    """

    def __init__(self, pushed: IndexArray, variables: IndexArray, lines: FloatArray) -> None:
        used = lines.any(axis=0)
        self._pushed, self.variables = pushed, variables[used]
        self._lines = np.ascontiguousarray(lines if used.all() else lines[:, used])
        self._done = 0
        # The pivots that the lines have not seen yet: what an entry in each slot has become.
        self._slots: list[int] = []
        self._solved = np.empty((_PIVOTS_PER_BLOCK, len(self.variables)))

    def __iter__(self) -> Iterator[tuple[int, FloatArray]]:
        while (place := self._done) < len(self._pushed):
            checkpoint()
            if len(self._slots) == _PIVOTS_PER_BLOCK:
                self._catch_up()
            self._update(self._lines[place : place + 1])
            self._done += 1
            yield int(self._pushed[place]), self._lines[place]

    def ahead(self, count: int) -> tuple[IndexArray, FloatArray]:
        """At most `count` of the pushed variables that come next, and their lines."""
        self._catch_up()
        part = slice(self._done, self._done + count)
        return self._pushed[part], self._lines[part]

    def skip(self, count: int) -> None:
        """Leave the next pushed variables out of the iteration."""
        self._done += count

    def pivot(self, variable: int, line: FloatArray, slot: int) -> None:
        """Let the pushed variable, with this line, take the place of `variables[slot]`."""
        solved, earlier = line / -line[slot], self._solved[: len(self._slots)]
        solved[slot] = -1 / line[slot]
        if self._slots:
            factors, earlier[:, slot] = earlier[:, slot].copy(), 0
            dger(1.0, solved, factors, a=earlier.T, overwrite_a=True)
        if slot not in self._slots:
            self._solved[len(self._slots)] = solved
            self._slots.append(slot)
        self.variables[slot] = variable

    def _catch_up(self) -> None:
        self._update(self._lines[self._done :])
        self._slots = []

    def _update(self, lines: FloatArray) -> None:
        if self._slots and (factors := lines[:, self._slots]).any():
            lines[:, self._slots] = 0
            solved = self._solved[: len(self._slots)]
            dgemm(1.0, solved.T, factors.T, beta=1.0, c=lines.T, overwrite_c=True)


class PanelTableau:
    """The variables (x, A x), with `is_basic` for the caller to change. It starts at the slacks.

    Only the kernel is factorized: the basic columns of the tight rows. A singular one fails.
    """

    def __init__(self, matrix: ScipyMatrix) -> None:
        row_count, self._width = matrix.shape
        self._variables = vstack((eye_array(self._width), matrix), format="csr")
        self._equations = hstack((matrix, -eye_array(row_count)), format="csc")
        self.is_basic: BoolArray = np.arange(row_count + self._width) >= self._width
        self._factorized: BoolArray | None = None

    def columns(self, nonbasic: IndexArray) -> Iterator[Panel]:
        """How the basic values change with these nonbasic ones."""
        for pushed in _batches(nonbasic, self._equations.shape[0]):
            lines = self._basic_values(self._equations[:, pushed].toarray(order="C"))
            yield Panel(pushed, np.flatnonzero(self.is_basic), lines.T)

    def rows(self, basic: IndexArray) -> Iterator[Panel]:
        """How the nonbasic reduced costs change with these basic ones."""
        for pushed in _batches(basic, self._width):
            lines = self._reduced_costs(self._variables[pushed].T.toarray(order="C"))
            yield Panel(pushed, np.flatnonzero(~self.is_basic), -lines.T)

    def complete(self, values: FloatArray) -> FloatArray:
        """The solution of the rows that agrees with these values on the nonbasic variables."""
        values = np.where(self.is_basic, 0, values)
        for _ in range(2):
            values[self.is_basic] += self._basic_values((self._equations @ values)[:, None])[:, 0]
        return values

    def reduce(self, costs: FloatArray) -> FloatArray:
        """The same objective in terms of the nonbasic variables."""
        reduced = np.zeros(len(costs))
        for _ in range(2):
            missing = (costs - reduced) @ self._variables
            reduced[~self.is_basic] += self._reduced_costs(missing[:, None])[:, 0]
        return reduced

    def _basic_values(self, residuals: FloatArray) -> FloatArray:
        """The changes of the basic variables that cancel these residuals of the rows."""
        self._factorize()
        moved = -self._factors.solve(residuals[self._tight])
        return np.concatenate((moved, residuals[~self._tight] + self._loose_part @ moved))

    def _reduced_costs(self, costs: FloatArray) -> FloatArray:
        """These costs of the columns, as costs of the nonbasic variables."""
        self._factorize()
        duals = self._factors.solve_transposed(costs[self._chosen])
        return np.concatenate((costs[~self._chosen] - self._nonbasic_part @ duals, duals))

    def _factorize(self) -> None:
        if self._factorized is not None and np.array_equal(self._factorized, self.is_basic):
            return
        chosen, loose = np.split(self.is_basic.copy(), [self._width])
        rows = self._variables[self._width :]
        tight_rows = rows[~loose]
        self._chosen, self._tight = chosen, ~loose
        self._loose_part, self._nonbasic_part = rows[loose][:, chosen], tight_rows[:, ~chosen].T
        self._factors = _factors(tight_rows[:, chosen])
        self._factorized = self.is_basic.copy()


def _batches(variables: IndexArray, line_length: int) -> Iterator[IndexArray]:
    size = max(_LINES_PER_PANEL, _ENTRIES_PER_PANEL // max(line_length, 1))
    return (variables[start : start + size] for start in range(0, len(variables), size))


def _factors(kernel: ScipyMatrix) -> FloatFactors:
    if kernel.shape[0] == 0:
        return FloatFactors(np.copy, np.copy)
    ones = np.ones(kernel.nnz, dtype=np.int64)
    pattern = SparseIntegers(kernel.shape, kernel.indptr, kernel.indices, ones)
    # SuperLU prints errors, or worse, if the pattern alone makes a matrix singular.
    if (match_rows(pattern) == UNMATCHED).any():
        raise NumericalFailure("the basis is singular")
    return factorize_sparse(pattern, kernel.data, bits=0)
