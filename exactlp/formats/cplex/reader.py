"""Reading the CPLEX LP format: the order of sections, comments and integer variables."""

import re

from gmpy2 import mpq

from exactlp.core.display import quoted
from exactlp.formats.cplex.bounds import BoundReader
from exactlp.formats.cplex.lookalikes import check_names
from exactlp.formats.cplex.rows import read_objective, read_rows
from exactlp.formats.cplex.sections import Section, find_sections
from exactlp.formats.cplex.tokens import NAME
from exactlp.formats.draft import (
    INFINITY,
    ZERO,
    Draft,
    ReadOptions,
    parse_number,
    refusal,
)
from exactlp.formats.text import line_number

_NAME = re.compile(NAME)
_TITLE = re.compile(r"(?:\\ENCODING=.*\n)?\\\*? *Problem(?: name)?:(.*)")
_GLPK_CONSTANT = re.compile(r"\n\\\* constant term = (\S+) \*\\\n")


def read_lp(text: str, options: ReadOptions) -> Draft:
    """Read an LP file."""
    objective, *others = sections = find_sections(text)
    draft = Draft(options)
    _read_comments(draft, text)
    read_objective(draft, objective)
    bounds = BoundReader(draft, text)
    binaries: list[int] = []
    for section in (section for section in others if section.body.strip()):
        if section.kind == "rows":
            read_rows(draft, section)
        elif section.kind == "bounds":
            bounds.read(section)
        else:
            columns = _read_integers(draft, section)
            draft.integers.update(columns)
            binaries += columns if section.kind == "binaries" else []
    for column in binaries:
        draft.lower[column] = max(draft.lower.get(column, ZERO), ZERO)
        draft.upper[column] = min(draft.upper.get(column, INFINITY), mpq(1))
    bounds.finish()
    check_names(draft, sections)
    return draft


def _read_comments(draft: Draft, text: str) -> None:
    """The model's name, and the objective's constant, which GLPK writes only as a comment."""
    if title := _TITLE.match(text):
        draft.name = title[1].removesuffix("*\\").strip()
        if constant := _GLPK_CONSTANT.search(text):
            draft.constant = parse_number(constant[1], line_number(text, constant.start(1)))


def _read_integers(draft: Draft, section: Section) -> list[int]:
    draft.allow_integers(section.line_at(0))
    for word in re.finditer(r"\S+", section.body):
        if not _NAME.fullmatch(word[0]):
            message = f"expected the name of a variable, not {quoted(word[0])}"
            raise refusal(message, section.line_at(word.start()))
    return [draft.columns[name] for name in section.body.split()]
