import io
import json

import pytest
from gmpy2 import mpq

import exactlp as xl
from exactlp.formats.solutions.reader import read_solution
from tests.formats.solver_runs import BLEND, STORED

LP = xl.read(BLEND)
X = [mpq(655, 101), mpq(405, 101), 2, 0, mpq(-252, 101)]
DUALS = [mpq(45, 101), 0, mpq(359, 202), mpq(-43, 101)]
COLUMNS = {"barley": "basic", "oats": "basic", "soy": "upper", "fish": "lower", "credit": "basic"}

# The first value as the file spells it, and the other parts that the file holds.
FILES = {
    "highs-raw.sol": ("6.4851485148515", "status objective duals basis"),
    "highs-sparse.sol": ("6.4851485148515", "status objective"),
    "highs-pretty.sol": ("6.48515", "status objective duals basis"),
    "highs-glpk-raw.sol": ("6.4851485148515", "status objective duals basis"),
    "highs-glpk-printed.sol": ("6.48515", "status objective duals basis"),
    "highs.bas": (None, "basis"),
    "glpk-raw.sol": ("6.48514851485148", "status objective duals basis"),
    "glpk-printed.sol": ("6.48515", "status objective duals basis"),
    "glpk-interior-raw.sol": ("6.48514985041103", "status objective duals"),
    "glpk-interior-printed.sol": ("6.48515", "status objective duals"),
    "cbc.sol": ("6.4851485", "status objective"),
    "cbc-all.sol": ("6.4851485", "status objective duals"),
    "cbc.csv": ("6.4851485", ""),
    "cbc.bas": (None, "basis"),
    "soplex.sol": ("6.485148514851485", ""),
    "soplex-exact.sol": ("655/101", ""),
    "soplex.bas": (None, "basis"),
}


def claim_in(text, lp=LP):
    return read_solution(io.StringIO(text), lp)


def is_near(found, wanted):
    return all(abs(a - b) < mpq(1, 10**4) for a, b in zip(found, wanted, strict=True))


@pytest.mark.parametrize("name", FILES)
def test_every_part_of_a_stored_file_is_read(name):
    claim, (first, parts) = read_solution(STORED / name, LP), FILES[name]
    assert claim.statuses == ((xl.Status.OPTIMAL,) if "status" in parts else ())
    assert (claim.x[0] == mpq(first) and is_near(claim.x, X)) if first else claim.x is None
    assert is_near(claim.duals, DUALS) if "duals" in parts else claim.duals is None
    if "objective" in parts:
        assert is_near([claim.objective], [mpq(3457, 101)])
    if "basis" in parts:
        assert claim.basis.columns == COLUMNS
        rows = claim.basis.rows
        assert (rows["protein"], rows["fibre"], rows["fat"]) == ("lower", "basic", "upper")
    else:
        assert claim.basis is None


@pytest.mark.parametrize("name", FILES)
def test_how_a_file_is_saved_does_not_matter(name, tmp_path):
    text, saved = (STORED / name).read_text(), tmp_path / "saved"
    for content in (
        text.encode("utf-8-sig"),
        text.replace("\n", "\r\n").encode("utf-16"),
        text.replace("\n", "\r").encode(),
        ("\n" + text.replace("\n", "  \n\n").rstrip()).encode(),
    ):
        saved.write_bytes(content)
        assert read_solution(saved, LP) == claim_in(text)


@pytest.mark.parametrize("name", [name for name in FILES if not name.startswith("cbc")])
def test_a_file_cut_short_never_gives_other_values(name):
    text = (STORED / name).read_text()
    whole = claim_in(text)
    for length in range(len(text)):
        try:
            claim = claim_in(text[:length])
        except xl.FormatError:
            continue
        if text[length - 1] == "\n" or "sparse" in name:
            assert claim.x in (None, whole.x)
            assert claim.duals in (None, whole.duals)
            assert claim.basis in (None, whole.basis)


@pytest.mark.parametrize("name", FILES)
def test_a_file_for_another_model_is_refused(name):
    other = xl.LinearProgram([1, 1], [[1, 1]], 1, column_names=["barley", "rye"])
    with pytest.raises(xl.FormatError, match=name):
        read_solution(STORED / name, other)


@pytest.mark.parametrize(
    "text",
    [
        "# Solution for model blend\n# Objective value = 9.5\nbarley 1.5\noats 2.5e+00\nsoy 0\n",
        "=obj= 9.5\noats 5/2\nbarley 1.5\n",
        "solution status: optimal solution found\nobjective value: 9.5\n"
        "barley   1.5 \t(obj:3)\noats   2.5 \t(obj:2)\n",
        "barley\t1.5\noats 2.5\n",
        "variable,value\nbarley,1.5\noats,2.5\n",
        "name,solution\nbarley,1.5\n** oats,2.5\n",
        "Optimal - objective value 9.5\n   0 barley  1.5  0\n**   1 oats  2.5  0\n",
        ",0\nbarley,1.5\noats,2.5\n",
        'Feed plan,,\n,,\n"Name", "Value"\n"barley", "1.5",\n"oats", "2.5",\n,,\n',
        "sep=;\nName;Wert\nbarley;1,5\noats;2,500\n",
        "Feed plan\n\nname\tvalue\nbarley\t1,5\noats\t2,5\n",
        'name,value\nbarley,"1,5"\noats,"2,5"\n',
        '{"barley": 1.5, "oats": "5/2"}',
    ],
)
def test_names_with_values(text):
    assert claim_in(text).x.tolist() == [mpq(3, 2), mpq(5, 2), 0, 0, 0]


def test_a_typeset_minus_sign_in_a_table():
    assert claim_in("credit;\N{MINUS SIGN}2,5\n").x["credit"] == mpq(-5, 2)


def test_text_never_passes_through_a_float():
    for text in ("soy 0.1\nfish 1e-400\n", '{"soy": 0.1, "fish": 1e-400}'):
        assert claim_in(text).x.tolist() == [0, 0, mpq(1, 10), mpq(1, 10**400), 0]


@pytest.mark.parametrize("form", ["{} 1\n{} 2\n{} 3\n", "{},1\n{},2\n{},3\n", "{};1\n{};2\n{};3\n"])
def test_names_that_look_like_something_else(form):
    names = ["#1", "flow[a,b]", "two words"]
    lp = xl.LinearProgram([0, 0, 0], column_names=names)
    assert claim_in(form.format(*names), lp).x.tolist() == [1, 2, 3]


def test_a_column_named_like_a_key_of_a_certificate():
    lp = xl.LinearProgram([0], column_names=["status"])
    assert claim_in(json.dumps({"status": 2}), lp).x.tolist() == [2]
    assert claim_in(lp.solve().certificate.to_json(), lp).statuses == (xl.Status.OPTIMAL,)


def test_a_windows_code_page_is_read_with_a_warning(tmp_path):
    lp = xl.LinearProgram([0], column_names=["blé"])
    (tmp_path / "a.sol").write_bytes("blé 2\n".encode("cp1252"))
    with pytest.warns(xl.ExactLPWarning, match="Windows-1252"):
        assert read_solution(tmp_path / "a.sol", lp).x.tolist() == [2]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("# nothing\n", "no solution"),
        ("barley 1\nrye 2\n", "line 2: the model has no column named 'rye'"),
        ("rye,2\nbarley,1\n", "line 1: the model has no column named 'rye'"),
        ("barley 1\nbarley 1\n", "line 2: the column 'barley' is listed twice"),
        ("barley 1\noats nan\n", "line 2: 'nan' is not a number"),
        ("barley,none\noats,1\n", "line 1: 'none' is not a number"),
        ("barley,\noats,1\n", "line 1: expected a name and a value"),
        ("barley 1\noats 1,5\n", "line 2: '1,5' is not a number"),
        ("barley;1.234\n", "line 1: '1.234' may have a decimal mark or a thousands separator"),
        ("barley\t1,234\n", "line 1: '1,234' may have a decimal mark or a thousands separator"),
        ("barley;1,5\noats;1.234\n", "line 2: '1.234' has a point"),
        ("name,value,note\nbarley,1,dry\n", "two fields a line"),
        ("barley\tmore,1\noats,2\nsoy,3\n", "line 1: the model has no column named 'barley"),
        ("barley 1e999999999\n", "past the limit"),
        ('{"barley": 1e999999999}', "past the limit"),
        ('{"barley": null}', "the value of 'barley'"),
        ('{"barley": 1, "barley": 2}', "repeated"),
        ("s mip 4 5 o 34\n", "integer program"),
        ("HiGHS v1\nValid\n# Columns 1000000000000\n1 1\n", "cut short"),
        (BLEND.read_text(), "neither a list"),
    ],
    ids=lambda value: value[:30],
)
def test_a_bad_file_names_the_cause(text, cause):
    with pytest.raises(xl.FormatError, match=cause):
        claim_in(text)


def test_a_name_cannot_drive_the_terminal():
    with pytest.raises(xl.FormatError) as caught:
        claim_in("\x1b[2Jrye 1\n")
    assert str(caught.value).isprintable()


@pytest.mark.parametrize(("bound", "value"), [("= 1", 1), ("<= 1", 0)])
def test_gurobis_constant_column_is_implied(bound, value):
    lp = xl.read(io.StringIO(f"max\n x + 5 Constant\nbounds\n x <= 4\n Constant {bound}\nend\n"))
    assert claim_in("# Objective value = 9\nx 4\n", lp).x == [4, value]
