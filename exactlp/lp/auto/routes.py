"""The first guess in doubles: which algorithms to try, chosen by the shape of the program."""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from exactlp.core.arrays.sparse import SparseIntegers, filled_shape
from exactlp.core.choices import choose
from exactlp.floating import MethodFailure
from exactlp.lp.floats import FloatProgram, Guess
from exactlp.lp.highs.dual import Dual
from exactlp.lp.highs.session import INTERIOR, SIMPLEX, TIGHT, Options
from exactlp.lp.highs.solve import run_highs
from exactlp.model.certificate import Status
from exactlp.model.statistics import Statistics

Route = Callable[[FloatProgram, Statistics], Guess]

# HiGHS's full presolve can cost a hundred times the solve. The light one is close to linear.
_LIGHT: Options = {"presolve": "on", "presolve_mode": 2}


class Shape(NamedTuple):
    """What the choice looks at. `long_columns` counts those with at least four entries.

    Each condition's evidence is the time of HiGHS's simplex method over that of an interior-point
    method, on Netlib, the Kennington models and generated families.
    """

    rows: int
    columns: int
    entries: int
    long_columns: int

    @classmethod
    def of(cls, pattern: SparseIntegers) -> "Shape":
        """The shape of a matrix, without its empty rows and columns: no method works on those."""
        long_columns = int(np.count_nonzero(np.bincount(pattern.indices) >= 4))
        return cls(*filled_shape(pattern), pattern.nnz, long_columns)

    @property
    def is_tiny(self) -> bool:
        """A solve takes a millisecond or two, and even a light presolve would show."""
        return self.entries < 2000

    @property
    def is_small(self) -> bool:
        """Either method takes tens of milliseconds at most, and pivots most often the fewer."""
        return self.entries < 5000

    @property
    def is_tall(self) -> bool:
        """A basis is as large as the rows, but the normal equations and the dual as the columns."""
        return self.rows > 3 * self.columns

    @property
    def is_wide(self) -> bool:
        """The dual simplex method passes many columns in one pivot: 0.25 to 0.5 of the time."""
        return self.columns > 8 * self.rows

    @property
    def has_full_bases(self) -> bool:
        """Long columns give a basis full factors. HiGHS's interior point works with those too."""
        return not self.is_wide and self.entries > 20 * self.columns

    @property
    def has_expensive_pivots(self) -> bool:
        """The factors of a basis fill in, as columns are long on average or hardly any is short.

        Pivots then take 2 to 4 times as long on random matrices and quadratic assignments. On
        networks and staircases, where most columns have two or three entries, they take 0.2 to 0.6.
        """
        is_filling = self.entries > 5 * self.columns or 8 * self.long_columns > 7 * self.columns
        return not self.is_wide and self.rows > 700 and is_filling


def routes(shape: Shape) -> tuple[Route, ...]:
    """The algorithms in the order to try them. The first condition that holds decides."""
    table: tuple[tuple[bool, tuple[Route, ...]], ...] = (
        (shape.is_tiny, (_simplex, _highs_interior)),
        (shape.is_small and shape.is_tall, (_simplex_on_dual, _simplex, _highs_interior)),
        (shape.is_small, (_brief_simplex, _highs_interior)),
        (shape.is_tall, (_mehrotra, _simplex_on_dual, _highs_interior)),
        (shape.has_full_bases, (_mehrotra, _highs_interior, _presolved_simplex)),
        (shape.has_expensive_pivots, (_highs_interior, _mehrotra, _presolved_simplex)),
        (True, (_brief_simplex, _mehrotra, _highs_interior, _presolved_simplex)),
    )
    return choose("guess_routes", (*next(order for holds, order in table if holds), _loose_simplex))


def propose(program: FloatProgram, statistics: Statistics, feasible: bool = False) -> Guess:
    """The answer of the first algorithm that gives one.

    For a program known to be `feasible`, a claim that it is not counts as no answer.
    """
    states = None
    for route in routes(Shape.of(program.pattern)):
        found = route(program, statistics)
        states = states if found.states is None else found.states
        if found.status is None or (feasible and found.status == Status.INFEASIBLE):
            continue
        if found.states is not None:
            return found
        return _with_basis(program, found.status, statistics)
    return Guess(states=states)


def resume(program: FloatProgram, states: np.ndarray, statistics: Statistics) -> Guess:
    """The answer from a given basis, if that is near enough to be worth more than none."""
    limit = {"simplex_iteration_limit": warm_pivots(program)}
    with statistics.stage("highs"):
        return run_highs(program, states, SIMPLEX | TIGHT | limit)


def warm_pivots(program: FloatProgram) -> int:
    """The pivots that cost a good part of a fresh solve: fewer, where interior points do that."""
    shape = Shape.of(program.pattern)
    order = min(shape.rows, shape.columns)
    is_interior = routes(shape)[0] in (_mehrotra, _highs_interior)
    return choose("warm_start_pivots", 200 + order // 8 if is_interior else 500 + order // 2)


def _with_basis(program: FloatProgram, status: Status, statistics: Statistics) -> Guess:
    """Presolve and interior points leave no basis to show a ray, so pivot to one."""
    if status != Status.INFEASIBLE:
        again = _loose_simplex(program, statistics)
        return again if again.status is not None else again._replace(status=status)
    # Without costs that takes fewer pivots. Infeasibility has another proof, so they are limited.
    limit: Options = {"simplex_iteration_limit": 1000 + 2 * program.pattern.shape[0]}
    again = _run(program._replace(cost=0 * program.cost), statistics, SIMPLEX | limit)
    # On entries of many scales, a vertex that is feasible within tolerances refutes nothing.
    return again._replace(status=status)


def _run(program: FloatProgram, statistics: Statistics, plan: Options) -> Guess:
    limit: Options = {"simplex_iteration_limit": 1000 + 20 * len(program.cost)}
    with statistics.stage("highs"):
        return run_highs(program, None, limit | plan)


def _simplex(program: FloatProgram, statistics: Statistics) -> Guess:
    return _run(program, statistics, SIMPLEX | TIGHT)


def _loose_simplex(program: FloatProgram, statistics: Statistics) -> Guess:
    return _run(program, statistics, SIMPLEX)


def _presolved_simplex(program: FloatProgram, statistics: Statistics) -> Guess:
    return _run(program, statistics, SIMPLEX | _LIGHT)


def _brief_simplex(program: FloatProgram, statistics: Statistics) -> Guess:
    """A program that needs many more pivots than it has rows suits an interior-point method."""
    limit = {"simplex_iteration_limit": 2000 + program.pattern.shape[0]}
    return _run(program, statistics, SIMPLEX | _LIGHT | TIGHT | limit)


def _simplex_on_dual(program: FloatProgram, statistics: Statistics) -> Guess:
    dual = Dual(program)
    return dual.mirrored(_simplex(dual.program, statistics))


def _highs_interior(program: FloatProgram, statistics: Statistics) -> Guess:
    """Where it fails, HiGHS would go on by pivots from nothing. The limit stops that."""
    return _run(program, statistics, INTERIOR | _LIGHT | TIGHT | _clean_up(program))


def _mehrotra(program: FloatProgram, statistics: Statistics) -> Guess:
    from exactlp.lp.interior.mehrotra import interior_point

    with suppress(MethodFailure):
        with statistics.stage("interior point"):
            point = interior_point(program)
        with statistics.stage("highs"):
            return run_highs(program, point, SIMPLEX | _clean_up(program))
    return Guess()


def _clean_up(program: FloatProgram) -> Options:
    return {"simplex_iteration_limit": 1000 + min(program.pattern.shape)}
