"""When to round the iterate to a vertex, and the exact pivots that finish the rounding."""

from typing import NamedTuple

import numpy as np

from exactlp.core.progress import report
from exactlp.lp.karmarkar.limit import Limit
from exactlp.lp.karmarkar.purify import purify
from exactlp.lp.karmarkar.scaling import Scaling
from exactlp.lp.karmarkar.verdicts import farkas_section, ray_section
from exactlp.lp.simplex.driver import solve_simplex
from exactlp.lp.simplex.tableau import PivotBudgetSpent
from exactlp.model.certificate import Certificate, Status
from exactlp.model.model import Model
from exactlp.model.statistics import Statistics

Answer = tuple[Certificate, np.ndarray | None]

# Depths are bits that theta has lost.
_OVERDUE_DEPTH = 40
_LENIENT_DEPTH = 56
_LAST_DEPTH = 100
_DEPTH_BETWEEN_ATTEMPTS = 6
_ROWS_PER_PIVOT = 50
_LEAST_BUDGET = 5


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
        self, model: Model, scaled: Model, scaling: Scaling, limit: Limit, statistics: Statistics
    ) -> None:
        self._model, self._scaled, self._scaling = model, scaled, scaling
        self._limit, self._statistics = limit, statistics
        self._next_depth = 0.0
        self._best: _Candidate | None = None

    @property
    def due(self) -> bool:
        """Whether the iterate is worth rounding."""
        limit = self._limit
        clear = limit.undecided == 0 or limit.depth >= _OVERDUE_DEPTH
        return clear and limit.depth >= self._next_depth

    @property
    def exhausted(self) -> bool:
        """Whether the iterate is already nearer to its limit than floats can tell."""
        return self._limit.depth >= _LAST_DEPTH

    def attempt(self, lenient: bool = False) -> Answer | None:
        """The answer, if the iterate rounds to a basis that needs few exact pivots or none."""
        self._next_depth = self._limit.depth + _DEPTH_BETWEEN_ATTEMPTS
        candidate = self._candidate()
        if candidate is None:
            return None
        if self._best is None or candidate.faults <= self._best.faults:
            self._best = candidate
        budget = max(_LEAST_BUDGET, candidate.model.shape[0] // _ROWS_PER_PIVOT)
        lenient = lenient or self._limit.depth >= _LENIENT_DEPTH
        if candidate.faults > (budget if lenient else 0):
            return None
        try:
            return self._prove(candidate, budget)
        except PivotBudgetSpent as spent:
            self._best = candidate._replace(states=spent.states, faults=0)
            return None

    def finish(self) -> Answer:
        """The answer from the best basis seen, however many exact pivots that takes."""
        answer = self.attempt(lenient=True) or (self._best and self._prove(self._best, None))
        return answer or self._clean_up(self._model, self._optimum().states, None)

    def _candidate(self) -> _Candidate | None:
        limit = self._limit
        if limit.has_optimum:
            return self._optimum()
        with self._statistics.stage("purification"):
            sections = (
                (Status.INFEASIBLE, farkas_section(self._scaled, limit.farkas())),
                (Status.UNBOUNDED, ray_section(self._scaled, limit.ray())),
            )
            found = [
                _Candidate(faults, status, section[0], states)
                for status, section in sections
                if section is not None
                for states, faults in [purify(*section)]
            ]
        return min(found, key=lambda candidate: candidate.faults, default=None)

    def _optimum(self) -> _Candidate:
        with self._statistics.stage("purification"):
            states, faults = purify(self._scaled, self._limit.optimum())
        report(
            "purification",
            f"depth {self._limit.depth:.0f}, {self._limit.undecided} undecided, {faults} faults",
        )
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
