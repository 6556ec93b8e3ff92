"""All Netlib models through `solve_many`, on one worker process and on two.

Each time is that of the whole call: starting the workers, reading, solving, checking and sending
the results back.
"""

import json
from time import perf_counter

from gmpy2 import mpq

import exactlp as xl
from bench.harness import Options
from bench.report import Report


def run(options: Options) -> Report:
    """Time the batch with each number of workers, and compare every optimum with the known one."""
    report, seconds = Report(), {}
    models = options.models("netlib")
    expected = json.loads((options.data / "lp" / "expected.json").read_text())
    for workers in (1, 2):
        start = perf_counter()
        results = xl.solve_many(models.values(), workers=workers)
        seconds[workers] = perf_counter() - start
        for name, result in zip(models, results, strict=True):
            if getattr(result, "objective", None) != mpq(expected[f"netlib/{name}"]["objective"]):
                raise RuntimeError(f"{name} gave {result!r}")
        report.add("Batch", {"workers": workers, "models": len(models), "s": seconds[workers]})
    report.summary["Speed-up on two workers"] = seconds[1] / seconds[2]
    return report
