"""The best point so far. Nothing becomes that before the checker has accepted it."""

from typing import NamedTuple

import numpy as np
from gmpy2 import mpq

from exactlp.core.arrays.integers import compact
from exactlp.core.types import FloatArray
from exactlp.core.vector import Vector, trusted_vector
from exactlp.lp.integer.derivation import Derivation
from exactlp.lp.integer.exact import ExactRelaxation, value_at
from exactlp.model import checker


class Point(NamedTuple):
    """A feasible point, and the value of the objective variable there."""

    x: Vector
    value: mpq


class Incumbent:
    """Keeps the best of the points that are offered. `relaxation` has the model's own rows."""

    def __init__(self, proof: Derivation, relaxation: ExactRelaxation) -> None:
        self._proof, self._relaxation = proof, relaxation
        self._integers = list(proof.model.integer_indices)
        self._lower, self._upper = proof.lower.copy(), proof.upper.copy()
        self.is_pure = len(self._integers) == proof.width
        self.best: Point | None = None

    def offer(self, x: Vector) -> bool:
        """Take the point if it is better and feasible, and say whether it was."""
        proof = self._proof
        value = value_at(proof.terms[proof.objective], x)
        if self.best is not None and value >= self.best.value:
            return False
        try:
            checker.check_feasible(proof.problem, (x.numerators.tolist(), x.denominator))
        except checker.Rejected:
            return False
        self.best = Point(x.named(proof.model.column_names), value)
        return True

    def offer_rounded(self, guess: FloatArray) -> bool:
        """Round the integer columns of a guess, and solve exactly for the best of the others."""
        if not np.isfinite(guess).all():
            return False
        values = list(map(int, np.rint(guess[self._integers]).tolist()))
        if self.is_pure:
            return self.offer(trusted_vector(compact(values)))
        lower, upper = self._lower.copy(), self._upper.copy()
        for column, value in zip(self._integers, values, strict=True):
            lower[column] = upper[column] = value
        x = self._relaxation.solve(lower, upper).x
        return x is not None and self.offer(x)
