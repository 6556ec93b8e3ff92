"""The augmented system (9), which the paper calls blown up: its pattern, ordering and solvers.

    [ S^-2    A' ] [ x ]   [ f ]
    [ A     -T^2 ] [ y ] = [ g ],    for positive diagonal scales S and T.

Solving it projects on the graph of A under those scales. It has a vertex for each *line* of A: its
columns, then its rows. No two columns are joined, nor two rows, so the short lines of one kind are
eliminated at once, as the first level of the recursive factorization (6). Long lines stay, since
eliminating one would fill the whole matrix.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import cached_property
from typing import NamedTuple

import numpy as np
from gmpy2 import mpz

from exactlp.core.arrays.integers import to_floats
from exactlp.core.arrays.sparse import ScipyMatrix, SparseIntegers
from exactlp.core.process.deadline import checkpoint
from exactlp.core.types import Integer
from exactlp.floating.lu import FloatSolve
from exactlp.floating.scaling import scaled_floats
from exactlp.graphs.ordering import Ordering, dissect
from exactlp.lp.interior.embedding.canonical_form import Point

# A line is long if it has more entries than the first, and than the second times the mean.
_SHORTEST_LONG_LINE = 40
_LONG_LINE_FACTOR = 8


class AugmentedSystem:
    """The matrix [[0, A^T], [A, 0]] for A = `matrix` / `denominator`, awaiting a diagonal."""

    def __init__(self, matrix: SparseIntegers, denominator: mpz) -> None:
        row_count, column_count = matrix.shape
        self.matrix, self.denominator = matrix, denominator
        self.is_row = np.arange(column_count + row_count) >= column_count
        rows, columns = matrix.row_indices + column_count, matrix.indices
        self.links = SparseIntegers.from_triplets(
            (len(self.is_row), len(self.is_row)),
            np.concatenate((rows, columns)),
            np.concatenate((columns, rows)),
            np.concatenate((matrix.data, matrix.data)),
        )
        first = _first_level(np.diff(self.links.indptr), self.is_row)
        self.eliminated, self.kept = np.flatnonzero(first), np.flatnonzero(~first)

    @cached_property
    def float_links(self) -> ScipyMatrix:
        """The matrix as a SciPy array of floats."""
        return self.links.to_scipy(to_floats(self.links.data, self.denominator))

    @cached_property
    def ordering(self) -> Ordering:
        """The ordering of the kept lines. It serves every projection of a run."""
        edges = self.links.to_scipy(np.ones(self.links.nnz))[self.kept]
        through = edges[:, self.eliminated]
        graph = (edges[:, self.kept] + through @ through.T).tocoo()
        ones = np.ones(graph.nnz, dtype=np.int64)
        return dissect(SparseIntegers.from_triplets(graph.shape, graph.row, graph.col, ones))


def _first_level(lengths: np.ndarray, is_row: np.ndarray) -> np.ndarray:
    """The short columns; or the short rows, if that leaves a far smaller system."""
    columns, rows = (_short_lines(lengths, kind) for kind in (~is_row, is_row))

    def size_left(lines: np.ndarray) -> float:
        return min(float((lengths[lines] ** 2).sum()), float((~lines).sum()) ** 2) + (~lines).sum()

    far_smaller = 2 * (~rows).sum() < (~columns).sum() and 2 * size_left(rows) < size_left(columns)
    return rows if far_smaller else columns


def _short_lines(lengths: np.ndarray, kind: np.ndarray) -> np.ndarray:
    typical = lengths[kind].mean() if kind.any() else 0
    return kind & (lengths <= max(_SHORTEST_LONG_LINE, _LONG_LINE_FACTOR * typical))


class Decomposition(NamedTuple):
    """A factorized system, for `scales` that may only approximate those asked.

    `parts` gives each column of an array as its component in the subspace, and the orthogonal one.
    """

    scales: np.ndarray
    parts: Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]


class Projector(ABC):
    """A way of solving a step's least-squares problems. By default its numbers are doubles.

    Given a positive scale for each line of A, the vectors (x, A x) divided by the scales form a
    subspace. A projector parts a vector into its components in that subspace and orthogonal to it.
    """

    exact = False

    def __init__(self, system: AugmentedSystem) -> None:
        self.system = system

    @abstractmethod
    def decompose(self, *scales: np.ndarray) -> list[Decomposition]:
        """A decomposition for each of a step's arrays of scales."""

    def metric(self, sizes: np.ndarray, small: float) -> np.ndarray:
        """The scales to use for complementary values, of which the lesser are about `small`."""
        return sizes

    def arithmetic(self, bits: int) -> AbstractContextManager[object]:
        """The context for a step from a point whose values have this many bits."""
        return np.errstate(all="ignore")  # After an overflow the exact test refuses the step.

    def quotients(self, numerators: np.ndarray, denominators: np.ndarray | Integer) -> np.ndarray:
        """Quotients of integers, as this projector's kind of number."""
        return scaled_floats(numerators, denominators, 1.0, 0)

    def sizes(self, point: Point, twos: int) -> np.ndarray:
        """The values of a point divided by `2**twos`, as this projector's kind of number."""
        mantissas, exponents = point.floats
        return np.ldexp(mantissas, (exponents - twos).astype(np.int32))


class AugmentedProjector(Projector):
    """The projectors that solve (9)."""

    def decompose(self, *scales: np.ndarray) -> list[Decomposition]:
        """One augmented system (9) for each array of scales."""
        return [self.factorize(own, block) for block, own in enumerate(scales)]

    def factorize(self, scales: np.ndarray, block: int = 0) -> Decomposition:
        """Factorize (9) for these scales. `block` tells apart the systems of one step."""
        checkpoint()
        is_row = self.system.is_row
        squares = np.where(is_row, scales, 1 / scales) ** 2
        diagonal, solve = self._factorize(np.where(is_row, -squares, squares), block)
        roots = abs(diagonal) ** 0.5

        def parts(vectors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            solution = roots[:, None] * solve(roots[:, None] * vectors)
            inside = np.where(is_row[:, None], vectors + solution, solution)
            return inside, np.where(is_row[:, None], -solution, vectors - solution)

        return Decomposition(np.where(is_row, roots, 1 / roots), parts)

    @abstractmethod
    def _factorize(self, diagonal: np.ndarray, block: int) -> tuple[np.ndarray, FloatSolve]:
        """A diagonal near this one, and the solver of the system that has it."""
