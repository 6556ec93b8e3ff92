"""Dense square solvers that use no floating-point guess: FLINT's, and Dixon's p-adic lifting."""

import numpy as np
from gmpy2 import mpz

from exactlp.core.arrays.integers import object_array
from exactlp.core.arrays.sparse import IntegerMatrix, as_dense
from exactlp.core.errors import SingularMatrixError
from exactlp.core.process.deadline import checkpoint
from exactlp.lifting.driver import Solution, require_checked
from exactlp.lifting.padic import solve_padic
from exactlp.modular.dense import ModularLU
from exactlp.modular.primes import blas_prime_bits, primes
from exactlp.modular.products import Multiplier, to_flint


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
