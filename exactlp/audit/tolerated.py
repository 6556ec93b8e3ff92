"""The errors that a floating-point solver tolerates when it runs with its defaults.

An answer within them is false, and is not accepted. But it is what the solver promised, so it is
not called wrong. Each allowance is the solver's tolerance, plus the rounding of the terms that are
there: a large coefficient on a zero, or on an integer column, excuses nothing.
"""

import numpy as np
from gmpy2 import mpq

from exactlp.audit.measures import Measure, absolute
from exactlp.core.vector import Vector, trusted_vector

# The loosest usual default: for rows and integers in HiGHS's search, and for rows in CPLEX, Gurobi
# and SCIP. Absolute for a violation, and relative for a gap.
SOLVER_TOLERANCE = mpq(1, 10**6)
# These stop a search over the integers at this relative gap, and call the point optimal.
_STOPPING_GAP, _STOP_EARLY = mpq(1, 10**4), ("highs", "scipy", "cplex", "gurobi")
_EXACT_SOLVERS = ("exactlp", "qsopt")


class Allowance:
    """What is tolerated in one point, whose entries are good to a relative `precision`."""

    def __init__(
        self, point: Measure, precision: mpq, solver: str | None, integers: tuple[int, ...]
    ) -> None:
        self._point, self._solver, self._integers = point, (solver or "").lower(), integers
        sizes = np.abs(point.vector.numerators)
        sizes[list(integers)] = 0
        self._noise: Vector = trusted_vector(sizes, point.vector.denominator) * precision

    def covers_violations(self) -> bool:
        """Whether every violation is tolerated."""
        if self._is_among(_EXACT_SOLVERS):
            return not self._point.violations
        rows = self._point.geometry.absolute_matrix @ self._noise
        return self._point.violates_at_most(self._noise, rows, SOLVER_TOLERANCE)

    def covers_gap(self) -> bool:
        """Whether the gap is known and tolerated. A negative one comes from the violations."""
        if (gap := self._point.gap) is None:
            return False
        return bool(-self._objective_noise() - self._objective_tolerance() <= gap <= self.loss())

    def loss(self) -> mpq:
        """How much worse than the optimum the point may be.

        Only a solver has a tolerance, and an exactly feasible point shows no sign of rounding.
        """
        if not self._solver or self._is_among(_EXACT_SOLVERS):
            return self._objective_noise() if self._point.violations else mpq(0)
        loss = self._objective_noise() + self._objective_tolerance()
        if self._integers and self._is_among(_STOP_EARLY):
            return max(loss, _STOPPING_GAP * abs(self._point.objective))
        return loss

    def _is_among(self, solvers: tuple[str, ...]) -> bool:
        return any(name in self._solver for name in solvers)

    def _objective_noise(self) -> mpq:
        return absolute(self._point.geometry.model.objective) @ self._noise

    def _objective_tolerance(self) -> mpq:
        """Near 0 it is absolute, unless all the costs are small."""
        point = self._point
        value = abs(point.objective - point.geometry.model.constant)
        return SOLVER_TOLERANCE * max(value, min(1, point.sizes[2]))
