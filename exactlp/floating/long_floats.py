"""Matrices of long floats, held as planes of short limbs so that their products run in BLAS.

All entries of a matrix share one binary point. Limbs are whole numbers of either sign in doubles,
so short that a sum of thousands of their products is not rounded.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg.blas import dgemm

from exactlp.core.arrays.integers import as_objects, bit_lengths, max_bits, shift_left
from exactlp.core.arrays.products import FLOAT_BITS, join_limbs, split_limbs
from exactlp.core.arrays.sparse import SparseIntegers
from exactlp.core.process.deadline import checkpoint, slices
from exactlp.core.types import FloatArray, IndexArray, IntegerArray

LIMB_BITS = 21
_BASE = 2.0**LIMB_BITS
_LIMBS_AT_ONCE = 1 << 18
_TERMS_AT_ONCE = 128  # Even with limbs as large as `_LARGEST_DIGIT`, their sum is not rounded.
_LEADING_PLANES = 40  # Lower ones would underflow beside the first.
_RESIDUAL_PLANES = 6
_LARGEST_DIGIT = 16 * _BASE


class LongMatrix(NamedTuple):
    """The sum of `planes[p] * 2**(LIMB_BITS * (top - p))`."""

    planes: FloatArray
    top: int

    @classmethod
    def of(cls, matrix: SparseIntegers, shifts: IndexArray, bottom: int) -> "LongMatrix":
        """Each stored entry times `2**shifts`, down to the plane `bottom`."""
        rows, shifts = matrix.row_indices, shifts - LIMB_BITS * bottom
        count = int((bit_lengths(matrix.data) + shifts).max(initial=0)) // LIMB_BITS + 2
        planes = np.zeros((count, *matrix.shape))
        for part in slices(matrix.nnz, _LIMBS_AT_ONCE // count + 1):
            whole = shift_left(matrix.data[part], shifts[part].clip(min=0))
            if shifts[part].min() < 0:
                whole = as_objects(whole) >> (-shifts[part]).clip(min=0)
            planes[::-1, rows[part], matrix.indices[part]] = split_limbs(whole, LIMB_BITS, count)
        carry = np.zeros(matrix.shape)
        for plane in planes[::-1]:
            _carry(plane, carry)
        return _trimmed(planes, bottom + count - 1)

    @property
    def bottom(self) -> int:
        """The place of the last plane, as `top` is that of the first."""
        return self.top - len(self.planes) + 1

    def leading(self) -> FloatArray:
        """The entries as doubles, in units of the first plane."""
        planes = self.planes[:_LEADING_PLANES]
        weights = _BASE ** -np.arange(len(planes))
        return np.asarray(weights @ planes.reshape(len(planes), -1)).reshape(planes.shape[1:])

    def times(self, vector: IntegerArray, transpose: bool) -> IntegerArray:
        """The exact product with a vector, in units of the last plane."""
        limbs = split_limbs(vector, LIMB_BITS, max_bits(vector) // LIMB_BITS + 1).astype(float)
        planes = self.planes[::-1] if transpose else self.planes[::-1].transpose(0, 2, 1)
        sums = np.zeros((len(planes) + len(limbs), planes.shape[2]), dtype=np.int64)
        for part in slices(len(vector), _TERMS_AT_ONCE):
            for place, plane in enumerate(planes):
                sums[place : place + len(limbs)] += (limbs[:, part] @ plane[part]).astype(np.int64)
        return join_limbs(sums, LIMB_BITS)

    def part(self, rows: IndexArray, columns: IndexArray) -> "LongMatrix":
        """The matrix of these rows and columns."""
        return _trimmed(self.planes.take(rows, axis=1).take(columns, axis=2), self.top)

    def shifted(self, shifts: IndexArray, largest: int, bottom: int) -> "LongMatrix":
        """Each entry times `2**shifts`, down to the plane `bottom`. None may pass `2**largest`."""
        top = max((largest + 2) // LIMB_BITS, 0)
        size, source = shifts.size, self.planes.reshape(-1)
        whole, rest = np.divmod(shifts, LIMB_BITS)
        factors, carry = np.ldexp(1.0, rest.astype(np.int32)), np.zeros(shifts.shape)
        origins = whole + (self.top - bottom)  # The plane from which each limb of the last comes.
        first, last = int(origins.min()), int(origins.max())
        places = origins * size + np.arange(size).reshape(shifts.shape)
        planes = np.empty((top - bottom + 1, *shifts.shape))
        for height, plane in enumerate(planes[::-1]):
            source.take(places, out=plane, mode="clip")
            if first < height or last - height >= len(self.planes):
                plane *= places.view(np.uint64) < len(source)
            plane *= factors
            _carry(plane, carry)
            places -= size
        return _trimmed(planes, top)

    def exchanged(self, rows: IndexArray, columns: IndexArray) -> "LongMatrix | None":
        """The tableau with these rows solved for these columns, made in this one's memory.

        None, with nothing changed, if the block of pivots is too ill-conditioned for doubles.
        """
        pivotal = self.planes[:, :, columns]
        sides = -self.planes[:, rows]
        sides[:, :, columns] = 0
        sides[self.top, np.arange(len(rows)), columns] = 1
        solved = _solve(pivotal[:, rows], sides)
        if solved is None:
            return None
        # Planes are added in front if the solved rows, or their multiples, could outgrow the first.
        planes, above = self.planes, solved.top
        planes[:, :, columns] = 0
        count, order = len(solved.planes), len(rows)
        left = np.ascontiguousarray(pivotal.transpose(0, 2, 1)).reshape(-1, planes.shape[1])
        right = np.ascontiguousarray(solved.planes[::-1]).reshape(-1, planes.shape[2])
        front, carry = np.zeros((above + 1, *planes.shape[1:])), np.zeros(planes.shape[1:])
        for place, plane in reversed(list(enumerate([*front, *planes], start=-1))):
            checkpoint()
            if terms := min(place + 1, len(planes)) * order:
                start = (count - 1 - place) * order
                factors = right[start : start + terms].T, left[:terms].T
                dgemm(1.0, *factors, beta=1.0, c=plane.T, trans_b=True, overwrite_c=True)
            plane[rows] = solved.planes[place - self.top] if place >= self.top else 0
            _carry(plane, carry)
        if front.any():
            return _trimmed(np.concatenate((front, planes)), self.top + len(front))
        return _trimmed(planes, self.top)


def shifted(integers: IntegerArray, shifts: IndexArray) -> IntegerArray:
    """Each entry times `2**shifts`, rounded down. The shifts may have either sign."""
    return np.asarray(as_objects(integers) << shifts.clip(min=0) >> (-shifts).clip(min=0))


def rounded(floats: FloatArray, logs: FloatArray) -> IntegerArray:
    """`floats * 2**logs` as whole numbers, however large."""
    whole = np.floor(logs)
    mantissas, exponents = np.frexp(floats * np.exp2(logs - whole))
    digits = np.ldexp(mantissas, FLOAT_BITS).astype(np.int64)
    return shifted(digits, exponents + whole.astype(np.int64) - FLOAT_BITS)


def _solve(matrix: FloatArray, sides: FloatArray) -> LongMatrix | None:
    """The quotient of two matrices on the same planes, one plane at a time, or None."""
    blank = int(matrix.any(axis=(1, 2)).argmax())
    matrix, (count, order, _) = matrix[blank:], matrix[blank:].shape
    try:
        inverse = np.linalg.inv(_head(matrix).T).T  # This one is accurate from the left.
    except np.linalg.LinAlgError:
        return None
    top = max(int(np.frexp(np.abs(inverse @ _head(sides)).max())[1]), 0) // LIMB_BITS
    residual = np.zeros((top + len(sides) + blank + _RESIDUAL_PLANES, *sides.shape[1:]))
    residual[top : top + len(sides)] = sides
    digits = np.empty_like(residual[:-_RESIDUAL_PLANES])
    stacked = np.ascontiguousarray(matrix).reshape(-1, order)
    for place, digit in enumerate(digits):
        np.rint(inverse @ _head(residual[place:]), out=digit)
        if not np.abs(digit).max() <= _LARGEST_DIGIT:
            return None
        rest = residual[place : place + count].reshape(-1, sides.shape[2])
        dgemm(-1.0, digit.T, stacked[: len(rest)].T, beta=1.0, c=rest.T, overwrite_c=True)
        residual[place + 1] += _BASE * residual[place]
    return LongMatrix(digits, top + blank)


def _head(planes: FloatArray) -> FloatArray:
    """The first planes as doubles. They are added from the top, since those cancel."""
    total = planes[0].copy()
    for place in range(1, min(len(planes), _RESIDUAL_PLANES)):
        total += planes[place] * _BASE**-place
    return total


def _carry(plane: FloatArray, carry: FloatArray) -> None:
    """Take in the carry from the plane below, and leave in its place that for the plane above."""
    plane += carry
    np.rint(np.multiply(plane, 1 / _BASE, out=carry), out=carry)
    plane -= carry * _BASE


def _trimmed(planes: FloatArray, top: int) -> LongMatrix:
    """The matrix without planes of zeros in front, but for those from the units down."""
    while top > 0 and not planes[0].any():
        planes, top = planes[1:], top - 1
    if top < 0:
        planes, top = np.concatenate((np.zeros((-top, *planes.shape[1:])), planes)), 0
    return LongMatrix(planes, top)
