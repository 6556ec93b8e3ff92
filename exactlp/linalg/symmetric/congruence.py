"""A change of variables X that shows the signs of the eigenvalues of a nonsingular symmetric Q.

If M = X Q X' has a strictly dominant diagonal, that diagonal has those signs. Floating point
guesses X from the eigenvalues and eigenvectors,

    Q = V E V',     X = |E|^(-1/2) V',

so that M is near a diagonal of 1 and -1. X is rounded to integers, and M is computed exactly. Where
doubles cannot resolve the small eigenvalues, M is still better conditioned than Q by about their
precision, so the step is repeated on M. Rump, "Inversion of extremely ill-conditioned matrices in
floating-point" (2009), does the like for inverses. Exact elimination is the last resort.
"""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from gmpy2 import gcd

from exactlp.core.arrays.integers import bit_lengths, compact, shift_left
from exactlp.core.arrays.products import FLOAT_BITS, product
from exactlp.core.choices import choose
from exactlp.core.process.deadline import checkpoint, report
from exactlp.core.types import FloatArray, IndexArray, IntegerArray
from exactlp.floating.multiprecision import shifted
from exactlp.linalg.symmetric.checker import gershgorin_discs
from exactlp.linalg.symmetric.elimination import SymmetricElimination

# Up to this order elimination takes no longer than one guess, and its X Q X' is exactly diagonal.
_ELIMINATED_ORDER = 6
_SMALLEST_EIGENVALUE = 2.0**-48  # Beside the largest. A smaller one is mostly rounding error.
_SPARE_BITS = 4  # Rounding X adds about 2**-4 of a diagonal entry to the rest of its row.
_HEAD_BITS = 60


class Congruence(NamedTuple):
    """X, and the signs of the diagonal of X Q X'."""

    change: IntegerArray
    signs: IndexArray


def dominant_congruence(matrix: IntegerArray, until_negative: bool) -> Congruence:
    """An X for which X Q X' has a strictly dominant diagonal.

    With `until_negative`, it may be any X that gives a negative diagonal entry.
    """
    order = len(matrix)
    # Each guess lengthens the entries, so that `order` of them cost about as much as elimination.
    guesses = choose("symmetric_guesses", order * (order > _ELIMINATED_ORDER))
    for change, congruent in _guesses(matrix, guesses):
        diagonal, radii = gershgorin_discs(congruent)
        if np.all(np.abs(diagonal) > radii) or (until_negative and np.any(diagonal < 0)):
            return Congruence(change, np.sign(diagonal).astype(np.int64))
    return _by_elimination(matrix, until_negative)


def _guesses(matrix: IntegerArray, count: int) -> Iterator[tuple[IntegerArray, IntegerArray]]:
    """The identity and then ever better X, each with its X Q X'."""
    change = np.eye(len(matrix), dtype=np.int64)
    yield change, matrix
    with suppress(np.linalg.LinAlgError):
        for done in range(count):
            checkpoint()
            report("congruence", f"guess {done + 1}")
            scales, floats = _equilibrated(matrix)
            step, shifts = _normalizing_step(floats), scales.max() - scales
            scaled = shift_left(matrix, shifts[:, None] + shifts)
            matrix = product(step, product(step, scaled).T)
            change = product(step, shift_left(change, shifts[:, None]))
            yield change, matrix


def _equilibrated(matrix: IntegerArray) -> tuple[IndexArray, FloatArray]:
    """Exponents s, and the entries over 2**(s_i + s_j): in each row the largest is then near 1.

    This is Ruiz's scaling (2001), on the lengths of the entries.
    """
    lengths = bit_lengths(matrix)
    logs, scales = np.where(lengths > 0, lengths, -np.inf), np.zeros(len(matrix))
    for _ in range(int(lengths.max()).bit_length() + 1):  # Each round halves the distance.
        scales += (logs - scales - scales[:, None]).max(axis=1) / 2
    exponents = np.ceil(scales).astype(np.int64)
    excess = (lengths - _HEAD_BITS).clip(min=0)
    heads = shifted(matrix, -excess) if matrix.dtype == object else matrix >> excess
    return exponents, heads.astype(float) * np.exp2(excess - exponents - exponents[:, None])


def _normalizing_step(floats: FloatArray) -> IntegerArray:
    """A multiple of |E|^(-1/2) V', rounded."""
    values, vectors = np.linalg.eigh(floats)
    sizes = (np.abs(values) / np.abs(values).max()).clip(min=_SMALLEST_EIGENVALUE)
    bits = min(len(floats).bit_length() + _SPARE_BITS, FLOAT_BITS // 2)
    return np.asarray(np.rint(vectors / np.sqrt(sizes) * 2.0**bits).T.astype(np.int64))


def _by_elimination(matrix: IntegerArray, until_negative: bool) -> Congruence:
    report("congruence", "exact elimination")
    elimination, signs = SymmetricElimination(matrix, tracks=True), np.zeros(len(matrix), np.int64)
    is_open = True
    while is_open:
        for step in elimination.steps():
            signs[step.variable] = 1 if (step.pivot > 0) == (step.previous > 0) else -1
            if until_negative and signs[step.variable] < 0:
                return Congruence(_primitive(elimination.change), signs)
        is_open = elimination.make_pivot()
    return Congruence(_primitive(elimination.change), signs)


def _primitive(rows: IntegerArray) -> IntegerArray:
    return compact(rows // np.array([[gcd(*row)] for row in rows.tolist()], object))
