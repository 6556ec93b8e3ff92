"""One small file for each rule of the LP reader."""

import pytest

from exactlp.core.errors import ExactLPWarning, FormatError
from tests.formats.samples import assert_refused, bounds, exact, lp, read, sides

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(
    ("row", "terms", "expected"),
    [
        ("3x + 2e1y <= 4", ["3", "20"], (None, 4)),
        ("3x+2E-1y=<4", ["3", "0.2"], (None, 4)),
        ("x - y => -4", ["1", "-1"], (-4, None)),
        ("x + y < 4", ["1", "1"], (None, 4)),
        ("x + y > - 4", ["1", "1"], (-4, None)),
        ("x == 4", ["1", "0"], (4, 4)),
        ("1/3 x - 2/7y = 1/2", ["1/3", "-2/7"], (0.5, 0.5)),
        ("- - x + -3 * y <= 4", ["1", "-3"], (None, 4)),
        ("x + y + 0.1 x - y <= 4", ["1.1", "0"], (None, 4)),
        ("2 + x - 0.5 >= 4", ["1", "0"], (2.5, None)),
        ("x <= 4 + 3 - 1", ["1", "0"], (None, 6)),
        ("4 <= x + y", ["1", "1"], (4, None)),
        ("4 >= 2 x + 1", ["2", "0"], (None, 3)),
        ("-5 <= x - y + 1 <= 5", ["1", "-1"], (-6, 4)),
        ("5 >= 2 x >= -5", ["2", "0"], (-5, 5)),
        ("-inf <= x + 1 <= 5", ["1", "0"], (None, 4)),
        ("x + 1 >= -1e30", ["1", "0"], (None, None)),
        ("x <= +Infinity", ["1", "0"], (None, None)),
        ("1e30 x <= 100000000000000000000", ["1e30", "0"], (None, 10**20)),
        ("\n 2\n x \\ a remark\n\n - y\n >=\n 4", ["2", "-1"], (4, None)),
        ("1 <= x\n + y\n <= 4", ["1", "1"], (1, 4)),
        (">= 4", ["0", "0"], (4, None)),
        ("1 <= 4", ["0", "0"], (None, 3)),
    ],
)
def test_forms_of_a_row(row, terms, expected):
    model = read(lp(f"r: {row}", objective="x + y"))
    assert (model.matrix.tolist(), sides(model)) == ([exact(*terms)], [expected])


@pytest.mark.parametrize(
    ("rows", "matrix", "expected"),
    [
        ("x >= 2\n- x + y <= 3", [[1, 0], [-1, 1]], [(2, None), (None, 3)]),
        ("x >= 2\ny <= 3", [[1, 0], [0, 1]], [(2, None), (None, 3)]),
        ("x + 1 >= 2\ny <= 3", [[1, 0], [0, 1]], [(1, None), (None, 3)]),
        ("1 <= x\n-2 <= x - y", [[1, 0], [1, -1]], [(1, None), (-2, None)]),
        ("1 <= x\ny <= 3", [[1, 0], [0, 1]], [(1, None), (None, 3)]),
        ("a: x >= 2 b : y <= 3", [[1, 0], [0, 1]], [(2, None), (None, 3)]),
    ],
)
def test_where_a_row_ends(rows, matrix, expected):
    model = read(lp(rows, objective="x + y"))
    assert (model.matrix.tolist(), sides(model)) == (matrix, expected)


def test_unnamed_rows_get_names_that_are_not_taken():
    names = read(lp("x >= 1\nc1: x >= 2\nx >= 3")).row_names
    assert names[1:] == ("c1", "c3")
    assert len(set(names)) == 3


@pytest.mark.parametrize(
    ("objective", "costs", "constant"),
    [("obj: 2 + 3 x - 0.5 - x", [2], 1.5), ("7", [0], 7), ("obj:", [0], 0), ("", [0], 0)],
)
def test_objective(objective, costs, constant):
    model = read(lp(objective=objective))
    assert (model.objective.tolist(), model.constant) == (costs, constant)


@pytest.mark.parametrize("above", ["", "\n"])
def test_the_constant_in_a_comment_by_glpk_counts(above):
    model = read(above + "\\* Problem: m *\\\n" + lp(objective="x\n\\* constant term = -7.5 *\\"))
    assert (model.name, model.constant) == ("m", -7.5)


@pytest.mark.parametrize(
    "sense", ["MAXIMIZE", "Maximise", "maximum", "max", "Max:", "MIN", "minimise"]
)
@pytest.mark.parametrize("rows", ["Subject To", "such  that", "ST", "s.t.", "st.", "Subject to:"])
def test_spellings_of_the_sections(sense, rows):
    model = read(f"{sense} 2 x\n  {rows} -x >= -3\nBOUND\n x <= 4\nGen\nbin\nsemi\nEND")
    assert model.maximize == sense.lower().startswith("max")
    assert (model.objective.tolist(), sides(model), model.upper) == ([2], [(-3, None)], (4,))


@pytest.mark.parametrize(
    "name", ["bin", "end", "max", "bounds", "free", "e1", "inflow", "x[1,2]", "a(1)_b.c", "größe"]
)
def test_any_name_serves_for_a_row_and_a_variable(name):
    rows = f"{name}: 2 {name} >= 1\n{name} - x <= 0"
    model = read(lp(rows, f"Bounds\n{name} free\n{name} <= 4", objective=f"3 {name}"))
    assert (model.row_names[0], model.column_names) == (name, (name, "x"))
    assert (model.matrix.tolist(), bounds(model)[0]) == ([[2, 0], [1, -1]], (None, 4))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("x FREE", (None, None)),
        ("-inf <= x <= 4", (None, 4)),
        ("x >= -INFINITY", (None, None)),
        ("-1e20<=x<=1e+30", (None, None)),
        ("-1 <= x", (-1, None)),
        ("4 >= x", (0, 4)),
        ("4 >= x >= - 1", (-1, 4)),
        ("+-0.0 <= x <= +2", (0, 2)),
        ("+-1.5 <= x <= --2", (-1.5, 2)),
        ("x = -2.5", (-2.5, -2.5)),
        ("x <= 1\nx <= 2", (0, 2)),
        ("x <= -1\nx >= -3", (-3, -1)),
    ],
)
def test_bounds(text, expected):
    assert bounds(read(lp(rest=f"Bounds\n{text}"))) == [expected]


def test_a_variable_may_first_appear_in_its_bound():
    assert bounds(read(lp(rest="Bounds\ny >= 2"))) == [(0, None), (2, None)]


def test_large_bounds_can_stay_finite():
    model = read(lp("x <= 1e30", "Bounds\nx <= 1e20"), huge_is_infinite=False)
    assert (model.row_upper, model.upper) == ((10**30,), (10**20,))


def test_a_negative_upper_bound_keeps_the_lower_bound():
    with pytest.warns(ExactLPWarning, match="line 6: 'x' has a negative upper bound"):
        assert bounds(read(lp(rest="Bounds\nx <= -1"))) == [(0, -1)]


def test_a_name_that_looks_like_a_quotient_gets_a_warning():
    with pytest.warns(ExactLPWarning, match="line 4: 'y/2' is read as one name"):
        assert read(lp("y/2 >= 1")).column_names == ("x", "y/2")


@pytest.mark.parametrize("name", ["x(1)", "x(x,x)", "x[x,1]", "x,1", "x(", "(y)", "m²"])
def test_punctuated_names_that_are_no_slip(name):
    assert read(lp(f"x + 2 {name} >= 1")).column_names == ("x", name)


def test_an_exponent_stays_one_beside_a_variable_like_it():
    model = read(lp("2e1x + 3 e1 - y2e1 >= 2e1"))
    assert (model.matrix.tolist(), model.row_lower) == ([[20, 3, -1]], (20,))


def test_empty_lists_as_highs_writes_them_beside_a_variable_named_gen():
    assert read(lp("x + gen >= 1", "bin\ngen\nsemi")).column_names == ("x", "gen")


def test_the_name_below_cplexs_encoding_line():
    assert read("\\ENCODING=ISO-8859-1\n\\Problem name: diet\n" + lp()).name == "diet"


@pytest.mark.parametrize(("relax", "integers"), [(False, ("x", "y", "z")), (True, ())])
def test_integer_variables_are_kept_unless_relaxed(relax, integers):
    model = read(lp("x + y + z >= 1", "Bounds\nz = 0\nGenerals\nx\nBinaries y z"), relax=relax)
    assert model.integers == integers
    assert bounds(model) == [(0, None), (0, 1), (0, 0)]


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (lp("x + 1.2.3 y >= 1"), 4, "'1.2.3' is not a number"),
        (lp("x +\n 3,5y >= 1"), 5, "'3,5y' is not a number"),
        (lp("x >= 1,5"), 4, "'1,5' is not a number"),
        (lp("x\n + 1/0 y >= 1"), 5, "divides by zero"),
        (lp("x >= nan"), 4, "not a finite number"),
        (lp("x + NaN y >= 1"), 4, "not a finite number"),
        (lp("inf x >= 1"), 4, "not a finite number"),
        (lp("1.5D-2 x >= 1"), 4, "ambiguous"),
        (lp("3e1 + 2 e1 >= 1"), 4, "'e1' may be an exponent"),
        (lp("e2 >= 1", objective="x + 2.5e2"), 2, "'e2' may be an exponent"),
        (lp("2(x + y) >= 1"), 4, "brackets"),
        (lp("(-3)x >= 1"), 4, "brackets"),
        (lp("flow[a-b] >= 1"), 4, "brackets"),
        *(
            (lp(f"{term} <= 4", objective="x + y"), 4, "one name, but 'x' is a variable")
            for term in ("(1/3)x", "3(x)", "x/2", "x/y", "x,y", "x²", "½x")
        ),
        (lp("x + y >= 1", "Bounds\nx,y free"), 6, "one bound to a line"),
        (lp("x + y >= 1", objective="x + y;"), 2, "'y;' is ambiguous"),
        (lp("r: -5 <= 3\n x + y <= 8"), 4, "one ranged row or two"),
        (lp("x + bin >= 1", "Binaries\nbin"), 6, "both a section and a variable"),
        (lp("x y >= 1"), 4, "found 'y'"),
        (lp("x \N{MINUS SIGN} y >= 1"), 4, "found"),
        (lp("x + >= 1"), 4, "found '>='"),
        (lp("x <> 1"), 4, "found '>'"),
        (lp("a: x + y\nb: x >= 1"), 4, "statement ends"),
        (lp("a: x >=\nb: x >= 1"), 4, "statement ends"),
        (lp("x >= 1\n + y"), 5, "statement ends"),
        (lp("x >= 2 y"), 4, "'y' stands on the right"),
        (lp("x >= 2 x - y <= 3"), 4, "'x' stands on the right"),
        (lp("1 <= x >= 3"), 4, "both be"),
        (lp("1 <= x\n - y <= 3"), 4, "ambiguous"),
        (lp("_C1: 1_x <= 2\n_C2: 2_x <= 3", objective="1_x + 2_x"), 2, "'1_x' is ambiguous"),
        (lp("a: 1_x <= 2\nb: 2_x <= 3", objective="1_x + 2_x"), 2, "begin with a digit"),
        (lp("_C1: 1a + 2a <= 2", objective="1a"), 2, "'1a' is ambiguous"),
        ("\\* m *\\\n" + lp("r: 2024q1 + x <= 2"), 5, "'2024q1' is ambiguous"),
        (lp("x + 3 1_y >= 1"), 4, "'1_y' cannot be a name.*digit"),
        (lp(rest="Bounds\n0 <= 1_y <= 2"), 6, "'1_y' cannot be a name.*digit"),
        (lp("p_1-2 + p_1-3 >= 1", objective="2 p_1-2 + 3 p_1-3"), 2, "'p_1-2' is ambiguous"),
        (lp("p_1-2 >= 1", objective="2 p_1-2"), 2, "ends at a sign"),
        (lp("x + 2 New-York >= 1"), 4, "'New-York' is ambiguous"),
        (lp("x + t+1 >= 1"), 4, r"'t\+1' is ambiguous"),
        (lp("u- + x >= 1"), 4, "'u-' is ambiguous"),
        (lp(rest="Bounds\np_1-2 <= 3"), 6, "'p_1-2' cannot be a name.*sign"),
        (lp("x + s[-1] >= 1"), 4, r"'s\[-1\]' cannot be a name.*sign"),
        (lp(objective="2 s[a,-1] + x"), 2, "cannot be a name.*sign"),
        (lp("r: x >= 1\ns: S1:: x:1 y:2"), 5, "SOS"),
        (lp("s: x + 2 y = S2"), 4, "SOS"),
        (lp(objective="a: x\n b: 2 x"), 3, "several objectives"),
        ("Minimize multi-objectives\n a: Priority=1\n x\nst\nend", 1, "several objectives"),
        ("/* Objective function */\nmax: +3 x;\nr: x <= 4;\n", 1, "lp_solve"),
        ("// plan\nmax: 3x;\n", 1, "lp_solve"),
        ("max: 3x;\nr: x <= 4;\nint x;\n/* done */\n", 1, "lp_solve"),
        ("var x;\n", 1, "GMPL"),
        (lp("x = 1e30"), 4, "infinite bound"),
        (lp("x \\* note *\\ + y >= 1"), 4, "ambiguous"),
        (lp(rest="Bounds\n2 x <= 4"), 6, "expected a bound"),
        (lp(rest="Bounds\nx <= 4y"), 6, "expected a bound"),
        (lp(rest="Bounds\nx <= nan"), 6, "expected a bound"),
        (lp(rest="Bounds\n1 <= x >= 0"), 6, "both be"),
        (lp(rest="Bounds\nx >= inf"), 6, "infinite bound"),
        (lp(objective="x + [ x ^ 2 ] / 2"), 2, "quadratic"),
        (lp("x * y <= 1"), 4, "quadratic"),
        (lp("x^2 <= 1"), 4, "quadratic"),
        (lp("r: y = 1 -> x <= 3"), 4, "indicator"),
        (lp(rest="SOS\ns: S1:: x:1 y:2"), 5, "SOS"),
        (lp(rest="Semi-Continuous\nx"), 5, "semi-continuous"),
        (lp(rest="Lazy Constraints\nx <= 4"), 5, "lazy"),
        (lp(rest="Maximize\nx"), 5, "repeated"),
        (lp().removesuffix("End\n"), 4, "cut short"),
        (lp() + "x <= 1\n", 6, "after End"),
        ("min\n x\n r: x >= 1\nend", 3, "Subject To"),
        ("max: 3x;\nr: x <= 4;\n", 1, "lp_solve"),
    ],
)
def test_refusals_name_line_and_cause(text, line, cause):
    assert_refused(text, line, cause)


def test_a_variable_named_like_a_section_cannot_be_listed_alone():
    assert_refused(lp("x + bin >= 1", "General\nbin\nx"), 6, "ambiguous", relax=True)


@pytest.mark.parametrize("space", [" ", ""])
def test_a_long_row(space):
    terms = "".join(f"-{space}{at}.5{space}x{at}{space}" for at in range(3000))
    model = read(lp(f"{terms}<= 1", objective="0"))
    assert model.matrix[0].tolist() == [-at - 0.5 for at in range(3000)]


@pytest.mark.parametrize(
    ("title", "stated", "warning", "expected"),
    [
        ("", "x <= 4\nx free", "loses it", (None, None)),
        ("\\Problem name: a\n", "x <= 4\n x Free", "keeps it", (None, 4)),
        ("\\ Generated by MPModelProtoExporter\n", "x <= 4", "OR-Tools", (None, 4)),
    ],
)
def test_upper_bounds_are_read_as_their_writer_means(title, stated, warning, expected):
    with pytest.warns(ExactLPWarning, match=warning):
        assert bounds(read(title + lp(rest=f"Bounds\n{stated}"))) == [expected]


def test_rows_with_one_label_are_all_kept():
    with pytest.warns(ExactLPWarning, match="line 5: the label 'r' is repeated.*'r_2'"):
        model = read(lp("r: x >= 1\nr: x <= 2\nr_3: x <= 3\nr: x <= 4"))
    assert sides(model) == [(1, None), (None, 2), (None, 3), (None, 4)]
    assert model.row_names[:3] == ("r", "r_2", "r_3") and len(set(model.row_names)) == 4


@pytest.mark.parametrize(
    ("objective", "row", "terms"),
    [
        ("3x+2y", "2x-3y>=1", [2, -3]),
        ("x-y", "x-y-1 >= 0", [1, -1]),
        ("2 x-3 y", "x-y >= 1", [1, -1]),
        ("x+y + 1", "x+y >= 1", [1, 1]),
        ("3x + 2 y", "2x+ -3y >= 1", [2, -3]),
        ("_a + _b", "2_a - 3_b >= 1", [2, -3]),
    ],
)
def test_terms_that_people_type_close_together(objective, row, terms):
    assert read(lp(row, objective=objective)).matrix.tolist() == [terms]


@pytest.mark.parametrize(
    ("row", "warning"),
    [
        ("r: x + x-2 >= 1", "'x-2' is read as a sum"),
        ("_C1: 2x >= 3", "'2x' is read as a product"),
        ("_C1: 2 x + 7 >= 10", "'7' is read as a constant"),
    ],
)
def test_terms_that_may_be_names_beside_their_variable(row, warning):
    with pytest.warns(ExactLPWarning, match=f"line 4: {warning}"):
        model = read(lp(row))
    assert (model.matrix.tolist(), sides(model)) == ([[2]], [(3, None)])


@pytest.mark.parametrize(
    ("terms", "reading"),
    [("1x+2x", "product"), ("1_x+2_x+_x", "product"), ("2p_1-2+p_1-3", "sum"), ("u-a+u-b", "sum")],
)
def test_terms_that_may_be_names_in_a_file_without_spaces(terms, reading):
    with pytest.warns(ExactLPWarning, match=f"line 2: .* is read as a {reading}"):
        read(lp(f"{terms}>=1", objective=terms))


def test_a_difference_of_short_names_is_read():
    with pytest.warns(ExactLPWarning, match="'x1-x2' is read as a sum"):
        assert read(lp("x1-x2 >= 1", objective="x1-x2 + y")).matrix == [[1, -1, 0]]


@pytest.mark.parametrize(
    ("text", "line"),
    [
        ("min\n obj: x:1 + x:2\nend", 2),
        ("min\n obj:\n x:1\nend", 3),
        ("min\n y +\n x:1\nend", 3),
        ("min\n y\nst\n r: y + 2 x:1 >= 1\nend", 4),
        ("min\n y\nst\n x:1: y >= 1\nend", 4),
        ("min\n y\nst\nbounds\n 0 <= x:1 <= 4\nend", 5),
    ],
)
def test_a_name_with_a_colon_is_refused_as_such(text, line):
    with pytest.raises(FormatError, match=f"line {line}: 'x:1' cannot be a name.*colon"):
        read(text)


def test_names_with_a_colon_that_pass_for_labels_get_a_warning():
    with pytest.warns(ExactLPWarning, match="cannot hold a colon"):
        read(lp("x:1 + y >= 2\n x:2 + y >= 2"))
