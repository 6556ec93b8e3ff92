"""The facts of an audit in words."""

from gmpy2 import mpq

from exactlp.audit.findings import Findings
from exactlp.audit.measures import EXACT, Measure, Violation
from exactlp.core.display import decimal_text, plain_text
from exactlp.formats.solutions.claim import OPTIMAL, Statuses
from exactlp.model.certificate import Status


def status_text(statuses: Statuses) -> str:
    """One of some statuses, in words."""
    return " or ".join(status.name.lower() for status in statuses)


def false_status_text(findings: Findings) -> str:
    """A status that is false, beside the true one."""
    said = findings.claim.statuses
    claimed = "has an optimum" if said == OPTIMAL else f"is {status_text(said)}"
    return f"The answer says that the model {claimed}, and that is false. {truth_text(findings)}"


def truth_text(findings: Findings) -> str:
    """What is proved of the model's status."""
    if findings.statuses == (Status.OPTIMAL,):
        return "The model has an optimum."
    if len(findings.statuses) == 1:
        return f"The model is {status_text(findings.statuses)}."
    assert findings.proof
    subject = "With these integers the model" if findings.point else "The relaxation"
    if findings.proof.status == Status.OPTIMAL:
        return f"{subject} has an optimum."
    return f"{subject} is {status_text((findings.proof.status,))}."


def point_fault(point: Measure) -> str:
    """What is most wrong with a point that is not exactly optimal."""
    if point.violations and point.worst >= (point.gap or 0):
        return f"violates {bound_text(point.violations[0])} by {size_text(point.worst)}"
    if not point.losses:
        return "is feasible"
    where = bound_text(point.losses[0])
    return f"misses the optimum by {size_text(point.gap)}, most of all at {where}"


def basis_fault(vertex: Measure, duals: Measure) -> str:
    """What is most wrong with a basis that is not exactly optimal."""
    if vertex.is_optimal(EXACT):
        return f"its vertex is optimal, but its duals {duals_fault(duals)}"
    return f"its vertex {point_fault(vertex)}"


def duals_fault(duals: Measure) -> str:
    """What is most wrong with duals that are not exactly optimal."""
    if duals.violations and duals.worst >= (duals.gap or 0):
        worst = duals.violations[0]
        what = "dual" if worst.kind == "row" else "reduced cost"
        return (
            f"give {worst.kind} {plain_text(worst.name)} a {what} of the wrong sign, "
            f"of size {size_text(worst.amount)}"
        )
    if not duals.losses:
        return "are feasible"
    return f"leave a gap of {size_text(duals.gap)}, most of all at {bound_text(duals.losses[0])}"


def bound_text(fault: Violation) -> str:
    """The bound in words."""
    what = "the integrality" if fault.side == "integer" else f"the {fault.side} bound"
    return f"{what} of {fault.kind} {plain_text(fault.name)}"


def size_text(amount: mpq | None) -> str:
    """An error, to three digits."""
    return decimal_text(amount or 0, 3)
