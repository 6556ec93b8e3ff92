"""The report of an audit."""

from collections.abc import Collection, Iterator
from typing import Any

from gmpy2 import mpq

from exactlp.audit.findings import Findings
from exactlp.audit.measures import EXACT, Tolerances, Violation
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
_PLAIN_KEYS = (
    "verdict",
    "reason",
    "accepted",
    "status_correct",
    "feasible",
    "optimal",
    "basis_optimal",
    "duals_optimal",
)


class Audit:
    """What is true of a claim. It is truthy if `accepted`, and `str` gives a readable report.

    The `verdict` comes with a `reason`. The truth is in `status`, `optimum` and `certificate`.
    `feasible`, `violations`, `objective`, `gap` and `losses` describe the claimed point, or else
    the vertex of the claimed basis, and `distance` is the size of a rounding error.
    `status_correct` and `basis_optimal` are always exact. What is not known is None.
    """

    def __init__(self, findings: Findings, tolerances: Tolerances, strict: Collection[str]) -> None:
        self._findings = findings
        self._tolerances = tolerances
        self.verdict, self.reason = judge(findings, tolerances, strict)
        self.certificate = proof = findings.proof
        self.status = proof.status if proof else Status.LIMIT
        self.optimum: mpq | None = proof.objective if proof else None
        self.status_correct = status_holds(findings.claim, self.status)
        self._point = point = findings.point or findings.vertex
        self._duals = findings.duals or findings.vertex_duals
        self.feasible = point.is_feasible(tolerances) if point else None
        self.violations = list(point.violations) if point else []
        self.objective: mpq | None = point.objective if point else None
        self.gap: mpq | None = point.gap if point else None
        self.distance: mpq | None = findings.distance
        self.basis_optimal = findings.basis_optimal

    @property
    def optimal(self) -> bool | None:
        """Whether the point is optimal; without one, the basis; without that, the duals."""
        findings, tolerances = self._findings, self._tolerances
        if self.feasible is False:
            return False
        if findings.point:
            return findings.point.is_optimal(tolerances) if findings.proof else None
        if findings.proof and findings.vertex and findings.vertex_duals:
            return all(
                half.is_optimal(tolerances) for half in (findings.vertex, findings.vertex_duals)
            )
        return self.basis_optimal if findings.claim.basis else self.duals_optimal

    @property
    def duals_optimal(self) -> bool | None:
        """Whether the duals are optimal."""
        if self._duals is None or self.certificate is None:
            return None
        return self._duals.is_optimal(self._tolerances)

    @property
    def dual_violations(self) -> list[Violation]:
        """The duals and reduced costs whose sign needs a bound that is not there, worst first."""
        return list(self._duals.violations) if self._duals else []

    @property
    def losses(self) -> list[Violation]:
        """The objective lost at each row or bound where the point should be, and is not."""
        return list(self._point.losses) if self._point else []

    @property
    def accepted(self) -> bool:
        """Whether the claim is correct, exactly or within the tolerances that were given."""
        return self.verdict in (Verdict.CORRECT, Verdict.WITHIN_TOLERANCE)

    def __bool__(self) -> bool:
        return self.accepted

    def to_dict(self) -> dict[str, Any]:
        """The report as JSON data, with numbers as "p/q"."""
        document: dict[str, Any] = {"format": 1, "status": self.status.name.lower()}
        document |= {key: getattr(self, key) for key in _PLAIN_KEYS}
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
        if self.verdict != Verdict.ROUNDING_ERROR or not self.violations:
            lines += _listing("objective lost by not being at", self.losses)
        return "\n".join(lines)

    def _facts(self) -> Iterator[tuple[str, str]]:
        findings = self._findings
        claimed = f" (claimed: {status_text(findings.claim)})" if findings.claim.statuses else ""
        truth = self.status.name.lower() if self.certificate else "not proved"
        yield "status", truth + claimed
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
        elif findings.proof and findings.vertex and findings.vertex_duals:
            yield "basis", basis_fault(findings.vertex, findings.vertex_duals)
        elif self.basis_optimal is False:
            yield "basis", "singular" if findings.singular else "not optimal"
        if findings.dual_distance:
            yield "duals", f"within {decimal_text(findings.dual_distance, 3)} of optimal ones"
        elif findings.duals and findings.proof:
            exact = findings.duals.is_optimal(EXACT)
            yield "duals", "exactly optimal" if exact else f"they {duals_fault(findings.duals)}"


def _listing(title: str, faults: list[Violation]) -> list[str]:
    lines = [f"  {decimal_text(f.amount, 3):>10}  {bound_text(f)}" for f in faults[:_SHOWN]]
    if len(faults) > _SHOWN:
        lines.append(f"  and {len(faults) - _SHOWN} more")
    return [f"{title}:", *lines] if lines else []
