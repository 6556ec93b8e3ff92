"""The commands on the generators of a polyhedron: `vertices`, `facets`, `project` and `volume`."""

import argparse
from collections.abc import Callable
from typing import TYPE_CHECKING, Literal

from exactlp.cli.common import PROVED, Commands, add_command, add_time_limit, complain
from exactlp.core.process.deadline import deadline

if TYPE_CHECKING:
    from exactlp.polyhedra.polyhedron import Polyhedron

_Action = Callable[["Polyhedron", argparse.Namespace], None]


def add_commands(commands: Commands) -> None:
    """Add the subcommands."""
    summary = "write the vertices, rays and lines of a polyhedron, as an .ext file"
    _add_output(_add(commands, "vertices", summary, _vertices))
    summary = "write the facets and equations of a polyhedron, as an .ine file"
    _add_output(_add(commands, "facets", summary, _facets))
    parser = _add(commands, "project", "project a polyhedron on some of its variables", _project)
    _add_output(parser)
    parser.add_argument(
        "--keep",
        required=True,
        nargs="+",
        type=_indices,
        metavar="J",
        help="the variables that stay, counted from 0, such as 0,2",
    )
    _add(commands, "volume", "print the exact volume of a polyhedron", _volume)


def _add(commands: Commands, name: str, summary: str, action: _Action) -> argparse.ArgumentParser:
    def run(arguments: argparse.Namespace) -> int:
        from exactlp.polyhedra.polyhedron import read_polyhedron

        with deadline(arguments.time_limit):
            action(read_polyhedron(arguments.input, encoding=arguments.encoding), arguments)
        return PROVED

    parser = add_command(commands, name, summary, run)
    parser.add_argument(
        "input", metavar="IN", help="an .ine or .ext file, maybe compressed; - is stdin"
    )
    add_time_limit(parser)
    return parser


def _add_output(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("output", metavar="OUT", nargs="?", default="-", help="default: stdout")


def _indices(text: str) -> list[int]:
    words = text.replace(",", " ").split()
    if not words or not all(word.isdecimal() for word in words):
        raise argparse.ArgumentTypeError(f"{text!r} is no list of indices, such as 0,2")
    return [*map(int, words)]


def _vertices(given: "Polyhedron", arguments: argparse.Namespace) -> None:
    given.write(arguments.output, format="ext")
    complain(
        f"{len(given.vertices())} vertices, {len(given.rays())} rays, {len(given.lines())} lines"
    )


def _facets(given: "Polyhedron", arguments: argparse.Namespace) -> None:
    _write_rows(given.minimal(), arguments.output, "ine")


def _project(given: "Polyhedron", arguments: argparse.Namespace) -> None:
    _write_rows(given.project([j for part in arguments.keep for j in part]), arguments.output, None)


def _write_rows(found: "Polyhedron", path: str, format: Literal["ine"] | None) -> None:
    found.write(path, format=format)
    complain(f"{len(found.A)} inequalities, {len(found.A_eq)} equations")


def _volume(given: "Polyhedron", _: argparse.Namespace) -> None:
    print(given.volume())
