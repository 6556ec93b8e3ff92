"""The characteristic polynomial of dense random matrices by the Krylov route, beside FLINT."""

import random

import flint

import exactlp as xl
from bench.harness import Options, isolated, timed
from bench.report import Report

# (order, bound on the entries, its name)
CASES = (
    *((order, 1000, "1000") for order in (10, 20, 50, 100, 200, 400)),
    *((order, 2**1000, "2^1000") for order in (10, 50)),
)
_CAP = 300


def run(options: Options) -> Report:
    """Cases are named by their order."""
    report = Report(peers={"python-flint": flint.__version__})
    for order, bound, name in CASES:
        if options.wants(str(order)):
            outcome = isolated(_compare, order, bound, cap=_CAP)
            figures = outcome.value or {"failure": outcome.failure}
            row = {"n": order, "entries up to": name, **figures, "peak MiB": outcome.peak_mib}
            report.add("Characteristic polynomial", row)
    return report


def _compare(order: int, bound: int) -> dict[str, float]:
    generator = random.Random(order)
    rows = [[generator.randint(-bound, bound) for _ in range(order)] for _ in range(order)]
    xl.charpoly([[1]])  # Imports do not count.
    ours, our_seconds = timed(lambda: xl.charpoly(rows), budget=1)
    theirs, their_seconds = timed(flint.fmpz_mat(rows).charpoly, budget=1)
    if ours != [int(coefficient) for coefficient in reversed(theirs.coeffs())]:
        raise ArithmeticError("the polynomials differ")
    return {
        "Krylov ms": 1000 * our_seconds,
        "FLINT ms": 1000 * their_seconds,
        "times faster": their_seconds / our_seconds,
    }
