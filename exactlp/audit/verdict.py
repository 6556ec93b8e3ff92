"""From the facts about a claim to one verdict, and the sentence that gives its reason."""

from collections.abc import Collection, Iterator
from enum import StrEnum

from gmpy2 import mpq

from exactlp.audit.findings import Findings
from exactlp.audit.measures import EXACT, Measure, Tolerances, Violation
from exactlp.core.display import decimal_text, plain_text
from exactlp.formats.solutions.claim import UNFINISHED, Claim
from exactlp.model.certificate import Status

# Relative errors below this are not held against what merely accompanies the point.
_SLIGHT = mpq(1, 10**5)


class Verdict(StrEnum):
    """What an audit concludes, from best to worst."""

    CORRECT = "correct"
    WITHIN_TOLERANCE = "within tolerance"
    ROUNDING_ERROR = "rounding error"
    UNDECIDED = "undecided"
    NO_ANSWER = "no answer"
    WRONG = "wrong"


Judgement = tuple[Verdict, str]


def judge(findings: Findings, tolerances: Tolerances, strict: Collection[str]) -> Judgement:
    """The worst judgement of any part of the claim.

    The point is held to the tolerances, and so are "duals" and "basis" if `strict` names them.
    Otherwise they count only if they are off by more than rounding explains.
    """
    if findings.proof is None or not findings.complete:
        return Verdict.UNDECIDED, "The time limit was reached before the audit was complete."
    judgements = _judgements(findings, findings.proof.status, tolerances, strict)
    nothing = Verdict.NO_ANSWER, f"Nothing is claimed. {_truth(findings.proof.status)}"
    return max(judgements, key=lambda pair: list(Verdict).index(pair[0]), default=nothing)


def status_holds(claim: Claim, status: Status) -> bool | None:
    """Whether the claimed status is the true one; None if no status is claimed."""
    if claim.statuses in ((), UNFINISHED) or status == Status.LIMIT:
        return None
    return status in claim.statuses


def status_text(claim: Claim) -> str:
    """The claimed status in words."""
    return " or ".join(status.name.lower() for status in claim.statuses)


def _judgements(
    findings: Findings, status: Status, tolerances: Tolerances, strict: Collection[str]
) -> Iterator[Judgement]:
    claim, point = findings.claim, findings.point
    holds = status_holds(claim, status)
    if holds is False:
        yield Verdict.WRONG, f"The claim is {status_text(claim)}. {_truth(status)}"
    elif claim.denies_optimum:
        if point and status == Status.UNBOUNDED and not point.is_feasible(tolerances):
            yield Verdict.WRONG, f"{_truth(status)} But the point {_point_fault(point)}."
        if fault := findings.certificate_fault:
            yield Verdict.WRONG, f"{_truth(status)} But the certificate fails: {fault}."
        yield Verdict.CORRECT, _truth(status)
    elif status != Status.OPTIMAL:
        if point or findings.duals or claim.basis:
            yield Verdict.WRONG, f"There is no optimum. {_truth(status)}"
    else:
        yield from _judge_solution(findings, tolerances, strict)
        if holds:
            yield Verdict.CORRECT, _truth(status)


def _truth(status: Status) -> str:
    if status == Status.OPTIMAL:
        return "The model has an optimum."
    return f"The model is {status.name.lower()}."


def _judge_solution(
    findings: Findings, tolerances: Tolerances, strict: Collection[str]
) -> Iterator[Judgement]:
    claim, vertex, vertex_duals = findings.claim, findings.vertex, findings.vertex_duals
    if findings.point:
        yield _judge_point(findings, findings.point, tolerances)
    if findings.singular:
        yield Verdict.WRONG, "The basis is singular, or has not one basic variable for each row."
    elif (
        vertex
        and vertex_duals
        and (
            "basis" in strict or not (vertex.is_within(_SLIGHT) and vertex_duals.is_within(_SLIGHT))
        )
    ):
        yield _judge_basis(vertex, vertex_duals, tolerances)
    duals = findings.duals
    if duals and (
        "duals" in strict or (findings.dual_distance is None and not duals.is_within(_SLIGHT))
    ):
        yield _judge_duals(duals, findings.precision(duals.vector), tolerances)
    optimum = findings.proof.objective if findings.proof else None
    if claim.objective is not None and optimum is not None:
        yield from _judge_objective(findings, claim.objective, optimum, tolerances)


def _judge_objective(
    findings: Findings, stated: mpq, optimum: mpq, tolerances: Tolerances
) -> Iterator[Judgement]:
    forgiven = _SLIGHT if findings.claim.certificate is None else 0
    allowed = max(forgiven, tolerances.optimality) * max(1, abs(optimum))
    if abs(stated - optimum) <= allowed:
        return
    model, reason = (
        findings.model,
        f"The stated objective value is off by {_size(abs(stated - optimum))}",
    )
    for habit, value in (
        ("leaves out the objective's constant", optimum - model.constant),
        ("gives the objective's constant the other sign", optimum - 2 * model.constant),
        ("minimises the negated costs", -optimum),
    ):
        if abs(stated - value) <= allowed:
            reason += f", as if the solver {habit}"
            break
    yield Verdict.WRONG, f"{reason}."


def _judge_point(findings: Findings, point: Measure, tolerances: Tolerances) -> Judgement:
    if point.is_optimal(EXACT):
        return Verdict.CORRECT, "The point is exactly optimal."
    if point.is_optimal(tolerances):
        return Verdict.WITHIN_TOLERANCE, f"The point {_point_fault(point)}."
    at_optimal_vertex = findings.vertex and findings.vertex.is_optimal(EXACT)
    if findings.distance is not None:
        exact = "its basis's vertex, which is" if at_optimal_vertex else "a point that is"
        near = f"The point is within {_size(findings.distance)} of {exact} exactly optimal."
        return Verdict.ROUNDING_ERROR, f"{near} It {_point_fault(point)}."
    if findings.vertex and not at_optimal_vertex:
        return (
            Verdict.WRONG,
            f"The basis is not optimal: its vertex {_point_fault(findings.vertex)}.",
        )
    return Verdict.WRONG, f"The point {_point_fault(point)}."


def _judge_basis(vertex: Measure, duals: Measure, tolerances: Tolerances) -> Judgement:
    if vertex.is_optimal(EXACT) and duals.is_optimal(EXACT):
        return Verdict.CORRECT, "The basis is exactly optimal."
    passes = vertex.is_optimal(tolerances) and duals.is_optimal(tolerances)
    verdict = Verdict.WITHIN_TOLERANCE if passes else Verdict.WRONG
    return verdict, f"The basis is not optimal: {basis_fault(vertex, duals)}."


def _judge_duals(duals: Measure, precision: mpq, tolerances: Tolerances) -> Judgement:
    if duals.is_optimal(EXACT):
        return Verdict.CORRECT, "The duals are exactly optimal."
    reason = f"The duals {duals_fault(duals)}."
    if duals.is_optimal(tolerances):
        return Verdict.WITHIN_TOLERANCE, reason
    return Verdict.ROUNDING_ERROR if duals.is_within(precision) else Verdict.WRONG, reason


def _point_fault(point: Measure) -> str:
    """What is most wrong with a point that is not exactly optimal."""
    if point.violations and point.worst >= (point.gap or 0):
        return f"violates {bound_text(point.violations[0])} by {_size(point.worst)}"
    if not point.losses:
        return "is feasible"
    return f"misses the optimum by {_size(point.gap)}, most of all at {bound_text(point.losses[0])}"


def basis_fault(vertex: Measure, duals: Measure) -> str:
    """What is most wrong with a basis that is not exactly optimal."""
    if vertex.is_optimal(EXACT):
        return f"its vertex is optimal, but its duals {duals_fault(duals)}"
    return f"its vertex {_point_fault(vertex)}"


def duals_fault(duals: Measure) -> str:
    """What is most wrong with duals that are not exactly optimal."""
    if duals.violations and duals.worst >= (duals.gap or 0):
        worst = duals.violations[0]
        what = "dual" if worst.kind == "row" else "reduced cost"
        return (
            f"give {worst.kind} {plain_text(worst.name)} a {what} of the wrong sign, "
            f"of size {_size(worst.amount)}"
        )
    if not duals.losses:
        return "are feasible"
    return f"leave a gap of {_size(duals.gap)}, most of all at {bound_text(duals.losses[0])}"


def bound_text(fault: Violation) -> str:
    """The bound in words."""
    return f"the {fault.side} bound of {fault.kind} {plain_text(fault.name)}"


def _size(amount: mpq | None) -> str:
    return decimal_text(amount, 3)
