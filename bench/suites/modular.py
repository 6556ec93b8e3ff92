"""Dense `rank`, `solve` and `inverse` modulo a prime, beside FLINT, on one thread.

Our time starts from a NumPy array, and includes the exact check. FLINT's is that of its call
alone, on a matrix already built: an `nmod_mat`, or beyond a word an `fmpz_mod_mat`. All answers
must agree.
"""

import random
from typing import Any

import flint
import numpy as np

import exactlp as xl
from bench.harness import Options, isolated, timed
from bench.linear_runs import OUR_CAP, require, warm_up
from bench.report import Report

# (order, prime)
CASES = (
    *((order, 65521) for order in (100, 500, 2000)),
    *((order, 2**31 - 1) for order in (500, 2000)),
    (1000, 2),
    (1000, 2**61 - 1),
    (200, 2**255 - 19),
)
_TARGETS = {(2000, 65521): 2, (2000, 2**31 - 1): 1}


def run(options: Options) -> Report:
    """Cases are named by their order and the bits of their prime, as in 2000-16."""
    report = Report(peers={"python-flint": flint.__version__})
    for order, prime in CASES:
        if not options.wants(f"{order}-{prime.bit_length()}"):
            continue
        outcome = isolated(_compare, order, prime, cap=OUR_CAP)
        case = {"n": order, "prime bits": prime.bit_length()}
        if outcome.failure:
            report.add("Failures", {**case, "failure": outcome.failure})
            continue
        for call, (ours, theirs) in outcome.value.items():
            report.add(call, {**case, "s": ours, "FLINT s": theirs, "times faster": theirs / ours})
            if target := _TARGETS.get((order, prime)):
                title = f"{call}, n = {order}, {prime.bit_length()} bits, times faster than FLINT"
                report.summary[f"{title} (target: {target})"] = theirs / ours
    return report


def _compare(order: int, prime: int) -> dict[str, tuple[float, float]]:
    A, b = _regular_system(order, prime)
    peer, side = _to_flint(A, prime), _to_flint(b, prime)
    warm_up()
    calls = {
        "rank": (lambda: xl.rank(A, modulus=prime), peer.rank),
        "solve": (lambda: xl.solve(A, b, modulus=prime), lambda: peer.solve(side)),
        "inverse": (lambda: xl.inverse(A, modulus=prime), peer.inv),
    }
    seconds = {}
    for call, pair in calls.items():
        (ours, our_seconds), (theirs, their_seconds) = (timed(each, budget=1) for each in pair)
        require(theirs == (ours if call == "rank" else _to_flint(ours.numerators, prime)))
        seconds[call] = our_seconds, their_seconds
    return seconds


def _regular_system(order: int, prime: int) -> tuple[np.ndarray, np.ndarray]:
    generator, kind = random.Random(order), np.int64 if prime < 2**62 else object
    while True:
        entries = (generator.randrange(prime) for _ in range(order * (order + 1)))
        rows = np.fromiter(entries, kind).reshape(order + 1, order)
        if xl.det(rows[:-1], modulus=prime):
            return rows[:-1], rows[-1:].T


def _to_flint(matrix: np.ndarray, prime: int) -> Any:
    whole = flint.fmpz_mat(*matrix.shape, list(map(int, matrix.ravel().tolist())))
    if prime < 2**64:
        return flint.nmod_mat(whole, prime)
    return flint.fmpz_mod_mat(whole, flint.fmpz_mod_ctx(prime))
