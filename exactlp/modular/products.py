"""Exact products modulo any number, in BLAS wherever the residues fit a word.

*Residues* lie in [0, p): in int64 if p is below 2**62, and else in objects. *Centred* residues are
the form that products take. Up to 2**31 they are whole floats of size about p/2 at most, on which
floating point makes no error; for a wider modulus they are the residues themselves.
"""

from typing import Any

import numpy as np

from exactlp.core.arrays.integers import WORD_BITS, object_array
from exactlp.core.arrays.products import FLOAT_BITS, product
from exactlp.core.arrays.sparse import (
    IntegerMatrix,
    SparseIntegers,
    as_dense,
    as_sparse,
    entries,
)
from exactlp.core.process.deadline import checkpoint
from exactlp.core.types import FloatArray, IntegerArray

WIDEST_FLOAT = 1 << 31
"""The largest modulus whose centred residues are floats. Two residues then multiply in a word."""

_WORD_LIMIT = 1 << WORD_BITS
# One bit below the mantissa, which leaves room to add a residue and to subtract a multiple of p.
_FLOAT_LIMIT = 1 << 52
_INTEGER_LIMIT = (1 << 63) - 1
_PIECE_BITS = range(8, 17)
_HALF_BITS = 31
_FEW_ENTRIES = 512
# A sparse product costs a few dense ones for each entry, and this many entries to call.
_DENSE_SHARE, _SPARSE_OVERHEAD = 0.25, 2000


def residues(values: IntegerArray, modulus: int) -> IntegerArray:
    """An integer array modulo the modulus."""
    if modulus >= _WORD_LIMIT:
        return values.astype(object, copy=False) % modulus
    if values.dtype == object:
        return (values % modulus).astype(np.int64)
    if values.size < _FEW_ENTRIES:
        return values % modulus
    # NumPy divides by a scalar with vector instructions, but takes remainders one at a time.
    multiples = values // modulus
    multiples *= modulus
    return np.subtract(values, multiples, out=multiples)


def as_residues(values: IntegerArray, modulus: int) -> IntegerArray:
    """The same, but the array itself if it holds residues already."""
    is_word = values.dtype == np.int64 and modulus < _WORD_LIMIT
    if is_word and values.view(np.uint64).max(initial=0) < modulus:
        return values
    return residues(values, modulus)


def centre(values: np.ndarray, modulus: int) -> np.ndarray:
    """The centred form of residues, of unreduced products, or of a difference of such."""
    if modulus > WIDEST_FLOAT:
        return residues(values, modulus)
    multiples = values * (1.0 / modulus)
    np.rint(multiples, out=multiples)
    multiples *= modulus
    return np.subtract(values, multiples, out=multiples)


def uncentre(values: np.ndarray, modulus: int) -> IntegerArray:
    """Centred residues or unreduced products, as residues."""
    return residues(values if modulus > WIDEST_FLOAT else values.astype(np.int64), modulus)


def centred_zeros(shape: tuple[int, int], modulus: int) -> np.ndarray:
    """Zeros of the type that centred residues have."""
    wide = np.int64 if modulus < _WORD_LIMIT else object
    return np.zeros(shape, float if modulus <= WIDEST_FLOAT else wide)


def multiply_entries(left: IntegerArray, right: IntegerArray | int, modulus: int) -> IntegerArray:
    """The entrywise product of residues, with broadcasting."""
    if modulus >= _WORD_LIMIT:
        return left.astype(object, copy=False) * right % modulus
    if modulus <= WIDEST_FLOAT:
        return residues(left * right, modulus)
    high = _times_short(left, right >> _HALF_BITS, modulus)
    low = _times_short(left, right & (1 << _HALF_BITS) - 1, modulus)
    return residues(_times_short(high, 1 << _HALF_BITS, modulus) + low, modulus)


def _times_short(values: IntegerArray, factor: IntegerArray | int, modulus: int) -> IntegerArray:
    """A product of about half the modulus in size, for residues and a factor up to 2**31.

    The quotient from floats is within 2**-19 of the true one. So the remainder fits a word, and
    comes out right although both of its terms wrap around.
    """
    quotients = np.rint(values * (factor / modulus)).astype(np.int64)
    return values * factor - quotients * modulus


def unreduced_product(left: np.ndarray, right: np.ndarray, modulus: int) -> np.ndarray:
    """Whole numbers congruent to `left @ right`, for centred matrices or stacks of them."""
    if modulus >= _WORD_LIMIT:
        return _long_product(left, right)
    if modulus > WIDEST_FLOAT:
        left, right = left.astype(np.int64, copy=False), right.astype(np.int64, copy=False)
        return _limb_product(_limbs(left, left.shape[-1], modulus), right, modulus)
    terms, largest = left.shape[-1], modulus // 2 + 2
    if terms * largest * largest <= _FLOAT_LIMIT:
        return left @ right
    room = (_FLOAT_LIMIT // (terms * largest)).bit_length()
    if room < _PIECE_BITS.start:
        half = terms // 2
        first = centred_product(left[..., :half], right[..., :half, :], modulus)
        return first + centred_product(left[..., half:], right[..., half:, :], modulus)
    # The smaller factor is cut into signed pieces so short that no sum is rounded.
    count = -(-modulus.bit_length() // min(room, _PIECE_BITS[-1]))
    base = 2.0 ** -(-modulus.bit_length() // count)
    if left.size < right.size:
        parts = (piece @ right for piece in _pieces(left, base, count))
    else:
        parts = (left @ piece for piece in _pieces(right, base, count))
    total = next(parts)
    for part in parts:
        total = centre(total, modulus)
        total *= base
        total += part
    return total


def _pieces(values: FloatArray, base: float, count: int) -> list[FloatArray]:
    """Signed digits, most significant first."""
    pieces = []
    for _ in range(count - 1):
        high = np.rint(values * (1 / base))
        pieces.append(values - high * base)
        values = high
    return [values, *reversed(pieces)]


def _limbs(values: IntegerArray, terms: int, modulus: int) -> list[FloatArray]:
    """Residues in limbs so short that BLAS rounds no sum of `terms` products."""
    width = _limb_bits(terms)
    places = range(0, modulus.bit_length(), width)
    return [(values >> place & (1 << width) - 1).astype(float) for place in places]


def _limb_bits(terms: int) -> int:
    return (FLOAT_BITS - (terms - 1).bit_length()) // 2


def _limb_product(lefts: list[FloatArray], right: IntegerArray, modulus: int) -> IntegerArray:
    """The residues of the product: those of the limbs, joined by Horner's rule."""
    terms, count = right.shape[-2], len(lefts)
    rights, total = _limbs(right, terms, modulus), np.zeros(1, np.int64)
    for place in reversed(range(2 * count - 1)):
        checkpoint()
        own = range(max(0, place - count + 1), min(place, count - 1) + 1)
        part = sum((lefts[i] @ rights[place - i]).astype(np.int64) for i in own)
        total = _times_short(total, 1 << _limb_bits(terms), modulus) + part
    return residues(total, modulus)


def _long_product(left: IntegerArray, right: IntegerArray) -> IntegerArray:
    if left.ndim == 3:
        return np.stack([_long_product(*pair) for pair in zip(left, right, strict=True)])
    checkpoint()
    return from_flint(to_flint(left) * to_flint(right))


def to_flint(matrix: IntegerArray) -> Any:
    """A dense integer array as an `fmpz_mat`."""
    from flint import fmpz_mat

    values = matrix.ravel().tolist()
    return fmpz_mat(*matrix.shape, list(map(int, values)) if matrix.dtype == object else values)


def from_flint(matrix: Any) -> IntegerArray:
    """A FLINT matrix of integers or of residues, as an array of objects."""
    return object_array(map(int, matrix.entries())).reshape(matrix.nrows(), matrix.ncols())


def centred_product(left: np.ndarray, right: np.ndarray, modulus: int) -> np.ndarray:
    """`left @ right` for centred matrices or stacks of them, centred."""
    return centre(unreduced_product(left, right, modulus), modulus)


def multiply_modulo(left: IntegerArray, right: IntegerArray, modulus: int) -> IntegerArray:
    """`left @ right` for matrices of residues, or stacks of them."""
    left, right = centre(left, modulus), centre(right, modulus)
    return uncentre(unreduced_product(left, right, modulus), modulus)


class Multiplier:
    """A dense or sparse matrix of residues, laid out to multiply many (n, k) arrays of them."""

    def __init__(self, matrix: IntegerMatrix, prime: int) -> None:
        self._prime = prime
        self._matrix: Any  # As suits the modulus and the density.
        rows, terms = matrix.shape
        is_sparse = (
            np.count_nonzero(entries(matrix)) < _DENSE_SHARE * rows * terms - _SPARSE_OVERHEAD
        )
        if prime > WIDEST_FLOAT:
            self._matrix = as_sparse(matrix) if is_sparse else _laid_out(as_dense(matrix), prime)
            return
        if is_sparse:
            matrix = as_sparse(matrix)
            self._matrix = matrix.to_scipy(centre(matrix.data, prime).astype(np.int64))
            terms, limit = int(np.diff(matrix.indptr).max()), _INTEGER_LIMIT
        else:
            self._matrix, limit = centre(as_dense(matrix), prime), 2 * _FLOAT_LIMIT
        # A right side is cut into pieces so short that no sum of products passes the limit.
        room = limit // (max(terms, 1) * (prime // 2 + 2)) - 1
        self._piece_bits = room.bit_length() - 1
        self._pieces = 1 if room >= prime else -(-prime.bit_length() // self._piece_bits)

    def __call__(self, right: IntegerArray) -> IntegerArray:
        """The residues of `matrix @ right`."""
        prime = self._prime
        if prime > WIDEST_FLOAT:
            if isinstance(self._matrix, SparseIntegers):
                return residues(product(self._matrix, right), prime)
            if prime < _WORD_LIMIT:
                return _limb_product(self._matrix, right.astype(np.int64, copy=False), prime)
            return residues(from_flint(self._matrix * to_flint(right)), prime)
        if self._pieces == 1:
            return residues(self._times(right), prime)
        bits = self._piece_bits
        total = residues(self._times(right >> (self._pieces - 1) * bits), prime)
        for piece in reversed(range(self._pieces - 1)):
            part = self._times((right >> piece * bits) & ((1 << bits) - 1))
            total = residues(total * pow(2, bits, prime) + residues(part, prime), prime)
        return total

    def _times(self, right: IntegerArray) -> IntegerArray:
        matrix = self._matrix
        return (matrix @ right.astype(matrix.dtype, copy=False)).astype(np.int64, copy=False)


def _laid_out(matrix: IntegerArray, modulus: int) -> object:
    if modulus >= _WORD_LIMIT:
        return to_flint(matrix)
    return _limbs(matrix.astype(np.int64, copy=False), matrix.shape[1], modulus)


def times_modulo(matrix: IntegerMatrix, right: IntegerArray, modulus: int) -> IntegerArray:
    """One product of a dense or sparse matrix of residues with an (n, k) array of them."""
    if isinstance(matrix, SparseIntegers):
        return Multiplier(matrix, modulus)(right)
    return multiply_modulo(matrix, right, modulus)
