"""Smith forms and semidefiniteness, beside PARI/GP.

All times are CPU seconds on one thread. Ours include reading nested lists, or for a chessboard its
triplets, and the exact check. PARI/GP's `matsnf` and `qfsign` are timed alone, and must give the
same largest factor or the same signs. "bits" is the length of the longest entry of the two
transforms. Dense entries lie in [-100, 100]. A Gram matrix is B B' for a random B, and has entries
of about 100 bits.

PARI/GP is stopped after `--peer-cap` seconds, shown with ">", and is then not given the larger
cases of that family. Besides cases, `--only` takes `alone`, to run no peer.
"""

import math
import re
from collections import Counter
from collections.abc import Callable
from random import Random
from time import process_time
from typing import Any

import exactlp as xl
from bench.harness import Options, isolated, peer_version, run_peer
from bench.report import Report

CHESSBOARDS = [(5, 5, 4), (6, 6, 4), (6, 6, 5)]
DENSE = [(25, 30), (100, 100), (100, 120), (120, 100)]
GRAM = [(100, 100), (300, 300), (300, 200)]  # The order and the rank.
_WALL_FACTOR = 10  # The cap is on CPU time. This one, on the clock, only guards against a hang.

Rows = list[list[int]]


def run(options: Options) -> Report:
    """Cases are named as `chessboard-6-6-5`, `dense-100-120` and `gram-300-200`."""
    report = Report(peers={"PARI/GP": peer_version("gp", "--version-short")})
    only = set(options.only) - {"alone"}
    families = (
        ("chessboard", "Smith factors", CHESSBOARDS, options.workloads.chessboard, _factors, None),
        ("dense", "Smith forms with transforms", DENSE, _dense, _transforms, _pari_smith),
        ("gram", "Semidefiniteness", GRAM, _gram, _decide, _pari_signs),
    )
    for name, table, cases, family, ours, peer in families:
        asks_peer = peer and report.peers["PARI/GP"] and "alone" not in options.only
        for sizes in cases:
            case = "-".join([name, *map(str, sizes)])
            if only and case not in only:
                continue
            outcome = isolated(ours, matrix := family(*sizes), cap=300)
            if outcome.failure:
                report.add("Failures", {"case": case, "failure": outcome.failure})
                continue
            value, row = outcome.value
            if asks_peer and (found := peer(matrix, options.peer_cap)):
                row |= found[1]
                if row["PARI/GP s"] >= 0.01:  # Its clock is too coarse for less.
                    row["ours / PARI"] = row["s"] / row["PARI/GP s"]
                if found[0] != value:
                    report.add("Failures", {"case": case, "failure": "PARI/GP disagrees"})
            elif asks_peer:
                row["PARI/GP s"], asks_peer = f">{options.peer_cap:g}", False
            report.add(table, {"case": case, **row})
    return report


def _dense(height: int, width: int, size: int = 100) -> Rows:
    random = Random(0)
    return [[random.randint(-size, size) for _ in range(width)] for _ in range(height)]


def _gram(order: int, rank: int) -> Rows:
    B = xl.Matrix(_dense(order, rank, math.isqrt(2**101 // rank)))
    return [[int(entry) for entry in row] for row in B @ B.T]


def _cpu_time(work: Callable[[], Any], budget: float = 2) -> tuple[Any, float]:
    best, spent = math.inf, 0.0
    while spent < budget:
        start = process_time()
        value = work()
        seconds = process_time() - start
        best, spent = min(best, seconds), spent + max(seconds, budget / 4)
    return value, best


def _factors(board: tuple[tuple[int, int], list[Any]]) -> tuple[None, dict[str, Any]]:
    shape, entries = board
    triplets = list(zip(*entries, strict=True))
    form, seconds = _cpu_time(lambda: xl.smith(xl.Matrix.from_triplets(shape, *triplets)))
    factors = ", ".join(f"{count} of {d}" for d, count in Counter(form.factors).items())
    return None, {"shape": f"{shape[0]} by {shape[1]}", "factors": factors, "s": seconds}


def _transforms(rows: Rows) -> tuple[list[int], dict[str, Any]]:
    def whole_form() -> tuple[Any, ...]:
        form = xl.smith(rows)
        return form.factors[-1], form.left, form.right

    (largest, *transforms), seconds = _cpu_time(whole_form)
    bits = max(int(x).bit_length() for part in transforms for row in part for x in row)
    alone = _cpu_time(lambda: xl.smith(rows))[1]
    return [largest], {"factors alone, s": alone, "s": seconds, "bits": bits}


def _decide(rows: Rows) -> tuple[list[int], dict[str, Any]]:
    xl.is_psd(_gram(40, 30))  # It loads what the calls import.
    decision, seconds = _cpu_time(lambda: xl.is_psd(rows))
    rank, rank_seconds = _cpu_time(lambda: xl.rank(rows))
    row = {"s": seconds, "check, s": _cpu_time(decision.check)[1], "rank, s": rank_seconds}
    return [rank, 0 if decision else -1], row


def _pari(rows: Rows, call: str, shown: str, cap: float) -> tuple[float, list[int]] | None:
    """The seconds of `S = call` on the matrix M, and the integers of the vector `shown`."""
    matrix = ";".join(",".join(map(str, row)) for row in rows)
    script = f'M=[{matrix}];gettime();S={call};print("ms ",gettime()," ",{shown})\n'
    command = f"ulimit -t {math.ceil(cap)}; exec gp -q -f -D parisize=2G -D nbthreads=1"
    finished = run_peer(["sh", "-c", command], _WALL_FACTOR * cap, script)
    if finished and "***" in finished[0]:
        raise RuntimeError(f"gp failed: {finished[0][:200]}")
    if not (found := finished and re.search(r"ms (\d+) \[(.*)\]", finished[0])):
        return None
    return int(found[1]) / 1000, [int(word) for word in found[2].split(",")]


def _pari_smith(rows: Rows, cap: float) -> tuple[list[int], dict[str, Any]] | None:
    found = _pari(rows, "matsnf(M,1)", "[vecmax(S[3]),exponent(S[1..2])+1]", cap)
    return found and (found[1][:1], {"PARI/GP s": found[0], "PARI/GP bits": found[1][1]})


def _pari_signs(rows: Rows, cap: float) -> tuple[list[int], dict[str, Any]] | None:
    found = _pari(rows, "qfsign(M)", "S", cap)
    return found and (found[1], {"PARI/GP s": found[0]})
