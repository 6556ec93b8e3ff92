"""The answers of HiGHS and GLPK on Netlib and the hard models, audited exactly.

Both run with their defaults on the MPS file. HiGHS is audited as a solved `Highs` object, and GLPK
through the file that `glpsol -w` writes, which holds 15 digits; where its presolver leaves no
status there, it runs again without. "violation" is the worst one of the claimed point, and "gap" is
relative to max(1, |optimum|). "audit" is seconds from the model in memory, at most 45, and on
Netlib "solve" is the same without a claim to start from. Each audit's optimum is compared with the
known one.
"""

import gzip
import json
import shutil
from collections import Counter
from importlib.metadata import version
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from gmpy2 import mpq

import exactlp as xl
from bench.harness import Options, isolated, peer_version, run_peer, timed
from bench.report import Report

Row = dict[str, Any]

_SOLVERS = ("HiGHS", "GLPK")
_SECONDS = 45
_BUDGET = 0.1


def run(options: Options) -> Report:
    """Audit both solvers on each model."""
    expected = json.loads((options.data / "lp" / "expected.json").read_text())
    report = Report()
    report.peers = {"HiGHS": version("highspy"), "GLPK": peer_version("glpsol", "--version")}
    for folder in ("netlib", "hard"):
        for name, path in options.models(folder).items():
            known = expected.get(f"{folder}/{name}")
            cap = 4 * _SECONDS + 3 * options.peer_cap
            outcome = isolated(_audit_model, path, known, options.peer_cap, cap=cap)
            rows = outcome.value or {solver: {"verdict": outcome.failure} for solver in _SOLVERS}
            for solver, row in rows.items():
                report.add(f"{solver} on {folder}", {"model": name, **row})
    for title, table in report.tables.items():
        report.summary |= {f"{title}, {key}": value for key, value in _summarize(table).items()}
    return report


def _audit_model(path: Path, known: dict[str, str] | None, cap: float) -> dict[str, Row]:
    xl.verify(xl.LinearProgram([1, 1], [[3, 7]], row_lower=1), [0, 1 / 7])
    program = xl.read(path)
    solve = _solve_seconds(program) if path.parent.name == "netlib" else {}
    with TemporaryDirectory() as folder:
        plain = Path(folder, path.stem)
        plain.write_bytes(gzip.decompress(path.read_bytes()))
        claims = {"HiGHS": _highs_claim(plain, cap)}
        if shutil.which("glpsol"):
            claims["GLPK"] = _glpk_claim(plain, cap)
        return {solver: _audit(program, claim, known) | solve for solver, claim in claims.items()}


def _solve_seconds(program: xl.LinearProgram) -> Row:
    result, seconds = timed(lambda: program.solve(time_limit=_SECONDS), _BUDGET)
    return {"solve": f">{_SECONDS}" if result.certificate is None else seconds}


def _highs_claim(path: Path, cap: float) -> Any:
    import highspy

    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("time_limit", float(cap))
    if highs.readModel(str(path)) == highspy.HighsStatus.kError:
        return None
    highs.run()
    return None if highs.getModelStatus() == highspy.HighsModelStatus.kTimeLimit else highs


def _glpk_claim(path: Path, cap: float) -> Path | None:
    solution = path.with_suffix(".sol")
    # It reads only the layout that it is told.
    for presolve, layout in product(("--presol", "--nopresol"), ("--mps", "--freemps")):
        if run_peer(["glpsol", presolve, layout, str(path), "-w", str(solution)], cap) is None:
            return None
        if solution.exists() and "UNDEFINED" not in solution.read_text():
            return solution
    return None


def _audit(program: xl.LinearProgram, claim: Any, known: dict[str, str] | None) -> Row:
    if claim is None:
        return {"verdict": "solver gave up"}
    audit, seconds = timed(lambda: xl.verify(program, claim, time_limit=_SECONDS), _BUDGET)
    if known and audit.certificate:
        optimum = mpq(known["objective"]) if known.get("objective") else None
        if (audit.status.name.lower(), audit.optimum) != (known["status"], optimum):
            raise ValueError("the audit's answer is not the expected one")
    worst = audit.violations[0] if audit.violations else None
    return {
        "verdict": audit.verdict.value,
        "status right": audit.status_correct,
        "basis optimal": audit.basis_optimal,
        "feasible": audit.feasible,
        "violation": worst and float(worst.amount),
        "at": worst and worst.name,
        "gap": None if audit.gap is None else float(abs(audit.gap) / max(1, abs(audit.optimum))),
        "audit": seconds,
        "reason": audit.reason if audit.verdict == xl.Verdict.WRONG else None,
    }


def _summarize(rows: list[Row]) -> dict[str, Any]:
    bases = [row for row in rows if row.get("basis optimal") is not None]
    flawed = [row["model"] for row in bases if not row["basis optimal"]]
    verdicts = Counter(row["verdict"] for row in rows)
    both = [row for row in rows if "audit" in row and isinstance(row.get("solve"), float)]
    summary = {
        "verdicts": [f"{count} {verdict}" for verdict, count in verdicts.most_common()],
        "final bases exactly optimal": f"{len(bases) - len(flawed)} of {len(bases)}",
        "bases not optimal": flawed,
        "wrong status": [row["model"] for row in rows if row.get("status right") is False],
        "worst violation": _worst(rows, "violation"),
        "worst relative gap": _worst(rows, "gap"),
    }
    if both:
        summary |= {
            f"seconds to {key}": sum(row[key] for row in both) for key in ("audit", "solve")
        }
    return summary


def _worst(rows: list[Row], key: str) -> str:
    size, model = max(((row[key], row["model"]) for row in rows if row.get(key)), default=(0, ""))
    return f"{size:.3g} ({model})" if size else "0"
