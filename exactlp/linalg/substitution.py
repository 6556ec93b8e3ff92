"""Exact substitution through a block triangular form, with a solver for each diagonal block.

Each unknown keeps its own denominator until the end, and is not reduced on the way: denominators
that share long factors are quick to combine, but a long fraction is slow to reduce.
"""

from collections.abc import Callable
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from gmpy2 import gcd, mpz

from exactlp.core.deadline import checkpoint
from exactlp.core.integers import (
    compact,
    least_denominator,
    object_array,
    over_one_denominator,
    product_of,
)
from exactlp.core.sparse import SparseIntegers, row_starts
from exactlp.core.threads import side_by_side
from exactlp.lifting.driver import Solution
from exactlp.lifting.modular_lu import permutation_sign
from exactlp.lifting.numeric import THREADED_ORDER
from exactlp.linalg.blocks import Block
from exactlp.linalg.triangular import TriangularForm, block_triangular_form

_ONE = mpz(1)
_SINGLETONS_AT_ONCE = 256


class _Stage(NamedTuple):
    """One block with its solver, or a run of blocks of order 1 with their entries."""

    rows: list[int]
    columns: list[int]
    solver: Block | None
    pivots: list[Any]

    @property
    def is_large(self) -> bool:
        return self.solver is not None and len(self.rows) >= THREADED_ORDER

    def transposed(self) -> "_Stage":
        if self.solver:
            return _Stage(self.columns, self.rows, self.solver, [])
        return _Stage(self.columns[::-1], self.rows[::-1], None, self.pivots[::-1])


class _Lists(NamedTuple):
    """A sparse matrix in Python lists, which loops read several times faster than arrays."""

    starts: list[int]
    indices: list[int]
    data: list[Any]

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

    def __init__(self, lists: _Lists, right: list[Any]) -> None:
        self._lists = lists
        self._right = right
        self.numerators: list[Any] = [0] * len(right)
        self.denominators = [_ONE] * len(right)

    def remainder(self, row: int) -> tuple[Any, mpz]:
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
