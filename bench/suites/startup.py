"""Whole processes: importing the package, and solving afiro from the command line.

Each time is the median of nine runs, and includes starting Python.
"""

import sys
from statistics import median

from bench.harness import Options, run_peer
from bench.report import Report

_RUNS = 9


def run(options: Options) -> Report:
    """Time each command."""
    afiro = str(options.data / "lp" / "netlib" / "afiro.mps.gz")
    commands = {
        "python -c pass": (["-c", "pass"], ""),
        "import exactlp": (["-c", "import exactlp; print('imported')"], "imported"),
        "exactlp solve afiro.mps.gz": (["-m", "exactlp", "solve", afiro], "-406659/875"),
    }
    report = Report()
    for name, (arguments, wanted) in commands.items():
        runs = [run_peer([sys.executable, *arguments], 60) for _ in range(_RUNS)]
        if not all(run and wanted in run[0] for run in runs):
            raise RuntimeError(f"{name} failed")
        report.add("Processes", {"command": name, "s": median(run[1] for run in runs if run)})
    return report
