"""What the LP grammar takes for a name or a number, but the author may have meant otherwise.

Names may hold brackets, commas and slashes, so `2(x + y)` is a valid sum of the variables `(x`
and `y)`. Names end at a sign and cannot begin with a digit, so `p_1-2` and `1_x`, which some
writers put out as names, are valid terms. Other readers solve those models without a word.
"""

import re
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from exactlp.core.display import quoted
from exactlp.core.errors import FormatError
from exactlp.core.types import BoolArray, IndexArray
from exactlp.formats.cplex.sections import Section
from exactlp.formats.cplex.tokens import NUMBER, SPACE
from exactlp.formats.draft import Draft, refusal
from exactlp.formats.words import Words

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
_PULP = re.compile(r"\A\\\* (?!Problem:).* \*\\\n|\n_C[0-9]++: ")
_SIGN_IN_BRACKETS = re.compile(r"(?<!\S)[-+]?[^\s(\[+-]++[(\[][^\s()\[\]+-]*+[+-][^\s:]*+(?!\S)")
_SIGN_IN_NAME = re.compile(r"(?<!\S)[^\W\d]\w*+[-+]\w*+(?!\S)")
_DIGIT_FIRST = r"[0-9][0-9.]*+(?![eEdD][-+]?[0-9])[^\W\d]\w*+"
_DIGIT_FIRST_TERM = re.compile(rf"(?<=[0-9] ){_DIGIT_FIRST}")
_DIGIT_FIRST_WORD = re.compile(rf"(?<![^\n])\s*+{_DIGIT_FIRST}|(?<== ){_DIGIT_FIRST}(?= <)")
_WITH_COLON = r"(?P<name>[^\W\d][^\s:<>=+-]*+:[^\s<>=+-]{1,255}+)"
_COLON_IN_TERM = re.compile(rf"(?:[-+:]|[0-9.] ) ?{_WITH_COLON}")  # A label stands after neither.
_COLON_IN_WORD = re.compile(rf"(?<!\S){_WITH_COLON}(?= *+(?:[<>=]|free|\Z))")
_COLON_IN_LABEL = re.compile(r"\A(?P<name>[^\s:<>=+-]++:[^\s:<>=+-]++):")
_DIFFERENCE = re.compile(r"[-+]?[A-Za-z][0-9]*+(?:-[A-Za-z][0-9]*+)++")  # As in x1-x2.
_ADVICE = "rename the variable, or use an MPS file"
_SIGN_RULE = "a name ends at a sign"
_COLON_RULE = "a colon ends the label of a row"
_DIGIT_RULE = "a name cannot begin with a digit"


def unreadable_name(text: str, line: int, is_bound: bool = False) -> FormatError | None:
    """The error for a line that does not read because of a name which the format cannot hold."""
    patterns = [(_SIGN_IN_BRACKETS, _SIGN_RULE), (_DIGIT_FIRST_TERM, _DIGIT_RULE)]
    if is_bound:
        patterns += [(_SIGN_IN_NAME, _SIGN_RULE), (_DIGIT_FIRST_WORD, _DIGIT_RULE)]
        patterns += [(_COLON_IN_WORD, _COLON_RULE)]
    else:
        patterns += [(_COLON_IN_TERM, _COLON_RULE), (_COLON_IN_LABEL, _COLON_RULE)]
    for pattern, rule in patterns:
        if match := pattern.search(text):
            name = quoted(match[match.lastgroup or 0].strip())
            return refusal(f"{name} cannot be a name in an LP file, as {rule}; {_ADVICE}", line)
    return None


class _Terms(NamedTuple):
    """The terms of one section: each one's row, column and token of its name, and its spacing."""

    kinds: str
    tokens: Words
    line: int
    rows: IndexArray
    columns: IndexArray
    names: IndexArray
    after_number: BoolArray  # With no space between, as in 1_x.
    before_sign: BoolArray  # With no space between, as in p_1-2.

    def word_and_line(self, term: int) -> tuple[str, int]:
        """The whole word around a term's name, and its line."""
        at, data = self.names[term], self.tokens.data
        start = self.tokens.starts[at]
        word = data[data.rfind(b"\0", 0, start) + 1 : data.index(b"\0", start)]
        return word.decode(errors="replace"), self.line + self.kinds.count("\n", 0, at)


class Spacing:
    """Finds terms that are spaced as if they were one name, and unlike the rest of the file."""

    def __init__(self) -> None:
        self.left_constant: tuple[str, int] | None = None
        self._sections: list[_Terms] = []
        self._spaces_signs = self._spaces_coefficients = False

    def note(
        self,
        kinds: str,
        tokens: Words,
        line: int,
        rows: IndexArray,
        columns: IndexArray,
        numbers: IndexArray,
        names: IndexArray,
    ) -> None:
        """Take the terms of a section, by the tokens of their numbers (or -1) and names."""
        kind = np.frombuffer(f"{kinds}\n\n\n".encode(), dtype=np.uint8)
        joined = np.zeros(len(kind), dtype=bool)  # To the next token.
        joined[: len(kinds) - 1] = tokens.ends[:-1] == tokens.starts[1:]
        is_sign = (kind == ord("+")) | (kind == ord("-"))
        has_number = (numbers >= 0) & (numbers == names - 1)
        after_number = has_number & joined[numbers]
        before_sign = joined[names] & is_sign[names + 1]
        self._spaces_coefficients |= bool((has_number & ~after_number).any())
        self._spaces_signs |= bool((is_sign & ~np.roll(joined, 1) & ~joined).any())
        self._spaces_signs |= bool((~joined[names] & is_sign[names + 1]).any())
        sign = names[before_sign] + 1
        is_number, has_name = kind[sign + 1] == ord("n"), kind[sign + 2] == ord("v")
        before_sign[before_sign] = np.where(
            joined[sign],
            np.where(is_number, ~has_name, kind[sign] == ord("-")),  # x-2, x+2 or x-y; not x-2y.
            is_sign[sign + 1] & ~joined[sign + 1],  # x- + y
        )
        self._sections.append(
            _Terms(kinds, tokens, line, rows, columns, names, after_number, before_sign)
        )

    def check(self, draft: Draft, text: str) -> None:
        """Refuse such a term if its variable stands nowhere on its own, and otherwise warn."""
        if self.left_constant and _PULP.search(text):
            number, line = self.left_constant
            message = f"{quoted(number)} is read as a constant, but PuLP may have meant a name"
            draft.warnings.append((message, line))
        if is_typed := any(terms.after_number.any() for terms in self._sections):
            self._check_numbers(draft, bool(_PULP.search(text)))
        if any(terms.before_sign.any() for terms in self._sections):
            self._check_signs(draft, is_typed)

    def _check_signs(self, draft: Draft, is_typed: bool) -> None:
        """A program that spaces its terms spaces them all. People are less even."""
        marks = [terms.before_sign for terms in self._sections]
        never_alone = self._first(marks, self._never_alone(draft, marks))
        is_typed = is_typed or bool(never_alone and _DIFFERENCE.fullmatch(never_alone[0]))
        if never_alone and not is_typed and (self._spaces_signs or self._spaces_coefficients):
            raise _name_or_terms(*never_alone, _SIGN_RULE, "if it is a sum, space out the sign")
        if self._spaces_signs:
            found = never_alone if is_typed else self._first(marks)
        else:
            found = self._first(self._repeats(marks), self._never_alone(draft, marks))
        if found:
            message = f"{quoted(found[0])} is read as a sum, since {_SIGN_RULE}"
            draft.warnings.append((message, found[1]))

    def _check_numbers(self, draft: Draft, is_from_pulp: bool) -> None:
        """PuLP always puts a space after a coefficient. People leave it out, but before letters."""
        marks = [terms.after_number for terms in self._sections]
        never_alone = self._never_alone(draft, marks)
        is_odd = np.array([is_from_pulp or not name[0].isalpha() for name in draft.columns])
        advice = "if it is a product, put a space after the number"
        if found := self._first(marks, never_alone & is_odd):
            raise _name_or_terms(*found, _DIGIT_RULE, advice)
        repeats = marks if is_from_pulp else self._repeats(marks)
        if found := self._first(repeats, never_alone | is_odd):
            draft.warnings.append(
                (f"{quoted(found[0])} is read as a product, since {_DIGIT_RULE}", found[1])
            )

    def _repeats(self, marks: list[BoolArray]) -> list[BoolArray]:
        """The marked terms whose variable stands in an earlier such term of the same row."""
        repeats = []
        for terms, marked in zip(self._sections, marks, strict=True):
            at = np.flatnonzero(marked)
            places = (terms.rows[at] << 32) + terms.columns[at]
            repeats.append(marked.copy())
            repeats[-1][at[np.unique(places, return_index=True)[1]]] = False
        return repeats

    def _never_alone(self, draft: Draft, marks: list[BoolArray]) -> BoolArray:
        """Which columns occur in marked terms only."""
        never = np.ones(len(draft.columns), dtype=bool)
        never[[*draft.lower, *draft.upper, *draft.integers]] = False
        for terms, marked in zip(self._sections, marks, strict=True):
            never[terms.columns[~marked]] = False
        return never

    def _first(
        self, marks: list[BoolArray], among: BoolArray | None = None
    ) -> tuple[str, int] | None:
        for terms, marked in zip(self._sections, marks, strict=True):
            for term in np.flatnonzero(marked if among is None else marked & among[terms.columns]):
                return terms.word_and_line(int(term))
        return None


def _name_or_terms(word: str, line: int, rule: str, advice: str) -> FormatError:
    message = f"{quoted(word)} is ambiguous: it may be one name, but in an LP file {rule}"
    return refusal(f"{message}; {advice}, and otherwise {_ADVICE}", line)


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
