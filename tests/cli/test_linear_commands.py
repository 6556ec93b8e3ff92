"""The `linsolve`, `lstsq` and `det` commands."""

import io
import json
import sys
from fractions import Fraction

import pytest

from exactlp.cli.main import main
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
