"""`exactlp verify`."""

import argparse
import json
from functools import partial
from typing import Any

from exactlp.cli.common import (
    FAULT_FOUND,
    LIMIT_REACHED,
    PROVED,
    add_command,
    add_model,
    add_time_limit,
    complain,
    read_mixed_program,
)
from exactlp.core.errors import InputError


def add_commands(commands: Any) -> None:
    """Add the subcommand."""
    parser = add_command(commands, "verify", "audit another solver's answer exactly", _run)
    add_model(parser)
    add = parser.add_argument
    add(
        "solution",
        metavar="SOLUTION",
        nargs="?",
        help="a solution file of HiGHS, GLPK, CBC, SoPlex, QSopt_ex, SCIP, CPLEX or Gurobi, "
        "or a basis file",
    )
    add("--duals", metavar="FILE", help="take the duals from this solution file")
    add("--basis", metavar="FILE", help="take the basis from this file")
    add("--status", choices=("optimal", "infeasible", "unbounded"), help="the claimed status")
    add_time_limit(parser)
    add("--json", action="store_true", help="print the whole report, with exact numbers")
    add("--certificate", metavar="FILE", help="write the proof of the true answer")
    add = parser.add_argument_group("tolerances for the exit status, 0 by default").add_argument
    add("--tolerance", metavar="T", default="0", help="set both of the following")
    add("--feasibility-tolerance", metavar="T", help="the largest violation that passes")
    add("--optimality-tolerance", metavar="T", help="the largest gap over max(1, |optimum|)")


def _run(arguments: argparse.Namespace) -> int:
    from exactlp.audit.verdict import Verdict
    from exactlp.audit.verify import verify
    from exactlp.formats.basis_file import read_basis
    from exactlp.formats.solutions.reader import read_duals, read_solution

    if not (arguments.solution or arguments.duals or arguments.basis or arguments.status):
        raise InputError("there is nothing to verify: give SOLUTION, --duals, --basis or --status")
    (program, integers), encoding = read_mixed_program(arguments), arguments.encoding
    audit = verify(
        program,
        partial(read_solution, arguments.solution, program, encoding)
        if arguments.solution
        else None,
        duals=read_duals(arguments.duals, program, encoding) if arguments.duals else None,
        basis=read_basis(arguments.basis, program, encoding=encoding) if arguments.basis else None,
        status=arguments.status,
        integers=[program.column_names[j] for j in integers],
        tolerance=arguments.tolerance,
        feasibility_tolerance=arguments.feasibility_tolerance,
        optimality_tolerance=arguments.optimality_tolerance,
        time_limit=arguments.time_limit,
    )
    print(json.dumps(audit.to_dict(), indent=1) if arguments.json else audit)
    if arguments.certificate and audit.certificate:
        audit.certificate.write(arguments.certificate)
    elif arguments.certificate:
        complain("no certificate is written, since the model's status was not proved")
    if audit.verdict == Verdict.UNDECIDED and audit.feasible is not False:
        return LIMIT_REACHED
    return PROVED if audit.accepted else FAULT_FOUND
