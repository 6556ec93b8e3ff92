"""The one operation that a projection needs from a linear solver.

Given a positive scale for each line of A, the vectors (x, A x) divided by the scales form a
subspace. A splitter parts a vector into its components in that subspace and orthogonal to it.
That is a least-squares problem, blown up to the system (9).
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any, NamedTuple

import numpy as np

from exactlp.core.deadline import checkpoint
from exactlp.lp.karmarkar.blowup import BlowUp
from exactlp.lp.karmarkar.point import Point

Solve = Callable[[np.ndarray], np.ndarray]


class Split(NamedTuple):
    """A factorized system. `scales` are those it uses, which may only approximate those asked."""

    scales: np.ndarray
    is_row: np.ndarray
    roots: np.ndarray
    solve: Solve

    def parts(self, vectors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each column of `vectors` as its component in the subspace, and the orthogonal one."""
        roots, is_row = self.roots[:, None], self.is_row[:, None]
        solution = roots * self.solve(roots * vectors)
        inside = np.where(is_row, vectors + solution, solution)
        return inside, np.where(is_row, -solution, vectors - solution)


class Splitter(ABC):
    """A way of solving (9), with the kind of number that goes with it."""

    exact = False

    def __init__(self, system: BlowUp) -> None:
        self.system = system

    def factorize(self, scales: np.ndarray, block: int = 0) -> Split:
        """Factorize (9) for these scales. `block` tells apart the systems of one step."""
        checkpoint()
        is_row = self.system.is_row
        squares = np.where(is_row, scales, 1 / scales) ** 2
        diagonal, solve = self._factorize(np.where(is_row, -squares, squares), block)
        roots = abs(diagonal) ** 0.5
        return Split(np.where(is_row, roots, 1 / roots), is_row, roots, solve)

    @abstractmethod
    def _factorize(self, diagonal: np.ndarray, block: int) -> tuple[np.ndarray, Solve]:
        """A diagonal near this one, and the solver of the system that has it."""

    @abstractmethod
    def arithmetic(self, bits: int) -> AbstractContextManager[Any]:
        """The context for a step from a point whose values have this many bits."""

    @abstractmethod
    def quotients(self, numerators: np.ndarray, denominators: Any) -> np.ndarray:
        """Quotients of integers, as this splitter's kind of number."""

    @abstractmethod
    def sizes(self, point: Point, twos: int) -> np.ndarray:
        """The values of a point divided by `2**twos`, as this splitter's kind of number."""


def require_finite(floats: np.ndarray) -> np.ndarray:
    """The same floats; a FloatingPointError, which refuses the step, if any has overflowed."""
    if not np.isfinite(floats).all():
        raise FloatingPointError("the step is out of the range of floats")
    return floats
