"""A sparse matrix of integers of any size. SciPy's cannot hold them, and is slow to import."""

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from exactlp.core.arrays.integers import compact, multiply, read_only, segment_sums
from exactlp.core.types import BoolArray, IndexArray, IndicesLike, IntegerArray, IntegersLike

if TYPE_CHECKING:
    from scipy.sparse import csr_array

ScipyMatrix: TypeAlias = Any  # A sparse array of SciPy, which ships no types.


class SparseIntegers:
    """Compressed rows, with sorted column indices and no stored zeros. Never changed in place."""

    ndim = 2
    shape: tuple[int, int]
    indptr: IndexArray
    indices: IndexArray
    data: IntegerArray

    def __init__(
        self, shape: tuple[int, int], indptr: IndexArray, indices: IndexArray, data: IntegerArray
    ) -> None:
        self.__dict__.update(
            shape=(int(shape[0]), int(shape[1])),
            indptr=read_only(indptr),
            indices=read_only(indices),
            data=read_only(data),
        )

    def __setattr__(self, name: str, value: object = None) -> None:
        raise AttributeError("a sparse matrix cannot be changed")

    __delattr__ = __setattr__

    @classmethod
    def from_triplets(
        cls, shape: tuple[int, int], rows: IndicesLike, columns: IndicesLike, values: IntegersLike
    ) -> "SparseIntegers":
        """Build from entries in any order. Repeated entries are summed."""
        keys = np.asarray(rows, dtype=np.int64) * shape[1] + np.asarray(columns, dtype=np.int64)
        order = np.argsort(keys, kind="stable")
        keys, data = keys[order], compact(values)[order]
        firsts = np.flatnonzero(np.diff(keys, prepend=-1))
        if len(firsts) < len(keys):
            keys, data = keys[firsts], compact(segment_sums(data, np.append(firsts, len(keys))))
        stored = data != 0
        rows, columns = np.divmod(keys[stored], max(shape[1], 1))
        return cls(shape, row_starts(rows, shape[0]), columns, data[stored])

    @classmethod
    def from_dense(cls, dense: np.ndarray) -> "SparseIntegers":
        """The nonzero entries of a two-dimensional integer array."""
        rows, columns = np.nonzero(dense)
        shape = (dense.shape[0], dense.shape[1])
        return cls(shape, row_starts(rows, shape[0]), columns, compact(dense[rows, columns]))

    @property
    def nnz(self) -> int:
        """The number of nonzero entries."""
        return len(self.data)

    @cached_property
    def row_indices(self) -> np.ndarray:
        """The row of each stored entry."""
        return read_only(np.repeat(np.arange(self.shape[0]), np.diff(self.indptr)))

    @cached_property
    def T(self) -> "SparseIntegers":
        """The transpose."""
        order = np.argsort(self.indices, kind="stable")
        starts = row_starts(self.indices, self.shape[1])
        shape = (self.shape[1], self.shape[0])
        return SparseIntegers(shape, starts, self.row_indices[order], self.data[order])

    @property
    def has_full_diagonal(self) -> bool:
        """Whether every row has an entry on the diagonal."""
        return np.count_nonzero(self.indices == self.row_indices) == self.shape[0]

    def to_dense(self) -> np.ndarray:
        """The same matrix as an integer array."""
        dense = np.zeros(self.shape, dtype=self.data.dtype)
        dense[self.row_indices, self.indices] = self.data
        return dense

    def to_scipy(self, data: np.ndarray) -> "csr_array":
        """A SciPy CSR array of this pattern, holding machine numbers `data`."""
        from scipy.sparse import csr_array

        pattern = (self.indices.astype(np.int32), self.indptr.astype(np.int32))
        return csr_array((data, *pattern), shape=self.shape)

    def with_data(self, data: np.ndarray) -> "SparseIntegers":
        """The same pattern with other nonzero entries."""
        return SparseIntegers(self.shape, self.indptr, self.indices, data)

    def scale_rows(self, factors: np.ndarray) -> "SparseIntegers":
        """Each row times its nonzero factor."""
        return self.with_data(multiply(self.data, factors[self.row_indices]))

    def scale_columns(self, factors: np.ndarray) -> "SparseIntegers":
        """Each column times its nonzero factor."""
        return self.with_data(multiply(self.data, factors[self.indices]))

    def row_positions(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Where the entries of these rows are stored, row after row, and where each row starts."""
        counts = self.indptr[rows + 1] - self.indptr[rows]
        starts = np.concatenate(([0], np.cumsum(counts)))
        return np.repeat(self.indptr[rows] - starts[:-1], counts) + np.arange(starts[-1]), starts

    def take(
        self, rows: IndicesLike | None = None, columns: IndicesLike | None = None
    ) -> "SparseIntegers":
        """The submatrix of these rows and distinct columns, in the order given; None is all."""
        part = self
        if rows is not None:
            positions, starts = self.row_positions(np.asarray(rows, dtype=np.int64))
            shape = (len(rows), self.shape[1])
            part = SparseIntegers(shape, starts, self.indices[positions], self.data[positions])
        if columns is None:
            return part
        renumbered = np.full(self.shape[1], -1)
        renumbered[np.asarray(columns, dtype=np.int64)] = np.arange(len(columns))
        indices = renumbered[part.indices]
        kept = indices >= 0
        return SparseIntegers.from_triplets(
            (part.shape[0], len(columns)), part.row_indices[kept], indices[kept], part.data[kept]
        )

    def __reduce__(self) -> tuple[object, ...]:
        return SparseIntegers, (self.shape, self.indptr, self.indices, self.data)


IntegerMatrix = np.ndarray | SparseIntegers


def row_starts(rows: np.ndarray, row_count: int) -> np.ndarray:
    """Where each row starts once entries with these row numbers are sorted by row."""
    return np.concatenate(([0], np.cumsum(np.bincount(rows, minlength=row_count))))


def as_sparse(matrix: IntegerMatrix) -> SparseIntegers:
    """The matrix in sparse form."""
    return matrix if isinstance(matrix, SparseIntegers) else SparseIntegers.from_dense(matrix)


def as_dense(matrix: IntegerMatrix) -> np.ndarray:
    """The matrix in dense form."""
    return matrix.to_dense() if isinstance(matrix, SparseIntegers) else matrix


def stack(parts: Sequence[SparseIntegers], width: int) -> SparseIntegers:
    """The rows of all these matrices, which are of this width."""
    none = np.zeros(0, dtype=np.int64)
    starts = np.concatenate([[0], *(np.diff(part.indptr) for part in parts)]).cumsum()
    indices = np.concatenate([none, *(part.indices for part in parts)])
    data = np.concatenate([none, *(part.data for part in parts)])
    return SparseIntegers((len(starts) - 1, width), starts, indices, data)


def scale_rows(matrix: IntegerMatrix, factors: np.ndarray) -> IntegerMatrix:
    """Each row of a dense or sparse matrix times its nonzero factor."""
    if isinstance(matrix, SparseIntegers):
        return matrix.scale_rows(factors)
    return multiply(matrix, factors[:, None])


def submatrix(
    matrix: IntegerMatrix, rows: IndicesLike | None = None, columns: IndicesLike | None = None
) -> IntegerMatrix:
    """These rows and distinct columns of a dense or sparse matrix, in order; None is all."""
    if isinstance(matrix, SparseIntegers):
        return matrix.take(rows, columns)
    part = matrix if rows is None else matrix[rows]
    return part if columns is None else part[:, columns]


def entries(matrix: IntegerMatrix) -> np.ndarray:
    """The stored entries: all of a dense matrix, the nonzero ones of a sparse matrix."""
    return matrix.data if isinstance(matrix, SparseIntegers) else matrix


def only_entries(matrix: SparseIntegers, kept: BoolArray) -> SparseIntegers:
    """The matrix with just these of its stored entries."""
    if kept.all():
        return matrix
    positions = np.flatnonzero(kept)
    starts = np.searchsorted(positions, matrix.indptr)
    return SparseIntegers(matrix.shape, starts, matrix.indices[positions], matrix.data[positions])


def only_columns(matrix: SparseIntegers, columns: IndexArray) -> SparseIntegers:
    """These distinct columns, in the order given. Unlike `take`, it sorts nothing."""
    places = np.full(matrix.shape[1], -1)
    places[columns] = np.arange(len(columns))
    indices, shape = places[matrix.indices], (matrix.shape[0], len(columns))
    return only_entries(SparseIntegers(shape, matrix.indptr, indices, matrix.data), indices >= 0)


def unit_columns(height: int, places: IndexArray) -> SparseIntegers:
    """These columns of the identity matrix."""
    count = len(places)
    ones = np.ones(count, dtype=np.int64)
    return SparseIntegers((count, height), np.arange(count + 1), places, ones).T


def filled_shape(pattern: SparseIntegers) -> tuple[int, int]:
    """The numbers of rows and of columns that are not zero."""
    lines = np.diff(pattern.indptr), np.bincount(pattern.indices)
    return int(np.count_nonzero(lines[0])), int(np.count_nonzero(lines[1]))
