"""Exact projections: the augmented system (9) in integers, by the recursive factorization (6).

The diagonal is first rounded to a few leading bits, as Karmarkar's approximate scaling allows, so
the solution is as short as it can be. The solution is exact; the step along it is not kept to the
same thousands of bits, so the vector arithmetic around the solve runs in MPFR, at twice the length
of the iterate.
"""

from collections.abc import Callable
from contextlib import AbstractContextManager

import gmpy2
import numpy as np
from gmpy2 import mpfr, mpz

from exactlp.core.arrays.integers import as_objects, object_array, to_mpz
from exactlp.core.arrays.products import product
from exactlp.core.arrays.sparse import SparseIntegers
from exactlp.core.types import Integer
from exactlp.floating.lu import FloatSolve
from exactlp.graphs.ordering import Ordering
from exactlp.linalg.square import SquareSolver
from exactlp.lp.interior.embedding.canonical_form import Point
from exactlp.lp.interior.projection.augmented_system import AugmentedProjector, AugmentedSystem

_DIAGONAL_BITS = 5
_GUARD_BITS = 64

_to_mpfr = np.frompyfunc(mpfr, 1, 1)


class ExactProjector(AugmentedProjector):
    """Solves with `solver(matrix, ordering)`, a square solver by nested dissection."""

    exact = True

    def __init__(
        self, system: AugmentedSystem, solver: Callable[[SparseIntegers, Ordering], SquareSolver]
    ) -> None:
        super().__init__(system)
        self._solver = solver

    def arithmetic(self, bits: int) -> AbstractContextManager[object]:
        """MPFR, precise enough that its errors vanish when the new iterate is rounded."""
        return gmpy2.context(precision=2 * bits + _GUARD_BITS)

    def quotients(self, numerators: np.ndarray, denominators: np.ndarray | Integer) -> np.ndarray:
        """The quotients as `mpfr`."""
        return _to_mpfr(numerators) / denominators

    def sizes(self, point: Point, twos: int) -> np.ndarray:
        """The values as `mpfr`."""
        return self.quotients(point.values, mpfr(2) ** twos)

    def _factorize(self, diagonal: np.ndarray, block: int) -> tuple[np.ndarray, FloatSolve]:
        system = self.system
        kept, eliminated = system.kept, system.eliminated
        inverse_pivots, own = _shortened(1 / diagonal[eliminated]), _shortened(diagonal[kept])
        through = system.links.take(kept, eliminated)
        solve_condensed = self._exact_solver(*self._condense(own, through, inverse_pivots))
        through = through.with_data(self.quotients(through.data, system.denominator))

        def solve(right: np.ndarray) -> np.ndarray:
            solution, first = np.empty_like(right), right[eliminated] * inverse_pivots[:, None]
            solution[kept] = rest = solve_condensed(right[kept] - _times(through, first))
            solution[eliminated] = first - _times(through.T, rest) * inverse_pivots[:, None]
            return solution

        shortened = np.empty_like(diagonal)
        shortened[kept], shortened[eliminated] = own, 1 / inverse_pivots
        return shortened, solve

    def _condense(
        self, own: np.ndarray, through: SparseIntegers, inverse_pivots: np.ndarray
    ) -> tuple[SparseIntegers, mpz]:
        """The Schur complement of the first level, as integers and their denominator."""
        kept, denominator = self.system.kept, self.system.denominator
        integers, power = _as_integers(np.concatenate((own, inverse_pivots)))
        inner = self.system.links.take(kept, kept)
        fill = product(through.scale_columns(integers[len(kept) :]), through.T)
        places = np.arange(len(kept))
        entries = (
            integers[: len(kept)] * denominator**2,
            as_objects(inner.data) * (denominator * power),
            -as_objects(fill.data),
        )
        matrix = SparseIntegers.from_triplets(
            inner.shape,
            np.concatenate((places, inner.row_indices, fill.row_indices)),
            np.concatenate((places, inner.indices, fill.indices)),
            np.concatenate(entries),
        )
        return matrix, denominator**2 * power

    def _exact_solver(self, matrix: SparseIntegers, denominator: mpz) -> FloatSolve:
        if matrix.shape[0] == 0:
            return np.copy
        matrix, factors = _without_twos(matrix)
        solver = self._solver(matrix, self.system.ordering)

        def solve(right: np.ndarray) -> np.ndarray:
            integers, power = _as_integers(right / factors)
            numerators, common = solver.solve(integers)
            return self.quotients(numerators, mpfr(common) * power / denominator) / factors

        return solve


def _shortened(values: np.ndarray) -> np.ndarray:
    return object_array(mpfr(value, _DIAGONAL_BITS) for value in values)


def _as_integers(values: np.ndarray) -> tuple[np.ndarray, mpz]:
    """Binary fractions as integers over one power of two."""
    power = max((value.as_integer_ratio()[1] for value in map(mpfr, values.flat)), default=mpz(1))
    return to_mpz(values * power), power


def _without_twos(matrix: SparseIntegers) -> tuple[SparseIntegers, np.ndarray]:
    """A symmetric matrix as F S F for shorter integers S, and the diagonal of F as a column."""
    twos = np.array([gmpy2.bit_scan1(entry) for entry in matrix.data.tolist()])
    halves = np.minimum.reduceat(twos, matrix.indptr[:-1]) // 2
    shifts = as_objects(halves[matrix.row_indices] + halves[matrix.indices])
    return matrix.with_data(matrix.data >> shifts), (1 << as_objects(halves))[:, None]


def _times(matrix: SparseIntegers, vectors: np.ndarray) -> np.ndarray:
    """A sparse pattern that holds `mpfr`, times columns of `mpfr`."""
    result = np.full((matrix.shape[0], vectors.shape[1]), mpfr(0), dtype=object)
    np.add.at(result, matrix.row_indices, matrix.data[:, None] * vectors[matrix.indices])
    return result
