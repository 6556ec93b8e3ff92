"""Multiprecision matrices in fixed point, held as one matrix of doubles for each limb.

All entries share one binary point. A limb is an integer of either sign, so short that BLAS rounds
no sum of thousands of their products. A product of two matrices is then a few calls of BLAS and
one round of carries, as in Ozaki, Ogita, Oishi and Rump, "Error-free transformations of matrix
multiplication by using fast routines of matrix multiplication" (2012).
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
_LEADING_LIMBS = 40  # Lower ones would underflow beside the first.
_RESIDUAL_LIMBS = 6
_LARGEST_DIGIT = 16 * _BASE


class MultiprecisionMatrix(NamedTuple):
    """The sum of `limbs[p] * 2**(LIMB_BITS * (top - p))`."""

    limbs: FloatArray
    top: int

    @classmethod
    def of(cls, matrix: SparseIntegers, shifts: IndexArray, bottom: int) -> "MultiprecisionMatrix":
        """Each stored entry times `2**shifts`, down to the limb `bottom`."""
        rows, shifts = matrix.row_indices, shifts - LIMB_BITS * bottom
        count = int((bit_lengths(matrix.data) + shifts).max(initial=0)) // LIMB_BITS + 2
        limbs = np.zeros((count, *matrix.shape))
        for part in slices(matrix.nnz, _LIMBS_AT_ONCE // count + 1):
            quotients = shift_left(matrix.data[part], shifts[part].clip(min=0))
            if shifts[part].min() < 0:
                quotients = as_objects(quotients) >> (-shifts[part]).clip(min=0)
            limbs[::-1, rows[part], matrix.indices[part]] = split_limbs(quotients, LIMB_BITS, count)
        carry = np.zeros(matrix.shape)
        for limb in limbs[::-1]:
            _carry(limb, carry)
        return _trimmed(limbs, bottom + count - 1)

    @property
    def bottom(self) -> int:
        """The place of the last limb, as `top` is that of the first."""
        return self.top - len(self.limbs) + 1

    def leading(self) -> FloatArray:
        """The entries as doubles, in units of the first limb."""
        limbs = self.limbs[:_LEADING_LIMBS]
        weights = _BASE ** -np.arange(len(limbs))
        return np.asarray(weights @ limbs.reshape(len(limbs), -1)).reshape(limbs.shape[1:])

    def times(self, vector: IntegerArray, transpose: bool) -> IntegerArray:
        """The exact product with a vector, in units of the last limb."""
        pieces = split_limbs(vector, LIMB_BITS, max_bits(vector) // LIMB_BITS + 1).astype(float)
        limbs = self.limbs[::-1] if transpose else self.limbs[::-1].transpose(0, 2, 1)
        sums = np.zeros((len(limbs) + len(pieces), limbs.shape[2]), dtype=np.int64)
        for part in slices(len(vector), _TERMS_AT_ONCE):
            for place, limb in enumerate(limbs):
                sums[place : place + len(pieces)] += (pieces[:, part] @ limb[part]).astype(np.int64)
        return join_limbs(sums, LIMB_BITS)

    def part(self, rows: IndexArray, columns: IndexArray) -> "MultiprecisionMatrix":
        """The matrix of these rows and columns."""
        return _trimmed(self.limbs.take(rows, axis=1).take(columns, axis=2), self.top)

    def shifted(self, shifts: IndexArray, largest: int, bottom: int) -> "MultiprecisionMatrix":
        """Each entry times `2**shifts`, down to the limb `bottom`. None may pass `2**largest`."""
        top = max((largest + 2) // LIMB_BITS, 0)
        size, source = shifts.size, self.limbs.reshape(-1)
        quotients, rest = np.divmod(shifts, LIMB_BITS)
        factors, carry = np.ldexp(1.0, rest.astype(np.int32)), np.zeros(shifts.shape)
        origins = quotients + (
            self.top - bottom
        )  # The limb from which each limb of the last comes.
        first, last = int(origins.min()), int(origins.max())
        places = origins * size + np.arange(size).reshape(shifts.shape)
        limbs = np.empty((top - bottom + 1, *shifts.shape))
        for height, limb in enumerate(limbs[::-1]):
            source.take(places, out=limb, mode="clip")
            if first < height or last - height >= len(self.limbs):
                limb *= places.view(np.uint64) < len(source)
            limb *= factors
            _carry(limb, carry)
            places -= size
        return _trimmed(limbs, top)

    def exchanged(self, rows: IndexArray, columns: IndexArray) -> "MultiprecisionMatrix | None":
        """The tableau with these rows solved for these columns, made in this one's memory.

        None, with nothing changed, if the block of pivots is too ill-conditioned for doubles.
        """
        pivotal = self.limbs[:, :, columns]
        sides = -self.limbs[:, rows]
        sides[:, :, columns] = 0
        sides[self.top, np.arange(len(rows)), columns] = 1
        solved = _solve(pivotal[:, rows], sides)
        if solved is None:
            return None
        # Limbs are added in front if the solved rows, or their multiples, could outgrow the first.
        limbs, above = self.limbs, solved.top
        limbs[:, :, columns] = 0
        count, order = len(solved.limbs), len(rows)
        left = np.ascontiguousarray(pivotal.transpose(0, 2, 1)).reshape(-1, limbs.shape[1])
        right = np.ascontiguousarray(solved.limbs[::-1]).reshape(-1, limbs.shape[2])
        front, carry = np.zeros((above + 1, *limbs.shape[1:])), np.zeros(limbs.shape[1:])
        for place, limb in reversed(list(enumerate([*front, *limbs], start=-1))):
            checkpoint()
            if terms := min(place + 1, len(limbs)) * order:
                start = (count - 1 - place) * order
                factors = right[start : start + terms].T, left[:terms].T
                dgemm(1.0, *factors, beta=1.0, c=limb.T, trans_b=True, overwrite_c=True)
            limb[rows] = solved.limbs[place - self.top] if place >= self.top else 0
            _carry(limb, carry)
        if front.any():
            return _trimmed(np.concatenate((front, limbs)), self.top + len(front))
        return _trimmed(limbs, self.top)


def shifted(integers: IntegerArray, shifts: IndexArray) -> IntegerArray:
    """Each entry times `2**shifts`, rounded down. The shifts may have either sign."""
    return np.asarray(as_objects(integers) << shifts.clip(min=0) >> (-shifts).clip(min=0))


def rounded(floats: FloatArray, logs: FloatArray) -> IntegerArray:
    """`floats * 2**logs` as integers, however large."""
    quotients = np.floor(logs)
    mantissas, exponents = np.frexp(floats * np.exp2(logs - quotients))
    digits = np.ldexp(mantissas, FLOAT_BITS).astype(np.int64)
    return shifted(digits, exponents + quotients.astype(np.int64) - FLOAT_BITS)


def _solve(matrix: FloatArray, sides: FloatArray) -> MultiprecisionMatrix | None:
    """The quotient of two matrices on the same limbs, one limb at a time, or None."""
    blank = int(matrix.any(axis=(1, 2)).argmax())
    matrix, (count, order, _) = matrix[blank:], matrix[blank:].shape
    try:
        inverse = np.linalg.inv(_head(matrix).T).T  # This one is accurate from the left.
    except np.linalg.LinAlgError:
        return None
    top = max(int(np.frexp(np.abs(inverse @ _head(sides)).max())[1]), 0) // LIMB_BITS
    residual = np.zeros((top + len(sides) + blank + _RESIDUAL_LIMBS, *sides.shape[1:]))
    residual[top : top + len(sides)] = sides
    digits = np.empty_like(residual[:-_RESIDUAL_LIMBS])
    stacked = np.ascontiguousarray(matrix).reshape(-1, order)
    for place, digit in enumerate(digits):
        np.rint(inverse @ _head(residual[place:]), out=digit)
        if not np.abs(digit).max() <= _LARGEST_DIGIT:
            return None
        rest = residual[place : place + count].reshape(-1, sides.shape[2])
        dgemm(-1.0, digit.T, stacked[: len(rest)].T, beta=1.0, c=rest.T, overwrite_c=True)
        residual[place + 1] += _BASE * residual[place]
    return MultiprecisionMatrix(digits, top + blank)


def _head(limbs: FloatArray) -> FloatArray:
    """The first limbs as doubles. They are added from the top, since those cancel."""
    total = limbs[0].copy()
    for place in range(1, min(len(limbs), _RESIDUAL_LIMBS)):
        total += limbs[place] * _BASE**-place
    return total


def _carry(limb: FloatArray, carry: FloatArray) -> None:
    """Take in the carry from the limb below, and leave in its place that for the limb above."""
    limb += carry
    np.rint(np.multiply(limb, 1 / _BASE, out=carry), out=carry)
    limb -= carry * _BASE


def _trimmed(limbs: FloatArray, top: int) -> MultiprecisionMatrix:
    """The matrix without limbs of zeros in front, but for those from the units down."""
    while top > 0 and not limbs[0].any():
        limbs, top = limbs[1:], top - 1
    if top < 0:
        limbs, top = np.concatenate((np.zeros((-top, *limbs.shape[1:])), limbs)), 0
    return MultiprecisionMatrix(limbs, top)
