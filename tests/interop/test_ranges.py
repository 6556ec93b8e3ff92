import logging
from concurrent.futures import ThreadPoolExecutor

import pytest
from hypothesis import given

import exactlp as xl
from tests.helpers import small_programs


def one_by_one(lp, names):
    def end(name, maximize):
        value = lp.with_objective({name: 1}, maximize=maximize).solve("simplex").objective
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
    lp = xl.LinearProgram([1] * 30, chain, 0, 0, upper=5, constant=3)
    with caplog.at_level(logging.INFO, "exactlp"):
        assert set(xl.ranges(lp).values()) == {(0, 5)}
    assert [line for line in caplog.messages if "ranges" in line] == ["ranges: 60 of 60 ends"]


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
