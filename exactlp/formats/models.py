"""Reading and writing linear programs, in whichever format."""

import os
import re
from dataclasses import replace

from exactlp.core.display import quoted
from exactlp.core.errors import require_choice
from exactlp.core.process.files import PathLike
from exactlp.formats.draft import Draft, ReadOptions, lp_solve_format, refusal
from exactlp.formats.mps.reader import read_mps
from exactlp.formats.mps.sections import KEYWORDS
from exactlp.formats.spelling import Speller, restore_names
from exactlp.formats.text import (
    Source,
    line_number,
    plain_suffix,
    read_text,
    reading,
    source_name,
    warn,
    write_text,
)
from exactlp.model.model import Model

READ_FORMATS = ("mps", "fixed-mps", "free-mps", "lp")
WRITE_FORMATS = ("mps", "lp")

_FIRST_WORD = re.compile(r"^[^\S\n]*+([^\s*\\][^\s:\\]*)", re.MULTILINE)


def read_model(
    source: Source,
    *,
    format: str | None = None,
    relax: bool = False,
    huge_is_infinite: bool = True,
    encoding: str | None = None,
) -> Model:
    """Read an MPS or CPLEX LP model exactly, from a path, "-" (standard input) or an open file.

    Format, compression and encoding are found from the content. `relax` reads integer variables
    as continuous. With `huge_is_infinite=False`, bounds such as 1e20 and 1e30 are finite.
    """
    if format is not None:
        require_choice("format", format, READ_FORMATS)
    text, name = read_text(source, encoding)
    with reading(name):
        draft = _parse(text, format or _find_format(text), ReadOptions(huge_is_infinite))
        model = restore_names(draft.to_model(), text)
    for message, line in draft.warnings:
        warn(message, name, line)
    return replace(model, integers=()) if relax else model


def write_model(model: Model, path: PathLike, *, format: str | None = None) -> None:
    """Write a model so that reading it gives an equal one; "-" is standard output.

    By default the format is LP for the suffix .lp and otherwise MPS. A last suffix of .gz, .bz2
    or .xz compresses.
    """
    from exactlp.formats.cplex.writer import lp_lines
    from exactlp.formats.mps.writer import mps_lines

    if format is None:
        format = "lp" if plain_suffix(os.fspath(path)) == ".lp" else "mps"
    require_choice("format", format, WRITE_FORMATS)
    spell = Speller()
    lines = lp_lines(model, spell) if format == "lp" else mps_lines(model, spell)
    write_text(path, "\n".join(lines) + "\n")
    if spell.fractions:
        message = "numbers with no finite decimal are written as p/q, which few other solvers read"
        warn(message, None if path == "-" else source_name(path))


def _find_format(text: str) -> str:
    first = _FIRST_WORD.search(text)
    if not first:
        raise refusal("the file is empty, or holds only comments", None)
    if first[1].upper() in KEYWORDS:
        return "mps"
    if first[1].lower().startswith(("min", "max")):
        return "lp"
    line = line_number(text, first.start())
    if first[1].startswith(("/*", "//")):
        raise lp_solve_format(line)
    if first[1] in ("var", "set", "param"):
        raise refusal("this looks like GMPL, AMPL or ZIMPL: let that tool write MPS or LP", line)
    raise refusal(
        f"expected an MPS file (NAME or ROWS) or an LP file (Minimize or Maximize), "
        f"but found {quoted(first[1])}",
        line,
    )


def _parse(text: str, format: str, options: ReadOptions) -> Draft:
    if format == "lp":
        from exactlp.formats.cplex.reader import read_lp  # Its patterns take a while to compile.

        return read_lp(text, options)
    return read_mps(text, options, None if format == "mps" else format == "fixed-mps")
