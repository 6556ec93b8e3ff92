"""What the LP grammar takes for a name or a number, but the author may have meant otherwise.

Names may hold brackets, commas and slashes, so `2(x + y)` is a valid sum of the variables `(x`
and `y)`. Other readers solve that model without a word.
"""

import re
from itertools import pairwise

from exactlp.core.display import quoted
from exactlp.core.errors import FormatError
from exactlp.formats.cplex.sections import Section
from exactlp.formats.cplex.tokens import NUMBER, SPACE
from exactlp.formats.draft import Draft, refusal

_LISTS = ("integers", "binaries", "semi-continuous variables")
_D_EXPONENT = re.compile(r"\.[0-9]*+[dD][+-][0-9]")
_LIKE_EXPONENT = re.compile(r"[eE][0-9]++")
_LONE_EXPONENT = re.compile(rf"[0-9.]([eE][0-9]++)(?={SPACE}[-+<>=])")
_NUMBER_START = re.compile(r"(?:\A|[\s:+<>=-])[0-9.]*+\Z")
_MARK = r"[(),;/\xb2\xb3\xbc-\xbe\u2150-\u215e]"  # With squares, cubes and fraction signs.
_PUNCTUATED = re.compile(rf"{_MARK}|\[")
_ARITHMETIC = re.compile(rf"\({NUMBER}\)|/{NUMBER}|{_MARK}")
_OPEN_BEFORE_SIGN = re.compile(r"[(\[][^\s()\[\]+-]*+[+-]")
_DIVIDED = re.compile(rf"/{NUMBER}\Z")


def check_names(draft: Draft, sections: list[Section]) -> None:
    """Refuse a name that the rest of the file shows to be a likely slip."""
    _check_headers(draft, sections)
    _check_exponents(draft, sections)
    punctuated = list(filter(_PUNCTUATED.search, draft.columns))
    _check_brackets(punctuated, sections)
    for name in punctuated:
        is_indexed = name.find("(") > 0 or "[" in name
        parts = [] if is_indexed else list(filter(None, _ARITHMETIC.split(name)))
        if parts and all(part in draft.columns for part in parts):
            raise refusal(
                f"{quoted(name)} is ambiguous: it is one name, but {quoted(parts[0])} is a "
                "variable too; write terms such as 1/2 x, and one bound to a line",
                _find(re.escape(name), sections),
            )
    if divided := next(filter(_DIVIDED.search, punctuated), None):
        advice = "to divide, write a coefficient such as 1/2 x"
        line = _find(re.escape(divided), sections)
        draft.warnings.append((f"{quoted(divided)} is read as one name; {advice}", line))


def _check_headers(draft: Draft, sections: list[Section]) -> None:
    """In a list of names, a variable called `bin` cannot be told from the header."""
    for before, section in pairwise(sections[:-1]):
        # HiGHS has written the headers bin, gen and semi even where all three lists are empty.
        after_list = before.kind in _LISTS and before.header not in ("bin", "gen")
        heads_list = section.kind in _LISTS and section.body.strip()
        if section.header in draft.columns and (after_list or heads_list):
            both = "it names both a section and a variable"
            raise refusal(f"{quoted(section.header)} is ambiguous: {both}", section.line)


def _check_exponents(draft: Draft, sections: list[Section]) -> None:
    """`1.5D-2` beside a variable D, and `3e1` as a whole term beside a variable e1."""
    if ("D" in draft.columns or "d" in draft.columns) and (line := _find(_D_EXPONENT, sections)):
        raise _exponent_or_variable("D", line)
    if not any(map(_LIKE_EXPONENT.fullmatch, draft.columns)):
        return
    objective, rows = sections[:2]
    for section, text in ((objective, objective.body.rstrip() + "="), (rows, rows.body)):
        for match in _LONE_EXPONENT.finditer(text):
            before = text[max(match.start() - 40, 0) : match.start()]
            if match[1] in draft.columns and _NUMBER_START.search(before):
                raise _exponent_or_variable(match[1], section.line_at(match.start()))


def _exponent_or_variable(name: str, line: int) -> FormatError:
    either = f"{quoted(name)} may be an exponent or a variable"
    return refusal(f"this is ambiguous: {either}; add a space, or write the number in full", line)


def _check_brackets(names: list[str], sections: list[Section]) -> None:
    """A bracket that opens in one name and closes in another: `2(x + y)` or `flow[a-b]`."""
    opened = [name for name in names if _depth(name) > 0]
    if not opened:
        return
    grouping = next((name for name in opened if name[0] == "("), None)
    if line := _find(re.escape(grouping) if grouping else _OPEN_BEFORE_SIGN, sections):
        raise refusal(
            "brackets around + or - are ambiguous: they cannot group terms, "
            "and a name ends at a sign",
            line,
        )


def _depth(name: str) -> int:
    return name.count("(") + name.count("[") - name.count(")") - name.count("]")


def _find(pattern: str | re.Pattern[str], sections: list[Section]) -> int | None:
    """The first line that matches."""
    for section in sections:
        if match := re.search(pattern, section.body):
            return section.line_at(match.start())
    return None
