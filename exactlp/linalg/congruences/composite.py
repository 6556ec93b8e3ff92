"""Square systems modulo a number with several prime factors, by the Chinese remainder theorem.

Only small primes are sought. What is left of the modulus is treated as if it were prime, until a
column without a unit splits it.
"""

from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import Protocol

import numpy as np
from gmpy2 import gcd, invert, mpz, next_prime, primorial, remove

from exactlp.core.arrays.sparse import IntegerMatrix, as_dense
from exactlp.core.display import short_text
from exactlp.core.errors import InputError, SingularMatrixError
from exactlp.core.process.deadline import checkpoint
from exactlp.core.types import IntegerArray
from exactlp.lifting.driver import Solution, require_checked
from exactlp.linalg.congruences.modulus import Modulus, classified
from exactlp.modular.products import multiply_entries, multiply_modulo, times_modulo
from exactlp.modular.residues import matrix_residues, residues

_TRIAL_BOUND = 1 << 16


class SolverModulo(Protocol):
    """Solves with a square matrix of residues whose determinant is a unit."""

    def det(self) -> mpz:
        """The determinant."""

    def solve(self, right: IntegerArray, /, transpose: bool = False) -> Solution:
        """The residues of the solution for an (n, k) integer array, over the denominator 1."""

    def inverse(self) -> IntegerArray:
        """The residues of the inverse."""


class CompositeSolver:
    """Solves modulo coprime factors of the modulus, and checks the combined answer.

    Raises SingularMatrixError if the determinant shares a factor with the modulus.
    """

    def __init__(
        self,
        matrix: IntegerMatrix,
        modulus: Modulus,
        for_prime_power: Callable[[IntegerMatrix, Modulus], SolverModulo],
        must_factor: bool,
    ) -> None:
        self._matrix, self._modulus = matrix, modulus.value
        self._solvers: dict[int, SolverModulo] = {}
        waiting = list(_by_trial_division(modulus.value))
        while waiting:
            checkpoint()
            factor = classified(waiting.pop())
            if must_factor and not factor.exponent:
                raise InputError(
                    f'the prime factors of {modulus} are unknown, so it needs method="auto"'
                )
            make = for_prime_power if factor.exponent else _GaussJordan
            try:
                self._solvers[factor.value] = make(matrix_residues(matrix, factor.value), factor)
            except _ZeroDivisor as found:
                waiting += found.args
            except SingularMatrixError:
                raise SingularMatrixError(
                    f"the matrix is singular modulo {modulus}: its determinant shares a factor "
                    f"with {short_text(mpz(factor.prime))}"
                ) from None

    def det(self) -> mpz:
        """The determinant."""
        parts = (np.array([solver.det()], object) for solver in self._solvers.values())
        return mpz(self._combined(parts).item())

    def solve(self, right: IntegerArray, /, transpose: bool = False) -> Solution:
        """The residues of the solution for an (n, k) integer array, over the denominator 1."""
        x = self._combined(solver.solve(right, transpose)[0] for solver in self._solvers.values())
        reached = times_modulo(self._matrix.T if transpose else self._matrix, x, self._modulus)
        require_checked(np.array_equal(reached, residues(right, self._modulus)))
        return x, mpz(1)

    def inverse(self) -> IntegerArray:
        """The residues of the inverse."""
        inverse = self._combined(solver.inverse() for solver in self._solvers.values())
        near_identity = times_modulo(self._matrix, inverse, self._modulus)
        require_checked(np.array_equal(near_identity, np.eye(len(near_identity), dtype=np.int64)))
        return inverse

    def _combined(self, parts: Iterable[IntegerArray]) -> IntegerArray:
        modulus, total = self._modulus, np.zeros(1, np.int64)
        for factor, part in zip(self._solvers, parts, strict=True):
            checkpoint()
            others = modulus // factor
            idempotent = int(others * invert(others, factor))
            term = multiply_entries(residues(part, modulus), idempotent, modulus)
            total = residues(total + term, modulus)
        return total


@lru_cache(32)
def _by_trial_division(value: int) -> tuple[int, ...]:
    """Coprime factors: the power of each small prime, and then the rest."""
    factors, prime, small = [], mpz(2), gcd(value, primorial(min(value, _TRIAL_BOUND)))
    while small > 1:
        if small % prime == 0:
            rest, exponent = remove(value, prime)
            factors.append(int(prime**exponent))
            value, small = int(rest), small // prime
        prime = next_prime(prime)
    return (*factors, value) if value > 1 else tuple(factors)


def by_unit_pivots(matrix: IntegerMatrix, modulus: Modulus) -> SolverModulo | None:
    """A solver that asks nothing about the modulus, or None if some column has no unit."""
    try:
        return _GaussJordan(matrix, modulus)
    except (_ZeroDivisor, SingularMatrixError):
        return None


class _ZeroDivisor(Exception):
    """An entry has split the modulus into the two coprime factors in `args`."""


class _GaussJordan:
    """The dense inverse, by elimination in place on pivots that are units.

    It is recursive, so that nearly all of the work is in products of matrices.
    """

    def __init__(self, matrix: IntegerMatrix, modulus: Modulus) -> None:
        self._modulus, self._det = modulus.value, mpz(1)
        self._work = residues(as_dense(matrix), modulus.value)
        self._rows = np.arange(len(self._work))
        if len(self._work):
            self._eliminate(0, len(self._work))
        self._work = self._work.take(np.argsort(self._rows), axis=1)

    def det(self) -> mpz:
        return self._det

    def solve(self, right: IntegerArray, /, transpose: bool = False) -> Solution:
        inverse = self._work.T if transpose else self._work
        return multiply_modulo(inverse, residues(right, self._modulus), self._modulus), mpz(1)

    def inverse(self) -> IntegerArray:
        return self._work

    def _eliminate(self, start: int, stop: int) -> None:
        """Replace these columns by those of the row operations that make them unit vectors."""
        checkpoint()
        if stop - start == 1:
            self._pivot(start)
            return
        middle = (start + stop) // 2
        left, right, work = slice(start, middle), slice(middle, stop), self._work
        for done, other in ((left, right), (right, left)):
            self._eliminate(done.start, done.stop)
            change = multiply_modulo(work[:, done], work[done, other], self._modulus)
            work[done, other] = 0
            work[:, other] = residues(work[:, other] + change, self._modulus)

    def _pivot(self, column: int) -> None:
        work, modulus = self._work, self._modulus
        row = column + _first_unit(work[column:, column].tolist(), modulus)
        for array in (work, self._rows):
            array[[column, row]] = array[[row, column]]
        pivot = int(work[column, column])
        self._det = self._det * (pivot if row == column else -pivot) % modulus
        work[column, column] = modulus - 1
        work[:, column] = multiply_entries(work[:, column], int(invert(-pivot, modulus)), modulus)


def _first_unit(entries: list[int], modulus: int) -> int:
    for place, entry in enumerate(entries):
        if gcd(entry, modulus) == 1:
            return place
    for entry in entries:
        shared = int(gcd(pow(mpz(entry), modulus.bit_length(), modulus), modulus))
        if shared < modulus:
            raise _ZeroDivisor(shared, modulus // shared)
    raise SingularMatrixError("each prime of the modulus divides a whole column")
