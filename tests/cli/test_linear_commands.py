"""The commands on matrix files."""

import io
import json
import sys
from fractions import Fraction

import pytest

from exactlp.cli.main import main
from exactlp.core.matrix import Matrix
from exactlp.formats.matrices.reader import read_matrix


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Write each keyword's text to a file of that name, and run the command."""
    monkeypatch.chdir(tmp_path)

    def run(command, **files):
        for name, text in files.items():
            (tmp_path / name).write_text(text)
        status = main(command.split())
        return status, *capsys.readouterr()

    return run


@pytest.mark.parametrize("method", ["auto", "krylov", "pan-reif", "dissection"])
@pytest.mark.parametrize("b", ["1\n0", "1,0"])
def test_linsolve(run, method, b):
    assert run(f"linsolve A b --method {method}", A="2,1\n1,3", b=b) == (0, "3/5\n-1/5\n", "")


def test_a_solution_can_be_read_back(run):
    _, output, _ = run("linsolve A B", A="2,1\n1,3", B="5,0\n0,1")
    assert read_matrix(io.StringIO(output)) == [[3, "-1/5"], [-1, "2/5"]]


def test_no_solution_is_an_answer_with_a_witness(run):
    status, output, _ = run("linsolve A b --json", A="1,1\n2,2", b="1\n3")
    answer = json.loads(output)
    first, second = map(Fraction, answer["witness"])
    assert (status, answer["status"]) == (0, "inconsistent")
    assert first + 2 * second == 0 != first + 3 * second


def test_many_solutions_is_an_answer(run):
    status, output, _ = run("linsolve A b", A="1,1\n2,2", b="1\n2")
    assert (status, output.splitlines()[0]) == (0, "status: singular")


@pytest.mark.parametrize("form", ["auto", "normal", "blow-up", "partitioned"])
def test_lstsq(run, form):
    _, output, _ = run(f"lstsq A b --form {form}", A="1,0\n1,1\n1,2", b="1\n2\n4")
    assert output == "rank: 2\nrss: 1/6\nx:\n5/6\n3/2\n"


def test_lstsq_with_weights_as_json(run):
    _, output, _ = run("lstsq A b --weights w --json", A="1\n1", b="0\n3", w="0.1\n0.2")
    assert json.loads(output) == {"rank": 1, "rss": "3/5", "x": ["2"]}


@pytest.mark.parametrize("method", ["auto", "krylov", "lu"])
def test_det_of_standard_input(run, method, monkeypatch):
    text = "%%MatrixMarket matrix coordinate real symmetric\n2 2 2\n1 1 1\n2 1 0.1\n"
    monkeypatch.setattr(sys, "stdin", io.StringIO(text))
    assert run(f"det - --method {method}") == (0, "-1/100\n", "")


def test_long_numbers_are_shortened_only_on_a_terminal(run, monkeypatch):
    whole = "1" + "0" * 5000 + "\n"
    assert run("det A", A="1e5000")[1] == whole
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    assert "(5001 digits)" in run("det A")[1]
    assert run("det A --full")[1] == whole


def test_options_for_numbers(run):
    assert run("det A --digits 5", A="2/3")[1] == "0.66667\n"
    assert run("det A --decimal , --header", A="2024\n1,5")[1] == "3/2\n"


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("det wide", "must be square"),
        ("det bad", "bad, line 2"),
        ("det absent", "cannot read absent"),
        ("linsolve wide column", "b has 3 entries, but A has 1 rows"),
        ("lstsq column column --weights column", "weights[1] is negative"),
    ],
)
def test_bad_input(run, command, message):
    status, output, error = run(command, wide="1,2", bad="1,2\n3,x", column="1\n-2\n3")
    assert (status, output) == (2, "")
    assert message in error


@pytest.mark.parametrize(
    ("table", "options"),
    [
        ("one,y,t\n1,1,0\n1,3,1\n1,5,2", "--target y"),
        ("one,y,t\n1,1,0\n1,3,1\n1,5,2", "--target 2"),
        (",one,t,y\n0,1,0,1\n1,1,1,3\n2,1,2,5", "--target y"),
        ("who y one t\nann 1 1 0\nbob 3 1 1", "--target y --labels"),
        ('"y" "one" "t"\n"a" 1 1 0\n"b" 3 1 1', "--target y"),
    ],
)
def test_one_table_holds_both_sides(run, table, options):
    assert run(f"lstsq T {options}", T=table) == (
        0,
        "rank: 2\nrss: 0\ncolumns: one, t\nx:\n1\n2\n",
        "",
    )
    answer = json.loads(run(f"lstsq T {options} --json")[1])
    assert (answer["columns"], answer["x"]) == (["one", "t"], ["1", "2"])


def test_the_right_side_may_follow_an_option(run):
    assert json.loads(run("lstsq A --json b", A="1\n2", b="3\n6")[1])["x"] == ["3"]


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("lstsq A", "either the file B or --target"),
        ("lstsq A b --target y", "either the file B or --target"),
        ("lstsq A --target z", "no column 'z': its columns are 'x, y'"),
        ("lstsq b --target y", "several columns named 'y'"),
        ("lstsq A b", "empty rows in different places"),
    ],
)
def test_a_fit_that_is_not_clear_is_refused(run, command, cause):
    status, _, errors = run(command, A="x,y\n1,2\n,\n3,4\n5,6", b="y,y\n1,2\n3,4\n,\n5,6")
    assert status == 2 and cause in errors


@pytest.mark.parametrize(
    ("command", "printed"),
    [
        ("rank C", "3"),
        ("rank C --modulus 2 --json", '{"rank": 2}'),
        ("nullspace C", "dimension: 0|nullspace:"),
        ("nullspace C --modulus 2", "dimension: 1|nullspace:|1, 1, 1"),
        ("nullspace C --sms", "0 3 M|0 0 0"),
        ("rref W", "pivots: 0, 2|rref:|1, 1/2, 0|0, 0, 1"),
        (
            "rref W --modulus 5 --json",
            '{"pivots": [0, 2], "rref": [["1", "3", "0"], ["0", "0", "1"]]}',
        ),
        ("rref W --sms", "2 3 M|1 1 1|1 2 1/2|2 3 1|0 0 0"),
        ("inverse A", "3/5, -1/5|-1/5, 2/5"),
        ("inverse A --modulus 3^2 --method krylov", "6, 7|7, 4"),
        ("inverse A --modulus 5", "status: singular|cause: the matrix is singular modulo 5"),
        ("det A --modulus 4", "1"),
        ("det N --modulus 2**89-1", str(2**89 - 2)),
        ("linsolve A b --modulus 7", "2|4"),
    ],
)
def test_subspaces_inverses_and_moduli(run, command, printed):
    files = {
        "A": "2,1\n1,3",
        "b": "1\n0",
        "C": "1,1,0\n0,1,1\n1,0,1",
        "W": "2,1,1\n4,2,3",
        "N": "-1",
    }
    assert run(command, **files) == (0, printed.replace("|", "\n") + "\n", "")


def test_a_sparse_null_space_is_printed_sparse_and_reads_back(run):
    A = "".join(["300 900 M\n", *(f"{i} {i} 2\n{i} {i + 300} 1\n" for i in range(1, 301)), "0 0 0"])
    basis = read_matrix(io.StringIO(run("nullspace A --sms", A=A)[1]))
    assert (basis.shape, basis.numerators.nnz) == ((600, 900), 900)
    assert (read_matrix("A") @ basis.T).numerators.nnz == 0


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("rank A --modulus 6", "needs a prime"),
        ("det A --modulus 2", "denominator is divisible"),
        ("det A --modulus 1", "at least 2"),
        ("det A --modulus 7 --digits 3", "cannot be rounded"),
        ("rref A --sms --json", "either"),
    ],
)
def test_bad_moduli_and_options(run, command, message):
    status, output, error = run(command, A="1/2")
    assert (status, output) == (2, "")
    assert message in error


@pytest.mark.parametrize("modulus", ["9^9999999", "7.0", "2^"])
def test_a_modulus_that_cannot_be_read(run, modulus, capsys):
    with pytest.raises(SystemExit, match="2"):
        run(f"det A --modulus {modulus}")
    assert "such as 65521" in capsys.readouterr().err


def test_conjugate_gradients_and_entries(tmp_path, capsys):
    A, b = tmp_path / "A.csv", tmp_path / "b.csv"
    A.write_text("2,1\n1,3\n")
    b.write_text("1\n0\n")
    system = [str(A), str(b), "--method", "cg", "--json"]
    assert main(["linsolve", *system, "--entries", "1"]) == 0
    assert json.loads(capsys.readouterr().out) == {"x": ["-1/5"]}
    assert main(["lstsq", *system]) == 0
    assert json.loads(capsys.readouterr().out)["x"] == ["3/5", "-1/5"]
    assert main(["linsolve", *system, "--modulus", "7"]) != 0
    assert "takes no modulus" in capsys.readouterr().err


def test_hermite(run):
    assert run("hermite A", A="4,1\n6,0\n2,2") == (0, "2, 2\n0, 3\n0, 0\n", "")
    assert run("hermite A --sms")[1] == "3 2 M\n1 1 2\n1 2 2\n2 2 3\n0 0 0\n"
    answer = json.loads(run("hermite A --transform --json")[1])
    assert Matrix(answer["transform"]) @ read_matrix("A") == answer["hermite"]
    assert run("hermite A --sms --transform")[0] == 2


def test_smith(run):
    assert run("smith A", A="2,0,0\n0,3,0") == (0, "rank: 2\nfactors:\n1\n6\n", "")
    answer = json.loads(run("smith A --transforms --json")[1])
    assert Matrix(answer["left"]) @ read_matrix("A") @ answer["right"] == [[1, 0, 0], [0, 6, 0]]


@pytest.mark.parametrize("command", ["hermite", "smith"])
def test_normal_forms_refuse_fractions(run, command):
    status, output, error = run(f"{command} A", A="1,2\n3,4.5")
    assert (status, output) == (2, "") and "needs integers, but A[1, 1] is 9/2" in error
