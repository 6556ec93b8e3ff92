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
from exactlp.lp.result import Result
from exactlp.model.certificate import Status

_MIP_FIELDS = ("mip_node_count", "mip_dual_bound", "mip_gap")


class _Fields:
    """Attributes that can also be read as from a dict, like those of SciPy's results."""

    __slots__ = ()
    _fields: tuple[str, ...]

    def keys(self) -> tuple[str, ...]:
        """The names of SciPy's fields, so that `dict(result)` works.

        Returns
        -------
        tuple of str

        Examples
        --------
        >>> xl.linprog([1]).keys()[:3]
        ('x', 'fun', 'success')
        """
        return self._fields

    def values(self) -> list[Any]:
        """The value of each field, in the order of `keys`.

        Returns
        -------
        list

        Examples
        --------
        >>> xl.linprog([1]).values()[:3]
        [Vector([0]), mpq(0,1), True]
        """
        return [getattr(self, field) for field in self._fields]

    def items(self) -> list[tuple[str, Any]]:
        """Each field's name and value.

        Returns
        -------
        list of (str, object)

        Examples
        --------
        >>> xl.linprog([1]).items()[1]
        ('fun', mpq(0,1))
        """
        return list(zip(self._fields, self.values(), strict=True))

    def get(self, field: str, default: object = None) -> Any:
        """A field by name, or `default` if there is no such field.

        Parameters
        ----------
        field : str
        default : object, optional

        Returns
        -------
        object

        Examples
        --------
        >>> xl.linprog([1]).get("mip_gap", "absent")
        'absent'
        """
        return getattr(self, field, default)

    def __contains__(self, field: object) -> bool:
        return isinstance(field, str) and hasattr(self, field)

    def __getitem__(self, field: Any) -> Any:
        if field not in self:
            raise KeyError(field)
        return getattr(self, field)


class _Pair(NamedTuple):
    residual: Sequence[mpq | float] | None = None
    marginals: Vector | None = None


class Constraints(_Pair, _Fields):  # type: ignore[misc]  # Both name `_fields`.
    """How far each constraint is from binding, and the derivative of `fun` by its side."""

    __slots__ = ()

    def __contains__(self, item: object) -> bool:
        return item in (self._fields if isinstance(item, str) else tuple(self))

    def __getitem__(self, key: Any) -> Any:
        return _Fields.__getitem__(self, key) if isinstance(key, str) else tuple(self)[key]


class _SciPyResult(Result, _Fields):
    """What the results of `linprog` and `milp` share."""

    program: LinearProgram
    fun: mpq | None
    success: bool
    nit: int

    def __init__(self, result: Result, program: LinearProgram) -> None:
        members = result.__dict__.copy()
        members["program"], members["fun"] = program, result.objective
        members["success"] = result.status is Status.OPTIMAL
        members["nit"] = result.iterations + result.pivots
        if program.integers:
            members |= _mip_fields(result.nodes, result.objective, result.bound)
            members["_fields"] = tuple(dict.fromkeys(self._fields + _MIP_FIELDS))
        object.__setattr__(self, "__dict__", members)

    def __iter__(self) -> Iterator[str]:
        return iter(self._fields)

    def __len__(self) -> int:
        return len(self._fields)


def _mip_fields(nodes: int, best: mpq | None, bound: mpq | None) -> dict[str, object]:
    """As in SciPy, the gap is relative to the best point's objective."""
    gap = None
    if best is not None and bound is not None:
        gap = mpq(0) if best == bound else abs((best - bound) / best) if best else math.inf
    return dict(zip(_MIP_FIELDS, (nodes, bound, gap), strict=True))


class MilpResult(_SciPyResult):
    """A `Result` that also has the fields of SciPy's `milp`, exactly, and the `program`."""

    _fields = ("status", "message", "success", "x", "fun", *_MIP_FIELDS)

    def __init__(self, result: Result, program: LinearProgram) -> None:
        super().__init__(result, program)
        if not program.integers:
            vars(self).update(_mip_fields(0, result.objective, result.objective))


class LinprogResult(_SciPyResult):
    """A `Result` that also has SciPy's fields, exact and with SciPy's signs.

    As in SciPy, `result["x"]` is `result.x`, and `keys`, `items` and `get` work.

    Attributes
    ----------
    fun : mpq or None
        The optimum. Like `x`, `slack`, `con` and the parts of the four below, it is None unless
        the status is OPTIMAL, or an integer program has a best point at its time limit.
    ineqlin, eqlin, lower, upper
        Each has a `residual` and `marginals`, as attributes and as keys. With integer variables
        the marginals are None.
    mip_node_count, mip_dual_bound, mip_gap
        With integer variables only: `nodes`, `bound`, and its distance from `fun` over `abs(fun)`.
    success : bool
        Whether the status is OPTIMAL.
    nit : int
        Interior-point iterations and exact pivots.
    program : LinearProgram
        What was solved.

    See Also
    --------
    linprog, Result

    Examples
    --------
    >>> import exactlp as xl
    >>> result = xl.linprog([-1], A_ub=[[3]], b_ub=[1])
    >>> result["fun"], result.ineqlin["marginals"]
    (mpq(-1,3), Vector([-1/3]))
    """

    _fields = (
        *("x", "fun", "success", "status", "message", "nit", "slack", "con"),
        *("ineqlin", "eqlin", "lower", "upper"),
    )

    @property
    def slack(self) -> Sequence[mpq] | None:
        """`b_ub - A_ub @ x`.

        Examples
        --------
        >>> xl.linprog([1], [[3]], [2]).slack
        Vector([2])
        """
        return self.ineqlin.residual

    @property
    def con(self) -> Sequence[mpq] | None:
        """`b_eq - A_eq @ x`, which is zero.

        Examples
        --------
        >>> xl.linprog([1], A_eq=[[3]], b_eq=[2]).con
        Vector([0])
        """
        return self.eqlin.residual

    @cached_property
    def ineqlin(self) -> Constraints:
        """The residuals and marginals of the inequalities.

        Examples
        --------
        >>> xl.linprog([-1], [[3]], [2]).ineqlin
        Constraints(residual=Vector([0]), marginals=Vector([-1/3]))
        """
        return self._rows(slice(self.program.row_lower.count(None)))

    @cached_property
    def eqlin(self) -> Constraints:
        """The residuals and marginals of the equations.

        Examples
        --------
        >>> xl.linprog([1], A_eq=[[3]], b_eq=[2]).eqlin.marginals
        Vector([1/3])
        """
        return self._rows(slice(self.program.row_lower.count(None), None))

    @cached_property
    def lower(self) -> Constraints:
        """The residuals (infinite where there is no bound) and marginals of the lower bounds.

        Examples
        --------
        >>> xl.linprog([5]).lower.marginals
        Vector([5])
        """
        return self._bounds(self.program.lower, 1)

    @cached_property
    def upper(self) -> Constraints:
        """The residuals (infinite where there is no bound) and marginals of the upper bounds.

        Examples
        --------
        >>> xl.linprog([5]).upper.residual
        [inf]
        """
        return self._bounds(self.program.upper, -1)

    def _rows(self, rows: slice) -> Constraints:
        if self.x is None:
            return Constraints()
        residual = as_vector(self.program.row_upper[rows]) - self.program.matrix[rows] @ self.x
        marginals = None if self.duals is None else self.duals[rows]
        return Constraints(residual.named(self.program.row_names[rows]), marginals)

    def _bounds(self, bounds: tuple[mpq | None, ...], inward: int) -> Constraints:
        if self.x is None:
            return Constraints()
        pairs = zip(self.x, bounds, strict=True)
        residual = [math.inf if bound is None else inward * (x - bound) for x, bound in pairs]
        if (costs := self.reduced_costs) is None:
            return Constraints(residual)
        pressing = costs.numerators * (-inward if self.program.maximize else inward) > 0
        marginals = trusted_vector(
            np.where(pressing, costs.numerators, 0), costs.denominator, costs.names
        )
        return Constraints(residual, marginals)
