"""Shortest paths of directed grids with negative fractions, beside SciPy's `johnson` in floats.

Our time is from a dict of fractions, and SciPy's from its own sparse matrix. The answers of
sampled pairs are compared.
"""

from random import Random
from typing import Any

import numpy as np
import scipy
from scipy.sparse.csgraph import johnson

import exactlp as xl
from bench.harness import Options, isolated, timed
from bench.report import Report

Arcs = dict[tuple[int, int], Any]

CASES = ((32, None), (64, None), (128, [0]), (256, [0]))
_CAP = 300


def run(options: Options) -> Report:
    """Cases are named by the side of the grid."""
    report = Report(peers={"SciPy": scipy.__version__})
    for side, sources in CASES:
        if not options.wants(str(side)):
            continue
        (order, _), entries = options.workloads.roads(side)
        arcs, draw = {(u, v): weight for u, v, weight in entries}, Random(0)
        pairs = [
            (0 if sources else draw.randrange(order), draw.randrange(order)) for _ in range(99)
        ]
        ours, theirs = (isolated(call, arcs, sources, pairs, cap=_CAP) for call in (_ours, _scipy))
        row: dict[str, Any] = {"side": side, "sources": len(sources or range(order))}
        if failure := ours.failure or theirs.failure:
            report.add("Failures", row | {"failure": failure})
        elif not np.allclose(ours.value[0], theirs.value[0]):
            report.add("Failures", row | {"failure": "the answers differ"})
        else:
            row |= {"s": ours.value[1], "peak MiB": ours.peak_mib, "johnson, s": theirs.value[1]}
            report.add("Roads", row)
    return report


def _ours(arcs: Arcs, sources: Any, pairs: list[tuple[int, int]]) -> tuple[list[float], float]:
    xl.paths({(0, 1): 1}, sources=[0])
    found, seconds = timed(lambda: xl.paths(arcs, sources=sources))
    return [float(found[pair] or 0) for pair in pairs], seconds


def _scipy(arcs: Arcs, sources: Any, pairs: list[tuple[int, int]]) -> tuple[list[float], float]:
    graph = scipy.sparse.csr_array((list(map(float, arcs.values())), np.array(list(arcs)).T))
    table, seconds = timed(lambda: johnson(graph, indices=sources))
    return [table[pair] for pair in pairs], seconds
