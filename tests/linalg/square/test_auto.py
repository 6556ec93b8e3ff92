"""The default method on square matrices: each of its solvers, and each way from one to the next."""

import pickle

import numpy as np
import pytest
import scipy.sparse as sp
from flint import fmpq_mat, fmpz_mat
from gmpy2 import mpq, mpz
from hypothesis import given

import exactlp as xl
from bench.linear_runs import read_system, solves
from exactlp.core.arrays.integers import compact
from exactlp.core.arrays.sparse import as_sparse
from exactlp.core.process.deadline import deadline
from exactlp.linalg.dissection import solvers
from exactlp.linalg.dissection.determinant.bounds import tight_bits
from exactlp.linalg.square import blocks
from exactlp.linalg.square.methods import AutoSolver
from exactlp.linalg.square.triangular import block_triangular_form
from exactlp.modular.primes import primes
from tests.linalg.square_cases import (
    SPECIAL,
    assert_solves,
    grid_laplacian,
    identity,
    ill_conditioned,
    of_rank,
    random_matrix,
    random_sparse,
    square_matrices,
    to_flint,
    with_determinant,
)


@pytest.fixture
def used(monkeypatch):
    """The names of the solvers that have returned a solution."""
    names = set()

    def watch(kind, method):
        real = getattr(kind, method)

        def spy(*arguments):
            solution = real(*arguments)
            names.add(kind.__name__)
            return solution

        monkeypatch.setattr(kind, method, spy)

    for kind in (blocks.FlintSolver, blocks.SmallSolver, blocks.NumericSolver, blocks.DixonSolver):
        watch(kind, "solve")
    watch(solvers.DissectionSolver, "solve")
    watch(blocks.Elimination, "solve_list")
    return names


def check(matrix):
    determinant = int(to_flint(matrix).det())
    for stored in (matrix, as_sparse(matrix)):
        assert xl.det(xl.Matrix(stored, 1)) == determinant
        for purpose in ("reuse", "once"):
            if determinant:
                solver = AutoSolver(stored, purpose=purpose)
                assert_solves(solver, matrix)
                assert solver.det() == determinant
            else:
                with pytest.raises(xl.SingularMatrixError):
                    AutoSolver(stored, purpose=purpose).solve(np.zeros(len(matrix), np.int64))
        if determinant:
            assert_solves(AutoSolver(stored, prove=False), matrix, columns=1)


@pytest.mark.parametrize("name", SPECIAL)
def test_special_matrices(name):
    check(SPECIAL[name])


@given(square_matrices(largest=24))
def test_random_matrices(matrix):
    check(matrix)


def scaled_by_powers(matrix, step):
    powers = np.array([1 << step * (index * 7 % 11) for index in range(len(matrix))], dtype=object)
    return compact(matrix * powers * powers[::-1, None])


def with_line(matrix, place, values):
    matrix[place] = values
    return matrix


HARD = {
    "dense": lambda: random_matrix(130, 130, 1000),
    "word-sized": lambda: random_matrix(66, 66, 2**62 - 1),
    "1000 bits": lambda: random_matrix(12, 12, 2**1000),
    "beyond the range of floats": lambda: scaled_by_powers(random_matrix(14, 14), 150),
    "badly scaled and sparse": lambda: scaled_by_powers(random_sparse(60, 4), 9),
    "one huge entry": lambda: with_line(random_matrix(50, 50).astype(object), (3, 4), 10**400),
    "ill-conditioned": lambda: ill_conditioned(110),
    "common factors": lambda: 6 * random_matrix(110, 110) * np.arange(1, 111),
    "rank n-1": lambda: of_rank(110, 109),
    "zero row": lambda: with_line(random_matrix(110, 110), 5, 0),
    "zero column": lambda: with_line(random_matrix(110, 110), 0, 0).T,
    "zeros and ones": lambda: random_matrix(110, 110, 1000) % 2,
    "sparse": lambda: random_sparse(230, 5),
    "mesh": lambda: grid_laplacian(15),
    "path": lambda: 3 * identity(220) + np.eye(220, k=1, dtype=int) - np.eye(220, k=-1, dtype=int),
    "Laplacian without boundary": lambda: grid_laplacian(15) - np.diag(grid_laplacian(15).sum(0)),
    "the long primes divide det": lambda: with_determinant(-(mpz(next(primes(58))) ** 2), 12),
}


@pytest.mark.parametrize("name", HARD)
def test_hard_matrices(name):
    check(HARD[name]())


def bidiagonal_cycle(order):
    """Sparse, with no triangular part, and singular as far as floats can tell."""
    matrix = (identity(order) - np.roll(identity(order), 1, axis=1)).astype(object) * 2**70
    return matrix + identity(order)


@pytest.mark.parametrize(
    ("matrix", "solver"),
    [
        (lambda: random_matrix(3, 3), "Elimination"),
        (lambda: random_matrix(20, 20), "FlintSolver"),
        (lambda: random_matrix(80, 80), "SmallSolver"),
        (lambda: random_matrix(60, 60, 2**30), "FlintSolver"),
        (lambda: random_matrix(100, 100, 2**30), "NumericSolver"),
        (lambda: grid_laplacian(15), "NumericSolver"),
        (lambda: ill_conditioned(80), "FlintSolver"),
        (lambda: ill_conditioned(260), "DixonSolver"),
        (lambda: bidiagonal_cycle(710), "DissectionSolver"),
    ],
)
def test_each_solver_takes_its_turn(matrix, solver, used):
    A = xl.Matrix(matrix())
    x = [index % 5 for index in range(len(A))]
    assert xl.solve(A, A @ x) == x
    assert used == {solver}


@pytest.mark.parametrize("bound", [1, 1000, 2**20 - 1])
@pytest.mark.parametrize("side_bound", [1, 2**20, 2**40, 2**200])
def test_one_right_side_of_any_length(bound, side_bound):
    matrix, b = random_matrix(45, 45, bound), random_matrix(45, 1, side_bound)
    assert xl.solve(matrix, b) == to_flint(matrix).solve(to_flint(b))


@pytest.mark.parametrize("order", [40, 90])
def test_a_consistent_singular_system_is_not_taken_for_a_regular_one(order):
    A = xl.Matrix(of_rank(order, order - 1))
    with pytest.raises(xl.SingularMatrixError):
        xl.solve(A, A @ ([1] * order))


def test_flint_gets_no_long_call_under_a_time_limit(used):
    A = xl.Matrix(random_matrix(50, 50, 2**1000))
    with deadline(1000):
        assert xl.solve(A, A @ range(50)) == range(50)
    assert used == {"NumericSolver"}


@pytest.mark.parametrize("call", [xl.det, xl.inverse, xl.rank, xl.nullspace, xl.factorize])
def test_the_time_limit_is_heeded(call):
    with deadline(0), pytest.raises(xl.TimeLimitReached):
        call(of_rank(110, 109))


@pytest.mark.parametrize("order", [3, 30, 60])
def test_a_singular_block_is_noticed_where_the_right_side_is_zero(order):
    A = sp.block_diag([sp.coo_array(identity(order)), of_rank(order, order - 1)])
    with pytest.raises(xl.SingularMatrixError):
        xl.solve(A, [1] * order + [0] * order)


def test_hilbert_matrix():
    hilbert = fmpq_mat.hilbert(40, 40)
    assert xl.inverse(hilbert) == hilbert.inv()
    assert xl.factorize(hilbert).solve(identity(40)) == hilbert.inv()
    assert xl.det(hilbert) == xl.factorize(hilbert).det() == mpq(str(hilbert.det()))


@pytest.mark.parametrize("order", [3, 20, 60])
def test_a_right_side_far_longer_than_the_matrix(order):
    matrix, b = random_matrix(order, order), random_matrix(order, 1, 10**3000)
    assert xl.factorize(matrix).solve(b) == to_flint(matrix).solve(to_flint(b))


@given(square_matrices())
def test_the_tight_bound_holds(matrix):
    if determinant := to_flint(matrix).det():
        assert abs(determinant) < 2 ** (tight_bits(matrix) or determinant.bit_length())


def test_the_tight_bound_is_tight():
    matrix = random_matrix(100, 100, 1000)
    assert 0 <= tight_bits(matrix) - to_flint(matrix).det().bit_length() <= 3


@pytest.mark.parametrize(("size", "count"), [(1, 300), (4, 60), (40, 20)])
def test_hidden_blocks_are_found(size, count):
    generator = np.random.default_rng(size)
    pattern = np.kron(
        np.tri(count, dtype=int) - np.tri(count, k=-2, dtype=int), [[1] * size] * size
    )
    shuffled = pattern[generator.permutation(len(pattern))][:, generator.permutation(len(pattern))]
    rows, columns, starts = block_triangular_form(as_sparse(shuffled))
    assert np.diff(starts).tolist() == [size] * count
    assert np.array_equal(shuffled[rows][:, columns], pattern)


@pytest.mark.parametrize("order", [10, 200, 9000])
def test_a_pattern_without_a_matching_is_singular(order):
    A = sp.diags_array([1, 2, 3], offsets=[-1, 0, 1], shape=(order, order), dtype=int).tolil()
    A[:3] = 0
    A[:3, :2] = [[1, 2], [3, 4], [5, 7]]
    assert xl.det(A) == 0


def test_a_large_sparse_matrix_stays_sparse():
    order = 50_000
    A = sp.diags_array([-1, 2, -1], offsets=[-1, 0, 1], shape=(order, order), dtype=int)
    assert xl.solve(A, [2] * order) == [i * (order + 1 - i) for i in range(1, order + 1)]


def test_determinant_of_a_long_path():
    A = sp.diags_array([-1, 2, -1], offsets=[-1, 0, 1], shape=(5000, 5000), dtype=int)
    assert xl.det(A) == 5001


def test_inverse_of_rational_rows():
    A = [["1/2", "1/3"], [0.25, 7]]
    assert xl.inverse(A) @ A == identity(2)
    assert pickle.loads(pickle.dumps(xl.inverse(A))) @ A == fmpz_mat([[1, 0], [0, 1]])
    assert xl.inverse([]).shape == (0, 0)


@pytest.mark.parametrize(
    "name", ["bases/25fv47", "bases/nug12", "bases/momentum2", "sparse/west0479", "sparse/nnc1374"]
)
def test_public_systems(data, name):
    A, b = read_system(data / f"{name}.mtx.gz")
    assert solves(A, xl.solve(A, b).tolist(), b)
