"""Establishing the facts about a claim, with the claim itself as the place to start."""

from collections.abc import Iterator
from dataclasses import replace

from gmpy2 import mpq

from exactlp.audit.measures import EXACT, DualMeasure, Measure, PointMeasure, Tolerances
from exactlp.audit.proofs import accepted, prove
from exactlp.audit.rounding import distance_within, guess_basis, optimal_point_near, precision_of
from exactlp.audit.sides import Geometry
from exactlp.core.errors import CertificateError, SingularMatrixError
from exactlp.core.vector import Vector
from exactlp.formats.solutions.claim import Claim
from exactlp.lp.simplex.form import StandardForm
from exactlp.lp.simplex.vertex import Vertex, vertex_near
from exactlp.model.basis import Basis
from exactlp.model.certificate import Certificate, Status
from exactlp.model.check import certify
from exactlp.model.model import Model

# An optimal basis says which vertex is meant, so an ill-conditioned solve may stray further.
_BESIDE_BASIS = mpq(1, 10**7)


class Findings:
    """The measures of each part of a claim, and the `proof` of the truth.

    If `investigate` is interrupted, what it has found so far still holds.
    """

    def __init__(self, model: Model, claim: Claim) -> None:
        self.model = model
        self.claim = claim
        self._geometry = geometry = Geometry(model)
        self.point = None if claim.x is None else PointMeasure(geometry, claim.x)
        self.duals = None if claim.duals is None else DualMeasure(geometry, claim.duals)
        self.vertex: Measure | None = None
        self.vertex_duals: Measure | None = None
        self.singular = False
        self.basis_optimal: bool | None = None
        self.proof: Certificate | None = None
        self.distance: mpq | None = None
        self.dual_distance: mpq | None = None
        self.certificate_fault: str | None = None
        self.complete = False
        self._guess: Basis | None = None

    def investigate(self, tolerances: Tolerances) -> None:
        """Prove the model's status, and compare every part of the claim with it."""
        self.proof = (
            self._proof_by_basis()
            or self._proof_by_pair()
            or self._proof_of_no_optimum()
            or self._proof_by_solving()
        )
        for measure in (self.point, self.duals, self.vertex, self.vertex_duals):
            if measure:
                measure.proof = self.proof
        if self.point and not self.point.is_optimal(EXACT):
            self.distance = self._rounding_error(self.point, self.proof, tolerances)
        if self.duals and self.proof.duals is not None:
            duals = self.duals.vector
            self.dual_distance = distance_within(duals, self.proof.duals, self.precision(duals))
        self.complete = True

    def precision(self, vector: Vector) -> mpq:
        """The relative error that rounding explains in the claimed point or duals."""
        return precision_of(vector, self.claim.digits)

    def _proof_by_basis(self) -> Certificate | None:
        model, basis = self.model, self.claim.basis
        if basis is None or self.claim.denies_optimum:
            return None
        try:
            basic = Vertex(StandardForm.of(model), basis.states_for(model)).certificate()
        except SingularMatrixError:
            self.singular, self.basis_optimal = True, False
            return None
        if basic.x is not None and basic.duals is not None:
            self.vertex = PointMeasure(self._geometry, basic.x)
            self.vertex_duals = DualMeasure(self._geometry, basic.duals)
        proof = accepted(model, basic)
        self.basis_optimal = proof is not None
        return proof

    def _proof_by_pair(self) -> Certificate | None:
        point, duals = self.point, self.duals
        if not (point and duals and point.objective == duals.objective):
            return None
        pair = Certificate(Status.OPTIMAL, point.objective, point.vector, duals.vector)
        return accepted(self.model, pair)

    def _proof_of_no_optimum(self) -> Certificate | None:
        given = self.claim.certificate
        if given is None or not any(
            (given.farkas, given.ray, given.crossed_row, given.crossed_column)
        ):
            return None
        try:
            return certify(self.model, replace(given, _subject=None))
        except CertificateError as fault:
            self.certificate_fault = str(fault)
            return None

    def _proof_by_solving(self) -> Certificate:
        if self.point and not self.vertex:
            x = self.point.vector
            self._guess = guess_basis(self._geometry, x, float(self.precision(x)))
        return prove(self.model, self._guess or self.claim.basis)

    def _rounding_error(
        self, point: Measure, proof: Certificate, tolerances: Tolerances
    ) -> mpq | None:
        """The distance to an optimal point that this one is a rounding of, if there is one."""
        x, precision = point.vector, self.precision(point.vector)
        if self.vertex:
            if not self.vertex.is_optimal(EXACT):
                return None  # However near it comes, the solver stopped at another vertex.
            distance = distance_within(x, self.vertex.vector, max(precision, _BESIDE_BASIS))
            if distance is not None:
                return distance
        candidates = self._optimal_points(point, proof, precision, tolerances)
        distances = (
            distance_within(x, exact, precision) for exact in candidates if exact is not None
        )
        return next((distance for distance in distances if distance is not None), None)

    def _optimal_points(
        self, point: Measure, proof: Certificate, precision: mpq, tolerances: Tolerances
    ) -> Iterator[Vector | None]:
        """Optimal points that may lie near the claimed one, the cheapest first."""
        if proof.status != Status.OPTIMAL:
            return
        yield proof.x
        if point.is_optimal(tolerances) or not point.is_within(precision):
            return
        model, start = self.model, self._guess or self.claim.basis
        if self._guess:
            x = vertex_near(StandardForm.of(model), self._guess.states_for(model)).certificate().x
            if accepted(model, Certificate(Status.OPTIMAL, proof.objective, x, proof.duals)):
                yield x
        yield optimal_point_near(self._geometry, point.vector, precision, proof.objective, start)
