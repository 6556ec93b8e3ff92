"""Exact null vectors for the free columns of an elimination modulo a prime.

Each is 0 at the other free columns. A sparse matrix often has thousands, sparse and of short
entries, and those are read from their residues. Long ones are lifted.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import NamedTuple, TypeVar

import numpy as np
from gmpy2 import mpz

from exactlp.core.arrays.integers import (
    as_objects,
    compact,
    max_bits,
    multiply,
    random_integers,
    segment_sums,
)
from exactlp.core.arrays.products import product
from exactlp.core.arrays.sparse import (
    IntegerMatrix,
    SparseIntegers,
    as_sparse,
    only_columns,
    submatrix,
    unit_columns,
)
from exactlp.core.process.deadline import checkpoint, report, slices
from exactlp.core.types import BoolArray, IndexArray, Integer, IntegerArray
from exactlp.lifting.padic import padic_null_vectors, solve_padic
from exactlp.linalg.square.kernel import null_vectors
from exactlp.linalg.square.methods import AutoSolver
from exactlp.modular.pivots import Pivots
from exactlp.modular.primes import combine, primes
from exactlp.modular.residues import symmetric_matrix
from exactlp.modular.sparse.echelon import SparseEchelon
from exactlp.modular.sparse.planning import spread

Value = TypeVar("Value")

_PRIME_BITS = 25  # A longer prime shows more vectors; products of these still add up in a word.
_LIFTED_AT_ONCE = 100_000
_SURPRISE_BITS = 5
_COMBINATIONS, _FEW_VECTORS = 4, 12
_SWEPT_AT_ONCE, _KEPT_BITS = 1 << 19, 1 << 30
_FULL_SHARE, _SHORT_BITS = 0.2, 32  # Else vectors seldom share much of their denominators.
_SOLVED_ENTRY, _COMBINED_ENTRY = 500.0, 3000.0  # Nanoseconds; the second is for each prime.


class UnluckyPrime(ArithmeticError):
    """The rank over the rationals is higher than it was modulo the prime."""


class NullBlock(NamedTuple):
    """Column k of `vectors` is an integer null vector, positive at the free column `free[k]`."""

    free: IndexArray
    vectors: IntegerMatrix


def with_a_lucky_prime(attempt: Callable[[int], Value], bits: int = _PRIME_BITS) -> Value:
    """The outcome for the first prime that is not found unlucky. Only finitely many are."""
    candidates = primes(bits)
    while True:
        with suppress(UnluckyPrime):
            return attempt(next(candidates))


def null_blocks(matrix: SparseIntegers, echelon: SparseEchelon) -> Iterator[NullBlock]:
    """A vector for every free column, in no set order."""
    left = echelon.free_columns
    for block in short_blocks(matrix, echelon):
        left = np.setdiff1d(left, block.free, assume_unique=True)
        yield block
    yield from long_blocks(matrix, echelon, left)


def short_blocks(matrix: SparseIntegers, echelon: SparseEchelon) -> Iterator[NullBlock]:
    """The vectors whose entries are short enough to be read from the one prime."""
    reader = _Reader(matrix)
    for free, residues in echelon.null_blocks(echelon.free_columns):
        yield from reader.read(free, residues, echelon.prime)


def long_on_the_left(matrix: SparseIntegers, echelon: SparseEchelon) -> float:
    """About how many null vectors of the transpose are not short, judged by a few."""
    free = np.delete(np.arange(matrix.shape[0]), echelon.rows)
    sample = spread(free)
    vectors = unit_columns(matrix.shape[0], sample).to_dense()
    vectors[echelon.rows] = -echelon.solve(matrix.take(sample).T.to_dense(), transpose=True)
    blocks = _Reader(matrix.T).read(sample, symmetric_matrix(vectors, echelon.prime), echelon.prime)
    return len(free) * (1 - sum(len(block.free) for block in blocks) / max(len(sample), 1))


def long_blocks(
    matrix: SparseIntegers, echelon: SparseEchelon, free: IndexArray, keep: bool = True
) -> Iterator[NullBlock]:
    """The vectors of these free columns: many at once if that is cheaper, else by solving.

    Unless `keep`, a block may be proved to exist and yet be empty.
    """
    if len(free) > _FEW_VECTORS:
        entries = echelon.null_rows(sample := spread(free)).nnz / len(sample)
        if entries > _FULL_SHARE * matrix.shape[1] and max_bits(matrix.data) <= _SHORT_BITS:
            blocks = _over_one_denominator(matrix, echelon, free, keep)
        else:
            blocks = _from_more_primes(matrix, echelon, free, entries)
        for block in blocks:
            free = np.setdiff1d(free, block.free, assume_unique=True)
            yield block
    yield from lifted_blocks(matrix, Pivots(echelon.rows, echelon.columns, 0), free)


def lifted_blocks(matrix: IntegerMatrix, pivots: Pivots, free: IndexArray) -> Iterator[NullBlock]:
    """The vectors of these free columns, in order, by solving with the pivots' submatrix."""
    if len(free):
        solver = AutoSolver(submatrix(matrix, pivots.rows, pivots.columns), prove=False)
        for part in slices(len(free), max(1, _LIFTED_AT_ONCE // max(matrix.shape))):
            if (found := null_vectors(matrix, pivots, solver, free[part])) is None:
                raise UnluckyPrime
            yield NullBlock(free[part], found[0])


def _over_one_denominator(
    matrix: SparseIntegers, echelon: SparseEchelon, free: IndexArray, keep: bool
) -> Iterator[NullBlock]:
    """A few random combinations of the vectors show a denominator that makes them all integer."""
    prime, square = echelon.prime, matrix.take(echelon.rows, echelon.columns)
    factors = SparseEchelon(square, prime)  # Without the dependent rows, a solve is quicker.

    def solve(right: IntegerArray) -> IntegerArray:
        x = np.zeros((matrix.shape[1], right.shape[1]), dtype=np.int64)
        x[echelon.columns] = factors.solve(right[echelon.rows])
        return x

    while len(free) > _FEW_VECTORS:
        weights = random_integers(len(free) * _COMBINATIONS, 8).reshape(len(free), -1)
        right = product(matrix.take(echelon.rows, free), weights)
        numerators, denominator = solve_padic(square, right, prime, factors.solve)
        bits = max(max_bits(numerators), denominator.bit_length()) + 2 * _PRIME_BITS
        width = _SWEPT_AT_ONCE // max(matrix.shape)
        width = min(width, _KEPT_BITS // bits // matrix.shape[1]) if keep else width
        left = free
        for part in slices(len(free), max(width, _FEW_VECTORS)):
            report("null vectors", f"{len(left)} of {bits} bits left")
            kernel = echelon.null_rows(free[part]).T.to_dense()
            found = padic_null_vectors(matrix, kernel, denominator, bits, prime, solve, keep)
            if found is None:
                raise UnluckyPrime
            yield NullBlock(free[part][found[0]], found[1])
            left = np.setdiff1d(left, free[part][found[0]], assume_unique=True)
            if not found[0].all():  # The combinations lost a factor, which others will show.
                break
        if len(left) == len(free):
            return
        free = left


def _from_more_primes(
    matrix: SparseIntegers, first: SparseEchelon, free: IndexArray, entries: float
) -> Iterator[NullBlock]:
    """Chinese remaindering on the nonzero entries alone, for no longer than solving would take."""
    reader, images = _Reader(matrix), []
    for used, prime in enumerate(primes(_PRIME_BITS)):
        each = first.cost + _COMBINED_ENTRY * entries * len(free)
        if (used + 2) * each > _SOLVED_ENTRY * matrix.shape[1] * len(free):
            return
        report("null vectors", f"prime {used + 1}, {len(free)} vectors left")
        echelon = first
        if prime != first.prime:
            echelon = SparseEchelon(matrix, prime, preferred=first.columns)
        if echelon.rank > first.rank:
            raise UnluckyPrime
        if np.array_equal(echelon.columns, first.columns):
            images.append((echelon.null_rows(free).T, mpz(prime)))
        if len(images) > 1 + used // 4:
            (residues, modulus), left = _combined(images), np.ones(len(free), dtype=bool)
            for block in reader.read(free, residues, modulus):
                left[np.searchsorted(free, block.free)] = False
                yield block
            free, images = free[left], [(only_columns(residues, np.flatnonzero(left)), modulus)]


def _combined(images: list[tuple[SparseIntegers, mpz]]) -> tuple[SparseIntegers, mpz]:
    """The residues modulo the product. An entry may be missing where a prime divides it."""
    shape = images[0][0].shape
    own_keys = [part.row_indices * shape[1] + part.indices for part, _ in images]
    keys, filled, modulus = np.unique(np.concatenate(own_keys)), [], mpz(1)
    for own, (part, factor) in zip(own_keys, images, strict=True):
        values = np.zeros(len(keys), dtype=part.data.dtype)
        values[np.searchsorted(keys, own)] = part.data
        filled.append((as_objects(values), factor))
        modulus *= factor
    return SparseIntegers.from_triplets(shape, *np.divmod(keys, shape[1]), combine(filled)), modulus


class _Reader:
    """Turns null vectors modulo a number into integer ones, where their entries are short."""

    def __init__(self, matrix: SparseIntegers) -> None:
        self._matrix = matrix
        self._norm = int(segment_sums(np.abs(matrix.data), matrix.indptr).max(initial=1))

    def read(
        self, free: IndexArray, vectors: IntegerMatrix, modulus: Integer
    ) -> Iterator[NullBlock]:
        """Multiply each by the denominator of its largest residue, until all of them are small."""
        limit = int(modulus >> max(_SURPRISE_BITS, modulus.bit_length() // 8))
        scales = np.ones(len(free), dtype=np.int64)
        while len(free):
            checkpoint()
            peaks = _peaks(vectors)
            is_small = np.asarray(peaks <= limit, dtype=bool)
            if is_small.any():
                found = NullBlock(free[is_small], _columns(vectors, is_small))
                yield self._proved(found, peaks[is_small], modulus)
            factors = np.zeros(len(free), dtype=object)
            factors[~is_small] = [_denominator(peak, modulus) for peak in peaks[~is_small].tolist()]
            scales = multiply(scales, factors)
            going = np.asarray((factors > 1) & (scales <= limit), dtype=bool)
            free, scales, factors = free[going], scales[going], compact(factors[going])
            vectors = symmetric_matrix(_scaled(_columns(vectors, going), factors), modulus)

    def _proved(self, block: NullBlock, peaks: IntegerArray, modulus: Integer) -> NullBlock:
        """A multiple of the modulus that is smaller than it is 0. Other products are worked out."""
        is_null = np.asarray(multiply(peaks, self._norm) < int(modulus), dtype=bool)
        if not is_null.all():
            products = as_sparse(product(self._matrix, _columns(block.vectors, ~is_null)))
            is_null[~is_null] = np.bincount(products.indices, minlength=products.shape[1]) == 0
        return NullBlock(block.free[is_null], _columns(block.vectors, is_null))


def _denominator(residue: Integer, modulus: Integer) -> Integer:
    """That of the likeliest fraction: the one before Euclid's largest quotient (Monagan 2004)."""
    before, last, largest, best = 0, 1, 0, 1
    while residue:
        quotient, remainder = divmod(modulus, residue)
        if quotient > largest:
            largest, best = quotient, last
        modulus, residue, before, last = residue, remainder, last, before + quotient * last
    return best


def _peaks(vectors: IntegerMatrix) -> IntegerArray:
    if isinstance(vectors, np.ndarray):
        return np.asarray(np.maximum(vectors.max(axis=0), -vectors.min(axis=0)))
    peaks = np.zeros(vectors.shape[1], dtype=vectors.data.dtype)
    np.maximum.at(peaks, vectors.indices, np.abs(vectors.data))
    return peaks


def _columns(vectors: IntegerMatrix, kept: BoolArray) -> IntegerMatrix:
    if kept.all():
        return vectors
    if isinstance(vectors, np.ndarray):
        return vectors.compress(kept, axis=1)
    return only_columns(vectors, np.flatnonzero(kept))


def _scaled(vectors: IntegerMatrix, factors: IntegerArray) -> IntegerMatrix:
    if isinstance(vectors, np.ndarray):
        return multiply(vectors, factors)
    return vectors.scale_columns(factors)
