"""One set of forged proofs against all four checkers: each must judge as the oracle does.

A forgery is a true certificate with a few entries moved. Some of them are still proofs.
"""

import math
import random

import pytest
from gmpy2 import mpq

import exactlp as xl
from exactlp.lp.auto.small import checker as small
from exactlp.lp.auto.small.program import small_form
from exactlp.lp.incremental.checker import IncrementalChecker
from exactlp.model import checker as reference
from exactlp.model.editable import EditableModel, Terms
from exactlp.polyhedra import checker as polyhedral
from exactlp.polyhedra.system import WEAK, Row

OPTIMAL, INFEASIBLE, UNBOUNDED = xl.Status.OPTIMAL, xl.Status.INFEASIBLE, xl.Status.UNBOUNDED


def dot(a, b):
    return sum(p * q for p, q in zip(a, b, strict=True))


class Claim:
    """About min c x, A x <= b, x free. The multipliers y are at most 0 in a proof."""

    def __init__(self, seed):
        draw = random.Random(seed)
        m, n = draw.randint(1, 5), draw.randint(1, 2)
        self.A = [[draw.randint(-2, 2) for _ in range(n)] for _ in range(m)]
        self.b, self.c = ([draw.randint(-2, 2) for _ in range(k)] for k in (m, n))
        self.lp = xl.LinearProgram(self.c, self.A, row_upper=self.b, lower=None)
        proof = self.lp.solve(method="simplex").certificate
        self.status = proof.status
        y = proof.farkas if self.status == INFEASIBLE else proof.duals
        self.x, self.y, self.ray = (
            [mpq(0)] * size if part is None else list(part)
            for part, size in ((proof.x, n), (y, m), (proof.ray, n))
        )
        for _ in range(draw.randint(0, 2)):
            part = draw.choice([self.x, self.y, self.ray])
            part[draw.randrange(len(part))] += mpq(
                draw.choice([-1, 1]), draw.choice([1, 2, 10**30])
            )

    def is_true(self):
        rows = list(zip(self.A, self.b, strict=True))
        is_feasible = all(dot(row, self.x) <= side for row, side in rows)
        if self.status == UNBOUNDED:
            is_ray = all(dot(row, self.ray) <= 0 for row in self.A)
            return is_feasible and is_ray and dot(self.c, self.ray) < 0
        total = [dot(column, self.y) for column in zip(*self.A, strict=True)]
        if max(self.y) > 0:
            return False
        if self.status == INFEASIBLE:
            return not any(total) and dot(self.y, self.b) > 0
        return is_feasible and total == self.c and dot(self.y, self.b) == dot(self.c, self.x)


def standalone(claim):
    parts = {
        OPTIMAL: {"objective": dot(claim.c, claim.x), "x": claim.x, "duals": claim.y},
        INFEASIBLE: {"farkas": claim.y},
        UNBOUNDED: {"x": claim.x, "ray": claim.ray},
    }
    try:
        xl.check(claim.lp, xl.Certificate(claim.status, **parts[claim.status]))
    except xl.CertificateError:
        return False
    return True


def small_programs(claim):
    program, parts = small_form(claim.lp), (claim.x, claim.y, claim.ray)
    common = math.lcm(*(int(value.denominator) for part in parts for value in part))
    x, y, ray = ([int(value * common) for value in part] for part in parts)
    if claim.status == OPTIMAL:
        return small.is_optimal(program, x, dot(claim.c, x), dict(enumerate(y)), common)
    if claim.status == INFEASIBLE:
        return small.is_infeasible(program, dict(enumerate(y)))
    return small.is_unbounded(program, x, common, ray)


def incremental(claim):
    model = EditableModel.of(claim.lp)
    checker = IncrementalChecker(model)
    checker.follow(set(model.bounds), True)

    def terms(keys, values):
        return Terms.of({key: v for key, v in zip(keys.values(), values, strict=True) if v})

    if claim.status == INFEASIBLE:
        checker.set_farkas(terms(model.rows, claim.y))
        return checker.is_infeasible(1)
    checker.add_to_values(terms(model.columns, claim.x))
    if claim.status == UNBOUNDED:
        return checker.is_unbounded(terms(model.columns, claim.ray))
    checker.add_to_multipliers(terms(model.rows, claim.y))
    return checker.is_optimal()


def polyhedra(claim):
    system = xl.Polyhedron(claim.A, claim.b)._system
    weights = {row: -y for row, y in enumerate(claim.y) if y}
    nothing = Row({}, mpq(-1), WEAK)
    if claim.status == INFEASIBLE:
        return polyhedral.proves(system, weights, nothing)
    if not polyhedral.refutes(system, xl.Vector(claim.x), [nothing]):
        return False
    if claim.status == UNBOUNDED:
        cone = xl.Polyhedron(claim.A, [0] * len(claim.A))._system
        no_descent = Row({j: mpq(-cost) for j, cost in enumerate(claim.c) if cost}, mpq(0), WEAK)
        return polyhedral.refutes(cone, xl.Vector(claim.ray), [no_descent])
    terms = {j: mpq(-cost) for j, cost in enumerate(claim.c) if cost}
    return polyhedral.proves(system, weights, Row(terms, -dot(claim.c, claim.x), WEAK))


@pytest.fixture(scope="module")
def claims():
    return [Claim(seed) for seed in range(600)]


def test_the_forgeries_are_of_every_kind(claims):
    assert len({(claim.status, bool(claim.is_true())) for claim in claims}) == 6


@pytest.mark.parametrize("accepts", [standalone, small_programs, incremental, polyhedra])
def test_a_checker_accepts_the_true_claims_and_no_others(claims, accepts):
    assert [bool(accepts(claim)) for claim in claims] == [claim.is_true() for claim in claims]


def passes_as_a_file(result, path):
    """Whether the standalone checker, with nothing but the written certificate, accepts it."""
    result.certificate.write(path, include_model=True)
    return reference.main([str(path)]) == 0


def test_certificates_that_are_scaled_after_their_check_pass_the_standalone_checker(tmp_path):
    draw, seen = random.Random(0), set()

    def numbers(count):
        return [mpq(draw.randint(-6, 6), draw.choice([1, 3, 7, 10])) for _ in range(count)]

    for _ in range(60):
        lp = xl.LinearProgram(
            numbers(3),
            [numbers(3), numbers(3)],
            row_upper=numbers(2),
            lower=numbers(3),
            maximize=draw.random() < 0.5,
            constant=numbers(1)[0],
        )
        solver = xl.Solver(lp)
        solver.solve()
        solver.add_row("cut", dict(zip(lp.column_names, numbers(3), strict=True)), upper="1/3")
        for route, program, result in (
            ("small", lp, lp.solve()),
            ("again", solver.program, solver.solve()),
        ):
            seen.add((route, result.status))
            xl.check(program, result.certificate)
            assert passes_as_a_file(result, tmp_path / "proof.json")
    assert len(seen) == 6
