"""Solving by the Krylov route: x = adj(A) b / det(A)."""

from functools import cached_property

import numpy as np
from gmpy2 import mpz

from exactlp.core.arrays.products import product
from exactlp.core.arrays.sparse import IntegerMatrix
from exactlp.core.errors import SingularMatrixError
from exactlp.lifting.driver import Solution, checked_solution
from exactlp.linalg.krylov import route


class KrylovSolver:
    """A square solver that keeps the characteristic polynomial of an integer matrix."""

    def __init__(self, matrix: IntegerMatrix) -> None:
        self._matrix = matrix
        self._coefficients = route.charpoly(matrix)
        if self.det() == 0:
            raise SingularMatrixError("the matrix is singular")

    def det(self) -> mpz:
        """The determinant."""
        return route.det_from_charpoly(self._coefficients)

    def solve(self, b: np.ndarray, transpose: bool = False) -> Solution:
        """Numerators shaped like b, and their positive denominator."""
        matrix = self._matrix.T if transpose else self._matrix
        if route.is_wide(b):
            numerators = product(self._adjugate.T if transpose else self._adjugate, b)
        else:
            numerators = route.cayley_hamilton(matrix, self._coefficients, b)
        return checked_solution(matrix, b, numerators, self.det())

    @cached_property
    def _adjugate(self) -> np.ndarray:
        return route.adjugate(self._matrix)
