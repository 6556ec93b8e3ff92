"""The pieces of the LP format, as regular expressions that never backtrack far."""

import re

from exactlp.core.display import quoted
from exactlp.core.errors import FormatError
from exactlp.formats.draft import refusal, unsupported

SPACE = r"[^\S\n]*+"  # Within one line.
_NAME_START = r"""(?!\d)[\w!"#$%&()?@`'{}|~]"""
_NAME_REST = r"""[\w!"#$%&()?@`'{}|~/,.;\[\]]*+"""
NAME = _NAME_START + _NAME_REST
NUMBER = r"(?>[0-9]++/[0-9]++|(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][+-]?[0-9]++)?)"
CONSTANT = rf"(?>{NUMBER}|(?i:inf(?:inity)?))"
RELATION = r"(?><=|=<|>=|=>|==|[<>=])"
LABEL = rf"[^\s:<>=]++(?={SPACE}:)"
SIGNS = r"[-+\s]*+"

_VARIABLE = rf"{NAME}(?!{SPACE}:)"
TERM = rf"{SIGNS}(?>{NUMBER}(?:\s*+(?:\*\s*+)?{_VARIABLE})?|{_VARIABLE})"
EXPRESSION = rf"(?>{TERM}(?:\s*+(?=[-+]){TERM})*)"

# The signs, number and name of each term of a text that EXPRESSION has matched.
TERM_PARTS = re.compile(rf"(?!\Z)({SIGNS})({NUMBER}|)(?:[\s*]*+({NAME}))?")

_READABLE = re.compile(
    rf"\s*+(?:{LABEL}{SPACE}:)?{EXPRESSION}?(?:\s*+{RELATION}{EXPRESSION}?){{0,2}}"
)
_QUADRATIC = re.compile(rf"{SIGNS}(?:[\[^]|\*\s*+{NAME})")
_NUMERIC = re.compile(r"[+-]?\.?[0-9]")


def direction(relation: str) -> int:
    """-1 for less, 0 for equal and +1 for greater. A strict relation includes equality."""
    return (">" in relation) - ("<" in relation)


def syntax_error(text: str, start: int, line: int, expected: str) -> FormatError:
    """The cause and the line of the fault in the statement at `start`, which is on `line`."""
    readable = _READABLE.match(text, start)
    end = readable.end() if readable else start
    rest = text[end:].lstrip()
    line += text.count("\n", start, len(text) - len(rest) if rest else end)
    if _QUADRATIC.match(rest):
        return unsupported("quadratic terms", line)
    if rest.startswith("->"):
        return unsupported("indicator constraints", line)
    if not rest:
        return refusal(f"expected {expected}, but the section ends", line)
    word = rest.split(maxsplit=1)[0]
    if end > start and not text[end].isspace():
        word = re.split(r"[\s<>=:]", text[max(start, end - 40) : end])[-1] + word
        if _NUMERIC.match(word):
            return refusal(f"{quoted(word)} is not a number", line)
    return refusal(f"expected {expected}, but found {quoted(word)}", line)
