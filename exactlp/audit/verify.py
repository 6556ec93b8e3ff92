"""Auditing another solver's answer to a linear program."""

from contextlib import suppress
from typing import Any

from gmpy2 import mpq

from exactlp.audit.claims import as_claim
from exactlp.audit.findings import Findings
from exactlp.audit.measures import Tolerances
from exactlp.audit.report import Audit
from exactlp.core.deadline import deadline
from exactlp.core.display import quoted
from exactlp.core.errors import InputError, TimeLimitReached, require_choice
from exactlp.core.numbers import FLOAT_READINGS
from exactlp.lp.arguments import one_number
from exactlp.model.model import Model, require_model


def verify(
    lp: Model,
    x: Any = None,
    *,
    duals: Any = None,
    basis: Any = None,
    status: Any = None,
    tolerance: Any = 0,
    feasibility_tolerance: Any = None,
    optimality_tolerance: Any = None,
    floats: str = "exact",
    time_limit: float | None = None,
) -> Audit:
    """Find out exactly whether a claimed answer to `lp` is true, and if not, how far off it is.

    `x` is a point (an array, or a dict by name in which zeros may be left out) or a whole answer:
    SciPy's `linprog` result, a solved `highspy.Highs`, a `Result`, a `Certificate`, or the path of
    a solution or basis file. `duals`, `basis` and `status` add to it, or may stand alone.

    Nothing is forgiven by default. `feasibility_tolerance` is the largest violation that passes,
    `optimality_tolerance` the largest gap over max(1, |optimum|), and `tolerance` sets both.
    """
    require_model(lp)
    if all(part is None for part in (x, duals, basis, status)):
        raise InputError("there is nothing to verify: give x, duals, basis or status")
    require_choice("floats", floats, FLOAT_READINGS)
    both = _tolerance("tolerance", tolerance, mpq(0), floats)
    tolerances = Tolerances(
        _tolerance("feasibility_tolerance", feasibility_tolerance, both, floats),
        _tolerance("optimality_tolerance", optimality_tolerance, both, floats),
    )
    claim = as_claim(lp, x, duals, basis, status, floats)
    findings = Findings(lp, claim)
    with deadline(time_limit), suppress(TimeLimitReached):
        findings.investigate(tolerances)
    given = {"duals": duals, "basis": basis}
    rounded_point = claim.x is not None and claim.certificate is None
    strict = [part for part, value in given.items() if value is not None or not rounded_point]
    return Audit(findings, tolerances, strict)


def _tolerance(what: str, value: Any, default: mpq, floats: str) -> mpq:
    tolerance = default if value is None else one_number(value, floats, what)
    if tolerance < 0:
        raise InputError(f"{what} must be at least 0, not {quoted(value)}")
    return tolerance
