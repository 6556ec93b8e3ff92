"""`exactlp solve`: its options, and the case of one model."""

import argparse
import json
import sys
from typing import TYPE_CHECKING, Any

from exactlp.cli.common import (
    LIMIT_REACHED,
    PROVED,
    Commands,
    add_command,
    add_model,
    add_time_limit,
    complain,
    limit_document,
    read_program,
)
from exactlp.core.display import exact_and_decimal, plain_text
from exactlp.core.errors import InputError
from exactlp.core.process.deadline import deadline
from exactlp.core.vector import Vector
from exactlp.lp.program import LinearProgram
from exactlp.lp.result import Result
from exactlp.lp.solve import INTERIOR_METHODS, METHODS, PROJECTIONS
from exactlp.model.model import require_continuous

if TYPE_CHECKING:
    from exactlp.lp.postoptimal.sensitivity import Interval

_ONE_MODEL_ONLY = ("basis", "certificate", "vipr", "write_basis", "sensitivity")
_CONTINUOUS_ONLY = ("basis", "write_basis", "sensitivity")

_OBJECTIVE_DIGITS, _VALUE_DIGITS = 200, 32


def add_commands(commands: Commands) -> None:
    """Add the subcommand."""
    parser = add_command(
        commands, "solve", "solve linear and integer programs exactly, with a proof", _run
    )
    add_model(parser, nargs="+")
    add = parser.add_argument
    add("--method", choices=METHODS, default="auto")
    add("--projection", choices=PROJECTIONS, default="auto", help="of an interior-point method")
    add("--step", metavar="BETA", help="a fixed step for such a method, as 1/4")
    add("--rank-update", action="store_true", help="rank-j updates in such a method")
    add_time_limit(parser)
    add("--basis", metavar="FILE", help="start from this MPS basis file")
    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print the certificate")
    add("--full", action="store_true", help="print long fractions whole")
    add("--sensitivity", action="store_true", help="print the ranges of the costs and sides")
    add("--certificate", metavar="FILE", help="write the certificate")
    add("--include-model", action="store_true", help="make certificates self-contained")
    add("--vipr", metavar="FILE", help="write the proof in the VIPR format")
    add("--write-basis", metavar="FILE", help="write the final basis as an MPS basis file")
    add = parser.add_argument_group("many models, each shown as one row").add_argument
    add("--certificates", metavar="FOLDER", help="write each model's certificate here")
    add("--resume", action="store_true", help="skip a model that its certificate there proves")
    add("--workers", type=int, metavar="N", help="local processes; default: one for each core")


def _run(arguments: argparse.Namespace) -> int:
    options = {key: getattr(arguments, key) for key in ("method", "projection", "time_limit")}
    options |= {key: value for key in ("step", "rank_update") if (value := getattr(arguments, key))}
    if arguments.resume and not arguments.certificates:
        raise InputError("--resume needs --certificates FOLDER")
    if len(arguments.model) == 1 and not arguments.certificates:
        return _solve_one(arguments, options)
    for key in _ONE_MODEL_ONLY:
        if getattr(arguments, key):
            flag = key.replace("_", "-")
            raise InputError(f"--{flag} goes with one model, and not with --certificates")
    from exactlp.cli.solve_many import solve_files

    return solve_files(arguments, options)


def _solve_one(arguments: argparse.Namespace, options: dict[str, Any]) -> int:
    program = read_program(arguments, arguments.model[0])
    for key in _CONTINUOUS_ONLY:
        if getattr(arguments, key):
            require_continuous(program, f"--{key.replace('_', '-')}")
    if arguments.basis:
        from exactlp.formats.basis_file import read_basis

        options["basis"] = read_basis(arguments.basis, program)
    try:
        result = program.solve(**options)
    except KeyboardInterrupt as interrupt:
        if hasattr(interrupt, "result"):  # A search has its best point and bound.
            _print_answer(arguments, program, interrupt.result)
            sys.stdout.flush()
        raise
    _print_answer(arguments, program, result)
    if result.certificate is None and program.integers:
        complain(result.message)  # It says which limit was reached.
    for hint in result.hints:
        complain(f"hint: {hint}")
    _write_files(arguments, program, result)
    return LIMIT_REACHED if result.certificate is None else PROVED


def _print_answer(arguments: argparse.Namespace, program: LinearProgram, result: Result) -> None:
    ranges = _ranges(result, arguments.time_limit) if arguments.sensitivity else {}
    if not arguments.json:
        _print_result(result, bool(program.integers), arguments.full)
        _print_ranges(ranges, sys.maxsize if arguments.full else _VALUE_DIGITS)
    elif result.certificate is None:
        print(json.dumps(limit_document(result)))
    elif ranges:
        document = result.certificate.to_dict(include_model=arguments.include_model)
        print(json.dumps(document | {"sensitivity": ranges}, indent=1, default=str))
    else:
        print(result.certificate.to_json(include_model=arguments.include_model))


def _ranges(result: Result, time_limit: float | None) -> dict[str, dict[str, "Interval"]]:
    """The ranges of the costs and of the rows, in the time that the solve has left."""
    if result.objective is None:
        complain("warning: there is no optimum, so there are no ranges")
        return {}
    with deadline(time_limit and max(0, time_limit - sum(result.stages.values()))):
        ranges = result.sensitivity()
        return {"costs": dict(ranges.costs), "rows": dict(ranges.rows)}


def _print_ranges(ranges: dict[str, dict[str, "Interval"]], digits: int) -> None:
    for kind, intervals in ranges.items():
        print(
            f"ranges of the {'sides' if kind == 'rows' else kind} in which the basis stays optimal:"
        )
        width = min(40, max(map(len, intervals), default=0))
        for name, ends in intervals.items():
            low, high = (None if end is None else exact_and_decimal(end, digits) for end in ends)
            print(f"  {plain_text(name):{width}}  {low or '-inf'} to {high or 'inf'}")


def _write_files(arguments: argparse.Namespace, program: LinearProgram, result: Result) -> None:
    if result.certificate is None:
        return
    if arguments.certificate:
        result.certificate.write(arguments.certificate, include_model=arguments.include_model)
    if arguments.write_basis and result.basis is not None:
        from exactlp.formats.basis_file import write_basis

        write_basis(result.basis, arguments.write_basis)
    elif arguments.write_basis:
        complain("warning: this proof has no basis, so none was written")
    if arguments.vipr:
        from exactlp.formats.vipr import write_vipr

        write_vipr(program, result.certificate, arguments.vipr)


def _print_result(result: Result, is_integer: bool, full: bool) -> None:
    """Print the status, the objective, the work done and the nonzero values."""
    print(f"status: {result.status.name.lower()}")
    digits = sys.maxsize if full else _OBJECTIVE_DIGITS
    if result.objective is not None:
        title = "objective" if result.certificate else "objective of the best point"
        print(f"{title}: {exact_and_decimal(result.objective, digits)}")
    if is_integer:
        if result.bound is not None:
            print(f"bound: {exact_and_decimal(result.bound, digits)}")
        print(f"nodes: {result.nodes}")
    stages = ", ".join(f"{stage} {seconds:.3f} s" for stage, seconds in result.stages.items())
    print(f"method: {result.method} ({stages})")
    if result.method in INTERIOR_METHODS:
        print(
            f"iterations: {result.iterations}, exact projections: {result.exact_projections}, "
            f"clean-up pivots: {result.cleanup_pivots}"
        )
    digits = sys.maxsize if full else _VALUE_DIGITS
    if (proof := result.certificate) is None:
        if result.x is not None:
            _print_nonzero("values of the best point", result.x, digits)
        return
    for kind, name in (("column", proof.crossed_column), ("row", proof.crossed_row)):
        if name is not None:
            print(f"the lower bound of {kind} {plain_text(name)} is above its upper bound")
    vectors = {
        "values": proof.x,
        "entries of the improving ray": proof.ray,
        "multipliers of the rows that add up to a contradiction": proof.farkas,
    }
    for title, vector in vectors.items():
        if vector is not None:
            _print_nonzero(title, vector, digits)


def _print_nonzero(title: str, vector: Vector, digits: int) -> None:
    nonzero = [(plain_text(str(name)), value) for name, value in vector.todict().items() if value]
    width = min(40, max((len(name) for name, _ in nonzero), default=0))
    print(f"nonzero {title}: {len(nonzero)} of {len(vector)}")
    for name, value in nonzero:
        print(f"  {name:{width}}  {exact_and_decimal(value, digits)}")
