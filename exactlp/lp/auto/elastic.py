"""The elastic program, which settles a claim of infeasibility that came with no valid proof.

    minimize w @ (p + q)   subject to   l <= A x + p - q <= u,   p, q >= 0,   x within its bounds

The weights w undo the scaling of the rows. Chinneck, "Feasibility and infeasibility in
optimization" (2008).
"""

from dataclasses import replace

import numpy as np

from exactlp.core.arrays.integers import shift_left
from exactlp.core.arrays.sparse import SparseIntegers
from exactlp.lp.floats import Scaling
from exactlp.model.basis import BASIC


class ElasticForm:
    """The form in which each row may be violated at a price. It always has an optimum.

    If that is positive, its duals prove the original infeasible; if zero, its basis is feasible.
    """

    def __init__(self, scaling: Scaling) -> None:
        original = scaling.form
        matrix, self._columns = original.matrix, original.columns
        raised = np.flatnonzero(original.has_lower[self._columns :])
        self._rows = np.concatenate((raised, np.flatnonzero(original.has_upper[self._columns :])))
        count, slacks = len(self._rows), self._columns + self._rows
        entries = original.denominators[slacks] * np.where(np.arange(count) < len(raised), 1, -1)
        exponents = scaling.exponents[slacks]
        zeros = np.zeros(count, dtype=np.int64)
        prices = shift_left(zeros + 1, exponents.max(initial=0) - exponents)
        self.form = replace(
            original,
            matrix=SparseIntegers.from_triplets(
                (matrix.shape[0], self._columns + count),
                np.concatenate((matrix.row_indices, self._rows)),
                np.concatenate((matrix.indices, self._columns + np.arange(count))),
                np.concatenate((matrix.data, entries)),
            ),
            cost=self._widened(np.zeros(original.size, dtype=np.int64), prices),
            cost_denominator=1,
            lower=self._widened(original.lower, zeros),
            upper=self._widened(original.upper, zeros),
            has_lower=self._widened(original.has_lower, zeros == 0),
            has_upper=self._widened(original.has_upper, zeros != 0),
            denominators=self._widened(original.denominators, zeros + 1),
        )

    def original_states(self, states: np.ndarray) -> np.ndarray:
        """States of the original form: a row's slack takes the place of its basic violation."""
        columns, violations, slacks = np.split(states.copy(), [self._columns, self.form.columns])
        slacks[self._rows[violations == BASIC]] = BASIC
        return np.concatenate((columns, slacks))

    def _widened(self, array: np.ndarray, added: np.ndarray) -> np.ndarray:
        return np.concatenate((array[: self._columns], added, array[self._columns :]))
