"""The characteristic polynomial of dense random matrices by the Krylov route, beside FLINT.

"doubling s" is the time under `method="krylov"`, which lifts by Newton-Hensel steps.
"""

import random

import flint

import exactlp as xl
from bench.harness import Options, timed
from bench.linear_runs import measure, require
from bench.report import Report

# (order, bound on the entries, its name)
CASES = (
    *((order, 1000, "1000") for order in (10, 20, 50, 100, 200, 400)),
    *((order, 2**1000, "2^1000") for order in (10, 50)),
)
_TARGET_ORDERS = (200, 400)


def run(options: Options) -> Report:
    """Cases are named by their order."""
    report = Report(peers={"python-flint": flint.__version__})
    for order, bound, name in CASES:
        if options.wants(str(order)):
            row = {"n": order, "entries up to": name, **measure(_compare, order, bound)}
            report.add("Characteristic polynomial", row)
            if order in _TARGET_ORDERS:
                title = f"n = {order}, times faster than FLINT (target: 2)"
                report.summary[title] = row.get("times faster")
    return report


def _compare(order: int, bound: int) -> dict[str, float]:
    generator = random.Random(order)
    rows = [[generator.randint(-bound, bound) for _ in range(order)] for _ in range(order)]
    xl.charpoly([[1]])  # Imports do not count.
    ours, our_seconds = timed(lambda: xl.charpoly(rows), budget=1)
    theirs, their_seconds = timed(flint.fmpz_mat(rows).charpoly, budget=1)
    require(ours == [int(coefficient) for coefficient in reversed(theirs.coeffs())])
    named, named_seconds = timed(lambda: xl.charpoly(rows, method="krylov"))
    require(named == ours)
    return {
        "FLINT s": their_seconds,
        "times faster": their_seconds / our_seconds,
        "doubling s": named_seconds,
        "s": our_seconds,
    }
