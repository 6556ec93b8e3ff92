"""Trefethen's matrices and a regression on floats, beside the release, on one thread.

Each call runs once, in a fresh process whose peak memory includes its input. The system of order
6,000 has ones on the right, and both versions must agree on it and on the regression.
"""

from collections.abc import Callable
from importlib import import_module
from time import perf_counter
from typing import Any

import numpy as np
import scipy.sparse

import exactlp as xl
from bench.harness import RELEASE, Options, Outcome, isolated
from bench.report import Report

_CAP = 600
_WHOLE, _FIRST, _REGRESSION = "trefethen-6000", "trefethen-20000", "regression"
_FIRST_DIGITS = 7250783462


def run(options: Options) -> Report:
    """The cases are trefethen-6000, trefethen-20000 and regression."""
    report, released_seconds = Report(), None
    if options.wants(_WHOLE):
        ours, theirs = _compare(report, _WHOLE, _solve, _trefethen(options, 6000))
        released_seconds = theirs.value and theirs.value[1]
        if ours.value and theirs.value:
            report.summary[f"{_WHOLE}, times faster (target: 3)"] = released_seconds / ours.value[1]
            share = ours.peak_mib / theirs.peak_mib
            report.summary[f"{_WHOLE}, share of the memory (target: at most 0.333)"] = share
    if options.wants(_FIRST):
        outcome = isolated(_first_entry, _trefethen(options, 20_000), cap=_CAP)
        report.add("Runs", {"case": f"{_FIRST}, one entry", **_figures(outcome)})
        if outcome.value:
            entry, seconds = outcome.value
            digits = int(entry * 10**10)
            if digits != _FIRST_DIGITS:
                raise AssertionError(f"the first entry begins 0.{digits}")
            report.summary[f"{_FIRST}, the entry"] = f"0.{digits}..."
            report.summary[f"{_FIRST}, bits of its denominator"] = entry.denominator.bit_length()
            report.summary[f"{_FIRST}, peak MiB (target: at most 2048)"] = outcome.peak_mib
            if released_seconds:
                title = f"{_FIRST}, time over the release's on {_WHOLE} (target: at most 3)"
                report.summary[title] = seconds / released_seconds
    if options.wants(_REGRESSION):
        ours, theirs = _compare(report, _REGRESSION, _regress, (100_000, 20))
        if ours.value and theirs.value:
            ratio = theirs.value[1] / ours.value[1]
            report.summary["regression, 100,000 by 20, times faster (target: 10)"] = ratio
    return report


def _compare(report: Report, case: str, call: Callable[..., Any], data: Any) -> list[Outcome]:
    ours, theirs = (isolated(call, data, cap=_CAP, release=old) for old in (False, True))
    if ours.value and theirs.value and ours.value[0] != theirs.value[0]:
        raise AssertionError(f"{case}: the answers differ")
    report.add("Runs", {"case": case, **_figures(ours), **_figures(theirs, f"{RELEASE} ")})
    return [ours, theirs]


def _figures(outcome: Outcome, prefix: str = "") -> dict[str, Any]:
    seconds = outcome.failure or outcome.value[1]
    return {f"{prefix}s": seconds, f"{prefix}peak MiB": outcome.peak_mib}


def _trefethen(options: Options, order: int) -> Any:
    shape, entries = options.workloads.trefethen(order)
    rows, columns, values = np.array(entries).T
    return scipy.sparse.csr_array((values, (rows, columns)), shape=shape)


def _once(call: Callable[[], Any]) -> tuple[Any, float]:
    for module in ("flint", "scipy.sparse.csgraph", "scipy.sparse.linalg"):
        import_module(module)
    xl.lstsq([[1], [1]], xl.solve([[1, 0], [0, 1]], [1, 2]))
    start = perf_counter()
    return call(), perf_counter() - start


def _solve(A: Any) -> tuple[Any, float]:
    x, seconds = _once(lambda: xl.solve(A, [1] * A.shape[0]))
    return [x[0], x[-1]], seconds


def _first_entry(A: Any) -> tuple[Any, float]:
    return _once(lambda: xl.solve(A, [1] + [0] * (A.shape[0] - 1), entries=[0])[0])


def _regress(shape: tuple[int, int]) -> tuple[Any, float]:
    generator = np.random.default_rng(0)
    A = generator.normal(size=shape)
    b = A @ generator.normal(size=shape[1]) + generator.normal(size=shape[0])
    fit, seconds = _once(lambda: xl.lstsq(A, b))
    return [*fit.x, fit.rss], seconds
