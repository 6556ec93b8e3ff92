"""Projections and Minkowski sums, as systems with no spare row.

| The set | Method |
| --- | --- |
| Has few generators | The hull of their images |
| Keeps few variables | Linear programs find the generators of the image (Lassez and Lassez 1992) |
| Any other | Fourier-Motzkin steps, each followed by the removal of redundant rows |

These work on closed sets. A strict row a x < b becomes a x + e <= b, with a further variable
e >= 0 that is kept. The rows of the image in which e is left are the strict ones.
"""

from collections.abc import Sequence

import numpy as np
from gmpy2 import mpq

from exactlp.core.arrays.sparse import SparseIntegers
from exactlp.core.choices import choose
from exactlp.core.limits import require_size
from exactlp.core.matrix import trusted_matrix
from exactlp.core.process.deadline import checkpoint, report
from exactlp.core.vector import Vector
from exactlp.polyhedra.enumeration.cone import Integers, eliminated, primitive
from exactlp.polyhedra.generators import Geometry, Span, empty_system, hull
from exactlp.polyhedra.questions import Questions
from exactlp.polyhedra.redundancy import minimal_rows
from exactlp.polyhedra.system import EQUAL, STRICT, WEAK, Row, System, system_of_rows

Names = tuple[str, ...] | None

# In rays and in points. So many take about a second at worst, which is little to lose.
_FEW_GENERATORS, _FEW_SUMS = 5000, 50_000
_DENSE_WIDTH = 100  # In variables. The simplicial cone alone takes their cube in time.
_FEW_KEPT = 5  # In variables. Above it, the hulls on the way grow far beyond the image.


def projection(geometry: Geometry, kept: list[int], names: Names) -> System:
    """The image of the set on these columns, in this order."""
    system = geometry.system
    if system.is_closed:
        return _closed_projection(geometry, kept, names)
    if Questions(system).member is None:
        return empty_system(len(kept), names)
    image = _closed_projection(Geometry(_with_margin(system)), [*kept, system.width], None)
    rows, relations = [], []
    for (*terms, margin, side), relation in zip(*image.lists[::2], strict=True):
        if any(terms):
            rows.append(primitive([*terms, side]))
            relations.append(STRICT if margin else relation)
    return _minimal(rows, relations, len(kept), names)


def minkowski_sum(first: Geometry, second: Geometry, names: Names) -> System:
    """The set of all p + q. The two systems have their variables in the same order."""
    width = first.system.width
    if choose("sum_of_generators", True) and first.system.is_closed and second.system.is_closed:
        ours, theirs = _few_generators(first), _few_generators(second)
        if ours and theirs and len(ours.vectors) * len(theirs.vectors) <= _FEW_SUMS:
            return hull(_sums(ours, theirs), width, names)
    # In the variables (z, q), the rows of the first set hold at z - q.
    require_size(128 * width * (len(first.system) + len(second.system)), "the rows of the sum")
    rows: list[Integers] = [[*a, *(-entry for entry in a), b] for *a, b in first.system.lists.rows]
    rows += [[*[0] * width, *row] for row in second.system.lists.rows]
    relations = first.system.lists.relations + second.system.lists.relations
    return projection(Geometry(system_of_rows(rows, relations, 2 * width)), [*range(width)], names)


def _sums(ours: Span, theirs: Span) -> Span:
    points = [[v for v in span.vectors if v[-1]] for span in (ours, theirs)]
    sums: list[Integers] = [v for v in ours.vectors + theirs.vectors if not v[-1]]
    for *p, s in points[0]:
        checkpoint()
        for *q, t in points[1]:
            sums.append([*(t * x + s * y for x, y in zip(p, q, strict=True)), s * t])
    return Span(sums, ours.lines + theirs.lines)


def _few_generators(geometry: Geometry) -> Span | None:
    is_narrow = geometry.span is not None or geometry.system.width <= _DENSE_WIDTH
    return geometry.small_span(_FEW_GENERATORS) if is_narrow else None


def _closed_projection(geometry: Geometry, kept: list[int], names: Names) -> System:
    if choose("project_generators", True) and (span := _few_generators(geometry)):
        images = ([[v[j] for j in (*kept, -1)] for v in part] for part in span)
        return hull(Span(*images), len(kept), names)  # type: ignore[arg-type]
    if choose("project_by_programs", len(kept) <= _FEW_KEPT):
        return _by_programs(geometry.system, kept, names)
    return _by_elimination(geometry.system, kept, names)


def _with_margin(system: System) -> System:
    """The closed system in (x, e)."""
    rows, (height, width) = system.numerators, system.matrix.shape
    strict = np.flatnonzero(system.relations == STRICT)
    widened = SparseIntegers.from_triplets(
        (height, width + 1),
        np.concatenate((rows.row_indices, strict)),
        np.concatenate((rows.indices, np.full(len(strict), width))),
        np.concatenate((rows.data, system.matrix.denominators[strict])),
    )
    relations = np.where(system.relations == EQUAL, EQUAL, WEAK)
    closed = System(trusted_matrix(widened, system.matrix.denominators), system.sides, relations)
    return closed.with_row(Row({width: mpq(-1)}, mpq(0)))


def _by_programs(system: System, kept: list[int], names: Names) -> System:
    """Grow a hull within the image, until the system implies each of its rows.

    A row that is not implied has a vertex or a ray of the set beyond it, and those are finite.
    """
    questions = Questions(system)
    if (start := questions.member) is None:
        return empty_system(len(kept), names)

    def image(vector: Vector, last: int) -> Integers:
        return primitive([*map(int, vector.numerators[kept]), last * int(vector.denominator)])

    found = {tuple(image(start, 1))}
    implied: set[Integers] = set()
    while True:
        inner, count = hull(Span([*sorted(found)], []), len(kept), names), len(found)
        report("projection", f"{count} generators, {len(implied)} rows confirmed")
        loose, flat = inner.lists.split()
        for row in map(tuple, [*loose, *flat, *([-entry for entry in row] for row in flat)]):
            if row not in implied:
                terms = {j: mpq(-entry) for j, entry in zip(kept, row, strict=False) if entry}
                best = questions.maximize(terms)
                if isinstance(best, Vector):
                    found.add(tuple(image(best, 0)))
                elif best.value > row[-1]:
                    found.add(tuple(image(best.point, 1)))
                else:
                    implied.add(row)
        if len(found) == count:
            return inner


def _by_elimination(system: System, kept: list[int], names: Names) -> System:
    require_size(64 * len(system) * system.width, "as a dense matrix, the rows")
    order = [*kept, *sorted(set(range(system.width)) - set(kept)), -1]
    loose, flat = ([[row[j] for j in order] for row in part] for part in system.lists.split())
    return _eliminate(loose, flat, system.width, len(kept), names)  # type: ignore[arg-type]


def _eliminate(
    loose: list[Integers], flat: list[Integers], start: int, goal: int, names: Names
) -> System:
    """Remove all columns from `goal` on, taking first those that make the fewest rows."""
    for width in range(start, goal, -1):
        report("Fourier-Motzkin", f"{len(loose)} rows, {width - goal} variables to go")
        before, columns = len(loose), range(goal, width)
        if pivot := next(((j, row) for row in flat for j in columns if row[j]), None):
            column, equation = pivot
            equation = equation if equation[column] > 0 else [-entry for entry in equation]
            loose, flat = (_combined(part, [equation], column) for part in (loose, flat))
        else:
            column = min(columns, key=lambda j, rows=loose: _growth([row[j] for row in rows]))  # type: ignore[misc]
            falling = [row for row in loose if row[column] < 0]
            rising = [row for row in loose if row[column] > 0]
            require_size(len(falling) * len(rising) * width * 320, "the rows of the projection")
            loose = [row for row in loose if not row[column]] + _combined(falling, rising, column)
        loose, flat = _without(loose, column), _without(flat, column)
        if len(loose) > before and width - 1 > goal:
            relations = [WEAK] * len(loose) + [EQUAL] * len(flat)
            loose, flat = _minimal(loose + flat, relations, width - 1, None).lists.split()
    return _minimal(loose + flat, [WEAK] * len(loose) + [EQUAL] * len(flat), goal, names)


def _without(rows: list[Integers], column: int) -> list[Integers]:
    """The distinct rows that are not zero, less a column in which all are."""
    return [*dict.fromkeys((*row[:column], *row[column + 1 :]) for row in rows if any(row))]


def _growth(column: list[int]) -> int:
    rising, falling = sum(entry > 0 for entry in column), sum(entry < 0 for entry in column)
    return rising * falling - rising - falling


def _combined(rows: list[Integers], pivots: list[Integers], column: int) -> list[Integers]:
    """Each row, made zero in the column by each of the pivots, which are positive there."""
    combined = []
    for row in rows:
        checkpoint()
        combined += [eliminated(row, row[column], pivot, pivot[column]) for pivot in pivots]
    return combined


def _minimal(rows: Sequence[Integers], relations: list[int], width: int, names: Names) -> System:
    """The rows that are needed, primitive and sorted, with the equations last."""
    questions = Questions(system_of_rows([*map(primitive, rows)], relations, width))
    if questions.member is None:
        return empty_system(width, names)
    flat, needed = minimal_rows(questions)
    staying = sorted(
        zip(*flat.take(needed).lists[::2], strict=True),
        key=lambda pair: (pair[1] == EQUAL, [-entry for entry in pair[0]]),
    )
    return system_of_rows([row for row, _ in staying], [r for _, r in staying], width, names)
