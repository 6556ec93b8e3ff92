"""The `exactlp` command: pick the subcommand, and turn every outcome into an exit status."""

import argparse
import os
import sys
import warnings
from collections.abc import Sequence
from contextlib import ExitStack
from typing import NoReturn

from exactlp import __version__
from exactlp.cli import audit, linear, polyhedra, rewrite, solve
from exactlp.cli.common import BAD_INPUT, LIMIT_REACHED, complain
from exactlp.core.errors import ExactLPError, TimeLimitReached
from exactlp.core.limits import limits
from exactlp.core.process.background import is_work_left_behind
from exactlp.core.process.threads import threads
from exactlp.display.progress import show_progress

_INTERRUPTED, _PIPE_CLOSED = 130, 141  # As a shell reports SIGINT and SIGPIPE.


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status."""
    arguments = _parser().parse_args(argv)
    try:
        status = _dispatch(arguments)
        sys.stdout.flush()
    except TimeLimitReached as error:
        complain(str(error))
        return LIMIT_REACHED
    except MemoryError:
        complain("out of memory")
        return LIMIT_REACHED
    except ExactLPError as error:
        complain(f"error: {error}")
        return BAD_INPUT
    except KeyboardInterrupt:
        complain("interrupted")
        return _INTERRUPTED
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _PIPE_CLOSED
    return status


def run() -> NoReturn:
    """Run the command as a process, which exits on time even if a native call is still running."""
    status = main()
    if status in (LIMIT_REACHED, _INTERRUPTED) and is_work_left_behind():
        sys.stderr.flush()
        os._exit(status)
    sys.exit(status)


def _dispatch(arguments: argparse.Namespace) -> int:
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    with ExitStack() as stack:
        stack.enter_context(warnings.catch_warnings())
        warnings.showwarning = _show_warning
        stack.enter_context(limits(**dict(arguments.limit)))
        if arguments.threads is not None:
            stack.enter_context(threads(arguments.threads))
        if not arguments.quiet:
            stack.enter_context(show_progress())
        return int(arguments.run(arguments))


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    complain(f"warning: {message}")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="exactlp",
        description="Exact linear programs, linear systems and least squares, with proofs.",
        epilog="Exit status: 0 an answer was proved, whichever it is; 1 check or verify found "
        "fault; 2 bad input; 3 a limit was reached.",
    )
    parser.add_argument("--version", action="version", version=f"exactlp {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for module in (solve, audit, rewrite, polyhedra, linear):
        module.add_commands(commands)
    return parser
