"""An immutable matrix of rationals, dense or sparse."""

import operator
from collections.abc import Iterator
from typing import Any

import numpy as np
from gmpy2 import mpq, mpz

from exactlp.core.display import short_text
from exactlp.core.errors import InputError
from exactlp.core.export import rationals_to_numpy, rationals_to_sympy
from exactlp.core.integers import (
    add,
    compact,
    divide,
    is_integer_array,
    least_common_multiple,
    multiply,
    segment_lcms,
)
from exactlp.core.numbers import to_rational
from exactlp.core.products import product
from exactlp.core.sparse import (
    IntegerMatrix,
    SparseIntegers,
    as_dense,
    as_sparse,
    row_starts,
    scale_rows,
)
from exactlp.core.types import Integer, IntegerArray
from exactlp.core.vector import Vector, _conversions, _operand, trusted_vector

_SHOWN = 4


class Matrix:
    """An immutable matrix of rationals, dense or sparse. `Matrix(values)` takes any accepted one.

    It has `len`, `shape`, `T`, indexing as `A[i]`, `A[i, j]` and by slices, iteration over rows,
    `==`, `+`, `-`, `@`, and `*` by a scalar. Entries are `mpq` in lowest terms.
    Given positive `denominators`, one or one for each row, `values` must be a NumPy array of
    numerators, and is not copied.
    """

    __array_ufunc__ = None  # `array @ matrix` then comes here, and stays exact.

    # Each row has its own denominator: one for all would let a single awkward entry lengthen
    # every other, and integer rows are what the solvers need anyway.
    def __init__(self, values: Any, denominators: Any = None, *, floats: str = "exact") -> None:
        if denominators is None and not isinstance(values, SparseIntegers):
            read = _conversions().as_matrix(values, floats=floats)
            values, denominators = read.numerators, read.denominators
        if is_integer_array(values, 2):
            values = values.view()
            values.flags.writeable = False
        elif not isinstance(values, SparseIntegers):
            raise InputError("denominators go with a NumPy array of int64")
        self._numerators: IntegerMatrix = values
        denominators = compact(1 if denominators is None else denominators)
        if denominators.shape != values.shape[:1]:
            denominators = np.broadcast_to(denominators, values.shape[:1])
        self._denominators = denominators.view()
        self._denominators.flags.writeable = False

    @classmethod
    def from_triplets(
        cls, shape: tuple[int, int], rows: Any, columns: Any, numerators: Any, denominators: Any = 1
    ) -> "Matrix":
        """A sparse matrix of entries numerator / positive denominator; repeats are summed."""
        return trusted_triplets(shape, rows, columns, numerators, denominators)

    @classmethod
    def from_quotients(cls, numerators: np.ndarray, denominators: np.ndarray) -> "Matrix":
        """A dense matrix from two integer arrays of its shape, the denominators positive."""
        return trusted_quotients(numerators, denominators)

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
        numerators, denominator = self.over_one_denominator()
        return trusted_matrix(numerators.T, denominator)

    def over_one_denominator(self) -> tuple[IntegerMatrix, mpz]:
        """Integer numerators, and the one denominator that they share."""
        denominator, factors = self._row_factors()
        if np.all(factors == 1):
            return self._numerators, denominator
        return scale_rows(self._numerators, factors), denominator

    def _row_factors(self) -> tuple[mpz, np.ndarray]:
        denominator = least_common_multiple(self._denominators)
        return denominator, divide(denominator, self._denominators)

    def tolist(self) -> list[list[mpq]]:
        """The rows as lists of `mpq`."""
        return [row.tolist() for row in self]

    def to_numpy(self, dtype: Any = float) -> np.ndarray:
        """A new dense NumPy array: correctly rounded floats, exact integers, or `mpq` objects."""
        return rationals_to_numpy(as_dense(self._numerators), self._denominators[:, None], dtype)

    def to_sympy(self) -> Any:
        """A SymPy matrix."""
        return rationals_to_sympy(self.shape, [entry for row in self for entry in row])

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return self.to_numpy(object if dtype is None else dtype)

    def __len__(self) -> int:
        return self.shape[0]

    def __iter__(self) -> Iterator[Vector]:
        return (self[row] for row in range(len(self)))

    def __getitem__(self, key: Any) -> Any:
        rows, columns = key if isinstance(key, tuple) else (key, slice(None))
        if not isinstance(rows, slice):
            row = range(len(self))[operator.index(rows)]
            numerators = as_dense(self._block(slice(row, row + 1), slice(None)))[0]
            return trusted_vector(numerators, self._denominators[row])[columns]
        if not isinstance(columns, slice):
            column = range(self.shape[1])[operator.index(columns)]
            return self[rows, column : column + 1].T[0]
        return trusted_matrix(self._block(rows, columns), self._denominators[rows])

    def _block(self, rows: slice, columns: slice) -> IntegerMatrix:
        if isinstance(self._numerators, np.ndarray):
            return self._numerators[rows, columns]
        kept = None if columns == slice(None) else range(self.shape[1])[columns]
        return self._numerators.take(range(len(self))[rows], kept)

    def __eq__(self, other: object) -> bool:
        try:
            other = _operand(other)
        except InputError:
            return NotImplemented
        if not isinstance(other, Matrix):
            return len(self) == 0 == len(other)  # type: ignore[arg-type]
        return self.shape == other.shape and as_sparse((self - other)._numerators).nnz == 0

    def __hash__(self) -> int:
        return hash(self.shape)

    def __neg__(self) -> "Matrix":
        return self * -1

    def __add__(self, other: Any) -> "Matrix":
        other = _operand(other)
        if not isinstance(other, Matrix) or other.shape != self.shape:
            raise InputError(f"the other operand must be a matrix of shape {self.shape}")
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

    def __sub__(self, other: Any) -> "Matrix":
        return self + -_operand(other)

    def __rsub__(self, other: Any) -> "Matrix":
        return -self + other

    def __mul__(self, scalar: Any) -> "Matrix":
        factor = to_rational(scalar)
        if not factor:
            return trusted_triplets(self.shape, [], [], [])
        factors = np.broadcast_to(compact(factor.numerator), len(self))
        denominators = multiply(self._denominators, factor.denominator)
        return trusted_matrix(scale_rows(self._numerators, factors), denominators)

    __rmul__ = __mul__

    def __truediv__(self, scalar: Any) -> "Matrix":
        return self * (1 / to_rational(scalar))

    def __matmul__(self, other: Any) -> Any:
        other = _operand(other)
        if len(other) != self.shape[1]:
            raise InputError(f"cannot multiply {self.shape[1]} columns by {len(other)} rows")
        if isinstance(other, Vector):
            denominator, factors = self._row_factors()
            numerators = multiply(product(self._numerators, other.numerators), factors)
            return trusted_vector(numerators, denominator * other.denominator)
        numerators, denominator = other.over_one_denominator()
        return trusted_matrix(
            product(self._numerators, numerators), multiply(self._denominators, denominator)
        )

    def __rmatmul__(self, other: Any) -> Any:
        other = _operand(other)
        if isinstance(other, Matrix):
            return other @ self
        if len(other) != len(self):
            raise InputError(f"cannot multiply {len(other)} columns by {len(self)} rows")
        denominator, factors = self._row_factors()
        numerators = product(self._numerators.T, multiply(other.numerators, factors))
        return trusted_vector(numerators, denominator * other.denominator)

    def __reduce__(self) -> tuple[Any, ...]:
        return Matrix, (self._numerators, self._denominators.copy())

    def __repr__(self) -> str:
        rows = [
            ", ".join(short_text(entry, 24) for entry in row) + ", ..." * (self.shape[1] > _SHOWN)
            for row in self[:_SHOWN, :_SHOWN]
        ]
        body = ", ".join(f"[{row}]" for row in rows) + ", ..." * (len(self) > _SHOWN)
        whole = min(self.shape) > 0 and max(self.shape) <= _SHOWN
        return f"Matrix([{body}]{'' if whole else f', shape={self.shape}'})"


def trusted_matrix(numerators: IntegerMatrix, denominators: Integer | IntegerArray = 1) -> Matrix:
    """A Matrix of our own integers over positive denominators, neither checked nor copied."""
    return Matrix(numerators, denominators)


def trusted_triplets(
    shape: tuple[int, int], rows: Any, columns: Any, numerators: Any, denominators: Any = 1
) -> Matrix:
    """`Matrix.from_triplets` for our own integers, the denominators positive."""
    rows = np.asarray(rows, dtype=np.int64)
    denominators = np.broadcast_to(compact(denominators), rows.shape)
    by_row = denominators[np.argsort(rows, kind="stable")]
    common = segment_lcms(by_row, row_starts(rows, shape[0]))
    scaled = multiply(compact(numerators), divide(common[rows], denominators))
    return trusted_matrix(SparseIntegers.from_triplets(shape, rows, columns, scaled), common)


def trusted_quotients(numerators: IntegerArray, denominators: IntegerArray) -> Matrix:
    """`Matrix.from_quotients` for our own integer arrays, the denominators positive."""
    row_count, width = numerators.shape
    common = segment_lcms(denominators.ravel(), np.arange(row_count + 1) * width)
    return trusted_matrix(
        compact(multiply(numerators, divide(common[:, None], denominators))), common
    )


def stack_rows(top: Matrix, bottom: Matrix | Vector) -> Matrix:
    """A sparse matrix of the rows of `top`, then those of `bottom`, which is as wide."""
    if isinstance(bottom, Vector):
        bottom = trusted_matrix(bottom.numerators[None, :], bottom.denominator)
    first, second = as_sparse(top.numerators), as_sparse(bottom.numerators)
    rows = SparseIntegers(
        (len(top) + len(bottom), top.shape[1]),
        np.concatenate([first.indptr, first.nnz + second.indptr[1:]]),
        np.concatenate([first.indices, second.indices]),
        np.concatenate([first.data, second.data]),
    )
    return trusted_matrix(rows, np.concatenate([top.denominators, bottom.denominators]))
