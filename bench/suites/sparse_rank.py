"""Proved sparse rank, modulo 42013 and over the rationals, beside SpaSM's probable modular rank.

All run on one thread, from a matrix already read. SpaSM's time is the one that it prints. The two
modular ranks must agree. "macaulay" is the Macaulay matrix of Katsura's equations in so many
unknowns, up to a degree. "relations" are shaped like those of index calculus. A basis has lost
every tenth row.
"""

import random
import re
import shutil
from collections import Counter
from collections.abc import Callable
from functools import partial
from itertools import combinations_with_replacement
from pathlib import Path
from typing import Any

import exactlp as xl
from bench.harness import Options, geometric_mean, isolated, peer_version, run_peer, timed
from bench.linear_runs import OUR_CAP, require, systems, warm_up
from bench.report import Report
from exactlp.core.arrays.sparse import as_sparse

Triplets = tuple[tuple[int, int], list[tuple[int, int, int]]]

PRIME = 42013
CHESSBOARDS = ((6, 6, 4), (7, 6, 5), (7, 7, 4), (8, 8, 4), (7, 7, 5), (7, 7, 6))
_BESIDE, _RATIONAL = "times SpaSM's", "rational / modular"
_CHESSBOARD_CAP = 120


def run(options: Options) -> Report:
    """Cases are named as in chessboard-6-6-4, macaulay-8-6 and relations-5000, or by a basis."""
    report = Report(peers={"SpaSM": peer_version("spasm_rank", "--version")})
    for family, cases in _families(options).items():
        cap = max(options.peer_cap, _CHESSBOARD_CAP if family == "Chessboards" else 0)
        for name, build in cases.items():
            if options.wants(name):
                report.add(family, {"matrix": name, **_compare(_matrix(*build()), cap)})
        rows = report.tables.get(family, [])
        for column, target in ((_BESIDE, 2), (_RATIONAL, 3)):
            ratios = [row[column] for row in rows if column in row]
            aim = f" (target: {target})" if family == "Chessboards" else ""
            title = f"{family}, {len(ratios)} of {len(rows)}: {column}, geometric mean and largest"
            report.summary[title + aim] = [geometric_mean(ratios), max(ratios)] if ratios else None
    peaks = [row["peak MiB"] for row in report.tables.get("Chessboards", []) if "peak MiB" in row]
    report.summary["Chessboards: largest peak, MiB (target: 4096)"] = max(peaks, default=None)
    return report


def _families(options: Options) -> dict[str, dict[str, Callable[[], Triplets]]]:
    def named(family: Callable[..., Triplets], *sizes: tuple[int, ...]) -> dict[str, Any]:
        return {"-".join([family.__name__, *map(str, at)]): partial(family, *at) for at in sizes}

    bases = systems(options, "bases")
    return {
        "Chessboards": named(options.workloads.chessboard, *CHESSBOARDS),
        "Other families": named(macaulay, (7, 6), (8, 7), (10, 6))
        | named(relations, (5000,), (20000,)),
        "Bases less rows": {name: partial(_less_rows, path) for name, path in bases.items()},
    }


def macaulay(unknowns: int, degree: int) -> Triplets:
    """A row for each of Katsura's equations times each monomial, and a column for each product."""
    last = unknowns - 1
    span = range(-last, last + 1)
    equations = [Counter((abs(i),) for i in span) | Counter({(): 1})]
    equations[0][()] = -1
    for k in range(last):
        terms = Counter((abs(i), abs(k - i)) for i in span if abs(k - i) <= last)
        equations.append(Counter({**terms, (k,): -1}))
    monomials = [
        monomial
        for size in range(degree, -1, -1)
        for monomial in combinations_with_replacement(range(unknowns), size)
    ]
    place = {monomial: column for column, monomial in enumerate(monomials)}
    rows = [(f, m) for f in equations for m in monomials if len(m) + max(map(len, f)) <= degree]
    return (len(rows), len(monomials)), [
        (row, place[tuple(sorted(term + monomial))], value)
        for row, (equation, monomial) in enumerate(rows)
        for term, value in equation.items()
    ]


def relations(order: int) -> Triplets:
    """Ten signs in each row, which fall in column j about as often as 1 / j."""
    draw = random.Random(order)
    return (order, order), [
        (row, int((order + 1) ** draw.random()) - 1, draw.choice((-1, 1)))
        for row in range(order)
        for _ in range(10)
    ]


def _less_rows(path: Path) -> Triplets:
    matrix = as_sparse(xl.read_matrix(path).numerators)
    matrix = matrix.take([row for row in range(matrix.shape[0]) if row % 10])
    return matrix.shape, list(
        zip(
            *(part.tolist() for part in (matrix.row_indices, matrix.indices, matrix.data)),
            strict=True,
        )
    )


def _matrix(shape: tuple[int, int], entries: list[tuple[int, int, int]]) -> xl.Matrix:
    return xl.Matrix.from_triplets(shape, *zip(*entries, strict=True))


def _compare(matrix: xl.Matrix, cap: float) -> dict[str, Any]:
    row: dict[str, Any] = {"shape": "{} by {}".format(*matrix.shape)}
    outcome = isolated(_ranks, matrix, cap=OUR_CAP)
    if outcome.failure:
        return {**row, "failure": outcome.failure}
    row |= {**outcome.value, "peak MiB": outcome.peak_mib}
    if shutil.which("spasm_rank"):
        rank, row["SpaSM s"] = _spasm(matrix, cap)
        require(rank in (None, row["rank"]))
        if rank is not None:
            row[_BESIDE] = row["s"] / row["SpaSM s"]
    return row


def _ranks(matrix: xl.Matrix) -> dict[str, Any]:
    warm_up()
    xl.rank(_matrix(*relations(1000)))
    rank, seconds = timed(lambda: xl.rank(matrix, modulus=PRIME))
    rational, longer = timed(lambda: xl.rank(matrix))
    require(rational >= rank)
    return {
        "rank": rank,
        "s": seconds,
        "rational rank": rational,
        "rational s": longer,
        _RATIONAL: longer / seconds,
    }


def _spasm(matrix: xl.Matrix, cap: float) -> tuple[int | None, float | str]:
    """Its rank and seconds. It reads machine words, so it is given the residues."""
    entries = as_sparse(matrix.numerators)
    triplets = zip(entries.row_indices + 1, entries.indices + 1, entries.data % PRIME, strict=True)
    lines = [
        "{} {} M".format(*matrix.shape),
        *(f"{i} {j} {v}" for i, j, v in triplets if v),
        "0 0 0\n",
    ]
    command = ["env", "OMP_NUM_THREADS=1", "OPENBLAS_NUM_THREADS=1", "spasm_rank", "-p", str(PRIME)]
    answer = run_peer(command, cap, stdin="\n".join(lines))
    if found := answer and re.search(r"done in ([\d.]+) s rank = (\d+)", answer[0]):
        return int(found[2]), max(float(found[1]), 0.001)
    return None, "failed" if answer else f">{cap:g}"
