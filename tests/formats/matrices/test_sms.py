"""SMS files give the matrix that their triplets list, or an error that names line and cause."""

import gzip
import io

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import exactlp as xl


def read(text):
    return xl.read_matrix(io.StringIO(text))


@given(
    st.dictionaries(st.tuples(st.integers(1, 3), st.integers(1, 4)), st.fractions()),
    st.sampled_from(["\n", " \r\n", "\n\n"]),
    st.sampled_from(" \t"),
)
def test_entries_in_any_order(entries, end, gap):
    lines = ["3 4 M", *(f"{i} {j} {value}" for (i, j), value in entries.items()), "0 0 0"]
    matrix = read(end.join(lines).replace(" ", gap))
    assert matrix.is_sparse
    assert matrix.tolist() == [[entries.get((i, j), 0) for j in (1, 2, 3, 4)] for i in (1, 2, 3)]


def test_a_compressed_file(tmp_path):
    (path := tmp_path / "a.sms.gz").write_bytes(gzip.compress(b"2 2 I\n1 2 -1\n2 1 3\n0 0 0\n"))
    assert np.array_equal(xl.read_matrix(path).to_numpy(int), [[0, -1], [3, 0]])
    path.write_bytes(gzip.compress(b"1 2 -1\n2 1 3\n0 0 0\n"))
    with pytest.raises(xl.FormatError, match="must start with 'ROWS COLUMNS M'"):
        xl.read_matrix(path)


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("2 2 M", 1, "cut short"),
        ("2 2 M\n1 1 5\n2 2 7", 3, "cut short"),
        ("2 2 M\n1 1 5\n0 0 0\n2 2 7", 3, "text after"),
        ("2 2 M\n1 1 5\n\n3 1 7\n0 0 0", 4, "row index '3'"),
        ("2 2 M\n0 1 5\n0 0 0", 2, "row index '0'"),
        ("2 2 M\n1 1\n0 0 0", 2, "a row, a column and a value"),
        ("2 2 M\n1 1 x\n0 0 0", 2, "'x' is not a number"),
        ("2 2 M\n1 1 5\n1 1 7\n0 0 0", 3, "given before"),
        ("2 1000000000000 M\n0 0 0", 1, "dimension limit"),
        ("2 2 M\n1 1 1e999999999\n0 0 0", 2, "limit"),
    ],
)
def test_refusals(text, line, cause):
    with pytest.raises(xl.FormatError, match=cause) as caught:
        read(text)
    assert caught.value.line == line
