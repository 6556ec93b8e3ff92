"""The default LP method on Netlib, and on small models from bug reports about other solvers.

Our time runs from the compressed file to the checked answer, in a warm process. SoPlex (exact
mode), QSopt_ex and `glpsol --exact` are whole processes on the uncompressed file; HiGHS reads and
solves in floating point. Every side repeats a short run and keeps its best time. A stopped run
counts as its cap, so a speed-up may be a lower bound. GLPK is tried up to 5,000 nonzeros, and
SymPy up to 500.
"""

import json
from typing import Any

from gmpy2 import mpq

import exactlp as xl
from bench.harness import Options, timed
from bench.lp_models import compare
from bench.report import Report


def run(options: Options) -> Report:
    """Time the models."""
    report = compare(options, "netlib", cap=300)
    if options.wants("reported"):
        cases = json.loads((options.data / "lp" / "reported.json").read_text())
        for number, case in enumerate(cases, 1):
            report.add("Reported", {"case": number, **_solve_case(case)})
        right = sum(row["right"] for row in report.tables["Reported"])
        report.summary["Reported cases right"] = f"{right} of {len(cases)}"
    return report


def _solve_case(case: dict[str, Any]) -> dict[str, Any]:
    data = {key: case[key] or None for key in ("c", "A_ub", "b_ub", "A_eq", "b_eq", "bounds")}
    result, seconds = timed(lambda: xl.linprog(**data, maximize=case["sense"] == "max"), 0.05)
    optimum = mpq(case["objective"]) if case["objective"] else None
    right = (result.status.name.lower(), result.objective) == (case["status"], optimum)
    return {"status": case["status"], "right": right, "exactlp": seconds}
