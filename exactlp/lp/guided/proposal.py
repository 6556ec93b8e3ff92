"""The first guess: which of HiGHS's algorithms to try, chosen by the shape of the model."""

from typing import Any

import numpy as np

from exactlp.core.sparse import SparseIntegers
from exactlp.lp.guided.floats import FloatView
from exactlp.lp.guided.highs import Guess, run_highs
from exactlp.model.certificate import Status

Plan = dict[str, Any]

# Tighter than HiGHS's own tolerances: this costs little, and most often spares a refinement.
TIGHT = {"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9}
PLAIN: Plan = {"solver": "simplex", "presolve": "off"}
INTERIOR: Plan = {"solver": "ipm", "ipm_iteration_limit": 300}

_LIGHTLY_PRESOLVED: Plan = {"solver": "simplex", "presolve_mode": 2}
_PRESOLVED: Plan = {"solver": "simplex"}


def propose(view: FloatView, states: np.ndarray | None, feasible: bool = False) -> Guess:
    """HiGHS's answer, from the first of its algorithms that gives one.

    For a program known to be `feasible`, a claim that it is not counts as no answer.
    """
    program = view.program()
    limit = {"simplex_iteration_limit": 1000 + 20 * len(program.cost)}
    attempts = [] if states is None else [(states, PLAIN | TIGHT)]
    for start, plan in attempts + [(None, plan) for plan in _plans(program.pattern)]:
        found = run_highs(program, start, limit | plan)
        states = states if found.states is None else found.states
        if found.status is None or (feasible and found.status == Status.INFEASIBLE):
            continue
        if found.states is not None:
            return found
        # Presolve leaves no ray. Infeasibility has another proof, so that gets less patience.
        if found.status == Status.INFEASIBLE:
            limit = {"simplex_iteration_limit": 500 + program.pattern.shape[0] // 2}
        again = run_highs(program, None, limit | PLAIN)
        return again if again.status is not None else again._replace(status=found.status)
    return Guess(states=states)


def _plans(pattern: SparseIntegers) -> list[Plan]:
    """The algorithms in the order to try them. The cut-offs are from timings on public models."""
    rows, columns = pattern.shape
    is_wide, column_length = columns > 8 * rows, pattern.nnz / max(columns, 1)
    if pattern.nnz < 7000:
        return [PLAIN | TIGHT, INTERIOR, PLAIN]
    # Full columns make pivots dear, and very full ones the normal equations dearer still.
    if not is_wide and column_length > 20:
        return [_PRESOLVED, INTERIOR, PLAIN]
    if not is_wide and column_length > 4.4 and rows > 800:
        return [INTERIOR | TIGHT, _PRESOLVED, PLAIN]
    # A model that needs many more pivots than it has rows suits the interior-point method.
    patience = {"simplex_iteration_limit": 3500 + rows}
    return [_LIGHTLY_PRESOLVED | TIGHT | patience, INTERIOR, _PRESOLVED, PLAIN]
