"""The public linear program: a model that can be built from arrays, changed, solved and written."""

from collections.abc import Callable, Iterable
from typing import Any

from gmpy2 import mpq

from exactlp.core.convert import Labels
from exactlp.core.deferred import defers
from exactlp.core.display import quoted
from exactlp.core.matrix import stack_rows
from exactlp.core.numbers import one_number
from exactlp.core.process.files import PathLike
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
from exactlp.lp.auto.small.program import SmallFields, read_small
from exactlp.lp.result import Result
from exactlp.lp.solve import solve
from exactlp.model import arguments
from exactlp.model.basis import Basis
from exactlp.model.editable import EditableModel
from exactlp.model.model import Model


@defers("objective", "matrix", "row_lower", "row_upper", "lower", "upper")
class LinearProgram(Model):
    """Optimise `objective @ x + constant` subject to `row_lower <= matrix @ x <= row_upper` and
    `lower <= x <= upper`, with integer values in the columns `integers`.

    The arguments are copied, and become attributes. A program never changes: the `with_...` methods
    return a changed copy. A mapping, a named Vector or a pandas object that is labelled with the
    program's names is matched by name, and what it leaves out keeps its default.

    Parameters
    ----------
    objective : array_like or mapping
        The costs. A mapping also names the columns, if `column_names` does not.
    matrix : array_like, optional
        Dense or sparse, with a row for each constraint.
    row_lower, row_upper, lower, upper : number, array_like, mapping or None
        One bound for all, or one for each. None or an infinity is no bound. By default `x >= 0`.
    maximize : bool
    constant : number
    integers : sequence of str, int or bool, optional
        The integer columns: their names, their indices, a truth value for each column, or True for
        all. The attribute is a tuple of names, in column order.
    row_names, column_names : sequence of str, optional
        By default r0, r1, ... and x0, x1, ...
    name, objective_name : str
        Titles, for files.
    floats : {"exact", "decimal"}
        Read a float as the binary number that it is, or as its shortest decimal (0.1 as 1/10).

    Raises
    ------
    InputError
        If a value is not a rational number, or does not fit the others in shape or name.

    See Also
    --------
    Builder, read, linprog, Solver

    Examples
    --------
    >>> import exactlp as xl
    >>> lp = xl.LinearProgram({"oats": 2, "milk": 3}, [[1, 3], [2, 1]], row_lower=[6, 5])
    >>> lp.solve()
    <Result: optimal, 39/5 ~ 7.8>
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
        integers: Iterable[str] | Iterable[int] | bool | None = None,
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
                "maximize": arguments.is_maximum(maximize),
                "constant": one_number(constant, floats, "constant"),
                "name": str(name),
                "objective_name": str(objective_name),
            }
            if integers is not None:
                fields["integers"] = arguments.integer_names(integers, names)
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
            maximize=arguments.is_maximum(maximize),
            constant=one_number(constant, floats, "constant"),
            name=str(name),
            objective_name=str(objective_name),
            integers=arguments.integer_names(integers, columns.names),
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
        """Prove the program optimal, infeasible or unbounded.

        Parameters
        ----------
        method : {"auto", "simplex", "karmarkar", "renegar"}
            The fastest exact route, exact pivots only, or one of two interior-point methods.
        projection : {"auto", "dissection", "pan-reif"}
            How an interior-point method solves its least-squares problems.
        time_limit : float, optional
            Seconds, after which the status is LIMIT. An integer program then has its best checked
            point, if one was found, and a proved `bound`.
        basis : Basis, optional
            Where "auto" and "simplex" start, such as an earlier `result.basis`.
        callback : callable, optional
            Called with each `Iterate` of an interior-point method.
        **options
            Further settings of an interior-point method, as docs/karmarkar.md lists them.

        Returns
        -------
        Result
            Its certificate has been checked against this program.

        Raises
        ------
        InputError
            If a method or an option is unknown, or has no meaning with integer columns.

        See Also
        --------
        Solver, check

        Examples
        --------
        >>> import exactlp as xl
        >>> lp = xl.LinearProgram({"oats": 2, "milk": 3}, [[1, 3], [2, 1]], row_lower=[6, 5])
        >>> lp.solve("simplex").x
        Vector([9/5, 7/5])
        """
        return solve(self, method, projection, time_limit, basis, callback, **options)

    def write(self, path: PathLike, *, format: str | None = None) -> None:
        """Write the program exactly.

        Parameters
        ----------
        path : path-like
            Its suffix decides the format, and the compression.
        format : {"mps", "lp"}, optional
            In place of the suffix.

        Raises
        ------
        InputError
            If the format is unknown, or the file cannot be written.

        See Also
        --------
        read

        Examples
        --------
        >>> import exactlp as xl
        >>> lp = xl.LinearProgram({"oats": 2, "milk": 3}, [[1, 3], [2, 1]], row_lower=[6, 5])
        >>> lp.write("diet.mps")
        >>> xl.read("diet.mps") == lp
        True
        """
        write_model(self, path, format=format)

    def relaxed(self) -> "LinearProgram":
        """A copy in which every column is continuous. The bounds stay as they are.

        Returns
        -------
        LinearProgram

        See Also
        --------
        read

        Examples
        --------
        >>> import exactlp as xl
        >>> lp = xl.LinearProgram([2, 3], [[1, 3], [2, 1]], row_lower=[6, 5], integers=[0, 1])
        >>> lp.integers, lp.relaxed().integers
        (('x0', 'x1'), ())
        >>> lp.relaxed().solve().objective
        mpq(39,5)
        """
        return program_from(self, integers=()) if self.integers else self

    def with_objective(
        self, objective: NamedVectorLike, *, maximize: bool | None = None, floats: Floats = "exact"
    ) -> "LinearProgram":
        """A copy with other costs. The constant stays.

        Parameters
        ----------
        objective : array_like or mapping
            By position, or by name with zeros left out.
        maximize : bool, optional
            By default the sense stays.
        floats : {"exact", "decimal"}
            Read a float as the binary number that it is, or as its shortest decimal (0.1 as 1/10).

        Returns
        -------
        LinearProgram

        Raises
        ------
        InputError
            If a value is not a rational number, or does not fit the others in shape or name.

        See Also
        --------
        solve_objectives

        Examples
        --------
        >>> import exactlp as xl
        >>> lp = xl.LinearProgram({"oats": 2, "milk": 3}, [[1, 3], [2, 1]], row_lower=[6, 5])
        >>> lp.with_objective({"milk": 10, "oats": 1}).solve().objective
        mpq(6,1)
        """
        sense = self.maximize if maximize is None else arguments.is_maximum(maximize)
        costs = Labels(self.column_names, "column").vector(objective, floats, "objective")
        return program_from(self, objective=costs, maximize=sense)

    def with_bounds(self, bounds: PairsLike, *, floats: Floats = "exact") -> "LinearProgram":
        """A copy in which some columns have other bounds.

        Parameters
        ----------
        bounds : mapping or array_like
            Pairs (lower, upper) by name, or a pair for every column. None is no bound.
        floats : {"exact", "decimal"}
            Read a float as the binary number that it is, or as its shortest decimal (0.1 as 1/10).

        Returns
        -------
        LinearProgram

        Raises
        ------
        InputError
            If a value is not a rational number, or does not fit the others in shape or name.

        See Also
        --------
        with_row_bounds

        Examples
        --------
        >>> import exactlp as xl
        >>> lp = xl.LinearProgram({"oats": 2, "milk": 3}, [[1, 3], [2, 1]], row_lower=[6, 5])
        >>> lp.with_bounds({"milk": (0, 1)}).solve().objective
        mpq(9,1)
        """
        columns, old = Labels(self.column_names, "column"), (self.lower, self.upper)
        lower, upper = arguments.bound_pairs(bounds, columns, old, floats)
        return program_from(self, lower=lower, upper=upper)

    def with_row_bounds(self, bounds: PairsLike, *, floats: Floats = "exact") -> "LinearProgram":
        """A copy in which some rows have other sides.

        Parameters
        ----------
        bounds : mapping or array_like
            Pairs (lower, upper) by name, or a pair for every row. None is no bound.
        floats : {"exact", "decimal"}
            Read a float as the binary number that it is, or as its shortest decimal (0.1 as 1/10).

        Returns
        -------
        LinearProgram

        Raises
        ------
        InputError
            If a value is not a rational number, or does not fit the others in shape or name.

        See Also
        --------
        with_bounds

        Examples
        --------
        >>> import exactlp as xl
        >>> lp = xl.LinearProgram({"oats": 2, "milk": 3}, [[1, 3], [2, 1]], row_lower=[6, 5])
        >>> lp.with_row_bounds({"r1": (7, None)}).solve().objective
        mpq(9,1)
        """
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
        equals: NumberLike | None = None,
        floats: Floats = "exact",
    ) -> "LinearProgram":
        """A copy with the further row `lower <= terms @ x <= upper`.

        Parameters
        ----------
        name : str
            A name that no row has.
        terms : array_like or mapping
            By position, or by name with zeros left out.
        lower, upper : number, optional
        equals : number, optional
            In place of both.
        floats : {"exact", "decimal"}
            Read a float as the binary number that it is, or as its shortest decimal (0.1 as 1/10).

        Returns
        -------
        LinearProgram

        Raises
        ------
        InputError
            If a value is not a rational number, or does not fit the others in shape or name.

        See Also
        --------
        Solver.add_row

        Examples
        --------
        >>> import exactlp as xl
        >>> lp = xl.LinearProgram({"oats": 2, "milk": 3}, [[1, 3], [2, 1]], row_lower=[6, 5])
        >>> lp.with_row("taste", {"milk": 1, "oats": -1}, lower=0).solve().objective
        mpq(25,3)
        """
        names = arguments.name_list((*self.row_names, name), self.shape[0] + 1, "", "row names")
        row = Labels(self.column_names, "column").vector(terms, floats, "terms")
        low, high = arguments.row_sides(lower, upper, equals, floats, f"row {quoted(name)}")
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


def program_of(editable: EditableModel) -> LinearProgram:
    """The program as it stands. Later changes do not touch it."""
    program = object.__new__(LinearProgram)
    object.__setattr__(program, "__dict__", editable.snapshot())
    return program


def program_from(model: Model, **changes: object) -> LinearProgram:
    """A program of fields that are already exact, which spares converting them again."""
    program = object.__new__(LinearProgram)
    fields: dict[str, Any] = {
        name: getattr(model, name) for name in Model.__dataclass_fields__
    } | changes
    names = fields["column_names"]
    fields["objective"] = fields["objective"].named(names)
    if "column_names" in changes and "integers" not in changes:  # Renamed columns stay integer.
        fields["integers"] = tuple([names[j] for j in model.integer_indices])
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
    """Read an MPS or CPLEX LP model exactly. No number passes through a float.

    Parameters
    ----------
    path : path-like or file
        "-" is standard input. Compression is found from the content.
    format : str, optional
        Such as "mps" or "lp"; by default it is found from the content.
    relax : bool
        Take integer variables as continuous.
    huge_is_infinite : bool
        Take bounds such as 1e20 as no bound, as other solvers do.
    encoding : str, optional
        By default it is found from the content.

    Returns
    -------
    LinearProgram

    Raises
    ------
    FormatError
        If the file is malformed, ambiguous or past one of the `limits`.

    See Also
    --------
    LinearProgram.write, read_matrix

    Examples
    --------
    >>> import exactlp as xl
    >>> xl.read("docs/examples/bakery.mps").solve().x["cakes"]
    mpq(220,61)
    """
    model = read_model(
        path, format=format, relax=relax, huge_is_infinite=huge_is_infinite, encoding=encoding
    )
    return program_from(model)
