"""Nested dissection modulo a prime: three sparse systems beside FLINT, and growth on 2D grids."""

import math
import sys
from typing import Any

import flint
import scipy.sparse

import exactlp as xl
from bench.harness import Options, fitted_exponent, isolated, timed
from bench.linear_peers import by_flint
from bench.linear_runs import OUR_CAP, beside_peer, measure, require, solve_file
from bench.report import Report

SYSTEMS = ("gr_30_30", "494_bus", "Trefethen_500")
GRID_SIDES = (32, 64, 128, 256)


def run(options: Options) -> Report:
    """Cases are the names of the systems, and grid32 to grid256."""
    report = Report(peers={"python-flint": flint.__version__})
    for name in filter(options.wants, SYSTEMS):
        path = options.data / "sparse" / f"{name}.mtx.gz"
        row = {"matrix": name, **measure(solve_file, path, "dissection")}
        row |= beside_peer("FLINT", by_flint, path, row.get("s"), options.peer_cap)
        report.add("Sparse systems, right-hand side of ones", row)
    grids = []
    for side in GRID_SIDES:
        if options.wants(f"grid{side}"):
            outcome = isolated(_factorize_grid, side, cap=OUR_CAP)
            figures = outcome.value or {"failure": outcome.failure}
            row = {"grid": f"{side}x{side}", **figures, "peak MiB": outcome.peak_mib}
            if outcome.value and (plain := isolated(_without_metis, side, cap=OUR_CAP).value):
                row["operations without METIS / with"] = plain["operations"] / row["operations"]
            report.add("Grid Laplacians", row)
            grids += [figures] if outcome.value else []
    for cost in ("operations", "storage", "factorize s"):
        exponent = fitted_exponent((row["n"] for row in grids), (row[cost] for row in grids))
        target = " (target: at most 1.6)" if cost == "operations" else ""
        report.summary[f"Fitted exponent of {cost}{target}"] = exponent
    ratios = [row["storage / (n log2 n)"] for row in grids]
    report.summary["Storage / (n log2 n), smallest grid to largest"] = ratios
    return report


def _without_metis(side: int) -> dict[str, Any]:
    sys.modules["pymetis"] = None  # Importing it then fails, as where it has no wheel.
    return _factorize_grid(side)


def _factorize_grid(side: int) -> dict[str, Any]:
    path = scipy.sparse.diags_array([-1, 2, -1], offsets=[-1, 0, 1], shape=(side, side), dtype=int)
    matrix, n = scipy.sparse.kronsum(path, path, format="csr"), side * side
    factors, seconds = timed(lambda: xl.factorize(matrix, method="dissection"), budget=1)
    wanted = list(range(n))
    require(factors.solve(matrix @ wanted).tolist() == wanted)
    operations = sum(level.operations for level in factors.levels)
    storage = sum(level.storage for level in factors.levels)
    return {
        "n": n,
        "levels": len(factors.levels),
        "operations": operations,
        "operations / n^1.5": operations / n**1.5,
        "storage": storage,
        "storage / (n log2 n)": storage / (n * math.log2(n)),
        "factorize s": seconds,
    }
