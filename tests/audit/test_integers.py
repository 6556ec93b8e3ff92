"""Answers to models with integer variables."""

import itertools
import json

import highspy
import numpy as np
import pandas as pd
import pytest
from gmpy2 import mpq
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import LinearConstraint, milp

import exactlp as xl
from exactlp.cli.main import main
from tests.formats.solutions.solver_runs import run
from tests.helpers import small_programs

# The relaxation has its optimum 13/2 at n = 5/2; the integer optimum is 17/3, at n = 2, y = 1/3.
TEXT = "Maximize\n c: 2.6 n + 1.4 y\nSubject To\n cap: 2 n + 3 y <= 5\nGenerals\n n\nEnd\n"
BEST = mpq(17, 3)
TINY = mpq(1, 10**30)


@pytest.fixture
def model(tmp_path):
    (tmp_path / "m.lp").write_text(TEXT)
    return tmp_path / "m.lp"


@pytest.mark.parametrize(
    ("x", "status", "verdict"),
    [
        ([2, "1/3"], "optimal", "feasible"),
        ([1, 1], None, "feasible"),
        ([2, 0], None, "feasible"),
        ([2, 0], "limit", "feasible"),
        ([2, 0], "optimal", "wrong"),
        ([2, 1 / 3], "optimal", "rounding error"),
        ([2 - TINY, "1/3"], None, "rounding error"),
        ([2, "0.33333334"], None, "rounding error"),
        (["2.25", 0], None, "wrong"),
        ([2, 1], None, "wrong"),
        ([3, 0], "optimal", "wrong"),
        ([-1, 0], None, "wrong"),
    ],
)
def test_verdicts(model, x, status, verdict):
    audit = xl.verify(model, x, status=status)
    assert (audit.verdict, bool(audit)) == (verdict, verdict == "feasible")
    assert "Optimality over the integers is not judged." in audit.reason
    assert audit.optimal is not True
    assert audit.optimum is audit.certificate is None
    xl.check(audit.fixed_lp, audit.fixed)


def test_the_best_point_with_the_same_integers(model):
    audit = xl.verify(model, {"n": 2 + TINY})
    assert audit.violations == [("n", TINY, "column", "integer")]
    assert (audit.fixed.objective, audit.fixed.x.todict()) == (BEST, {"n": 2, "y": mpq(1, 3)})
    assert all(text in str(audit) for text in ("the integrality of column n", "17/3", "y = 1/3"))
    assert xl.verify(model, {"n": 2 + TINY}, tolerance=TINY).verdict == "within tolerance"


def test_a_tiny_fraction_that_opens_a_big_bound_is_no_rounding_error():
    lp = xl.LinearProgram([-1, 5], [[1, -(10**12)]], row_upper=0, upper=1)
    audit = xl.verify(lp, [1, "1e-12"], integers=["x1"])
    assert (audit.verdict, audit.fixed.x) == ("wrong", [0, 0])


@pytest.mark.parametrize(
    "integers",
    [
        "n",
        {"n"},
        iter(["n"]),
        [1, 0],
        np.array([True, False]),
        {"n": 1},
        pd.Series({"y": 0, "n": 1}),
        [highspy.HighsVarType.kInteger, highspy.HighsVarType.kContinuous],
    ],
)
def test_ways_to_mark_the_integers(model, integers):
    lp = xl.read(model, relax=True)
    assert xl.verify(lp, [2, 0], integers=integers).fixed.objective == BEST


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"integers": ["m"]}, "no column 'm'"),
        ({"integers": [1]}, "1 entries"),
        ({"integers": [2, 0]}, "0 or 1"),
        ({"duals": [1]}, "claim nothing"),
    ],
)
def test_bad_arguments(model, arguments, cause):
    with pytest.raises(xl.InputError, match=cause):
        xl.verify(model, [2, 0], **arguments)


def test_the_relaxation_keeps_its_meaning(model):
    assert xl.verify(xl.read(model), [2.5, 0]).verdict == "wrong"
    lp = xl.read(model, relax=True)
    assert xl.verify(lp, [2.5, 0]).verdict == xl.verify(model, [2.5, 0], integers=0).verdict
    assert (xl.verify(lp, [2.5, 0]).verdict, xl.verify(lp, [2, "1/3"]).verdict) == (
        "correct",
        "wrong",
    )


@pytest.mark.parametrize(
    ("sides", "status", "verdict"),
    [
        ((3, 1), "infeasible", "correct"),
        ((3, 1), "optimal", "wrong"),
        ((1, 1), "infeasible", "undecided"),
        ((1, 1), "optimal", "wrong"),
        ((1, 1), "unbounded", "wrong"),
        ((2, 2), "infeasible", "wrong"),
        ((2, 2), "optimal", "correct"),
    ],
)
def test_a_status_alone_is_judged_by_the_relaxation_or_refuted(sides, status, verdict):
    lp = xl.LinearProgram([1], [[2]], *sides)
    assert xl.verify(lp, status=status, integers=1).verdict == verdict


def test_scipys_milp_and_highspy(model):
    lp = xl.read(model, relax=True)
    answer = milp([-2.6, -1.4], constraints=LinearConstraint([[2, 3]], ub=5), integrality=[1, 0])
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(model))
    highs.run()
    for claim in (answer, highs):
        audit = xl.verify(lp, claim, integers=[1, 0])
        assert (audit.verdict, audit.fixed.objective) == ("rounding error", BEST)
    assert "this audit is of the relaxation" in str(xl.verify(lp, highs))


@pytest.mark.parametrize(
    "command",
    ["glpsol --lp m.lp -o a.sol", "glpsol --lp m.lp -w a.sol", "cbc m.lp solve solu a.sol"],
)
def test_files_of_other_solvers(model, command):
    run(command, model.parent)
    audit = xl.verify(model, model.parent / "a.sol")
    assert (audit.verdict, audit.fixed.objective) == ("rounding error", BEST)
    assert xl.verify(model, model.parent / "a.sol", tolerance=1e-5)


def test_the_command(model, capsys, monkeypatch):
    monkeypatch.chdir(model.parent)
    (model.parent / "a.sol").write_text("n 2\n")
    (model.parent / "b.sol").write_text("n 2.5\n")
    assert main(["verify", "m.lp", "a.sol", "--json"]) == 0
    fixed = json.loads(capsys.readouterr().out)["fixed"]
    assert fixed == {"status": "optimal", "objective": "17/3", "x": {"n": "2", "y": "1/3"}}
    assert main(["verify", "m.lp", "b.sol"]) == 1
    assert "integrality of column n by 0.5" in capsys.readouterr().out
    assert main(["verify", "m.lp", "b.sol", "--relax"]) == 0
    assert main(["verify", "m.lp", "a.sol", "--prove"]) == 1


@given(lp=small_programs(2, 3), data=st.data())
def test_against_the_definition(lp, data):
    width = lp.shape[1]
    x = data.draw(st.lists(st.sampled_from([0, 1, -2, mpq(2, 3)]), min_size=width, max_size=width))
    marks = list(itertools.islice(itertools.cycle([1, 0]), width))
    audit, relaxed = xl.verify(lp, x, integers=marks), xl.verify(lp, x)
    is_integer = all(value == int(value) for value in x[::2])
    assert audit.feasible is bool(audit) is (relaxed.feasible and is_integer)
    assert set(audit.violations) >= set(relaxed.violations)
    if audit.feasible and audit.fixed.status == xl.Status.OPTIMAL:
        assert audit.fixed.x[::2] == x[::2]
        assert audit.gap >= 0
        assert xl.verify(lp, audit.fixed.x, integers=marks).verdict == "feasible"


ONE_ROW = xl.LinearProgram([2, 3], [[1, 1]], row_lower=["4.5"], upper=10, integers=[1])
BIG_M = xl.LinearProgram(
    [1000, 1000, 1, 1],
    [[0, 0, 1, 1], [-(10**7), 0, 1, 0], [0, -(10**7), 0, 1]],
    row_lower=[5, None, None],
    row_upper=[None, 0, 0],
    upper=[1, 1, None, None],
    integers=[0, 1],
)


def test_a_false_claim_of_optimality_is_refuted_by_a_better_point():
    audit = xl.verify(ONE_ROW, [0, 5], status="optimal")
    assert (audit.verdict, audit.optimal, audit.gap, audit.optimum) == ("wrong", False, 6, 9)
    assert audit.better.tolist() == [4.5, 0]
    assert audit.to_dict()["better"] == {"x0": "9/2", "x1": "0"}
    assert "better point, without its zeros:\n  x0 = 9/2" in str(audit)
    xl.check(ONE_ROW, audit.certificate)
    lenient = xl.verify(ONE_ROW, [0, 5], status="optimal", optimality_tolerance=1)
    assert lenient.verdict == "within tolerance"


def test_a_true_claim_is_called_correct_only_when_it_is_proved():
    audit = xl.verify(ONE_ROW, [4.5, 0], status="optimal")
    assert (audit.verdict, audit.optimal, audit.certificate) == ("feasible", None, None)
    audit = xl.verify(ONE_ROW, [4.5, 0], prove=True)
    assert (audit.verdict, audit.optimal, audit.optimum) == ("correct", True, 9)
    assert xl.verify(ONE_ROW, [4.5, 0], status="limit", prove=True).verdict == "correct"
    assert xl.verify(ONE_ROW, [0, 5], status="limit", prove=True).verdict == "feasible"


def test_a_point_that_leans_on_a_near_integer_is_wrong():
    for status in ("optimal", None):
        audit = xl.verify(BIG_M, ["5e-7", 0, 5, 0], status=status, tolerance="1e-6")
        assert audit.verdict == "wrong"
        assert audit.optimum == (1005 if status else None)
    assert xl.verify(BIG_M, ["1.0000005", 0, 5, 0], status="optimal", tolerance="1e-6")


def test_integers_that_miss_by_less_than_the_tolerance_pass():
    lp = xl.LinearProgram([1], [["0.3333333333"]], row_lower=[1], integers=[0])
    assert xl.verify(lp, [3], status="optimal", tolerance="1e-6").verdict == "within tolerance"


def test_claims_without_a_point_are_refuted_or_proved():
    odd = xl.LinearProgram([1, 1], [[2, 4]], [3], [3], upper=5, integers=[0, 1])
    assert xl.verify(odd, status="infeasible").verdict == "undecided"
    assert xl.verify(odd, status="infeasible", prove=True).verdict == "correct"
    assert xl.verify(odd, status="optimal").verdict == "wrong"
    even = xl.LinearProgram([1, 1], [[2, 4]], [6], [6], upper=5, integers=[0, 1])
    audit = xl.verify(even, status="infeasible")
    assert audit.verdict == "wrong"
    assert (even.matrix @ audit.better).tolist() == [6]


def test_an_integer_certificate_is_checked_and_not_searched_for():
    lp = xl.LinearProgram([1, 1], [[2, 4]], [6], [6], upper=5, integers=[0, 1])
    result = lp.solve()
    assert xl.verify(lp, result).verdict == "correct"
    other = xl.LinearProgram([1, 3], [[2, 4]], [6], [6], upper=5, integers=[0, 1])
    assert xl.verify(other, result.certificate).verdict == "wrong"


@settings(max_examples=40)
@given(st.randoms(use_true_random=False))
def test_a_proved_verdict_agrees_with_enumeration(draw):
    costs, row = ([draw.randint(-5, 5) for _ in range(3)] for _ in range(2))
    side, maximize = draw.randint(0, 6), draw.random() < 0.5
    lp = xl.LinearProgram(
        costs, [row], row_upper=[side], upper=2, integers=range(3), maximize=maximize
    )
    points = [x for x in itertools.product(range(3), repeat=3) if np.dot(row, x) <= side]
    best = (max if maximize else min)(np.dot(costs, x) for x in points)
    x = draw.choice(points)
    is_optimal = np.dot(costs, x) == best
    assert xl.verify(lp, x, prove=True).verdict == ("correct" if is_optimal else "wrong")
    assert xl.verify(lp, x, status="optimal").verdict == ("feasible" if is_optimal else "wrong")
