"""`exactlp convert`."""

import argparse

from exactlp.cli.common import PROVED, Commands, add_command, add_model, read_program
from exactlp.formats.models import WRITE_FORMATS


def add_commands(commands: Commands) -> None:
    """Add the subcommand."""
    parser = add_command(commands, "convert", "rewrite a model exactly, as MPS or LP", _run)
    add_model(parser)
    parser.add_argument(
        "output", metavar="OUT", help="such as model.lp or model.mps.gz; - is stdout"
    )
    parser.add_argument("--to", choices=WRITE_FORMATS, help="default: from the suffix of OUT")


def _run(arguments: argparse.Namespace) -> int:
    read_program(arguments).write(arguments.output, format=arguments.to)
    return PROVED
