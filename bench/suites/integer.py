"""Integer programs of MIPLIB 3, beside SCIP in exact mode. Times are CPU seconds of single runs.

Ours is a warm call from the compressed file to the checked answer. SCIP's is its whole process, in
which it writes and checks no certificate. Each side gets `--peer-cap` seconds, and a run that is
stopped counts as that.
"""

import csv
import re
import resource
import shutil
import warnings
from fractions import Fraction
from pathlib import Path
from time import process_time
from typing import Any

import exactlp as xl
from bench.harness import Options, geometric_mean, isolated, peer_version, run_peer
from bench.report import Report


def run(options: Options) -> Report:
    """Solve each model of the folder `integer`, and compare the optima."""
    report, folder, ratios = Report(), options.data / "integer", []
    report.peers["scip"] = peer_version("scip", "--version")
    known = _known_optima(folder / "expected.csv")
    for path in sorted(folder.glob("*.mps.gz")):
        if not options.wants(name := path.name.removesuffix(".mps.gz")):
            continue
        outcome = isolated(_solve, path, options.peer_cap, cap=10 * options.peer_cap)
        row = {"model": name, **(outcome.value or {"status": outcome.failure})}
        optimum = row.pop("optimum", None)
        if optimum is not None and known.get(name, optimum) != optimum:
            raise AssertionError(f"{name}: our optimum {optimum} is not {known[name]}")
        row["MiB"] = outcome.peak_mib
        if shutil.which("scip"):
            theirs, seconds, nodes = _by_scip(path, options.peer_cap)
            seconds = options.peer_cap if theirs is None else seconds
            row |= {"SCIP": f">{seconds:.3g}" if theirs is None else seconds, "SCIP's nodes": nodes}
            ratios.append(seconds / (options.peer_cap if optimum is None else row["seconds"]))
            if optimum is not None and theirs not in (None, optimum):
                row["SCIP's optimum less ours"] = float(theirs - optimum)
        report.add("models", row)
    rows = report.tables.get("models", [])
    proved = sum(row["status"] == "optimal" for row in rows)
    report.summary[f"Proved within {options.peer_cap:g} s (target: all, within 60 s)"] = (
        f"{proved} of {len(rows)}"
    )
    speed = geometric_mean(ratios) if ratios else "scip was not found"
    report.summary["Times faster than exact SCIP, geometric mean (target: 1)"] = speed
    return report


def _known_optima(path: Path) -> dict[str, Fraction]:
    rows = csv.DictReader(path.read_text().splitlines() if path.exists() else [])
    return {row["model"]: Fraction(row["optimum"]) for row in rows if row["optimum"]}


def _solve(path: Path, seconds: float) -> dict[str, Any]:
    warnings.simplefilter("ignore", xl.ExactLPWarning)  # Some files have notes after their end.
    xl.LinearProgram([5, 4], [[6, 4], [1, 2]], None, [25, 6], maximize=True, integers=True).solve()
    start = process_time()
    result = xl.read(path).solve(time_limit=seconds)
    row = {"status": result.status.name.lower(), "seconds": process_time() - start}
    row["nodes"] = result.nodes
    if result.certificate is not None and (tree := result.certificate.tree) is not None:
        row["optimum"] = None if result.objective is None else Fraction(str(result.objective))
        row["lemmas"] = len(tree.lemmas)
        row["certificate, KiB"] = len(result.certificate.to_json()) // 1024
    return row


def _by_scip(path: Path, cap: float) -> tuple[Fraction | None, float, int | None]:
    """SCIP's optimum if it finishes, its seconds and its nodes."""
    settings = ["set exact enable TRUE", "set timing clocktype 1", f"set limits time {cap}"]
    commands = [*settings, f"read {path}", "optimize", "quit"]
    before = _seconds_of_children()
    answer = run_peer(["scip", *(word for line in commands for word in ("-c", line))], 10 * cap)
    seconds, output = _seconds_of_children() - before, answer[0] if answer else ""
    optimum = re.search(r"Exact Primal Bound *: *(-?[0-9/]+)", output)
    nodes = re.search(r"Solving Nodes *: *([0-9]+)", output)
    is_solved = optimum is not None and "optimal solution found" in output
    return Fraction(optimum[1]) if is_solved else None, seconds, int(nodes[1]) if nodes else None


def _seconds_of_children() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
