"""The two square solvers on the recursive factorization (6)."""

from functools import cached_property

import numpy as np
from gmpy2 import mpz

from exactlp.core.arrays.integers import least_denominator, random_integers
from exactlp.core.arrays.products import product
from exactlp.core.arrays.sparse import IntegerMatrix, SparseIntegers, as_sparse
from exactlp.core.errors import SingularMatrixError
from exactlp.graphs.fronts import lay_out
from exactlp.graphs.ordering import Ordering
from exactlp.lifting.driver import Solution, checked_solution
from exactlp.lifting.padic import solve_padic
from exactlp.linalg.dissection.analysis import analyse
from exactlp.linalg.dissection.determinant.bounds import affordable_bits
from exactlp.linalg.dissection.determinant.frontal import cost_per_prime, frontal_determinant
from exactlp.linalg.dissection.inverse import Inverse
from exactlp.linalg.dissection.levels import levels_of
from exactlp.linalg.dissection.rings import RATIONALS, ModularRing, as_integers
from exactlp.linalg.dissection.sweeps import joined
from exactlp.modular.primes import blas_prime_bits, primes

_DENSE_ORDER = 360


class PanReifSolver:
    """The factorization over the rationals, with every block inverted by the Krylov route."""

    def __init__(self, matrix: IntegerMatrix, ordering: Ordering | None = None) -> None:
        self._matrix = as_sparse(matrix)
        analysis = analyse(self._matrix, ordering)
        batches = lay_out(analysis.tree, analysis.matrix, batched=False)
        self._inverse = Inverse(RATIONALS, analysis, batches)
        if self._inverse.det == 0:
            raise SingularMatrixError("the matrix is singular")
        self.levels = levels_of(self._inverse)

    def det(self) -> mpz:
        """The determinant: the product of those of the blocks."""
        return mpz(self._inverse.det)

    def solve(self, b: np.ndarray, transpose: bool = False) -> Solution:
        """Numerators shaped like b, and their positive denominator."""
        x = self._inverse.solve(RATIONALS.convert(b if b.ndim == 2 else b[:, None]), transpose)
        matrix = self._matrix.T if transpose else self._matrix
        return checked_solution(matrix, b, *as_integers(x.reshape(b.shape)))


class DissectionSolver:
    """The factorization modulo `prime`, and p-adic lifting from there."""

    def __init__(self, matrix: IntegerMatrix, ordering: Ordering | None = None) -> None:
        self._matrix = as_sparse(matrix)
        self._analysis = analyse(self._matrix, ordering)
        self._batches = lay_out(self._analysis.tree, self._analysis.matrix, batched=True)
        longest = max((batch.order for batch in self._batches), default=0)
        self._prime_bits = blas_prime_bits(max(longest, min(matrix.shape[0], _DENSE_ORDER)))
        self._denominator = mpz(1)
        for prime in primes(self._prime_bits):
            self.prime, self._inverse = prime, self._factorize(prime, _DENSE_ORDER)
            if self._inverse.det != 0:
                break
            if _has_null_vector(self._matrix, *self._inverse.dependent_lines(), prime):
                raise SingularMatrixError("the matrix is singular")
        self.levels = levels_of(self._inverse)

    def det(self) -> mpz:
        """The determinant, from factorizations modulo further primes."""
        return self._det

    def solve(self, b: np.ndarray, transpose: bool = False) -> Solution:
        """Numerators shaped like b, and their positive denominator."""
        numerators, self._denominator = solve_padic(
            self._matrix.T if transpose else self._matrix,
            b,
            self.prime,
            lambda residues: self._inverse.solve(residues, transpose),
            self._denominator,
        )
        return numerators, self._denominator

    def _factorize(self, prime: int, dense_order: int = 0) -> Inverse:
        return Inverse(ModularRing(prime), self._analysis, self._batches, dense_order)

    @cached_property
    def _det(self) -> mpz:
        # The least denominator of a solution divides the determinant, and is most of it.
        _, divisor = least_denominator(*self.solve(random_integers(self._matrix.shape[0], 8)))
        bound = affordable_bits(self._matrix, divisor, cost_per_prime(self._analysis.tree))
        return frontal_determinant(self._analysis, bound, divisor)


def _has_null_vector(
    matrix: SparseIntegers, rows: np.ndarray, columns: np.ndarray, prime: int
) -> bool:
    """Whether a matrix that is singular modulo the prime is proved singular, or the prime unlucky.

    Adding 1 at the given entries makes it regular modulo the prime. If its rank is the same over
    the rationals, the solution for a unit vector on one of these rows is a null vector.
    """
    own = (matrix.row_indices, matrix.indices, matrix.data)
    raised = SparseIntegers.from_triplets(
        matrix.shape, *joined([own, (rows, columns, np.ones_like(rows))])
    )
    analysis = analyse(raised)
    batches = lay_out(analysis.tree, analysis.matrix, batched=True)
    inverse = Inverse(ModularRing(prime), analysis, batches, _DENSE_ORDER)
    unit_vector = (np.arange(matrix.shape[0]) == rows[0]).astype(np.int64)
    candidate, _ = solve_padic(raised, unit_vector, prime, inverse.solve)
    return not product(matrix, candidate).any()
