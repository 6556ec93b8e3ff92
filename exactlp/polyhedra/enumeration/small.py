"""The double description method on Python's integers, for cones too small to repay any array.

It is the method of `double_description`, with the tight rows of each ray as the bits of an integer.
"""

from operator import mul

from exactlp.core.process.deadline import checkpoint
from exactlp.floating import NotApplicable
from exactlp.polyhedra.enumeration.cone import Cone, Integers, eliminated


def small_rays(cone: Cone, step_budget: float, budget: float) -> list[Integers]:
    """The extreme rays. Raises NotApplicable if one cut, or all, would compare too many pairs."""
    rays, dimension = cone.rays, len(cone.rays)
    masks = [(1 << dimension) - 1 - (1 << i) for i in range(dimension)]
    bit = 1 << dimension
    for row in cone.rows[dimension:]:
        checkpoint()
        values = [sum(map(mul, row, ray)) for ray in rays]
        outside = [i for i, value in enumerate(values) if value < 0]
        budget -= (work := len(rays) * (len(outside) + dimension))
        if work > step_budget or budget < 0:
            raise NotApplicable("the cone has too many rays for plain integers")
        if not outside:
            continue
        new_rays = [ray for ray, value in zip(rays, values, strict=True) if value >= 0]
        new_masks = [m if v else m | bit for m, v in zip(masks, values, strict=True) if v >= 0]
        for i in outside:
            for j, shared in _neighbours(masks, i, values, dimension):
                new_rays.append(eliminated(rays[i], values[i], rays[j], values[j]))
                new_masks.append(shared | bit)
        rays, masks, bit = new_rays, new_masks, bit << 1
    return rays


def _neighbours(
    masks: list[int], ray: int, values: list[int], dimension: int
) -> list[tuple[int, int]]:
    """The rays of positive value that are adjacent to this one, each with the rows they share."""
    own, least = masks[ray], dimension - 2
    near = [(j, own & mask) for j, mask in enumerate(masks) if (own & mask).bit_count() >= least]
    inside = [(j, shared) for j, shared in near if values[j] > 0]
    if own.bit_count() < dimension:
        return inside
    return [
        (j, shared)
        for j, shared in inside
        if masks[j].bit_count() < dimension
        or [shared & other for _, other in near].count(shared) == 2
    ]
