"""Estimated projections: the system (9) in floating point, in the run's one ordering."""

from contextlib import AbstractContextManager

import numpy as np
from scipy.sparse import diags_array

from exactlp.core.sparse import ScipyMatrix
from exactlp.core.types import Integer
from exactlp.floating.scaling import scaled_floats
from exactlp.lp.interior.embedding.canonical_form import Point
from exactlp.lp.interior.projection.blown_up_system import BlowUp, Projector, Solve
from exactlp.lp.interior.projection.float_dissection import (
    Gram,
    factorize_symmetric,
    sparse_lu,
    with_dense_top,
)

_REGULARIZATION = 2.0**-50
_PIVOT_THRESHOLD = 0.01


class FloatProjector(Projector):
    """The base of the projectors that work in machine floats."""

    def arithmetic(self, bits: int) -> AbstractContextManager[object]:
        """Overflow passes in silence: the exact test then refuses the step."""
        return np.errstate(all="ignore")

    def quotients(self, numerators: np.ndarray, denominators: np.ndarray | Integer) -> np.ndarray:
        """The quotients as floats."""
        return scaled_floats(numerators, denominators, 1.0, 0)

    def sizes(self, point: Point, twos: int) -> np.ndarray:
        """The values as floats."""
        mantissas, exponents = point.floats
        return np.ldexp(mantissas, (exponents - twos).astype(np.int32))


class CondensedProjector(FloatProjector):
    """Eliminates the first level, then pivots down the diagonal of what is left."""

    def __init__(self, system: BlowUp) -> None:
        super().__init__(system)
        order, self._top = with_dense_top(system.ordering)
        self._kept = system.kept[order]
        links = system.float_links[self._kept]
        self._inner = links[:, self._kept]
        self._through = links[:, system.eliminated]
        self._back = self._through.T.tocsr()
        self._gram = Gram(self._through, dense_result=self._top == len(order))

    def _factorize(self, diagonal: np.ndarray, block: int) -> tuple[np.ndarray, Solve]:
        solve = factorize_symmetric(self._condense(diagonal), self._top)
        return diagonal, self._expand(diagonal, solve)

    def _condense(self, diagonal: np.ndarray) -> ScipyMatrix:
        fill = self._gram(-1 / diagonal[self.system.eliminated])
        # Rounding can cancel a pivot to zero where the model is degenerate.
        own = diagonal[self._kept] + _REGULARIZATION * fill.diagonal()
        return fill + (self._inner + diags_array(own))

    def _expand(self, diagonal: np.ndarray, solve_condensed: Solve) -> Solve:
        kept, eliminated = self._kept, self.system.eliminated
        pivots = diagonal[eliminated, None]

        def solve(right: np.ndarray) -> np.ndarray:
            solution, first = np.empty_like(right), right[eliminated] / pivots
            solution[kept] = rest = solve_condensed(right[kept] - self._through @ first)
            solution[eliminated] = first - self._back @ rest / pivots
            return solution

        return _refined(self.system, diagonal, solve)


class PivotingProjector(FloatProjector):
    """Takes the unknowns in the same order, but exchanges rows to avoid small pivots.

    It fills in more, and stays accurate about twice as many digits further on degenerate models.
    """

    def _factorize(self, diagonal: np.ndarray, block: int) -> tuple[np.ndarray, Solve]:
        system = self.system
        order = np.concatenate((system.eliminated, system.kept[system.ordering.permutation]))
        matrix = system.float_links[order][:, order] + diags_array(diagonal[order])
        balance = diags_array(np.maximum(abs(diagonal[order]), 1) ** -0.5)
        solve_ordered = sparse_lu(balance @ matrix @ balance, _PIVOT_THRESHOLD).solve

        def solve(right: np.ndarray) -> np.ndarray:
            solution = np.empty_like(right)
            solution[order] = balance @ solve_ordered(balance @ right[order])
            return solution

        return diagonal, _refined(system, diagonal, solve)


def _refined(system: BlowUp, diagonal: np.ndarray, solve: Solve) -> Solve:
    def solve_twice(right: np.ndarray) -> np.ndarray:
        solution = solve(right)
        residual = right - system.float_links @ solution - diagonal[:, None] * solution
        return solution + solve(residual)

    return solve_twice
