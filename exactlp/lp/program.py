"""The public linear program: a model that can be built from arrays, changed, solved and written."""

from collections.abc import Callable, Iterable
from typing import Any

from gmpy2 import mpq

from exactlp.core.convert import Labels
from exactlp.core.display import quoted
from exactlp.core.files import PathLike
from exactlp.core.matrix import stack_rows
from exactlp.core.numbers import one_number
from exactlp.core.types import (
    BoundsLike,
    Floats,
    MatrixLike,
    NamedVectorLike,
    NumberLike,
    PairsLike,
)
from exactlp.formats.models import read_model, write_model
from exactlp.formats.text import Source
from exactlp.lp import arguments
from exactlp.lp.small.program import SmallFields, read_small
from exactlp.lp.solve import solve
from exactlp.model.basis import Basis
from exactlp.model.deferred import defers
from exactlp.model.model import Model
from exactlp.model.result import Result


@defers("objective", "matrix", "row_lower", "row_upper", "lower", "upper")
class LinearProgram(Model):
    """Optimise `objective @ x + constant` subject to `row_lower <= matrix @ x <= row_upper` and
    `lower <= x <= upper`.

    Each bound argument is one value for all or one for each; None or an infinity is no bound.
    Columns are named x0, x1, ... and rows r0, r1, ... by default. The arguments become attributes.
    A program never changes: the `with_...` methods return a changed copy.
    """

    def __init__(
        self,
        objective: NamedVectorLike,
        matrix: MatrixLike | None = None,
        row_lower: BoundsLike = None,
        row_upper: BoundsLike = None,
        lower: BoundsLike = 0,
        upper: BoundsLike = None,
        *,
        maximize: bool = False,
        constant: NumberLike = 0,
        row_names: Iterable[str] | None = None,
        column_names: Iterable[str] | None = None,
        name: str = "",
        objective_name: str = "objective",
        floats: Floats = "exact",
    ) -> None:
        small = read_small(objective, matrix, row_lower, row_upper, lower, upper, maximize, floats)
        if small is not None:
            names = arguments.name_list(column_names, len(small.cost), "x", "column_names")
            fields = {
                "_source": SmallFields(small, names),
                "row_names": arguments.name_list(row_names, len(small.rows), "r", "row_names"),
                "column_names": names,
                "maximize": bool(maximize),
                "constant": one_number(constant, floats, "constant"),
                "name": str(name),
                "objective_name": str(objective_name),
            }
            object.__setattr__(self, "__dict__", fields)
            return
        costs, columns = arguments.labelled_costs(objective, column_names, floats)
        entries, rows = arguments.labelled_matrix(matrix, row_names, columns, floats)
        super().__init__(
            objective=costs,
            matrix=entries,
            row_lower=arguments.bound_list(row_lower, rows, -1, floats, "row_lower"),
            row_upper=arguments.bound_list(row_upper, rows, 1, floats, "row_upper"),
            lower=arguments.bound_list(lower, columns, -1, floats, "lower", missing=mpq(0)),
            upper=arguments.bound_list(upper, columns, 1, floats, "upper"),
            row_names=rows.names,
            column_names=columns.names,
            maximize=bool(maximize),
            constant=one_number(constant, floats, "constant"),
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
        self, objective: NamedVectorLike, *, maximize: bool | None = None, floats: Floats = "exact"
    ) -> "LinearProgram":
        """A copy with other costs, as a vector or by column name. The constant stays."""
        sense = self.maximize if maximize is None else bool(maximize)
        costs = Labels(self.column_names, "column").vector(objective, floats, "objective")
        return program_from(self, objective=costs, maximize=sense)

    def with_bounds(self, bounds: PairsLike, *, floats: Floats = "exact") -> "LinearProgram":
        """A copy in which the named columns have these bounds: `{"x": (lower, upper)}`."""
        columns, old = Labels(self.column_names, "column"), (self.lower, self.upper)
        lower, upper = arguments.bound_pairs(bounds, columns, old, floats)
        return program_from(self, lower=lower, upper=upper)

    def with_row_bounds(self, bounds: PairsLike, *, floats: Floats = "exact") -> "LinearProgram":
        """A copy in which the named rows have these sides: `{"demand": (lower, upper)}`."""
        rows, old = Labels(self.row_names, "row"), (self.row_lower, self.row_upper)
        lower, upper = arguments.bound_pairs(bounds, rows, old, floats)
        return program_from(self, row_lower=lower, row_upper=upper)

    def with_row(
        self,
        name: str,
        terms: NamedVectorLike,
        lower: NumberLike | None = None,
        upper: NumberLike | None = None,
        *,
        floats: Floats = "exact",
    ) -> "LinearProgram":
        """A copy with the row `lower <= terms @ x <= upper`; `terms` is a vector, or by name."""
        names = arguments.name_list((*self.row_names, name), self.shape[0] + 1, "", "row names")
        row = Labels(self.column_names, "column").vector(terms, floats, "terms")
        low, high = arguments.bound_pair((lower, upper), floats, f"row {quoted(name)}")
        return program_from(
            self,
            matrix=stack_rows(self.matrix, row),
            row_lower=(*self.row_lower, low),
            row_upper=(*self.row_upper, high),
            row_names=names,
        )


def deferred_program(source: object, **fields: object) -> LinearProgram:
    """A program of these fields, and of the rest as the methods of `source` will give them."""
    program, fields["_source"] = object.__new__(LinearProgram), source
    object.__setattr__(program, "__dict__", fields)
    return program


def program_from(model: Model, **changes: object) -> LinearProgram:
    """A program of fields that are already exact, which spares converting them again."""
    program = object.__new__(LinearProgram)
    fields: dict[str, Any] = {
        name: getattr(model, name) for name in Model.__dataclass_fields__
    } | changes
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
