from fractions import Fraction
from math import comb

import gmpy2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import exactlp as xl
from exactlp.lp.guided.packed import PackedTable
from exactlp.lp.guided.precise import pivot_precisely
from exactlp.lp.simplex.form import StandardForm
from exactlp.lp.simplex.vertex import Vertex
from tests.helpers import small_programs
from tests.lp.lp_cases import blurred_program


def hilbert_program(order):
    rows = [[Fraction(1, i + j + 1) for j in range(order)] for i in range(order)]
    costs = [-sum(row) - Fraction(1, i + 2) for i, row in enumerate(rows)]
    return xl.LinearProgram(costs, rows, row_upper=[sum(row) for row in rows])


def test_long_floats_lead_through_hilberts_matrix():
    program = hilbert_program(24)
    result, exact = program.solve(), program.solve(method="simplex")
    assert result.objective == exact.objective
    assert "long floats" in result.stages
    assert result.pivots < exact.pivots / 2


def test_delsartes_bound_is_the_size_of_the_golay_code():
    def krawtchouk(k, x):
        return sum((-1) ** j * comb(x, j) * comb(24 - x, k - j) for j in range(k + 1))

    rows = [[-krawtchouk(k, x) for x in range(8, 25)] for k in range(1, 25)]
    sides = [comb(24, k) for k in range(1, 25)]
    form = StandardForm.of(xl.LinearProgram([-1] * 17, rows, row_upper=sides, constant=-1))
    vertex = Vertex(form, pivot_precisely(form, form.slack_states(), 256))
    assert vertex.is_optimal()
    assert vertex.certificate().objective == -4096


def ends_optimal(program, states, bits):
    form = StandardForm.of(program)
    return Vertex(form, pivot_precisely(form, form.settled(states), bits)).is_optimal()


@given(small_programs(), st.randoms(use_true_random=False))
def test_any_start_leads_to_an_optimal_basis_if_there_is_one(program, random):
    result = program.solve(method="simplex")
    if all(program.shape) and result.basis is not None:
        states = np.array([random.randrange(4) for _ in range(sum(program.shape))])
        assert ends_optimal(program, states, 256) == (result.status == xl.Status.OPTIMAL)


@pytest.mark.parametrize("seed", range(8))
def test_enough_bits_see_the_fiftieth_digit(seed):
    program = blurred_program(seed)
    optimal = program.solve(method="simplex").status == xl.Status.OPTIMAL
    assert ends_optimal(program, np.zeros(sum(program.shape)), 2304) == optimal


def test_exchanging_every_row_inverts_the_packed_table():
    hilbert = xl.Matrix([[f"1/{i + j + 1}" for j in range(25)] for i in range(25)])
    with gmpy2.context(precision=512):
        table = PackedTable(hilbert.to_numpy(object) * gmpy2.mpfr(1), 512)
        for index in range(25):
            table.exchange(index, index)
        inverse = xl.inverse(hilbert).to_numpy(object)
        for line in range(25):
            assert abs(table.row(line) - inverse[line]).max() < 2.0**-200
            assert abs(table.column(line) - inverse[:, line]).max() < 2.0**-200
        lengths = np.linalg.norm(inverse.astype(float), axis=1)
        assert table.lengths(np.arange(25), 0) == pytest.approx(np.hypot(1, lengths), rel=0.01)
