"""The report of an audit."""

from collections.abc import Collection, Iterator, Mapping, Sequence

import numpy as np
from gmpy2 import mpq

from exactlp import __version__
from exactlp.audit.advice import advise, passing_tolerance, tolerance_text
from exactlp.audit.findings import Findings
from exactlp.audit.judge import integer_gap, judge, status_holds
from exactlp.audit.measures import EXACT, Tolerances, Violation, relative_amounts
from exactlp.audit.verdict import ACCEPTED, Verdict
from exactlp.audit.wording import basis_fault, bound_text, duals_fault, status_text
from exactlp.core.display import decimal_text, exact_and_decimal, plain_text
from exactlp.core.vector import Vector
from exactlp.formats.digests import files_read
from exactlp.model.certificate import Certificate, Status
from exactlp.model.model import Model

_SHOWN = 10
_NOT_JUDGED = "Optimality over the integers is not judged."
_FALSE = (Verdict.WITHIN_TOLERANCE, Verdict.ROUNDING_ERROR, Verdict.WRONG)
_PLAIN_KEYS = (
    "verdict",
    "reason",
    "accepted",
    "status_correct",
    "feasible",
    "optimal",
    "basis_optimal",
    "duals_optimal",
    "advice",
    "solver",
    "version",
)


class Audit:
    """What is true of a claim, as `verify` finds it.

    It is truthy if `accepted`, and `str` gives a readable report. What is not known or not claimed
    is None.

    Attributes
    ----------
    verdict : Verdict
    reason : str
        The verdict's reason in words.
    advice : str
        Whether the answer can be relied on, and what to do next.
    passing_tolerance : mpq or None
        For a claim that is not accepted: the least power of ten, from 1e-15, that it passes as
        `tolerance`. For a wrong one it is None if that is above 0.01.
    faults : dict
        A sentence for each stated part that is not exactly true, under "status", "point", "basis",
        "duals", "objective", "activities", "reduced costs" or "certificate".
    status, optimum, certificate
        The truth, and its proof. The status is LIMIT if it was not proved.
    status_correct, basis_optimal : bool or None
        Whether the claimed status is true, and the claimed basis optimal; always exact.
    feasible : bool or None
        Of the point, or else of the basis's vertex, within the tolerance.
    violations : list
        Every violated row, bound and integrality as `(name, amount, kind, side)`, worst first.
    objective, gap : mpq or None
        The point's value, and how much worse than the optimum it is. An infeasible point may have
        a negative gap.
    distance : mpq or None
        The size of a rounding error: the largest difference from an exact point.
    fixed_lp : LinearProgram or None
        For a model with integer variables: the program with those fixed at the point's values, to
        the nearest. `losses` are measured against its optimum. So is `gap`, unless a search has
        found `better`, or proved the optimum.
    fixed : Certificate or None
        The proved `status` of `fixed_lp`, with the best exact point `x` and its `objective`.
    better : Vector or None
        For such a model: an exactly feasible point that beats every one with the claimed integers,
        or that refutes a claim of infeasibility.
    files : tuple
        The name and SHA-256 of each file that the audit read.
    solver, version : str or None
        Whose answer it is, and the version of exactlp that judged it.

    See Also
    --------
    verify, Verdict

    Examples
    --------
    >>> import exactlp as xl
    >>> audit = xl.verify(xl.LinearProgram([1], [[3]], row_lower=1), [0])
    >>> audit.feasible, audit.violations, audit.optimum
    (False, [<row 'r0', lower: 1>], mpq(1,3))
    """

    # Audits that an earlier release stored have none of these.
    faults: Mapping[str, str] = {}
    fixed: Certificate | None = None
    fixed_lp: Model | None = None
    better: Vector | None = None
    advice = ""
    passing_tolerance: mpq | None = None
    files: tuple[tuple[str, str], ...] = ()
    solver: str | None = None
    version: str | None = None

    def __init__(self, findings: Findings, tolerances: Tolerances, strict: Collection[str]) -> None:
        self._findings = findings
        self._tolerances = tolerances
        judgements = judge(findings, tolerances, strict)
        _, self.verdict, self.reason = max(judgements, key=lambda judgement: judgement.severity)
        self.passing_tolerance = passing_tolerance(findings, self.verdict, strict)
        self.advice = advise(findings, judgements, self.passing_tolerance)
        self.files, self.solver = tuple(files_read()), findings.claim.solver
        self.version = __version__
        self.faults = {
            part: reason
            for part, verdict, reason in judgements
            if verdict in _FALSE or part in findings.misstated
        }
        self.certificate = proof = findings.proof
        if findings.integers:
            if not (findings.integer_proof or findings.better):
                self.reason += f" {_NOT_JUDGED}"
            if findings.point:
                self.fixed_lp, self.fixed = findings.model, proof
            if findings.point or findings.better or len(findings.statuses) > 1:
                proof = None
            self.certificate = proof = findings.integer_proof or proof
            self.better = findings.better.vector if findings.better else None
        self.status = findings.statuses[0] if len(findings.statuses) == 1 else Status.LIMIT
        self.optimum: mpq | None = proof.objective if proof else None
        self.status_correct = status_holds(findings)
        self._point = point = findings.point or findings.vertex
        self._duals = findings.duals or findings.vertex_duals
        self.feasible = point.is_feasible(tolerances) if point else None
        self.violations = list(point.violations) if point else []
        self.objective: mpq | None = point.objective if point else None
        self.gap: mpq | None = point.gap if point else None
        if (gap := integer_gap(findings)) is not None:
            self.gap = gap
        self.distance: mpq | None = findings.distance
        self.basis_optimal = findings.basis_optimal

    @property
    def optimal(self) -> bool | None:
        """Whether the point is optimal; without one, the basis; without that, the duals.

        It is within the tolerances. With integer variables it is True only if that was proved.

        Examples
        --------
        >>> lp = xl.LinearProgram([1], [[2]], row_lower=1)
        >>> xl.verify(lp, [0.5]).optimal
        True
        """
        findings, tolerances = self._findings, self._tolerances
        if self.feasible is False:
            return False
        if findings.point and (known := findings.better or findings.integer_proof):
            if findings.needs_fractions or known.objective is None or self.gap is None:
                return False
            if abs(self.gap) > tolerances.optimality * max(1, abs(known.objective)):
                return False
            return True if findings.integer_proof else None
        if findings.point:
            best = findings.point.is_optimal(tolerances) if findings.proof else None
            return None if best and findings.integers else best
        if findings.proof and findings.vertex and findings.vertex_duals:
            return all(
                half.is_optimal(tolerances) for half in (findings.vertex, findings.vertex_duals)
            )
        return self.basis_optimal if findings.claim.basis else self.duals_optimal

    @property
    def duals_optimal(self) -> bool | None:
        """Whether the duals are optimal.

        They are the claimed ones, or else those of the basis. A dual is the derivative of the
        objective by its row's side.

        Examples
        --------
        >>> lp = xl.LinearProgram([1], [[2]], row_lower=1)
        >>> xl.verify(lp, duals=[0.25]).duals_optimal
        False
        """
        if self._duals is None or self.certificate is None:
            return None
        return self._duals.is_optimal(self._tolerances)

    @property
    def dual_violations(self) -> list[Violation]:
        """The duals and reduced costs whose sign needs a bound that is not there, worst first.

        Examples
        --------
        >>> lp = xl.LinearProgram([1], [[2]], row_lower=1)
        >>> xl.verify(lp, duals=[-1]).dual_violations
        [<row 'r0', upper: 1>]
        """
        return list(self._duals.violations) if self._duals else []

    @property
    def relative_violations(self) -> list[mpq]:
        """The amount of each of `violations` over the size of its row.

        The size is the largest of 1, the bound's size, and the sum of the sizes of the row's terms.

        Examples
        --------
        >>> lp = xl.LinearProgram([1], [[2]], row_lower=1000)
        >>> xl.verify(lp, [499]).relative_violations
        [mpq(1,500)]
        """
        return self._relative(self.violations)

    def _relative(self, violations: list[Violation]) -> list[mpq]:
        if not (self._point and violations):
            return []
        return relative_amounts(self._findings.model, self._point.vector, violations)

    @property
    def losses(self) -> list[Violation]:
        """The objective lost at each row or bound where the point should be, and is not.

        For a feasible point the amounts add up to `gap`.

        Examples
        --------
        >>> lp = xl.LinearProgram([1], [[2]], row_lower=1)
        >>> xl.verify(lp, [2]).losses
        [<row 'r0', lower: 1.5>]
        """
        return list(self._point.losses) if self._point else []

    @property
    def accepted(self) -> bool:
        """Whether the claim is correct, exactly or within the tolerances that were given.

        Examples
        --------
        >>> lp = xl.LinearProgram([1], [[2]], row_lower=1)
        >>> xl.verify(lp, [0.501], tolerance=0.01).accepted
        True
        """
        return self.verdict in ACCEPTED

    def __bool__(self) -> bool:
        return self.accepted

    def to_dict(self) -> dict[str, object]:
        """The report as JSON data.

        Returns
        -------
        dict
            What `exactlp verify --json` prints, with numbers as "p/q".

        Examples
        --------
        >>> lp = xl.LinearProgram([1], [[2]], row_lower=1)
        >>> xl.verify(lp, [2]).to_dict()["gap"]
        '3/2'
        """
        document: dict[str, object] = {"format": 1, "status": self.status.name.lower()}
        document |= {key: getattr(self, key) for key in _PLAIN_KEYS}
        for key in ("optimum", "objective", "gap", "distance", "passing_tolerance"):
            document[key] = None if (value := getattr(self, key)) is None else str(value)
        document["violations"] = [
            _entry(violation) | {"relative": str(relative)}
            for violation, relative in zip(self.violations, self.relative_violations, strict=True)
        ]
        for key in ("losses", "dual_violations"):
            document[key] = [_entry(fault) for fault in getattr(self, key)]
        document["tolerances"] = {key: str(t) for key, t in self._tolerances._asdict().items()}
        document["files"] = [{"name": name, "sha256": digest} for name, digest in self.files]
        document["faults"] = dict(self.faults)
        if fixed := self.fixed:
            document["fixed"] = {"status": fixed.status.name.lower()}
            if fixed.x is not None and fixed.objective is not None:
                x = {name: str(value) for name, value in fixed.x.todict().items()}
                document["fixed"] = {"status": "optimal", "objective": str(fixed.objective), "x": x}
        if self.better is not None:
            document["better"] = {name: str(value) for name, value in self.better.todict().items()}
        return document

    def __repr__(self) -> str:
        facts = [self.verdict.value]
        if self.violations:
            facts.append(f"worst violation {decimal_text(self.violations[0].amount, 3)}")
        if self.gap:
            facts.append(f"gap {decimal_text(self.gap, 3)}")
        return f"<Audit: {', '.join(facts)}>"

    def __str__(self) -> str:
        lines = [f"{self.verdict.value.capitalize()}. {self.reason} {self.advice}".rstrip()]
        lines += [f"{label:<10} {text}" for label, text in self._facts()]
        if stated := [
            self.faults[part] for part in self._findings.misstated if part in self.faults
        ]:
            lines += ["not exactly true:", *(f"  {sentence}" for sentence in stated)]
        lines += _listing("violations", self.violations, self._relative(self.violations[:_SHOWN]))
        if self.verdict != Verdict.ROUNDING_ERROR or not self.violations:
            lines += _listing("objective lost by not being at", self.losses)
        if self.better is not None:
            title = "better point" if self._findings.point else "feasible point"
            lines += self._point_section(title, self.better)
        elif self.fixed and self.fixed.objective is not None and self.fixed.x is not None:
            lines += self._point_section("best point with these integers", self.fixed.x)
        if self._findings.claim.integer and not self._findings.integers:
            lines.append("The solver had integer variables; this audit is of the relaxation.")
        lines += [f"{label:<10} {text}" for label, text in self._origins()]
        return "\n".join(lines)

    def _origins(self) -> Iterator[tuple[str, str]]:
        for name, digest in self.files:
            yield "file", f"{name}, SHA-256 {digest}"
        if self.solver:
            yield "solver", plain_text(self.solver)
        feasibility, optimality = map(tolerance_text, self._tolerances)
        yield "tolerances", f"feasibility {feasibility}, optimality {optimality}"
        if self.version:
            yield "audited by", f"exactlp {self.version}"

    def _point_section(self, title: str, x: Vector) -> list[str]:
        names, nonzero = self._findings.model.column_names, np.flatnonzero(x.numerators)
        values = [f"{plain_text(names[j])} = {exact_and_decimal(x[j])}" for j in nonzero[:_SHOWN]]
        return _section(f"{title}, without its zeros", values, len(nonzero))

    def _facts(self) -> Iterator[tuple[str, str]]:
        findings = self._findings
        said = findings.claim.statuses
        claimed = "no optimum" if said == (Status.LIMIT,) else status_text(said)
        truth = "not judged" if findings.integers and findings.proof else "not proved"
        truth = truth if self.status == Status.LIMIT else self.status.name.lower()
        yield "status", f"{truth} (claimed: {claimed})" if said else truth
        if self.optimum is not None:
            yield "optimum", exact_and_decimal(self.optimum)
        if self.objective is not None:
            yield "objective", decimal_text(self.objective, 17)
        if fixed := self.fixed:
            best = fixed.objective
            outcome = fixed.status.name.lower() if best is None else exact_and_decimal(best)
            yield "best", f"{outcome}, with these integers fixed"
        if self.gap is not None:
            yield "gap", decimal_text(self.gap, 3)
        for label, holds in (("feasible", self.feasible), ("optimal", self.optimal)):
            if holds is not None:
                yield label, "yes" if holds else "no"
        if self.basis_optimal and "basis" in self.faults:
            yield "basis", "exactly optimal, but its vertex is another point"
        elif self.basis_optimal:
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


def _entry(fault: Violation) -> dict[str, str]:
    return fault._asdict() | {"amount": str(fault.amount)}


def _listing(title: str, faults: list[Violation], relative: Sequence[mpq] = ()) -> list[str]:
    shown = [f"{decimal_text(f.amount, 3):>10}  {bound_text(f)}" for f in faults[:_SHOWN]]
    for k, amount in enumerate(relative):
        shown[k] += f" (relative {decimal_text(amount, 3)})"
    return _section(title, shown, len(faults))


def _section(title: str, shown: list[str], count: int) -> list[str]:
    more = [f"and {count - len(shown)} more"] if count > len(shown) else []
    return [f"{title}:", *(f"  {line}" for line in shown + more)] if shown else []
