"""Workbooks are read like tables, within the same limits."""

import datetime
import io
import sys
import zipfile

import pytest
from gmpy2 import mpq

import exactlp as xl

openpyxl = pytest.importorskip("openpyxl")

SHEET = "xl/worksheets/sheet1.xml"


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


def patched(content, old, new, part=SHEET):
    with zipfile.ZipFile(io.BytesIO(content)) as source:
        parts = {name: source.read(name) for name in source.namelist()}
    assert old in parts[part]
    parts[part] = parts[part].replace(old, new)
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as target:
        for name, data in parts.items():
            target.writestr(name, data)
    return file.getvalue()


def read(content, **options):
    return xl.read_matrix(io.BytesIO(content), **options).tolist()


@pytest.mark.parametrize(
    ("rows", "options"),
    [
        ([[0.1, -2], [1.125, "1/3"]], {}),
        ([[0.1, -2], ["1,125", "1/3"]], {"decimal": ","}),
        ([["Trial 7"], [], [None, "a\nb", 'c\t"'], [None, 0.1, -2], [None, 1.125, "1/3"]], {}),
        ([[None, 0, 1], [datetime.date(2024, 1, 1), 0.1, -2], ["b", 1.125, "1/3"]], {}),
        ([["name", "a", "b"], ["ann", 0.1, -2], ["bob", 1.125, "1/3"]], {"labels": True}),
    ],
)
def test_a_sheet_is_read_as_it_was_typed(rows, options):
    assert read(workbook(data=rows), **options) == [[mpq(1, 10), -2], [mpq(9, 8), mpq(1, 3)]]


def test_the_choice_of_a_sheet():
    content = workbook(empty=[], notes=[["Read me"]], first=[[1]], second=[[2]])
    with pytest.warns(xl.ExactLPWarning, match="'first' is read"):
        assert read(content) == [[1]]
    assert read(content, sheet="second") == [[2]]
    with pytest.raises(xl.FormatError, match="no sheet 'third'"):
        read(content, sheet="third")


def test_a_formula_counts_by_its_stored_value():
    content = workbook(data=[[1, 2], [3, "=A1+4"]])
    with pytest.raises(xl.FormatError, match="line 2: column 2: the formula has no stored value"):
        read(content)
    assert read(patched(content, b"</f>", b"</f><v>5</v>")) == [[1, 2], [3, 5]]


def test_a_stored_zero_counts_only_in_a_workbook_that_was_calculated():
    content = patched(workbook(data=[[0, 2], [3, "=A1"]]), b"</f>", b"</f><v>0</v>")
    flag = b'fullCalcOnLoad="1"'
    for unfinished in (flag, b'calcMode="manual" calcOnSave="0"'):  # As XlsxWriter sets them.
        with pytest.raises(xl.FormatError, match="line 2: column 2: the formula has no stored"):
            read(patched(content, flag, unfinished, "xl/workbook.xml"))
    assert read(patched(content, flag, b"", "xl/workbook.xml")) == [[0, 2], [3, 0]]


def test_a_formula_that_gives_empty_text_is_an_empty_cell():
    plain = workbook(data=[[1, 2, 7], [3, 4]])
    old = b'<c r="C1" t="n"><v>7</v></c>'
    assert read(patched(plain, old, b'<c r="C1" t="str"><f>""</f><v></v></c>')) == [[1, 2], [3, 4]]
    with pytest.raises(xl.FormatError, match="no stored value"):
        read(patched(plain, old, b'<c r="C1" t="str"><f>A1</f></c>'))


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: workbook(data=[[1, 2], [3, True]]), "line 2: column 2: 'True' is not"),
        (lambda: workbook(data=[[1, "#DIV/0!"]]), "is not a number"),
        (lambda: workbook(data=[]), "no numbers"),
        (lambda: workbook(data=[[1]])[:-30], "damaged"),
        (lambda: patched(workbook(data=[[1]]), b"<v>1", b"<v>x"), "damaged"),
        (lambda: patched(workbook(data=[[1]]), b"<row ", b" " * 2**26 + b"<row "), "expansion"),
        (lambda: patched(workbook(data=[[1]]), b'<row r="1"', b'<row r="999999999"'), "limit"),
        (lambda: b"\xd0\xcf\x11\xe0\0", r"an \.xls workbook"),
    ],
)
def test_refusals(make, cause):
    with pytest.raises(xl.FormatError, match=cause):
        read(make())


def test_an_empty_row_in_one_column_gets_a_warning():
    with pytest.warns(xl.ExactLPWarning, match="line 3: this line is empty"):
        assert read(workbook(data=[["x"], [1], [], [3]])) == [[1], [3]]


def test_far_cells_count_towards_the_total_size():
    content = workbook(data=[{"XFD": 1}] * 3)
    with xl.limits(total_bytes=10**6), pytest.raises(xl.FormatError, match="total_bytes"):
        read(content)
    assert read(content) == [[1]] * 3


def test_without_openpyxl_the_message_names_the_extra(monkeypatch):
    content = workbook(data=[[1]])
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(xl.FormatError, match=r"exactlp\[xlsx\]"):
        read(content)
