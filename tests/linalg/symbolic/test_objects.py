"""What goes in and what comes back: SymPy's objects, FLINT's polynomials, and the refusals."""

import json
import logging
import pickle
import random
import subprocess
import sys
from fractions import Fraction

import flint
import numpy as np
import pandas as pd
import pytest
import scipy.sparse
import sympy
from hypothesis import given
from hypothesis import strategies as st
from sympy import I, Matrix, Rational, cos, exp, sin, sqrt, symbols

import exactlp as xl

s, t, x, y = symbols("s t x y")
ROWS = [[s, 1], [1, s]]


def generic(order):
    return Matrix(order, order, lambda i, j: sympy.Symbol(f"a{i}_{j}"))


@pytest.mark.parametrize(
    ("make", "kind"),
    [
        (list, Matrix),
        (Matrix, Matrix),
        (np.array, Matrix),
        (pd.DataFrame, Matrix),
        (sympy.SparseMatrix, sympy.SparseMatrix),
        (sympy.ImmutableMatrix, sympy.ImmutableMatrix),
        (lambda rows: Matrix(rows).to_DM(), Matrix),
        (lambda rows: Matrix(rows).to_DM(field=True), Matrix),
        (lambda rows: Matrix(rows).to_DM(sympy.EX), Matrix),
        (lambda rows: Matrix(rows).to_DM(sympy.QQ[t, s]).to_dense(), Matrix),
        (lambda rows: [[sympy.Poly(entry, s) for entry in row] for row in rows], Matrix),
    ],
)
def test_containers(make, kind):
    assert xl.det(make(ROWS)) == s**2 - 1
    solution = xl.solve(make(ROWS), [1, 0])
    assert type(solution) is kind and list(solution) == [s / (s**2 - 1), -1 / (s**2 - 1)]
    assert xl.charpoly(A=make(ROWS)) == [1, -2 * s, s**2 - 1]


@pytest.mark.parametrize("make", [xl.Vector, iter, np.array, pd.Series, scipy.sparse.coo_array])
def test_right_sides_without_symbols(make):
    assert xl.solve([[s, 0], [0, 2]], make([0.5, 1])) == Matrix([1 / (2 * s), Rational(1, 2)])


@pytest.mark.parametrize("make", [list, np.array, Matrix, xl.Matrix, scipy.sparse.csr_array])
def test_a_rational_matrix_with_a_symbolic_right_side(make):
    A = make([[2, 1], [1, 1]])
    assert xl.solve(A, [x, y / 2]) == Matrix([x - y / 2, y - x])
    assert xl.solve(A, [x, 1 / x], entries=[0], method="dissection") == Matrix([(x**2 - 1) / x])
    assert xl.adjugate(A, [x, 0]) == Matrix([x, -x])


def test_labels_are_followed():
    A = pd.DataFrame([[s, 0], [0, 1]], index=["a", "b"])
    assert xl.solve(A, pd.Series({"b": t, "a": 1})) == Matrix([1 / s, t])


def test_the_symbols_are_the_callers():
    first, second, third = sympy.Symbol("x", positive=True), sympy.Dummy("x"), sympy.Dummy("x")
    a = sympy.IndexedBase("a")
    assert xl.det([[first, second], [third, x]]) == first * x - second * third
    assert xl.solve([[a[0]]], [a[1]]) == Matrix([a[1] / a[0]])
    assert xl.rank([[first, x], [1, 1]]) == 2


@given(st.integers(0, 10**6))
def test_results_are_the_objects_that_sympy_builds(seed):
    rng = random.Random(seed)
    atoms = [1, x, y, x**2, y**10, sympy.Dummy("d"), sympy.Symbol("x", real=True)]
    numbers = [1, -1, 2, -7, 10**30, Rational(1, 2), Rational(-1, 2), Rational(5, 3)]
    terms = [rng.choice(numbers) * rng.choice(atoms) * rng.choice(atoms) for _ in range(seed % 12)]
    polynomial = sympy.Add(s, *terms)
    assert xl.det([[polynomial]]) == polynomial
    above, below = sympy.fraction(quotient := xl.det([[polynomial / (t + 2)]]))
    assert quotient == above / below and sympy.expand(above * (t + 2) - polynomial * below) == 0


def test_quotients_are_in_lowest_terms():
    assert xl.det([[(x**2 - 1) / (x - 1)]]) == x + 1
    assert xl.solve([[2 - 2 * x**2]], [4 + 4 * x])[0] == -2 / (x - 1)
    assert xl.det([[1 / x, 1 / y], [x, y]]) == (y**2 - x**2) / (x * y)


def test_floats():
    assert xl.det([[0.1 * x]], floats="decimal") == x / 10
    assert xl.det([[0.1, 0], [0, x]]) == Rational(*(0.1).as_integer_ratio()) * x
    assert xl.det([[exp(0.3 * t)]]) == exp(Rational(*(0.3).as_integer_ratio()) * t)
    assert xl.det([[sin(0.1 * t) * x**2.0]], floats="decimal") == sin(t / 10) * x**2


def test_rational_matrices_keep_their_results():
    assert type(xl.det(Matrix([[0.5]]))) is type(xl.det([[1]]))
    assert xl.inverse(Matrix([[2]]).to_DM(sympy.QQ[s])) == xl.Matrix([["1/2"]])
    assert xl.det([[1, 2], [3, "1/2"]], method="bareiss") == Fraction(-11, 2)
    assert xl.solve([[1, 2], [3, 4]], [1, 0], method="minors") == xl.Vector([-2, "3/2"])
    assert xl.inverse([[2, 0], [0, 1]], method="minors") == xl.inverse([[2, 0], [0, 1]])


def test_named_pairs():
    found = xl.solve_all([[s, 1]], [t])
    assert found.x == Matrix([t / s, 0]) and found.nullspace == [Matrix([-1 / s, 1])]
    assert pickle.loads(pickle.dumps(found)) == found


@pytest.mark.parametrize(
    "symbol",
    [
        flint.fmpz_poly([0, 1]),
        flint.fmpq_poly([0, 1]),
        flint.fmpz_mpoly_ctx.get(["a", "b"], "degrevlex").gen(1),
        flint.fmpq_mpoly_ctx.get(["a", "b"], "lex").gen(0),
    ],
)
@pytest.mark.parametrize("method", ["auto", "krylov"])
def test_flint_polynomials(symbol, method):
    A = [[symbol, 1], [1, symbol]]
    det = xl.det(A, method=method)
    assert det == symbol**2 - 1 and type(det) is type(symbol)
    assert xl.charpoly(A, method=method) == [1, -2 * symbol, det]
    assert xl.adjugate(A, method=method) == [[symbol, -1], [-1, symbol]]
    assert xl.solve(A, [1, 0], method=method) == [(symbol, det), (-1, det)]
    assert xl.solve([[2]], [symbol], method=method) == [(symbol, 2)]
    assert xl.nullspace([[symbol, 1]]) == [[(-1, symbol), (1, 1)]]
    half = xl.det([[symbol, 0], [0, Fraction(1, 2)]], method=method)
    assert type(half).__name__.startswith("fmpq") and str(2 * half) == str(symbol)
    assert A[0] == [symbol, 1] and symbol(*[2] * (1 + hasattr(symbol, "context"))) == 2


def test_the_reported_cases(data):
    reported = json.loads((data / "reported.json").read_text())
    cases = [case for case in reported if case["kind"] == "symbolic"]
    assert cases
    for case in cases:
        A = Matrix(sympy.sympify(case["input"]["matrix"]))
        point = {name: Rational(k**3 + 2, 7) for k, name in enumerate(A.free_symbols)}
        for name, expected in case["expected"].items():
            found = Matrix([getattr(xl, name)(A, floats="decimal")])
            expected = Matrix(sympy.sympify(expected if name == "inverse" else [expected]))
            assert found.xreplace(point) == expected.xreplace(point)


n, p = sympy.Symbol("n", integer=True), sympy.Symbol("p", positive=True)
f = sympy.Function("f")


@pytest.mark.parametrize(
    ("A", "rank"),
    [
        ([[sqrt(2), 2], [1, sqrt(2)]], 1),
        ([[1, I], [I, -1]], 1),
        ([[x, I * x, 1], [I, -1, 0]], 2),
        ([[sqrt(2), sqrt(3)], [sqrt(3), x]], 2),
        ([[cos(t), -sin(t)], [sin(t), cos(t)]], 2),
        ([[cos(f(t)), f(t).diff(t)], [sin(f(t)), 1]], 2),
        ([[exp(t), 1], [1, exp(-t)]], 1),
        ([[sin(t), x * sin(t)], [1, x]], 1),
        ([[sympy.pi, 355], [1, 113]], 2),
    ],
)
def test_ranks_with_other_expressions(A, rank):
    assert xl.rank(A) == len(xl.rref(A).pivots) == rank
    for vector in xl.nullspace(A):
        assert (Matrix(A) * vector).applyfunc(sympy.simplify).is_zero_matrix


@pytest.mark.parametrize(
    ("A", "name"),
    [
        ([[sin(t), 1 - cos(t)], [1 + cos(t), sin(t)]], r"sin\(t\)"),
        ([[sqrt(x), x], [1, sqrt(x)]], r"sqrt\(x\)"),
        ([[sqrt(3 + 2 * sqrt(2)) - 1 - sqrt(2)]], r"sqrt\(2\)"),
        ([[sqrt(p**2 + 2 * p + 1) - p - 1]], "sqrt"),
        ([[sin(sympy.pi * n / 2) * cos(sympy.pi * n / 2)]], "sin"),
        ([[f((x + 1) ** 2) - f(x**2 + 2 * x + 1)]], r"f\("),
        ([[1 / (sin(t) ** 2 + cos(t) ** 2 - 1)]], "cos"),
    ],
)
def test_a_hidden_zero_is_refused_by_name(A, name):
    for function in (xl.rank, xl.nullspace, xl.rref, xl.inverse):
        with pytest.raises(xl.InputError, match=name):
            function(A)


@pytest.mark.parametrize("A", [[[1], [1]], [[x], [x]]])
def test_a_hidden_zero_is_no_contradiction(A):
    with pytest.raises(xl.InputError, match="could not be decided"):
        xl.solve(A, [sin(t) ** 2, 1 - cos(t) ** 2])


def test_determinants_with_other_expressions():
    assert xl.det([[sqrt(2), I], [I, sqrt(8)]]) == 5
    assert xl.det([[cos(t), -sin(t)], [sin(t), cos(t)]]) == sin(t) ** 2 + cos(t) ** 2
    assert xl.solve([[1 + I * x]], [1])[0] == 1 / (I * x + 1)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: xl.det([[x, 1]]), "must be square"),
        (lambda: xl.det([x, 1]), "must be a matrix"),
        (lambda: xl.solve(ROWS, [1]), "b has 1 entries, but A has 2 rows"),
        (lambda: xl.solve(ROWS, [1, 2], entries=[2]), "no index below 2"),
        (lambda: xl.det(ROWS, method="lu"), "'bareiss', 'minors', not 'lu'"),
        (lambda: xl.det(Matrix(ROWS), floats="near"), "floats must be"),
        (lambda: xl.det(Matrix(ROWS), modulus=7), "modulus="),
        (lambda: xl.det([[x, None], [1, 1]]), r"A\[0, 1\]: None"),
        (lambda: xl.det([[x, sympy.oo], [1, 1]]), r"A\[0, 1\]: oo"),
        (lambda: xl.det([[x, x > 1], [1, 1]]), "not a commutative scalar"),
        (lambda: xl.det([[sympy.Symbol("q", commutative=False)]]), "not a commutative scalar"),
        (lambda: xl.det([[1 / ((x + 1) ** 2 - x**2 - 2 * x - 1)]]), "divides by zero"),
        (lambda: xl.det([[sympy.Poly(x, modulus=5)]]), "finite field"),
        (lambda: xl.det(Matrix(ROWS).to_DM(sympy.GF(5)[s])), "finite field"),
        (lambda: xl.det([[x, flint.fmpz_poly([0, 1])], [1, 1]]), "mix"),
        (lambda: xl.solve([iter([1])], [x]), "not a rational number"),
        (lambda: xl.det([[x ** (10**9)]]), "exponent=10000"),
        (lambda: xl.det([[(x + y + s + t + 1) ** 5000]]), "too large"),
        (lambda: xl.det(generic(20)), "order 20.*too large"),
        (lambda: xl.inverse(generic(14), method="bareiss"), "too large"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(xl.InputError, match=message):
        call()


def test_polynomials_of_two_rings_are_refused():
    a, b = (flint.fmpz_mpoly_ctx.get([name], "lex").gen(0) for name in "ab")
    with pytest.raises(xl.InputError, match="different rings"):
        xl.det([[a, 1], [1, b]])


@pytest.mark.parametrize("method", ["auto", "krylov", "bareiss", "minors"])
def test_every_method_keeps_to_the_limit_on_size(method):
    with xl.limits(total_bytes=200_000), pytest.raises(xl.InputError, match="total_bytes=200000"):
        xl.det(generic(8), method=method)


def test_a_large_product_is_made_in_pieces():
    ring = flint.fmpz_mpoly_ctx.get(("x", 6), "lex")
    entry = (1 + sum(ring.gens())) ** 4
    with xl.limits(total_bytes=100_000):
        assert xl.det([[entry, 1], [1, entry]]) == entry**2 - 1


def test_the_rank_of_a_generic_matrix_needs_no_determinant():
    assert xl.rank(generic(14)) == 14


@pytest.mark.parametrize(("method", "stage"), [("krylov", "Krylov"), ("bareiss", "elimination")])
def test_progress_and_the_time_limit(method, stage, caplog):
    rng, symbol = random.Random(0), flint.fmpz_poly([0, 1])
    A = [
        [rng.getrandbits(3000) * symbol + rng.getrandbits(9) for _ in range(40)] for _ in range(40)
    ]
    with pytest.raises(xl.TimeLimitReached):
        xl.det(A, method=method, time_limit=0.2)
    with caplog.at_level(logging.INFO, "exactlp"):
        xl.det(ROWS, method=method)
    assert stage in caplog.text


def test_sympy_is_imported_only_by_the_caller():
    script = """
import sys, flint, exactlp as xl
t = flint.fmpz_poly([0, 1])
assert xl.det([[t, 1], [1, t]], method="krylov") == t * t - 1 and xl.rank([[t]]) == 1
assert "sympy" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], check=True)
