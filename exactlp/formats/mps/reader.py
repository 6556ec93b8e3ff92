"""Reading MPS: choosing between the fixed and the free layout, and the small sections."""

import re

from exactlp.core.display import quoted
from exactlp.core.errors import FormatError
from exactlp.formats.draft import OBJECTIVE, Draft, ReadOptions, refusal, unsupported
from exactlp.formats.mps.bounds import Records, read_bounds, read_ranges, read_right_sides
from exactlp.formats.mps.columns import ColumnReader
from exactlp.formats.mps.sections import Section, find_sections, needs_fixed_layout
from exactlp.formats.text import line_number

_SENSES = {
    **dict.fromkeys(("MIN", "MINIMIZE", "MINIMISE", "MINIMUM"), False),
    **dict.fromkeys(("MAX", "MAXIMIZE", "MAXIMISE", "MAXIMUM"), True),
}
_PULP_SENSE = re.compile(r"\n\* *SENSE *: *(MAX|MIN)(?:IMI[SZ]E)?[ \t]*(?=\n)", re.IGNORECASE)
_ROWS = re.compile(r"^[ \t]*+ROWS\b", re.IGNORECASE | re.MULTILINE)
_LP_SOLVE_MAXIMUM = re.compile(r"^\* *<meta origsense=.MAX", re.IGNORECASE | re.MULTILINE)
_MAXIMUM_COMMENT = re.compile(
    r"^\*(?! exactlp:| Problem:)(?:.*\bmaximi[sz]|(?:.*(?:sense|direction))?\W{0,9}max\W*$)",
    re.IGNORECASE | re.MULTILINE,
)
_PULP_4_NUMBER = re.compile(r"\.[0-9]{12}e-?[0-9](?!\S)")
_PADDED_EXPONENT = re.compile(r"\.[0-9]{12}e(?:\+|-0)[0-9]+(?!\S)")
_INDENTED_STAR = re.compile(r"\n[ \t]++\*")
_GLPK_TITLE = re.compile(r"\* Problem: .*\n\* Class: ")
# Only where a second word starts inside the first name's field can the layouts differ.
_SPACED_NAME = re.compile(r"\n {4}\S{1,6}+ {1,6}+(?<!\n.{14})\S")


def read_mps(text: str, options: ReadOptions, fixed: bool | None = None) -> Draft:
    """Read an MPS file in the given layout or, by default, in the only one that fits it."""
    sections = find_sections(text)
    if fixed is not None:
        return _read(text, sections, options, fixed)
    try:
        draft = _read(text, sections, options, fixed=False)
    except FormatError as free_error:
        try:
            return _read(text, sections, options, fixed=True)
        except FormatError as fixed_error:
            raise _likelier_error(text, free_error, fixed_error) from None
    if spaced := _SPACED_NAME.search(text):
        _refuse_other_reading(text, sections, draft, line_number(text, spaced.end()))
    return draft


def _likelier_error(text: str, free: FormatError, fixed: FormatError) -> FormatError:
    """The error in the layout that the author meant: fixed, if that explains the other error."""
    line = free.line or 1
    explained = (fixed.line or 1) > line and needs_fixed_layout(text.split("\n", line)[line - 1])
    return fixed if explained else free


def _refuse_other_reading(text: str, sections: dict[str, Section], free: Draft, line: int) -> None:
    try:
        fixed = _read(text, sections, free.options, fixed=True)
    except FormatError:
        return
    if fixed.to_model() != free.to_model():
        raise refusal(
            "the file is ambiguous: it is one model as fixed MPS and another as free MPS; "
            'choose with format="fixed-mps" or "free-mps" (--format)',
            line,
        )


def _read(text: str, sections: dict[str, Section], options: ReadOptions, fixed: bool) -> Draft:
    draft = Draft(options)
    draft.name = _read_name(sections["NAME"])
    draft.maximize = _read_sense(text, sections["OBJSENSE"])
    rows, kinds = _read_rows(draft, sections["ROWS"].records(fixed), sections["OBJNAME"])
    columns = ColumnReader(draft, rows)
    columns.read(sections["COLUMNS"], fixed)
    read_right_sides(draft, sections["RHS"].records(fixed), rows, kinds)
    read_ranges(draft, sections["RANGES"].records(fixed), rows, kinds)
    read_bounds(draft, sections["BOUNDS"].records(fixed), columns.integers)
    if not sections["OBJSENSE"].line:
        _follow_comments_on_sense(draft, text, sections["COLUMNS"])
    if trailer := sections["ENDATA"].first_line():
        found = quoted(sections["ENDATA"].body.split(None, 1)[0])
        draft.warnings.append((f"the text after ENDATA, from {found} on, is ignored", trailer))
    if draft.constant and _GLPK_TITLE.match(text.lstrip()):
        message = "the objective's constant is read as minus its RHS entry, but GLPK means plus"
        draft.warnings.append((message, sections["RHS"].line))
    if starred := _starred_line(sections):
        message = "this line is read as data: the * of a comment stands in the first column"
        draft.warnings.append((message, starred))
    return draft


def _follow_comments_on_sense(draft: Draft, text: str, columns: Section) -> None:
    """Without OBJSENSE, some writers minimize negated costs, and say so only in a comment."""
    head = text[: rows.start()] if (rows := _ROWS.search(text)) else ""
    if draft.maximize:
        if not _is_from_pulp_4(columns):
            return
        draft.negate_costs()
        message = (
            "PuLP 4 negates the costs under *SENSE:Maximize, and they are read with that undone; "
            "writeMPS(..., with_objsense=True) leaves no doubt"
        )
        draft.warnings.append((message, columns.line))
    elif comment := _LP_SOLVE_MAXIMUM.search(head):
        draft.maximize = True
        draft.negate_costs()
        message = (
            "lp_solve negates the costs under origsense='MAX', and they are read with that undone, "
            "as a maximization; its free format (-wfmps) leaves no doubt"
        )
        draft.warnings.append((message, line_number(text, comment.start())))
    elif (comment := _MAXIMUM_COMMENT.search(head)) and not _PULP_SENSE.search("\n" + head):
        message = "this comment speaks of a maximum, but without OBJSENSE the costs are minimized"
        draft.warnings.append((message, line_number(text, comment.start())))


def _is_from_pulp_4(columns: Section) -> bool:
    """Whether the numbers look like 2.500000000000e0. PuLP 3 writes 2.500000000000e+00."""
    return bool(_PULP_4_NUMBER.search(columns.body)) and not _PADDED_EXPONENT.search(columns.body)


def _starred_line(sections: dict[str, Section]) -> int | None:
    """The first line of data that begins with `*`, and so may have been meant as a comment."""
    for section in (sections[keyword] for keyword in ("COLUMNS", "RHS", "RANGES")):
        if "*" in section.body and (star := _INDENTED_STAR.search(section.body)):
            return section.line + section.body.count("\n", 0, star.end())
    return None


def _value(section: Section) -> str:
    """What stands on the header's line or below it."""
    return f"{section.value}{section.body}".strip()


def _read_name(section: Section) -> str:
    below = section.first_line()
    if below is not None and (section.value or len(section.body.split()) > 1):
        found = quoted(section.body.strip().partition("\n")[0])
        raise refusal(f"expected a section such as ROWS in the first column, not {found}", below)
    return _value(section)


def _read_sense(text: str, section: Section) -> bool:
    comments = _PULP_SENSE.findall("\n" + text) if "*" in text else []
    senses = {_SENSES[word.upper()] for word in comments}
    if section.line:
        word = _value(section)
        if word.upper() not in _SENSES:
            line = section.first_line() or section.line
            raise refusal(f"OBJSENSE must be MAX or MIN, not {quoted(word)}", line)
        senses.add(_SENSES[word.upper()])
    if len(senses) > 1:
        raise refusal("the file says both to minimize and to maximize", section.line or 1)
    return True in senses


def _read_rows(draft: Draft, records: Records, chosen: Section) -> tuple[dict[str, int], str]:
    """The number of each row by name, and each row's kind. Further N rows stay, as free rows."""
    rows: dict[str, int] = {}
    kinds: list[str] = []
    objective = _value(chosen)
    for line, record in records:
        if len(record) == 6 and record[0] == "N":  # With a priority, a weight and two tolerances.
            raise unsupported("several objectives", line)
        if len(record) != 2 and not (len(record) > 2 and record[2].startswith("$")):
            raise refusal(f"expected a row's type and name, not {quoted(' '.join(record))}", line)
        kind, name = record[0].upper(), record[1]
        if kind not in ("N", "L", "G", "E"):
            raise refusal(f"{quoted(record[0])} is not a row type (N, L, G, E)", line)
        if name in rows:
            raise refusal(f"the row {quoted(name)} is repeated", line)
        if kind == "N" and objective in ("", name):
            objective = draft.objective_name = name
            rows[name] = OBJECTIVE
        else:
            rows[name] = len(kinds)
            kinds.append(kind)
            draft.row_names.append(name)
    if chosen.line and rows.get(_value(chosen)) != OBJECTIVE:
        raise refusal(f"OBJNAME must name an N row, not {quoted(_value(chosen))}", chosen.line)
    return rows, "".join(kinds)
