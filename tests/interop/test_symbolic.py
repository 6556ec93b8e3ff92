import random

import pytest
import sympy
from sympy import Eq, Rational
from sympy.abc import x, y, z
from sympy.solvers import simplex

import exactlp as xl


def outcome(function, objective, constraints):
    try:
        return function(objective, constraints)[0]
    except simplex.InfeasibleLPError:
        return "infeasible"
    except simplex.UnboundedLPError:
        return "unbounded"


@pytest.mark.parametrize("seed", range(20))
def test_agrees_with_sympy(seed):
    rng = random.Random(seed)

    def form():
        return sum(
            Rational(rng.choice([-5, -2, 1, 3, 4]), rng.randint(1, 3)) * s for s in (x, y, z)
        )

    objective = form() + 1
    constraints = [form() <= rng.randint(-2, 9) for _ in range(3)] + [x >= 0, y >= 0, z >= 0]
    for ours, theirs in ((xl.lpmin, simplex.lpmin), (xl.lpmax, simplex.lpmax)):
        assert outcome(ours, objective, constraints) == outcome(theirs, objective, constraints)


def test_symbols_are_free_and_numbers_are_sympys():
    value, point = xl.lpmin(x, [2 * (x - y) >= y - 9, Eq(x + 3 * y, -2), True])
    assert (value, point) == (Rational(-11, 3), {x: Rational(-11, 3), y: Rational(5, 9)})
    assert all(isinstance(number, Rational) for number in (value, *point.values()))


def test_assumed_signs_count():
    stock = sympy.Symbol("stock", nonnegative=True)
    assert xl.lpmin(stock, [stock >= 0, stock <= 4]) == (0, {stock: 0})


def test_integer_symbols_take_integer_values():
    n, p = sympy.Symbol("n", integer=True), sympy.Symbol("p", integer=True, positive=True)
    assert xl.lpmax(2 * n + x, [2 * n <= 5, 2 * x <= 1]) == (
        Rational(9, 2),
        {n: 2, x: Rational(1, 2)},
    )
    assert xl.lpmin(p, []) == (1, {p: 1})
    with pytest.raises(sympy.solvers.simplex.InfeasibleLPError):
        xl.lpmin(n, [sympy.Eq(2 * n, 1)])


def test_floats_are_binary_unless_asked():
    assert xl.lpmax(x, [x <= 0.1])[0] == Rational(*(0.1).as_integer_ratio())
    assert xl.lpmax(x, [0.3 * x <= 0.1], floats="decimal")[0] == Rational(1, 3)


@pytest.mark.parametrize(
    ("objective", "constraint", "cause"),
    [
        (x, x > 1, "strict"),
        (x * y, x >= 1, "nonlinear"),
        (x, sympy.Abs(x) <= 1, "nonlinear"),
        (x, x >= sympy.sqrt(2), "irrational"),
        (sympy.pi * x, x >= 1, "irrational"),
        (x, x + 1, "not a relation"),
        (sympy.Symbol("n", even=True), x >= 1, "assumed even"),
        (sympy.Symbol("p", positive=True), x >= 1, "strict"),
    ],
)
def test_what_is_no_linear_program_is_refused(objective, constraint, cause):
    with pytest.raises(xl.InputError, match=cause):
        xl.lpmin(objective, [constraint])


@pytest.mark.parametrize(
    "v",
    [
        sympy.IndexedBase("v"),
        sympy.MatrixSymbol("v", 2, 1),
        [sympy.IndexedBase("w")[z, (z + 1) ** 2], sympy.Dummy()],
    ],
)
def test_entries_are_unknowns(v):
    assert xl.lpmax(v[0] + v[1], [v[0] <= 1, v[1] <= 2]) == (3, {v[0]: 1, v[1]: 2})
    with pytest.raises(xl.InputError, match="nonlinear"):
        xl.lpmax(v[0] * v[1], [v[0] <= 1])


def test_an_unknown_is_no_index():
    with pytest.raises(xl.InputError, match="index"):
        xl.lpmax(sympy.IndexedBase("v")[x], [x <= 1])


def test_sums_polynomials_and_products_of_matrices():
    v, limits = sympy.IndexedBase("v"), [x <= 1, y <= 2]
    assert xl.lpmax(sympy.Sum(z * v[z], (z, 1, 2)), [v[1] <= 1, v[2] <= 2])[0] == 5
    assert xl.lpmax(sympy.Poly(x + 2 * y), limits)[0] == 5
    assert xl.lpmax(sympy.Matrix([[1, 2]]) * sympy.Matrix([x, y]), iter(limits))[0] == 5


def test_text_is_read_as_sympy_reads_it():
    problem = "x/3 + 2*y", ["x + y <= 4", "Eq(x, 1)", "y >= Rational(1, 2)"]
    assert xl.lpmax(*problem) == simplex.lpmax(*problem) == (Rational(19, 3), {x: 1, y: 3})


@pytest.mark.parametrize("text", ["print(x)", "x.name", "S('x')", "x +", "[x]"])
def test_text_is_never_run_as_code(text):
    with pytest.raises(xl.InputError, match="not a number, an arithmetic"):
        xl.lpmin(text, [x >= 1])


def test_a_strict_relation_is_a_type_error_as_in_sympy():
    for function in (xl.lpmin, simplex.lpmin):
        with pytest.raises(TypeError):
            function(x, [x > 1])


@pytest.mark.parametrize("seed", range(30))
def test_the_matrix_form_agrees_with_sympy(seed):
    rng = random.Random(seed)
    form = (list, sympy.Matrix)[seed % 2]

    def numbers(count, least=-4):
        return [Rational(rng.randint(least, 9), rng.randint(1, 3)) for _ in range(count)]

    c, A, b = numbers(3), [numbers(3) for _ in range(3)], numbers(3, least=0)
    equation = [form([numbers(3, least=1)]), form(numbers(1))] if seed % 3 == 0 else [None] * 2
    bounds = [None, (0, 2), [(0, None), (1, 3), (0, 1)], {-1: (1, None)}, {}][seed % 5]
    outcomes = []
    for function in (xl.sympy_linprog, simplex.linprog):  # SymPy empties a dict, so it goes last.
        try:
            outcomes.append(function(form(c), form(A), form(b), *equation, bounds))
        except (simplex.InfeasibleLPError, simplex.UnboundedLPError) as error:
            outcomes.append((type(error).__name__, None))
    (value, point), (theirs, _) = outcomes
    assert value == theirs
    if point:
        assert type(point) is list
        assert all(isinstance(number, Rational) for number in (value, *point))
        assert sympy.Matrix([c]).dot(point) == value
        assert max(sympy.Matrix(A) * sympy.Matrix(point) - sympy.Matrix(b)) <= 0


def test_the_matrix_form_with_little_given():
    assert xl.sympy_linprog([-1], [2, 3], [1, 1]) == (Rational(-1, 3), [Rational(1, 3)])
    assert xl.sympy_linprog([1, 2], [], [], [[1, 1]], [3]) == (3, [3, 0])
    assert xl.sympy_linprog([[1, -1]], bounds=(-2, 5)) == (-7, [-2, 5])
    assert xl.sympy_linprog([1], [[-1]], [4], bounds=(None, sympy.oo)) == (-4, [-4])
    assert xl.sympy_linprog([-1], [[0.3]], [0.1], floats="decimal")[1] == [Rational(1, 3)]


@pytest.mark.parametrize(
    ("arguments", "error"),
    [
        ({"c": [[1, 2], [3, 4]]}, ValueError),
        ({"A": None}, ValueError),
        ({"A": [[1, 2, 3]]}, ValueError),
        ({"b": [1, 2]}, ValueError),
        ({"b_eq": [1]}, ValueError),
        ({"bounds": [(0, 1)]}, ValueError),
        ({"bounds": {2: (0, 1)}}, IndexError),
        ({"A": [[1, x]]}, TypeError),
        ({"c": [1, sympy.sqrt(2)]}, TypeError),
    ],
)
def test_the_matrix_form_raises_what_sympy_raises(arguments, error):
    for function in (xl.sympy_linprog, simplex.linprog):
        with pytest.raises(error) as caught:
            function(**{"c": [1, 1], "A": [[1, 1]], "b": [1]} | arguments)
        assert isinstance(caught.value, xl.InputError) is (function is xl.sympy_linprog)
