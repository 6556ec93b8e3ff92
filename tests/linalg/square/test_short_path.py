from fractions import Fraction

import numpy as np
import pytest
import sympy
from gmpy2 import mpq, mpz
from hypothesis import given
from hypothesis import strategies as st

import exactlp as xl
from exactlp.linalg import operands

ODD = [True, 0.1, "0.1", "-2/7", Fraction(5, 6), mpq(1, 9), mpz(4), np.int64(2**62), -(10**40)]
NUMBERS = st.sampled_from([st.integers(-3, 3), st.integers(-3, 3) | st.sampled_from(ODD)])


@pytest.fixture(autouse=True)
def general_route():
    """Here the short path stays on."""


@given(st.data(), st.integers(1, 4), NUMBERS, st.sampled_from(["exact", "decimal"]))
def test_it_agrees_with_sympy(data, n, numbers, floats):
    line = st.lists(numbers, min_size=n, max_size=n)
    b, *A = data.draw(st.lists(line, min_size=n + 1, max_size=n + 1))
    matrix = xl.Matrix(A, floats=floats)
    theirs = matrix.to_sympy()
    assert xl.rank([*A, b], floats=floats) == xl.Matrix([*A, b], floats=floats).to_sympy().rank()
    for ours, side in ((A, b), (matrix, xl.Vector(b, floats=floats))):
        assert sympy.Rational(str(xl.det(ours, floats=floats))) == theirs.det()
        if theirs.det():
            assert xl.inverse(ours, floats=floats).to_sympy() == theirs.inv()
            assert matrix @ xl.solve(ours, side, floats=floats) == xl.Vector(b, floats=floats)
        else:
            with pytest.raises((xl.SingularMatrixError, xl.InconsistentSystemError)):
                xl.solve(ours, side, floats=floats)


@pytest.mark.parametrize("kind", [list, tuple, np.array, xl.Matrix])
def test_plain_containers_skip_the_general_conversion(kind, monkeypatch):
    A = kind([(2, 0.5), (1, 3)])
    monkeypatch.setattr(operands, "as_matrix", None)
    assert (xl.det(A), xl.rank(A)) == (mpq(11, 2), 2)
    assert xl.solve(A, (1, 6)) == xl.inverse(A) @ [1, 6] == [0, 2]


@pytest.mark.parametrize(
    "A", [[[1, 2], [3]], [[1, 2], [3, "x"]], [[np.nan]], [[np.inf]], [[None]], ["1"], [[1, 2]]]
)
def test_bad_lists_are_still_refused(A):
    for call in (xl.det, xl.inverse, lambda A: xl.solve(A, [1] * len(A))):
        with pytest.raises(xl.InputError):
            call(A)


def test_the_other_arguments_still_count():
    with pytest.raises(xl.InputError, match="b has 2"):
        xl.solve([[1]], [1, 2])
    with pytest.raises(xl.InputError, match="floats"):
        xl.det([[1]], floats="rounded")
    with xl.limits(digits=3), pytest.raises(xl.InputError, match="digits"):
        xl.rank([["12345"]])
    assert xl.solve([[2]], [[1, 4]]) == xl.Matrix([["1/2", 2]])
