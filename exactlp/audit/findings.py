"""Establishing the facts about a claim, with the claim itself as the place to start."""

from gmpy2 import mpq

from exactlp.audit.measures import (
    Measure,
    Tolerances,
    compare_duals,
    compare_point,
    measure_duals,
    measure_point,
)
from exactlp.audit.proofs import accepted, prove
from exactlp.audit.rounding import distance_within, guess_states, optimal_point_near, precision_of
from exactlp.core.errors import SingularMatrixError
from exactlp.core.vector import Vector
from exactlp.formats.solutions.claim import Claim
from exactlp.lp.form import StandardForm
from exactlp.lp.vertex import Vertex, vertex_near
from exactlp.model.basis import Basis
from exactlp.model.certificate import Certificate, Status
from exactlp.model.model import Model

EXACT = Tolerances()

# An optimal basis says which vertex is meant, so an ill-conditioned solve may stray further.
_BESIDE_BASIS = mpq(1, 10**7)


class Findings:
    """The measures of each part of a claim, and the `proof` of the truth.

    What needs no solve is known at once. `investigate` adds the rest, and if it is interrupted,
    what it found so far still holds.
    """

    def __init__(self, model: Model, claim: Claim) -> None:
        self.model = model
        self.claim = claim
        self.point = None if claim.x is None else measure_point(model, claim.x)
        self.duals = None if claim.duals is None else measure_duals(model, claim.duals)
        self.vertex: Measure | None = None
        self.vertex_duals: Measure | None = None
        self.singular = False
        self.proof: Certificate | None = None
        self.distance: mpq | None = None
        self.complete = False
        self._start = claim.basis
        self._vertex_x: Vector | None = None

    def investigate(self, tolerances: Tolerances) -> None:
        """Prove the model's status, and compare every part of the claim with it."""
        model, claim = self.model, self.claim
        basic = self._basic_solution()
        self.proof = proof = accepted(self.model, basic) or self._claimed_pair() or self._solved()
        if self.point and claim.x is not None:
            self.point = compare_point(model, self.point, claim.x, proof)
        if self.duals and claim.duals is not None:
            self.duals = compare_duals(model, self.duals, claim.duals, proof)
        if basic:
            self._measure_basis(basic, proof)
        if self.point and claim.x is not None and not self.point.is_optimal(EXACT):
            search = not self.point.is_optimal(tolerances)
            self.distance = self._rounding_error(claim.x, self.point, proof, search)
        self.complete = True

    def _basic_solution(self) -> Certificate | None:
        """The exact point and duals of the claimed basis, as a certificate that may be false."""
        if self.claim.basis is None or self.claim.denies_optimum:
            return None
        try:
            states = self.claim.basis.states_for(self.model)
            basic = Vertex(StandardForm.of(self.model), states).certificate()
        except SingularMatrixError:
            self.singular = True
            return None
        self._vertex_x = basic.x
        return basic

    def _claimed_pair(self) -> Certificate | None:
        if not (self.point and self.duals and self.point.objective == self.duals.objective):
            return None
        pair = Certificate(Status.OPTIMAL, self.point.objective, self.claim.x, self.claim.duals)
        return accepted(self.model, pair)

    def _solved(self) -> Certificate:
        model = self.model
        if self._start is None and self.claim.x is not None:
            vertex = vertex_near(StandardForm.of(model), guess_states(model, self.claim.x))
            guessed = vertex.certificate()
            if proof := accepted(self.model, guessed):
                return proof
            self._start = Basis(vertex.states, model.column_names, model.row_names)
            self._vertex_x = guessed.x
        return prove(model, self._start)

    def _measure_basis(self, basic: Certificate, proof: Certificate) -> None:
        model, x, duals = self.model, basic.x, basic.duals
        if proof.x is x and proof.duals is duals:
            best = proof.objective
            self.vertex = self.vertex_duals = Measure(best, optimum=best, gap=mpq(0))
        elif x is not None and duals is not None:
            self.vertex = compare_point(model, measure_point(model, x), x, proof)
            self.vertex_duals = compare_duals(model, measure_duals(model, duals), duals, proof)

    def _rounding_error(
        self, x: Vector, point: Measure, proof: Certificate, search: bool
    ) -> mpq | None:
        """The distance from x to an optimal point that it is a rounding of, if there is one."""
        model, precision = self.model, precision_of(x)
        if self.vertex and self._vertex_x is not None:
            if not self.vertex.is_optimal(EXACT):
                return None  # However near it comes, the solver stopped at another vertex.
            distance = distance_within(x, self._vertex_x, max(precision, _BESIDE_BASIS))
            if distance is not None:
                return distance
        if proof.x is None or not point.is_within(precision):
            return None
        for candidate in (proof.x, self._vertex_x):
            distance = None if candidate is None else distance_within(x, candidate, precision)
            if distance is not None and (candidate is proof.x or self._attains(candidate, proof)):
                return distance
        if not search:
            return None
        nearby = optimal_point_near(model, x, precision, proof.objective, self._start)
        return None if nearby is None else distance_within(x, nearby, precision)

    def _attains(self, x: Vector | None, proof: Certificate) -> bool:
        return bool(
            accepted(self.model, Certificate(Status.OPTIMAL, proof.objective, x, proof.duals))
        )
