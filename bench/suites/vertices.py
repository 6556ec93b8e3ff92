"""Vertices and facets beside cddlib, lrs and Normaliz, and small polyhedra beside pycddlib.

On files, the peers are whole processes on one thread, which read the file and write the answer.
Ours is timed twice: the calls, which read the file and check every generator, and the whole command
with the start of Python and the writing. A peer that is stopped or fails counts as 15 s. The small
polyhedra are `polytope(10, 5)` of twelve seeds, moved off the origin, and each side starts from
lists. pycddlib answers `is_empty` by one program, and `contains` by one for each row.
"""

import importlib
import os
import resource
import shutil
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from importlib.metadata import version
from importlib.util import find_spec
from math import lcm
from pathlib import Path
from time import process_time
from typing import Any
from unittest.mock import patch

import exactlp as xl
from bench.harness import Options, geometric_mean, isolated, peer_version, run_peer
from bench.report import Report
from exactlp.formats.ine import GeneratorRows, read_representation

Lists = tuple[list[list[int]], list[int]]

_CAP = 15
# Vertices and rays, or facets. lrs prints 13,871 for sampleh8, as it repeats a ray six times.
_COUNTS = {
    "mp6.ine": 544,
    "cp6.ext": 368,
    "bv6.ine": 720,
    "cross10.ine": 20,
    "cube12.ine": 4096,
    "cyclic25_13.ine": 35_700,
    "mit31-20.ine": 18_553,
    "perm8.ine": 40_320,
    "mit.ine": 4862,
    "sampleh8.ine": 13_865,
}
_PROGRAMS = {"cddlib": "cddexec_gmp", "lrs": "lrs", "Normaliz": "normaliz"}
_SHIFT = (7, -5, 9, 4, -8)
_FILES = "Files, CPU seconds"


def run(options: Options) -> Report:
    """Cases are the files' names, and small."""
    report = Report()
    for peer, program in _PROGRAMS.items():
        report.peers[peer] = shutil.which(program) and program
    report.peers["Normaliz"] = peer_version("normaliz", "--version")
    report.peers["pycddlib"] = version("pycddlib") if find_spec("cdd") else None
    for name in filter(options.wants, _COUNTS):
        report.add(_FILES, _on_file(options.data / "polyhedra" / name))
    rows = report.tables.get(_FILES, [])
    for column in ("exactlp", "command", *_PROGRAMS):
        if rows and column in rows[0]:
            times = (_CAP if isinstance(row[column], str) else row[column] for row in rows)
            report.summary[f"Geometric mean, {column}"] = geometric_mean(times)
    if options.wants("small"):
        cases = [_moved(options.workloads.polytope(10, 5, seed)) for seed in range(12)]
        for row in _value(_on_small, cases):
            report.add("10 rows by 5 variables, CPU microseconds", row)
    return report


def _value(function: Callable[..., Any], argument: object) -> Any:
    outcome = isolated(function, argument, cap=20 * _CAP)
    if outcome.failure:
        raise RuntimeError(outcome.failure)
    return outcome.value


def _on_file(path: Path) -> dict[str, Any]:
    count, seconds = _value(_convert, path)
    if count != _COUNTS[path.name]:
        raise RuntimeError(f"{path.name}: {count} is not the known answer")
    row = {"case": path.name, "generators or facets": count, "exactlp": seconds}
    action = "facets" if path.suffix == ".ext" else "vertices"
    row["command"] = _process([sys.executable, "-m", "exactlp", action, str(path)], "\nend")
    # Options after the rows would make lrs only estimate.
    text = path.read_text().partition("\nend")[0] + "\nend\n"
    if shutil.which("cddexec_gmp"):
        row["cddlib"] = _process(["cddexec_gmp", "--rep"], "\nend", text)
    if shutil.which("lrs"):
        row["lrs"] = _process(["lrs"], "*Totals", text)
    if shutil.which("normaliz"):
        with tempfile.TemporaryDirectory() as folder:
            project = Path(folder) / "cone"
            project.with_suffix(".in").write_text(_for_normaliz(path))
            seconds = _process(["normaliz", "-x=1", str(project)], "")
            is_done = isinstance(seconds, str) or project.with_suffix(".out").exists()
            row["Normaliz"] = seconds if is_done else "failed"
    return row


def _convert(path: Path) -> tuple[int, float]:
    xl.Polyhedron([[1]], [1]).vertices()
    start = process_time()
    P = xl.read_polyhedron(path)
    count = len(P.A) if path.suffix == ".ext" else len(P.vertices()) + len(P.rays())
    return count, process_time() - start


def _process(command: list[str], last_words: str, stdin: str = "") -> float | str:
    """The CPU seconds of a process. On a busy machine it gets up to four times the cap to use."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    limited = ["sh", "-c", f'ulimit -t {_CAP + 2}; exec "$@"', "sh", *command]
    with patch.dict(os.environ, OPENBLAS_NUM_THREADS="1"):
        answer = run_peer(limited, 4 * _CAP, stdin)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    seconds = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    if answer is None or seconds > _CAP:
        return f">{_CAP}"
    return seconds if last_words in answer[0] else "failed"


def _for_normaliz(path: Path) -> str:
    """The homogeneous cone, of which Normaliz is to find the other description alone."""
    stated = read_representation(path, None)
    if isinstance(stated, GeneratorRows):
        width, blocks = stated.width, {"cone": stated.vectors}
    else:
        width, rows = stated.matrix.shape[1], []
        for a, b in zip(stated.matrix, stated.sides, strict=True):
            scale = lcm(int(a.denominator), int(b.denominator))
            rows.append([int(scale * entry) for entry in (*-a, b)])
        loose = [row for i, row in enumerate(rows) if i not in stated.equations]
        flat = [rows[i] for i in stated.equations]
        blocks = {"inequalities": [*loose, [0] * width + [1]], "equations": flat}
    lines = [f"amb_space {width + 1}"]
    for kind, block in blocks.items():
        lines += [
            f"{kind} {len(block)}",
            *(" ".join(map(str, [row[-1], *row[:-1]])) for row in block),
        ]
    return "\n".join([*lines, "SupportHyperplanes", ""])


def _moved(program: Any) -> Lists:
    A = [[row.get(j, 0) for j in range(5)] for row, _, _ in program.rows]
    shifts = (sum(x * y for x, y in zip(row, _SHIFT, strict=True)) for row in A)
    return A, [row[2] + shift for row, shift in zip(program.rows, shifts, strict=True)]


def _on_small(cases: list[Lists]) -> list[dict[str, Any]]:
    P = xl.Polyhedron
    ours = {
        "vertices": lambda A, b: len((Q := P(A, b)).vertices()) + len(Q.rays()),
        "minimal": lambda A, b: len(P(A, b).minimal().kept),
        "is_empty": lambda A, b: bool(P(A, b).is_empty()),
        "contains": lambda A, b: bool(P(A, [side + 1 for side in b]).contains(P(A, b))),
    }
    theirs = _by_pycddlib() if find_spec("cdd") else {}
    rows = []
    for name, call in ours.items():
        calls = [call, *([theirs[name]] if theirs else [])]
        if any(calls[0](*case) != calls[-1](*case) for case in cases):
            raise RuntimeError(f"{name}: pycddlib has another answer")
        rounds = [[*map(partial(_microseconds, cases), calls)] for _ in range(20)]
        best = [*map(min, zip(*rounds, strict=True))]
        peer = {"pycddlib": best[1], "ratio": best[0] / best[1]} if theirs else {}
        rows.append({"call": name, "exactlp": best[0]} | peer)
    return rows


def _microseconds(cases: list[Lists], call: Callable[..., object]) -> float:
    start = process_time()
    for case in cases:
        call(*case)
    return 1e6 * (process_time() - start) / len(cases)


def _by_pycddlib() -> dict[str, Callable[..., object]]:
    cdd, gmp = (importlib.import_module(name) for name in ("cdd", "cdd.gmp"))

    def matrix(A: list[list[int]], b: list[int]) -> Any:
        table = [[side, *(-entry for entry in row)] for row, side in zip(A, b, strict=True)]
        return gmp.matrix_from_array(table, rep_type=cdd.RepType.INEQUALITY)

    def maximum(rows: Any, costs: list[int]) -> Any:
        rows.obj_type, rows.obj_func = cdd.LPObjType.MAX, [0, *costs]
        gmp.linprog_solve(program := gmp.linprog_from_matrix(rows))
        return program

    def minimal(A: list[list[int]], b: list[int]) -> int:
        return len(A) - len(gmp.matrix_canonicalize(matrix(A, b))[1])

    def contains(A: list[list[int]], b: list[int]) -> bool:
        rows = matrix(A, b)
        return all(maximum(rows, a).obj_value <= side + 1 for a, side in zip(A, b, strict=True))

    return {
        "vertices": lambda A, b: len(
            gmp.copy_generators(gmp.polyhedron_from_matrix(matrix(A, b))).array
        ),
        "minimal": minimal,
        "is_empty": lambda A, b: maximum(matrix(A, b), [0] * 5).status != cdd.LPStatusType.OPTIMAL,
        "contains": contains,
    }
