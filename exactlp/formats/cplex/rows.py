"""The objective and the rows of an LP file. The patterns here match kinds of tokens, not text."""

import re
from collections import Counter, defaultdict

import numpy as np
from gmpy2 import mpq

from exactlp.core.display import quoted
from exactlp.core.errors import FormatError
from exactlp.core.numbers import BadNumber
from exactlp.core.process.deadline import checkpoint
from exactlp.formats.cplex.lookalikes import Spacing, unreadable_name
from exactlp.formats.cplex.sections import Section
from exactlp.formats.cplex.tokens import direction, tokenize
from exactlp.formats.draft import (
    INFINITY,
    OBJECTIVE,
    Bound,
    Draft,
    check_sides,
    is_infinite,
    parse_number,
    refusal,
    unsupported,
)
from exactlp.formats.spelling import unused_name

_TERM = r"[-+\n]*+(?>v|n(?:\n*+\*?\n*+v)?)"
_TERMS = rf"(?>{_TERM}(?:[-+]n?v|\n*+(?=[-+]){_TERM})*)"
_CONSTANTS = r"(?>[-+\n]*+[ni](?:[-+]++[ni])*)"
_RELATION = r"\n*+([<>=])\n*+"
_END = r"(?=[\nl])"  # A row ends with its line, or at the next row's label.
_NEXT_ROW = rf"\n{_CONSTANTS}\n*+[<>=](?!{_CONSTANTS}{_END})"
_MIDDLE = rf"(?>{_TERM}(?:(?!{_NEXT_ROW})\n*+(?=[-+]){_TERM})*)"

_OBJECTIVE = re.compile(rf"\n*+(l)?({_TERMS})?\n*+")
_PLAIN_ROW = re.compile(rf"(l)?\n*+({_TERMS})?{_RELATION}({_CONSTANTS}){_END}\n*+")
_CONSTANT_FIRST = re.compile(
    rf"(l)?\n*+({_CONSTANTS}){_RELATION}({_MIDDLE})(?:{_RELATION}({_CONSTANTS}))?{_END}\n*+"
)
_POSSIBLE_BREAK = re.compile(r"[nv]\n")
_UNLABELLED = re.compile(r"[^l]")
_ONE_ROW_OR_TWO = "this is ambiguous: one ranged row or two rows? Mend the line break, or name each"
_READABLE = re.compile(
    rf"l?(?:{_TERMS}|{_CONSTANTS}(?={_RELATION}))?"
    rf"(?:{_RELATION}(?:{_TERMS}(?:{_RELATION}{_TERMS}?)?)?)?\n*+"
)
_MULTI_OBJECTIVE = re.compile(r"multi ?- ?objective", re.IGNORECASE)
_SOS = re.compile(r"\b[sS][12]\s*::|= *[sS][12]\s*$")
_BOTH_SIDES = re.compile(rf"l?[^l<>=v]*+v[^l<>=]*+{_RELATION}[^l<>=v\n]*+v")


def read_objective(draft: Draft, section: Section, spacing: Spacing) -> None:
    """Read the sense, the name and the terms of the objective."""
    draft.maximize = section.kind == "maximize"
    _Reader(draft, section, spacing).read_objective()


def read_rows(draft: Draft, section: Section, spacing: Spacing) -> None:
    """Read the constraints. One without a label is named after its position: c1, c2, ..."""
    _Reader(draft, section, spacing).read_rows()


class _Reader:
    """Finds each statement of a section, and then converts the terms of all of them at once."""

    def __init__(self, draft: Draft, section: Section, spacing: Spacing) -> None:
        self._draft = draft
        self._spacing = spacing
        self._first_line = section.line
        self._kinds, self._tokens = tokenize(section.body)
        self._expressions: list[int] = []  # For each: its row, its first token, and its end.
        self._sides: dict[str, Bound] = {}

    def read_objective(self) -> None:
        match = _OBJECTIVE.match(self._kinds)
        if match is None or match.end() < len(self._kinds):
            at = match.end() if match else 0
            if _MULTI_OBJECTIVE.match(self._line_text(0)):
                raise unsupported("several objectives", self._first_line)
            if error := self._colon_error(at):
                raise error
            if self._kinds[at] == "l" and {"<", ">", "="}.isdisjoint(self._kinds):
                raise unsupported("several objectives", self._line(at))
            if self._kinds[at] == "l":
                raise refusal("expected Subject To before the first row", self._line(at))
            raise self._unexpected(at, "+ or - and a term, or Subject To")
        if match[1]:
            self._draft.objective_name = self._text(match.start(1))[:-1]
        if match[2]:
            self._expressions += (OBJECTIVE, *match.span(2))
        self._add_terms()

    def read_rows(self) -> None:
        kinds, starts = self._kinds, []
        at = len(kinds) - len(kinds.lstrip("\n"))
        line = self._line(at)
        while at < len(kinds):
            starts.append(at)
            if len(starts) % 4096 == 0:
                checkpoint()
            end = self._read_row(at, line)
            line, at = line + kinds.count("\n", at, end), end
        self._name_rows(starts)
        self._add_terms()

    def _read_row(self, at: int, line: int) -> int:
        """Read the bounds of the row that starts at this token, and return its end."""
        if match := _PLAIN_ROW.match(self._kinds, at):
            lower, upper = _sides(direction(match[3]), self._constant(*match.span(4), line))
            start, end = match.span(2)
            if start < end and "v" not in match[2] and _UNLABELLED.match(self._kinds, match.end()):
                raise refusal(_ONE_ROW_OR_TWO, line)
        elif match := _CONSTANT_FIRST.match(self._kinds, at):
            lower, upper = self._outer_sides(match, line)
            start, end = match.span(4)
        else:
            raise self._row_error(at)
        check_sides(lower, upper, line)
        if start < end:
            self._expressions += (len(self._draft.row_lower), start, end)
        self._draft.row_lower.append(lower)
        self._draft.row_upper.append(upper)
        return match.end()

    def _outer_sides(self, match: re.Match[str], line: int) -> tuple[Bound, Bound]:
        """The bounds of `constant <= terms` or `constant <= terms <= constant`."""
        label, _, first, middle, second, _ = match.groups("")
        lower, upper = _sides(-direction(first), self._constant(*match.span(2), line))
        if not second:
            return lower, upper
        if direction(first) * direction(second) != 1:
            raise refusal("the two relations of a ranged row must both be <= or both be >=", line)
        if not label and _POSSIBLE_BREAK.search(middle):
            raise refusal(_ONE_ROW_OR_TWO, line)
        other = self._constant(*match.span(6), line)
        return (lower, other) if direction(second) < 0 else (other, upper)

    def _constant(self, start: int, end: int, line: int) -> Bound:
        """The value of a side without variables. Only a number on its own can be infinite."""
        text = self._tokens.text(start, end - 1)
        if (value := self._sides.get(text)) is not None:
            return value
        kinds = self._kinds[start:end]
        parse = self._draft.parse_bound if len(kinds.lstrip("+-\n")) == 1 else parse_number
        values, negative = [], False
        for at, kind in enumerate(kinds, start):
            negative ^= kind == "-"
            line += kind == "\n"
            if kind in "ni":
                size = parse(self._text(at), line)
                values.append(-size if negative else size)
                negative = False
        value = self._sides[text] = _total(values)
        return value

    def _name_rows(self, starts: list[int]) -> None:
        labelled = [at for at in starts if self._kinds[at] == "l"]
        texts = self._tokens.take(np.array(labelled, dtype=np.int64)).texts()
        labels = [text[:-1] for text in texts]
        taken = set(labels)
        if len(taken) < len(labels):
            self._rename_repeats(labels, labelled, taken)
        names = iter(labels)
        self._draft.row_names = [
            next(names) if self._kinds[at] == "l" else unused_name(f"c{row}", taken)
            for row, at in enumerate(starts, 1)
        ]

    def _rename_repeats(self, labels: list[str], tokens: list[int], taken: set[str]) -> None:
        uses: Counter[str] = Counter()
        repeats = []
        for row, label in enumerate(labels):
            uses[label] += 1
            if uses[label] > 1:
                labels[row] = unused_name(f"{label}_{uses[label]}", taken)
                repeats.append((row, label))
        row, label = repeats[0]
        others = f" ({len(repeats) - 1} more are renamed too)" if repeats[1:] else ""
        message = f"the label {quoted(label)} is repeated, so this row is {quoted(labels[row])}"
        if self._tokens.ends[tokens[row]] == self._tokens.starts[tokens[row] + 1]:
            others += "; a variable's name cannot hold a colon"
        self._draft.warnings.append((message + others, self._line(tokens[row])))

    def _add_terms(self) -> None:
        if not self._expressions:
            return
        rows, negative, number_at, name_at = _find_terms(self._kinds, self._expressions)
        checkpoint()
        given = np.flatnonzero(number_at >= 0)
        try:
            values = self._tokens.take(number_at[given]).rationals()
        except BadNumber as error:
            raise refusal(str(error), self._line(number_at[given[error.index]])) from None
        numerators, denominators = (np.ones(len(rows), dtype=part.dtype) for part in values)
        numerators[given], denominators[given] = values
        numerators[negative] *= -1
        checkpoint()
        named = name_at >= 0
        columns = self._tokens.take(name_at[named]).look_up(self._draft.columns)
        self._draft.add_entries(rows[named], columns, (numerators[named], denominators[named]))
        terms = rows[named], columns, number_at[named], name_at[named]
        self._spacing.note(self._kinds, self._tokens, self._first_line, *terms)
        for at in number_at[~named & (rows != OBJECTIVE)][:1]:
            self._spacing.left_constant = self._text(at), self._line(at)
        constants = defaultdict(list)
        parts = (part[~named].tolist() for part in (rows, numerators, denominators))
        for row, numerator, denominator in zip(*parts, strict=True):
            constants[row].append(mpq(numerator, denominator))
        for row, summands in constants.items():
            _add_constant(self._draft, row, _total(summands))

    def _text(self, at: int) -> str:
        return self._tokens.text(at, at)

    def _line(self, at: int) -> int:
        return self._first_line + self._kinds.count("\n", 0, at)

    def _line_text(self, at: int) -> str:
        """The line that holds this token, as it is spaced in the file."""
        first, end = self._kinds.rfind("\n", 0, at) + 1, self._kinds.find("\n", at)
        return self._tokens.text(first, end - 1) if first < end else ""

    def _colon_error(self, at: int) -> FormatError | None:
        """The error for a label in the place of a variable, as the start of `x:1` is."""
        at = len(self._kinds) - len(self._kinds[at:].lstrip("+-\n"))
        if not self._kinds.startswith("l", at):
            return None
        continues = self._kinds[:at].rstrip("\n").endswith(("l", "+", "-"))
        return unreadable_name("+" * continues + self._line_text(at), self._line(at))

    def _row_error(self, start: int) -> FormatError:
        if _SOS.search(self._line_text(start)):
            return unsupported("SOS constraints", self._line(start))
        readable = _READABLE.match(self._kinds, start)
        at = readable.end() if readable else start
        both_sides = _BOTH_SIDES.match(self._kinds, start)
        if both_sides and both_sides.end() <= at and self._kinds[at - 1] == "\n":
            name = quoted(self._text(both_sides.end() - 1))
            message = (
                f"the variable {name} stands on the right: move it to the left of the relation"
            )
            return refusal(message, self._line(both_sides.end()))
        return self._unexpected(at, "terms, a relation and a right-hand side")

    def _unexpected(self, at: int, expected: str) -> FormatError:
        """The error for the first token that the grammar cannot take."""
        kinds, tokens = self._kinds, self._tokens
        if kinds.startswith("->", at):
            return unsupported("indicator constraints", self._line(at))
        at = len(kinds) - len(kinds[at:].lstrip("+-\n"))
        if error := self._colon_error(at):
            return error
        if at == len(kinds) or kinds[at] == "l":
            last = len(kinds[:at].rstrip("\n"))
            return refusal(f"expected {expected}, but the statement ends", self._line(last))
        found, line = self._text(at), self._line(at)
        if error := unreadable_name(self._line_text(at), line):
            return error
        if found in "[^" or kinds.startswith("v*v", at - 1):
            return unsupported("quadratic terms", line)
        if kinds[at] == "i" or found.lower() == "nan":
            return refusal(f"{quoted(found)} is not a finite number, nor a variable's name", line)
        if kinds[at - 1] == "n" and tokens.ends[at - 1] == tokens.starts[at] and kinds[at] in "n?":
            word = tokens.text(at - 1, kinds.index("\n", at) - 1).split()[0]
            return refusal(f"{quoted(word)} is not a number", line)
        return refusal(f"expected {expected}, but found {quoted(found)}", line)


def _find_terms(kinds: str, expressions: list[int]) -> tuple[np.ndarray, ...]:
    """For each term: its row, its sign, and the tokens of its number and name (-1 if absent)."""
    row_numbers, starts, ends = np.array(expressions).reshape(-1, 3).T
    sizes = ends - starts
    at = np.repeat(ends - np.cumsum(sizes), sizes) + np.arange(sizes.sum())
    kind = np.frombuffer(kinds.encode(), dtype=np.uint8)[at]
    operands = np.flatnonzero((kind == ord("n")) | (kind == ord("v")))
    minus_signs = np.cumsum(kind == ord("-"), dtype=np.uint8)[operands]  # Only parity matters.
    at, is_name = at[operands], kind[operands] == ord("v")
    rows = np.repeat(row_numbers, sizes)[operands]
    signed = np.cumsum((kind == ord("-")) | (kind == ord("+")))[operands]
    # A number is a coefficient if a name follows it in the same row, with no sign between them.
    is_coefficient = np.append(is_name[1:] & (np.diff(signed) == 0) & (np.diff(rows) == 0), False)
    last = np.flatnonzero(~is_coefficient)
    negative = np.diff(minus_signs[last], prepend=0) % 2 == 1
    coefficient_at = np.where(is_coefficient[last - 1], at[last - 1], -1)
    number_at = np.where(is_name[last], coefficient_at, at[last])
    return rows[last], negative, number_at, np.where(is_name[last], at[last], -1)


def _total(values: list[Bound]) -> Bound:
    """By halves: one after another, many denominators would take quadratic time."""
    middle = len(values) // 2
    return _total(values[:middle]) + _total(values[middle:]) if middle else values[0]


def _add_constant(draft: Draft, row: int, value: mpq) -> None:
    if row == OBJECTIVE:
        draft.constant += value
        return
    for bounds in (draft.row_lower, draft.row_upper):
        if not is_infinite(bounds[row]):
            bounds[row] -= value


def _sides(relation: int, value: Bound) -> tuple[Bound, Bound]:
    return (value if relation >= 0 else -INFINITY), (value if relation <= 0 else INFINITY)
