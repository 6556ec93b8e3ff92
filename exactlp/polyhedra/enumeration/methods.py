"""The choice of a method for the extreme rays of a cone.

| Cone | Method |
| --- | --- |
| Few rays | Double description on plain integers, which gives up as the rays grow |
| Many rays and rows, and nearly simple | A walk along the edges, which gives up on degeneracy |
| Any other | Double description on arrays, in the better of two orders of the rows |
"""

import math
from random import Random

from exactlp.core.choices import choose
from exactlp.core.types import IntegerArray
from exactlp.floating import NotApplicable
from exactlp.polyhedra.enumeration.cone import Cone, as_array, cone_of, shortest_first
from exactlp.polyhedra.enumeration.double_description import DoubleDescription
from exactlp.polyhedra.enumeration.small import small_rays
from exactlp.polyhedra.enumeration.walk import walked_rays

# In pairs of rays, for one cut and for all. On random rows in 5 variables, plain integers are level
# with arrays at about 12 rows; in 3 variables they are still twice as quick at 150.
_PLAIN_BUDGETS = 1500, 50_000
# Up to this dimension of the cone the rows cut in random order, which leaves most of them nothing
# to cut (Clarkson and Shor 1989). Above it, that order may blow up where the lexicographic does
# not: on the cross-polytope of dimension 10, to over 30,000 rays against 28.
_RANDOM_ORDER_DIMENSION = 5
# With fewer rays, the walk's first linear program is not repaid. With fewer rows to go for each
# dimension, the cuts are cheaper than pivots: 0.4 s against over 3 on a dual cyclic polytope.
_RAYS_TO_WALK, _ROWS_TO_GO = 200, 2
# No order is always good. Given the facets of the cut polytope on 6 points, the lexicographic
# passes 50,000 rays and the other stays at 1,009; on a uniform matroid they have 512 and over
# 5,000. So a large cone gets a rival, and the two swap when it has so many times fewer rays.
_RAYS_FOR_RIVAL, _RIVAL_LEAD = 2000, 3


def extreme_rays(cone: Cone, most: float = math.inf) -> IntegerArray:
    """The extreme rays, as primitive rows. Raises NotApplicable once there are over `most`."""
    method, dimension = choose("enumeration", "auto"), len(cone.rays)
    if dimension <= _RANDOM_ORDER_DIMENSION and len(cone.rows) > 4 * dimension:
        rest = cone.rows[dimension:]
        Random(0).shuffle(rest)
        cone = cone._replace(rows=cone.rows[:dimension] + rest)
    if method == "plain" or dimension < 2:
        return _on_plain_integers(cone)
    if method == "walk":
        return walked_rays(cone, _on_plain_integers, lambda _: math.inf)
    if method == "auto":
        try:
            return as_array(small_rays(cone, *_PLAIN_BUDGETS), cone.width)
        except NotApplicable:
            pass
    cuts, rival, may_walk = DoubleDescription(cone), None, method == "auto"
    while len(cuts.pending):
        if len(cuts.rays) > most:
            raise NotApplicable("the cone has too many rays")
        is_far = len(cuts.pending) > _ROWS_TO_GO * dimension
        if may_walk and is_far and len(cuts.rays) > _RAYS_TO_WALK:
            try:
                return walked_rays(cone, extreme_rays, lambda n: _allowance(n) if n <= most else -1)
            except NotApplicable:
                may_walk = False
        if rival is None and is_far and len(cuts.rays) > _RAYS_FOR_RIVAL:
            rival = DoubleDescription(
                cone_of(cone.rows, cone.equations, cone.width, shortest_first)
            )
        if rival is not None and _RIVAL_LEAD * len(rival.rays) < len(cuts.rays):
            cuts, rival = rival, cuts
        cuts.step()
    return cuts.rays


def _allowance(vertices: int) -> float:
    """A degenerate vertex is left alone and not in a block, so only a small share may be so."""
    return 32 + vertices / 8


def _on_plain_integers(cone: Cone) -> IntegerArray:
    return as_array(small_rays(cone, math.inf, math.inf), cone.width)
