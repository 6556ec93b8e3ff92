"""Symmetric systems of the interior-point methods, in floats.

A sparse one is factorized in a nested dissection order, as in the paper's (6): by SuperLU below,
and by LAPACK in the top separators, whose Schur complement is nearly full.
"""

from contextlib import suppress

import numpy as np
from scipy.sparse import eye_array, hstack, vstack

from exactlp.core.arrays.sparse import ScipyMatrix
from exactlp.core.process.deadline import checkpoint
from exactlp.core.types import FloatArray
from exactlp.floating import MethodFailure
from exactlp.floating.lu import FloatSolve, SparseLU, cholesky, dense_lu, require_finite, superlu
from exactlp.graphs.ordering import Ordering

_SMALL_ORDER = 100  # Up to here all is one dense block.
_DENSE_SPEEDUP = 25  # How much faster BLAS runs an operation than SuperLU does.
_COST_PER_ENTRY = 30  # Of handling an entry of a dense matrix, in SuperLU's operations.
_FRONT_SIZES = (0, 32, 64, 128, 256, 512, 1024, np.inf)


def with_dense_top(ordering: Ordering) -> tuple[np.ndarray, int]:
    """The order of elimination, and how many of its last vertices to treat as one dense block.

    The block is the separators with long fronts and all above them. Leaving those to the end is
    the same dissection, with the same fill.
    """
    if len(ordering.permutation) <= _SMALL_ORDER:
        return ordering.permutation, len(ordering.permutation)
    tree = ordering.tree
    sizes = np.diff(tree.starts)
    fronts = sizes + np.array([len(boundary) for boundary in tree.boundaries])
    longest_below = fronts.copy()
    for node, parent in enumerate(tree.parents.tolist()):
        if parent >= 0:
            longest_below[parent] = max(longest_below[parent], longest_below[node])
    operations = (fronts**3.0 - (fronts - sizes) ** 3.0) / 3

    def cost(is_top: np.ndarray) -> float:
        top, below = float(sizes[is_top].sum()), ~is_top
        copied = _COST_PER_ENTRY * (top**2 + (sizes * fronts)[below].sum() * (top > 0))
        return float(operations[below].sum() + top**3 / 3 / _DENSE_SPEEDUP + copied)

    in_top = np.repeat(min((longest_below > size for size in _FRONT_SIZES), key=cost), sizes)
    is_top = np.zeros(len(in_top), dtype=bool)
    is_top[tree.permutation[in_top]] = True
    order = ordering.permutation
    return order[np.argsort(is_top[order], kind="stable")], int(is_top.sum())


class Gram:
    """Products B diag(w) B^T for one sparse B, whose long columns go through BLAS."""

    def __init__(self, matrix: ScipyMatrix, dense_result: bool) -> None:
        matrix = matrix.tocsc()
        lengths = np.diff(matrix.indptr)
        self._is_long = dense_result & (lengths * _DENSE_SPEEDUP > matrix.shape[0])
        short = matrix[:, ~self._is_long]
        self._short, self._short_back = short.tocsr(), short.T
        self._long = matrix[:, self._is_long].toarray() if dense_result else None

    def __call__(self, weights: np.ndarray) -> ScipyMatrix:
        """The product: a NumPy array if `dense_result` was set, or else a sparse one."""
        weighted = self._short.copy()
        weighted.data *= weights[~self._is_long][weighted.indices]
        product = weighted @ self._short_back
        if self._long is None:
            return product
        total, long_weights = product.toarray(), weights[self._is_long]
        for sign, accumulate in ((1, np.add), (-1, np.subtract)):
            if (chosen := sign * long_weights > 0).any():
                # An array times its own transpose takes BLAS half as long as another product.
                half = self._long[:, chosen] * abs(long_weights[chosen]) ** 0.5
                accumulate(total, half @ half.T, out=total)
        return total


def factorize_symmetric(matrix: ScipyMatrix, top: int) -> FloatSolve:
    """Pivot down the diagonal of a symmetric matrix, and finish its last `top` rows densely."""
    cut = matrix.shape[0] - top
    if cut == 0:
        return _factorize_dense(dense(matrix))
    if top == 0:
        return sparse_lu(matrix, 0.0).solve
    matrix = matrix.tocsc()
    left, right = matrix[:, :cut], matrix[:, cut:]
    below = sparse_lu(hstack((left, eye_array(cut + top, top, k=-cut, format="csc"))), 0.0)
    checkpoint()
    update = Gram(below.L[cut:, :cut], dense_result=True)(below.U.diagonal()[:cut])
    checkpoint()
    solve_top = _factorize_dense(right[cut:].toarray() - update)
    coupling = vstack((right[:cut], 0 * right[cut:]), format="csr")

    def solve(vectors: np.ndarray) -> np.ndarray:
        solution = below.solve(vectors)
        in_top = solve_top(solution[cut:])
        solution -= below.solve(coupling @ in_top)
        solution[cut:] = in_top
        return solution

    return solve


def sparse_lu(matrix: ScipyMatrix, threshold: float) -> SparseLU:
    """SuperLU's factors in the given order; a row moves only if its pivot is below `threshold`."""
    options = {"SymmetricMode": True, "Equil": False}
    return superlu(
        matrix.tocsc(), permc_spec="NATURAL", diag_pivot_thresh=threshold, options=options
    )


def _factorize_dense(matrix: np.ndarray) -> FloatSolve:
    if len(matrix) == 0:
        return np.copy
    # With a unit diagonal, partial pivoting keeps to the diagonal wherever that is stable.
    balance = abs(matrix.diagonal()[:, None]) ** -0.5
    balanced = balance * matrix * balance.T
    require_finite(balanced)
    if (matrix.diagonal() < 0).all():
        # Where only rows are left the matrix is negative definite, unless rounding spoils that.
        with suppress(MethodFailure):
            solve_negated = cholesky(-balanced.T)
            return lambda vectors: -balance * solve_negated(balance * vectors)
    solve = dense_lu(balanced.T)
    return lambda vectors: balance * solve(balance * vectors)


def dense(matrix: ScipyMatrix) -> np.ndarray:
    """A SciPy or NumPy matrix as a NumPy one."""
    return matrix if isinstance(matrix, np.ndarray) else matrix.toarray()


def factorize_tableau(table: FloatArray) -> FloatSolve:
    """A solver for I + E'E, the normal equations of the graph of a dense tableau E."""
    gram = table.T @ table
    gram[np.diag_indices_from(gram)] += 1
    require_finite(gram)
    return cholesky(gram.T)
