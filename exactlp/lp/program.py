"""The public linear program: a model that can be built from arrays, changed, solved and written."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from exactlp.core.convert import as_vector
from exactlp.core.display import quoted
from exactlp.core.errors import InputError
from exactlp.core.files import PathLike
from exactlp.core.matrix import stack_rows
from exactlp.core.vector import Vector
from exactlp.formats.models import read_model, write_model
from exactlp.formats.text import Source
from exactlp.lp import arguments
from exactlp.lp.solve import solve
from exactlp.model.basis import Basis
from exactlp.model.model import Bounds, Model
from exactlp.model.result import Result


class LinearProgram(Model):
    """Optimise `objective @ x + constant` subject to `row_lower <= matrix @ x <= row_upper` and
    `lower <= x <= upper`.

    Each bound argument is one value for all or one for each; None or an infinity is no bound.
    Columns are named x0, x1, ... and rows r0, r1, ... by default. The arguments become attributes.
    A program never changes: the `with_...` methods return a changed copy.
    """

    def __init__(
        self,
        objective: Any,
        matrix: Any = None,
        row_lower: Any = None,
        row_upper: Any = None,
        lower: Any = 0,
        upper: Any = None,
        *,
        maximize: bool = False,
        constant: Any = 0,
        row_names: Iterable[str] | None = None,
        column_names: Iterable[str] | None = None,
        name: str = "",
        objective_name: str = "objective",
        floats: str = "exact",
    ) -> None:
        costs = as_vector(objective, floats=floats, what="objective")
        rows = arguments.constraint_matrix(matrix, len(costs), floats, "matrix")
        height, width = rows.shape
        columns = arguments.name_list(column_names, width, "x", "column_names")
        super().__init__(
            objective=costs.named(columns),
            matrix=rows,
            row_lower=arguments.bound_list(row_lower, height, -1, floats, "row_lower"),
            row_upper=arguments.bound_list(row_upper, height, 1, floats, "row_upper"),
            lower=arguments.bound_list(lower, width, -1, floats, "lower"),
            upper=arguments.bound_list(upper, width, 1, floats, "upper"),
            row_names=arguments.name_list(row_names, height, "r", "row_names"),
            column_names=columns,
            maximize=bool(maximize),
            constant=arguments.one_number(constant, floats, "constant"),
            name=str(name),
            objective_name=str(objective_name),
        )

    def solve(
        self,
        method: str = "auto",
        projection: str = "auto",
        time_limit: float | None = None,
        basis: Basis | None = None,
        callback: Callable[[Any], object] | None = None,
        **options: Any,
    ) -> Result:
        """Prove the program optimal, infeasible or unbounded, or stop after `time_limit` seconds.

        `method` is "auto" (a guess from HiGHS, proved or repaired exactly), "simplex" (exact pivots
        only) or "karmarkar". The first two start from `basis`, such as an earlier `result.basis`.
        Karmarkar's method takes `projection` ("auto", "dissection" or "pan-reif") and further
        `options`, and calls `callback` with each iterate; the other methods have no iterates.
        """
        return solve(self, method, projection, time_limit, basis, callback, **options)

    def write(self, path: PathLike, *, format: str | None = None) -> None:
        """Write exactly, as "mps" or "lp": by default the suffix decides, and also compression."""
        write_model(self, path, format=format)

    def with_objective(
        self, objective: Any, *, maximize: bool | None = None, floats: str = "exact"
    ) -> "LinearProgram":
        """A copy with other costs, as a vector or by column name. The constant stays."""
        sense = self.maximize if maximize is None else bool(maximize)
        return program_from(self, objective=self._row(objective, floats), maximize=sense)

    def with_bounds(self, bounds: Mapping[str, Any], *, floats: str = "exact") -> "LinearProgram":
        """A copy in which the named columns have these bounds: `{"x": (lower, upper)}`."""
        lower, upper = _rebound(self.column_names, self.lower, self.upper, bounds, floats, "column")
        return program_from(self, lower=lower, upper=upper)

    def with_row_bounds(
        self, bounds: Mapping[str, Any], *, floats: str = "exact"
    ) -> "LinearProgram":
        """A copy in which the named rows have these sides: `{"demand": (lower, upper)}`."""
        lower, upper = _rebound(
            self.row_names, self.row_lower, self.row_upper, bounds, floats, "row"
        )
        return program_from(self, row_lower=lower, row_upper=upper)

    def with_row(
        self, name: str, terms: Any, lower: Any = None, upper: Any = None, *, floats: str = "exact"
    ) -> "LinearProgram":
        """A copy with the row `lower <= terms @ x <= upper`; `terms` is a vector, or by name."""
        names = arguments.name_list((*self.row_names, name), self.shape[0] + 1, "", "row names")
        row = self._row(terms, floats)
        low, high = arguments.bound_pair((lower, upper), floats, f"row {quoted(name)}")
        return program_from(
            self,
            matrix=stack_rows(self.matrix, row),
            row_lower=(*self.row_lower, low),
            row_upper=(*self.row_upper, high),
            row_names=names,
        )

    def _row(self, terms: Any, floats: str) -> Vector:
        if isinstance(terms, Mapping):
            return arguments.vector_by_name(terms, self.column_names, floats)
        row = as_vector(terms, floats=floats, what="the coefficients")
        if len(row) != self.shape[1]:
            raise InputError(f"{len(row)} coefficients were given for {self.shape[1]} columns")
        return row


def program_from(model: Model, **changes: Any) -> LinearProgram:
    """A program of fields that are already exact, which spares converting them again."""
    program = object.__new__(LinearProgram)
    fields = {name: getattr(model, name) for name in Model.__dataclass_fields__} | changes
    fields["objective"] = fields["objective"].named(fields["column_names"])
    Model.__init__(program, **fields)
    return program


def read(
    path: Source,
    *,
    format: str | None = None,
    relax: bool = False,
    huge_is_infinite: bool = True,
    encoding: str | None = None,
) -> LinearProgram:
    """Read an MPS or CPLEX LP model exactly, from a path, "-" (standard input) or an open file.

    `format`, compression and `encoding` are found from the content. `relax` takes integer
    variables as continuous. With `huge_is_infinite=False`, bounds such as 1e20 are finite.
    """
    model = read_model(
        path, format=format, relax=relax, huge_is_infinite=huge_is_infinite, encoding=encoding
    )
    return program_from(model)


def _rebound(
    names: tuple[str, ...],
    lower: Bounds,
    upper: Bounds,
    changes: Mapping[str, Any],
    floats: str,
    kind: str,
) -> tuple[Bounds, Bounds]:
    if not isinstance(changes, Mapping):
        raise InputError(f"bounds must map {kind} names to pairs (lower, upper)")
    new_lower, new_upper = list(lower), list(upper)
    positions = arguments.positions_of(changes, names, kind)
    for index, pair in zip(positions, changes.values(), strict=True):
        what = f"the bounds of {kind} {quoted(names[index])}"
        new_lower[index], new_upper[index] = arguments.bound_pair(pair, floats, what)
    return tuple(new_lower), tuple(new_upper)
