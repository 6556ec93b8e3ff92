"""Arguments in: a container becomes a Vector or a Matrix, matched by name where it has names."""

from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np

from exactlp.core.arrays.integers import max_bits
from exactlp.core.arrays.products import FLOAT_BITS
from exactlp.core.containers import flatten, is_mapping, read_array
from exactlp.core.display import quoted
from exactlp.core.errors import InputError
from exactlp.core.matrix import Matrix, trusted_matrix
from exactlp.core.numbers import FLOAT_READINGS
from exactlp.core.rows import narrow
from exactlp.core.types import FloatArray, MatrixLike, NamedVectorLike, VectorLike
from exactlp.core.vector import Vector, labels_of, trusted_vector, vector_from_mapping

# What a type checker can tell to be a vector, or a matrix.
Flat: TypeAlias = Vector | Sequence[int | float | str | Fraction | Decimal]
Nested: TypeAlias = Matrix | Sequence[list | tuple | Vector]


def as_vector(value: VectorLike, *, floats: str = "exact", what: str = "the vector") -> Vector:
    """A Vector from a flat container, or from a matrix of one row or one column."""
    if isinstance(value, Vector) and floats in FLOAT_READINGS:
        return value
    return trusted_vector(*read_array(value, floats, what).flat(what))


def as_matrix(value: MatrixLike, *, floats: str = "exact", what: str = "the matrix") -> Matrix:
    """A Matrix from a two-dimensional container; `[]` is the matrix of order 0."""
    if isinstance(value, Matrix) and floats in FLOAT_READINGS:
        return value
    return trusted_matrix(*read_array(value, floats, what).grid(what))


def as_vector_or_matrix(
    value: VectorLike | MatrixLike, *, floats: str = "exact", what: str = "the array"
) -> Vector | Matrix:
    """A Vector or a Matrix, as the container has one dimension or two. `what` names it."""
    if isinstance(value, (Vector, Matrix)) and floats in FLOAT_READINGS:
        return value
    array = read_array(value, floats, what)
    if array.numerators.ndim == 1:
        return trusted_vector(*array.flat(what))
    return trusted_matrix(*array)


def read_doubles(value: Any, what: str, least_rows: int) -> FloatArray | None:
    """A copy of a dense matrix with so many rows, if it is made of finite floats; else None."""
    kind = type(value)
    if kind in (list, tuple):  # Other kinds of row may be iterators, which can be read only once.
        is_dense = set(map(type, value)) <= {list, tuple, np.ndarray}
    else:
        is_dense = (isinstance(value, np.ndarray) or hasattr(kind, "iloc")) and value.ndim == 2
    if not is_dense or len(value) < least_rows:
        return None
    if hasattr(kind, "iloc") and all(_fits_doubles(np.asarray(c)) for _, c in value.items()):
        value = value.to_numpy(float)
    shape, values = flatten(value, what)
    values = narrow(values) if isinstance(values, list) else values
    if isinstance(values, list) or values.dtype.kind != "f" or not _fits_doubles(values):
        return None
    return values.astype(float).reshape(shape)


def _fits_doubles(values: np.ndarray) -> bool:
    if values.dtype.kind == "f":
        return values.itemsize <= 8 and bool(np.isfinite(values).all())
    return values.dtype.kind in "iub" and max_bits(values) <= FLOAT_BITS


class Labels:
    """The names of a model's rows or columns, to which labelled data is matched.

    A mapping or a named Vector is always matched. A pandas object is matched if any of its labels
    is one of the names, and is otherwise read by position.
    """

    def __init__(self, names: tuple[str, ...], kind: str) -> None:
        self.names, self.kind = names, kind

    def places(self, value: object, what: str, axis: int | None = None) -> list[int] | None:
        """Where each entry, or each line along an `axis`, belongs; None if it goes by position."""
        labels = labels_of(value, axis)
        names = None if labels is None else self._names_for(value, labels)
        if labels is None or names is None or labels == names:
            return None
        position: dict[Hashable, int] = {name: index for index, name in enumerate(names)}
        for label in labels:
            if label not in position:
                raise InputError(f"{what}: the model has no {self.kind} {quoted(label)}")
        if len(set(labels)) < len(labels):
            raise InputError(f"{what}: {quoted(Counter(labels).most_common(1)[0][0])} is repeated")
        return [position[label] for label in labels]

    def _names_for(
        self, value: object, labels: tuple[Hashable, ...]
    ) -> tuple[Hashable, ...] | None:
        is_named = isinstance(value, (Mapping, Vector))
        return self.names if is_named or not set(labels).isdisjoint(self.names) else None

    def require_count(self, count: int, what: str) -> None:
        """Refuse data by position that has not one entry for each name."""
        if count != len(self.names):
            raise InputError(
                f"{what} has {count} entries, but the model has {len(self.names)} {self.kind}s"
            )

    def vector(self, value: NamedVectorLike, floats: str, what: str) -> Vector:
        """A value for each name, under these names. Labelled data may leave out zeros."""
        places = self.places(value, what)
        if is_mapping(value):
            given = vector_from_mapping(value, floats, what)
        else:
            given = as_vector(value, floats=floats, what=what)
        numerators = given.numerators
        if places is None:
            self.require_count(len(given), what)
        else:
            numerators = np.zeros(len(self.names), numerators.dtype)
            numerators[places] = given.numerators
        return trusted_vector(numerators, given.denominator, self.names)
