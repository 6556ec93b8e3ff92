"""An immutable matrix of rationals, dense or sparse."""

import operator
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, SupportsIndex, TypeAlias, overload

import numpy as np
from gmpy2 import mpq, mpz

from exactlp.core.alignment import axis_labels, in_order
from exactlp.core.arrays.integers import (
    add,
    bit_lengths,
    common_factors,
    compact,
    divide,
    least_row_denominators,
    max_bits,
    multiply,
    over_row_denominators,
    read_only,
    segment_lcms,
)
from exactlp.core.arrays.products import product
from exactlp.core.arrays.sparse import (
    IntegerMatrix,
    SparseIntegers,
    as_dense,
    as_sparse,
    entries,
    row_starts,
    scale_rows,
    stack,
)
from exactlp.core.containers import (
    ExactArray,
    Rationals,
    check_shape,
    is_container,
    read_array,
    read_entries,
)
from exactlp.core.display import quoted, short_text
from exactlp.core.errors import InputError, InputIndexError, InputTypeError
from exactlp.core.export import rationals_to_flint, rationals_to_numpy, rationals_to_sympy
from exactlp.core.indices import read_indices, read_selection
from exactlp.core.limits import require_size
from exactlp.core.types import (
    Floats,
    IndexArray,
    IndicesLike,
    Integer,
    IntegerArray,
    IntegersLike,
    MatrixLike,
    NumberLike,
    Selection,
    VectorLike,
)
from exactlp.core.vector import Vector, scalar_operand, trusted_vector

if TYPE_CHECKING:
    import flint
    import sympy
    from numpy.typing import DTypeLike

_OTHER = "the other operand"
_SHOWN = 4
_Lines: TypeAlias = slice | Selection


class Matrix(ExactArray):
    """An immutable matrix of rationals, dense or sparse.

    It has `len`, indexing as `A[i]`, `A[i, j]` and by slices, lists of indices or masks, iteration
    over rows, `==`, `+`, `-`, `@`, `**` for a matrix power, and `*` and `/` by a scalar. Entries
    are `mpq` in lowest terms.

    Parameters
    ----------
    values : array_like
        A list of rows, or a matrix of NumPy, SciPy, pandas, SymPy or python-flint. It is copied,
        and stays sparse if it is.
    denominators : number or array_like, optional
        A nonzero number that divides all rows, or one for each row.
    floats : {"exact", "decimal"}
        Read a float as the binary number that it is, or as its shortest decimal (0.1 as 1/10).

    Raises
    ------
    InputError
        If a value is not a rational number, or does not fit the others in shape or name.

    See Also
    --------
    Vector, Matrix.from_triplets, read_matrix

    Examples
    --------
    >>> import exactlp as xl
    >>> A = xl.Matrix([[1, "1/2"], [0, 3]])
    >>> A @ [2, 2], A.T[1], A[0, 1]
    (Vector([3, 6]), Vector([1/2, 3]), mpq(1,2))
    """

    # Each row has its own denominator: one for all would let a single awkward entry lengthen
    # every other, and integer rows are what the solvers need anyway.
    _numerators: IntegerMatrix
    _denominators: IntegerArray

    def __init__(
        self,
        values: MatrixLike,
        denominators: NumberLike | VectorLike | None = None,
        *,
        floats: Floats = "exact",
    ) -> None:
        numerators, common = read_array(values, floats, "the matrix").grid("the matrix")
        if denominators is not None:
            denominators = in_order(denominators, axis_labels(values, 0), "denominators")
            factors, divisors = _reciprocals(denominators, common.shape, floats)
            if (factors != 1).any():
                numerators = scale_rows(numerators, factors)
            common = multiply(common, divisors)
        self._hold(numerators, common)

    def _hold(self, numerators: IntegerMatrix, denominators: Integer | IntegerArray) -> None:
        self._numerators = (
            read_only(numerators) if isinstance(numerators, np.ndarray) else numerators
        )
        denominators = compact(denominators)
        if denominators.shape != numerators.shape[:1]:
            denominators = np.full(numerators.shape[:1], denominators)
        self._denominators = read_only(denominators)

    def _rationals(self) -> Rationals:
        return Rationals(self._numerators, self._denominators)

    @classmethod
    def from_triplets(
        cls,
        shape: tuple[int, int],
        rows: VectorLike,
        columns: VectorLike,
        numerators: NumberLike | VectorLike,
        denominators: NumberLike | VectorLike = 1,
        *,
        floats: Floats = "exact",
    ) -> "Matrix":
        """A sparse matrix from its entries. Those in one place are summed.

        Parameters
        ----------
        shape : (int, int)
            The numbers of rows and columns.
        rows, columns : array_like
            The place of each entry, counted from 0.
        numerators, denominators : number or array_like
            Each entry is their quotient. They need not be integers, and one may stand for all.
        floats : {"exact", "decimal"}
            Read a float as the binary number that it is, or as its shortest decimal (0.1 as 1/10).

        Returns
        -------
        Matrix

        Raises
        ------
        InputError
            If a place is outside the shape, a denominator is 0, or the lengths differ.

        See Also
        --------
        from_quotients

        Examples
        --------
        >>> import exactlp as xl
        >>> xl.Matrix.from_triplets((2, 2), [0, 1], [0, 1], [1.5, 5], [1, 2])
        Matrix([[3/2, 0], [0, 5/2]])
        """
        try:
            height, width = map(operator.index, shape)
        except (TypeError, ValueError):
            height = width = -1
        if min(height, width) < 0:
            raise InputError(f"shape must be two integers, not {quoted(shape)}")
        check_shape((height, width), "the matrix")
        labels = axis_labels(rows)
        columns = in_order(columns, labels, "columns")
        numerators = in_order(numerators, labels, "numerators")
        denominators = in_order(denominators, labels, "denominators")
        i, j = read_indices(rows, height, "rows"), read_indices(columns, width, "columns")
        if len(i) != len(j):
            raise InputError(f"rows has {len(i)} entries, but columns has {len(j)}")
        above, below = _spread(
            read_entries(numerators, floats, "numerators"), i.shape, "numerators"
        )
        factors, divisors = _reciprocals(denominators, i.shape, floats)
        quotients = multiply(above, factors), multiply(below, divisors)
        return cls(trusted_triplets((height, width), i, j, *quotients))

    @classmethod
    def from_quotients(
        cls, numerators: MatrixLike, denominators: MatrixLike, *, floats: Floats = "exact"
    ) -> "Matrix":
        """A dense matrix of entrywise quotients.

        Parameters
        ----------
        numerators, denominators : array_like
            Two matrices of one shape.
        floats : {"exact", "decimal"}
            Read a float as the binary number that it is, or as its shortest decimal (0.1 as 1/10).

        Returns
        -------
        Matrix

        Raises
        ------
        InputError
            If a denominator is 0, or the shapes differ.

        See Also
        --------
        from_triplets

        Examples
        --------
        >>> import exactlp as xl
        >>> xl.Matrix.from_quotients([[1, 2]], [[3, -4]])
        Matrix([[1/3, -1/2]])
        """
        above, below = read_entries(numerators, floats, "numerators")
        if above.ndim != 2:
            raise InputError("numerators must be a matrix (a list of rows)")
        for axis in (0, 1):
            labels = axis_labels(numerators, axis)
            denominators = in_order(denominators, labels, "denominators", axis)
        factors, divisors = _reciprocals(denominators, above.shape, floats)
        return cls(trusted_quotients(multiply(above, factors), multiply(below, divisors)))

    @property
    def numerators(self) -> IntegerMatrix:
        """The integer matrix whose rows are these rows times `denominators`."""
        return self._numerators

    @property
    def denominators(self) -> np.ndarray:
        """A positive common denominator for each row, not always the least."""
        return self._denominators

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of rows and columns."""
        return self._numerators.shape[0], self._numerators.shape[1]

    @property
    def is_sparse(self) -> bool:
        """Whether only the nonzero entries are stored."""
        return isinstance(self._numerators, SparseIntegers)

    @property
    def T(self) -> "Matrix":
        """The transpose."""
        rows = self._numerators
        if (
            isinstance(rows, SparseIntegers)
            and (self._denominators != self._denominators[:1]).any()
        ):
            return in_lowest_terms(_over_columns(rows.T, self._denominators))
        numerators, denominator = self.over_one_denominator()
        return in_lowest_terms(trusted_matrix(numerators.T, denominator))

    def over_one_denominator(self) -> tuple[IntegerMatrix, mpz]:
        """The matrix as integers over one denominator.

        Returns
        -------
        numerators : integer matrix
            Dense or sparse, as this one is.
        denominator : mpz

        Raises
        ------
        InputError
            If the integers would pass the limit `total_bytes` of `limits`.

        Examples
        --------
        >>> import exactlp as xl
        >>> xl.Matrix([["1/2"], ["1/3"]]).over_one_denominator()[1]
        mpz(6)
        """
        factors, denominator = common_factors(self._denominators)
        rows = self._numerators
        if np.all(factors == 1):
            return rows, denominator
        if factors.dtype == object:
            counts = (
                np.count_nonzero(rows, axis=1)
                if isinstance(rows, np.ndarray)
                else np.diff(rows.indptr)
            )
            require_size(int(bit_lengths(factors) @ counts), "over one denominator, the matrix")
        return scale_rows(rows, factors), denominator

    def tolist(self) -> list[list[mpq]]:
        """The rows, with entries in lowest terms.

        Returns
        -------
        list of list of mpq

        See Also
        --------
        to_numpy

        Examples
        --------
        >>> import exactlp as xl
        >>> xl.Matrix([[1, 2]], 4).tolist()
        [[mpq(1,4), mpq(1,2)]]
        """
        return [row.tolist() for row in self]

    def to_numpy(self, dtype: "DTypeLike" = float) -> np.ndarray:
        """The entries in a new dense NumPy array.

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
        >>> xl.Matrix([["1/4", 2]]).to_numpy()
        array([[0.25, 2.  ]])
        """
        return rationals_to_numpy(as_dense(self._numerators), self._denominators[:, None], dtype)

    def to_sympy(self) -> "sympy.Matrix":
        """The entries as SymPy's rationals.

        Returns
        -------
        sympy.Matrix

        See Also
        --------
        to_numpy

        Examples
        --------
        >>> import exactlp as xl
        >>> xl.Matrix([["1/4", 2]]).to_sympy()
        Matrix([[1/4, 2]])
        """
        return rationals_to_sympy(self.shape, [entry for row in self for entry in row])

    def to_flint(self) -> "flint.fmpq_mat":
        """The entries in a dense matrix of python-flint, which does not read `mpq` itself.

        Returns
        -------
        flint.fmpq_mat

        See Also
        --------
        to_numpy, to_sympy

        Examples
        --------
        >>> import exactlp as xl
        >>> xl.Matrix([["1/4", 2], [0, 3]]).to_flint().det()
        3/4
        """
        return rationals_to_flint(self.shape, [entry for row in self for entry in row])

    def __array__(self, dtype: "DTypeLike | None" = None, copy: bool | None = None) -> np.ndarray:
        return self.to_numpy(object if dtype is None else dtype)

    def __len__(self) -> int:
        return self.shape[0]

    def __iter__(self) -> Iterator[Vector]:
        return (self[row] for row in range(len(self)))

    @overload
    def __getitem__(self, key: tuple[SupportsIndex, SupportsIndex]) -> mpq: ...
    @overload
    def __getitem__(  # type: ignore[overload-overlap]  # To mypy, every array has `__index__`.
        self, key: _Lines | tuple[_Lines, _Lines]
    ) -> "Matrix": ...
    @overload
    def __getitem__(
        self, key: SupportsIndex | tuple[SupportsIndex, _Lines] | tuple[_Lines, SupportsIndex]
    ) -> Vector: ...
    def __getitem__(self, key: Any) -> "mpq | Vector | Matrix":
        if isinstance(key, tuple) and len(key) != 2:
            raise InputIndexError(f"a matrix takes one index or two, not {len(key)}")
        rows, columns = key if isinstance(key, tuple) else (key, slice(None))
        if _is_one_index(rows):
            row = range(len(self))[operator.index(rows)]
            numerators = as_dense(self._block(slice(row, row + 1), slice(None)))[0]
            return trusted_vector(numerators, self._denominators[row])[columns]
        if _is_one_index(columns):
            column = range(self.shape[1])[operator.index(columns)]
            rows = _lines(rows, len(self), "rows")
            part = self._block(rows, slice(column, column + 1))
            integers, common = trusted_matrix(part, self._denominators[rows]).over_one_denominator()
            return trusted_vector(as_dense(integers)[:, 0], common)
        is_paired = not (isinstance(rows, slice) or isinstance(columns, slice))
        if is_paired and not (getattr(rows, "shape", ())[1:] == (1,) and np.ndim(columns) == 2):
            raise InputIndexError(
                "two lists mean pairs to NumPy and a block to SymPy; "
                "for the block write A[rows][:, columns] or A[np.ix_(rows, columns)]"
            )
        rows, columns = _lines(rows, len(self), "rows"), _lines(columns, self.shape[1], "columns")
        block = trusted_matrix(self._block(rows, columns), self._denominators[rows])
        return in_lowest_terms(block) if block.shape[1] < self.shape[1] else block

    def _block(self, rows: slice | IndexArray, columns: slice | IndexArray) -> IntegerMatrix:
        if isinstance(self._numerators, np.ndarray):
            return self._numerators[rows][:, columns]
        kept = range(len(self))[rows] if isinstance(rows, slice) else rows
        if not isinstance(columns, slice):  # Only rows can be taken twice.
            return self._numerators.take(kept).T.take(columns).T
        return self._numerators.take(
            kept, None if columns == slice(None) else range(self.shape[1])[columns]
        )

    def __eq__(self, other: object) -> bool:
        try:
            other = _operand(other)
        except InputError:
            return NotImplemented
        if not isinstance(other, Matrix):
            return len(self) == 0 == len(other)
        return self.shape == other.shape and not entries(self._plus(-other)._numerators).any()

    def __hash__(self) -> int:
        return hash(self.shape)

    def __neg__(self) -> "Matrix":
        rows = self._numerators
        negated = rows.with_data(-rows.data) if isinstance(rows, SparseIntegers) else -rows
        return trusted_matrix(negated, self._denominators)

    def __add__(self, other: MatrixLike) -> "Matrix":
        other = _operand(other)
        if not isinstance(other, Matrix) or other.shape != self.shape:
            raise InputError(f"the other operand must be a matrix of shape {self.shape}")
        return in_lowest_terms(self._plus(other))

    def _plus(self, other: "Matrix") -> "Matrix":
        pairs = np.column_stack([self._denominators, other._denominators])
        common = segment_lcms(pairs.ravel(), 2 * np.arange(len(self) + 1))
        left, right = (
            scale_rows(term._numerators, divide(common, term._denominators))
            for term in (self, other)
        )
        if isinstance(left, np.ndarray) or isinstance(right, np.ndarray):
            return trusted_matrix(add(as_dense(left), as_dense(right)), common)
        total = SparseIntegers.from_triplets(
            self.shape,
            np.concatenate([left.row_indices, right.row_indices]),
            np.concatenate([left.indices, right.indices]),
            np.concatenate([left.data, right.data]),
        )
        return trusted_matrix(total, common)

    __radd__ = __add__

    def __sub__(self, other: MatrixLike) -> "Matrix":
        return self + -_operand(other)

    def __rsub__(self, other: MatrixLike) -> "Matrix":
        return -self + other

    def __mul__(self, scalar: NumberLike) -> "Matrix":
        factor = scalar_operand(scalar)
        if not factor:
            return trusted_triplets(self.shape, [], [], [])
        factors = np.broadcast_to(compact(factor.numerator), len(self))
        denominators = multiply(self._denominators, factor.denominator)
        return in_lowest_terms(trusted_matrix(scale_rows(self._numerators, factors), denominators))

    __rmul__ = __mul__

    def __truediv__(self, scalar: NumberLike) -> "Matrix":
        return self * (1 / scalar_operand(scalar))

    @overload
    def __matmul__(self, other: Vector) -> Vector: ...
    @overload
    def __matmul__(self, other: "Matrix") -> "Matrix": ...
    @overload
    def __matmul__(self, other: VectorLike | MatrixLike) -> Any: ...
    def __matmul__(self, other: VectorLike | MatrixLike) -> "Vector | Matrix":
        right = _operand(other)
        if isinstance(right, Vector):
            return right.__rmatmul__(self)
        if len(right) != self.shape[1]:
            raise InputError(f"cannot multiply {self.shape[1]} columns by {len(right)} rows")
        left, denominators = self._numerators, self._denominators
        if isinstance(left, SparseIntegers) and (right._denominators != 1).any():
            # A row needs the denominators of only those rows on the right that it meets.
            scaled = _over_columns(left, right._denominators)
            numerators = product(scaled._numerators, right._numerators)
            denominators = multiply(denominators, scaled._denominators)
        else:
            integers, denominator = right.over_one_denominator()
            numerators, denominators = product(left, integers), multiply(denominators, denominator)
        return in_lowest_terms(trusted_matrix(numerators, denominators))

    def __rmatmul__(self, other: VectorLike | MatrixLike) -> Any:
        return _operand(other) @ self

    def __pow__(self, exponent: SupportsIndex) -> "Matrix":
        if is_container(exponent) or not hasattr(exponent, "__index__"):
            raise InputTypeError(f"the exponent must be an integer, not {quoted(exponent)}")
        if (order := len(self)) != self.shape[1]:
            raise InputError(f"only a square matrix has powers, not one of shape {self.shape}")
        if (count := operator.index(exponent)) < 0:
            raise InputError(f"for a negative power write exactlp.inverse(A) ** {-count}")
        if count == 0:
            places = np.arange(order)
            ones = SparseIntegers.from_triplets(self.shape, places, places, np.ones_like(places))
            return trusted_matrix(ones if self.is_sparse else ones.to_dense())
        power = self
        for bit in f"{count:b}"[1:]:
            values = entries(power._numerators)
            bits = values.size * max_bits(values) + order * max_bits(power._denominators)
            require_size(2 * bits, "the power")
            power = power @ power @ self if bit == "1" else power @ power
        return power

    def __reduce__(self) -> tuple[object, ...]:
        return Matrix, (self._numerators, self._denominators.copy())

    def __repr__(self) -> str:
        rows = [
            ", ".join(short_text(entry, 24) for entry in row) + ", ..." * (self.shape[1] > _SHOWN)
            for row in self[:_SHOWN, :_SHOWN]
        ]
        body = ", ".join(f"[{row}]" for row in rows) + ", ..." * (len(self) > _SHOWN)
        is_complete = min(self.shape) > 0 and max(self.shape) <= _SHOWN
        return f"Matrix([{body}]{'' if is_complete else f', shape={self.shape}'})"


def trusted_matrix(numerators: IntegerMatrix, denominators: Integer | IntegerArray = 1) -> Matrix:
    """A Matrix of our own integers over positive denominators, neither checked nor copied."""
    matrix = object.__new__(Matrix)
    matrix._hold(numerators, denominators)
    return matrix


def trusted_triplets(
    shape: tuple[int, int],
    rows: IndicesLike,
    columns: IndicesLike,
    numerators: IntegersLike,
    denominators: IntegersLike = 1,
) -> Matrix:
    """`Matrix.from_triplets` for our own integers, the denominators positive."""
    rows = np.asarray(rows, dtype=np.int64)
    order = np.argsort(rows, kind="stable")
    below = np.broadcast_to(compact(denominators), rows.shape)[order]
    starts = row_starts(rows, shape[0])
    scaled, common = over_row_denominators(compact(numerators)[order], below, starts)
    columns = np.asarray(columns, dtype=np.int64)[order]
    return trusted_matrix(SparseIntegers.from_triplets(shape, rows[order], columns, scaled), common)


def trusted_quotients(numerators: IntegerArray, denominators: IntegerArray) -> Matrix:
    """`Matrix.from_quotients` for our own integer arrays, the denominators positive."""
    starts = np.arange(len(numerators) + 1) * numerators.shape[1]
    scaled, common = over_row_denominators(numerators.ravel(), denominators.ravel(), starts)
    return trusted_matrix(scaled.reshape(numerators.shape), common)


def in_lowest_terms(matrix: Matrix) -> Matrix:
    """The matrix with each row over its least denominator, so that no later step pays for more."""
    rows, denominators = matrix.numerators, matrix.denominators
    if (denominators == 1).all():
        return matrix
    if isinstance(rows, SparseIntegers):
        values, denominators = least_row_denominators(rows.data, denominators, rows.indptr)
        return trusted_matrix(rows.with_data(values), denominators)
    starts = np.arange(len(rows) + 1) * rows.shape[1]
    values, denominators = least_row_denominators(rows.ravel(), denominators, starts)
    return trusted_matrix(values.reshape(rows.shape), denominators)


def stack_rows(top: Matrix, bottom: Matrix | Vector) -> Matrix:
    """A sparse matrix of the rows of `top`, then those of `bottom`, which is as wide."""
    if isinstance(bottom, Vector):
        bottom = trusted_matrix(bottom.numerators[None, :], bottom.denominator)
    rows = stack([as_sparse(top.numerators), as_sparse(bottom.numerators)], top.shape[1])
    return trusted_matrix(rows, np.concatenate([top.denominators, bottom.denominators]))


def _operand(value: object) -> Vector | Matrix:
    if isinstance(value, (Vector, Matrix)):
        return value
    array = read_array(value, "exact", _OTHER)
    return (
        trusted_matrix(*array)
        if array.numerators.ndim == 2
        else trusted_vector(*array.flat(_OTHER))
    )


def _lines(key: object, count: int, what: str) -> slice | IndexArray:
    return key if isinstance(key, slice) else read_selection(key, count, what, from_end=True)


def _is_one_index(key: object) -> bool:
    return type(key) is int or not (isinstance(key, slice) or is_container(key))


def _over_columns(rows: SparseIntegers, divisors: IntegerArray) -> Matrix:
    """Each column divided by its positive divisor."""
    values, denominators = over_row_denominators(rows.data, divisors[rows.indices], rows.indptr)
    return trusted_matrix(rows.with_data(values), denominators)


def _reciprocals(values: object, shape: tuple[int, ...], floats: str) -> list[IntegerArray]:
    """The numerators and the positive denominators of 1 / values, in this shape."""
    above, below = _spread(read_entries(values, floats, "denominators"), shape, "denominators")
    if not above.all():
        raise InputError("a denominator must be nonzero")
    return [np.where(above < 0, -below, below), np.abs(above)]


def _spread(
    parts: tuple[IntegerArray, ...], shape: tuple[int, ...], what: str
) -> list[IntegerArray]:
    """One entry for all, or one for each, in this shape."""
    given = parts[0]
    if given.size == 1:
        return [np.broadcast_to(part.reshape(()), shape) for part in parts]
    if given.shape != shape and (len(shape) != 1 or given.shape not in ((1, *shape), (*shape, 1))):
        raise InputError(f"{what} has shape {given.shape}, but {shape} is needed")
    return [part.reshape(shape) for part in parts]
