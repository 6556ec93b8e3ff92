"""Other LP solvers, each timed from an uncompressed MPS file to its answer."""

import importlib
import re
import shutil
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter
from typing import Any, NamedTuple

from gmpy2 import mpq

from bench.harness import isolated, run_peer, timed

# Seconds, or text: ">cap" for a run that was stopped, or what went wrong.
Timing = float | str | None


class Program(NamedTuple):
    """A solver's command, the words by which it reports each status, and how to get its optimum.

    `writing` gives the arguments that write a solution file, and `optimum` reads that file's text.
    """

    command: list[str]
    version_flag: str
    phrases: dict[str, str]
    writing: Callable[[Path], list[str]]
    optimum: Callable[[str, Path], mpq]
    tolerance: float = 0


def _cost_of_point(text: str, model: Path) -> mpq:
    """The exact objective at a point listed as `name value` or `name = value`."""
    import exactlp as xl

    program = xl.read(model)
    costs = {name.replace(" ", "_"): cost for name, cost in program.objective.todict().items()}
    pairs = re.findall(r"^(\S+)[ \t=]+(-?[\d/]+)$", text, re.M)
    return sum((costs[name] * mpq(value) for name, value in pairs), program.constant)


def _stated_by_glpk(text: str, _: Path) -> mpq:
    return mpq(float(next(line for line in text.splitlines() if line[0] == "s").split()[-1]))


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
    lambda path: [f"-X={path}"],
    _cost_of_point,
)
QSOPT = Program(
    ["esolver"],
    "-v",
    {"optimal": "Solved Exactly", "infeasible": "Is Infeasible", "unbounded": "Is Unbounded"},
    lambda path: ["-O", str(path)],
    lambda text, model: _cost_of_point(re.split("\n(?:REDUCED|PI:|SLACK:)", text)[0], model),
)
EXACT_PEERS = {"SoPlex": SOPLEX, "QSopt_ex": QSOPT}
GLPK = Program(
    ["glpsol", "--exact", "--mps"],
    "--version",
    {"optimal": "OPTIMAL SOLUTION", "infeasible": "NO FEASIBLE", "unbounded": "UNBOUNDED"},
    lambda path: ["-w", str(path)],
    _stated_by_glpk,
    tolerance=1e-9,  # It reads and writes doubles.
)


def time_program(
    program: Program, path: Path, status: str | None, optimum: mpq | None, cap: float
) -> Timing:
    """The time of the whole process, if it finds this status and optimum; None if it is absent.

    The run that is checked also writes its solution. A short one is timed again without that.
    """
    if not shutil.which(program.command[0]):
        return None
    name, *flags = program.command
    with TemporaryDirectory() as folder:
        solution = Path(folder) / "solution"
        answer = run_peer([name, *program.writing(solution), *flags, str(path)], cap)
        if answer is None:
            return f">{cap:.3g}"
        phrases = [program.phrases[status]] if status else program.phrases.values()
        if not any(phrase in answer[0] for phrase in phrases):
            return "failed"
        if optimum is not None:
            found = program.optimum(solution.read_text(), path)
            if abs(found - optimum) > mpq(program.tolerance) * abs(optimum):
                return "another optimum"
    if answer[1] > 1:
        return answer[1]
    return timed(lambda: run_peer([*program.command, str(path)], cap), budget=0.1)[1]


def time_exact_peers(
    path: Path, status: str | None, optimum: mpq | None, cap: float
) -> dict[str, Timing]:
    """Their times by name. Only the faster counts, so the second is stopped once it has lost."""
    times = {}
    for name, program in EXACT_PEERS.items():
        times[name] = seconds = time_program(program, path, status, optimum, cap)
        cap = min(cap, seconds + 2) if isinstance(seconds, float) else cap
    return times


def at_least(timing: Timing) -> float | None:
    """The seconds of a run that finished, or the cap of one that was stopped."""
    if isinstance(timing, str):
        return float(timing[1:]) if timing.startswith(">") else None
    return timing


def best_exact_peer(row: dict[str, Any]) -> float | None:
    """A lower bound on the seconds of the faster exact peer in this row of a table."""
    return min(filter(None, (at_least(row[name]) for name in EXACT_PEERS)), default=None)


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
