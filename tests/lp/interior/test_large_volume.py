"""Interior-point methods on programs that defeat doubles: the iterates do the work."""

from itertools import pairwise
from math import comb

import numpy as np
import pytest
from gmpy2 import mpq
from hypothesis import given, settings

import exactlp as xl
from exactlp.lp.interior import iteration
from exactlp.lp.interior.projection.large_volume import LargeVolumeProjector
from tests.helpers import small_programs
from tests.lp.interior.test_karmarkar import outcome
from tests.lp.interior.test_karmarkar_iterates import CONSTRAINTS, COSTS, embedded
from tests.lp.lp_cases import same

ORDER = 24
HILBERT = np.array([[mpq(1, i + j + 1) for j in range(ORDER)] for i in range(ORDER)])
SUMS = HILBERT.sum(axis=1)
TOTAL = SUMS.sum()
SHORT = TOTAL - mpq(1, 10**40)

# With multipliers all 1, the rows H x >= H 1 show that SUMS @ x >= TOTAL, which x = 1 attains.
HILBERT_CASES = {
    "inequalities": (xl.LinearProgram(SUMS, HILBERT, row_lower=SUMS), TOTAL),
    "free columns": (xl.LinearProgram(SUMS, HILBERT, row_lower=SUMS, lower=None), TOTAL),
    "ranges and boxes": (xl.LinearProgram(SUMS, HILBERT, SUMS, SUMS + 1, upper=3), TOTAL),
    "equations": (xl.LinearProgram(np.arange(ORDER), HILBERT, SUMS, SUMS), comb(ORDER, 2)),
    "infeasible": (
        xl.LinearProgram(SUMS, HILBERT, row_lower=SUMS).with_row("cut", SUMS, upper=SHORT),
        xl.Status.INFEASIBLE,
    ),
    "unbounded": (
        xl.LinearProgram(
            [*SUMS, -SHORT], np.column_stack((HILBERT, -SUMS)), row_upper=0, maximize=True
        ),
        xl.Status.UNBOUNDED,
    ),
}


@pytest.fixture
def large_volume_alone(monkeypatch):
    estimators = iteration._estimators

    def last(system, options, basis):
        return (
            ([LargeVolumeProjector(system, basis)], [])
            if basis
            else estimators(system, options, basis)
        )

    monkeypatch.setattr(iteration, "_estimators", last)


@pytest.mark.parametrize("method", ["karmarkar", "renegar"])
@pytest.mark.parametrize("name", HILBERT_CASES)
def test_hilberts_matrix_needs_no_exact_work(name, method):
    program, wanted = HILBERT_CASES[name]
    result = program.solve(method)
    assert same(outcome(result), wanted)
    assert (result.exact_projections, result.cleanup_pivots) == (0, 0)


def test_a_polynomial_fit_equioscillates():
    degree, grid = 20, [mpq(i, 79) for i in range(80)]
    powers = np.array([[x**k for k in range(degree + 1)] for x in grid])
    values = np.array([1 / (1 + x + x * x) for x in grid])
    rows = np.block([[powers, np.ones((80, 1), int)], [-powers, np.ones((80, 1), int)]])
    program = xl.LinearProgram([0] * (degree + 1) + [1], rows, [*values, *-values], lower=None)
    result = program.solve("karmarkar")
    errors = powers @ np.array(result.x.tolist()[:-1]) - values
    extremes = errors[abs(errors) == result.objective]
    assert len(extremes) == degree + 2
    assert all(one == -other for one, other in pairwise(extremes))
    assert (result.exact_projections, result.cleanup_pivots) == (0, 0)
    assert result.longest_iterate_bits < 500  # The sides' common denominator alone is longer.


def test_iterates_stay_feasible_and_falling(large_volume_alone):
    program, trace = HILBERT_CASES["ranges and boxes"][0], []
    program.solve("karmarkar", callback=trace.append)
    embedding, _ = embedded(program)
    matrix = embedding.matrix.to_dense().astype(object)
    for iterate in trace:
        unknowns, slacks = np.split(iterate.point.numerators, [matrix.shape[1]])
        assert (matrix @ unknowns == slacks * embedding.denominator).all()
        assert min(iterate.point) > 0
    assert all(before.potential - after.potential > 1 / 16 for before, after in pairwise(trace))
    assert trace[-1].objective < mpq(1, 2**80)


@pytest.mark.usefixtures("large_volume_alone")
def test_agrees_with_simplex():
    @settings(max_examples=60)
    @given(small_programs())
    def agrees(program):
        result = program.solve("karmarkar")
        assert same(outcome(result), outcome(program.solve("simplex")))
        assert result.exact_projections == 0

    agrees()


def test_form_seven_far_beyond_doubles(large_volume_alone):
    trace = xl.karmarkar(CONSTRAINTS, COSTS, tolerance=mpq(1, 10**200))
    assert not any(iterate.exact for iterate in trace)
    assert CONSTRAINTS @ trace[-1].point == [0, 0, 0]
