"""What the subcommands share: exit statuses, options and the way that numbers are shown."""

import argparse
import sys
from collections.abc import Callable
from typing import TypeAlias

from exactlp.core.display import plain_text
from exactlp.formats.models import READ_FORMATS
from exactlp.lp.program import LinearProgram, read
from exactlp.lp.result import Result
from exactlp.model.certificate import FORMAT

PROVED, FAULT_FOUND, BAD_INPUT, LIMIT_REACHED = range(4)

Commands: TypeAlias = "argparse._SubParsersAction[argparse.ArgumentParser]"


def add_command(
    commands: Commands, name: str, summary: str, run: Callable[[argparse.Namespace], int]
) -> argparse.ArgumentParser:
    """Add a subcommand with the options that all have. `run` returns the exit status."""
    parser = commands.add_parser(
        name, help=summary, description=f"{summary[0].upper()}{summary[1:]}.", allow_abbrev=False
    )
    parser.set_defaults(run=run)
    group = parser.add_argument_group("options of every command")
    group.add_argument("--quiet", action="store_true", help="show no progress on a terminal")
    group.add_argument("--threads", type=int, metavar="N", help="use at most N threads")
    group.add_argument("--encoding", help="the input's text encoding, if not found rightly")
    group.add_argument(
        "--limit",
        action="append",
        default=[],
        type=_limit,
        metavar="NAME=N",
        help="change a limit on input, such as exponent, dimension, file_bytes or total_bytes",
    )
    return parser


def _limit(text: str) -> tuple[str, int]:
    name, _, value = text.partition("=")
    if not value.isdecimal():
        raise argparse.ArgumentTypeError(f"{text!r} is not NAME=N, such as exponent=50000")
    return name.replace("-", "_"), int(value)


def add_model(parser: argparse.ArgumentParser, nargs: str | None = None) -> None:
    """Add the argument MODEL and the options on how it is read."""
    parser.add_argument(
        "model",
        metavar="MODEL",
        nargs=nargs,
        help="an MPS or LP file, maybe compressed; - is stdin",
    )
    group = parser.add_argument_group("reading the model")
    group.add_argument("--format", choices=READ_FORMATS, help="default: from the content")
    group.add_argument("--relax", action="store_true", help="take integer variables as continuous")
    group.add_argument("--keep-huge", action="store_true", help="read 1e20 and 1e30 as finite")


def read_program(arguments: argparse.Namespace, path: str | None = None) -> LinearProgram:
    """The model that `add_model`'s arguments describe."""
    return read(
        arguments.model if path is None else path,
        format=arguments.format,
        relax=arguments.relax,
        huge_is_infinite=not arguments.keep_huge,
        encoding=arguments.encoding,
    )


def add_time_limit(parser: argparse.ArgumentParser) -> None:
    """Add `--time-limit`."""
    parser.add_argument(
        "--time-limit", type=float, metavar="SECONDS", help="give up then, with exit status 3"
    )


def limit_document(result: Result) -> dict[str, object]:
    """What `--json` prints at a limit: with integer columns, also what the search has reached."""
    document: dict[str, object] = {"format": FORMAT, "status": "limit"}
    if result.bound is not None:
        document["bound"] = str(result.bound)
    if result.nodes:
        document["nodes"] = result.nodes
    if result.x is not None:
        document["objective"] = str(result.objective)
        document["x"] = {name: str(value) for name, value in result.x.todict().items() if value}
    return document


def complain(message: str) -> None:
    """Print one line on stderr."""
    print(f"exactlp: {plain_text(message)}", file=sys.stderr)
