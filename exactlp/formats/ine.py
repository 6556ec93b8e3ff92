"""The .ine files of cddlib and lrs: each row `b -a` says that a x <= b.

The format has no strict rows. We list them in a comment, which other programs pass over.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from exactlp.core.arrays.integers import common_factors, multiply
from exactlp.core.display import quoted
from exactlp.core.errors import FormatError
from exactlp.core.limits import current_limits, require_size
from exactlp.core.matrix import Matrix, stack_rows, trusted_quotients, trusted_triplets
from exactlp.core.numbers import BadNumber, parse_many
from exactlp.core.process.files import PathLike
from exactlp.core.vector import Vector, trusted_vector
from exactlp.formats.text import Source, read_text, reading, warn, write_text

_NUMBER_TYPES = ("integer", "rational", "real")
_EQUATIONS = ("linearity", "equality", "partial_enum")  # The last two are cdd's older words.
_STRICT_NOTE = "* exactlp: strict"
_COUNT = re.compile(r"[0-9]{1,18}")
_UNKNOWN_COUNT = re.compile(r"\*+")  # lrs writes rows as it finds them.
_SIZE_LINE = re.compile(r"\s*\*+\s+[0-9]+\s+(integer|rational|real)\b", re.IGNORECASE)
_REFUSED = {
    "v-representation": "this is a V-representation, a list of vertices and rays; "
    "only an H-representation, a list of inequalities, is read",
    "hull": "the option 'hull' makes this a V-representation, a list of vertices and rays; "
    "only an H-representation is read",
}

Line = tuple[int, list[str]]


class Inequalities(NamedTuple):
    """The rows of `matrix @ x <= sides`, and which of them are equations and which strict."""

    matrix: Matrix
    sides: Vector
    equations: list[int]
    strict: list[int]


def read_ine(source: Source, encoding: str | None = None) -> Inequalities:
    """The system in an .ine file."""
    text, name = read_text(source, encoding)
    with reading(name):
        before, body, after = _sections(text)
        options = before + after
        for number, words in options:
            if words[0].lower() in _REFUSED:
                raise FormatError(_REFUSED[words[0].lower()], line=number)
        matrix, sides = _rows(body)
        equations = _listed_rows(options, _EQUATIONS, len(sides))
        strict = _listed_rows(options, (_STRICT_NOTE,), len(sides))
        if set(equations) & set(strict):
            raise FormatError("a row is listed both as an equation and as strict")
        for number, words in before:
            is_known = words[0].lower() in (*_EQUATIONS, _STRICT_NOTE)
            if not is_known and len(words) > 2 and all(map(_COUNT.fullmatch, words[1:])):
                warn(f"the option {quoted(words[0])} is passed over", name, number)
        if any(words[0].lower() == "nonnegative" for _, words in options):
            matrix, sides = _with_signs(matrix, sides)
        return Inequalities(matrix, sides, equations, strict)


def _lines(text: str) -> Iterator[Line]:
    for number, line in enumerate(text.split("\n"), 1):
        line = line.strip()
        if line.startswith(_STRICT_NOTE):
            yield number, [_STRICT_NOTE, *line.removeprefix(_STRICT_NOTE).split()]
        elif line and (line[0] not in "*#!%" or _SIZE_LINE.match(line)):
            yield number, line.split()


def _sections(text: str) -> tuple[list[Line], list[Line], list[Line]]:
    """The lines before `begin`, those up to `end`, and those after it, without comments."""
    lines = list(_lines(text))
    starts = [at for at, (_, words) in enumerate(lines) if words[0].lower() == "begin"]
    if not starts:
        raise FormatError("this is not an .ine file: it has no line 'begin'")
    if len(starts) > 1:
        raise FormatError("the file holds more than one polyhedron", line=lines[starts[1]][0])
    begin = starts[0]
    for end in range(begin, len(lines)):
        number, words = lines[end]
        if words[-1].lower() == "end" or words[0].lower() == "end":
            stop = [word.lower() for word in words].index("end")
            body = [*lines[begin:end], (number, words[:stop])]
            body[0] = (body[0][0], body[0][1][1:])
            trailing = [(number, words[stop + 1 :])] if words[stop + 1 :] else []
            return lines[:begin], body, trailing + lines[end + 1 :]
    raise FormatError("the file is cut short: it has no line 'end'", line=lines[-1][0])


def _rows(body: list[Line]) -> tuple[Matrix, Vector]:
    """The numbers run on without regard to line ends, as in the programs that define the format."""
    words = [word for _, line in body for word in line]
    numbers = np.repeat([number for number, _ in body], [len(line) for _, line in body]).tolist()
    numbers.append(body[-1][0])
    height, width = _shape(words, numbers[0])
    if len(words) - 3 != height * width:
        odd = (n for n, line in body if n > numbers[2] and line and len(line) != width)
        raise FormatError(
            f"{height} rows of {width} numbers are declared, but {len(words) - 3} numbers follow",
            line=next(odd, numbers[0]),
        )
    try:
        tops, bottoms = (part.reshape(height, width) for part in parse_many(words[3:]))
    except BadNumber as error:
        raise FormatError(str(error), line=numbers[error.index + 3]) from None
    factors, denominator = common_factors(bottoms[:, 0])
    sides = trusted_vector(multiply(tops[:, 0], factors), denominator)
    return trusted_quotients(-tops[:, 1:], bottoms[:, 1:]), sides


def _shape(words: list[str], line: int) -> tuple[int, int]:
    rows, columns, kind = [*words, "", "", ""][:3]
    is_count = _COUNT.fullmatch(rows) or _UNKNOWN_COUNT.fullmatch(rows)
    if not (is_count and _COUNT.fullmatch(columns) and kind.lower() in _NUMBER_TYPES):
        raise FormatError(
            "after 'begin' come the numbers of rows and columns, and integer, rational or real; "
            f"not {quoted(' '.join(words[:3]))}",
            line=line,
        )
    if (width := int(columns)) == 0:
        raise FormatError("a row needs at least one column, for its constant", line=line)
    height = int(rows) if rows.isdecimal() else (len(words) - 3) // width
    if max(height, width) > (limit := current_limits().dimension):
        cause = f"the size {height} x {width} is past the dimension limit of {limit}"
        raise FormatError(cause, line=line)
    return height, width


def _listed_rows(options: list[Line], keywords: tuple[str, ...], count: int) -> list[int]:
    """The rows named by an option such as `linearity 2 1 5`, which may run over several lines."""
    lists = []
    for at, (number, (keyword, *words)) in enumerate(options):
        if keyword.lower() not in keywords:
            continue
        for later in range(at + 1, len(options)):
            if not _COUNT.fullmatch(options[later][1][0]):
                break
            words += options[later][1]
        if not words or not all(map(_COUNT.fullmatch, words)) or int(words[0]) != len(words) - 1:
            cause = f"{quoted(keyword)} takes a count, and then that many row numbers"
            raise FormatError(cause, line=number)
        lists.append(sorted({int(word) - 1 for word in words[1:]}))
        if not all(0 <= row < count for row in lists[-1]):
            raise FormatError(f"{quoted(keyword)} names a row outside 1 to {count}", line=number)
        if lists[-1] != lists[0]:
            raise FormatError(f"{quoted(keyword)} is given twice, with other rows", line=number)
    return lists[0] if lists else []


def _with_signs(matrix: Matrix, sides: Vector) -> tuple[Matrix, Vector]:
    """lrs's option `nonnegative` stands for the rows x >= 0."""
    width = matrix.shape[1]
    require_size(width * 256)
    signs = trusted_triplets((width, width), np.arange(width), np.arange(width), np.full(width, -1))
    numerators = np.concatenate((sides.numerators, np.zeros(width, np.int64)))
    return stack_rows(matrix, signs), trusted_vector(numerators, sides.denominator)


def write_ine(system: Inequalities, path: PathLike) -> None:
    """Write exactly. Strict rows get a comment, and a warning."""
    height, width = system.matrix.shape
    rows = [
        " ".join(map(str, [side, *(-entry for entry in row)]))
        for side, row in zip(system.sides, system.matrix, strict=True)
    ]
    kind = "rational" if any("/" in row for row in rows) else "integer"
    options = [
        " ".join([keyword, str(len(listed)), *(str(row + 1) for row in listed)])
        for keyword, listed in ((_STRICT_NOTE, system.strict), ("linearity", system.equations))
        if listed
    ]
    if system.strict:
        warn("the format has no strict rows: other programs will read them as weak", str(path))
    lines = ["H-representation", *options, "begin", f"{height} {width + 1} {kind}", *rows, "end"]
    write_text(path, "\n".join([*lines, ""]))
