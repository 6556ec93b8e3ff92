"""An immutable vector of rationals."""

import operator
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from types import ModuleType
from typing import Any

import numpy as np
from gmpy2 import lcm, mpq, mpz

from exactlp.core.display import quoted, short_text
from exactlp.core.errors import InputError
from exactlp.core.export import lowest_terms, rationals_to_numpy, rationals_to_sympy
from exactlp.core.integers import add, is_integer_array, multiply
from exactlp.core.numbers import to_rational
from exactlp.core.products import product
from exactlp.core.types import Integer, IntegerArray

_SHOWN = 8


class Vector(Sequence[mpq]):
    """An immutable vector of rationals. `Vector(values)` takes any accepted flat container.

    It has `len`, indexing by position (or by name, for a linear program's vectors), iteration,
    `==`, `+`, `-`, `@`, `abs`, and `*` by a scalar. Entries are `mpq` in lowest terms.
    Given a `denominator`, `values` must be a NumPy array of numerators, and is not copied.
    """

    __array_ufunc__ = None  # `array @ vector` then comes here, and stays exact.

    def __init__(
        self,
        values: Any,
        denominator: Any = None,
        names: tuple[str, ...] | None = None,
        *,
        floats: str = "exact",
    ) -> None:
        if denominator is None:
            read = _conversions().as_vector(values, floats=floats)
            values, denominator, names = read.numerators, read.denominator, names or read.names
            if names is not None and len(names := tuple(names)) != len(values):
                raise InputError(f"there are {len(names)} names for {len(values)} entries")
        elif not (is_integer_array(values, 1) and denominator):
            raise InputError("a denominator must be nonzero, and go with a NumPy array of int64")
        self._numerators: np.ndarray = (values if denominator > 0 else -values).view()
        self._numerators.flags.writeable = False
        self._denominator = abs(mpz(denominator))
        self._names = names

    @property
    def numerators(self) -> np.ndarray:
        """The entries times `denominator`, as a read-only integer array."""
        return self._numerators

    @property
    def denominator(self) -> mpz:
        """A positive common denominator, not always the least."""
        return self._denominator

    @property
    def names(self) -> tuple[str, ...] | None:
        """The name of each entry, if they have names."""
        return self._names

    @property
    def shape(self) -> tuple[int]:
        """The length, as NumPy gives it."""
        return (len(self),)

    def named(self, names: tuple[str, ...] | None) -> "Vector":
        """The same entries under these names."""
        return trusted_vector(self._numerators, self._denominator, names)

    def tolist(self) -> list[mpq]:
        """The entries as a list of `mpq`."""
        return lowest_terms(self._numerators.tolist(), self._denominator)

    def todict(self) -> dict[Any, mpq]:
        """The entries by name, or by position if they have no names."""
        return dict(zip(self._names or range(len(self)), self.tolist(), strict=True))

    def to_numpy(self, dtype: Any = float) -> np.ndarray:
        """A new NumPy array: correctly rounded floats, exact integers, or `mpq` objects."""
        return rationals_to_numpy(self._numerators, self._denominator, dtype)

    def to_sympy(self) -> Any:
        """A SymPy column matrix."""
        return rationals_to_sympy((len(self), 1), self.tolist())

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return self.to_numpy(object if dtype is None else dtype)

    def __len__(self) -> int:
        return len(self._numerators)

    def __iter__(self) -> Iterator[mpq]:
        return iter(self.tolist())

    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, slice):
            return trusted_vector(
                self._numerators[key], self._denominator, self._names and self._names[key]
            )
        if isinstance(key, str):
            if key not in self._positions:
                raise KeyError(f"the vector has no entry named {quoted(key)}")
            key = self._positions[key]
        return mpq(mpz(self._numerators[operator.index(key)]), self._denominator)

    @cached_property
    def _positions(self) -> Mapping[str, int]:
        return {name: position for position, name in enumerate(self._names or ())}

    def __eq__(self, other: object) -> bool:
        try:
            other = _operand(other)
        except InputError:
            return NotImplemented
        return isinstance(other, Vector) and np.array_equal(
            multiply(self._numerators, other._denominator),
            multiply(other._numerators, self._denominator),
        )

    def __hash__(self) -> int:
        return hash(tuple(self))

    def __neg__(self) -> "Vector":
        return trusted_vector(-self._numerators, self._denominator, self._names)

    def __abs__(self) -> "Vector":
        return trusted_vector(abs(self._numerators), self._denominator, self._names)

    def __add__(self, other: Any) -> "Vector":
        other = self._partner(_operand(other))
        denominator = lcm(self._denominator, other._denominator)
        numerators = add(
            multiply(self._numerators, denominator // self._denominator),
            multiply(other._numerators, denominator // other._denominator),
        )
        return trusted_vector(numerators, denominator, self._names or other._names)

    __radd__ = __add__

    def __sub__(self, other: Any) -> "Vector":
        return self + -_operand(other)

    def __rsub__(self, other: Any) -> "Vector":
        return -self + other

    def __mul__(self, scalar: Any) -> "Vector":
        factor = to_rational(scalar)
        numerators = multiply(self._numerators, factor.numerator)
        return trusted_vector(numerators, self._denominator * factor.denominator, self._names)

    __rmul__ = __mul__

    def __truediv__(self, scalar: Any) -> "Vector":
        return self * (1 / to_rational(scalar))

    def __matmul__(self, other: Any) -> Any:
        other = _operand(other)
        if not isinstance(other, Vector):
            return other.__rmatmul__(self)
        total = product(self._numerators[None, :], self._partner(other)._numerators)[0]
        return mpq(mpz(total), self._denominator * other._denominator)

    def __rmatmul__(self, other: Any) -> Any:
        return _operand(other) @ self

    def _partner(self, other: Any) -> "Vector":
        if not isinstance(other, Vector) or len(other) != len(self):
            raise InputError(f"the other operand must be a vector of length {len(self)}")
        return other

    def __reduce__(self) -> tuple[Any, ...]:
        return Vector, (self._numerators, self._denominator, self._names)

    def __repr__(self) -> str:
        more = f", ... {len(self)} entries" if len(self) > _SHOWN else ""
        return f"Vector([{', '.join(short_text(entry, 24) for entry in self[:_SHOWN])}{more}])"


def trusted_vector(
    numerators: IntegerArray, denominator: Integer = 1, names: tuple[str, ...] | None = None
) -> Vector:
    """A Vector of our own integer array, neither checked nor copied. The denominator is not 0."""
    vector = object.__new__(Vector)
    vector._numerators = (numerators if denominator > 0 else -numerators).view()
    vector._numerators.setflags(write=False)
    vector._denominator = abs(mpz(denominator))
    vector._names = names
    return vector


def _operand(value: Any) -> Any:
    return _conversions().as_vector_or_matrix(value, what="the other operand")


def _conversions() -> ModuleType:
    from exactlp.core import convert  # It builds Vectors, so it comes later.

    return convert
