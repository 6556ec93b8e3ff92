"""A Result with the fields that SciPy's users read."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from gmpy2 import mpq

from exactlp.core.convert import as_vector
from exactlp.core.vector import Vector, trusted_vector
from exactlp.lp.program import LinearProgram
from exactlp.model.certificate import Status
from exactlp.model.result import Result

_SCIPY_FIELDS = (
    *("x", "fun", "success", "status", "message", "nit", "slack", "con"),
    *("ineqlin", "eqlin", "lower", "upper"),
)


class Constraints(NamedTuple):
    """How far each constraint is from binding, and the derivative of `fun` by its side."""

    residual: Sequence[Any] | None = None
    marginals: Vector | None = None


class LinprogResult(Result):
    """A Result that also has SciPy's fields, exact and with SciPy's signs, and its `program`.

    `fun`, `slack`, `con` and the parts of `ineqlin`, `eqlin`, `lower` and `upper` are None unless
    the status is OPTIMAL. As in SciPy, `result["x"]` is `result.x`.
    """

    def __init__(self, result: Result, program: LinearProgram) -> None:
        vars(self).update(vars(result))
        self.program = program
        self.fun = self.objective
        self.success = self.status == Status.OPTIMAL
        self.nit = self.iterations + self.pivots

    @property
    def slack(self) -> Sequence[mpq] | None:
        """`b_ub - A_ub @ x`."""
        return self.ineqlin.residual

    @property
    def con(self) -> Sequence[mpq] | None:
        """`b_eq - A_eq @ x`, which is zero."""
        return self.eqlin.residual

    @cached_property
    def ineqlin(self) -> Constraints:
        """The residuals and marginals of the inequalities."""
        return self._rows(slice(self.program.row_lower.count(None)))

    @cached_property
    def eqlin(self) -> Constraints:
        """The residuals and marginals of the equations."""
        return self._rows(slice(self.program.row_lower.count(None), None))

    @cached_property
    def lower(self) -> Constraints:
        """The residuals (infinite where there is no bound) and marginals of the lower bounds."""
        return self._bounds(self.program.lower, 1)

    @cached_property
    def upper(self) -> Constraints:
        """The residuals (infinite where there is no bound) and marginals of the upper bounds."""
        return self._bounds(self.program.upper, -1)

    def _rows(self, rows: slice) -> Constraints:
        if self.x is None or self.duals is None:
            return Constraints()
        residual = as_vector(self.program.row_upper[rows]) - self.program.matrix[rows] @ self.x
        return Constraints(residual.named(self.program.row_names[rows]), self.duals[rows])

    def _bounds(self, bounds: tuple[mpq | None, ...], inward: int) -> Constraints:
        if self.x is None or (costs := self.reduced_costs) is None:
            return Constraints()
        pairs = zip(self.x, bounds, strict=True)
        residual = [math.inf if bound is None else inward * (x - bound) for x, bound in pairs]
        pressing = costs.numerators * (-inward if self.program.maximize else inward) > 0
        marginals = trusted_vector(
            np.where(pressing, costs.numerators, 0), costs.denominator, costs.names
        )
        return Constraints(residual, marginals)

    def keys(self) -> tuple[str, ...]:
        """The names of SciPy's fields, so that `dict(result)` works."""
        return _SCIPY_FIELDS

    def get(self, field: str, default: Any = None) -> Any:
        """A field by name, or `default` if there is no such field."""
        return getattr(self, field, default)

    def __contains__(self, field: str) -> bool:
        return hasattr(self, field)

    def __iter__(self) -> Iterator[str]:
        return iter(_SCIPY_FIELDS)

    def __getitem__(self, field: str) -> Any:
        if field not in self:
            raise KeyError(field)
        return getattr(self, field)
