"""Compression, encodings and line ends, for every reader."""

import bz2
import codecs
import gzip
import io
import lzma
import sys

import pytest

from exactlp.core.errors import ExactLPWarning, FormatError, InputError
from exactlp.formats.certificates import read_certificate
from exactlp.formats.matrices.reader import read_matrix
from exactlp.formats.models import read_model, write_model
from exactlp.formats.solutions.reader import read_solution
from exactlp.formats.text import read_text
from tests.formats.samples import assert_refused, lp, mps, read

COMPRESSORS = [gzip.compress, bz2.compress, lambda data: lzma.compress(data, preset=0)]
SAVED = [
    *(lambda text, compress=compress: compress(text.encode()) for compress in COMPRESSORS),
    *(
        lambda text, encoding=encoding: text.encode(encoding)
        for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
    ),
    *(
        lambda text, end=end: text.replace("\n", end).encode()
        for end in ("\r\n", "\r", "\r\r\n", "\n\n", " \t\n")
    ),
    lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    lambda text: text.rstrip().encode(),
    lambda text: f"```text\n{text}```\n".encode(),
    lambda text: text.encode() + b"\x1a",
    lambda text: gzip.compress(text[:9].encode()) + gzip.compress(text[9:].encode()) + bytes(9),
]
READERS = [
    (mps(columns=" é obj 1 r 2"), lambda file: read_model(file).column_names, ("é",)),
    (lp("é >= 1"), lambda file: read_model(file).column_names, ("x", "é")),
    ("1,2\n3,4\n", lambda file: read_matrix(file).tolist(), [[1, 2], [3, 4]]),
    ("x 2\n", lambda file: read_solution(file, read(lp())).x.tolist(), [2]),
    (
        '{"format": 1, "status": "infeasible",\n"farkas": {"é": "1"}}\n',
        lambda file: read_certificate(file).farkas.todict(),
        {"é": 1},
    ),
]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("save", SAVED)
def test_every_reader_takes_every_way_of_saving(save):
    for text, reader, expected in READERS:
        assert reader(io.BytesIO(save(text))) == expected


def test_a_code_page_is_guessed_aloud_or_chosen():
    with pytest.warns(ExactLPWarning, match="line 2.*Windows-1252"):
        assert read_text(io.BytesIO("a\né€\n".encode("cp1252")))[0] == "a\né€\n"
    assert read_text(io.BytesIO("цена".encode("cp1251")), "cp1251")[0] == "цена\n"
    with pytest.raises(InputError, match="not a known encoding"):
        read_text(io.BytesIO(b"a"), "no-such")


@pytest.mark.parametrize("compress", COMPRESSORS)
def test_damaged_compression_is_refused(compress):
    packed = compress(lp().encode())
    with pytest.raises(FormatError, match="cut short"):
        read_text(io.BytesIO(packed[:-3]))
    with pytest.raises(FormatError, match="damaged"):
        read_text(io.BytesIO(packed + b"not a second stream"))


def test_what_is_not_a_model_is_refused(tmp_path):
    assert_refused("", None, "empty")
    assert_refused("\n\nhello\n", 3, "expected an MPS file.*'hello'")
    assert_refused(mps(columns=" x\0 r 1"), 6, "not a text file")
    with pytest.raises(FormatError, match="not utf-16"):
        read_text(io.BytesIO(lp().encode("utf-16")[:-1]))
    with pytest.raises(InputError, match=r"cannot read .*absent"):
        read_model(tmp_path / "absent")


def test_the_content_decides_the_format(tmp_path):
    path = tmp_path / "really-lp.mps.gz"
    path.write_text("\\ NAME\n" + lp("x >= 3"))
    assert read_model(path).row_lower == (3,)
    with pytest.raises(FormatError, match=r"really-lp\.mps\.gz, line 1"):
        read_model(path, format="mps")


def test_standard_input_and_output(monkeypatch, capsys):
    piped = io.TextIOWrapper(io.BytesIO(gzip.compress(mps().encode())))
    monkeypatch.setattr(sys, "stdin", piped)
    write_model(read_model("-"), "-", format="lp")
    assert "r: 2 x <= 0\n" in capsys.readouterr().out


@pytest.mark.parametrize(("suffix", "module"), [("gz", gzip), ("bz2", bz2), ("XZ", lzma)])
def test_the_suffix_chooses_format_and_compression(tmp_path, suffix, module):
    write_model(read(lp()), path := tmp_path / f"model.lp.{suffix}")
    assert module.decompress(path.read_bytes()).startswith(b"Minimize\n")
