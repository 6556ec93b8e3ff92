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
    """Find out exactly whether a claimed answer is true, and if not, how far off it is.

    Parameters
    ----------
    lp : LinearProgram or path
        The model.
    x : point or answer, optional
        A point is an array, or values by name (a dict, named Vector or Series) in which zeros may
        be left out. An answer is the result of SciPy's `linprog` or `milp`; a `highspy.Highs`,
        `HighsSolution` or `HighsBasis`; a `Result`, `Basis`, `Certificate` or a certificate's data;
        or a solution or basis file, as a path or open. Without a status, it claims an optimum.
    duals : vector, dict or path, optional
        The derivative of the objective by each row's side.
    basis : Basis, HighsBasis or path, optional
    status : Status or str, optional
        "optimal", "infeasible", "unbounded", "infeasible or unbounded", or "limit" for a solver
        that stopped early. These three replace the answer's own part, or stand alone.
    integers : names or mask, optional
        The integer columns, in place of the model's own: their names, or a 0 or 1 for each column,
        as in SciPy's `integrality`. A point is judged against bounds, rows and integrality, and
        compared with the best exact point that has the same integers. A short search tries to
        refute a claim that it is optimal.
    tolerance : number
        Sets both of the following. By default there is no tolerance.
    feasibility_tolerance : number, optional
        The largest violation that passes.
    optimality_tolerance : number, optional
        The largest gap, over max(1, |optimum|), that passes.
    floats : {"exact", "decimal"}
        Read a float as the binary number that it is, or as its shortest decimal.
    time_limit : float, optional
        The seconds after which the verdict is "undecided".
    prove : bool
        Decide optimality over the integers, however long the search takes.

    Returns
    -------
    Audit
        Truthy if the claim is accepted; printing it gives a report.

    Raises
    ------
    InputError
        If nothing is claimed, or the claim does not fit the model, as with an unknown name.

    See Also
    --------
    check : Check a certificate, with no solve.
    verify_many, verify_solve, conflict

    Examples
    --------
    >>> import exactlp as xl
    >>> lp = xl.LinearProgram([2, 3], [[1, 3]], row_lower=1, column_names=["x", "y"])
    >>> xl.verify(lp, {"y": "1/3"})
    <Audit: correct>
    >>> xl.verify(lp, [1, 0]).reason
    'The point misses the optimum by 1, most of all at the lower bound of column x.'
    >>> audit = xl.verify(lp, [0.5, 1], integers=["y"])
    >>> audit.verdict.value, audit.fixed.x
    ('feasible', Vector([0, 1]))
    >>> audit = xl.verify(lp, [0, 1], integers=["x", "y"], prove=True)
    >>> audit.verdict.value, audit.better, audit.optimum
    ('wrong', Vector([1, 0]), mpq(2,1))
    """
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
