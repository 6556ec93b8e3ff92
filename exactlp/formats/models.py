"""Reading and writing linear programs, in whichever format."""

from exactlp.core.errors import FormatError
from exactlp.formats.draft import ReadOptions
from exactlp.formats.mps.reader import read_mps
from exactlp.formats.text import Source, read_text, warn
from exactlp.model.model import Model

READ_FORMATS = ("mps", "fixed-mps", "free-mps", "lp")


def read_model(
    source: Source,
    *,
    format: str | None = None,
    relax: bool = False,
    huge_is_infinite: bool = True,
    encoding: str | None = None,
) -> Model:
    """Read a model file."""
    text, name = read_text(source, encoding)
    try:
        fixed = {"fixed-mps": True, "free-mps": False}.get(format or "")
        draft = read_mps(text, ReadOptions(relax, huge_is_infinite), fixed)
    except FormatError as error:
        raise FormatError(error.message, name, error.line) from None
    for message, line in draft.warnings:
        warn(message, name, line)
    return draft.to_model()
