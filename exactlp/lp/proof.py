"""What a method hands back: a certificate with its basis, or a proof that is already checked."""

from abc import ABC, abstractmethod

import numpy as np
from gmpy2 import mpq

from exactlp.core.vector import Vector
from exactlp.lp.hints import find_hints
from exactlp.model.basis import Basis
from exactlp.model.certificate import Certificate, Status
from exactlp.model.model import Model

Answer = tuple[Certificate, np.ndarray | None]
"""A certificate, not yet checked, and the states of the final basis if there is one."""

_VECTORS = {
    Status.OPTIMAL: ("x", "duals"),
    Status.INFEASIBLE: ("farkas",),
    Status.UNBOUNDED: ("x", "ray"),
}


class Proof(ABC):
    """A proof that was checked in a compact form, and is expanded only when it is read.

    Nothing that it refers to may change.
    """

    model: Model
    status: Status
    objective: mpq | None
    stages: dict[str, float]
    pivots: int = 0

    @abstractmethod
    def vector(self, key: str) -> Vector:
        """The certificate's vector of this name, with the model's names."""

    @abstractmethod
    def states(self) -> np.ndarray:
        """The state of each column and row. A nonbasic one may name a bound that it lacks."""

    def x(self) -> Vector | None:
        """`Result.x`."""
        return None if self.objective is None else self.vector("x")

    def duals(self) -> Vector | None:
        """`Result.duals`."""
        return None if self.objective is None else self.vector("duals")

    def certificate(self) -> Certificate:
        """`Result.certificate`."""
        vectors = {key: self.vector(key) for key in _VECTORS[self.status]}
        return Certificate(self.status, self.objective, **vectors, _subject=self.model)  # type: ignore[arg-type]

    def basis(self) -> Basis:
        """`Result.basis`."""
        names = self.model.column_names, self.model.row_names
        return Basis(Basis(self.states(), *names).states_for(self.model), *names)

    def hints(self) -> tuple[str, ...]:
        """`Result.hints`."""
        infeasible = self.status == Status.INFEASIBLE
        return find_hints(self.model, self.certificate()) if infeasible else ()
