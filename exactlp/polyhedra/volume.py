"""The exact volume of a polytope, by descent in its face lattice (Bruns and Ichim 2021).

A face F of dimension k is the union of the pyramids from one of its vertices v over the facets G
that miss v. Measure each face in the coordinates that its equations leave free. If G is
b - a x = 0 in those of F, and fixes x_j, then (Lasserre 1983)

    k! vol F = sum over G of  |b - a v| / |a_j|  (k - 1)! vol G.

The descent goes one dimension at a time, so a face that many others share is visited once, with
the sum of their factors. A simplex ends it with a determinant. A face is the set of its vertices,
as the bits of an integer.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from operator import mul

import flint
import numpy as np
from gmpy2 import mpq

from exactlp.core.limits import require_size
from exactlp.core.process.deadline import checkpoint, report
from exactlp.polyhedra.enumeration.adjacency import unpacked
from exactlp.polyhedra.enumeration.cone import Integers, as_lists, eliminated, leading_column
from exactlp.polyhedra.generators import Geometry, row_masks

_FACE_BITS = 4000  # What a face takes in memory, beside its vertices.


@dataclass(slots=True)
class _Face:
    factor: mpq
    equations: list[tuple[int, Integers]]  # Each with the column that it fixes.
    neighbours: dict[int, Integers]  # Faces with their rows, which cut out all its facets.


def volume(geometry: Geometry) -> mpq | float:
    """The volume in the whole space: 0 if the set is empty or flat, else inf if it is unbounded."""
    vectors, count, lines, tight = geometry.generators
    rows, width = geometry.system.lists.rows, geometry.system.width
    if not count:
        return mpq(0)
    is_never_slack = unpacked(np.bitwise_and.reduce(tight)).tolist()
    if any(is_flat and any(row) for is_flat, row in zip(is_never_slack, rows, strict=False)):
        return mpq(0)
    if lines or len(vectors) > count:
        return math.inf
    vertices, total = as_lists(vectors), mpq(0)
    on_rows = dict(zip(row_masks(tight, len(rows)), rows, strict=True))
    level = {(1 << count) - 1: _Face(mpq(1), [], on_rows)}
    for dimension in range(width, -1, -1):
        report("volume", f"{len(level)} faces of dimension {dimension}")
        below: dict[int, _Face] = {}
        while level:
            checkpoint()
            members, face = level.popitem()
            if members.bit_count() == dimension + 1:
                total += face.factor * _simplex([vertices[i] for i in _bits(members)], face)
            else:
                _descend(members, face, vertices[next(_bits(members))], below)
                require_size(len(below) * (count + _FACE_BITS), "the faces for the volume")
        level = below
    return total / math.factorial(width)


def _descend(members: int, face: _Face, apex: Integers, below: dict[int, _Face]) -> None:
    """Pass the face's factor on to its facets that miss its first vertex, the apex."""
    facets, first = _facets(members, face.neighbours), members & -members
    for facet, row in facets.items():
        if facet & first:
            continue
        for column, equation in face.equations:
            if row[column]:
                row = eliminated(row, row[column], equation, equation[column])
        column = leading_column(row)
        factor = face.factor * abs(mpq(sum(map(mul, row, apex)), row[column] * apex[-1]))
        if facet in below:
            below[facet].factor += factor
        else:
            below[facet] = _Face(factor, [*face.equations, (column, row)], facets)


def _facets(members: int, neighbours: dict[int, Integers]) -> dict[int, Integers]:
    """The largest proper faces among those that the neighbours cut out."""
    cuts = {members & other: row for other, row in neighbours.items()}
    cuts.pop(members, None)
    facets: list[int] = []
    for _, group in groupby(sorted(cuts, key=int.bit_count, reverse=True), int.bit_count):
        checkpoint()
        facets += [cut for cut in group if cut not in map(cut.__and__, facets)]
    return {facet: cuts[facet] for facet in facets}


def _simplex(vertices: list[Integers], face: _Face) -> mpq:
    fixed = {column for column, _ in face.equations}
    matrix = [[x for j, x in enumerate(vertex) if j not in fixed] for vertex in vertices]
    return mpq(abs(int(flint.fmpz_mat(matrix).det())), math.prod(v[-1] for v in vertices))


def _bits(mask: int) -> Iterator[int]:
    while mask:
        yield (mask & -mask).bit_length() - 1
        mask &= mask - 1
