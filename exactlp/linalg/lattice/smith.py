"""The Smith normal form L A R = diag(d_1, ..., d_r, 0, ...), in which each d divides the next.

L and R are integer matrices of determinant 1 or -1. Hermite forms of the rows and of the columns,
taken in turn, end in a diagonal matrix (Kannan and Bachem, "Polynomial algorithms for computing the
Smith and Hermite normal forms of an integer matrix", 1979). A pivot that is alone in its column and
divides its row is set aside at once, so the second form is seldom of more than a few rows. Last,
with g = gcd(a, b) = s a + t b, a pair on the diagonal that is out of order is mended by

    [ s    t ] [a  0] [1  -t b/g]   [g  0    ]
    [-b/g a/g] [0  b] [1   s a/g] = [0  a b/g].

R is held transposed, so that both transforms change by row operations.
"""

from collections.abc import Iterator
from itertools import chain
from math import gcd, lcm
from typing import NamedTuple

import numpy as np
from gmpy2 import gcdext

from exactlp.core.arrays.integers import as_objects, compact, object_array, subtract
from exactlp.core.arrays.products import product
from exactlp.core.arrays.sparse import IntegerMatrix, SparseIntegers, as_dense, as_sparse
from exactlp.core.choices import choose
from exactlp.core.limits import require_size
from exactlp.core.process.deadline import checkpoint
from exactlp.core.types import IntegerArray
from exactlp.linalg.lattice.factors import dense_factors
from exactlp.linalg.lattice.hermite import hermite_with_transform, pivots_of
from exactlp.linalg.lattice.reduction import shortened
from exactlp.linalg.lattice.sparse import DivisorElimination

# The share of nonzero entries up to which pivots are first eliminated one by one. In a full matrix
# they run out after a few steps, which only lengthen the entries.
_SPARSE_SHARE = 0.25


class Smith(NamedTuple):
    """`left @ A @ right.T` has the `factors` on its diagonal, and is zero elsewhere."""

    factors: list[int]
    left: IntegerMatrix
    right: IntegerMatrix


def invariant_factors(matrix: IntegerMatrix) -> list[int]:
    """The nonzero d, without the cost of L and R."""
    if not _starts_sparse(matrix):
        return dense_factors(as_dense(matrix))
    elimination = DivisorElimination(as_sparse(matrix))
    blocks = _blocks(elimination.core)
    return elimination.factors + _merged([dense_factors(block) for block in blocks])


def smith_with_transforms(matrix: IntegerMatrix, *, shorten: bool = True) -> Smith:
    """The whole form. Unless `shorten`, the transforms may be far longer than they need be."""
    elimination = DivisorElimination(as_sparse(matrix)) if _starts_sparse(matrix) else None
    core = dense_within_limit(elimination.core if elimination else matrix)
    factors, transforms = _in_dividing_order(*_diagonalize(core))
    left, right = (shortened(part, len(factors)) if shorten else part for part in transforms)
    if elimination is None:
        return Smith(factors, left, right)
    return Smith(elimination.factors + factors, elimination.left(left), elimination.right(right))


def dense_within_limit(matrix: IntegerMatrix) -> IntegerArray:
    """The matrix in dense form, unless a sparse one would so pass the limit on size."""
    if not isinstance(matrix, np.ndarray):
        require_size(64 * matrix.shape[0] * matrix.shape[1], "in dense form, the matrix")
    return as_dense(matrix)


def require_transform(order: int) -> None:
    """Refuse a dense transform that would pass the limit on size."""
    require_size(64 * order**2, f"a transform of order {order}")


def _starts_sparse(matrix: IntegerMatrix) -> bool:
    count = np.count_nonzero(matrix) if isinstance(matrix, np.ndarray) else matrix.nnz
    is_sparse = bool(count <= _SPARSE_SHARE * matrix.shape[0] * matrix.shape[1])
    return choose("integer_elimination", is_sparse)


def _blocks(matrix: SparseIntegers) -> Iterator[IntegerArray]:
    """The submatrices that share no row and no column with the rest."""
    if matrix.nnz == 0:
        return
    from scipy.sparse import block_array
    from scipy.sparse.csgraph import connected_components

    pattern = matrix.to_scipy(np.ones(matrix.nnz))
    graph = block_array([[None, pattern], [pattern.T, None]])
    count, labels = connected_components(graph, directed=False)
    for label in range(count):
        rows = matrix.take(np.flatnonzero(labels[: matrix.shape[0]] == label))
        yield dense_within_limit(rows.take(None, np.unique(rows.indices)))


def _merged(parts: list[list[int]]) -> list[int]:
    """The factors of a block diagonal matrix, from those of its blocks."""
    falling = parts[0][::-1] if parts else []
    for factor in chain.from_iterable(parts[1:]):
        checkpoint()
        for place, other in enumerate(falling):
            if other % factor:
                falling[place], factor = lcm(other, factor), gcd(other, factor)
        falling.append(factor)
    return falling[::-1]


def _diagonalize(block: IntegerArray) -> tuple[list[int], list[IntegerArray]]:
    """The positive entries of a diagonal form, and the two transforms that reach it."""
    diagonal: list[int] = []
    transforms = [_identity(order) for order in block.shape]
    # The longer side goes first: its form is square, and most often nearly the identity.
    side = int(block.shape[0] < block.shape[1])
    block = block.T if side else block
    while block.any():
        done, (form, operations, rank) = len(diagonal), hermite_with_transform(block)
        rows = form[:rank]
        columns = pivots_of(rows)
        pivots = rows[np.arange(rank), columns]
        is_alone = np.count_nonzero(rows[:, columns], axis=0) == 1
        is_final = is_alone & ~(rows % pivots[:, None] != 0).any(axis=1)
        final, other_rows = np.flatnonzero(is_final), np.flatnonzero(~is_final)
        other_columns = np.delete(np.arange(rows.shape[1]), columns[final])
        # The final pivots move to the front, and column operations clear their rows.
        operations = operations[[*final, *other_rows, *range(rank, len(block))]]
        own, across = transforms[side][done : done + len(block)], transforms[1 - side][done:]
        multiples = compact(rows[final][:, other_columns] // pivots[final, None])
        cleared = subtract(across[other_columns], product(multiples.T, across[columns[final]]))
        moved = np.concatenate([across[columns[final]], cleared])
        transforms[side] = _replaced(transforms[side], done, product(operations, own))
        transforms[1 - side] = _replaced(transforms[1 - side], done, moved)
        diagonal += map(int, pivots[final].tolist())
        block, side = compact(rows[other_rows][:, other_columns].T), 1 - side
    return diagonal, transforms


def _identity(order: int) -> IntegerArray:
    require_transform(order)
    return np.eye(order, dtype=np.int64)


def _replaced(matrix: IntegerArray, start: int, rows: IntegerArray) -> IntegerArray:
    return compact(np.concatenate([matrix[:start], rows, matrix[start + len(rows) :]]))


def _in_dividing_order(
    diagonal: list[int], transforms: list[IntegerArray]
) -> tuple[list[int], list[IntegerArray]]:
    order, factors = np.argsort(object_array(diagonal), kind="stable"), sorted(diagonal)
    left, right = (as_objects(part[order]) for part in transforms)
    for i in range(factors.count(1), len(factors)):
        checkpoint()
        for j in range(i + 1, len(factors)):
            if factors[j] % factors[i]:
                g, s, t = map(int, gcdext(factors[i], factors[j]))
                a, b = factors[i] // g, factors[j] // g
                factors[i], factors[j] = g, a * b * g
                left[i], left[j] = s * left[i] + t * left[j], a * left[j] - b * left[i]
                right[i], right[j] = right[i] + right[j], s * a * right[j] - t * b * right[i]
    return factors, [_replaced(transforms[0], 0, left), _replaced(transforms[1], 0, right)]
