"""Vertices, rays, lines and facets, by every method, against cddlib and against the definitions."""

import itertools
import json
import logging
import pickle
import random
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st

import exactlp as xl
from exactlp.polyhedra.signs import Signs
from tests.polyhedra.systems import (
    closure,
    cube,
    dot,
    exact,
    is_same_set,
    polyhedra,
    random_polytope,
    rows_of,
)

METHODS = {
    "plain": {"enumeration": "plain"},
    "arrays": {"enumeration": "arrays", "pair_by_ridges": False},
    "ridges": {"enumeration": "arrays", "pair_by_ridges": True},
    "walk": {"enumeration": "walk"},
}
every_method = pytest.mark.parametrize("method", METHODS)


def fresh(P):
    return xl.Polyhedron(P.A, P.b, P.A_eq, P.b_eq, P.strict)


def generators(P):
    return P.vertices(), P.rays(), P.lines()


def by_cddlib(P):
    """The points, rays and lines of the closure, as lists of fractions."""
    cdd, gmp = pytest.importorskip("cdd"), pytest.importorskip("cdd.gmp")
    table = [[b, *(-exact(v) for v in a)] for a, _, b in rows_of(P)]
    equations = range(len(P.A), len(table))
    table.append([1] + [0] * P.A.shape[1])  # Or cddlib would leave out the apex of a cone.
    rows = gmp.matrix_from_array(table, lin_set=equations, rep_type=cdd.RepType.INEQUALITY)
    found = gmp.copy_generators(gmp.polyhedron_from_matrix(rows))
    kinds = [2 if i in found.lin_set else int(not row[0]) for i, row in enumerate(found.array)]
    parts = [[r[1:] for r, k in zip(found.array, kinds, strict=True) if k == n] for n in range(3)]
    return parts if parts[0] else [[], [], []]


def assert_agrees_with_cddlib(P):
    ours, theirs = generators(P), by_cddlib(P)
    assert [*map(len, ours)] == [*map(len, theirs)]
    if not theirs[2]:
        assert ours[0].tolist() == sorted(theirs[0])
        assert directions(ours[1]) == directions(theirs[1])
    for part in ours:
        assert part.tolist() == sorted(part.tolist())
    for row in [*ours[1], *ours[2]]:
        assert np.gcd.reduce([int(v) for v in row]) == 1 and all(v.denominator == 1 for v in row)


def directions(rays):
    return {tuple(exact(v) / exact(sum(map(abs, ray))) for v in ray) for ray in rays}


@every_method
@given(P=st.integers(1, 4).flatmap(lambda width: polyhedra(width, most_rows=9)))
def test_generators_agree_with_cddlib_and_give_the_set_back(method, P, force):
    force(**METHODS[method])
    if P.is_empty():
        assert [part.shape for part in generators(P)] == [(0, P.A.shape[1])] * 3
        return
    assert_agrees_with_cddlib(P)
    hull = xl.Polyhedron.from_vertices(*generators(P))
    assert is_same_set(hull, closure(P))
    smallest = closure(P).minimal()
    assert (len(hull.A), len(hull.A_eq)) == (len(smallest.A), len(smallest.A_eq))
    assert generators(hull) == generators(fresh(hull)) == generators(P)


@every_method
@pytest.mark.parametrize("size", [1, 30, 10**12, 10**200], ids=lambda size: len(str(size)))
def test_larger_sets_with_short_and_long_numbers(method, size, force):
    force(**METHODS[method])
    for seed in range(2):
        assert_agrees_with_cddlib(random_polytope(14, 4, size, seed))


def test_a_walk_mends_the_guesses_that_floats_get_wrong(force):
    tiny, rng = Fraction(1, 10**30), random.Random(1)
    A = [*itertools.product([-1, 1], repeat=4)]
    force(enumeration="walk")
    assert_agrees_with_cddlib(xl.Polyhedron(A, [1 + rng.randint(0, 99) * tiny for _ in A]))


@given(st.lists(st.lists(st.integers(-2, 2), min_size=3, max_size=3), min_size=1, max_size=12))
def test_a_hull_drops_the_points_that_are_no_vertices(points):
    hull = xl.Polyhedron.from_vertices(points[::2], rays=points[1::6], lines=points[7::8])
    assert all(hull.contains(point) for point in points[::2])
    assert generators(hull) == generators(fresh(hull))
    assert len(fresh(hull).minimal().A) == len(hull.minimal().A) == len(hull.A)


@pytest.mark.parametrize("by_ridges", [False, True])
@given(P=polyhedra(3, most_rows=9))
def test_incidence_and_edges_meet_their_definitions(by_ridges, P, force):
    force(pair_by_ridges=by_ridges)
    loose = rows_of(P)[: len(P.A)]
    tight = [[i for i, (a, _, b) in enumerate(loose) if dot(a, x) == b] for x in P.vertices()]
    assert P.incidence() == tight

    def is_edge(i, j):
        shared = [loose[k][0] for k in set(tight[i]) & set(tight[j])]
        return xl.rank([[0] * 3, *shared, *P.A_eq.tolist()]) == 2 - len(P.lines())

    assert P.edges() == [p for p in itertools.combinations(range(len(tight)), 2) if is_edge(*p)]


def test_many_points_in_few_dimensions():
    grid = [*itertools.product(range(8), repeat=3)]
    assert xl.Polyhedron.from_vertices(grid).vertices() == [*itertools.product([0, 7], repeat=3)]
    parabola = xl.Polyhedron.from_vertices([[x, x * x] for x in range(300)])
    assert len(parabola.A) == len(parabola.edges()) == len(fresh(parabola).vertices()) == 300


@pytest.mark.parametrize(
    ("name", "count"),
    {"mp6": 544, "bv6": 720, "cp6": 32, "cross8": 16, "cube12": 4096, "mit31-20": 18553}.items(),
)
def test_published_counts(name, count, data):
    P = xl.read_polyhedron(data / "polyhedra" / f"{name}.ine")
    assert len(P.vertices()) + len(P.rays()) == count


def test_the_cases_that_other_programs_got_wrong(data):
    cases = [
        c for c in json.loads((data / "reported.json").read_text()) if c["kind"] == "polyhedra"
    ]
    assert len(cases) == 3
    for case in cases:
        stated, expected = case["input"], case["expected"]
        P = xl.Polyhedron(stated["A"], stated["b"])
        if stated["op"] == "vertices":
            assert P.vertices() == sorted(xl.Matrix(expected["vertices"]).tolist())
        elif stated["op"] == "volume":
            assert P.volume() == Fraction(expected["volume"])
        else:
            image = P.project(stated["keep"])
            assert sorted(rows_of(image)) == sorted(rows_of(xl.Polyhedron(*expected.values())))


def test_signs_are_exact_where_floats_cannot_tell():
    rng = random.Random(0)
    for bits in (20, 40, 70, 700, 3000):
        x, y = rng.getrandbits(bits), rng.getrandbits(bits)
        rows = np.array([[x, y, 1], [1, 0, 0], [0, 1, 0], [0, 0, 0]], dtype=object)
        vectors = np.array([[y, -x, k] for k in (-1, 0, 1)], dtype=object)
        assert Signs(rows).at(vectors).tolist() == [[k, 1, -1, 0] for k in (-1, 0, 1)]


def test_a_wrong_generator_fails_its_check(monkeypatch):
    monkeypatch.setattr("exactlp.polyhedra.generators.extreme_rays", lambda _: np.array([[2, 1]]))
    with pytest.raises(xl.CertificateError):
        cube(1).vertices()


def test_points_come_in_any_container_and_keep_their_names():
    points = [[0, 0], [0.5, 0], [0, 0.1]]
    expected = xl.Polyhedron.from_vertices(points)
    for given_points in (np.array(points), sp.csr_array(points), xl.Matrix(points)):
        assert xl.Polyhedron.from_vertices(given_points) == expected
    assert xl.Polyhedron.from_vertices(points, floats="decimal").volume() == Fraction(1, 40)
    named = xl.Polyhedron.from_vertices(pd.DataFrame(points, columns=["u", "v"]))
    assert named.implies({"u": 2}, 1) and named.project(["v"]).implies({"v": 1}, 0.1)
    assert generators(pickle.loads(pickle.dumps(named))) == generators(expected)


@pytest.mark.parametrize(
    ("parts", "cause"),
    [
        (([[0, 0]], [[1]]), "points has 2 columns, but rays has 1"),
        (([], [[1]]), "need a point"),
        (([[float("nan")]],), "points"),
    ],
)
def test_bad_generators_are_refused(parts, cause):
    with pytest.raises(xl.InputError, match=cause):
        xl.Polyhedron.from_vertices(*parts)


def test_no_points_and_no_variables():
    assert xl.Polyhedron.from_vertices([]).is_empty()
    assert xl.Polyhedron.from_vertices(np.zeros((0, 2))).vertices().shape == (0, 2)
    assert xl.Polyhedron().vertices().shape == (1, 0) and xl.Polyhedron().volume() == 1


@pytest.mark.parametrize("method", ["arrays", "walk"])
def test_an_output_that_cannot_fit_is_refused(method, force):
    force(enumeration=method)
    with xl.limits(total_bytes=10**6), pytest.raises(xl.InputError, match="total_bytes"):
        cube(40).vertices()


def test_a_time_limit_stops_the_work_and_spoils_nothing():
    with pytest.raises(xl.TimeLimitReached):
        random_polytope(200, 20, 100, 0).vertices(time_limit=0.05)
    P = cube(3)
    for call in (P.vertices, P.rays, P.lines, P.incidence, P.edges, P.volume):
        with pytest.raises(xl.TimeLimitReached):
            call(time_limit=0)
    assert len(P.vertices()) == 8


def test_progress_is_reported(caplog):
    with caplog.at_level(logging.INFO, "exactlp"):
        cube(11).vertices()
    assert "double description: 2048 rays, 0 rows to go" in caplog.messages
