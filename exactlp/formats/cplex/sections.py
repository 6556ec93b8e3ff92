"""Cutting an LP file into sections."""

import re
from typing import NamedTuple

from exactlp.core.display import quoted
from exactlp.formats.cplex.tokens import SPACE
from exactlp.formats.draft import lp_solve_format, refusal, unsupported
from exactlp.formats.text import line_number

_SPELLINGS = {  # Where one spelling begins with another, the longer comes first.
    "general constraints": "general +constraints?|gencons",
    "lazy constraints": "lazy +constraints",
    "user cuts": "user +cuts",
    "piecewise linear objectives": "pwlobj",
    "semi-continuous variables": "semi-continuous|semis?",
    "SOS constraints": "sos[12]?",
    "minimize": "minimi[sz]e|minimum|min",
    "maximize": "maximi[sz]e|maximum|max",
    "rows": r"subject +to|such +that|s\.t\.?|st\.?",
    "bounds": "bounds?",
    "integers": "generals?|gen|integers?|ints?",
    "binaries": "binary|binaries|bin",
    "end": "end",
}
_SENSES = ("minimize", "maximize")
_SUPPORTED = (*_SENSES, "rows", "bounds", "integers", "binaries", "end")

_WORDS = "|".join(f"({spelling})" for spelling in _SPELLINGS.values()).replace(" +", r"[ \t]++")
KEYWORD = re.compile(_WORDS, re.IGNORECASE)

_HEADER = re.compile(rf"\n{SPACE}(?=[beglimpsu])(?:{_WORDS})(?=[\s:])(?:{SPACE}:)?", re.IGNORECASE)
_USED_AS_NAME = re.compile(rf"{SPACE}[-+<>=]|{SPACE}free{SPACE}\n", re.IGNORECASE)
_LINE_END = re.compile(rf"{SPACE}\n")
_STATEMENT_END = re.compile(rf";{SPACE}(?:\n|/[/*])")
_COMMENT = re.compile(r"\\.*")
_AFTER_COMMENT = re.compile(rf"\\\*(?>.*?\*\\){SPACE}[^\s\\]")


class Section(NamedTuple):
    """A section's kind, its header as written, the header's line, and the text that follows."""

    kind: str
    header: str
    line: int
    body: str

    def line_at(self, position: int) -> int:
        """The line of the first visible character from this position on."""
        visible = len(self.body) - len(self.body[position:].lstrip())
        return self.line + self.body.count("\n", 0, visible)


def find_sections(text: str) -> list[Section]:
    """The objective, then the other sections, without comments."""
    text = "\n" + _without_comments(text)
    sections = [Section("", "", 0, "")]
    start = 0
    for kind, match in _headers(text):
        sections[-1] = last = sections[-1]._replace(body=text[start : match.start()] + "\n")
        sections.append(Section(kind, match[0].strip(), last.line + last.body.count("\n"), ""))
        start = match.end()
    sections[-1] = sections[-1]._replace(body=text[start:])
    _check(sections, last_line=text.count("\n") - 1)
    return sections[1:]


def _without_comments(text: str) -> str:
    def blank(comment: re.Match[str]) -> str:
        if _AFTER_COMMENT.match(comment[0]):
            message = "text after a closing *\\ is ambiguous: some readers take it as a comment"
            raise refusal(message, line_number(text, comment.start()))
        return ""

    return _COMMENT.sub(blank, text)


def _headers(text: str) -> list[tuple[str, re.Match[str]]]:
    """The section words that begin a line, except where they name a row or a variable."""
    kinds = list(_SPELLINGS)
    found = [(kinds[(match.lastindex or 1) - 1], match) for match in _HEADER.finditer(text)]
    rows_at = next((at for at, (kind, _) in enumerate(found) if kind == "rows"), 0)
    headers = []
    for at, (kind, match) in enumerate(found):
        if at in (0, rows_at):
            headers.append((kind, match))
        elif at > rows_at and headers[-1][0] != "end":
            is_name = match[0].endswith(":") or kind in (*_SENSES, "rows")
            if _LINE_END.match(text, match.end()) or not (
                is_name or _USED_AS_NAME.match(text, match.end())
            ):
                headers.append((kind, match))
    return headers


def _check(sections: list[Section], last_line: int) -> None:
    preamble, last = sections[0], sections[-1]
    if preamble.body.lstrip().startswith(("/*", "//")) or (
        last.kind != "end" and any(_STATEMENT_END.search(section.body) for section in sections)
    ):
        raise lp_solve_format(1)
    if preamble.body.strip() or len(sections) == 1 or sections[1].kind not in _SENSES:
        line = preamble.line_at(0) if len(sections) > 1 or preamble.body.strip() else 1
        raise refusal("an LP file must begin with Minimize or Maximize", line)
    for at, section in enumerate(sections[2:], 2):
        if section.kind in _SENSES:
            raise unsupported("several objectives (this section is repeated)", section.line)
        if section.kind == "rows" and at > 2:
            raise refusal(f"the section {quoted(section.header)} is repeated", section.line)
        if section.kind not in _SUPPORTED and section.body.strip():
            raise unsupported(section.kind, section.line)
    if last.kind != "end":
        raise refusal("the file is cut short: it ends without End", last_line)
    if last.body.strip():
        raise refusal("there is text after End", last.line_at(0))
