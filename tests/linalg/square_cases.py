"""Square integer matrices that are hard for the paper's routes, and FLINT as their oracle."""

import random

import numpy as np
from flint import fmpz_mat
from hypothesis import strategies as st

from exactlp.core.arrays.integers import compact
from exactlp.core.arrays.sparse import SparseIntegers, as_dense
from exactlp.linalg.krylov import digits, route
from exactlp.modular.primes import blas_prime_bits, primes


def to_flint(matrix):
    dense = as_dense(matrix)
    return fmpz_mat(*dense.shape, [int(entry) for entry in dense.flat])


def random_matrix(rows, columns, bound=9, seed=0):
    generator = random.Random(seed)
    values = [generator.randint(-bound, bound) for _ in range(rows * columns)]
    return compact(np.array(values, dtype=object).reshape(rows, columns))


def identity(order):
    return np.eye(order, dtype=np.int64)


def of_rank(order, rank):
    return random_matrix(order, rank, seed=1) @ random_matrix(rank, order, seed=2)


def with_determinant(determinant, order):
    lower = np.tril(random_matrix(order, order, 2), -1) + identity(order)
    diagonal = identity(order).astype(object)
    diagonal[order // 2, order // 2] = determinant
    return compact(lower @ diagonal @ lower.T[::-1])


def grid_laplacian(side):
    path = 2 * identity(side) - np.eye(side, k=1, dtype=int) - np.eye(side, k=-1, dtype=int)
    return np.kron(path, identity(side)) + np.kron(identity(side), path)


def grid_incidence(side):
    """One row for each edge of a grid, one column for each vertex."""
    path = (identity(side) - np.eye(side, k=1, dtype=int))[:-1]
    return np.vstack((np.kron(path, identity(side)), np.kron(identity(side), path)))


def blown_up(matrix, diagonal):
    """H of equation (2)."""
    zero = np.zeros((matrix.shape[1],) * 2, dtype=np.int64)
    return SparseIntegers.from_dense(np.block([[np.diag(diagonal), matrix], [matrix.T, zero]]))


def _first_primes(order):
    """The product of the primes that the routes could try first on a matrix of this order."""
    sizes = {blas_prime_bits(order), *(digits.digit_prime_bits(order, s) for s in range(2, 49))}
    return np.prod([route.FIRST_WORD_PRIME, *(next(primes(bits)) for bits in sizes)], dtype=object)


def _special_cases(n):
    shift, block = np.eye(n, k=1, dtype=np.int64), random_matrix(n // 3, n // 3)
    unlucky = _first_primes(n)
    return {
        "identity": identity(n),
        "zero": 0 * identity(n),
        "scalar": -1000 * identity(n),
        "nilpotent": shift,
        "nilpotent in three chains": np.eye(n, k=3, dtype=np.int64),
        "Jordan blocks": 2 * identity(n) + shift * (np.arange(n) % 4 != 0),
        "repeated block": np.kron(identity(3), block),
        "coupled repeated block": np.kron(np.tri(3, dtype=np.int64), block),
        "reversal": identity(n)[::-1],
        "cycle": np.roll(identity(n), 1, axis=0),
        "skew": np.triu(random_matrix(n, n)) - np.triu(random_matrix(n, n)).T,
        "rank n-1": of_rank(n, n - 1),
        "rank n-2": of_rank(n, n - 2),
        "rank 1": of_rank(n, 1),
        "first prime divides det": with_determinant(unlucky, n),
        "derogatory only modulo the first prime": compact(
            identity(n) + unlucky * (shift + shift.T).astype(object)
        ),
    }


SPECIAL = {
    "0x0": np.zeros((0, 0), dtype=np.int64),
    "1x1": np.array([[-7]]),
    "1x1 zero": np.array([[0]]),
    "200 digits": random_matrix(6, 6, 10**200),
    "word-sized entries": random_matrix(5, 5, 2**62 - 1),
    "grid Laplacian": grid_laplacian(6),
    **{f"{name}, {n}": case for n in (6, 36) for name, case in _special_cases(n).items()},
}


@st.composite
def square_matrices(draw, largest=14):
    order = draw(st.integers(1, largest))
    generator = np.random.default_rng(draw(st.integers(0, 2**32)))
    kept = generator.random((order, order)) < draw(st.sampled_from([0.15, 0.4, 1]))
    bound = draw(st.sampled_from([1, 3, 1000, 10**30]))
    matrix = random_matrix(order, order, bound, int(generator.integers(2**32))) * kept
    if draw(st.booleans()):
        matrix = matrix + identity(order)[generator.permutation(order)]
    return compact(matrix + matrix.T if draw(st.booleans()) else matrix)


def assert_solves(solver, matrix, columns=2):
    b = random_matrix(matrix.shape[0], columns, 1000, seed=5)
    for transpose in (False, True):
        oracle = to_flint(matrix.T if transpose else matrix)
        numerators, denominator = solver.solve(b, transpose)
        assert denominator > 0
        assert oracle * to_flint(numerators) == to_flint(b) * int(denominator)


def ill_conditioned(order):
    """Short entries and determinant 1, but an inverse whose entries grow exponentially."""
    lower = np.tril(random_matrix(order, order, 3, seed=3), -1) + identity(order)
    return lower @ (np.triu(random_matrix(order, order, 3, seed=4), 1) + identity(order))


def random_sparse(order, per_row, seed=0):
    """A dense array that is mostly zero, with a shuffled full diagonal."""
    generator = np.random.default_rng(seed)
    kept = generator.random((order, order)) < per_row / order
    matrix = generator.integers(-99, 100, (order, order)) * kept + 200 * identity(order)
    return matrix[generator.permutation(order)]
