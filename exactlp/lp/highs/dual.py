"""The dual of a floating-point program, and what a guess about it says of the program itself."""

import numpy as np

from exactlp.core.arrays.sparse import SparseIntegers, row_starts
from exactlp.lp.floats import FloatProgram, Guess
from exactlp.model.basis import BASIC, LOWER, UPPER
from exactlp.model.certificate import Status

_MIRRORED = {
    Status.OPTIMAL: Status.OPTIMAL,
    Status.INFEASIBLE: Status.UNBOUNDED,
    Status.UNBOUNDED: Status.INFEASIBLE,
}


class Dual:
    """A program with a row for each column of the given one, whose slacks must have no cost.

    Its columns are a multiplier for each row, and one for the upper bound of each variable that has
    two bounds. Its basic variables stand for the nonbasic ones of the given program.
    """

    def __init__(self, primal: FloatProgram) -> None:
        pattern, (rows, columns) = primal.pattern, primal.pattern.shape
        has_lower, has_upper = np.isfinite(primal.lower), np.isfinite(primal.upper)
        fixed = primal.lower == primal.upper
        self._size, self._boxed = rows + columns, np.flatnonzero(has_lower & has_upper & ~fixed)
        slacks, boxed = columns + np.arange(rows), self._boxed
        self._partners = np.concatenate((slacks, boxed, np.arange(columns)))
        self._of_upper = slice(rows, rows + len(boxed))
        # The line of each multiplier: a row, the negative of a row, or of a unit vector.
        boxed_columns, boxed_rows = boxed[boxed < columns], boxed[boxed >= columns] - columns
        places, starts = pattern.row_positions(boxed_rows)
        lengths = np.diff(pattern.indptr), np.ones_like(boxed_columns), np.diff(starts)
        lines = np.repeat(np.arange(rows + len(boxed)), np.concatenate(lengths))
        at = np.concatenate((pattern.indices, boxed_columns, pattern.indices[places]))
        entries = np.concatenate((primal.entries, -1.0 * lengths[1], -primal.entries[places]))
        order, shape = np.argsort(at, kind="stable"), (columns, rows + len(boxed))
        transposed = SparseIntegers(shape, row_starts(at, columns), lines[order], np.ones_like(at))

        rests = np.select([has_lower, has_upper], [primal.lower, primal.upper], 0.0)
        at_rest = primal.with_slacks(rests[:columns])
        over_lower, under_upper = (at_rest - rests)[columns:], (primal.upper - at_rest)[boxed]
        cost = np.concatenate((over_lower, under_upper, np.zeros(columns)))
        least = np.where(fixed | (has_upper & ~has_lower), -np.inf, 0.0)  # Of each reduced cost.
        most = np.where(has_lower, np.inf, 0.0)
        lower = least[columns:], np.zeros(len(boxed)), (primal.cost - most)[:columns]
        upper = most[columns:], np.full(len(boxed), np.inf), (primal.cost - least)[:columns]
        self.program = FloatProgram(
            transposed, entries[order], cost, np.concatenate(lower), np.concatenate(upper)
        )

    def mirrored(self, guess: Guess) -> Guess:
        """The guess about the given program."""
        status = None if guess.status is None else _MIRRORED[guess.status]
        if guess.states is None:
            return Guess(status if status == Status.INFEASIBLE else None)
        states, is_basic = np.full(self._size, BASIC, dtype=np.int8), guess.states == BASIC
        states[self._partners[is_basic]] = LOWER
        states[self._boxed[is_basic[self._of_upper]]] = UPPER
        witness = None if guess.witness is None else int(self._partners[guess.witness])
        return Guess(status, states, witness)
