"""The public `Solver`: a program that is changed by name and solved again."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

from exactlp.core.choices import choose
from exactlp.core.errors import TimeLimitReached, require_choice
from exactlp.core.numbers import FLOAT_READINGS
from exactlp.core.process.background import quiet_floats
from exactlp.core.process.deadline import checkpoint, deadline
from exactlp.core.types import Floats, NamedVectorLike, NumberLike, PairsLike
from exactlp.lp.auto.small.solve import solve_small
from exactlp.lp.incremental.warm_start import WarmStart
from exactlp.lp.program import LinearProgram, program_of
from exactlp.lp.result import Result, deferred_result
from exactlp.lp.solve import solve
from exactlp.model.basis import Basis
from exactlp.model.changes import ChangeReader
from exactlp.model.editable import Change, EditableModel
from exactlp.model.model import Model, require_model
from exactlp.model.statistics import Statistics

_TINY_ENTRIES = 350  # Up to here, solving afresh costs less than one run of HiGHS and its proof.


class Solver:
    """A linear program that can be changed and solved again, keeping its work in between.

    Each solve goes on from the last basis, and its exact part costs about as much as the solution
    has changed. A change is made whole or not at all. The solver stays usable after a refused
    change, a time limit or Ctrl-C. A copy or a pickle keeps the program and the basis. One solver
    serves one thread at a time. While there are integer columns, each solve is a new search.

    Parameters
    ----------
    lp : LinearProgram
        The program to start from. It stays as it is.
    floats : {"exact", "decimal"}
        Read a float in a change as the binary number that it is, or as its shortest decimal.

    Raises
    ------
    InputError
        If `lp` is no program.

    See Also
    --------
    ranges, solve_objectives : Common loops, ready made.
    LinearProgram.with_bounds : A changed copy, for one change.

    Examples
    --------
    >>> import exactlp as xl
    >>> solver = xl.Solver(xl.LinearProgram([1, 2], [[1, 1]], row_lower=3))
    >>> first = solver.solve()
    >>> solver.set_bounds({"x0": (0, 1)})
    >>> solver.solve().x, first.x
    (Vector([1, 2]), Vector([3, 0]))
    """

    def __init__(self, lp: Model, *, floats: Floats = "exact") -> None:
        require_choice("floats", floats, FLOAT_READINGS)
        self._editable = EditableModel.of(require_model(lp))
        self._reader = ChangeReader(self._editable, floats)
        self._warm_start: WarmStart | None = None
        self._start: Result | Basis | None = None  # The last basis, or the result that holds it.

    @property
    def program(self) -> LinearProgram:
        """The program as it stands. Later changes do not touch it."""
        return program_of(self._editable)

    def set_objective(self, objective: NamedVectorLike, maximize: bool | None = None) -> None:
        """Replace all costs. The constant stays.

        Parameters
        ----------
        objective : dict or vector
            Costs by column name, the others becoming 0; or one for each column.
        maximize : bool, optional
            The sense; by default it stays.

        Raises
        ------
        InputError
            If a name is unknown, or a cost is no finite number.

        Examples
        --------
        >>> solver = xl.Solver(xl.LinearProgram([1, 1], upper=[2, 3]))
        >>> solver.set_objective({"x1": 1}, maximize=True)
        >>> solver.solve().objective
        mpq(3,1)
        """
        self._apply(self._reader.objective(objective, maximize))

    def set_bounds(self, bounds: PairsLike) -> None:
        """Give some columns new bounds.

        Parameters
        ----------
        bounds : dict
            `(lower, upper)` by column name. None or an infinity is no bound. Bounds that cross
            make the program infeasible.

        Raises
        ------
        InputError
            If a name is unknown, or a value is no pair of bounds.

        Examples
        --------
        >>> solver = xl.Solver(xl.LinearProgram([1]))
        >>> solver.set_bounds({"x0": ("1/3", None)})
        >>> solver.solve().objective
        mpq(1,3)
        """
        self._apply(self._reader.bounds(bounds, "column"))

    def set_row_bounds(self, bounds: PairsLike) -> None:
        """Give some rows new sides.

        Parameters
        ----------
        bounds : dict
            `(lower, upper)` by row name. `(None, None)` turns a row off.

        Raises
        ------
        InputError
            If a name is unknown, or a value is no pair of bounds.

        Examples
        --------
        >>> solver = xl.Solver(xl.LinearProgram([1], [[2]]))
        >>> solver.set_row_bounds({"r0": (5, 5)})
        >>> solver.solve().objective
        mpq(5,2)
        """
        self._apply(self._reader.bounds(bounds, "row"))

    def set_entries(self, entries: Mapping[tuple[str, str], NumberLike]) -> None:
        """Set some entries of the matrix.

        Parameters
        ----------
        entries : dict
            A number for each `(row, column)`, which may be or become 0.

        Raises
        ------
        InputError
            If a name is unknown, or an entry is no finite number.

        Examples
        --------
        >>> solver = xl.Solver(xl.LinearProgram([1], [[2]], row_lower=1))
        >>> solver.set_entries({("r0", "x0"): 7})
        >>> solver.solve().objective
        mpq(1,7)
        """
        self._apply(self._reader.entries(entries))

    def add_row(
        self,
        name: str,
        terms: NamedVectorLike,
        lower: NumberLike | None = None,
        upper: NumberLike | None = None,
        *,
        equals: NumberLike | None = None,
    ) -> None:
        """Add the row `lower <= terms @ x <= upper`, or an equation, after the others.

        Parameters
        ----------
        name : str
            A name that no row has.
        terms : dict or vector
            Coefficients by column name, or one for each column.
        lower, upper : number, optional
            None or an infinity is no side.
        equals : number, optional
            In place of both.

        Raises
        ------
        InputError
            If the name is taken, a column is unknown, or a number is unusable.

        Examples
        --------
        >>> solver = xl.Solver(xl.LinearProgram([1, 2]))
        >>> solver.add_row("cut", {"x0": 1, "x1": 3}, lower=6)
        >>> solver.solve().duals["cut"]
        mpq(2,3)
        """
        self._apply(self._reader.new_row(name, terms, lower, upper, equals))

    def add_column(
        self,
        name: str,
        terms: NamedVectorLike | None = None,
        cost: NumberLike = 0,
        lower: NumberLike | None = 0,
        upper: NumberLike | None = None,
        *,
        integer: bool = False,
    ) -> None:
        """Add a variable, after the others.

        Parameters
        ----------
        name : str
            A name that no column has.
        terms : dict or vector, optional
            Its coefficients by row name, or one for each row.
        cost : number
        lower, upper : number or None
            None or an infinity is no bound.
        integer : bool
            Whether its value must be an integer. With `upper=1` it is binary.

        Raises
        ------
        InputError
            If the name is taken, a row is unknown, or a number is unusable.

        Examples
        --------
        >>> solver = xl.Solver(xl.LinearProgram([5], [[1]], row_lower=6))
        >>> solver.add_column("z", {"r0": 3}, cost=2)
        >>> solver.solve().x["z"]
        mpq(2,1)
        """
        self._apply(self._reader.new_column(name, terms, cost, lower, upper, integer))

    def remove_rows(self, names: Iterable[str]) -> None:
        """Remove these rows. The others keep their order.

        Parameters
        ----------
        names : iterable of str

        Raises
        ------
        InputError
            If a name is unknown.

        Examples
        --------
        >>> solver = xl.Solver(xl.LinearProgram([1], [[1], [1]], row_lower=[4, 2]))
        >>> solver.remove_rows(["r0"])
        >>> solver.solve().objective
        mpq(2,1)
        """
        self._apply(self._reader.without_rows(names))

    def remove_columns(self, names: Iterable[str]) -> None:
        """Remove these variables, with their costs and entries. The others keep their order.

        Parameters
        ----------
        names : iterable of str

        Raises
        ------
        InputError
            If a name is unknown.

        Examples
        --------
        >>> solver = xl.Solver(xl.LinearProgram([1, 2], [[1, 1]], row_lower=3))
        >>> solver.remove_columns(["x0"])
        >>> solver.solve().x.todict()
        {'x1': mpq(3,1)}
        """
        self._apply(self._reader.without_columns(names))

    def _apply(self, change: Change) -> None:
        editable = self._editable
        editable.apply(change)
        if len(editable.changed_keys) > 2 * len(editable.bounds):  # Most of the warm start is gone.
            self._warm_start = None
            editable.changed_keys.clear()

    @quiet_floats
    def solve(self, time_limit: float | None = None) -> Result:
        """Prove the program, as it stands, optimal, infeasible or unbounded.

        Parameters
        ----------
        time_limit : float, optional
            Seconds after which the status is LIMIT.

        Returns
        -------
        Result
            An ordinary, checked result, which later changes do not touch.

        Raises
        ------
        InputError
            If `time_limit` is no number of seconds.

        Examples
        --------
        >>> xl.Solver(xl.LinearProgram([1], [[3]], row_lower=1)).solve()
        <Result: optimal, 1/3 ~ 0.333333333333333>
        """
        program = self.program
        with deadline(time_limit):
            try:
                checkpoint()
                return self._solve(program)
            except TimeLimitReached:
                return Result(program, "auto", None, None, Statistics())

    def _solve(self, program: LinearProgram) -> Result:
        editable = self._editable
        if editable.integers or editable.has_crossed_bounds():
            return solve(program)
        # The warm start is out while it is in use, so an exception leaves none that is half done.
        warm_start, self._warm_start = self._warm_start, None
        is_tiny = (len(editable.rows) + 1) * len(editable.columns) <= _TINY_ENTRIES
        if choose("solve_afresh", is_tiny) and (proof := solve_small(program)):
            self._start = result = deferred_result(proof)
            return result
        if warm_start is not None and (proof := warm_start.solve(program)):
            self._start = result = deferred_result(proof)
            self._warm_start = warm_start
            return result
        result = solve(program, basis=self._basis())
        if result.certificate is not None and result.basis is not None:
            self._start = result
            with suppress(TimeLimitReached):  # The answer stands, if not the warm start.
                warm_start = warm_start or WarmStart(editable, program)
                warm_start.adopt(result.certificate, result.basis.states_for(program))
                self._warm_start = warm_start
        return result

    def _basis(self) -> Basis | None:
        """The last basis, less what has been removed since."""
        basis = self._start.basis if isinstance(self._start, Result) else self._start
        if basis is None:
            return None
        columns, rows, editable = basis.columns, basis.rows, self._editable
        if columns.keys() <= editable.columns.keys() and rows.keys() <= editable.rows.keys():
            return basis
        return Basis.from_names(
            {name: state for name, state in columns.items() if name in editable.columns},
            {name: state for name, state in rows.items() if name in editable.rows},
        )

    def __getstate__(self) -> dict[str, Any]:
        return {"program": self.program, "floats": self._reader.floats, "basis": self._basis()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        Solver.__init__(self, state["program"], floats=state["floats"])
        self._start = state["basis"]

    def __repr__(self) -> str:
        editable = self._editable
        integers = f" ({len(editable.integers)} integer)" if editable.integers else ""
        return f"<Solver: {len(editable.rows)} rows, {len(editable.columns)} columns{integers}>"
