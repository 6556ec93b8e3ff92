import pickle
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import exactlp as xl
from tests.helpers import small_programs
from tests.polyhedra.systems import (
    assert_derives,
    dot,
    holds,
    polyhedra,
    rows_of,
    small,
    z3_implies,
)

NUDGE = Fraction(1, 10**35)


@settings(max_examples=150)
@given(P=polyhedra(), on_lists=st.booleans())
def test_emptiness_interior_and_dimension_agree_with_z3(P, on_lists, force):
    force(small_system=on_lists)
    rows, decision = rows_of(P), P.is_empty()
    assert bool(decision) == z3_implies(rows)
    assert str(decision)
    if decision:
        assert_derives(rows, decision.multipliers)
        assert (decision.point, P.point(), P.dimension()) == (None, None, -1)
        return
    assert decision.multipliers is None
    assert all(holds(row, decision.point) and holds(row, P.point()) for row in rows)
    flat = [(a, b) for a, _, b in rows if z3_implies(rows, (a, "=", b))]
    assert flat == [(a, b) for a, _, b in rows if dot(a, P.point()) == b]
    assert P.dimension() == P.A.shape[1] - sympy.Matrix([list(map(int, a)) for a, _ in flat]).rank()


@settings(max_examples=150)
@given(P=polyhedra(), data=st.data(), on_lists=st.booleans())
def test_implication_agrees_with_z3(P, data, on_lists, force):
    force(small_system=on_lists)
    rows, width = rows_of(P), P.A.shape[1]
    weights = [data.draw(st.sampled_from([0, 0, 1, 2])) for _ in rows]
    goals = [
        ([data.draw(small) for _ in range(width)], data.draw(small)),
        (
            [dot(weights, [row[0][j] for row in rows]) for j in range(width)],
            dot(weights, [row[2] for row in rows]),
        ),
    ]
    for a, beta in goals:
        for sign in ("<=", "<"):
            decision = P.implies(a, beta, strict=sign == "<")
            assert bool(decision) == z3_implies(rows, (a, sign, beta))
            assert str(decision)
            if decision:
                assert_derives(rows, decision.multipliers, (a, sign, beta))
            else:
                assert all(holds(row, decision.point) for row in rows)
                assert not holds((a, sign, beta), decision.point)


@settings(max_examples=60)
@given(polyhedra(2, most_rows=2), polyhedra(2))
def test_containment_agrees_with_z3(P, Q):
    decision, premises = P.contains(Q), rows_of(Q)
    assert bool(decision) == all(z3_implies(premises, row) for row in rows_of(P))
    if not decision:
        assert Q.contains(decision.point) and not P.contains(decision.point)
        return
    goals = []
    for a, sign, b in rows_of(P):
        goals += [(a, "<=", b), ([-v for v in a], "<=", -b)] if sign == "=" else [(a, sign, b)]
    for line, goal in zip(decision.multipliers, goals, strict=True):
        assert_derives(premises, line, goal)


@given(polyhedra(3), st.data())
def test_a_proof_changed_by_a_hair_is_rejected(P, data):
    if len(P.A) == 0 or P.is_empty():
        return
    a, b = P.A[0], P.b[0]
    decision = P.implies(a, b)
    decision.check()
    decision.check(decision.multipliers)
    for i, row in enumerate([*P.A, *P.A_eq]):
        changed = decision.multipliers.tolist()
        changed[i] += data.draw(st.sampled_from([NUDGE, -NUDGE]))
        if any(row):
            with pytest.raises(xl.CertificateError):
                decision.check(changed)


def test_false_proofs_are_rejected():
    segment = xl.Polyhedron([[1], [-1]], [1, 0])
    touching, bound = segment.implies([1], 1, strict=True), segment.implies([1], 5)
    for point in ([1 + NUDGE], [1 - NUDGE], [1, 0], []):
        with pytest.raises(xl.CertificateError):
            touching.check(point)
    for multipliers in ([0, -1], [6, 5], [1], [1, 0, 0], [[1, 0], [1, 0]]):
        with pytest.raises(xl.CertificateError):
            bound.check(multipliers)
    void = xl.Polyhedron([[1], [-1], [1]], [0, 0, 0], strict=[2]).is_empty()
    with pytest.raises(xl.CertificateError):
        void.check([1, 1, 0])  # This is 0 <= 0.


def test_a_set_thinner_than_any_float():
    tiny = Fraction(1, 10**400)
    rows = [[1, 1], [-1, -1], [1, 0], [-1, 0]]
    sliver = xl.Polyhedron(rows, [1 + tiny, -1, 1, 0], strict=[0, 1])
    assert sliver.dimension() == 2 and 1 < sum(sliver.point()) < 1 + tiny
    assert sliver.minimal().kept == [0, 1, 2, 3]
    assert xl.Polyhedron(rows, [1, -1, 1, 0]).dimension() == 1
    assert xl.Polyhedron(rows, [1 - tiny, -1, 1, 0]).is_empty()


def test_no_rows_and_no_columns():
    space = xl.Polyhedron(np.zeros((0, 3)), [])
    assert (space.dimension(), space.minimal().kept, space.A_eq.shape) == (3, [], (0, 3))
    assert space.implies([0, 0, 0], 0) and not space.implies([0, 1, 0], 10**30)
    assert xl.Polyhedron([], []).dimension() == 0
    assert xl.Polyhedron(np.zeros((2, 0)), [1, 0]).point() == []
    assert xl.Polyhedron(np.zeros((2, 0)), [1, 0], strict=[1]).is_empty()
    assert xl.Polyhedron(None, None, [[1, 1]], [2]).dimension() == 1


def test_attributes_keep_their_form_and_floats_their_reading():
    P = xl.Polyhedron(scipy.sparse.eye_array(3), [0.1, 2, 3], strict={2, 0}, floats="decimal")
    assert P.A.is_sparse and P.b == ["1/10", 2, 3] and P.strict == (0, 2)
    assert P.implies([1, 0, 0], 0.1).multipliers == [1, 0, 0]
    assert not xl.Polyhedron([[1]], [1]).A.is_sparse
    again = pickle.loads(pickle.dumps(P))
    assert again == P and hash(again) == hash(P) and again.dimension() == 3
    assert pickle.loads(pickle.dumps(P.is_empty())).point == P.is_empty().point


def test_labelled_data_is_matched_by_name():
    A = pd.DataFrame([[1, 0], [0, 1]], index=["p", "q"], columns=["u", "v"])
    equations = pd.DataFrame([[1, -2]], columns=["v", "u"])
    P = xl.Polyhedron(A, pd.Series({"q": 7, "p": 1}), equations, [0])
    assert P.b == [1, 7] and P.A_eq == [[-2, 1]]
    assert P.implies({"v": 1}, 2) and not P.implies(pd.Series({"v": 0, "u": 1}), 0)
    assert xl.Polyhedron(A[["v", "u"]], [1, 2]).contains(P)


@pytest.mark.parametrize(
    "arguments",
    [
        ([[1, 2]], [1, 2]),
        ([[1, 2]], None),
        (None, [1]),
        ([[1, 2]], [1], [[1]], [1]),
        ([[1]], [-float("inf")]),
        ([[1]], [float("nan")]),
        ([[1]], 1),
        (None, None, [[1]], [float("inf")]),
        ([[1]], [1], None, None, [1]),
        ([[1]], [1], None, None, [-1]),
        ([[1], [2]], [1, 1], None, None, [True]),
        ([[1]], [1], None, None, True),
    ],
)
def test_bad_arguments(arguments):
    with pytest.raises(xl.InputError):
        xl.Polyhedron(*arguments)


def test_bad_questions_and_the_time_limit():
    P = xl.Polyhedron([[1, 1]], [1])
    for ask in (
        lambda: P.implies([1], 1),
        lambda: P.implies([1, 1], "one"),
        lambda: P.contains(xl.Polyhedron([[1]], [1])),
        lambda: P.minimal().why(1),
        lambda: xl.Polyhedron([[1]], [1], strict=[0]).to_program(),
    ):
        with pytest.raises(xl.InputError):
            ask()
    fresh = xl.Polyhedron([[1, 1]], [1])
    with pytest.raises(xl.TimeLimitReached):
        fresh.minimal(time_limit=0)
    assert fresh.minimal().kept == [0]


@given(small_programs())
def test_to_and_from_a_program(program):
    P, result = xl.Polyhedron.from_program(program), program.solve("simplex")
    assert bool(P.is_empty()) == (result.status == xl.Status.INFEASIBLE)
    back = P.to_program(program.objective, maximize=program.maximize).solve()
    assert back.status == result.status
    assert result.objective is None or back.objective + program.constant == result.objective


def test_threads_may_share_a_polyhedron():
    P = xl.Polyhedron([[k, 1] for k in range(-60, 61)], [k * k for k in range(-60, 61)])
    with ThreadPoolExecutor(4) as pool:
        answers = pool.map(lambda k: bool(P.implies([k, 1], k * k - k % 2)), range(-40, 40))
    assert list(answers) == [k % 2 == 0 for k in range(-40, 40)]


def test_containment_needs_the_same_variables():
    def box(names, upper):
        return xl.Polyhedron.from_program(xl.LinearProgram([0, 0], upper=upper, column_names=names))

    P, unnamed = box(["x", "y"], [1, 2]), box(None, [1, 2])
    for outer, names in (
        (P, ["y", "z"]),
        (P, ["u", "v"]),
        (P, ["x", "z"]),
        (unnamed, ["x1", "x2"]),
    ):
        with pytest.raises(xl.InputError, match="variable"):
            outer.contains(box(names, [1, 1]))
    assert P.contains(box(["y", "x"], [2, 1])) and not P.contains(box(["y", "x"], [1, 2]))
    assert P.contains(unnamed) and unnamed.contains(P)


@pytest.mark.parametrize("sides", [[1, np.inf, 0], np.array([1, np.inf, 0]), [1, None, 0]])
@pytest.mark.parametrize("strict", [(), [1]])
def test_a_row_with_an_infinite_side_always_holds(sides, strict):
    P = xl.Polyhedron([[1, 0], [0, 1], [-1, 0]], sides, strict=strict)
    strip = xl.Polyhedron([[1, 0], [-1, 0]], [1, 0])
    assert P.contains(strip) and strip.contains(P) and P.minimal().kept == [0, 2]
    assert P.implies([0, 1], np.inf, strict=True) and not P.implies([0, 1], 10**400)
    assert P.implies([-1, 0], 0).multipliers == [0, 0, 1]


@given(P=polyhedra(3, most_rows=12), a=st.lists(small, min_size=3, max_size=3), beta=small)
def test_blands_rule_gives_the_same_answers_on_lists(P, a, beta, force):
    force(small_steps_to_bland=0)
    assert bool(P.implies(a, beta)) == z3_implies(rows_of(P), (a, "<=", beta))
