import pytest
from hypothesis import given
from hypothesis import strategies as st

import exactlp as xl
from tests.formats.solutions.solver_runs import BLEND, STORED
from tests.helpers import small_programs

LP = xl.read(BLEND)
WRITTEN = """NAME          exactlp
 XL barley    protein
 XL oats      weight
 XU credit    fat
 UL soy       _dummy_
ENDATA
"""


@pytest.fixture
def path(tmp_path):
    return tmp_path / "start.bas"


def test_a_basis_is_written_in_fixed_fields_and_starts_a_solve(path):
    xl.write_basis(xl.read_basis(STORED / "cbc.bas", LP), path)
    assert path.read_text() == WRITTEN
    result = LP.solve(method="simplex", basis=xl.read_basis(path, LP))
    assert (result.status, result.pivots) == (xl.Status.OPTIMAL, 0)


def test_free_layout_comments_and_lower_case(path):
    path.write_text(
        "* a start\nname\n xl\tbarley\tprotein\nXL oats weight\n XU credit fat\n UL soy\n"
        " LL fish\nendata"
    )
    assert xl.read_basis(path, LP) == xl.read_basis(STORED / "cbc.bas", LP)


@given(lp=small_programs())
def test_round_trip(lp, path):
    if (basis := lp.solve().basis) is not None:
        xl.write_basis(basis, path)
        assert (xl.read_basis(path, lp).states_for(lp) == basis.states_for(lp)).all()


names = st.lists(st.text("a_ *é", min_size=1, max_size=10), min_size=3, max_size=3, unique=True)


@given(columns=names, rows=names)
def test_odd_names_come_back_or_are_refused(columns, rows, path):
    lp = xl.LinearProgram(
        [1, 1, -1],
        [[1, 0, 0], [0, 1, 0], [0, 0, 1]],
        [1, 1, -1],
        upper=2,
        column_names=columns,
        row_names=rows,
    )
    basis = lp.solve().basis
    try:
        xl.write_basis(basis, path)
    except xl.InputError as error:
        assert "cannot stand in a basis file" in str(error)
    else:
        assert xl.read_basis(path, lp) == basis


@pytest.mark.parametrize("names", [["long name 1", "long_name_1"], ["a\nENDATA", "b"]])
def test_a_name_that_would_be_misread_is_refused(names, path):
    with pytest.raises(xl.InputError, match="cannot stand in a basis file"):
        xl.write_basis(xl.Basis.from_names(dict.fromkeys(names, "upper"), {}), path)
    assert not path.exists()


def test_only_a_whole_basis_is_written(path):
    with pytest.raises(xl.InputError, match="as many basic columns"):
        xl.write_basis(xl.Basis.from_names({"oats": "basic"}, {}), path)
    with pytest.raises(xl.InputError, match=r"result\.basis"):
        xl.write_basis(LP.solve(), path)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (WRITTEN.replace("ENDATA", ""), "cut short"),
        (WRITTEN.replace("oats", "rye"), "line 3: the model has no column named 'rye'"),
        (WRITTEN.replace("fat", "weight"), "line 4: the row 'weight' is listed twice"),
        (WRITTEN.replace("fat", ""), "line 4: expected a column and a row"),
        (WRITTEN.replace("UL", "UP"), "line 5: expected XL, XU, LL, UL or BS"),
        ("barley 1\n", "holds no basis"),
    ],
    ids=range(6),
)
def test_a_bad_file_names_the_cause(text, cause, path):
    path.write_text(text)
    with pytest.raises(xl.FormatError, match=cause):
        xl.read_basis(path, LP)
