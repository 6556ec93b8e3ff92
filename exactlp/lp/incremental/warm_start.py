"""A solve from the last one: HiGHS finds the new basis, and the old solution is corrected to it."""

from contextlib import suppress
from time import perf_counter

import numpy as np
from gmpy2 import mpq

from exactlp.core.errors import SingularMatrixError
from exactlp.core.vector import Vector
from exactlp.lp.floats import Scaling
from exactlp.lp.incremental.checker import IncrementalChecker
from exactlp.lp.incremental.session import ModelSession
from exactlp.lp.incremental.vertex import BasicSolution
from exactlp.lp.proof import Proof
from exactlp.lp.standard_form import StandardForm
from exactlp.model.certificate import Certificate, Status
from exactlp.model.editable import EditableModel, Key, Structure, Terms
from exactlp.model.model import Model


class WarmStart:
    """Warm-start state: the HiGHS session, the basis and its exact solution.

    Discard it after an exception.
    """

    def __init__(self, editable: EditableModel, model: Model) -> None:
        scaling = Scaling.where_needed(StandardForm.of(model))
        exponents = (scaling.exponents - scaling.value_exponent).tolist()
        keys = editable.structure.columns + editable.structure.rows
        self._editable, self._checker = editable, IncrementalChecker(editable)
        self._session = ModelSession(editable, dict(zip(keys, exponents, strict=True)))
        self._vertex = BasicSolution(editable, self._checker, self._session)
        self._stages: dict[str, float] = {}
        self._clock = 0.0
        editable.changed_keys, editable.costs_changed = set(keys), True
        self._follow()

    @property
    def states(self) -> np.ndarray:
        """The state of each column and row."""
        return self._session.states

    def adopt(self, certificate: Certificate, states: np.ndarray) -> None:
        """Go on from an answer that was found some other way."""
        self._follow()
        before, checker, structure = self.states, self._checker, self._editable.structure
        self._session.start_from(states)
        self._session.factorize()
        self._vertex.follow_basis(before)
        if certificate.x is not None:
            self._vertex.clear(dual=False)
            checker.add_to_values(Terms.of_vector(certificate.x, structure.columns))
            self._vertex.errors(dual=False)
        if certificate.duals is not None:
            sense = -1 if self._editable.maximize else 1
            duals = Terms.of_vector(certificate.duals, structure.rows)
            factors = Terms.of({key: mpq(sense, checker.terms[key][1]) for key in duals.numerators})
            weights = {key: duals.numerators[key] * v for key, v in factors.numerators.items()}
            self._vertex.clear(dual=True)
            checker.add_to_multipliers(Terms(weights, duals.denominator * factors.denominator))
            checker.is_optimal()

    def solve(self, model: Model) -> Proof | None:
        """The checked proof, or None if HiGHS's guess does not hold. `model` is a snapshot."""
        self._stages, self._clock = {}, perf_counter()
        proof = None
        with suppress(SingularMatrixError):
            proof = (self._without_pivots(model) if self._follow() else None) or self._after_pivots(
                model
            )
        if proof is not None:
            proof.stages = self._stages
        return proof

    def _follow(self) -> bool:
        """Take in the changes. Returns whether the basis is sure to be one still."""
        editable = self._editable
        changed_keys, costs_changed = editable.changed_keys, editable.costs_changed
        editable.changed_keys, editable.costs_changed = set(), False
        self._vertex.follow(changed_keys)
        self._checker.follow(changed_keys, costs_changed)
        return self._session.follow(changed_keys, costs_changed)

    def _without_pivots(self, model: Model) -> Proof | None:
        """The proof, if the basis is optimal still. New costs go to HiGHS: they mostly need it."""
        if self._vertex.errors(dual=True).numerators:
            return None
        if self._vertex.errors(dual=False).numerators:
            if not (
                self._session.factorize()
                and self._vertex.correct(False, self._most_unknowns_before_highs())
            ):
                return None
            self._lap("exact solves")
        return self._optimum(model)

    def _most_unknowns_before_highs(self) -> float:
        """A correction of more unknowns waits until HiGHS has seen that no pivot is needed."""
        run = 200 + self._session.entries / 12 + len(self.states) / 4  # In microseconds.
        unknown = 8 + self._checker.values.denominator.bit_length() / 60
        return 6 * run / unknown

    def _after_pivots(self, model: Model) -> Proof | None:
        before, vertex = self.states, self._vertex
        status = self._session.run()
        correct = vertex.correct_after_pivots if vertex.follow_basis(before) else vertex.correct
        self._lap("highs")
        if status is None:
            return None
        witness = None if status == Status.OPTIMAL else self._session.witness(status)
        if status == Status.INFEASIBLE and witness is not None:
            return self._farkas_proof(model, witness)
        correct(dual=False)
        if status == Status.UNBOUNDED:
            return self._ray_proof(model, witness)
        correct(dual=True)
        self._lap("exact solves")
        # Where HiGHS could not see or could not prove infeasibility, a row most often shows it.
        return self._optimum(model) or self._farkas_proof(model, self._checker.out_of_bounds())

    def _farkas_proof(self, model: Model, witness: Key | None) -> Proof | None:
        if witness is None:
            return None
        checker = self._checker
        self._vertex.set_farkas_row(witness)
        self._lap("exact solves")
        sign = next(filter(checker.is_infeasible, (1, -1)), None)
        self._lap("check")
        if sign is None:
            return None
        parts = {"farkas": Terms(checker.farkas.times(sign))}
        return _CheckedProof(
            model, self._editable.structure, Status.INFEASIBLE, None, parts, self.states
        )

    def _ray_proof(self, model: Model, witness: Key | None) -> Proof | None:
        if witness is None:
            return None
        checker, column = self._checker, self._vertex.column(witness)
        self._lap("exact solves")
        ray = next(filter(checker.is_unbounded, (column, Terms(column.times(-1)))), None)
        self._lap("check")
        if ray is None:
            return None
        parts = {"x": checker.values, "ray": ray}
        return _CheckedProof(
            model, self._editable.structure, Status.UNBOUNDED, None, parts, self.states
        )

    def _optimum(self, model: Model) -> Proof | None:
        checker = self._checker
        if not checker.is_optimal():
            return None
        parts, objective = {"x": checker.values, "duals": checker.reduced}, checker.objective()
        self._lap("check")
        return _CheckedProof(
            model, self._editable.structure, Status.OPTIMAL, objective, parts, self.states
        )

    def _lap(self, stage: str) -> None:
        before, self._clock = self._clock, perf_counter()
        self._stages[stage] = self._stages.get(stage, 0.0) + self._clock - before


class _CheckedProof(Proof):
    """Vectors by key, as the checker held them when it accepted them."""

    def __init__(
        self,
        model: Model,
        structure: Structure,
        status: Status,
        objective: mpq | None,
        parts: dict[str, Terms],
        states: np.ndarray,
    ) -> None:
        self.model, self.status, self.objective = model, status, objective
        self._structure, self._parts, self._states = structure, parts, states

    def vector(self, key: str) -> Vector:
        structure, part = self._structure, self._parts[key]
        if key in ("x", "ray"):
            return part.vector(structure.columns, structure.column_names)
        sense, rows = -1 if key == "duals" and self.model.maximize else 1, structure.terms
        weights = {i: y * rows[i].denominator for i, y in part.numerators.items() if i in rows}
        return Terms(weights, sense * part.denominator).vector(structure.rows, structure.row_names)

    def states(self) -> np.ndarray:
        return self._states
