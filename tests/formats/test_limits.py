"""Input past a limit is refused before the work that it asks for."""

import bz2
import gzip
import io
from fractions import Fraction

import pytest

from exactlp.core.errors import FormatError
from exactlp.core.limits import limits
from exactlp.formats.certificates import read_certificate
from exactlp.formats.matrices.reader import read_matrix
from exactlp.formats.solutions.reader import read_solution
from exactlp.formats.text import read_text
from tests.formats.samples import assert_refused, lp, mps, read


@pytest.mark.parametrize("word", ["1e999999999", "1e-999999999", "0e" + "9" * 5000])
def test_exponents(word):
    assert_refused(mps(columns=f" x r {word}"), 6, "exponent.*limit")
    assert_refused(mps(rest=f"RHS\n s r {word}"), 8, "exponent.*limit")
    assert_refused(lp(f"{word} x >= 1"), 4, "exponent.*limit")
    assert_refused(lp(rest=f"Bounds\nx <= {word}"), 6, "exponent.*limit")


def test_limits_can_be_raised_and_lowered():
    with limits(exponent=20_000):
        assert read(lp("1e20000 x >= 1")).matrix[0, 0] == 10**20_000
    with limits(digits=5):
        assert_refused(lp("123456 x >= 1"), 4, "limit of 5 digits")
        assert read_matrix(io.StringIO("a long title\n12345;1")).tolist() == [[12345, 1]]
        with pytest.raises(FormatError, match=r"line 2: .*limit of 5 digits"):
            read_matrix(io.StringIO("1,2\n3,123456"))


def test_long_numbers_pass_pythons_own_limit():
    assert read(lp("x >= " + "9" * 9000)).row_lower == (10**9000 - 1,)


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_file_size(pack):
    with limits(file_bytes=1000):
        assert len(read_text(io.BytesIO(pack(b"\n" * 1000)))[0]) == 1000
        with pytest.raises(FormatError, match="file_bytes"):
            read_text(io.BytesIO(pack(b"\n" * 1001)))


def test_a_small_file_cannot_expand_to_gigabytes():
    with pytest.raises(FormatError, match="expansion"):
        read_text(io.BytesIO(bz2.compress(b" " * 2**22) * 1000))


def test_nested_compression():
    data = b"1\n"
    for _ in range(3):
        data = gzip.compress(data)
    assert read_text(io.BytesIO(data))[0] == "1\n"
    with limits(nesting=2), pytest.raises(FormatError, match="nested"):
        read_text(io.BytesIO(data))


def each(form, separator="\n", count=400):
    """The form for each of many numbers `n`, with an odd `p` of 18 digits."""
    return separator.join(form.format(n=n + 1, p=10**17 + 2 * n + 1) for n in range(count))


def read_table(text):
    return read_matrix(io.StringIO(text))


def read_point(text):
    return read_solution(io.StringIO(text), read(lp(objective=each("x{n}", " + "))))


def read_proof(text):
    return read_certificate(io.StringIO(f'{{"format": 1, "status": "optimal", "x": {{{text}}}}}'))


BANNER = "%%MatrixMarket matrix coordinate real general\n1 400 400\n"


@pytest.mark.parametrize(
    ("reader", "text"),
    [
        (read_table, "0." + "3" * 2000 + ",1" * 400),
        (read_table, each("1e9999", ",")),
        (read_table, each("1/{p}", ",")),
        (read_table, BANNER + each("1 {n} 1/{p}")),
        (read_table, BANNER + each("1 {n} 1D-9999")),
        (read, lp(each("1/{p} x{n}", " + ") + " >= 1")),
        (read, lp(objective=each("1/{p} x{n}", " + "))),
        (read, lp(each("x >= 1e-9999"))),
        (read, lp(rest="Bounds\n" + each("x{n} >= 1.E-9999"))),
        (read, mps(columns=each(" x{n} r 1/{p}"))),
        (read, mps(columns=each(" x{n} r 1"), rest="BOUNDS\n" + each(" UP b x{n} {n}e-9999"))),
        (read_point, each("x{n} 1/{p}")),
        (read_point, each("x{n} 1e9999")),
        (read_point, "{{{}}}".format(each('"x{n}": "1\\u00659999"', ","))),
        (
            read_point,
            "<CPLEXSolution>{}</CPLEXSolution>".format(each('<constraint dual="1&#101;9999"/>')),
        ),
        (read_proof, each('"x{n}": "1/{p}"', ",")),
        (read_proof, each('"x{n}": 1e9999', ",")),
    ],
    ids=lambda value: getattr(value, "__name__", ""),
)
def test_total_size(reader, text):
    with (
        limits(total_bytes=100_000),
        pytest.raises(FormatError, match=r"input.*total_bytes=100000"),
    ):
        reader(text)


def test_many_constants_are_summed_exactly():
    total = sum(Fraction(1, 10**17 + 2 * n + 1) for n in range(400))
    model = read(lp("x >= " + each("1/{p}", " + "), objective=each("1/{p}", " + ")))
    assert model.constant == total == model.row_lower[0]
