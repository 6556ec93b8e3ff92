"""A HiGHS object with its program, basis and factors. Whatever it returns is only a guess.

Variables are numbered as everywhere in `lp`: the columns, and then the rows.
"""

import warnings
from collections.abc import Callable, Mapping
from threading import Event
from typing import Any, TypeAlias, TypeVar

import highspy
import numpy as np

from exactlp.core.errors import ExactLPWarning
from exactlp.core.process.background import in_background
from exactlp.core.types import BoolArray, FloatArray, IndexArray
from exactlp.lp.floats import FloatPoint, FloatProgram
from exactlp.model.basis import BASIC
from exactlp.model.certificate import Status

Value = TypeVar("Value")
Options = dict[str, str | float]
Highs: TypeAlias = highspy._core._Highs  # Its Python subclass takes a millisecond to make.
SavedBasis: TypeAlias = highspy.HighsBasis
Lines = tuple[IndexArray, IndexArray, FloatArray]
"""Compressed rows or columns: the start of each, and the indices and entries of all."""

# Tighter than HiGHS's own tolerances: this costs little, and most often spares a refinement.
TIGHT: Options = {"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9}
SIMPLEX: Options = {"solver": "simplex", "presolve": "off"}
INTERIOR: Options = {"solver": "ipm", "ipm_iteration_limit": 300}
DEVEX: Options = {"simplex_dual_edge_weight_strategy": 1}  # Free to set up, so best from a basis.

_BASE_OPTIONS = {"output_flag": False, "threads": 1, "small_matrix_value": 1e-12}
_STATUSES = {
    highspy.HighsModelStatus.kOptimal: Status.OPTIMAL,
    highspy.HighsModelStatus.kInfeasible: Status.INFEASIBLE,
    highspy.HighsModelStatus.kUnbounded: Status.UNBOUNDED,
}
_STOPPED = (highspy.HighsModelStatus.kIterationLimit, highspy.HighsModelStatus.kObjectiveBound)
_BASIS_STATUSES = [highspy.HighsBasisStatus(code) for code in range(4)]  # Our codes are HiGHS's.
_ERROR = highspy.HighsStatus.kError


class Session:
    """One program in HiGHS. Discard it after an exception: HiGHS may still be running."""

    def __init__(self, options: Mapping[str, object]) -> None:
        self._highs, self._stop = Highs(), Event()
        self.set_options(_BASE_OPTIONS | dict(options))
        stop = self._stop  # The callback must not keep the session alive.
        self._highs.setCallback(lambda *e: setattr(e[3], "user_interrupt", stop.is_set()), None)
        self._highs.startCallback(highspy.cb.HighsCallbackType.kCallbackIpmInterrupt)

    def set_options(self, options: Mapping[str, object]) -> None:
        """Set HiGHS's options, and warn of any that it rejects: that only costs time."""
        for name, value in options.items():
            if self._highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
                message = f"HiGHS {self._highs.version()} rejects {name}={value!r}; upgrade highspy"
                warnings.warn(message, ExactLPWarning, stacklevel=2)

    # The program.

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of rows and columns."""
        return self._highs.getNumRow(), self._highs.getNumCol()

    @property
    def nonzeros(self) -> int:
        """The number of entries of the matrix."""
        return int(self._highs.getNumNz())

    def load(self, program: FloatProgram, integers: IndexArray | None = None) -> bool:
        """Take a program whose rows have no costs, and say whether HiGHS accepts it."""
        pattern = program.pattern
        rows, columns = pattern.shape
        layout = (int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize), 0.0)
        by_column = (program.cost[:columns], program.lower[:columns], program.upper[:columns])
        sides = (program.lower[columns:], program.upper[columns:])
        matrix = (
            pattern.indptr.astype(np.int32),
            pattern.indices.astype(np.int32),
            program.entries,
        )
        kinds = np.zeros(columns, dtype=np.int32)
        if integers is not None:
            kinds[integers] = int(highspy.HighsVarType.kInteger)
        outcome = self._highs.passModel(
            columns, rows, pattern.nnz, *layout, *by_column, *sides, *matrix, kinds
        )
        return bool(outcome != _ERROR)

    def add_columns(self, lower: FloatArray, upper: FloatArray, columns: Lines) -> None:
        """Add columns with no cost."""
        self._highs.addCols(
            len(lower), np.zeros(len(lower)), lower, upper, len(columns[2]), *columns
        )

    def add_rows(self, lower: FloatArray, upper: FloatArray, rows: Lines) -> None:
        """Add rows."""
        self._highs.addRows(len(lower), lower, upper, len(rows[2]), *rows)

    def remove(self, is_removed: BoolArray) -> None:
        """Remove these variables. HiGHS's basis is then of no use until `set_states`."""
        parts = np.split(is_removed, [self.shape[1]])
        for delete, part in zip(
            (self._highs.deleteCols, self._highs.deleteRows), parts, strict=True
        ):
            if part.any():
                delete(int(part.sum()), np.flatnonzero(part).astype(np.int32))

    def set_bounds(self, variable: int, lower: float, upper: float) -> None:
        """Give a column new bounds, or a row new sides."""
        row = variable - self._highs.getNumCol()
        if row < 0:
            self._highs.changeColBounds(variable, lower, upper)
        else:
            self._highs.changeRowBounds(row, lower, upper)

    def set_entry(self, row: int, column: int, value: float) -> None:
        """Set one entry of the matrix."""
        self._highs.changeCoeff(row, column, value)

    def set_costs(self, costs: FloatArray) -> None:
        """Replace the costs of all columns."""
        self._highs.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)

    # Solving.

    def run(self, start: FloatPoint | None = None) -> Status | None:
        """Solve, from the present basis or by crossover from a point. None is no answer."""

        def work() -> None:
            if start is not None:
                self._cross_over(start)
            self._highs.run()

        self.in_background(work)
        return self._status()

    def run_here(self) -> Status | None:
        """`run`, for work that is within `in_background` already and solves many times.

        The status is LIMIT if the dual simplex method stopped at its limit on pivots or objective.
        """
        self._highs.run()
        return Status.LIMIT if self._highs.getModelStatus() in _STOPPED else self._status()

    def run_integer(self, start: FloatArray | None, found: Callable[[FloatArray], None]) -> None:
        """Search a program with integer columns, and pass on each better point as it is found."""
        kinds, stop = highspy.cb.HighsCallbackType, self._stop

        def listen(kind: int, _: str, news: Any, reply: Any, __: object) -> None:
            if kind == int(kinds.kCallbackMipImprovingSolution):
                found(np.array(news.mip_solution))
            else:
                reply.user_interrupt = stop.is_set()

        self._highs.setCallback(listen, None)
        self._highs.startCallback(kinds.kCallbackMipImprovingSolution)
        self._highs.startCallback(kinds.kCallbackMipInterrupt)
        if start is not None:
            self._highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
        self.in_background(self._highs.run)
        if self._highs.getSolution().value_valid:  # Presolve may find it, and tell no callback.
            found(self.values(rows=False)[: self.shape[1]])

    def _status(self) -> Status | None:
        status = self._highs.getModelStatus()
        if status != highspy.HighsModelStatus.kUnknown:
            return _STATUSES.get(status)
        # That is a basis which only misses the tolerances, or a proof of infeasibility that failed.
        is_near = self._highs.getInfo().max_primal_infeasibility < 1
        return Status.OPTIMAL if is_near and not self._has_ray(dual=True) else Status.INFEASIBLE

    def in_background(self, work: Callable[[], Value]) -> Value:
        """Do work that runs HiGHS, and stop HiGHS at the time limit or at Ctrl-C.

        It must be in a thread of ours in any case. HiGHS has one scheduler for each thread, and
        the caller's may be in use, or be set up for another number of threads.
        """
        try:
            return in_background(work)
        except BaseException:
            self._stop.set()
            self.set_options({"time_limit": 0.0})  # Presolve and the simplex method watch this.
            raise

    def _cross_over(self, point: FloatPoint) -> None:
        solution, cut = highspy.HighsSolution(), [self.shape[1]]
        solution.col_value, solution.row_value = (v.tolist() for v in np.split(point.values, cut))
        duals = np.split(point.reduced_costs, cut)
        solution.col_dual, solution.row_dual = (v.tolist() for v in duals)
        solution.value_valid = solution.dual_valid = True
        self._highs.crossover(solution)

    @property
    def pivots(self) -> int:
        """The simplex iterations of the last run."""
        return int(self._highs.getInfo().simplex_iteration_count)

    def values(self, columns: bool = True, rows: bool = True) -> FloatArray:
        """The value of each variable after a run. A kind that is not wanted is left zero."""
        solution, (height, width) = self._highs.getSolution(), self.shape
        values = np.zeros(width + height)
        if columns:
            values[:width] = solution.col_value
        if rows:
            values[width:] = solution.row_value
        return values

    @property
    def objective(self) -> float:
        """The objective after a run."""
        return float(self._highs.getObjectiveValue())

    def duals(self) -> FloatArray | None:
        """The multiplier of each row after a run, if HiGHS has them."""
        solution = self._highs.getSolution()
        return np.array(solution.row_dual) if solution.dual_valid else None

    def dual_ray(self) -> FloatArray | None:
        """The Farkas multiplier of each row, if HiGHS has them."""
        return np.array(self._highs.getDualRay()[2]) if self._has_ray(dual=True) else None

    def witness(self, status: Status | None, is_basic: BoolArray) -> int | None:
        """`Guess.witness`, if HiGHS has a ray. To ask for one that it lacks would cost a solve."""
        highs, is_dual = self._highs, status == Status.INFEASIBLE
        if status not in (Status.INFEASIBLE, Status.UNBOUNDED) or not self._has_ray(is_dual):
            return None
        ray: FloatArray = (highs.getDualRay() if is_dual else highs.getPrimalRay())[2]
        used = np.flatnonzero(ray).astype(np.int32)
        if not len(used):
            return None
        read = highs.getRowsEntries if is_dual else highs.getColsEntries
        _, starts, indices, entries = read(len(used), used)
        weights = np.repeat(ray[used], np.diff(starts, append=len(entries)))
        image = np.bincount(indices, weights * entries, len(is_basic) - len(ray))
        sizes = np.abs(np.concatenate((image, ray) if is_dual else (ray, image)))
        return int(np.argmax(sizes * (is_basic == is_dual)))

    def _has_ray(self, dual: bool) -> bool:
        return bool((self._highs.getDualRayExist() if dual else self._highs.getPrimalRayExist())[1])

    # The basis.

    def states(self) -> np.ndarray | None:
        """The state of each variable, if there is a basis."""
        basis = self.save_basis()
        statuses = basis.col_status + basis.row_status if basis.valid else None
        return None if statuses is None else np.fromiter(map(int, statuses), np.int8)

    def set_states(self, states: np.ndarray) -> None:
        """Start from these states. HiGHS mends them if they are no basis."""
        (rows, columns), basis = self.shape, highspy.HighsBasis()
        statuses = [_BASIS_STATUSES[state] for state in states.tolist()]
        basis.col_status, basis.row_status = statuses[:columns], statuses[columns:]
        basis.alien = bool(np.count_nonzero(states == BASIC) != rows)
        self.restore_basis(basis)

    def save_basis(self) -> SavedBasis:
        """A copy of the basis in HiGHS's own form, which is far quicker to make than `states`."""
        return self._highs.getBasis()

    def restore_basis(self, basis: SavedBasis) -> None:
        """Go back to a saved basis. The program must have the shape that it had then."""
        self._highs.setBasis(basis)

    def basic_variables(self) -> IndexArray | None:
        """Those of the basis, in the order of its factors, which this makes if they are stale."""
        if not self.nonzeros:  # HiGHS would crash the process.
            return None
        outcome, found = self._highs.getBasicVariables()
        return None if outcome == _ERROR else np.where(found >= 0, found, self.shape[1] - 1 - found)

    def solve_with_basis(self, right: FloatArray, transpose: bool) -> FloatArray | None:
        """B^-1 `right`, or B^-T `right`, with B's columns in the order of `basic_variables`."""
        solve = self._highs.getBasisTransposeSolve if transpose else self._highs.getBasisSolve
        outcome, solution = solve(right)
        return None if outcome == _ERROR else solution
