import io
import shutil
import subprocess
import warnings
from pathlib import Path

import pytest
from hypothesis import given

import exactlp as xl
from exactlp.cli.main import main
from tests.polyhedra.systems import polyhedra

ROOF = Path(__file__).parents[2] / "docs" / "examples" / "roof.ine"
BODY = "begin\n2 3 rational\n1 -1 0\n1/2 0 2.5E0\nend\n"


def read(text):
    return xl.read_polyhedron(io.StringIO(text))


@pytest.mark.parametrize(
    "text",
    [
        BODY,
        f"a title\n* a comment\n# another\nH-representation\n{BODY}maximize\n 0 1 1\nredund 0 0\n",
        "BEGIN 2 3 real 1 -1\n0 .5 0\n* between\n\n5/2 END",
        f"Nonnegative orthant shifted\n{BODY}",
        f"Hull of my points\nLinearity test\nBegin here\nwe begin and end\n{BODY}",
        f"the convex hull of a V-representation\nH-representation\n{BODY}",
        f"Implicit linearity rows are: 1\n*linearity 1 1\n* nonnegative\n{BODY}* linearity 1 1",
        f"redund 0 0\n{BODY}maxdepth 2 hull",
        BODY.replace("-1 0", "-1 0 * the end").replace("E0", "E0 # 1 2").replace("al", "al * 2"),
        "begin ***** 3 rational\nF#1 B#1 h=0 vertices 1 : det= 1\n1 -1 0\n1/2 0 5/2\nend",
        f"*lrs:lrslib (64bit)\nbegin\n***** 3 rational\n1 -1 0\n*lrs:lrslib (128bit)\n{BODY}",
        f"{BODY}\nThe first (input) representation\nV-representation\nlinearity 1 1\n{BODY}",
        "*lrs\nH-representation\nbegin\n***** 3 rational\n 1 -1 0\n 1/2 0 5/2\nend\n*Totals\n",
    ],
)
def test_spellings(text):
    assert read(text) == xl.Polyhedron([[1, 0], [0, "-5/2"]], [1, "1/2"])


@pytest.mark.parametrize(
    "text",
    [
        f"linearity 1 1\n{BODY}",
        f"linearity 1\n 1\n{BODY}",
        f"{BODY}equality 1 1\n",
        f"H-representation linearity 1 1 {BODY}",
        f"seg linearity 1 1 * comment 2\n{BODY}",
        f"linearity 1,1\n{BODY}",
        f"{BODY}verbose linearity 1 1",
        f"linearity 1 1\n{BODY}*Input had 4 rows\n* 2 redundant row(s) found:\n 3 4\n",
        f"linearity 1 1\n{BODY}linearity 1 1\n",
    ],
)
def test_linearity(text):
    assert read(text) == xl.Polyhedron([[0, "-5/2"]], ["1/2"], [[1, 0]], [1])


def test_the_option_nonnegative_adds_its_rows():
    assert read(f"nonnegative\n{BODY}").A[2:] == [[-1, 0], [0, -1]]


@pytest.mark.parametrize(
    ("text", "meaning", "warning"),
    [
        (f"linearty 1 1\n{BODY}", "", "line 1: 'linearty' is no option"),
        (f"Linearity 1 1\n{BODY}", "", "mind the case"),
        (f"v-representation\n{BODY}", "", "mind the case"),
        (f"{BODY}nonnegative", "", "line 6: 'nonnegative' is passed over"),
        (f"the nonnegative orthant\n{BODY}", "", "lrs obeys it"),
        (f"# hull\n{BODY}", "", "lrs obeys it"),
        (f"seg nonnegative\n{BODY}", "nonnegative", "may be part of a title"),
        (f"* linearity 1 1\n{BODY}", "", "cddlib obeys it"),
        (f"% linearity 1 1\n{BODY}", "linearity 1 1", "starts no comment"),
        (f"linearity test\n{BODY}", "", "no count"),
        (f"linearity 1 1 2\n{BODY}", "linearity 1 1", "further numbers"),
        (f"linearity 1 1\nlinearity 1 2\n{BODY}", "linearity 1 2", "only the last"),
    ],
)
def test_a_doubtful_option_gets_a_warning(text, meaning, warning):
    with pytest.warns(xl.ExactLPWarning, match=warning):
        found = read(text)
    assert found == read(f"{meaning}\n{BODY}")


@pytest.mark.parametrize(
    ("text", "cause", "line"),
    [
        (f"V-representation\n{BODY}", "V-representation", 1),
        (f"\nseg V-representation\n{BODY}", "V-representation", 2),
        (f"H-representation hull\n{BODY}", "V-representation", 1),
        (f"H-representation linearity 2 1\n{BODY}", "count", 1),
        (f"* exactlp: strict 2 1\n{BODY}", "count", 1),
        (f"{BODY}hull\n", "V-representation", 6),
        ("1 2 3\n", "begin", None),
        (BODY.replace("end\n", ""), "cut short", 4),
        (BODY + BODY, "more than one", 6),
        (BODY.replace("2 3", "3 3"), "3 rows of 3", 2),
        (BODY.replace("1 -1 0", "1 -1"), "5 numbers", 3),
        (BODY.replace("rational", "complex"), "integer, rational or real", 2),
        (BODY.replace("2.5E0", "2,5"), "2,5", 4),
        (BODY.replace("2.5E0", "1e99999999"), "limit", 4),
        ("begin\n0 99999999999 integer\nend", "dimension limit", 2),
        (f"linearity 2 1\n{BODY}", "count", 1),
        (f"linearity 1 3\n{BODY}", "outside 1 to 2", 1),
        (f"linearity 1 1\n{BODY}linearity 1 2", "twice", 7),
    ],
)
def test_refusals_name_the_cause(text, cause, line):
    with pytest.raises(xl.FormatError, match=cause) as refusal:
        read(text)
    assert refusal.value.line == line


@given(P=polyhedra())
def test_round_trip(P, tmp_path):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        P.write(tmp_path / "p.ine.gz")
    assert len(caught) == bool(P.strict)
    assert xl.read_polyhedron(tmp_path / "p.ine.gz") == P


def test_the_command(tmp_path, capsys):
    assert main(["minimal", str(ROOF), str(tmp_path / "out.ine")]) == 0
    assert "5 of 7" in capsys.readouterr().err
    assert xl.read_polyhedron(ROOF).A[:5] == xl.read_polyhedron(tmp_path / "out.ine").A
    assert main(["minimal", str(ROOF), "--time-limit", "0"]) == 3
    assert main(["minimal", str(tmp_path / "absent.ine")]) == 2


@pytest.mark.skipif(not shutil.which("lrs"), reason="lrs is not installed")
def test_lrs_reads_our_file_and_we_read_its_facets(tmp_path):
    def lrs(path):
        return subprocess.run(["lrs", path], capture_output=True, text=True, check=True).stdout

    roof = xl.read_polyhedron(ROOF)
    roof.write(tmp_path / "roof.ine")
    (tmp_path / "roof.ext").write_text(lrs(tmp_path / "roof.ine").replace("*****", "5"))
    assert xl.read_polyhedron(tmp_path / "roof.ext").vertices() == roof.vertices()
    facets = read(lrs(tmp_path / "roof.ext"))
    assert len(facets.A) == 5 and facets.contains(roof) and roof.contains(facets)


@pytest.mark.parametrize(
    "command", [["redund"], ["cddexec_gmp", "--redcheck"], ["cddexec", "--redcheck"]], ids=" ".join
)
def test_we_read_what_is_left_when_other_programs_remove_redundant_rows(command):
    if not shutil.which(command[0]):
        pytest.skip(f"{command[0]} is not installed")
    text = "seg H-representation linearity 1 1\nbegin 4 3 integer 1 -1 -1 0 1 0 0 0 1 5 -1 0 end\n"
    output = subprocess.run(command, input=text, capture_output=True, text=True, check=True).stdout
    assert read(output) == xl.Polyhedron([[-1, 0], [0, -1]], [0, 0], [[1, 1]], [1])
    assert read(text).A_eq == [[1, 1]]
