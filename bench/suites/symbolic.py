"""Determinants of matrices with symbols, beside PARI/GP, Singular and SymPy.

All times are CPU seconds on one thread. Ours include conversion: from a SymPy matrix to a SymPy
expression, with an empty cache, if the result has up to 10,000 terms, and FLINT's polynomials
otherwise. PARI/GP's `matdet` and Singular's `det` are timed alone, without reading or printing.
SymPy's is `DomainMatrix.det`. Answers must agree at a point, if the peer has time to take it.

A peer is stopped after `--peer-cap` seconds, shown with ">", and is then not given the larger cases
of that family. "times faster" is against the better of PARI/GP and Singular. Besides cases,
`--only` takes `alone`, to run no peer.
"""

import math
import re
import signal
from collections.abc import Callable
from functools import partial
from time import process_time
from typing import Any

import flint
import sympy
from sympy.core.cache import clear_cache

import exactlp as xl
from bench.harness import Options, isolated, peer_version, run_peer
from bench.report import Report

FAMILIES = {
    "pencil": [(30, 2), (50, 1), (80, 1)],
    "circuit": [(8,), (10,), (16,)],
    "walk": [(5,), (6,), (8,)],
    "sylvester": [(8,), (10,), (14,)],
    "toeplitz": [(9,), (11,), (12,)],
    "distances": [(7,), (8,), (9,)],
    "ladder": [(9,), (13,), (15,)],
}
_SOLVED = ("circuit-16", "walk-8")
_MOST_SYMPY_TERMS = 10_000
_PRIME = 1_000_003
_WALL_FACTOR = 10  # The caps are on CPU time. This one, on the clock, only guards against a hang.

Family = Callable[..., list[list[Any]]]
Timing = tuple[int | None, float] | None  # The value at the point, and the seconds.


def run(options: Options) -> Report:
    """Cases are named as `circuit-16` and `pencil-30-2`."""
    versions = {
        "PARI/GP": peer_version("gp", "--version-short"),
        "Singular": peer_version("Singular", "--dump-versiontuple"),
        "SymPy": sympy.__version__,
    }
    report, ratios = Report(peers=versions), []
    only = set(options.only) - {"alone"}
    for name, sizes_of_cases in FAMILIES.items():
        family = getattr(options.workloads, name)
        peers = [] if "alone" in options.only else [peer for peer in versions if versions[peer]]
        stopped: set[str] = set()
        for sizes in sizes_of_cases:
            case = "-".join([name, *map(str, sizes)])
            if only and case not in only:
                continue
            ours = isolated(_ours, family, sizes, case in _SOLVED, cap=300)
            if ours.failure:
                report.add("Failures", {"case": case, "failure": ours.failure})
                continue
            value, row = ours.value
            row = {"case": case, **row}
            for peer in peers:
                found = None if peer in stopped else _PEERS[peer](family, sizes, options.peer_cap)
                row[f"{peer} s"] = f">{options.peer_cap:g}" if found is None else found[1]
                if found is None:
                    stopped.add(peer)
                elif found[0] not in (value, None):
                    report.add("Failures", {"case": case, "failure": f"{peer} disagrees"})
            if times := [row[f"{peer} s"] for peer in peers if peer != "SymPy"]:
                best = min(options.peer_cap if isinstance(s, str) else s for s in times)
                ratio = best / row["s"]
                row["times faster"] = f">{ratio:.3g}" if best == options.peer_cap else ratio
                ratios += [ratio] * (best >= 1)
            report.add("Determinants", row)
    report.summary["Least ratio where the better peer needs a second (target: 4)"] = min(
        ratios, default=None
    )
    if not only:
        for row in isolated(_small, cap=300).value:
            report.add("Small matrices, ms", row)
    return report


def _names(family: Family, sizes: tuple[int, ...]) -> list[str]:
    names: set[str] = set()
    family(lambda name: names.add(name) or 1, *sizes)
    return sorted(names)


def _in_flint(family: Family, sizes: tuple[int, ...]) -> list[list[Any]]:
    ring = flint.fmpz_mpoly_ctx.get(_names(family, sizes), "lex")
    return family(lambda name: ring.gen(ring.variable_to_index(name)), *sizes)


def _point(names: list[str]) -> dict[str, int]:
    return {name: 2 + 3 * k for k, name in enumerate(names)}


def _cpu_time(work: Callable[[], Any], budget: float = 0.5) -> tuple[Any, float]:
    best, spent = math.inf, 0.0
    while spent < budget:
        clear_cache()
        start = process_time()
        value = work()
        seconds = process_time() - start
        best, spent = min(best, seconds), spent + max(seconds, budget / 50)
    return value, best


def _ours(family: Family, sizes: tuple[int, ...], solves: bool) -> tuple[int, dict[str, Any]]:
    matrix, names = _in_flint(family, sizes), _names(family, sizes)
    xl.det(sympy.Matrix(6, 6, lambda i, j: sympy.Symbol("t") ** (i * j % 5)), method="krylov")
    det, seconds = _cpu_time(lambda: xl.det(matrix))
    row = {"n": len(matrix), "symbols": len(names), "terms": len(det), "kind": "FLINT"}
    if len(det) <= _MOST_SYMPY_TERMS:
        given = sympy.Matrix(family(sympy.Symbol, *sizes))
        row["kind"], seconds = "SymPy", _cpu_time(lambda: xl.det(given))[1]
    row["s"] = seconds
    if solves:
        b, last = [1] + [0] * (len(matrix) - 1), [len(matrix) - 1]
        row["one entry of x, s"] = _cpu_time(lambda: xl.solve(given, b, entries=last))[1]
    return int(det(*_point(names).values()) % _PRIME), row


def _program(command: str, script: str, cap: float) -> Timing:
    """The script prints its time first, since the cap may end it while it takes the value."""
    limited = ["sh", "-c", f"ulimit -t {math.ceil(cap)}; exec {command}"]
    if (finished := run_peer(limited, _WALL_FACTOR * cap, script)) is None:
        return None
    if "error" in finished[0] or "***" in finished[0]:
        raise RuntimeError(f"{command} failed: {finished[0][:200]}")
    time, value = (re.search(rf"{word} (-?\d+)", finished[0]) for word in ("ms", "value"))
    return time and (value and int(value[1]) % _PRIME, int(time[1]) / 1000)


def _pari(family: Family, sizes: tuple[int, ...], cap: float) -> Timing:
    rows = ";".join(",".join(map(str, row)) for row in _in_flint(family, sizes))
    point = _point(_names(family, sizes))
    script = (
        f'M=[{rows}];gettime();D=matdet(M);print("ms ",gettime());\n'
        f"D=substvec(D,[{','.join(point)}],{list(point.values())});\n"
        f'print("value ",D%{_PRIME})\n'
    )
    return _program("gp -q -f -D parisize=2G -D nbthreads=1", script, cap)


def _singular(family: Family, sizes: tuple[int, ...], cap: float) -> Timing:
    matrix, point = _in_flint(family, sizes), _point(_names(family, sizes))
    entries = "".join(
        f"M[{i},{j}]={entry};\n"
        for i, row in enumerate(matrix, 1)
        for j, entry in enumerate(row, 1)
        if entry
    )
    values = ",".join(f"{name},{value}" for name, value in point.items())
    script = (
        f"ring R=0,({','.join(point)}),dp; matrix M[{len(matrix)}][{len(matrix)}];\n{entries}"
        'int T=timer; poly D=det(M); "ms "+string(timer-T);\n'
        f'"value "+string(bigint(number(subst(D,{values})))%{_PRIME}); quit;\n'
    )
    return _program("Singular -q --no-rc --ticks-per-sec=1000", script, cap)


def _sympy(family: Family, sizes: tuple[int, ...], cap: float) -> Timing:
    return isolated(_domain_det, family, sizes, cap, cap=_WALL_FACTOR * cap).value


def _domain_det(family: Family, sizes: tuple[int, ...], cap: float) -> tuple[int, float]:
    point = _point(_names(family, sizes))
    ring = sympy.ZZ[tuple(map(sympy.Symbol, point))]
    matrix = sympy.Matrix(family(sympy.Symbol, *sizes)).to_DM(ring)
    signal.setitimer(signal.ITIMER_PROF, cap)  # It ends the process.
    start = process_time()
    det = matrix.det()
    seconds = process_time() - start
    signal.setitimer(signal.ITIMER_PROF, 0)
    return int(det(*point.values())) % _PRIME, seconds


_PEERS = {"PARI/GP": _pari, "Singular": _singular, "SymPy": _sympy}


def _small() -> list[dict[str, Any]]:
    """Beside the methods of SymPy's `Matrix`, which leave some answers unreduced."""
    s, rows = sympy.Symbol("s"), []
    for order in (2, 3, 4):
        A = sympy.Matrix(order, order, lambda i, j: int(i == j) * s + (2 * i + j * j) % 5 + 1)
        b, wide = sympy.ones(order, 1), A[:-1, :]
        calls = {
            "det": (xl.det, sympy.Matrix.det, A),
            "charpoly": (xl.charpoly, sympy.Matrix.charpoly, A),
            "solve": (xl.solve, sympy.Matrix.solve, A, b),
            "inverse": (xl.inverse, sympy.Matrix.inv, A),
            "rank": (xl.rank, sympy.Matrix.rank, A),
            "nullspace": (xl.nullspace, sympy.Matrix.nullspace, wide),
        }
        for name, (ours, theirs, *operands) in calls.items():
            times = [_cpu_time(partial(call, *operands), 0.2)[1] for call in (ours, theirs)]
            rows.append({"n": order, "call": name, "ours": 1e3 * times[0], "SymPy": 1e3 * times[1]})
    return rows
