"""The iteration: one proved step after another, each by the cheapest projection that passes."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

from gmpy2 import mpq, mpz

from exactlp.core.background import in_background
from exactlp.core.deadline import checkpoint, report
from exactlp.core.display import quoted, to_float
from exactlp.core.errors import InputError, require_choice
from exactlp.core.numbers import to_rational
from exactlp.core.vector import trusted_vector
from exactlp.lp.karmarkar.blowup import BlowUp
from exactlp.lp.karmarkar.cone import Cone
from exactlp.lp.karmarkar.estimated import CondensedSplitter, PivotingSplitter
from exactlp.lp.karmarkar.exact import ExactSplitter
from exactlp.lp.karmarkar.iterate import Iterate, potential_bounds
from exactlp.lp.karmarkar.rank_update import UpdatingSplitter
from exactlp.lp.karmarkar.splitting import Splitter
from exactlp.lp.karmarkar.step import Position, take_step

PROJECTIONS = ("auto", "dissection", "pan-reif")
_LARGE_ORDER = 500
_SHORTEST_STEP, _LONGEST_STEP = 1 / 1000, 1 / 2


@dataclass(frozen=True)
class Options:
    """How to step. See `docs/karmarkar.md`."""

    projection: str = "auto"
    step: Any = None
    rank_update: bool = False
    callback: Callable[[Iterate], Any] | None = None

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


class Walk:
    """Karmarkar's method on one cone. It stands at `position`, which `iterate` shows."""

    def __init__(self, cone: Cone, system: BlowUp, options: Options) -> None:
        self.cone = cone
        self._options = options
        self._estimators = list(_estimators(system, options))
        self._exact = ExactSplitter(system, partial(_square_solver, options.projection))
        bounds = potential_bounds(cone.cost(cone.start), cone.start.values)
        self._arrive(Position(cone.start, *bounds), iteration=0, exact=False)

    @property
    def estimates(self) -> bool:
        """Whether projections are estimated first."""
        return bool(self._estimators)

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

    def step_exactly(self) -> bool:
        """Step along the exact projection. That passes whenever the minimum is 0."""
        return self._step(self._exact)

    def _step(self, splitter: Splitter) -> bool:
        checkpoint()
        take = partial(take_step, self.cone, self.position, splitter, self._options.beta)
        # One factorization of a large system can take a minute, in a call that nothing stops.
        there = in_background(take) if len(splitter.system.kept) > _LARGE_ORDER else take()
        if there is not None:
            self._arrive(there, self.iterate.iteration + 1, splitter.exact)
        return there is not None

    def _arrive(self, position: Position, iteration: int, exact: bool) -> None:
        cone = self.cone
        values = cone.shown(position.point)
        total = mpz(values.sum())
        self.position: Position = position
        self.iterate: Iterate = Iterate(
            iteration=iteration,
            potential=float(position.upper) - len(values) * math.log(int(cone.price_denominator)),
            bits=total.bit_length(),
            exact=exact,
            objective=mpq(cone.cost(position.point), total * cone.price_denominator),
            point=trusted_vector(values, total),
        )
        report("karmarkar", f"iteration {iteration}, potential {self.iterate.potential:.6g}")
        if self._options.callback is not None:
            self._options.callback(self.iterate)


def _estimators(system: BlowUp, options: Options) -> Iterator[Splitter]:
    if options.rank_update:
        yield UpdatingSplitter(system)
    if options.projection == "auto":
        yield CondensedSplitter(system)
        yield PivotingSplitter(system)


def _square_solver(projection: str, *arguments: Any) -> Any:
    from exactlp.linalg.dissection.solvers import DissectionSolver, PanReifSolver

    return (PanReifSolver if projection == "pan-reif" else DissectionSolver)(*arguments)
