"""When to round the iterate to a vertex, and the exact pivots that finish the rounding.

*Depth* is -log2 of the embedding's theta, beside its start: the bits of accuracy gained so far.
Once the indicators show which variables vanish, the iterate is purified to a basis in floats. A
basis that looks right is tested exactly, and gets a small budget of exact pivots that grows with
each attempt. For a ray, what is purified is a section of the cone of rays (`rays.py`).
"""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from exactlp.core.process.deadline import report
from exactlp.floating import MethodFailure
from exactlp.lp.crossover.purification import Rounding, purify
from exactlp.lp.floats import FloatProgram
from exactlp.lp.interior.embedding.scaling import ExactScaling
from exactlp.lp.interior.projection.large_volume import LargeVolumeBasis
from exactlp.lp.interior.rounding.indicators import Indicators
from exactlp.lp.interior.rounding.local_model import LocalModel
from exactlp.lp.interior.rounding.rays import Section, farkas_section, ray_section
from exactlp.lp.proof import Answer
from exactlp.lp.simplex.driver import solve_simplex
from exactlp.lp.simplex.revised import PivotBudgetSpent
from exactlp.model.certificate import Certificate, Status
from exactlp.model.model import Model
from exactlp.model.statistics import Statistics

_NEAR_DEPTH = 20  # From here the basis is most often right, or nearly so.
_OVERDUE_DEPTH = 40  # From here it is tried even if some indicators are undecided.
_LAST_DEPTH = 100  # Projections in doubles go no further.
_DEPTH_PER_LINE = 16  # A few more steps for each line cost less than a pivot for each.
_LAST_LONG_DEPTH = 1600  # The values then span nearly the whole range of doubles.
_DEPTH_BETWEEN_ATTEMPTS = 6
_ROWS_PER_PIVOT, _LEAST_BUDGET = 50, 5  # The first budget of exact pivots.
_BUDGETS_AFTER_FAILURE = 8  # The budgets that one exact projection costs.


class _Candidate(NamedTuple):
    """A basis of `model`, whose optimum would prove `status`."""

    faults: int
    status: Status
    model: Model
    states: np.ndarray


class Rounder:
    """Turns the limit of the iterates on `scaled` into a proof for `model`.

    With a `basis` of large volume the iterates can go on where doubles fail, so they do the work
    that otherwise falls to exact pivots.

    The proof of unboundedness that comes from a limit is a ray alone, with no point.
    """

    def __init__(
        self,
        model: Model,
        scaled: Model,
        scaling: ExactScaling,
        indicators: Indicators,
        basis: LargeVolumeBasis | None,
        statistics: Statistics,
    ) -> None:
        self._model, self._scaled, self._scaling = model, scaled, scaling
        self._indicators, self._statistics = indicators, statistics
        self._basis, self._doubles_failed, self._refusals = basis, False, 0
        self._next_depth = 0.0
        self._spent = 0
        self._best: _Candidate | None = None

    @property
    def due(self) -> bool:
        """Whether the iterate is worth rounding."""
        indicators = self._indicators
        clear = indicators.undecided == 0 or indicators.depth >= _OVERDUE_DEPTH
        return clear and indicators.depth >= self._next_depth

    @property
    def exhausted(self) -> bool:
        """Whether more steps are of no use: floats cannot follow them, or pivots are cheaper."""
        more = 0 if self._basis is None else _DEPTH_PER_LINE * sum(self._model.shape)
        return self._indicators.depth >= min(_LAST_DEPTH + more, _LAST_LONG_DEPTH)

    def attempt(self, estimates_failed: bool = False) -> Answer | None:
        """The answer, if the iterate rounds to a basis that needs few exact pivots or none.

        Pivots are allowed once iterating has stopped improving the basis. More are allowed if the
        estimates have failed near the limit, since one exact projection costs as much as many.
        """
        depth, previous = self._indicators.depth, self._best
        self._next_depth = depth + _DEPTH_BETWEEN_ATTEMPTS
        if self._basis is not None and not estimates_failed:
            return self._attempt_without_pivots()
        best = self._best = _better(previous, self._candidate())
        if best is None:
            return None
        budget = max(_LEAST_BUDGET, best.model.shape[0] // _ROWS_PER_PIVOT, self._spent)
        if estimates_failed and depth >= _NEAR_DEPTH:
            budget *= _BUDGETS_AFTER_FAILURE
        if best.faults > (budget if estimates_failed or best is previous else 0):
            return None
        return self._prove_best(best, budget)

    def finish(self) -> Answer:
        """The answer from the best basis seen, however many exact pivots that takes."""
        best = _better(self._best, self._candidate())
        answer = best and self._prove_best(best, None)
        return answer or self._clean_up(
            self._model, self._optimum(self._local_model()).states, None
        )

    def _attempt_without_pivots(self) -> Answer | None:
        """Only a basis with no fault is tried. It gets pivots once several such were wrong."""
        depth, previous, candidate = self._indicators.depth, self._best, self._candidate()
        self._next_depth = max(self._next_depth, depth * (1 + 1 / 16))
        if candidate is None or candidate.faults:
            self._best = _better(previous, candidate)
            self._doubles_failed |= depth >= _OVERDUE_DEPTH and self._best is previous
            return None
        budget = _LEAST_BUDGET * (2**self._refusals // 4)
        self._refusals += self._is_local
        self._doubles_failed = True
        self._next_depth = max(self._next_depth, depth * (1 + 1 / 4))
        return self._prove_best(candidate, budget)

    @property
    def _is_local(self) -> bool:
        return self._basis is not None and (self._basis.is_used or self._doubles_failed)

    def _prove_best(self, best: _Candidate, budget: int | None) -> Answer | None:
        self._best = None
        try:
            return self._prove(best, budget)
        except PivotBudgetSpent as spent:
            # The next attempt goes on from here, with a larger budget.
            self._best = best._replace(states=spent.states)
            self._spent += budget or 0
            return None

    def _candidate(self) -> _Candidate | None:
        indicators = self._indicators
        with self._statistics.stage("purification"):
            local = self._local_model()
            if indicators.has_optimum:
                return self._optimum(local)
            if local is not None and not local.is_limit_real():
                return None
            section = farkas_section(self._scaled, indicators.farkas())
            rounding = local.farkas(section.model) if local else _purified(section)
            infeasible = _looking(Status.INFEASIBLE, section.model, rounding)
            if infeasible is not None and infeasible.faults == 0:
                return infeasible
            section = ray_section(self._scaled, indicators.ray())
            rounding = local.ray(section.model) if local else _purified(section)
            best = _better(infeasible, _looking(Status.UNBOUNDED, section.model, rounding))
            return best or (self._optimum(local) if indicators.depth >= _NEAR_DEPTH else None)

    def _local_model(self) -> LocalModel | None:
        if self._basis is not None and self._is_local:
            with suppress(MethodFailure):
                return LocalModel(self._indicators, self._basis)
        return None

    def _optimum(self, local: LocalModel | None) -> _Candidate:
        indicators = self._indicators
        states, faults = (
            local.optimum()
            if local
            else purify(FloatProgram.of(indicators.model), indicators.optimum())
        )
        report("purification", f"looks optimal, with {faults} faults")
        return _Candidate(faults, Status.OPTIMAL, self._model, states)

    def _prove(self, candidate: _Candidate, budget: int | None) -> Answer | None:
        proof, states = self._clean_up(candidate.model, candidate.states, budget)
        if candidate.status == Status.OPTIMAL:
            return proof, states
        if proof.x is None:
            return None
        if candidate.status == Status.INFEASIBLE:
            return Certificate(
                Status.INFEASIBLE, farkas=self._scaling.original_farkas(proof.x)
            ), None
        return Certificate(Status.UNBOUNDED, ray=self._scaling.original_ray(proof.x)), None

    def _clean_up(self, model: Model, states: np.ndarray, budget: int | None) -> Answer:
        statistics = self._statistics
        before = statistics.pivots
        try:
            return solve_simplex(model, states, statistics, budget)
        finally:
            statistics.cleanup_pivots += statistics.pivots - before


def _purified(section: Section) -> Rounding | None:
    return section.guess and purify(FloatProgram.of(section.model), section.guess)


def _looking(status: Status, model: Model, rounding: Rounding | None) -> _Candidate | None:
    if rounding is None:
        return None
    report("purification", f"looks {status.name.lower()}, with {rounding.faults} faults")
    return _Candidate(rounding.faults, status, model, rounding.states)


def _better(first: _Candidate | None, second: _Candidate | None) -> _Candidate | None:
    """The one with fewer faults; the first on a tie."""
    return min(filter(None, (first, second)), key=lambda option: option.faults, default=None)
