"""One solve of a floating-point program, in a session of its own."""

from collections.abc import Callable

import numpy as np

from exactlp.core.arrays.sparse import SparseIntegers, row_starts
from exactlp.core.types import FloatArray, IndexArray
from exactlp.lp.floats import FloatPoint, FloatProgram, Guess
from exactlp.lp.highs.session import Options, Session
from exactlp.model.basis import BASIC, LOWER

# What serves HiGHS's own proof more than its first points. Leaving it out halves the time of the
# root on MIPLIB 3, and the points are as good.
_LEAN: Options = {
    "mip_allow_cut_separation_at_nodes": False,
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_find_analytic_centre": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_pscost_minreliable": 0,
}
# HiGHS's default for what counts as zero. Its integer search has crashed the process on rows that
# reach from below this to 1e9, where its guess would be worth little anyway.
_SMALLEST_ENTRY = 1e-9
_LEAN_NODES = 2000  # A longer search repays all of those.


def run_highs(
    program: FloatProgram, start: np.ndarray | FloatPoint | None, options: Options
) -> Guess:
    """Solve from nothing, from states that need not be a basis, or from a point.

    A start from a point needs a program whose rows have no costs.
    """
    rows, columns = program.pattern.shape
    has_row_costs, session = bool(program.cost[columns:].any()), Session(options)
    loaded = _with_slack_columns(program) if has_row_costs else program
    if rows == 0 or columns == 0 or not session.load(loaded):
        return Guess()
    if isinstance(start, np.ndarray):
        session.set_states(np.concatenate((start, np.full(len(loaded.cost) - len(start), LOWER))))
    status = session.run(start if isinstance(start, FloatPoint) else None)
    states = session.states()
    if states is None:
        return Guess(status)
    witness = session.witness(status, states == BASIC)
    if has_row_costs:  # A basic row stands for its slack column, which is parallel to it.
        states, row_states = np.split(states, [columns + rows])
        states[columns:][row_states == BASIC] = BASIC
        witness = witness and witness - rows * (witness >= len(states))
    return Guess(status, states, witness)


def guess_integer_point(
    program: FloatProgram,
    integers: IndexArray,
    nodes: int,
    start: FloatArray | None,
    found: Callable[[FloatArray], None],
) -> None:
    """Let HiGHS search so many nodes, and call `found` with each better point."""
    options: Options = {"mip_max_nodes": min(nodes, 2**31 - 1), "mip_rel_gap": 0.0}
    session = Session(options | _LEAN if nodes <= _LEAN_NODES else options)
    is_safe = np.abs(program.entries).min(initial=1) > _SMALLEST_ENTRY
    if is_safe and session.load(program, integers):
        session.run_integer(start, found)


def _with_slack_columns(program: FloatProgram) -> FloatProgram:
    """The program with equations for rows: HiGHS has no cost on a row's activity."""
    pattern = program.pattern
    rows, columns = pattern.shape
    every_row, ends, zeros = np.arange(rows), pattern.indptr[1:], np.zeros(rows)
    starts = row_starts(np.concatenate((pattern.row_indices, every_row)), rows)
    indices = np.insert(pattern.indices, ends, columns + every_row)
    return FloatProgram(
        SparseIntegers((rows, columns + rows), starts, indices, np.ones_like(indices)),
        np.insert(program.entries, ends, -1.0),
        *(np.concatenate((part, zeros)) for part in (program.cost, program.lower, program.upper)),
    )
