"""What Karmarkar's and Renegar's methods share: one proved step after another.

A step takes a projection at the present point, a move from the method, and a short integer point
near where the move leads (`step.py`). The method then tests that point exactly. A projection may
so be estimated in floats, by the cheapest projector that still passes; the exact one comes last.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import NamedTuple

import gmpy2
import numpy as np
from gmpy2 import mpfr, mpq, mpz

from exactlp.core.arrays.integers import max_bits
from exactlp.core.arrays.sparse import SparseIntegers
from exactlp.core.display import quoted, to_float
from exactlp.core.errors import InputError, require_choice
from exactlp.core.numbers import to_rational
from exactlp.core.process.background import in_background
from exactlp.core.process.deadline import checkpoint, report
from exactlp.core.types import NumberLike
from exactlp.core.vector import Vector, trusted_vector
from exactlp.floating import MethodFailure
from exactlp.graphs.ordering import Ordering
from exactlp.linalg.square import SquareSolver
from exactlp.lp.interior.embedding.canonical_form import CanonicalForm, Point
from exactlp.lp.interior.projection.augmented_system import AugmentedSystem, Projector
from exactlp.lp.interior.projection.estimated import (
    CondensedProjector,
    DampedProjector,
    PivotingProjector,
)
from exactlp.lp.interior.projection.exact_dissection import ExactProjector
from exactlp.lp.interior.projection.large_volume import (
    LargeVolumeBasis,
    LargeVolumeProjector,
    suits_dense_tableau,
)
from exactlp.lp.interior.projection.null_space import Projection, project
from exactlp.lp.interior.projection.rank_update import UpdatingProjector
from exactlp.lp.interior.step import Best, rounded_step

PROJECTIONS = ("auto", "dissection", "pan-reif")
_LARGE_ORDER = 500  # From here one factorization is long enough to hold up Ctrl-C.
_SHORTEST_STEP, _LONGEST_STEP = 1 / 1000, 1 / 2
_PRECISION = 63  # Bits, of the bounds on the potential.


@dataclass(frozen=True, eq=False)
class Iterate:
    """One iterate of an interior-point method on canonical form (7). A list of them is a trace.

    Attributes
    ----------
    iteration : int
        The number of steps taken; 0 is the start.
    potential : float
        Karmarkar's potential, the sum of log(c.y / y_j).
    bits : int
        The length of the common denominator of `point`, which no numerator exceeds.
    exact : bool
        Whether the step that led here came from an exact projection rather than an estimate.
    objective : mpq
        c.y, exactly.
    point : Vector
        y: positive, exactly feasible, and with sum 1.

    See Also
    --------
    karmarkar : Returns the trace on canonical form (7).
    LinearProgram.solve : Passes each iterate to `callback`.
    plot_trace : Draws a trace.

    Examples
    --------
    >>> import exactlp as xl
    >>> start, first, *_ = xl.karmarkar([[1, -2, 1]], [1, 0, 0])
    >>> print(start.iteration, start.objective, *start.point)
    0 1/3 1/3 1/3 1/3
    >>> first.potential < start.potential and sum(first.point) == 1
    True
    """

    iteration: int
    potential: float
    bits: int
    exact: bool
    objective: mpq = field(repr=False)
    point: Vector = field(repr=False)


@dataclass(frozen=True)
class Options:
    """How to step. See `docs/karmarkar.md`."""

    projection: str = "auto"
    step: NumberLike | None = None
    rank_update: bool = False
    callback: Callable[[Iterate], object] | None = None

    def __post_init__(self) -> None:
        require_choice("projection", self.projection, PROJECTIONS)
        if not isinstance(self.rank_update, bool):
            raise InputError(f"rank_update must be True or False, not {quoted(self.rank_update)}")
        if self.rank_update and self.projection != "auto":
            raise InputError("rank_update keeps an estimate up to date: it needs projection='auto'")
        if self.callback is not None and not callable(self.callback):
            raise InputError("callback must be a function of one iterate")
        if self.beta is not None and not _SHORTEST_STEP <= self.beta <= _LONGEST_STEP:
            raise InputError("step must lie between 1/1000 and 1/2, or be None for a line search")

    @cached_property
    def beta(self) -> float | None:
        """The fixed step, if there is one."""
        try:
            return None if self.step is None else to_float(to_rational(self.step))
        except InputError as error:
            raise InputError(f"step: {error}") from None


class Position(NamedTuple):
    """An interior point, and proved bounds on its potential."""

    point: Point
    lower: mpfr
    upper: mpfr


class InteriorMethod(ABC):
    """A method on one form. It stands at `position`, which `iterate` shows.

    A method says where to move, given the projection, and what a step must prove to count.
    """

    name: str

    def __init__(self, form: CanonicalForm, system: AugmentedSystem, options: Options) -> None:
        self.form, self.options = form, options
        is_dense = options.projection == "auto" and suits_dense_tableau(system)
        self.basis = LargeVolumeBasis(system) if is_dense else None
        self._estimators, self._expensive = _estimators(system, options, self.basis)
        self._exact = ExactProjector(system, partial(_square_solver, options.projection))
        self._arrive(self._locate(form.start), iteration=0, exact=False)

    @abstractmethod
    def move(self, projection: Projection) -> np.ndarray:
        """The change in each y_j, relative to y_j."""

    @abstractmethod
    def search(self, projection: Projection, changes: np.ndarray) -> Best:
        """The best multiple of a move."""

    @abstractmethod
    def accepts(self, there: Position) -> bool:
        """Whether a step to there is proved to make enough progress."""

    @property
    def estimates(self) -> bool:
        """Whether projections are estimated first."""
        return bool(self._estimators)

    def step(self) -> bool:
        """Step along the cheapest projection that passes the exact test, if any does."""
        while not self.step_by_estimate():
            if not self.use_expensive_estimates():
                return self.step_exactly()
        return True

    def step_by_estimate(self) -> bool:
        """Step along an estimated projection, if one passes the exact test."""
        while self._estimators:
            if self._step(self._estimators[0]):
                return True
            if len(self._estimators) == 1:
                break
            # The systems only get harder, so a kind of estimate that has failed is dropped.
            del self._estimators[0]
        return False

    def use_expensive_estimates(self) -> bool:
        """Turn to the expensive estimates, if there are any left."""
        expensive, self._expensive = self._expensive, []
        self._estimators = expensive or self._estimators
        return bool(expensive)

    def step_exactly(self) -> bool:
        """Step along the exact projection. That passes whenever the minimum is 0."""
        return self._step(self._exact)

    def _step(self, projector: Projector) -> bool:
        checkpoint()
        aim = partial(self._next_point, projector)
        try:
            # One factorization of a large system can take a minute, in a call that nothing stops.
            point = in_background(aim) if len(projector.system.kept) > _LARGE_ORDER else aim()
        except MethodFailure as error:
            report(self.name, f"a projection is refused: {error}")
            return False
        if self.form.cost(point) <= 0 or point.values.min() <= 0:
            return False
        if not self.accepts(there := self._locate(point)):
            return False
        self._arrive(there, self.iterate.iteration + 1, projector.exact)
        return True

    def _next_point(self, projector: Projector) -> Point:
        point = self.position.point
        with projector.arithmetic(max(max_bits(point.values), max_bits(self.form.prices))):
            projection = project(self.form, point, projector)
            return rounded_step(projection, self.move(projection), partial(self.search, projection))

    def _locate(self, point: Point) -> Position:
        return Position(point, *potential_bounds(self.form.cost(point), point.values))

    def _arrive(self, position: Position, iteration: int, exact: bool) -> None:
        form = self.form
        values = form.shown(position.point)
        total = mpz(values.sum())
        self.position: Position = position
        self.iterate: Iterate = Iterate(
            iteration=iteration,
            potential=float(position.upper) - len(values) * math.log(int(form.price_denominator)),
            bits=total.bit_length(),
            exact=exact,
            objective=mpq(form.cost(position.point), total * form.price_denominator),
            point=trusted_vector(values, total),
        )
        report(self.name, f"iteration {iteration}, potential {self.iterate.potential:.6g}")
        if self.options.callback is not None:
            self.options.callback(self.iterate)


def _estimators(
    system: AugmentedSystem, options: Options, basis: LargeVolumeBasis | None
) -> tuple[list[Projector], list[Projector]]:
    """The estimates in the order to try them, and those too expensive to try before rounding."""
    if options.projection != "auto":
        return [], []
    condensed = CondensedProjector(system)
    first = [UpdatingProjector(system), condensed] if options.rank_update else [condensed]
    if basis is not None:
        return [*first, LargeVolumeProjector(system, basis)], []
    if condensed.dense_order > _LARGE_ORDER:  # Row exchanges would fill it in, without BLAS.
        return [*first, DampedProjector(system)], [PivotingProjector(system)]
    return [*first, PivotingProjector(system)], []


def _square_solver(projection: str, matrix: SparseIntegers, ordering: Ordering) -> SquareSolver:
    from exactlp.linalg.dissection.solvers import DissectionSolver, PanReifSolver

    return (PanReifSolver if projection == "pan-reif" else DissectionSolver)(matrix, ordering)


def potential_bounds(cost: mpz, values: np.ndarray) -> tuple[mpfr, mpfr]:
    """Proved lower and upper bounds on the sum of log(cost / value), all of them positive."""
    count = len(values)
    with directed(gmpy2.RoundDown):
        product = math.prod(values.tolist(), start=mpfr(1))
        low_cost, low_product = count * gmpy2.log(mpfr(cost)), gmpy2.log(product)
    with directed(gmpy2.RoundUp):
        # Each factor's rounding took less than 2**(2 - precision) off the product's logarithm.
        high_product = gmpy2.log(product) + count * mpfr(2) ** (2 - _PRECISION)
        upper = count * gmpy2.log(mpfr(cost)) - low_product
    with directed(gmpy2.RoundDown):
        return low_cost - high_product, upper


def directed(rounding: int) -> gmpy2.context:
    """A context in which MPFR rounds every result one way, so that results are bounds."""
    return gmpy2.context(precision=_PRECISION, round=rounding)
