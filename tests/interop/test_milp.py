"""`milp`, and `linprog` with integrality, beside SciPy's."""

import pickle
from fractions import Fraction

import numpy as np
import pytest
import scipy.optimize
from gmpy2 import mpq
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import Bounds, LinearConstraint
from scipy.sparse import csr_array

import exactlp as xl

C, A, B = [-1, -3], [[-1, 1], [3, 2], [2, 3]], [1, 12, 12]  # The optimum is -8; relaxed, -51/5.


@given(st.integers(0, 10**6))
def test_random_programs_agree_with_scipy(seed):
    random = np.random.default_rng(seed)
    rows, sides = random.integers(-5, 6, (3, 4)), random.integers(-6, 7, 3)
    arguments = {
        "c": random.integers(-5, 6, 4),
        "integrality": random.integers(0, 2, 4),
        "bounds": Bounds(-2.5, random.integers(0, 5, 4)),
        "constraints": LinearConstraint(rows, sides, sides + random.integers(0, 4, 3)),
    }
    ours, theirs = xl.milp(**arguments), scipy.optimize.milp(**arguments)
    assert (ours.status, ours.success, set(ours)) == (theirs.status, theirs.success, set(theirs))
    if ours.success:
        assert float(ours.fun) == pytest.approx(theirs.fun, abs=1e-5)
        assert (ours.mip_dual_bound, ours.mip_gap) == (ours.fun, 0)
    xl.check(ours.program, ours.certificate)


@pytest.mark.parametrize(
    "constraints",
    [
        LinearConstraint(A, ub=B),
        LinearConstraint(csr_array(A), ub=B),
        (A, -np.inf, B),
        [np.array(A), None, np.array(B)],
        [(A, None, B)],
        [LinearConstraint(row, ub=side) for row, side in zip(A, B, strict=True)],
        [(row, None, side) for row, side in zip(A, B, strict=True)],
        [([row], [-99], [side]) for row, side in zip(A, B, strict=True)],
        [LinearConstraint(A[:2], ub=B[:2]), (-np.array(A[2]), -12)],
    ],
)
def test_each_form_of_constraints(constraints):
    assert xl.milp(C, integrality=1, constraints=constraints).x == [2, 2]
    assert xl.milp(C, constraints=constraints).fun == mpq(-51, 5)


@pytest.mark.parametrize("bounds", [Bounds(0, [1.5, 2.5]), (0, ["3/2", "5/2"]), ([0, 0], [1.5, 2])])
def test_bounds_are_the_lower_ones_and_then_the_upper_ones(bounds):
    assert xl.milp(C, [0, 1], bounds).x == ["3/2", 2]


def test_tuples_keep_numbers_exact():
    assert xl.milp(-1, 1, constraints=(Fraction(1, 3), None, 10**30)).x == [3 * 10**30]
    assert xl.milp([1], 1, constraints=([0.1], None, 0.3), maximize=True).x == [2]
    assert xl.milp([-1], 1, constraints=([0.1], None, 0.3), floats="decimal").x == [3]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"integrality": [2, 0]}, "semi-continuous"),
        ({"bounds": [(0, 1)] * 3}, r"a pair \(lb, ub\)"),
        ({"bounds": (0, [1, 2, 3])}, "1 or 2 entries"),
        ({"constraints": 5}, "LinearConstraint"),
        ({"constraints": {"type": "eq"}}, "LinearConstraint"),
        ({"constraints": ([[1, 2, 3]], 0, 1)}, "A has 3 columns"),
        ({"constraints": (A, None, [1, 2])}, "1 or 3 entries"),
    ],
)
def test_bad_arguments_name_the_cause(arguments, cause):
    with pytest.raises(xl.InputError, match=cause):
        xl.milp(C, **arguments)


def test_warnings():
    assert xl.milp([1], 1, options={"disp": False, "mip_rel_gap": 0}).success
    with pytest.warns(xl.ExactLPWarning, match="without effect.*mip_rel_gap"):
        xl.milp([1], 1, options={"mip_rel_gap": 0.1})
    with pytest.warns(xl.ExactLPWarning, match="x0 that is a float of 1e20"):
        xl.milp([-1], 1, (0, 1e20))


def test_a_limit_is_no_success():
    result = xl.milp(C, 1, constraints=(A, None, B), options={"time_limit": 0})
    assert (result.status, result.success, result.x, result.mip_gap) == (1, False, None, None)


def test_linprog_has_residuals_but_no_marginals():
    result = pickle.loads(pickle.dumps(xl.linprog(C, A, B, integrality=[1, 1])))
    assert (result.x, result.slack, result.lower.residual) == ([2, 2], [1, 2, 2], [2, 2])
    assert result.ineqlin.marginals is result.lower.marginals is None
    assert dict(result)["mip_dual_bound"] == -8
    assert result.program == xl.from_scipy(C, A, B, integrality=1)
