"""The optimum as a function of one parameter, by Eisner and Severance's method of tangents.

The optimum is convex or concave in t. So each solve's certificate gives either a line that touches
it at that t and never crosses it, or a half-line of t on which there is no optimum. Where two lines
meet at the optimum itself, nothing lies between them. The checked certificates are thus the whole
proof, and no basis has to be followed through degenerate pivots.
"""

from abc import ABC, abstractmethod
from itertools import pairwise
from typing import NamedTuple

from gmpy2 import mpq

from exactlp.core.convert import Labels
from exactlp.core.errors import InputError
from exactlp.core.process.deadline import deadline, report
from exactlp.core.types import Floats, NamedVectorLike
from exactlp.core.vector import Vector
from exactlp.lp.postoptimal.piecewise import ParametricOptimum, Piece
from exactlp.lp.program import program_from
from exactlp.lp.result import proof_of
from exactlp.lp.solver import Solver
from exactlp.model.certificate import Certificate, Status
from exactlp.model.model import Bounds, Model, require_continuous, require_model


def parametric(
    lp: Model,
    objective: NamedVectorLike | None = None,
    *,
    sides: NamedVectorLike | None = None,
    floats: Floats = "exact",
    time_limit: float | None = None,
) -> ParametricOptimum:
    """The exact optimum for every value of one parameter t, in the costs or in the sides.

    Parameters
    ----------
    lp : LinearProgram
        The program at t = 0.
    objective : vector or mapping, optional
        The costs become `lp.objective + t * objective`. Columns that a mapping omits stay.
    sides : vector or mapping, optional
        Both sides of each row move by t times its entry. Give this or `objective`.
    floats : {"exact", "decimal"}
        Whether a float, here or as t, is the binary number that it is or its shortest decimal.
    time_limit : float, optional
        Seconds for the whole function, which takes about two solves for each breakpoint.

    Returns
    -------
    ParametricOptimum
        Call it at t for the optimum, or None where there is none. It has `breakpoints`, `pieces`,
        `status(t)` and `to_sympy(t)`.

    Raises
    ------
    InputError
        If not exactly one of `objective` and `sides` is given, or a name is unknown; or for
        `sides` with integer columns, where the optimum jumps.
    TimeLimitReached
        If the time limit passes.

    See Also
    --------
    Result.sensitivity : The range of one cost or side over which a basis stays optimal.
    plot_parametric : Draw the result.

    Examples
    --------
    >>> import exactlp as xl
    >>> lp = xl.LinearProgram([3, 1], [[1, 1]], row_upper=[4], upper=[2, 5], maximize=True)
    >>> profit = xl.parametric(lp, sides={"r0": 1})
    >>> profit
    <ParametricOptimum: infeasible, optimal; breakpoints [-4, -2, 3]>
    >>> profit("1/2"), profit(-5)
    (mpq(17,2), None)
    """
    model = require_model(lp)
    family: _Family
    if objective is not None and sides is None:
        family = _Costs(
            model, Labels(model.column_names, "column").vector(objective, floats, "objective")
        )
    elif sides is not None and objective is None:
        require_continuous(model, "parametric with sides=")
        family = _Sides(model, Labels(model.row_names, "row").vector(sides, floats, "sides"))
    else:
        raise InputError("give either objective=, the rates of the costs, or sides=, but not both")
    with deadline(time_limit):
        return ParametricOptimum(family.pieces(), model.maximize, floats)


class _Line(NamedTuple):
    intercept: mpq
    slope: mpq

    def at(self, t: mpq) -> mpq:
        return self.intercept + self.slope * t


class _Cut(_Line):
    """There is no optimum wherever this line is above zero."""


class _Family(ABC):
    """The programs for all t. Beyond a cut, their status is `outside`."""

    outside: Status

    def __init__(self, model: Model, rates: Vector) -> None:
        self.model, self.rates = model, rates
        self.solver = Solver(program_from(model))

    @abstractmethod
    def probe(self, t: mpq) -> _Line | None:
        """A line that touches the optimum at t, a cut that excludes t, or None if no t has one."""

    @abstractmethod
    def probe_end(self, direction: int) -> _Line:
        """A line with the slope of the optimum far out this way, or a cut that excludes the end."""

    @abstractmethod
    def without_optimum(self) -> list[Piece]:
        """The pieces, once a probe has shown that no t has an optimum."""

    def pieces(self) -> list[Piece]:
        """The stretches of all t, in order."""
        _, line = self._settle(mpq(0))
        if line is None:
            return self.without_optimum()
        if isinstance(line, _Cut):
            return [Piece(None, None, self.outside)]
        (left, left_lines), (right, right_lines) = (
            self._sweep(line, direction) for direction in (-1, 1)
        )
        ends, lines = [*left[::-1], *right], [*left_lines[::-1], line, *right_lines]
        spans = zip(pairwise(ends), lines, strict=True)
        found = [Piece(low, high, Status.OPTIMAL, *line) for (low, high), line in spans]
        found = [p for p in found if p.low is None or p.low != p.high] or found[:1]
        before = [] if ends[0] is None else [Piece(None, ends[0], self.outside)]
        after = [] if ends[-1] is None else [Piece(ends[-1], None, self.outside)]
        return before + found + after

    def _settle(self, t: mpq) -> tuple[mpq, _Line | None]:
        """Follow cuts to the nearest t that has an optimum. A cut comes back if there is none."""
        direction = mpq(0)
        while isinstance(line := self.probe(t), _Cut):
            if line.slope == 0 or line.slope * direction < 0:
                break
            t, direction = -line.intercept / line.slope, line.slope
        return t, line

    def _sweep(self, line: _Line, direction: int) -> tuple[list[mpq | None], list[_Line]]:
        """From a line that touches: where it and each later line ends, and those later lines."""
        last: _Line | None = self.probe_end(direction)
        end = None
        if isinstance(last, _Cut):
            end, last = self._settle(-last.intercept / last.slope)
        assert last is not None
        ends: list[mpq | None] = []
        lines, pending = [], [last]
        while pending:
            if pending[-1].slope == line.slope:
                pending.pop()
                continue
            t = (line.intercept - pending[-1].intercept) / (pending[-1].slope - line.slope)
            touching = self.probe(t)
            assert touching is not None
            if touching.at(t) == line.at(t):
                line = pending.pop()
                ends.append(t)
                lines.append(line)
                side = "above" if direction > 0 else "below"
                report("parametric", f"{len(ends)} breakpoints {side}")
            else:
                pending.append(touching)
        return [*ends, end], lines


class _Costs(_Family):
    outside = Status.UNBOUNDED

    def probe(self, t: mpq) -> _Line | None:
        self.solver.set_objective(
            self.model.objective + self.rates * t, maximize=self.model.maximize
        )
        return self._read(proof_of(self.solver.solve()))

    def probe_end(self, direction: int) -> _Line:
        self.solver.set_objective(self.rates * direction, maximize=self.model.maximize)
        line = self._read(proof_of(self.solver.solve()))
        assert line is not None
        return line

    def without_optimum(self) -> list[Piece]:
        return [Piece(None, None, Status.INFEASIBLE)]

    def _read(self, proof: Certificate) -> _Line | None:
        model = self.model
        if proof.ray is not None:
            gain = proof.ray if model.maximize else -proof.ray
            return _Cut(model.objective @ gain, self.rates @ gain)
        if proof.x is None:
            return None
        return _Line(model.objective @ proof.x + model.constant, self.rates @ proof.x)


class _Sides(_Family):
    outside = Status.INFEASIBLE

    def probe(self, t: mpq) -> _Line | None:
        moving = [row for row, rate in enumerate(self.rates.numerators) if rate]
        model, sides = self.model, {}
        for row in moving:
            pair = (model.row_lower[row], model.row_upper[row])
            sides[model.row_names[row]] = _shifted(pair, (self.rates[row] * t,) * 2)
        self.solver.set_row_bounds(sides)
        return self._read(proof_of(self.solver.solve()))

    def probe_end(self, direction: int) -> _Line:
        # Far out, only the rates count: every finite bound is as good as zero.
        model, shifts = self.model, (self.rates * direction).tolist()
        limit = program_from(
            model,
            lower=_zeroed(model.lower),
            upper=_zeroed(model.upper),
            row_lower=_shifted(_zeroed(model.row_lower), shifts),
            row_upper=_shifted(_zeroed(model.row_upper), shifts),
        )
        line = self._read(proof_of(limit.solve()))
        assert line is not None
        return line

    def without_optimum(self) -> list[Piece]:
        """An improving ray serves at every t, so the program is unbounded wherever feasible."""
        costless = program_from(self.model, objective=self.model.objective * 0)
        return [
            Piece(p.low, p.high, Status.UNBOUNDED) if p.status == Status.OPTIMAL else p
            for p in _Sides(costless, self.rates).pieces()
        ]

    def _read(self, proof: Certificate) -> _Line | None:
        model = self.model
        if proof.status == Status.UNBOUNDED:
            return None
        if proof.duals is not None:
            sign = -1 if model.maximize else 1
            least = self._least(proof.duals * sign, model.objective * sign)
            return _Line(sign * least + model.constant, self.rates @ proof.duals)
        if proof.farkas is None:  # Bounds that cross do so at every t.
            return _Cut(mpq(1), mpq(0))
        return _Cut(self._least(proof.farkas, model.objective * 0), self.rates @ proof.farkas)

    def _least(self, multipliers: Vector, costs: Vector) -> mpq:
        """The lower bound on `costs @ x` at t = 0 that these multipliers of the rows prove."""
        model = self.model
        weights = [*multipliers, *(costs - multipliers @ model.matrix)]
        lower, upper = model.row_lower + model.lower, model.row_upper + model.upper
        bounds = zip(weights, lower, upper, strict=True)
        return sum((w * (low if w > 0 else high) for w, low, high in bounds if w), mpq(0))


def _zeroed(bounds: Bounds) -> Bounds:
    return tuple(None if bound is None else mpq(0) for bound in bounds)


def _shifted(bounds: Bounds, shifts: list[mpq] | tuple[mpq, ...]) -> Bounds:
    return tuple(None if b is None else b + s for b, s in zip(bounds, shifts, strict=True))
