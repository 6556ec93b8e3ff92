"""The arguments of the public functions, checked and turned into integers; and their results."""

from typing import Any, NamedTuple, SupportsIndex, TypedDict

import numpy as np
from gmpy2 import mpz

from exactlp.core.alignment import AxisLabels, axis_labels, in_order
from exactlp.core.arrays.sparse import as_dense
from exactlp.core.convert import as_matrix, as_vector_or_matrix
from exactlp.core.errors import InputError
from exactlp.core.matrix import Matrix, trusted_matrix
from exactlp.core.types import Floats, Integer, MatrixLike, VectorLike
from exactlp.core.vector import Vector, trusted_vector
from exactlp.linalg.congruences.modulus import Modulus, common_modulus, reduced


class Options(TypedDict, total=False):
    """The keyword arguments that overloaded signatures share."""

    method: str
    floats: Floats
    modulus: SupportsIndex | None
    time_limit: float | None


class RightSide(NamedTuple):
    """The argument `b` as an (m, k) integer array over one denominator."""

    numerators: np.ndarray
    denominator: mpz
    is_vector: bool

    def answer(self, numerators: np.ndarray, denominator: Integer) -> Vector | Matrix:
        """The answer for `b`, and of its kind, from the answer for its numerators."""
        denominator = denominator * self.denominator
        if self.is_vector:
            return trusted_vector(numerators[:, 0], denominator)
        return trusted_matrix(numerators, denominator)


def system_arguments(A: MatrixLike, b: object, modulus: SupportsIndex | None) -> tuple[Any, ...]:
    """The Modulus or None, then A, then b in the order of A's row labels; both still unread."""
    return common_modulus(modulus, A=A, b=in_order(b, axis_labels(A, 0), "b", 0))


def row_labels(A: object, b: object) -> AxisLabels:
    """The labels of the equations: those of A, or else those of b."""
    return axis_labels(b, 0) if (labels := axis_labels(A, 0)) is None else labels


def right_side(
    b: VectorLike | MatrixLike, row_count: int, floats: Floats, modulus: Modulus | None = None
) -> RightSide:
    """Read a vector or a matrix that must have this many rows."""
    right = as_vector_or_matrix(b, floats=floats, what="b")
    if len(right) != row_count:
        parts = "entries" if isinstance(right, Vector) else "rows"
        raise InputError(f"b has {len(right)} {parts}, but A has {row_count} rows")
    if isinstance(right, Vector):
        right = reduced(right, modulus, "b")
        return RightSide(right.numerators[:, None], right.denominator, True)
    numerators, denominator = reduced(right, modulus, "b").over_one_denominator()
    return RightSide(as_dense(numerators), denominator, False)


def any_matrix(A: MatrixLike, floats: Floats, modulus: Modulus | None) -> Matrix:
    """Read the argument `A`; as residues, if there is a modulus."""
    return reduced(as_matrix(A, floats=floats, what="A"), modulus, "A")


def square_matrix(A: MatrixLike, floats: Floats, modulus: Modulus | None = None) -> Matrix:
    """The same, where it must be square."""
    matrix = any_matrix(A, floats, modulus)
    if matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"A must be square, not of shape {matrix.shape}")
    return matrix
