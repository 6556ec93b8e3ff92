"""From the rows of a polyhedron to its generators and back, and how the two meet.

A point x is the ray (x, 1) of a cone, and a direction r is (r, 0). Each row a x <= b is
(-a, b) y >= 0 there, and one more row keeps the last coordinate from being negative. The extreme
rays of that cone are the generators. The facets are the extreme rays of the polar cone, whose rows
are the generators (Ziegler 1995).
"""

from functools import cached_property, reduce
from operator import and_
from typing import NamedTuple

import numpy as np

from exactlp.core.arrays.integers import max_bits
from exactlp.core.arrays.products import FLOAT_BITS
from exactlp.core.errors import CertificateError
from exactlp.core.limits import require_size
from exactlp.core.process.deadline import checkpoint, slices
from exactlp.core.types import IntegerArray
from exactlp.floating import NotApplicable
from exactlp.linalg.rank.profile import proved_rank
from exactlp.polyhedra.enumeration.adjacency import adjacent_pairs, bit_counts, packed, unpacked
from exactlp.polyhedra.enumeration.cone import (
    Cone,
    Integers,
    as_array,
    as_lists,
    cone_of,
    eliminated,
    leading_column,
    primitive,
)
from exactlp.polyhedra.enumeration.methods import extreme_rays
from exactlp.polyhedra.signs import Signs
from exactlp.polyhedra.system import EQUAL, STRICT, WEAK, System, system_of_rows

_BLOCK_ENTRIES = 2**22
_VARIABLE_BITS = 2**10  # What a variable takes in any later program.


class Span(NamedTuple):
    """Homogeneous points and rays, and lines, that generate a set. Some may be to spare."""

    vectors: list[Integers]
    lines: list[Integers]


class Generators(NamedTuple):
    """Homogeneous, primitive and sorted: the first `count` of the `vectors` are vertices.

    The others are rays. `tight` has the bits of the rows that are tight at each, and then one for
    the row that is tight at the rays.
    """

    vectors: IntegerArray
    count: int  # type: ignore[assignment]
    lines: list[Integers]
    tight: np.ndarray


class Geometry:
    """The generators of the closure of a system's set. A `span` of it spares their enumeration."""

    def __init__(self, system: System, span: Span | None = None) -> None:
        self.system, self.span = system, span

    @cached_property
    def generators(self) -> Generators:
        """All of them, checked against the system's rows."""
        cone = self._cone()
        if self.span is None:
            return self._checked(extreme_rays(cone), cone.lines)
        return self._checked(self._extreme_among(self.span.vectors, cone.lines), cone.lines)

    def small_span(self, most: int) -> Span | None:
        """Generators, unless it would take over `most` rays at a time to find them."""
        if self.span is None and "generators" not in vars(self):
            cone = self._cone()
            try:
                self.generators = self._checked(extreme_rays(cone, most), cone.lines)
            except NotApplicable:
                return None
        return Span(as_lists(self.generators.vectors), self.generators.lines)

    def _cone(self) -> Cone:
        width = self.system.width + 1
        require_size(64 * width * max(width, len(self.system)), "the dense rows and generators")
        loose, equations = self.system.lists.split()
        return cone_of([*loose, [0] * (width - 1) + [1]], equations, width)

    def _tight(self, vectors: IntegerArray) -> np.ndarray:
        rows, _, relations = self.system.lists
        table = as_array([*rows, [0] * self.system.width + [1]], self.system.width + 1)
        return _checked_incidence(table, np.array([*relations, WEAK]) == EQUAL, vectors)

    def _checked(self, vectors: IntegerArray, lines: list[Integers]) -> Generators:
        is_point = vectors[:, -1] != 0
        points, rays = vectors[is_point], vectors[~is_point]
        vectors = np.concatenate((_in_order(points), _in_order(rays)))
        tight = self._tight(vectors)
        if lines:
            both_ways = as_array(lines, vectors.shape[1])
            self._tight(np.concatenate((both_ways, -both_ways)))
        relations = self.system.lists.relations
        if len(points) and STRICT in relations:
            is_never_slack = unpacked(np.bitwise_and.reduce(tight))[: len(relations)]
            points = points[:0] if is_never_slack[np.equal(relations, STRICT)].any() else points
        if not len(points):  # An empty set has no directions either.
            return Generators(vectors[:0], 0, [], tight[:0])
        return Generators(vectors, len(points), sorted(lines, key=tuple), tight)

    def _extreme_among(self, vectors: list[Integers], lines: list[Integers]) -> IntegerArray:
        """A vector is extreme if no other lies on all its tight rows."""
        for line in lines:
            j = leading_column(line)
            vectors = [eliminated(v, v[j], line, line[j]) if v[j] else v for v in vectors]
        distinct = {tuple(primitive(vector)) for vector in vectors if any(vector)}
        table = as_array([*distinct], self.system.width + 1)
        tight = self._tight(table)
        if len(table) < 2:
            return table
        on_boundary = np.flatnonzero(bit_counts(tight))
        tight = tight[on_boundary]
        on_row, extreme = row_masks(tight, len(self.system) + 1), []
        for place, rows in zip(on_boundary.tolist(), _tight_rows(tight), strict=True):
            checkpoint()
            if reduce(and_, map(on_row.__getitem__, rows)).bit_count() == 1:
                extreme.append(place)
        return table[extreme]

    def incidence(self) -> list[list[int]]:
        """The tight inequalities of each vertex. They come before the equations."""
        loose = len(self.system) - self.system.lists.relations.count(EQUAL)
        return _tight_rows(self.generators.tight[: self.generators.count], loose)

    def edges(self) -> list[tuple[int, int]]:
        """The pairs of adjacent vertices, in order."""
        vectors, count, _, tight = self.generators
        if count < 2:
            return []
        tight = tight & ~np.bitwise_and.reduce(tight)  # Equations do not tell faces apart.
        is_vertex, codes, found = np.arange(len(vectors)) < count, [], 0
        for i, j in adjacent_pairs(tight, is_vertex, is_vertex, proved_rank(vectors)):
            codes.append((i * count + j)[i < j])
            found += len(codes[-1])
            require_size(found * 1024, "the edges")
        first, second = np.divmod(np.sort(np.concatenate(codes)), count)
        return [*zip(first.tolist(), second.tolist(), strict=True)]


def hull(span: Span, width: int, names: tuple[str, ...] | None = None) -> System:
    """The facets and the equations of the set, in primitive integers and sorted."""
    if not any(vector[-1] for vector in span.vectors):
        return empty_system(width, names)
    cone = cone_of(span.vectors, span.lines, width + 1)
    facets = extreme_rays(cone)
    given = as_array([*span.vectors, *span.lines], width + 1)
    is_line = np.arange(len(given)) >= len(span.vectors)
    _checked_incidence(given, is_line, facets)
    _checked_incidence(given, np.ones(len(given), bool), as_array(cone.lines, width + 1))
    # The row that bounds the cone at infinity, 0 <= 1, is no facet of the set.
    loose = as_lists(facets[(facets[:, :-1] != 0).any(axis=1)])
    flat = [[-entry for entry in line] for line in cone.lines]
    relations = [WEAK] * len(loose) + [EQUAL] * len(flat)
    return system_of_rows([*sorted(loose, key=tuple, reverse=True), *flat], relations, width, names)


def empty_system(width: int, names: tuple[str, ...] | None) -> System:
    """The one row 0 <= -1."""
    require_size(_VARIABLE_BITS * width, "the row of an empty set")
    return system_of_rows([[0] * width + [-1]], [WEAK], width, names)


def row_masks(tight: np.ndarray, count: int) -> list[int]:
    """For each of the first `count` rows, the vectors on it as the bits of an integer."""
    masks: list[int] = []
    for words in slices(tight.shape[1], 1 + _BLOCK_ENTRIES // (64 * len(tight) + 1)):
        columns = packed(np.ascontiguousarray(unpacked(tight[:, words]).T))
        masks += [int.from_bytes(column.tobytes(), "little") for column in columns]
    return masks[:count]


def _tight_rows(tight: np.ndarray, below: int | None = None) -> list[list[int]]:
    listed: list[list[int]] = []
    for block in slices(len(tight), 1 + _BLOCK_ENTRIES // (64 * tight.shape[1])):
        bits = unpacked(tight[block])[:, :below]
        rows, ends = np.nonzero(bits)[1].tolist(), np.cumsum(bits.sum(axis=1)).tolist()
        listed += [rows[start:end] for start, end in zip([0, *ends], ends, strict=False)]
    return listed


def _checked_incidence(
    rows: IntegerArray, is_equation: np.ndarray, vectors: IntegerArray
) -> np.ndarray:
    """The bits of the rows that are tight at each vector, which must meet them all."""
    signs, parts = Signs(rows), [packed(np.zeros((0, len(rows)), bool))]
    for block in slices(len(vectors), 1 + _BLOCK_ENTRIES // len(rows)):
        found = signs.at(vectors[block])
        if found.min() < 0 or found[:, is_equation].any():
            raise CertificateError("internal error: a generator or a facet failed its check")
        parts.append(packed(found == 0))
    return np.concatenate(parts)


def _in_order(vectors: IntegerArray) -> IntegerArray:
    """Homogeneous points, or rays, in the lexicographic order of their coordinates."""
    if len(vectors) < 2:
        return vectors
    tops, bottoms = vectors[:, :-1], np.maximum(vectors[:, -1:], 1)
    bits = max_bits(bottoms)
    if max_bits(tops) + bits < FLOAT_BITS:  # Then different fractions round to different floats.
        return vectors[np.lexsort((tops.astype(float) / bottoms.astype(float)).T[::-1])]
    # Different fractions are at least 2**(-2 bits) apart.
    keys: list[list[int]] = []
    for block in slices(len(vectors), 4096):
        keys += ((tops[block].astype(object) << 2 * bits) // bottoms[block]).tolist()
    return vectors[sorted(range(len(keys)), key=keys.__getitem__)]
