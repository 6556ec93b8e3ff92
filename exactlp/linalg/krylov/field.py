"""The Krylov route modulo the caller's prime. Its precision is one digit, so nothing is lifted.

A small field may have no vector whose chain is long, so nothing is guessed here. Chains run until
they close, each gives a factor of the polynomial, and the rest is that of A on the quotient by
their span (Keller-Gehrig).
"""

import math
import random

import numpy as np
from gmpy2 import mpz

from exactlp.core.arrays.integers import object_array
from exactlp.core.arrays.sparse import IntegerMatrix, as_dense
from exactlp.core.process.deadline import checkpoint, report
from exactlp.core.types import IntegerArray
from exactlp.linalg.krylov.chains import random_rows
from exactlp.linalg.krylov.route import det_from_charpoly, is_wide
from exactlp.modular.dense import ModularLU
from exactlp.modular.products import Multiplier, multiply_entries, multiply_modulo
from exactlp.modular.residues import as_residues, residues

_MOST_ENTRIES_STORED = 1 << 24


class KrylovField:
    """The characteristic polynomial of a square matrix of residues, and what follows from it."""

    def __init__(self, matrix: IntegerMatrix, prime: int) -> None:
        self._matrix, self._prime = matrix, prime
        self.charpoly = _charpoly(matrix, prime)
        self.det = int(det_from_charpoly(self.charpoly) % prime)

    def adjugate(self, right: IntegerArray | None = None, transpose: bool = False) -> IntegerArray:
        """adj(A), or its product with (n, k) residues, by the theorem of Cayley and Hamilton."""
        matrix, prime = self._matrix.T if transpose else self._matrix, self._prime
        sign = 1 if matrix.shape[0] % 2 else -1
        coefficients = [int(sign * c % prime) for c in self.charpoly[:-1]]
        if right is None or is_wide(right):
            evaluated = _evaluate(coefficients, as_dense(matrix), prime)
            return evaluated if right is None else multiply_modulo(evaluated, right, prime)
        times, total = Multiplier(matrix, prime), np.zeros_like(right)
        for coefficient in coefficients:
            checkpoint()
            total = residues(times(total) + multiply_entries(right, coefficient, prime), prime)
        return total

    def solve(self, right: IntegerArray, transpose: bool) -> IntegerArray:
        """adj(A) b / det(A)."""
        return self._over_det(self.adjugate(right, transpose))

    def inverse(self) -> IntegerArray:
        """adj(A) / det(A)."""
        return self._over_det(self.adjugate())

    def _over_det(self, values: IntegerArray) -> IntegerArray:
        return multiply_entries(values, pow(self.det, -1, self._prime), self._prime)


def _charpoly(matrix: IntegerMatrix, prime: int) -> list[mpz]:
    """The coefficients of det(xI - A), highest degree first."""
    from flint import fmpz_poly

    total, length = fmpz_poly([1]), matrix.shape[0]
    generator = random.Random(length)
    while order := matrix.shape[0]:
        report("Krylov route", f"{order} rows left")
        length = min(length, order)
        vectors = _chains(matrix, order // length, length + 1, prime, generator)
        factors = ModularLU(vectors, prime)
        lengths = np.bincount(factors.columns // (length + 1), minlength=order // length)
        closed = lengths[: np.argmax(np.append(lengths, length + 1) > length)]
        firsts, places = np.arange(len(closed)) * (length + 1), np.cumsum(closed)
        relations = factors.solve(vectors[:, firsts + closed])
        for relation, size, stop in zip(relations.T, closed, places, strict=True):
            total *= fmpz_poly([*(-int(y) for y in relation[stop - size : stop]), 1])
            total = fmpz_poly([coefficient % prime for coefficient in total.coeffs()])
        if closed.any():
            matrix = _quotient(matrix, vectors[:, factors.columns[: places[-1]]], prime)
        length = 2 * length if len(closed) < len(lengths) else max(1, int(closed.max()))
    return [mpz(int(coefficient)) for coefficient in reversed(total.coeffs())]


def _chains(
    matrix: IntegerMatrix, count: int, length: int, prime: int, generator: random.Random
) -> IntegerArray:
    """The columns v, Av, A^2 v, ... for one random v after another."""
    order, times = matrix.shape[0], Multiplier(matrix, prime)
    powers = [residues(random_rows(generator, order, count), prime)]
    for _ in range(length - 1):
        checkpoint()
        powers.append(times(powers[-1]))
    return np.stack(powers, axis=2).reshape(order, -1)


def _quotient(matrix: IntegerMatrix, basis: IntegerArray, prime: int) -> IntegerArray:
    """A on the quotient by the span of these independent columns, which it maps into itself."""
    if basis.shape[0] == basis.shape[1]:
        return basis[:0, :0]
    factors = ModularLU(basis, prime)
    others = np.delete(np.arange(len(basis)), factors.rows)
    images = as_dense(matrix)[:, others]
    inside = multiply_modulo(basis[others], factors.solve(images), prime)
    return residues(images[others] - inside, prime)


def _evaluate(coefficients: list[int], matrix: IntegerArray, prime: int) -> IntegerArray:
    """A polynomial of the matrix in about 2 sqrt(degree) products (Paterson and Stockmeyer)."""
    order = len(matrix)
    step = max(1, min(math.isqrt(order), _MOST_ENTRIES_STORED // max(matrix.size, 1)))
    times, powers = Multiplier(matrix, prime), [as_residues(np.eye(order, dtype=np.int64), prime)]
    for _ in range(step):
        checkpoint()
        powers.append(times(powers[-1]))
    leap = Multiplier(powers.pop(), prime)
    combine = Multiplier(np.stack(powers[::-1], axis=2).reshape(-1, step), prime)
    padded = residues(object_array([0] * (-len(coefficients) % step) + coefficients), prime)
    total = np.zeros_like(powers[0])
    for part in padded.reshape(-1, step, 1):
        checkpoint()
        total = residues(leap(total) + combine(part).reshape(order, order), prime)
    return total
