"""Whether an answer can be relied on, and what to do next."""

from collections.abc import Collection

from gmpy2 import mpq

from exactlp.audit.findings import Findings
from exactlp.audit.judge import judge, status_holds
from exactlp.audit.measures import EXACT, Tolerances
from exactlp.audit.rounding import power_of_ten_above
from exactlp.audit.tolerated import SOLVER_TOLERANCE
from exactlp.audit.verdict import ACCEPTED, Judgement, Verdict
from exactlp.core.display import decimal_text
from exactlp.model.certificate import Status

_LOOSEST = mpq(1, 100)  # To say that a wrong answer passes a larger tolerance would help nobody.


def passing_tolerance(findings: Findings, verdict: Verdict, strict: Collection[str]) -> mpq | None:
    """The least power of ten, from 1e-15, under which a rejected claim would be accepted.

    Each candidate is put to the judge itself.
    """
    if verdict not in (Verdict.ROUNDING_ERROR, Verdict.WRONG) or findings.would_need_fractions:
        return None

    def passes(tolerance: mpq) -> bool:
        judgements = judge(findings, Tolerances(tolerance, tolerance), strict)
        return all(judgement.verdict in ACCEPTED for judgement in judgements)

    point = findings.point or findings.vertex
    tolerance = power_of_ten_above(point.worst if point else mpq(0))
    loosest = _LOOSEST if verdict == Verdict.WRONG else max(tolerance, mpq(1))
    if tolerance > loosest or not passes(loosest):
        return None
    while not passes(tolerance * mpq(10**9 - 1, 10**9)) and tolerance < loosest:
        tolerance *= 10  # The margin is for a tolerance that is typed as a float.
    return tolerance


def advise(findings: Findings, judgements: list[Judgement], passing: mpq | None) -> str:
    """One or two sentences for the end of a report's first line."""
    verdict = max(judgements, key=lambda judgement: judgement.severity).verdict
    faulty = [each.part for each in judgements if each.verdict == verdict]
    passes = passing and f"a tolerance of {tolerance_text(passing)}"
    if verdict in ACCEPTED:
        return _for_accepted(findings, verdict)
    if verdict == Verdict.UNDECIDED:
        step = "ask for a proof (--prove)" if findings.complete else "allow more time"
        return f"Do not rely on it yet: {step}."
    if verdict == Verdict.NO_ANSWER:
        return "There is nothing to rely on: let the solver finish, or solve the model exactly."
    if verdict == Verdict.WRONG:
        return _for_wrong(findings, faulty) + (f" It passes only {passes}." if passes else "")
    if not passes:
        return "Do not rely on it as it stands: solve the model exactly."
    what = "an approximation"
    if _shows_only_feasibility(findings):
        what = f"a {'nearly ' * bool(findings.find_violations())}feasible point"
    advice = f"Rely on it as {what}: it passes {passes}."
    if findings.short_digits and "point" in faulty:
        advice = f"The {findings.short_digits} printed digits explain the error. {advice}"
        if not (findings.integers or findings.claim.basis):
            advice += " For an exact verdict, audit the solver's basis file (--basis)."
    return advice


def tolerance_text(tolerance: mpq) -> str:
    """A tolerance as one would type it."""
    mantissa, _, exponent = decimal_text(tolerance, 6).partition("e")
    return f"{mantissa}e{int(exponent)}" if exponent else mantissa


def _for_accepted(findings: Findings, verdict: Verdict) -> str:
    extent = " to the tolerances given" if verdict == Verdict.WITHIN_TOLERANCE else ""
    if not _shows_only_feasibility(findings):
        return f"Rely on it{extent}."
    if findings.integers and findings.claims_optimum:
        return f"Rely on it as a feasible point{extent}; --prove decides whether it is optimal."
    return f"Rely on it only as a feasible point{extent}."


def _shows_only_feasibility(findings: Findings) -> bool:
    """Whether a point can pass without having been held to the model's optimum."""
    point = findings.point
    if not point or findings.claim.denies_optimum:
        return False
    if findings.integers and not findings.integer_proof:
        return True
    return not (findings.claims_optimum or (point.is_optimal(EXACT) and not findings.better))


def _for_wrong(findings: Findings, faulty: list[str]) -> str:
    point = findings.point
    if point and findings.statuses == (Status.INFEASIBLE,):
        advice = "Do not rely on it: `conflict` finds the rows that cannot hold together."
        if point.worst <= SOLVER_TOLERANCE:
            advice += f" The point misses them by only {decimal_text(point.worst, 3)}."
        return advice
    if point and "point" not in faulty and status_holds(findings) is not False:
        return f"Do not rely on its {' or '.join(faulty)}; the point can be audited alone."
    if findings.better:
        return f"Do not rely on it: take the {'better' if point else 'feasible'} point instead."
    if findings.needs_fractions or findings.would_need_fractions:
        return "Do not rely on it: tighten the solver's integer tolerance, or solve exactly."
    return "Do not rely on it: solve the model exactly."
