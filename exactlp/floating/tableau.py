"""A tableau that stays well conditioned under any scaling, by changing its basis.

As in Remark 2 of the paper (`docs/paper.md`), a matrix is split into a square B and the rest C, and
the tableau is E = C B^-1. If B has nearly the largest volume |det B| once the variables are scaled,
the scaled E has small entries. Then I + E'E is well conditioned however bad the matrix is, and
projections in doubles are accurate. Only E needs multiprecision.
Pivoting on a large entry multiplies the volume by that entry, so such a B is found greedily.

A rounding error in E grows by as much as the scales then move apart. That loss of accuracy is
counted, and when too little is left E is built anew from the exact data, with twice the bits.
"""

import numpy as np
from scipy.linalg.blas import dger, idamax

from exactlp.core.arrays.products import FLOAT_BITS
from exactlp.core.arrays.sparse import SparseIntegers
from exactlp.core.process.deadline import checkpoint
from exactlp.core.types import BoolArray, FloatArray, IndexArray, IntegerArray
from exactlp.floating.multiprecision import LIMB_BITS, MultiprecisionMatrix, rounded, shifted

_TOLERATED_BITS = 16  # I + E'E then leaves about 20 bits for a direction.
_WANTED_BITS = 3
_ROUND_BITS = 24  # Pivots that differ by no more make a block that doubles can invert.
_GUARD_BITS = LIMB_BITS + 8  # What a product loses with the limbs that it leaves out.
_FIRST_BITS = 128
_DOUBLE_RANGE = 600


class RebasedTableau:
    """The equations `basic = matrix @ nonbasic`, solved for whichever variables suit their scales.

    Variables are numbered columns first, then rows. The last row and the last column are a border,
    such as costs and constants. It is carried along but never exchanged, and its corner is zero.

    Parameters
    ----------
    matrix
        The equations for the first basis.
    free, fixed
        Which variables are to be basic whatever the scales, and which nonbasic because they are
        fixed at zero. Their rows and columns are left out.

    Attributes
    ----------
    basic, nonbasic
        The variable of each row and of each column of what `scaled` last returned.
    accuracy
        The bits to which the multiprecision values behind that are right.
    witnesses
        The fixed variables left basic with a nonzero constant, which show infeasibility, and the
        free ones left nonbasic with a nonzero cost, which give a ray.
    """

    def __init__(
        self, matrix: SparseIntegers, free: BoolArray | None = None, fixed: BoolArray | None = None
    ) -> None:
        none = np.zeros(sum(matrix.shape), dtype=bool)
        self._matrix = matrix
        self._free, self._fixed = none if free is None else free, none if fixed is None else fixed
        self._kept = ~(self._free | self._fixed)
        self._bits, self._separation = _FIRST_BITS // 2, _FIRST_BITS
        self._exponents = self._first_exponents = np.zeros(0, dtype=np.int64)
        self.accuracy = self._precision = 0
        self._leading: FloatArray = np.zeros((0, 0))
        self.witnesses = np.zeros(0, dtype=np.int64)

    def scaled(self, logs: FloatArray, accuracy: int = 30) -> FloatArray:
        """The tableau in doubles, for variables measured in units of `2**logs`.

        Outside the border no entry passes 2**16. The multiprecision values behind it are right to
        `accuracy` bits, counted from the point or from the largest entry. The border's scales must
        keep it within the range of a double.
        """
        exponents = np.rint(logs).astype(np.int64)
        if len(self._exponents) == 0:
            self._exponents = self._first_exponents = exponents
        drift = int(np.ptp((exponents - self._exponents)[self._kept]))
        self.accuracy = self._precision - drift
        if self.accuracy < accuracy:
            self._build(exponents, max(2 * self._bits, accuracy + _FIRST_BITS // 2))
            return self._floats(logs)
        if drift < _DOUBLE_RANGE:
            floats = self._floats(logs)
            if np.abs(floats[:-1, :-1]).max(initial=0) <= 2.0**_TOLERATED_BITS:
                return floats
        self._rescale(exponents)
        self._rebase()
        return self._floats(logs)

    def complete(self, floats: FloatArray, logs: FloatArray, dual: bool = False) -> IntegerArray:
        """A solution of the equations, rounded to integers from the multiprecision values.

        The nonbasic variables are about `floats * 2**logs`. If `dual`, the basic ones are, and the
        equations are `nonbasic = -matrix.T @ basic`. No variable may be free or fixed.
        """
        given, found = (self.basic, self.nonbasic) if dual else (self.nonbasic, self.basic)
        scales = -self._exponents if dual else self._exponents
        relative = (logs - scales)[given]
        place = int(relative[:-1].min()) - FLOAT_BITS
        integers = np.empty(len(scales), dtype=object)
        integers[given] = rounded(floats[given], relative - place)
        product = self._precise.times(integers[given], dual)
        integers[found] = -product if dual else product
        shifts = scales + place
        shifts[found] += LIMB_BITS * self._precise.bottom
        return shifted(integers, shifts)

    def in_basis(self) -> BoolArray:
        """Which of all the variables are basic, those left out included."""
        is_basic = self._was_basic.copy()
        is_basic[self.basic], is_basic[self.nonbasic] = True, False
        return is_basic

    def _floats(self, logs: FloatArray) -> FloatArray:
        """The tableau in doubles, converted from the stored scales `_exponents` to `logs`."""
        changes = logs - self._exponents
        changes -= changes[-1]
        rows = np.exp2(LIMB_BITS * self._precise.top - changes[self.basic])
        return np.asarray(self._leading * rows[:, None] * np.exp2(changes[self.nonbasic]))

    def _build(self, exponents: IndexArray, bits: int) -> None:
        """Compute the tableau from the exact data, to at least `bits` bits.

        Free variables get huge scales and fixed ones tiny scales, so that the pivots for volume
        make the former basic and the latter nonbasic. `_separation`, their distance in bits from
        the other scales, doubles until that is enough.
        """
        matrix, (rows, columns), first = self._matrix, self._matrix.shape, self._first_exponents
        moves = (exponents - first)[self._kept]
        while True:
            self._bits = self._precision = self.accuracy = max(bits, self._separation)
            huge, tiny = (
                first + moves.max() + self._separation,
                first + moves.min() - self._separation,
            )
            self._exponents = scales = np.select([self._free, self._fixed], [huge, tiny], exponents)
            self.nonbasic, self.basic = np.arange(columns), columns + np.arange(rows)
            shifts = scales[matrix.indices] - scales[columns + matrix.row_indices]
            self._precise = MultiprecisionMatrix.of(matrix, shifts, self._bottom())
            self._rebase()
            self._was_basic = np.isin(np.arange(len(scales)), self.basic)
            if self._kept.all() or self._drop_free_and_fixed():
                return
            self._separation *= 2

    def _drop_free_and_fixed(self) -> bool:
        """Drop the rows and columns of free and fixed variables, and record `witnesses`.

        Returns False instead if a pivot could still make a free one basic or a fixed one nonbasic.
        """
        free, fixed, basic, nonbasic = self._free, self._fixed, self.basic, self.nonbasic
        nonzero = np.abs(self._leading) > 2.0 ** (-self.accuracy - LIMB_BITS * self._precise.top)
        nonzero[free[basic]] = nonzero[:, fixed[nonbasic]] = False
        stuck = np.concatenate((basic[fixed[basic]], nonbasic[free[nonbasic]]))
        by_rows, by_columns = nonzero[fixed[basic]], nonzero[:, free[nonbasic]]
        if by_rows[:, :-1].any() or by_columns[:-1].any():
            return False
        self.witnesses = stuck[np.concatenate((by_rows[:, -1], by_columns[-1]))]
        rows, columns = np.flatnonzero(self._kept[basic]), np.flatnonzero(self._kept[nonbasic])
        self.basic, self.nonbasic = basic[rows], nonbasic[columns]
        self._precise = self._precise.part(rows, columns)
        self._leading = self._precise.leading()
        return True

    def _bottom(self) -> int:
        """The place of the lowest limb that is kept, as a power of 2**LIMB_BITS."""
        return -(self._precision + _GUARD_BITS) // LIMB_BITS

    def _rescale(self, exponents: IndexArray) -> None:
        """Change the scales. That magnifies the errors, so the lowest limbs become noise and go."""
        changes = exponents - self._exponents
        shifts = changes[self.nonbasic] - changes[self.basic][:, None]
        sizes = np.frexp(np.abs(self._leading) + 2.0**-800)[1] + shifts
        self._exponents, self._precision = exponents, self.accuracy
        largest = int(sizes.max()) + LIMB_BITS * self._precise.top
        self._precise = self._precise.shifted(shifts, largest, self._bottom())

    def _rebase(self) -> None:
        """Change the basis until the entries are small.

        Pivots are chosen on a copy in doubles, and applied to the multiprecision values as one
        block. If that fails, fewer are tried.
        """
        limit = most = len(self.basic) + len(self.nonbasic)
        while True:
            self._precise.limbs[:, -1, -1] = 0
            self._leading = self._precise.leading()
            one = 2.0 ** max(-LIMB_BITS * self._precise.top, -1000)
            rows, columns = _larger_volume(self._leading[:-1, :-1], one, limit)
            if len(rows) == 0:
                return
            exchanged = self._precise.exchanged(rows, columns)
            if exchanged is None:
                limit = len(rows) // 2
                continue
            self._precise, limit = exchanged, most
            self.basic[rows], self.nonbasic[columns] = self.nonbasic[columns], self.basic[rows]


def _larger_volume(table: FloatArray, one: float, limit: int) -> tuple[IndexArray, IndexArray]:
    """The rows and columns to exchange, by at most `limit` pivots on the largest entry.

    The number 1 is `one` in the table. Each pivot multiplies the basis's volume by its size.
    """
    rows, columns = table.shape
    basic, nonbasic = np.arange(rows), rows + np.arange(columns)
    largest = np.abs(table).max(initial=0)
    if largest > one * 2.0 ** (_TOLERATED_BITS - 4):
        table, floor = table.copy(), max(one * 2.0**_WANTED_BITS, largest * 2.0**-_ROUND_BITS)
        for _ in range(limit):
            checkpoint()
            row, column = divmod(int(idamax(table.reshape(-1))), columns)
            if abs(table[row, column]) <= floor:
                break
            pivot(table, row, column, one)
            basic[row], nonbasic[column] = nonbasic[column], basic[row]
    return np.sort(nonbasic[nonbasic < rows]), np.sort(basic[basic >= rows]) - rows


def pivot(table: FloatArray, row: int, column: int, one: float = 1.0) -> None:
    """Solve one row of a C-ordered tableau of doubles for one column's variable, in place."""
    factors, solved = table[:, column].copy(), table[row] / -table[row, column]
    solved[column], table[:, column] = one / factors[row], 0
    dger(1.0, solved, factors, a=table.T, overwrite_a=True)
    table[row] = solved * one
