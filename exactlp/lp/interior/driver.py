"""An interior-point method on a model: presolve, scale, embed, iterate, and round to a vertex."""

from dataclasses import fields, replace

import numpy as np

from exactlp.core.arrays.sparse import as_sparse
from exactlp.core.display import quoted
from exactlp.core.errors import InputError
from exactlp.core.vector import trusted_vector
from exactlp.lp.interior.embedding.scaling import ExactScaling, clipped
from exactlp.lp.interior.embedding.self_dual import Embedding
from exactlp.lp.interior.iteration import InteriorMethod, Options
from exactlp.lp.interior.projection.augmented_system import AugmentedSystem
from exactlp.lp.interior.rounding.indicators import Indicators
from exactlp.lp.interior.rounding.vertex import Rounder
from exactlp.lp.presolve.postsolve import postsolve
from exactlp.lp.presolve.rules import DUAL_SAFE_RULES, presolve
from exactlp.lp.proof import Answer
from exactlp.model.certificate import Certificate, Status
from exactlp.model.model import Model
from exactlp.model.statistics import Statistics

_NEW_DENOMINATOR_BITS = 32  # What presolve may add to the bounds, and so to every iterate.


def solve_interior(
    kind: type[InteriorMethod], model: Model, statistics: Statistics, **options: object
) -> Answer:
    """Solve a model whose bounds do not cross. The options are those of `Options`."""
    for name in options.keys() - {field.name for field in fields(Options)}:
        raise InputError(f"method={kind.name!r} has no option {quoted(name)}")
    chosen = Options(**options)  # type: ignore[arg-type]  # It checks them.
    with statistics.stage("presolve"):
        problem = presolve(model, DUAL_SAFE_RULES, _NEW_DENOMINATOR_BITS)
        run = _Run(kind, problem.reduced_model(), chosen, statistics)
    answer = run.solve()
    with statistics.stage("presolve"):
        return postsolve(problem, *answer)


class _Run:
    """The iterations on one presolved model, which share one scaling and one ordering."""

    def __init__(
        self, kind: type[InteriorMethod], model: Model, options: Options, statistics: Statistics
    ) -> None:
        self._model, self._options, self._statistics = model, options, statistics
        self._kind = kind
        self._scaling = ExactScaling(model)
        integers, denominator = self._scaling.model.matrix.over_one_denominator()
        self._system = AugmentedSystem(as_sparse(integers), denominator)

    def solve(self) -> Answer:
        proof, states = self._iterate(self._model, self._scaling.model)
        if proof.status != Status.UNBOUNDED or proof.x is not None:
            return proof, states
        # A ray proves nothing without a feasible point, and the limit holds none.
        nothing = trusted_vector(np.zeros(self._model.shape[1], dtype=np.int64))
        models = (replace(model, objective=nothing) for model in (self._model, self._scaling.model))
        point, _ = self._iterate(*models)
        if point.status == Status.INFEASIBLE:
            return point, None
        return Certificate(Status.UNBOUNDED, x=point.x, ray=proof.ray), None

    def _iterate(self, model: Model, scaled: Model) -> Answer:
        with self._statistics.stage("embedding"):
            form = Embedding(clipped(scaled))
            method, indicators = self._kind(form, self._system, self._options), Indicators(form)
        rounder = Rounder(model, scaled, self._scaling, indicators, method.basis, self._statistics)
        while True:
            with self._statistics.stage("iterations"):
                moved = method.step_by_estimate()
            if not moved:
                # What is left is expensive: first see whether this iterate is near enough.
                if method.estimates and (answer := rounder.attempt(estimates_failed=True)):
                    return answer
                if method.use_expensive_estimates():
                    continue
                with self._statistics.stage("exact projections"):
                    moved = method.step_exactly()
            if moved:
                self._count(method)
                indicators.follow(method.position.point)
            if not moved or rounder.exhausted:
                return rounder.finish()
            if rounder.due and (answer := rounder.attempt()):
                return answer

    def _count(self, method: InteriorMethod) -> None:
        statistics = self._statistics
        statistics.iterations += 1
        statistics.exact_projections += method.iterate.exact
        statistics.longest_iterate_bits = max(statistics.longest_iterate_bits, method.iterate.bits)
