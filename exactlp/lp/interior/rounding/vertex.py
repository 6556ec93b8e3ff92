"""When to round the iterate to a vertex, and the exact pivots that finish the rounding."""

from typing import NamedTuple

import numpy as np

from exactlp.core.deadline import report
from exactlp.lp.interior.embedding.scaling import ScaledModel
from exactlp.lp.interior.rounding.indicators import Indicators
from exactlp.lp.interior.rounding.purification import NearOptimum, Rounding, purify
from exactlp.lp.interior.rounding.rays import Section, farkas_section, ray_section
from exactlp.lp.simplex.driver import solve_simplex
from exactlp.lp.simplex.tableau import PivotBudgetSpent
from exactlp.model.certificate import Certificate, Status
from exactlp.model.model import Model
from exactlp.model.statistics import Statistics

Answer = tuple[Certificate, np.ndarray | None]

# Depths are bits that theta has lost.
_NEAR_DEPTH = 20
_OVERDUE_DEPTH = 40
_LAST_DEPTH = 100
_DEPTH_BETWEEN_ATTEMPTS = 6
_ROWS_PER_PIVOT = 50
_LEAST_BUDGET = 5
_STALLED_BUDGETS = 8


class _Candidate(NamedTuple):
    """A basis of `model`, whose optimum would prove `status`."""

    faults: int
    status: Status
    model: Model
    states: np.ndarray


class Rounder:
    """Turns the limit of the iterates on `scaled` into a proof for `model`.

    The proof of unboundedness that comes from a limit is a ray alone, with no point.
    """

    def __init__(
        self,
        model: Model,
        scaled: Model,
        scaling: ScaledModel,
        indicators: Indicators,
        statistics: Statistics,
    ) -> None:
        self._model, self._scaled, self._scaling = model, scaled, scaling
        self._indicators, self._statistics = indicators, statistics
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
        """Whether the iterate is already nearer to its limit than floats can tell."""
        return self._indicators.depth >= _LAST_DEPTH

    def attempt(self, stalled: bool = False) -> Answer | None:
        """The answer, if the iterate rounds to a basis that needs few exact pivots or none.

        Pivots are allowed once iterating has stopped improving the basis. More are allowed if the
        estimates have `stalled` near the limit, since one exact projection costs as much as many.
        """
        depth, previous = self._indicators.depth, self._best
        self._next_depth = depth + _DEPTH_BETWEEN_ATTEMPTS
        best = self._best = _better(previous, self._candidate())
        if best is None:
            return None
        budget = max(_LEAST_BUDGET, best.model.shape[0] // _ROWS_PER_PIVOT, self._spent)
        if stalled and depth >= _NEAR_DEPTH:
            budget *= _STALLED_BUDGETS
        if best.faults > (budget if stalled or best is previous else 0):
            return None
        return self._prove_best(best, budget)

    def finish(self) -> Answer:
        """The answer from the best basis seen, however many exact pivots that takes."""
        best = _better(self._best, self._candidate())
        answer = best and self._prove_best(best, None)
        return answer or self._clean_up(self._model, self._optimum().states, None)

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
        if self._indicators.has_optimum:
            return self._optimum()
        infeasible = self._purified(
            Status.INFEASIBLE, farkas_section(self._scaled, self._indicators.farkas())
        )
        if infeasible is not None and infeasible.faults == 0:
            return infeasible
        unbounded = self._purified(
            Status.UNBOUNDED, ray_section(self._scaled, self._indicators.ray())
        )
        best = _better(infeasible, unbounded)
        return best or (self._optimum() if self._indicators.depth >= _NEAR_DEPTH else None)

    def _optimum(self) -> _Candidate:
        states, faults = self._purify(
            Status.OPTIMAL, self._indicators.model, self._indicators.optimum()
        )
        return _Candidate(faults, Status.OPTIMAL, self._model, states)

    def _purified(self, status: Status, section: Section | None) -> _Candidate | None:
        if section is None:
            return None
        states, faults = self._purify(status, *section)
        return _Candidate(faults, status, section[0], states)

    def _purify(self, status: Status, model: Model, guess: NearOptimum) -> Rounding:
        with self._statistics.stage("purification"):
            rounding = purify(model, guess)
        report("purification", f"looks {status.name.lower()}, with {rounding.faults} faults")
        return rounding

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


def _better(first: _Candidate | None, second: _Candidate | None) -> _Candidate | None:
    """The one with fewer faults; the first on a tie."""
    return min(filter(None, (first, second)), key=lambda option: option.faults, default=None)
