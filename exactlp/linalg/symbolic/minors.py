"""Expansion by minors, each computed once (Gentleman and Johnson 1976).

With M(S) the minor on the first k rows and a set S of k columns,

    M(S) = sum over j in S of  +- a_kj M(S - j).

Nothing is divided, and one factor of each product is an entry, which suits many symbols. A set
that lacks a column with no later entry leads nowhere, so a sparse matrix has few minors. Cramer's
numerators are the minors of [A B] in which one column of B stands for one of A.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np

from exactlp.core.process.deadline import checkpoint, report
from exactlp.linalg.symbolic.polynomials import (
    Cramer,
    Polynomial,
    Ring,
    Rows,
    multiply,
    require_memory,
    size_of,
)
from exactlp.modular.dense import permutation_sign

_UNSORTED_ORDER = 4  # Up to here there are too few minors for the order of the rows to matter.
_MINOR_BYTES = 250  # The Python objects around one minor.


def row_order(matrix: Rows) -> list[tuple[int, int, int]]:
    """The rows in an order that leaves few minors: each brings in the fewest new columns.

    With each row come the numbers of columns that have been met, and that have no later entry.
    """
    patterns = defaultdict(list)
    for i, row in enumerate(matrix):
        for j in row:
            patterns[j].append(i)
    unmet, later = [len(row) for row in matrix], Counter({j: len(p) for j, p in patterns.items()})
    terms = [sum(map(len, row.values())) for row in matrix]
    left, neighbours, found, met, finished = set(range(len(matrix))), set[int](), [], 0, 0
    while left:
        checkpoint()
        i = min(neighbours or left, key=lambda i: (unmet[i], -terms[i], i))
        for j in matrix[i]:
            met += j in patterns
            for other in patterns.pop(j, ()):
                unmet[other] -= 1
                neighbours.add(other)
            later[j] -= 1
            finished += not later[j]
        left.remove(i)
        neighbours.discard(i)
        found.append((i, met, finished))
    return found


def cramer(matrix: Rows, right: Rows, wanted: Sequence[int], ring: Ring) -> Cramer:
    """det A, and the wanted rows of adj(A) B. A set of columns is the bits of an integer."""
    order, zero = len(matrix), ring.constant(0)
    sequence, sign = list(range(order)), 1
    if order > _UNSORTED_ORDER:
        sequence = [i for i, _, _ in row_order(matrix)]
        sign = permutation_sign(np.array(sequence))
    last_step = {j: step for step, i in enumerate(sequence) for j in matrix[i]}
    replaceable, finished, minors = sum(1 << j for j in set(wanted)), 0, {0: ring.constant(sign)}
    for step, i in enumerate(sequence):
        if order > _UNSORTED_ORDER:
            report("minors", f"row {step + 1} of {order}")
        finished |= sum(1 << j for j in matrix[i] if last_step[j] == step)
        row = matrix[i] | {order + k: entry for k, entry in right[i].items()}
        minors = _expand(minors, row, order, finished, replaceable)
    everything = (1 << order) - 1
    numerators: dict[int, dict[int, Polynomial]] = {j: {} for j in wanted}
    for columns, minor in minors.items():
        if columns != everything:
            j, k = (everything & ~columns).bit_length() - 1, columns.bit_length() - 1 - order
            if j in numerators:  # The column of B moves from the end to place j.
                numerators[j][k] = minor if (order - j) % 2 else -minor
    return Cramer(minors.get(everything, zero), [numerators[j] for j in wanted])


def _expand(
    minors: dict[int, Polynomial],
    row: dict[int, Polynomial],
    order: int,
    finished: int,
    replaceable: int,
) -> dict[int, Polynomial]:
    """The nonzero minors with one more row. `minors` is emptied, to free its memory."""
    entries = [(j, 1 << j, (entry, -entry)) for j, entry in row.items()]
    larger: dict[int, Polynomial] = {}
    terms = 0
    while minors:
        checkpoint()
        columns, minor = minors.popitem()
        for j, bit, signed in entries:
            if columns & bit or (j >= order and columns >> order):
                continue
            new = columns | bit
            if (lost := finished & ~new) and (lost & (lost - 1) or lost & ~replaceable):
                continue
            term = multiply(minor, signed[(columns >> j).bit_count() & 1])
            if (total := larger.get(new)) is None:
                larger[new] = total = term
            else:
                terms -= len(total)
                total.iadd(term)
            terms += len(total)
            if terms > 10_000 and total:
                # The minors of the row before are held too, and lists grow with room to spare.
                require_memory(2 * terms * size_of(total) / len(total) + _MINOR_BYTES * len(larger))
    return {columns: minor for columns, minor in larger.items() if minor}
