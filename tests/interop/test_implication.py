import pickle

import pytest
import sympy
from hypothesis import given
from sympy import Eq, Rational
from sympy.abc import x, y, z

import exactlp as xl
from tests.polyhedra.systems import polyhedra, rows_of, z3_implies

KINDS = {"<": sympy.Lt, "<=": sympy.Le, "=": Eq}


def difference(relation):
    return relation.lhs - relation.rhs if isinstance(relation, Eq) else relation.lts - relation.gts


@given(polyhedra(3))
def test_agrees_with_z3(P):
    rows = [row for row in rows_of(P) if any(row[0])]
    if not rows:
        return
    *premises, goal = (
        KINDS[sign](sum(int(v) * s for v, s in zip(a, (x, y, z), strict=True)), b)
        for a, sign, b in rows
    )
    decision = xl.implies(premises, goal)
    assert bool(decision) == z3_implies(rows[:-1], rows[-1])
    if not decision:
        assert all(p.subs(decision.point) for p in premises) and not goal.subs(decision.point)
    elif not isinstance(goal, Eq):
        total = sum(weight * difference(p) for p, weight in decision.multipliers.items())
        assert (total - difference(goal)).is_number or total.is_number


def test_multipliers_are_by_relation():
    decision = xl.implies([x >= 2 * y, Eq(y, z + 1), z > 0, x <= 9], x > 2)
    assert decision.multipliers == {x >= 2 * y: 1, Eq(y, z + 1): -2, z > 0: 2, x <= 9: 0}
    assert decision.point is None and "z > 0" in str(decision)
    again = pickle.loads(pickle.dumps(decision))
    again.check(decision.multipliers)
    with pytest.raises(xl.CertificateError):
        again.check(decision.multipliers | {z > 0: 2 + Rational(1, 10**35)})


def test_a_counterexample_is_by_symbol():
    decision = xl.implies([x >= 0, x <= 0], x + y < 3)
    assert decision.multipliers is None and decision.point[x] == 0 and decision.point[y] >= 3
    decision.check({y: 3})
    with pytest.raises(xl.CertificateError):
        decision.check({y: 2})


def test_equations_conjunctions_truth_values_and_text():
    assert xl.implies([x <= y, y <= x], Eq(x, y)).multipliers == [
        {x <= y: 1, y <= x: 0},
        {x <= y: 0, y <= x: 1},
    ]
    assert xl.implies((x > 1) & (y > x), (y > 1) & (x > 0))
    assert xl.implies([x < 0, x > 0], sympy.false) and not xl.implies([x < 0], sympy.false)
    assert xl.implies([], sympy.true) and xl.implies([sympy.false], x > 0)
    assert xl.implies(["x < 0.1"], "10*x < 1")
    assert xl.implies([x <= 0.1], 10 * x <= 1, floats="decimal")
    assert not xl.implies([x <= 0.1], 10 * x <= 1)


def test_assumed_signs_count():
    p, n = sympy.Symbol("p", positive=True), sympy.Symbol("n", nonnegative=True)
    assert xl.implies([x >= p], x > 0) and not xl.implies([x >= n], x > 0)


@pytest.mark.parametrize(
    ("premise", "cause"),
    [
        (x * y <= 1, "nonlinear"),
        (sympy.Abs(x) < 1, "nonlinear"),
        (x < sympy.sqrt(2), "irrational"),
        (sympy.Ne(x, 1), "convex"),
        ((x < 0) | (x > 1), "not a relation"),
        (x == 1, "Eq"),
        (sympy.Symbol("k", integer=True) <= x, "integer"),
        (sympy.Symbol("w", nonzero=True) <= x, "nonzero"),
    ],
)
def test_what_is_not_linear_is_refused(premise, cause):
    with pytest.raises(xl.InputError, match=cause):
        xl.implies([premise], x <= 1)
