"""A cone {y: rows @ y >= 0, equations @ y = 0}, and the simplicial cone that holds it.

Elimination starts from the unit vectors, as lines. A row that is not zero on every line turns one
of them into a ray, and is then made zero on the other lines and rays (Chernikova 1965). The lines
that are left span the lineality space, in reduced echelon form. All rays are zero in the columns
where those lines lead, so each extreme ray has one spelling, whichever method finds it.
"""

from collections.abc import Callable, Iterable, Sequence
from math import gcd
from operator import mul
from typing import NamedTuple

import numpy as np

from exactlp.core.arrays.integers import WORD_BITS, compact, max_bits
from exactlp.core.limits import require_size
from exactlp.core.process.deadline import checkpoint
from exactlp.core.types import IntegerArray

Integers = Sequence[int]

_OBJECT_BITS = 320  # What a Python integer and its pointer take, beside the digits.


class Cone(NamedTuple):
    """The primitive, distinct rows of a cone. The first `len(rays)` of them are independent.

    Those, with the independent `equations`, make a simplicial cone: of those rows, ray i is slack
    on row i alone. Equations that fix a coordinate for each of the `lines` make the cone pointed.
    """

    rows: list[Integers]
    equations: list[Integers]
    rays: list[Integers]
    lines: list[Integers]
    width: int

    def pointed_equations(self) -> list[Integers]:
        """The equations, and y_j = 0 for each column in which a line leads."""
        leads = map(leading_column, self.lines)
        return [*self.equations, *([int(j == k) for j in range(self.width)] for k in leads)]


def lexicographic(row: Integers) -> tuple[int, Integers]:
    """An order that most often keeps the cones on the way small (Fukuda and Prodon 1996)."""
    return row[-1], row


def shortest_first(row: Integers) -> tuple[int, Integers]:
    """An order in which the simple rows of a combinatorial polytope come before the intricate."""
    return sum(map(abs, row[:-1])), row


def cone_of(
    rows: Iterable[Integers],
    equations: Iterable[Integers],
    width: int,
    order: Callable[[Integers], tuple[int, Integers]] = lexicographic,
) -> Cone:
    """The cone of these rows, which are put in the order in which they are to cut."""
    require_size(64 * width * width, "the generators")
    distinct = {tuple(primitive(row)) for row in rows if any(row)}
    opposed = {row for row in distinct if tuple([-entry for entry in row]) in distinct}
    lines: list[Integers] = [[0] * j + [1] + [0] * (width - 1 - j) for j in range(width)]
    independent = [row for row in (*equations, *sorted(opposed)) if _take_line(row, lines, [])]
    rays: list[Integers] = []
    first, rest = [], []
    for row in sorted(distinct - opposed, key=order):
        if lines and (ray := _take_line(row, lines, rays)):
            first.append(row)
            rays.append(ray)
        else:
            rest.append(row)
    return Cone([*first, *rest], independent, rays, lines, width)


def _take_line(row: Integers, lines: list[Integers], rays: list[Integers]) -> Integers | None:
    """Remove the last line on which the row is not zero, and return its half that meets the row."""
    checkpoint()
    for place in reversed(range(len(lines))):
        if value := sum(map(mul, row, lines[place])):
            break
    else:
        return None
    line = lines.pop(place)
    if value < 0:
        line, value = [-entry for entry in line], -value
    for vectors, count in ((lines, place), (rays, len(rays))):
        for i in range(count):
            if other := sum(map(mul, row, vectors[i])):
                vectors[i] = eliminated(vectors[i], other, line, value)
    return line


def leading_column(vector: Integers) -> int:
    """The place of the first entry that is not zero."""
    return next(j for j, entry in enumerate(vector) if entry)


def primitive(vector: Integers) -> Integers:
    """The vector over the greatest common divisor of its entries."""
    divisor = gcd(*vector)
    return vector if divisor < 2 else [entry // divisor for entry in vector]


def eliminated(vector: Integers, value: int, pivot: Integers, pivot_value: int) -> Integers:
    """The primitive combination on which a row with these two values is zero."""
    return primitive([pivot_value * x - value * y for x, y in zip(vector, pivot)])  # noqa: B905


def as_array(vectors: Sequence[Integers], width: int) -> IntegerArray:
    """The vectors as the rows of an integer array."""
    return compact(np.array(vectors, dtype=object).reshape(len(vectors), width))


def as_lists(vectors: IntegerArray) -> list[Integers]:
    """The rows of an integer array, in Python's integers."""
    rows = vectors.tolist()
    return [[*map(int, row)] for row in rows] if vectors.dtype == object else rows


def primitive_rows(vectors: IntegerArray) -> IntegerArray:
    """`primitive` for each row of an array. None is zero."""
    if vectors.dtype != object:
        return vectors // np.gcd.reduce(vectors, axis=1)[:, None]
    divisors = np.array([gcd(*row) for row in vectors.tolist()], dtype=object)
    return compact(vectors // divisors[:, None])


def cross_difference(
    a: IntegerArray, x: IntegerArray, b: IntegerArray, y: IntegerArray
) -> IntegerArray:
    """a x - b y, entry by entry and with broadcasting."""
    if max(max_bits(a) + max_bits(x), max_bits(b) + max_bits(y)) >= WORD_BITS:
        a, b = a.astype(object), b.astype(object)
    return a * x - b * y


def stored_bits(vectors: IntegerArray) -> int:
    """The memory that each row takes, judged by the last ones."""
    entry = _OBJECT_BITS + max_bits(vectors[-16:]) if vectors.dtype == object else 64
    return entry * int(np.prod(vectors.shape[1:]))


def require_rays_fit(count: int, bits: int) -> None:
    """Refuse to hold so many rays, of so many bits each, if that passes the limit on total size."""
    require_size(count * bits, f"the enumeration has reached {count} generators or facets, which")
