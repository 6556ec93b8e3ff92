"""Building a linear program by names, row by row."""

from typing import Any

from gmpy2 import mpq

from exactlp.core.containers import is_mapping
from exactlp.core.convert import labels_of
from exactlp.core.errors import require_choice
from exactlp.core.limits import require_size
from exactlp.core.numbers import FLOAT_READINGS, one_number
from exactlp.core.types import Floats, NamedVectorLike, NumberLike
from exactlp.lp.program import LinearProgram, program_of
from exactlp.model.arguments import is_maximum, table_of
from exactlp.model.changes import ChangeReader, NamedTerms
from exactlp.model.editable import Change, EditableModel


class Builder:
    """Collects named columns and rows, then builds a LinearProgram. Calls can be chained.

    Parameters
    ----------
    name : str
        The program's title.
    maximize : bool
    constant : number
        Added to the objective.
    floats : {"exact", "decimal"}
        Read a float as the binary number that it is, or as its shortest decimal (0.1 as 1/10).

    See Also
    --------
    LinearProgram, Solver

    Examples
    --------
    >>> import exactlp as xl
    >>> diet = xl.Builder("diet").add_column("oats", cost=2).add_column("milk", cost=3, upper=10)
    >>> diet.add_row("protein", {"oats": 1, "milk": 3}, lower=6).build().solve().objective
    mpq(6,1)
    """

    def __init__(
        self,
        name: str = "",
        *,
        maximize: bool = False,
        constant: NumberLike = 0,
        floats: Floats = "exact",
    ) -> None:
        require_choice("floats", floats, FLOAT_READINGS)
        self._editable = EditableModel(
            name, is_maximum(maximize), one_number(constant, floats, "constant")
        )
        self._reader = ChangeReader(self._editable, floats)
        self._growth = 0  # The bits by which all entries are longer than what they were read from.

    def add_column(
        self,
        name: str,
        terms: NamedVectorLike | None = None,
        cost: NumberLike = 0,
        lower: NumberLike | None = 0,
        upper: NumberLike | None = None,
        *,
        integer: bool = False,
    ) -> "Builder":
        """Add a variable.

        Parameters
        ----------
        name : str
        terms : mapping or vector, optional
            Its coefficients by the names of rows that have been added, or one for each of them.
        cost : number
            Its coefficient in the objective.
        lower, upper : number or None
            None is no bound. By default the variable is nonnegative.
        integer : bool
            Whether its value must be an integer. With `upper=1` it is binary.

        Returns
        -------
        Builder
            This builder.

        Raises
        ------
        InputError
            If the name is taken, a row is unknown, or a value is not a number.

        Examples
        --------
        >>> import exactlp as xl
        >>> xl.Builder().add_column("x", cost=-1, upper="7/2").build().solve().objective
        mpq(-7,2)
        """
        return self._apply(
            self._reader.new_column(name, _by_name(terms), cost, lower, upper, integer)
        )

    def add_row(
        self,
        name: str,
        terms: NamedVectorLike,
        lower: NumberLike | None = None,
        upper: NumberLike | None = None,
        *,
        equals: NumberLike | None = None,
    ) -> "Builder":
        """Add the constraint `lower <= sum(coefficient * column) <= upper`, or an equation.

        Parameters
        ----------
        name : str
        terms : mapping or vector
            Coefficients by the names of columns that have been added, or one for each of them.
        lower, upper : number, optional
            None or an infinity is no side.
        equals : number, optional
            In place of both.

        Returns
        -------
        Builder
            This builder.

        Raises
        ------
        InputError
            If the name is taken, a column is unknown, or a value is not a number.

        Examples
        --------
        >>> import exactlp as xl
        >>> xl.Builder().add_column("x").add_row("r", {"x": 3}, equals=1).build().solve().x
        Vector([1/3])
        """
        return self._apply(self._reader.new_row(name, _by_name(terms), lower, upper, equals))

    def _apply(self, change: Change) -> "Builder":
        if change.growth:
            require_size(self._growth + change.growth, "the entries")
            self._growth += change.growth
        self._editable.apply(change)
        return self

    def build(self) -> LinearProgram:
        """The program as it stands. The builder can go on.

        Returns
        -------
        LinearProgram

        Examples
        --------
        >>> import exactlp as xl
        >>> xl.Builder("one").add_column("x").build()
        <LinearProgram one: minimize, 0 rows, 1 columns, 0 nonzeros>
        """
        return program_of(self._editable)

    def __getstate__(self) -> dict[str, Any]:
        return {"program": self.build(), "floats": self._reader.floats}

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "program" not in state:
            self._replay(state)
            return
        self._editable, self._growth = EditableModel.of(state["program"]), 0
        self._reader = ChangeReader(self._editable, state["floats"])

    def _replay(self, state: dict[str, Any]) -> None:
        """Releases up to ce63c39 stored lists of columns, rows and entries."""
        settings = {key: state[f"_{key}"] for key in ("name", "maximize", "constant", "floats")}
        Builder.__init__(self, **settings)
        names = list(state["_columns"])
        for name, cost, bounds in zip(names, state["_costs"], state["_bounds"], strict=True):
            self.add_column(name, None, cost, *bounds)
        rows: list[dict[str, mpq]] = [{} for _ in state["_rows"]]
        for i, j, entry in state["_entries"]:
            rows[i][names[j]] = rows[i].get(names[j], 0) + entry
        for name, terms, sides in zip(state["_rows"], rows, state["_sides"], strict=True):
            self.add_row(name, terms, *sides)


def _by_name(terms: Any) -> Any:
    """Labelled terms as pairs, so that a label that is no name is refused and never passed over."""
    if (
        terms is None
        or type(terms) is dict
        or is_mapping(terms)
        or (names := labels_of(terms)) is None
    ):
        return terms
    return NamedTerms(zip(names, table_of(terms, "terms")[1], strict=True))
