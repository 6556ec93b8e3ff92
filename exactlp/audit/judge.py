"""From the facts about a claim to a verdict on each of its parts, with its reason."""

from collections.abc import Collection, Iterator

from gmpy2 import mpq

from exactlp.audit.findings import SLIGHT, Findings
from exactlp.audit.measures import EXACT, Measure, Tolerances
from exactlp.audit.rounding import Misstatement, distance_within, printing_error
from exactlp.audit.verdict import Judgement, Verdict
from exactlp.audit.wording import (
    basis_fault,
    bound_text,
    duals_fault,
    false_status_text,
    point_fault,
    size_text,
    truth_text,
)
from exactlp.core.display import decimal_text, exact_and_decimal, plain_text
from exactlp.formats.solutions.claim import UNFINISHED
from exactlp.model.basis import BASIC, LOWER, UPPER
from exactlp.model.certificate import Status

Ruling = tuple[Verdict, str]

_TOLERATED = "A floating-point solver's usual tolerances allow that."


def judge(findings: Findings, tolerances: Tolerances, strict: Collection[str]) -> list[Judgement]:
    """A judgement of each part of the claim; at least one.

    Tolerances are meant for the point, and for the parts that `strict` names. Once one is given,
    rounding errors in the other parts pass too: a file prints them with its own few digits.
    """
    if findings.proof is None or not findings.complete:
        reason = "The time limit was reached before the audit was complete."
        return [Judgement("status", Verdict.UNDECIDED, reason)]
    lenient = tolerances != EXACT and findings.point and not findings.claim.certificate
    judgements = []
    for part, (verdict, reason) in _rulings(findings, tolerances, strict):
        if lenient and verdict == Verdict.ROUNDING_ERROR and part not in ("point", *strict):
            verdict = Verdict.WITHIN_TOLERANCE
        judgements.append(Judgement(part, verdict, reason))
    nothing = Judgement("status", Verdict.NO_ANSWER, f"Nothing is claimed. {truth_text(findings)}")
    return judgements or [nothing]


def status_holds(findings: Findings) -> bool | None:
    """Whether the claimed status is the true one; None if none is claimed, or it is not known."""
    claimed, possible = findings.claim.statuses, set(findings.statuses)
    if claimed in ((), UNFINISHED) or not possible:
        return None
    return True if possible <= set(claimed) else False if possible.isdisjoint(claimed) else None


def _rulings(
    findings: Findings, tolerances: Tolerances, strict: Collection[str]
) -> Iterator[tuple[str, Ruling]]:
    claim, point, truth = findings.claim, findings.point, truth_text(findings)
    holds = status_holds(findings)
    if holds is False:
        yield "status", (Verdict.WRONG, false_status_text(findings))
    if findings.integers:
        if point:
            ruling = _judge_integer_point(findings, point, tolerances)
            yield "point", _judge_over_integers(findings, point, tolerances, ruling)
        if fault := findings.certificate_fault:
            yield "certificate", (Verdict.WRONG, f"{truth} But the certificate fails: {fault}.")
        has_open_value = not (point or findings.integer_proof) and claim.objective is not None
        unproved = holds is None or (holds and has_open_value)
        if unproved and (claim.denies_optimum or (findings.claims_optimum and not point)):
            reason = f"{truth} Only a search over the integers could judge the claim."
            yield "status", (Verdict.UNDECIDED, reason)
    elif claim.denies_optimum:
        if point and Status.UNBOUNDED in findings.statuses and not point.is_feasible(EXACT):
            verdict = Verdict.WITHIN_TOLERANCE if point.is_feasible(tolerances) else Verdict.WRONG
            yield "point", (verdict, f"{truth} But the point {point_fault(point)}.")
        if fault := findings.certificate_fault:
            yield "certificate", (Verdict.WRONG, f"{truth} But the certificate fails: {fault}.")
    elif not findings.claims_optimum:
        if point:
            yield "point", _judge_unfinished(findings, point, tolerances)
    elif findings.statuses != (Status.OPTIMAL,):
        if point or findings.duals or claim.basis or claim.objective is not None:
            yield "point", (Verdict.WRONG, f"There is no optimum. {truth}")
    else:
        yield from _judge_solution(findings, tolerances, strict)
    for part, faults in findings.misstated.items():
        verdict, reason = _judge_numbers(findings, part, faults, tolerances)
        # In an iterate that is not called feasible, even the activities need not fit the point.
        if verdict == Verdict.WRONG and claim.statuses == UNFINISHED and not claim.feasible:
            verdict = Verdict.NO_ANSWER
        yield part, (verdict, reason)
    if holds:
        yield "status", (Verdict.CORRECT, truth)


def _judge_solution(
    findings: Findings, tolerances: Tolerances, strict: Collection[str]
) -> Iterator[tuple[str, Ruling]]:
    vertex, vertex_duals, duals = findings.vertex, findings.vertex_duals, findings.duals
    if findings.point:
        yield "point", _judge_point(findings, findings.point, tolerances)
    if findings.singular:
        reason = "The basis is singular, or has not one basic variable for each row."
        yield "basis", (Verdict.WRONG, reason)
    elif vertex and vertex_duals:
        verdict, reason = _judge_basis(vertex, vertex_duals, tolerances)
        if verdict == Verdict.WRONG and vertex_duals.is_within(SLIGHT):
            is_slight = "basis" not in strict and vertex.is_within(SLIGHT)
            verdict = Verdict.ROUNDING_ERROR if is_slight or findings.vertex_tolerated else verdict
        if verdict == Verdict.CORRECT and "basis" not in strict:
            verdict, reason = _judge_vertex(findings, vertex) or (verdict, reason)
        yield "basis", (verdict, reason)
    if duals:
        precision = findings.precision(duals.vector) if "duals" in strict else SLIGHT
        verdict, reason = _judge_duals(duals, precision, tolerances)
        if verdict == Verdict.WRONG and "duals" not in strict and findings.dual_distance:
            verdict = Verdict.ROUNDING_ERROR
        yield "duals", (verdict, reason)


def _judge_vertex(findings: Findings, vertex: Measure) -> Ruling | None:
    """A basis that comes with an optimal point also says that the point is its vertex."""
    point, basis = findings.point, findings.claim.basis
    if not (point and basis and point.is_optimal(EXACT)) or point.vector == vertex.vector:
        return None
    if not set(basis.states_for(findings.model).tolist()) <= {BASIC, LOWER, UPPER}:
        return None  # A free nonbasic variable may rest anywhere.
    is_near = distance_within(point.vector, vertex.vector, SLIGHT) is not None
    reason = "The basis is optimal, but its vertex is not the claimed point."
    return Verdict.ROUNDING_ERROR if is_near else Verdict.WRONG, reason


def _judge_unfinished(findings: Findings, point: Measure, tolerances: Tolerances) -> Ruling:
    """The solver stopped early, so the point is held only to what it said of it."""
    said = findings.claim.feasible
    if said is not False and point.is_optimal(EXACT):
        return Verdict.CORRECT, "The point is exactly optimal."
    if said or (said is None and point.is_optimal(tolerances)):
        verdict, reason = _judge_feasibility(findings, point, tolerances)
        return verdict, f"{reason} The solver claimed no optimum."
    reason = "The solver claimed neither an optimum nor a feasible point."
    return Verdict.NO_ANSWER, f"{reason} Its point {point_fault(point)}."


def _judge_feasibility(findings: Findings, point: Measure, tolerances: Tolerances) -> Ruling:
    if not point.violations:
        return Verdict.CORRECT, "The point is exactly feasible."
    fault = f"violates {bound_text(point.violations[0])} by {size_text(point.worst)}"
    if point.is_feasible(tolerances):
        return Verdict.WITHIN_TOLERANCE, f"The point {fault}."
    if findings.distance is None and findings.tolerated:
        return Verdict.ROUNDING_ERROR, f"The point {fault}. {_TOLERATED}"
    if findings.distance is None:
        return Verdict.WRONG, f"The point {fault}."
    near = f"The point is within {size_text(findings.distance)} of one that is exactly feasible."
    return Verdict.ROUNDING_ERROR, f"{near} It {fault}."


def _judge_integer_point(findings: Findings, point: Measure, tolerances: Tolerances) -> Ruling:
    if findings.claim.feasible is False and not findings.claims_optimum:
        return Verdict.NO_ANSWER, "The solver claimed no point that meets all the constraints."
    verdict, reason = _judge_feasibility(findings, point, tolerances)
    is_rounded = findings.distance is not None or findings.tolerated
    if point.gap is None:
        reason += f" {truth_text(findings)}"
    elif point.gap > 0 and point.gap >= point.worst:
        reason += f" With the same integers, the objective can be better by {size_text(point.gap)}."
        if findings.claims_optimum and verdict != Verdict.WRONG and not is_rounded:
            reason += " So the claim that it is optimal is false."
    elif verdict == Verdict.CORRECT:
        reason += " No point with the same integers is better."
    if findings.claims_optimum and point.gap is not None and not point.is_optimal(EXACT):
        verdict = Verdict.ROUNDING_ERROR if is_rounded else Verdict.WRONG
        verdict = Verdict.WITHIN_TOLERANCE if point.is_optimal(tolerances) else verdict
    return Verdict.FEASIBLE if verdict == Verdict.CORRECT else verdict, reason


def _judge_over_integers(
    findings: Findings, point: Measure, tolerances: Tolerances, ruling: Ruling
) -> Ruling:
    """The ruling on a point with its own integers, in the light of the search over all."""
    (verdict, reason), proof, gap = ruling, findings.integer_proof, integer_gap(findings)
    optimum = None if proof is None else proof.objective
    known = "" if optimum is None else f" The optimum is {exact_and_decimal(optimum)}."
    if verdict == Verdict.NO_ANSWER:
        return verdict, reason + known
    if findings.needs_fractions:
        reason = (
            "The point passes only because its integers are not exactly integers: once they are "
            "rounded, no point is within the tolerance."
        )
        return Verdict.WRONG, reason + known
    if findings.claims_optimum and proof and optimum is None:
        return Verdict.WRONG, f"There is no optimum. {truth_text(findings)}"
    if findings.better and gap is not None and gap > 0:
        better = f"A point with other integers is better by {size_text(gap)}."
        if not findings.claims_optimum:
            return verdict, f"{reason} {better}{known}"
        passes = gap <= tolerances.optimality * max(1, abs(findings.better.objective))
        if verdict == Verdict.WRONG:
            return verdict, f"{reason} {better}{known}"
        if not passes and gap <= findings.tolerated_gap:
            return Verdict.ROUNDING_ERROR, f"{better} {_TOLERATED}{known}"
        if not passes:
            return Verdict.WRONG, f"The point is not optimal. {better}{known}"
        verdict = Verdict.WITHIN_TOLERANCE if verdict == Verdict.FEASIBLE else verdict
        return verdict, f"{better}{known}"
    if optimum is not None and verdict == Verdict.FEASIBLE and gap == 0:
        return Verdict.CORRECT, "The point is exactly optimal."
    return verdict, reason + known


def integer_gap(findings: Findings) -> mpq | None:
    """How much worse the point is than the best that the search over the integers knows."""
    best = findings.better or findings.integer_proof
    if not (findings.point and best) or best.objective is None:
        return None
    gap = findings.point.objective - best.objective
    return -gap if findings.model.maximize else gap


def _judge_numbers(
    findings: Findings, part: str, faults: list[Misstatement], tolerances: Tolerances
) -> Ruling:
    """Stated numbers that follow from the rest of the claim, and are not exactly what follows."""
    is_objective, is_exact = part == "objective", findings.claim.certificate is not None
    allowed = tolerances.feasibility
    if is_objective:
        allowed = tolerances.optimality * max(1, abs(faults[0].true))
    beyond = [fault for fault in faults if fault.error > allowed]
    wrong = [fault for fault in beyond if is_exact or not fault.rounded]
    worst = max(wrong or beyond or faults, key=lambda fault: fault.error)
    name = plain_text(worst.name)
    what = {
        "objective": "objective value",
        "activities": f"activity of row {name}",
        "reduced costs": f"reduced cost of column {name}",
    }[part]
    reason = (
        f"The stated {what}, {decimal_text(worst.stated, 17)}, is off by {size_text(worst.error)}"
    )
    if is_objective and wrong:
        reason += _habit(worst, findings.model.constant)
    elif len(faults) > 1:
        reason += f", and {len(faults) - 1} more {'is' if len(faults) == 2 else 'are'} not exact"
    passes = Verdict.ROUNDING_ERROR if beyond else Verdict.WITHIN_TOLERANCE
    return Verdict.WRONG if wrong else passes, f"{reason}."


def _habit(fault: Misstatement, constant: mpq) -> str:
    for habit, value in (
        ("leaves out the objective's constant", fault.true - constant),
        ("gives the objective's constant the other sign", fault.true - 2 * constant),
        ("minimises the negated costs", -fault.true),
    ):
        close = printing_error(fault.stated) + SLIGHT * abs(value)
        if abs(fault.stated - value) <= min(close, fault.error / 10):
            return f", as if the solver {habit}"
    return ""


def _judge_point(findings: Findings, point: Measure, tolerances: Tolerances) -> Ruling:
    if point.is_optimal(EXACT):
        return Verdict.CORRECT, "The point is exactly optimal."
    if point.is_optimal(tolerances):
        return Verdict.WITHIN_TOLERANCE, f"The point {point_fault(point)}."
    at_optimal_vertex = findings.vertex and findings.vertex.is_optimal(EXACT)
    if findings.distance is not None:
        exact = "its basis's vertex, which is" if at_optimal_vertex else "a point that is"
        near = f"The point is within {size_text(findings.distance)} of {exact} exactly optimal."
        return Verdict.ROUNDING_ERROR, f"{near} It {point_fault(point)}."
    if findings.tolerated:
        return Verdict.ROUNDING_ERROR, f"The point {point_fault(point)}. {_TOLERATED}"
    if findings.vertex and not at_optimal_vertex:
        return (
            Verdict.WRONG,
            f"The basis is not optimal: its vertex {point_fault(findings.vertex)}.",
        )
    return Verdict.WRONG, f"The point {point_fault(point)}."


def _judge_basis(vertex: Measure, duals: Measure, tolerances: Tolerances) -> Ruling:
    if vertex.is_optimal(EXACT) and duals.is_optimal(EXACT):
        return Verdict.CORRECT, "The basis is exactly optimal."
    passes = vertex.is_optimal(tolerances) and duals.is_optimal(tolerances)
    verdict = Verdict.WITHIN_TOLERANCE if passes else Verdict.WRONG
    return verdict, f"The basis is not optimal: {basis_fault(vertex, duals)}."


def _judge_duals(duals: Measure, precision: mpq, tolerances: Tolerances) -> Ruling:
    if duals.is_optimal(EXACT):
        return Verdict.CORRECT, "The duals are exactly optimal."
    reason = f"The duals {duals_fault(duals)}."
    if duals.is_optimal(tolerances):
        return Verdict.WITHIN_TOLERANCE, reason
    return Verdict.ROUNDING_ERROR if duals.is_within(precision) else Verdict.WRONG, reason
