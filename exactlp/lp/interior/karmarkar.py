"""Karmarkar's projective method, steps 1 to 4 of section 5 of Pan and Reif's paper.

The canonical form (7) is: minimize c y subject to A y = 0, sum(y) = 1, y >= 0, with minimum 0. At
an interior y let D = diag(y), and let c_p be the projection of D c on the null space of B = [A D;
1]. A step goes from the centre against c_p, and maps back through D. That lowers the potential

    f(y) = sum of log(c y / y_j)

by a constant, so c y falls geometrically. Each step's fall is proved in directed rounding.

Karmarkar, "A new polynomial-time algorithm for linear programming" (1984).
"""

import math
from collections.abc import Callable
from functools import partial

import gmpy2
import numpy as np

from exactlp.core.alignment import axis_labels, in_order
from exactlp.core.convert import as_matrix, as_vector
from exactlp.core.display import short_text
from exactlp.core.errors import ExactLPError, InputError
from exactlp.core.numbers import to_rational
from exactlp.core.process.background import quiet_floats
from exactlp.core.types import Floats, MatrixLike, NumberLike, VectorLike
from exactlp.floating import NumericalFailure
from exactlp.lp.interior.driver import solve_interior
from exactlp.lp.interior.embedding.canonical_form import GivenForm
from exactlp.lp.interior.iteration import InteriorMethod, Iterate, Options, Position, directed
from exactlp.lp.interior.projection.augmented_system import AugmentedSystem
from exactlp.lp.interior.projection.null_space import Projection
from exactlp.lp.interior.step import Best, line_search, longest_step, searched_move
from exactlp.model.check import certify
from exactlp.model.model import Model
from exactlp.model.statistics import Statistics

_PAPER_STEP = 0.25


class Karmarkar(InteriorMethod):
    """Steps against the projected cost, each of which lowers the potential."""

    name = "karmarkar"

    def move(self, projection: Projection) -> np.ndarray:
        """Steps 2 and 3: along -c_p, by the fixed step beta or else as far as pays."""
        priced, beta = self.form.priced, self.options.beta
        size, shares = len(projection.drift), projection.cost_shares()
        gradient = np.full(size, -1, dtype=shares.dtype)
        gradient[priced] += size * shares
        direction = -projection.apply(gradient)  # It is -c_p, times m / c.y.
        changes, cost_change = direction.astype(float), float(shares @ direction[priced])
        norm = float(np.linalg.norm(changes / projection.drift.astype(float)))
        slope = size * cost_change - changes.sum()
        # Along a true projection the potential's slope is minus the squared norm.
        if not abs(slope + norm**2) < norm**2 / 2:
            raise NumericalFailure("the direction is not the projection")
        if beta is None:
            return searched_move(projection, direction, partial(self.search, projection))
        paper_length = beta * math.sqrt(size / (size - 1)) / float(np.linalg.norm(changes))
        return direction * min(paper_length, longest_step(changes, cost_change))

    def search(self, projection: Projection, changes: np.ndarray) -> Best:
        """The multiple of a move at which the potential is least."""
        cost_change = float(projection.cost_shares() @ changes[self.form.priced])
        return line_search(projection, changes, len(changes), cost_change)

    def accepts(self, there: Position) -> bool:
        """Whether the potential is proved to fall by beta / 4.

        Where the minimum is 0, a step of beta along the true projection lowers it by more than
        beta / 2. The rest is room for the approximate scaling and for rounding.
        """
        with directed(gmpy2.RoundDown):
            return bool(self.position.lower - there.upper >= (self.options.beta or _PAPER_STEP) / 4)


@quiet_floats
def karmarkar(
    constraints: MatrixLike,
    c: VectorLike,
    *,
    tolerance: NumberLike = 2**-30,
    step: NumberLike | None = None,
    projection: str = "auto",
    rank_update: bool = False,
    callback: Callable[[Iterate], object] | None = None,
    floats: Floats = "exact",
) -> list[Iterate]:
    """Minimize `c @ y` subject to `constraints @ y = 0`, `sum(y) = 1`, `y >= 0`, as in (7).

    As in the paper, the centre of the simplex must be feasible and the minimum must be 0. The last
    iterate is not rounded to a vertex.

    Parameters
    ----------
    constraints : matrix
        The equations. Each row must sum to 0.
    c : vector
        The costs.
    tolerance : number, default 2**-30
        Stop at the first iterate with `c @ y <= tolerance`.
    step : number, optional
        The paper's fixed step beta, from 1/1000 to 1/2. The default is a line search.
    projection : {"auto", "dissection", "pan-reif"}
        How the augmented system (9) is solved: estimated in floats where that passes the exact
        test, or exactly by the named method of `solve`.
    rank_update : bool, default False
        Keep an inverse up to date by formula (5). Needs `projection="auto"`.
    callback : callable, optional
        Called with each `Iterate`.
    floats : {"exact", "decimal"}
        Whether a float stands for its binary value or for its shortest decimal.

    Returns
    -------
    list of Iterate
        Every iterate, from the centre on.

    Raises
    ------
    InputError
        If the centre is not feasible, or the minimum is not 0. A first run, which is not traced,
        finds the minimum exactly.

    See Also
    --------
    LinearProgram.solve : With `method="karmarkar"`, solves any program and rounds to a vertex.
    plot_trace : Draws the iterates' potential and length.

    Examples
    --------
    >>> import exactlp as xl
    >>> trace = xl.karmarkar([[1, -2, 1]], [1, 0, 0], step="1/4", tolerance="1/1000")
    >>> y = trace[-1].point
    >>> y[0] - 2 * y[1] + y[2] == 0 and 0 < 1000 * y[0] <= 1
    True
    """
    options = Options(projection, step, rank_update, callback)
    goal = to_rational(tolerance, floats)
    if goal <= 0:
        raise InputError("tolerance must be positive: the iterates never reach the boundary")
    costs = as_vector(in_order(c, axis_labels(constraints, 1), "c"), floats=floats, what="c")
    form = GivenForm(as_matrix(constraints, floats=floats, what="constraints"), costs)
    _require_zero_minimum(form.model)
    method = Karmarkar(form, AugmentedSystem(form.matrix, form.denominator), options)
    trace = [method.iterate]
    while method.iterate.objective > goal:
        if not method.step():
            raise ExactLPError(f"the potential stops falling after {len(trace) - 1} steps")
        trace.append(method.iterate)
    return trace


def _require_zero_minimum(model: Model) -> None:
    """The iterates cannot tell: with a negative minimum they too approach c @ y = 0."""
    minimum = certify(model, solve_interior(Karmarkar, model, Statistics())[0]).objective
    if minimum:
        raise InputError(
            f"the minimum of c @ y is {short_text(minimum)}, which is "
            f"{'negative' if minimum < 0 else 'above 0'}; canonical form (7) needs it to be 0, "
            "so subtract it from every entry of c"
        )
