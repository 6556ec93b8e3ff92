import pytest
from hypothesis import given
from hypothesis import strategies as st

import exactlp as xl
from exactlp.lp.program import program_from
from tests.formats.solutions.solver_runs import BLEND, run
from tests.helpers import small_programs

# Maximise 2 x + y + 5 with 1 <= x + 2 y <= 4 and x <= 1.
RANGED = xl.LinearProgram(
    [2, 1], [[1, 2]], 1, 4, upper=[1, None], maximize=True, constant=5, column_names=["x", "y"]
)
RANGED_PROOF = """VER 1.0
VAR 3 x y constant
INT 0
OBJ max 3 0 2 1 1 2 5
CON 6 4
x_lower G 0 1 0 1
x_upper L 1 1 0 1
y G 0 1 1 1
constant E 1 1 2 1
r0_lower G 1 2 0 1 1 2
r0_upper L 4 2 0 1 1 2
RTP range 17/2 17/2
SOL 1 optimum 3 0 1 1 3/2 2 1
DER 1 proof L 17/2 OBJ { lin 3 1 3/2 3 5 5 1/2 } -1
"""
CASES = {
    "maximised, ranged, with a constant": RANGED,
    "a free column": xl.read(BLEND),
    "no objective": RANGED.with_objective([0, 0]),
    "no rows": xl.LinearProgram([1]),
    "no constraints at all": xl.LinearProgram([0], lower=None),
    "no columns": xl.LinearProgram([], [[]], -1, 1),
    "infeasible": RANGED.with_bounds({"y": (3, None)}),
    "a crossed column": RANGED.with_bounds({"y": (3, 2)}),
    "a crossed row": RANGED.with_row_bounds({"r0": (3, 2)}),
    "an impossible empty row": xl.LinearProgram([1], [[0]], 1),
    "odd names": xl.LinearProgram(
        [1, 1, 1, 1],
        [[1, 2, 3, 4]],
        1,
        constant=1,
        column_names=["%a b", "_a_b", "constant", "é\n\x1b"],
        row_names=["proof"],
    ),
}
PUBLIC = {
    "netlib": "afiro adlittle blend boeing2 bore3d brandy capri e226 forplan israel kb2 lotfi "
    "recipe sc105 sc50a sc50b scagr7 share2b stocfor1 tuff",
    "infeasible": "bgprtr box1 cplex2 ex72a forest6 galenet itest2 itest6 klein1 woodinfe",
}


def export(lp, folder, method="auto"):
    xl.write_vipr(lp, lp.solve(method=method).certificate, folder / "proof.vipr")
    return folder / "proof.vipr"


def is_verified(path):
    return "Successfully verified" in run(f"viprchk {path.name}", path.parent)


def test_the_text_of_a_proof(tmp_path):
    assert export(RANGED, tmp_path).read_text().split() == RANGED_PROOF.split()


def test_names_become_plain_words(tmp_path):
    names = export(CASES["odd names"], tmp_path).read_text().split("\n")[2:7]
    assert names == ["_a_b", "_a_b_1", "constant", "___", "constant_4"]


def test_only_a_true_proof_that_the_format_can_state_is_written(tmp_path):
    with pytest.raises(xl.InputError, match="unbounded"):
        export(xl.LinearProgram([-1]), tmp_path)
    with pytest.raises(xl.CertificateError, match="another model"):
        xl.write_vipr(CASES["infeasible"], RANGED.solve().certificate, tmp_path / "proof.vipr")
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("name", CASES)
def test_viprchk_accepts(name, tmp_path):
    assert is_verified(export(CASES[name], tmp_path))


def test_viprchk_rejects_a_changed_proof(tmp_path):
    (tmp_path / "false.vipr").write_text(RANGED_PROOF.replace("5 1/2", "5 1/3"))
    assert not is_verified(tmp_path / "false.vipr")


@given(lp=small_programs())
def test_viprchk_accepts_any_small_program(lp, tmp_path):
    if lp.solve().status != xl.Status.UNBOUNDED:
        assert is_verified(export(lp, tmp_path, "simplex"))


@pytest.mark.parametrize(
    "name", [f"{folder}/{name}" for folder, names in PUBLIC.items() for name in names.split()]
)
def test_viprchk_accepts_public_models(name, data, tmp_path):
    assert is_verified(export(xl.read(data / "lp" / f"{name}.mps.gz"), tmp_path))


@given(lp=small_programs(), drawn=st.data())
def test_viprchk_accepts_any_small_integer_program(lp, drawn, tmp_path):
    integers = drawn.draw(st.sets(st.sampled_from(lp.column_names))) if lp.column_names else ()
    lp = program_from(lp, integers=tuple(name for name in lp.column_names if name in integers))
    if lp.solve().status != xl.Status.UNBOUNDED:
        assert is_verified(export(lp, tmp_path))


@pytest.mark.parametrize("name", ["p0033", "egout", "flugpl"])
def test_viprchk_accepts_trees_with_cuts(name, data, tmp_path):
    assert is_verified(export(xl.read(data / "integer" / f"{name}.mps.gz"), tmp_path))


def test_viprchk_accepts_a_tree_for_a_model_in_another_order(tmp_path):
    names = {"column_names": ["x", "y"], "row_names": ["a", "b"], "integers": ["x", "y"]}
    options = {"maximize": True, "constant": "1/2"}
    lp = xl.LinearProgram([5, 4], [[6, 4], [1, 2]], row_upper=[24, 6], **names, **options)
    names = {key: value[::-1] for key, value in names.items()}
    turned = xl.LinearProgram([4, 5], [[2, 1], [4, 6]], row_upper=[6, 24], **names, **options)
    xl.write_vipr(turned, lp.solve().certificate, tmp_path / "proof.vipr")
    assert is_verified(tmp_path / "proof.vipr")
