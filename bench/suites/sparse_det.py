"""Determinants of sparse matrices on one thread, beside the released commit.

Each counts the spanning trees of a square grid of that side, and is compared
with a product of the Laplacian's eigenvalues in ball arithmetic.
"""

from typing import Any

import flint

import exactlp as xl
from bench.harness import RELEASE, Options, isolated, timed
from bench.report import Report

Triplets = tuple[tuple[int, int], list[tuple[int, int, int]]]

SIDES = (32, 64, 128)
_TARGET_SIDE = 64
_CAP = 300


def run(options: Options) -> Report:
    """Cases are named by the side. The release is not run on the largest."""
    report = Report(peers={"exactlp": RELEASE})
    warming = options.workloads.spanning_trees(24)
    for side in filter(lambda side: options.wants(str(side)), SIDES):
        grid = options.workloads.spanning_trees(side)
        ours = isolated(_determinant, grid, warming, cap=_CAP)
        row: dict[str, Any] = {"side": side, "n": grid[0][0]}
        if ours.failure or ours.value[0] != _spanning_trees(side):
            report.add("Failures", {**row, "failure": ours.failure or "the answer is wrong"})
            continue
        count, seconds = ours.value
        row |= {"bits": count.bit_length(), "s": seconds, "peak MiB": ours.peak_mib}
        if side <= _TARGET_SIDE:
            before = isolated(_determinant, grid, warming, cap=_CAP, release=True)
            row["release s"] = before.failure or before.value[1]
            row["times faster"] = before.value and before.value[1] / seconds
        report.add("Spanning trees", row)
        if side == _TARGET_SIDE:
            report.summary[f"Side {side}, times faster (target: 10)"] = row["times faster"]
        elif side > _TARGET_SIDE:
            report.summary[f"Side {side}, s (target: it finishes)"] = seconds
    return report


def _determinant(grid: Triplets, warming: Triplets) -> tuple[int, float]:
    small, matrix = (
        xl.Matrix.from_triplets(shape, *map(list, zip(*entries, strict=True)))
        for shape, entries in (warming, grid)
    )
    xl.det(small)
    return timed(lambda: int(xl.det(matrix)))


def _spanning_trees(side: int) -> int:
    """By Kirchhoff's theorem: the product of the nonzero eigenvalues, over the vertex count."""
    with flint.ctx.workprec(2 * side * side + 200):
        path = [2 - 2 * flint.arb.cos_pi_fmpq(flint.fmpq(k, side)) for k in range(side)]
        count = flint.arb(1) / side**2
        for i, first in enumerate(path):
            for second in path[i == 0 :]:
                count *= first + second
        return int(count.unique_fmpz())
