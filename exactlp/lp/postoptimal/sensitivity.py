"""How far one cost or one side can move before an optimal basis stops being optimal."""

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property

import numpy as np
from gmpy2 import mpq, mpz

from exactlp.core.errors import ExactLPError
from exactlp.core.process.background import quiet_floats
from exactlp.core.process.deadline import checkpoint
from exactlp.core.types import IntegerArray
from exactlp.core.vector import Vector, trusted_vector
from exactlp.lp.simplex.pricing import ascending_ties
from exactlp.lp.simplex.vertex import Vertex
from exactlp.lp.standard_form import StandardForm
from exactlp.model.basis import BASIC, UPPER, ZERO, Basis
from exactlp.model.model import Model

Interval = tuple[mpq | None, mpq | None]


class Sensitivity:
    """The ranges that `Result.sensitivity` returns. Each is computed when it is first read.

    Attributes
    ----------
    costs : mapping
        For each column's name, the `(low, high)` of its cost. None is no end.
    rows : mapping
        For each row's name, the `(low, high)` of its side. That is the side at which the row
        holds, or for a slack row the side nearest to it. An equation's sides move together.
    basis : Basis
        The basis that stays optimal.

    Examples
    --------
    >>> xl.LinearProgram([1], [[1]], row_lower=2).solve().sensitivity().rows["r0"]
    (mpq(0,1), None)
    """

    def __init__(self, model: Model, basis: Basis) -> None:
        self._model = model
        self.basis = basis
        self.costs: Mapping[str, Interval] = _Ranges(model.column_names, self._cost_range)
        self.rows: Mapping[str, Interval] = _Ranges(model.row_names, self._side_range)

    @cached_property
    def _vertex(self) -> Vertex:
        vertex = Vertex(StandardForm.of(self._model), self.basis.states_for(self._model))
        if not vertex.is_optimal():
            raise ExactLPError("the basis is not optimal, so it has no ranges")
        return vertex

    @quiet_floats
    def _cost_range(self, column: int) -> Interval:
        vertex, model = self._vertex, self._model
        # How the reduced costs change as this cost rises. A basic one's own stays zero.
        if vertex.states[column] == BASIC:
            rates = -vertex.row(column)
        else:
            rates = trusted_vector(vertex.form.unit_vector(column))
        rates = -rates if model.maximize else rates
        steps = _dual_step(vertex, -rates), _dual_step(vertex, rates)
        return _around(model.objective[column], *steps, vertex.form.cost_denominator)

    @quiet_floats
    def _side_range(self, row: int) -> Interval:
        vertex, form = self._vertex, self._vertex.form
        lower, upper = self._model.row_lower[row], self._model.row_upper[row]
        slack = form.columns + row
        denominator = form.bound_denominator * mpz(form.denominators[slack])
        if vertex.states[slack] == BASIC or vertex.states[slack] == ZERO:
            return _loose_range(vertex.values[slack] / denominator, lower, upper)
        edge = vertex.column(slack)
        at_upper = vertex.states[slack] == UPPER
        steps = _primal_step(vertex, -edge), _primal_step(vertex, edge)
        low, high = _around(upper if at_upper else lower, *steps, denominator)
        if lower is None or upper is None or lower == upper:
            return low, high
        if at_upper:  # A side cannot pass the other one.
            return lower if low is None else max(low, lower), high
        return low, upper if high is None else min(high, upper)

    def __reduce__(self) -> tuple[type, tuple[Model, Basis]]:
        return Sensitivity, (self._model, self.basis)

    def __repr__(self) -> str:
        return f"<Sensitivity: {len(self.costs)} costs, {len(self.rows)} rows>"


class _Ranges(Mapping[str, Interval]):
    """Intervals by name. One costs an exact solve with the basis, so none is found unasked."""

    def __init__(self, names: tuple[str, ...], find: Callable[[int], Interval]) -> None:
        self._positions = {name: position for position, name in enumerate(names)}
        self._find = find
        self._found: dict[str, Interval] = {}

    def __getitem__(self, name: str) -> Interval:
        if name not in self._found:
            checkpoint()
            self._found[name] = self._find(self._positions[name])
        return self._found[name]

    def __contains__(self, name: object) -> bool:
        return name in self._positions

    def __iter__(self) -> Iterator[str]:
        return iter(self._positions)

    def __len__(self) -> int:
        return len(self._positions)

    def __reduce__(self) -> tuple[type, tuple[dict[str, Interval]]]:
        return dict, (dict(self),)

    def __repr__(self) -> str:
        return repr(dict(self))


def _dual_step(vertex: Vertex, rates: Vector) -> mpq | None:
    """The largest multiple of `rates` that the reduced costs can take and keep their signs."""
    blockers = vertex.movable_against(rates)
    costs = vertex.reduced_costs
    return _least_ratio(costs.numerators[blockers], costs.denominator, rates, blockers)


def _primal_step(vertex: Vertex, edge: Vector) -> mpq | None:
    """The largest multiple of `edge` that the basic values can take and keep their bounds."""
    moving = np.flatnonzero((vertex.states == BASIC) & edge.numerators.astype(bool))
    upward = edge.numerators[moving] > 0
    bounded = np.where(upward, vertex.form.has_upper[moving], vertex.form.has_lower[moving])
    slack = vertex.slack(moving[bounded], upward[bounded])
    return _least_ratio(slack, vertex.values.denominator, edge, moving[bounded])


def _least_ratio(
    distances: IntegerArray, denominator: mpz, rates: Vector, blockers: np.ndarray
) -> mpq | None:
    first = next(ascending_ties(distances, rates.numerators[blockers]), None)
    if first is None:
        return None
    return abs(mpq(mpz(distances[first[0]]), denominator) / rates[blockers[first[0]]])


def _around(value: mpq, down: mpq | None, up: mpq | None, denominator: mpz) -> Interval:
    return (
        None if down is None else value - down / denominator,
        None if up is None else value + up / denominator,
    )


def _loose_range(activity: mpq, lower: mpq | None, upper: mpq | None) -> Interval:
    """The side of a row that binds nothing can move as far as the row's activity."""
    if lower == upper:
        return lower, upper
    if lower is None or (upper is not None and upper - activity <= activity - lower):
        return activity, None
    return None, activity
