"""Format 2: the checker accepts true trees, and no tree for a false claim."""

import copy
import json
import random
import subprocess
import sys
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import exactlp as xl
from exactlp.core.choices import forced
from exactlp.model import checker
from tests.lp.integer.integer_cases import ROUTES, boxed_program, enumerated, knapsack

# Minimize x subject to 2 x >= 3. The variables are x, the row as x >= 3/2, and the objective.
LP = xl.LinearProgram([1], [[2]], row_lower=[3], integers=[0])
NODES = ["split 0 <= 1", "leaf 0 1 1", "leaf 1"]


def document(value="2", nodes=NODES, status="optimal", **tree):
    model = LP.solve().certificate.to_dict(include_model=True)["model"]
    tree = {"columns": ["x0"], "rows": ["r0"], "forms": [], "lemmas": [], "nodes": nodes} | tree
    claim = {"status": status, "objective": value, "x": {"x0": value}}
    return {"format": 2, **claim, "tree": tree, "model": model}


def lemma(claim, *nodes):
    return {"claim": claim, "nodes": list(nodes)}


def is_accepted(proof):
    try:
        checker.check_document(proof)
    except checker.Rejected:
        return False
    return True


def test_true_trees():
    rounded = lemma("1 >= 2", "split 1 >= 2", "leaf 1 1 1", "crossed 1")
    by_form = ["split 3 <= 2", "leaf 0 1 2 3 -1", "split 0 >= 2", "leaf 1", "leaf 0 3 1"]
    for proof in (
        document(),
        document(nodes=["leaf 1 1 1"], lemmas=[rounded]),
        document(nodes=by_form, forms=["0 2"]),
    ):
        assert is_accepted(proof)
        xl.check(LP, proof)


FORGERIES = {
    "a worse point": document("3"),
    "a fractional point": document("3/2", ["leaf 1 1 1"]),
    "no nodes": document("3", []),
    "a missing branch": document("3", ["split 0 >= 3", "leaf 1"]),
    "nodes after the end": document(nodes=[*NODES, "leaf 1"]),
    "a fractional split": document(nodes=["split 0 <= 4/3", "leaf 0 1 1", "leaf 1"]),
    "a bound of the other branch": document("3", ["split 0 >= 3", "leaf 1", "leaf 1"]),
    "a negative weight": document("3", ["split 0 >= 3", "leaf 1", "leaf -1"]),
    "no contradiction": document("3", ["leaf 0"]),
    "an absent bound": document("3", ["leaf 0 1 -1"]),
    "bounds that only meet": document(
        "3", ["split 0 >= 3", "leaf 1", "split 0 <= 1", "leaf 0 1 1", "crossed 0"]
    ),
    "a negative variable": document(nodes=["split 0 <= 1", "leaf 0 -2 1", "leaf 1"]),
    "a variable beyond the last": document(nodes=["crossed 3"]),
    "a form of no column": document(forms=["1 1"]),
    "a circular lemma": document("3", ["leaf 1"], lemmas=[lemma("0 >= 3", "leaf 1")]),
    "a lemma of the other sense": document("3", ["leaf 1"], lemmas=[lemma("0 <= -1", "leaf 1")]),
    "a lemma's last branch": document(
        nodes=["leaf 1"], lemmas=[lemma("0 >= 0", "split 0 <= 1", "leaf 1", "leaf 1")]
    ),
    "a bound for infeasibility": document(status="infeasible"),
    "a row left out": document(rows=[]),
    "a column twice": document(columns=["x0", "x0"]),
    **{text: document(nodes=[text]) for text in ("", "leaf", "leaf 1 1", "leaf 1.0", "split 0")},
}


@pytest.mark.parametrize("name", FORGERIES)
def test_forgeries(name):
    assert not is_accepted(FORGERIES[name])
    with pytest.raises(xl.CertificateError):
        xl.check(LP, FORGERIES[name])


@pytest.mark.parametrize("nodes", [NODES, ["split 1 <= 1", "crossed 1", "leaf 1 1 1"]])
def test_only_integer_variables_are_split(nodes):
    proof = document(nodes=nodes)
    assert is_accepted(proof)
    del proof["model"]["columns"]["x0"]["integer"]
    assert not is_accepted(proof)


def test_the_relaxations_certificate_is_not_the_programs():
    relaxed = LP.relaxed().solve().certificate
    with pytest.raises(xl.CertificateError, match="another model"):
        xl.check(LP, relaxed)
    with pytest.raises(xl.CertificateError, match="not an integer"):
        xl.check(LP, xl.Certificate("optimal", relaxed.objective, relaxed.x, relaxed.duals))
    falling = xl.LinearProgram([-1], integers=[0])
    with pytest.raises(xl.CertificateError, match="not an integer"):
        xl.check(falling, xl.Certificate("unbounded", x=["1/2"], ray=[1]))


@pytest.mark.parametrize("tree", [None, [], {}, {"nodes": [1]}, document(lemmas=[3])["tree"]])
def test_a_malformed_tree_is_bad_input(tree):
    with pytest.raises(xl.InputError, match='"tree" must have'):
        xl.Certificate.from_dict(document() | {"tree": tree})


def program_of(model):
    columns, rows = model["columns"], model["rows"].values()
    return xl.LinearProgram(
        {name: column["cost"] for name, column in columns.items()},
        [[row["terms"].get(name, 0) for name in columns] for row in rows],
        *([one[side] for one in part] for part in (rows, columns.values()) for side in SIDES),
        maximize=model["sense"] == "maximize",
        constant=model["constant"],
        integers=True,
    )


SIDES = ("lower", "upper")


def mutate(proof, rng):
    """Change a number of the model, so that the claim may become false, and often the tree too."""
    model, tree = proof["model"], proof.get("tree")
    record = rng.choice([*model["columns"].values(), *model["rows"].values()])
    record = record["terms"] if record.get("terms") and rng.random() < 0.3 else record
    key = rng.choice([key for key, value in record.items() if isinstance(value, str)])
    record[key] = str(Fraction(record[key]) + rng.choice([-2, -1, 1, 2]))
    if proof["status"] == "optimal":
        terms = (Fraction(model["columns"][j]["cost"]) * Fraction(x) for j, x in proof["x"].items())
        proof["objective"] = str(sum(terms) + Fraction(model["constant"]))
    for _ in range(rng.randint(0, 2) if tree else 0):
        texts = rng.choice(
            [tree["nodes"], tree["forms"], *[one["nodes"] for one in tree["lemmas"]]]
        )
        if texts:
            words = texts.pop(place := rng.randrange(len(texts))).split()
            words[rng.randrange(len(words))] = rng.choice(["0", "1", "-1", "2", "<=", ">="])
            texts[place:place] = [" ".join(words)] * rng.choice([0, 1, 1, 1, 2])


@settings(max_examples=40)
@given(st.integers(0, 10**6), st.sampled_from(["plain", "fractions"]), st.booleans())
def test_no_mutation_proves_something_false(seed, kind, has_cuts):
    with forced(**ROUTES["no guess" if has_cuts else "no cuts"]):
        original = boxed_program(seed, kind).solve().certificate.to_dict(include_model=True)
    rng = random.Random(seed)
    for _ in range(15):
        mutate(proof := copy.deepcopy(original), rng)
        if is_accepted(proof):
            status, optimum = enumerated(program_of(proof["model"]))
            assert status.name.lower() == proof["status"]
            assert optimum is None or optimum == Fraction(proof["objective"])


def test_a_file_is_checked_in_any_order_of_rows_and_columns(tmp_path):
    lp = knapsack(12, 3)
    certificate = lp.solve().certificate
    certificate.write(tmp_path / "proof.json", include_model=True)
    read = xl.read_certificate(tmp_path / "proof.json")
    assert read.tree == certificate.tree
    assert read.to_dict() == certificate.to_dict()
    model = certificate.to_dict(include_model=True)["model"]
    backward = {key: dict(reversed(model[key].items())) for key in ("columns", "rows")}
    assert is_accepted(certificate.to_dict() | {"model": model | backward})


def test_the_standalone_checker_takes_a_deep_tree(tmp_path):
    deep = [f"split 0 <= {k}" for k in range(5000, 1, -1)]
    proof = document(nodes=[*deep, *NODES, *["leaf 1"] * len(deep)])
    (tmp_path / "proof.json").write_text(json.dumps(proof))
    command = [sys.executable, "-I", "-S", checker.__file__, tmp_path / "proof.json"]
    finished = subprocess.run(command, capture_output=True, text=True)
    assert (finished.returncode, finished.stdout) == (0, "proved: optimal\n")


def test_long_multipliers_are_under_the_limit_on_size():
    proof = document(nodes=[*NODES[:2], f"leaf 1{'0' * 5000}"])
    xl.check(LP, proof)
    with pytest.raises(checker.TooLarge):
        checker.check_document(proof, total_bytes=1000)
    with xl.limits(total_bytes=1000), pytest.raises(xl.InputError, match="total_bytes"):
        xl.check(LP, proof)
