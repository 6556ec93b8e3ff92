"""Residues modulo a number, in the two forms that the modular code uses.

*Residues* lie in [0, m): in int64 if m is below 2**62, and else in objects. *Symmetric* residues
are those of least size, which halves their products and keeps small integers small. They are
integers, or for BLAS, up to a modulus of 2**31, floats on which arithmetic makes no error.
"""

from typing import Any, TypeVar, cast

import numpy as np

from exactlp.core.arrays.integers import WORD_BITS, as_objects, compact, max_bits
from exactlp.core.arrays.sparse import (
    IntegerMatrix,
    entries,
    only_entries,
)
from exactlp.core.types import FloatArray, Integer, IntegerArray

Operand = TypeVar("Operand", bound=IntegerMatrix)

WIDEST_FLOAT = 1 << 31
"""The largest modulus whose residues go into floats. Two of them then multiply in a word."""
WORD_LIMIT = 1 << WORD_BITS
_FEW_ENTRIES = 512  # Up to here one call of `%` beats three vector operations.


def residues(values: IntegerArray, modulus: int) -> IntegerArray:
    """An integer array modulo the modulus."""
    if modulus >= WORD_LIMIT:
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
    is_word = values.dtype == np.int64 and modulus < WORD_LIMIT
    if is_word and values.view(np.uint64).max(initial=0) < modulus:
        return values
    return residues(values, modulus)


def matrix_residues(matrix: IntegerMatrix, modulus: int) -> IntegerMatrix:
    """A dense or sparse integer matrix modulo a number."""
    return with_entries(matrix, as_residues(entries(matrix), modulus))


def symmetric(value: Any, modulus: Integer) -> Any:
    """The symmetric residue of one integer, or of each in an array of objects."""
    half = (modulus - 1) // 2
    return (value + half) % modulus - half


def symmetric_residues(values: IntegerArray, modulus: Integer) -> IntegerArray:
    """The residues of least size, in int64 if they fit. The array itself may be returned."""
    if values.dtype != object and max_bits(values) < modulus.bit_length() - 1:
        return values
    if values.dtype == object or modulus.bit_length() > WORD_BITS:
        return compact(symmetric(as_objects(values), modulus))
    multiples = values + int(modulus - 1) // 2
    multiples //= int(modulus)
    multiples *= int(modulus)
    return np.subtract(values, multiples, out=multiples)


def symmetric_matrix(matrix: Operand, modulus: Integer) -> Operand:
    """The symmetric residues of a dense or sparse matrix."""
    return cast(Operand, with_entries(matrix, symmetric_residues(entries(matrix), modulus)))


def with_entries(matrix: IntegerMatrix, values: IntegerArray) -> IntegerMatrix:
    """The matrix with these in place of its stored entries. A sparse one drops the zeros."""
    if isinstance(matrix, np.ndarray):
        return values
    return matrix if values is matrix.data else only_entries(matrix.with_data(values), values != 0)


def symmetric_floats(values: np.ndarray, modulus: int) -> np.ndarray:
    """The symmetric residues as floats, for integers or floats below 2**52.

    A modulus past WIDEST_FLOAT has no such form, and gets plain residues in their place.
    """
    if modulus > WIDEST_FLOAT:
        return residues(values, modulus)
    return float_remainders(values, modulus, 1.0 / modulus)


def float_remainders(
    values: np.ndarray, moduli: FloatArray | int, reciprocals: FloatArray | float
) -> FloatArray:
    """`values` less the nearest multiples of the moduli, which may differ from entry to entry."""
    multiples = values * reciprocals
    np.rint(multiples, out=multiples)
    multiples *= moduli
    return np.subtract(values, multiples, out=multiples)


def from_floats(values: np.ndarray, modulus: int) -> IntegerArray:
    """Integers that are held as `symmetric_floats` are, reduced or not, as residues."""
    return residues(values if modulus > WIDEST_FLOAT else values.astype(np.int64), modulus)


def float_zeros(shape: tuple[int, int], modulus: int) -> np.ndarray:
    """Zeros of the type that `symmetric_floats` gives."""
    wide = np.int64 if modulus < WORD_LIMIT else object
    return np.zeros(shape, float if modulus <= WIDEST_FLOAT else wide)
