"""The iterates themselves: feasible, falling, short, and where the paper says they are."""

import math
from itertools import pairwise

import gmpy2
import numpy as np
import pytest
import sympy
from flint import arb
from gmpy2 import mpq, mpz

import exactlp as xl
from exactlp.core.arrays.integers import object_array
from exactlp.linalg.dissection.solvers import DissectionSolver
from exactlp.lp.interior.embedding.scaling import ExactScaling
from exactlp.lp.interior.embedding.self_dual import Embedding
from exactlp.lp.interior.iteration import Options, potential_bounds
from exactlp.lp.interior.karmarkar import Karmarkar
from exactlp.lp.interior.projection.augmented_system import AugmentedSystem
from exactlp.lp.interior.projection.estimated import CondensedProjector, PivotingProjector
from exactlp.lp.interior.projection.exact_dissection import ExactProjector
from exactlp.lp.interior.projection.null_space import project
from exactlp.lp.presolve.rules import DUAL_SAFE_RULES, presolve

CONSTRAINTS = [[1, -2, 1, 0, 0], ["1/3", 0, "-1/2", "1/2", "-1/3"], [2, -4, 2, 0, 0]]
COSTS = ["1/2", 1, 3, 0, 0]
EVERY_KIND = xl.LinearProgram(
    [1, -2, "1/3", 1],
    [[1, 1, 1, 0], [2, -1, 0, 1], [0, "1/7", 3, -1], [1, 0, 1, 1]],
    row_lower=[1, None, 2, -3],
    row_upper=[1, 5, 90, None],
    lower=[0, -1, None, None],
    upper=[None, 4, None, 6],
)


def embedded(program):
    scaled = ExactScaling(presolve(program, DUAL_SAFE_RULES, 32).reduced_model()).model
    system = AugmentedSystem(*scaled.matrix.over_one_denominator())
    return Embedding(scaled), system


def potential(cost, values):
    logarithm = arb(int(cost)).log()
    return sum(logarithm - arb(int(value)).log() for value in values)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("netlib/afiro", {"projection": "dissection"}),
        ("netlib/afiro", {"step": "1/2", "rank_update": True}),
        ("netlib/kb2", {}),
        ("netlib/share2b", {}),
        ("infeasible/bgprtr", {}),
    ],
)
def test_real_runs_are_feasible_falling_and_short(name, options, data):
    program, trace = xl.read(data / "lp" / f"{name}.mps.gz"), []
    result = program.solve("karmarkar", callback=trace.append, **options)
    embedding, _ = embedded(program)
    matrix = embedding.matrix.to_dense().astype(object)
    assert (matrix[:, :-1] == -matrix[:, :-1].T).all()
    potentials = []
    for iterate in trace:
        values = iterate.point.numerators
        unknowns, slacks = np.split(values, [matrix.shape[1]])
        assert (matrix @ unknowns == slacks * embedding.denominator).all()
        assert min(values) > 0
        assert sum(values) == iterate.point.denominator
        assert iterate.objective == iterate.point[embedding.theta]
        potentials.append(potential(values[embedding.theta], values))
        assert iterate.potential == pytest.approx(float(potentials[-1]))
    assert all(before - after > 1 / 16 for before, after in pairwise(potentials))
    assert [iterate.iteration for iterate in trace] == list(range(result.iterations + 1))
    assert max(iterate.bits for iterate in trace) == result.longest_iterate_bits < 150


def test_potential_bounds_enclose_the_potential():
    values = [mpz(3) ** power + 1 for power in range(1, 900, 7)]
    lower, upper = potential_bounds(mpz(10) ** 50, object_array(values))
    with gmpy2.context(precision=500):
        assert lower <= sum(gmpy2.log(mpq(10**50, value)) for value in values) <= upper
    assert 0 < upper - lower < 1e-9


@pytest.mark.parametrize("kind", [CondensedProjector, PivotingProjector, ExactProjector])
def test_folded_projection_is_that_of_the_whole_embedding(kind):
    embedding, system = embedded(EVERY_KIND)
    method = Karmarkar(embedding, system, Options())
    for _ in range(5):
        assert method.step_by_estimate()
    point = method.position.point
    projector = kind(system, DissectionSolver) if kind.exact else kind(system)
    form = np.arange(len(point.values)) % 5 - 2
    with projector.arithmetic(100):
        projection = project(embedding, point, projector)
        found = projection.apply(projector.quotients(form, 1)).astype(float)
    drift = projection.drift.astype(float)
    spanning = np.vstack(
        (np.eye(embedding.theta + 1) * float(embedding.denominator), embedding.matrix.to_dense())
    )
    scaled = spanning.astype(float) / (point.values.astype(float) * drift)[:, None]
    orthonormal, _ = np.linalg.qr(scaled)
    assert found == pytest.approx(
        drift * (orthonormal @ (orthonormal.T @ (drift * form))), abs=1e-7
    )


@pytest.mark.parametrize("projection", ["auto", "dissection", "pan-reif"])
def test_fixed_step_follows_the_papers_four_steps(projection):
    trace = xl.karmarkar(CONSTRAINTS, COSTS, step="1/4", tolerance="1/20", projection=projection)
    equations, costs = sympy.Matrix(CONSTRAINTS[:2]), sympy.Matrix(COSTS)
    assert trace[0].point == ["1/5"] * 5
    for before, after in pairwise(trace):
        scaling = sympy.diag(*before.point.to_sympy())
        b = (equations * scaling).col_join(sympy.ones(1, 5)).T
        c_p = (sympy.eye(5) - b * (b.T * b).inv() * b.T) * scaling * costs
        c_p = np.array(c_p, dtype=float).ravel()
        z = 1 / 5 - c_p / np.linalg.norm(c_p) / 4 / math.sqrt(5 * 4)
        y = before.point.to_numpy() * z
        assert after.point.to_numpy() == pytest.approx(y / y.sum(), rel=0.02)
        assert after.exact == (projection != "auto")


@pytest.mark.parametrize("options", [{}, {"projection": "dissection"}, {"rank_update": True}])
def test_form_seven_to_any_tolerance(options):
    tolerance, seen = mpq(1, 10**60), []
    trace = xl.karmarkar(CONSTRAINTS, COSTS, tolerance=tolerance, callback=seen.append, **options)
    assert seen == trace
    assert trace[-1].objective <= tolerance < trace[-2].objective
    for iterate in trace:
        y = iterate.point
        assert (CONSTRAINTS @ y, sum(y), COSTS @ y) == ([0, 0, 0], 1, iterate.objective)
        assert iterate.potential == pytest.approx(sum(math.log(iterate.objective / v) for v in y))
    assert trace[-1].bits < 250


def test_form_seven_without_equations_or_without_work():
    assert xl.karmarkar([], [0, 1, 2])[-1].point[0] > 1 - 2**-29
    assert len(xl.karmarkar([[1, -1]], [1, -1])) == 1


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (([[1, 1, -1]], [1, 0, 0]), {}, r"constraints\[0\] does not sum to 0"),
        (([[1, -1]], [1, 0, 0]), {}, "2 columns"),
        (([[1, -1, 0]], [1, 2, 3]), {}, "above 0"),
        (([[1, -1]], [1, 2]), {}, "above 0"),
        (([[1, -1, 0]], [-1, 0, 0]), {}, "negative"),
        (([[1, -2, 1]], [3, 0, -1]), {}, "-2/3, which is negative"),
        (([[1, -1, 0]], [1, 0, -1]), {}, "-1, which is negative"),
        (([], [1, mpq(-1, 10**30)]), {"step": "1/4"}, "negative"),
        (([], [1, mpq(1, 10**30)]), {}, "above 0"),
        (([], []), {}, "at least one"),
        ((CONSTRAINTS, COSTS), {"tolerance": 0}, "tolerance"),
        ((CONSTRAINTS, COSTS), {"projection": "qr"}, "projection"),
    ],
)
def test_form_seven_refuses(arguments, options, message):
    with pytest.raises(xl.InputError, match=message):
        xl.karmarkar(*arguments, **options)
