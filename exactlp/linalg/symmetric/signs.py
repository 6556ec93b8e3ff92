"""The signs of the eigenvalues of any symmetric integer matrix Q, with what proves them.

If the columns C are a basis of all columns, then Q[C, C] is nonsingular. With a null vector for
each other index as the rows of K,

    [X 0] Q [X 0]' = [X Q[C, C] X'  0]
    [ K ]   [ K ]    [0             0],

so the signs are those of Q[C, C], and zeros. A prime guesses C, and exact null vectors confirm it.
Variables that no chain of entries joins are treated apart.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from exactlp.core.arrays.integers import compact
from exactlp.core.arrays.sparse import (
    IntegerMatrix,
    SparseIntegers,
    as_dense,
    as_sparse,
    stack,
    submatrix,
    unit_columns,
)
from exactlp.core.limits import require_size
from exactlp.core.types import IndexArray, IntegerArray
from exactlp.floating.multiprecision import shifted
from exactlp.linalg.rank.null_vectors import lifted_blocks, with_a_lucky_prime
from exactlp.linalg.rank.profile import rank_profile
from exactlp.linalg.square.kernel import free_columns
from exactlp.linalg.symmetric.checker import gershgorin_discs, is_dominant, value_at
from exactlp.linalg.symmetric.congruence import dominant_congruence
from exactlp.modular.pivots import Pivots, modular_pivots, prime_bits, stays_sparse


def count_signs(form: IntegerMatrix) -> tuple[int, int]:
    """The numbers of positive and of negative eigenvalues."""
    positive = negative = 0
    for _, block in _blocks(form):
        diagonal, radii = gershgorin_discs(block)
        if np.all(np.abs(diagonal) > radii):
            signs = diagonal
        else:
            _, columns = rank_profile(block)
            if np.all(diagonal >= radii) or np.all(-diagonal >= radii):  # It is semidefinite.
                signs = diagonal[columns]
            else:
                signs = dominant_congruence(_principal(block, columns), False).signs
        positive, negative = positive + int(np.sum(signs > 0)), negative + int(np.sum(signs < 0))
    return positive, negative


def find_proof(form: IntegerMatrix, strict: bool) -> IntegerMatrix:
    """A matrix X that `checker.proves` accepts, or else a vector that `checker.refutes` does."""
    order, parts = form.shape[0], []
    for indices, block in _blocks(form):
        proof = _block_proof(block, strict)
        if len(indices) == order:
            return proof
        if proof.ndim == 1:
            return _placed(as_dense(proof)[None, :], indices, order)[0]
        rows = as_sparse(proof)
        shape = (len(indices), order)
        parts.append(SparseIntegers(shape, rows.indptr, indices[rows.indices], rows.data))
    return stack(parts, order)


def _blocks(form: IntegerMatrix) -> Iterator[tuple[IndexArray, IntegerMatrix]]:
    """The diagonal blocks of a sparse matrix, and their indices. Those of order 1 come as one."""
    if not stays_sparse(form):
        yield np.arange(form.shape[0]), as_dense(form)
        return
    from scipy.sparse.csgraph import connected_components

    matrix = as_sparse(form)
    _, labels = connected_components(matrix.to_scipy(np.ones(matrix.nnz)), directed=False)
    labels[np.bincount(labels)[labels] == 1] = -1
    order = np.argsort(labels, kind="stable")
    ends, start = np.append(np.flatnonzero(np.diff(labels[order])) + 1, len(order)), 0
    matrix = matrix.take(order, order)
    for end in ends.tolist():
        rows = matrix.take(np.arange(start, end))
        shape = (end - start, end - start)
        yield order[start:end], SparseIntegers(shape, rows.indptr, rows.indices - start, rows.data)
        start = end


def _block_proof(block: IntegerMatrix, strict: bool) -> IntegerMatrix:
    order = block.shape[0]
    diagonal, _ = gershgorin_discs(block)
    if len(failing := np.flatnonzero(diagonal <= 0 if strict else diagonal < 0)):
        return unit_columns(order, failing[:1]).to_dense()[:, 0]
    if is_dominant(block, strict):
        identity = unit_columns(order, np.arange(order))
        return identity if isinstance(block, SparseIntegers) else identity.to_dense()
    return with_a_lucky_prime(partial(_proof_from_pivots, block, strict), prime_bits(block))


def _proof_from_pivots(block: IntegerMatrix, strict: bool, prime: int) -> IntegerArray:
    order, columns = block.shape[0], modular_pivots(block, prime).columns
    pivots = Pivots(columns, columns, 0)
    free = free_columns(block, pivots)
    if strict and len(free):
        return as_dense(next(lifted_blocks(block, pivots, free[:1])).vectors)[:, 0]
    principal = _principal(block, columns)
    change, signs = dominant_congruence(principal, True)
    if np.any(signs < 0):
        return _placed(_shortened(principal, change[signs.argmin()])[None, :], columns, order)[0]
    kernel = [as_dense(found.vectors).T for found in lifted_blocks(block, pivots, free)]
    return np.concatenate([_placed(change, columns, order), *kernel])


def _principal(block: IntegerMatrix, indices: IndexArray) -> IntegerArray:
    if isinstance(block, SparseIntegers):
        require_size(64 * len(indices) ** 2, "in dense form, the matrix")
    return as_dense(submatrix(block, indices, indices))


def _placed(rows: IntegerArray, columns: IndexArray, width: int) -> IntegerArray:
    whole = np.zeros((len(rows), width), rows.dtype)
    whole[:, columns] = rows
    return whole


def _shortened(form: IntegerArray, x: IntegerArray) -> IntegerArray:
    """The leading bits of x, doubled in number until x' Q x is still negative."""
    length, kept = int(np.abs(x).max()).bit_length(), 1
    while kept < length:
        rounded = compact((shifted(x, np.array([kept + 1 - length])) + 1) // 2)
        if value_at(form, rounded) < 0:
            return rounded
        kept *= 2
    return compact(x)
