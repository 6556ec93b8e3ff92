"""The objective and the rows of an LP file."""

import re

import numpy as np

from exactlp.core.deadline import checkpoint
from exactlp.core.display import quoted
from exactlp.core.numerals import BadNumber, look_up, numbering, parse_many
from exactlp.formats.cplex.grammar import (
    CONSTANT,
    EXPRESSION,
    LABEL,
    RELATION,
    SIGNS,
    SPACE,
    TERM,
    TERM_PARTS,
    direction,
    syntax_error,
)
from exactlp.formats.cplex.sections import Section
from exactlp.formats.draft import (
    INFINITY,
    OBJECTIVE,
    ZERO,
    Bound,
    Draft,
    check_sides,
    is_infinite,
    parse_number,
    refusal,
)
from exactlp.formats.names import unused_name

_BATCH = 2**13  # Terms converted at a time.

# A row ends at the end of a line, or where the next row's label stands.
_END = rf"(?={SPACE}\n|[^\S\n]++{LABEL})"
_CONSTANTS = rf"{SIGNS}{CONSTANT}(?>(?:{SPACE}[-+][-+ \t]*+{CONSTANT})*)"
_NEXT_ROW = rf"{SPACE}\n{SIGNS}{CONSTANT}\s*+{RELATION}(?!{_CONSTANTS}{_END})"
_MIDDLE = rf"(?>{TERM}(?:(?!{_NEXT_ROW})\s*+(?=[-+]){TERM})*)"
_ROW = re.compile(
    rf"(?>(?:({LABEL}){SPACE}:)?)\s*+({EXPRESSION})?\s*+({RELATION})\s*+"
    rf"(?:({_CONSTANTS})|({_MIDDLE})(?:\s*+({RELATION})\s*+({_CONSTANTS}))?){_END}\s*+"
)
_OBJECTIVE = re.compile(rf"\s*+(?>(?:({LABEL}){SPACE}:)?)({EXPRESSION})?\s*+")
_ONLY_CONSTANTS = re.compile(_CONSTANTS)
_POSSIBLE_BREAK = re.compile(rf"[^-+*\s]{SPACE}\n")


class RowReader:
    """Reads expressions into a draft. Their terms are gathered, and converted in batches."""

    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        self._terms: list[tuple[str, str, str]] = []
        self._expressions: list[tuple[int, int, int]] = []  # Row, count of terms, first line.
        self._texts: list[str] = []
        self._sides: dict[str, Bound] = {}

    def read_objective(self, section: Section) -> None:
        """Read the sense, the name and the terms of the objective."""
        match = _OBJECTIVE.fullmatch(section.body)
        if not match:
            raise syntax_error(section.body, 0, section.line, "+ or - and a term, or Subject To")
        self._draft.maximize = section.kind == "maximize"
        self._draft.objective_name = match[1] or self._draft.objective_name
        if match[2]:
            self._add(OBJECTIVE, match[2].lstrip(), section.line_at(match.start(2)))
        self._convert()

    def read_rows(self, section: Section) -> None:
        """Read the constraints. One without a label is named after its position: c1, c2, ..."""
        draft, text = self._draft, section.body
        labels: dict[str, int] = {}
        position, line = len(text) - len(text.lstrip()), section.line_at(0)
        while position < len(text):
            match = _ROW.match(text, position)
            if not match:
                raise syntax_error(text, position, line, "terms, a relation and a right-hand side")
            label = match[1] or ""
            if label in labels:
                raise refusal(
                    f"the row {quoted(label)} is repeated from line {labels[label]}", line
                )
            if label:
                labels[label] = line
            draft.row_names.append(label)
            self._read_row(match, line)
            line += text.count("\n", position, position := match.end())
        self._convert()
        taken = set(labels)
        for row, name in enumerate(draft.row_names):
            draft.row_names[row] = name or unused_name(f"c{row + 1}", taken)

    def _read_row(self, match: re.Match[str], line: int) -> None:
        _, left, relation, right, middle, _, _ = match.groups("")
        if middle:
            lower, upper = self._outer_sides(match, line)
        else:
            lower, upper = _sides(direction(relation), self._constant(right, line))
        check_sides(lower, upper, line)
        self._draft.row_lower.append(lower)
        self._draft.row_upper.append(upper)
        if terms := middle or left:
            line += match.string.count("\n", match.start(), match.start(5 if middle else 2))
            self._add(len(self._draft.row_lower) - 1, terms, line)

    def _outer_sides(self, match: re.Match[str], line: int) -> tuple[Bound, Bound]:
        """The bounds of `constant <= terms` or `constant <= terms <= constant`."""
        label, left, first, _, middle, second, right = match.groups("")
        if not _ONLY_CONSTANTS.fullmatch(left):
            raise refusal(
                f"a row's variables must stand together on one side, but {quoted(middle)} "
                "follows the relation",
                line,
            )
        lower, upper = _sides(-direction(first), self._constant(left, line))
        if not second:
            return lower, upper
        if direction(first) * direction(second) != 1:
            raise refusal("the two relations of a ranged row must both be <= or both be >=", line)
        if not label and _POSSIBLE_BREAK.search(middle):
            raise refusal("this is ambiguous: one ranged row or two rows? Give each a name", line)
        other = self._constant(right, line)
        return (lower, other) if direction(second) < 0 else (other, upper)

    def _constant(self, text: str, line: int) -> Bound:
        """The value of a side without variables. Only a number on its own can be infinite."""
        value = self._sides.get(text)
        if value is None:
            terms = [(signs, number or word) for signs, number, word in TERM_PARTS.findall(text)]
            parse = self._draft.parse_bound if len(terms) == 1 else parse_number
            values = [_sign(signs) * parse(number, line) for signs, number in terms]
            value = self._sides[text] = sum(values[1:], values[0])
        return value

    def _add(self, row: int, text: str, line: int) -> None:
        terms = TERM_PARTS.findall(text)
        self._terms += terms
        self._expressions.append((row, len(terms), line))
        self._texts.append(text)
        if len(self._terms) >= _BATCH:
            self._convert()

    def _convert(self) -> None:
        """Turn the gathered terms into entries, and move their constants to the other side."""
        checkpoint()
        if not self._terms:
            return
        try:
            numerators, denominators = parse_many([term[1] or "1" for term in self._terms])
        except BadNumber as error:
            raise refusal(str(error), self._line_of_term(error.index)) from None
        signs = numbering()
        sign_of = look_up(signs, [term[0] for term in self._terms])
        numerators = numerators * np.array([_sign(text) for text in signs])[sign_of]
        row_numbers, counts, _ = np.array(self._expressions).T
        rows = np.repeat(row_numbers, counts)
        names = [term[2] for term in self._terms]
        named = np.fromiter(map(bool, names), dtype=bool, count=len(names))
        columns = look_up(self._draft.columns, filter(None, names))
        self._draft.add_entries(rows[named], columns, (numerators[named], denominators[named]))
        constants = (part[~named].tolist() for part in (rows, numerators, denominators))
        for row, numerator, denominator in zip(*constants, strict=True):
            self._add_constant(row, (ZERO + numerator) / denominator)
        self._terms, self._expressions, self._texts = [], [], []

    def _add_constant(self, row: int, value: Bound) -> None:
        if row == OBJECTIVE:
            self._draft.constant += value
            return
        for bounds in (self._draft.row_lower, self._draft.row_upper):
            if not is_infinite(bounds[row]):
                bounds[row] -= value

    def _line_of_term(self, index: int) -> int:
        ends = np.cumsum([count for _, count, _ in self._expressions])
        at = int(np.searchsorted(ends, index, side="right"))
        term = list(TERM_PARTS.finditer(self._texts[at]))[index - ends[at]]
        return self._expressions[at][2] + self._texts[at].count("\n", 0, term.start(2))


def _sides(relation: int, value: Bound) -> tuple[Bound, Bound]:
    return (value if relation >= 0 else -INFINITY), (value if relation <= 0 else INFINITY)


def _sign(signs: str) -> int:
    return -1 if signs.count("-") % 2 else 1
