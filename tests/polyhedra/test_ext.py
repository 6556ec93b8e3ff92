"""V-representations in files, and the commands that convert and project."""

import io
import shutil
import subprocess
from pathlib import Path

import pytest
from hypothesis import given

import exactlp as xl
from exactlp.cli.main import main
from tests.polyhedra.systems import closure, cube, is_same_set, polyhedra

ROOF = Path(__file__).parents[2] / "docs" / "examples" / "roof.ine"


def read(options, *rows):
    size = f"{len(rows)} 3 rational"
    text = "\n".join(["V-representation", options, "begin", size, *rows, "end", ""])
    return xl.read_polyhedron(io.StringIO(text))


@given(P=polyhedra())
def test_a_file_gives_the_set_back(P, tmp_path):
    closure(P).write(tmp_path / "set.EXT.gz")
    assert is_same_set(xl.read_polyhedron(tmp_path / "set.EXT.gz"), closure(P))


def test_points_rays_and_lines():
    P = read("linearity 1 3", "1 1/2 0.25", "0 -3 0", "0 0 2")
    assert (P.vertices(), P.rays(), P.lines()) == ([["1/2", 0]], [[-1, 0]], [[0, 1]])
    assert read("", "0 1 0", "0 0 1").vertices() == [[0, 0]]
    assert read("").is_empty()


@pytest.mark.parametrize(
    ("options", "row", "cause"),
    [
        ("", "2 1 1", "row 1 starts with 2"),
        ("linearity 1 1", "1 1 1", "row 1 is a point"),
        ("nonnegative", "1 1 1", "no option 'nonnegative'"),
        ("* exactlp: strict 1 1", "1 1 1", "no strict rows"),
    ],
)
def test_refusals_name_the_cause(options, row, cause):
    with pytest.raises(xl.FormatError, match=cause):
        read(options, row)


def test_a_wide_header_costs_nothing_until_its_lines_are_wanted():
    P = xl.read_polyhedron(io.StringIO("begin\n0 10000000 integer\nend"))
    assert "9999999 variables" in repr(P) and "variables" not in vars(P._system)
    assert len(P.project([5]).lines()) == 1
    with pytest.raises(xl.InputError, match="total_bytes"):
        P.lines()


def test_writing_the_generators_of_an_open_set_warns(tmp_path):
    with pytest.warns(xl.ExactLPWarning, match="closure"):
        xl.Polyhedron([[1]], [1], strict=[0]).write(tmp_path / "open.ext")
    with pytest.raises(xl.InputError, match="format"):
        cube(1).write("-", format="mps")


@pytest.mark.parametrize("command", [["lrs"], ["cddexec_gmp", "--rep"]], ids=" ".join)
@pytest.mark.parametrize("suffix", ["ine", "ext"])
def test_other_programs_convert_our_files_and_we_read_theirs(command, suffix, tmp_path):
    if not shutil.which(command[0]):
        pytest.skip(f"{command[0]} is not installed")
    P = xl.Polyhedron.from_vertices([[0, 0, 1], ["1/2", 3, 0]], [[1, 0, 0]], [[0, 1, 2]])
    P.write(path := tmp_path / f"set.{suffix}")
    ran = subprocess.run(
        command, input=path.read_text(), capture_output=True, text=True, timeout=60
    )
    assert is_same_set(xl.read_polyhedron(io.StringIO(ran.stdout)), P)


def test_the_commands(tmp_path, capsys):
    corners, facets, shadow = (str(tmp_path / name) for name in ("a.ext", "b.ine", "c.ext"))
    assert main(["vertices", str(ROOF), corners]) == 0
    assert "5 vertices, 0 rays, 0 lines" in capsys.readouterr().err
    assert main(["facets", corners, facets]) == 0
    assert len(xl.read_polyhedron(facets).A) == 5
    assert main(["project", facets, shadow, "--keep", "0,1"]) == 0
    assert Path(shadow).read_text().startswith("V-representation")
    assert main(["volume", shadow]) == 0 and capsys.readouterr().out == "4\n"
    assert main(["project", facets, "--keep", "0", "3"]) == 2
    assert main(["vertices", facets, "--time-limit", "0"]) == 3


def test_convert_goes_by_the_suffix(tmp_path):
    corners, facets = str(tmp_path / "roof.ext.gz"), str(tmp_path / "roof.ine")
    assert main(["convert", str(ROOF), corners]) == main(["convert", corners, facets]) == 0
    assert xl.read_polyhedron(facets).vertices() == xl.read_polyhedron(ROOF).vertices()
