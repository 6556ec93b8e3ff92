"""An immutable vector of rationals."""

import operator
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, overload

import numpy as np
from gmpy2 import gcd, lcm, mpq, mpz

from exactlp.core.alignment import PickedNames, reordering
from exactlp.core.arrays.integers import (
    add,
    common_factors,
    compact,
    least_denominator,
    multiply,
    read_only,
)
from exactlp.core.arrays.products import product
from exactlp.core.arrays.sparse import SparseIntegers
from exactlp.core.containers import ExactArray, Rationals, is_container, is_mapping, read_array
from exactlp.core.display import quoted, short_text
from exactlp.core.errors import InputError, InputTypeError, require_choice
from exactlp.core.export import (
    lowest_terms,
    rationals_to_flint,
    rationals_to_numpy,
    rationals_to_sympy,
)
from exactlp.core.indices import read_selection
from exactlp.core.numbers import FLOAT_READINGS, BadNumber, one_number, to_rational
from exactlp.core.rows import integer_rows
from exactlp.core.types import (
    Floats,
    IndexArray,
    Integer,
    IntegerArray,
    MatrixLike,
    NamedVectorLike,
    NumberLike,
    Selection,
    VectorLike,
)

if TYPE_CHECKING:
    import flint
    import sympy
    from numpy.typing import DTypeLike

_OTHER = "the other operand"
_SHOWN = 8
_SAMPLED = 8


class Vector(ExactArray, Sequence[mpq]):
    """An immutable vector of rationals.

    It has `len`, indexing by position, name, slice, list of positions or mask, iteration, `==`,
    `+`, `-`, `@`, `abs`, and `*` and `/` by a scalar. Entries are `mpq` in lowest terms.
    Arithmetic goes by name if the other operand has the same names, and otherwise by position, as
    do `==` and a vector whose entries indexing has put in another order.

    Parameters
    ----------
    values : array_like or mapping
        A flat container, a matrix of one row or one column, or a mapping from names. It is copied.
    denominator : number, optional
        A nonzero number that divides every value.
    names : sequence of str, optional
        A name for each entry. A linear program matches a named vector by name.
    floats : {"exact", "decimal"}
        Read a float as the binary number that it is, or as its shortest decimal (0.1 as 1/10).

    Raises
    ------
    InputError
        If a value is not a rational number, or does not fit the others in shape or name.

    See Also
    --------
    Matrix

    Examples
    --------
    >>> import exactlp as xl
    >>> v = xl.Vector([1, "1/3", 0.1], names=["a", "b", "c"], floats="decimal")
    >>> 3 * v, v["b"], v @ [1, 3, 10]
    (Vector([3, 1, 3/10]), mpq(1,3), mpq(3,1))
    """

    _numerators: IntegerArray
    _denominator: mpz
    _names: tuple[str, ...] | None

    def __init__(
        self,
        values: NamedVectorLike,
        denominator: NumberLike | None = None,
        names: Iterable[str] | None = None,
        *,
        floats: Floats = "exact",
    ) -> None:
        what = "the vector"
        if is_mapping(values) and all(isinstance(name, str) for name in values):
            values = vector_from_mapping(values, floats, what)
        numerators, common = read_array(values, floats, what).flat(what)
        if denominator is not None:
            if not (divisor := one_number(denominator, floats, "the denominator")):
                raise InputError("a denominator must be nonzero")
            if (factor := divisor.denominator * (1 if divisor > 0 else -1)) != 1:
                numerators = multiply(numerators, factor)
            common = common * abs(divisor.numerator)
        self._numerators, self._denominator = read_only(numerators), mpz(common)
        own = values.names if isinstance(values, Vector) else None
        self._names = _checked_names(names, len(numerators), own)

    def _rationals(self) -> Rationals:
        return Rationals(self._numerators, compact([self._denominator]))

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

    def named(self, names: Iterable[str] | None) -> "Vector":
        """The same entries under other names.

        Parameters
        ----------
        names : sequence of str or None
            One for each entry; None drops the names.

        Returns
        -------
        Vector

        Raises
        ------
        InputError
            If there is not one name for each entry.

        Examples
        --------
        >>> import exactlp as xl
        >>> xl.Vector([1, 2]).named(["a", "b"])["b"]
        mpq(2,1)
        """
        return trusted_vector(self._numerators, self._denominator, _checked_names(names, len(self)))

    def tolist(self) -> list[mpq]:
        """The entries in lowest terms.

        Returns
        -------
        list of mpq

        See Also
        --------
        todict, to_numpy

        Examples
        --------
        >>> import exactlp as xl
        >>> xl.Vector([1, 2], 4).tolist()
        [mpq(1,4), mpq(1,2)]
        """
        return lowest_terms(self._numerators.tolist(), self._denominator)

    def todict(self) -> dict[str | int, mpq]:
        """The entries by name, or by position if they have no names.

        Returns
        -------
        dict

        See Also
        --------
        tolist

        Examples
        --------
        >>> import exactlp as xl
        >>> xl.Vector({"a": "1/2"}).todict()
        {'a': mpq(1,2)}
        """
        return dict(zip(self._names or range(len(self)), self.tolist(), strict=True))

    def to_numpy(self, dtype: "DTypeLike" = float) -> np.ndarray:
        """The entries in a new NumPy array.

        Parameters
        ----------
        dtype : data-type, default float
            A float type is correctly rounded, an integer type must hold each entry exactly, and
            `object` gives `mpq`.

        Returns
        -------
        numpy.ndarray

        Raises
        ------
        InputError
            If the type cannot hold the entries.

        See Also
        --------
        tolist, to_sympy

        Examples
        --------
        >>> import exactlp as xl
        >>> xl.Vector(["1/4", 2]).to_numpy()
        array([0.25, 2.  ])
        """
        return rationals_to_numpy(self._numerators, self._denominator, dtype)

    def to_sympy(self) -> "sympy.Matrix":
        """The entries as one column of SymPy's rationals.

        Returns
        -------
        sympy.Matrix

        See Also
        --------
        to_numpy

        Examples
        --------
        >>> import exactlp as xl
        >>> xl.Vector(["1/4", 2]).to_sympy().T
        Matrix([[1/4, 2]])
        """
        return rationals_to_sympy((len(self), 1), self.tolist())

    def to_flint(self) -> "flint.fmpq_mat":
        """The entries as one column of python-flint's rationals.

        Returns
        -------
        flint.fmpq_mat

        See Also
        --------
        to_numpy, to_sympy

        Examples
        --------
        >>> import exactlp as xl
        >>> xl.Vector(["1/4", 2]).to_flint().tolist()
        [[1/4], [2]]
        """
        return rationals_to_flint((len(self), 1), self.tolist())

    def __array__(self, dtype: "DTypeLike | None" = None, copy: bool | None = None) -> np.ndarray:
        return self.to_numpy(object if dtype is None else dtype)

    def __len__(self) -> int:
        return len(self._numerators)

    def __iter__(self) -> Iterator[mpq]:
        return iter(self.tolist())

    @overload
    def __getitem__(self, key: int | np.integer | str) -> mpq: ...
    @overload
    def __getitem__(self, key: slice | Selection) -> "Vector": ...
    def __getitem__(self, key: Any) -> "mpq | Vector":
        if isinstance(key, slice):
            names = self._names and self._names[key]
            if names and ((key.step or 1) < 0 or isinstance(self._names, PickedNames)):
                names = PickedNames(names)
            return trusted_vector(self._numerators[key], self._denominator, names)
        if type(key) is not int and is_container(key):
            places = read_selection(key, len(self), "the index", self._names, from_end=True)
            names = self._names and tuple(self._names[place] for place in places)
            if names and ((np.diff(places) <= 0).any() or isinstance(self._names, PickedNames)):
                names = PickedNames(names)
            return trusted_vector(self._numerators[places], self._denominator, names)
        if isinstance(key, str):
            if key not in self._positions:
                raise KeyError(f"the vector has no entry named {quoted(key)}")
            key = self._positions[key]
        return mpq(mpz(self._numerator(operator.index(key))), self._denominator)

    def _numerator(self, position: int) -> Integer:
        return self._numerators[position]

    @cached_property
    def _positions(self) -> Mapping[str, int]:
        return {name: position for position, name in enumerate(self._names or ())}

    def __eq__(self, other: object) -> bool:
        try:
            numerators, denominators = read_array(other, "exact", _OTHER)
        except InputError:
            return NotImplemented
        return (
            isinstance(numerators, np.ndarray)
            and numerators.shape == self.shape
            and np.array_equal(
                multiply(self._numerators, denominators), multiply(numerators, self._denominator)
            )
        )

    def __hash__(self) -> int:
        return hash(tuple(self))

    def __neg__(self) -> "Vector":
        return trusted_vector(-self._numerators, self._denominator, self._names)

    def __abs__(self) -> "Vector":
        return trusted_vector(abs(self._numerators), self._denominator, self._names)

    def __add__(self, other: VectorLike) -> "Vector":
        other = self._partner(other)
        denominator = lcm(self._denominator, other._denominator)
        numerators = add(
            multiply(self._numerators, denominator // self._denominator),
            multiply(other._numerators, denominator // other._denominator),
        )
        return _reduced(numerators, denominator, self._names or other._names)

    __radd__ = __add__

    def __sub__(self, other: VectorLike) -> "Vector":
        return self + -self._partner(other)

    def __rsub__(self, other: VectorLike) -> "Vector":
        return -self + other

    def __mul__(self, scalar: NumberLike) -> "Vector":
        factor = scalar_operand(scalar)
        numerators = multiply(self._numerators, factor.numerator)
        return _reduced(numerators, self._denominator * factor.denominator, self._names)

    __rmul__ = __mul__

    def __truediv__(self, scalar: NumberLike) -> "Vector":
        return self * (1 / scalar_operand(scalar))

    def __matmul__(self, other: VectorLike | MatrixLike) -> Any:
        right = other if isinstance(other, Vector) else read_array(other, "exact", _OTHER)
        if isinstance(right, Vector) or right.numerators.ndim == 1:
            return self._dot(right, labels_of(other))
        if (height := right.numerators.shape[0]) != len(self):
            raise InputError(f"cannot multiply {len(self)} columns by {height} rows")
        factors, denominator = common_factors(right.denominators)
        left = self._in_order_of(labels_of(other, axis=0))
        numerators = product(right.numerators.T, multiply(left._numerators, factors))
        return _reduced(numerators, denominator * self._denominator)

    def __rmatmul__(self, other: VectorLike | MatrixLike) -> Any:
        left = read_array(other, "exact", _OTHER)
        if left.numerators.ndim == 1:
            return self._dot(left, labels_of(other))
        if (width := left.numerators.shape[1]) != len(self):
            raise InputError(f"cannot multiply {width} columns by {len(self)} rows")
        factors, denominator = common_factors(left.denominators)
        right = self._in_order_of(labels_of(other, axis=1))
        numerators = multiply(product(left.numerators, right._numerators), factors)
        return _reduced(numerators, denominator * self._denominator)

    def _dot(self, other: "Vector | Rationals", labels: tuple[Hashable, ...] | None) -> mpq:
        other = self._partner(other, labels)
        total = product(self._numerators[None, :], other._numerators)[0]
        return mpq(mpz(total), self._denominator * other._denominator)

    def _partner(self, other: object, labels: tuple[Hashable, ...] | None = None) -> "Vector":
        """The other operand, with its entries in the order of ours."""
        labels = labels or labels_of(other)
        if not (isinstance(other, Vector) and len(other) == len(self)):
            array = other if isinstance(other, Rationals) else read_array(other, "exact", _OTHER)
            if array.numerators.shape != self.shape:
                raise InputError(f"{_OTHER} must be a vector of length {len(self)}")
            other = trusted_vector(*array.flat(_OTHER))
        places = reordering(labels, self._names)
        return trusted_vector(other._numerators[places], other._denominator) if places else other

    def _in_order_of(self, labels: tuple[Hashable, ...] | None) -> "Vector":
        places = reordering(self._names, labels)
        return trusted_vector(self._numerators[places], self._denominator) if places else self

    def __reduce__(self) -> tuple[object, ...]:
        return Vector, (self._numerators, self._denominator, self._names and tuple(self._names))

    def __repr__(self) -> str:
        more = f", ... {len(self)} entries" if len(self) > _SHOWN else ""
        return f"Vector([{', '.join(short_text(entry, 24) for entry in self[:_SHOWN])}{more}])"


class SparseVector(Vector):
    """A Vector that stores only its nonzero entries, at rising places, and fills in on demand."""

    def __init__(
        self, length: int, places: IndexArray, numerators: IntegerArray, denominator: Integer
    ) -> None:
        self._length, self._places, self._values = length, places, numerators
        self._denominator, self._names = mpz(denominator), None

    @property
    def _numerators(self) -> IntegerArray:  # type: ignore[override]
        numerators = np.zeros(self._length, dtype=self._values.dtype)
        numerators[self._places] = self._values
        return read_only(numerators)

    def _sparse_row(self) -> Rationals:
        starts = np.array([0, len(self._places)])
        row = SparseIntegers((1, self._length), starts, self._places, self._values)
        return Rationals(row, compact([self._denominator]))

    def _numerator(self, position: int) -> Integer:
        if not -self._length <= position < self._length:
            raise IndexError(f"index {position} is outside a vector of length {self._length}")
        stored = int(np.searchsorted(self._places, position := position % self._length))
        return self._values[stored] if position in self._places[stored : stored + 1] else 0

    def __len__(self) -> int:
        return self._length

    def __reduce__(self) -> tuple[object, ...]:
        return SparseVector, (self._length, self._places, self._values, self._denominator)


def trusted_vector(
    numerators: IntegerArray, denominator: Integer = 1, names: tuple[str, ...] | None = None
) -> Vector:
    """A Vector of our own integer array, neither checked nor copied. The denominator is not 0."""
    vector = object.__new__(Vector)
    vector._numerators = read_only(numerators if denominator > 0 else -numerators)
    vector._denominator = abs(mpz(denominator))
    vector._names = names
    return vector


def _reduced(
    numerators: IntegerArray, denominator: mpz, names: tuple[str, ...] | None = None
) -> Vector:
    """A result of arithmetic over its least denominator, so that no later step pays for more."""
    # A few entries most often show that nothing cancels.
    if denominator != 1 and (shared := gcd(denominator, *numerators[:_SAMPLED].tolist())) != 1:
        numerators, kept = least_denominator(numerators, shared)
        denominator = denominator // shared * kept
    return trusted_vector(numerators, denominator, names)


def vector_from_mapping(values: Mapping[Any, object], floats: str, what: str) -> Vector:
    """The values of a mapping, under its keys."""
    require_choice("floats", floats, FLOAT_READINGS)
    names = tuple(values)
    try:
        numerators, common = integer_rows(list(values.values()), np.array([0, len(names)]), floats)
    except BadNumber as error:
        raise InputError(f"{what}[{quoted(names[error.index])}]: {error}") from None
    except InputError as error:
        raise InputError(f"{what}: {error}") from None
    return trusted_vector(numerators, common.item(), names)


def labels_of(value: Any, axis: int | None = None) -> tuple[Hashable, ...] | None:
    """The keys of a mapping, the names of a Vector, or those labels of pandas that hold text."""
    if isinstance(value, (list, tuple)):
        return None
    if is_mapping(value):
        return tuple(value)
    if isinstance(value, Vector):
        return value.names
    if not hasattr(type(value), "iloc"):
        return None
    axes = value.axes
    if axis is None:  # A frame of one row or one column stands for a vector.
        axes = [labels for labels in axes if len(labels) == value.size]
    for labels in axes if axis is None else axes[axis : axis + 1]:
        if any(isinstance(label, str) for label in labels):
            return tuple(labels)
    return None


def scalar_operand(value: object) -> mpq:
    """The number by which a Vector or a Matrix is multiplied or divided."""
    try:
        return to_rational(value)
    except InputError:
        if not is_container(value):
            raise
    raise InputTypeError(
        "* and / take a scalar: write @ for a matrix or dot product, "
        "or use to_numpy(object) to work entry by entry"
    )


def _checked_names(
    names: Iterable[str] | None, count: int, default: tuple[str, ...] | None = None
) -> tuple[str, ...] | None:
    if names is None:
        return default
    if not isinstance(names, Iterable) or isinstance(names, (set, frozenset)):
        raise InputError(f"names must be a list of strings, not {quoted(names)}")
    if not (listed := tuple(names)) and count:
        return default
    if len(listed) != count:
        raise InputError(f"there are {len(listed)} names for {count} entries")
    if listed is not names and not all(isinstance(name, Hashable) for name in listed):
        raise InputError(f"names must be strings, not {quoted(listed)}")
    return listed
