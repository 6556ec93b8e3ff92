"""COBRApy's own functions on its bundled models, with exactlp as the solver and with GLPK.

Each time is that of the whole call, on a fresh copy of the model. Flux ranges are taken at the full
optimum. Every number must agree with GLPK's to 1e-6. GLPK gets a tolerance of 1e-9, since at the
default of 1e-7 it lets iJO1366's OPHHX3 reach 2e-4, where the proved maximum is below 1e-13.
"""

from collections.abc import Callable
from time import perf_counter
from typing import Any

import numpy as np

import exactlp as xl
from bench.harness import Options
from bench.report import Report

_AGREEMENT = 1e-6


def run(options: Options) -> Report:
    """Run each analysis with both solvers, and ours in two processes too where COBRApy can."""
    from cobra import flux_analysis, io

    def deletions(model: Any, processes: int) -> Any:
        table = flux_analysis.single_gene_deletion(model, processes=processes)
        return table.growth.set_axis(table.ids.map(min)).sort_index()

    def ranges(model: Any, processes: int) -> Any:
        return flux_analysis.flux_variability_analysis(model, processes=processes)

    analyses: dict[str, tuple[Callable[[Any, int], Any], tuple[int, ...]]] = {
        "optimize": (lambda model, _: model.optimize().objective_value, (1,)),
        "pfba": (lambda model, _: flux_analysis.pfba(model).objective_value, (1,)),
        "single_gene_deletion": (deletions, (1, 2)),
        "flux_variability_analysis": (ranges, (1, 2)),
    }
    report = Report()
    for name in filter(options.wants, ("textbook", "iJO1366")):
        theirs = io.load_model(name)
        theirs.solver, theirs.tolerance = "glpk", 1e-9
        ours = theirs.copy()
        ours.solver = xl.plugins.optlang
        for title, (analysis, counts) in analyses.items():
            expected, glpk_seconds = _measure(analysis, theirs.copy(), 1)
            for processes in counts:
                found, seconds = _measure(analysis, ours.copy(), processes)
                label = f"{title} on {name}"
                np.testing.assert_allclose(found, expected, 0, _AGREEMENT, err_msg=label)
                row = {"model": name, "call": title, "processes": processes, "s": seconds}
                row["GLPK in one process, s"] = glpk_seconds
                row["ours / GLPK"] = seconds / glpk_seconds
                row["largest difference"] = f"{np.nanmax(abs(found - expected)):.0e}"
                report.add("COBRApy", row)
    return report


def _measure(
    analysis: Callable[[Any, int], Any], model: Any, processes: int
) -> tuple[np.ndarray, float]:
    start = perf_counter()
    values = analysis(model, processes)
    return np.asarray(values, dtype=float), perf_counter() - start
