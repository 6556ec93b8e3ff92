"""Which extreme rays of a pointed cone span a face of dimension two, told from their tight rows.

In dimension d, adjacent rays share at least d - 2 tight rows. That is enough if one of the two is
simple: it is on just d - 1 rows, which are then independent. Otherwise they are adjacent if no
third ray is on all the rows that they share (Fukuda and Prodon 1996).

The tight rows of a ray are the bits of a row of words. Counts of shared rows are products of zeros
and ones in BLAS, which single precision holds exactly.
"""

from collections.abc import Iterator
from random import Random

import numpy as np

from exactlp.core.choices import choose
from exactlp.core.process.deadline import checkpoint, slices
from exactlp.core.types import BoolArray, IndexArray

Pairs = tuple[IndexArray, IndexArray]

WORD = np.dtype("<u8")
_BLOCK_ENTRIES = 2**22  # Of a scratch array.
_BLOCK_RAYS = 256  # A short block has few tight rows in all, so few rays are near it.
_GROUP_PAIRS = 192  # So many tests for a third ray repay the calls of NumPy that they take.
_PAIRS_PER_RIDGE = 50  # A sort per ridge, against about a nanosecond per pair in BLAS.


def packed(tight: BoolArray) -> np.ndarray:
    """Each row of truth values as a row of words."""
    words = np.zeros((len(tight), 1 + tight.shape[1] // 64), WORD)
    words.view(np.uint8)[:, : (tight.shape[1] + 7) // 8] = np.packbits(tight, 1, "little")
    return words


def unpacked(words: np.ndarray) -> BoolArray:
    """The bits of each row of words."""
    return np.unpackbits(np.ascontiguousarray(words).view(np.uint8), -1, None, "little").view(bool)


def bit_counts(words: np.ndarray) -> IndexArray:
    """The number of tight rows of each ray."""
    counts = np.bitwise_count(words)
    return counts[:, 0] if words.shape[1] == 1 else np.einsum("ij->i", counts, dtype=np.int32)


def adjacent_pairs(
    tight: np.ndarray, left: BoolArray, right: BoolArray, dimension: int
) -> Iterator[Pairs]:
    """In blocks, each adjacent pair of a ray marked in `left` and one marked in `right`."""
    near = _near(tight, tight[left], dimension)
    tight, left, right = tight[near], left[near], right[near]
    is_simple = bit_counts(tight) == dimension - 1
    ours, theirs = np.flatnonzero(left & is_simple), np.flatnonzero(right & is_simple)
    ridges = (len(ours) + len(theirs)) * dimension
    is_many = len(ours) * len(theirs) > _PAIRS_PER_RIDGE * ridges
    if choose("pair_by_ridges", is_many) and len(ours) and len(theirs) and dimension > 1:
        searches = [
            _by_ridges(tight, ours, theirs, dimension),
            _by_counts(tight, ours, np.flatnonzero(right & ~is_simple), dimension),
        ]
    else:
        searches = [_by_counts(tight, ours, np.flatnonzero(right), dimension)]
    searches.append(_of_degenerate(tight, np.flatnonzero(left & ~is_simple), right, dimension))
    for search in searches:
        for first, second in search:
            yield near[first], near[second]


def _near(tight: np.ndarray, block: np.ndarray, dimension: int) -> IndexArray:
    """The rays that have enough tight rows among all those of the block."""
    return np.flatnonzero(bit_counts(tight & np.bitwise_or.reduce(block)) >= dimension - 2)


def _on_rows_of(block: np.ndarray, tight: np.ndarray) -> np.ndarray:
    """The rays as zeros and ones, on the rows that are tight somewhere in the block."""
    rows = np.flatnonzero(unpacked(np.bitwise_or.reduce(block)))
    bits = tight.view(np.uint8)[:, rows >> 3] >> (rows & 7).astype(np.uint8) & 1
    return bits.astype(np.float32)


def _places(marks: BoolArray) -> Pairs:
    """`np.nonzero`, which is several times slower on two axes than on one."""
    return np.divmod(np.flatnonzero(marks), marks.shape[1])


def _block_size(others: int) -> int:
    return max(1, min(_BLOCK_RAYS, 8 * _BLOCK_ENTRIES // (1 + others)))


def _by_counts(
    tight: np.ndarray, simple: IndexArray, others: IndexArray, dimension: int
) -> Iterator[Pairs]:
    """The pairs of a simple ray and any other."""
    theirs = tight[others]
    for part in slices(len(simple) if len(others) else 0, _block_size(len(others))):
        block = tight[simple[part]]
        near = _near(theirs, block, dimension)
        counts = _on_rows_of(block, block) @ _on_rows_of(block, theirs[near]).T
        first, second = _places(counts == dimension - 2)
        yield simple[part][first], others[near[second]]


def _by_ridges(
    tight: np.ndarray, ours: IndexArray, theirs: IndexArray, dimension: int
) -> Iterator[Pairs]:
    """The pairs of simple rays. Each leaves out one row in turn, and equal remainders are matched.

    A set of rows is sorted by a sum of random words. Equal sets have equal sums, so no pair is
    missed, and each match is then confirmed on the rows themselves.
    """
    codes = np.frombuffer(Random(0).randbytes(512 * tight.shape[1]), WORD)
    step = max(1, _BLOCK_ENTRIES // dimension)
    for part in slices(len(ours), step):
        sums, owners = _ridges(tight, ours[part], codes, dimension)
        for other_part in slices(len(theirs), step):
            wanted, seekers = _ridges(tight, theirs[other_part], codes, dimension)
            places = np.searchsorted(sums, wanted)
            while len(places):
                is_match = sums.take(places, mode="clip") == wanted
                is_match &= places < len(sums)
                places, wanted, seekers = places[is_match], wanted[is_match], seekers[is_match]
                first = owners[places]
                is_ridge = bit_counts(tight[first] & tight[seekers]) == dimension - 2
                yield first[is_ridge], seekers[is_ridge]
                places = places + 1


def _ridges(
    tight: np.ndarray, simple: IndexArray, codes: np.ndarray, dimension: int
) -> tuple[np.ndarray, IndexArray]:
    """The sorted sums for all sets of d - 2 tight rows of these rays, and the ray of each."""
    blocks = slices(len(simple), 1 + _BLOCK_ENTRIES // len(codes))
    rows = [np.flatnonzero(unpacked(tight[simple[block]])) % len(codes) for block in blocks]
    terms = codes[np.concatenate(rows)].reshape(len(simple), dimension - 1)
    sums = (terms.sum(axis=1)[:, None] - terms).ravel()
    order = np.argsort(sums)
    return sums[order], simple[order // (dimension - 1)]


def _of_degenerate(
    tight: np.ndarray, degenerate: IndexArray, right: BoolArray, dimension: int
) -> Iterator[Pairs]:
    """The pairs whose first ray is not simple. A third ray would be near that one too."""
    for part in slices(len(degenerate), _block_size(len(tight))):
        rays = degenerate[part]
        block = tight[rays]
        near = _near(tight, block, dimension)
        ours, theirs = _on_rows_of(block, block), _on_rows_of(block, tight[near])
        is_near = ours @ theirs.T >= dimension - 2
        first, second = _places(is_near & right[near])
        is_adjacent = bit_counts(tight[near])[second] == dimension - 1
        doubtful = np.flatnonzero(~is_adjacent)
        slack = 1 - theirs
        step = max(1, min(_GROUP_PAIRS, _BLOCK_ENTRIES // (1 + len(near))))
        for start in range(0, len(doubtful), step):
            checkpoint()
            group = doubtful[start : start + step]
            owners = first[group]
            thirds = slack[is_near[owners[0] : owners[-1] + 1].any(axis=0)]
            is_on_all = (ours[owners] * theirs[second[group]]) @ thirds.T == 0
            is_adjacent[group] = is_on_all.sum(axis=1, dtype=np.int32) == 2
        is_adjacent &= rays[first] != near[second]
        yield rays[first[is_adjacent]], near[second[is_adjacent]]
