"""An irreducible infeasible subset of each infeasible model, within two minutes each.

The time runs from the model in memory to the subset. Each subset is then confirmed by solving it:
it must be infeasible, and feasible without any one member. A large subset is confirmed on evenly
spaced members only; the column "dropped" says on how many.
"""

from pathlib import Path
from time import perf_counter
from typing import Any

import exactlp as xl
from bench.harness import Options, isolated
from bench.report import Report

_SECONDS = 120
_MOST_DROPPED = 10


def run(options: Options) -> Report:
    """Find and confirm the conflicts."""
    report = Report()
    for name, path in options.models("infeasible").items():
        outcome = isolated(_find, path, cap=3 * _SECONDS)
        report.add("Conflicts", {"model": name, **(outcome.value or {"seconds": outcome.failure})})
    rows = report.tables.get("Conflicts", [])
    found = [row for row in rows if isinstance(row["seconds"], float)]
    report.summary = {
        f"Found within {_SECONDS} s (target: 26 of 29)": f"{len(found)} of {len(rows)}",
        "Not found": [row["model"] for row in rows if row not in found],
        "Longest, seconds": max((row["seconds"] for row in found), default=None),
        "Total seconds": sum(row["seconds"] for row in found),
    }
    return report


def _find(path: Path) -> dict[str, Any]:
    xl.conflict(xl.LinearProgram([0], [[1], [1]], [1, None], [None, 0]))
    program = xl.read(path)
    start = perf_counter()
    found = xl.conflict(program, time_limit=_SECONDS)
    seconds = perf_counter() - start
    xl.check(program, found.certificate)
    return {
        "rows": program.shape[0],
        "rows in conflict": len(found.rows),
        "bounds in conflict": len(found.members) - len(found.rows),
        "dropped": _confirm(found),
        "seconds": seconds,
    }


def _confirm(found: xl.Conflict) -> int:
    subset = found.lp
    whole = subset.solve()
    if whole.status != xl.Status.INFEASIBLE:
        raise ValueError("the subset is feasible")
    dropped = found.members[:: -(-len(found.members) // _MOST_DROPPED)]
    for member in dropped:
        free = subset.with_row_bounds if member.kind == "row" else subset.with_bounds
        if free({member.name: (None, None)}).solve(basis=whole.basis).status != xl.Status.OPTIMAL:
            raise ValueError(f"the subset does not need {member.name}")
    return len(dropped)
