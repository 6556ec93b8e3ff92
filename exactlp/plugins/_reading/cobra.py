"""A COBRApy model in its own terms: a column for each reaction, and a row for each metabolite."""

import math
from dataclasses import replace
from typing import Any

import cobra

from exactlp.core.convert import labels_of
from exactlp.core.display import quoted
from exactlp.core.errors import InputError
from exactlp.core.types import Floats
from exactlp.formats.solutions.claim import Claim
from exactlp.lp.program import program_from
from exactlp.model.arguments import bound_pair
from exactlp.plugins._mirror import Mirror
from exactlp.plugins._reading.fluxes import split
from exactlp.plugins._reading.host import HostModel, Stated, by_name, is_number
from exactlp.plugins._reading.optlang import claim_of, last_solution, mirror_of


class CobraModel(HostModel):
    """A reaction keeps two columns only if the model uses them other than by their difference.

    Variables that are no fluxes, such as the indicators of `add_loopless`, are columns too.
    """

    def __init__(self, model: cobra.Model, floats: Floats) -> None:
        super().__init__(floats)
        self._solver, mirror = model.solver, mirror_of(model.solver)
        self._reverse = {reaction.id: reaction.reverse_id for reaction in model.reactions}
        apart = _merge_directions(mirror, self._reverse, floats)
        self._apart = {name: f"{name} (reverse)" for name in apart}
        renamed = {self._reverse[name]: self._apart[name] for name in apart}
        program = mirror.program(floats)
        names = tuple(renamed.get(name, name) for name in program.column_names)
        self.program = program_from(program, column_names=names)
        self._others = set(names) - self._reverse.keys() - set(renamed.values())

    def stated(self, answer: Any) -> Stated | None:
        """The answer may be a `Solution`, or fluxes by reaction."""
        if answer is not None and not isinstance(answer, cobra.Solution):
            return None if labels_of(answer) is None else Stated(Claim(), self._values(answer))
        last, values = last_solution(self._solver, self.floats)
        held = {
            name: math.nan if values[name] is None else values[name] - values[reverse]
            for name, reverse in self._reverse.items()
        }
        claim, fluxes = (last, held) if answer is None else self._read(answer)
        if claim.denies_optimum or not all(map(math.isfinite, fluxes.values())):
            return Stated(claim, dict.fromkeys(self._reverse) | fluxes)
        if fluxes != held:  # The solver has moved on, and a `Solution` has only the fluxes.
            return Stated(claim, self._values(fluxes))
        # A `Solution` says nothing of the other variables. The solver's integers spare a search.
        taken = self._others if answer is None else self._others & set(self.program.integers)
        others = {name: values[name] for name in taken if answer is None or is_number(values[name])}
        for name, column in self._apart.items():
            others[name], others[column] = values[name], values[self._reverse[name]]
        return Stated(replace(claim, solver=last.solver), held | others)

    def _read(self, solution: cobra.Solution) -> tuple[Claim, dict[str, float]]:
        fluxes = {} if solution.fluxes is None else solution.fluxes.to_dict()
        objective, total = solution.objective_value, sum(map(abs, fluxes.values()))
        if objective is not None and math.isclose(objective, total):
            objective = None  # `pfba` states the total flux, which is not the model's objective.
        claim = claim_of(solution.status, objective, self.floats)
        lacking = [name for name in self._reverse if name not in fluxes]
        if lacking and not claim.denies_optimum:
            raise InputError(f"the solution has no flux for the reaction {quoted(lacking[0])}")
        return claim, fluxes

    def _values(self, fluxes: Any) -> dict[str, Any]:
        labels = set(labels_of(fluxes) or ())
        names = (*self._reverse, *sorted(self._others & labels))
        return split(by_name(fluxes, names, "reaction", self.floats), self._apart)


def _merge_directions(mirror: Mirror, reverse: dict[str, str], floats: Floats) -> list[str]:
    """Let each forward column stand for the net flux. Returns the reactions where it cannot."""
    opposite = reverse | {column: name for name, column in reverse.items()}
    unmatched = set(mirror.integers)
    for row in (mirror.objective, *mirror.rows.values()):
        terms: dict[str, Any] = row.terms
        unmatched |= {j for j in terms if j in opposite and terms[j] != -terms.get(opposite[j], 0)}
    bounds = {}
    for name, column in reverse.items():
        pairs = [bound_pair(mirror.bounds[j], floats, quoted(j)) for j in (name, column)]
        (lower, upper), (least, most) = pairs
        if name not in unmatched and column not in unmatched:
            bounds[name] = (
                None if lower is None or most is None else lower - most,
                None if upper is None or least is None else upper - least,
            )
    mirror.set_bounds(bounds)
    mirror.remove_columns([reverse[name] for name in bounds])
    return [name for name in reverse if name not in bounds]
