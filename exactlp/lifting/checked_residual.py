"""Binary digits whose residual is exact by construction, so that a proof may rest on it.

With digits z of s bits, a step is r' = 2**s r - A z. The words of `residual.py` may wrap, since a
check of the whole solution follows. Here sizes are tested at every step, and no word can overflow.
"""

import numpy as np
from gmpy2 import mpz

from exactlp.core.arrays.integers import add, as_objects, compact, max_bits, shift_left, subtract
from exactlp.core.arrays.products import FLOAT_BITS, product, split_limbs
from exactlp.core.arrays.sparse import IntegerMatrix, SparseIntegers, entries
from exactlp.core.process.deadline import checkpoint
from exactlp.core.types import IntegerArray
from exactlp.floating import NumericalFailure
from exactlp.floating.lu import FloatSolve
from exactlp.floating.scaling import ScaledFloats, along_rows, by_column, split_floats
from exactlp.lifting.binary import Diverged
from exactlp.lifting.residual import word_product

OVERSHOOT_BITS = 4
"""A digit may have this many bits more than s, to correct the error of the one before."""

_TERM_BITS = 60  # Two terms of this length, a limb and a carry add up within a word.
_FEWEST_BITS = 4
_PIECE_BITS = 10


def longest_digit(floats: ScaledFloats) -> int:
    """The largest s for which A z cannot overflow, with A in whole words or cut into limbs."""
    bits = max(_digit_bits_in_words(floats), _digit_bits_in_limbs(floats.matrix))
    if isinstance(floats.matrix, SparseIntegers):
        return bits
    # BLAS multiplies a dense matrix in pieces, which need their share of a float.
    return min(bits, FLOAT_BITS - _PIECE_BITS - OVERSHOOT_BITS - len(floats.matrix).bit_length())


def _digit_bits_in_words(floats: ScaledFloats) -> int:
    """The largest s if each entry of A is one int64. The largest row sum of |A| limits it."""
    sums = along_rows(np.add, floats.matrix, np.abs(floats.values))
    # One spare bit covers the rounding of the sums.
    return _TERM_BITS - OVERSHOOT_BITS - int((np.frexp(sums)[1] + floats.row_bits).max()) - 1


def _digit_bits_in_limbs(matrix: IntegerMatrix) -> int:
    """The largest s if A is cut into limbs of s bits, so that a product has about 2 s bits."""
    terms = np.diff(matrix.indptr).max() if isinstance(matrix, SparseIntegers) else len(matrix)
    return (_TERM_BITS - OVERSHOOT_BITS - int(terms).bit_length()) // 2


class CheckedRows:
    """A, with its columns scaled as in `floats`, prepared for exact products with digits.

    A is kept whole if A z fits in int64, and is otherwise cut into limbs: A = sum of A_k 2**(k s),
    with s = `bits`. `multiply(z)` gives all the A_k z, stacked. `place_values` turns the limbs of r
    into the doubles 2**s r, with the row scaling that `solve` expects.
    """

    def __init__(self, floats: ScaledFloats, solve: FloatSolve, bits: int) -> None:
        if bits < _FEWEST_BITS:
            raise NumericalFailure
        self.floats, self.solve = floats, solve
        self.bits = bits = min(bits, longest_digit(floats))
        matrix, order = floats.matrix, floats.matrix.shape[0]
        values = shift_left(entries(matrix), by_column(matrix, floats.column_shifts))
        if bits <= _digit_bits_in_words(floats):
            limbs = compact(values)[None]
        else:
            limbs = split_limbs(values, bits, -(-max_bits(values) // bits))
        self.limb_count = len(limbs)
        sums = max(max_bits(along_rows(np.add, matrix, np.abs(limb))) for limb in limbs)
        if sums + OVERSHOOT_BITS + bits > _TERM_BITS:
            raise NumericalFailure
        self.top_bits = max(sums + OVERSHOOT_BITS, bits * (len(limbs) > 1))
        """No limb of a residual is longer."""
        self.multiply = word_product(_stacked(matrix, limbs), bits + OVERSHOOT_BITS + 1)
        exponents = bits * np.arange(1, len(limbs) + 1)[:, None] - floats.row_bits
        self.place_values = np.exp2(np.clip(exponents, -1000, 900))[:, :, None]
        self.residual_bits = self.top_bits + bits * (len(limbs) - 1) + 1 + order.bit_length()
        """Each column r of a residual has |r|_1 < 2**residual_bits."""

    def integer_part(self, right: IntegerArray) -> tuple[IntegerArray, IntegerArray]:
        """Integers x0 near the solution, and the exact residual b - A x0, for the scaled columns.

        This is iterative refinement, until the correction is below 2 in size. Raises Diverged if a
        correction is no shorter than the one before.
        """
        floats, shifts = self.floats, self.floats.column_shifts[:, None]
        integer_part, last = np.zeros(right.shape, np.int64), np.inf
        while right.any():
            checkpoint()
            mantissas, exponents = split_floats(right)
            exponents = exponents - floats.row_bits[:, None]
            top = int(exponents[mantissas != 0].max())
            guess = self.solve(np.ldexp(mantissas, np.clip(exponents - top, -1100, 0)))
            size = top + int(np.frexp(np.abs(guess).max())[1])
            if size >= last or not np.isfinite(guess).all():
                raise Diverged
            if size <= 1:
                break
            place, last = np.array(max(size - self.bits, 0)), size
            digit = np.rint(np.ldexp(guess, top - place)).astype(np.int64)
            integer_part = add(integer_part, shift_left(digit, place))
            image = product(floats.matrix, shift_left(digit, shifts))
            right = compact(subtract(right, shift_left(image, place)))
        return integer_part, right


def _stacked(matrix: IntegerMatrix, limbs: np.ndarray) -> IntegerMatrix:
    """The limb matrices A_k one below the other, lowest place first."""
    order = matrix.shape[0]
    if not isinstance(matrix, SparseIntegers):
        return limbs.reshape(-1, order)
    if len(limbs) == 1:
        return matrix.with_data(limbs[0])
    places, stored = np.nonzero(limbs)
    rows, columns = places * order + matrix.row_indices[stored], matrix.indices[stored]
    shape = (len(limbs) * order, order)
    return SparseIntegers.from_triplets(shape, rows, columns, limbs[places, stored])


class CheckedResidual:
    """The digits after the point, for a residual that `integer_part` has left.

    `limbs` holds the residual in base 2**bits, lowest place first.
    """

    def __init__(self, layout: CheckedRows, residual: IntegerArray) -> None:
        self._layout, self.count = layout, 0
        bits, limbs = layout.bits, []
        for _ in range(layout.limb_count - 1):
            carry = (as_objects(residual) + (1 << bits - 1)) >> bits
            limbs.append(residual - (carry << bits))
            residual = carry
        if max_bits(residual) > layout.top_bits:
            raise Diverged
        self.limbs = np.array([*limbs, residual]).astype(np.int64)

    def advance(self) -> np.ndarray:
        """Return the digit z = round(2**s A^-1 r), and replace r by 2**s r - A z exactly.

        Raises Diverged if z or the new r is so large that a word could overflow.
        """
        checkpoint()
        layout, old, bits = self._layout, self.limbs, self._layout.bits
        guess = layout.solve((old * layout.place_values).sum(axis=0))
        if not np.abs(guess).max() < 2.0 ** (bits + OVERSHOOT_BITS):
            raise Diverged
        digit = np.rint(guess).astype(np.int64)
        new = -layout.multiply(digit).reshape(old.shape)
        new[1:] += old[:-1]
        new[-1] += old[-1] << bits
        for place in range(len(new) - 1):
            carry = (new[place] + (1 << bits - 1)) >> bits
            new[place] -= carry << bits
            new[place + 1] += carry
        if max_bits(new[-1]) > layout.top_bits:
            raise Diverged
        self.limbs, self.count = new, self.count + 1
        return digit


class QuadraticForm:
    """The form q(r) = r^T W A^-1 r, where W A is symmetric, to twice as many bits as the digits.

    A step with the digit z gives q(r) = (z^T W (2**s r + r') + q(r')) / 4**s. So the fraction q can
    be read after half as many steps as an entry of the solution, whose denominator it shares.
    For several right-hand sides it is the sum of their forms.
    """

    def __init__(self, layout: CheckedRows, weights: IntegerArray, size: int) -> None:
        """`weights` is the diagonal of W, and `size` the number of entries of a digit."""
        self._bits = layout.bits
        self._weights = shift_left(weights, layout.floats.column_shifts)[:, None]
        self._width = 62 - layout.top_bits - size.bit_length() - max_bits(self._weights)
        self._terms: list[int] = []

    @property
    def fits_words(self) -> bool:
        """Whether the products can be taken in machine words. If not, it must not be used."""
        return self._width >= _FEWEST_BITS

    def advance(self, steps: CheckedResidual) -> np.ndarray:
        """Take a step, record its term z^T W (2**s r + r'), and return its digit z.

        z is cut into pieces of `_width` bits, so that each dot product fits in int64.
        """
        before, digit = steps.limbs, steps.advance()
        limbs = [limb.ravel() for limb in (*steps.limbs, *before)]
        places = [*range(len(before)), *range(1, len(before) + 1)]
        term, width, length = 0, self._width, self._bits + OVERSHOOT_BITS + 1
        for shift in range(0, length, width):
            piece = digit >> shift
            if shift + width < length:
                piece &= (1 << width) - 1
            weighted = (piece * self._weights.astype(np.int64, copy=False)).ravel()
            for place, limb in zip(places, limbs, strict=True):
                term += int(weighted @ limb) << shift + place * self._bits
        self._terms.append(term)
        return digit

    def value(self) -> tuple[mpz, int]:
        """An integer Q and a length t: q of the first residual is (Q + q of the last) / 2**t."""
        return _joined(self._terms, 2 * self._bits), 2 * self._bits * len(self._terms)


def _joined(terms: list[int], width: int) -> mpz:
    """The integer with these digits in base 2**width, most significant first."""
    if len(terms) <= 1:
        return mpz(sum(terms))
    half = len(terms) // 2
    return (_joined(terms[:-half], width) << half * width) + _joined(terms[-half:], width)
