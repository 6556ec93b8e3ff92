"""Building a linear program by names, row by row."""

from collections.abc import Mapping
from typing import Any

from gmpy2 import mpq

from exactlp.core.arrays.integers import split_rationals
from exactlp.core.containers import is_mapping
from exactlp.core.convert import labels_of
from exactlp.core.display import quoted
from exactlp.core.errors import InputError, require_choice
from exactlp.core.limits import require_size
from exactlp.core.matrix import Matrix, trusted_triplets
from exactlp.core.numbers import FLOAT_READINGS, growth_bits, one_number
from exactlp.core.types import Floats, NamedVectorLike, NumberLike
from exactlp.lp.arguments import bound_pair, name_list, table_of
from exactlp.lp.program import LinearProgram

_LISTED_ENTRIES = 1500  # Up to here, lists are quicker to make than arrays.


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

    _growth = 0  # In bits, of the coefficients as they were read.

    def __init__(
        self,
        name: str = "",
        *,
        maximize: bool = False,
        constant: NumberLike = 0,
        floats: Floats = "exact",
    ) -> None:
        require_choice("floats", floats, FLOAT_READINGS)
        self._name, self._maximize, self._floats = name, maximize, floats
        self._constant = one_number(constant, floats, "constant")
        self._columns: dict[str, int] = {}
        self._rows: dict[str, int] = {}
        self._costs: list[mpq] = []
        self._bounds: list[tuple[mpq | None, mpq | None]] = []
        self._sides: list[tuple[mpq | None, mpq | None]] = []
        self._entries: list[tuple[int, int, mpq]] = []

    def add_column(
        self,
        name: str,
        *,
        cost: NumberLike = 0,
        lower: NumberLike | None = 0,
        upper: NumberLike | None = None,
    ) -> "Builder":
        """Add a variable.

        Parameters
        ----------
        name : str
        cost : number
            Its coefficient in the objective.
        lower, upper : number or None
            None is no bound. By default the variable is nonnegative.

        Returns
        -------
        Builder
            This builder.

        Raises
        ------
        InputError
            If the name is taken, or a value is not a number.

        Examples
        --------
        >>> import exactlp as xl
        >>> xl.Builder().add_column("x", cost=-1, upper="7/2").build().solve().objective
        mpq(-7,2)
        """
        what = _new_name("column", name, self._columns)
        bounds = bound_pair((lower, upper), self._floats, f"the bounds of {what}")
        self._costs.append(one_number(cost, self._floats, f"the cost of {what}"))
        self._bounds.append(bounds)
        self._columns[name] = len(self._columns)
        return self

    def add_row(
        self,
        name: str,
        terms: NamedVectorLike,
        *,
        lower: NumberLike | None = None,
        upper: NumberLike | None = None,
        equals: NumberLike | None = None,
    ) -> "Builder":
        """Add the constraint `lower <= sum(coefficient * column) <= upper`, or an equation.

        Parameters
        ----------
        name : str
        terms : mapping, named Vector or Series
            Coefficients by the names of columns that have been added.
        lower, upper : number, optional
        equals : number, optional
            In place of both.

        Returns
        -------
        Builder
            This builder.

        Raises
        ------
        InputError
            If the name is taken, a column is unknown, or the row has no side.

        Examples
        --------
        >>> import exactlp as xl
        >>> xl.Builder().add_column("x").add_row("r", {"x": 3}, equals=1).build().solve().x
        Vector([1/3])
        """
        what = _new_name("row", name, self._rows)
        if (equals is None) == (lower is None and upper is None):
            raise InputError(f"{what} needs either equals=, or lower= and/or upper=")
        sides = bound_pair((lower, upper) if equals is None else (equals,) * 2, self._floats, what)
        if (names := labels_of(terms)) is None:
            raise InputError(f"the terms of {what} must map column names to coefficients")
        values = terms.values() if is_mapping(terms) else table_of(terms, what)[1]
        self._entries += [self._entry(what, *term) for term in zip(names, values, strict=True)]
        self._sides.append(sides)
        self._rows[name] = len(self._rows)
        return self

    def _entry(self, row: str, column: Any, value: object) -> tuple[int, int, mpq]:
        if column not in self._columns:
            raise InputError(f"{row} names the column {quoted(column)}: call add_column first")
        if type(value) is int or type(value) is mpq:  # Spare the message and the test of size.
            return len(self._rows), self._columns[column], mpq(value)
        coefficient = one_number(value, self._floats, f"{row}, column {quoted(column)}")
        if grown := growth_bits(coefficient, value):
            require_size(self._growth + grown, row)
            self._growth += grown
        return len(self._rows), self._columns[column], coefficient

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
        return LinearProgram(
            [*map(_plain, self._costs)],
            self._matrix(),
            row_lower=[_plain(lower) for lower, _ in self._sides],
            row_upper=[_plain(upper) for _, upper in self._sides],
            lower=[_plain(lower) for lower, _ in self._bounds],
            upper=[_plain(upper) for _, upper in self._bounds],
            maximize=self._maximize,
            constant=self._constant,
            row_names=list(self._rows),
            column_names=list(self._columns),
            name=self._name,
        )

    def _matrix(self) -> Matrix | list[list[mpq | int]]:
        m, n = len(self._rows), len(self._columns)
        if not 0 < m * n <= _LISTED_ENTRIES:
            rows, columns, values = ([entry[part] for entry in self._entries] for part in range(3))
            return trusted_triplets((m, n), rows, columns, *split_rationals(values))
        dense: list[list[mpq | int]] = [[0] * n for _ in range(m)]
        for i, j, value in self._entries:
            dense[i][j] += _plain(value) or 0
        return dense


def _plain(number: mpq | None) -> mpq | int | None:
    """A whole number as an `int`, which a small program reads fastest."""
    return int(number.numerator) if number is not None and number.denominator == 1 else number


def _new_name(kind: str, name: str, taken: Mapping[str, int]) -> str:
    """How messages call a new column or row."""
    if not (type(name) is str and name):
        name_list([name], 1, "", kind)
    if name in taken:
        raise InputError(f"there is already a {kind} {quoted(name)}")
    return f"{kind} {quoted(name)}"
