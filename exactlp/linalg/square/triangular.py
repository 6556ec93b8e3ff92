"""The block triangular form of a sparse matrix, and exact substitution through it.

Each unknown keeps its own denominator until the end, and is not reduced on the way: denominators
that share long factors are quick to combine, but a long fraction is slow to reduce.
The form is that of Dulmage and Mendelsohn (1958), found as by Duff and Reid (1978).
"""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from gmpy2 import gcd, mpz

from exactlp.core.arrays.integers import (
    compact,
    least_denominator,
    object_array,
    over_one_denominator,
    product_of,
)
from exactlp.core.arrays.matching import UNMATCHED, match_rows
from exactlp.core.arrays.sparse import SparseIntegers, row_starts
from exactlp.core.errors import SingularMatrixError
from exactlp.core.process.deadline import checkpoint
from exactlp.core.process.threads import side_by_side
from exactlp.core.types import Integer
from exactlp.lifting.driver import Solution
from exactlp.linalg.square.blocks import Block
from exactlp.linalg.square.numeric import is_threaded_order
from exactlp.modular.dense import permutation_sign

_PEELED_ENTRIES = 25_000  # Up to here Python peels first, which often spares SciPy altogether.
_UNSPLIT_ORDER = 150  # What is left up to here is quicker to eliminate than to split.

_ONE = mpz(1)
_SINGLETONS_AT_ONCE = 256


class TriangularForm(NamedTuple):
    """`A[rows][:, columns]` is block lower triangular, and its blocks begin at `starts`."""

    rows: list[int]
    columns: list[int]
    starts: list[int]


def block_triangular_form(
    matrix: SparseIntegers, unsplit_order: int = _UNSPLIT_ORDER
) -> TriangularForm:
    """The form of the matrix. Raises SingularMatrixError if the pattern shows it singular."""
    order = matrix.shape[0]
    if matrix.nnz > _PEELED_ENTRIES:
        return _strong_components(matrix)
    rows_left, columns_left = [True] * order, [True] * order
    first_rows, first_columns = _peel(matrix, matrix.T, rows_left, columns_left)
    last_columns, last_rows = _peel(matrix.T, matrix, columns_left, rows_left)
    rows, columns = np.flatnonzero(rows_left), np.flatnonzero(columns_left)
    starts = [0] if len(rows) else []
    if len(rows) > unsplit_order:
        kernel = _strong_components(matrix.take(rows, columns))
        rows, columns, starts = rows[kernel.rows], columns[kernel.columns], kernel.starts[:-1]
    peeled = len(first_rows)
    return TriangularForm(
        first_rows + rows.tolist() + last_rows[::-1],
        first_columns + columns.tolist() + last_columns[::-1],
        [*range(peeled), *(peeled + at for at in starts), *range(peeled + len(rows), order + 1)],
    )


def _peel(
    matrix: SparseIntegers,
    transpose: SparseIntegers,
    rows_left: list[bool],
    columns_left: list[bool],
) -> tuple[list[int], list[int]]:
    """Strike out rows with one entry left, and their columns, until there are none."""
    present = np.array(columns_left, dtype=bool)[matrix.indices]
    owners, order = matrix.row_indices[present], len(rows_left)
    counts = np.bincount(owners, minlength=order).tolist()
    # Once a row has one entry left, the sum of its column numbers names it.
    sums = np.bincount(owners, matrix.indices[present], order).astype(np.int64).tolist()
    starts, column_pattern = transpose.indptr.tolist(), transpose.indices.tolist()
    rows = [row for row in range(order) if counts[row] <= 1 and rows_left[row]]
    columns = []
    for row in rows:
        if counts[row] == 0:
            raise _singular()
        column = sums[row]
        columns.append(column)
        rows_left[row] = columns_left[column] = False
        for other in column_pattern[starts[column] : starts[column + 1]]:
            counts[other] -= 1
            sums[other] -= column
            if counts[other] == 1 and rows_left[other]:
                rows.append(other)
    return rows, columns


def _strong_components(matrix: SparseIntegers) -> TriangularForm:
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    # A full diagonal is kept, and with it any symmetry.
    matched = np.arange(matrix.shape[0]) if matrix.has_full_diagonal else match_rows(matrix)
    if np.any(matched == UNMATCHED):
        raise _singular()
    needed = np.argsort(matched)[matrix.indices]
    edges = (np.ones(matrix.nnz), needed.astype(np.int32), matrix.indptr.astype(np.int32))
    graph = csr_array(edges, shape=matrix.shape)
    _, labels = connected_components(graph, connection="strong")
    # SciPy numbers a component after those that it reaches, but does not promise to.
    if np.any(labels[needed] > labels[matrix.row_indices]):
        labels[:] = 0
    rows = np.argsort(labels, kind="stable")
    starts = [0, *np.cumsum(np.bincount(labels)).tolist()]
    return TriangularForm(rows.tolist(), matched[rows].tolist(), starts)


def _singular() -> SingularMatrixError:
    return SingularMatrixError("the matrix is singular: its pattern of zeros makes it so")


class _Stage(NamedTuple):
    """One block with its solver, or a run of blocks of order 1 with their entries."""

    rows: list[int]
    columns: list[int]
    solver: Block | None
    pivots: list[Integer]

    @property
    def is_large(self) -> bool:
        return self.solver is not None and is_threaded_order(len(self.rows))

    def transposed(self) -> "_Stage":
        if self.solver:
            return _Stage(self.columns, self.rows, self.solver, [])
        return _Stage(self.columns[::-1], self.rows[::-1], None, self.pivots[::-1])


class _Lists(NamedTuple):
    """A sparse matrix in Python lists, which loops read several times faster than arrays."""

    starts: list[int]
    indices: list[int]
    data: list[Integer]

    @classmethod
    def of(cls, matrix: SparseIntegers) -> "_Lists":
        return cls(matrix.indptr.tolist(), matrix.indices.tolist(), matrix.data.tolist())


class Substitution:
    """Solves with a square sparse matrix and its transpose, block by block."""

    def __init__(self, matrix: SparseIntegers, solver: Callable[[SparseIntegers], Block]) -> None:
        self._form = rows, columns, starts = block_triangular_form(matrix)
        diagonal, self._couplings = _separate(matrix, self._form)
        pivots = diagonal.data[diagonal.indptr[:-1]].tolist()
        blocks = [(start, stop) for start, stop in pairwise(starts) if stop - start > 1]
        stages, done = [], 0
        for start, stop in [*blocks, (len(rows), len(rows))]:
            for first in range(done, start, _SINGLETONS_AT_ONCE):
                run = slice(first, min(first + _SINGLETONS_AT_ONCE, start))
                stages.append(_Stage(rows[run], columns[run], None, pivots[run]))
            if stop > start:
                checkpoint()
                # Not side by side: SciPy frees SuperLU's factors only in the thread that made them.
                block = solver(_diagonal_block(diagonal, start, stop))
                stages.append(_Stage(rows[start:stop], columns[start:stop], block, []))
            done = stop
        self._stages = stages
        self._sides = {False: (_Lists.of(self._couplings), _waves(stages, self._couplings))}

    @property
    def is_checked(self) -> bool:
        """Whether each solution is multiplied out: so if all is one block whose method does it."""
        first = self._stages[0].solver
        return len(self._form.starts) == 2 and first is not None and first.is_checked

    def solve(self, right: np.ndarray, transpose: bool = False) -> Solution:
        """Numerators and a denominator for the (n, k) integer array `right`."""
        if transpose not in self._sides:
            backwards = [list(map(_Stage.transposed, wave)) for wave in self._sides[False][1][::-1]]
            self._sides[True] = (_Lists.of(self._couplings.T), backwards)
        lists, waves = self._sides[transpose]
        systems = [_System(lists, column) for column in right.T.tolist()]

        def solve_stage(stage: _Stage) -> None:
            if stage.solver:
                _solve_block(systems, stage, stage.solver, transpose)
            else:
                for system in systems:
                    system.solve_singletons(stage)

        for wave in waves:
            side_by_side(solve_stage, wave)
        checkpoint()
        numerators, denominator = over_one_denominator(
            [x for system in systems for x in system.numerators],
            [d for system in systems for d in system.denominators],
        )
        solution = object_array(numerators).reshape(len(systems), -1).T
        return least_denominator(compact(solution), denominator)

    def det(self) -> mpz:
        """The determinant."""
        rows, columns, _ = self._form
        factors = [permutation_sign(np.array(rows)), permutation_sign(np.array(columns))]
        for stage in self._stages:
            factors += [stage.solver.det()] if stage.solver else stage.pivots
        return product_of(factors)


class _System:
    """One right-hand side and its solution so far."""

    def __init__(self, lists: _Lists, right: list[Integer]) -> None:
        self._lists = lists
        self._right = right
        self.numerators: list[Integer] = [0] * len(right)
        self.denominators = [_ONE] * len(right)

    def remainder(self, row: int) -> tuple[Integer, mpz]:
        """The row's right-hand side less its known terms, as a numerator and a denominator."""
        starts, indices, data = self._lists
        numerators, total, common = self.numerators, self._right[row], _ONE
        for position in range(starts[row], starts[row + 1]):
            if value := numerators[indices[position]]:
                own = self.denominators[indices[position]]
                if own == common:
                    total -= data[position] * value
                else:
                    shared = gcd(own, common)
                    missing = own // shared
                    total = total * missing - data[position] * (common // shared) * value
                    common *= missing
        return total, common

    def solve_singletons(self, stage: _Stage) -> None:
        checkpoint()
        for row, column, pivot in zip(stage.rows, stage.columns, stage.pivots, strict=True):
            total, common = self.remainder(row)
            if total:
                if pivot != 1:
                    shared = gcd(total, pivot) if pivot > 0 else -gcd(total, pivot)
                    total, common = total // shared, common * (pivot // shared)
                self.numerators[column], self.denominators[column] = total, common


def _solve_block(systems: list[_System], stage: _Stage, solver: Block, transpose: bool) -> None:
    rights, scales, waiting = [], [], []
    for system in systems:
        checkpoint()
        totals, denominators = zip(*map(system.remainder, stage.rows), strict=True)
        if any(totals):
            right, scale = over_one_denominator(totals, denominators)
            rights.append(right)
            scales.append(scale)
            waiting.append(system)
    if not waiting:
        solver.pass_over()
        return
    solutions, denominator = solver.solve_lists(rights, transpose)
    for system, solution, scale in zip(waiting, solutions, scales, strict=True):
        common = denominator * scale
        for column, value in zip(stage.columns, solution, strict=True):
            if value:
                system.numerators[column], system.denominators[column] = value, common


def _waves(stages: list[_Stage], couplings: SparseIntegers) -> list[list[_Stage]]:
    """The stages in order, with large neighbours together where none needs another's unknowns."""
    waves = [stages[:1]]
    for before, stage in pairwise(stages):
        if before.is_large and stage.is_large:
            unknown = np.concatenate([other.columns for other in waves[-1]])
            if not np.isin(couplings.take(stage.rows).indices, unknown).any():
                waves[-1].append(stage)
                continue
        waves.append([stage])
    return waves


def _separate(matrix: SparseIntegers, form: TriangularForm) -> tuple[SparseIntegers, ...]:
    """The diagonal blocks, permuted into the form; and the other entries, left where they are."""
    order = matrix.shape[0]
    places = np.empty((2, order), dtype=np.int64)
    places[0, form.rows] = places[1, form.columns] = np.arange(order)
    labels = np.repeat(np.arange(len(form.starts) - 1), np.diff(form.starts))
    rows, columns = places[0][matrix.row_indices], places[1][matrix.indices]
    apart = labels[rows] != labels[columns]
    inside = np.flatnonzero(~apart)
    inside = inside[np.argsort(rows[inside] * order + columns[inside])]
    starts = row_starts(rows[inside], order), row_starts(matrix.row_indices[apart], order)
    return (
        SparseIntegers(matrix.shape, starts[0], columns[inside], matrix.data[inside]),
        SparseIntegers(matrix.shape, starts[1], matrix.indices[apart], matrix.data[apart]),
    )


def _diagonal_block(diagonal: SparseIntegers, start: int, stop: int) -> SparseIntegers:
    starts = diagonal.indptr[start : stop + 1]
    own = slice(starts[0], starts[-1])
    shape = (stop - start, stop - start)
    return SparseIntegers(
        shape, starts - starts[0], diagonal.indices[own] - start, diagonal.data[own]
    )
