"""Reading the CPLEX LP format: the order of sections, bounds and integer variables."""

import re

from gmpy2 import mpq

from exactlp.core.deadline import checkpoint
from exactlp.core.display import quoted
from exactlp.formats.cplex.lookalikes import check_names
from exactlp.formats.cplex.rows import read_objective, read_rows
from exactlp.formats.cplex.sections import Section, find_sections
from exactlp.formats.cplex.tokens import CONSTANT, NAME, RELATION, SPACE, direction
from exactlp.formats.draft import (
    INFINITY,
    ZERO,
    Draft,
    ReadOptions,
    check_sides,
    parse_number,
    refusal,
)
from exactlp.formats.text import line_number

_VALUE = rf"([-+]?)\s*+({CONSTANT})"
_BOUND = re.compile(
    rf"(?:{_VALUE}\s*+({RELATION})\s*+)?({NAME})"
    rf"(?:\s*+({RELATION})\s*+{_VALUE}|{SPACE}((?i:free)))?{SPACE}\n\s*+"
)
_NAME = re.compile(NAME)
_TITLE = re.compile(r"(?:\\ENCODING=.*\n)?\\\*? *Problem(?: name)?:(.*)")
_GLPK_CONSTANT = re.compile(r"\n\\\* constant term = (\S+) \*\\\n")


def read_lp(text: str, options: ReadOptions) -> Draft:
    """Read an LP file."""
    objective, *others = sections = find_sections(text)
    draft = Draft(options)
    _read_comments(draft, text)
    read_objective(draft, objective)
    upper_lines: dict[int, int] = {}
    binaries: list[int] = []
    for section in (section for section in others if section.body.strip()):
        if section.kind == "rows":
            read_rows(draft, section)
        elif section.kind == "bounds":
            upper_lines |= _read_bounds(draft, section)
        else:
            columns = _read_integers(draft, section)
            binaries += columns if section.kind == "binaries" else []
    for column in binaries:
        draft.lower[column] = max(draft.lower.get(column, ZERO), ZERO)
        draft.upper[column] = min(draft.upper.get(column, INFINITY), mpq(1))
    draft.warn_about_columns(
        "{} has a negative upper bound, but its lower bound stays 0, so no value is feasible",
        {j: line for j, line in upper_lines.items() if j not in draft.lower and draft.upper[j] < 0},
    )
    check_names(draft, sections)
    return draft


def _read_comments(draft: Draft, text: str) -> None:
    """The model's name, and the objective's constant, which GLPK writes only as a comment."""
    if title := _TITLE.match(text):
        draft.name = title[1].removesuffix("*\\").strip()
        if constant := _GLPK_CONSTANT.search(text):
            draft.constant = parse_number(constant[1], line_number(text, constant.start(1)))


def _read_bounds(draft: Draft, section: Section) -> dict[int, int]:
    """Read bounds, one to a line; a later one wins. Returns the line of each upper bound."""
    text, upper_lines = section.body, {}
    position, line = len(text) - len(text.lstrip()), section.line_at(0)
    while position < len(text):
        checkpoint()
        match = _BOUND.match(text, position)
        if not match or not (match[3] or match[5] or match[8]):
            found = quoted(text[position : text.index("\n", position)])
            raise refusal(f"expected a bound such as 0 <= x <= 1 or x free, not {found}", line)
        column = draft.columns[match[4]]
        for relation, value in _stated_bounds(draft, match, line):
            if relation >= 0:
                draft.lower[column] = value
            if relation <= 0:
                draft.upper[column], upper_lines[column] = value, line
        check_sides(draft.lower.get(column), draft.upper.get(column), line)
        line += text.count("\n", position, position := match.end())
    return upper_lines


def _stated_bounds(draft: Draft, match: re.Match[str], line: int) -> list[tuple[int, mpq]]:
    """Each relation of the variable to a value."""
    left_sign, left, first, _, second, right_sign, right, free = match.groups("")
    if first and (free or (second and direction(first) * direction(second) != 1)):
        raise refusal("the two relations of a bound must both be <= or both be >=", line)
    stated = [(1, -INFINITY), (-1, INFINITY)] if free else []
    if first:
        stated.append((-direction(first), draft.parse_bound(left_sign + left, line)))
    if second:
        stated.append((direction(second), draft.parse_bound(right_sign + right, line)))
    return stated


def _read_integers(draft: Draft, section: Section) -> list[int]:
    draft.allow_integers(section.line_at(0))
    for word in re.finditer(r"\S+", section.body):
        if not _NAME.fullmatch(word[0]):
            message = f"expected the name of a variable, not {quoted(word[0])}"
            raise refusal(message, section.line_at(word.start()))
    return [draft.columns[name] for name in section.body.split()]
