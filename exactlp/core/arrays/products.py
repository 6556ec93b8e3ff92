"""Exact products of integer matrices, and the limbs that carry long ones through BLAS."""

from typing import Any

import numpy as np
from gmpy2 import mpz, unpack

from exactlp.core.arrays.integers import (
    WORD_BITS,
    as_objects,
    bit_lengths,
    compact,
    max_bits,
    multiply,
    object_array,
    segment_sums,
)
from exactlp.core.arrays.sparse import IntegerMatrix, SparseIntegers, entries
from exactlp.core.process.deadline import checkpoint, slices

FLOAT_BITS = 53
_LIMBS_AT_ONCE = 1 << 20
_WORDS_AT_ONCE = 1 << 17  # Keeps the scratch arrays of `join_limbs` in the cache.
_BIAS_BITS = 62
_FILLED_AT_ONCE = 1 << 22  # Entries of a sparse factor, zeros included.
# BLAS takes a term a hundred times faster than a sparse product does, which repays the zeros. But
# each entry must be converted, and that costs about as much as a few terms.
_BLAS_SHARE = 0.03  # Of the terms of the dense product.
_TERMS_PER_ENTRY = 2  # Of both factors and the result.


def product(left: IntegerMatrix, right: IntegerMatrix) -> Any:
    """`left @ right`, where `right` may be a vector. It is sparse if both factors are."""
    if isinstance(right, SparseIntegers):
        if isinstance(left, SparseIntegers):
            if _suits_blas(left, right, term_count(left, right)):
                return SparseIntegers.from_dense(product(left.to_dense(), right.to_dense()))
            return _sparse_times_sparse(left, right)
        return product(right.T, left.T).T
    if isinstance(left, SparseIntegers):
        if right.ndim == 2 and _suits_blas(left, right, left.nnz * right.shape[1]):
            height, step = left.shape[0], max(1, _FILLED_AT_ONCE // left.shape[1])
            parts = (left.take(np.arange(height)[rows]) for rows in slices(height, step))
            return np.concatenate([_dense_times_dense(part.to_dense(), right) for part in parts])
        return _sparse_times_dense(left, right)
    return _dense_times_dense(left, right)


def term_count(left: SparseIntegers, right: SparseIntegers) -> int:
    """The number of multiplications in the sparse product."""
    return int(np.diff(right.indptr)[left.indices].sum())


def _suits_blas(left: SparseIntegers, right: IntegerMatrix, terms: int) -> bool:
    """Whether a product of so many terms is quicker with its zeros filled in."""
    (height, inner), width = left.shape, right.shape[1]
    dense_entries = height * inner + (height + inner) * width
    if terms <= max(_TERMS_PER_ENTRY * dense_entries, _BLAS_SHARE * height * inner * width):
        return False
    values = entries(right)
    if values.dtype == object:
        lengths = bit_lengths(values[values != 0])
        if lengths.size and lengths.max() > 8 * (lengths.mean() + WORD_BITS):
            return False  # Every entry would get as many limbs as the longest.
    # Long entries are multiplied one by one either way, and so would the zeros be.
    is_short = max_bits(left.data) <= _limb_limit(height, inner)
    return is_short or 2 * terms > height * inner * width


def _sparse_times_dense(left: SparseIntegers, right: np.ndarray) -> np.ndarray:
    # All terms exist at once before they are summed, so long ones go a few rows at a time.
    words = right[:1].size * (1 + max_bits(right) // 64) if left.nnz > 500 else 1
    row_count = left.shape[0]
    step = max(1, row_count * _LIMBS_AT_ONCE // max(1, words * left.nnz))
    factors = left.data if right.ndim == 1 else left.data[:, None]
    parts = []
    for row in range(0, max(row_count, 1), step):
        checkpoint()
        starts = left.indptr[row : row + step + 1]
        own = slice(starts[0], starts[-1])
        terms = multiply(factors[own], right[left.indices[own]])
        parts.append(segment_sums(terms, starts - starts[0]))
    return parts[0] if len(parts) == 1 else np.concatenate(parts)


def _sparse_times_sparse(left: SparseIntegers, right: SparseIntegers) -> SparseIntegers:
    positions, starts = right.row_positions(left.indices)
    counts = np.diff(starts)
    return SparseIntegers.from_triplets(
        (left.shape[0], right.shape[1]),
        np.repeat(left.row_indices, counts),
        right.indices[positions],
        multiply(np.repeat(left.data, counts), right.data[positions]),
    )


def _dense_times_dense(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    left_bits, right_bits = max_bits(left), max_bits(right)
    spare_bits = FLOAT_BITS - left.shape[1].bit_length()
    if left_bits + right_bits <= spare_bits:
        return (left.astype(float) @ right.astype(float)).astype(np.int64)
    if not (left_bits and right_bits):
        return np.zeros((len(left), *right.shape[1:]), dtype=np.int64)
    if (
        left_bits + right_bits <= spare_bits + WORD_BITS - FLOAT_BITS
        and right.size <= len(right) * 8
    ):
        return left.astype(np.int64) @ right.astype(np.int64)
    terms = len(left) * right.size
    if terms <= 2000 or min(left_bits, right_bits) > _limb_limit(len(left), len(right)):
        return _rows_times_objects(left, as_objects(right), left_bits + right_bits)
    columns = right.reshape(len(right), -1)
    if left_bits <= right_bits:
        result = _short_times_long(left, columns, left_bits, right_bits)
    else:
        result = _short_times_long(columns.T, left.T, right_bits, left_bits).T
    return compact(result).reshape(len(left), *right.shape[1:])


def _limb_limit(height: int, inner: int) -> int:
    """The length of the shorter factor above which GMP beats BLAS on limbs."""
    reuse = min(height, inner)
    return 0 if reuse < 8 else min(400, 4 * reuse)


def _rows_times_objects(left: np.ndarray, right: np.ndarray, bits: int) -> np.ndarray:
    result = np.empty((len(left), *right.shape[1:]), dtype=object)
    step = max(1, 10_000 // (right.size * (1 + bits // 4096)))
    for rows in slices(len(left), step):
        result[rows] = left[rows].astype(object) @ right
    return result


def _short_times_long(
    short: np.ndarray, long: np.ndarray, short_bits: int, long_bits: int
) -> np.ndarray:
    """The product through BLAS, on limbs so short that no sum is rounded."""
    spare_bits = FLOAT_BITS - len(long).bit_length()
    width = spare_bits - short_bits if short_bits <= spare_bits * 2 // 3 else spare_bits // 2
    if short_bits + width <= spare_bits:
        pieces = [short.astype(float)]
    else:
        pieces = list(split_limbs(short, width, -(-short_bits // width)).astype(float))
    count = -(-long_bits // width)
    step = max(1, _LIMBS_AT_ONCE // (count * max(short.shape)))
    parts = []
    for start in range(0, long.shape[1], step):
        limbs = split_limbs(long[:, start : start + step].T, width, count).astype(float)
        sums = np.zeros((count + len(pieces) - 1, limbs.shape[1], len(short)), dtype=np.int64)
        for shift, piece in enumerate(pieces):
            checkpoint()
            terms = limbs.reshape(-1, len(long)) @ piece.T
            sums[shift : shift + count] += terms.astype(np.int64).reshape(count, -1, len(short))
        parts.append(join_limbs(sums, width))
    return np.concatenate(parts).T


def split_limbs(values: np.ndarray, width: int, count: int) -> np.ndarray:
    """The `count` lowest limbs of `width` bits, least significant first, along a new first axis.

    Each limb has the sign of its entry. No entry may be longer than `count * width` bits.
    """
    flat = values.ravel()
    word_count = max(count * width, 64) // 64 + 2
    if values.dtype == object:
        size = 8 * word_count
        raw = b"".join([abs(entry).to_bytes(size, "little") for entry in flat.tolist()])
        words = np.frombuffer(raw, dtype="<u8").reshape(len(flat), word_count).T
    else:
        words = np.zeros((word_count, len(flat)), dtype=np.uint64)
        words[0] = np.abs(flat)
    index, offset = _word_positions(width * np.arange(count))
    limbs = (words[index] >> offset | words[index + 1] << 64 - offset).view(np.int64)
    limbs &= (1 << width) - 1
    limbs *= np.where(flat < 0, -1, 1)
    return limbs.reshape(count, *values.shape)


def join_limbs(limbs: np.ndarray, width: int) -> np.ndarray:
    """The sums of `limbs[t] << (t * width)`, as objects. Limbs may be any int64 below 2**62."""
    count, shape = len(limbs), limbs.shape[1:]
    flat = limbs.reshape(count, -1)
    if flat.size <= 200:
        return object_array([_horner(entry, width) for entry in flat.T.tolist()]).reshape(shape)
    step = max(1, _WORDS_AT_ONCE // count)
    parts = [_join_packed(flat[:, at : at + step], width) for at in range(0, flat.shape[1], step)]
    return np.concatenate(parts).reshape(shape)


def _horner(limbs: list[int], width: int) -> mpz:
    total = mpz(0)
    for limb in reversed(limbs):
        total = (total << width) + limb
    return total


def _join_packed(limbs: np.ndarray, width: int) -> np.ndarray:
    # Limbs a whole word apart do not overlap, so each such family is laid out by bit operations.
    # All entries lie end to end in one integer, and a bias keeps every one of them positive.
    count, size = limbs.shape
    families = -(-64 // width)
    word_count = count * width // 64 + 3
    biased = (limbs + (1 << _BIAS_BITS)).view(np.uint64)
    total = mpz(0)
    for family in range(min(families, count)):
        index, offset = _word_positions(width * np.arange(family, count, families))
        words = np.zeros((word_count, size), dtype="<u8")
        words[index] = biased[family::families] << offset
        words[index + 1] |= biased[family::families] >> 64 - offset
        total += mpz.from_bytes(words.T.tobytes(), "little")
    total = total.bit_set(64 * word_count * size)  # Or `unpack` would drop trailing zeros.
    bias = ((mpz(1) << count * width) - 1) // ((1 << width) - 1) << _BIAS_BITS
    return object_array(unpack(total, 64 * word_count)[:size]) - bias


def _word_positions(bits: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return bits >> 6, (bits & 63).astype(np.uint64)[:, None]
