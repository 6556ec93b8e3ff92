"""One checked run of an interior-point method on a public model, as a row of a table."""

import json
from pathlib import Path
from time import perf_counter
from typing import Any

from gmpy2 import mpq

from bench.harness import Options, isolated

Row = dict[str, Any]

SMALL_ROWS = 500
_GRACE_SECONDS = 30


def run_model(
    options: Options, path: Path, projection: str, cap: float, method: str = "karmarkar"
) -> Row:
    """Solve in a fresh process. The row has a "miss" unless the expected answer came in time."""
    name = path.name.removesuffix(".mps.gz")
    expected = json.loads((options.data / "lp" / "expected.json").read_text())
    known = expected.get(f"{path.parent.name}/{name}")
    outcome = isolated(_solve, path, method, projection, cap, known, cap=cap + _GRACE_SECONDS)
    return {"model": name, **(outcome.value or {"miss": outcome.failure}), "MiB": outcome.peak_mib}


def solved(rows: list[Row]) -> str:
    """How many of these runs gave the expected answer."""
    return f"{sum(not row['miss'] for row in rows)} of {len(rows)}"


def _solve(
    path: Path, method: str, projection: str, cap: float, known: dict[str, Any] | None
) -> Row:
    import exactlp as xl

    xl.linprog([1, 1], A_eq=[[1, 2]], b_eq=[3], method=method, projection=projection)
    start = perf_counter()
    program = xl.read(path)
    result = program.solve(method=method, projection=projection, time_limit=cap)
    seconds = perf_counter() - start
    status, miss = result.status.name.lower(), None
    if status == "limit" or seconds > cap:
        miss = f"over {cap:g} s, mostly in {max(result.stages, key=result.stages.__getitem__)}"
    elif known and (status, result.objective) != (known["status"], _optimum(known)):
        miss = "not the expected answer"
    return {
        "rows": program.shape[0],
        "status": status,
        "iterations": result.iterations,
        "bits": result.longest_iterate_bits,
        "exact projections": result.exact_projections,
        "clean-up pivots": result.cleanup_pivots,
        "seconds": seconds,
        "miss": miss,
    }


def _optimum(known: dict[str, Any]) -> mpq | None:
    return mpq(known["objective"]) if known.get("objective") else None
