"""A matrix of polynomials at points modulo a prime: one to guess by, or many to interpolate."""

import random
from collections.abc import Iterator, Sequence

import numpy as np
from flint import fmpz

from exactlp.core.arrays.sparse import SparseIntegers
from exactlp.core.process.deadline import checkpoint, slices
from exactlp.core.types import IndexArray, IntegerArray
from exactlp.linalg.dissection.analysis import analyse
from exactlp.linalg.dissection.determinant.frontal import FrontalPlan, cost_per_prime
from exactlp.linalg.symbolic.polynomials import Ring, Rows
from exactlp.modular.primes import primes
from exactlp.modular.products import Multiplier
from exactlp.modular.residues import residues


def random_point(ring: Ring, prime: int) -> list[int]:
    """A residue for each symbol, seeded by the prime."""
    generator = random.Random(prime)
    return [generator.randrange(1, prime) for _ in range(ring.nvars())]


def values_at(rows: Rows, width: int, point: Sequence[int], prime: int) -> SparseIntegers:
    """The residues of the entries."""
    arguments, found = [*map(fmpz, point)], []
    for i, row in enumerate(rows):
        checkpoint()
        for j, entry in row.items():
            value = entry.leading_coefficient() if entry.is_constant() else entry(*arguments)
            found.append((i, j, int(value % prime)))
    return _sparse((len(rows), width), found)


def pattern(rows: Rows, width: int) -> SparseIntegers:
    """Ones in the places of the entries."""
    return _sparse((len(rows), width), [(i, j, 1) for i, row in enumerate(rows) for j in row])


def _sparse(shape: tuple[int, int], triplets: list[tuple[int, int, int]]) -> SparseIntegers:
    return SparseIntegers.from_triplets(shape, *np.array(triplets, np.int64).reshape(-1, 3).T)


class Dissection:
    """The determinant at many points, by nested dissection. All share one analysis of the pattern.

    The matrix must be nonsingular.
    """

    def __init__(self, matrix: Rows, symbols: Sequence[int], ring: Ring) -> None:
        order, count = len(matrix), sum(map(len, matrix))
        for prime in primes():  # The plan wants typical values, with no accidental zero.
            sample = values_at(matrix, order, random_point(ring, prime), prime)
            if np.count_nonzero(sample.data) == count:
                break
        self._analysis = analyse(sample)
        self._matrix, self._symbols = matrix, symbols

    def cost_per_bit(self) -> float:
        """An estimate in nanoseconds, for one point and one bit of the modulus.

        It was fitted to grids of side 12 to 24, and dense matrices of order 16 and 30.
        """
        tree = self._analysis.tree
        return (1.3 * cost_per_prime(tree) + 15_000 * tree.depth + 150 * len(self._matrix)) / 23

    def primes(self) -> Iterator[int]:
        """The moduli that suit the fronts, which are laid out now. `images` needs this first."""
        self._plan = FrontalPlan(self._analysis)
        self._list_terms(self._plan)
        return primes(self._plan.prime_bits)

    def _list_terms(self, plan: FrontalPlan) -> None:
        """The terms of all entries, in the order in which the plan stores the entries."""
        ordered, rows, columns, _ = plan.analysis
        places = zip(rows[ordered.row_indices], columns[ordered.indices], strict=True)
        entries = [self._matrix[i][j] for i, j in places]
        self._coefficients = np.array([int(c) for a in entries for c in a.coeffs()], object)
        powers = [[int(m[k]) for k in self._symbols] for a in entries for m in a.monoms()]
        self._monomials, numbers = np.unique(powers, axis=0, return_inverse=True)
        self._places = np.repeat(np.arange(len(entries)), [*map(len, entries)]), numbers.ravel()
        self._shape = len(entries), len(self._monomials)

    def images(self, points: IndexArray, prime: int) -> IntegerArray:
        """The determinants, in the shape of `Pencil.images`."""
        coefficients = residues(self._coefficients, prime)
        by_monomial = SparseIntegers.from_triplets(self._shape, *self._places, coefficients)
        evaluate, found = Multiplier(by_monomial, prime), []
        for part in slices(len(points), self._plan.group_size):
            values = evaluate(_monomials_at(points[part] % prime, self._monomials, prime).T)
            found += self._plan.determinants(np.ascontiguousarray(values.T), prime)
        return np.array(found, np.int64).reshape(-1, 1, 1)


def _monomials_at(points: IndexArray, exponents: IndexArray, prime: int) -> IntegerArray:
    """The value of each monomial, with a row for each point."""
    found = np.ones((len(points), len(exponents)), np.int64)
    for values, powers in zip(points.T, exponents.T, strict=True):
        table = np.ones((len(points), powers.max() + 1), np.int64)
        for k in range(powers.max()):
            table[:, k + 1] = table[:, k] * values % prime
        found = found * table[:, powers] % prime
    return found
