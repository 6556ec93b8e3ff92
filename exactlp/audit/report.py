"""The report of an audit."""

from collections.abc import Collection, Iterator
from typing import Any

from gmpy2 import mpq

from exactlp.audit.findings import EXACT, Findings
from exactlp.audit.measures import Tolerances, Violation
from exactlp.audit.verdict import (
    Verdict,
    basis_fault,
    bound_text,
    duals_fault,
    judge,
    status_holds,
    status_text,
)
from exactlp.core.display import decimal_text, exact_and_decimal
from exactlp.model.certificate import Status

_SHOWN = 10


class Audit:
    """What is true of a claim. It is truthy if `accepted`, and `str` gives a readable report.

    The `verdict` comes with a `reason`. The truth is in `status`, `optimum` and `certificate`.
    `feasible`, `violations`, `objective`, `gap` and `losses` describe the claimed point, or else
    the vertex of the claimed basis. `optimal` is said of the point, else of the basis, else of the
    duals. `status_correct`, `basis_optimal`, `duals_optimal` and `dual_violations` describe the
    other parts, and `distance` is the size of a rounding error. What is not known is None.
    """

    def __init__(self, findings: Findings, tolerances: Tolerances, strict: Collection[str]) -> None:
        self._findings = findings
        self.verdict, self.reason = judge(findings, tolerances, strict)
        self.certificate = proof = findings.proof
        self.status = proof.status if proof else Status.LIMIT
        self.optimum: mpq | None = proof.objective if proof else None
        self.status_correct = status_holds(findings.claim, self.status)
        point, duals = findings.point or findings.vertex, findings.duals or findings.vertex_duals
        self.feasible = point.is_feasible(tolerances) if point else None
        self.violations = list(point.violations) if point else []
        self.objective: mpq | None = point.objective if point else None
        self.gap: mpq | None = point.gap if point else None
        self.losses = list(point.losses) if point else []
        self.distance: mpq | None = findings.distance
        self.basis_optimal = _basis_optimal(findings, EXACT)
        self.duals_optimal = duals.is_optimal(tolerances) if duals and findings.complete else None
        self.dual_violations = list(duals.violations) if duals else []
        self.optimal = self._optimal(tolerances)

    def _optimal(self, tolerances: Tolerances) -> bool | None:
        findings = self._findings
        if self.feasible is False:
            return False
        if findings.point:
            return findings.point.is_optimal(tolerances) if findings.complete else None
        if findings.claim.basis:
            return _basis_optimal(findings, tolerances)
        return self.duals_optimal

    @property
    def accepted(self) -> bool:
        """Whether the claim is correct, exactly or within the tolerances that were given."""
        return self.verdict in (Verdict.CORRECT, Verdict.WITHIN_TOLERANCE)

    def __bool__(self) -> bool:
        return self.accepted

    def to_dict(self) -> dict[str, Any]:
        """The report as JSON data, with numbers as "p/q"."""
        flags = (
            "accepted",
            "status_correct",
            "feasible",
            "optimal",
            "basis_optimal",
            "duals_optimal",
        )
        document: dict[str, Any] = {
            "format": 1,
            "verdict": self.verdict.value,
            "reason": self.reason,
        }
        document |= {"status": self.status.name.lower()} | {k: getattr(self, k) for k in flags}
        for key in ("optimum", "objective", "gap", "distance"):
            document[key] = None if (value := getattr(self, key)) is None else str(value)
        for key in ("violations", "losses", "dual_violations"):
            document[key] = [v._asdict() | {"amount": str(v.amount)} for v in getattr(self, key)]
        return document

    def __repr__(self) -> str:
        facts = [self.verdict.value]
        if self.violations:
            facts.append(f"worst violation {decimal_text(self.violations[0].amount, 3)}")
        if self.gap:
            facts.append(f"gap {decimal_text(self.gap, 3)}")
        return f"<Audit: {', '.join(facts)}>"

    def __str__(self) -> str:
        lines = [f"{self.verdict.value.capitalize()}. {self.reason}"]
        lines += [f"{label:<10} {text}" for label, text in self._facts()]
        lines += _listing("violations", self.violations)
        if self.verdict != Verdict.ROUNDING_ERROR:
            lines += _listing("objective lost by not being at", self.losses)
        return "\n".join(lines)

    def _facts(self) -> Iterator[tuple[str, str]]:
        findings = self._findings
        claimed = f" (claimed: {status_text(findings.claim)})" if findings.claim.statuses else ""
        yield (
            "status",
            ("not proved" if self.certificate is None else self.status.name.lower()) + claimed,
        )
        if self.optimum is not None:
            yield "optimum", exact_and_decimal(self.optimum)
        if self.objective is not None:
            yield "objective", decimal_text(self.objective, 17)
        if self.gap is not None:
            yield "gap", decimal_text(self.gap, 3)
        for label, holds in (("feasible", self.feasible), ("optimal", self.optimal)):
            if holds is not None:
                yield label, "yes" if holds else "no"
        if self.basis_optimal:
            yield "basis", "exactly optimal"
        elif findings.vertex and findings.vertex_duals:
            yield "basis", basis_fault(findings.vertex, findings.vertex_duals)
        if findings.duals and findings.complete:
            exact = findings.duals.is_optimal(EXACT)
            yield "duals", "exactly optimal" if exact else f"they {duals_fault(findings.duals)}"


def _basis_optimal(findings: Findings, tolerances: Tolerances) -> bool | None:
    if findings.vertex and findings.vertex_duals:
        return findings.vertex.is_optimal(tolerances) and findings.vertex_duals.is_optimal(
            tolerances
        )
    return False if findings.singular else None


def _listing(title: str, faults: list[Violation]) -> list[str]:
    lines = [f"  {decimal_text(f.amount, 3):>10}  {bound_text(f)}" for f in faults[:_SHOWN]]
    if len(faults) > _SHOWN:
        lines.append(f"  and {len(faults) - _SHOWN} more")
    return [f"{title}:", *lines] if lines else []
