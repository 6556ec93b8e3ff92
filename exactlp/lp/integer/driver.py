"""Solve an integer program: the steps in their order, and what is known if they are cut short.

1. The relaxation is solved exactly. That may settle everything, and else gives the first bound.
2. Bounds that the rows imply are proved, and so are cuts.
3. HiGHS guesses a good point, which is checked exactly.
4. Branch and bound proves that none is better, or finds a better one. It pauses at fixed counts of
   nodes: to look for lattice splits, and for a longer guess.
"""

import logging
import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from contextvars import Context
from dataclasses import replace
from time import perf_counter
from typing import NamedTuple

import numpy as np
from gmpy2 import mpq

from exactlp.core.arrays.integers import compact
from exactlp.core.choices import choose
from exactlp.core.display import decimal_text
from exactlp.core.errors import TimeLimitReached
from exactlp.core.limits import any_size, current_limits
from exactlp.core.process.background import quiet_floats
from exactlp.core.process.deadline import checkpoint, deadline, logger, report
from exactlp.core.types import FloatArray
from exactlp.core.vector import Vector, trusted_vector
from exactlp.lp.auto.driver import solve_auto
from exactlp.lp.auto.small.solve import solve_small
from exactlp.lp.floats import FloatProgram
from exactlp.lp.highs.solve import guess_integer_point
from exactlp.lp.integer.cuts import add_cuts
from exactlp.lp.integer.derivation import Derivation, Number, ceiling, opposite, split_text
from exactlp.lp.integer.exact import ExactRelaxation, ExactSolution, LinearSolver, value_at
from exactlp.lp.integer.incumbent import Incumbent
from exactlp.lp.integer.propagation import Propagator
from exactlp.lp.integer.relaxation import Relaxation
from exactlp.lp.integer.search import Search, cutoff
from exactlp.lp.proof import Answer
from exactlp.model.certificate import Certificate, Status
from exactlp.model.check import certify
from exactlp.model.checker import Inequality, Leaf
from exactlp.model.model import Model
from exactlp.model.statistics import Statistics

_FIRST_GUESS_NODES = 100  # On MIPLIB 3 these cost HiGHS little more than its root does.
_FIRST_PAUSE, _PAUSE_FACTOR = 200, 4  # In nodes.
_TRUSTING_NODES = 10_000  # Up to here, a guess that the search has not beaten is not made again.
# Times the cube root of the nodes so far. A Hermite form takes cubic time, and cannot be stopped.
_LATTICE_COLUMNS = 50
_REPORT_NODES = 100
_GRACE_SECONDS = 1.0


class Outcome(NamedTuple):
    """What a search has reached, in the model's terms. The point is checked, the bound proved."""

    x: Vector | None
    objective: mpq | None
    bound: mpq | None
    nodes: int
    certificate: Certificate | None = None


@quiet_floats
def search_from(model: Model, start: Vector | None, node_limit: int | None) -> Outcome:
    """Search from a feasible point, for at most so many nodes. No choice reads the clock.

    The outcome has the best point, which is `start` unless another is strictly better, and a
    checked certificate if the search ended. A deadline of the caller's raises TimeLimitReached.
    """
    solver = IntegerSolver(model, Statistics(), node_limit=node_limit)
    certificate = solver.solve(start)
    return solver.outcome()._replace(certificate=certificate and certify(model, certificate))


class IntegerSolver:
    """One solve. After an exception, `outcome` still tells what was reached.

    With `method`, that solves every relaxation, and nothing is guessed in floating point.
    """

    def __init__(
        self,
        model: Model,
        statistics: Statistics,
        method: LinearSolver | None = None,
        node_limit: int | None = None,
    ) -> None:
        self._model, self._statistics, self._method = model, statistics, method
        self._solve_lp = method or self._solve_auto
        self._node_limit = math.inf if node_limit is None else node_limit
        self._memory_limit = current_limits().tree_bytes
        self._proof = proof = Derivation(model)
        self._exact = self._exact_relaxation(list(proof.model_rows))
        self._incumbent = Incumbent(proof, self._exact)
        self._lp: Relaxation | None = None
        self._search: Search | None = None
        self._feasibility: IntegerSolver | None = None
        self._program: FloatProgram | None = None  # Without lemmas, for HiGHS's own search.
        self._root: ExactSolution | None = None
        self._root_bound: Number | None = None
        self._bound: Number | None = None  # That of the root, with cuts.
        self._guess: FloatArray | None = None  # The last that HiGHS has reported, until checked.
        self._guessed: mpq | None = None  # The best value after the last guess.
        self._earlier_nodes, self._root_seconds = 0, 0.0
        self._needs_witness = self._needs_cone = True
        self._is_out_of_memory = False

    def solve(self, start: Vector | None = None) -> Certificate | None:
        """The certificate, not yet checked; or None at the limit on nodes or on memory."""
        with any_size():
            if start is not None:
                self._incumbent.offer(start)
            return self._solve()

    @property
    def nodes(self) -> int:
        """The nodes solved so far."""
        parts = (self._search, self._feasibility)
        return self._earlier_nodes + sum(part.nodes for part in parts if part is not None)

    def outcome(self) -> Outcome:
        """The best point and the bound. A search that was left behind may still be running."""
        bound = self._bound
        if bound is not None and self._search is not None:
            open_bound = self._search.bound()
            bound = self._best if open_bound is None else max(bound, open_bound)
        best, units = self._incumbent.best, self._proof.in_model_units
        if best is None:
            return Outcome(None, None, None if bound is None else units(bound), self.nodes)
        proved = None if bound is None else units(min(bound, best.value))
        return Outcome(best.x, units(best.value), proved, self.nodes)

    def check_last_guess(self) -> None:
        """Keep the point that HiGHS had when it was stopped. That gets a little time of its own."""

        @quiet_floats
        def check(guess: FloatArray) -> None:
            seconds = _GRACE_SECONDS + self._root_seconds
            with suppress(TimeLimitReached), any_size(), deadline(seconds):
                self._incumbent.offer_rounded(guess)

        if self._guess is not None:
            Context().run(check, self._guess)  # A new context is outside the deadline that passed.

    # The root.

    def _solve(self) -> Certificate | None:
        proof, stage = self._proof, self._statistics.stage
        with stage("relaxation"):
            for variable in range(proof.objective):
                proof.round_bounds(variable)
                if proof.is_crossed(variable):
                    return self._certificate([f"crossed {variable}"])
            checkpoint()
            start = perf_counter()
            root = self._exact.solve(proof.lower, proof.upper)
            self._earlier_nodes, self._root_seconds = 1, perf_counter() - start
            if root.status == Status.INFEASIBLE:
                return self._infeasible_root(root.leaf)
        if root.status == Status.UNBOUNDED:
            return self._unbounded_root(root)
        assert root.x is not None
        self._root = root
        self._bound = self._root_bound = proof.objective_bound(root.leaf)
        self._incumbent.offer(root.x)
        uses_floats = self._method is None and choose("integer_floats", not self._is_settled())
        if uses_floats and (crossed := self._strengthen(root)) is not None:
            return self._certificate([f"crossed {crossed}"])
        return self._branch_and_bound()

    def _infeasible_root(self, leaf: Leaf) -> Certificate:
        """The relaxation's own proof is the plainer one, if it needs no rounding."""
        if self._proof.lemmas:
            return self._certificate([self._proof.closing_text(leaf)])
        farkas = [mpq(0)] * len(self._proof.model_rows)
        for row, multiplier in zip(leaf.variables, leaf.multipliers, strict=True):
            farkas[row - self._proof.width] = multiplier * self._proof.scales[row]
        return Certificate(Status.INFEASIBLE, farkas=Vector(farkas))

    def _unbounded_root(self, root: ExactSolution) -> Certificate | None:
        """With rational data, the program is then unbounded if it has any feasible point."""
        certificate = self._find_any_point() if self._best is None else None
        if self._incumbent.best is None:
            return certificate
        return Certificate(Status.UNBOUNDED, x=self._incumbent.best.x, ray=root.ray)

    def _find_any_point(self) -> Certificate | None:
        """Search with no objective. Return the proof if that shows that there is no point."""
        zero = trusted_vector(compact([0] * self._proof.width))
        fields = {name: getattr(self._model, name) for name in Model.__dataclass_fields__}
        model = replace(Model(**fields), objective=zero)
        limit = None if self._node_limit == math.inf else int(self._node_limit) - self.nodes
        self._feasibility = solver = IntegerSolver(model, self._statistics, self._method, limit)
        certificate = solver.solve()
        self._is_out_of_memory = solver._is_out_of_memory
        if certificate is not None and certificate.x is not None:
            self._incumbent.offer(certificate.x)
            return None
        return certificate

    def _strengthen(self, root: ExactSolution) -> int | None:
        """Set up the relaxation in floats, with implied bounds and cuts; or find crossed bounds."""
        proof, stage = self._proof, self._statistics.stage
        with stage("propagation"):
            lp = Relaxation(proof, proof.model_rows)
            if not lp.is_loaded:
                return None
            self._program = lp.program()._replace(lower=lp.lower.copy(), upper=lp.upper.copy())
            if (crossed := Propagator(lp, len(lp.rows)).tighten_root()) is not None:
                return crossed
            self._lp = lp
            lp.shift_costs()
            if root.states is not None:
                lp.session.set_states(root.states)
        self._make_guess(_FIRST_GUESS_NODES)
        if not self._is_settled() and choose("integer_cuts", True):
            with stage("cuts"):
                limit = math.inf if self._best is None else cutoff(lp, self._best)
                lp.session.in_background(lambda: add_cuts(lp, limit, self._note_bound))
        return None

    def _make_guess(self, nodes: int) -> None:
        if self._program is None or not choose("integer_guess", True):
            return
        best, integers = self._incumbent.best, np.array(self._model.integer_indices)
        start = None if best is None else best.x.to_numpy()
        with self._statistics.stage("guess"):
            guess_integer_point(self._program, integers, nodes, start, self._note_guess)
            if self._guess is not None:
                self._incumbent.offer_rounded(self._guess)
            self._guess, self._guessed = None, self._best

    def _note_guess(self, guess: FloatArray) -> None:
        self._guess = guess

    def _note_bound(self, bound: Number) -> None:
        self._bound = bound if self._bound is None else max(self._bound, bound)

    # The tree.

    def _branch_and_bound(self) -> Certificate | None:
        assert self._root is not None
        pause = choose("integer_first_pause", _FIRST_PAUSE)
        if not self._is_settled():
            self._start_search(list(self._model.integer_indices))
            while self._run_until(pause):
                if (certificate := self._use_lattices(pause)) is not None:
                    return certificate
                is_beaten = self._best != self._guessed and pause > _FIRST_PAUSE
                is_due = self._best is None or is_beaten or pause > _TRUSTING_NODES
                if is_due and self._may_go_on():
                    self._make_guess(_PAUSE_FACTOR * pause)
                pause = max(pause, 1) * _PAUSE_FACTOR
        if self._is_settled():
            return self._certificate([self._proof.closing_text(self._root.leaf)])
        assert self._search is not None
        return self._certificate(self._search.texts()) if self._search.is_finished else None

    def _start_search(
        self, candidates: list[int], complete: Callable[[Vector], Vector] | None = None
    ) -> None:
        proof, lp = self._proof, self._lp
        forms = [variable for variable in candidates if variable >= proof.width]
        if lp is not None and forms:
            lp.add_rows(forms)
        rows = [*proof.model_rows, *forms] if lp is None else lp.rows
        exact = self._exact if rows == self._exact.rows else self._exact_relaxation(rows)
        assert self._bound is not None
        search = Search(proof, self._incumbent, exact, lp, self._bound, candidates, complete)
        self._earlier_nodes += -1 if self._search is None else self._search.nodes
        self._search = search

    def _run_until(self, pause: int) -> bool:
        """Search until so many nodes are solved, and say whether there is more to do."""
        search = self._search
        assert search is not None

        def goes_on() -> bool:
            if search.nodes % _REPORT_NODES == 0 and logger.isEnabledFor(logging.INFO):
                report("branch and bound", _progress(self.outcome()))
            return self.nodes < pause and self._may_go_on()

        with self._statistics.stage("branch and bound"):
            search.run(goes_on)
        return self._may_go_on()

    def _may_go_on(self) -> bool:
        assert self._search is not None
        if self._search.is_finished or self._is_settled():
            return False
        self._is_out_of_memory |= self._search.size() > self._memory_limit
        return not self._is_out_of_memory and self.nodes < self._node_limit

    def _use_lattices(self, nodes: int) -> Certificate | None:
        """Take each of the two lattice steps once, when so many nodes have earned its cost."""
        proof, integers = self._proof, self._model.integer_indices
        most_columns = _LATTICE_COLUMNS * max(nodes, _FIRST_PAUSE) ** (1 / 3)
        unbounded = {j for j in range(proof.width) if None in (proof.lower[j], proof.upper[j])}
        if self._needs_witness and self._best is None and proof.width <= most_columns:
            self._needs_witness = False
            if any(j in unbounded or proof.upper[j] - proof.lower[j] > 1 for j in integers):
                with self._statistics.stage("lattice"):
                    if (certificate := self._refute_equations()) is not None:
                        return certificate
        if self._needs_cone and len(unbounded) <= most_columns:
            self._needs_cone = False
            if not unbounded.isdisjoint(integers):
                return self._split_bounded_forms()
        return None

    def _refute_equations(self) -> Certificate | None:
        """The proof from an integer form that the equations hold at a fraction, if there is one."""
        from exactlp.lp.integer.lattice import constant_forms

        proof = self._proof
        now = self._exact.solve(proof.lower, proof.upper)  # Lemmas may have fixed more columns.
        if now.x is None:
            return self._certificate([proof.closing_text(now.leaf)])
        for terms in constant_forms(proof):
            if (value := value_at(terms, now.x)).denominator != 1:
                return self._split_off(Inequality(proof.add_form(terms), 1, ceiling(value)))
        return None

    def _split_bounded_forms(self) -> Certificate | None:
        """Start again with splits that are sure to end, unless there proves to be no point."""
        from exactlp.lp.integer.lattice import recession_cone

        proof = self._proof
        if self._best is None and proof.terms[proof.objective]:  # Nothing bounds the objective yet.
            certificate = self._find_any_point()
            if self._best is None:
                return certificate
        with self._statistics.stage("lattice"):
            cone = recession_cone(proof, self._solve_lp)
        if cone is not None:
            columns = [j for j in self._model.integer_indices if j not in cone.moving]
            self._start_search(
                columns + list(map(proof.add_form, cone.span.constant)), cone.complete
            )
        return None

    def _split_off(self, branch: Inequality) -> Certificate:
        """The proof from a split both of whose branches have infeasible relaxations."""
        proof, nodes = self._proof, [split_text(branch)]
        exact = self._exact_relaxation([*proof.model_rows, branch.variable])
        for side in (branch, opposite(branch)):
            proof.move_to((side,))
            nodes.append(proof.closing_text(exact.solve(proof.lower, proof.upper).leaf))
        return self._certificate(nodes)

    # Helpers.

    @property
    def _best(self) -> mpq | None:
        best = self._incumbent.best
        return None if best is None else best.value

    def _is_settled(self) -> bool:
        """Whether the best point meets the bound of the first relaxation."""
        return self._best is not None and self._best <= self._root_bound

    def _certificate(self, nodes: Iterable[str]) -> Certificate:
        best, tree = self._incumbent.best, self._proof.tree(nodes, self._best)
        if best is None:
            return Certificate(Status.INFEASIBLE, tree=tree)
        return Certificate(
            Status.OPTIMAL, self._proof.in_model_units(best.value), best.x, tree=tree
        )

    def _exact_relaxation(self, rows: list[int]) -> ExactRelaxation:
        proof = self._proof
        return ExactRelaxation(proof, rows, proof.terms[proof.objective], self._solve_lp)

    def _solve_auto(self, model: Model, states: np.ndarray | None) -> Answer:
        if (proof := solve_small(model)) is not None:
            self._statistics.pivots += proof.pivots
            return proof.certificate(), None
        with self._statistics.counts_only() as statistics:
            return solve_auto(model, states, statistics)


def _progress(outcome: Outcome) -> str:
    best, bound = outcome.objective, outcome.bound
    parts = [f"{outcome.nodes} nodes"]
    if bound is not None:
        parts.append(f"bound {decimal_text(bound, 8)}")
    parts.append("no point yet" if best is None else f"best {decimal_text(best, 8)}")
    if best is not None and bound is not None:
        gap = abs(best - bound)
        parts.append(
            f"gap {decimal_text(100 * gap / abs(best), 3)}%"
            if best
            else f"gap {decimal_text(gap, 3)}"
        )
    return ", ".join(parts)
