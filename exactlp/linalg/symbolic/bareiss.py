"""Fraction-free elimination (Bareiss 1968), with the sparse pivots of Markowitz.

With p_k the pivot of step k, each step replaces

    a_ij  by  (p_k a_ij - a_ik a_kj) / p_(k-1),

an exact division, since the result is a minor of order k + 1. The last pivot is the determinant.
A row with a_ik = 0 would only be scaled, so that waits until the row is next used (Lee and
Saunders 1995).
"""

from collections import defaultdict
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


def cramer(matrix: Rows, right: Rows, wanted: Sequence[int], ring: Ring) -> Cramer:
    """det A, and the wanted rows of adj(A) B."""
    order = len(matrix)
    rows = {
        i: row | {order + k: entry for k, entry in sides.items()}
        for i, (row, sides) in enumerate(zip(matrix, right, strict=True))
    }
    patterns: dict[int, set[int]] = defaultdict(set)
    for i, row in rows.items():
        for j in row:
            patterns[j].add(i)
    pivots, last_step, sizes = [ring.constant(1)], [0] * order, [0.0] * order
    upper: list[tuple[int, dict[int, Polynomial]]] = []
    pivot_columns, held = np.zeros(order, np.int64), 0.0
    for step in range(order):
        checkpoint()
        report("fraction-free elimination", f"step {step + 1} of {order}")
        if (place := _markowitz_pivot(rows, patterns, order)) is None:
            return Cramer(ring.constant(0), [])
        i, column = place
        top, pivot_columns[i] = rows.pop(i), column
        for j in top:
            patterns[j].remove(i)
        if last_step[i] < step:
            top = {j: multiply(a, pivots[-1]) / pivots[last_step[i]] for j, a in top.items()}
        pivots.append(top.pop(column))
        for r in sorted(patterns.pop(column)):
            row = _eliminated(rows[r], column, top, pivots[-1], pivots[last_step[r]])
            for j in top:
                (patterns[j].add if j in row else patterns[j].discard)(r)
            size = sum(map(size_of, row.values()))
            require_memory(held := held + size - sizes[r])
            rows[r], last_step[r], sizes[r] = row, step + 1, size
        if wanted:
            upper.append((column, top))
        else:
            held += size_of(pivots[-1]) - sizes[i]
    det = pivots[-1] * permutation_sign(pivot_columns)
    return Cramer(det, _substitute_back(upper, pivots[1:], det, wanted))


def _markowitz_pivot(
    rows: dict[int, dict[int, Polynomial]], patterns: dict[int, set[int]], order: int
) -> tuple[int, int] | None:
    """The entry with the least fill, and then the fewest terms. Constants keep the others short."""
    candidates = (
        (not a.is_constant(), (len(row) - 1) * (len(patterns[j]) - 1), len(a), i, j)
        for i, row in rows.items()
        for j, a in row.items()
        if j < order
    )
    best = min(candidates, default=None)
    return None if best is None else best[-2:]


def _eliminated(
    row: dict[int, Polynomial],
    column: int,
    top: dict[int, Polynomial],
    pivot: Polynomial,
    divisor: Polynomial,
) -> dict[int, Polynomial]:
    factor, new = row.pop(column), {}
    for j in row | top:
        checkpoint()
        entry = multiply(row[j], pivot) if j in row else 0
        if j in top:
            entry = entry - multiply(factor, top[j])
        if entry:
            new[j] = entry / divisor
    return new


def _substitute_back(
    upper: list[tuple[int, dict[int, Polynomial]]],
    pivots: list[Polynomial],
    det: Polynomial,
    wanted: Sequence[int],
) -> Rows:
    """det times each unknown, which is a polynomial, so that these divisions are exact too."""
    order, missing, held = len(pivots), set(wanted), 0.0
    solved: dict[int, dict[int, Polynomial]] = {}
    for step in reversed(range(order)):
        if not missing:
            break
        column, row = upper[step]
        sums = {j - order: multiply(det, a) for j, a in row.items() if j >= order}
        for j, a in row.items():
            checkpoint()
            for k, x in solved.get(j, {}).items():
                sums[k] = sums.get(k, 0) - multiply(a, x)
        solved[column] = {k: total / pivots[step] for k, total in sums.items() if total}
        require_memory(held := held + sum(map(size_of, solved[column].values())))
        missing.discard(column)
    return [solved[j] for j in wanted]
