"""Integer programs get the answers that enumeration gives, by every route."""

import json
import pickle
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import exactlp as xl
from exactlp.core.choices import forced
from exactlp.lp.integer import driver
from exactlp.model import checker
from tests.lp.integer.integer_cases import (
    KINDS,
    ROUTES,
    boxed_program,
    enumerated,
    knapsack,
    with_free_integers,
)

SEEDS = st.integers(0, 10**6)


def proved(lp, **options):
    """The result, once the standalone checker has accepted its certificate as JSON."""
    result = lp.solve(**options)
    document = json.loads(result.certificate.to_json(include_model=True))
    assert document["format"] == 2
    assert checker.check_document(document) == result.status.name.lower()
    return result


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=15)
@given(seed=SEEDS)
def test_every_route_agrees_with_enumeration(kind, seed):
    lp = boxed_program(seed, kind)
    expected = enumerated(lp)
    for route in ROUTES.values():
        with forced(**route):
            result = proved(lp)
        assert (result.status, result.objective) == expected


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=8)
@given(seed=SEEDS, route=st.sampled_from(list(ROUTES.values())))
def test_free_integers_agree_with_enumeration(kind, seed, route):
    lp = boxed_program(seed, kind)
    with forced(**{"integer_first_pause": 20} | route):
        result = proved(with_free_integers(lp, seed))
    assert (result.status, result.objective) == enumerated(lp)


@pytest.mark.parametrize("route", ["default", "no guess", "no cuts"])
def test_a_knapsack_agrees_with_enumeration(route, force):
    lp = knapsack(16, 3)
    points = np.arange(2**16)[:, None] >> np.arange(16) & 1
    fits = (points @ lp.matrix.to_numpy().T <= np.array(lp.row_upper, dtype=float)).all(axis=1)
    force(**ROUTES[route])
    result = proved(lp)
    assert result.objective == result.bound == int((points[fits] @ lp.objective.to_numpy()).max())
    assert result.nodes > 1


def test_the_result_of_an_integer_program():
    lp = xl.LinearProgram({"x": 2, "z": 3}, [[1, 1]], row_lower=["4.5"], upper=10, integers=["z"])
    result = pickle.loads(pickle.dumps(proved(lp)))
    assert (result.objective, result.bound, result.x["z"]) == (9, 9, 0)
    assert result.duals is result.reduced_costs is result.basis is None
    xl.check(lp, result.certificate)
    with pytest.raises(xl.InputError, match="continuous"):
        result.sensitivity()
    with pytest.raises(xl.InputError, match="continuous"):
        lp.solve(basis=lp.relaxed().solve().basis)
    relaxed = lp.relaxed().solve()
    assert (relaxed.bound, relaxed.nodes, relaxed.certificate.to_dict()["format"]) == (9, 0, 1)


def switched_supply():
    """HiGHS's tolerance lets y = 5e-7 pass for zero, and open a supply of 5."""
    return xl.LinearProgram(
        {"y1": 1000, "y2": 1000, "x1": 1, "x2": 1},
        [[0, 0, 1, 1], [-(10**7), 0, 1, 0], [0, -(10**7), 0, 1]],
        row_lower=[5, None, None],
        row_upper=[None, 0, 0],
        upper=[1, 1, None, None],
        integers=["y1", "y2"],
    )


@pytest.mark.parametrize(
    "guess", [[5e-7, 0, 5, 0], [1, 1, 2, 3], [np.nan] * 4, [7, -3, 0, 0], [1e300] * 4]
)
def test_a_wrong_guess_costs_only_time(guess, monkeypatch):
    monkeypatch.setattr(driver, "guess_integer_point", lambda *given: given[-1](np.array(guess)))
    assert proved(switched_supply()).objective == 1005


def test_reported_failures_of_other_solvers(data):
    cases = json.loads((data / "reported.json").read_text())
    cases = [case for case in cases if case["kind"] == "integer"]
    assert cases
    for case in cases:
        given, expected = dict(case["input"]), case["expected"]
        integers = np.flatnonzero(given.pop("integer")).tolist()
        result = proved(
            xl.LinearProgram(given.pop("c"), given.pop("A"), **given, integers=integers)
        )
        assert result.status.name.lower() == expected["status"]
        if "x" in expected:
            assert result.objective == Fraction(expected["objective"])
            assert result.x == xl.Vector(expected["x"])


@pytest.mark.parametrize(
    ("name", "optimum"), [("p0033", 3089), ("egout", "5681007/10000"), ("vpm1", 20)]
)
def test_miplib_models_need_few_nodes_with_cuts(data, name, optimum):
    result = proved(xl.read(data / "integer" / f"{name}.mps.gz"))
    assert result.objective == Fraction(optimum)
    assert result.nodes < 1000  # Without cuts each takes thousands.


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("bounds", [(None, None), (0, None), (0, 10**9)])
@pytest.mark.parametrize(
    ("rows", "sides"), [([[2, -2, 0]], [1]), ([[1, -2, 0], [1, 0, -2]], [0, 1])]
)
def test_equations_with_no_integer_solution(rows, sides, bounds, route, force):
    force(**{"integer_first_pause": 5} | ROUTES[route])
    lp = xl.LinearProgram([1, 1, 1], rows, sides, sides, *bounds, integers=True)
    assert proved(lp).status == xl.Status.INFEASIBLE


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("costs", [[0, 0, 0], [1, 0, 0], [-1, 0, 0]])
def test_an_endless_strip_with_no_integer_point(costs, route, force):
    force(**{"integer_first_pause": 5} | ROUTES[route])
    upper = [None, None, "1/4"]
    lp = xl.LinearProgram(costs, [[3, -3, 1]], ["3/2"], ["3/2"], upper=upper, integers=[0, 1])
    assert proved(lp).status == xl.Status.INFEASIBLE


@pytest.mark.parametrize("route", ROUTES)
def test_an_unbounded_program_has_an_integer_point_and_a_ray(route, force):
    force(**ROUTES[route])
    lp = xl.LinearProgram([1, 0], [[7, -5]], [1], [1], maximize=True, integers=True)
    result = proved(lp)
    assert (result.status, result.x, result.bound) == (xl.Status.UNBOUNDED, None, None)
    x, y = result.certificate.x
    assert (x.denominator, y.denominator, 7 * x - 5 * y) == (1, 1, 1)


@pytest.mark.parametrize(
    ("arguments", "objective"),
    [
        ({"lower": "1/3", "upper": "2/3"}, None),
        ({"lower": 2, "upper": 1}, None),
        ({"lower": "1/3"}, 1),
        ({"matrix": [[0]], "row_lower": ["1/2"]}, None),
        ({"matrix": [[1]], "row_upper": [-1]}, None),
        ({"matrix": [[3]], "row_lower": [10**5000]}, 10**5000 // 3 + 1),
    ],
    ids=range(6),
)
def test_one_column(arguments, objective):
    assert proved(xl.LinearProgram([1], **arguments, integers=True)).objective == objective


@pytest.mark.parametrize("digits", [17, 25, 400])
def test_numbers_beyond_doubles(digits):
    big = 10**digits
    lp = xl.LinearProgram([2, 3], [[3, 5], [0, 1]], [15 * big + 1, big], integers=True)
    assert proved(lp).objective == 9 * big + 1
    rows = [[big + 1, big, big - 1]]
    lp = xl.LinearProgram([5, 4, 2], rows, None, [2 * big], upper=1, maximize=True, integers=True)
    assert proved(lp).objective == 7


@pytest.mark.parametrize(("seed", "kind"), [(103, "plain"), (126, "fractions")])
def test_lattice_splits_after_propagation_has_fixed_columns(seed, kind, force):
    force(**ROUTES["lattice at once"])
    result = proved(lp := boxed_program(seed, kind))
    assert (result.status, result.objective) == enumerated(lp)


def test_highs_does_not_search_rows_that_doubles_cannot_hold(monkeypatch):
    monkeypatch.delattr("exactlp.lp.highs.session.Session.run_integer")
    lp = xl.LinearProgram([-5, -4], [[6, 4], [1, 2], [1, "1e-40"]], None, [25, 6, 9], integers=True)
    assert proved(lp).objective == -20


def test_a_dive_does_not_walk_down_a_long_range(force):
    force(integer_guess=False)
    rows = [[-6, "-9e-9", "-8e-20", 0], [4, "8e20", 0, "9e-9"], [-4, "-3e-9", 8, 6]]
    sides = [-(10**9), "-20/3", "-7e-330"], [None, None, "1/2"]
    lp = xl.LinearProgram([0] * 4, rows, *sides, lower=[-5, 0, 0, 0], integers=True)
    assert driver.search_from(lp, None, 2000).objective == 0


@pytest.mark.parametrize("method", ["simplex", "karmarkar", "renegar"])
def test_a_named_method_solves_every_relaxation(method, monkeypatch):
    def refuse(*_):
        raise AssertionError("another method ran")

    monkeypatch.setattr("exactlp.lp.highs.session.Session.__init__", refuse)
    monkeypatch.setattr(driver, "solve_small", refuse)
    lp = xl.LinearProgram([5, 4], [[6, 4], [1, 2]], None, [25, 6], maximize=True, integers=True)
    result = proved(lp, method=method)
    assert (result.objective, result.method) == (20, method)
    assert result.nodes > 1
    assert (result.pivots if method == "simplex" else result.iterations) > 0


def test_the_same_call_gives_the_same_proof():
    lp = knapsack(14, 3)
    assert lp.solve().certificate == lp.solve(time_limit=1000).certificate
