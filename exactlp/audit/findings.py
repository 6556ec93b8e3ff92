"""Establishing the facts about a claim, with the claim itself as the place to start."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from gmpy2 import mpq

from exactlp.audit.measures import EXACT, DualMeasure, Geometry, Measure, PointMeasure, Tolerances
from exactlp.audit.proofs import accepted, best_point_near, optimal_duals_with, prove
from exactlp.audit.rounding import (
    SOLVER_PRECISION,
    Misstatement,
    digits_of,
    distance_within,
    guess_basis,
    misstatements,
    precision_of,
    printing_error,
)
from exactlp.audit.tolerated import Allowance
from exactlp.core.errors import CertificateError, SingularMatrixError
from exactlp.core.vector import Vector
from exactlp.formats.solutions.claim import UNFINISHED, Claim, Statuses
from exactlp.lp.simplex.vertex import Vertex, vertex_near
from exactlp.lp.standard_form import StandardForm
from exactlp.model.basis import Basis
from exactlp.model.certificate import Certificate, Status
from exactlp.model.check import certify
from exactlp.model.model import Model

# An optimal basis says which vertex is meant, so an ill-conditioned solve may stray further.
_BESIDE_BASIS = mpq(1, 10**7)
# The relative error that passes for rounding in the duals and basis that accompany a point.
SLIGHT = mpq(1, 10**5)


class Findings:
    """The measures of each part of a claim, and the `proof` of the truth.

    If `investigate` is interrupted, what it has found so far still holds.
    """

    integers: tuple[int, ...] = ()
    # With integers: whether optimality over them is to be decided; the proof that decides it; a
    # feasible point that the claim overlooks; and whether the point leans on near-integers.
    wants_proof = False
    integer_proof: Certificate | None = None
    better: PointMeasure | None = None
    needs_fractions = False
    # The same of the least round tolerance that the point's violations pass.
    would_need_fractions = False
    # Whether a solver's usual tolerances cover the errors of the point, and those of the basis's
    # vertex; and the largest gap that they cover.
    tolerated = vertex_tolerated = False
    tolerated_gap = mpq(0)
    # How many digits the point was printed with, if that is the cause of its errors.
    short_digits: int | None = None
    # The stated numbers that are not exactly true, under "objective", "activities" and so on.
    misstated: Mapping[str, list[Misstatement]] = {}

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

    @property
    def claims_optimum(self) -> bool:
        """Whether the claim is to be held to the optimum. With no status, it is."""
        return self.claim.statuses != UNFINISHED and not self.claim.denies_optimum

    @property
    def statuses(self) -> Statuses:
        """The statuses of which one is proved to be true; none before the proof."""
        return (self.proof.status,) if self.proof else ()

    def investigate(self, tolerances: Tolerances) -> None:
        """Prove the model's status, and compare every part of the claim with it."""
        self.proof = proof = (
            self._proof_by_basis()
            or self._proof_by_pair()
            or self._proof_of_no_optimum()
            or self._proof_by_solving()
        )
        for measure in (self.point, self.duals, self.vertex, self.vertex_duals):
            if measure:
                measure.proof = proof
        if self.point and not self.claims_optimum:
            self.distance = self._distance_to_feasible(self.point, tolerances)
        elif self.point and not self.point.is_optimal(EXACT):
            self.distance = self._rounding_error(self.point, proof, tolerances)
        self._compare_with_solver_tolerances()
        if self.duals and proof.duals is not None:
            duals = self.duals.vector
            self.dual_distance = distance_within(duals, proof.duals, self.precision(duals))
        parts = {
            "objective": self._misstated_objective(proof),
            "activities": self._misstated_activities(),
            "reduced costs": self._misstated_reduced_costs(proof),
        }
        self.misstated = {part: found for part, each in parts.items() if (found := list(each))}
        self.complete = True

    def find_violations(self) -> int:
        """Count the point's violations. They are kept, so a report needs no more time for them."""
        return len(self.point.violations) if self.point else 0

    def find_losses(self) -> int:
        """Do the same for all else that a report may show."""
        measures = (self.point, self.duals, self.vertex, self.vertex_duals)
        return sum(len(each.violations + each.losses) for each in measures if each)

    def give_up(self) -> None:
        """Keep only what can be reported with no more work."""
        self.complete = False
        self.duals = self.vertex = self.vertex_duals = None
        if self.point:
            vars(self.point).setdefault("_losses", [])

    def precision(self, vector: Vector) -> mpq:
        """The relative error that rounding explains in the claimed point or duals."""
        return precision_of(vector, self.claim.digits)

    def _compare_with_solver_tolerances(self) -> None:
        point, vertex, claim = self.point, self.vertex, self.claim
        if claim.certificate:
            return
        if vertex and not self.basis_optimal:
            allowance = Allowance(vertex, SOLVER_PRECISION, claim.solver, ())
            self.vertex_tolerated = allowance.covers_violations() and allowance.covers_gap()
        if not point or (point.is_optimal(EXACT) and not self.integers):
            return
        allowance = Allowance(point, self.precision(point.vector), claim.solver, self.integers)
        self.tolerated_gap = allowance.loss()
        self.tolerated = allowance.covers_violations() and (
            allowance.covers_gap() or self._excuses_any_gap()
        )
        if claim.digits or not point.is_nearly_feasible(SOLVER_PRECISION):
            self.short_digits = digits_of(point.vector, claim.digits)

    def _excuses_any_gap(self) -> bool:
        """Whether the point's violations are all that there is to judge."""
        return not self.claims_optimum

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
        if self.vertex and self.vertex.is_optimal(EXACT):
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
        best = best_point_near(self._geometry, point.vector, precision, start)
        if best is not None and PointMeasure(self._geometry, best).objective == proof.objective:
            yield best

    def _distance_to_feasible(self, point: Measure, tolerances: Tolerances) -> mpq | None:
        """The distance to a feasible point that this one is a rounding of, if there is one."""
        x, precision = point.vector, self.precision(point.vector)
        if point.is_feasible(tolerances) or not point.is_nearly_feasible(precision):
            return None
        exact = best_point_near(self._geometry, x, precision, self._guess or self.claim.basis)
        return None if exact is None else distance_within(x, exact, precision)

    def _misstated_objective(self, proof: Certificate) -> Iterator[Misstatement]:
        """The value must be the point's, and the optimum too if that is claimed."""
        stated, point = self.claim.objective, self.point or self.vertex
        values = [proof.objective if self.claims_optimum else None, point and point.objective]
        values = [value for value in values if value is not None]
        false = [value for value in values if value != stated]
        if stated is None or not false:
            return
        noise = printing_error(stated)
        if point:
            noise += self.precision(point.vector) * point.sizes[2]
        elif self.duals:
            noise += self.precision(self.duals.vector) * self.duals.sizes[2]
        # A point that misses the optimum is at fault itself, and its value no more so.
        rounded = any(abs(stated - value) <= noise for value in values)
        yield Misstatement(self.model.objective_name, stated, false[0], rounded)

    def _misstated_activities(self) -> Iterator[Misstatement]:
        stated, point = self.claim.activities, self.point or self.vertex
        if stated and point:
            noise = point.sizes[1] * max(self.precision(point.vector), _BESIDE_BASIS)
            true = self.model.matrix @ point.vector
            yield from misstatements(self.model.row_names, stated, true, noise)

    def _misstated_reduced_costs(self, proof: Certificate) -> Iterator[Misstatement]:
        """They must be those of the claimed duals, or else of any optimal duals."""
        model, stated = self.model, self.claim.reduced_costs
        if not (stated and self.claims_optimum and proof.x is not None and proof.duals is not None):
            return

        def compared(duals: Measure) -> list[Misstatement]:
            true = model.objective - duals.vector @ model.matrix
            return list(misstatements(model.column_names, stated, true, duals.sizes[0] * SLIGHT))

        if given := self.duals or self.vertex_duals:
            yield from compared(given)
            return
        proved = DualMeasure(self._geometry, proof.duals)
        found = compared(proved)
        if not all(fault.rounded for fault in found):
            noise = proved.sizes[0] * (SLIGHT / 2)
            radius = {j: noise[j] + printing_error(value) for j, value in stated.items()}
            ranges = {j: (value - radius[j], value + radius[j]) for j, value in stated.items()}
            if (duals := optimal_duals_with(self._geometry, proof.x, ranges)) is not None:
                found = compared(DualMeasure(self._geometry, duals))
                found = [fault._replace(rounded=True) for fault in found]
        if found and all(fault.rounded for fault in found) and self._may_be_exact():
            points = {j: (value, value) for j, value in stated.items()}
            if optimal_duals_with(self._geometry, proof.x, points) is not None:
                return
        yield from found

    def _may_be_exact(self) -> bool:
        return self.point is None or self.point.is_optimal(EXACT)
