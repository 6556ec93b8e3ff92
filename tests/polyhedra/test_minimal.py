import csv
import itertools
import logging
import pickle
import random
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import exactlp as xl
from exactlp.polyhedra import facet_guess
from exactlp.polyhedra.questions import Questions
from tests.polyhedra.systems import assert_derives, holds, polyhedra, rows_of, z3_implies


def assert_minimal(P):
    smallest = P.minimal()
    rows, staying = rows_of(P), rows_of(smallest)
    assert staying[: len(smallest.A)] == [rows[i] for i in smallest.kept]
    assert all(z3_implies(staying, row) for row in rows)
    assert all(z3_implies(rows, row) for row in staying)
    for i, row in enumerate(staying):
        assert not z3_implies(staying[:i] + staying[i + 1 :], row)
    if not P.is_empty():
        assert len(smallest.A_eq) == P.A.shape[1] - P.dimension()
    return smallest


@settings(max_examples=100)
@given(P=polyhedra(), on_lists=st.booleans())
def test_minimal_agrees_with_z3(P, on_lists, force):
    force(small_system=on_lists)
    smallest, rows = assert_minimal(P), rows_of(P)
    equations = rows_of(smallest)[len(smallest.A) :]
    flat = [
        (a, "=" if sign == "<=" and (a, "=", b) in equations else sign, b) for a, sign, b in rows
    ]
    stayed = [i for i in range(len(rows)) if not smallest.why(i)]
    assert len(stayed) == len(rows_of(smallest)) and set(smallest.kept) <= set(stayed)
    for i in range(len(P.A)):
        reason = smallest.why(i)
        if reason:
            assert {k for k, y in enumerate(reason.multipliers) if y} <= set(stayed)
            assert_derives(flat, reason.multipliers, rows[i])
        else:
            assert [k for k in stayed if not holds(rows[k], reason.point)] == [i]


@pytest.mark.parametrize("route", ["floats", "exact", "misled"])
@settings(max_examples=30)
@given(P=polyhedra(3, most_rows=24), on_lists=st.booleans())
def test_every_route_to_the_facets(route, P, on_lists, monkeypatch, force):
    """With a slack added the set is seldom empty. A wrong guess may cost time alone."""
    force(facets_from_floats=route != "exact", all_rows_at_once=False, small_system=on_lists)
    if route == "misled":
        monkeypatch.setattr(facet_guess, "_NOISE", 0.3)
    assert_minimal(xl.Polyhedron(P.A, [b + 2 for b in P.b], P.A_eq[:1], P.b_eq[:1], P.strict))


def test_strict_rows_that_are_no_facets():
    square = [[1, 0], [0, 1], [1, 1], [2, 1], [1, 0]]
    assert xl.Polyhedron(square, [1, 1, 2, 3, 1]).minimal().kept == [0, 1]
    assert xl.Polyhedron(square, [1, 1, 2, 3, 1], strict=[2, 3]).minimal().kept == [0, 1, 2]
    assert xl.Polyhedron(square, [1, 1, 2, 3, 1], strict=[2, 4]).minimal().kept == [1, 4]


def test_rows_that_floats_cannot_tell_apart():
    hair = Fraction(1, 10**40)
    tangents = [[2 * k, -1] for k in range(-10, 11)]
    sides = [k * k for k in range(-10, 11)]
    cuts = [[2 * k + 1, -1] for k in range(-10, 10)]
    depths = [k * (k + 1) + Fraction(1, 2) + (-1) ** (k % 2) * hair for k in range(-10, 10)]
    P = xl.Polyhedron(tangents * 2 + cuts, [b + hair for b in sides] + sides + depths)
    assert P.minimal().kept == [*range(21, 42), *range(43, 62, 2)]


def test_shannons_elemental_inequalities_are_all_needed():
    n, rows = 5, []
    for i, j in itertools.combinations_with_replacement(range(n), 2):
        a, b = 1 << i, 1 << j
        for rest in [2**n - 1 - a] if i == j else range(2**n):
            if not rest & (a | b):
                row = [0] * 2**n
                for subset, sign in ((rest | a, -1), (rest | b, -1), (rest | a | b, 1), (rest, 1)):
                    row[subset] += sign
                rows.append(row[1:])
    count, shuffle = len(rows), random.Random(1)
    rows += [
        [p + q for p, q in zip(*shuffle.sample(rows[:count], 2), strict=True)] for _ in range(20)
    ]
    assert xl.Polyhedron(rows, [0] * len(rows)).minimal().kept == list(range(count))


def test_a_minimal_polyhedron_pickles_and_reports_progress(caplog):
    with caplog.at_level(logging.INFO, "exactlp"):
        smallest = xl.Polyhedron([[1]] * 20, range(20)).minimal()
    assert "facets" in caplog.text
    again = pickle.loads(pickle.dumps(smallest))
    assert again == smallest and again.kept == [0] and again.why(7).multipliers[0] == 1


@pytest.mark.parametrize(
    "name",
    [
        *("allzero", "bv6", "cross8", "ep", "infeas", "kkd38_6", "metric80_16", "mp5", "nonfull"),
        *("par", "perm8", "sampleh8", "samplelp3"),
    ],
)
def test_the_public_examples_agree_with_cddlib(data, name):
    with (data / "polyhedra" / "expected.csv").open() as file:
        known = next(row for row in csv.DictReader(file) if row["file"] == f"{name}.ine")
    smallest = xl.read_polyhedron(data / "polyhedra" / known["file"]).minimal()
    counts = ["empty"] * 2 if smallest.is_empty() else [len(smallest.A), len(smallest.A_eq)]
    assert list(map(str, counts)) == [known["inequalities"], known["equations"]]


def test_strict_rows_through_one_corner_take_no_program_each(monkeypatch):
    goals, prove = [], Questions.prove
    monkeypatch.setattr(Questions, "prove", lambda self, row: goals.append(row) or prove(self, row))
    rows = [[1, 0], [0, 1]] + [[1, i] for i in range(1, 299)]
    assert xl.Polyhedron(rows, [0] * 300, strict=range(2, 300)).minimal().kept == [0, 1, 2]
    assert len(goals) < 10


@pytest.mark.parametrize("seed", range(12))
def test_strict_rows_through_the_faces_of_a_pyramid(seed):
    """Sums of facets touch faces of every dimension, and the apex has no unique multipliers."""
    draw = random.Random(seed)
    facets = [[1, 0, 1, 1], [-1, 0, 1, 1], [0, 1, 1, 1], [0, -1, 1, 1], [0, 0, -1, 0]]
    sums = [
        [*map(sum, zip(*draw.choices(facets, k=draw.randint(1, 4)), strict=True))]
        for _ in range(14)
    ]
    rows = draw.sample(facets + sums, 19)
    strict = [i for i, row in enumerate(rows) if draw.random() < (0.15 if row in facets else 0.8)]
    assert_minimal(xl.Polyhedron([r[:3] for r in rows], [r[3] for r in rows], strict=strict))
