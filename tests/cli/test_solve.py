import json
import subprocess
import sys
from pathlib import Path

import pytest

import exactlp as xl
from exactlp.cli.main import main

BAKERY = str(Path(__file__).parents[2] / "docs" / "examples" / "bakery.mps")
INFEASIBLE = "min x\nst\nlow: x >= 2\nhigh: x <= 1\nend\n"
UNBOUNDED = "max x\nst\nlow: x >= 2\nend\n"


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("infeasible.lp").write_text(INFEASIBLE)
    Path("unbounded.lp").write_text(UNBOUNDED)
    Path("bad.lp").write_text("min x\nst\nx >= 1.2.3\nend\n")
    return lambda *arguments: (main(list(map(str, arguments))), *capsys.readouterr())


def test_as_a_process_on_standard_input():
    command = [sys.executable, "-m", "exactlp", "solve", "-", "--json"]
    done = subprocess.run(command, input=UNBOUNDED, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert json.loads(done.stdout)["status"] == "unbounded"


def test_version(capsys):
    with pytest.raises(SystemExit):
        main(["--version"])
    assert capsys.readouterr().out == f"exactlp {xl.__version__}\n"


def test_afiro(run, data):
    status, out, _ = run("solve", data / "lp" / "netlib" / "afiro.mps.gz")
    assert status == 0
    assert out.startswith("status: optimal\nobjective: -406659/875 ~ -464.753142857143\n")


@pytest.mark.parametrize("model", [BAKERY, "infeasible.lp", "unbounded.lp"])
def test_what_solve_prints_check_accepts_for_that_model_only(run, model):
    status, out, _ = run("solve", model, "--json", "--certificate", "written.json")
    assert status == 0
    assert Path("written.json").read_text() == out
    assert run("convert", model, "converted.lp.gz")[0] == 0
    assert run("check", "converted.lp.gz", "written.json")[0] == 0
    Path("other.lp").write_text("min x\nst\nx >= 0\nend\n")
    assert run("check", "other.lp", "written.json")[0] == 1


def test_a_written_basis_restarts_the_solve(run):
    assert run("solve", BAKERY, "--write-basis", "b.bas", "--vipr", "b.vipr")[0] == 0
    assert "RTP range" in Path("b.vipr").read_text()
    assert "status: optimal" in run("solve", BAKERY, "--basis", "b.bas", "--method", "simplex")[1]


def test_a_limit_has_its_own_exit_status(run):
    status, out, _ = run("solve", BAKERY, "--time-limit", 0, "--json")
    assert (status, json.loads(out)["status"]) == (3, "limit")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["solve", "absent.mps"], "absent.mps"),
        (["solve", "bad.lp"], "line 3"),
        (["solve", BAKERY, "--limit", "colour=3"], "colour"),
        (["solve", BAKERY, "--certificate", "absent/c.json"], "cannot write"),
        (["solve", BAKERY, BAKERY, "--vipr", "v"], "one model"),
        (["solve", BAKERY, BAKERY, "--certificates", "out"], "both write"),
        (["check", BAKERY, "bad.lp"], "not JSON"),
    ],
)
def test_bad_input_gets_one_line(run, arguments, cause):
    status, _, err = run(*arguments)
    assert status == 2
    assert cause in err
    assert err.count("\n") == 1


def test_many_files_get_a_row_each_and_resume(run):
    batch = ["solve", "infeasible.lp", "bad.lp", "unbounded.lp", "--certificates", "out"]
    status, out, _ = run(*batch, "--workers", 1)
    assert status == 2
    assert [row.split()[1] for row in out.splitlines()] == ["infeasible", "error", "unbounded"]
    Path("bad.lp").write_text(INFEASIBLE)
    Path("unbounded.lp").write_text(UNBOUNDED.replace("max", "min"))
    status, out, _ = run(*batch, "--resume", "--workers", 1)
    assert status == 0
    assert ["resumed" in row for row in out.splitlines()] == [True, False, False]
    assert xl.read_certificate("out/unbounded.json").objective == 2


INTEGER = "max 5 x + 4 y\nst\n6 x + 4 y <= 24\nx + 2 y <= 6\ngeneral\nx y\nend\n"


def test_an_integer_program_is_converted_solved_and_checked(run):
    Path("integer.lp").write_text(INTEGER)
    assert run("convert", "integer.lp", "integer.mps")[0] == 0
    status, out, _ = run("solve", "integer.mps", "--certificate", "proof.json")
    assert status == 0
    assert out.startswith("status: optimal\nobjective: 20\nbound: 20\nnodes: ")
    assert run("check", "integer.lp", "proof.json")[:2] == (0, "proved: optimal\nobjective: 20\n")
    assert run("check", "integer.lp", "proof.json", "--relax")[0] == 1
    assert "objective: 21\nmethod" in run("solve", "integer.lp", "--relax")[1]


@pytest.mark.parametrize("option", ["--sensitivity", "--basis=b.bas", "--write-basis=b.bas"])
def test_options_that_need_a_basis_are_refused_with_integers(run, option):
    Path("integer.lp").write_text(INTEGER)
    status, out, err = run("solve", "integer.lp", option)
    assert (status, out) == (2, "")
    assert "--relax" in err
