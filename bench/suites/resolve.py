"""Solving again: Netlib after one changed bound, flux ranges, and a bisection on a matrix entry.

On each Netlib model of over 200 rows, a bound is changed and then put back, with a solve after
each. It cuts a basic column off its value, moves a nonbasic column a little, or loosens a bound
that does not bind. The release does the same by `with_bounds(...).solve(basis=...)`. A step needs
no pivot if our basis stays. A model's ratio is that of its total times, and the optima must agree.

The flux ranges of COBRApy's iJO1366 are beside its `glpk_exact`, which gets ten times the peers'
cap. A bisection doubles one entry of metabolic/core-0.1, and then looks for the value at which the
optimum has gone a third of the way, or for the edge of feasibility. The entries are drawn from
those that change with the growth rate and bear on the optimum.
"""

from dataclasses import replace
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path
from random import Random
from time import perf_counter
from typing import Any

import numpy as np
from gmpy2 import mpq

import exactlp as xl
from bench.harness import Options, geometric_mean, isolated
from bench.report import Report

ROUNDS, BISECTIONS, STEPS = 2, 6, 20
GROUPS = ("all", "pivots", "no pivot", "no pivot, but the point moves")

Step = dict[str, tuple[str | None, str | None]]


def run(options: Options) -> Report:
    """Cases: "netlib" or its names, "iJO1366-0", "iJO1366-0.9", "core"."""
    report = Report()
    _netlib(replace(options, only=()) if options.wants("netlib") else options, report)
    if shares := [share for share in (0.0, 0.9) if options.wants(f"iJO1366-{share:g}")]:
        _flux_ranges(options, report, shares)
    if options.wants("core"):
        folder = options.data / "lp" / "metabolic"
        outcome = isolated(_bisections, folder, cap=600)
        for row in outcome.value or [{"failure": outcome.failure}]:
            report.add("Bisection on an entry of metabolic/core", row)
        if outcome.value:
            costs = [row["in cold solves"] for row in outcome.value]
            report.summary["Bisection in cold solves, mean"] = sum(costs) / len(costs)
            report.summary["Bisection in cold solves, worst"] = max(costs)
    return report


def _netlib(options: Options, report: Report) -> None:
    ratios: dict[str, list[float]] = {group: [] for group in GROUPS}
    for name, path in options.models("netlib").items():
        if (rows := xl.read(path).shape[0]) <= 200:
            continue
        ours = isolated(_with_solver, path, cap=600)
        theirs = ours.value and isolated(_with_copies, path, *ours.value[:2], cap=600, release=True)
        if not (theirs and theirs.value):
            report.add("Netlib", {"model": name, "failure": (theirs or ours).failure})
            continue
        pairs = list(zip(ours.value[2], theirs.value, strict=True))
        if any(new[0] != old[0] for new, old in pairs):
            raise RuntimeError(f"the optima of {name} differ")
        row = {"model": name, "rows": rows}
        row["Solver, ms"] = 1e3 * sum(new[1] for new, _ in pairs) / len(pairs)
        row["release, ms"] = 1e3 * sum(old[1] for _, old in pairs) / len(pairs)
        for group in GROUPS:
            if times := [(new[1], old[1]) for new, old in pairs if group in new[2]]:
                row[group] = sum(old for _, old in times) / sum(new for new, _ in times)
                ratios[group].append(row[group])
        report.add("Netlib", row)
    for group, found in ratios.items():
        if found:
            report.summary[f"Speed-up over the release, {group}"] = geometric_mean(found)


def _steps(lp: Any, result: Any, random: Random) -> list[Step]:
    x, states, steps = result.x.tolist(), list(result.basis.columns.values()), []
    floored = [j for j, low in enumerate(lp.lower) if low is not None and low != lp.upper[j]]
    basic = [j for j in floored if states[j] == "basic" and x[j] > lp.lower[j]]
    nonbasic = [j for j in floored if states[j] == "lower"]
    for kind in ("cut", "move", "loosen") * ROUNDS:
        j = random.choice((nonbasic if kind == "move" else basic) or floored)
        lower, upper = old = lp.lower[j], lp.upper[j]
        new = {
            "cut": (lower, lower + mpq(f"{float(x[j] - lower) * 0.8:.3g}")),
            "move": (lower + mpq(1, 1000), upper),
            "loosen": (lower - 1, upper),
        }[kind]
        for pair in (new, old):
            steps.append({lp.column_names[j]: tuple(b if b is None else str(b) for b in pair)})
    return steps


def _with_solver(path: Path) -> tuple[Any, list[Step], list[tuple[str, float, list[str]]]]:
    solver = xl.Solver(lp := xl.read(path))
    first = last = solver.solve()
    steps, runs = _steps(lp, first, Random(path.name)), []
    for step in steps:
        start = perf_counter()
        solver.set_bounds(step)
        result = solver.solve()
        seconds = perf_counter() - start
        xl.check(solver.program, result.certificate)
        groups = ["all", "pivots"]
        if result.x is not None and last.x is not None and result.basis == last.basis:
            groups[1:] = GROUPS[2 : 3 if result.x == last.x else 4]
        runs.append((str(result.objective), seconds, groups))
        last = result
    return (first.basis.columns, first.basis.rows), steps, runs


def _with_copies(path: Path, states: Any, steps: list[Step]) -> list[tuple[str, float]]:
    lp, runs = xl.read(path), []
    basis = lp.solve(basis=xl.Basis.from_names(*states)).basis
    for step in steps:
        start = perf_counter()
        lp = lp.with_bounds(step)
        result = lp.solve(basis=basis)
        runs.append((str(result.objective), perf_counter() - start))
        basis = basis if result.x is None else result.basis
    return runs


def _flux_ranges(options: Options, report: Report, shares: list[float]) -> None:
    report.peers["COBRApy"] = version("cobra") if find_spec("cobra") else None
    if report.peers["COBRApy"] is None:
        return
    for fraction in shares:
        ours = isolated(_our_ranges, fraction, cap=600)
        theirs = isolated(_glpk_ranges, fraction, cap=10 * options.peer_cap)
        row = {"share of the best growth": fraction}
        for name, outcome in (("exactlp, s", ours), ("glpk_exact, s", theirs)):
            row[name] = outcome.failure or outcome.value[0]
        if ours.value and theirs.value:
            if not np.allclose(ours.value[1], theirs.value[1], rtol=1e-6, atol=1e-6):
                raise RuntimeError("the flux ranges differ")
            row["ratio"] = ours.value[0] / theirs.value[0]
            report.summary[f"Flux ranges over glpk_exact's time, share {fraction}"] = row["ratio"]
        report.add("Flux ranges of iJO1366", row)


def _network() -> Any:
    import cobra

    return cobra.io.read_sbml_model(Path(cobra.__file__).parent / "data" / "iJO1366.xml.gz")


def _our_ranges(fraction: float) -> tuple[float, np.ndarray]:
    network, builder = _network(), xl.Builder(maximize=True, floats="decimal")
    start = perf_counter()
    for r in network.reactions:
        lower, upper = r.bounds
        builder.add_column(r.id, cost=r.objective_coefficient, lower=lower, upper=upper)
    for m in network.metabolites:
        builder.add_row(m.id, {r.id: r.get_coefficient(m) for r in m.reactions}, equals=0)
    lp = builder.build()
    least = lp.solve().objective * mpq(str(fraction))
    found = xl.ranges(lp.with_row("growth", lp.objective, lower=least))
    return perf_counter() - start, np.array(list(found.values()), float)


def _glpk_ranges(fraction: float) -> tuple[float, np.ndarray]:
    from cobra.flux_analysis import flux_variability_analysis

    network = _network()
    network.solver = "glpk_exact"
    start = perf_counter()
    found = flux_variability_analysis(network, fraction_of_optimum=fraction, processes=1)
    return perf_counter() - start, found.to_numpy(float)


def _bisections(folder: Path) -> list[dict[str, Any]]:
    lp, faster = (xl.read(folder / f"core-{rate}.mps.gz") for rate in ("0.1", "0.11"))
    first, start = lp.solve(), perf_counter()
    lp.solve()
    cold, rows = perf_counter() - start, []
    changing = np.argwhere((lp.matrix - faster.matrix).to_numpy()).tolist()
    used, binding = first.x.numerators, first.duals.numerators
    for i, j in Random(0).sample(
        [(i, j) for i, j in changing if binding[i] and used[j]], BISECTIONS
    ):
        solver, place = xl.Solver(lp), (lp.row_names[i], lp.column_names[j])
        solver.solve()
        seconds = _bisect(solver, place, lp.matrix[i, j], first.objective)
        rows.append({"entry": ", ".join(place), "s": seconds, "cold solve, s": cold})
        rows[-1]["in cold solves"] = seconds / cold
    return rows


def _bisect(solver: Any, place: tuple[str, str], entry: mpq, optimum: mpq) -> float:
    answers, (near, far), goal = [], (entry, 2 * entry), None
    start = perf_counter()
    for step in range(STEPS):
        value = (near + far) / 2 if step else far
        solver.set_entries({place: value})
        answers.append((solver.program, result := solver.solve()))
        if step == 0:
            goal = None if result.objective is None else (2 * optimum + result.objective) / 3
        elif result.objective is None or (goal and (result.objective > goal) != (optimum > goal)):
            far = value
        else:
            near = value
    seconds = perf_counter() - start
    for program, result in answers:
        xl.check(program, result.certificate)
    return seconds
