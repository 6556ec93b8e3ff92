"""Sparse Gaussian elimination over the rationals, for blocks so small that nothing else pays."""

from heapq import heapify, heappop, heappush
from itertools import pairwise
from math import prod
from typing import Any, NamedTuple

import numpy as np
from gmpy2 import mpq, mpz

from exactlp.core.deadline import checkpoint
from exactlp.core.errors import SingularMatrixError
from exactlp.core.integers import object_array, over_one_denominator
from exactlp.core.sparse import SparseIntegers
from exactlp.lifting.driver import Solution, concatenate
from exactlp.lifting.float_lu import Stalled
from exactlp.lifting.modular_lu import permutation_sign

Row = dict[int, Any]

_BITS_PER_OPERATION = 64  # Longer fractions count as several operations.


class _Step(NamedTuple):
    row: int
    column: int
    pivot: mpq
    upper: list[tuple[int, Any]]  # The rest of the pivot row, by column.
    lower: list[tuple[int, Any]]  # The rest of the pivot column, by row.


class Elimination:
    """LU factors of a square matrix. Raises Stalled rather than pass `budget` operations."""

    def __init__(self, matrix: SparseIntegers, budget: float) -> None:
        columns, values = matrix.indices.tolist(), matrix.data.tolist()
        rows = [
            dict(zip(columns[start:stop], values[start:stop], strict=True))
            for start, stop in pairwise(matrix.indptr.tolist())
        ]
        holders: list[set[int]] = [set() for _ in rows]
        for index, row in enumerate(rows):
            for column in row:
                holders[column].add(index)
        queue = [(len(column), index) for index, column in enumerate(holders)]
        heapify(queue)
        self._steps: list[_Step] = []
        done = [False] * len(rows)
        while len(self._steps) < len(rows):
            count, column = heappop(queue)
            if done[column] or count != len(holders[column]):
                continue
            if count == 0:
                raise SingularMatrixError("the matrix is singular")
            checkpoint()
            step = _eliminate(rows, holders, column)
            self._steps.append(step)
            done[column] = True
            for other, _ in step.upper:
                heappush(queue, (len(holders[other]), other))
            length = step.pivot.numerator.bit_length() // _BITS_PER_OPERATION
            budget -= len(step.upper) * count * (1 + length)
            if budget < 0:
                raise Stalled

    def solve(self, right: np.ndarray, transpose: bool = False) -> Solution:
        """Numerators and a denominator for the (n, k) integer array `right`."""
        solutions = [self.solve_list(column, transpose) for column in right.T.tolist()]
        return concatenate([(object_array(x)[:, None], d) for x, d in solutions], axis=1)

    def solve_list(self, right: list[Any], transpose: bool) -> tuple[list[mpz], mpz]:
        """The numerators and the denominator of the solution for these integers."""
        right, solution = right.copy(), right.copy()
        steps = self._steps
        if transpose:
            steps = [_Step(column, row, pivot, b, a) for row, column, pivot, a, b in steps]
        for row, _, pivot, _, lower in steps:
            if right[row] and lower:
                value = right[row] / pivot
                for other, entry in lower:
                    right[other] -= entry * value
        for row, column, pivot, upper, _ in reversed(steps):
            value = right[row]
            for other, entry in upper:
                value -= entry * solution[other]
            solution[column] = value / pivot
        return over_one_denominator(*zip(*map(mpq.as_integer_ratio, solution), strict=True))

    def det(self) -> mpz:
        """The determinant."""
        rows, columns, pivots, _, _ = zip(*self._steps, strict=True)
        sign = permutation_sign(np.array(rows)) * permutation_sign(np.array(columns))
        return mpz(sign * prod(pivots))


def _eliminate(rows: list[Row], holders: list[set[int]], column: int) -> _Step:
    """Pivot on the shortest row that has an entry in this column."""
    chosen = min(holders[column], key=lambda index: len(rows[index]))
    pivot = mpq(rows[chosen].pop(column))
    upper = list(rows[chosen].items())
    holders[column].remove(chosen)
    for other, _ in upper:
        holders[other].remove(chosen)
    lower = [(index, rows[index].pop(column)) for index in holders[column]]
    for index, entry in lower:
        row, factor = rows[index], entry / pivot
        for other, value in upper:
            if other not in row:
                row[other] = -factor * value
                holders[other].add(index)
            elif difference := row[other] - factor * value:
                row[other] = difference
            else:
                del row[other]
                holders[other].remove(index)
    return _Step(chosen, column, pivot, upper, lower)
