"""Names for the types that recur in signatures."""

from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Literal, Protocol, TypeAlias

import numpy as np
from gmpy2 import mpfr, mpq, mpz

Integer: TypeAlias = int | mpz
Rational: TypeAlias = mpq

# Of int64, every entry below 2**62 in size, or of objects, every entry an `int` or `mpz`.
IntegerArray: TypeAlias = np.ndarray
IndexArray: TypeAlias = np.ndarray  # Positions, in int64.
FloatArray: TypeAlias = np.ndarray
BoolArray: TypeAlias = np.ndarray
IntegersLike: TypeAlias = "Integer | np.ndarray | Sequence[IntegersLike]"
IndicesLike: TypeAlias = np.ndarray | Sequence[int]
# Positions, or a Boolean mask.
Selection: TypeAlias = np.ndarray | list[int] | list[bool] | range

# How a float is read: as the binary number that it is, or as its shortest decimal.
Floats: TypeAlias = Literal["exact", "decimal"]


class ForeignNumber(Protocol):
    """A rational of another library, such as SymPy's or FLINT's."""

    @property
    def numerator(self) -> object:
        """The integer above the line."""

    @property
    def denominator(self) -> object:
        """The integer below the line."""


class ForeignArray(Protocol):
    """An array of NumPy, SciPy, pandas or SymPy, or one of ours."""

    @property
    def shape(self) -> tuple[int, ...]:
        """The length along each axis."""


class FlintMatrix(Protocol):
    """A matrix of python-flint."""

    def nrows(self) -> int:
        """The number of rows."""


# What an argument may be.
NumberLike: TypeAlias = (
    int | float | str | Fraction | Decimal | mpz | mpq | mpfr | np.number | ForeignNumber
)
VectorLike: TypeAlias = Iterable[NumberLike] | ForeignArray | FlintMatrix
MatrixLike: TypeAlias = Iterable[VectorLike] | ForeignArray | FlintMatrix
# One value for each row or column of a program: in order, or by name.
NamedVectorLike: TypeAlias = VectorLike | Mapping[str, NumberLike]
# The same, where one value may stand for all, and None or an infinity is no bound.
BoundsLike: TypeAlias = (
    NumberLike | Iterable[NumberLike | None] | ForeignArray | Mapping[str, NumberLike | None] | None
)
# A pair (lower, upper) for each row or column, or for some by name.
PairsLike: TypeAlias = Mapping[str, BoundsLike] | Iterable[BoundsLike] | ForeignArray | FlintMatrix
