"""Small model files, written inline, and what the tests want to know about them."""

import io
import textwrap
from fractions import Fraction

import pytest

from exactlp.core.errors import FormatError
from exactlp.formats.models import read_model


def read(text, **options):
    return read_model(io.BytesIO(text.encode()), **options)


def mps(rows=" L r", columns=" x obj 1 r 2", rest="", head=""):
    """A free MPS file. Without `head`, the first of `rows` is on line 4."""
    parts = ["NAME t", head, "ROWS", " N obj", rows, "COLUMNS", columns, rest, "ENDATA"]
    return "".join(f"{part}\n" for part in parts if part)


def lp(rows="r: x >= 1", rest="", objective="x"):
    """An LP file. The first of `rows` is on line 4."""
    parts = ["Minimize", f" {objective}", "Subject To", rows, rest, "End"]
    return "".join(f"{part}\n" for part in parts if part)


def block(text):
    return textwrap.dedent(text).lstrip("\n")


def sides(model):
    return list(zip(model.row_lower, model.row_upper, strict=True))


def bounds(model):
    return list(zip(model.lower, model.upper, strict=True))


def exact(*texts):
    return [Fraction(text) for text in texts]


def assert_refused(text, line, cause, **options):
    with pytest.raises(FormatError, match=cause) as caught:
        read(text, **options)
    assert caught.value.line == line
