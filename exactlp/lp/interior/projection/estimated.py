"""Estimated projections: the augmented system (9) in floating point, in the run's one ordering."""

import numpy as np
from scipy.sparse import diags_array

from exactlp.core.arrays.sparse import ScipyMatrix
from exactlp.floating.lu import FloatSolve
from exactlp.lp.interior.normal_equations import (
    Gram,
    factorize_symmetric,
    sparse_lu,
    with_dense_top,
)
from exactlp.lp.interior.projection.augmented_system import AugmentedProjector, AugmentedSystem

_REGULARIZATION = 2.0**-50
_DAMPED_RANGE = 2.0**20  # Its square leaves a double some bits.
_UNDAMPED_SIZE = 2.0**5  # Values near 1 have not yet chosen their limit, and must stay free.
_PIVOT_THRESHOLD = 0.01


class CondensedProjector(AugmentedProjector):
    """Eliminates the first level, then pivots down the diagonal of what is left."""

    def __init__(self, system: AugmentedSystem) -> None:
        super().__init__(system)
        order, self.dense_order = with_dense_top(system.ordering)
        self._kept = system.kept[order]
        links = system.float_links[self._kept]
        self._inner = links[:, self._kept]
        self._through = links[:, system.eliminated]
        self._back = self._through.T.tocsr()
        self._gram = Gram(self._through, dense_result=self.dense_order == len(order))

    def _factorize(self, diagonal: np.ndarray, block: int) -> tuple[np.ndarray, FloatSolve]:
        solve = factorize_symmetric(self._condense(diagonal), self.dense_order)
        return diagonal, self._expand(diagonal, solve)

    def _condense(self, diagonal: np.ndarray) -> ScipyMatrix:
        fill = self._gram(-1 / diagonal[self.system.eliminated])
        # Rounding can cancel a pivot to zero where the model is degenerate.
        own = diagonal[self._kept] + _REGULARIZATION * fill.diagonal()
        return fill + (self._inner + diags_array(own))

    def _expand(self, diagonal: np.ndarray, solve_condensed: FloatSolve) -> FloatSolve:
        kept, eliminated = self._kept, self.system.eliminated
        pivots = diagonal[eliminated, None]

        def solve(right: np.ndarray) -> np.ndarray:
            solution, first = np.empty_like(right), right[eliminated] / pivots
            solution[kept] = rest = solve_condensed(right[kept] - self._through @ first)
            solution[eliminated] = first - self._back @ rest / pivots
            return solution

        return _refined(self.system, diagonal, solve)


class DampedProjector(CondensedProjector):
    """The same under a metric in which the largest values move less freely than they might.

    Near the limit they hardly need to move, and it is their range that makes a degenerate system
    singular in floats. The steps are still exactly feasible, but they grow shorter.
    """

    def metric(self, sizes: np.ndarray, small: float) -> np.ndarray:
        """The sizes, cut down to a fixed multiple of those that go to zero."""
        return np.minimum(sizes, max(small * _DAMPED_RANGE, _UNDAMPED_SIZE))


class PivotingProjector(AugmentedProjector):
    """Takes the unknowns in the same order, but exchanges rows to avoid small pivots.

    It fills in more, and stays accurate about twice as many digits further on degenerate models.
    """

    def metric(self, sizes: np.ndarray, small: float) -> np.ndarray:
        """Damped likewise, but far less."""
        return np.minimum(sizes, max(small * _DAMPED_RANGE**2, _UNDAMPED_SIZE))

    def _factorize(self, diagonal: np.ndarray, block: int) -> tuple[np.ndarray, FloatSolve]:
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


def _refined(system: AugmentedSystem, diagonal: np.ndarray, solve: FloatSolve) -> FloatSolve:
    def solve_twice(right: np.ndarray) -> np.ndarray:
        solution = solve(right)
        residual = right - system.float_links @ solution - diagonal[:, None] * solution
        return solution + solve(residual)

    return solve_twice
