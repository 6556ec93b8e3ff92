"""What is kept between solves: HiGHS finds the new basis, and the old vertex is corrected to it."""

from contextlib import suppress
from time import perf_counter

import numpy as np
from gmpy2 import mpq

from exactlp.core.errors import SingularMatrixError
from exactlp.core.vector import Vector
from exactlp.lp.guided.floats import FloatView
from exactlp.lp.proof import Proof
from exactlp.lp.resolve.data import Data, Frame, Key, Terms
from exactlp.lp.resolve.guide import Guide
from exactlp.lp.resolve.ledger import Ledger
from exactlp.lp.resolve.vertex import MovingVertex
from exactlp.lp.result import Result
from exactlp.lp.simplex.form import StandardForm
from exactlp.model.certificate import Certificate, Status
from exactlp.model.model import Model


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
        self._guide.factorize()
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
            if not (self._guide.factorize() and self._vertex.correct(False, self._worth_risking())):
                return None
            self._lap("exact solves")
        return self._optimum(model)

    def _worth_risking(self) -> float:
        """A correction of more unknowns waits until HiGHS has seen that no pivot is needed."""
        run = 200 + self._guide.entries / 12 + len(self.states) / 4  # In microseconds.
        unknown = 8 + self._ledger.values.denominator.bit_length() / 60
        return 6 * run / unknown

    def _guided(self, model: Model) -> Proof | None:
        before, vertex = self.states, self._vertex
        status = self._guide.run()
        correct = vertex.renew if vertex.follow_basis(before) else vertex.correct
        self._lap("highs")
        if status is None:
            return None
        witness = None if status == Status.OPTIMAL else self._guide.witness(status)
        if status == Status.INFEASIBLE and witness is not None:
            return self._contradiction(model, witness)
        correct(dual=False)
        if status == Status.UNBOUNDED:
            return self._endless_edge(model, witness)
        correct(dual=True)
        self._lap("exact solves")
        # Where HiGHS could not see or could not prove infeasibility, a row most often shows it.
        return self._optimum(model) or self._contradiction(model, self._ledger.out_of_bounds())

    def _contradiction(self, model: Model, witness: Key | None) -> Proof | None:
        if witness is None:
            return None
        ledger = self._ledger
        self._vertex.combine_row(witness)
        self._lap("exact solves")
        sign = next(filter(ledger.is_infeasible, (1, -1)), None)
        self._lap("check")
        if sign is None:
            return None
        parts = {"farkas": Terms(ledger.farkas.times(sign))}
        return _LedgerProof(model, self._data.frame, Status.INFEASIBLE, None, parts, self.states)

    def _endless_edge(self, model: Model, witness: Key | None) -> Proof | None:
        if witness is None:
            return None
        ledger, column = self._ledger, self._vertex.column(witness)
        self._lap("exact solves")
        ray = next(filter(ledger.is_unbounded, (column, Terms(column.times(-1)))), None)
        self._lap("check")
        if ray is None:
            return None
        parts = {"x": ledger.values, "ray": ray}
        return _LedgerProof(model, self._data.frame, Status.UNBOUNDED, None, parts, self.states)

    def _optimum(self, model: Model) -> Proof | None:
        ledger = self._ledger
        if not ledger.is_optimal():
            return None
        parts, objective = {"x": ledger.values, "duals": ledger.reduced}, ledger.objective()
        self._lap("check")
        return _LedgerProof(model, self._data.frame, Status.OPTIMAL, objective, parts, self.states)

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
