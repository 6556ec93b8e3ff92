"""`exactlp linsolve`, `exactlp lstsq` and `exactlp det`."""

import argparse
import json
import sys
from collections.abc import Callable
from typing import TypeAlias

from gmpy2 import mpq

from exactlp.cli.common import PROVED, Commands, add_command, add_time_limit
from exactlp.core.deadline import deadline
from exactlp.core.display import decimal_text, exact_and_decimal, plain_text
from exactlp.core.errors import InconsistentSystemError, InputError, SingularMatrixError
from exactlp.core.matrix import Matrix
from exactlp.core.vector import Vector
from exactlp.formats.matrices.table import Numbers, TableOptions
from exactlp.linalg.determinants import DET_METHODS, det
from exactlp.linalg.lstsq.forms import FORMS
from exactlp.linalg.square.methods import METHODS
from exactlp.linalg.systems import solve

Part: TypeAlias = str | list[str] | int | mpq | Vector | Matrix
Answer: TypeAlias = dict[str, Part]

_MOST_DIGITS = 1_000_000


def add_commands(commands: Commands) -> None:
    """Add the three subcommands."""
    parser = _add_matrix_command(commands, "linsolve", "solve A x = B exactly", _linsolve, METHODS)
    _add_right_side(parser)
    parser = _add_matrix_command(commands, "lstsq", "minimise |B - A x| exactly", _lstsq, METHODS)
    # With nargs="?", argparse would no longer find a B that follows an option.
    _add_right_side(parser, "[B]").required = False
    parser.add_argument(
        "--target", metavar="COLUMN", help="take B from this column of A: its name, or 1, 2, ..."
    )
    parser.add_argument("--form", choices=FORMS, default="auto")
    parser.add_argument("--weights", metavar="FILE", help="the weight of each squared residual")
    _add_matrix_command(commands, "det", "compute a determinant exactly", _det, DET_METHODS)


def _add_matrix_command(
    commands: Commands,
    name: str,
    summary: str,
    compute: Callable[[argparse.Namespace], Answer],
    methods: tuple[str, ...],
) -> argparse.ArgumentParser:
    def run(arguments: argparse.Namespace) -> int:
        with deadline(arguments.time_limit):
            answer = compute(arguments)
        _print_answer(answer, arguments)
        return PROVED

    parser = add_command(commands, name, summary, run)
    add = parser.add_argument
    add("A", help="a Matrix Market, CSV or .xlsx file, maybe compressed; - is stdin")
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
    return parser


def _add_right_side(parser: argparse.ArgumentParser, shown: str = "B") -> argparse.Action:
    return parser.add_argument("B", metavar=shown, help="a file with a right side in each column")


def _digits(text: str) -> int:
    if not (text.isdecimal() and 1 <= int(text) <= _MOST_DIGITS):
        raise argparse.ArgumentTypeError(f"it must be a whole number from 1 to {_MOST_DIGITS}")
    return int(text)


def _linsolve(arguments: argparse.Namespace) -> Answer:
    A, b = _read_system(arguments)
    try:
        return {"x": solve(A, b, method=arguments.method)}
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
    return {"det": det(_read(arguments, arguments.A).matrix, method=arguments.method)}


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
        if isinstance(part, list):
            rows = [row if isinstance(row, str) else ", ".join(row) for row in part]
            print(*[f"{name}:"] * (len(parts) > 1), *rows, sep="\n")
        else:
            print(f"{name}: {part}" if len(parts) > 1 else part)


def _number_format(arguments: argparse.Namespace) -> Callable[[mpq], str]:
    if arguments.digits:
        return lambda value: decimal_text(value, arguments.digits)
    is_for_people = sys.stdout.isatty() and not (arguments.full or arguments.json)
    return exact_and_decimal if is_for_people else str


def _as_text(part: Part, show: Callable[[mpq], str]) -> object:
    if isinstance(part, (Vector, Matrix)):
        return [_as_text(entry, show) for entry in part]
    return show(part) if isinstance(part, mpq) else part
