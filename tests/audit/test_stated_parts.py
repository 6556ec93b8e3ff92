"""Every part of a claim counts, and nothing that was not claimed."""

import decimal

import gmpy2
import highspy
import numpy as np
import pandas as pd
import pytest
from gmpy2 import mpq
from scipy.optimize import linprog

import exactlp as xl
from exactlp.audit import measures
from exactlp.core.process import deadline
from exactlp.formats.solutions.claim import OPTIMAL, UNFINISHED, Claim
from tests.formats.solutions.solver_runs import BLEND, run

TINY = mpq(1, 10**30)
# Minimise x + 3 y with x + y >= 2 and x - y <= 5. The optimum is at (2, 0).
LP = xl.LinearProgram([1, 3], [[1, 1], [1, -1]], [2, None], [None, 5], column_names=["x", "y"])
TRUE = {
    "objective": mpq(2),
    "x": xl.Vector([2, 0]),
    "duals": xl.Vector([1, 0]),
    "activities": {0: mpq(2), 1: mpq(2)},
    "reduced_costs": {0: mpq(0), 1: mpq(2)},
    "basis": LP.solve().basis,
}


def changed(part, error):
    return {
        "objective": {"objective": 2 + error},
        "duals": {"duals": xl.Vector([1 - error, 0]), "reduced_costs": None},
        "activities": {"activities": {1: 2 + error}},
        "reduced costs": {"reduced_costs": {1: 2 + error}},
    }[part]


def test_a_claim_that_is_true_in_every_part():
    audit = xl.verify(LP, Claim(OPTIMAL, **TRUE))
    assert (audit.verdict, audit.faults) == ("correct", {})


@pytest.mark.parametrize("part", ["objective", "duals", "activities", "reduced costs"])
@pytest.mark.parametrize(("error", "verdict"), [(TINY, "rounding error"), (mpq(1, 100), "wrong")])
def test_one_false_part_is_found_and_shown(part, error, verdict):
    claim = Claim(OPTIMAL, **TRUE | changed(part, error))
    audit = xl.verify(LP, claim)
    assert (audit.verdict, audit.optimal, list(audit.faults)) == (verdict, True, [part])
    assert audit.faults[part] in str(audit)
    assert audit.to_dict()["faults"] == audit.faults
    assert bool(xl.verify(LP, claim, tolerance=1e-9)) is (error == TINY)


def test_all_false_parts_are_shown():
    basis = xl.Basis.from_names({"y": "basic"}, {"r0": "lower"})
    false = {"objective": mpq(7), "activities": {0: mpq(8)}, "reduced_costs": {0: mpq(9)}}
    audit = xl.verify(LP, Claim(OPTIMAL, **TRUE | false | {"basis": basis}))
    assert set(audit.faults) == {"basis", "objective", "activities", "reduced costs"}
    for text in ("objective value, 7,", "activity of row r0, 8,", "cost of column x, 9,"):
        assert text in str(audit)


@pytest.mark.parametrize("stated", ["999991", "999999", "1000000.01"])
def test_a_stated_value_near_the_optimum(stated, tmp_path):
    (tmp_path / "a.sol").write_text(f"# Objective value = {stated}\nx0 1000000\n")
    audit = xl.verify(xl.LinearProgram([1], lower=10**6), tmp_path / "a.sol")
    assert audit.verdict == "wrong"
    assert stated in str(audit)


def test_a_basis_that_is_very_nearly_optimal_beside_a_right_point():
    lp = xl.LinearProgram([1, 1 - TINY], [[1, 1]], row_lower=1)
    basis = xl.Basis.from_names({"x0": "basic"}, {"r0": "lower"})
    audit = xl.verify(lp, Claim(OPTIMAL, x=xl.Vector([0, 1]), basis=basis))
    assert (audit.verdict, list(audit.faults)) == ("rounding error", ["basis"])


@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize(
    ("cost", "verdict"),
    [
        *((cost, "correct") for cost in (0, "1/3", 1)),
        (1 + TINY, "rounding error"),
        (-TINY, "rounding error"),
        ("1.01", "wrong"),
        (-1, "wrong"),
    ],
)
def test_reduced_costs_without_duals_may_be_those_of_any_optimal_duals(maximize, cost, verdict):
    sign = -1 if maximize else 1
    lp = xl.LinearProgram([sign], [[1]], row_lower=0, maximize=maximize)
    claim = Claim(OPTIMAL, x=xl.Vector([0]), reduced_costs={0: sign * mpq(cost)})
    assert xl.verify(lp, claim).verdict == verdict


@pytest.mark.parametrize("field", ["fun", "slack", "lower"])
def test_every_part_of_scipys_result(field):
    data = {"c": [1, 3], "A_ub": [[-1, -1]], "b_ub": [-2]}
    lp, answer = xl.from_scipy(**data), linprog(**data)
    assert xl.verify(lp, answer).verdict == "correct"
    if field == "lower":
        answer.lower.marginals += 1
    else:
        answer[field] += 1
    audit = xl.verify(lp, answer)
    part = {"fun": "objective", "slack": "activities", "lower": "reduced costs"}[field]
    assert (audit.verdict, list(audit.faults)) == ("wrong", [part])


def test_every_part_of_a_highs_solution():
    highs = xl.to_highs(LP)
    highs.run()
    assert xl.verify(LP, highs).verdict == "correct"
    solution = highs.getSolution()
    solution.row_value, solution.col_dual = [2, 3], [0, 1]
    assert set(xl.verify(LP, solution).faults) == {"activities", "reduced costs"}


@pytest.mark.parametrize(
    ("x", "said", "verdict"),
    [
        ([3, 0], True, "correct"),
        ([3, 0], None, "no answer"),
        ([2, 0], None, "correct"),
        ([0, 0], False, "no answer"),
        ([0, 0], None, "no answer"),
        ([0, 0], True, "wrong"),
        ([0, 2 - TINY], True, "rounding error"),
    ],
)
def test_a_solver_that_stopped_early_is_held_to_what_it_said(x, said, verdict):
    claim = Claim(UNFINISHED, x=xl.Vector(x), duals=xl.Vector([7, 7]), feasible=said)
    assert xl.verify(LP, claim).verdict == verdict


@pytest.mark.parametrize("limit", [0, 1, 2])
@pytest.mark.parametrize(
    "method", [{"simplex_strategy": 1}, {"simplex_strategy": 4}, {"solver": "ipm"}]
)
def test_highs_at_an_iteration_limit(method, limit, tmp_path):
    lp = xl.read(BLEND)
    highs = xl.to_highs(lp)
    limits = {"simplex_iteration_limit": limit, "ipm_iteration_limit": limit}
    options = {"presolve": "off", **limits, **method}
    for name, value in options.items():
        highs.setOptionValue(name, value)
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kIterationLimit
    paths = [tmp_path / f"{style}.sol" for style in range(5)]
    for style, path in enumerate(paths):
        highs.writeSolution(str(path), style)
    for answer in (highs, *paths):
        audit = xl.verify(lp, answer)
        assert audit.verdict != "wrong", f"{answer}: {audit}"
        assert (bool(audit.optimal), audit.status_correct) == (False, None)


def test_glpk_stopped_at_an_infeasible_point(tmp_path):
    run(f"glpsol --mps {BLEND} --nopresol --tmlim 0 -o a.sol -w b.sol", tmp_path)
    assert "INFEASIBLE (INTERMEDIATE)" in (tmp_path / "a.sol").read_text()
    for name in ("a.sol", "b.sol"):
        audit = xl.verify(xl.read(BLEND), tmp_path / name)
        assert (audit.verdict, audit.feasible, audit.faults) == ("no answer", False, {})


@pytest.mark.parametrize(
    "named",
    [
        lambda names, values: xl.Vector(values, names=names),
        lambda names, values: dict(zip(names, values, strict=True)),
        lambda names, values: pd.Series(values, index=names),
        lambda names, values: pd.DataFrame({"value": values}, index=names),
    ],
)
def test_named_data_is_matched_by_name(named):
    audit = xl.verify(LP, named(("y", "x"), [0, 2]), duals=named(("r1", "r0"), [0, 1]))
    assert audit.verdict == "correct"
    for names in (("x", "z"), ("a", "b")):
        with pytest.raises(xl.InputError, match="no column named"):
            xl.verify(LP, named(names, [2, 0]))


def test_the_callers_contexts_change_nothing():
    def reports():
        lp = xl.from_scipy([-1], [[3]], [1])
        return [str(xl.verify(lp, [x])) for x in (0.3333321234567, "0.333333", 1 / 3, 1e-320)]

    plain = reports()
    assert [text.split(".")[0] for text in plain] == ["Wrong", *["Rounding error"] * 2, "Wrong"]
    with (
        decimal.localcontext(prec=6, traps=[decimal.Inexact]),
        gmpy2.context(precision=4, round=gmpy2.RoundDown, trap_inexact=True),
        np.errstate(all="raise"),
    ):
        assert reports() == plain


def test_the_violations_of_a_huge_point_are_sought_within_the_time_limit(monkeypatch):
    clock, reduce = iter(range(10**6)), measures.Violation
    lp, x = xl.LinearProgram([1] * 900), [mpq(-1, 10**18 + k) for k in range(900)]
    monkeypatch.setattr(deadline, "monotonic", lambda: now[0])
    now = [0]

    def slow(*fields):
        now[0] = next(clock)
        return reduce(*fields)

    monkeypatch.setattr(measures, "Violation", slow)
    audit = xl.verify(lp, x, time_limit=1)
    assert (audit.verdict, audit.feasible, now[0] < 100) == ("undecided", None, True)
    assert str(audit).startswith("Undecided")


def test_a_point_past_the_limit_on_total_size():
    x = [mpq(1, 10**18 + k) for k in range(20_000)]
    with pytest.raises(xl.InputError, match="total_bytes"):
        xl.verify(xl.LinearProgram([1] * len(x)), x)


def test_a_point_and_a_basis_that_are_both_optimal_must_agree():
    lp = xl.LinearProgram([1, 1], [[1, 1]], row_lower=1)
    basis = xl.Basis.from_names({"x0": "basic"}, {"r0": "lower"})
    audit = xl.verify(lp, Claim(OPTIMAL, x=xl.Vector([0, 1]), basis=basis))
    assert (audit.verdict, list(audit.faults)) == ("wrong", ["basis"])
    assert xl.verify(lp, [0, 1], basis=basis).verdict == "correct"
