"""One small file for each rule of the MPS reader."""

import pytest

from exactlp.core.errors import ExactLPWarning
from tests.formats.samples import assert_refused, block, bounds, exact, mps, read, sides

pytestmark = pytest.mark.filterwarnings("error")

FIXED = block("""
    NAME          TWO WORDS
    ROWS
     N  COST
     L  ROW 1
      G ROW 2     $ a remark
    COLUMNS
        COL 1     COST                1.   ROW 1              2.5
                  ROW 2              -1.
        COL 2     ROW 1              .25   $ a remark
    RHS
                  ROW 1               4.   ROW 2              -1.
    BOUNDS
     FR           COL 1
     UP           COL 2               3.                                    00000140
    ENDATA
""")


PULP = "{}\nROWS\n N OBJ\n L _C1\nCOLUMNS\n x _C1 {number}\n x OBJ -{number}\nENDATA\n"


def test_the_negated_costs_of_pulp_4_are_restored():
    with pytest.warns(ExactLPWarning, match="PuLP 4 negates"):
        model = read(PULP.format("*SENSE:Maximize", number="2.500000000000e0"))
    assert (model.maximize, model.objective, model.matrix) == (True, [2.5], [[2.5]])


@pytest.mark.parametrize(
    ("head", "number"),
    [
        ("*SENSE:Maximize", "2.500000000000e+00"),
        ("*SENSE:Maximize", "2.5e0"),
        ("*SENSE:Minimize", "2.500000000000e0"),
        ("OBJSENSE\n MAX", "2.500000000000e0"),
    ],
)
def test_other_costs_from_pulp_are_as_written(head, number):
    assert read(PULP.format(head, number=number)).objective == [-2.5]


def test_fixed_fields_may_hold_spaces_or_nothing():
    model = read(FIXED)
    assert model.name == "TWO WORDS"
    assert (model.row_names, model.column_names) == (("ROW 1", "ROW 2"), ("COL 1", "COL 2"))
    assert model.matrix.tolist() == [exact("2.5", ".25"), [-1, 0]]
    assert sides(model) == [(None, 4), (-1, None)]
    assert bounds(model) == [(None, None), (0, 3)]


def test_an_error_in_a_fixed_file_is_reported_in_its_own_layout():
    assert_refused(
        FIXED.replace("ROW 2              -1.\nB", "ROW 3              -1.\nB"), 11, "ROW 3"
    )
    assert_refused(FIXED, 4, "row's type and name", format="free-mps")


def test_a_fixed_number_is_never_cut_at_the_end_of_its_field():
    model = read(FIXED.replace("         .25   $ a remark", "0.33333333333333333333"))
    assert model.matrix[0, 1] == exact("0.33333333333333333333")[0]


def test_short_free_fields_are_not_taken_for_one_fixed_name():
    model = read(mps(" L  r", "    x r 2\n    y r 3", "BOUNDS\n UP b x 4"))
    assert (model.matrix.tolist(), model.upper) == ([[2, 3]], (4, None))


def test_a_file_that_fits_both_layouts_differently_is_refused():
    text = "ROWS\n N  C\n L  R\nCOLUMNS\n    X R 2     C                    1\nENDATA\n"
    assert_refused(text, 5, "ambiguous")
    assert read(text, format="fixed-mps").column_names == ("X R 2",)
    assert read(text, format="free-mps").matrix.tolist() == [[2]]


@pytest.mark.parametrize("indent", [" ", ""])
@pytest.mark.parametrize(
    "name", ["RHS", "BOUNDS", "NAME", "ENDATA", "MARKER", "$a", "a$", "7", "é"]
)
def test_any_name_serves_for_a_row_and_a_column(name, indent):
    text = mps(
        f" L {name}", f" {name} obj 1 {name} 2", f"RHS\n RHS {name} 3\nBOUNDS\n UP B {name} 4"
    )
    model = read(text.replace("\n ", f"\n{indent}"))
    assert model.row_names == model.column_names == (name,)
    assert (model.matrix.tolist(), model.row_upper, model.upper) == ([[2]], (3,), (4,))


FULL = mps(rest="RHS\n s r 3\nRANGES\n s r 1\nBOUNDS\n UP s x 4\n MI s x")


@pytest.mark.parametrize(
    "text",
    [
        FULL.replace(" s ", " "),
        FULL.replace(" ", "\t"),
        FULL.replace(" ", "\N{NO-BREAK SPACE}"),
        FULL.lower(),
        FULL.replace("\n", "\n\n* a comment\n  \n"),
        FULL.replace("\n", "\n    ").join(["    ", ""]),
        FULL.replace("NAME t\n", ""),
        FULL.replace("r 2", "r 2 $ a remark").replace("x 4", "x 4 $why").replace("r 3", "r 3 $"),
        FULL.replace("MI s x", "MI x 0"),
        FULL.replace("MI s x", "MI s x $ a remark"),
        FULL.replace(" s r 3", "RHS r 3"),
        FULL.replace(" x obj 1 r 2", " x r 2\n x obj 1"),
        FULL.replace("ENDATA", "SOS\nENDATA"),
    ],
)
def test_other_spellings_of_the_same_file(text):
    model = read(text)
    assert (model.objective.tolist(), model.matrix.tolist()) == ([1], [[2]])
    assert (sides(model), bounds(model)) == ([(2, 3)], [(None, 4)])


@pytest.mark.parametrize(
    ("head", "maximize"),
    [
        ("", False),
        ("OBJSENSE MAX", True),
        ("OBJSENSE\n    MAX", True),
        ("OBJSENSE\nMAXIMIZE", True),
        ("objsense\n min", False),
        ("*SENSE:Maximize", True),
        ("*SENSE:Minimize", False),
    ],
)
def test_sense_and_objective_constant(head, maximize):
    model = read(mps(head=head, rest="RHS\n s obj 2.5"))
    assert (model.maximize, model.constant, model.objective.tolist()) == (maximize, -2.5, [1])


def test_a_constant_written_by_glpk_gets_a_warning():
    with pytest.warns(ExactLPWarning, match="GLPK"):
        model = read("* Problem:    t\n* Class:      LP\n" + mps(rest="RHS\n s obj 2"))
    assert model.constant == -2


def test_further_n_rows_are_free_rows():
    text = mps(" N other", " x obj 1 other 5", "RHS\n s other 9")
    model = read(text)
    assert (model.objective.tolist(), model.constant, sides(model)) == ([1], 0, [(None, None)])
    chosen = read(text.replace("ROWS", "OBJNAME\n other\nROWS"))
    assert (chosen.objective.tolist(), chosen.constant, chosen.row_names) == ([5], -9, ("obj",))


@pytest.mark.parametrize(
    ("kind", "width", "expected"),
    [
        ("L", "2", (3, 5)),
        ("L", "-2", (3, 5)),
        ("G", "2", (5, 7)),
        ("G", "-2", (5, 7)),
        ("E", "2", (5, 7)),
        ("E", "-2", (3, 5)),
        ("E", "0", (5, 5)),
        ("E", "1e30", (5, None)),
        ("E", "-1e30", (None, 5)),
    ],
)
def test_ranges(kind, width, expected):
    text = mps(f" {kind} r", rest=f"RANGES\n s r {width}\nRHS\n s r 5")
    assert sides(read(text)) == [expected]


def test_a_range_on_an_n_row_is_ignored_with_a_warning():
    with pytest.warns(ExactLPWarning, match="line 8: a range on an N row"):
        assert sides(read(mps(" N r", rest="RANGES\n s r 1"))) == [(None, None)]


@pytest.mark.parametrize(
    ("cards", "expected"),
    [
        (["LO s x -1"], (-1, None)),
        (["UP s x 4"], (0, 4)),
        (["UP s x 0"], (0, 0)),
        (["FX s x -2"], (-2, -2)),
        (["FR s x"], (None, None)),
        (["FR s x 0"], (None, None)),
        (["MI s x"], (None, None)),
        (["PL s x"], (0, None)),
        (["UP s x -1", "MI s x"], (None, -1)),
        (["UP s x -1", "LO s x 0"], (0, -1)),
        (["LO s x -Inf", "UP s x Infinity"], (None, None)),
        (["BV s x"], (0, 1)),
        (["LI s x 2", "UI s x 5"], (2, 5)),
    ],
)
def test_bound_types(cards, expected):
    assert bounds(read(mps(rest="\n ".join(["BOUNDS", *cards])), relax=True)) == [expected]


def test_a_negative_upper_bound_frees_the_lower_bound():
    with pytest.warns(ExactLPWarning, match="line 8: 'x' has a negative upper bound") as caught:
        assert bounds(read(mps(rest="BOUNDS\n UP s x -1"))) == [(None, -1)]
    assert caught[0].filename.endswith("samples.py")


def test_an_indented_comment_that_reads_as_data_gets_a_warning():
    with pytest.warns(ExactLPWarning, match="line 7: this line is read as data"):
        assert read(mps(columns=" x r 1\n *y r 2")).column_names == ("x", "*y")


def test_only_the_first_set_counts():
    with pytest.warns(ExactLPWarning, match="line 9: only the first RHS set"):
        assert sides(read(mps(rest="RHS\n a r 1\n b r 2"))) == [(None, 1)]


def test_numbers_are_exact():
    words = ["1.5D-2", "-1/3", "+.5", "7.", "0.1", "1e-400", "1e30"]
    model = read(mps(columns="\n".join(f" x{at} r {word}" for at, word in enumerate(words))))
    assert model.matrix.tolist() == [exact("0.015", *words[1:])]


@pytest.mark.parametrize(
    ("word", "infinite"),
    [
        *((word, True) for word in ("1e20", "1.0E+20", "10e19", "1e30", "1D30", "2.5e300")),
        *((word, False) for word in ("1e19", "2e20", "1e25", str(10**20), str(10**40) + ".0")),
    ],
)
def test_which_large_bounds_are_infinite(word, infinite):
    text = mps(rest=f"RHS\n s r {word}\nBOUNDS\n LO s x -{word}")
    (value,) = exact(word.replace("D", "e"))
    finite, model = read(text, huge_is_infinite=False), read(text)
    assert (finite.row_upper, finite.lower) == ((value,), (-value,))
    assert (model.row_upper + model.lower) == ((None, None) if infinite else (value, -value))


MARKED = " a 'MARKER' 'INTORG'\n x r 1\n y r 1\n b 'MARKER' 'INTEND'\n z r 1"


@pytest.mark.parametrize("columns", [MARKED, MARKED.replace("'", ""), MARKED + " $ a comment"])
@pytest.mark.parametrize(("relax", "integers"), [(False, ("x", "y")), (True, ())])
def test_marked_columns_are_integer_unless_relaxed(columns, relax, integers):
    with pytest.warns(ExactLPWarning, match="line 8: 'y' is marked as integer and has no bounds"):
        model = read(mps(columns=columns, rest="BOUNDS\n UP s x 9"), relax=relax)
    assert model.integers == integers
    assert (model.column_names, model.upper) == (("x", "y", "z"), (9, 1, None))


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (mps(columns=" x r 1\n y r 1\n x r 1"), 8, "'x' in row 'r' is repeated from line 6"),
        (mps(columns=" x obj 0 obj 2"), 6, "row 'obj' is repeated"),
        (mps(" L r\n G r"), 5, "row 'r' is repeated"),
        (mps(rest="RHS\n s r 1\n s r 1"), 9, "RHS entry of row 'r' is repeated"),
        (mps(rest="RANGES\n s r 1 r 2"), 8, "RANGES entry of row 'r' is repeated"),
        (mps(rest="BOUNDS\n UP s x 1\n UP s x 1"), 9, "UP bound of 'x' is repeated"),
        (mps(rest="BOUNDS\n FR s x\n UP s x 1"), 9, "repeated with another value"),
        (mps(rest="RHS\nRHS"), 8, "RHS is repeated"),
        (mps(columns=" x q 1"), 6, "unknown row 'q'"),
        (mps(columns=" x r 1 $q 2"), 6, r"unknown row '\$q'"),
        (mps(rest="RHS\n s q 1"), 8, "unknown row 'q'"),
        (mps(rest="BOUNDS\n UP s x 1\n LO s 1"), 9, "column is missing"),
        (mps(rows=" N second 0 1 1e-06 0"), 4, "several objectives"),
        (mps() + " UP s x 1\n", 8, "after ENDATA"),
        (mps() + "IMPORTANCES\nx 1\nQMATRIX\n x x 1\n", 8, "after ENDATA"),
        (mps(rest="BOUNDS\n XX s x 1"), 8, "not a bound type"),
        (mps(rest="BOUNDS\n UP x"), 8, "expected a bound's"),
        (mps(columns=" 1 r 1\n 2 r 1", rest="BOUNDS\n MI 1 2"), 9, "ambiguous"),
        (mps(" X r"), 4, "not a row type"),
        (mps(columns=" x r"), 6, "expected a column"),
        (mps(columns=" x r 1 obj 2 r 3"), 6, "expected a column"),
        (mps(rest="RHS\n s r nan"), 8, "not a number"),
        (mps(" E r", rest="RHS\n s r 1e30"), 8, "infinite bound"),
        (mps(rest="BOUNDS\n LO s x 1e20"), 8, "infinite bound"),
        (mps(rest="RHS\n s r 1e30\nRANGES\n s r 1"), 10, "cannot have a range"),
        (mps().removesuffix("ENDATA\n"), 6, "cut short"),
        (mps() + "QUADOBJ\n x x 1\n", 8, "after ENDATA"),
        ("NAME t\nENDATA\n", 2, "no ROWS"),
        (mps(rest="RHS r 5"), 7, "'RHS' is ambiguous"),
        (mps(rest="RHS\n obj 1\nRANGES r 5"), 9, "'RANGES' is ambiguous"),
        (mps(rest="BOUNS"), 7, "not an MPS section"),
        (mps(head="OBJSENSE\n UP"), 3, "MAX or MIN"),
        (mps(head="*SENSE:Maximize\nOBJSENSE MIN"), 3, "both"),
        (mps(head="OBJNAME r"), 2, "N row"),
        (mps(rest="QUADOBJ\n x x 1"), 7, "quadratic"),
        (mps(rest="QCMATRIX r\n x x 1"), 7, "quadratic"),
        (mps(rest="SOS\n S1 SOS s\n x 1"), 7, "SOS"),
        (mps(columns=" S1 s 'MARKER' 'SOSORG'"), 6, "SOS"),
        (mps(rest="INDICATORS\n IF r x 1"), 7, "indicator"),
        (mps(rest="BOUNDS\n SC s x 4"), 8, "semi-continuous"),
    ],
)
def test_refusals_name_line_and_cause(text, line, cause):
    assert_refused(text, line, cause)


@pytest.mark.parametrize(
    "word", ["1.5x", "1,5", "1.2.3", "1e", "--1", "1_0", "0x1", "nan", "inf", "."]
)
@pytest.mark.parametrize("good_lines", [0, 200])
def test_a_number_must_be_read_in_full(word, good_lines):
    columns = "".join(f" x{at} r {at}.5\n" for at in range(good_lines)) + f" y r {word}"
    assert_refused(mps(columns=columns), 6 + good_lines, "is not a number")


def test_lines_are_counted_across_a_large_file(monkeypatch):
    monkeypatch.setattr("exactlp.formats.mps.sections._BLOCK", 2**18)
    columns = "".join(f" column_number_{at} r {at}\n" for at in range(40_000))
    assert read(mps(columns=columns)).matrix[0].tolist() == list(range(40_000))
    assert_refused(mps(columns=columns + " y q 1"), 40_006, "unknown row")
    assert_refused(mps(columns=columns + " column_number_0 r 1"), 40_006, "from line 6")


def test_hints_after_the_end_are_ignored():
    with pytest.warns(ExactLPWarning, match="line 8: the text after ENDATA, from 'IMPORTANCES'"):
        assert read(mps() + "IMPORTANCES\nx        2\n") == read(mps())


def test_a_column_may_appear_only_in_its_bounds():
    with pytest.warns(ExactLPWarning, match="line 8: 'y' is not in COLUMNS"):
        model = read(mps(rest="BOUNDS\n UP s y 3\n LO s y 1"))
    assert (model.matrix.tolist(), bounds(model)) == ([[2, 0]], [(0, None), (1, 3)])


def test_lp_solve_negates_the_costs_of_a_maximum_unless_it_writes_the_sense():
    comment, side = "*<meta origsense='MAX'>\n", "RHS\n s obj -5"
    free = read(comment + mps(columns=" x obj 3 r 2", rest=side, head="OBJSENSE\n MAX"))
    assert (free.maximize, free.objective.tolist(), free.constant) == (True, [3], 5)
    with pytest.warns(ExactLPWarning, match="line 1: lp_solve negates"):
        assert read(comment + mps(columns=" x obj -3 r 2", rest=side)) == free
    assert not read(comment.replace("MAX", "MIN") + mps()).maximize


@pytest.mark.parametrize("comment", ["* OBJSENSE MAX", "* Maximize profit", "*MAX"])
def test_a_sense_in_any_other_comment_gets_a_warning(comment):
    with pytest.warns(ExactLPWarning, match="line 1: this comment speaks of a maximum"):
        assert not read(f"{comment}\n{mps()}").maximize
