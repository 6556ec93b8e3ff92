"""`exactlp conflict`."""

import argparse
import json

from exactlp.cli.common import (
    PROVED,
    Commands,
    add_command,
    add_model,
    add_time_limit,
    read_program,
)


def add_commands(commands: Commands) -> None:
    """Add the subcommand."""
    summary = "find rows and bounds that cannot hold together, with none to spare"
    parser = add_command(commands, "conflict", summary, _run)
    add_model(parser)
    add_time_limit(parser)
    add = parser.add_argument
    add("--json", action="store_true", help="print the members, with exact multipliers")
    add("--output", metavar="FILE", help="write the subset as an MPS or LP file")
    add("--certificate", metavar="FILE", help="write the proof that the model is infeasible")


def _run(arguments: argparse.Namespace) -> int:
    from exactlp.audit.conflict import FeasibleModelError, conflict

    try:
        found = conflict(read_program(arguments), time_limit=arguments.time_limit)
    except FeasibleModelError:
        nothing = {"format": 1, "status": "feasible", "rows": [], "bounds": [], "members": []}
        print(json.dumps(nothing) if arguments.json else "The model is feasible: no conflict.")
        return PROVED
    print(json.dumps(found.to_dict(), indent=1) if arguments.json else found)
    if arguments.output:
        found.lp.write(arguments.output)
    if arguments.certificate:
        found.certificate.write(arguments.certificate)
    return PROVED
