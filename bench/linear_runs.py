"""Timed and checked runs on the public sparse systems, for the suites of linear algebra."""

from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any

from gmpy2 import mpq, mpz, next_prime

import exactlp as xl
from bench.harness import Options, isolated, timed
from exactlp.core.arrays.sparse import as_sparse

Peer = Callable[[xl.Matrix, xl.Vector], tuple[list[mpq], float]]

OUR_CAP = 300
_LOADED_LATE = ("flint", "scipy.sparse.csgraph", "scipy.sparse.linalg", "concurrent.futures.thread")
_CHECK_PRIME = next_prime(mpz(2) ** 127)


def systems(options: Options, folder: str) -> dict[str, Path]:
    """The wanted matrices of a folder of the public data, by name."""
    paths = sorted((options.data / folder).glob("*.mtx.gz"), key=lambda path: path.name.lower())
    named = {path.name.removesuffix(".mtx.gz"): path for path in paths}
    return {
        name: path
        for name, path in named.items()
        if options.wants(name) and not name.endswith(".rhs")
    }


def read_system(path: Path) -> tuple[xl.Matrix, xl.Vector]:
    """The matrix, and the right-hand side in the file beside it, or else one of ones."""
    A, right = xl.read_matrix(path), path.with_name(path.name.replace(".mtx", ".rhs.mtx"))
    return A, xl.read_matrix(right)[:, 0] if right.exists() else xl.Vector([1] * len(A))


def measure(function: Callable[..., dict[str, Any]], *arguments: Any) -> dict[str, Any]:
    """The function's figures on one thread, its peak memory, and its "s" on two threads."""
    one = isolated(function, *arguments, cap=OUR_CAP)
    if one.failure:
        return {"failure": one.failure}
    two = isolated(function, *arguments, cap=OUR_CAP, threads=2)
    return {**one.value, "two threads s": two.failure or two.value["s"], "peak MiB": one.peak_mib}


def solve_file(path: Path, method: str = "auto") -> dict[str, Any]:
    """Figures of a solve that ends with every entry in lowest terms."""
    A, b = read_system(path)
    warm_up()
    x, seconds = timed(lambda: xl.solve(A, b, method=method).tolist(), budget=1)
    require(solves(A, x, b))
    return {**describe(A, x), "s": seconds}


def describe(A: xl.Matrix, x: list[mpq]) -> dict[str, int]:
    """The size of a problem and of its answer."""
    return {
        "n": A.shape[1],
        "nonzeros": as_sparse(A.numerators).nnz,
        "denominator bits": max(entry.denominator.bit_length() for entry in x),
    }


def beside_peer(
    name: str, peer: Peer, path: Path, our_seconds: float | None, cap: float
) -> dict[str, Any]:
    """A peer's seconds and their ratio to ours. A stopped run counts as its cap."""
    outcome = isolated(_run_peer, peer, path, cap=cap)
    seconds = cap if (outcome.failure or "").startswith(">") else outcome.value
    return {
        f"{name} s": outcome.failure or seconds,
        f"times faster than {name}": seconds / our_seconds if seconds and our_seconds else None,
    }


def _run_peer(peer: Peer, path: Path) -> float:
    A, b = read_system(path)
    x, seconds = peer(A, b)
    require(solves(A, x, b))
    return seconds


def solves(A: xl.Matrix, x: list[mpq], b: xl.Vector) -> bool:
    """Whether A x = b modulo a prime of 128 bits: a check that shares no code with the solver."""
    images = [_image(entry) for entry in x]
    rows = as_sparse(A.numerators)
    totals = [-_image(side * scale) for side, scale in zip(b, A.denominators.tolist(), strict=True)]
    entries = (rows.row_indices.tolist(), rows.indices.tolist(), rows.data.tolist())
    for row, column, value in zip(*entries, strict=True):
        totals[row] += value * images[column]
    return not any(total % _CHECK_PRIME for total in totals)


def _image(value: mpq) -> mpz:
    return value.numerator * pow(value.denominator, -1, _CHECK_PRIME) % _CHECK_PRIME


def warm_up() -> None:
    """Load what a first call would, so that imports do not count."""
    for module in _LOADED_LATE:
        import_module(module)
    with xl.threads(1):
        xl.lstsq([[1], [2]], [1, 1])


def require(correct: bool) -> None:
    """Stop a run whose answer is wrong."""
    if not correct:
        raise ArithmeticError("the answer is wrong")
