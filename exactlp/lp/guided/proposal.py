"""The first guess: which of HiGHS's algorithms to try, chosen by the shape of the model."""

from typing import Any

import numpy as np

from exactlp.core.sparse import SparseIntegers
from exactlp.lp.guided.floats import FloatView
from exactlp.lp.guided.highs import Guess, run_highs
from exactlp.model.certificate import Status

TIGHT = {"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9}

_SIMPLEX = TIGHT | {"solver": "simplex", "presolve": "off"}
# Light presolve: the dearer rules take longer than they save.
_PRESOLVED = TIGHT | {"solver": "simplex", "presolve_mode": 2}
_INTERIOR = TIGHT | {"solver": "ipm"}


def propose(view: FloatView, states: np.ndarray | None) -> Guess:
    """HiGHS's answer, from the first of its algorithms that gives one with evidence."""
    program = view.program()
    plans = _plans(program.pattern)
    guess = Guess(states=states)
    attempts = [(None, plan) for plan in plans]
    if states is not None:
        attempts.insert(0, (states, _SIMPLEX))
    for start, plan in attempts:
        if guess.status is not None and plan is not _SIMPLEX:
            continue  # Only the plain simplex method leaves a ray.
        limit = {"simplex_iteration_limit": 1000 + 20 * len(program.cost)}
        found = run_highs(program, start, plan | limit)
        guess = found if found.states is not None else found._replace(states=guess.states)
        if found.states is not None and (
            found.status == Status.OPTIMAL or found.witness is not None
        ):
            break
    return guess


def _plans(pattern: SparseIntegers) -> list[dict[str, Any]]:
    rows, columns = pattern.shape
    wide = columns > 8 * rows
    if pattern.nnz < 7000 or (wide and rows < 2000):
        return [_SIMPLEX, _INTERIOR]
    # Full columns make the simplex method's factors fill in, and its pivots dear.
    if rows > 800 and pattern.nnz > 4.4 * columns and not wide:
        return [_INTERIOR, _SIMPLEX, _PRESOLVED]
    return [_PRESOLVED, _SIMPLEX, _INTERIOR]
