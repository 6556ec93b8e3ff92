"""The Sherman-Morrison-Woodbury formula (5), over any ring.

    (S - UV)^-1 = S^-1 + S^-1 U (I - V S^-1 U)^-1 V S^-1

With j columns in U it costs j solves with S and one inverse of order j, and no new factorization.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from exactlp.core.errors import SingularMatrixError
from exactlp.core.types import Integer
from exactlp.linalg.dissection.rings import Operator, Ring

Solve = Callable[[np.ndarray, bool], np.ndarray]
"""`solve(b, transpose)` for an (n, k) array of a ring's elements."""


class Woodbury:
    """Solves with S - UV, given a way to solve with S. U is (n, j) and V is (j, n).

    `capacitance` is I - V S^-1 U, and `det_ratio`, its determinant, is det(S - UV) / det(S).
    If S, U and V are integer matrices, passing det(S) as `scale` shortens the numbers.
    """

    def __init__(
        self,
        ring: Ring,
        solve: Solve,
        left: np.ndarray,
        right: np.ndarray,
        scale: Integer | None = None,
    ) -> None:
        self._ring, self._solve, self._left, self._right = ring, solve, left, right
        solved, times_right = solve(left, False), ring.prepare(right)
        identity = ring.convert(np.eye(len(right), dtype=np.int64))
        self.capacitance = ring.reduce(identity - times_right(solved))
        inverses, determinants = ring.invert(self.capacitance[None], [scale] if scale else None)
        self._inverse, self.det_ratio = inverses[0], determinants[0]
        self._factors = (ring.prepare(solved), ring.prepare(self._inverse), times_right)

    def solve(self, b: np.ndarray, transpose: bool = False) -> np.ndarray:
        """(S - UV)^-1 b, or the same with the transpose, for an (n, k) array b."""
        if self.det_ratio == 0:
            raise SingularMatrixError("the updated matrix is singular")
        solved, inverse, right = self._transposed_factors if transpose else self._factors
        x = self._solve(b, transpose)
        return self._ring.reduce(x + solved(inverse(right(x))))

    @cached_property
    def _transposed_factors(self) -> tuple[Operator, ...]:
        factors = (self._solve(self._right.T, True), self._inverse.T, self._left.T)
        return tuple(map(self._ring.prepare, factors))
