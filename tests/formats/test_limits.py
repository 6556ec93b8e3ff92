"""Input past a limit is refused before the work that it asks for."""

import bz2
import gzip
import io

import pytest

from exactlp.core.errors import FormatError
from exactlp.core.limits import limits
from exactlp.formats.matrices.reader import read_matrix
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
