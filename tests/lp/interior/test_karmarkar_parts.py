"""Scaling, the floating-point solvers and purification, each by itself."""

import numpy as np
import pytest
from gmpy2 import mpz
from hypothesis import given
from scipy import sparse

import exactlp as xl
from exactlp.core.arrays.sparse import SparseIntegers
from exactlp.lp.crossover import purification
from exactlp.lp.crossover.purification import NearOptimum, purify
from exactlp.lp.crossover.tableau import PanelTableau
from exactlp.lp.floats import FloatProgram
from exactlp.lp.interior.embedding.scaling import ExactScaling
from exactlp.lp.interior.normal_equations import factorize_symmetric
from exactlp.lp.interior.projection import rank_update
from exactlp.lp.interior.projection.augmented_system import AugmentedSystem
from exactlp.lp.simplex.driver import solve_simplex
from exactlp.model.basis import BASIC, LOWER, UPPER
from exactlp.model.statistics import Statistics
from tests.helpers import small_programs


@given(small_programs())
def test_scaling_keeps_status_and_basis(program):
    scaled = ExactScaling(program).model
    certificate, states = solve_simplex(scaled, None, Statistics())
    assert certificate.status == program.solve("simplex").status
    if certificate.status == xl.Status.OPTIMAL:
        assert pivots_from(program, states) == 0


def test_long_columns_stay_out_of_the_first_level():
    matrix = np.hstack((np.eye(200, dtype=np.int64), np.ones((200, 1), dtype=np.int64)))
    system = AugmentedSystem(SparseIntegers.from_dense(matrix), mpz(1))
    assert system.kept.tolist() == list(range(200, 401))
    assert system.ordering.graph.nnz == 400


def test_a_tall_matrix_keeps_its_columns():
    system = AugmentedSystem(SparseIntegers.from_dense(np.ones((300, 5), dtype=np.int64)), mpz(1))
    assert system.kept.tolist() == list(range(5))


@pytest.mark.parametrize("top", [0, 1, 25, 60])
def test_dense_top_solves(top):
    generator = np.random.default_rng(top)
    half = sparse.csr_array(generator.random((60, 60)) * (generator.random((60, 60)) < 0.05))
    matrix, right = half @ half.T + sparse.eye_array(60), generator.normal(size=(60, 3))
    assert matrix @ factorize_symmetric(matrix, top)(right) == pytest.approx(right)


def test_rank_update_refreshes_only_what_drifted(monkeypatch):
    ranks, woodbury = [], rank_update._woodbury

    def recording(inverse, vectors, changes):
        ranks.append(len(changes))
        return woodbury(inverse, vectors, changes)

    monkeypatch.setattr(rank_update, "_woodbury", recording)
    generator = np.random.default_rng(0)
    matrix = generator.integers(-9, 10, (12, 20))
    projector = rank_update.UpdatingProjector(
        AugmentedSystem(SparseIntegers.from_dense(matrix), mpz(1))
    )
    first = generator.uniform(1, 2, 32)
    projector.factorize(first)
    second = 10 * first * generator.uniform(0.9, 1.1, 32)
    second[[3, 7, 25]] *= 5
    decomposition = projector.factorize(second)
    assert ranks == [3]
    assert abs(np.log2(decomposition.scales / second)).max() <= 0.5
    orthonormal, _ = np.linalg.qr(np.vstack((np.eye(20), matrix)) / decomposition.scales[:, None])
    vectors = generator.normal(size=(32, 2))
    assert decomposition.parts(vectors)[0] == pytest.approx(orthonormal @ (orthonormal.T @ vectors))


def test_slabs_follow_their_pivots():
    generator = np.random.default_rng(1)
    matrix = generator.normal(size=(40, 300))
    equations, tableau = np.hstack((matrix, -np.eye(40))), PanelTableau(sparse.csr_array(matrix))
    for slab in tableau.columns(np.arange(300)):
        for variable, line in slab:
            assert equations[:, slab.variables] @ line == pytest.approx(-equations[:, variable])
            slot = int(abs(line).argmax())
            tableau.is_basic[[variable, slab.variables[slot]]] = True, False
            slab.pivot(variable, line, slot)
    basic = np.flatnonzero(tableau.is_basic)
    table = np.linalg.solve(equations[:, basic], equations[:, ~tableau.is_basic])
    (slab,) = tableau.rows(basic)
    assert np.array([line for _, line in slab]) == pytest.approx(table)


@pytest.mark.parametrize("shape", ["tall", "wide"])
def test_long_runs_of_pushes_are_made_at_once(shape, monkeypatch):
    generator, count, few = np.random.default_rng(2), 3000, 4
    matrix, weights = generator.integers(1, 99, (count, few)), generator.integers(1, 9, count)
    totals, zeros = weights @ matrix, np.zeros(count + few)
    if shape == "tall":  # Every row is tight at x = 0, and has a multiplier.
        program = xl.LinearProgram(totals, matrix, row_lower=0, lower=None)
        sides = np.repeat([BASIC, LOWER], [few, count])
        guess = NearOptimum(zeros, np.append(np.zeros(few), weights), sides)
    else:  # Every column is inside its bounds.
        program = xl.LinearProgram(np.zeros(count), matrix.T, totals, totals)
        sides = np.repeat([BASIC, LOWER], [count, few])
        guess = NearOptimum(np.append(weights, totals).astype(float), zeros, sides)
    singly, push = [], purification._push
    monkeypatch.setattr(purification, "_push", lambda *a: singly.append(1) or push(*a))
    states, _ = purify(FloatProgram.of(program), guess)
    assert pivots_from(program, states) == 0
    assert len(singly) < count / 5


def test_purification_of_a_fully_degenerate_assignment():
    size = 6
    rows = np.vstack((np.kron(np.eye(size), np.ones(size)), np.kron(np.ones(size), np.eye(size))))
    program = xl.LinearProgram(np.ones(size**2), rows, 1, 1)
    values = np.concatenate((np.full(size**2, 1 / size), np.ones(2 * size)))
    multipliers = np.concatenate((np.zeros(size**2), np.full(2 * size, 0.5)))
    sides = np.repeat([BASIC, LOWER, UPPER], [size**2, size, size])
    states, faults = purify(FloatProgram.of(program), NearOptimum(values, multipliers, sides))
    assert faults == 0
    assert pivots_from(program, states) == 0


def pivots_from(model, states):
    statistics = Statistics()
    solve_simplex(model, states, statistics)
    return statistics.pivots
