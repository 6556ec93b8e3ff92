"""Seeded families of sparse integer matrices."""

from itertools import combinations, permutations
from random import Random

from exactlp.core.arrays.products import product
from exactlp.core.arrays.sparse import SparseIntegers


def from_entries(shape, entries):
    return SparseIntegers.from_triplets(shape, *map(list, zip(*entries, strict=True)))


def scattered(height, width, per_row, seed=0, top=9, diagonal=False):
    """Entries of up to `top` in size at random places, and on the diagonal if asked."""
    random = Random(seed)
    places = [(i, random.randrange(width)) for i in range(height) for _ in range(per_row)]
    places += [(i, i) for i in range(height * diagonal)]
    entries = [(i, j, random.choice((-1, 1)) * random.randint(1, top)) for i, j in places]
    return from_entries((height, width), entries)


def low_rank(height, inner, width, seed=0, top=3):
    """A product whose rank is below what its pattern allows."""
    return product(
        scattered(height, inner, 2, seed, top), scattered(inner, width, 2, seed + 1, top)
    )


def chessboard(ranks, files, rooks):
    """The boundary map from the placements of so many rooks to those of one less."""
    above, below = (
        [
            tuple(zip(rows, columns, strict=True))
            for rows in combinations(range(ranks), count)
            for columns in permutations(range(files), count)
        ]
        for count in (rooks, rooks - 1)
    )
    number = {face: j for j, face in enumerate(below)}
    entries = [
        (i, number[face[:k] + face[k + 1 :]], (-1) ** k)
        for i, face in enumerate(above)
        for k in range(rooks)
    ]
    return from_entries((len(above), len(below)), entries)


def grid(side, diagonal=4, forward=-1, backward=-1):
    """The five-point stencil on a square grid."""
    order = side * side
    edges = [(i, i + 1) for i in range(order) if (i + 1) % side]
    edges += [(i, i + side) for i in range(order - side)]
    entries = [(i, i, diagonal) for i in range(order)]
    entries += [entry for i, j in edges for entry in ((i, j, forward), (j, i, backward))]
    return from_entries((order, order), entries)
