"""Constructors validate and copy, results cannot change, and the caller's contexts do not count."""

import decimal
import os
import pickle
import subprocess
import sys
from fractions import Fraction

import gmpy2
import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st

import exactlp as xl
from exactlp.core.display import decimal_text

GE1 = xl.LinearProgram([1], [[1]], row_lower=[1])


def test_a_denominator_may_be_any_nonzero_number():
    assert xl.Vector(np.array([1]), Fraction(5, 2)) == [Fraction(2, 5)]
    assert xl.Vector([1, "1/2"], -0.1, floats="decimal") == [-10, -5]
    assert -xl.Vector(np.array([-(2**63)]), 1) == [2**63]
    assert xl.Vector(np.array([Fraction(1, 2)], dtype=object), 1).denominator == 2
    assert xl.Matrix([[1, 2], [3, 4]], [-2, "1/3"]) == [["-1/2", -1], [9, 12]]
    assert xl.Matrix(sp.csr_array([[1, 0], [0, 4]]), -0.5) == [[-2, 0], [0, -8]]
    lp = xl.LinearProgram([1], xl.Matrix(np.array([[1]]), -1), row_upper=[-1], upper=5)
    assert lp.solve("simplex").objective == 1


def test_triplets_and_quotients_take_any_numbers():
    diagonal = xl.Matrix.from_triplets((2, 2), [0, 1], [0, 1], [1.5, Fraction(5, 2)])
    assert diagonal == [["3/2", 0], [0, "5/2"]]
    assert xl.Matrix.from_triplets((1, 2), [0, 0], [1, 1], 1, [-2, 0.25]) == [[0, "7/2"]]
    assert xl.Matrix.from_triplets((1, 2), [], [], []) == [[0, 0]]
    assert xl.Matrix.from_quotients([[1, 0.5]], [[-3, "1/4"]]) == [["-1/3", 2]]


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: xl.Matrix.from_triplets((2, 2), [0], [2], [7]), r"columns\[0\] is 2"),
        (lambda: xl.Matrix.from_triplets((2, 2), [-1], [0], [7]), r"rows\[0\] is -1"),
        (lambda: xl.Matrix.from_triplets((2, 2), [0.5], [0], [7]), r"rows\[0\] is 1/2"),
        (lambda: xl.Matrix.from_triplets((2, 2), [0, 1], [0], [7]), "columns has 1"),
        (lambda: xl.Matrix.from_triplets((2, 2), [0], [0], [7, 8]), "numerators has shape"),
        (lambda: xl.Matrix.from_triplets((2, 2), [0], [0], [7], 0), "nonzero"),
        (lambda: xl.Matrix.from_triplets((2, -2), [], [], []), "shape"),
        (lambda: xl.Matrix.from_triplets((10**12, 2), [], [], []), "dimension limit"),
        (lambda: xl.Matrix.from_quotients([[1, 2]], [[1, 0]]), "nonzero"),
        (lambda: xl.Matrix([[1], [2]], [1, 2, 3]), "denominators has shape"),
        (lambda: xl.Vector([1], 0), "nonzero"),
        (lambda: xl.Vector([1, 2]).named(("a",)), "1 names for 2"),
        (lambda: xl.Basis([1, 257], ("x",), ("r",)), "codes"),
        (lambda: xl.Basis([1], ("x",), ("r",)), "codes"),
        (lambda: xl.Basis.from_names(["x"], {}), "must map"),
    ],
)
def test_constructors_name_what_is_wrong(build, cause):
    with pytest.raises(xl.InputError, match=cause):
        build()


@pytest.mark.parametrize("dtype", [np.int64, object])
def test_constructors_copy(dtype):
    values, divisors, names = np.array([[1, 2], [3, 4]], dtype), np.array([1, 2], dtype), ["a", "b"]
    built = [
        xl.Vector(values[0], 1, names),
        xl.Matrix(values, divisors),
        xl.Matrix.from_quotients(values, 1),
        xl.Matrix.from_triplets((2, 2), [0, 1], [0, 1], values[0], divisors),
        xl.LinearProgram(values[0], values, divisors, column_names=names),
    ]
    before = pickle.loads(pickle.dumps(built))
    values[:], divisors[:], names[0] = 9, 7, "c"
    assert built == before
    assert built[0].names == ("a", "b")


def test_nothing_handed_out_can_be_changed():
    result = GE1.solve()
    for lp in (GE1, pickle.loads(pickle.dumps(GE1)), GE1.with_row("more", [2], 1)):
        rows = lp.matrix.numerators
        parts = [rows.data, rows.indices, rows.indptr, rows.row_indices, rows.T.data]
        for array in [*parts, lp.matrix.denominators, lp.objective.numerators, result.x.numerators]:
            with pytest.raises(ValueError, match="read-only"):
                array[0] = 2
    members = [(rows, "data"), (GE1, "lower"), (result, "objective"), (result.certificate, "x")]
    for owner, name in members:
        with pytest.raises(AttributeError):
            setattr(owner, name, None)
    assert GE1.solve().objective == 1


SYMPY = """
{}
import sympy
t = sympy.Symbol("t")
assert sympy.Matrix(x) == sympy.Matrix([sympy.Rational(1, 3), sympy.Rational(1, 7)])
assert sympy.Matrix(x).atoms(sympy.Float) == set()
assert t * third == third * t == t / 3
assert sympy.Rational(1, 3) == third == sympy.Rational(1, 3)
assert sympy.sympify(third.denominator * 10**30).is_Integer
"""
SOLVE = "import exactlp as xl; x = xl.solve([[3, 0], [0, 7]], [1, 1]); third = x[0]"


@pytest.mark.parametrize(
    ("ground", "start"),
    [
        ("flint", f"import sympy; {SOLVE}"),
        ("flint", f"{SOLVE}; import sys; assert 'sympy' not in sys.modules"),
        ("python", SOLVE),
    ],
)
def test_results_stay_exact_in_sympy(ground, start):
    environment = os.environ | {"SYMPY_GROUND_TYPES": ground}
    command = [sys.executable, "-c", SYMPY.format(start)]
    run = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr


@pytest.mark.parametrize("dtype", [np.float16, np.float32, np.float64, np.longdouble])
@given(st.integers(-(2**70), 2**70), st.integers(1, 99), st.integers(-80, 80), st.booleans())
def test_floats_are_the_nearest_under_any_context(dtype, numerator, denominator, shift, is_tiny):
    exponent = np.finfo(dtype).minexp - 70 + shift if is_tiny else -60 - abs(shift)
    value = Fraction(numerator, denominator) * Fraction(2) ** exponent
    with (
        gmpy2.context(round=gmpy2.RoundDown, precision=5, trap_inexact=True),
        np.errstate(all="raise"),
    ):
        (rounded,) = xl.Vector([value]).to_numpy(dtype)
    with np.errstate(all="ignore"):
        near = [np.nextafter(rounded, dtype(side)) for side in (-np.inf, np.inf)]
    errors = [
        abs(Fraction(*x.as_integer_ratio()) - value) for x in (rounded, *near) if np.isfinite(x)
    ]
    assert np.isinf(rounded) == (abs(value) >= 65520 and dtype is np.float16)
    assert np.isinf(rounded) or errors[0] == min(errors)


def test_ties_and_the_ends_of_the_range():
    half = Fraction(1, 2**150)
    values = [half, half + half**2, 3 * half, 2**24 + 1, 2**24 + 3, 2**128 - 2**103, -(10**400)]
    expected = [0, 2.0**-149, 2.0**-148, 2**24, 2**24 + 4, np.inf, -np.inf]
    assert xl.Vector(values).to_numpy(np.float32).tolist() == expected


def test_digits_and_readings_ignore_the_contexts():
    third = gmpy2.mpfr(2) / 3
    expected = xl.Vector([third], floats="decimal")
    strict = decimal.Context(prec=2, traps=list(decimal.getcontext().traps))
    with gmpy2.context(round=gmpy2.RoundDown, precision=5), decimal.localcontext(strict):
        assert decimal_text(gmpy2.mpq(2, 3), 3) == "0.667"
        assert xl.Vector([third], floats="decimal") == expected
        lp = xl.LinearProgram([1], lower=decimal.Decimal("0.12345"), upper=decimal.Decimal("inf"))
        assert (lp.lower, lp.upper) == ((Fraction(12345, 10**5),), (None,))


@pytest.mark.parametrize("method", ["auto", "simplex"])
def test_the_stages_of_a_result_cannot_be_changed(method):
    result = GE1.solve(method)
    result.stages.clear()
    assert "check" in result.stages and pickle.loads(pickle.dumps(result)).stages == result.stages
