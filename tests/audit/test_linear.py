"""A claimed x is measured exactly against the true solution."""

import math
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
import scipy.linalg
import sympy

from exactlp.audit.linear import verify_lstsq, verify_solve
from exactlp.core.errors import InconsistentSystemError, InputError


def test_small_residual_hides_a_large_error():
    A, b = scipy.linalg.hilbert(12), np.ones(12)
    x = np.linalg.solve(A, b)
    exact_A, exact_x = (sympy.Matrix(v).applyfunc(sympy.Rational) for v in (A, x))
    solution = exact_A.LUsolve(sympy.ones(12, 1))
    accuracy = verify_solve(A, b, x)
    assert accuracy.solution == solution.T.tolist()[0]
    assert accuracy.residual.to_sympy() == sympy.ones(12, 1) - exact_A * exact_x
    assert accuracy.forward_error == Fraction(max(map(abs, exact_x - solution)))
    assert accuracy.digits <= 5
    assert max(map(abs, accuracy.residual)) < 1e-6


@pytest.mark.parametrize(
    ("x", "digits"),
    [
        ("1.001", 3),
        ("1.0010001", 2),
        ("1.00101", 2),
        ("1.1", 1),
        ("1.2", 0),
        (-5, 0),
        (1, math.inf),
    ],
)
def test_digits_are_counted_exactly(x, digits):
    assert verify_solve([[2]], [2], [x]).digits == digits


def test_errors_below_the_range_of_floats():
    assert verify_solve([[1]], [1], [1 + Fraction(1, 10**5000)]).digits == 5000


def test_each_entry_has_its_own_digits():
    accuracy = verify_solve(np.eye(4), [1000, 1, 0, 0], ["1000.01", "1.01", 0, "1e-9"])
    assert accuracy.entry_digits == [5, 2, math.inf, 0]
    assert accuracy.digits == 5


def test_zero_solution():
    accuracy = verify_solve([[1]], [0], [1e-300])
    assert (accuracy.relative_error, accuracy.digits) == (math.inf, 0)


def test_error_is_measured_from_the_nearest_of_many_solutions():
    accuracy = verify_solve([[1, 1]], [2], [5, "-2.8"])
    assert not accuracy.unique
    assert accuracy.solution == ["4.9", "-2.9"]
    assert "nearest" in str(accuracy)


def test_inconsistent_system_has_no_true_solution():
    with pytest.raises(InconsistentSystemError):
        verify_solve([[1], [1]], [1, 2], [1.5])


def test_weighted_least_squares():
    accuracy = verify_lstsq([[1], [1]], [0, 3], [2.01], weights=[0.1, 0.2], floats="decimal")
    assert accuracy.solution == [2]
    assert accuracy.residual == ["-2.01", "0.99"]
    assert str(accuracy).splitlines() == [
        "correct digits  2",
        "forward error   0.01 in entry 0",
        "residual        2.01 in row 0",
    ]


def test_shapes_must_agree():
    with pytest.raises(InputError, match="x has 1"):
        verify_lstsq([[1, 2]], [1], [1])


def test_a_series_is_matched_to_the_columns_of_a_frame():
    frame = pd.DataFrame({"a": [1, 0], "b": [0, 1]})
    for measure in (verify_solve, verify_lstsq):
        assert measure(frame, [5, 7], pd.Series({"b": 7, "a": 5})).forward_error == 0
