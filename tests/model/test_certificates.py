import ast
import json
import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from gmpy2 import mpq

import exactlp as xl
from exactlp.model import checker

STORED = Path(__file__).parent / "format-1"

# Minimise 2 x0 + 3 x1 + 1 with x0 + x1 >= 4 and x0 <= 1.
LP = xl.LinearProgram([2, 3], [[1, 1]], row_lower=4, upper=[1, None], constant=1)
PROOF = {
    "format": 1,
    "status": "optimal",
    "objective": "12",
    "x": {"x0": "1", "x1": "3"},
    "duals": {"r0": "3"},
}


def run_copy_of_checker(certificate, folder):
    shutil.copy(checker.__file__, folder)
    command = [sys.executable, "-I", "-S", "checker.py", str(certificate)]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True)


def test_a_certificate_is_taken_as_data_text_or_file(tmp_path):
    path = tmp_path / "proof.json"
    path.write_text(json.dumps(PROOF), encoding="utf-16")
    for form in (PROOF, json.dumps(PROOF), path, str(path), xl.read_certificate(path)):
        assert xl.check(LP, form) is None


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"objective": "11"}, "not the value of x"),
        ({"x": {"x0": "2", "x1": "2"}}, "upper bound of column 'x0'"),
        ({"x": {"x0": "1", "x1": "2"}}, "lower bound of row 'r0'"),
        ({"x": {"x1": "4"}, "objective": "13"}, "gap"),
        ({"x": {"x0": "1", "x1": "3", "y": "0"}}, "no column 'y'"),
        ({"duals": {"r0": "-3"}}, "upper bound on row 'r0'"),
        ({"status": "infeasible"}, "no contradiction"),
        ({"status": "infeasible", "crossed_column": "x0"}, "do not cross"),
        ({"status": "unbounded", "ray": {"x1": "1"}}, "does not improve"),
        ({"status": "limit"}, "proves nothing"),
        ({"format": 3}, "format 3"),
        ({"x": {"x0": "one"}}, "'one' is not a number"),
    ],
)
def test_the_fault_is_named(change, fault):
    with pytest.raises(xl.CertificateError, match=fault):
        xl.check(LP, PROOF | change)


def test_a_certificate_for_another_model_is_rejected_even_if_its_proof_carries_over():
    certificate, other = LP.solve().certificate, LP.with_bounds({"x1": (0, 100)})
    for form in (certificate, certificate.to_dict(), certificate.to_json(include_model=True)):
        xl.check(LP, form)
        with pytest.raises(xl.CertificateError, match="another model"):
            xl.check(other, form)


def test_the_order_of_columns_does_not_make_another_model():
    swapped = xl.LinearProgram(
        [3, 2], [[1, 1]], 4, upper=[None, 1], constant=1, column_names=["x1", "x0"]
    )
    assert xl.check(swapped, LP.solve().certificate.to_dict()) is None


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"format": 1,\n"status": }', "line 2"),
        ('{"format": 1, "status": "optimal", "status": "infeasible"}', "repeated"),
        ('{"format": 1, "status": "optimal", "objective": NaN}', "not a number"),
        ('{"format": 1, "status": "optimal", "objective": 1e999999999}', "limit"),
        ('{"x":' + "[" * 100_000, "nested"),
        ("[]", "JSON object"),
    ],
    ids=range(6),
)
def test_a_malformed_file_names_the_cause(text, cause, tmp_path):
    (tmp_path / "bad.json").write_text(text)
    with pytest.raises(xl.FormatError, match=cause):
        xl.read_certificate(tmp_path / "bad.json")


def test_the_checker_imports_only_the_standard_library():
    nodes = list(ast.walk(ast.parse(Path(checker.__file__).read_text())))
    modules = {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    modules |= {name.name for node in nodes if isinstance(node, ast.Import) for name in node.names}
    assert {module.partition(".")[0] for module in modules} <= sys.stdlib_module_names


def test_numbers_past_pythons_digit_limit_survive_every_step(tmp_path):
    lp = xl.LinearProgram([1], [[3**20_000]], row_lower=10**9000 + 1)
    result = pickle.loads(pickle.dumps(lp.solve()))
    assert result.objective == mpq(10**9000 + 1, 3**20_000)
    result.certificate.write(tmp_path / "long.json", include_model=True)
    xl.check(lp, tmp_path / "long.json")
    assert run_copy_of_checker("long.json", tmp_path).stdout == "proved: optimal\n"


def test_the_copied_checker_tells_a_false_proof_from_a_bad_file(tmp_path):
    document = LP.solve().certificate.to_dict(include_model=True)
    (tmp_path / "false.json").write_text(json.dumps(document | {"objective": "11"}))
    (tmp_path / "bare.json").write_text(json.dumps(PROOF))
    assert run_copy_of_checker("false.json", tmp_path).returncode == 1
    assert run_copy_of_checker("bare.json", tmp_path).returncode == 2


@pytest.mark.parametrize("name", ["optimal", "infeasible", "infeasible-crossed", "unbounded"])
def test_stored_files_of_format_1_keep_opening(name, tmp_path):
    for suffix in ("mps", "lp"):
        xl.check(xl.read(STORED / f"{name}.{suffix}"), STORED / f"{name}.json")
    run = run_copy_of_checker(STORED / f"{name}.json", tmp_path)
    assert run.stdout == f"proved: {name.partition('-')[0]}\n"
