"""Renegar's method: answers, and iterates that follow the central path."""

from itertools import pairwise

import numpy as np
import pytest
from flint import arb
from gmpy2 import mpq
from hypothesis import given, settings

import exactlp as xl
from exactlp.lp.interior.iteration import Options
from exactlp.lp.interior.renegar import Renegar
from tests.helpers import small_programs
from tests.lp.interior.test_karmarkar import assert_optimal_basis, netlib, outcome
from tests.lp.interior.test_karmarkar_iterates import EVERY_KIND, embedded
from tests.lp.lp_cases import BEALE, EDGE_CASES, same


@settings(max_examples=60)
@given(small_programs())
def test_agrees_with_simplex(program):
    result = program.solve("renegar")
    assert same(outcome(result), outcome(program.solve("simplex")))
    if result.status == xl.Status.OPTIMAL:
        assert_optimal_basis(program, result)


@pytest.mark.parametrize("name", EDGE_CASES)
def test_edge_cases(name):
    program, wanted = EDGE_CASES[name]
    assert same(outcome(program.solve("renegar")), wanted)


@pytest.mark.parametrize(
    "options",
    [
        {"projection": "dissection"},
        {"projection": "pan-reif"},
        {"step": "1/8"},
        {"rank_update": True},
    ],
)
def test_options(options):
    result = BEALE.solve("renegar", **options)
    assert (result.method, result.objective, result.cleanup_pivots) == ("renegar", mpq(-1, 20), 0)
    assert result.exact_projections == (result.iterations if "projection" in options else 0)


@pytest.mark.parametrize("name", ["afiro", "kb2", "brandy"])
def test_netlib(name, data, expected):
    result = netlib(data, name).solve("renegar")
    assert result.objective == mpq(expected[f"netlib/{name}"]["objective"])
    assert result.cleanup_pivots == 0


def test_short_steps_stay_near_the_analytic_centre():
    embedding, system = embedded(EVERY_KIND)
    method = Renegar(embedding, system, Options(step="1/20"))
    matrix, start = embedding.matrix.to_dense(), embedding.start.values
    spanning = np.vstack((np.eye(matrix.shape[1]), matrix / embedding.denominator)).astype(float)
    size, theta, levels = len(start), embedding.theta, []

    def normalized():
        values = method.position.point.values
        return values / sum(map(mpq, values * start.max(), start))

    def barrier(y):
        logs = [
            arb(int(v.numerator)).log() - arb(int(v.denominator)).log()
            for v in (*y, method._level - y[theta])
        ]
        return -sum(logs[:-1]) - size * logs[-1]

    for _ in range(60):
        before = normalized()
        assert method.step_by_estimate()
        levels.append(method._level)
        after = normalized()
        assert barrier(before) - barrier(after) > 1 / 32
        y, slack = after.astype(float), float(levels[-1] - after[theta])
        slopes = np.vstack((spanning / y[:, None], np.tile(-spanning[theta] / slack, (size, 1))))
        within = np.linalg.svd([(1 / start.astype(float)) @ spanning])[2][1:].T
        orthonormal, _ = np.linalg.qr(slopes @ within)
        assert np.linalg.norm(orthonormal.sum(axis=0)) < 1 / 2  # Newton's decrement.
    assert all(later <= earlier for earlier, later in pairwise(levels))
    assert levels[-1] < levels[0] / 1000


def test_linprog_and_bad_options():
    assert xl.linprog([-1, -2], [[1, 1], [1, 3]], [4, 6], method="renegar").fun == -5
    with pytest.raises(xl.InputError, match="method='renegar' has no option 'delta'"):
        BEALE.solve("renegar", delta=0.1)
    with pytest.raises(xl.InputError, match="takes no basis"):
        BEALE.solve("renegar", basis=BEALE.solve().basis)
