"""Other LP solvers, each timed from an uncompressed MPS file to its answer."""

import importlib
import shutil
from collections.abc import Callable
from pathlib import Path
from time import perf_counter
from typing import Any, NamedTuple

from bench.harness import isolated, run_peer, timed

# Seconds, or text: ">cap" for a run that was stopped, or what went wrong.
Timing = float | str | None


class Program(NamedTuple):
    """A solver's command, and the words by which it reports each status."""

    command: list[str]
    version_flag: str
    phrases: dict[str, str]


SOPLEX = Program(
    [
        "soplex",
        "--readmode=1",
        "--solvemode=2",
        "--int:syncmode=1",
        "--int:checkmode=2",
        "-f0",
        "-o0",
    ],
    "--version",
    {status: f"[{status}]" for status in ("optimal", "infeasible", "unbounded")},
)
QSOPT = Program(
    ["esolver"],
    "-v",
    {"optimal": "Solved Exactly", "infeasible": "Is Infeasible", "unbounded": "Is Unbounded"},
)
GLPK = Program(
    ["glpsol", "--exact", "--mps"],
    "--version",
    {"optimal": "OPTIMAL SOLUTION", "infeasible": "NO FEASIBLE", "unbounded": "UNBOUNDED"},
)


def time_program(program: Program, path: Path, status: str | None, cap: float) -> Timing:
    """The best time of the whole process, if it reports this status; None if it is absent."""
    if not shutil.which(program.command[0]):
        return None
    answer, seconds = timed(lambda: run_peer([*program.command, str(path)], cap))
    if answer is None:
        return f">{cap:.3g}"
    phrases = [program.phrases[status]] if status else program.phrases.values()
    return seconds if any(phrase in answer[0] for phrase in phrases) else "failed"


def time_library(function: Callable[[Path], Timing], path: Path, cap: float) -> Timing:
    """The time that a function reports from a process of its own."""
    outcome = isolated(function, path, cap=cap)
    return outcome.value if outcome.failure is None else outcome.failure.split(":")[0]


def highs_seconds(path: Path) -> Timing:
    """HiGHS with its defaults, reading and solving in floating point."""
    import highspy

    def solve() -> bool:
        highs = highspy.Highs()
        highs.silent()
        return highspy.HighsStatus.kError not in (highs.readModel(str(path)), highs.run())

    succeeded, seconds = timed(solve)
    return seconds if succeeded else "failed"


def sympy_seconds(path: Path) -> Timing:
    """SymPy's `linprog`, not counting the conversion to its matrices. Its answer is checked."""
    import exactlp as xl

    simplex = importlib.import_module("sympy.solvers.simplex")
    program = xl.read(path)
    result = program.solve()
    arguments = _inequality_form(program)
    start = perf_counter()
    try:
        optimum = simplex.linprog(*arguments)[0]
    except simplex.InfeasibleLPError:
        optimum = None
    seconds = perf_counter() - start
    if optimum is None or result.objective is None:
        return seconds if optimum is result.objective else "failed"
    wanted = (result.objective - program.constant) * (-1 if program.maximize else 1)
    return seconds if (optimum.p, optimum.q) == wanted.as_integer_ratio() else "failed"


def _inequality_form(program: Any) -> tuple[Any, Any, Any]:
    """c, A and b of: minimize c x with A x <= b, x >= 0. A column that may be negative splits."""
    from sympy import Matrix, Rational, eye

    rows = program.matrix.to_sympy().col_join(eye(program.shape[1]))
    lower = program.row_lower + tuple(bound or None for bound in program.lower)
    sides = [(1, program.row_upper + program.upper), (-1, lower)]
    pairs = [
        (sign * rows[index, :], sign * Rational(str(bound)))
        for sign, bounds in sides
        for index, bound in enumerate(bounds)
        if bound is not None
    ]
    cost = program.objective.to_sympy().T * (-1 if program.maximize else 1)
    table = Matrix.vstack(cost, *(row for row, _ in pairs))
    signed = [index for index, bound in enumerate(program.lower) if bound is None or bound < 0]
    table = table.row_join(-table[:, signed])
    return table[0, :], table[1:, :], Matrix([side for _, side in pairs])
