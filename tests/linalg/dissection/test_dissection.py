import math

import numpy as np
import pytest
from flint import fmpq, fmpq_mat

import exactlp as xl
from exactlp.core.arrays.sparse import SparseIntegers, as_sparse
from exactlp.core.errors import InputError, SingularMatrixError, TimeLimitReached
from exactlp.core.process.deadline import deadline
from exactlp.graphs.ordering import dissect
from exactlp.linalg.dissection import analysis, inverse
from exactlp.linalg.dissection.solvers import DissectionSolver, PanReifSolver
from exactlp.linalg.krylov import route
from tests.linalg.square_cases import (
    assert_solves,
    blown_up,
    grid_incidence,
    grid_laplacian,
    identity,
    random_matrix,
    to_flint,
)

BOTH = pytest.mark.parametrize("solver_class", [PanReifSolver, DissectionSolver])


def corrections(solver):
    return [entry for level in solver.levels for entry in level.corrections]


def fractions(rows):
    return [[fmpq(int(x.numerator), int(x.denominator)) for x in row] for row in rows]


def schur_complements(matrix, levels):
    """H_1, H_2, ... by FLINT, straight from the definition."""
    entries = np.array(matrix, dtype=object)
    rows, columns = [], []
    for level in levels[:-1]:
        rows, columns = rows + level.rows, columns + level.columns
        x, w, y, z = (
            fmpq_mat(fractions(entries[np.ix_(r, c)].tolist()))
            for r in (rows, level.remaining_rows)
            for c in (columns, level.remaining_columns)
        )
        yield z - y * x.solve(w)


def nonsymmetric_grid(side):
    grid = grid_laplacian(side)
    return (grid != 0) * random_matrix(*grid.shape) + 40 * identity(side * side)


def test_rational_levels_hold_the_exact_schur_complements():
    matrix = xl.Matrix(nonsymmetric_grid(7), np.arange(1, 50))
    levels = xl.factorize(matrix, method="pan-reif").levels
    assert len(levels) > 2
    for level, wanted in zip(levels, schur_complements(matrix.tolist(), levels), strict=False):
        assert level.modulus is None
        assert fractions(level.schur_complement.tolist()) == wanted.tolist()
    assert levels[-1].schur_complement.shape == (0, 0)


def test_modular_levels_hold_their_residues():
    matrix = nonsymmetric_grid(12)
    solver = DissectionSolver(matrix)
    for level, wanted in zip(solver.levels, schur_complements(matrix, solver.levels), strict=False):
        prime = level.modulus
        residues = [int(x.p) * pow(int(x.q), -1, prime) % prime for x in wanted.entries()]
        assert np.ravel(level.schur_complement.tolist()).tolist() == residues


def test_every_rational_block_is_inverted_by_the_krylov_route(monkeypatch):
    orders, original = [], route.adjugate_modulo

    def recording(matrix, *arguments):
        orders.append(len(matrix))
        return original(matrix, *arguments)

    monkeypatch.setattr(route, "adjugate_modulo", recording)
    solver = PanReifSolver(grid_laplacian(8))
    assert orders == [size for level in solver.levels for size in level.block_sizes]


@BOTH
def test_the_blown_up_system_is_paired_and_stays_symmetric(solver_class):
    edges = grid_incidence(6)[:, 1:]
    matrix = blown_up(edges, np.arange(1, len(edges) + 1))
    solver = solver_class(matrix)
    assert all(level.rows == level.columns for level in solver.levels)
    assert len(corrections(solver)) <= 3
    assert solver.det() == int(to_flint(matrix).det())
    assert_solves(solver, matrix)


@BOTH
def test_singular_blocks_get_variable_diagonals(solver_class):
    # Eliminating from either end, every second pivot of this path is zero.
    matrix = identity(61) + np.eye(61, k=1, dtype=np.int64) + np.eye(61, k=-1, dtype=np.int64)
    solver = solver_class(matrix)
    assert corrections(solver)
    assert all(row == column for row, column in corrections(solver))
    assert solver.det() == int(to_flint(matrix).det())
    assert_solves(solver, matrix)


@BOTH
def test_rows_move_to_fill_the_diagonal(solver_class):
    matrix = nonsymmetric_grid(7)[np.random.default_rng(0).permutation(49)]
    solver = solver_class(matrix)
    assert not corrections(solver)
    assert solver.det() == int(to_flint(matrix).det())
    assert_solves(solver, matrix)


@BOTH
@pytest.mark.parametrize("kernel_side", [0, 4])
def test_the_triangular_part_makes_no_fill(solver_class, kernel_side):
    generator, kernel = np.random.default_rng(1), slice(40, 40 + kernel_side**2)
    matrix = np.tril(random_matrix(120, 120) * (generator.random((120, 120)) < 0.04), -1)
    matrix += np.diag(generator.integers(2, 9, 120))
    matrix[kernel, kernel] = nonsymmetric_grid(kernel_side)
    matrix = matrix[generator.permutation(120)]
    solver = solver_class(matrix)
    assert set(solver.levels[0].block_sizes) == {1}
    assert solver.levels[0].storage < np.count_nonzero(matrix)
    assert solver.det() == int(to_flint(matrix).det())
    assert_solves(solver, matrix)
    if solver_class is PanReifSolver:
        for level, wanted in zip(
            solver.levels, schur_complements(matrix, solver.levels), strict=False
        ):
            assert fractions(level.schur_complement.tolist()) == wanted.tolist()


@BOTH
def test_one_ordering_serves_changing_wide_diagonals(solver_class, monkeypatch):
    upper = np.triu(nonsymmetric_grid(6), 1)
    ordering = dissect(as_sparse(upper), last=[0, 1])
    monkeypatch.delattr(analysis, "dissect")
    for seed in range(2):
        diagonal = np.abs(random_matrix(1, 36, 2**300, seed)[0]) + 1
        matrix = as_sparse(upper - upper.T + np.diag(diagonal))
        solver = solver_class(matrix, ordering)
        assert {0, 1} <= set(solver.levels[-1].rows)
        assert_solves(solver, matrix)


@BOTH
def test_an_ordering_of_another_pattern_still_solves(solver_class):
    matrix = blown_up(grid_incidence(4)[:, 1:], np.ones(24, dtype=np.int64))
    assert_solves(solver_class(matrix, dissect(as_sparse(identity(39)), last=[3, 30])), matrix)
    with pytest.raises(InputError, match="5 vertices"):
        solver_class(matrix, dissect(as_sparse(identity(5))))


@BOTH
@pytest.mark.parametrize("components", [1, 3])
def test_a_laplacian_without_boundary_is_proved_singular(solver_class, components):
    edges = grid_incidence(5)
    with pytest.raises(SingularMatrixError):
        solver_class(np.kron(identity(components), edges.T @ edges))


def test_unlucky_primes_are_passed_over():
    matrix, tried = grid_laplacian(5), []
    for row in range(2):
        tried.append(DissectionSolver(matrix).prime)
        matrix[row] *= tried[-1]
    solver = DissectionSolver(matrix)
    assert len({*tried, solver.prime}) == 3
    assert solver.det() == int(to_flint(matrix).det())
    assert_solves(solver, matrix)


def test_levels_below_the_dense_top_solve_and_are_not_factorized_again(monkeypatch):
    matrix = as_sparse(nonsymmetric_grid(26))
    solver = DissectionSolver(matrix)
    monkeypatch.delattr(inverse, "RecursiveFactorization")
    assert_solves(solver, matrix, columns=1)


def test_work_grows_like_the_papers_bound():
    def counts(side):
        levels = DissectionSolver(SparseIntegers.from_dense(grid_laplacian(side))).levels
        return sum(level.operations for level in levels), sum(level.storage for level in levels)

    (few, little), (many, much) = counts(24), counts(48)
    assert math.log(many / few, 4) <= 1.6
    assert much / little <= 1.15 * 4 * math.log(48) / math.log(24)


@pytest.mark.parametrize("name", ["gr_30_30", "494_bus", "Trefethen_500", "west0479"])
def test_collection_matrices(data, name):
    matrix = xl.read_matrix(data / "sparse" / f"{name}.mtx.gz")
    ones = [1] * len(matrix)
    assert (matrix @ xl.solve(matrix, ones, method="dissection")).tolist() == ones


@BOTH
def test_the_factorization_heeds_the_time_limit(solver_class):
    with pytest.raises(TimeLimitReached), deadline(0):
        solver_class(grid_laplacian(5))
