"""Square systems, one block of the block triangular form at a time."""

from collections.abc import Sequence
from itertools import pairwise
from typing import TypeAlias

import numpy as np

from exactlp.linalg.square.triangular import block_triangular_form
from exactlp.linalg.symbolic.methods import SMALL_ORDER, cramer
from exactlp.linalg.symbolic.points import pattern
from exactlp.linalg.symbolic.polynomials import (
    Quotient,
    Ring,
    Rows,
    add_quotients,
    lowest_terms,
    multiply,
    over_one_denominator,
    require_memory,
    size_of,
    submatrix,
    transpose,
)
from exactlp.modular.dense import permutation_sign

QuotientRows: TypeAlias = list[dict[int, Quotient]]
Block: TypeAlias = tuple[Sequence[int], Sequence[int]]


def diagonal_blocks(matrix: Rows) -> tuple[list[Block], int]:
    """The rows and columns of each block, first to last; and the sign of their permutation.

    Raises SingularMatrixError if the pattern shows the matrix singular.
    """
    order = len(matrix)
    if order <= SMALL_ORDER or sum(map(len, matrix)) > order * order - order + 1:
        return [(range(order), range(order))] if order else [], 1
    rows, columns, starts = block_triangular_form(pattern(matrix, order), unsplit_order=0)
    blocks: list[Block] = [(sorted(rows[a:b]), sorted(columns[a:b])) for a, b in pairwise(starts)]
    row_sign, column_sign = (
        permutation_sign(np.concatenate(side)) for side in zip(*blocks, strict=True)
    )
    return blocks, row_sign * column_sign


def solve(
    matrix: Rows, right: Rows, wanted: Sequence[int], ring: Ring, method: str
) -> QuotientRows:
    """The wanted rows of A^-1 B, for a nonsingular A."""
    blocks, needed = diagonal_blocks(matrix)[0], set(wanted)
    for rows, columns in reversed(blocks):
        if not needed.isdisjoint(columns):
            needed |= {j for i in rows for j in matrix[i]}.difference(columns)
    solved: dict[int, dict[int, Quotient]] = {}
    held = 0.0
    for rows, columns in blocks:
        if not (places := [k for k, j in enumerate(columns) if j in needed]):
            continue
        sides, denominators = _remaining_sides(matrix, right, rows, solved, ring)
        if not any(sides):
            solved |= {columns[place]: {} for place in places}
            continue
        det, numerators = cramer(submatrix(matrix, rows, columns), sides, places, ring, method)
        below = [(k, multiply(det, denominator)) for k, denominator in denominators]
        for place, row in zip(places, numerators, strict=True):
            found = {below[c][0]: lowest_terms(a, below[c][1]) for c, a in row.items() if a}
            require_memory(held := held + sum(size_of(a) + size_of(b) for a, b in found.values()))
            solved[columns[place]] = found
    return [solved[j] for j in wanted]


def _remaining_sides(
    matrix: Rows,
    right: Rows,
    rows: Sequence[int],
    solved: dict[int, dict[int, Quotient]],
    ring: Ring,
) -> tuple[Rows, list[tuple[int, object]]]:
    """B less the known part of A x, on these rows, as the numerators of its nonzero columns.

    With them come the number and the denominator of each such column.
    """
    one = ring.constant(1)
    columns: dict[int, dict[int, Quotient]] = {}
    for place, i in enumerate(rows):
        terms = {k: [Quotient(entry, one)] for k, entry in right[i].items()}
        for j, entry in matrix[i].items():
            for k, (above, below) in solved.get(j, {}).items():
                terms.setdefault(k, []).append(Quotient(multiply(-entry, above), below))
        for k, parts in terms.items():
            if (total := add_quotients(parts)).numerator:
                columns.setdefault(k, {})[place] = total
    cleared = {k: over_one_denominator(column, ring) for k, column in columns.items()}
    sides = transpose([numerators for numerators, _ in cleared.values()], len(rows))
    return sides, [(k, denominator) for k, (_, denominator) in cleared.items()]
