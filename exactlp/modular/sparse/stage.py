"""One step of block elimination, whose pivot block is a triangle T.

        [ B  T ]                             [    I    ]
    A = [      ]    leaves    S = [ C  D ] X,   with   X = [         ]
        [ C  D ]                             [ -T^-1 B ]

X y is found level by level, by one sparse product for each, and is null for A if y is for S.
"""

from functools import cached_property
from itertools import pairwise
from typing import cast

import numpy as np

from exactlp.core.arrays.integers import compact, max_bits, object_array
from exactlp.core.arrays.sparse import SparseIntegers, only_columns, only_entries, unit_columns
from exactlp.core.process.deadline import checkpoint
from exactlp.core.types import IndexArray, IntegerArray
from exactlp.modular.binary import packed_product, packed_unit_columns, unpack
from exactlp.modular.products import SparseMultiplier
from exactlp.modular.residues import Operand, symmetric_residues
from exactlp.modular.sparse.triangles import Triangle


class Stage:
    """A matrix of symmetric residues, split by a triangle. S has the other rows and columns."""

    def __init__(self, matrix: SparseIntegers, triangle: Triangle, prime: int) -> None:
        self.matrix, self.triangle, self._prime = matrix, triangle, prime
        self.other_rows = np.delete(np.arange(matrix.shape[0]), triangle.rows)
        self.other_columns = np.delete(np.arange(matrix.shape[1]), triangle.columns)
        self._places = np.empty(matrix.shape[1], dtype=np.int64)
        self._places[np.append(self.other_columns, triangle.columns)] = np.arange(matrix.shape[1])
        ordered = SparseIntegers(
            matrix.shape, matrix.indptr, self._places[matrix.indices], matrix.data
        )
        top = ordered.take(triangle.rows)
        on_diagonal = top.indices == len(self.other_columns) + top.row_indices
        self.pivots = top.data[on_diagonal]
        self._top = only_entries(top, ~on_diagonal)
        self._bottom = SparseMultiplier(
            ordered.take(self.other_rows) if len(triangle.rows) else matrix, prime
        )

    @property
    def is_binary(self) -> bool:
        """Whether the prime is 2, so that dense work is on packed rows."""
        return self._prime == 2

    @cached_property
    def T(self) -> "Stage":
        """The stage of the transpose, which leaves the transpose of S."""
        return Stage(self.matrix.T, self.triangle.T, self._prime)

    @cached_property
    def makes_fill(self) -> bool:
        """Whether S may differ from C, so that it takes X to find it."""
        width = len(self.other_columns)
        in_b, in_d = self._top.indices < width, self._bottom.matrix.indices >= width
        return bool(in_b.any() and in_d.any())

    @cached_property
    def live_columns(self) -> IndexArray:
        """The columns of S that the pattern does not show to be zero."""
        used = self.matrix.indices if self.makes_fill else self.other_columns[self._plain.indices]
        return np.flatnonzero(np.bincount(used, minlength=self.matrix.shape[1])[self.other_columns])

    def sparse_complement(self) -> SparseIntegers:
        """S."""
        if not self.makes_fill:
            return self._plain
        width = len(self.other_columns)
        return self._bottom(*self._sparse_sweep(unit_columns(width, np.arange(width))))

    def dense_complement(self, columns: IndexArray) -> IntegerArray:
        """These columns of S. Modulo 2 they are int8."""
        if self.is_binary:
            return self._binary_complement(columns)
        if not self.makes_fill:
            return only_columns(self._plain, columns).to_dense()
        return self._bottom(*self._dense_sweep(self._identity_columns(columns)))

    def sample(self, columns: IndexArray) -> tuple[int, IntegerArray]:
        """How many terms sparse products would take for these columns of S; and the columns."""
        x, bits = self._dense_sweep(self._identity_columns(columns))
        uses = np.bincount(self._places[self.matrix.indices], minlength=len(x))
        return int(uses @ np.count_nonzero(x, axis=1)), self._bottom(x, bits)

    def reduce(self, right: IntegerArray) -> IntegerArray:
        """The right-hand sides that are left for S, from those for A."""
        zeros = np.zeros((len(self.other_columns), right.shape[1]), dtype=np.int64)
        known = self._bottom(*self._dense_sweep(zeros, right))
        return symmetric_residues(right[self.other_rows] - known, self._prime)

    def extend(self, values: Operand, right: IntegerArray | None = None) -> Operand:
        """The x with these values at the other columns that meets A x = right in the pivot rows.

        None stands for zeros, and must be given with sparse values.
        """
        if isinstance(values, SparseIntegers):
            return cast(Operand, self._sparse_sweep(values)[0].take(self._places))
        return cast(Operand, self._dense_sweep(values, right)[0].take(self._places, axis=0))

    def _binary_complement(self, columns: IndexArray) -> np.ndarray:
        if not self.makes_fill:
            part = only_columns(self._plain, columns)
            bits = np.zeros(part.shape, np.int8)
            bits[part.row_indices, part.indices] = part.data
            return bits
        x = packed_unit_columns(self.matrix.shape[1], columns)
        for level in self._levels:
            count, known = level.matrix.shape
            x[known : known + count] = packed_product(level.matrix, x)
        return unpack(packed_product(self._bottom.matrix, x), len(columns))

    def _identity_columns(self, columns: IndexArray) -> IntegerArray:
        return unit_columns(len(self.other_columns), columns).to_dense()

    @cached_property
    def _plain(self) -> SparseIntegers:
        return only_columns(self._bottom.matrix, np.arange(len(self.other_columns)))

    @cached_property
    def _over_pivots(self) -> SparseMultiplier:
        distinct, which = np.unique(self.pivots, return_inverse=True)
        inverses = object_array(pow(pivot, -1, self._prime) for pivot in distinct.tolist())
        places, inverses = (
            np.arange(len(which) + 1),
            symmetric_residues(compact(inverses), self._prime),
        )
        diagonal = SparseIntegers((len(which), len(which)), places, places[:-1], inverses[which])
        return SparseMultiplier(diagonal, self._prime)

    @cached_property
    def _levels(self) -> list[SparseMultiplier]:
        """Each gives the unknowns of one level from all earlier ones."""
        scaled = self._over_pivots(self._top.with_data(-self._top.data))
        levels = []
        for start, stop in pairwise(self.triangle.starts.tolist()):
            checkpoint()
            starts = scaled.indptr[start : stop + 1]
            own, shape = (
                slice(starts[0], starts[-1]),
                (stop - start, len(self.other_columns) + start),
            )
            rows = SparseIntegers(shape, starts - starts[0], scaled.indices[own], scaled.data[own])
            levels.append(SparseMultiplier(rows, self._prime))
        return levels

    def _dense_sweep(
        self, values: IntegerArray, right: IntegerArray | None = None
    ) -> tuple[IntegerArray, int]:
        """All unknowns in the order of elimination, and the length of the longest."""
        x = np.empty((self.matrix.shape[1], values.shape[1]), dtype=values.dtype)
        x[: len(values)], bits = values, max_bits(values)
        own = None if right is None else self._over_pivots(right[self.triangle.rows])
        for level in self._levels:
            checkpoint()
            count, known = level.matrix.shape
            part = level(x[:known], bits)
            if own is not None:
                part = symmetric_residues(part + own[known - len(values) :][:count], self._prime)
            x = _grown(x, part, known)
            bits = max(bits, max_bits(part))
        return x, bits

    def _sparse_sweep(self, values: SparseIntegers) -> tuple[SparseIntegers, int]:
        width, bits = values.shape[1], max_bits(values.data)
        starts = _grown(np.empty(self.matrix.shape[1] + 1, dtype=np.int64), values.indptr, 0)
        indices, data = values.indices.astype(np.int64), values.data.copy()

        def first_rows(count: int) -> SparseIntegers:
            own = slice(starts[count])
            return SparseIntegers((count, width), starts[: count + 1], indices[own], data[own])

        for level in self._levels:
            checkpoint()
            known = level.matrix.shape[1]
            part, stored = level(first_rows(known), bits), int(starts[known])
            starts = _grown(starts, stored + part.indptr, known)
            indices = _grown(indices, part.indices, stored)
            data = _grown(data, part.data, stored)
            bits = max(bits, max_bits(part.data))
        return first_rows(self.matrix.shape[1]), bits


def _grown(buffer: np.ndarray, part: np.ndarray, start: int) -> np.ndarray:
    """The buffer with the part written at `start`; a new one if it was too short or too narrow."""
    stop, kind = start + len(part), np.result_type(buffer, part)
    if stop > len(buffer) or kind != buffer.dtype:
        length = len(buffer) if stop <= len(buffer) else 2 * stop
        larger = np.empty((length, *buffer.shape[1:]), dtype=kind)
        larger[:start] = buffer[:start]
        buffer = larger
    buffer[start:stop] = part
    return buffer
