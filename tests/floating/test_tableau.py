from fractions import Fraction

import numpy as np
import pytest
from flint import fmpq, fmpq_mat
from hypothesis import given
from hypothesis import strategies as st

from exactlp.core.arrays.integers import compact
from exactlp.core.arrays.sparse import SparseIntegers
from exactlp.floating.multiprecision import LIMB_BITS, MultiprecisionMatrix
from exactlp.floating.tableau import RebasedTableau


def sparse(rows):
    return SparseIntegers.from_dense(compact(rows))


def exact_entries(long):
    weights = [Fraction(2) ** (LIMB_BITS * (long.top - p)) for p in range(len(long.limbs))]
    return np.tensordot(np.array(weights), long.limbs.astype(np.int64).astype(object), 1)


def exact_tableau(rows, basic, nonbasic):
    """The basic variables over the nonbasic ones, from the equations [rows, -I] z = 0."""
    equations = np.hstack([np.array(rows, dtype=object), -np.eye(len(rows), dtype=int)])
    square, rest = (fmpq_mat(equations[:, part].tolist()) for part in (basic, nonbasic))
    return -square.solve(rest)


def assert_right(tableau, rows, logs):
    table, everything = tableau.scaled(logs), np.flatnonzero(tableau.in_basis())
    exact = exact_tableau(rows, everything, tableau.nonbasic)
    wanted = np.array([
        [
            float(exact[i, j] * fmpq(2) ** int(logs[column] - logs[variable]))
            for j, column in enumerate(tableau.nonbasic)
        ]
        for variable in tableau.basic
        for i in np.flatnonzero(everything == variable).tolist()
    ])  # fmt: skip
    wanted[-1, -1] = 0
    assert np.abs(table[:-1, :-1]).max(initial=0) <= 2**16
    assert table == pytest.approx(
        wanted, rel=1e-12, abs=np.abs(wanted).max() * 2.0**-tableau.accuracy
    )


@given(st.randoms(use_true_random=False))
def test_each_entry_can_move_by_its_own_power_of_two(random):
    rows = [[random.randint(-(2**90), 2**90) for _ in range(3)] for _ in range(2)]
    shifts = np.array([[random.randint(-150, 150) for _ in range(3)] for _ in range(2)])
    matrix = sparse(rows)
    long = MultiprecisionMatrix.of(matrix, np.full(matrix.nnz, -40), -2).shifted(shifts, 200, -5)
    wanted = np.array(rows, dtype=object) * Fraction(2) ** (shifts - 40).astype(object)
    assert np.abs(exact_entries(long) - wanted).max() <= 2.0 ** (-4 * LIMB_BITS)
    assert np.abs(long.limbs).max() <= 2 ** (LIMB_BITS - 1)


def test_a_singular_block_is_not_exchanged():
    long = MultiprecisionMatrix.of(sparse([[1, 2, 3], [2, 4, 5]]), np.zeros(6, dtype=int), -3)
    assert long.exchanged(np.arange(2), np.arange(2)) is None
    assert exact_entries(long).tolist() == [[1, 2, 3], [2, 4, 5]]


@pytest.mark.parametrize("seed", range(3))
def test_the_tableau_stays_small_and_right_as_the_units_wander(seed):
    random = np.random.default_rng(seed)
    rows = [[(i + 1) ** j for j in range(14)] for i in range(25)]
    tableau, logs = RebasedTableau(sparse(rows)), np.zeros(39)
    for _ in range(25):
        logs += random.integers(-25, 26, len(logs))
        assert_right(tableau, rows, logs)


def test_free_variables_become_basic_however_dependent_they_look():
    rows = [[i**j * 2 ** (20 * (15 - j)) for j in range(16)] for i in range(1, 30)]
    free, fixed = np.arange(45) < 14, np.isin(np.arange(45), [14, 20])
    tableau = RebasedTableau(sparse(rows), free, fixed)
    assert_right(tableau, rows, np.zeros(45))
    assert tableau.in_basis()[free].all()
    assert not tableau.in_basis()[fixed].any()
    assert (len(tableau.basic), len(tableau.nonbasic), len(tableau.witnesses)) == (15, 14, 0)


@pytest.mark.parametrize(("constant", "rays"), [(6, 0), (7, 1)])
def test_dependent_equations_clash_if_their_constants_differ(constant, rays):
    fixed = np.array([False, False, False, True, True, False])
    tableau = RebasedTableau(sparse([[1, 2, 2], [3, 6, constant], [1, 1, 0]]), fixed=fixed)
    assert tableau.scaled(np.zeros(6)).shape == (2, 2)
    assert len(tableau.witnesses) == rays
