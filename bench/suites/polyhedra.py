"""`Polyhedron.minimal` beside cddlib's `matrix_canonicalize` in rationals (pycddlib).

Both sides are timed on data that is already read, and ours includes the check of every proof. The
counts must agree with cddlib's, where it finishes, and with the known ones. The generated cases
show how the time follows the number of facets.
"""

import csv
import importlib
import random
from fractions import Fraction
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

import exactlp as xl
from bench.harness import Options, isolated, timed
from bench.report import Report

Counts = tuple[int, int] | str

_OUR_CAP = 300
_GENERATED = ((1000, 5), (10_000, 5), (100_000, 5), (1000, 10))


def run(options: Options) -> Report:
    """Cases are the files' names without .ine, and random-1000x5 and its like."""
    report = Report(peers={"pycddlib": _cddlib_version()})
    with (options.data / "polyhedra" / "expected.csv").open() as file:
        known = {row["file"].removesuffix(".ine"): row for row in csv.DictReader(file)}
    for name in filter(options.wants, known):
        path = options.data / "polyhedra" / f"{name}.ine"
        row, counts = _ours(name, path)
        stated = known[name]["inequalities"], known[name]["equations"]
        if stated[0] and stated != (
            tuple(map(str, counts)) if counts != "empty" else (counts,) * 2
        ):
            raise RuntimeError(f"{name}: {counts} is not the known answer")
        if report.peers["pycddlib"]:
            peer = isolated(_by_cddlib, path, cap=options.peer_cap)
            if peer.value and counts not in ("empty", peer.value[0]):
                raise RuntimeError(f"{name}: cddlib leaves {peer.value[0]}, not {counts}")
            ratio = (peer.value[1] if peer.value else options.peer_cap) / row["exactlp"]
            row["cddlib"] = peer.failure or peer.value[1]
            row["times faster"] = f">{ratio:.3g}" if peer.failure else ratio
        report.add("Files, seconds", row)
    for shape in _GENERATED:
        if options.wants(name := "random-{}x{}".format(*shape)):
            report.add("Generated, seconds", _ours(name, shape)[0])
    rows = report.tables.get("Files, seconds", [])
    slow = [row for row in rows if isinstance(row.get("cddlib"), float) and row["cddlib"] >= 0.5]
    title = f"Least speed-up on the {len(slow)} files that cddlib finishes in over half a second"
    report.summary[title] = min((row["times faster"] for row in slow), default=None)
    report.summary["Longest time on a file"] = max((row["exactlp"] for row in rows), default=None)
    return report


def _ours(name: str, source: Path | tuple[int, int]) -> tuple[dict[str, Any], Counts]:
    outcome = isolated(_reduce, source, cap=_OUR_CAP)
    if outcome.failure:
        raise RuntimeError(f"{name}: {outcome.failure}")
    shape, counts, seconds = outcome.value
    left = counts if counts == "empty" else "{} and {} equations".format(*counts)
    sizes = {"case": name, "rows": shape[0], "variables": shape[1], "rows left": left}
    return sizes | {"exactlp": seconds, "peak MiB": outcome.peak_mib}, counts


def _reduce(source: Path | tuple[int, int]) -> tuple[tuple[int, int], Counts, float]:
    P = xl.read_polyhedron(source) if isinstance(source, Path) else _generated(*source)
    xl.Polyhedron([[1, k] for k in range(20)], range(20)).minimal()
    importlib.import_module("scipy.sparse.linalg")
    smallest, seconds = timed(lambda: xl.Polyhedron(P.A, P.b, P.A_eq, P.b_eq).minimal())
    counts = "empty" if smallest.is_empty() else (len(smallest.A), len(smallest.A_eq))
    return (len(P.A) + len(P.A_eq), P.A.shape[1]), counts, seconds


def _generated(rows: int, columns: int) -> xl.Polyhedron:
    generator = random.Random(rows + columns)
    A = [[round(generator.gauss(0, 1000)) for _ in range(columns)] for _ in range(rows)]
    return xl.Polyhedron(A, [generator.randint(3000, 6000) for _ in range(rows)])


def _by_cddlib(path: Path) -> tuple[Counts, float]:
    cdd, exact = (importlib.import_module(name) for name in ("cdd", "cdd.gmp"))
    P = xl.read_polyhedron(path)
    lines = zip([*P.b, *P.b_eq], [*P.A, *P.A_eq], strict=True)
    table = [[Fraction(str(value)) for value in (side, *-row)] for side, row in lines]

    def reduce() -> Any:
        equations = range(len(P.A), len(table))
        matrix = exact.matrix_from_array(table, lin_set=equations, rep_type=cdd.RepType.INEQUALITY)
        exact.matrix_canonicalize(matrix)
        return matrix

    left, seconds = timed(reduce)
    return (len(left.array) - len(left.lin_set), len(left.lin_set)), seconds


def _cddlib_version() -> str | None:
    try:
        return version("pycddlib")
    except PackageNotFoundError:
        return None
