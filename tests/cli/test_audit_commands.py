import gzip
import json
import shutil
from pathlib import Path

import pytest

import exactlp as xl
from exactlp.cli.main import main
from tests.formats.solutions.solver_runs import STORED


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    shutil.copytree(STORED, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    Path("plan.lp").write_text("min x\nst\nlow: x + y >= 2\nspare: x <= 9\nhigh: x + y <= 1\nend\n")
    Path("zero.sol").write_text("barley 0\n")
    return lambda command: (main(command.split()), *capsys.readouterr())


@pytest.mark.parametrize(
    ("arguments", "status", "start"),
    [
        ("blend.mps highs.bas", 0, "Correct."),
        ("blend.mps --basis cbc.bas --status optimal", 0, "Correct."),
        ("blend.mps highs-raw.sol", 1, "Rounding error."),
        ("blend.mps highs-raw.sol --tolerance 1e-9", 0, "Within tolerance."),
        ("blend.mps cbc.sol --tolerance 1e-6 --feasibility-tolerance 0", 1, "Rounding"),
        ("blend.mps highs-raw.sol --tolerance 1e-9 --optimality-tolerance 0", 1, "Rounding"),
        ("blend.mps cbc.csv --duals cbc-all.sol --tolerance 1e-6", 0, "Within tolerance."),
        ("blend.mps zero.sol", 1, "Wrong. The point violates the lower bound of row protein by 40"),
        ("blend.mps --status infeasible", 1, "Wrong."),
        ("plan.lp --status infeasible", 0, "Correct."),
        ("plan.lp --status infeasible --time-limit 0", 3, "Undecided."),
        ("blend.mps zero.sol --time-limit 0", 1, "Undecided."),
    ],
)
def test_verify(arguments, status, start, run):
    code, out, err = run(f"verify {arguments}")
    assert (code, err) == (status, "")
    assert out.startswith(start)


def test_verify_as_json_with_the_proof_of_the_truth(run):
    code, out, _ = run("verify blend.mps zero.sol --json --certificate proof.json")
    report = json.loads(out)
    assert (code, report["feasible"], report["optimum"]) == (1, False, "3457/101")
    assert [fault["name"] for fault in report["violations"]] == ["protein", "weight", "fat"]
    assert run("check blend.mps proof.json")[:2] == (
        0,
        "proved: optimal\nobjective: 3457/101 ~ 34.2277227722772\n",
    )


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("verify blend.mps", "nothing to verify"),
        ("verify blend.mps absent.sol", "cannot read absent.sol"),
        ("verify plan.lp zero.sol", "zero.sol, line 1: the model has no column named 'barley'"),
        ("verify blend.mps zero.sol --tolerance small", "'small' is not a number"),
        ("verify blend.mps --duals cbc.sol", "cbc.sol: the file holds no duals"),
        ("check blend.mps zero.sol", "zero.sol, line 1: this is not JSON"),
        ("conflict absent.lp", "cannot read absent.lp"),
    ],
)
def test_bad_input(command, cause, run):
    code, out, err = run(command)
    assert (code, out) == (2, "")
    assert cause in err


def test_check_rejects_a_false_proof_and_one_for_another_model(run):
    document = xl.read("blend.mps").solve().certificate.to_dict()
    Path("true.json").write_text(json.dumps(document))
    Path("false.json").write_text(json.dumps(document | {"objective": "34"}))
    assert run("check blend.mps false.json")[:2] == (
        1,
        "rejected: the objective is not the value of x\n",
    )
    assert run("check plan.lp true.json")[:2] == (
        1,
        "rejected: the certificate was made for another model\n",
    )


def test_conflict_writes_the_subset_and_the_proof(run):
    code, out, _ = run("conflict plan.lp --output core.lp --certificate proof.json")
    assert code == 0
    assert [line.split()[1] for line in out.splitlines()[1:-1]] == ["low", "high"]
    assert xl.read("core.lp").row_names == ("low", "high")
    assert run("check plan.lp proof.json")[:2] == (0, "proved: infeasible\n")


def test_conflict_as_json(run):
    assert json.loads(run("conflict plan.lp --json")[1])["rows"] == ["low", "high"]
    assert json.loads(run("conflict blend.mps --json")[1])["status"] == "feasible"


def test_conflict_without_one_to_show(run):
    assert run("conflict blend.mps")[:2] == (0, "The model is feasible: no conflict.\n")
    assert run("conflict plan.lp --time-limit 0")[:2] == (3, "")


def each(form, separator):
    return separator.join(form.format(k=k, p=10**17 + k) for k in range(20_000))


@pytest.mark.parametrize(
    ("command", "make"),
    [
        ("det small", lambda: "0." + "3" * 100_000 + ",1" * 60_000),
        ("det small", lambda: (",".join(["1e9999"] * 750) + "\n") * 750),
        ("solve small", lambda: f"min x0\nst\n{each('1/{p} x{k}', ' + ')} >= 1\nend"),
        ("verify wide.lp small", lambda: each("x{k} 1/{p}", "\n")),
    ],
    ids=["long decimal", "exponents", "denominators", "point"],
)
def test_small_files_that_would_take_gigabytes(run, command, make):
    Path("wide.lp").write_text(f"min {each('x{k}', ' + ')}\nend")
    Path("small").write_bytes(gzip.compress(make().encode()))
    status, _, errors = run(command)
    assert status == 2 and "total_bytes=268435456" in errors
