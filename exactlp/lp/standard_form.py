"""The standard form that the LP methods share: a model in integers, with a slack for each row.

    minimize cost @ z   subject to   [N, -I] z = 0,   lower <= z <= upper

The variables z are the model's columns followed by the slacks. N holds the model's rows cleared of
their denominators, and every bound is multiplied by one common denominator. A basis is an array of
*states*, one for each variable: BASIC, or nonbasic at LOWER, UPPER or, if it is free, ZERO.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from gmpy2 import mpz

from exactlp.core.arrays.integers import (
    compact,
    divide,
    least_common_multiple,
    multiply,
    object_array,
    split_rationals,
)
from exactlp.core.arrays.products import product
from exactlp.core.arrays.sparse import SparseIntegers, row_starts
from exactlp.core.vector import Vector, trusted_vector
from exactlp.model.basis import BASIC, LOWER, UPPER, settle
from exactlp.model.certificate import Certificate, Status
from exactlp.model.model import Model


@dataclass(frozen=True, eq=False)
class StandardForm:
    """The integer data of a model. An absent bound is stored as 0.

    Variable j is `bound_denominator * denominators[j]` times its column or row activity.
    """

    model: Model
    matrix: SparseIntegers
    cost: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    has_lower: np.ndarray
    has_upper: np.ndarray
    denominators: np.ndarray
    bound_denominator: mpz
    cost_denominator: mpz

    @classmethod
    def of(cls, model: Model) -> "StandardForm":
        """The standard form of a model none of whose bounds cross."""
        rows, columns = model.shape
        denominators = np.concatenate((np.ones(columns, dtype=np.int64), model.matrix.denominators))
        bounds = (*model.lower, *model.row_lower, *model.upper, *model.row_upper)
        finite = np.array([bound is not None for bound in bounds], dtype=bool)
        numerators, denominator = _integer_bounds(object_array(bounds), np.tile(denominators, 2))
        cost = -model.objective.numerators if model.maximize else model.objective.numerators
        size = rows + columns
        return cls(
            model=model,
            matrix=model.integer_rows,
            cost=compact(np.concatenate((cost, np.zeros(rows, dtype=np.int64)))),
            lower=compact(numerators[:size]),
            upper=compact(numerators[size:]),
            has_lower=finite[:size],
            has_upper=finite[size:],
            denominators=denominators,
            bound_denominator=denominator,
            cost_denominator=model.objective.denominator,
        )

    @property
    def columns(self) -> int:
        """The number of variables that are not slacks."""
        return self.matrix.shape[1]

    @property
    def size(self) -> int:
        """The number of variables, slacks included."""
        return len(self.cost)

    @cached_property
    def fixed(self) -> np.ndarray:
        """Which variables have equal bounds."""
        return self.has_lower & self.has_upper & (self.lower == self.upper)

    @cached_property
    def boxed(self) -> np.ndarray:
        """Which variables have two different bounds."""
        return self.has_lower & self.has_upper & ~self.fixed

    def unit_vector(self, variable: int) -> np.ndarray:
        """One for this variable, and zero for the others."""
        vector = np.zeros(self.size, dtype=np.int64)
        vector[variable] = 1
        return vector

    def slack_states(self) -> np.ndarray:
        """The basis of all slacks."""
        return self.settled(np.where(np.arange(self.size) < self.columns, LOWER, BASIC))

    def settled(self, states: np.ndarray) -> np.ndarray:
        """The states with each nonbasic variable at a bound that it has, or else at zero."""
        return settle(states, self.has_lower, self.has_upper)

    def nonbasic_values(self, states: np.ndarray) -> np.ndarray:
        """The value of each nonbasic variable, and zero for the basic ones."""
        return np.where(states == UPPER, self.upper, np.where(states == LOWER, self.lower, 0))

    def optimal(self, values: Vector, reduced_costs: Vector) -> Certificate:
        """The model's certificate, from the optimal values and reduced costs of all variables."""
        model, x = self.model, self._point(values)
        scale = -self.cost_denominator if model.maximize else self.cost_denominator
        duals = self._row_multipliers(reduced_costs, reduced_costs.denominator * scale)
        objective = model.objective @ x + model.constant
        return Certificate(Status.OPTIMAL, objective=objective, x=x, duals=duals)

    def infeasible(self, row: Vector) -> Certificate:
        """The model's certificate, from a combination of rows that the bounds keep above zero."""
        return Certificate(Status.INFEASIBLE, farkas=self._row_multipliers(row, mpz(1)))

    def unbounded(self, values: Vector, direction: Vector) -> Certificate:
        """The model's certificate, from a feasible point and a direction that nothing blocks."""
        ray = trusted_vector(direction.numerators[: self.columns], direction.denominator)
        return Certificate(Status.UNBOUNDED, x=self._point(values), ray=ray)

    def _point(self, values: Vector) -> Vector:
        denominator = values.denominator * self.bound_denominator
        return trusted_vector(values.numerators[: self.columns], denominator)

    def _row_multipliers(self, row: Vector, denominator: mpz) -> Vector:
        numerators = multiply(row.numerators[self.columns :], self.denominators[self.columns :])
        return trusted_vector(numerators, denominator)


def _integer_bounds(bounds: np.ndarray, factors: np.ndarray) -> tuple[np.ndarray, mpz]:
    """Each bound times its factor, over one denominator. A bound of 0 or None costs nothing."""
    nonzero = np.flatnonzero(bounds)
    numerators, denominators = split_rationals(bounds[nonzero])
    shared = compact(np.gcd(denominators, factors[nonzero]))
    denominators = divide(denominators, shared)
    denominator = least_common_multiple(denominators)
    factors = multiply(divide(factors[nonzero], shared), divide(denominator, denominators))
    return scatter(len(bounds), nonzero, multiply(numerators, factors)), denominator


def scatter(size: int, positions: np.ndarray, entries: np.ndarray) -> np.ndarray:
    """An integer array that is zero but for these entries."""
    array = np.zeros(size, dtype=entries.dtype)
    array[positions] = entries
    return array


def product_on_support(matrix: SparseIntegers, vector: np.ndarray) -> np.ndarray:
    """`matrix @ vector`, multiplying only by the nonzero entries of the vector."""
    used = np.flatnonzero(vector.astype(bool)[matrix.indices])
    starts = row_starts(matrix.row_indices[used], matrix.shape[0])
    support = SparseIntegers(matrix.shape, starts, matrix.indices[used], matrix.data[used])
    return np.asarray(product(support, vector))
