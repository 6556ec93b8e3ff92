"""The solvers that use no floating-point guess: elimination, FLINT, and Dixon's method."""

from heapq import heapify, heappop, heappush
from itertools import pairwise
from math import prod
from typing import NamedTuple

import numpy as np
from gmpy2 import mpq, mpz

from exactlp.core.arrays.integers import object_array, over_one_denominator
from exactlp.core.arrays.sparse import IntegerMatrix, SparseIntegers, as_dense
from exactlp.core.errors import SingularMatrixError
from exactlp.core.process.deadline import checkpoint
from exactlp.core.types import Integer
from exactlp.floating import Stalled
from exactlp.lifting.driver import Solution, concatenate, require_checked
from exactlp.lifting.padic import solve_padic
from exactlp.modular.dense import ModularLU, permutation_sign
from exactlp.modular.primes import blas_prime_bits, primes
from exactlp.modular.products import Multiplier, to_flint

Row = dict[int, Integer | mpq]

_BITS_PER_OPERATION = 64  # Longer fractions count as several operations.


class _Step(NamedTuple):
    row: int
    column: int
    pivot: mpq
    upper: list[tuple[int, Integer | mpq]]  # The rest of the pivot row, by column.
    lower: list[tuple[int, Integer | mpq]]  # The rest of the pivot column, by row.


class Elimination:
    """Sparse LU factors over the rationals. Raises Stalled rather than pass `budget` operations."""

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

    def solve_list(self, right: list[Integer], transpose: bool) -> tuple[list[mpz], mpz]:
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
        return over_one_denominator(
            [x.numerator for x in solution], [x.denominator for x in solution]
        )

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


class FlintSolver:
    """FLINT's dense solver. It keeps no factors, so every solve starts anew."""

    def __init__(self, matrix: IntegerMatrix) -> None:
        checkpoint()
        self._matrix = to_flint(as_dense(matrix))

    def solve(self, right: np.ndarray, transpose: bool = False) -> Solution:
        """Numerators and a denominator for the (n, k) integer array `right`."""
        matrix = self._matrix.transpose() if transpose else self._matrix
        columns = to_flint(right)
        try:
            numerators, denominator = matrix.solve(columns).numer_denom()
        except ZeroDivisionError:
            raise SingularMatrixError("the matrix is singular") from None
        require_checked(matrix * numerators == columns * denominator)
        values = object_array(map(mpz, map(int, numerators.entries())))
        return values.reshape(right.shape), mpz(int(denominator))

    def det(self) -> mpz:
        """The determinant."""
        return mpz(int(self._matrix.det()))


class DixonSolver:
    """Lifting from the dense inverse modulo a prime, for a matrix known to be nonsingular."""

    def __init__(self, matrix: IntegerMatrix) -> None:
        self._matrix = matrix
        attempts = (
            ModularLU(as_dense(matrix), p) for p in primes(blas_prime_bits(matrix.shape[0]))
        )
        factors = next(factors for factors in attempts if factors.invertible)
        self._prime, self._inverse = factors.prime, factors.inverse()

    def solve(self, right: np.ndarray, transpose: bool = False) -> Solution:
        """Numerators and a denominator for the (n, k) integer array `right`."""
        matrix, inverse = self._matrix, self._inverse
        if transpose:
            matrix, inverse = matrix.T, inverse.T
        return solve_padic(matrix, right, self._prime, Multiplier(inverse, self._prime))
