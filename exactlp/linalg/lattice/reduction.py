"""Short vectors: a reduced basis of a lattice, and short members of its cosets.

The basis K is FLINT's LLL reduction (Lenstra, Lenstra and Lovasz, 1982), with delta = 0.99. A row t
is shortened by rounding its coordinates in that basis (Babai, 1986):

    t - round(t K' (K K')^-1) K.
"""

import numpy as np

from exactlp.core.arrays.integers import add, compact, divide, subtract
from exactlp.core.arrays.products import product
from exactlp.core.process.deadline import checkpoint, report
from exactlp.core.types import IntegerArray
from exactlp.linalg.square.methods import AutoSolver
from exactlp.modular.products import from_flint, to_flint


def reduced_basis(rows: IntegerArray) -> IntegerArray:
    """An LLL-reduced basis of the lattice of these independent rows. Each starts positive."""
    if len(rows) == 0:
        return rows
    checkpoint()
    report("lattice reduction", f"{len(rows)} vectors")
    # Short rows go first, which spares the swaps that would bring them there.
    order = np.argsort(np.abs(rows).max(axis=1), kind="stable")
    basis = compact(from_flint(to_flint(rows[order]).lll()))
    leading = basis[np.arange(len(basis)), (basis != 0).argmax(axis=1)]
    return np.where(leading[:, None] < 0, -basis, basis)


def reduced_modulo(rows: IntegerArray, basis: IntegerArray) -> IntegerArray:
    """Each row less a nearby point of the lattice that has this reduced basis."""
    if len(rows) == 0 or len(basis) == 0:
        return rows
    gram = AutoSolver(compact(product(basis, basis.T)), prove=False, purpose="once")
    coordinates, denominator = gram.solve(compact(product(basis, rows.T)))
    nearest = divide(add(coordinates, (denominator - 1) // 2), denominator)
    return compact(subtract(rows, product(nearest.T, basis)))


def shortened(transform: IntegerArray, rank: int) -> IntegerArray:
    """A short U with the same product U A, given one whose rows from `rank` on annihilate A."""
    kernel = reduced_basis(transform[rank:])
    return compact(np.concatenate([reduced_modulo(transform[:rank], kernel), kernel]))
