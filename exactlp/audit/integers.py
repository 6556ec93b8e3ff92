"""A claim about a model with integer variables.

The point is judged against the bounds, the rows and integrality, and compared with the best point
that has the same integers. That takes one linear program. Nothing here searches over the integers.
"""

from collections.abc import Iterator, Mapping, Set
from dataclasses import replace
from typing import Any

import numpy as np
from gmpy2 import mpq

from exactlp.audit.findings import Findings
from exactlp.audit.measures import Excess, Geometry, PointMeasure
from exactlp.audit.rounding import Misstatement
from exactlp.core.arrays.integers import as_objects
from exactlp.core.containers import flatten, is_container
from exactlp.core.convert import Labels, labels_of
from exactlp.core.errors import InputError
from exactlp.core.vector import Vector, trusted_vector
from exactlp.formats.solutions.claim import (
    INFEASIBLE,
    NO_OPTIMUM,
    OPTIMAL,
    UNBOUNDED,
    Claim,
    Statuses,
)
from exactlp.lp.program import program_from
from exactlp.model.certificate import Certificate, Status
from exactlp.model.model import Model


def integer_columns(model: Model, integers: Any) -> tuple[int, ...]:
    """The positions of the columns that are named, or marked with 1 as in SciPy's `integrality`."""
    if isinstance(integers, str):
        integers = [integers]
    elif not (is_container(integers) or isinstance(integers, (Mapping, Set))):
        integers = [integers] * model.shape[1]
    if labels_of(integers) is None:
        listed = list(integers if isinstance(integers, Set) else flatten(integers, "integers")[1])
        if all(isinstance(name, str) for name in listed):
            integers = dict.fromkeys(listed, 1)
        else:  # highspy's kinds of variable are the same codes.
            integers = [getattr(mark, "value", mark) for mark in listed]
    marks = Labels(model.column_names, "column").vector(integers, "exact", "integers")
    if not set(marks) <= {0, 1}:
        raise InputError("integers must be column names, or a 0 or 1 for each column")
    return tuple(np.flatnonzero(marks.numerators).tolist())


class IntegerFindings(Findings):
    """Findings whose `model` has the integers fixed as the point has them, to the nearest.

    Without a point it is the relaxation.
    """

    def __init__(self, relaxation: Model, claim: Claim, integers: tuple[int, ...]) -> None:
        # Duals and a basis belong to some node of the solver's search, and claim nothing.
        claim = replace(claim, duals=None, reduced_costs=None, basis=None)
        if claim.statuses == INFEASIBLE:
            claim = replace(claim, x=None)
        self.integers = integers
        if claim.x is None:
            super().__init__(relaxation, claim)
            return
        super().__init__(_fixed(relaxation, claim.x, integers), claim)
        self.point = _IntegerPoint(self._geometry, claim.x, Geometry(relaxation), integers)

    @property
    def claims_optimum(self) -> bool:
        """Whether the solver says so. Then no point with the same integers may be better."""
        return self.claim.statuses == OPTIMAL

    @property
    def statuses(self) -> Statuses:
        """The statuses that the linear program's proof leaves open for the integer one."""
        if self.proof is None:
            return ()
        status, x = self.proof.status, self.proof.x
        if self.point:
            return {
                Status.OPTIMAL: OPTIMAL + UNBOUNDED,
                Status.UNBOUNDED: UNBOUNDED,
            }.get(status, OPTIMAL + NO_OPTIMUM)
        if x is not None and not _fractions(x, self.integers).numerators.any():
            return (status,)
        return tuple({status, Status.INFEASIBLE})

    def _misstated_objective(self, proof: Certificate) -> Iterator[Misstatement]:
        if self.point:  # The relaxation's optimum is not the integer one.
            yield from super()._misstated_objective(proof)


class _IntegerPoint(PointMeasure):
    """Its violations are of the model as given, and its gap is to the fixed model's optimum."""

    def __init__(
        self, fixed: Geometry, x: Vector, relaxation: Geometry, integers: tuple[int, ...]
    ) -> None:
        super().__init__(fixed, x)
        self._relaxed = PointMeasure(relaxation, x)
        self._integers = integers

    def _find_excesses(self) -> Iterator[Excess]:
        yield from self._relaxed._find_excesses()
        yield Excess(self.geometry.sides[0], "integer", _fractions(self.vector, self._integers))


def _nearest(x: Vector, integers: tuple[int, ...]) -> np.ndarray:
    return (2 * as_objects(x.numerators)[list(integers)] + x.denominator) // (2 * x.denominator)


def _fractions(x: Vector, integers: tuple[int, ...]) -> Vector:
    """How far each integer column is from an integer, and 0 for the others."""
    distances, at = np.zeros(len(x), dtype=object), list(integers)
    distances[at] = np.abs(as_objects(x.numerators)[at] - _nearest(x, integers) * x.denominator)
    return trusted_vector(distances, x.denominator)


def _fixed(model: Model, x: Vector, integers: tuple[int, ...]) -> Model:
    """A value outside its column's bounds leaves them crossed, and so the program infeasible."""
    lower, upper = list(model.lower), list(model.upper)
    for j, value in zip(integers, map(mpq, _nearest(x, integers)), strict=True):
        low, high = lower[j], upper[j]
        lower[j] = value if low is None else max(low, value)
        upper[j] = value if high is None else min(high, value)
    return program_from(model, lower=tuple(lower), upper=tuple(upper))
