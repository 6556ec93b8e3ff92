"""A sparse matrix of balanced residues times a dense or a sparse one."""

from collections.abc import Callable
from functools import cached_property
from typing import TypeVar, cast

import numpy as np

from exactlp.core.arrays.integers import WORD_BITS, as_objects, compact, max_bits
from exactlp.core.arrays.products import product
from exactlp.core.arrays.sparse import (
    IntegerMatrix,
    ScipyMatrix,
    SparseIntegers,
    entries,
    submatrix,
)
from exactlp.core.types import BoolArray, IndexArray, Integer, IntegerArray

Operand = TypeVar("Operand", bound=IntegerMatrix)

_LIMB_BITS = 31
_SHORTEST_LIMB_BITS = 12


def balanced(values: IntegerArray, modulus: Integer) -> IntegerArray:
    """The residues of least size, in int64 if they fit. The array itself may be returned."""
    half = (modulus - 1) // 2
    if values.dtype != object and max_bits(values) < modulus.bit_length() - 1:
        return values
    if values.dtype == object or modulus.bit_length() > WORD_BITS:
        return compact((as_objects(values) + half) % modulus - half)
    multiples = values + int(half)
    multiples //= int(modulus)
    multiples *= int(modulus)
    return np.subtract(values, multiples, out=multiples)


def balanced_matrix(matrix: Operand, modulus: Integer) -> Operand:
    """The balanced residues of a dense or sparse matrix."""
    if isinstance(matrix, np.ndarray):
        return cast(Operand, balanced(matrix, modulus))
    data = balanced(matrix.data, modulus)
    if data is matrix.data:
        return matrix
    return cast(Operand, only_entries(matrix.with_data(data), data != 0))


def only_entries(matrix: SparseIntegers, kept: BoolArray) -> SparseIntegers:
    """The matrix with just these of its stored entries."""
    if kept.all():
        return matrix
    positions = np.flatnonzero(kept)
    starts = np.searchsorted(positions, matrix.indptr)
    return SparseIntegers(matrix.shape, starts, matrix.indices[positions], matrix.data[positions])


def only_columns(matrix: SparseIntegers, columns: IndexArray) -> SparseIntegers:
    """These distinct columns, in the order given. Unlike `take`, it sorts nothing."""
    places = np.full(matrix.shape[1], -1)
    places[columns] = np.arange(len(columns))
    indices, shape = places[matrix.indices], (matrix.shape[0], len(columns))
    return only_entries(SparseIntegers(shape, matrix.indptr, indices, matrix.data), indices >= 0)


def unit_columns(height: int, places: IndexArray) -> SparseIntegers:
    """These columns of the identity matrix."""
    count = len(places)
    ones = np.ones(count, dtype=np.int64)
    return SparseIntegers((count, height), np.arange(count + 1), places, ones).T


class SparseMultiplier:
    """Multiplication by a sparse matrix modulo a prime. The product is sparse if its factor is."""

    def __init__(self, matrix: SparseIntegers, prime: int) -> None:
        self.matrix = matrix
        self._prime = prime
        self._bits = max_bits(matrix.data)
        self._room = WORD_BITS - 1 - max_bits(np.diff(matrix.indptr))

    def __call__(self, right: Operand, bits: int | None = None) -> Operand:
        """The balanced residues of `matrix @ right`. `bits` may bound the length of its entries."""
        bits = max_bits(entries(right)) if bits is None else bits
        in_words = object not in (self.matrix.data.dtype, entries(right).dtype)
        if in_words and self._bits + bits <= self._room:
            result = _from_scipy(self._operator @ _to_scipy(right))
        else:
            used, narrow = self._narrowed
            needed = submatrix(right, used)
            if in_words and self._prime.bit_length() <= WORD_BITS:
                sides = _to_scipy(narrow), _to_scipy(needed)
                result = _from_scipy(self._by_limbs(*sides, self._bits, bits))
            else:
                result = product(narrow, needed)
        return cast(Operand, balanced_matrix(result, self._prime))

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
        if left_bits + right_bits <= self._room:
            return left @ right
        if right_bits + _SHORTEST_LIMB_BITS > self._room:
            shift = right_bits // 2
            sides = zip(_limbs(right, shift), (right_bits - shift, shift), strict=True)
            high, low = (self._by_limbs(left, limb, left_bits, bits) for limb, bits in sides)
        else:
            shift = min(self._room - right_bits, _LIMB_BITS)
            sides = zip(_limbs(left, shift), (left_bits - shift, shift), strict=True)
            high, low = (self._by_limbs(limb, right, bits, right_bits) for limb, bits in sides)
        prime = self._prime
        high = _entrywise(high, lambda values: _shifted(balanced(values, prime), shift, prime))
        return _entrywise(high + low, lambda values: balanced(values, prime))


def _limbs(matrix: ScipyMatrix, shift: int) -> tuple[ScipyMatrix, ScipyMatrix]:
    high = _entrywise(matrix, lambda values: values >> shift)
    return high, _entrywise(matrix, lambda values: values & (1 << shift) - 1)


def _shifted(values: IntegerArray, shift: int, prime: int) -> IntegerArray:
    """Balanced residues times 2**shift, reduced to about the same size.

    The quotient is so short that a float misses it by far less than 1. Both terms of the
    difference may wrap around, but the difference itself fits in a word, and so is exact.
    """
    quotients = np.rint(values * (2.0**shift / prime)).astype(np.int64)
    return np.asarray((values << shift) - quotients * prime)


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
