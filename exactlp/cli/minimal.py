"""`exactlp minimal`."""

import argparse

from exactlp.cli.common import PROVED, Commands, add_command, add_time_limit, complain


def add_commands(commands: Commands) -> None:
    """Add the subcommand."""
    summary = "remove the redundant rows of a polyhedron, and find its implied equations"
    parser = add_command(commands, "minimal", summary, _run)
    parser.add_argument("input", metavar="IN", help="an .ine file, maybe compressed; - is stdin")
    parser.add_argument("output", metavar="OUT", nargs="?", default="-", help="default: stdout")
    add_time_limit(parser)


def _run(arguments: argparse.Namespace) -> int:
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
