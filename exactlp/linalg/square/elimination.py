"""Sparse Gaussian elimination over the rationals, on rows held as dicts.

Each step takes a column with the fewest entries, and in it the shortest row: the cheap form of
Markowitz's rule (Markowitz, "The elimination form of the inverse", 1957). Entries are exact, so
no pivot is unstable, but they grow. A budget of operations lets the caller turn to lifting.
"""

from collections import defaultdict
from heapq import heapify, heappop, heappush
from itertools import pairwise
from math import prod
from typing import Any, NamedTuple

import numpy as np
from gmpy2 import mpq, mpz

from exactlp.core.arrays.integers import object_array, over_one_denominator
from exactlp.core.arrays.sparse import SparseIntegers
from exactlp.core.errors import SingularMatrixError
from exactlp.core.process.deadline import checkpoint
from exactlp.core.types import Integer
from exactlp.floating import NotApplicable
from exactlp.lifting.driver import Solution, concatenate
from exactlp.modular.dense import permutation_sign

Row = dict[int, Integer | mpq]
Entries = list[tuple[int, Integer | mpq]]

_BITS_PER_OPERATION = 24  # Longer fractions count as several operations, for their gcds.


class Step(NamedTuple):
    """One pivot, the rest of its row by column, and the rest of its column by row."""

    row: int
    column: int
    pivot: mpq
    upper: Entries
    lower: Entries


def eliminate_rows(rows: dict[int, Row], budget: float) -> list[Step]:
    """The LU factors of these rows, which it uses up. They may have any shape and rank.

    Raises NotApplicable rather than pass `budget` operations.
    """
    patterns: dict[int, set[int]] = defaultdict(set)  # For each column, the rows that have it.
    for index, row in rows.items():
        for column in row:
            patterns[column].add(index)
    queue = [(len(pattern), column) for column, pattern in patterns.items()]
    heapify(queue)
    steps = []
    while queue:
        count, column = heappop(queue)
        if count == 0 or count != len(patterns[column]):  # Done, or queued again since.
            continue
        checkpoint()
        steps.append(step := _pivot(rows, patterns, column))
        for other, _ in step.upper:
            heappush(queue, (len(patterns[other]), other))
        length = step.pivot.numerator.bit_length() // _BITS_PER_OPERATION
        budget -= len(step.upper) * count * (1 + length)
        if budget < 0:
            raise NotApplicable("the factors are too full or too long")
    return steps


def _pivot(rows: dict[int, Row], patterns: dict[int, set[int]], column: int) -> Step:
    chosen = min(patterns[column], key=lambda index: len(rows[index]))
    pivot = mpq(rows[chosen].pop(column))
    upper = list(rows[chosen].items())
    for other, _ in upper:
        patterns[other].remove(chosen)
    lower = [(index, rows[index].pop(column)) for index in patterns[column] if index != chosen]
    patterns[column] = set()
    for index, entry in lower:
        row, factor = rows[index], entry / pivot
        for other, value in upper:
            if other not in row:
                row[other] = -factor * value
                patterns[other].add(index)
            elif difference := row[other] - factor * value:
                row[other] = difference
            else:
                del row[other]
                patterns[other].remove(index)
    return Step(chosen, column, pivot, upper, lower)


def substitute_forward(steps: list[Step], right: dict[int, Any]) -> None:
    """Apply L^-1 in place. A row without a pivot is left with what it is off by."""
    for row, _, pivot, _, lower in steps:
        if right[row] and lower:
            value = right[row] / pivot
            for other, entry in lower:
                right[other] -= entry * value


def _substitute(steps: list[Step], right: dict[int, Any]) -> dict[int, mpq]:
    """The solution by forward and back substitution. It uses up `right`."""
    substitute_forward(steps, right)
    solution: dict[int, mpq] = {}
    for row, column, pivot, upper, _ in reversed(steps):
        value = right.pop(row)
        for other, entry in upper:
            if other in solution:
                value -= entry * solution[other]
        solution[column] = value / pivot
    return solution


class Elimination:
    """A square solver on those factors."""

    def __init__(self, matrix: SparseIntegers, budget: float) -> None:
        columns, values = matrix.indices.tolist(), matrix.data.tolist()
        rows = {
            index: dict(zip(columns[start:stop], values[start:stop], strict=True))
            for index, (start, stop) in enumerate(pairwise(matrix.indptr.tolist()))
        }
        self._steps = eliminate_rows(rows, budget)
        if len(self._steps) < len(rows):
            raise SingularMatrixError("the matrix is singular")

    def solve(self, right: np.ndarray, transpose: bool = False) -> Solution:
        """Numerators and a denominator for the (n, k) integer array `right`."""
        solutions = [self.solve_list(column, transpose) for column in right.T.tolist()]
        return concatenate([(object_array(x)[:, None], d) for x, d in solutions], axis=1)

    def solve_list(self, right: list[Integer], transpose: bool) -> tuple[list[mpz], mpz]:
        """The numerators and the denominator of the solution for these integers."""
        steps = self._steps
        if transpose:
            steps = [Step(column, row, pivot, b, a) for row, column, pivot, a, b in steps]
        x = [*map(_substitute(steps, dict(enumerate(right))).__getitem__, range(len(right)))]
        return over_one_denominator([v.numerator for v in x], [v.denominator for v in x])

    def det(self) -> mpz:
        """The determinant."""
        rows, columns, pivots, _, _ = zip(*self._steps, strict=True)
        sign = permutation_sign(np.array(rows)) * permutation_sign(np.array(columns))
        return mpz(sign * prod(pivots))
