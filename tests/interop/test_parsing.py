"""Relations as text mean what they do as SymPy's objects, and every name is a symbol."""

import pytest
from sympy import Dummy, Rational, Symbol

import exactlp as xl

NAMES = [
    "E",
    "pi",
    "N",
    "S",
    "I",
    "O",
    "Q",
    "beta",
    "gamma",
    "lambda",
    "nan",
    "Eq",
    "e1",
    "_0",
    "µ",
]


@pytest.mark.parametrize("name", NAMES)
def test_a_bare_name_is_a_symbol(name):
    symbol = Symbol(name)
    assert xl.implies(["V>=0"], f"{name}>=2").point[symbol] < 2
    assert xl.implies([symbol >= 3], f"{name}>=2")
    assert xl.lpmax(name, [f"3*{name} <= S(1)/2"]) == (Rational(1, 6), {symbol: Rational(1, 6)})


@pytest.mark.parametrize("x", [Symbol("x", positive=True), Symbol("x", real=True), Dummy("x")])
def test_a_name_means_the_symbol_of_the_caller(x):
    assert xl.implies([x <= 1], "x<=2") and xl.implies(iter(["x<=1"]), x <= 2)
    assert xl.implies(iter([x <= 3]), "x<=2").point.keys() == {x}
    assert xl.lpmax("x", [x <= 1]) == xl.lpmax(x, ["x <= 1"]) == (1, {x: 1})
    assert bool(xl.implies([x <= 1], "x > 0")) == bool(x.is_positive)


def test_a_name_that_two_symbols_have_is_refused():
    twins = [Symbol("x") <= 1, Symbol("x", positive=True) <= 5]
    with pytest.raises(xl.InputError, match="ambiguous"):
        xl.implies(twins, "x <= 2")
    assert xl.implies([*twins, "y <= 1"], "y <= 2")


@pytest.mark.parametrize(
    ("text", "most"),
    [
        ("x == 0.1", "1/10"),
        ("-1 <= 2*x <= 1_0e-1", "1/2"),
        ("2^3*x <= 1 + 2**2", "5/8"),
        ("(x <= .5) & (x <= oo)", "1/2"),
        ("And(Le(x, Rational(1, 3)), True)", "1/3"),
        ("+".join(["x"] * 1500) + " <= 1", "1/1500"),
    ],
    ids=range(6),
)
def test_arithmetic_and_comparisons(text, most):
    assert xl.lpmax("x", text)[0] == Rational(most)


@pytest.mark.parametrize("text", ["x != 1", "x <= 1 & y <= 2", "x is y", "2x <= 1", "x <= 1/0"])
def test_what_could_be_misread_is_refused(text):
    with pytest.raises(xl.InputError):
        xl.implies(["x >= 0"], text)
