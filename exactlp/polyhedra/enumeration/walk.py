"""A walk along the edges of a pointed cone, a whole frontier of pivots at a time.

The sum c of the rows is positive on the cone, so c y = 1 cuts out a polytope, whose graph is
connected. A simple vertex has a basis B of d - 1 tight rows. The columns of the adjugate of
[A_B; c] are its edges u_i and then the vertex r itself. Edge i ends on the row k with the least
(a_k u_i) / (a_k r), and one fraction-free pivot (Edmonds 1967) gives the adjugate there:

    u_j <- ((a_k u_j) u_i - (a_k u_i) u_j) / (c r)  for j != i, and r likewise;    u_i <- -u_i.

Floats guess k. The guess is right if the new vertex meets every row exactly, and otherwise the
ratios are compared in rationals. The edges of a degenerate vertex are the extreme rays of the cone
of its tight rows. No cone on the way is larger than the answer, but degeneracy is expensive.
"""

from collections.abc import Callable
from typing import NamedTuple

import flint
import numpy as np
from gmpy2 import mpq

from exactlp.core.arrays.integers import compact, max_bits
from exactlp.core.arrays.products import product
from exactlp.core.matrix import trusted_matrix
from exactlp.core.process.deadline import checkpoint, report, slices
from exactlp.core.types import IndexArray, IntegerArray
from exactlp.floating import NotApplicable
from exactlp.lp.program import LinearProgram
from exactlp.lp.result import proof_of
from exactlp.polyhedra.enumeration.cone import (
    Cone,
    Integers,
    as_array,
    cone_of,
    cross_difference,
    primitive,
    primitive_rows,
    require_rays_fit,
    stored_bits,
)
from exactlp.polyhedra.signs import Signs, unit_rows

_BLOCK_RATIOS = 2**20
_BLOCK_ENTRIES = 2**18
_KEY_BITS = 800  # What a set of rows takes in a Python set, beside the rows.


class _Bases(NamedTuple):
    """For each simple vertex its tight rows, its edges followed by itself, and c r."""

    rows: IndexArray
    adjugates: IntegerArray
    determinants: IntegerArray

    def take(self, places: slice | IndexArray) -> "_Bases":
        return _Bases(*(part[places] for part in self))


def walked_rays(
    cone: Cone, rays_of: Callable[[Cone], IntegerArray], allowance: Callable[[int], float]
) -> IntegerArray:
    """The extreme rays, of a cone of dimension 2 or more. `rays_of` serves degenerate vertices.

    Raises NotApplicable when the tight rows beyond d - 1, summed over the vertices, and the
    wrong guesses together pass the `allowance` for the number of vertices found.
    """
    walk = _Walk(cone, allowance)
    walk.start()
    while walk.simple or walk.degenerate:
        report("walk along the edges", f"{walk.count} rays")
        if walk.simple:
            walk.leave_simple_vertices()
        else:
            walk.leave_degenerate_vertex(rays_of)
    return np.concatenate(walk.found)


def _keys(row_sets: IndexArray) -> list[bytes]:
    ordered = np.ascontiguousarray(np.sort(row_sets, axis=1), dtype=np.int32)
    return ordered.view(f"V{4 * ordered.shape[1]}").ravel().tolist()


class _Walk:
    """The rays `found`, of which the `simple` and the `degenerate` ones are yet to be left."""

    def __init__(self, cone: Cone, allowance: Callable[[int], float]) -> None:
        self.cone, self.dimension, self.allowance = cone, len(cone.rays), allowance
        self.rows = as_array(cone.rows, cone.width)
        self.signs, self.normals = Signs(self.rows), unit_rows(self.rows)
        self.equations = cone.pointed_equations()
        self.section = primitive([*map(sum, zip(*cone.rows, strict=True))])
        self.found = [as_array([], cone.width)]
        self.simple: list[_Bases] = []
        self.degenerate: list[tuple[IntegerArray, IndexArray]] = []
        self.seen: set[bytes] = set()  # Feasible bases, and the tight rows of degenerate vertices.
        self.count = self.excess = 0

    def start(self) -> None:
        """Find a point by a linear program, and move it within its face until that is a vertex."""
        width, flat = self.cone.width, [0] * len(self.equations) + [1]
        matrix = as_array([*self.cone.rows, *self.equations, self.section], width)
        program = LinearProgram(
            [0] * width,
            trusted_matrix(matrix),
            row_lower=[0] * len(self.rows) + flat,
            row_upper=[None] * len(self.rows) + flat,
            lower=None,
        )
        if (point := proof_of(program.solve()).x) is None:
            return
        ray = primitive_rows(point.numerators[None])
        while True:
            tight = self._rows_at(np.flatnonzero(self.signs.at(ray)[0] == 0))
            moves = cone_of([], [*self.equations, self.section, *tight], width).lines
            if not moves:
                self._visit(ray)
                return
            ray = self._ends(ray[0], as_array(moves[:1], width))

    def _rows_at(self, places: IndexArray) -> list[Integers]:
        return [self.cone.rows[i] for i in places.tolist()]

    def _blocking_row(self, ray: IntegerArray, edge: IntegerArray) -> int:
        """The exact ratio test."""
        checkpoint()
        slacks, rates = product(self.rows, ray), product(self.rows, edge)
        falling = np.flatnonzero(rates < 0)
        ratios = [*map(mpq, rates[falling].tolist(), slacks[falling].tolist())]
        return int(falling[ratios.index(min(ratios))])

    def _ends(self, ray: IntegerArray, edges: IntegerArray) -> IntegerArray:
        """Where each of these directions from the ray leaves the cone."""
        rows = self.rows[[self._blocking_row(ray, edge) for edge in edges]]
        slacks, rates = product(rows, ray), _row_products(rows, edges[:, None])
        return primitive_rows(cross_difference(slacks[:, None], edges, rates, ray))

    def _visit(self, rays: IntegerArray) -> None:
        """Note those of these vertices that are new."""
        for ray, signs in zip(rays, self.signs.at(rays), strict=True):
            tight = np.flatnonzero(signs == 0)
            if (key := _keys(tight[None])[0]) in self.seen:
                continue
            self.seen.add(key)
            self._keep(ray[None])
            if len(tight) < self.dimension:
                self.simple.append(self._basis(tight))
                continue
            self.degenerate.append((ray, tight))
            self._charge(len(tight) - self.dimension + 1)

    def _charge(self, excess: int) -> None:
        self.excess += excess
        if self.excess > self.allowance(self.count):
            raise NotApplicable("a walk along the edges of this cone would cost too much")

    def _basis(self, tight: IndexArray) -> _Bases:
        rows = [*self.equations, *self._rows_at(tight), self.section]
        matrix = flint.fmpz_mat([[*row] for row in rows])
        determinant = abs(matrix.det())
        columns = (matrix.inv() * determinant).transpose().tolist()[len(self.equations) :]
        adjugate = compact([[[int(entry.p) for entry in column] for column in columns]])
        return _Bases(tight[None], adjugate, compact([int(determinant)]))

    def _keep(self, rays: IntegerArray) -> None:
        self.found.append(rays)
        self.count += len(rays)
        require_rays_fit(self.count, stored_bits(rays) + _KEY_BITS)

    def leave_degenerate_vertex(self, rays_of: Callable[[Cone], IntegerArray]) -> None:
        """Follow every edge of one degenerate vertex."""
        ray, tight = self.degenerate.pop()
        edges = rays_of(cone_of(self._rows_at(tight), [*self.equations, self.section], len(ray)))
        if len(edges):
            self._visit(self._ends(ray, edges))

    def leave_simple_vertices(self) -> None:
        """Follow every edge of the whole frontier."""
        frontier = _Bases(*map(np.concatenate, zip(*self.simple, strict=True)))
        self.simple, before = [], self.count
        step = min(_BLOCK_RATIOS // len(self.rows), _BLOCK_ENTRIES // frontier.adjugates[0].size)
        for block in slices(len(frontier.rows), 1 + step // self.dimension):
            bases = frontier.take(block)
            entering = self._guess_blocking_rows(bases).ravel()
            origins, edges = np.divmod(np.arange(len(entering)), self.dimension - 1)
            wrong = self._follow(bases, origins, edges, entering)
            self._charge(len(wrong))
            if len(wrong):
                origins, edges = origins[wrong], edges[wrong]
                pairs = bases.adjugates[origins, -1], bases.adjugates[origins, edges]
                self._follow(bases, origins, edges, np.array([*map(self._blocking_row, *pairs)]))
            require_rays_fit(self.count - before, stored_bits(frontier.adjugates))

    def _guess_blocking_rows(self, bases: _Bases) -> IndexArray:
        count, dimension, width = bases.adjugates.shape
        floats = unit_rows(bases.adjugates.reshape(-1, width)).reshape(count, dimension, width)
        weights = 1 / np.maximum(floats[:, -1] @ self.normals.T, 1e-200)
        np.put_along_axis(weights, bases.rows, 0, axis=1)
        ratios = (floats[:, :-1].reshape(-1, width) @ self.normals.T).reshape(
            count, -1, len(self.rows)
        )
        ratios *= weights[:, None]
        return ratios.argmin(axis=2)

    def _follow(
        self, bases: _Bases, origins: IndexArray, edges: IndexArray, entering: IndexArray
    ) -> IndexArray:
        """Pivot to the bases not seen yet. Returns the places of the wrong entering rows."""
        rows = bases.rows[origins]
        is_stuck = (rows == entering[:, None]).any(axis=1)
        rows[np.arange(len(rows)), edges] = entering
        keys, seen = _keys(rows), self.seen
        fresh = {key: place for place, key in enumerate(keys) if key not in seen}
        new = np.fromiter(fresh.values(), np.int64)
        if len(new):
            reached = self._pivot(bases.take(origins[new]), edges[new], rows[new])
            is_forward = reached.determinants > 0
            signs = self.signs.at(reached.adjugates[:, -1])
            is_vertex = is_forward & (signs.min(axis=1) >= 0)
            is_simple = is_vertex & (
                np.count_nonzero(signs, axis=1) > len(self.rows) - self.dimension
            )
            seen.update(keys[place] for place in new[is_vertex].tolist())
            if is_simple.any():
                self.simple.append(reached.take(np.flatnonzero(is_simple)))
                self._keep(primitive_rows(self.simple[-1].adjugates[:, -1]))
            if (is_degenerate := is_vertex & ~is_simple).any():
                self._visit(primitive_rows(reached.adjugates[is_degenerate, -1]))
            if not is_vertex.all():
                is_stuck |= np.array([key not in seen for key in keys])
        return np.flatnonzero(is_stuck)

    def _pivot(self, bases: _Bases, edges: IndexArray, rows: IndexArray) -> _Bases:
        own = np.arange(len(edges))
        rates = _row_products(self.rows[rows[own, edges]], bases.adjugates)
        pivots, along = rates[own, edges], bases.adjugates[own, edges]
        adjugates = cross_difference(
            rates[:, :, None], along[:, None], pivots[:, None, None], bases.adjugates
        )
        adjugates = adjugates // bases.determinants[:, None, None]
        adjugates[own, edges] = -along
        return _Bases(rows, compact(adjugates), compact(-pivots))


def _row_products(rows: IntegerArray, vectors: IntegerArray) -> IntegerArray:
    """Each row times each vector of its own stack."""
    if max_bits(rows) + max_bits(vectors) + rows.shape[1].bit_length() > 62:
        rows, vectors = rows.astype(object), vectors.astype(object)
    return (vectors @ rows[:, :, None])[:, :, 0]
