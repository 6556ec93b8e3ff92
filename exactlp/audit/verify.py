"""Auditing another solver's answer to a linear program."""

import math
import os
from collections.abc import Iterable
from contextlib import suppress

from gmpy2 import mpq

from exactlp.audit.claims import as_claim
from exactlp.audit.findings import Findings
from exactlp.audit.integers import IntegerFindings, integer_columns
from exactlp.audit.measures import Tolerances
from exactlp.audit.report import Audit
from exactlp.core.display import quoted
from exactlp.core.errors import InputError, TimeLimitReached, require_choice
from exactlp.core.numbers import FLOAT_READINGS, one_number
from exactlp.core.process.background import quiet_floats
from exactlp.core.process.deadline import deadline, seconds_left
from exactlp.core.process.files import PathLike
from exactlp.core.types import Floats, NamedVectorLike, NumberLike
from exactlp.formats.digests import records_files
from exactlp.formats.models import read_model
from exactlp.formats.solutions.claim import Claim
from exactlp.lp.program import program_from
from exactlp.model.basis import Basis
from exactlp.model.certificate import Status
from exactlp.model.model import Model, require_model

# Under a shorter time limit, reading the claim and finding its violations may still take this long.
_GRACE_SECONDS = 0.5


@quiet_floats
@records_files
def verify(
    lp: Model | PathLike,
    x: object = None,
    *,
    duals: NamedVectorLike | PathLike | None = None,
    basis: Basis | PathLike | None = None,
    status: Status | int | str | None = None,
    integers: Iterable[str] | NamedVectorLike | int | None = None,
    tolerance: NumberLike = 0,
    feasibility_tolerance: NumberLike | None = None,
    optimality_tolerance: NumberLike | None = None,
    floats: Floats = "exact",
    time_limit: float | None = None,
    prove: bool = False,
) -> Audit:
    """`exactlp.verify` for a program or its file. `hosts.py` describes the arguments."""
    if all(part is None for part in (x, duals, basis, status)):
        raise InputError("there is nothing to verify: give x, duals, basis or status")
    require_choice("floats", floats, FLOAT_READINGS)
    both = _tolerance("tolerance", tolerance, mpq(0), floats)
    tolerances = Tolerances(
        _tolerance("feasibility_tolerance", feasibility_tolerance, both, floats),
        _tolerance("optimality_tolerance", optimality_tolerance, both, floats),
    )
    model = read_model(lp) if isinstance(lp, (str, os.PathLike)) else require_model(lp)
    if integers is not None:
        model = program_from(model, integers=integer_columns(model, integers))
    if model.integers and not (duals is None and basis is None):
        raise InputError("duals and a basis claim nothing about a model with integer variables")
    with deadline(time_limit):
        seconds = seconds_left()
    grace = max(0.0, _GRACE_SECONDS - seconds)
    findings = Findings(model, Claim())
    with deadline(seconds + grace), suppress(TimeLimitReached):
        claim = as_claim(model, x, duals, basis, status, floats)
        given = {"duals": duals, "basis": basis}
        rounded_point = claim.x is not None and claim.certificate is None
        strict = [part for part, value in given.items() if value is not None or not rounded_point]
        begun = IntegerFindings(model, claim, prove) if model.integers else Findings(model, claim)
        begun.find_violations()
        findings = begun
        with deadline(max(0.0, seconds_left() - grace)):
            findings.investigate(tolerances)
            if seconds < math.inf:
                findings.find_losses()
        return Audit(findings, tolerances, strict)
    findings.give_up()
    return Audit(findings, tolerances, ())


def _tolerance(what: str, value: NumberLike | None, default: mpq, floats: str) -> mpq:
    tolerance = default if value is None else one_number(value, floats, what)
    if tolerance < 0:
        raise InputError(f"{what} must be at least 0, not {quoted(value)}")
    return tolerance
