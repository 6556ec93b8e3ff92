"""The exact residual of numeric lifting, in machine words however long the entries are.

Each row of the system is shifted so that its leading word is full. What does not fit in that word
is the row's *tail*, cut into limbs as wide as a digit, so that a step moves each limb up one place.
The leading word is updated modulo 2**64. That is exact if the new residual fits in a word, as it
does when the digit is accurate. Nothing here tests it, so the caller must check the solution.
"""

from collections.abc import Callable

import numpy as np

from exactlp.core.arrays.integers import max_bits, shift_left
from exactlp.core.arrays.products import FLOAT_BITS, split_limbs
from exactlp.core.arrays.sparse import IntegerMatrix, SparseIntegers, entries
from exactlp.floating.scaling import ScaledFloats, along_rows, by_column, by_row

_WORD_BITS = 62
_LEADING_BITS = 56
_WORTHWHILE_BITS = 16

WordProduct = Callable[[np.ndarray], np.ndarray]

_SMALL_ENTRIES = 4000  # Up to here plain NumPy beats setting up anything better.


class LimbRows:
    """A scaled matrix as leading words and tail limbs, for digits of at most `digit_bits` bits.

    Row i is multiplied by 2**row_shifts[i]. `multiply(z)` gives the products with z of all leading
    words, and below them those of the tail limbs. Among the latter, row `long_rows[k]` owns the
    range from `tail_starts[k]` to `tail_ends[k]`.
    """

    def __init__(self, floats: ScaledFloats, digit_bits: int) -> None:
        matrix = floats.matrix
        norm = along_rows(np.add, matrix, np.abs(floats.values)).max()
        self.leading_bits = min(_LEADING_BITS, _WORD_BITS - int(norm).bit_length())
        excess = np.maximum(floats.row_bits - self.leading_bits, 0)
        if not isinstance(matrix, SparseIntegers):
            excess[:] = excess.max()
        self.digit_bits = bits = min(digit_bits, _longest_digit(floats, bool(excess.any())))
        tails = -(-excess // bits)
        self.row_shifts = self.leading_bits + tails * bits - floats.row_bits
        self.long_rows = np.flatnonzero(tails)
        self.tail_ends = np.cumsum(tails[self.long_rows])
        self.tail_starts = self.tail_ends - tails[self.long_rows]
        shifts = by_row(matrix, self.row_shifts) + by_column(matrix, floats.column_shifts)
        self.multiply = word_product(self._stack(matrix, shifts, tails), bits)

    def _stack(self, matrix: IntegerMatrix, shifts: np.ndarray, tails: np.ndarray) -> IntegerMatrix:
        """The leading words of all rows; then each row's tail, most significant limb first."""
        order, values = matrix.shape[0], entries(matrix)
        if len(self.long_rows) == 0:
            words = values.astype(np.int64, copy=False) << shifts
            return matrix.with_data(words) if isinstance(matrix, SparseIntegers) else words
        if not isinstance(matrix, SparseIntegers):
            leading, limbs = self._cut(shift_left(values, shifts), int(tails[0]))
            return np.concatenate([leading, limbs.transpose(1, 0, 2).reshape(-1, order)])
        first_limbs = order + np.cumsum(tails) - tails
        rows, columns, data = [], [], []
        for count in np.unique(tails).tolist():
            chosen = np.flatnonzero(tails[matrix.row_indices] == count)
            leading, limbs = self._cut(shift_left(values[chosen], shifts[chosen]), count)
            own = matrix.row_indices[chosen]
            rows += [own, (first_limbs[own] + np.arange(count)[:, None]).ravel()]
            columns.append(np.tile(matrix.indices[chosen], count + 1))
            data += [leading, limbs.ravel()]
        shape = (order + int(self.tail_ends[-1]), order)
        return SparseIntegers.from_triplets(shape, *map(np.concatenate, (rows, columns, data)))

    def _cut(self, values: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
        """Each value as its leading word and its `count` lowest limbs, most significant first."""
        bits = self.digit_bits
        limbs = split_limbs(values, bits, count + self.leading_bits // bits + 1)
        leading = np.zeros(values.shape, dtype=np.int64)
        for limb in limbs[count:][::-1]:
            leading = (leading << bits) + limb
        return leading, limbs[:count][::-1]


def _longest_digit(floats: ScaledFloats, has_tails: bool) -> int:
    """The longest digits whose products with limbs neither overflow nor need more BLAS calls."""
    matrix = floats.matrix
    if isinstance(matrix, SparseIntegers):
        terms = int(np.diff(matrix.indptr).max())
    else:
        terms = matrix.shape[1]
        if matrix.size > _SMALL_ENTRIES:
            unscaled = np.ldexp(floats.values, np.minimum(floats.row_bits, 64)[:, None])
            in_one_call = exact_digit_bits(unscaled)
            if in_one_call >= _WORTHWHILE_BITS:
                return in_one_call
            return (53 - terms.bit_length()) // 2 if has_tails else 26
    return (_WORD_BITS - terms.bit_length()) // 2 if has_tails else 50


class Residual:
    """The exact residual r of A x = b, updated by r <- 2**s r + (next digit of b) - A z.

    r starts at zero, and b enters most significant digit first, so r stays short however long b is.
    After `integer_steps` steps all of b is in, and later digits z lie after the binary point.
    `leading` holds the leading word of each row of r.
    """

    def __init__(self, rows: LimbRows, right: np.ndarray) -> None:
        self._rows = rows
        shifted = shift_left(right, rows.row_shifts[:, None])
        self.integer_steps = -(-max_bits(shifted) // rows.digit_bits)
        self._feed = list(split_limbs(shifted, rows.digit_bits, self.integer_steps))
        self.leading = np.zeros(right.shape, dtype=np.int64)
        limb_count = rows.tail_ends[-1] if len(rows.long_rows) else 0
        self._tails = np.zeros((limb_count, right.shape[1]), dtype=np.int64)
        self._last_limbs = rows.tail_ends - 1

    def advance(self, digit: np.ndarray) -> None:
        """Shift up by one digit, take in the next of b, and subtract A times `digit`."""
        rows, leading = self._rows, self.leading
        terms = rows.multiply(digit)
        leading <<= rows.digit_bits
        entering = self._feed.pop() if self._feed else None
        if len(self._tails):
            leading -= terms[: len(leading)]
            self._advance_tails(terms[len(leading) :], entering)
        else:
            leading -= terms
        if entering is not None:
            leading += entering

    def _advance_tails(self, terms: np.ndarray, entering: np.ndarray | None) -> None:
        """The same update for the tails. The top limb of each moves into its leading word.

        The digit of b for a row with a tail enters at its lowest limb, and is zeroed in `entering`.
        """
        rows, tails = self._rows, self._tails
        rising = tails.take(rows.tail_starts, axis=0)
        tails[:-1] = tails[1:]
        if entering is None:
            tails[self._last_limbs] = 0
        else:
            tails[self._last_limbs] = entering[rows.long_rows]
            entering[rows.long_rows] = 0
        tails -= terms
        # One round of carries keeps every limb short, and the leading words nearly right.
        carries = tails >> rows.digit_bits
        tails &= (1 << rows.digit_bits) - 1
        self.leading[rows.long_rows] += rising + carries.take(rows.tail_starts, axis=0)
        carries[rows.tail_starts] = 0
        tails[:-1] += carries[1:]


def word_product(matrix: IntegerMatrix, digit_bits: int) -> WordProduct:
    """z -> matrix @ z modulo 2**64, for int64 matrices z with entries up to 2**digit_bits."""
    if isinstance(matrix, SparseIntegers):
        return _sparse_product(matrix)
    return matrix.__matmul__ if matrix.size <= _SMALL_ENTRIES else _blas_product(matrix, digit_bits)


def _sparse_product(matrix: SparseIntegers) -> WordProduct:
    if matrix.nnz > _SMALL_ENTRIES:
        return matrix.to_scipy(matrix.data).__matmul__  # type: ignore[no-any-return]
    data, indices = matrix.data[:, None], matrix.indices
    filled = np.flatnonzero(np.diff(matrix.indptr))
    starts = matrix.indptr[filled]

    def without_empty_rows(digits: np.ndarray) -> np.ndarray:
        return np.add.reduceat(data * digits.take(indices, axis=0), starts)

    def with_empty_rows(digits: np.ndarray) -> np.ndarray:
        result = np.zeros((matrix.shape[0], digits.shape[1]), dtype=np.int64)
        result[filled] = without_empty_rows(digits)
        return result

    return without_empty_rows if len(filled) == matrix.shape[0] else with_empty_rows


def _blas_product(matrix: np.ndarray, digit_bits: int) -> WordProduct:
    """An integer product by BLAS in doubles, exact modulo 2**64.

    Each row is first divided by the largest power of two that divides it. If sums could still pass
    53 bits, the matrix is cut into limbs, whose products are added in int64.
    """
    present = np.bitwise_or.reduce(matrix, axis=1, keepdims=True)
    powers = np.maximum(present & -present, 1)
    odd = matrix >> np.bitwise_count(powers - 1)
    floats = odd.astype(float)
    if digit_bits <= exact_digit_bits(floats):
        return lambda digits: (floats @ digits.astype(float)).astype(np.int64) * powers
    width = FLOAT_BITS - digit_bits - matrix.shape[1].bit_length()
    count = -(-max_bits(odd) // width)
    pieces = split_limbs(odd, width, count).reshape(-1, matrix.shape[1]).astype(float)
    places = powers << width * np.arange(count)[:, None, None]

    def by_pieces(digits: np.ndarray) -> np.ndarray:
        terms = (pieces @ digits.astype(float)).astype(np.int64)
        return (terms.reshape(count, len(matrix), -1) * places).sum(axis=0)

    return by_pieces


def exact_digit_bits(matrix: np.ndarray) -> int:
    """How long digits may be for BLAS to multiply them by this float matrix without rounding."""
    return FLOAT_BITS - int(np.abs(matrix).sum(axis=1).max()).bit_length()
