"""The Hermite normal form H = U A, where U is an integer matrix of determinant 1 or -1.

H is in row echelon form. Its pivots are positive, and the entries above a pivot p lie in [0, p).
The columns with pivots fix U, up to its rows that annihilate A. So FLINT (Pernet and Stein, "Fast
computation of Hermite normal forms of random integer matrices", 2010) gets those columns alone, and
the others come from one product. A prime guesses which they are, and the shape of U A confirms it.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from exactlp.core.arrays.integers import compact, divide
from exactlp.core.arrays.products import product
from exactlp.core.process.deadline import checkpoint, report
from exactlp.core.types import IndexArray, IntegerArray
from exactlp.lifting.driver import require_checked
from exactlp.linalg.lattice.reduction import reduced_basis
from exactlp.linalg.rank.null_vectors import UnluckyPrime, with_a_lucky_prime
from exactlp.linalg.square.methods import AutoSolver
from exactlp.modular.dense import ModularLU
from exactlp.modular.pivots import prime_bits
from exactlp.modular.products import from_flint, to_flint


class Hermite(NamedTuple):
    """`transform @ A == form`, whose first `rank` rows are not zero."""

    form: IntegerArray
    transform: IntegerArray
    rank: int


def hermite_rows(matrix: IntegerArray) -> IntegerArray:
    """The nonzero rows of H, at less cost than with U."""
    checkpoint()
    report("Hermite form", f"{matrix.shape[0]} by {matrix.shape[1]}")
    form = compact(from_flint(to_flint(matrix).hnf()))
    return form[(form != 0).any(axis=1)]


def hermite_with_transform(matrix: IntegerArray) -> Hermite:
    """H, and a U whose entries may be long: `reduction.shortened` mends that."""
    if not matrix.any():
        return Hermite(matrix, np.eye(len(matrix), dtype=np.int64), 0)
    return with_a_lucky_prime(partial(_from_pivot_columns, matrix), prime_bits(matrix))


def _from_pivot_columns(matrix: IntegerArray, prime: int) -> Hermite:
    pivots = ModularLU(matrix, prime)
    columns, rank = pivots.columns, pivots.rank
    if rank == 0:
        raise UnluckyPrime
    checkpoint()
    report("Hermite form", f"{len(matrix)} by {rank}, with its transform")
    order = np.append(pivots.rows, np.delete(np.arange(len(matrix)), pivots.rows))
    narrow = matrix[order][:, columns]
    part, transform = (compact(from_flint(m)) for m in to_flint(narrow).hnf(True))
    if transform.dtype == object and rank < len(matrix):
        transform[rank:] = _shorter_null_vectors(narrow, transform[rank:, rank:])
    transform = transform[:, np.argsort(order)]
    form = compact(product(transform, matrix))
    require_checked(np.array_equal(form[:, columns], part))
    if form[rank:].any() or not np.array_equal(pivots_of(form[:rank]), columns):
        raise UnluckyPrime  # It hid a pivot, or moved one to the right.
    return Hermite(form, transform, rank)


def _shorter_null_vectors(matrix: IntegerArray, tails: IntegerArray) -> IntegerArray:
    """A basis of the integer y with y A = 0, from the last entries of another.

    The first rows of A must be a nonsingular square, so that those entries fix the rest. In Hermite
    form they are most often the identity but for one long column, and on that LLL is many times
    quicker than on the whole vectors.
    """
    rank = matrix.shape[1]
    # FLINT leaves a lower triangle, which when it is turned over is nearly in Hermite form.
    tails = reduced_basis(hermite_rows(tails[::-1, ::-1])[::-1, ::-1])
    solver = AutoSolver(matrix[:rank].T, prove=False, purpose="once")
    heads, denominator = solver.solve(compact(product(tails, matrix[rank:]).T))
    return np.hstack([-divide(heads.T, denominator), tails])


def pivots_of(rows: IntegerArray) -> IndexArray:
    """The column of each row's first nonzero entry."""
    return np.asarray((rows != 0).argmax(axis=1))
