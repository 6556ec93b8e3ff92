"""A small exact presolve, and its inverse on certificates and bases.

It removes fixed columns, free and satisfied empty rows, and rows of one entry, which become bounds.
It never decides a status: a row that would prove infeasibility stays for the interior point.
"""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from gmpy2 import lcm, mpq, mpz

from exactlp.core.arrays.integers import as_objects, common_denominator
from exactlp.core.arrays.sparse import SparseIntegers
from exactlp.core.limits import any_size
from exactlp.core.matrix import trusted_matrix
from exactlp.core.process.deadline import checkpoint
from exactlp.core.vector import Vector, trusted_vector
from exactlp.model.basis import BASIC, LOWER, UPPER
from exactlp.model.certificate import Certificate, Status
from exactlp.model.model import Model

_NEW_DENOMINATOR_BITS = 32


class _Tightening(NamedTuple):
    """A row of one entry gave its column new bounds, on the `sides` listed."""

    row: int
    column: int
    entry: mpq
    sides: tuple[int, ...]


class Presolve:
    """`model` is what is left of the original; `restore` carries its answer back."""

    def __init__(self, original: Model) -> None:
        self._original = original
        self._by_row, self._by_column = original.integer_rows, original.integer_rows.T
        self._denominators = original.matrix.denominators.tolist()
        self._lower, self._upper = list(original.lower), list(original.upper)
        self._shifts = [mpq(0)] * original.shape[0]
        self._lengths = np.diff(self._by_row.indptr)
        self._has_row, self._has_column = (np.ones(size, dtype=bool) for size in original.shape)
        self._tightenings: list[_Tightening] = []
        bounds = original.lower + original.upper + original.row_lower + original.row_upper
        self._common = lcm(1, *{bound.denominator for bound in bounds if bound is not None})
        self._most_bits = self._common.bit_length() + _NEW_DENOMINATOR_BITS
        self._reduce()
        self.model = self._what_is_left()

    def _reduce(self) -> None:
        for column in range(len(self._lower)):
            self._remove_if_fixed(column)
        waiting = list(range(len(self._shifts)))
        while waiting:
            checkpoint()
            row = waiting.pop()
            if self._has_row[row]:
                waiting += self._try_row(row)

    def _remove_if_fixed(self, column: int) -> list[int]:
        """Returns the rows that became shorter."""
        value = self._lower[column]
        if value is None or value != self._upper[column]:
            return []
        self._has_column[column] = False
        entries = _entries(self._by_column, column)
        for row, entry in entries:
            self._shifts[row] += value * entry / self._denominators[row]
            self._lengths[row] -= 1
        return [row for row, _ in entries]

    def _sides(self, row: int) -> tuple[mpq | None, mpq | None]:
        low, high = self._original.row_lower[row], self._original.row_upper[row]
        shift = self._shifts[row]
        return None if low is None else low - shift, None if high is None else high - shift

    def _try_row(self, row: int) -> list[int]:
        low, high = self._sides(row)
        holds_at_zero = (low is None or low <= 0) and (high is None or high >= 0)
        if (low is None and high is None) or (self._lengths[row] == 0 and holds_at_zero):
            self._has_row[row] = False
        elif self._lengths[row] == 1:
            return self._try_as_bounds(row, low, high)
        return []

    def _try_as_bounds(self, row: int, low: mpq | None, high: mpq | None) -> list[int]:
        column, integer = next(e for e in _entries(self._by_row, row) if self._has_column[e[0]])
        entry = mpq(integer, self._denominators[row])
        low, high = (side and side / entry for side in ((low, high) if entry > 0 else (high, low)))
        old_low, old_high = self._lower[column], self._upper[column]
        lower = max((bound for bound in (old_low, low) if bound is not None), default=None)
        upper = min((bound for bound in (old_high, high) if bound is not None), default=None)
        # All bounds end up over one denominator, and every iterate is longer by its length.
        common = lcm(self._common, *(bound.denominator for bound in (lower, upper) if bound))
        crossed = lower is not None and upper is not None and lower > upper
        if crossed or common.bit_length() > self._most_bits:
            return []
        sides = (LOWER,) * (lower != old_low) + (UPPER,) * (upper != old_high)
        self._tightenings.append(_Tightening(row, column, entry, sides))
        self._common, self._lower[column], self._upper[column] = common, lower, upper
        self._has_row[row] = False
        return self._remove_if_fixed(column)

    def _what_is_left(self) -> Model:
        original = self._original
        rows, columns = np.flatnonzero(self._has_row), np.flatnonzero(self._has_column)
        sides = [self._sides(row) for row in rows.tolist()]
        return Model(
            objective=trusted_vector(
                original.objective.numerators[columns], original.objective.denominator
            ),
            matrix=trusted_matrix(
                self._by_row.take(rows, columns), original.matrix.denominators[rows]
            ),
            row_lower=tuple(low for low, _ in sides),
            row_upper=tuple(high for _, high in sides),
            lower=tuple(self._lower[column] for column in columns),
            upper=tuple(self._upper[column] for column in columns),
            row_names=tuple(original.row_names[row] for row in rows),
            column_names=tuple(original.column_names[column] for column in columns),
            maximize=original.maximize,
        )

    def restore(
        self, certificate: Certificate, states: np.ndarray | None
    ) -> tuple[Certificate, np.ndarray | None]:
        """The reduced model's proof as the original's, with the basis if it is an optimum."""
        original = self._original
        if certificate.farkas is not None:
            no_costs = trusted_vector(np.zeros(original.shape[1], dtype=np.int64))
            farkas, _ = self._multipliers(certificate.farkas, no_costs, None)
            return replace(certificate, farkas=farkas), None
        assert certificate.x is not None
        fixed = [
            0 if kept else low for kept, low in zip(self._has_column, self._lower, strict=True)
        ]
        x = _padded(certificate.x, self._has_column) + _computed_vector(map(mpq, fixed))
        if certificate.ray is not None:
            return replace(certificate, x=x, ray=_padded(certificate.ray, self._has_column)), None
        assert certificate.duals is not None
        sense = -1 if original.maximize else 1
        duals, states = self._multipliers(
            certificate.duals * sense, original.objective * sense, states
        )
        objective = original.objective @ x + original.constant
        return Certificate(Status.OPTIMAL, objective, x, duals * sense), states

    def _multipliers(
        self, reduced: Vector, costs: Vector, reduced_states: np.ndarray | None
    ) -> tuple[Vector, np.ndarray]:
        """A bound that came from a row hands its multiplier and nonbasic state to that row."""
        column_count = len(costs)
        states = np.full(column_count + len(self._has_row), LOWER, dtype=np.int8)
        states[column_count:] = BASIC
        if reduced_states is not None:
            states[np.concatenate((self._has_column, self._has_row))] = reduced_states
        multipliers = _padded(reduced, self._has_row)
        reduced_costs = costs - multipliers @ self._original.matrix
        added = [mpq(0)] * len(multipliers)
        for row, column, entry, sides in reversed(self._tightenings):
            checkpoint()
            entries = _entries(self._by_column, column)
            cost = reduced_costs[column] - sum(
                added[i] * integer / self._denominators[i] for i, integer in entries if added[i]
            )
            if cost:
                states[column] = LOWER if cost > 0 else UPPER
            if states[column] in sides:
                added[row] = cost / entry
                at_lower = (states[column] == LOWER) == (entry > 0)
                states[column], states[column_count + row] = BASIC, LOWER if at_lower else UPPER
        return multipliers + _computed_vector(added), states


def _entries(matrix: SparseIntegers, row: int) -> list[tuple[int, mpz]]:
    stored = slice(matrix.indptr[row], matrix.indptr[row + 1])
    return list(zip(matrix.indices[stored].tolist(), matrix.data[stored].tolist(), strict=True))


def _computed_vector(values: Iterable[mpq]) -> Vector:
    with any_size():
        return trusted_vector(*common_denominator(values))


def _padded(vector: Vector, kept: np.ndarray) -> Vector:
    numerators = as_objects(np.zeros(len(kept), dtype=np.int64))
    numerators[kept] = as_objects(vector.numerators)
    return trusted_vector(numerators, vector.denominator)
