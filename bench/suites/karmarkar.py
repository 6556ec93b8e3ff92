"""Karmarkar's method with `projection="auto"` on every Netlib and infeasible model.

Each run has 5 minutes, from the compressed file to the checked answer. "bits" is the longest
iterate, "MiB" the peak memory of the process, and "miss" says why a run did not count.
"""

from statistics import median

from bench.harness import Options
from bench.karmarkar_runs import SMALL_ROWS, Row, run_model, solved
from bench.report import Report

_CAP = 300


def run(options: Options) -> Report:
    """Solve the models."""
    report = Report()
    for folder in ("netlib", "infeasible"):
        for path in options.models(folder).values():
            report.add(folder, run_model(options, path, "auto", _CAP))
    netlib, infeasible = (report.tables.get(folder, []) for folder in ("netlib", "infeasible"))
    small = [row for row in netlib if row.get("rows", 0) <= SMALL_ROWS]
    report.summary = {
        "Netlib solved": solved(netlib),
        f"Netlib of at most {SMALL_ROWS} rows solved": solved(small),
        "Infeasible proved": solved(infeasible),
        "Missed": [row["model"] for row in netlib + infeasible if row["miss"]],
    }
    if finished := [row for row in netlib + infeasible if not row["miss"]]:
        report.summary |= _figures(finished)
    return report


def _figures(rows: list[Row]) -> Row:
    shares = [100 * row["clean-up pivots"] / row["rows"] for row in rows]
    figures: Row = {
        "Median clean-up pivots, % of rows": median(shares),
        "Most clean-up pivots, % of rows": max(shares),
        "Models with no clean-up pivot": shares.count(0),
    }
    for column in ("iterations", "bits", "exact projections", "seconds", "MiB"):
        values = [row[column] for row in rows]
        figures[f"Median and largest {column}"] = [median(values), max(values)]
    return figures
