"""The files of cddlib and lrs.

In an .ine file each row `b -a` says that a x <= b. In an .ext file a row `1 x` is a point, and a
row `0 r` is a ray, or a line if it is listed under `linearity`.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from gmpy2 import mpq

from exactlp.core.arrays.integers import common_factors, multiply
from exactlp.core.arrays.sparse import as_dense
from exactlp.core.display import short_text
from exactlp.core.errors import FormatError
from exactlp.core.limits import require_size
from exactlp.core.matrix import Matrix, stack_rows, trusted_quotients, trusted_triplets
from exactlp.core.process.deadline import checkpoint
from exactlp.core.process.files import PathLike
from exactlp.core.vector import Vector, trusted_vector
from exactlp.formats.representation import STRICT_NOTE, Representation, parse_representation
from exactlp.formats.text import Source, read_text, reading, warn, write_text


class Inequalities(NamedTuple):
    """The rows of `matrix @ x <= sides`, and which of them are equations and which strict."""

    matrix: Matrix
    sides: Vector
    equations: list[int]
    strict: list[int]


class GeneratorRows(NamedTuple):
    """Integer rows that are positive multiples of (x, 1) for a point, and of (r, 0) for a ray."""

    vectors: list[Sequence[int]]
    lines: list[Sequence[int]]
    width: int


def read_representation(source: Source, encoding: str | None) -> Inequalities | GeneratorRows:
    """What an .ine or .ext file holds. Its words tell which, and not its suffix."""
    text, name = read_text(source, encoding)
    with reading(name):
        stated = parse_representation(text, name)
        if stated.generators_line is not None:
            return _generators(stated)
        tops, bottoms = stated.numerators, stated.denominators
        factors, denominator = common_factors(bottoms[:, 0])
        sides = trusted_vector(multiply(tops[:, 0], factors), denominator)
        matrix = trusted_quotients(-tops[:, 1:], bottoms[:, 1:])
        if stated.is_nonnegative:
            matrix, sides = _with_signs(matrix, sides)
        return Inequalities(matrix, sides, stated.linearity, stated.strict)


def _generators(stated: Representation) -> GeneratorRows:
    if stated.strict or stated.is_nonnegative:
        option = "strict rows" if stated.strict else "option 'nonnegative'"
        raise FormatError(f"a V-representation has no {option}", line=stated.generators_line)
    scaled = trusted_quotients(stated.numerators, stated.denominators)
    width, listed = scaled.shape[1] - 1, set(stated.linearity)
    rows = zip(as_dense(scaled.numerators).tolist(), scaled.denominators.tolist(), strict=True)
    found = GeneratorRows([], [], width)
    for i, ((first, *entries), denominator) in enumerate(rows):
        if first not in (
            0,
            denominator,
        ):  # Most likely inequalities, or points with no column of ones.
            raise FormatError(
                f"row {i + 1} starts with {short_text(mpq(first, denominator))}, but in a "
                "V-representation a point starts with 1, and a ray or a line with 0",
                line=stated.generators_line,
            )
        if first and i in listed:
            raise FormatError(f"row {i + 1} is a point, so it cannot be listed under 'linearity'")
        (found.lines if i in listed else found.vectors).append([*map(int, (*entries, first))])
    if len(scaled) and not any(vector[-1] for vector in found.vectors):
        found.vectors.append([0] * width + [1])  # cddlib leaves out the apex of a cone.
    return found


def _with_signs(matrix: Matrix, sides: Vector) -> tuple[Matrix, Vector]:
    """lrs's option `nonnegative` stands for the rows x >= 0."""
    width = matrix.shape[1]
    require_size(width * 256)
    signs = trusted_triplets((width, width), np.arange(width), np.arange(width), np.full(width, -1))
    numerators = np.concatenate((sides.numerators, np.zeros(width, np.int64)))
    return stack_rows(matrix, signs), trusted_vector(numerators, sides.denominator)


def write_ine(system: Inequalities, path: PathLike) -> None:
    """Write exactly. Strict rows get a comment, and a warning."""
    rows = (
        [side, *(-entry for entry in row)]
        for side, row in zip(system.sides, system.matrix, strict=True)
    )
    if system.strict:
        warn("the format has no strict rows: other programs will read them as weak", str(path))
    options = {STRICT_NOTE: system.strict, "linearity": system.equations}
    _write(path, "H-representation", options, rows, system.matrix.shape[1])


def write_ext(generators: GeneratorRows, path: PathLike) -> None:
    """Write exactly: the points and rays in their order, and then the lines."""
    vectors, lines, width = generators
    rows = (
        [min(last, 1), *(mpq(x, last or 1) for x in entries)] for *entries, last in vectors + lines
    )
    linearity = range(len(vectors), len(vectors) + len(lines))
    _write(path, "V-representation", {"linearity": linearity}, rows, width)


def _write(
    path: PathLike,
    title: str,
    options: Mapping[str, Sequence[int]],
    rows: Iterable[list[mpq]],
    width: int,
) -> None:
    texts = []
    for row in rows:
        checkpoint()
        texts.append(" ".join(map(str, row)))
    kind = "rational" if any("/" in text for text in texts) else "integer"
    lists = [
        " ".join([keyword, str(len(listed)), *(str(row + 1) for row in listed)])
        for keyword, listed in options.items()
        if listed
    ]
    lines = [title, *lists, "begin", f"{len(texts)} {width + 1} {kind}", *texts, "end"]
    write_text(path, "\n".join([*lines, ""]))
