import logging
from concurrent.futures import ThreadPoolExecutor
from random import Random

import pytest
from gmpy2 import mpq
from hypothesis import given

import exactlp as xl
from exactlp.lp.presolve.rules import ALL_RULES, presolve
from tests.helpers import small_programs


def one_by_one(lp, names, method="simplex"):
    def end(name, maximize):
        value = lp.with_objective({name: 1}, maximize=maximize).solve(method).objective
        return None if value is None else value - lp.constant

    return {name: (end(name, False), end(name, True)) for name in names}


@given(small_programs())
def test_ranges_are_those_of_separate_solves(lp):
    if lp.solve("simplex").status == xl.Status.INFEASIBLE:
        with pytest.raises(xl.InputError, match="infeasible"):
            xl.ranges(lp)
    else:
        assert xl.ranges(lp) == one_by_one(lp, lp.column_names)


def test_a_public_model_has_the_same_ranges_wherever_the_work_runs(data):
    lp = xl.read(data / "lp" / "netlib" / "adlittle.mps.gz")
    found = xl.ranges(lp)
    assert one_by_one(lp, lp.column_names[::25]).items() <= found.items()
    with ThreadPoolExecutor(2) as threads:
        assert xl.ranges(lp, executor=threads) == found
    backwards = lp.column_names[:5][::-1]
    assert list(xl.ranges(lp, backwards, workers=2).items()) == [(n, found[n]) for n in backwards]


def test_no_solve_is_spent_on_a_bound_already_attained(caplog):
    chain = [[int(j == i) - int(j == i + 1) for j in range(30)] for i in range(29)]
    lp = xl.LinearProgram([1] * 30, chain, 0, upper=5, constant=3)
    with caplog.at_level(logging.INFO, "exactlp"):
        assert set(xl.ranges(lp).values()) == {(0, 5)}
    assert [line for line in caplog.messages if "ranges" in line][-1] == "ranges: 60 of 60 ends"
    assert sum("ranges" in line for line in caplog.messages) <= 31


def network(random):
    """Short rows, most of them equations, through or near a point that is often at its bounds."""
    n = random.randint(2, 7)
    x = [random.randint(-2, 2) for _ in range(n)]
    builder = xl.Builder()

    def around(value):
        ends = [random.choice([None, 0, 0, 1, 3, mpq(1, 3)] * 20 + [-1]) for _ in range(2)]
        low, high = (e if e is None else value + s * e for e, s in zip(ends, (-1, 1), strict=True))
        return {"lower": low, "upper": high}

    for j in range(n):
        builder.add_column(f"x{j}", **around(x[j]))
    for i in range(random.randint(1, 4)):
        used = random.sample(range(n), min(n, random.choice([0, 1, 2, 2, 2, 3, 3])))
        terms = {j: random.choice([1, -1, 1, -1, 2, -3]) for j in used}
        value = sum(entry * x[j] for j, entry in terms.items())
        sides = around(value)
        if random.random() < 0.6 or not any(sides.values()):
            sides = {"equals": value + (random.random() < 0.05)}
        builder.add_row(f"r{i}", {f"x{j}": entry for j, entry in terms.items()}, **sides)
    return builder.build()


@pytest.mark.parametrize("new_bits", [2000, 0])
def test_merged_and_fixed_columns_keep_their_ranges(new_bits, force):
    force(presolve_denominator_bits=new_bits)
    for seed in range(150):
        lp = network(Random(seed))
        if lp.solve().status == xl.Status.INFEASIBLE:
            with pytest.raises(xl.InputError, match="infeasible"):
                xl.ranges(lp)
        else:
            assert xl.ranges(lp) == one_by_one(lp, lp.column_names, "auto"), seed


def test_a_chain_and_its_dead_end_become_one_column():
    flows = [[1, -2, 0, 0, 0], [0, 1, -3, -1, -1], [0, 0, 0, 1, 1]]
    lp = xl.LinearProgram([0] * 5, flows, 0, 0, upper=12)
    assert presolve(lp, ALL_RULES, 32).reduced_model().shape == (0, 1)
    assert list(xl.ranges(lp).values()) == [(0, 12), (0, 6), (0, 2), (0, 0), (0, 0)]


@pytest.mark.parametrize(
    ("options", "error"),
    [
        ({"columns": ["x0", "y"]}, xl.InputError),
        ({"columns": "x0"}, xl.InputError),
        ({"workers": 0}, xl.InputError),
        ({"time_limit": 0}, xl.TimeLimitReached),
    ],
)
def test_ranges_refuses_or_stops(options, error):
    with pytest.raises(error):
        xl.ranges(xl.LinearProgram([1]), **options)


def test_many_objectives_in_series_give_the_same_optima(data):
    lp = xl.read(data / "lp" / "netlib" / "afiro.mps.gz")
    objectives = [{name: sign} for name in lp.column_names for sign in (1, -1)]
    wanted = [lp.with_objective(costs).solve("simplex").objective for costs in objectives]
    for options in ({}, {"workers": 2}):
        bad, *results = xl.solve_objectives(lp, [{"absent": 1}, *objectives], **options)
        assert isinstance(bad, xl.InputError)
        assert [result.objective for result in results] == wanted


def with_multiples(lp, random):
    """The program with some more columns, each a multiple of an old one, or empty."""
    solver, rows = xl.Solver(lp), lp.matrix.tolist()
    for k in range(random.randint(1, 4)):
        j, factor = random.randrange(lp.shape[1]), random.choice([1, -1, 2, mpq(-2, 3), 0])
        lower, upper = random.choice([None, 0, -1, mpq(1, 2)]), random.choice([None, 0, 1, 1, 4])
        solver.add_column(f"y{k}", [factor * row[j] for row in rows], 0, lower, upper)
    return solver.program


@pytest.mark.parametrize("new_bits", [2000, 0])
def test_parallel_columns_keep_their_ranges(new_bits, force):
    force(presolve_denominator_bits=new_bits)
    for seed in range(150):
        lp = with_multiples(network(random := Random(seed)), random)
        if lp.solve().status == xl.Status.INFEASIBLE:
            with pytest.raises(xl.InputError, match="infeasible"):
                xl.ranges(lp)
        else:
            wanted = one_by_one(lp, lp.column_names, "auto")
            assert xl.ranges(lp) == wanted, seed
            assert xl.ranges(lp, ["y0"]) == {"y0": wanted["y0"]}, seed


def test_the_columns_of_one_row_take_no_solve_each(caplog):
    weights = range(1, 2001)
    lp = xl.LinearProgram([0] * 2000, [[*weights]], 1, 1)
    with caplog.at_level(logging.INFO, "exactlp"):
        assert list(xl.ranges(lp).values()) == [(0, mpq(1, a)) for a in weights]
    assert sum("ranges" in line for line in caplog.messages) <= 2
