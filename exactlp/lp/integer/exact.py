"""A node's linear relaxation, solved exactly. It decides whatever floating point cannot."""

from collections.abc import Callable, Sequence
from itertools import accumulate
from math import gcd
from typing import NamedTuple

import numpy as np
from gmpy2 import mpq

from exactlp.core.arrays.integers import compact
from exactlp.core.arrays.sparse import SparseIntegers
from exactlp.core.matrix import trusted_matrix
from exactlp.core.vector import Vector, trusted_vector
from exactlp.lp.integer.derivation import Derivation, Number, Terms
from exactlp.lp.proof import Answer
from exactlp.model.certificate import Status
from exactlp.model.checker import Leaf
from exactlp.model.model import Model

LinearSolver = Callable[[Model, np.ndarray | None], Answer]
"""Solves a continuous program whose bounds do not cross, from the states of a basis if it can."""
Sides = Sequence[Number | None]


class ExactSolution(NamedTuple):
    """The outcome of a relaxation. `leaf` has the duals or the Farkas multipliers."""

    status: Status
    x: Vector | None
    leaf: Leaf
    ray: Vector | None
    states: np.ndarray | None


class ExactRelaxation:
    """Minimize `objective` over the columns, with these variables of the proof as rows."""

    def __init__(
        self, proof: Derivation, rows: Sequence[int], objective: Terms, solve: LinearSolver
    ) -> None:
        self.rows, self._solve, self._width = list(rows), solve, proof.width
        self._matrix = trusted_matrix(sparse_rows([proof.terms[row] for row in rows], proof.width))
        self._objective = trusted_vector(sparse_rows([objective], proof.width).to_dense()[0])
        self._names = tuple(map(str, rows)), proof.model.column_names

    def solve(self, lower: Sides, upper: Sides, states: np.ndarray | None = None) -> ExactSolution:
        """Solve within these bounds of the proof's variables, none of which cross."""
        row_lower, row_upper, low, high = (
            tuple([None if (side := bounds[v]) is None else mpq(side) for v in variables])
            for variables in (self.rows, range(self._width))
            for bounds in (lower, upper)
        )
        model = Model(self._objective, self._matrix, row_lower, row_upper, low, high, *self._names)
        answer, states = self._solve(model, states)
        weights = answer.duals if answer.status == Status.OPTIMAL else answer.farkas
        leaf = Leaf(0, [], [])
        if weights is not None:
            used = np.flatnonzero(weights.numerators).tolist()
            weight = int(weights.denominator) if answer.status == Status.OPTIMAL else 0
            multipliers = list(map(int, weights.numerators[used].tolist()))
            common = gcd(weight, *multipliers) or 1
            leaf = Leaf(
                weight // common, [self.rows[i] for i in used], [y // common for y in multipliers]
            )
        return ExactSolution(answer.status, answer.x, leaf, answer.ray, states)


def sparse_rows(rows: Sequence[Terms], width: int) -> SparseIntegers:
    """The matrix of rows whose terms are in the order of the columns."""
    starts = np.array([0, *accumulate(map(len, rows))], dtype=np.int64)
    columns = np.array([column for terms in rows for column, _ in terms], dtype=np.int64)
    entries = compact([entry for terms in rows for _, entry in terms])
    return SparseIntegers((len(rows), width), starts, columns, entries)


def value_at(terms: Terms, x: Vector) -> mpq:
    """A linear form at a point."""
    values = x.numerators
    return mpq(sum(entry * int(values[column]) for column, entry in terms), x.denominator)
