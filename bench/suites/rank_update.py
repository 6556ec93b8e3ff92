"""Karmarkar's method on dense random models, with and without the rank-j update.

A line search runs to the proved optimum. The paper's fixed step needs thousands of iterations, so
it is timed over its first 150. A gain above 1 means that the update lowers the potential faster.
Cases are named rows x columns.
"""

import contextlib
from time import process_time
from typing import Any

import numpy as np

from bench.harness import Options, isolated
from bench.report import Report

_SHAPES = ((50, 100), (200, 400), (500, 600))
_FIXED_STEPS = 150
_CAP = 600


class _Enough(Exception):
    """Ends a run from its callback."""


def run(options: Options) -> Report:
    """Time each shape with both kinds of step."""
    report = Report()
    for rows, columns in _SHAPES:
        name = f"{rows}x{columns}"
        for step in (None, "1/4") if options.wants(name) else ():
            outcome = isolated(_compare, rows, columns, step, cap=_CAP)
            row = outcome.value or {"miss": outcome.failure}
            report.add("Dense models", {"model": name, "step": step or "search", **row})
            report.summary[f"Gain on {name}, step {step or 'search'}"] = row.get("gain")
    return report


def dense_program(rows: int, columns: int) -> Any:
    """A feasible and bounded program with no zero to speak of in its matrix."""
    import exactlp as xl

    generator = np.random.default_rng(rows)
    matrix = generator.integers(-99, 100, (rows, columns))
    sides = matrix @ generator.integers(1, 10, columns) + generator.integers(1, 100, rows)
    costs = generator.integers(1, 100, columns) - generator.integers(1, 10, rows) @ matrix
    return xl.LinearProgram(costs, matrix, row_upper=sides)


def _compare(rows: int, columns: int, step: str | None) -> dict[str, Any]:
    dense_program(5, 10).solve(method="karmarkar", rank_update=True)
    program = dense_program(rows, columns)
    plain, updated = (_time_steps(program, step, update) for update in (False, True))
    if step is None and not plain["objective"] == updated["objective"] == program.solve().objective:
        raise ValueError("the optima differ")
    return {
        "iterations": plain["iterations"],
        "iterations, updated": updated["iterations"],
        "ms per iteration": 1000 * plain["seconds"] / plain["iterations"],
        "ms per iteration, updated": 1000 * updated["seconds"] / updated["iterations"],
        "gain": (updated["drop"] / updated["seconds"]) / (plain["drop"] / plain["seconds"]),
    }


def _time_steps(program: Any, step: str | None, update: bool) -> dict[str, Any]:
    marks, objective = [], None

    def mark(iterate: Any) -> None:
        marks.append((process_time(), iterate.potential))
        if step is not None and iterate.iteration == _FIXED_STEPS:
            raise _Enough

    with contextlib.suppress(_Enough):
        objective = program.solve(
            "karmarkar", callback=mark, step=step, rank_update=update
        ).objective
    return {
        "iterations": len(marks) - 1,
        "seconds": marks[-1][0] - marks[0][0],
        "drop": marks[0][1] - marks[-1][1],
        "objective": objective,
    }
