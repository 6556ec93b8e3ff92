"""Long integers cut into limbs, pieces short enough for machine arithmetic, and joined again."""

import numpy as np
from gmpy2 import mpz, unpack

from exactlp.core.integers import object_array

_WORDS_AT_ONCE = 1 << 17  # Keeps the scratch arrays of `join_limbs` in the cache.
_BIAS_BITS = 62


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
    count, entries = limbs.shape
    families = -(-64 // width)
    word_count = count * width // 64 + 3
    biased = (limbs + (1 << _BIAS_BITS)).view(np.uint64)
    total = mpz(0)
    for family in range(min(families, count)):
        index, offset = _word_positions(width * np.arange(family, count, families))
        words = np.zeros((word_count, entries), dtype="<u8")
        words[index] = biased[family::families] << offset
        words[index + 1] |= biased[family::families] >> 64 - offset
        total += mpz.from_bytes(words.T.tobytes(), "little")
    total = total.bit_set(64 * word_count * entries)  # Or `unpack` would drop trailing zeros.
    bias = ((mpz(1) << count * width) - 1) // ((1 << width) - 1) << _BIAS_BITS
    return object_array(unpack(total, 64 * word_count)[:entries]) - bias


def _word_positions(bits: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return bits >> 6, (bits & 63).astype(np.uint64)[:, None]
