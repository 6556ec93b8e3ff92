"""VIPR proofs of Netlib's and the infeasible models, each checked by the independent `viprchk`.

Models of up to 20,000 nonzeros are exported. The checker's time is that of its whole process.
"""

import shutil
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter
from typing import Any

import exactlp as xl
from bench.harness import Options, run_peer
from bench.report import Report

_MOST_NONZEROS = 20_000
_TARGETS = {"netlib": 20, "infeasible": 10}


def run(options: Options) -> Report:
    """Export the proofs, and have them checked."""
    report = Report()
    report.peers["viprchk"] = "it prints no version" if shutil.which("viprchk") else None
    for folder, target in _TARGETS.items():
        for name, path in options.models(folder).items():
            program = xl.read(path)
            if program.integer_rows.nnz <= _MOST_NONZEROS:
                report.add(folder, {"model": name, **_export(program, options.peer_cap)})
        rows = report.tables.get(folder, [])
        others = [row["model"] for row in rows if row["viprchk"] != "accepted"]
        accepted = f"{len(rows) - len(others)} of {len(rows)}"
        report.summary[f"Accepted, {folder} (target: {target})"] = accepted
        report.summary[f"Not accepted, {folder}"] = others
    return report


def _export(program: xl.LinearProgram, cap: float) -> dict[str, Any]:
    certificate = program.solve().certificate
    with TemporaryDirectory() as folder:
        path = Path(folder, "proof.vipr")
        start = perf_counter()
        xl.write_vipr(program, certificate, path)
        row = {"seconds to write": perf_counter() - start, "KiB": path.stat().st_size // 1024}
        if not shutil.which("viprchk"):
            return row | {"viprchk": "not found"}
        answer = run_peer(["viprchk", str(path)], cap)
    if answer is None:
        return row | {"viprchk": f">{cap:g}"}
    verdict = "accepted" if "Successfully verified" in answer[0] else "rejected"
    return row | {"viprchk": verdict, "seconds to check": answer[1]}
