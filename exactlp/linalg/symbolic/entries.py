"""The caller's containers as entries that are still unread, and whether any holds a symbol.

Nothing here imports SymPy or FLINT.
"""

from collections.abc import Iterator
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from exactlp.core.containers import ExactArray, check_shape, flatten
from exactlp.core.errors import InputError
from exactlp.core.matrix import Matrix
from exactlp.core.numbers import refuse_own_arithmetic
from exactlp.core.vector import Vector

FLINT_POLYNOMIALS = ("fmpz_poly", "fmpq_poly", "fmpz_mpoly", "fmpq_mpoly")


class Entries(NamedTuple):
    """A matrix, or a vector as one column. Zeros may be left out."""

    name: str
    shape: tuple[int, int]
    values: dict[tuple[int, int], Any]
    is_vector: bool = False

    def place(self, i: int, j: int) -> str:
        """How a message names an entry."""
        return f"{self.name}[{i}]" if self.is_vector else f"{self.name}[{i}, {j}]"


def is_from(library: str, value: object) -> bool:
    """Whether the value's class, or one of its bases, belongs to this package."""
    kind: Any = type(value)
    return library in _libraries(kind)


@lru_cache(maxsize=256)
def _libraries(kind: type) -> frozenset[str]:
    return frozenset(str(base.__module__).partition(".")[0] for base in kind.__mro__)


def is_symbolic(entry: Any) -> bool:
    """Whether this is a polynomial of FLINT, or an object of SymPy that is no plain number."""
    if type(entry).__name__ in FLINT_POLYNOMIALS:
        return True
    return is_from("sympy", entry) and not getattr(entry, "is_Number", False)


def has_symbols(value: Any) -> bool:
    """Whether a container holds a symbolic entry. One that cannot be read does not."""
    is_numeric = getattr(getattr(value, "dtype", None), "kind", "O") != "O"
    if value is None or is_numeric or isinstance(value, ExactArray) or is_iterator(value):
        return False
    try:
        if _is_sympy_matrix(value):
            domain = getattr(value, "_rep", value).domain
            return not (domain.is_ZZ or domain.is_QQ) and _any_symbolic(_sympy_values(value))
        return _any_symbolic(flatten(value, "")[1])
    except InputError:
        return False


def _any_symbolic(values: Any) -> bool:
    values = values.values() if isinstance(values, dict) else values
    return any(map(is_symbolic, {type(entry): entry for entry in values}.values()))


def is_iterator(value: Any) -> bool:
    """Whether the container, or one of its rows, can be read only once."""
    rows = value if type(value) in (list, tuple) else ()
    return any(issubclass(kind, Iterator) for kind in {type(value), *map(type, rows)})


def read_entries(value: Any, name: str) -> Entries:
    """The entries of a vector or a matrix."""
    if _is_sympy_matrix(value):
        check_shape(shape := (int(value.shape[0]), int(value.shape[1])), name)
        refuse_own_arithmetic(value, name)
        return Entries(name, shape, _sympy_values(value))
    sizes, flat = flatten(value.tolist() if isinstance(value, (Vector, Matrix)) else value, name)
    width = sizes[1] if len(sizes) == 2 else 1
    places = np.flatnonzero(flat).tolist() if _is_numeric_array(flat) else range(len(flat))
    values = {divmod(k, width): flat[k] for k in places if type(flat[k]) is not int or flat[k]}
    return Entries(name, (sizes[0], width), values, len(sizes) == 1)


def _is_numeric_array(values: object) -> bool:
    return isinstance(values, np.ndarray) and values.dtype.kind in "iubf"


def _is_sympy_matrix(value: object) -> bool:
    return (hasattr(value, "_rep") or hasattr(value, "to_dok")) and is_from("sympy", value)


def _sympy_values(matrix: Any) -> dict[tuple[int, int], Any]:
    """A DomainMatrix keeps its polynomials, which are quicker to read than expressions."""
    if not hasattr(matrix, "to_dok"):
        return matrix.todok()
    domain = matrix.domain
    return {
        place: entry if domain.is_PolynomialRing and not entry.is_ground else domain.to_sympy(entry)
        for place, entry in matrix.to_dok().items()
    }
