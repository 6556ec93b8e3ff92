"""The outcome of solving a linear program."""

from functools import cached_property
from html import escape
from itertools import islice
from typing import TYPE_CHECKING

import numpy as np
from gmpy2 import mpq

from exactlp.core.deferred import defers
from exactlp.core.display import exact_and_decimal, plain_text
from exactlp.core.errors import InputError, TimeLimitReached
from exactlp.core.vector import Vector
from exactlp.lp.proof import Proof
from exactlp.model.basis import Basis
from exactlp.model.certificate import Certificate, Status
from exactlp.model.model import Model, require_continuous
from exactlp.model.statistics import Statistics

if TYPE_CHECKING:
    from exactlp.lp.integer.driver import Outcome
    from exactlp.lp.postoptimal.sensitivity import Sensitivity

_MESSAGES = {
    Status.OPTIMAL: "The solution is optimal, with a checked proof.",
    Status.LIMIT: "The time limit was reached before anything was proved.",
    Status.INFEASIBLE: "The problem is infeasible, with a checked proof.",
    Status.UNBOUNDED: "The problem is unbounded, with a checked proof.",
}
_SHOWN = 20


@defers("x", "duals", "certificate", "basis", "hints")
class Result:
    """A proved status, the answer, and how it was reached. It cannot be changed.

    Attributes
    ----------
    status : Status
    objective : mpq or None
        The optimum, constant included. It and the next three are None unless OPTIMAL, but an
        integer program that reaches a limit has the `objective` and `x` of its best checked point.
    x : Vector or None
        A point that attains it, indexed by position or by name.
    duals, reduced_costs : Vector or None
        The derivative of the optimum by each row's side, and by each column's active bound. An
        integer program has neither, and no basis.
    bound : mpq or None
        A proved bound that no feasible point beats: the optimum, or at a limit what the search of
        an integer program has reached.
    nodes : int
        The nodes of that search.
    basis : Basis or None
        The final basis, if the proof has one.
    certificate : Certificate or None
        The proof, already checked; None at a limit.
    message : str
    hints : tuple of str
        The status in words, and remarks on a surprising one.
    method : str
    stages : dict
        Each stage that ran, with its seconds.
    pivots : int
        The count of exact pivots.
    iterations, exact_projections, cleanup_pivots, longest_iterate_bits : int
        The work of an interior-point method.

    See Also
    --------
    LinearProgram.solve, check

    Examples
    --------
    >>> import exactlp as xl
    >>> lp = xl.LinearProgram({"oats": 2, "milk": 3}, [[1, 3], [2, 1]], row_lower=[6, 5])
    >>> result = lp.solve()
    >>> result, result.x["oats"], result.duals
    (<Result: optimal, 39/5 ~ 7.8>, mpq(9,5), Vector([4/5, 3/5]))
    """

    _model: Model
    method: str
    status: Status
    certificate: Certificate | None
    basis: Basis | None
    hints: tuple[str, ...]
    objective: mpq | None
    x: Vector | None
    duals: Vector | None
    iterations: int = 0
    exact_projections: int = 0
    cleanup_pivots: int = 0
    pivots: int
    longest_iterate_bits: int = 0
    nodes: int = 0

    def __init__(
        self,
        model: Model,
        method: str,
        certificate: Certificate | None,
        basis: Basis | None,
        statistics: Statistics,
        hints: tuple[str, ...] = (),
        *,
        nodes: int = 0,
    ) -> None:
        status = Status.LIMIT if certificate is None else certificate.status
        optimum = certificate if status == Status.OPTIMAL else None
        vars(self).update(
            _model=model,
            method=method,
            status=status,
            certificate=certificate,
            basis=basis,
            hints=hints,
            objective=optimum and optimum.objective,
            x=optimum and optimum.x,
            duals=optimum and optimum.duals,
            stages=dict(statistics.stages),
            iterations=statistics.iterations,
            exact_projections=statistics.exact_projections,
            cleanup_pivots=statistics.cleanup_pivots,
            pivots=statistics.pivots,
            longest_iterate_bits=statistics.longest_iterate_bits,
            nodes=nodes,
        )

    def __setattr__(self, name: str, value: object) -> None:
        self._refuse_change(name)
        vars(self)[name] = value  # A caller may tag a result with attributes of its own.

    def __delattr__(self, name: str) -> None:
        self._refuse_change(name)
        super().__delattr__(name)

    def _refuse_change(self, name: str) -> None:
        if name in Result.__annotations__ or hasattr(Result, name):
            raise AttributeError(f"a Result cannot be changed, so {name!r} is read-only")

    @property
    def stages(self) -> dict[str, float]:
        """Each stage that ran, with its seconds, in a new dict."""
        return dict(vars(self)["stages"])

    @property
    def bound(self) -> mpq | None:
        """A proved bound that no feasible point beats, or None if there is none."""
        return vars(self).get("_bound", self.objective)

    @cached_property
    def reduced_costs(self) -> Vector | None:
        """The derivative of the objective by each column's active bound."""
        if self.duals is None:
            return None
        model = self._model
        return (model.objective - self.duals @ model.matrix).named(model.column_names)

    @property
    def message(self) -> str:
        """The status in a sentence, followed by the hints."""
        return " ".join([vars(self).get("_message", _MESSAGES[self.status]), *self.hints])

    def sensitivity(self) -> "Sensitivity":
        """How far each cost, and each row's side, can move alone while the basis stays optimal.

        Within a cost's range `x` stays optimal, and within a side's range `duals` do. The ends
        belong to the range, and just beyond them the basis is no longer optimal. At a degenerate
        optimum the ranges depend on the basis, and `x` or `duals` may last longer than it.

        Returns
        -------
        Sensitivity
            `costs[name]` and `rows[name]` are pairs `(low, high)`, with None for no end. A row's
            range is for the side at which it holds, or else for the side nearest to it. The sides
            of an equation move together. Each range is computed when it is first read.

        Raises
        ------
        InputError
            If the status is not OPTIMAL, or the program has integer columns.

        See Also
        --------
        parametric : The optimum beyond these ranges.

        Examples
        --------
        >>> lp = xl.LinearProgram([3, 5], [[1, 2], [3, 2]], row_upper=[14, 18], maximize=True)
        >>> ranges = lp.solve().sensitivity()
        >>> ranges.costs["x0"], ranges.rows["r1"]
        ((mpq(5,2), mpq(15,2)), (mpq(14,1), mpq(42,1)))
        """
        from exactlp.lp.postoptimal.sensitivity import Sensitivity

        require_continuous(self._model, "sensitivity")
        if self.status != Status.OPTIMAL:
            raise InputError(
                f"only an optimum has ranges; the status is {self.status.name.lower()}"
            )
        assert self.basis is not None  # Every method ends at a vertex.
        return Sensitivity(self._model, self.basis)

    def __repr__(self) -> str:
        objective = "" if self.objective is None else f", {exact_and_decimal(self.objective)}"
        if self.status == Status.LIMIT:
            objective = objective and f", best{objective[1:]}"
            objective += "" if self.bound is None else f", bound {exact_and_decimal(self.bound)}"
        return f"<Result: {self.status.name.lower()}{objective}>"

    def _repr_html_(self) -> str:
        rows = [("status", self.message)]
        if self.status == Status.LIMIT and self.bound is not None:
            rows.append(("bound", exact_and_decimal(self.bound)))
        if self.x is not None:
            rows.append(("objective", exact_and_decimal(self.objective)))
            nonzero = np.flatnonzero(self.x.numerators).tolist()
            names = self._model.column_names
            rows += [(names[j], exact_and_decimal(self.x[j])) for j in islice(nonzero, _SHOWN)]
            if len(nonzero) > _SHOWN:
                rows.append(("...", f"{len(nonzero) - _SHOWN} more nonzero values"))
        cells = "".join(
            f"<tr><th>{escape(plain_text(name))}</th><td>{escape(text)}</td></tr>"
            for name, text in rows
        )
        return f"<table>{cells}</table>"


def deferred_result(proof: Proof) -> Result:
    """The Result of a checked proof. Its vectors, certificate and basis are made when read."""
    result = object.__new__(Result)
    members = {
        "_source": proof,
        "_model": proof.model,
        "method": "auto",
        "status": proof.status,
        "objective": proof.objective,
        "stages": proof.stages,
        "pivots": proof.pivots,
    }
    object.__setattr__(result, "__dict__", members)
    return result


def stopped_result(
    model: Model, method: str, statistics: Statistics, reached: "Outcome", reason: str
) -> Result:
    """The Result of a search that a limit has ended, for this reason."""
    result = Result(model, method, None, None, statistics, nodes=reached.nodes)
    point = "No point was found" if reached.x is None else "The best point is checked"
    bound = "no bound is proved" if reached.bound is None else "the bound is proved"
    vars(result).update(
        x=reached.x,
        objective=reached.objective,
        _bound=reached.bound,
        _reason=reason,
        _message=f"{reason.capitalize()}. {point}, and {bound}.",
    )
    return result


def proof_of(result: Result) -> Certificate:
    """The certificate, for a caller that has no status to return when time runs out."""
    if result.certificate is None:
        raise TimeLimitReached(vars(result).get("_reason", "the time limit was reached"))
    return result.certificate
