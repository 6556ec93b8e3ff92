"""After any one change to a certificate, the checker agrees with an independent oracle."""

import json
from fractions import Fraction

import pytest
from hypothesis import given, settings

import exactlp as xl
from exactlp.model import checker
from tests.helpers import small_programs
from tests.model.oracle import is_proof

TINY = Fraction(1, 10**30)
METHODS = ("auto", "simplex", "karmarkar")
VECTORS = {"optimal": ("x", "duals"), "infeasible": ("farkas",), "unbounded": ("x", "ray")}

BASE = xl.LinearProgram(
    [2, 3, -1], [[3, 1, 0], [1, 6, -1]], [1, None], [2, 3], upper=[None, None, 1], constant=1
)
KINDS = {
    "minimum": BASE,
    "maximum": BASE.with_objective([2, 3, 1], maximize=True),
    "farkas": BASE.with_row("goal", [2, 3, 0], lower=9),
    "ray": BASE.with_bounds({"x0": (None, None), "x1": (None, None)}),
    "crossed column": BASE.with_bounds({"x1": (1 + TINY, 1)}),
    "crossed row": BASE.with_row_bounds({"r1": (1 + TINY, 1)}),
}


def other_numbers(text):
    value = Fraction(text)
    return {str(v) for v in (value + TINY, value - TINY, value + 1, -value, 2 * value, 0)} - {text}


def mutations(lp, document):
    """Every change of one number, sign, name or status."""
    status = document["status"]
    for other in {*VECTORS, "limit"} - {status}:
        yield document | {"status": other}
    if "objective" in document:
        yield from (document | {"objective": text} for text in other_numbers(document["objective"]))
    for key, names in (("crossed_column", lp.column_names), ("crossed_row", lp.row_names)):
        if key in document:
            yield from (document | {key: name} for name in {*names, "?"} - {document[key]})
    for key in set(VECTORS[status]) & set(document):
        names, vector = lp.column_names if key in ("x", "ray") else lp.row_names, document[key]
        for name in names:
            for text in other_numbers(vector.get(name, "0")):
                yield document | {key: vector | {name: text}}
        for name in vector:
            for other in {*names, "?"} - {name}:
                swap = {name: other, other: name}
                yield document | {key: {swap.get(n, n): text for n, text in vector.items()}}


def library_accepts(lp, document):
    try:
        xl.check(lp, document)
    except xl.CertificateError:
        return False
    return True


def standalone_accepts(document):
    try:
        checker.check_document(document)
    except (checker.Rejected, KeyError):
        return False
    return True


def count_false_mutations(lp):
    document = lp.solve().certificate.to_dict(include_model=True)
    assert is_proof(lp, document)
    false = 0
    for changed in [document, *mutations(lp, document)]:
        holds = is_proof(lp, changed)
        assert library_accepts(lp, changed) is holds, changed
        assert standalone_accepts(changed) is holds, changed
        false += not holds
    return false


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_of_certificate(kind):
    assert count_false_mutations(KINDS[kind]) >= 5


@given(lp=small_programs())
@settings(max_examples=50)
def test_any_small_program(lp):
    assert count_false_mutations(lp) >= 2


def test_a_changed_encoding_is_read_or_named(tmp_path, capsys):
    lp = xl.LinearProgram([1], column_names=["blé"])
    text = json.dumps(lp.solve().certificate.to_dict(include_model=True), ensure_ascii=False)
    for encoding, status in (("utf-8-sig", 0), ("utf-16", 0), ("cp1252", 2)):
        (tmp_path / "proof.json").write_text(text, encoding)
        assert checker.main([str(tmp_path / "proof.json")]) == status
    assert capsys.readouterr().err.endswith("invalid continuation byte\n")


def model_mutations(model):
    """The model with one of its numbers changed."""
    for key, part in model.items():
        if isinstance(part, dict):
            yield from (model | {key: changed} for changed in model_mutations(part))
        elif key == "sense":
            yield model | {key: "minimize" if part == "maximize" else "maximize"}
        else:
            yield from (model | {key: text} for text in other_numbers(part or "0"))


def program_of(model):
    columns, rows = model["columns"], model["rows"]
    return xl.LinearProgram(
        [column["cost"] for column in columns.values()],
        [[row["terms"].get(name, 0) for name in columns] for row in rows.values()],
        *(
            [r[side] for r in part.values()]
            for part in (rows, columns)
            for side in ("lower", "upper")
        ),
        maximize=model["sense"] == "maximize",
        constant=model["constant"],
        row_names=list(rows),
    )


@pytest.mark.parametrize("kind", KINDS)
def test_a_change_to_the_model(kind):
    certificate = KINDS[kind].solve().certificate
    document = certificate.to_dict(include_model=True)
    for model in model_mutations(document["model"]):
        lp = program_of(model)
        assert standalone_accepts(document | {"model": model}) is is_proof(lp, document), model
        assert not library_accepts(lp, certificate.to_dict())


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "name",
    ["netlib/afiro", "netlib/kb2", "netlib/sc50a", "infeasible/galenet", "infeasible/itest6"],
)
def test_every_method_on_public_models(name, method, data):
    lp = xl.read(data / "lp" / f"{name}.mps.gz")
    document = lp.solve(method=method).certificate.to_dict(include_model=True)
    assert is_proof(lp, document)
    assert library_accepts(lp, document)
    assert standalone_accepts(document)
