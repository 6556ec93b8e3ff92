"""Programs that defeat floating point: 19 generated cases and 6 metabolic models.

Each is read from an MPS file and solved once, in a warm process. "read" is apart from "auto",
"release" (`"auto"` at commit 2051d63) and "karmarkar", which are solve times. SoPlex and QSopt_ex
are whole processes, so "behind" is our reading and solving less the better of them. Optima must
agree exactly with each other, and with the table beside the data.

The release and the peers are stopped after `--peer-cap` seconds, but not before the release has had
ten times our solve time and a peer our whole time. A stopped run is a lower bound, shown with ">".

The second table doubles each family's largest case: its degree and points, its length, or for
entropy, decisions and transport its number of variables.

Besides cases, `--only` takes the parts `release`, `peers`, `karmarkar` and `doubled`, and `auto`
for none of them. With no part named, all run.
"""

import csv
import gzip
import importlib
import signal
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter
from typing import Any, NamedTuple

from gmpy2 import mpq

from bench.harness import TIMED_OUT, Options, isolated, peer_version
from bench.lp_peers import EXACT_PEERS, Timing, at_least, best_exact_peer, time_exact_peers
from bench.report import Report

Row = dict[str, Any]

_PARTS = {"auto", "release", "peers", "karmarkar", "doubled"}
_DOUBLED = {
    "delsarte-800": ("delsarte", 800, 160),
    "minimax-120": ("minimax", 120, 2000),
    "rounding-200k": ("rounding", 6, 200_000),
    "packing-120": ("packing", 24, 120, 800),
    "entropy-11": ("entropy", 11),
    "game-800": ("game", 800),
    "decisions-100": ("decisions", 100),
    "transport-425": ("transport", 425),
    "hilbert-240": ("hilbert", 240),
}
_OUR_SECONDS, _KARMARKAR_SECONDS, _READING_SECONDS = 300, 120, 120
_TELLING_SPEED_UP = 10


class _Run(NamedTuple):
    """One solve. Its time is text if it gave no answer."""

    seconds: Timing
    read: float | None = None
    answer: tuple[str, mpq | None] | None = None
    pivots: int | None = None
    stages: list[str] | None = None
    peak_mib: float | None = None


def run(options: Options) -> Report:
    """Time the wanted parts on the wanted cases."""
    parts, cases = _PARTS & set(options.only) or _PARTS, set(options.only) - _PARTS
    with (options.data / "workloads.csv").open() as file:
        known = {row["case"].split("/")[-1]: row["optimum"] for row in csv.DictReader(file)}
    report = Report()
    if "peers" in parts:
        for name, program in EXACT_PEERS.items():
            report.peers[name] = peer_version(program.command[0], program.version_flag)
    if parts != {"doubled"}:
        for name, path in _files(options, [name for name in known if not cases or name in cases]):
            row = _compare(path, known[name], parts, options.peer_cap)
            report.add("Seconds", {"case": name, **row})
    if "doubled" in parts:
        names = [name for name in _DOUBLED if not cases or name in cases]
        for name, path in _files(options, names):
            row = _ours(_time(path, "auto", _OUR_SECONDS))
            report.add("At twice the size", {"case": name, **row})
    report.summary = _summarize(report)
    return report


def _files(options: Options, names: list[str]) -> Iterator[tuple[str, Path]]:
    for name in names:
        if name in options.workloads.PROGRAMS:
            family, *sizes = options.workloads.PROGRAMS[name]
            text = family(*sizes).mps().encode()
        elif name in _DOUBLED:
            text = getattr(options.workloads, _DOUBLED[name][0])(*_DOUBLED[name][1:]).mps().encode()
        else:
            text = gzip.decompress((options.data / "lp/metabolic" / f"{name}.mps.gz").read_bytes())
        with TemporaryDirectory() as folder:
            path = Path(folder, "model.mps")
            path.write_bytes(text)
            yield name, path


def _compare(path: Path, known: str, parts: set[str], peer_cap: float) -> Row:
    ours = _time(path, "auto", _OUR_SECONDS)
    row = _ours(ours)
    if ours.answer is None or not isinstance(ours.seconds, float):
        return row
    status, optimum = ours.answer
    if known != status and (optimum is None or abs(optimum / mpq(Fraction(known)) - 1) > 1e-7):
        return {"auto": "not the known optimum"}
    if "release" in parts:
        cap = max(peer_cap, 1.01 * _TELLING_SPEED_UP * ours.seconds)
        before = row["release"] = _agreeing(_time(path, "auto", cap, release=True), ours)
        if least := at_least(before):
            ratio = least / ours.seconds
            row["speed-up"] = ratio if isinstance(before, float) else f">{ratio:.3g}"
    if "peers" in parts:
        whole = row["read"] + ours.seconds
        row |= time_exact_peers(path, status, optimum, max(peer_cap, 1.1 * whole))
        best = best_exact_peer(row)
        row["behind"] = best and whole - best
    if "karmarkar" in parts:
        paper = _time(path, "karmarkar", _KARMARKAR_SECONDS)
        row |= {"karmarkar": _agreeing(paper, ours), "clean-up pivots": paper.pivots}
    return row


def _ours(ours: _Run) -> Row:
    return {
        "read": ours.read,
        "auto": ours.seconds,
        "peak MiB": ours.peak_mib,
        "exact pivots": ours.pivots,
        "longest stage": ours.stages and ours.stages[0],
    }


def _time(path: Path, method: str, limit: float, release: bool = False) -> _Run:
    outcome = isolated(
        _solve, str(path), method, limit, cap=limit + _READING_SECONDS, release=release
    )
    if outcome.failure:
        return _Run(f">{limit:.3g}" if outcome.failure == TIMED_OUT else outcome.failure)
    return _Run(*outcome.value, peak_mib=outcome.peak_mib)


def _solve(path: str, method: str, limit: float) -> tuple[Any, ...]:
    import exactlp as xl

    for module in ("scipy.sparse.linalg", "scipy.sparse.csgraph", "flint", "highspy", "pymetis"):
        importlib.import_module(module)
    warm = xl.LinearProgram([1, 1], [[1, 2]], row_lower=3)
    warm.solve(basis=warm.solve(method=method).basis)
    start = perf_counter()
    program = xl.read(path)
    read = perf_counter()
    signal.setitimer(signal.ITIMER_REAL, limit)  # A time limit would rule out long calls of FLINT.
    result = program.solve(method=method)
    seconds = perf_counter() - read
    signal.setitimer(signal.ITIMER_REAL, 0)
    answer = result.status.name.lower(), result.objective
    stages = sorted(result.stages, key=result.stages.__getitem__, reverse=True)
    pivots = result.cleanup_pivots if method == "karmarkar" else result.pivots
    return seconds, read - start, answer, pivots, stages


def _agreeing(other: _Run, ours: _Run) -> Timing:
    return other.seconds if other.answer in (None, ours.answer) else "another optimum"


def _summarize(report: Report) -> dict[str, Any]:
    rows, doubled = (report.tables.get(title, []) for title in ("Seconds", "At twice the size"))
    summary: dict[str, Any] = {}
    for method in ("auto", "karmarkar"):
        if times := [row[method] for row in rows if method in row]:
            proved = sum(isinstance(seconds, float) for seconds in times)
            summary[f"Proved by {method}"] = f"{proved} of {len(times)}"
    if any("release" in row for row in rows):
        ratios = {row["case"]: at_least(row.get("speed-up")) or 0 for row in rows}
        for least in (10, 3):
            faster = [case for case, ratio in ratios.items() if ratio >= least]
            summary[f"At least {least} times as fast as the release"] = faster
    if any("behind" in row for row in rows):
        late = [row["case"] for row in rows if (row.get("behind") or 0) > 0.1]
        summary["More than 0.1 s behind the better peer"] = late
    if doubled:
        summary["Most MiB at twice the size"] = max(row["peak MiB"] or 0 for row in doubled)
    return summary
