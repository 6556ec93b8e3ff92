"""Nested dissection modulo a prime: three sparse systems beside FLINT, and growth on 2D grids."""

import math
from pathlib import Path
from typing import Any

import flint
import scipy.sparse

import exactlp as xl
from bench.harness import Options, fitted_exponent, isolated, timed
from bench.report import Report

SYSTEMS = ("gr_30_30", "494_bus", "Trefethen_500")
GRID_SIDES = (32, 64, 128, 256)
_CAP = 300


def run(options: Options) -> Report:
    """Cases are the names of the systems, and grid32 to grid256."""
    report = Report(peers={"python-flint": flint.__version__})
    for name in filter(options.wants, SYSTEMS):
        path = options.data / "sparse" / f"{name}.mtx.gz"
        report.add("Sparse systems, right-hand side of ones", _compare(name, path, options))
    grids = []
    for side in GRID_SIDES:
        if options.wants(f"grid{side}"):
            outcome = isolated(_factorize_grid, side, cap=_CAP)
            figures = outcome.value or {"failure": outcome.failure}
            row = {"grid": f"{side}x{side}", **figures, "peak MiB": outcome.peak_mib}
            report.add("Grid Laplacians", row)
            grids += [figures] if outcome.value else []
    for cost in ("operations", "storage", "factorize s"):
        exponent = fitted_exponent((row["n"] for row in grids), (row[cost] for row in grids))
        report.summary[f"Fitted exponent of {cost}"] = exponent
    return report


def _compare(name: str, path: Path, options: Options) -> dict[str, Any]:
    ours = isolated(_solve_by_dissection, path, cap=_CAP)
    peer = isolated(_solve_by_flint, path, cap=options.peer_cap)
    return {
        "matrix": name,
        "dissection s": ours.failure or ours.value,
        "FLINT s": peer.failure or peer.value,
        "times faster": peer.value / ours.value if ours.value and peer.value else None,
        "peak MiB": ours.peak_mib,
    }


def _solve_by_dissection(path: Path) -> float:
    matrix = xl.read_matrix(path)
    ones = [1] * len(matrix)
    x, seconds = timed(lambda: xl.solve(matrix, ones, method="dissection").tolist(), budget=2)
    _require((matrix @ x).tolist() == ones)
    return seconds


def _solve_by_flint(path: Path) -> float:
    rows = xl.read_matrix(path).tolist()
    matrix = flint.fmpq_mat(
        [[flint.fmpq(int(x.numerator), int(x.denominator)) for x in row] for row in rows]
    )
    ones = flint.fmpq_mat([[1]] * len(rows))
    x, seconds = timed(lambda: matrix.solve(ones), budget=2)
    _require(matrix * x == ones)
    return seconds


def _factorize_grid(side: int) -> dict[str, Any]:
    path = scipy.sparse.diags_array([-1, 2, -1], offsets=[-1, 0, 1], shape=(side, side), dtype=int)
    matrix, n = scipy.sparse.kronsum(path, path, format="csr"), side * side
    factors, seconds = timed(lambda: xl.factorize(matrix, method="dissection"), budget=1)
    wanted = list(range(n))
    _require(factors.solve(matrix @ wanted).tolist() == wanted)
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


def _require(correct: bool) -> None:
    if not correct:
        raise ArithmeticError("the answer is wrong")
