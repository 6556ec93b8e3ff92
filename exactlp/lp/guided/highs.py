"""One run of HiGHS, which the time limit and Ctrl-C can stop. What comes back is only a guess."""

import warnings
from collections.abc import Mapping
from functools import partial
from threading import Event
from typing import NamedTuple, TypeAlias

import highspy
import numpy as np

from exactlp.core.arrays.sparse import SparseIntegers, row_starts
from exactlp.core.errors import ExactLPWarning
from exactlp.core.process.background import in_background
from exactlp.lp.guided.floats import FloatPoint, FloatProgram
from exactlp.model.basis import BASIC, LOWER
from exactlp.model.certificate import Status

_BASE_OPTIONS = {"output_flag": False, "threads": 1, "small_matrix_value": 1e-12}
_STATUSES = {
    highspy.HighsModelStatus.kOptimal: Status.OPTIMAL,
    highspy.HighsModelStatus.kInfeasible: Status.INFEASIBLE,
    highspy.HighsModelStatus.kUnbounded: Status.UNBOUNDED,
}
_BASIS_STATUSES = [highspy.HighsBasisStatus(code) for code in range(4)]  # Our codes are HiGHS's.
_INTERRUPTS = (
    highspy.cb.HighsCallbackType.kCallbackSimplexInterrupt,
    highspy.cb.HighsCallbackType.kCallbackIpmInterrupt,
)
Plan = dict[str, str | float]
Start: TypeAlias = np.ndarray | FloatPoint | None
Highs: TypeAlias = highspy._core._Highs

# Tighter than HiGHS's own tolerances: this costs little, and most often spares a refinement.
TIGHT = {"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9}
PLAIN: Plan = {"solver": "simplex", "presolve": "off"}
INTERIOR: Plan = {"solver": "ipm", "ipm_iteration_limit": 300}


class Guess(NamedTuple):
    """What HiGHS believes. Any part may be missing, and any part may be wrong.

    The `witness` is the basic variable whose row shows infeasibility, or the nonbasic variable
    whose column is an unbounded ray.
    """

    status: Status | None = None
    states: np.ndarray | None = None
    witness: int | None = None


def set_options(highs: highspy.Highs, options: Mapping[str, object]) -> None:
    """Set HiGHS's options, and warn of any that it rejects: that costs time, not correctness."""
    for name, value in options.items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            message = f"HiGHS {highs.version()} rejects {name}={value!r}; upgrade highspy"
            warnings.warn(message, ExactLPWarning, stacklevel=2)


def run_highs(program: FloatProgram, start: Start, options: Plan) -> Guess:
    """Solve in floating point, from nothing, from states that need not be a basis, or from a point.

    A start from a point needs a program whose slacks have no cost.
    """
    highs, stop = Highs(), Event()
    set_options(highs, {**_BASE_OPTIONS, **options})
    highs.setCallback(lambda *event: setattr(event[3], "user_interrupt", stop.is_set()), None)
    for interrupt in _INTERRUPTS:
        highs.startCallback(interrupt)
    try:
        return in_background(partial(_solve, highs, program, start))
    finally:
        stop.set()
        set_options(highs, {"time_limit": 0.0})  # Presolve calls no callback, but watches this.


def _solve(highs: Highs, program: FloatProgram, start: Start) -> Guess:
    rows, columns = program.pattern.shape
    if rows == 0 or columns == 0:
        return Guess()
    priced_slacks = bool(program.cost[columns:].any())
    loaded = _with_slack_columns(program) if priced_slacks else program
    if not _load(highs, loaded):
        return Guess()
    if isinstance(start, FloatPoint):
        _cross_over(highs, start, columns)
    elif start is not None:
        padding = np.full(len(loaded.cost) - len(start), LOWER)
        _start_from(highs, np.concatenate((start, padding)), loaded.pattern.shape[1])
    highs.run()
    status = _status(highs)
    found = _read_states(highs)
    if found is None:
        return Guess(status)
    if priced_slacks:  # A basic row stands for its slack column, which is parallel to it.
        found, row_states = np.split(found, [columns + rows])
        found[columns:][row_states == BASIC] = BASIC
    return Guess(status, found, _witness(highs, program, status, found == BASIC))


def _status(highs: Highs) -> Status | None:
    """HiGHS's status. An unknown one is a basis for refinement to finish, or a failed proof."""
    status = highs.getModelStatus()
    if status == highspy.HighsModelStatus.kUnknown:
        is_near = highs.getInfo().max_primal_infeasibility < 1 and not highs.getDualRayExist()[1]
        return Status.OPTIMAL if is_near else Status.INFEASIBLE
    return _STATUSES.get(status)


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


def _load(highs: Highs, program: FloatProgram) -> bool:
    pattern = program.pattern
    rows, columns = pattern.shape
    layout = (int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize), 0.0)
    column_data = (program.cost[:columns], program.lower[:columns], program.upper[:columns])
    sides = (program.lower[columns:], program.upper[columns:])
    matrix = (pattern.indptr.astype(np.int32), pattern.indices.astype(np.int32), program.entries)
    continuous = np.zeros(columns, dtype=np.int32)
    outcome = highs.passModel(
        columns, rows, pattern.nnz, *layout, *column_data, *sides, *matrix, continuous
    )
    return bool(outcome != highspy.HighsStatus.kError)


def _start_from(highs: Highs, states: np.ndarray, columns: int) -> None:
    statuses = [_BASIS_STATUSES[state] for state in states.tolist()]
    basis = highspy.HighsBasis()
    basis.col_status, basis.row_status = statuses[:columns], statuses[columns:]
    basis.alien = bool(np.count_nonzero(states == BASIC) != len(states) - columns)
    highs.setBasis(basis)


def _cross_over(highs: Highs, point: FloatPoint, columns: int) -> None:
    solution = highspy.HighsSolution()
    solution.col_value, solution.row_value = (v.tolist() for v in np.split(point.values, [columns]))
    solution.col_dual, solution.row_dual = (
        v.tolist() for v in np.split(point.reduced_costs, [columns])
    )
    solution.value_valid = solution.dual_valid = True
    highs.crossover(solution)


def _read_states(highs: Highs) -> np.ndarray | None:
    # `getBasicVariables` is quicker, but crashes the process on a matrix of zeros.
    basis = highs.getBasis()
    return (
        np.fromiter(map(int, basis.col_status + basis.row_status), np.int8) if basis.valid else None
    )


def _witness(
    highs: Highs, program: FloatProgram, status: Status | None, basic: np.ndarray
) -> int | None:
    # A ray that HiGHS does not have yet would cost it another solve.
    if status == Status.INFEASIBLE and highs.getDualRayExist()[1]:
        return int(np.argmax(np.abs(program.combination(highs.getDualRay()[2])) * basic))
    if status == Status.UNBOUNDED and highs.getPrimalRayExist()[1]:
        ray = program.with_slacks(highs.getPrimalRay()[2][: program.pattern.shape[1]])
        return int(np.argmax(np.abs(ray) * ~basic))
    return None
