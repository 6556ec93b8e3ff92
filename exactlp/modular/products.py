"""Exact matrix products modulo any number, dense or sparse, in machine arithmetic where it can be.

With symmetric residues, a sum of k products is at most k (m / 2)^2 in size. While that is below
2**53 BLAS computes it exactly, and one reduction at the end suffices (Dumas, Giorgi and Pernet,
"Dense linear algebra over word-size prime fields", 2008). Otherwise a factor is cut into limbs that
are short enough, and Horner's rule joins their products. Sparse products do the same in int64.
A modulus past a word goes to FLINT, and large products modulo 2 to packed rows.
"""

from collections.abc import Callable
from functools import cached_property
from typing import Any, cast

import numpy as np

from exactlp.core.arrays.integers import WORD_BITS, max_bits, object_array
from exactlp.core.arrays.products import FLOAT_BITS, product
from exactlp.core.arrays.sparse import (
    IntegerMatrix,
    ScipyMatrix,
    SparseIntegers,
    as_dense,
    as_sparse,
    entries,
    submatrix,
)
from exactlp.core.process.deadline import checkpoint
from exactlp.core.types import FloatArray, IndexArray, IntegerArray
from exactlp.modular.binary import binary_product
from exactlp.modular.residues import (
    WIDEST_FLOAT,
    WORD_LIMIT,
    Operand,
    from_floats,
    residues,
    symmetric_floats,
    symmetric_matrix,
    symmetric_residues,
)

# One bit below the mantissa, which leaves room to add a residue and to subtract a multiple of p.
_FLOAT_LIMIT = 1 << 52
_PIECE_BITS = range(8, 17)
_HALF_BITS = 31
# A sparse product costs a few dense ones for each entry, and this many entries to call.
_DENSE_SHARE, _SPARSE_OVERHEAD = 0.25, 2000
_PACKED_FROM = 256  # The least of the three dimensions from which packed rows beat BLAS.


def multiply_entries(left: IntegerArray, right: IntegerArray | int, modulus: int) -> IntegerArray:
    """The entrywise product of residues, with broadcasting."""
    if modulus >= WORD_LIMIT:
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
    """Integers congruent to `left @ right`, for matrices of symmetric floats or stacks of them."""
    if modulus >= WORD_LIMIT:
        return _long_product(left, right)
    if modulus > WIDEST_FLOAT:
        left, right = left.astype(np.int64, copy=False), right.astype(np.int64, copy=False)
        return _limb_product(_limbs(left, left.shape[-1], modulus), right, modulus)
    terms, largest = left.shape[-1], modulus // 2 + 2
    if terms * largest * largest <= _FLOAT_LIMIT:
        return left @ right
    spare_bits = (_FLOAT_LIMIT // (terms * largest)).bit_length()
    if spare_bits < _PIECE_BITS.start:
        half = terms // 2
        first = symmetric_product(left[..., :half], right[..., :half, :], modulus)
        return first + symmetric_product(left[..., half:], right[..., half:, :], modulus)
    # The smaller factor is cut into signed pieces so short that no sum is rounded.
    count = -(-modulus.bit_length() // min(spare_bits, _PIECE_BITS[-1]))
    base = 2.0 ** -(-modulus.bit_length() // count)
    if left.size < right.size:
        parts = (piece @ right for piece in _pieces(left, base, count))
    else:
        parts = (left @ piece for piece in _pieces(right, base, count))
    total = next(parts)
    for part in parts:
        total = symmetric_floats(total, modulus)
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


def symmetric_product(left: np.ndarray, right: np.ndarray, modulus: int) -> np.ndarray:
    """`left @ right` for matrices of symmetric floats, or stacks of them, reduced."""
    return symmetric_floats(unreduced_product(left, right, modulus), modulus)


def multiply_modulo(left: IntegerArray, right: IntegerArray, modulus: int) -> IntegerArray:
    """`left @ right` for matrices of residues, or stacks of them."""
    if modulus == 2 and left.ndim == right.ndim == 2 and _is_worth_packing(left, right):
        return binary_product(left, right)
    left, right = symmetric_floats(left, modulus), symmetric_floats(right, modulus)
    return from_floats(unreduced_product(left, right, modulus), modulus)


def _is_worth_packing(left: IntegerMatrix, right: IntegerArray) -> bool:
    return min(left.shape[0], *right.shape) >= _PACKED_FROM


class Multiplier:
    """A dense or sparse matrix of residues, laid out to multiply many (n, k) arrays of them."""

    def __init__(self, matrix: IntegerMatrix, prime: int) -> None:
        self._given, self._prime = matrix if prime == 2 else None, prime
        self._matrix: Any  # As suits the modulus and the density.
        rows, terms = matrix.shape
        most = _DENSE_SHARE * rows * terms - _SPARSE_OVERHEAD
        if np.count_nonzero(entries(matrix)) < most:
            self._matrix = SparseMultiplier(symmetric_matrix(as_sparse(matrix), prime), prime)
            return
        if prime > WIDEST_FLOAT:
            self._matrix = _laid_out(as_dense(matrix), prime)
            return
        self._matrix, limit = symmetric_floats(as_dense(matrix), prime), 2 * _FLOAT_LIMIT
        # A right side is cut into pieces so short that no sum of products passes the limit.
        largest_piece = limit // (max(terms, 1) * (prime // 2 + 2)) - 1
        self._piece_bits = largest_piece.bit_length() - 1
        self._pieces = 1 if largest_piece >= prime else -(-prime.bit_length() // self._piece_bits)

    def __call__(self, right: IntegerArray) -> IntegerArray:
        """The residues of `matrix @ right`."""
        prime = self._prime
        if self._given is not None and right.ndim == 2 and _is_worth_packing(self._given, right):
            return binary_product(self._given, right)
        if isinstance(self._matrix, SparseMultiplier):
            return residues(self._matrix.unreduced(right, prime.bit_length()), prime)
        if prime > WIDEST_FLOAT:
            if prime < WORD_LIMIT:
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
    if modulus >= WORD_LIMIT:
        return to_flint(matrix)
    return _limbs(matrix.astype(np.int64, copy=False), matrix.shape[1], modulus)


def times_modulo(matrix: IntegerMatrix, right: IntegerArray, modulus: int) -> IntegerArray:
    """One product of a dense or sparse matrix of residues with an (n, k) array of them."""
    if isinstance(matrix, SparseIntegers):
        return Multiplier(matrix, modulus)(right)
    return multiply_modulo(matrix, right, modulus)


_SHORTEST_LIMB_BITS = 12  # Rather than cut the matrix finer, a sparse product cuts its right side.


class SparseMultiplier:
    """Multiplication by a sparse matrix modulo a prime. The product is sparse if its factor is."""

    def __init__(self, matrix: SparseIntegers, prime: int) -> None:
        self.matrix = matrix
        self._prime = prime
        self._bits = max_bits(matrix.data)
        self._spare_bits = WORD_BITS - 1 - max_bits(np.diff(matrix.indptr))

    def __call__(self, right: Operand, bits: int | None = None) -> Operand:
        """The symmetric residues of `matrix @ right`. `bits` may bound its entries' length."""
        return symmetric_matrix(self.unreduced(right, bits), self._prime)

    def unreduced(self, right: Operand, bits: int | None = None) -> Operand:
        """Integers congruent to those."""
        bits = max_bits(entries(right)) if bits is None else bits
        in_words = object not in (self.matrix.data.dtype, entries(right).dtype)
        if in_words and self._bits + bits <= self._spare_bits:
            return cast(Operand, _from_scipy(self._operator @ _to_scipy(right)))
        used, narrow = self._narrowed
        needed = submatrix(right, used)
        if in_words and self._prime.bit_length() <= WORD_BITS:
            sides = _to_scipy(narrow), _to_scipy(needed)
            return cast(Operand, _from_scipy(self._by_limbs(*sides, self._bits, bits)))
        return cast(Operand, product(narrow, needed))

    @cached_property
    def _operator(self) -> ScipyMatrix:
        return _to_scipy(self.matrix)

    @cached_property
    def _narrowed(self) -> tuple[IndexArray, SparseIntegers]:
        """The columns in use, and the matrix on them alone: no other row need be cut into limbs."""
        matrix = self.matrix
        used, indices = np.unique(matrix.indices, return_inverse=True)
        shape = (matrix.shape[0], len(used))
        return used, SparseIntegers(shape, matrix.indptr, indices, matrix.data)

    def _by_limbs(
        self, left: ScipyMatrix, right: ScipyMatrix, left_bits: int, right_bits: int
    ) -> ScipyMatrix:
        """Words congruent to the product, from the products of a factor's high and low bits."""
        if left_bits + right_bits <= self._spare_bits:
            return left @ right
        if right_bits + _SHORTEST_LIMB_BITS > self._spare_bits:
            shift = right_bits // 2
            sides = zip(_high_and_low(right, shift), (right_bits - shift, shift), strict=True)
            high, low = (self._by_limbs(left, limb, left_bits, bits) for limb, bits in sides)
        else:
            shift = min(self._spare_bits - right_bits, _HALF_BITS)
            sides = zip(_high_and_low(left, shift), (left_bits - shift, shift), strict=True)
            high, low = (self._by_limbs(limb, right, bits, right_bits) for limb, bits in sides)
        prime = self._prime
        high = _entrywise(
            high, lambda values: _times_short(symmetric_residues(values, prime), 1 << shift, prime)
        )
        return _entrywise(high + low, lambda values: symmetric_residues(values, prime))


def _high_and_low(matrix: ScipyMatrix, shift: int) -> tuple[ScipyMatrix, ScipyMatrix]:
    high = _entrywise(matrix, lambda values: values >> shift)
    return high, _entrywise(matrix, lambda values: values & (1 << shift) - 1)


def _entrywise(matrix: ScipyMatrix, function: Callable[[np.ndarray], np.ndarray]) -> ScipyMatrix:
    if isinstance(matrix, np.ndarray):
        return function(matrix)
    return type(matrix)((function(matrix.data), matrix.indices, matrix.indptr), shape=matrix.shape)


def _to_scipy(matrix: IntegerMatrix) -> ScipyMatrix:
    """A view that copies nothing, as `to_scipy` would. A dense array stays as it is."""
    if isinstance(matrix, np.ndarray):
        return matrix
    from scipy.sparse import csr_array

    view = csr_array(matrix.shape, dtype=np.int64)
    view.data, view.indices, view.indptr = matrix.data, matrix.indices, matrix.indptr
    return view


def _from_scipy(matrix: ScipyMatrix) -> IntegerMatrix:
    if isinstance(matrix, np.ndarray):
        return matrix
    indptr, indices = (
        part.astype(np.int64, copy=False) for part in (matrix.indptr, matrix.indices)
    )
    return SparseIntegers(matrix.shape, indptr, indices, matrix.data)
