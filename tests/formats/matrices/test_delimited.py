"""CSV files give the matrix of the clean file, or an error that names the line and the cause."""

import io
import re
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from exactlp.core.errors import ExactLPWarning, FormatError
from exactlp.formats.matrices.reader import read_matrix, read_numbers, split_target
from exactlp.formats.matrices.table import TableOptions

ROWS = [[Fraction(1, 10), -2], [30, Fraction(9, 2)]]


def read(text, **options):
    return read_matrix(io.StringIO(text), **options).tolist()


@pytest.mark.parametrize(
    "text",
    [
        "0.1,-2\n30,4.5",
        "1/10, -2\r\n3e1, +4.50\r\n",
        "0.1,\t-2\n30,\t4.5",
        "0.1\t-2\n30\t4.5",
        "0,1\t-2\n30\t4,5",
        "0.1;-2\n30;4.5",
        "0,1;-2\n30;4,5",
        "0.1|-2\n30|4.5",
        "  0.1   -2\n 30  4.5  ",
        '"0.1","-2"\n"30", "4.5"',
        '"0,1",-2\n30,"4,5"',
        "0.1,\N{MINUS SIGN}2\n30,4.5",
        "sep=;\n0,1;-2\n30;4,5",
        "x1,x2\n0.1,-2\n30,4.5",
        '"length, m","two\nlines"\n0.1,-2\n30,4.5',
        "Trial 7\n\nx;y\n0,1;-2\n30;4,5",
        "Results; final,,\n,,\nx,y,\n0.1,-2,\n,,\n30,4.5,\n,,",
        "Report, May, 2024\nx,y\n0.1,-2\n30,4.5",
        "2024 results\nx,y\n0.1,-2\n30,4.5",
        "Measured values\n0.1,-2\n30,4.5",
        "The matrix of order 2\n0.1 -2\n30 4.5",
        "# x y\n0.1 -2\n# second row\n30 4.5",
        ",,x,y\n,,0.1,-2\n,,30,4.5",
        ",x,y\n0,0.1,-2\n1,30,4.5",
        '"x" "y"\n"1" 0.1 -2\n"2" 30 4.5',
        '"x","y"\n"1",0.1,-2\n"2",30,4.5',
        "Matrix 2 x 2\n0.1 -2\n30 4.5",
        ",0,1\n0,0.1,-2\n1,30,4.5",
        ",2020,2021\nann,0.1,-2\nbob,30,4.5",
        ",2pg_c,3pg_c\n0,0.1,-2\n1,30,4.5",
        ",x,y\n2pg_c,0.1,-2\n13dpg_c,30,4.5",
        ",x,y\n2024-01-01,0.1,-2\n2024-01-02 12:00:00,30,4.5",
        ";x;y\n01.02.2024;0,1;-2\n02.02.2024;30;4,5",
        ",x,y\nTotal fat,0.1,-2\n7,30,4.5",
        "x|y\n---|---\n0.1|-2\n30|4.5",
        "```csv\nx,y\n0.1,-2\n30,4.5\n```",
        '"Sales\n2020","Sales\n\n2021"\n0.1,-2\n30,4.5',
        ',x,y\n"two\nlines",0.1,-2\nb,30,4.5',
        '# pipes, " wide\n0.1,-2\n# and 6" \n30,4.5',
        "m²,CO₂\n0.1,-2\n30,4.5",
        "Unnamed: 0,x,y\n0,0.1,-2\n1,30,4.5",
        "|    |   x |   y |\n|---:|----:|----:|\n|  0 | 0.1 |  -2 |\n|  1 |  30 | 4.5 |",
        "########\nx,y\n0.1,-2\n30,4.5",
        '"","x","y"\n"first",0.1,-2\n"second",30,4.5',
    ],
)
def test_ways_of_saving(text):
    assert read(text) == ROWS


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.filterwarnings("ignore:.*Windows-1252")
def test_encodings(encoding):
    content = "Größe;Preis €\n0,1;-2\n30;4,5\n".encode(encoding)
    assert read_matrix(io.BytesIO(content)).tolist() == ROWS


@pytest.mark.parametrize(
    ("text", "options", "rows"),
    [
        ("1,5\n2,25", {}, [[1, 5], [2, 25]]),
        ("sep=;\n1,5\n2,25", {}, [[1.5], [2.25]]),
        ('Results\n"0,5",2\n"4,5",3', {}, [[0.5, 2], [4.5, 3]]),
        ("sep=,\n1,5\n2,05", {}, [[1, 5], [2, 5]]),
        ("1 200\n3 400", {}, [[1, 200], [3, 400]]),
        ("b\n1\n2.5", {}, [[1], [2.5]]),
        ("b\n1,5\n2,25", {"decimal": ","}, [[1.5], [2.25]]),
        ("b\n1,5\n2,25", {"decimal": "."}, [[1, 5], [2, 25]]),
        ('Table 2.1\n""\nb\n1', {}, [[1]]),
        ("Two columns\n\n1,5\n2,25", {}, [[1, 5], [2, 25]]),
        ("1,125;2", {}, [[1.125, 2]]),
        ("1.125\t2", {}, [[1.125, 2]]),
        ("1.125;2.5", {}, [[1.125, 2.5]]),
        ("1.125;2", {"decimal": "."}, [[1.125, 2]]),
        ("0,1\n1,0", {}, [[0, 1], [1, 0]]),
        ("0,1\n1.0,2.0", {"header": True}, [[1, 2]]),
        ("0,1\n1.0,2.0", {"header": False}, [[0, 1], [1, 2]]),
        ("x,y\n1,2", {"header": True}, [[1, 2]]),
        ("Sales\n2020,2021\n1,2", {"header": True}, [[1, 2]]),
        ("name,a,b\nann,1,2", {"labels": True}, [[1, 2]]),
        (",name,a\n0,ann,1\n1,bob,2", {"labels": True}, [[1], [2]]),
        ("ann 1 2\nbob 3 4", {"labels": True}, [[1, 2], [3, 4]]),
        (",x\n7,1\n9,2", {"labels": True}, [[1], [2]]),
        (",x\n7,1\n9,2", {"labels": False}, [[7, 1], [9, 2]]),
        ("   x\n7  1\n9  2", {"labels": True}, [[1], [2]]),
        ("   x\n0  1\n1  2", {"labels": False}, [[0, 1], [1, 2]]),
        (",,x\n0,7,1\n1,9,2", {"labels": True}, [[1], [2]]),
        ("Run 7\n1\n2", {"header": True}, [[1], [2]]),
        (",0\n0,1.5\n1,2", {}, [[1.5], [2]]),
        ("x\n\n1\n\n3\n\n4\n\n", {}, [[1], [3], [4]]),
        ("x\n1\n# a remark\n3", {}, [[1], [3]]),
        ("a b\n1 200\n2 400", {}, [[1, 200], [2, 400]]),
        (",0,1\n0,5,6\n1,7,8", {"header": True}, [[5, 6], [7, 8]]),
    ],
)
def test_readings_that_the_content_or_an_option_settles(text, options, rows):
    assert read(text, **options) == rows


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("", None, "no numbers"),
        ("x,y", 1, "no row of numbers"),
        ("1,2,3\n\n4,5", 3, "2 entries, but line 1 has 3"),
        ("1,2\n3", 2, "1 entries, but line 1 has 2"),
        ("1;2\n3;4\n5", 3, "1 entries, but line 1 has 2"),
        ("1,5\n2\n3", 2, "1 entries, but line 1 has 2"),
        ("1,,3\n4,5,6", 1, "column 2: the entry is empty"),
        ("x,y,z\n1,2,\n3,4,", 2, "the header names 3"),
        ("1,2\n3,NaN", 2, "column 2: 'NaN' is not a number"),
        ("nan,nan\n1,2", 1, "'nan' is not a number"),
        ("#N/A,#DIV/0!\n1,2", 1, "is not a number"),
        ("1,x\n3,4", 1, "'x' is not a number"),
        ("½,⅓\n3,4", 1, "'½' is not a number"),
        ("a,b\n½,⅓\n3,4", 2, "'½' is not a number"),
        ("sqrt(2)\n3", 1, "'sqrt(2)' is not a number"),
        ("   x\n7  1\n9  2", 2, "row labels or data"),
        (",,x\n0,7,1\n1,9,2", 2, "row labels or data"),
        ("   5  2\n1  3  4", 1, "the entry is empty"),
        ('"a\nb",c\n1,2\n3,x', 4, "'x' is not a number"),
        ("```\n1,2\n```\n```\n3,4\n```", 3, "1 entries"),
        ("1O\n20", 1, "'1O' is not a number"),
        ('1\n""\n3', 2, "the entry is empty"),
        ('b\n""\n3', 2, "the entry is empty"),
        ("b\nabout 1.5\n3", 2, "'about 1.5' is not a number"),
        ("1,2\nTotal,2", 2, "'Total' is not a number"),
        ("5%,1", 1, "'5%' is not a number"),
        ('1,"2', 1, "is not a number"),
        ("1e999999999,1", 1, "limit"),
        ("1.125;2", 1, "thousands separator"),
        ("1,125\t2", 1, "thousands separator"),
        ('"1,125",2', 1, "thousands separator"),
        ("1.125,5;2", 1, "no thousands separators"),
        ("1 000;2", 1, "no thousands separators"),
        ("1,5;2\n3;4.5", 2, "decimal mark ','"),
        ("b\n1,5\n2,25", 2, "decimal comma"),
        ("1,5\n2,05", 1, "decimal comma"),
        ("0,1\n1.0,2.0", 1, "header option"),
        ("x,y\n1,5,6\n2,7,8", 2, "row labels or data"),
        ("1,,missing\n1,2,3\n4,5,6", 1, "the entry is empty"),
        ("1,missing\n1,2,3\n4,5,6", 2, "line 1 has 2"),
        ("1,2,checked\n3,4\n5,6", 2, "line 1 has 3"),
        ("1 2 # first row\n3 4\n5 6", 2, "line 1 has 5"),
        ("2 500\n1 000", 2, "one number or several"),
        (",x\n7,1\n9,2", 2, "row labels or data"),
        (",x\na,1\nb,2\nc,3\nTotal,6", 5, "the row 'Total' seems to sum up"),
        (",x\n0,1\n1,2\n2,3\nGrand total,6", 5, "the row 'Grand total'"),
        (",x\na,1\nEast Total,1\nb,2", 3, "the row 'East Total'"),
        (",x\na,1\nb,2\nAll,3", 4, "the row 'All'"),
        (",x\na,1\nb,2\n,3", 4, "the row ''"),
        ("sales\n1 200\n2 400\n3 600", 2, "one number or several"),
        ("inches\n1 1/2\n2 3/4", 2, "one number or several"),
        ("sales\n1,200,300\n2,400,600", 2, "thousands separators"),
        ("sales\n1,200.5\n2,400.25", 2, "thousands separators"),
        ("sales\n1.200,5\n2.400,25", 2, "thousands separators"),
        ("a,b\n######,######\n3,4\n5,6", 2, "'######' is not a number"),
        ("####,####\n3,4", 1, "'####' is not a number"),
        ("a,b\nn.a.,missing\n3,4", 2, "'n.a.' is not a number"),
        ("a,b\n***,***\n3,4", 2, "neither a header nor a row of numbers"),
        ("a\n#####\n3", 2, "'#####' is not a number"),
        ("name,a,b\nann,1,2", 2, "labels=True (--labels)"),
        (",name,a,b\n0,ann,1,2", 2, "column 2: 'ann' is not a number; if this column holds"),
        ("2pg_c,3pg_c\n1,2", 1, "header=True (--header)"),
        (",1,2\n0,5,6\n1,7,8", 1, "header=True (--header)"),
    ],
)
def test_refusals(text, line, cause):
    with pytest.raises(FormatError, match=re.escape(cause)) as caught:
        read(text)
    assert caught.value.line == line


@given(
    st.lists(st.lists(st.integers(-(10**25), 10**25), min_size=3, max_size=3), min_size=1),
    st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " ."]),
    st.booleans(),
)
def test_round_trip(rows, style, with_header):
    separator, mark = style
    lines = [separator.join(f"{entry}{mark}5e1" for entry in row) for row in rows]
    text = "\n".join([separator.join("xyz")] * with_header + lines)
    assert read(text) == [[10 * entry + (-5 if entry < 0 else 5) for entry in row] for row in rows]


@pytest.mark.parametrize(
    ("text", "warning", "rows"),
    [
        ("a,b\nkg,m\n3,4", "line 2: 'kg,m' holds no number", [[3, 4]]),
        ("x\n1\n\n3\n4", "line 3: this line is empty", [[1], [3], [4]]),
        ("y\n2\n4\n\n8", "line 4: this line is empty", [[2], [4], [8]]),
        ("1\n\n3", "line 2: this line is empty", [[1], [3]]),
        ("x\n\n2\n3", "line 2: this line is empty", [[2], [3]]),
        ("x,\n1,\n,\n3,", "line 3: this line is empty", [[1], [3]]),
        ("about 12\n3", "line 1: 'about 12' is taken for a header", [[3]]),
        ("a b\n0 5 2\n1 3 4", "line 2: the first column is read as data", [[0, 5, 2], [1, 3, 4]]),
        ("a,b,\n5,2,0\n3,4,1", "line 2: the last column has no name", [[5, 2, 0], [3, 4, 1]]),
        ("b\nlost\n3", "line 2: 'lost' holds no number", [[3]]),
        ("net sales\n1 200\n2 400", "line 2: '1 200' is read as several", [[1, 200], [2, 400]]),
        (",x\na,1\nb,2\nTotal sales,3", "line 4: the row 'Total sales' may sum", [[1], [2], [3]]),
        (",x\na,1\nb,2\nc,4\nRazem,7", "line 5: this row is the sum", [[1], [2], [4], [7]]),
    ],
)
def test_readings_that_get_a_warning(text, warning, rows):
    with pytest.warns(ExactLPWarning, match=warning):
        assert read(text) == rows


@pytest.mark.parametrize("columns", [None, ["a", "b"], ["net sales", "cost of a unit"]])
@pytest.mark.parametrize("index", [None, range(1, 13), [f"r{'x' * k}" for k in range(12)]])
@pytest.mark.parametrize("index_name", [None, "id"])
def test_a_table_as_pandas_prints_it(columns, index, index_name):
    pandas = pytest.importorskip("pandas")
    rows = [[(-3) ** k, k / 4] for k in range(12)]
    frame = pandas.DataFrame(rows, index, columns).rename_axis(index_name)
    assert read(frame.to_string()) == rows


@pytest.mark.parametrize("target", ["weight (kg)", "weight\n(kg)"])
@pytest.mark.parametrize(
    "text",
    [
        'height,"weight\n(kg)",price\n1,2,3',
        "   height  weight (kg)  price\n0       1            2      3",
    ],
)
def test_a_name_of_several_words_is_kept(text, target):
    _, column, others = split_target(read_numbers(io.StringIO(text), TableOptions()), target)
    assert (column, others) == ([2], ["height", "price"])
