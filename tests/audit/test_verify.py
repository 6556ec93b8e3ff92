import json
import pickle
from fractions import Fraction

import numpy as np
import pytest
from gmpy2 import mpq
from hypothesis import given
from hypothesis import strategies as st

import exactlp as xl
from exactlp.audit import findings
from tests.helpers import small_numbers, small_programs
from tests.lp.lp_cases import by_enumeration
from tests.model.oracle import excesses, value_of

TINY = mpq(1, 10**30)

# Maximise 2 x + 3 y + 1 with 3 x + y <= 2 and x + 6 y <= 3.
LP = xl.LinearProgram(
    [2, 3],
    [[3, 1], [1, 6]],
    row_upper=[2, 3],
    maximize=True,
    constant=1,
    column_names=["x", "y"],
    row_names=["wood", "time"],
)
X, Y, OPTIMUM = mpq(9, 17), mpq(7, 17), mpq(56, 17)
DUALS = [mpq(9, 17), mpq(7, 17)]
BASIS = xl.Basis.from_names({"x": "basic", "y": "basic"}, {"wood": "upper", "time": "upper"})
OTHER_BASIS = xl.Basis.from_names({"x": "basic"}, {"wood": "upper"})
MODELS = {
    "optimal": LP,
    "infeasible": LP.with_bounds({"x": (1, None)}),
    "unbounded": LP.with_bounds({"x": (None, None)}).with_objective([-1, 0]),
}


def test_the_optimum_is_correct():
    audit = xl.verify(LP, [X, Y])
    assert (bool(audit), audit.verdict) == (True, xl.Verdict.CORRECT)
    assert (audit.feasible, audit.optimal, audit.violations, audit.gap) == (True, True, [], 0)
    assert (audit.status, audit.optimum, audit.objective) == (xl.Status.OPTIMAL, OPTIMUM, OPTIMUM)
    xl.check(LP, audit.certificate)


def test_violations_are_named_worst_first():
    audit = xl.verify(LP, {"x": -1, "y": 7})
    assert (bool(audit), audit.feasible, audit.optimal) == (False, False, False)
    assert audit.violations == [
        ("time", 38, "row", "upper"),
        ("wood", 2, "row", "upper"),
        ("x", 1, "column", "lower"),
    ]
    assert audit.reason == "The point violates the upper bound of row time by 38."


def test_the_gap_is_split_among_the_rows_to_blame():
    audit = xl.verify(LP, [0, 0])
    assert (audit.verdict, audit.feasible, audit.optimal) == ("wrong", True, False)
    assert audit.gap == OPTIMUM - 1
    assert [loss[:2] for loss in audit.losses] == [("time", mpq(21, 17)), ("wood", mpq(18, 17))]


@pytest.mark.parametrize("error", [TINY, TINY**20])
def test_a_tiny_violation_is_caught_and_its_row_named(error):
    audit = xl.verify(LP, [X + 6 * error / 17, Y - error / 17])
    assert (bool(audit), audit.feasible, audit.optimal) == (False, False, False)
    assert audit.violations == [("wood", error, "row", "upper")]
    assert "row wood" in audit.reason


@pytest.mark.parametrize("error", [TINY, TINY**20])
def test_a_tiny_gap_is_caught_and_its_row_named(error):
    audit = xl.verify(LP, [X + error / 17, Y - 3 * error / 17])
    assert (bool(audit), audit.feasible, audit.optimal) == (False, True, False)
    assert audit.losses == [("time", audit.gap, "row", "upper")]
    assert audit.gap == DUALS[1] * error
    assert "row time" in audit.reason


def test_another_vertex_is_wrong_however_little_it_loses():
    lp = xl.LinearProgram([1, 1 - TINY], [[1, 1]], row_lower=1)
    audit = xl.verify(lp, [1, 0])
    assert (audit.verdict, audit.gap, audit.losses[0].name) == ("wrong", TINY, "x0")


def test_a_rounding_error_beside_an_optimal_basis():
    audit = xl.verify(LP, [9 / 17, 7 / 17], basis=BASIS)
    assert (audit.verdict, audit.basis_optimal, audit.optimal) == ("rounding error", True, False)
    assert audit.distance == max(abs(mpq(9 / 17) - X), abs(mpq(7 / 17) - Y))
    assert not audit


def test_a_rounding_error_inside_an_optimal_face():
    lp = xl.LinearProgram([1, 1], [[1, 1]], row_lower=1)
    audit = xl.verify(lp, [1 / 3, 2 / 3])
    assert (audit.verdict, audit.feasible) == ("rounding error", False)
    assert 0 < audit.distance < 1e-8


def test_digits_that_were_not_printed_are_a_rounding_error():
    assert xl.verify(LP, ["0.529412", "0.411765"]).verdict == "rounding error"
    assert xl.verify(LP, ["0.529432", "0.411765"]).verdict == "wrong"


def test_a_basis_that_misses_by_less_than_rounding_is_not_called_wrong():
    lp = LP.with_row("cut", [2, 3], upper=OPTIMUM - 1 - TINY)
    audit = xl.verify(lp, [9 / 17, 7 / 17], basis=BASIS)
    assert (audit.verdict, audit.basis_optimal) == ("rounding error", False)
    assert "row cut by 1e-30" in audit.faults["basis"]


def test_a_basis_alone():
    assert xl.verify(LP, basis=BASIS).optimal is True
    audit = xl.verify(LP, OTHER_BASIS)
    assert (audit.verdict, audit.feasible, audit.optimal) == ("wrong", True, False)
    assert audit.gap == OPTIMUM - mpq(7, 3)
    assert audit.dual_violations == [("y", mpq(7, 3), "column", "upper")]


def test_a_singular_basis():
    lp = xl.LinearProgram([1, 1], [[1, 1], [2, 2]], [1, 1])
    columns = dict.fromkeys(lp.column_names, "basic")
    for rows in ({"r0": "lower", "r1": "lower"}, {}):
        audit = xl.verify(lp, basis=xl.Basis.from_names(columns, rows))
        assert (audit.verdict, audit.optimal, audit.optimum) == ("wrong", False, 1)


def test_duals():
    assert xl.verify(LP, duals=DUALS).verdict == "correct"
    assert xl.verify(LP, duals={"wood": 9 / 17, "time": 7 / 17}).verdict == "rounding error"
    audit = xl.verify(LP, [X, Y], duals=[DUALS[0] - TINY, DUALS[1]])
    assert (bool(audit), audit.optimal, audit.duals_optimal) == (False, True, False)
    assert audit.dual_violations[0] == ("x", 3 * TINY, "column", "upper")
    assert "gap" in xl.verify(LP, duals=[1, 1]).reason


@pytest.mark.parametrize("truth", MODELS)
@pytest.mark.parametrize("claim", [*MODELS, "infeasible or unbounded"])
def test_a_status_alone(claim, truth):
    audit = xl.verify(MODELS[truth], status=claim)
    assert audit.status_correct is bool(audit) is (truth in claim)
    assert audit.status.name.lower() == truth
    xl.check(MODELS[truth], audit.certificate)


def test_a_status_that_is_wrong_by_very_little():
    thin = LP.with_row("goal", [2, 3], lower=OPTIMUM - 1)
    assert not xl.verify(thin, status="infeasible")
    assert xl.verify(thin.with_row_bounds({"wood": (None, 2 - TINY)}), status=xl.Status.INFEASIBLE)


@pytest.mark.parametrize("truth", ["infeasible", "unbounded"])
def test_a_point_for_a_model_without_optimum(truth):
    audit = xl.verify(MODELS[truth], [0, 0], tolerance=10)
    assert (audit.verdict, audit.optimal, audit.optimum, audit.gap) == ("wrong", False, None, None)


def test_tolerances_are_compared_exactly():
    outside = [X + 6 * TINY / 17, Y - TINY / 17]
    assert xl.verify(LP, outside, tolerance="1e-30").verdict == "within tolerance"
    assert xl.verify(LP, outside, tolerance="1e-30").feasible
    assert not xl.verify(LP, outside, tolerance=TINY - TINY**2).feasible
    assert not xl.verify(LP, outside, tolerance=1, feasibility_tolerance=0)
    relative_gap = (OPTIMUM - 1) / OPTIMUM
    assert xl.verify(LP, [0, 0], optimality_tolerance=relative_gap).optimal
    assert not xl.verify(LP, [0, 0], optimality_tolerance=relative_gap - TINY).optimal


def test_floats_mean_their_binary_value_unless_told():
    lp = xl.LinearProgram([1], lower="0.3")
    assert not xl.verify(lp, [0.3]).feasible
    assert xl.verify(lp, [0.3], floats="decimal").optimal


def test_a_time_limit_keeps_what_is_known():
    audit = xl.verify(LP, [5, 0], time_limit=0)
    assert (audit.verdict, audit.status, audit.optimum) == ("undecided", xl.Status.LIMIT, None)
    assert (audit.feasible, audit.optimal, audit.violations[0].name) == (False, False, "wood")
    assert xl.verify(LP, [0, 0], time_limit=0).optimal is None


def test_a_claim_that_holds_its_own_proof_needs_no_solve(monkeypatch):
    results = {truth: lp.solve() for truth, lp in MODELS.items()}
    monkeypatch.setattr(findings, "prove", None)
    assert xl.verify(LP, [9 / 17, 7 / 17], basis=BASIS).optimum == OPTIMUM
    assert xl.verify(LP, [X, Y], duals=DUALS)
    assert all(xl.verify(MODELS[truth], result.certificate) for truth, result in results.items())


def test_a_bare_point_gives_the_solve_its_start(monkeypatch):
    starts, prove = [], findings.prove
    monkeypatch.setattr(findings, "prove", lambda lp, start: starts.append(start) or prove(lp))
    xl.verify(LP, [9 / 17, 7 / 17])
    assert starts == [BASIS]


def test_the_report_as_text_and_data():
    audit = pickle.loads(pickle.dumps(xl.verify(LP, [1, 0], status="optimal")))
    assert repr(audit) == "<Audit: wrong, worst violation 1, gap 0.294>"
    assert "violations:\n           1  the upper bound of row wood (relative 0.333)\n" in str(audit)
    document = json.loads(json.dumps(audit.to_dict()))
    assert (document["verdict"], document["optimum"], document["gap"]) == ("wrong", "56/17", "5/17")
    assert document["violations"] == [
        {"name": "wood", "amount": "1", "kind": "row", "side": "upper", "relative": "1/3"}
    ]


def test_names_cannot_drive_the_terminal():
    lp = xl.LinearProgram([1], [[1]], 1, row_names=["a\x1b[2J"])
    assert all(line.isprintable() for line in str(xl.verify(lp, [0])).split("\n"))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({}, "nothing to verify"),
        ({"x": [1]}, "1 entries, but the model has 2 columns"),
        ({"x": [1, np.nan]}, r"x\[1\]"),
        ({"x": {"z": 1}}, "no column named 'z'"),
        ({"duals": {"x": 1}}, "no row named 'x'"),
        ({"basis": ["x", "y"]}, "basis must be"),
        ({"status": "solved"}, "status must be"),
        ({"x": [0, 0], "tolerance": -1}, "at least 0"),
        ({"x": "absent.sol"}, "cannot read absent.sol"),
    ],
)
def test_bad_arguments(arguments, cause):
    with pytest.raises(xl.InputError, match=cause):
        xl.verify(LP, **arguments)


@given(lp=small_programs(3, 3), data=st.data())
def test_any_point_against_enumeration(lp, data):
    result, width = lp.solve(), lp.shape[1]
    steps = st.sampled_from([0, 0, 0, TINY, -TINY]) | small_numbers.map(mpq)
    x = [value + data.draw(steps) for value in result.x or [0] * width]
    audit, truth = xl.verify(lp, x), by_enumeration(lp)
    point = [Fraction(str(value)) for value in x]
    missed = excesses(lp, point)
    assert {(v.kind, v.name, v.side): v.amount for v in audit.violations} == missed
    assert audit.feasible is (not missed)
    if isinstance(truth, xl.Status):
        assert (audit.status, audit.optimal) == (truth, False)
        return
    assert audit.gap == (value_of(lp, point) - truth) * (-1 if lp.maximize else 1)
    assert audit.optimal is bool(audit) is (not missed and audit.gap == 0)
    assert missed or sum(loss.amount for loss in audit.losses) == audit.gap
