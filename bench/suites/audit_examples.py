"""The answers of HiGHS, GLPK and CBC to the examples that come with GLPK, audited two ways.

The examples are read from the folder that GLPK_EXAMPLES names, or else from where Debian's
glpk-utils puts them. `glpsol` translates each into an LP file, which all three solve with their
defaults. "file" is the verdict on the solution file against that LP file. "object" is the verdict
on what the solver holds in memory: a `Highs` object against its own model, GLPK's problem object
through swiglpk, and the doubles that CBC dumps with `saveSolution`. A double is read as its
shortest decimal, and "same digits" says whether the two then hold the same model and the same
numbers. "as binary" is HiGHS's object again, with each double as the binary number that it is.
"passes" is the tolerance that the report on the file advises, and each advice is tried.
"""

import os
import shutil
from collections import Counter
from fractions import Fraction
from functools import partial
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from gmpy2 import mpq

import exactlp as xl
from bench.harness import Options, isolated, peer_version, run_peer
from bench.report import Report
from exactlp.audit.claims import as_claim
from exactlp.core.types import Floats
from exactlp.formats.solutions.claim import OPTIMAL, Claim
from exactlp.formats.solutions.listing import Entry, listed_claim
from exactlp.model.basis import BASIC, LOWER, UPPER, ZERO

Row = dict[str, Any]
Answer = tuple[xl.LinearProgram, Any]  # A solver's object, and the model that it is judged against.

_DEBIAN = "/usr/share/doc/glpk-utils/examples"
_LAYOUTS = {".mod": "--math", ".mps": "--mps", ".lp": "--lp"}
_SOLVE_SECONDS = 5
_AUDIT_SECONDS = 20
_INTEGER_SECONDS = 2  # Mostly this ends only the search that tries to refute an optimum.
_NUMBERS = ("objective", "x", "duals", "activities", "reduced_costs")


def run(options: Options) -> Report:
    """Audit each solver that is found on each example."""
    report = Report()
    report.peers = {
        "HiGHS": version("highspy"),
        "GLPK": peer_version("glpsol", "--version"),
        "CBC": peer_version("cbc", "-quit"),
    }
    folder = Path(os.environ.get("GLPK_EXAMPLES", _DEBIAN))
    paths = sorted(path for path in folder.glob("*") if path.suffix in _LAYOUTS)
    if not (paths and report.peers["GLPK"]):
        report.summary["not run"] = "it needs glpsol, and GLPK's examples (set GLPK_EXAMPLES)"
        return report
    cap = 4 * _SOLVE_SECONDS + 8 * _AUDIT_SECONDS
    skipped = []
    for path in (path for path in paths if options.wants(path.stem)):
        outcome = isolated(_audit_example, path, cap=cap)
        if not outcome.value:
            skipped.append(f"{path.name} ({outcome.failure or 'no program to solve'})")
        for solver, row in (outcome.value or {}).items():
            report.add(solver, {"model": path.name, **row})
    for solver, rows in report.tables.items():
        report.summary |= {f"{solver}, {key}": value for key, value in _summarize(rows).items()}
    report.summary["skipped"] = skipped
    return report


def _audit_example(example: Path) -> dict[str, Row]:
    with TemporaryDirectory() as folder:
        os.chdir(folder)  # Some examples write files.
        path = Path(folder, "model.lp")
        command = ["glpsol", "--check", _LAYOUTS[example.suffix], str(example), "--wlp", str(path)]
        if not run_peer(command, _SOLVE_SECONDS) or "Subject To" not in path.read_text():
            return {}
        program, rows = xl.read(path), {}
        for solver, solve in {"HiGHS": _highs, "GLPK": _glpk, "CBC": _cbc}.items():
            file = Path(folder, f"{solver}.sol")
            held = solve(program, path, file)
            rows[solver] = _row(program, file, held) if file.exists() else {"file": "not solved"}
        return rows


def _highs(program: xl.LinearProgram, path: Path, file: Path) -> Answer | None:
    import highspy

    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("time_limit", float(_SOLVE_SECONDS))
    if highs.readModel(str(path)) == highspy.HighsStatus.kError:
        return None
    highs.run()
    highs.writeSolution(str(file), 0)
    return xl.from_highs(highs, floats="decimal"), highs


def _glpk(program: xl.LinearProgram, path: Path, file: Path) -> Answer | None:
    """One solve gives both the object and the file, which is that of `glpsol -w`."""
    if not find_spec("swiglpk"):
        run_peer(["glpsol", "--lp", str(path), "-w", str(file)], _SOLVE_SECONDS)
        return None
    import swiglpk as glp

    glp.glp_term_out(glp.GLP_OFF)
    problem = glp.glp_create_prob()
    glp.glp_read_lp(problem, None, str(path))
    glp.glp_scale_prob(problem, glp.GLP_SF_AUTO)
    simplex, search = glp.glp_smcp(), glp.glp_iocp()
    glp.glp_init_smcp(simplex)
    glp.glp_init_iocp(search)
    simplex.tm_lim = search.tm_lim = 1000 * _SOLVE_SECONDS
    glp.glp_simplex(problem, simplex)
    if program.integers:
        glp.glp_intopt(problem, search)
    (glp.glp_write_mip if program.integers else glp.glp_write_sol)(problem, str(file))
    if (glp.glp_mip_status if program.integers else glp.glp_get_status)(problem) != glp.GLP_OPT:
        return None
    states = {glp.GLP_BS: BASIC, glp.GLP_NU: UPPER, glp.GLP_NF: ZERO}

    def entry(kind: str, k: int) -> Entry:
        if program.integers:
            return Entry(None, value=_decimal(getattr(glp, f"glp_mip_{kind}_val")(problem, k)))
        value, dual, state = (
            getattr(glp, f"glp_get_{kind}_{part}")(problem, k) for part in ("prim", "dual", "stat")
        )
        return Entry(None, None, _decimal(value), _decimal(dual), states.get(state, LOWER))

    rows, columns = (
        [entry(kind, k + 1) for k in range(count)]
        for kind, count in zip(("row", "col"), program.shape, strict=True)
    )
    value = (glp.glp_mip_obj_val if program.integers else glp.glp_get_obj_val)(problem)
    said = Claim(OPTIMAL, _decimal(value), integer=bool(program.integers), solver="GLPK")
    return program, listed_claim(program, said, columns, rows)


def _cbc(program: xl.LinearProgram, path: Path, file: Path) -> Answer | None:
    if not shutil.which("cbc"):
        return None
    dump = path.with_suffix(".bin")
    command = ["cbc", str(path), "solve", "solution", str(file), "saveSolution", str(dump)]
    if not run_peer(command, _SOLVE_SECONDS) or not file.exists():
        return None
    if not file.read_text().startswith("Optimal"):
        return None
    # Two counts, the objective value, and then the values and duals of the rows and the columns.
    height, width = np.fromfile(dump, np.int32, 2)
    numbers = np.fromfile(dump, np.float64, offset=8)
    values, costs = numbers[1 + 2 * height :].reshape(2, width)
    columns = [
        Entry(None, None, _decimal(value), _decimal(cost))
        for value, cost in zip(values, costs, strict=True)
    ]
    return program, listed_claim(
        program, Claim(OPTIMAL, _decimal(numbers[0]), solver="CBC"), columns
    )


def _decimal(value: float) -> mpq:
    return mpq(Fraction(repr(float(value))))


def _row(program: xl.LinearProgram, file: Path, held: Answer | None) -> Row:
    audit = _audit(program, file)
    row: Row = {"integers": len(program.integers), "file": audit.verdict.value}
    audits = [audit]
    if held:
        audits.append(_audit(*held))
        claims = [as_claim(*pair, None, None, None, "decimal") for pair in (held, (program, file))]
        parts = [[getattr(claim, part) for claim in claims] for part in _NUMBERS]
        is_same = held[0] == program and all(_agree(*part) for part in parts)
        row |= {"object": audits[1].verdict.value, "same digits": is_same}
    if held and hasattr(held[1], "getLp"):
        audits.append(_audit(xl.from_highs(held[1]), held[1], "exact"))
        row["as binary"] = audits[-1].verdict.value
    passing = audit.passing_tolerance
    return row | {
        "violation": float(audit.violations[0].amount) if audit.violations else None,
        "passes": passing and float(passing),
        "reason": next((each.reason for each in audits if each.verdict == "wrong"), None),
    }


def _agree(held: Any, printed: Any) -> bool:
    """Whether one part of two claims is the same, if both state it. Zeros may be left out."""
    if isinstance(held, dict) and isinstance(printed, dict):
        return all(held.get(k, 0) == printed.get(k, 0) for k in held.keys() | printed.keys())
    return held is None or printed is None or bool(held == printed)


def _audit(program: xl.LinearProgram, answer: Any, floats: Floats = "decimal") -> xl.Audit:
    seconds = _INTEGER_SECONDS if program.integers else _AUDIT_SECONDS
    verify = partial(xl.verify, program, answer, floats=floats, time_limit=seconds)
    audit = verify()
    passing = audit.passing_tolerance
    if passing and not verify(tolerance=passing):
        raise ValueError("the advised tolerance does not pass")
    return audit


def _summarize(rows: list[Row]) -> dict[str, Any]:
    both = [row for row in rows if "object" in row]
    same = [row for row in both if row["same digits"]]
    summary: dict[str, Any] = {}
    for route in ("file", "object", "as binary"):
        verdicts = Counter(row[route] for row in rows if route in row)
        if verdicts:
            summary[route] = [f"{count} {verdict}" for verdict, count in verdicts.most_common()]
    return summary | {
        "same verdict with the same digits": (
            f"{sum(row['file'] == row['object'] for row in same)} of {len(same)}"
        ),
        "verdicts that differ": [row["model"] for row in both if row["file"] != row["object"]],
        "called wrong": [row["model"] for row in rows if row.get("reason")],
    }
