"""A claim about a model with integer variables.

The point is judged against the bounds, the rows and integrality, and compared with the best point
that has the same integers. That takes one linear program. A search over the integers then tries to
refute the claim within a few nodes, or decides it if a proof is asked for.
"""

from collections.abc import Iterator, Mapping, Set
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from gmpy2 import mpq

from exactlp.audit.findings import Findings
from exactlp.audit.measures import Excess, Geometry, PointMeasure, Tolerances, largest
from exactlp.audit.proofs import prove
from exactlp.audit.rounding import Misstatement, power_of_ten_above
from exactlp.audit.tolerated import SOLVER_TOLERANCE
from exactlp.core.arrays.integers import as_objects
from exactlp.core.containers import flatten, is_container
from exactlp.core.convert import Labels, labels_of
from exactlp.core.errors import CertificateError, InputError, TimeLimitReached
from exactlp.core.vector import Vector, trusted_vector
from exactlp.formats.solutions.claim import (
    INFEASIBLE,
    NO_OPTIMUM,
    OPTIMAL,
    UNBOUNDED,
    Claim,
    Statuses,
)
from exactlp.lp.integer.driver import search_from
from exactlp.lp.program import program_from
from exactlp.model.certificate import Certificate, Status
from exactlp.model.check import certify
from exactlp.model.model import Model

# A wrong claim most often falls to the solver's heuristics at the root, and a true one on a hard
# model cannot be proved in any small number.
_REFUTING_NODES = 100


def integer_columns(model: Model, integers: Any) -> tuple[str, ...]:
    """The columns that are named, or marked with 1 as in SciPy's `integrality`, in order."""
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
    return tuple(model.column_names[j] for j in np.flatnonzero(marks.numerators))


class IntegerFindings(Findings):
    """Findings whose `model` has the integers fixed as the point has them, to the nearest.

    Without a point it is the relaxation. What a search finds is kept only if it refutes the claim,
    or if a proof was asked for, so that a true claim's verdict does not hang on the search's luck.
    """

    def __init__(self, program: Model, claim: Claim, wants_proof: bool) -> None:
        # Duals and a basis belong to some node of the solver's search, and claim nothing.
        claim = replace(claim, duals=None, reduced_costs=None, basis=None)
        if claim.statuses == INFEASIBLE:
            claim = replace(claim, x=None)
        self._program, self.integers = program, program.integer_indices
        self.wants_proof = wants_proof
        relaxation = program_from(program, integers=())
        if claim.x is None:
            super().__init__(relaxation, claim)
            return
        super().__init__(_fixed(relaxation, claim.x, self.integers), claim)
        self.point = _IntegerPoint(self._geometry, claim.x, Geometry(relaxation), self.integers)

    @property
    def claims_optimum(self) -> bool:
        """Whether the solver says so, or a bare point is to be proved."""
        return self.claim.statuses == OPTIMAL or (self.wants_proof and not self.claim.statuses)

    @property
    def statuses(self) -> Statuses:
        """The statuses that the proofs so far leave open for the integer program."""
        if self.integer_proof:
            return (self.integer_proof.status,)
        if self.proof is None:
            return ()
        status, x = self.proof.status, self.proof.x
        if self.point:
            return {
                Status.OPTIMAL: OPTIMAL + UNBOUNDED,
                Status.UNBOUNDED: UNBOUNDED,
            }.get(status, OPTIMAL + (UNBOUNDED if self.better else NO_OPTIMUM))
        if self.better or (x is not None and not _fractions(x, self.integers).numerators.any()):
            return (status,)
        return tuple({status, Status.INFEASIBLE})

    def investigate(self, tolerances: Tolerances) -> None:
        """Solve the linear program, and then search over the integers."""
        self._check_own_proof()
        super().investigate(tolerances)
        self.complete = False
        self.needs_fractions = self._needs_fractions(tolerances)
        if self.point and not self.point.is_feasible(tolerances):
            least = Tolerances(power_of_ten_above(self.point.worst))
            self.would_need_fractions = self._needs_fractions(least)
        if self.wants_proof:
            self.integer_proof = self.integer_proof or prove(self._program)
            self._take_if_better(self.integer_proof.x)
        elif self._may_be_refuted():
            self.find_losses()  # The search may use all the time that is left.
            with suppress(TimeLimitReached):
                self._try_to_refute()
        proof = None if self.point else self.integer_proof
        if proof and (faults := list(super()._misstated_objective(proof))):
            self.misstated = {**self.misstated, "objective": faults}
        self.complete = True

    def _check_own_proof(self) -> None:
        given = self.claim.certificate
        if given is not None and given.tree is not None:
            self.wants_proof = True
            try:
                self.integer_proof = certify(self._program, replace(given, _subject=None))
            except CertificateError as fault:
                self.certificate_fault = str(fault)

    def _needs_fractions(self, tolerances: Tolerances) -> bool:
        """Whether the point passes only since its integers are not quite integers.

        A value of 5e-7 passes for 0, and yet opens a row x <= 1e7 y. Then no point that has the
        rounded integers comes within the tolerance.
        """
        assert self.proof
        point, slack = self.point, tolerances.feasibility
        if not (point and point.is_feasible(tolerances)) or self.proof.status != Status.INFEASIBLE:
            return False
        if point.worst + self._largest_shift(point.vector) <= slack:
            return False
        widened = _widened(program_from(self._program, integers=()), slack)
        return prove(_fixed(widened, point.vector, self.integers)).status == Status.INFEASIBLE

    def _largest_shift(self, x: Vector) -> mpq:
        """The most that rounding the integers can move a column or a row."""
        fractions = _fractions(x, self.integers)
        return max(largest(fractions), largest(self._geometry.absolute_matrix @ fractions))

    def _excuses_any_gap(self) -> bool:
        assert self.point
        if self.claims_optimum and self.point.gap is not None:
            return False
        return bool(self._largest_shift(self.point.vector) <= SOLVER_TOLERANCE)

    def _may_be_refuted(self) -> bool:
        if self.point and self.claims_optimum:
            return self.statuses != UNBOUNDED
        if self.claims_optimum or self.claim.denies_optimum:
            return len(self.statuses) > 1 or self.claim.objective is not None
        return False

    def _try_to_refute(self) -> None:
        assert self.proof
        found = search_from(self._program, self.proof.x if self.point else None, _REFUTING_NODES)
        x, proof = found.x, found.certificate
        # Where the rounded integers miss by no more than rounding, another point shows no fault.
        if self.proof.x is not None or self.needs_fractions or self._gains_on_point(x):
            self._take_if_better(x)
        if proof is None:
            return
        misstated = [] if self.point else super()._misstated_objective(proof)
        is_refuted = proof.status not in self.claim.statuses or self.better is not None
        if is_refuted or not all(fault.rounded for fault in misstated):
            self.integer_proof = proof

    def _gains_on_point(self, x: Vector | None) -> bool:
        if x is None or not self.point:
            return False
        noise = self.precision(self.point.vector) * self.point.sizes[2]
        return bool(self._gain(x, self.point.objective) > noise)

    def _take_if_better(self, x: Vector | None) -> None:
        """Keep a feasible point that is denied, or that beats all with the claimed integers."""
        assert self.proof
        if x is None:
            return
        if not self.point:
            is_better = Status.INFEASIBLE in self.claim.statuses
        elif self.proof.objective is None:
            is_better = self.proof.status == Status.INFEASIBLE
        else:
            is_better = self._gain(x, self.proof.objective) > 0
        if is_better:
            self.better = PointMeasure(self._geometry, x)

    def _gain(self, x: Vector, value: mpq) -> mpq:
        gain = value - self.model.objective @ x - self.model.constant
        return -gain if self.model.maximize else gain

    def _proof_of_no_optimum(self) -> Certificate | None:
        given = self.claim.certificate
        return None if given and given.tree is not None else super()._proof_of_no_optimum()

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


def _widened(model: Model, slack: mpq) -> Model:
    moves = {"lower": -slack, "row_lower": -slack, "upper": slack, "row_upper": slack}
    bounds = {
        part: tuple(None if bound is None else bound + move for bound in getattr(model, part))
        for part, move in moves.items()
    }
    return program_from(model, **bounds)
