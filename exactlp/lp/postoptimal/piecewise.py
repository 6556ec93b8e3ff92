"""The optimum of a parametric program: a piecewise linear function, and where there is none."""

from collections.abc import Iterable
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

from gmpy2 import mpq

from exactlp.core.display import short_text
from exactlp.core.export import rational_to_sympy
from exactlp.core.numbers import one_number
from exactlp.core.types import Floats, NumberLike
from exactlp.model.certificate import Status

if TYPE_CHECKING:
    import sympy

_SHOWN = 6


class Piece(NamedTuple):
    """A stretch of the parameter t from `low` to `high`, where None is no end.

    If the status is OPTIMAL, the optimum there is `intercept + slope * t`. An end belongs to the
    stretch of lower rank: optimal before unbounded before infeasible.
    """

    low: mpq | None
    high: mpq | None
    status: Status
    intercept: mpq | None = None
    slope: mpq | None = None


_RANK = {Status.OPTIMAL: 0, Status.UNBOUNDED: 1, Status.INFEASIBLE: 2}


class ParametricOptimum:
    """What `parametric` returns. Call it at t for the optimum, which is None where none exists.

    Attributes
    ----------
    pieces : tuple
        Stretches that cover all t, in order, each with `low`, `high` and `status`. Where the status
        is OPTIMAL the optimum is `intercept + slope * t`. Neighbours differ in slope or status.
    maximize : bool
        The sense of the program.

    Examples
    --------
    >>> optimum = xl.parametric(xl.LinearProgram([1], upper=2), objective=[-1])
    >>> optimum.breakpoints, optimum(3)
    ([mpq(1,1)], mpq(-4,1))
    """

    def __init__(self, pieces: Iterable[Piece], maximize: bool, floats: Floats) -> None:
        self.pieces = tuple(pieces)
        self.maximize = maximize
        self._floats = floats

    @property
    def breakpoints(self) -> list[mpq]:
        """The values of t, ascending, at which the slope or the status changes."""
        return sorted({piece.high for piece in self.pieces[:-1]})

    def __call__(self, t: NumberLike) -> mpq | None:
        """The exact optimum at t, or None if the program is infeasible or unbounded there."""
        value = one_number(t, self._floats, "t")
        piece = self._piece_at(value)
        return piece.intercept + piece.slope * value if piece.status == Status.OPTIMAL else None

    def status(self, t: NumberLike) -> Status:
        """Whether the program is optimal, infeasible or unbounded at t.

        Parameters
        ----------
        t : number

        Returns
        -------
        Status

        Examples
        --------
        >>> lp = xl.LinearProgram([1], [[1]], row_upper=[2])
        >>> xl.parametric(lp, sides=[1]).status(-3).name
        'INFEASIBLE'
        """
        return self._piece_at(one_number(t, self._floats, "t")).status

    def to_sympy(self, t: "sympy.Symbol | str") -> "sympy.Expr":
        """The optimum as a SymPy `Piecewise` in the symbol t.

        The minimum of an infeasible program is `oo`, and that of an unbounded one `-oo`. For a
        maximum the signs are the other way round.

        Parameters
        ----------
        t : sympy.Symbol or str

        Returns
        -------
        sympy.Piecewise

        Examples
        --------
        >>> import sympy
        >>> lp = xl.LinearProgram([1], [[1]], row_upper=[2], maximize=True)
        >>> xl.parametric(lp, sides=[1]).to_sympy(sympy.Symbol("t"))
        Piecewise((-oo, t < -2), (t + 2, True))
        """
        import sympy

        t = sympy.Symbol(t) if isinstance(t, str) else t

        def value(piece: Piece) -> sympy.Expr:
            if piece.status == Status.OPTIMAL:
                return rational_to_sympy(piece.intercept) + rational_to_sympy(piece.slope) * t
            return -sympy.oo if (piece.status == Status.INFEASIBLE) == self.maximize else sympy.oo

        def ends(piece: Piece, after: Piece) -> sympy.Rel:
            relation = sympy.Le if _RANK[piece.status] <= _RANK[after.status] else sympy.Lt
            return relation(t, rational_to_sympy(piece.high))

        cases = [(value(piece), ends(piece, after)) for piece, after in pairwise(self.pieces)]
        return sympy.Piecewise(*cases, (value(self.pieces[-1]), True))

    def _piece_at(self, t: mpq) -> Piece:
        holding = [
            piece
            for piece in self.pieces
            if (piece.low is None or piece.low <= t) and (piece.high is None or t <= piece.high)
        ]
        return min(holding, key=lambda piece: _RANK[piece.status])

    def __repr__(self) -> str:
        points = self.breakpoints
        shown = ", ".join(short_text(point, 24) for point in points[:_SHOWN])
        more = f", ... {len(points)} in all" if len(points) > _SHOWN else ""
        statuses = ", ".join(dict.fromkeys(piece.status.name.lower() for piece in self.pieces))
        return f"<ParametricOptimum: {statuses}; breakpoints [{shown}{more}]>"
