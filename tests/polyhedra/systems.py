"""Random systems of inequalities, and Z3 and plain fractions as oracles for them."""

import random
from fractions import Fraction

import pytest
from hypothesis import strategies as st

import exactlp as xl

z3 = pytest.importorskip("z3")
small = st.integers(-2, 2)


@st.composite
def polyhedra(draw, width=None, most_rows=7):
    """Small and degenerate: most rows pass through or near one point, and some come twice."""
    width = draw(st.integers(0, 3)) if width is None else width
    vectors = st.lists(small, min_size=width, max_size=width)
    anchor = draw(vectors)

    def row():
        a = draw(vectors)
        return a, dot(a, anchor) + draw(st.sampled_from([0, 0, 0, 1, 1, 2, Fraction(1, 3), -1]))

    rows = [row() for _ in range(draw(st.integers(0, most_rows)))]
    for a, b in draw(st.lists(st.sampled_from(rows), max_size=2)) if rows else []:
        factor = draw(st.sampled_from([1, 2, -1]))
        rows.append(([factor * v for v in a], factor * b))
    equations = [row() for _ in range(draw(st.sampled_from([0, 0, 0, 1, 2])))]
    share = draw(st.sampled_from([0, 1, 1, 4]))
    strict = [i for i in range(len(rows)) if draw(st.integers(1, 4)) <= share]
    parts = [
        part
        for block in (rows, equations)
        for part in (xl.Matrix.from_triplets((0, width), [], [], []), [])
    ]
    for at, block in ((0, rows), (2, equations)):
        if block:
            parts[at : at + 2] = zip(*block, strict=True)
    return xl.Polyhedron(*parts, strict)


def dot(a, x):
    return sum(exact(p) * exact(q) for p, q in zip(a, x, strict=True))


def exact(value):
    return Fraction(int(value.numerator), int(value.denominator))


def rows_of(P):
    """Each row as (a, sign, b)."""
    signs = ["<" if i in P.strict else "<=" for i in range(len(P.A))] + ["="] * len(P.A_eq)
    lines, sides = [*P.A, *P.A_eq], [*P.b, *P.b_eq]
    return [(list(a), sign, exact(b)) for a, sign, b in zip(lines, signs, sides, strict=True)]


def compare(left, sign, right):
    return left < right if sign == "<" else left <= right if sign == "<=" else left == right


def holds(row, x):
    return compare(dot(row[0], x), *row[1:])


def formula(row):
    a, sign, b = row
    terms = (z3.RealVal(str(v)) * z3.Real(f"x{j}") for j, v in enumerate(a))
    return compare(z3.Sum(z3.RealVal(0), *terms), sign, z3.RealVal(str(b)))


def z3_implies(rows, goal=None):
    """Whether the rows imply the goal; with none, whether they contradict each other."""
    solver = z3.SolverFor("QF_LRA")
    solver.add(*map(formula, rows), *([] if goal is None else [z3.Not(formula(goal))]))
    return solver.check() == z3.unsat


def assert_derives(rows, multipliers, goal=None):
    weighted = list(zip(map(exact, multipliers), rows, strict=True))
    assert all(y >= 0 for y, (_, sign, _) in weighted if sign != "=")
    width = len(rows[0][0]) if rows else len(goal[0])
    a = [sum(y * exact(row[0][j]) for y, row in weighted) for j in range(width)]
    b = sum(y * row[2] for y, row in weighted)
    is_strict = any(y and row[1] == "<" for y, row in weighted)
    if any(a) or b > 0 or (b == 0 and not is_strict):
        assert a == list(goal[0])
        assert compare(b, *goal[1:]) or (b == goal[2] and is_strict)


def closure(P):
    return xl.Polyhedron(P.A, P.b, P.A_eq, P.b_eq)


def is_same_set(P, Q):
    return bool(P.contains(Q) and Q.contains(P))


def cube(width):
    units = [[sign * (i == j) for j in range(width)] for i in range(width) for sign in (1, -1)]
    return xl.Polyhedron(units, [1] * len(units))


def random_polytope(height, width, size, seed):
    """Around the origin, and perhaps unbounded. With size 1 it is very degenerate."""
    rng = random.Random(seed)
    A = [[rng.randint(-size, size) for _ in range(width)] for _ in range(height)]
    return xl.Polyhedron(A, [rng.randint(size, 2 * size) for _ in A])
