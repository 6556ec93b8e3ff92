"""What every suite shares: options, isolated runs, peers and summary figures."""

import atexit
import importlib
import io
import math
import multiprocessing
import os
import resource
import shutil
import signal
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache
from multiprocessing.connection import Connection
from pathlib import Path
from time import perf_counter
from types import ModuleType
from typing import Any

RELEASE = "2051d63"
TIMED_OUT = "ended by its own alarm"
_THREAD_VARIABLES = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS")


@dataclass(frozen=True)
class Options:
    """The public data folder, the names of the cases to run (all if empty), and where files go."""

    data: Path
    only: tuple[str, ...]
    output: Path
    peer_cap: float

    def wants(self, case: str) -> bool:
        """Whether to run this case."""
        return not self.only or case in self.only

    @property
    def workloads(self) -> ModuleType:
        """The generated families, from `workloads.py` beside the data folder."""
        if str(self.data.parent) not in sys.path:
            sys.path.append(str(self.data.parent))
        return importlib.import_module("workloads")

    def models(self, folder: str) -> dict[str, Path]:
        """The wanted models of one folder of `lp/`, by name."""
        paths = sorted((self.data / "lp" / folder).glob("*.mps.gz"))
        named = {path.name.removesuffix(".mps.gz"): path for path in paths}
        return {name: path for name, path in named.items() if self.wants(name)}


@dataclass(frozen=True)
class Outcome:
    """What an isolated call returned and its process's peak memory, or why it failed."""

    value: Any = None
    peak_mib: float | None = None
    failure: str | None = None


def isolated(
    function: Callable[..., Any],
    *arguments: Any,
    cap: float,
    threads: int = 1,
    release: bool = False,
) -> Outcome:
    """Call a module-level function in a fresh process, and end that after `cap` seconds.

    The function times its own work, so that imports and warming up do not count. With
    `release`, the process imports the released exactlp, so the function's module must use public
    names alone, and its arguments must be plain data.
    """
    if release and _released_package() is None:
        return Outcome(failure=f"commit {RELEASE} not found")
    context = multiprocessing.get_context("spawn")
    receiver, sender = context.Pipe(duplex=False)
    process = context.Process(target=_serve, args=(sender, function, arguments))
    saved, path = dict(os.environ), list(sys.path)
    sys.path[:0] = [_released_package()] if release else []
    os.environ.update(dict.fromkeys(_THREAD_VARIABLES, str(threads)))
    process.start()
    sys.path[:] = path
    os.environ.clear()
    os.environ.update(saved)
    sender.close()
    try:
        return receiver.recv() if receiver.poll(cap) else Outcome(failure=f">{cap:g}")
    except EOFError:
        process.join()
        is_timed_out = process.exitcode == -signal.SIGALRM
        return Outcome(failure=TIMED_OUT if is_timed_out else "the process died")
    finally:
        process.kill()
        process.join()


@cache
def _released_package() -> str | None:
    """A folder that holds the released package, taken from this clone's history."""
    command = ["git", "-C", str(Path(__file__).parents[1]), "archive", RELEASE, "exactlp"]
    archive = subprocess.run(command, capture_output=True) if shutil.which("git") else None
    if archive is None or archive.returncode:
        return None
    folder = tempfile.mkdtemp()
    atexit.register(shutil.rmtree, folder)
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    return folder


def _serve(sender: Connection, function: Callable[..., Any], arguments: tuple[Any, ...]) -> None:
    try:
        sender.send(Outcome(function(*arguments), _peak_mib()))
    except Exception as error:
        sender.send(Outcome(failure=f"{type(error).__name__}: {error}"))


def _peak_mib() -> float:
    # On Linux ru_maxrss keeps the parent's peak across exec; VmHWM is this process's own.
    status = Path("/proc/self/status")
    if status.exists():
        return int(status.read_text().split("VmHWM:")[1].split()[0]) / 2**10
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def timed(function: Callable[[], Any], budget: float = 0.3) -> tuple[Any, float]:
    """The function's value and its best time, repeating it until `budget` seconds are spent."""
    best, spent = math.inf, 0.0
    while True:
        start = perf_counter()
        value = function()
        seconds = perf_counter() - start
        best, spent = min(best, seconds), spent + seconds
        if spent >= budget:
            return value, best


def run_peer(command: list[str], cap: float, stdin: str = "") -> tuple[str, float] | None:
    """A peer's output and seconds as a whole process, or None if it runs past `cap` seconds."""
    start = perf_counter()
    try:
        finished = subprocess.run(
            command, input=stdin, capture_output=True, text=True, errors="replace", timeout=cap
        )
    except subprocess.TimeoutExpired:
        return None
    return finished.stdout + finished.stderr, perf_counter() - start


def peer_version(program: str, *arguments: str) -> str | None:
    """The first line with a digit that the program prints, or None if it is not on PATH."""
    answer = run_peer([program, *arguments], 10) if shutil.which(program) else None
    if answer is None:
        return None
    lines = (line.strip() for line in answer[0].splitlines())
    return next((line for line in lines if any(map(str.isdigit, line))), "unknown version")


def geometric_mean(values: Iterable[float]) -> float:
    """The geometric mean, or NaN if there are no values."""
    logarithms = [math.log(value) for value in values]
    return math.exp(sum(logarithms) / len(logarithms)) if logarithms else math.nan


def fitted_exponent(sizes: Iterable[float], costs: Iterable[float]) -> float:
    """The slope of log cost against log size, or NaN if there are fewer than two points."""
    from statistics import linear_regression

    x, y = list(map(math.log, sizes)), list(map(math.log, costs))
    return linear_regression(x, y).slope if len(x) > 1 else math.nan
