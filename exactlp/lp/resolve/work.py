"""What is kept between solves: HiGHS finds the new basis, and the old vertex is corrected to it."""

from contextlib import suppress
from time import perf_counter

import numpy as np
from gmpy2 import mpq

from exactlp.core.errors import SingularMatrixError
from exactlp.core.vector import Vector
from exactlp.lp.guided.floats import FloatView
from exactlp.lp.proof import Proof
from exactlp.lp.resolve.data import Data, Frame, Terms
from exactlp.lp.resolve.guide import Guide
from exactlp.lp.resolve.ledger import Ledger
from exactlp.lp.resolve.vertex import MovingVertex
from exactlp.lp.simplex.form import StandardForm
from exactlp.model.certificate import Certificate, Status
from exactlp.model.model import Model
from exactlp.model.result import Result


class Work:
    """HiGHS, a basis, and its checked vertex. An exception leaves it in no state to go on."""

    def __init__(self, data: Data, model: Model) -> None:
        view = FloatView(StandardForm.of(model))
        exponents = (view.scaling.exponents - view.value_exponent).tolist()
        keys = data.frame.columns + data.frame.rows
        self._data, self._ledger = data, Ledger(data)
        self._guide = Guide(data, dict(zip(keys, exponents, strict=True)))
        self._vertex = MovingVertex(data, self._ledger, self._guide)
        self._stages: dict[str, float] = {}
        self._clock = 0.0
        data.touched, data.repriced = set(keys), True
        self._follow()

    @property
    def states(self) -> np.ndarray:
        """The state of each column and row."""
        return self._guide.states

    def adopt(self, certificate: Certificate, states: np.ndarray) -> None:
        """Go on from an answer that was found some other way."""
        self._follow()
        before, ledger, frame = self.states, self._ledger, self._data.frame
        self._guide.start_from(states)
        self._vertex.follow_basis(before)
        if certificate.x is not None:
            self._vertex.clear(dual=False)
            ledger.move(Terms.of_vector(certificate.x, frame.columns))
            self._vertex.errors(dual=False)
        if certificate.duals is not None:
            sense = -1 if self._data.maximize else 1
            duals = Terms.of_vector(certificate.duals, frame.rows)
            units = Terms.of({key: mpq(sense, ledger.terms[key][1]) for key in duals.numerators})
            weights = {key: duals.numerators[key] * v for key, v in units.numerators.items()}
            self._vertex.clear(dual=True)
            ledger.shift(Terms(weights, duals.denominator * units.denominator))
            ledger.is_optimal()

    def solve(self, model: Model) -> Result | None:
        """The checked result, or None if HiGHS's guess does not hold. `model` is the data's."""
        self._stages, self._clock = {}, perf_counter()
        proof = None
        with suppress(SingularMatrixError):
            proof = (self._without_pivots(model) if self._follow() else None) or self._guided(model)
        return None if proof is None else proof.result(self._stages)

    def _follow(self) -> bool:
        """Take in the changes. Returns whether the basis is sure to be one still."""
        data = self._data
        touched, repriced = data.touched, data.repriced
        data.touched, data.repriced = set(), False
        self._vertex.follow(touched)
        self._ledger.follow(touched, repriced)
        return self._guide.follow(touched, repriced)

    def _without_pivots(self, model: Model) -> Proof | None:
        """The proof, if the basis is optimal still. New costs go to HiGHS: they mostly need it."""
        if self._vertex.errors(dual=True).numerators:
            return None
        if self._vertex.errors(dual=False).numerators:
            if not self._guide.is_factorized:
                return None
            self._vertex.correct(dual=False)
            self._lap("exact solves")
        return self._optimum(model)

    def _guided(self, model: Model) -> Proof | None:
        before, ledger, vertex = self.states, self._ledger, self._vertex
        status = self._guide.run()
        vertex.follow_basis(before)
        self._lap("highs")
        if status is None:
            return None
        if status != Status.INFEASIBLE:
            vertex.correct(dual=False)
        if status == Status.OPTIMAL:
            vertex.correct(dual=True)
            self._lap("exact solves")
            return self._optimum(model)
        if (witness := self._guide.witness(status)) is None:
            return None
        dual = status == Status.INFEASIBLE
        edge = vertex.edge(witness, dual)
        self._lap("exact solves")
        for signed in (edge, Terms(edge.times(-1), edge.denominator)):
            if ledger.is_infeasible(signed) if dual else ledger.is_unbounded(signed):
                self._lap("check")
                parts = {"farkas": signed} if dual else {"x": ledger.values, "ray": signed}
                return _LedgerProof(model, self._data.frame, status, None, parts, self.states)
        return None

    def _optimum(self, model: Model) -> Proof | None:
        ledger, proof = self._ledger, None
        if ledger.is_optimal():
            parts, frame = {"x": ledger.values, "duals": ledger.reduced}, self._data.frame
            objective = ledger.objective()
            proof = _LedgerProof(model, frame, Status.OPTIMAL, objective, parts, self.states)
        self._lap("check")
        return proof

    def _lap(self, stage: str) -> None:
        before, self._clock = self._clock, perf_counter()
        self._stages[stage] = self._stages.get(stage, 0.0) + self._clock - before


class _LedgerProof(Proof):
    """Vectors by key, as the ledger held them when it accepted them."""

    def __init__(
        self,
        model: Model,
        frame: Frame,
        status: Status,
        objective: mpq | None,
        parts: dict[str, Terms],
        states: np.ndarray,
    ) -> None:
        self.model, self.status, self.objective = model, status, objective
        self._frame, self._parts, self._states = frame, parts, states

    def vector(self, key: str) -> Vector:
        frame, part = self._frame, self._parts[key]
        if key in ("x", "ray"):
            return part.vector(frame.columns, frame.column_names)
        sense, rows = -1 if key == "duals" and self.model.maximize else 1, frame.terms
        weights = {i: y * rows[i].denominator for i, y in part.numerators.items() if i in rows}
        return Terms(weights, sense * part.denominator).vector(frame.rows, frame.row_names)

    def states(self) -> np.ndarray:
        return self._states
