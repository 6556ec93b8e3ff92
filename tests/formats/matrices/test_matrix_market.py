"""Matrix Market files give the exact matrix, or an error that names the line and the cause."""

import bz2
import gzip
import io
import lzma
import re
from fractions import Fraction

import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st

from exactlp.core.errors import FormatError
from exactlp.core.limits import limits
from exactlp.formats.matrices.reader import read_matrix

SAMPLE = "%%MatrixMarket matrix coordinate real general\n% note\n2 2 3\n1 1 0.1\n2 1 -3\n2 2 1e-2\n"
SAMPLE_ROWS = [[Fraction(1, 10), 0], [-3, Fraction(1, 100)]]


def read(text):
    return read_matrix(io.BytesIO(text if isinstance(text, bytes) else text.encode()))


def market(kind, body):
    return f"%%MatrixMarket matrix {kind}\n" + body.replace("|", "\n") + "\n"


@pytest.mark.parametrize(
    ("kind", "body", "rows"),
    [
        ("coordinate integer general", "2 3 2|1 3 5|2 1 -7", [[0, 0, 5], [-7, 0, 0]]),
        ("coordinate pattern general", "2 2 1|1 2", [[0, 1], [0, 0]]),
        ("coordinate pattern symmetric", "2 2 2|1 1|2 1", [[1, 1], [1, 0]]),
        ("coordinate real symmetric", "2 2 2|1 2 .5|2 2 3.", [[0, 0.5], [0.5, 3]]),
        ("coordinate real skew-symmetric", "2 2 2|2 1 2.5D-1|1 1 0", [[0, -0.25], [0.25, 0]]),
        ("coordinate real general", "1 2 0", [[0, 0]]),
        ("coordinate real general", "1 1 1|+1 001 1/3", [[Fraction(1, 3)]]),
        ("coordinate integer general", "1 1 1|1 1 1.0e3", [[1000]]),
        ("array integer general", "2 3|1|2|3|4|5|6", [[1, 3, 5], [2, 4, 6]]),
        ("array real symmetric", "3 3|1|2|3|4|5|.25", [[1, 2, 3], [2, 4, 5], [3, 5, 0.25]]),
        ("array real skew-symmetric", "3 3|1|2|.5", [[0, -1, -2], [1, 0, -0.5], [2, 0.5, 0]]),
        ("ARRAY Real General", "1 2|1e30|1e-400", [[10**30, Fraction(1, 10**400)]]),
        ("array real general", "0 3", []),
    ],
)
def test_every_kind(kind, body, rows):
    matrix = read(market(kind, body))
    assert matrix.tolist() == rows
    assert matrix.is_sparse == kind.startswith("coordinate")


def test_long_integers():
    assert read(market("array integer general", "1 1|" + "9" * 5000))[0, 0] == 10**5000 - 1


@pytest.mark.parametrize(
    "content",
    [
        SAMPLE.encode("utf-8-sig"),
        SAMPLE.encode("utf-16"),
        SAMPLE.replace("\n", "\r\n"),
        SAMPLE.replace("\n", "\r"),
        SAMPLE.replace(" ", "\t"),
        "\n" + SAMPLE.replace("\n", " \n\n  "),
        SAMPLE.rstrip(),
        SAMPLE + "% end\n",
        gzip.compress(SAMPLE.encode(), mtime=0),
        bz2.compress(SAMPLE.encode()),
        lzma.compress(SAMPLE.encode()),
    ],
    ids=range(11),
)
def test_ways_of_saving(content):
    assert read(content).tolist() == SAMPLE_ROWS


@pytest.mark.parametrize(
    ("kind", "body", "line", "cause"),
    [
        ("coordinate complex general", "1 1 1|1 1 1 0", 1, "'complex' is not supported"),
        ("coordinate real", "1 1 0", 1, "the banner must read"),
        ("array pattern general", "1 1", 1, "pattern matrix has no values"),
        ("array real general", "% only a comment", 1, "no size line"),
        ("array real general", "2 2 4", 2, "rows and columns"),
        ("array real general", "-1 2", 2, "rows and columns"),
        ("array real symmetric", "2 3", 2, "must be square"),
        ("array real general", "2 1|1", 3, "cut short: it has 1 of 2"),
        ("array real general", "1000000 1000000", 2, "cut short"),
        ("array real general", "1 1|1|2", 4, "more entries"),
        ("array real general", "2 2|1 2|3 4", 3, "expected one value"),
        ("array real general", "2 1|1|nan", 4, "'nan' is not a number"),
        ("array real general", "1 1|1,5", 3, "'1,5' is not a number"),
        ("array real general", "1 1|1_000", 3, "is not a number"),
        ("array real general", "1 1|1-2", 3, "is not a number"),
        ("array real general", "1 1|1e999999999", 3, "limit"),
        ("array integer general", "1 1|1.5", 3, "not the integer"),
        ("coordinate real general", "1000000000000 1 0", 2, "dimension limit"),
        ("coordinate real general", "1 1 1000000000000", 2, "cut short"),
        ("coordinate real general", "2 2 2|1 1 1|2 2", 4, "a row, a column and a value"),
        ("coordinate pattern general", "2 2 1|1 1 5", 3, "a row and a column"),
        ("coordinate real general", "2 2 1|0 1 1", 3, "row index '0'"),
        ("coordinate real general", "2 2 1||1 3 1", 4, "column index '3'"),
        ("coordinate real general", "2 2 1|1.0 1 1", 3, "row index '1.0'"),
        ("coordinate real general", "2 2 1|" + "1" * 30 + " 1 1", 3, "row index"),
        ("coordinate real general", "2 2 3|1 2 1|2 2 1|1 2 1", 5, "(1, 2) was given before"),
        ("coordinate real symmetric", "2 2 2|2 1 1|1 2 1", 4, "mirror image"),
        ("coordinate real skew-symmetric", "2 2 1|1 1 1", 3, "must be zero"),
    ],
)
def test_refusals(kind, body, line, cause):
    with pytest.raises(FormatError, match=re.escape(cause)) as caught:
        read(market(kind, body))
    assert caught.value.line == line


def test_triplets_without_a_banner_do_not_pass_for_a_table(tmp_path):
    path = tmp_path / "a.mtx"
    path.write_text("2 2 1\n1 1 5\n")
    for source in (path, io.StringIO("% note\n2 2 1\n1 1 5\n"), io.StringIO("Title\n" + SAMPLE)):
        with pytest.raises(FormatError, match="must start with"):
            read_matrix(source)


def test_dimension_limit_is_adjustable():
    with limits(dimension=1), pytest.raises(FormatError, match="dimension limit of 1"):
        read(SAMPLE)


@given(st.integers(0, 2**32 - 1), st.sampled_from([0, 1, -1]), st.booleans())
def test_files_that_scipy_writes(seed, mirror, sparse):
    rng = np.random.default_rng(seed)
    values = rng.integers(-3, 4, (4, 4)) / 8
    values = values + mirror * values.T
    file = io.BytesIO()
    scipy.io.mmwrite(file, sp.coo_array(values) if sparse else values)
    assert read(file.getvalue()).tolist() == values.tolist()


@pytest.mark.parametrize("name", ["sparse/west0479", "sparse/494_bus", "least_squares/ash219"])
def test_public_files_agree_with_scipy(data, name):
    path = data / f"{name}.mtx.gz"
    assert np.array_equal(read_matrix(path).to_numpy(float), scipy.io.mmread(path).toarray())
