"""However a known model is typed, it is read as that model or refused, never as another."""

from fractions import Fraction

from hypothesis import given
from hypothesis import strategies as st

from exactlp.core.errors import FormatError
from tests.formats.samples import lp, mps, read, sides

SIZES = ["1", "2", "0.5", ".25", "3.", "2e1", "1.5E-2", "1/3"]
numbers = st.builds(str.__add__, st.sampled_from("+-"), st.sampled_from(SIZES))
VARIABLES = ["x", "y1", "gen", "d_1"]
terms = st.lists(st.tuples(numbers, st.sampled_from([*VARIABLES, ""])), min_size=1, max_size=3)
lp_rows = st.tuples(st.none() | numbers, terms, st.none() | numbers, st.booleans())


def typed_row(lower, terms, upper):
    tokens = [token for number, name in terms for token in (number[0], number[1:], name)]
    tokens = tokens[1:] if tokens[0] == "+" else tokens
    if upper is None:
        return [*tokens, "=>", lower]
    return [*tokens, "<=", upper] if lower is None else [lower, "<", *tokens, "=<", upper]


@given(st.lists(lp_rows.filter(lambda row: row[0] or row[2]), min_size=1, max_size=3), st.data())
def test_lp_rows_under_any_spacing(rows, data):
    gaps = st.sampled_from(["", " ", " ", "\t", "\n", " \\ a remark\n "])
    text, matrix, expected = f"min\n{'+'.join(VARIABLES)}\nst\n", [], []
    for at, (lower, row, upper, labelled) in enumerate(rows):
        tokens = [f"r{at}:"] * labelled + typed_row(lower, row, upper)
        text += "".join(data.draw(gaps) + token for token in tokens) + "\n"
        *coefficients, constant = (
            sum(Fraction(number) for number, name in row if name == wanted)
            for wanted in [*VARIABLES, ""]
        )
        matrix.append(coefficients)
        expected.append(tuple(side and Fraction(side) - constant for side in (lower, upper)))
    try:
        model = read(text + "end")
    except FormatError:
        assert text.count("\n") > 3 + len(rows) or not all(row[3] for row in rows)
    else:
        assert (model.matrix.tolist(), sides(model)) == (matrix, expected)


names = st.text("AR1$ ", min_size=1, max_size=8).map(str.strip).filter(bool)


def card(kind, first, second="", value="", third="", other=""):
    return f" {kind:2} {first:8}  {second:8}  {value:>12}   {third:8}  {other:>12}".rstrip()


@given(
    st.lists(names, min_size=2, max_size=2, unique=True),
    st.lists(names, min_size=2, max_size=2, unique=True),
    st.just("") | names,
)
def test_fixed_mps_under_any_names(rows, columns, set_name):
    lines = [
        *("NAME", "ROWS", card("N", "COST"), card("L", rows[0]), card("G", rows[1]), "COLUMNS"),
        card("", columns[0], rows[0], "1", rows[1], "11"),
        card("", columns[1], rows[1], "3"),
        *("RHS", card("", set_name, rows[0], "1", rows[1], "5")),
        *("BOUNDS", card("UP", set_name, columns[0], "1"), card("MI", set_name, columns[1])),
        "ENDATA",
    ]
    try:
        model = read("\n".join(lines))
    except FormatError as error:
        assert "ambiguous" in error.message
        model = read("\n".join(lines), format="fixed-mps")
    assert (model.row_names, model.column_names) == (tuple(rows), tuple(columns))
    assert (model.matrix.tolist(), sides(model)) == ([[1, 0], [11, 3]], [(None, 1), (5, None)])
    assert (model.lower, model.upper) == ((0, None), (1, None))


def test_integer_columns_are_listed_in_column_order():
    columns = " a r 1\n M 'MARKER' 'INTORG'\n b r 1\n M 'MARKER' 'INTEND'\n c r 1\n d r 1\n e r 1"
    bounds = "BOUNDS\n UP s b 4\n BV s c\n UI s e 7\n UP s d 2"
    model = read(mps(columns=columns, rest=bounds))
    assert (model.integer_indices, model.upper) == ((1, 2, 4), (None, 4, 1, 2, 7))
    text = lp("x + y + z >= 1", "General\n z\nBinary\n x")
    assert read(text).integers == ("x", "z")
