"""Conjugate gradients for a positive definite A, in doubles and in multiprecision.

With residual r, direction d and the diagonal of A as the preconditioner P, a step is

    a = r'P^-1 r / d'A d,    x <- x + a d,    r <- r - a A d,    d <- P^-1 r + b d,

where b is the new r'P^-1 r over the old (Hestenes and Stiefel 1952). Only products with A are
needed, so nothing fills.
"""

import math
from collections.abc import Iterator

import gmpy2
import numpy as np

from exactlp.core.arrays.integers import as_objects
from exactlp.core.arrays.sparse import SparseIntegers
from exactlp.core.process.deadline import checkpoint
from exactlp.core.types import FloatArray, IndexArray, IntegerArray
from exactlp.floating import NumericalFailure

_BLOCK_SHARE = 8  # The dense block of the preconditioner takes at most one row in so many.
_STANDS_OUT = 4
_DENSE_SHARE = 0.25

_to_multiprecision = np.frompyfunc(gmpy2.mpfr, 1, 1)


class ConjugateGradients:
    """Solves with a matrix V for which diag(a) V diag(`scales`) is symmetric positive definite.

    The row scales a are those that make the diagonal 1, which is Jacobi's preconditioner. If a few
    rows are far more strongly coupled than the others, it inverts their block as well.
    It fails where the matrix is not positive definite in doubles, or after `limit` iterations.
    """

    def __init__(
        self, pattern: SparseIntegers, values: FloatArray, scales: FloatArray, limit: int
    ) -> None:
        rows, columns = pattern.row_indices, pattern.indices
        row_scales = 1 / (values[rows == columns] * scales)
        scaled = values * row_scales[rows] * scales[columns]
        block = _strongly_coupled(np.bincount(rows, scaled * scaled) - 1, pattern.nnz)
        self._order = order = np.concatenate([block, np.delete(np.arange(len(scales)), block)])
        matrix = pattern.to_scipy(scaled)[order][:, order]
        try:
            root = np.linalg.inv(np.linalg.cholesky(matrix[: len(block), : len(block)].toarray()))
        except np.linalg.LinAlgError:
            raise NumericalFailure from None
        self._block_inverse = root.T @ root
        self._matrix = matrix.toarray() if pattern.nnz > _DENSE_SHARE * len(order) ** 2 else matrix
        self._before, self._after = row_scales[order, None], scales[order, None]
        self.row_scales, self.limit = row_scales, limit
        self.tolerance = 2.0**-50
        """By what factor the preconditioned residual is to fall."""
        self.reached = 0.0
        """By what factor it fell in the last solve."""

    def __call__(self, right: FloatArray) -> FloatArray:
        """The solutions for the columns of an (n, k) array."""
        solution = np.empty(right.shape)
        solution[self._order] = self._iterate(right[self._order] * self._before) * self._after
        return solution

    def _iterate(self, residual: FloatArray) -> FloatArray:
        solution = np.zeros(residual.shape)
        self.reached = 0.0
        for column in range(residual.shape[1]):
            if size := np.abs(residual[:, column]).max():
                solution[:, column] = self._solve(residual[:, column] / size) * size
        return solution

    def _solve(self, residual: FloatArray) -> FloatArray:
        matrix, inverse, block = self._matrix, self._block_inverse, len(self._block_inverse)
        solution, direction = np.zeros(len(residual)), np.zeros(len(residual))
        first = last = math.inf
        for _ in range(self.limit):
            checkpoint()
            head, tail = inverse @ residual[:block], residual[block:]
            square = float(head @ residual[:block] + tail @ tail)
            first = square if first == math.inf else first
            if 0 <= square <= first * self.tolerance**2 and first:
                self.reached = max(self.reached, math.sqrt(square / first))
                return solution
            direction *= square / last
            direction[:block] += head
            direction[block:] += tail
            image = matrix @ direction
            curvature = float(direction @ image)
            if not (curvature > 0 and square > 0):
                break
            step, last = square / curvature, square
            solution += step * direction
            image *= step
            residual -= image
        raise NumericalFailure


def _strongly_coupled(couplings: FloatArray, nonzeros: int) -> IndexArray:
    """The rows that stand out, so few that their dense block costs less than the sparse product."""
    count = min(len(couplings) // _BLOCK_SHARE, math.isqrt(nonzeros // 2))
    strongest = np.argsort(-couplings, kind="stable")[:count]
    return np.sort(strongest[couplings[strongest] > _STANDS_OUT * np.median(couplings)])


def multiprecision_iterates(
    matrix: SparseIntegers, right: IntegerArray
) -> Iterator[tuple[np.ndarray, np.ndarray, gmpy2.mpfr]]:
    """Iterates for a symmetric matrix and a nonzero vector, at the precision of gmpy2's context.

    Each comes with the direction that led to it, and the squared fall of the residual. After a
    direction without positive curvature the fall is infinite, and there are no more.
    """
    data, starts = as_objects(matrix.data), matrix.indptr[:-1]
    diagonal = data[matrix.row_indices == matrix.indices]
    residual = _to_multiprecision(as_objects(right), dtype=object) * gmpy2.mpfr(1)
    solution, direction = residual * 0, residual / diagonal
    first = square = residual @ direction
    while square:
        checkpoint()
        image = np.add.reduceat(data * direction[matrix.indices], starts)
        if (curvature := direction @ image) <= 0:
            yield solution, direction, gmpy2.inf()
            return
        step = square / curvature
        solution, residual = solution + direction * step, residual - image * step
        preconditioned = residual / diagonal
        last, square = square, residual @ preconditioned
        yield solution, direction, square / first
        direction = preconditioned + direction * (square / last)
