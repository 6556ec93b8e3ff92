"""The commands on matrix files: `linsolve`, `lstsq`, `det`, `inverse`, `rank` and their kin."""

import argparse
import json
import re
import sys
from collections.abc import Callable
from typing import TypeAlias

from gmpy2 import mpq, mpz

from exactlp.cli.common import PROVED, Commands, add_command, add_time_limit
from exactlp.core.arrays.sparse import as_sparse
from exactlp.core.display import decimal_text, exact_and_decimal, plain_text
from exactlp.core.errors import InconsistentSystemError, InputError, SingularMatrixError
from exactlp.core.matrix import Matrix
from exactlp.core.process.deadline import deadline
from exactlp.core.vector import Vector
from exactlp.formats.matrices.table import Numbers, TableOptions
from exactlp.linalg.determinants import DET_METHODS, det
from exactlp.linalg.lattice.forms import hermite, hermite_alone, smith
from exactlp.linalg.lstsq.forms import FORMS
from exactlp.linalg.square.methods import METHODS, SOLVE_METHODS
from exactlp.linalg.subspaces import nullspace, rank, rref
from exactlp.linalg.systems import inverse, solve

Part: TypeAlias = str | list[str] | tuple[int, ...] | int | mpq | Vector | Matrix
Answer: TypeAlias = dict[str, Part]

_MOST_DIGITS = 1_000_000
_MODULUS = re.compile(r"([0-9]+)(?:(?:\^|\*\*)([0-9]{1,7})([+-][0-9]+)?)?")


def add_commands(commands: Commands) -> None:
    """Add the subcommands."""
    parser = _add_matrix_command(
        commands, "linsolve", "solve A x = B exactly", _linsolve, SOLVE_METHODS
    )
    _add_right_side(parser)
    _add_modulus(parser, "a prime, or for a square A any number from 2 on")
    parser.add_argument(
        "--entries", type=_entries, metavar="I,J", help="print only these rows of x, counted from 0"
    )
    parser = _add_matrix_command(
        commands, "lstsq", "minimise |B - A x| exactly", _lstsq, SOLVE_METHODS
    )
    # With nargs="?", argparse would no longer find a B that follows an option.
    _add_right_side(parser, "[B]").required = False
    parser.add_argument(
        "--target", metavar="COLUMN", help="take B from this column of A: its name, or 1, 2, ..."
    )
    parser.add_argument("--form", choices=FORMS, default="auto")
    parser.add_argument("--weights", metavar="FILE", help="the weight of each squared residual")
    parser = _add_matrix_command(
        commands, "det", "compute a determinant exactly", _det, DET_METHODS
    )
    _add_modulus(parser, "any number from 2 on")
    _add_modulus(
        _add_matrix_command(commands, "rank", "prove the rank of a matrix", _rank), "a prime"
    )
    for name, summary, compute, methods, moduli in (
        ("inverse", "invert a matrix exactly", _inverse, METHODS, "any number from 2 on"),
        (
            "nullspace",
            "print a basis of the x with A x = 0, one to a row",
            _nullspace,
            (),
            "a prime",
        ),
        ("rref", "compute the reduced row echelon form", _rref, (), "a prime"),
    ):
        _add_modulus(_add_matrix_command(commands, name, summary, compute, methods, True), moduli)
    _add_matrix_command(
        commands, "hermite", "compute the Hermite normal form of the rows", _hermite, (), True
    ).add_argument("--transform", action="store_true", help="also print a U with U A = H")
    _add_matrix_command(
        commands, "smith", "print the nonzero invariant factors of an integer matrix", _smith
    ).add_argument(
        "--transforms", action="store_true", help="also print L and R; L A R is diagonal"
    )


def _add_matrix_command(
    commands: Commands,
    name: str,
    summary: str,
    compute: Callable[[argparse.Namespace], Answer],
    methods: tuple[str, ...] = (),
    prints_matrix: bool = False,
) -> argparse.ArgumentParser:
    def run(arguments: argparse.Namespace) -> int:
        as_sms = prints_matrix and arguments.sms
        if as_sms and arguments.json:
            raise InputError("give either --sms or --json")
        if arguments.digits and getattr(arguments, "modulus", None) is not None:
            raise InputError("--digits does not go with --modulus: a residue cannot be rounded")
        with deadline(arguments.time_limit):
            answer = compute(arguments)
        if as_sms and isinstance(matrix := answer.get(name), Matrix):
            _print_sms(matrix, _number_format(arguments) if arguments.digits else str)
        else:
            _print_answer(answer, arguments)
        return PROVED

    parser = add_command(commands, name, summary, run)
    add = parser.add_argument
    add("A", help="a Matrix Market, SMS, CSV or .xlsx file, maybe compressed; - is stdin")
    if methods:
        add("--method", choices=methods, default="auto")
    add_time_limit(parser)
    add = parser.add_argument_group("reading tables").add_argument
    add("--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark, . or ,")
    add("--header", action=argparse.BooleanOptionalAction, help="a first row of numbers is names")
    add("--labels", action=argparse.BooleanOptionalAction, help="the first column is row labels")
    add("--sheet", metavar="NAME", help="the sheet of a workbook; default: the first")
    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print one JSON object, with numbers as strings")
    add("--full", action="store_true", help="print long fractions whole on a terminal too")
    add("--digits", type=_digits, metavar="N", help="print decimals, correctly rounded to N digits")
    if prints_matrix:
        add("--sms", action="store_true", help="print the matrix alone, as sparse entries in SMS")
    return parser


def _add_modulus(parser: argparse.ArgumentParser, kind: str) -> None:
    parser.add_argument("--modulus", type=_modulus, metavar="M", help=f"work modulo M: {kind}")


def _modulus(text: str) -> mpz:
    match = _MODULUS.fullmatch(text.replace(" ", ""))
    if match and len(match[1]) * int(match[2] or 1) <= _MOST_DIGITS:
        return mpz(match[1], 10) ** int(match[2] or 1) + mpz(match[3] or "0", 10)
    raise argparse.ArgumentTypeError("it must be an integer such as 65521 or 2^61-1, not too long")


def _entries(text: str) -> list[int]:
    if not re.fullmatch(r"[0-9]{1,18}(,[0-9]{1,18})*", text):
        raise argparse.ArgumentTypeError("it must list positions from 0, such as 0,5,6")
    return list(map(int, text.split(",")))


def _add_right_side(parser: argparse.ArgumentParser, shown: str = "B") -> argparse.Action:
    return parser.add_argument("B", metavar=shown, help="a file with a right side in each column")


def _digits(text: str) -> int:
    if not (text.isdecimal() and 1 <= int(text) <= _MOST_DIGITS):
        raise argparse.ArgumentTypeError(f"it must be an integer from 1 to {_MOST_DIGITS}")
    return int(text)


def _linsolve(arguments: argparse.Namespace) -> Answer:
    A, b = _read_system(arguments)
    try:
        method, modulus = arguments.method, arguments.modulus
        return {"x": solve(A, b, method=method, modulus=modulus, entries=arguments.entries)}
    except InconsistentSystemError as proof:
        return {"status": "inconsistent", "cause": str(proof), "witness": proof.witness}
    except SingularMatrixError as proof:
        return {"status": "singular", "cause": str(proof)}


def _lstsq(arguments: argparse.Namespace) -> Answer:
    from exactlp.formats.matrices.reader import split_target
    from exactlp.linalg.lstsq.solve import lstsq

    if (arguments.B is None) == (arguments.target is None):
        raise InputError("give either the file B or --target COLUMN")
    names = None
    if arguments.target is None:
        A, b = _read_system(arguments)
    else:
        A, b, names = split_target(_read(arguments, arguments.A), arguments.target)
    weights = _read(arguments, arguments.weights).matrix if arguments.weights else None
    fit = lstsq(A, b, weights=weights, form=arguments.form, method=arguments.method)
    answer: Answer = {"rank": fit.rank, "rss": fit.rss}
    if names:
        answer["columns"] = names
    return answer | {"x": fit.x}


def _det(arguments: argparse.Namespace) -> Answer:
    A = _read(arguments, arguments.A).matrix
    return {"det": det(A, method=arguments.method, modulus=arguments.modulus)}


def _inverse(arguments: argparse.Namespace) -> Answer:
    A = _read(arguments, arguments.A).matrix
    try:
        return {"inverse": inverse(A, method=arguments.method, modulus=arguments.modulus)}
    except SingularMatrixError as proof:
        return {"status": "singular", "cause": str(proof)}


def _rank(arguments: argparse.Namespace) -> Answer:
    return {"rank": rank(_read(arguments, arguments.A).matrix, modulus=arguments.modulus)}


def _nullspace(arguments: argparse.Namespace) -> Answer:
    A = _read(arguments, arguments.A).matrix
    basis = nullspace(A, modulus=arguments.modulus)
    return {"dimension": len(basis), "nullspace": Matrix(basis) if basis else A[:0]}


def _rref(arguments: argparse.Namespace) -> Answer:
    matrix, pivots = rref(_read(arguments, arguments.A).matrix, modulus=arguments.modulus)
    return {"pivots": pivots, "rref": matrix}


def _hermite(arguments: argparse.Namespace) -> Answer:
    if arguments.sms and arguments.transform:
        raise InputError("give either --sms or --transform")
    A = _read(arguments, arguments.A).matrix
    if not arguments.transform:
        return {"hermite": hermite_alone(A)}
    form, transform = hermite(A)
    return {"hermite": form, "transform": transform}


def _smith(arguments: argparse.Namespace) -> Answer:
    form = smith(_read(arguments, arguments.A).matrix)
    answer: Answer = {"rank": len(form.factors), "factors": Vector(form.factors)}
    return answer | ({"left": form.left, "right": form.right} if arguments.transforms else {})


def _read(arguments: argparse.Namespace, path: str) -> Numbers:
    from exactlp.formats.matrices.reader import read_numbers

    options = TableOptions(arguments.decimal, arguments.header, arguments.labels, arguments.sheet)
    return read_numbers(path, options, arguments.encoding)


def _read_system(arguments: argparse.Namespace) -> tuple[Matrix, Vector | Matrix]:
    """A and B. One right-hand side is a vector, whether it is written as a column or a row."""
    (A, _, gaps), (B, _, other_gaps) = _read(arguments, arguments.A), _read(arguments, arguments.B)
    if gaps and other_gaps and gaps != other_gaps:
        raise InputError("A and B have empty rows in different places, so their rows may not match")
    if B.shape[1] == 1:
        return A, B[:, 0]
    return A, B[0] if B.shape == (1, len(A)) else B


def _print_answer(answer: Answer, arguments: argparse.Namespace) -> None:
    """Print the parts by name. A lone part has no name, so that it can be read back as CSV."""
    show = _number_format(arguments)
    parts = {name: _as_text(part, show) for name, part in answer.items()}
    if arguments.json:
        print(json.dumps(parts))
        return
    if isinstance(names := answer.get("columns"), list):
        parts["columns"] = plain_text(", ".join(names))
    for name, part in parts.items():
        if isinstance(part, tuple):
            print(f"{name}:", ", ".join(map(str, part)) or "none")
        elif isinstance(part, list):
            rows = [row if isinstance(row, str) else ", ".join(row) for row in part]
            print(*[f"{name}:"] * (len(parts) > 1), *rows, sep="\n")
        else:
            print(f"{name}: {part}" if len(parts) > 1 else part)


def _print_sms(matrix: Matrix, show: Callable[[mpq], str]) -> None:
    stored, denominators = as_sparse(matrix.numerators), matrix.denominators.tolist()
    print(*matrix.shape, "M")
    places = stored.row_indices.tolist(), stored.indices.tolist()
    sys.stdout.writelines(
        f"{row + 1} {column + 1} {show(mpq(value, denominators[row]))}\n"
        for row, column, value in zip(*places, stored.data.tolist(), strict=True)
    )
    print("0 0 0")


def _number_format(arguments: argparse.Namespace) -> Callable[[mpq], str]:
    if arguments.digits:
        return lambda value: decimal_text(value, arguments.digits)
    is_modular = getattr(arguments, "modulus", None) is not None
    is_for_people = sys.stdout.isatty() and not (arguments.full or arguments.json or is_modular)
    return exact_and_decimal if is_for_people else str


def _as_text(part: Part, show: Callable[[mpq], str]) -> object:
    if isinstance(part, (Vector, Matrix)):
        return [_as_text(entry, show) for entry in part]
    return show(part) if isinstance(part, mpq) else part
