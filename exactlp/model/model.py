"""A linear program as plain, immutable data. Readers build it, and every method takes it."""

from dataclasses import dataclass
from functools import cached_property

from gmpy2 import mpq

from exactlp.core.arrays.sparse import SparseIntegers, as_sparse
from exactlp.core.display import plain_text, quoted
from exactlp.core.errors import InputError
from exactlp.core.matrix import Matrix
from exactlp.core.vector import Vector

Bounds = tuple[mpq | None, ...]

_ZERO = mpq(0)


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """Optimise `objective @ x + constant` subject to `row_lower <= matrix @ x <= row_upper` and
    `lower <= x <= upper`, where None is no bound. Names are distinct among rows and among columns.
    `integers` names the columns that must be integers, in column order.
    """

    objective: Vector
    matrix: Matrix
    row_lower: Bounds
    row_upper: Bounds
    lower: Bounds
    upper: Bounds
    row_names: tuple[str, ...]
    column_names: tuple[str, ...]
    maximize: bool = False
    constant: mpq = _ZERO
    name: str = ""
    objective_name: str = "objective"
    integers: tuple[str, ...] = ()  # An older pickle lacks it, and finds this default.

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of rows and columns."""
        return self.matrix.shape

    @cached_property
    def integer_indices(self) -> tuple[int, ...]:
        """The positions of the integer columns, ascending."""
        if not self.integers:
            return ()
        names = set(self.integers)
        return tuple([j for j, name in enumerate(self.column_names) if name in names])

    @property
    def integer_rows(self) -> SparseIntegers:
        """Each row of the matrix times its entry of `matrix.denominators`."""
        return as_sparse(self.matrix.numerators)

    def __eq__(self, other: object) -> bool:
        """Equal numbers under equal names in the same order; the two titles do not count."""
        if not isinstance(other, Model):
            return NotImplemented
        return self is other or self._content() == other._content()

    def __hash__(self) -> int:
        return hash((self.row_names, self.column_names))

    def _content(self) -> tuple[object, ...]:
        names = (self.row_names, self.column_names, self.integers)
        bounds = (self.row_lower, self.row_upper, self.lower, self.upper)
        return names, bounds, self.maximize, self.constant, self.objective, self.matrix

    def __repr__(self) -> str:
        title = f" {plain_text(self.name)}" if self.name else ""
        integers = f" ({len(self.integers)} integer)" if self.integers else ""
        return (
            f"<{type(self).__name__}{title}: {'maximize' if self.maximize else 'minimize'}, "
            f"{self.shape[0]} rows, {self.shape[1]} columns{integers}, "
            f"{self.integer_rows.nnz} nonzeros>"
        )


def require_model(value: object) -> Model:
    """Refuse an argument that should be a linear program and is not."""
    if not isinstance(value, Model):
        raise InputError(f"a LinearProgram is needed, as from read(path), not {quoted(value)}")
    return value


def require_continuous(model: Model, what: str) -> None:
    """Refuse integer columns where `what` has a meaning only without them."""
    if model.integers:
        raise InputError(
            f"{what} needs a continuous program, but the column {quoted(model.integers[0])} is "
            "integer; lp.relaxed() (--relax) is the program without integrality"
        )
