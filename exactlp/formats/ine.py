"""The .ine files of cddlib and lrs: each row `b -a` says that a x <= b."""

from typing import NamedTuple

import numpy as np

from exactlp.core.arrays.integers import common_factors, multiply
from exactlp.core.errors import FormatError
from exactlp.core.limits import require_size
from exactlp.core.matrix import Matrix, stack_rows, trusted_quotients, trusted_triplets
from exactlp.core.process.files import PathLike
from exactlp.core.vector import Vector, trusted_vector
from exactlp.formats.representation import STRICT_NOTE, parse_representation
from exactlp.formats.text import Source, read_text, reading, warn, write_text

_BITS_PER_VARIABLE = 2**10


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
        stated = parse_representation(text, name)
        if stated.generators_line is not None:
            raise FormatError(
                "this is a V-representation, a list of vertices and rays; "
                "only an H-representation, a list of inequalities, is read",
                line=stated.generators_line,
            )
        tops, bottoms = stated.numerators, stated.denominators
        if not len(tops):  # Without a row, a few bytes can declare any number of variables.
            require_size(tops.shape[1] * _BITS_PER_VARIABLE, "the variables' names")
        factors, denominator = common_factors(bottoms[:, 0])
        sides = trusted_vector(multiply(tops[:, 0], factors), denominator)
        matrix = trusted_quotients(-tops[:, 1:], bottoms[:, 1:])
        if stated.is_nonnegative:
            matrix, sides = _with_signs(matrix, sides)
        return Inequalities(matrix, sides, stated.linearity, stated.strict)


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
        for keyword, listed in ((STRICT_NOTE, system.strict), ("linearity", system.equations))
        if listed
    ]
    if system.strict:
        warn("the format has no strict rows: other programs will read them as weak", str(path))
    lines = ["H-representation", *options, "begin", f"{height} {width + 1} {kind}", *rows, "end"]
    write_text(path, "\n".join([*lines, ""]))
