"""The default LP method on a folder of models, beside its peers."""

import gzip
import importlib
import json
import sys
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from gmpy2 import mpq

from bench import lp_peers
from bench.harness import Options, geometric_mean, isolated, peer_version, run_peer, timed
from bench.lp_peers import EXACT_PEERS, GLPK, Timing, best_exact_peer, time_library, time_program
from bench.report import Report

Row = dict[str, Any]

_COMMAND_CAP = 120
_SLOW_PEER_CAP = 3
_GLPK_NONZEROS = 5000
_SYMPY_NONZEROS = 500


def compare(options: Options, folder: str, cap: float) -> Report:
    """Time every wanted model of the folder, giving ourselves `cap` seconds on each."""
    expected = json.loads((options.data / "lp" / "expected.json").read_text())
    report = Report()
    for name, program in {**EXACT_PEERS, "GLPK": GLPK}.items():
        report.peers[name] = peer_version(program.command[0], program.version_flag)
    report.peers |= {"HiGHS": version("highspy"), "SymPy": version("sympy")}
    for name, path in options.models(folder).items():
        known = expected.get(f"{folder}/{name}")
        outcome = isolated(_solve_file, path, known, cap=cap)
        ours, optimum = outcome.value or ({"exactlp": outcome.failure}, None)
        row = {"model": name, **ours, "peak MiB": outcome.peak_mib}
        row |= _time_peers(path, row, optimum, options.peer_cap)
        report.add("Seconds", row | {"speed-up": _speed_up(row)})
    report.summary = _summarize(report.tables.get("Seconds", []))
    return report


def _solve_file(path: Path, known: dict[str, str] | None) -> tuple[Row, mpq | None]:
    import exactlp as xl

    for module in ("scipy.sparse.linalg", "scipy.sparse.csgraph", "flint"):
        importlib.import_module(module)
    xl.linprog([1, 1], A_eq=[[1, 2]], b_eq=[3])
    (program, result), seconds = timed(lambda: ((model := xl.read(path)), model.solve()))
    status = result.status.name.lower()
    if known and (status, result.objective) != (known["status"], _optimum(known)):
        raise ValueError("the answer is not the expected one")
    row = {
        "rows": program.shape[0],
        "nonzeros": program.integer_rows.nnz,
        "status": status,
        "pivots": result.pivots,
        "exactlp": seconds,
    }
    return row, result.objective


def _optimum(known: dict[str, Any]) -> mpq | None:
    return mpq(known["objective"]) if known.get("objective") else None


def _time_peers(path: Path, ours: Row, optimum: mpq | None, cap: float) -> dict[str, Timing]:
    status, nonzeros = ours.get("status"), ours.get("nonzeros", float("inf"))
    with TemporaryDirectory() as folder:
        plain = Path(folder) / path.stem
        plain.write_bytes(gzip.decompress(path.read_bytes()))
        times = {
            "exactlp process": _time_command(plain, status, optimum),
            **lp_peers.time_exact_peers(plain, status, optimum, cap),
            "HiGHS": time_library(lp_peers.highs_seconds, plain, cap),
        }
        if nonzeros <= _GLPK_NONZEROS:
            times["GLPK"] = time_program(GLPK, plain, status, optimum, _SLOW_PEER_CAP)
        if nonzeros <= _SYMPY_NONZEROS:
            times["SymPy"] = time_library(lp_peers.sympy_seconds, plain, 2 * _SLOW_PEER_CAP)
    return times


def _time_command(path: Path, status: str | None, optimum: mpq | None) -> Timing:
    """Our command as a whole process, starting Python and importing included."""
    if status is None:
        return None
    # Not by --threads, which loads SciPy even for a model that does not need it.
    python = ["env", "OMP_NUM_THREADS=1", "OPENBLAS_NUM_THREADS=1", sys.executable]
    arguments = ["-m", "exactlp", "solve", "--full", "--quiet", str(path)]
    answer = run_peer([*python, *arguments], _COMMAND_CAP)
    if answer is None:
        return f">{_COMMAND_CAP}"
    return answer[1] if (status if optimum is None else str(optimum)) in answer[0] else "failed"


def _speed_up(row: Row, ours: str = "exactlp") -> float | None:
    peer = best_exact_peer(row)
    return peer / row[ours] if peer and isinstance(row[ours], float) else None


def _summarize(rows: list[Row]) -> dict[str, Any]:
    proved = [row for row in rows if isinstance(row["exactlp"], float)]
    raced = [row for row in proved if row["speed-up"]]
    slow = [row for row in raced if (best_exact_peer(row) or 0) >= 1]
    floated = [row for row in proved if isinstance(row["HiGHS"], float)]
    summary = {
        "Proved": f"{len(proved)} of {len(rows)}",
        "Not proved": [row["model"] for row in rows if row not in proved],
        "Peak MiB": max((row["peak MiB"] for row in proved), default=None),
        f"Warm call against the faster exact peer, {len(raced)} models": _mean_speed_up(raced),
        f"The same on the {len(slow)} where it needs a second": _mean_speed_up(slow),
        "Whole process against it": _mean_speed_up(raced, "exactlp process"),
        "The same where it needs a second": _mean_speed_up(slow, "exactlp process"),
        "Slower than it on": [row["model"] for row in raced if row["speed-up"] < 1],
        "Total seconds where HiGHS answers": sum(row["exactlp"] for row in floated),
        "HiGHS's total seconds": sum(row["HiGHS"] for row in floated),
    }
    for peer in ("GLPK", "SymPy"):
        done = [row for row in proved if isinstance(row.get(peer), float)]
        if done:
            ratio = geometric_mean(row[peer] / row["exactlp"] for row in done)
            summary[f"Speed-up on {peer}, on the {len(done)} models it finished"] = ratio
    return summary


def _mean_speed_up(rows: list[Row], ours: str = "exactlp") -> float | None:
    return geometric_mean(filter(None, (_speed_up(row, ours) for row in rows))) if rows else None
