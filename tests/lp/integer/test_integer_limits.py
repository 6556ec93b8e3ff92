"""A search that is cut short keeps its best checked point and a proved bound."""

import logging
import pickle
from functools import cache

import numpy as np
import pytest

import exactlp as xl
from exactlp.lp.integer import driver
from exactlp.lp.integer.search import Search
from tests.lp.integer.integer_cases import knapsack

LP = knapsack(18, 4)


@cache
def optimum():
    return LP.solve().objective


def assert_brackets_the_optimum(reached):
    assert all(value in (0, 1) for value in reached.x)
    assert all(a <= b for a, b in zip(LP.matrix @ reached.x, LP.row_upper, strict=True))
    assert LP.objective @ reached.x == reached.objective <= optimum() <= reached.bound
    assert reached.bound <= LP.relaxed().solve().objective


def stop_after(nodes, error, monkeypatch):
    solve_next = Search._solve_next

    def stopping(search):
        if search.nodes == nodes:
            raise error
        solve_next(search)

    optimum()
    monkeypatch.setattr(Search, "_solve_next", stopping)


def test_the_time_limit(monkeypatch):
    stop_after(20, xl.TimeLimitReached(), monkeypatch)
    result = pickle.loads(pickle.dumps(LP.solve()))
    assert (result.status, result.certificate, result.nodes) == (xl.Status.LIMIT, None, 20)
    assert_brackets_the_optimum(result)
    assert repr(result) == f"<Result: limit, best {result.objective}, bound {result.bound}>"
    assert result.message.startswith("The time limit was reached. The best point is checked")


def test_the_bound_of_the_cuts_is_kept(monkeypatch):
    stop_after(0, xl.TimeLimitReached(), monkeypatch)
    assert optimum() <= LP.solve().bound < LP.relaxed().solve().objective - 1


def test_ctrl_c_is_raised_with_the_result(monkeypatch):
    stop_after(20, KeyboardInterrupt(), monkeypatch)
    with pytest.raises(KeyboardInterrupt) as caught:
        LP.solve()
    assert caught.value.result.status == xl.Status.LIMIT
    assert_brackets_the_optimum(caught.value.result)


def test_no_time_at_all():
    result = LP.solve(time_limit=0)
    assert (result.status, result.x, result.bound, result.nodes) == (xl.Status.LIMIT, None, None, 0)


def test_a_guess_that_the_limit_interrupts_is_still_checked(monkeypatch):
    def interrupted(*given):
        given[-1](np.array([1.0, 0.3]))
        raise xl.TimeLimitReached

    monkeypatch.setattr(driver, "guess_integer_point", interrupted)
    lp = xl.LinearProgram([3, 7], [[3, 3]], row_lower=[4], integers=[0])
    result = lp.solve()
    assert (result.x, result.bound) == (xl.Vector([1, "1/3"]), 4)


def test_the_limit_on_memory():
    with xl.limits(tree_bytes=10_000):
        result = LP.solve()
    assert result.status == xl.Status.LIMIT
    assert "tree_bytes=10000" in result.message
    assert_brackets_the_optimum(result)


def test_the_bound_holds_and_improves_at_every_limit_on_nodes(force):
    force(integer_guess=False, integer_cuts=False)
    start = xl.Vector([0] * 18)
    outcomes = [driver.search_from(LP, start, nodes) for nodes in (1, 10, 40, 160, None)]
    for outcome in outcomes:
        assert_brackets_the_optimum(outcome)
    bounds = [outcome.bound for outcome in outcomes]
    assert bounds == sorted(bounds, reverse=True)
    assert len(set(bounds)) > 3
    assert [outcome.nodes for outcome in outcomes[:3]] == [1, 10, 40]
    assert outcomes[2].certificate is None
    xl.check(LP, outcomes[-1].certificate)


def test_progress_shows_nodes_bound_and_gap(caplog):
    with caplog.at_level(logging.INFO, "exactlp"):
        LP.solve()
    assert any(all(word in line for word in ("nodes", "bound", "gap")) for line in caplog.messages)
