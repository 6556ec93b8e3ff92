"""Tall and wide programs, solved on a part of their rows or columns (Clarkson 1995).

Solve on a sample, add what the answer violates, and repeat. A vertex rests on no more rows than
there are columns, so a few rounds find all that matter. For columns it is the duals that violate.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

import numpy as np

from exactlp.core.arrays.integers import (
    divide,
    least_common_multiple,
    multiply,
    object_array,
    split_rationals,
)
from exactlp.core.arrays.sparse import filled_shape
from exactlp.core.choices import choose
from exactlp.core.matrix import trusted_matrix
from exactlp.core.process.deadline import checkpoint, report
from exactlp.core.types import BoolArray, IndexArray
from exactlp.core.vector import Vector, trusted_vector
from exactlp.lp.auto.sifting.pricing import Limits, Pricer
from exactlp.lp.proof import Answer
from exactlp.lp.standard_form import scatter
from exactlp.model.basis import BASIC, LOWER, UPPER, ZERO
from exactlp.model.certificate import Certificate, Status
from exactlp.model.model import Bounds, Model
from exactlp.model.statistics import Statistics

Method = Callable[[Model, np.ndarray | None, Statistics], Answer]
Item = TypeVar("Item")

_SEED = 1995
_SAMPLE = 12  # Lines in a round, for each line of the short side.
_LEAST_ASPECT_RATIO = 20 * _SAMPLE  # The rounds together then see a small part of the program.
_LEAST_ENTRIES = 30_000  # Below this the whole is solved in the time of a few rounds.
_MOST_ROUNDS = 20


def sift(model: Model, states: np.ndarray | None, statistics: Statistics, solve: Method) -> Answer:
    """The answer of `solve`, which is given only parts of a program that is very tall or wide.

    The states are those to start from, if any. They are passed on, as are those of each round.
    """
    rows, columns = filled_shape(model.integer_rows)
    is_lopsided = max(rows, columns) >= _LEAST_ASPECT_RATIO * min(rows, columns)
    is_large = is_lopsided and model.integer_rows.nnz >= _LEAST_ENTRIES
    if min(rows, columns) == 0 or not choose("sifting", is_large):
        return solve(model, states, statistics)
    with statistics.stage("sifting"):
        side = _Rows(model) if rows > columns else _Columns(model)
    if np.count_nonzero(side.needed) > len(side.needed) // 4:
        return solve(model, states, statistics)
    random = np.random.default_rng(_SEED)
    sample = choose("sifting_sample", _SAMPLE) * min(rows, columns)
    chosen = side.needed.copy()
    chosen[random.permutation(len(chosen))[:sample]] = True
    if states is not None:
        chosen |= side.in_use(states)
    for _ in range(_MOST_ROUNDS):
        lines = np.flatnonzero(chosen)
        report("sifting", f"{len(lines)} of {len(chosen)}")
        kept = side.variables(lines)
        certificate, found = solve(
            side.part(lines), None if states is None else states[kept], statistics
        )
        with statistics.stage("sifting"):
            checkpoint()
            states = None if found is None else side.full_states(kept, found)
            violated = side.violated(certificate)
            if len(violated) == 0:
                return side.full_certificate(certificate, lines), states
            # The worst are often neighbours, and a random choice is sure to thin out the rest.
            chosen[violated[: sample // 2]] = True
            chosen[random.permutation(violated[sample // 2 :])[: sample // 2]] = True
    return solve(model, states, statistics)


class _Rows:
    """The rows of a tall program. Equations are always needed."""

    def __init__(self, model: Model) -> None:
        self._model, divisors = model, model.matrix.denominators
        lower, upper = object_array(model.row_lower), object_array(model.row_upper)
        with_lower, with_upper = (
            np.flatnonzero(_exist(model.row_lower)),
            np.flatnonzero(_exist(model.row_upper)),
        )
        both = np.intersect1d(with_lower, with_upper, assume_unique=True)
        self.needed = np.zeros(len(lower), dtype=bool)
        self.needed[both] = lower[both] == upper[both]
        lines = np.concatenate((with_lower, with_upper))
        tops, bottoms = split_rationals(np.concatenate((lower[with_lower], upper[with_upper])))
        signs = np.repeat([1, -1], [len(with_lower), len(with_upper)])
        limits = Limits(lines, signs, multiply(tops, divisors[lines]), bottoms)
        self._pricer = Pricer(model.integer_rows, limits)

    def in_use(self, states: np.ndarray) -> BoolArray:
        """The rows that a basis rests on."""
        return np.asarray(states[self._model.shape[1] :] != BASIC)

    def variables(self, rows: IndexArray) -> IndexArray:
        """The columns and slacks of the part with these rows."""
        columns = self._model.shape[1]
        return np.concatenate((np.arange(columns), columns + rows))

    def part(self, rows: IndexArray) -> Model:
        """The program with these rows alone."""
        model = self._model
        matrix = trusted_matrix(self._pricer.matrix.take(rows), model.matrix.denominators[rows])
        sides = _picked(model.row_lower, rows), _picked(model.row_upper, rows)
        names = _picked(model.row_names, rows), model.column_names
        bounds, sense = (model.lower, model.upper), (model.maximize, model.constant)
        return Model(model.objective, matrix, *sides, *bounds, *names, *sense)

    def full_states(self, kept: IndexArray, found: np.ndarray) -> np.ndarray:
        """The states of a part, with the other rows loose."""
        states = np.full(sum(self._model.shape), BASIC, dtype=np.int8)
        states[kept] = found
        return states

    def violated(self, certificate: Certificate) -> IndexArray:
        """The rows that block the ray or else exclude the point, the worst first."""
        if certificate.ray is not None and len(rows := self._pricer.blocking(certificate.ray)):
            return rows
        return (
            np.zeros(0, dtype=np.int64)
            if certificate.x is None
            else self._pricer.violated(certificate.x)
        )

    def full_certificate(self, certificate: Certificate, rows: IndexArray) -> Certificate:
        """The certificate of a part, with no weight on the other rows."""
        duals, farkas = (
            _padded(v, rows, len(self.needed)) for v in (certificate.duals, certificate.farkas)
        )
        return replace(certificate, duals=duals, farkas=farkas)


class _Columns:
    """The columns of a wide program. Those left out stay at zero, so others are always needed."""

    def __init__(self, model: Model) -> None:
        self._model = model
        lower, upper = object_array(model.lower), object_array(model.upper)
        has_lower, has_upper = _exist(model.lower), _exist(model.upper)
        rises, falls = (
            ~has_upper & (~has_lower | (lower == 0)),
            ~has_lower & (~has_upper | (upper == 0)),
        )
        self.needed = ~(rises | falls)
        self._nonbasic_states = np.select([has_lower, has_upper], [LOWER, UPPER], ZERO)
        self._sense = -1 if model.maximize else 1
        lines = np.concatenate((np.flatnonzero(falls), np.flatnonzero(rises)))
        signs = np.repeat([1, -1], [np.count_nonzero(falls), np.count_nonzero(rises)])
        costs, bottom = self._sense * model.objective.numerators[lines], model.objective.denominator
        self._transposed = model.integer_rows.T
        self._pricer = Pricer(
            self._transposed, Limits(lines, signs, costs, multiply(signs**2, bottom))
        )

    def in_use(self, states: np.ndarray) -> BoolArray:
        """The columns of a basis."""
        return np.asarray(states[: self._model.shape[1]] == BASIC)

    def variables(self, columns: IndexArray) -> IndexArray:
        """The columns and slacks of the part with these columns."""
        rows, count = self._model.shape
        return np.concatenate((columns, count + np.arange(rows)))

    def part(self, columns: IndexArray) -> Model:
        """The program with these columns alone."""
        model = self._model
        matrix = trusted_matrix(self._transposed.take(columns).T, model.matrix.denominators)
        cost = trusted_vector(model.objective.numerators[columns], model.objective.denominator)
        bounds = _picked(model.lower, columns), _picked(model.upper, columns)
        names = model.row_names, _picked(model.column_names, columns)
        sides, sense = (model.row_lower, model.row_upper), (model.maximize, model.constant)
        return Model(cost, matrix, *sides, *bounds, *names, *sense)

    def full_states(self, kept: IndexArray, found: np.ndarray) -> np.ndarray:
        """The states of a part, with the other columns at zero."""
        states = np.append(self._nonbasic_states, np.zeros(self._model.shape[0])).astype(np.int8)
        states[kept] = found
        return states

    def violated(self, certificate: Certificate) -> IndexArray:
        """The columns that would lower the cost or the infeasibility, the best first."""
        if certificate.status == Status.OPTIMAL and certificate.duals is not None:
            return self._pricer.violated(self._on_integer_rows(certificate.duals, self._sense))
        if certificate.farkas is not None:
            return self._pricer.blocking(self._on_integer_rows(certificate.farkas, 1))
        return np.zeros(0, dtype=np.int64)

    def full_certificate(self, certificate: Certificate, columns: IndexArray) -> Certificate:
        """The certificate of a part, with the other columns at zero."""
        x, ray = (_padded(v, columns, len(self.needed)) for v in (certificate.x, certificate.ray))
        return replace(certificate, x=x, ray=ray)

    def _on_integer_rows(self, multipliers: Vector, sense: int) -> Vector:
        divisors = self._model.matrix.denominators
        common = least_common_multiple(divisors)
        numerators = multiply(sense * multipliers.numerators, divide(common, divisors))
        return trusted_vector(numerators, multipliers.denominator * common)


def _exist(bounds: Bounds) -> BoolArray:
    return np.array([bound is not None for bound in bounds], dtype=bool)


def _picked(values: tuple[Item, ...], lines: IndexArray) -> tuple[Item, ...]:
    return tuple(values[line] for line in lines.tolist())


def _padded(vector: Vector | None, lines: IndexArray, size: int) -> Vector | None:
    if vector is None:
        return None
    return trusted_vector(scatter(size, lines, vector.numerators), vector.denominator)
