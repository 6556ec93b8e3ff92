"""The public `verify` and `conflict`, which also take a model where it lives.

They stand above `audit`, which knows only our own programs, and above the hosts' readers. A host
that the caller has not imported cannot have made the model, so none is imported to find out.
"""

import sys
from collections.abc import Iterable
from functools import partial
from typing import Any, cast

from exactlp.audit import conflict as _conflicts
from exactlp.audit import verify as _audits
from exactlp.audit.claims import as_claim
from exactlp.audit.report import Audit
from exactlp.core.errors import InputError, require_choice
from exactlp.core.numbers import FLOAT_READINGS
from exactlp.core.process.background import quiet_floats
from exactlp.core.process.deadline import deadline
from exactlp.core.process.files import PathLike
from exactlp.core.types import Floats, NamedVectorLike, NumberLike
from exactlp.formats.solutions.claim import OPTIMAL, Claim
from exactlp.model.basis import Basis
from exactlp.model.certificate import Status
from exactlp.model.model import Model
from exactlp.plugins._reading.fluxes import split_if_fluxes
from exactlp.plugins._reading.host import HostModel


class _Default(str):
    """A default that can be told from the same word given by the caller."""


_EXACT_UNLESS_HOSTED = cast(Floats, _Default("exact"))


@quiet_floats
def verify(
    lp: Model | PathLike | object,
    x: object = None,
    *,
    duals: NamedVectorLike | PathLike | None = None,
    basis: Basis | PathLike | None = None,
    status: Status | int | str | None = None,
    integers: Iterable[str] | NamedVectorLike | int | None = None,
    tolerance: NumberLike = 0,
    feasibility_tolerance: NumberLike | None = None,
    optimality_tolerance: NumberLike | None = None,
    floats: Floats = _EXACT_UNLESS_HOSTED,
    time_limit: float | None = None,
    prove: bool = False,
) -> Audit:
    """Find out exactly whether a claimed answer is true, and if not, how far off it is.

    Parameters
    ----------
    lp : LinearProgram, path, or a host's model
        A PuLP or CVXPY problem, a Pyomo, COBRApy or optlang model, or a `highspy.Highs`, brings
        the answer of its last solve. It is read, and never changed.
    x : point or answer, optional
        A point is an array, or values by name (a dict, named Vector or Series) in which zeros may
        be left out. An answer is the result of SciPy's `linprog` or `milp`; a `highspy.Highs`,
        `HighsSolution` or `HighsBasis`; a `Result`, `Basis`, `Certificate` or a certificate's data;
        or a solution or basis file, as a path or open. Without a status, it claims an optimum.
        Beside a host's model it may be what the solve returned, such as COBRApy's `Solution`.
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
        Read a float as the binary number that it is, or as its shortest decimal. For a host's
        model the default is "decimal", as in the plug-ins.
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
    require_choice("floats", floats, FLOAT_READINGS)
    is_default = isinstance(floats, _Default)
    if (host := _read(lp, "decimal" if is_default else floats)) is not None:
        is_alone = duals is None and basis is None
        # The audit calls this within its time limit, since completing a point takes a solve.
        lp, x, floats = host.program, partial(_claim, host, x, status, is_alone), host.floats
    elif isinstance(lp, Model):
        x = split_if_fluxes(lp, x, floats)
    return _audits.verify(
        cast(Model | PathLike, lp),
        x,
        duals=duals,
        basis=basis,
        status=status,
        integers=integers,
        tolerance=tolerance,
        feasibility_tolerance=feasibility_tolerance,
        optimality_tolerance=optimality_tolerance,
        floats="exact" if isinstance(floats, _Default) else floats,
        time_limit=time_limit,
        prove=prove,
    )


@quiet_floats
def conflict(
    lp: Model | object, *, floats: Floats = "decimal", time_limit: float | None = None
) -> _conflicts.Conflict:
    """Rows and bounds of an infeasible model that cannot hold together, but can without any one.

    It is not always the smallest such subset, and a model may have others.

    Parameters
    ----------
    lp : LinearProgram, or a host's model
        A PuLP or CVXPY problem, a Pyomo, COBRApy or optlang model, or a `highspy.Highs`. It need
        not have been solved, and is not changed. With integer variables, the conflict is one of
        the rows and bounds alone.
    floats : {"decimal", "exact"}
        Read a host's float as its shortest decimal, or as the binary number that it is.
    time_limit : float, optional
        In seconds.

    Returns
    -------
    Conflict

    Raises
    ------
    InputError
        If the model is feasible, or would be without integrality.
    TimeLimitReached
        If `time_limit` passes.

    See Also
    --------
    verify : Judge a claim that the model is infeasible.

    Examples
    --------
    >>> import exactlp as xl
    >>> found = xl.conflict(xl.read("docs/examples/order.lp"))
    >>> found.rows, found.bounds
    (['flour', 'labour', 'order'], ['cakes'])
    """
    require_choice("floats", floats, FLOAT_READINGS)
    if (host := _read(lp, floats)) is None:
        return _conflicts.conflict(cast(Model, lp), time_limit=time_limit)
    with deadline(time_limit):
        return _conflicts.conflict_beside(host.program, host.definitions, host.auxiliary)


def _read(model: Any, floats: Floats) -> HostModel | None:
    """A host's model as a program. None for anything else."""

    def is_a(module: str, name: str) -> bool:
        return isinstance(model, getattr(sys.modules.get(module), name, ()))

    if any(is_a("highspy._core", name) for name in ("_Highs", "HighsLp", "HighsModel")):
        from exactlp.plugins._reading.highs import HighsModel

        return HighsModel(model, floats)
    if is_a("pulp", "LpProblem"):
        from exactlp.plugins._reading.pulp import PulpModel

        return PulpModel(model, floats)
    if is_a("pyomo.core.base.block", "BlockData") or is_a("pyomo.core.kernel.block", "IBlock"):
        from exactlp.plugins._reading.pyomo import PyomoModel

        return PyomoModel(model, floats)
    if is_a("cvxpy", "Problem"):
        from exactlp.plugins._reading.cvxpy import CvxpyModel

        return CvxpyModel(model, floats)
    if is_a("cobra", "Model"):
        from exactlp.plugins._reading.cobra import CobraModel

        return CobraModel(model, floats)
    if is_a("optlang.interface", "Model"):
        from exactlp.plugins._reading.optlang import OptlangModel

        return OptlangModel(model, floats)
    return None


def _claim(host: HostModel, answer: object, status: object, is_alone: bool) -> Claim:
    statuses = as_claim(host.program, None, None, None, status, host.floats).statuses
    claim = host.claim(answer, statuses)
    lacks_point = claim.x is None and claim.basis is None and claim.statuses in ((), OPTIMAL)
    if lacks_point and is_alone and status is None and answer is None:
        raise InputError(
            "the model holds no values to verify: solve it first, or, if its solver found none, "
            "say why, as with status='infeasible'"
        )
    return claim
