"""Karmarkar's method with every projection solved exactly, on the smallest Netlib models.

"dissection" factorizes modulo a prime and lifts, and has 5 minutes a model. "pan-reif" factorizes
over the rationals with Krylov block inverses, and has 2 minutes.
"""

from bench.harness import Options
from bench.karmarkar_runs import run_model, solved
from bench.report import Report

_RUNS = {
    "pan-reif": (120, "afiro sc50a sc50b"),
    "dissection": (
        300,
        "afiro sc50a sc50b kb2 adlittle blend share2b sc105 recipe stocfor1 scagr7 share1b scsd1 "
        "sc205 vtpbase lotfi boeing2 beaconfd bore3d brandy israel fit1d",
    ),
}


def run(options: Options) -> Report:
    """Solve the models."""
    report, paths = Report(), options.models("netlib")
    for projection, (cap, names) in _RUNS.items():
        for name in filter(options.wants, names.split()):
            report.add(projection, run_model(options, paths[name], projection, cap))
        rows = report.tables.get(projection, [])
        report.summary[f"Solved with {projection}"] = solved(rows)
        seconds = (row.get("seconds", float(cap)) for row in rows)
        report.summary[f"Most seconds with {projection}"] = max(seconds, default=None)
    return report
