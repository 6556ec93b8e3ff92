"""`exactlp check`."""

import argparse

from exactlp.cli.common import FAULT_FOUND, PROVED, Commands, add_command, add_model, read_program
from exactlp.core.display import exact_and_decimal, plain_text
from exactlp.core.errors import CertificateError
from exactlp.formats.certificates import read_certificate
from exactlp.model.certificate import Status
from exactlp.model.check import check


def add_commands(commands: Commands) -> None:
    """Add the subcommand."""
    parser = add_command(commands, "check", "check that a certificate proves its claim", _run)
    add_model(parser)
    parser.add_argument("certificate", metavar="CERTIFICATE", help="as from solve --json")


def _run(arguments: argparse.Namespace) -> int:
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
