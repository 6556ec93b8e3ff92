"""Square integer matrices: what every solver offers, each method, and the choice among them."""

from collections.abc import Callable
from typing import Protocol

import numpy as np
from gmpy2 import mpz

from exactlp.core.arrays.sparse import IntegerMatrix
from exactlp.lifting.driver import Solution


class SquareSolver(Protocol):
    """Solves with one square integer matrix and its transpose."""

    def solve(self, right: np.ndarray, /, transpose: bool = False) -> Solution:
        """Numerators, shaped like the integer array `right`, and their positive denominator."""


class ProvingSolver(SquareSolver, Protocol):
    """A solver with a determinant. Once it has solved, the matrix is proved nonsingular."""

    def det(self) -> mpz:
        """The determinant."""


SolverFactory = Callable[[IntegerMatrix], SquareSolver]


class Transposed:
    """A solver seen as one for the transpose of its matrix."""

    def __init__(self, solver: SquareSolver) -> None:
        self._solver = solver

    def solve(self, right: np.ndarray, /, transpose: bool = False) -> Solution:
        """Numerators, shaped like the integer array `right`, and their positive denominator."""
        return self._solver.solve(right, not transpose)
