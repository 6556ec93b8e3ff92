"""Projection, intersection and Minkowski sum against Z3, and volumes against lrs."""

import itertools
import math
import random
import re
import shutil
import subprocess
from fractions import Fraction

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import exactlp as xl
from tests.polyhedra.systems import (
    closure,
    cube,
    exact,
    is_same_set,
    polyhedra,
    random_polytope,
    rows_of,
    z3_implies,
)

ROUTES = {
    "generators": {},
    "programs": {"project_generators": False, "project_by_programs": True},
    "programs on a solver": {"project_generators": False, "small_system": False},
    "elimination": {"project_generators": False, "project_by_programs": False},
}


def eliminated(rows, kept):
    """Fourier-Motzkin as in the textbooks, with no row removed."""
    halves = [([-v for v in a], "<=", -b) for a, sign, b in rows if sign == "="]
    rows = [([*map(exact, a), b], sign == "<") for a, sign, b in rows + halves]
    for j in set(range(len(rows[0][0]) - 1)) - set(kept) if rows else ():
        rows = [row for row in rows if not row[0][j]] + [
            ([p[j] * y - n[j] * x for x, y in zip(p, n, strict=True)], s or t)
            for (p, s), (n, t) in itertools.product(rows, rows)
            if p[j] > 0 > n[j]
        ]
    distinct = {(tuple(row[j] for j in kept), "<" if s else "<=", row[-1]) for row, s in rows}
    return sorted(distinct)


def assert_is_minimal_form_of(P, rows):
    ours = rows_of(P)
    assert all(z3_implies(rows, row) for row in ours)
    assert all(P.implies(a, b, sign == "<") for a, sign, b in rows)
    assert not any(z3_implies(ours[:i] + ours[i + 1 :], row) for i, row in enumerate(ours))


@pytest.mark.parametrize("route", ROUTES)
@given(P=polyhedra(3, most_rows=6), order=st.permutations(range(3)), count=st.integers(1, 3))
def test_projection_keeps_strict_rows_and_no_spare_ones(route, P, order, count, force):
    force(**ROUTES[route])
    assert_is_minimal_form_of(P.project(order[:count]), eliminated(rows_of(P), order[:count]))


def test_the_routes_agree_on_a_larger_projection(force):
    images = []
    for choices in ROUTES.values():
        force(**choices)
        images.append(random_polytope(14, 5, 9, 3).project([4, 0, 2]))
    assert all(image == images[0] for image in images) and len(images[0].A) > 14


def test_a_cube_with_too_many_vertices_is_projected():
    assert is_same_set(cube(40).project([3, 7]), cube(2))
    assert sorted(rows_of(cube(40).project(range(30)))) == sorted(rows_of(cube(30)))


def test_projection_on_no_variable():
    assert not cube(2).project([]).is_empty()
    assert xl.Polyhedron([[1], [-1]], [0, 0], strict=[0]).project([]).is_empty()


@pytest.mark.parametrize("columns", [[2], [-1], [0, 0], ["y"], 1, "x0", {0, 1}, [0.5]], ids=str)
def test_bad_columns_are_refused(columns):
    with pytest.raises(xl.InputError, match="columns"):
        cube(2).project(columns)


@pytest.mark.parametrize("of_generators", [True, False])
@given(P=polyhedra(2, most_rows=3), Q=polyhedra(2, most_rows=3))
def test_minkowski_sum(of_generators, P, Q, force):
    force(sum_of_generators=of_generators)
    rows = [([*a, *(-v for v in a)], sign, b) for a, sign, b in rows_of(P)]
    rows += [([0, 0, *a], sign, b) for a, sign, b in rows_of(Q)]
    assert_is_minimal_form_of(P + Q, eliminated(rows, [0, 1]))


@given(P=polyhedra(2), Q=polyhedra(2))
def test_an_intersection_has_the_rows_of_both(P, Q):
    assert rows_of(P & Q) == sorted(rows_of(P) + rows_of(Q), key=lambda row: row[1] == "=")


def test_operands_are_matched_by_name():
    P = xl.Polyhedron(pd.DataFrame([[1, 0], [0, 1]], columns=["u", "v"]), [1, 2])
    Q = xl.Polyhedron(pd.DataFrame([[1, 0], [0, 1]], columns=["v", "u"]), [10, 0])
    assert (P & Q).vertices() == [[0, 2]] and (P + Q).vertices() == [[1, 12]]
    assert (cube(2) & Q).implies({"u": 1}, 0)
    for operation in (P.__and__, P.__add__):
        with pytest.raises(xl.InputError, match="3 variables"):
            operation(cube(3))
    with pytest.raises(TypeError):
        P + 1


@pytest.mark.skipif(not shutil.which("lrs"), reason="lrs is not installed")
@pytest.mark.parametrize("seed", range(20))
def test_volumes_agree_with_lrs(seed):
    rng, width = random.Random(seed), 2 + seed % 4
    values = [-1, 0, 1] if seed % 3 else [Fraction(k, 6) for k in range(-20, 20)]
    points = [rng.choices(values, k=width) for _ in range(5 * width)]
    lines = [" ".join(map(str, [1, *point])) for point in points]
    text = ["V-representation", "begin", f"{len(points)} {width + 1} rational", *lines]
    text = "\n".join([*text, "end", "volume", ""])
    printed = subprocess.run(["lrs"], input=text, capture_output=True, text=True, timeout=60).stdout
    P = xl.Polyhedron.from_vertices(points)
    assert P.volume() == closure(P).volume() == Fraction(re.findall(r"Volume= *(\S+)", printed)[-1])


@given(P=polyhedra(3, most_rows=5), a=st.lists(st.integers(-2, 2), min_size=3, max_size=3))
def test_the_volumes_on_both_sides_of_a_plane_add_up(P, a):
    P &= cube(3)
    halves = xl.Polyhedron([a], [1]), xl.Polyhedron([[-v for v in a]], [-1], strict=[0])
    assert sum((P & half).volume() for half in halves) == P.volume()
    assert (P.volume() > 0) == (P.dimension() == 3)


def test_known_volumes():
    assert cube(9).volume() == 2**9
    cross = xl.Polyhedron.from_vertices(cube(7).A)
    assert cross.volume() == Fraction(2**7, math.factorial(7))
    assert xl.Polyhedron([[1, 0]], [1]).volume() == math.inf
    assert xl.Polyhedron(None, None, [[1, 0]], [1]).volume() == 0
