"""The solvers behind numeric lifting: FLINT where it is fastest, and Dixon's method, which ends."""

from typing import Any

import numpy as np
from gmpy2 import mpz

from exactlp.core.deadline import checkpoint
from exactlp.core.errors import SingularMatrixError
from exactlp.core.integers import object_array
from exactlp.core.sparse import IntegerMatrix, as_dense
from exactlp.lifting.driver import Solution, require_checked
from exactlp.lifting.modular import Multiplier
from exactlp.lifting.modular_lu import ModularLU
from exactlp.lifting.padic import solve_padic
from exactlp.lifting.primes import blas_prime_bits, primes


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


def to_flint(matrix: np.ndarray) -> Any:
    """A dense integer array as an `fmpz_mat`."""
    from flint import fmpz_mat

    if matrix.size and matrix.dtype != object:
        return fmpz_mat(matrix.tolist())
    return fmpz_mat(*matrix.shape, list(map(int, matrix.ravel().tolist())))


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
