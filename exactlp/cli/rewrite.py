"""The commands that rewrite a file: `convert` and `minimal`."""

import argparse

from exactlp.cli.common import (
    PROVED,
    Commands,
    add_command,
    add_model,
    add_time_limit,
    complain,
    read_program,
)
from exactlp.formats.models import WRITE_FORMATS
from exactlp.formats.text import plain_suffix


def add_commands(commands: Commands) -> None:
    """Add the subcommands."""
    _add_convert(commands)
    _add_minimal(commands)


def _add_convert(commands: Commands) -> None:
    summary = "rewrite a model exactly, as MPS or LP; or a polyhedron, as .ine or .ext"
    parser = add_command(commands, "convert", summary, _convert)
    add_model(parser)
    parser.add_argument(
        "output", metavar="OUT", help="such as model.lp or model.mps.gz; - is stdout"
    )
    parser.add_argument("--to", choices=WRITE_FORMATS, help="default: from the suffix of OUT")


def _convert(arguments: argparse.Namespace) -> int:
    if arguments.to is None and plain_suffix(arguments.output) in (".ine", ".ext"):
        from exactlp.polyhedra.polyhedron import read_polyhedron

        read_polyhedron(arguments.model, encoding=arguments.encoding).write(arguments.output)
    else:
        read_program(arguments).write(arguments.output, format=arguments.to)
    return PROVED


def _add_minimal(commands: Commands) -> None:
    summary = "remove the redundant rows of a polyhedron, and find its implied equations"
    parser = add_command(commands, "minimal", summary, _minimal)
    parser.add_argument("input", metavar="IN", help="an .ine file, maybe compressed; - is stdin")
    parser.add_argument("output", metavar="OUT", nargs="?", default="-", help="default: stdout")
    add_time_limit(parser)


def _minimal(arguments: argparse.Namespace) -> int:
    from exactlp.core.process.deadline import deadline
    from exactlp.polyhedra.polyhedron import read_polyhedron

    given = read_polyhedron(arguments.input, encoding=arguments.encoding)
    with deadline(arguments.time_limit):
        smallest, dimension = given.minimal(), given.dimension()
    smallest.write(arguments.output)
    extent = "the set is empty" if dimension < 0 else f"dimension {dimension}"
    staying = f"{len(smallest.A)} of {len(given.A)} inequalities stay"
    complain(f"{extent}; {staying}, with {len(smallest.A_eq)} equations")
    return PROVED
