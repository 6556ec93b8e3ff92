"""Karmarkar's method on maximum multicommodity flow in square grids, which are planar.

Three commodities cross the grid: west to east, north to south, and corner to corner. They share
each edge's random capacity, in both directions. The time per iteration covers the projection, the
exact update and the proof of the step; the ordering is part of "set-up". Each optimum must equal
that of `method="auto"`. The cases are named by the side of the grid.
"""

import random
from pathlib import Path
from time import perf_counter
from typing import Any

from bench.harness import Options, fitted_exponent, isolated
from bench.report import Report

Node = tuple[int, int]

_SIDES = (10, 13, 17, 22, 29, 38, 51)
_CAP = 900
_PAPER_EXPONENT = 1.5


def run(options: Options) -> Report:
    """Solve the grids, fit the exponent, and draw `flow.png`."""
    report = Report()
    for side in (side for side in _SIDES if options.wants(str(side))):
        outcome = isolated(_solve, side, cap=_CAP)
        row = outcome.value or {"miss": outcome.failure}
        report.add("Grids", {"side": side, **row, "MiB": outcome.peak_mib})
    rows = report.tables.get("Grids", [])
    finished = [row for row in rows if "miss" not in row]
    sizes = [row["variables"] for row in finished]
    times = [row["seconds per iteration"] for row in finished]
    exponent = fitted_exponent(sizes, times)
    report.summary = {
        "Optima equal to auto's": f"{sum(row['equal'] for row in finished)} of {len(rows)}",
        "Fitted exponent of the time per iteration": exponent,
        "Fitted exponent of the whole time": fitted_exponent(
            sizes, [r["seconds"] for r in finished]
        ),
    }
    if finished:
        _plot(sizes, times, exponent, options.output / "flow.png")
    return report


def grid_flow(side: int) -> Any:
    """The program for one grid: a variable for each commodity on each directed edge."""
    from scipy.sparse import coo_array

    import exactlp as xl

    nodes = [(i, j) for i in range(side) for j in range(side)]
    edges = [((i, j), to) for i, j in nodes for to in ((i + 1, j), (i, j + 1)) if max(to) < side]
    generator = random.Random(side)
    capacities = [generator.randint(10, 100) for _ in edges]
    row_count, gains, entries = len(edges), [], []
    for sources, sinks in _terminals(nodes, side):
        inner = [node for node in nodes if node not in sources and node not in sinks]
        balance = {node: row for row, node in enumerate(inner, row_count)}
        row_count += len(inner)
        for row, edge in enumerate(edges):
            for tail, head in (edge, edge[::-1]):
                ends = [(balance[n], sign) for n, sign in ((tail, -1), (head, 1)) if n in balance]
                entries += [(at, len(gains), value) for at, value in [(row, 1), *ends]]
                gains.append((tail in sources) - (head in sources))
    rows, columns, values = zip(*entries, strict=True)
    zeros = [0] * (row_count - len(edges))
    matrix = coo_array((values, (rows, columns)), shape=(row_count, len(gains)))
    return xl.LinearProgram(
        gains, matrix, [None] * len(edges) + zeros, capacities + zeros, maximize=True
    )


def _terminals(nodes: list[Node], side: int) -> list[tuple[set[Node], set[Node]]]:
    """Sources and sinks: the middle thirds of opposite sides, and two opposite corners."""
    middle, last = range(side // 3, side - side // 3), side - 1
    corner = {(i, j) for i, j in nodes if i + j < side // 4}
    return [
        ({(i, 0) for i in middle}, {(i, last) for i in middle}),
        ({(0, j) for j in middle}, {(last, j) for j in middle}),
        (corner, {(last - i, last - j) for i, j in corner}),
    ]


def _solve(side: int) -> dict[str, Any]:
    grid_flow(5).solve(method="karmarkar")
    program = grid_flow(side)
    start = perf_counter()
    result = program.solve(method="karmarkar")
    seconds = perf_counter() - start
    stages = result.stages
    stepping = stages["iterations"] + stages.get("exact projections", 0)
    return {
        "variables": program.shape[1],
        "rows": program.shape[0],
        "iterations": result.iterations,
        "seconds per iteration": stepping / result.iterations,
        "set-up": stages["presolve"] + stages["embedding"],
        "seconds": seconds,
        "clean-up pivots": result.cleanup_pivots,
        "equal": result.objective is not None and result.objective == program.solve().objective,
    }


def _plot(sizes: list[int], times: list[float], exponent: float, path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6, 4), layout="constrained")
    axes = figure.subplots()
    axes.loglog(sizes, times, "o-", label=f"measured: fitted exponent {exponent:.2f}")
    bound = [times[0] * (size / sizes[0]) ** _PAPER_EXPONENT for size in sizes]
    axes.loglog(sizes, bound, "--", color="gray", label=f"the paper's $n^{{{_PAPER_EXPONENT}}}$")
    axes.set(xlabel="variables", ylabel="seconds per iteration")
    axes.set_title("Karmarkar's method on planar multicommodity flow")
    axes.legend()
    figure.savefig(path, dpi=120)
