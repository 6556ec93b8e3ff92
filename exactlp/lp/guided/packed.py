"""A dense table of long fixed-point numbers that is quick to pivot on.

Each row lies end to end in one integer, so that adding a multiple of a row is one product in GMP.
An entry that outgrows its slot spoils its neighbour, which only makes for a bad guess.
"""

import numpy as np
from gmpy2 import f_mod_2exp, mpfr, mpz, pack, unpack

from exactlp.core.deadline import checkpoint
from exactlp.core.integers import max_bits, object_array, to_mpz

_TRUSTED_SHRINKAGE = 2.0**-40
_LARGEST_FLOAT = 1e150  # Squares of these still add up.


class PackedTable:
    """A table that takes and gives `mpfr`, and holds them to about `bits` bits after the point.

    A copy in doubles follows the pivots, and gives the lengths of rows and columns.
    """

    def __init__(self, entries: np.ndarray, bits: int) -> None:
        self._width = entries.shape[1]
        self._point = 2 * bits  # That of a product of two numbers with `bits` each.
        self._slot = self._point + bits
        self._unit = mpfr(2) ** -self._point
        # Every slot is offset to be positive, and a 1 above them all keeps the row so.
        self._offset = mpz(1) << self._slot - 1
        self._zero_row = pack([*[self._offset] * self._width, self._offset], self._slot)
        self._rows = [self._zero_row + self._packed(row) for row in to_mpz(entries / self._unit)]
        self._floats = _as_floats(entries)
        self._longest = [np.zeros(count) for count in entries.shape]

    def row(self, index: int) -> np.ndarray:
        """One row."""
        return self._integer_row(index) * self._unit

    def column(self, place: int) -> np.ndarray:
        """One column."""
        return self._integer_column(place) * self._unit

    def lengths(self, lines: np.ndarray, axis: int) -> np.ndarray:
        """About the Euclidean length of these rows (axis 0) or columns, each with a 1 added."""
        floats, longest = self._floats.T if axis else self._floats, self._longest[axis]
        lengths = np.hypot(1, np.linalg.norm(floats[lines], axis=1))
        # A line that has shrunk by cancellation is mostly rounding error.
        stale = lengths < _TRUSTED_SHRINKAGE * longest[lines]
        for line in lines[stale].tolist():
            floats[line] = _as_floats(self.column(line) if axis else self.row(line))
            longest[line] = 0
        lengths[stale] = np.hypot(1, np.linalg.norm(floats[lines[stale]], axis=1))
        return lengths

    def exchange(self, index: int, place: int) -> np.ndarray:
        """Solve this row for this column's variable, substitute it, and return the new row."""
        checkpoint()
        row, column, one = self._integer_row(index), self._integer_column(place), 1 << self._point
        pivot, row[place] = row[place], mpz(-one)
        solved = (row << self._point) // -pivot
        change = solved.copy()
        change[place] -= one
        # The two factors give up as many bits as the point has, and keep equally many.
        drop = min(max((self._point + max_bits(column) - max_bits(change)) // 2, 0), self._point)
        packed = self._packed(change >> self._point - drop)
        factors = zip(self._rows, (column >> drop).tolist(), strict=True)
        self._rows = [old + factor * packed if factor else old for old, factor in factors]
        self._rows[index] = self._zero_row + self._packed(solved)
        new_row = solved * self._unit
        self._follow(index, place, _as_floats(new_row), _as_floats(column * self._unit))
        return new_row

    def _follow(self, index: int, place: int, row: np.ndarray, column: np.ndarray) -> None:
        floats = self._floats
        sizes = np.abs(floats)
        for axis, longest in enumerate(self._longest):
            np.maximum(longest, sizes.max(axis=1 - axis), out=longest)
        floats[:, place] = 0
        floats += np.outer(column, row)
        floats[index] = row
        floats.clip(-_LARGEST_FLOAT, _LARGEST_FLOAT, out=floats)

    def _packed(self, integers: np.ndarray) -> mpz:
        slots = (integers + self._offset) % (2 * self._offset)
        return pack([*slots.tolist(), self._offset], self._slot) - self._zero_row

    def _integer_row(self, index: int) -> np.ndarray:
        row = f_mod_2exp(self._rows[index], self._width * self._slot)
        slots = unpack(row.bit_set(self._width * self._slot), self._slot)[: self._width]
        return object_array(slots) - self._offset

    def _integer_column(self, place: int) -> np.ndarray:
        start = int(place) * self._slot
        slots = [f_mod_2exp(row >> start, self._slot) for row in self._rows]
        return object_array(slots) - self._offset


def _as_floats(numbers: np.ndarray) -> np.ndarray:
    with np.errstate(all="ignore"):
        return np.asarray(numbers.astype(float).clip(-_LARGEST_FLOAT, _LARGEST_FLOAT))
