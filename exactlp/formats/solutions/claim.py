"""What a solver says about a model, before anything is checked."""

from dataclasses import dataclass

from gmpy2 import mpq

from exactlp.core.vector import Vector
from exactlp.model.basis import Basis
from exactlp.model.certificate import Certificate, Status

Statuses = tuple[Status, ...]

OPTIMAL: Statuses = (Status.OPTIMAL,)
INFEASIBLE: Statuses = (Status.INFEASIBLE,)
UNBOUNDED: Statuses = (Status.UNBOUNDED,)
NO_OPTIMUM: Statuses = (Status.INFEASIBLE, Status.UNBOUNDED)
UNFINISHED: Statuses = (Status.LIMIT,)

_PHRASES = {
    "optimal": OPTIMAL,
    "optimal solution found": OPTIMAL,
    "optimal (within gap tolerance)": OPTIMAL,
    "integer optimal": OPTIMAL,
    "infeasible": INFEASIBLE,
    "integer infeasible": INFEASIBLE,
    "integer empty": INFEASIBLE,
    "infeasible (final)": INFEASIBLE,
    "unbounded": UNBOUNDED,
    "infeasible or unbounded": NO_OPTIMUM,
    "primal infeasible or unbounded": NO_OPTIMUM,
}


@dataclass(frozen=True)
class Claim:
    """A solver's answer. It says that one of `statuses` holds; with none, it says no status.

    An answer in exact numbers keeps its `certificate`, and no allowance is made for rounding.
    `digits` is how many significant digits its file's format keeps, if that is few.
    `activities` and `reduced_costs` hold, by position, only those that the solver states.
    `feasible` is whether it calls its own point feasible, and None if it does not say.
    `integer` is whether it says that it solved a program with integer variables.
    `solver` is the name of the program that gave the answer, if that is known.
    """

    statuses: Statuses = ()
    objective: mpq | None = None
    x: Vector | None = None
    duals: Vector | None = None
    basis: Basis | None = None
    certificate: Certificate | None = None
    digits: int | None = None
    activities: dict[int, mpq] | None = None
    reduced_costs: dict[int, mpq] | None = None
    feasible: bool | None = None
    integer: bool = False
    solver: str | None = None

    @property
    def denies_optimum(self) -> bool:
        """Whether the model is said to be infeasible or unbounded."""
        return any(status in NO_OPTIMUM for status in self.statuses)

    def without_leftovers(self) -> "Claim":
        """The claim without the last iterate that solvers print beside "infeasible"."""
        if not self.denies_optimum:
            return self
        return Claim(self.statuses, basis=self.basis, integer=self.integer, solver=self.solver)


def statuses_named(phrase: str) -> Statuses:
    """What a solver's words for its status assert. Any others say that it stopped early."""
    return _PHRASES.get(" ".join(phrase.lower().split()), UNFINISHED)
