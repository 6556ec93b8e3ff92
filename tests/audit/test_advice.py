"""What is called wrong, what the first line advises, and what the report says of its origin."""

import gzip
import hashlib
import io
import json

import pytest
from gmpy2 import mpq
from hypothesis import given
from hypothesis import strategies as st

import exactlp as xl
from exactlp.audit import integers
from exactlp.cli.main import main
from exactlp.core.process import deadline
from exactlp.formats.solutions.claim import OPTIMAL, Claim
from tests.formats.solutions.solver_runs import BLEND, STORED, run
from tests.helpers import small_programs

FLOOR = xl.LinearProgram([1, 2], [[1, 1]], row_lower=1)
BIG_M = xl.LinearProgram([1000, 1], [[-(10**7), 1]], row_upper=0, lower=[0, 5], integers=[0])


def answer(x, solver="HiGHS"):
    return Claim(OPTIMAL, x=xl.Vector(x), solver=solver)


def first_line(audit):
    return str(audit).split("\n")[0]


@pytest.mark.parametrize(
    ("x", "verdict", "passing"),
    [
        ([1, 0], "correct", None),
        ([1 - mpq(1, 10**40), 0], "rounding error", "1e-15"),
        (["0.9999999988", 0], "rounding error", "1e-8"),
        (["0.9999999", "-1e-13"], "rounding error", "1e-6"),
        (["0.9999612345678", 0], "wrong", "1e-4"),
        ([0, 1], "wrong", None),
    ],
)
def test_the_first_line_names_the_least_tolerance_that_passes(x, verdict, passing):
    audit = xl.verify(FLOOR, answer(x))
    assert (audit.verdict, audit.passing_tolerance) == (verdict, passing and mpq(passing))
    assert first_line(audit).endswith(audit.advice)
    assert ("Do not rely" in audit.advice) is (verdict == "wrong")
    if passing:
        assert xl.verify(FLOOR, answer(x), tolerance=float(passing))
        assert mpq(audit.advice.split("tolerance of ")[1].split()[0].rstrip(".")) == mpq(passing)


@given(lp=small_programs(3, 3), data=st.data())
def test_any_advised_tolerance_passes(lp, data):
    marks = data.draw(st.sampled_from([0, [1] + [0] * (lp.shape[1] - 1)]))
    steps = st.sampled_from([0, 0, "1e-20", "1e-9", "-1e-7", "3e-7", "-1e-4"]).map(mpq)
    x = [value + data.draw(steps) for value in lp.solve().x or [0] * lp.shape[1]]
    claim = answer(x, data.draw(st.sampled_from([None, "HiGHS"])))
    audit = xl.verify(lp, claim, integers=marks)
    assert not (audit and audit.violations)
    if audit.passing_tolerance:
        assert xl.verify(lp, claim, integers=marks, tolerance=float(audit.passing_tolerance))


def test_a_basis_that_only_the_rounding_of_the_model_spoils():
    # In doubles 0.1 + 0.2 is above 0.3, so the vertex has x2 = -3e-17.
    lp = xl.LinearProgram([0, 0, 1], [[1, 1, 1]], [0.3], [0.3], [0.1, 0, 0], [0.1, 0.2, None])
    basis = xl.Basis.from_names({"x1": "upper", "x2": "basic"}, {"r0": "lower"})
    for claim in (Claim(OPTIMAL, x=xl.Vector([0.1, 0.2, 0]), basis=basis), basis):
        audit = xl.verify(lp, claim)
        assert (audit.verdict, audit.basis_optimal) == ("rounding error", False)
        assert xl.verify(lp, claim, tolerance=audit.passing_tolerance)


@pytest.mark.parametrize("marks", [0, 1])
@pytest.mark.parametrize("digit", [9, 20, 60])
def test_a_worse_point_is_never_accepted_however_little_it_loses(digit, marks):
    lp = xl.LinearProgram([1, 1 - mpq(1, 10**digit)], [[1, 1]], row_lower=1)
    for solver, verdict in (("HiGHS", "rounding error"), ("QSopt_ex", "wrong"), (None, "wrong")):
        for options in ({}, {"feasibility_tolerance": 1}, {"tolerance": mpq(1, 10**61)}):
            audit = xl.verify(lp, answer([1, 0], solver), integers=marks, **options)
            assert (audit.verdict, bool(audit), audit.optimal) == (verdict, False, False)


def test_a_large_coefficient_on_a_zero_or_an_integer_excuses_nothing():
    penalty = xl.LinearProgram([1, 2, 10**12], [[1, 1, 1]], row_lower=1)
    assert xl.verify(penalty, answer([0, 1, 0])).verdict == "wrong"
    knapsack = xl.LinearProgram([-1], [[10**10]], row_upper=10**10 - 1, integers=[0])
    assert xl.verify(knapsack, answer([1])).verdict == "wrong"
    small = xl.LinearProgram(["1e-9", "2e-9"], [[1, 1]], row_lower=1)
    assert xl.verify(small, answer([0, 1])).verdict == "wrong"


@pytest.mark.parametrize("solver", ["HiGHS", None])
def test_an_integer_point_that_no_exact_point_is_near(solver):
    lp = xl.LinearProgram([1, 1], [[1, 1]], row_lower="1.0000000012", upper=[None, 0], integers=[0])
    audit = xl.verify(lp, answer([1, 0], solver))
    assert (audit.verdict, audit.passing_tolerance) == ("rounding error", mpq("1e-8"))


def test_no_tolerance_is_advised_for_a_point_that_leans_on_a_near_integer():
    audit = xl.verify(BIG_M, answer(["5e-7", 5]))
    assert (audit.verdict, audit.passing_tolerance) == ("wrong", None)


def test_the_gap_at_which_a_search_stops_is_not_called_wrong():
    lp = xl.LinearProgram([100_005, 100_000], [[1, 1]], row_lower=1, integers=[0, 1])
    audit = xl.verify(lp, answer([1, 0]))
    assert (audit.verdict, audit.passing_tolerance) == ("rounding error", mpq("1e-4"))
    assert audit.better == [0, 1]
    assert xl.verify(lp, answer([1, 0], "GLPK")).verdict == "wrong"


def test_a_search_that_uses_up_the_time_leaves_the_verdict(monkeypatch):
    now = [0]

    def slow(*_):
        now[0] = 100
        deadline.checkpoint()

    monkeypatch.setattr(deadline, "monotonic", lambda: now[0])
    monkeypatch.setattr(integers, "search_from", slow)
    audit = xl.verify(BIG_M, answer([1, 5 + mpq(1, 10**30)]), time_limit=10)
    assert (audit.verdict, audit.passing_tolerance) == ("rounding error", mpq("1e-15"))


def test_printed_digits_are_named_as_the_cause_and_the_basis_as_the_cure(tmp_path):
    (tmp_path / "m.lp").write_text("Minimize\n c: x\nSubject To\n a: 3 x >= 1000000\nEnd\n")
    run("cbc m.lp solve solu m.sol basisO m.bas", tmp_path)
    audit = xl.verify(tmp_path / "m.lp", tmp_path / "m.sol", tolerance="1e-6")
    assert (audit.verdict, audit.violations[0].amount) == ("rounding error", mpq(1, 100))
    assert audit.relative_violations == [mpq(1, 10**8)]
    assert "8 printed digits explain" in first_line(audit) and "--basis" in first_line(audit)
    assert xl.verify(tmp_path / "m.lp", basis=tmp_path / "m.bas").verdict == "correct"


def test_a_false_status_is_told_apart_from_the_truth():
    assert xl.verify(FLOOR, status="infeasible").reason == (
        "The answer says that the model is infeasible, and that is false. The model has an optimum."
    )


def test_violations_relative_to_their_rows():
    lp = xl.LinearProgram([0, 0], [[100, -100]], row_upper=0, lower=[0, 40], integers=[0])
    audit = xl.verify(lp, ["30.25", 20])
    assert [tuple(violation) for violation in audit.violations] == [
        ("r0", 1025, "row", "upper"),
        ("x1", 20, "column", "lower"),
        ("x0", mpq(1, 4), "column", "integer"),
    ]
    assert audit.relative_violations == [mpq(1025, 5025), mpq(1, 2), mpq(1, 121)]


def test_the_report_names_its_files_solver_tolerances_and_version(tmp_path, capsys):
    paths = [tmp_path / "blend.mps.gz", STORED / "highs-raw.sol", STORED / "cbc.bas"]
    paths[0].write_bytes(gzip.compress(BLEND.read_bytes()))
    files = [(str(path), hashlib.sha256(path.read_bytes()).hexdigest()) for path in paths]
    audit = xl.verify(*paths[:2], basis=paths[2], feasibility_tolerance="1e-9")
    assert (list(audit.files), audit.solver, audit.version) == (files, "HiGHS", xl.__version__)
    assert all(f"{name}, SHA-256 {digest}" in str(audit) for name, digest in files)
    assert "tolerances feasibility 1e-9, optimality 0" in str(audit)
    model, solution, basis = map(str, paths)
    main(["verify", model, solution, "--basis", basis, "--tolerance", "1e-9", "--json"])
    document = json.loads(capsys.readouterr().out)
    assert {(file["name"], file["sha256"]) for file in document["files"]} == set(files)
    assert document["tolerances"] == dict.fromkeys(("feasibility", "optimality"), "1/1000000000")
    assert (document["solver"], document["version"]) == ("HiGHS", xl.__version__)


def test_only_what_this_audit_read_is_listed():
    lp = xl.read(BLEND)
    audit = xl.verify(lp, io.BytesIO(b"barley 0\n"))
    assert audit.files == (("input", hashlib.sha256(b"barley 0\n").hexdigest()),)
    assert audit.solver is None
    assert xl.verify(lp, lp.solve()).files == ()


def test_the_solver_of_an_object():
    highs = xl.to_highs(FLOOR)
    highs.run()
    answers = (highs, highs.getSolution(), highs.getBasis(), FLOOR.solve(), [1, 0])
    solvers = [xl.verify(FLOOR, each).solver for each in answers]
    assert solvers == ["HiGHS", "HiGHS", "HiGHS", "exactlp", None]


def test_no_advice_vouches_for_an_integer_optimum_that_is_not_proved():
    point = answer([1, 5 + mpq(1, 10**30)])
    assert "feasible point" in xl.verify(BIG_M, point).advice
    assert "--prove" in xl.verify(BIG_M, point, tolerance="1e-9").advice
    proved = xl.verify(BIG_M, point, tolerance="1e-9", prove=True)
    assert proved.advice == "Rely on it to the tolerances given."
