"""Solves with a basis that keeps changing: one factorization, and a product of updates."""

from typing import Any, NamedTuple

import numpy as np
from gmpy2 import gcd, mpz

from exactlp.core.deadline import checkpoint
from exactlp.core.integers import add, compact, least_denominator, multiply
from exactlp.core.vector import Vector, trusted_vector
from exactlp.lp.form import scatter
from exactlp.lp.vertex import BasisSolver, trusting_solver

# Work is counted in operations on short integers, so that runs are repeatable.
_WORK_PER_UPDATE = 200
_WORK_PER_FACTORIZATION = 3000
_SHORT_BITS = 700


def slide(vector: Vector, along: Vector, index: int, target: Any) -> Vector:
    """The vector plus the multiple of `along` that makes its entry `index` equal `target`."""
    gap = mpz(target) * vector.denominator - mpz(vector.numerators[index])
    if gap == 0:
        return vector
    pivot = mpz(along.numerators[index])
    shared = gcd(gap, pivot)
    gap, pivot = gap // shared, pivot // shared
    support = np.flatnonzero(vector.numerators.astype(bool) | along.numerators.astype(bool))
    entries = add(
        multiply(vector.numerators[support], pivot), multiply(along.numerators[support], gap)
    )
    entries, denominator = least_denominator(entries, vector.denominator * pivot)
    return trusted_vector(scatter(len(vector), support, compact(entries)), denominator)


class Exchange(NamedTuple):
    """One pivot, with the tableau column and row that it used."""

    entering: int
    leaving: int
    column: Vector
    row: Vector


class UpdatedSolver:
    """A BasisSolver for the basis reached by some exchanges from the factorized one.

    An update costs more the longer the numbers are. Once the updates have cost as much as a
    factorization would, the next exchange makes a new one.
    """

    def __init__(self, base: BasisSolver) -> None:
        self._base = base
        self._exchanges: list[Exchange] = []
        self._work = 0.0

    def complete(self, values: np.ndarray) -> Vector:
        """The solution of the rows that agrees with `values` on the nonbasic variables."""
        result = self._base.complete(values)
        for exchange in self._exchanges:
            result = self._slide(
                result, exchange.column, exchange.leaving, values[exchange.leaving]
            )
        return result

    def reduce(self, costs: np.ndarray) -> Vector:
        """The costs less the combination of rows that makes them zero on the basic variables."""
        result = self._base.reduce(costs)
        for exchange in self._exchanges:
            result = self._slide(result, exchange.row, exchange.entering, 0)
        return result

    def exchange(self, exchange: Exchange, states: np.ndarray) -> None:
        """Follow a pivot that led to these states."""
        allowance = _WORK_PER_FACTORIZATION + self._base.kernel.nnz
        if self._work + _update_work(exchange.column) + _update_work(exchange.row) <= allowance:
            self._exchanges.append(exchange)
        else:
            self._base = BasisSolver(self._base.form, states, trusting_solver)
            self._exchanges, self._work = [], 0.0

    def _slide(self, vector: Vector, along: Vector, index: int, target: Any) -> Vector:
        checkpoint()
        result = slide(vector, along, index, target)
        self._work += 10 if result is vector else _update_work(result)
        return result


def _update_work(vector: Vector) -> float:
    if vector.numerators.dtype != object:
        return _WORK_PER_UPDATE + len(vector) / 50
    length = 1 + vector.denominator.bit_length() / _SHORT_BITS
    return _WORK_PER_UPDATE + len(vector) / 5 + np.count_nonzero(vector.numerators) * length**1.6
