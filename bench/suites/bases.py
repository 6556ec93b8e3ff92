"""Integer bases of linear programs, beside SPEX.

Our time includes the exact check and lowest terms; SPEX's is `SPEX_backslash` alone. A run of SPEX
that is stopped counts as its cap, so its ratio is a lower bound.
"""

from bench import spex
from bench.harness import Options, geometric_mean
from bench.linear_runs import beside_peer, measure, solve_file, systems
from bench.report import Report

_RATIO = "times faster than SPEX"


def run(options: Options) -> Report:
    """Cases are the names of the bases."""
    report, rows = Report(peers={"SPEX": spex.version()}), []
    for name, path in systems(options, "bases").items():
        row = {"basis": name, **measure(solve_file, path)}
        if report.peers["SPEX"]:
            row |= beside_peer("SPEX", spex.solve, path, row.get("s"), options.peer_cap)
        report.add("Bases", row)
        rows.append(row)
    solved = [row for row in rows if "s" in row]
    hard = [row[_RATIO] for row in solved if (row.get(_RATIO) or 0) * row["s"] >= 1]
    report.summary = {
        "Solved and checked": f"{len(solved)} of {len(rows)}",
        "Longest time, s (target: 30)": max((row["s"] for row in solved), default=None),
        "Largest peak, MiB (target: 2048)": max((row["peak MiB"] for row in solved), default=None),
        "Bases on which SPEX needs a second or more": len(hard),
        "Times faster than SPEX on those, geometric mean (target: 10)": geometric_mean(hard),
    }
    return report
