"""Square sparse systems beside SPEX, sparse least squares, and NIST's regressions.

Our time includes the exact check and lowest terms; SPEX's is `SPEX_backslash` alone. A run of SPEX
that is stopped counts as its cap, so its ratio is a lower bound.
"""

from pathlib import Path
from typing import Any

import exactlp as xl
from bench import nist, spex
from bench.harness import Options, timed
from bench.linear_runs import (
    beside_peer,
    describe,
    measure,
    read_system,
    require,
    solve_file,
    solves,
    systems,
    warm_up,
)
from bench.report import Report

_SQUARE, _TALL, _NIST = "Square systems, right-hand side of ones", "Least squares", "NIST"
_SPEX_CAP = 10  # No target rests on these ratios.


def run(options: Options) -> Report:
    """Cases are the names of the matrices and of the regressions."""
    report, cap = Report(peers={"SPEX": spex.version()}), min(options.peer_cap, _SPEX_CAP)
    for name, path in systems(options, "sparse").items():
        row = {"matrix": name, **measure(solve_file, path)}
        if report.peers["SPEX"]:
            row |= beside_peer("SPEX", spex.solve, path, row.get("s"), cap)
        report.add(_SQUARE, row)
    for name, path in systems(options, "least_squares").items():
        report.add(_TALL, {"matrix": name, **measure(_fit_file, path)})
    for path in sorted((options.data / "nist").glob("*.dat")):
        if options.wants(path.stem):
            report.add(_NIST, _regression(path))
    for title, table, key in (
        ("Square systems solved and checked", _SQUARE, "s"),
        ("Least-squares problems solved and checked", _TALL, "s"),
        ("NIST regressions that match every certified digit", _NIST, "every digit matches"),
    ):
        rows = report.tables.get(table, [])
        report.summary[title] = f"{sum(bool(row.get(key)) for row in rows)} of {len(rows)}"
    return report


def _fit_file(path: Path) -> dict[str, Any]:
    A, b = read_system(path)
    warm_up()
    x, seconds = timed(lambda: xl.lstsq(A, b).x.tolist(), budget=1)
    require(solves(A.T @ A, x, b @ A))
    return {"m": len(A), **describe(A, x), "s": seconds}


def _regression(path: Path) -> dict[str, Any]:
    A, b, certified = nist.read_regression(path)
    warm_up()
    x, seconds = timed(lambda: xl.lstsq(A, b).x.tolist(), budget=0.1)
    return {
        "regression": path.stem,
        "m": len(A),
        "n": len(x),
        "ms": 1000 * seconds,
        "every digit matches": len(x) == len(certified) and all(map(nist.matches, x, certified)),
    }
