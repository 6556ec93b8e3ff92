"""The commands that judge: `check`, `verify` and `conflict`."""

import argparse
import json
from functools import partial

from exactlp.cli.common import (
    FAULT_FOUND,
    LIMIT_REACHED,
    PROVED,
    Commands,
    add_command,
    add_model,
    add_time_limit,
    complain,
    read_program,
)
from exactlp.core.display import exact_and_decimal, plain_text
from exactlp.core.errors import CertificateError, InputError
from exactlp.formats.certificates import read_certificate
from exactlp.formats.digests import records_files
from exactlp.model.certificate import Status
from exactlp.model.check import check


def add_commands(commands: Commands) -> None:
    """Add the subcommands."""
    _add_check(commands)
    _add_verify(commands)
    _add_conflict(commands)


def _add_check(commands: Commands) -> None:
    parser = add_command(commands, "check", "check that a certificate proves its claim", _check)
    add_model(parser)
    parser.add_argument("certificate", metavar="CERTIFICATE", help="as from solve --json")


def _check(arguments: argparse.Namespace) -> int:
    program = read_program(arguments)
    certificate = read_certificate(arguments.certificate, encoding=arguments.encoding)
    try:
        check(program, certificate)
    except CertificateError as fault:
        print(f"rejected: {plain_text(str(fault))}")
        return FAULT_FOUND
    print(f"proved: {certificate.status.name.lower()}")
    if certificate.status == Status.OPTIMAL:
        print(f"objective: {exact_and_decimal(certificate.objective)}")
    return PROVED


def _add_verify(commands: Commands) -> None:
    parser = add_command(commands, "verify", "audit another solver's answer exactly", _verify)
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
    add("--prove", action="store_true", help="decide optimality over the integers, however long")
    add_time_limit(parser)
    add("--json", action="store_true", help="print the whole report, with exact numbers")
    add("--certificate", metavar="FILE", help="write the proof of the true answer")
    add = parser.add_argument_group("tolerances for the exit status, 0 by default").add_argument
    add("--tolerance", metavar="T", default="0", help="set both of the following")
    add("--feasibility-tolerance", metavar="T", help="the largest violation that passes")
    add("--optimality-tolerance", metavar="T", help="the largest gap over max(1, |optimum|)")


@records_files
def _verify(arguments: argparse.Namespace) -> int:
    from exactlp.audit.verdict import Verdict
    from exactlp.audit.verify import verify
    from exactlp.formats.basis_file import read_basis
    from exactlp.formats.solutions.reader import read_duals, read_solution

    if not (arguments.solution or arguments.duals or arguments.basis or arguments.status):
        raise InputError("there is nothing to verify: give SOLUTION, --duals, --basis or --status")
    program, encoding = read_program(arguments), arguments.encoding
    audit = verify(
        program,
        partial(read_solution, arguments.solution, program, encoding)
        if arguments.solution
        else None,
        duals=read_duals(arguments.duals, program, encoding) if arguments.duals else None,
        basis=read_basis(arguments.basis, program, encoding=encoding) if arguments.basis else None,
        status=arguments.status,
        prove=arguments.prove,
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


def _add_conflict(commands: Commands) -> None:
    summary = "find rows and bounds that cannot hold together, with none to spare"
    parser = add_command(commands, "conflict", summary, _conflict)
    add_model(parser)
    add_time_limit(parser)
    add = parser.add_argument
    add("--json", action="store_true", help="print the members, with exact multipliers")
    add("--output", metavar="FILE", help="write the subset as an MPS or LP file")
    add("--certificate", metavar="FILE", help="write the proof that the model is infeasible")


def _conflict(arguments: argparse.Namespace) -> int:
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
