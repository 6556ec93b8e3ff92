"""Small programs, from Python's lists to the optimum, beside cddlib in rationals.

The programs are `workloads.polytope`, moved so that the origin is infeasible. Our time includes the
check. cddlib gets the same integers by its shortest call, `linprog_from_array`. Each time is the
mean over the seeds of the best of several loops, and the two sides take turns.
"""

from collections.abc import Callable
from importlib.metadata import version
from importlib.util import find_spec
from operator import mul
from random import Random
from time import perf_counter
from typing import Any

import exactlp as xl
from bench.harness import Options
from bench.report import Report

SHAPES = ((6, 2), (12, 3), (20, 4), (30, 6), (60, 8), (100, 10), (200, 15), (300, 20))
SEEDS, LOOPS = 10, 7

Lists = tuple[list[int], list[list[int]], list[int]]


def run(options: Options) -> Report:
    """Time each shape through each door, and compare every optimum."""
    report, routes = Report(), {"linprog": _linprog, "LinearProgram": _program, "Builder": _builder}
    report.peers["pycddlib"] = version("pycddlib") if find_spec("cdd") else None
    if report.peers["pycddlib"]:
        routes["cddlib"] = _cddlib()
    for rows, columns in SHAPES:
        if options.wants(name := f"{rows}x{columns}"):
            cases = [_moved_polytope(options, rows, columns, seed) for seed in range(SEEDS)]
            times = _microseconds(routes, cases, max(1, 1500 // (rows * columns)))
            row = {"case": name} | {f"{route}, us": time for route, time in times.items()}
            if "cddlib" in times:
                row["linprog / cddlib"] = times["linprog"] / times["cddlib"]
                report.summary[f"Time over cddlib's, {name}"] = row["linprog / cddlib"]
            report.add("Small programs", row)
    return report


def _moved_polytope(options: Options, rows: int, columns: int, seed: int) -> Lists:
    program, random = options.workloads.polytope(rows, columns, seed), Random(seed)
    matrix = [[entries.get(j, 0) for j in range(columns)] for entries, _, _ in program.rows]
    while True:
        shift = [random.randint(-15, 15) for _ in range(columns)]
        pairs = zip(matrix, program.rows, strict=True)
        sides = [side + sum(map(mul, row, shift)) for row, (_, _, side) in pairs]
        if min(sides) < 0:
            return program.cost, matrix, sides


def _microseconds(routes: dict[str, Callable], cases: list[Lists], calls: int) -> dict[str, float]:
    totals = dict.fromkeys(routes, 0.0)
    for case in cases:
        optimum = xl.linprog(*case, bounds=(None, None), method="simplex").fun
        best = dict.fromkeys(routes, float("inf"))
        for name, route in [*routes.items()] * LOOPS:
            start = perf_counter()
            for _ in range(calls):
                found = route(*case)
            best[name] = min(best[name], perf_counter() - start)
            if found != optimum:
                raise RuntimeError(f"{name} gave {found}, not {optimum}")
        totals = {name: total + best[name] for name, total in totals.items()}
    return {name: 1e6 * total / (calls * len(cases)) for name, total in totals.items()}


def _linprog(cost: list[int], matrix: list[list[int]], sides: list[int]) -> Any:
    return xl.linprog(cost, matrix, sides, bounds=(None, None)).fun


def _program(cost: list[int], matrix: list[list[int]], sides: list[int]) -> Any:
    return xl.LinearProgram(cost, matrix, row_upper=sides, lower=None).solve().objective


def _builder(cost: list[int], matrix: list[list[int]], sides: list[int]) -> Any:
    builder, names = xl.Builder(), [f"x{j}" for j in range(len(cost))]
    for name, price in zip(names, cost, strict=True):
        builder.add_column(name, cost=price, lower=None)
    for i, (row, side) in enumerate(zip(matrix, sides, strict=True)):
        builder.add_row(f"r{i}", dict(zip(names, row, strict=True)), upper=side)
    return builder.build().solve().objective


def _cddlib() -> Callable:
    from cdd import LPObjType, LPStatusType, gmp

    def solve(cost: list[int], matrix: list[list[int]], sides: list[int]) -> Any:
        rows = [[side, *[-a for a in row]] for row, side in zip(matrix, sides, strict=True)]
        program = gmp.linprog_from_array([*rows, [0, *cost]], LPObjType.MIN)
        gmp.linprog_solve(program)
        return program.obj_value if program.status == LPStatusType.OPTIMAL else None

    return solve
