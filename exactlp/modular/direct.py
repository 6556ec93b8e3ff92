"""Elimination modulo a prime in one call of FLINT: for small blocks, and for long primes.

FLINT tests a prime past a word before it works with it. Where that is slow, Gauss-Jordan on GMP's
integers stands in, whose products then outweigh the loop.
"""

from contextlib import suppress
from functools import lru_cache
from typing import Any

import numpy as np
from gmpy2 import invert

from exactlp.core.arrays.integers import WORD_BITS, to_mpz
from exactlp.core.choices import choose
from exactlp.core.process.deadline import checkpoint, seconds_left
from exactlp.core.types import IndexArray, IntegerArray
from exactlp.modular.primality import is_slow_to_test
from exactlp.modular.products import to_flint

_FLINT_WORDS, _FLINT_BITS = 16_000, 500_000_000  # The most that a matrix for FLINT holds.


def fits_one_call(size: int, prime: int) -> bool:
    """Whether FLINT beats our elimination on so many entries, with the conversion of each.

    No time limit can stop the call, so under one it must be short.
    """
    if (bits := prime.bit_length()) <= WORD_BITS:
        most = _FLINT_WORDS
    else:
        most = _FLINT_BITS // bits // (1 if seconds_left() == np.inf else 100)
    return size > 0 and not is_slow_to_test(prime) and choose("flint_modulo_a_prime", size <= most)


def invert_small(block: np.ndarray, prime: int) -> tuple[IntegerArray, int]:
    """The inverse and the determinant. If that is 0, the inverse holds nothing of use."""
    kind = object if block.dtype == object else np.int64
    if kind is object and is_slow_to_test(prime):
        order = len(block)
        work, columns, product = _gauss_jordan(np.hstack((block, np.eye(order, dtype=int))), prime)
        return work[:, order:], product if (columns < order).all() else 0
    matrix = flint_residues(block, prime)
    determinant = int(matrix.det())
    if determinant == 0 or block.size == 0:
        return np.zeros(block.shape, kind), determinant
    entries = np.fromiter(map(int, matrix.inv().entries()), kind, count=block.size)
    return entries.reshape(block.shape), determinant


def independent_columns(block: np.ndarray, prime: int) -> IndexArray:
    """The columns that do not depend on earlier ones."""
    if block.dtype == object and is_slow_to_test(prime):
        return _gauss_jordan(block, prime)[1]
    return _pivot_columns(*flint_residues(block, prime).rref())


def reduced_form(matrix: IntegerArray, prime: int) -> tuple[IntegerArray, IndexArray]:
    """The nonzero rows of the reduced row echelon form, as objects, and its pivot columns."""
    echelon, rank = flint_residues(matrix, prime).rref()
    columns, width = _pivot_columns(echelon, rank), matrix.shape[1]
    reduced = np.zeros((rank, width), object)
    reduced[np.arange(rank), columns] = 1
    free = np.delete(np.arange(width), columns)
    for row, pivot in enumerate(columns):  # Reading an entry is slow, and the others are known.
        checkpoint()
        later = free[free > pivot]
        reduced[row, later] = np.array([int(echelon[row, j]) for j in later.tolist()], object)
    return reduced, columns


def flint_residues(block: np.ndarray, prime: int) -> Any:
    """Residues, symmetric or not, as a FLINT matrix modulo the prime."""
    import flint

    if prime.bit_length() <= WORD_BITS:
        return flint.nmod_mat(to_flint(block.astype(np.int64, copy=False)), prime)
    if prime.bit_length() <= 64:
        if block.dtype == object:
            with suppress(OverflowError):  # FLINT reads a signed word much faster than a longer.
                words = block.astype(np.uint64)
                block = np.where(words > prime // 2, words - np.uint64(prime), words).view(np.int64)
        return flint.nmod_mat(to_flint(block), prime)
    values = list(map(int, block.ravel().tolist()))
    return flint.fmpz_mod_mat(*block.shape, values, _long_field(prime))


@lru_cache(8)
def _long_field(prime: int) -> Any:
    """FLINT's context, which tests the prime each time that it is made."""
    from flint import fmpz_mod_ctx

    return fmpz_mod_ctx(prime)


def _pivot_columns(echelon: Any, rank: int) -> IndexArray:
    columns, column = [], 0
    for row in range(rank):
        while int(echelon[row, column]) == 0:
            column += 1
        columns.append(column)
        column += 1
    return np.array(columns, dtype=np.int64)


def _gauss_jordan(block: IntegerArray, prime: int) -> tuple[IntegerArray, IndexArray, int]:
    """The reduced row echelon form, its pivot columns, and the signed product of the pivots."""
    work, product = to_mpz(block) % prime, 1
    columns: list[int] = []
    for column in range(work.shape[1]):
        top = len(columns)
        if len(filled := np.flatnonzero(work[top:, column])) == 0:
            continue
        if filled[0]:
            work[[top, top + filled[0]]], product = work[[top + filled[0], top]], -product
        product = product * work[top, column] % prime
        pivot_row = work[top, column:] * invert(work[top, column], prime) % prime
        for row in np.flatnonzero(work[:, column]):
            checkpoint()
            work[row, column:] = (work[row, column:] - pivot_row * work[row, column]) % prime
        work[top, column:] = pivot_row
        columns.append(column)
    return work, np.array(columns, dtype=np.int64), int(product)
