"""Cutting an MPS file into sections, and the lines of a section into fields."""

import re
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain
from operator import itemgetter

from exactlp.core.display import quoted
from exactlp.core.errors import FormatError
from exactlp.core.process.deadline import checkpoint
from exactlp.formats.draft import refusal, unsupported
from exactlp.formats.text import line_number

Record = list[str]

_DATA_SECTIONS = ("ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS", "ENDATA")
_VALUE_SECTIONS = ("NAME", "OBJSENSE", "OBJSENS", "OBJNAME")
_UNSUPPORTED = {
    **dict.fromkeys(("QUADOBJ", "QMATRIX", "QSECTION", "QCMATRIX", "QUADS"), "quadratic terms"),
    **dict.fromkeys(("SOS", "SETS"), "SOS constraints"),
    "INDICATORS": "indicator constraints",
    "CSECTION": "cone constraints",
    "GENCONS": "general constraints",
    "PWLOBJ": "piecewise linear objectives",
    **dict.fromkeys(("LAZYCONS", "USERCUTS", "DELAYEDROWS", "MODELCUTS"), "cut pools"),
}
KEYWORDS = frozenset((*_DATA_SECTIONS, *_VALUE_SECTIONS, *_UNSUPPORTED))

_BLOCK = 2**22  # Characters split at a time, which bounds the memory that words take.
_COMMENT = re.compile(r"\n\*.*")
_UNINDENTED = re.compile(r"\n(\S.*)")
_INDENTED = re.compile(r"\s*+(?<!\n)")
_VISIBLE = re.compile(r"\S")
_SEQUENCE_COLUMN = 72  # Punched cards were numbered from here on.
_FIXED = re.compile(r" (..) (.{8})  (.{8})  (?: *(\S+)(?: +(?<=^.{39})(.{8})   *(\S+))?)? *")
_FIXED_COMMENT = re.compile(r"(.{39})\$.*")


@dataclass
class Section:
    """A header at `line`, with the rest of that line (`value`) and the text below it (`body`)."""

    keyword: str
    line: int = 0
    value: str = ""
    body: str = ""  # It begins with the header's own line feed.

    def blocks(self) -> Iterator[tuple[int, str]]:
        """Runs of whole lines: the number of the first, and their text."""
        start, line = 0, self.line
        while start < len(self.body):
            checkpoint()
            end = self.body.find("\n", start + _BLOCK)
            text = self.body[start : len(self.body) if end < 0 else end]
            yield line, text
            start += len(text) + 1
            line += text.count("\n") + 1 if start < len(self.body) else 0

    def records(self, fixed: bool) -> Iterator[tuple[int, Record]]:
        """The number and the fields of each line that is not blank."""
        blocks = (
            enumerate(split_lines(self.keyword, text, first, fixed), first)
            for first, text in self.blocks()
        )
        return filter(itemgetter(1), chain.from_iterable(blocks))

    def first_line(self) -> int | None:
        """The number of the first line of the body that is not blank."""
        visible = _VISIBLE.search(self.body)
        return self.line + line_number(self.body, visible.start()) - 1 if visible else None


def find_sections(text: str) -> dict[str, Section]:
    """The sections by keyword; one that the file lacks is empty."""
    text = _COMMENT.sub("\n", "\n" + text) if "*" in text else "\n" + text
    if not _UNINDENTED.search(text):
        text = _COMMENT.sub("\n", textwrap.dedent(text))
    sections: dict[str, Section] = {}
    current, start, indented = Section(""), 0, False
    for match in _UNINDENTED.finditer(text):
        words = match[1].split()
        keyword = "OBJSENSE" if words[0].upper() == "OBJSENS" else words[0].upper()
        if not _is_header(words, current.keyword, "ROWS" in sections):
            if indented and keyword in _DATA_SECTIONS and keyword != current.keyword:
                raise _crowded_header(words[0], line_number(text, match.start()))
            continue
        current.body = text[start : match.start()]
        _check(current)
        line = current.line + current.body.count("\n") + 1
        if keyword not in KEYWORDS:
            raise refusal(f"{quoted(words[0])} is not an MPS section", line)
        if keyword in sections:
            raise refusal(f"the section {keyword} is repeated", line)
        current = sections[keyword] = Section(keyword, line, match[1][len(words[0]) :].strip())
        start, indented = match.end(), bool(_INDENTED.match(text, match.end()))
        if keyword == "ENDATA":
            break
    current.body = text[start:]
    _check(current)
    if current.keyword != "ENDATA":
        raise refusal("the file is cut short: it ends without ENDATA", text.count("\n") - 1)
    for keyword in ("ROWS", "COLUMNS"):
        if keyword not in sections:
            raise refusal(f"the file has no {keyword} section", current.line)
    return {keyword: sections.get(keyword, Section(keyword)) for keyword in KEYWORDS}


def _is_header(words: list[str], current: str, rows_seen: bool) -> bool:
    """Free files need not indent their data, and a name may be a keyword."""
    keyword = words[0].upper()
    if len(words) == 1:
        return keyword in KEYWORDS or current not in ("OBJSENSE", "OBJNAME", *_UNSUPPORTED)
    if keyword in _VALUE_SECTIONS:
        return not rows_seen or (keyword != "NAME" and len(words) == 2)
    return keyword in _UNSUPPORTED and (len(words) == 2 or keyword == "CSECTION")


def _crowded_header(word: str, line: int) -> FormatError:
    """Among indented lines, one like `RHS r 5` may be a header with data, or a column named RHS."""
    advice = "a header stands alone on its line, and a name is indented like the others"
    return refusal(f"{quoted(word)} is ambiguous: {advice}", line)


def _check(section: Section) -> None:
    line = section.first_line()
    if section.keyword in _UNSUPPORTED and line is not None:
        raise unsupported(_UNSUPPORTED[section.keyword], section.line)
    if not section.keyword and line is not None:
        raise refusal("there is text before the first section (NAME or ROWS)", line)
    if section.keyword == "ENDATA" and line is not None:
        # MIPLIB has hints for branching here, but some writers go on with a quadratic part.
        headers = {header.split()[0].upper() for header in _UNINDENTED.findall(section.body)}
        if _INDENTED.match(section.body) or headers & KEYWORDS:
            raise refusal("there is text after ENDATA that may belong to the model", line)


def split_lines(keyword: str, text: str, first: int, fixed: bool) -> Iterator[Record]:
    """The fields of each line. Fixed ones stand in set columns, and may hold spaces or nothing."""
    lines = text.split("\n")
    if not fixed:
        return map(str.split, lines)
    return (_fixed_record(keyword, card, line) for line, card in enumerate(lines, first))


def _fixed_record(keyword: str, text: str, line: int) -> Record:
    """The fields that a free line would have, but with a blank name kept."""
    if not text.strip():
        return []
    fields = _fixed_fields(text[:14] if keyword == "ROWS" and text[14:15] == "$" else text)
    if fields is None:
        raise refusal("the fields are not in the columns of fixed MPS", line)
    if keyword in ("COLUMNS", "RHS", "RANGES") and not fields[0]:
        del fields[0]
    while not fields[-1] and len(fields) > (4 if keyword == "BOUNDS" else 1):
        del fields[-1]
    return fields


def needs_fixed_layout(text: str) -> bool:
    """Whether this line fits the fixed columns, with a name that is blank or holds a space."""
    fields = _fixed_fields(text)
    return fields is not None and (not fields[1] or any(" " in field for field in fields))


def _fixed_fields(text: str) -> Record | None:
    if text[_SEQUENCE_COLUMN - 3 : _SEQUENCE_COLUMN] == "   " and len(text) <= 80:
        text = text[:_SEQUENCE_COLUMN]
    words = text.split()
    if len(words) == 3 and words[1] == "'MARKER'":
        return ["", *words]
    match = _FIXED.fullmatch(text.rstrip().ljust(24))
    if not match and (commented := _FIXED_COMMENT.fullmatch(text)):
        match = _FIXED.fullmatch(commented[1])
    if not match or "\t" in text.rstrip():
        return None
    return [field.strip() for field in match.groups("")]
