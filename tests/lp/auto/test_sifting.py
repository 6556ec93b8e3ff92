from fractions import Fraction
from random import Random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import exactlp as xl
from exactlp.core.arrays.integers import compact
from exactlp.core.arrays.sparse import SparseIntegers
from exactlp.lp.auto.sifting import driver
from exactlp.lp.auto.sifting.pricing import Limits, Pricer
from exactlp.lp.simplex.driver import solve_simplex
from tests.helpers import small_programs
from tests.lp.lp_cases import answer, same


def sifted(program, states, statistics):
    return driver.sift(program, states, statistics, solve_simplex)


def lopsided_program(seed, tall):
    """A program of any status, most of whose many lines can be left out."""
    random = Random(seed)
    rows, columns = (40, 3) if tall else (3, 40)

    def number():
        return Fraction(random.randint(-9, 9), random.choice([1, 1, 7]))

    matrix = [[number() for _ in range(columns)] for _ in range(rows)]
    if tall:
        lean, reach = random.choice([1, 0, 0]), random.choice([1, 1, -1])
        matrix = [[abs(row[0]) if lean else row[0], *row[1:]] for row in matrix]
        sides = [
            (random.choice([None, None if lean else -20]), reach + abs(number())) for _ in matrix
        ]
        bounds, costs = [(None, None)] * columns, [number() for _ in range(columns)]
    else:
        kinds = [(0, None)] * 20 + [(None, 0)] * 10 + [(1, 2)] + [(None, None)] * (seed % 3 == 0)
        bounds = [random.choice(kinds) for _ in range(columns)]
        signs = [-1 if low is None else 1 for low, _ in bounds]
        costs = [sign * abs(number()) for sign in signs]
        if seed % 4 == 0:
            matrix[0] = [sign * abs(entry) for sign, entry in zip(signs, matrix[0], strict=True)]
        sides = [(side, side) for side in (number() for _ in range(rows))]
    sense = random.choice([1, -1])
    return xl.LinearProgram(
        [sense * cost for cost in costs],
        matrix,
        *zip(*sides, strict=True),
        *zip(*bounds, strict=True),
        maximize=sense < 0,
        constant=3,
    )


@pytest.fixture
def eager(force):
    force(sifting=True, sifting_sample=2)


@pytest.mark.parametrize("tall", [True, False])
def test_every_status_agrees_with_the_whole_program(eager, tall):
    statuses = set()
    for seed in range(40):
        program = lopsided_program(seed, tall)
        whole = program.solve(method="simplex")
        wanted = whole.objective if whole.status == xl.Status.OPTIMAL else whole.status
        start = np.random.default_rng(seed).integers(0, 4, 43).astype(np.int8)
        assert same(answer(sifted, program), wanted)
        assert same(answer(sifted, program, start), wanted)
        statuses.add(whole.status)
    assert len(statuses) == 3


@given(small_programs(max_rows=6, max_columns=6))
def test_any_bounds(force, program):
    force(sifting=True, sifting_sample=1)
    assert same(answer(sifted, program), answer(solve_simplex, program))


def test_a_tall_fit_is_solved_on_few_rows():
    grid = [Fraction(i, 4000) for i in range(4001)]
    rows = [[sign, sign * x, sign * x * x, 1] for x in grid for sign in (1, -1)]
    sides = [sign * x**3 for x in grid for sign in (1, -1)]
    program = xl.LinearProgram([0, 0, 0, 1], rows, sides, lower=None)
    result = program.solve()
    assert result.objective == Fraction(1, 32)  # Chebyshev's, as the grid holds his points.
    assert "sifting" in result.stages
    assert program.solve(method="simplex", basis=result.basis).pivots == 0


@given(st.randoms(use_true_random=False), st.sampled_from([1, 60, 200, 3000]))
def test_pricing_misses_nothing_and_invents_nothing(random, bits):
    def near(value):
        return value + random.randint(-1, 1)

    rows = [[random.randint(-(2**bits), 2**bits) for _ in range(3)] for _ in range(8)]
    point = [random.randint(-(2**bits), 2**bits) for _ in range(3)]
    tops = [near(int(np.dot(np.array(row, dtype=object), point))) for row in rows]
    ones = np.ones(8, dtype=np.int64)
    limits = Limits(np.arange(8), ones, compact(tops), ones)
    pricer = Pricer(SparseIntegers.from_dense(compact(rows)), limits)
    for nudge in (0, Fraction(1, 2**bits), Fraction(-1, 4**bits)):
        moved = [point[0] + nudge, *point[1:]]
        wanted = {i for i, row in enumerate(rows) if xl.Vector(row) @ moved < tops[i]}
        with np.errstate(all="ignore"):
            found = set(pricer.violated(xl.Vector(moved)).tolist())
        assert found <= wanted
        assert bool(found) == bool(wanted)
