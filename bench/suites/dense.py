"""Dense `solve` and `det`, beside FLINT, PARI/GP and SymPy.

Our time starts from nested Python lists, and includes the exact check and lowest terms. A peer's
time is that of its solver alone; "FLINT from lists" adds building its matrix from the same lists.
All answers must agree. Once PARI/GP or SymPy is stopped, it is not given the larger cases of that
kind.
"""

import random
from fractions import Fraction
from importlib.metadata import version
from typing import Any, NamedTuple

import flint

import exactlp as xl
from bench.harness import Options, isolated, peer_version, timed
from bench.linear_peers import by_flint, by_pari, by_sympy
from bench.linear_runs import OUR_CAP, require, warm_up
from bench.report import Report


class Case(NamedTuple):
    """A kind of entries and an order."""

    kind: str
    order: int

    def system(self) -> tuple[list[list[Any]], list[int]]:
        """The matrix and a right-hand side."""
        lines = range(self.order)
        if self.kind == "hilbert":
            return [[Fraction(1, i + j + 1) for j in lines] for i in lines], [1] * self.order
        generator, bound = random.Random(self.order), 1000 if self.kind == "short" else 2**1000
        rows = [[generator.randint(-bound, bound) for _ in lines] for _ in range(self.order + 1)]
        return rows[:-1], rows[-1]


CASES = (
    *(Case("short", order) for order in (2, 3, 5, 10, 20, 30, 40, 50, 70, 100, 200, 500, 1000)),
    *(Case("long", order) for order in (10, 20, 50, 100)),
    Case("hilbert", 200),
)
_ENTRIES = {"short": "up to 1000", "long": "1000 bits", "hilbert": "Hilbert"}
_LARGE_ORDER = 500
_TARGETS = {"solve": 4, "det": 2}
_SLOW_PEER_CAP = 10  # No target rests on PARI/GP or SymPy.


def run(options: Options) -> Report:
    """Cases are short2 to short1000, long10 to long100, and hilbert200."""
    peers = {name: version(name) for name in ("python-flint", "sympy")}
    report = Report(peers={**peers, "PARI/GP": peer_version("gp", "--version-short")})
    cases = [case for case in CASES if options.wants(f"{case.kind}{case.order}")]
    for call in _TARGETS:
        stopped: set[tuple[str, str]] = set()
        slow_peers = ["PARI/GP", "SymPy"] if report.peers["PARI/GP"] else ["SymPy"]
        for case in cases:
            row, answer = _beside_flint(call, case)
            for peer in slow_peers:
                if answer and (peer, case.kind) not in stopped:
                    cap = min(options.peer_cap, _SLOW_PEER_CAP)
                    row[f"{peer} ms"] = figure = _slow_peer(peer, call, case, answer, cap)
                    stopped |= {(peer, case.kind)} if isinstance(figure, str) else set()
            report.add(call, row)
        _summarise(report, call, cases)
    return report


def _beside_flint(call: str, case: Case) -> tuple[dict[str, Any], list[Any] | None]:
    row = {"entries": _ENTRIES[case.kind], "n": case.order}
    one = isolated(_time_both, call, case, cap=OUR_CAP)
    if one.failure:
        return {**row, "failure": one.failure}, None
    answer, ours, theirs, conversion = one.value
    two = isolated(_time_ours, call, case, cap=OUR_CAP, threads=2)
    require(two.failure is not None or two.value[0] == answer)
    return {
        **row,
        "ms": 1000 * ours,
        "two threads ms": two.failure or 1000 * two.value[1],
        "FLINT ms": 1000 * theirs,
        "times faster than FLINT": theirs / ours,
        "FLINT from lists ms": 1000 * (theirs + conversion),
    }, answer


def _time_ours(call: str, case: Case) -> tuple[list[Any], float]:
    A, b = case.system()
    warm_up()
    return timed(lambda: xl.solve(A, b).tolist() if call == "solve" else [xl.det(A)], budget=1)


def _time_both(call: str, case: Case) -> tuple[list[Any], float, float, float]:
    answer, ours = _time_ours(call, case)
    expected, theirs = by_flint(*_operands(call, case))
    require(answer == expected)
    A, _ = case.system()
    return answer, ours, theirs, timed(lambda: _flint_from_lists(A))[1]


def _flint_from_lists(A: list[list[Any]]) -> Any:
    if isinstance(A[0][0], int):
        return flint.fmpz_mat(A)
    return flint.fmpq_mat([[flint.fmpq(*x.as_integer_ratio()) for x in row] for row in A])


def _operands(call: str, case: Case) -> tuple[xl.Matrix, xl.Vector | None]:
    A, b = case.system()
    return xl.Matrix(A), xl.Vector(b) if call == "solve" else None


def _slow_peer(peer: str, call: str, case: Case, answer: list[Any], cap: float) -> float | str:
    """Its milliseconds, or why there are none."""
    if peer == "SymPy":
        outcome = isolated(by_sympy, *_operands(call, case), cap=cap)
        result, failure = outcome.value, outcome.failure
    else:
        result, failure = by_pari(*_operands(call, case), cap), f">{cap:g}"
    if result is None:
        return f"{failure} s" if failure == f">{cap:g}" else str(failure)
    require(result[0] == answer)
    return 1000 * result[1]


def _summarise(report: Report, call: str, cases: list[Case]) -> None:
    behind, held = [], 0
    for case, row in zip(cases, report.tables.get(call, []), strict=True):
        if case.order >= _LARGE_ORDER:
            title = f"{call}, n = {case.order}, times faster than FLINT (target: {_TARGETS[call]})"
            report.summary[title] = row.get("times faster than FLINT")
        elif "ms" in row and row["ms"] <= 1.5 * row["FLINT ms"] + 0.2:
            held += 1
        else:
            behind.append(f"{case.kind}{case.order}")
    report.summary[f"{call}, other cases within 1.5 times FLINT plus 0.2 ms"] = held
    report.summary[f"{call}, cases slower than that"] = behind
    shares = [
        row["ms"] / (1.5 * row["FLINT from lists ms"] + 0.03)
        for row in report.tables.get(call, [])
        if row["n"] <= 100 and "ms" in row
    ]
    title = f"{call}, n to 100, worst time over 1.5 times FLINT from lists plus 30 us (target: 1)"
    report.summary[title] = max(shares, default=None)
