"""Products and elimination modulo 2, on rows that are packed 64 entries to a word.

A sum of rows is an exclusive or. To add many combinations of the same 64 rows, all 256 sums of each
8 of them are tabulated, so that a combination takes 8 look-ups: the method of the Four Russians
(Arlazarov, Dinic, Kronrod and Faradzev, 1970). Elimination is block LU, on panels of one word.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from exactlp.core.arrays.sparse import IntegerMatrix, SparseIntegers, only_entries
from exactlp.core.process.deadline import checkpoint, slices
from exactlp.core.types import IndexArray, IntegerArray

_WORD = np.dtype("<u8")  # Column j is bit j % 64 of word j // 64.
_TABLE_WIDTH, _CACHED_WORDS = 128, 1 << 15  # In words, so that tables and sums stay in the cache.
_SAMPLE = 76  # So many random rows nearly always span a panel.


def pack(matrix: np.ndarray) -> np.ndarray:
    """The packed rows of a dense matrix of integers, or of floats that are integers."""
    height, width = matrix.shape
    packed = np.zeros((height, -(-width // 64) * 8), np.uint8)
    for rows in slices(height, 1 + 8 * _CACHED_WORDS // (width + 1)):
        part = matrix[rows] if matrix.dtype.kind in "iu" else matrix[rows] % 2
        bits = part.astype(np.uint8, order="C") & 1
        packed[rows, : -(-width // 8)] = np.packbits(bits, axis=1, bitorder="little")
    return packed.view(_WORD)


def unpack(packed: np.ndarray, width: int) -> np.ndarray:
    """The first columns of packed rows, as int8."""
    return np.unpackbits(_bytes(packed), axis=1, count=width, bitorder="little").view(np.int8)


def packed_zeros(height: int, width: int) -> np.ndarray:
    """Packed rows of zeros."""
    return np.zeros((height, -(-width // 64)), _WORD)


def packed_unit_columns(height: int, rows: IndexArray) -> np.ndarray:
    """The packed matrix whose column k is 1 at `rows[k]`. These are distinct."""
    packed, columns = packed_zeros(height, len(rows)), np.arange(len(rows))
    packed[rows, columns // 64] = np.uint64(1) << (columns % 64).astype(_WORD)
    return packed


def packed_product(left: IntegerMatrix, right: np.ndarray) -> np.ndarray:
    """The packed rows of `left @ right`, for dense or sparse integers and packed rows."""
    total = np.zeros((left.shape[0], right.shape[1]), _WORD)
    if not isinstance(left, SparseIntegers):
        for word, choices in enumerate(pack(left).T):
            rows = right[64 * word : 64 * word + 64]
            _add_combinations(total, choices, _spread(rows, np.arange(len(rows))))
        return total
    if not (is_odd := left.data % 2 == 1).all():
        left = only_entries(left, is_odd)
    for part in slices(left.nnz, 1 + 2 * _CACHED_WORDS // (right.shape[1] + 1)):
        rows, starts = np.unique(left.row_indices[part], return_index=True)
        total[rows] ^= np.bitwise_xor.reduceat(right.take(left.indices[part], axis=0), starts)
    return total


def binary_product(left: IntegerMatrix, right: IntegerArray) -> IntegerArray:
    """The residues of `left @ right` modulo 2."""
    return unpack(packed_product(left, pack(right)), right.shape[1]).astype(np.int64)


class _Panel(NamedTuple):
    """The pivots in one word: their rows, their bits, and the inverse of their block."""

    word: int
    rows: slice
    bits: IndexArray
    inverse: np.ndarray


class BinaryLU:
    """Block LU factors of a dense matrix modulo 2. The members mean what those of ModularLU do."""

    def __init__(self, matrix: np.ndarray) -> None:
        self.shape = height, width = matrix.shape
        self.rank = 0
        self._given = pack(matrix)
        self._order = np.arange(height)
        self._lower = self._given.copy()  # Words to the right of the last panel are still to do.
        self._upper = packed_zeros(min(height, width), width)
        self._panels: list[_Panel] = []
        for word in range(self._given.shape[1]):
            checkpoint()
            if self._lower[self.rank :, word].any():
                self._eliminate(word)
        self.rows = self._order[: self.rank]
        columns = (64 * panel.word + panel.bits for panel in self._panels)
        self.columns = np.concatenate([self.rows[:0], *columns])

    def det(self) -> int:
        """The determinant, or 0 if the matrix is not square."""
        return int(self.shape == (self.rank, self.rank))

    def solve(self, right: IntegerArray, transpose: bool = False) -> IntegerArray:
        """The residues of the solution on the pivots' submatrix, or on its transpose."""
        if transpose:
            return self._transposed.solve(right[self.columns])
        x = self._backward(self._forward(pack(right)[self.rows]))
        return unpack(x, right.shape[1]).astype(np.int64)

    def inverse(self) -> IntegerArray:
        """The residues of the inverse, which must exist."""
        identity = packed_unit_columns(self.rank, np.argsort(self.rows))
        return unpack(self._backward(self._forward(identity)), self.rank).astype(np.int64)

    def reduced_rows(self) -> np.ndarray:
        """The nonzero rows of the reduced row echelon form, as int8."""
        words = np.unique(np.delete(np.arange(self.shape[1]), self.columns) // 64)
        packed = packed_zeros(self.rank, self.shape[1])
        packed[:, words] = self._backward(self._upper[: self.rank].take(words, axis=1))
        reduced = unpack(packed, self.shape[1])
        reduced[np.arange(self.rank), self.columns] = 1
        return reduced

    @cached_property
    def _transposed(self) -> "BinaryLU":
        return BinaryLU(unpack(self._given[self.rows], self.shape[1]).T[self.columns])

    def _forward(self, x: np.ndarray) -> np.ndarray:
        for word, rows, bits, inverse in self._panels:
            x[rows] = _combinations(inverse, _spread(x[rows], np.arange(len(bits))))
            below = slice(rows.stop, self.rank)
            _add_combinations(x[below], self._lower[below, word], _spread(x[rows], bits))
        return x

    def _backward(self, x: np.ndarray) -> np.ndarray:
        for word, rows, bits, _ in reversed(self._panels):
            above = slice(rows.start)
            _add_combinations(x[above], self._upper[above, word], _spread(x[rows], bits))
        return x

    def _eliminate(self, word: int) -> None:
        rest = self._lower[self.rank :]
        chosen, bits, inverse = _panel_pivots(rest[:, word].copy())
        count = len(chosen)
        top = np.arange(count)
        sources = np.concatenate((chosen, np.delete(top, chosen[chosen < count])))
        targets = np.concatenate((top, chosen[chosen >= count]))
        for array in (rest, self._order[self.rank :]):
            array[targets] = array[sources]
        rows = slice(self.rank, self.rank + count)
        self._upper[rows, word:] = _combinations(inverse, _spread(rest[:count, word:], top))
        pivot_rows = _spread(self._upper[rows, word + 1 :], bits)
        _add_combinations(rest[count:, word + 1 :], rest[count:, word], pivot_rows)
        self._panels.append(_Panel(word, rows, bits, inverse))
        self.rank = rows.stop


def _panel_pivots(panel: np.ndarray) -> tuple[IndexArray, IndexArray, np.ndarray]:
    """Rows that span these words, the leftmost pivots, and the inverse of the block of both.

    It is Gauss-Jordan on a few rows at a time, until they span the others. Above its 64 bits, a
    reduced row records which of the chosen rows it is the sum of.
    """
    chosen: list[int] = []
    reduced: dict[int, int] = {}  # By the pivot, as a power of 2.
    left = np.flatnonzero(panel)
    while len(left):
        sample = left[:: max(1, len(left) // _SAMPLE)][:_SAMPLE]
        for place, row in zip(sample.tolist(), panel[sample].tolist(), strict=True):
            for pivot, other in reduced.items():
                if row & pivot:
                    row ^= other
            if row % (1 << 64):
                row, pivot = row | 1 << 64 + len(chosen), row & -row
                reduced = {key: old ^ row if old & pivot else old for key, old in reduced.items()}
                reduced[pivot] = row
                chosen.append(place)
        pivots = sorted(reduced)
        bits = np.array([pivot.bit_length() - 1 for pivot in pivots])
        inverse, rows = np.array([divmod(reduced[pivot], 1 << 64) for pivot in pivots], _WORD).T
        if len(chosen) == 64 or len(sample) == len(left):
            break
        spanned = _combinations(panel[left], _spread(rows[:, None], bits))
        left = left[spanned[:, 0] != panel[left]]
    return np.array(chosen), bits, inverse


def _spread(rows: np.ndarray, bits: IndexArray) -> np.ndarray:
    """64 packed rows: these at the given places, and zeros."""
    spread = np.zeros((64, rows.shape[1]), _WORD)
    spread[bits] = rows
    return spread


def _combinations(choices: np.ndarray, rows: np.ndarray) -> np.ndarray:
    total = np.zeros((len(choices), rows.shape[1]), _WORD)
    _add_combinations(total, choices, rows)
    return total


def _add_combinations(target: np.ndarray, choices: np.ndarray, rows: np.ndarray) -> None:
    """Add to each row of the target those of the 64 rows that the bits of its word choose."""
    used = np.flatnonzero(choices)
    is_sparse = 2 * len(used) < len(choices)
    digits = _bytes((choices[used] if is_sparse else choices)[:, None]).T.astype(np.intp, order="C")
    for words in slices(rows.shape[1] if len(used) else 0, _TABLE_WIDTH):
        eights = rows[:, words].reshape(8, 8, -1)
        tables = np.zeros((8, 256, eights.shape[2]), _WORD)
        for bit in range(8):
            np.bitwise_xor(
                tables[:, : 1 << bit], eights[:, bit, None], out=tables[:, 1 << bit : 2 << bit]
            )
        for part in slices(digits.shape[1], _CACHED_WORDS // eights.shape[2]):
            total = tables[0].take(digits[0, part], axis=0)
            for table, digit in zip(tables[1:], digits[1:, part], strict=True):
                total ^= table.take(digit, axis=0)
            target[used[part] if is_sparse else part, words] ^= total


def _bytes(packed: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(packed, _WORD).view(np.uint8)
