"""Renegar's method beside Karmarkar's, on the small Netlib models and all the infeasible ones.

Both take their default long steps with `projection="auto"`, and each run has 2 minutes. A model is
small if it has at most 500 rows. "miss" says why a run did not count.
"""

from statistics import median

import exactlp as xl
from bench.harness import Options, geometric_mean
from bench.karmarkar_runs import SMALL_ROWS, Row, run_model
from bench.report import Report

_CAP = 120
_METHODS = ("renegar", "karmarkar")
_COLUMNS = ("iterations", "clean-up pivots", "seconds", "miss")


def run(options: Options) -> Report:
    """Solve the models."""
    report = Report()
    for folder in ("netlib", "infeasible"):
        for name, path in options.models(folder).items():
            if folder == "netlib" and xl.read(path).shape[0] > SMALL_ROWS:
                continue
            row: Row = {"model": name}
            for method in _METHODS:
                found = run_model(options, path, "auto", _CAP, method)
                row |= {f"{method} {column}": found.get(column) for column in _COLUMNS}
            report.add(folder, row)
        report.summary |= _figures(folder, report.tables.get(folder, []))
    return report


def _figures(folder: str, rows: list[Row]) -> Row:
    figures: Row = {}
    for method in _METHODS:
        counts = [row[f"{method} iterations"] for row in rows if not row[f"{method} miss"]]
        figures[f"{folder}: proved by {method}"] = f"{len(counts)} of {len(rows)}"
        if counts:
            figures[f"{folder}: median and most iterations of {method}"] = [
                median(counts),
                max(counts),
            ]
    both = [row for row in rows if not (row["renegar miss"] or row["karmarkar miss"])]
    ratios = (row["renegar iterations"] / row["karmarkar iterations"] for row in both)
    return figures | {f"{folder}: Renegar's iterations over Karmarkar's": geometric_mean(ratios)}
